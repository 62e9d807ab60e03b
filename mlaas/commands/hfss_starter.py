"""A first project file, written from a design that is open in AEDT."""

import json
import re
from pathlib import Path

from array_model.base.errors import InputError
from hfss_bridge.hfss.files.projects import unused_variables
from hfss_bridge.hfss.scripting.definitions import described
from hfss_bridge.hfss.scripting.desktop import Hfss
from hfss_bridge.hfss.scripting.setups import live_frequency
from hfss_bridge.hfss.scripting.sources import source_names
from hfss_bridge.hfss.scripting.variables import length_variables
from mlaas.commands.hfss_starter_parameters import parameters_block

_FOR_AN_ARRAY = """\
[vary]
excitation = "complex"  # or "phase", "amplitude", "uniform"
# To move the elements too, switch on this line (in wavelengths) and solver.variables:
# positions = {{ min_spacing = 0.45, max_spacing = 0.9 }}

{parameters}[[beam]]
theta = 0
phi = 0

[goal]
sll = -20  # dB: the highest side lobe allowed
# arc = -10  # dB: the highest active reflection allowed
"""
_FOR_ONE_PORT = """\
{parameters}[[beam]]
theta = 0
phi = 0

[goal]
match = -10  # dB: the highest S11 allowed
# gain = 5  # dBi: the least realized gain toward the beam
"""


def starter_project(hfss: Hfss, folder: Path) -> str:
    """A project file for ``folder``, that optimises the weights. Its comments show what else can vary."""
    if not (setups := list(hfss.setup_names)):
        raise InputError(f"{hfss.design_name}: has no solution setup; add one at the array's frequency")
    ports = sorted(source_names(hfss), key=_natural_sort_key)
    frequency, aedt_file = live_frequency(hfss, setups[0]), Path(hfss.project_file)
    stated = f'"{frequency / 1e9:.12g} GHz"' if frequency else '""  # the setup names no single one: fill it in'
    variables = described(hfss)
    free = sorted((name for name, each in variables.items() if not each.obstacle), key=_natural_sort_key)
    block = parameters_block({name: variables[name] for name in free}, unused_variables(aedt_file, free), frequency)
    is_array = len(ports) > 1
    title = f"Weights for the {len(ports)} ports of an HFSS design" if is_array else "An HFSS design with one port"
    tables = (_FOR_AN_ARRAY if is_array else _FOR_ONE_PORT).format(parameters=block and block + "\n")
    return f"""\
# {title}. Edit the beams and the goal, and start again.
frequency = {stated}

{tables}
[solver]
name = "hfss"
project = {_toml(aedt_file.name if aedt_file.parent == folder else aedt_file.as_posix())}
design = {_toml(hfss.design_name)}
setup = {_toml(setups[0])}
{_array_keys(ports, length_variables(hfss)) if is_array else ""}"""


def _array_keys(ports: list[str], lengths: list[str]) -> str:
    along = {axis: _coordinate_variables(lengths, axis, len(ports)) for axis in "xy"}
    variables = ", ".join(f"{axis} = {_toml(names)}" for axis, names in along.items() if names) or 'x = ["x1", "x2"]'
    return f"""\
# To use only some of the sources, list them:
# ports = {_toml(ports)}
# The variable that holds each element's x, and its y, which is then left out of vary.parameters:
# variables = {{ {variables} }}
"""


def _toml(value: str | list[str]) -> str:
    return json.dumps(value, ensure_ascii=False)


def _natural_sort_key(name: str) -> list[str | int]:
    """Sorts x2 before x10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", name))]


def _coordinate_variables(names: list[str], axis: str, count: int) -> list[str]:
    """Variables named like x1 or pos_x_1, if there is one for each port."""
    found = [name for name in names if re.search(rf"{axis}_?\d+$|\d_?{axis}$", name, re.IGNORECASE)]
    return sorted(found, key=_natural_sort_key) if len(found) == count else []
