"""A project is run, and its design is read back from the files that the run wrote."""

import csv
import json
from dataclasses import dataclass

import numpy as np

import mlaas
from tests.verdicts.beam_table import tabled
from tests.verdicts.feeds import Feed
from tests.verdicts.judge import Judge
from tests.verdicts.layouts import Layout, frame
from tests.verdicts.tables import beams_of, frequencies

AIMING = ("theta", "phi", "azimuth", "elevation", "also", "polarisation", "port", "facing", "difference")


@dataclass
class Design:
    """What a run says of itself. Weights are (beams, frequencies, ports), and delays (beams, ports) in seconds."""

    goals_met: bool
    beams: list
    summary: str
    names: list
    positions: np.ndarray
    frames: np.ndarray
    weights: np.ndarray
    delays: np.ndarray
    beam_table: list | None
    weights_from_python: np.ndarray
    uniform_weights: np.ndarray | None = None


def design_of(project, folder):
    design = _run(project, folder)
    judge = Judge(project | {"solver": {"name": "ideal"}}, design.positions)
    if not all(map(judge.knows_plain_steering, beams_of(project))):
        left_out = ("vary", "goal", "optimizer", "scan", "report", "budget")
        plain = {key: table for key, table in project.items() if key not in left_out}
        aims = [{key: beam[key] for key in AIMING if key in beam} for beam in beams_of(project)]
        design.uniform_weights = _run(plain | {"beam": aims}, folder.with_name("uniform")).weights
    return design


def with_files(project, folder):
    """The project as the product takes it, with its tables written to files."""
    project = dict(project)
    for key in ("array", "feed"):
        if rows := project.get(key, {}).get("file"):
            path = folder / f"{key}.csv"
            with path.open("w", encoding="utf-8", newline="") as file:
                writer = csv.DictWriter(file, rows[0])
                writer.writeheader()
                writer.writerows(rows)
            project[key] = project[key] | {"file": str(path)}
    return project


def _run(project, folder):
    result = mlaas.run(with_files(project, folder.parent), folder)
    summary = (folder / "result.json").read_text(encoding="utf-8")
    rows, beam_table = _rows(folder / "design.csv"), _rows(folder / "beam-table.csv")

    def columns(*names):
        """(beams, ports, names)"""
        numbers = [[float(row.get(name, 0)) for name in names] for row in rows]
        return np.reshape(numbers, (len(beams_of(project)), -1, len(names)))

    positions, delays = columns("x_m", "y_m", "z_m")[0], columns("delay_s")[..., 0]
    waves = columns("amplitude")[..., 0] * np.exp(1j * np.radians(columns("phase_deg")[..., 0]))
    feed = Feed(project, Layout(project), positions)
    weights = np.array([feed.across_band(*pair) for pair in zip(waves, delays, strict=True)])
    if feed.steering == "per_frequency":
        for number, band in enumerate(weights, 1):
            for index, hz in enumerate(feed.band[1:], 1):
                band[index] = feed.shares @ tabled(feed, beam_table, number, hz)
    return Design(
        goals_met=result.goals_met,
        beams=json.loads(summary)["beams"],
        summary=summary,
        names=[row["port"] for row in rows[: len(positions)]],
        positions=positions,
        frames=np.array([frame(*angles) for angles in columns("theta_deg", "phi_deg", "rotation_deg")[0]]),
        weights=weights,
        delays=delays,
        beam_table=beam_table,
        weights_from_python=np.stack([result.weights_at(hz) for hz in frequencies(project)], axis=1),
    )


def _rows(path):
    if not path.exists():
        return None
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
