"""Small projects that run in a few seconds."""

import copy
import json
import subprocess
import sys

import pandas as pd

DIPOLES = {
    "frequency": "3 GHz",
    "element": {"type": "dipole", "length": 0.46, "radius": 0.003, "height": 0.25},
    "platform": {"ground": "infinite"},
    "array": {"count": 5, "spacing": 0.55},
    "solver": {"name": "wire"},
}
MOVING = DIPOLES | {
    "platform": {
        "ground": "infinite",
        "forbidden": [{"x": [0.2, 0.45]}],
        "rods": [{"from": [-2.1, -0.25, 0.3], "to": [-2.1, 0.25, 0.3], "radius": 0.003}],
    },
    "vary": {"positions": {"min_spacing": 0.4, "max_spacing": 0.9, "x": [-1.7, 1.7]}},
    "beam": [{"theta": 15, "main_lobe": 0.33}],
    "goal": {"minimize": "sll"},
    "optimizer": {"layout": {"method": "auto", "descents": 3}},
    "surrogate": {"model": "circuit"},
    "budget": {"simulations": 3},
}
TUNABLE = DIPOLES | {
    "element": {"type": "dipole", "length": "= length", "radius": 0.003, "height": "= height"},
    "array": {"count": 2, "spacing": 0.55},
    "vary": {"parameters": {"length": [0.4, 0.56], "height": [0.1, 0.4]}},
    "goal": {"minimize": "arc"},
    "budget": {"simulations": 7},
}
IDEAL = {"frequency": "1 GHz", "element": {"type": "isotropic"}, "array": {"count": 8}, "solver": {"name": "ideal"}}


def changed(project, **tables):
    """A copy with keys of some tables replaced. None removes a table or a key."""
    result = copy.deepcopy(project)
    for name, table in tables.items():
        merged = result.get(name, {}) | table if isinstance(table, dict) else table
        result[name] = {k: v for k, v in merged.items() if v is not None} if isinstance(merged, dict) else merged
    return {name: table for name, table in result.items() if table is not None}


def _toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def write_project(path, project):
    path.write_text("".join(f"{key} = {_toml(value)}\n" for key, value in project.items()), encoding="utf-8")
    return path


def command(*arguments):
    return [sys.executable, "-m", "mlaas", *map(str, arguments)]


def mlaas_process(*arguments):
    return subprocess.run(command(*arguments), capture_output=True, encoding="utf-8", check=False)


def summary(folder):
    return json.loads((folder / "result.json").read_text(encoding="utf-8"))


def design(folder):
    return pd.read_csv(folder / "design.csv")


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
