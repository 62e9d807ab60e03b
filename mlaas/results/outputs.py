"""The files that a run gives its user: ``result.json``, and tables."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from array_model.analysis.judging import verdicts
from array_model.base.errors import InputError
from array_model.io.files import read_text, write_output
from array_model.io.held_files import latest, substitution_notes
from mlaas.record.history import History
from mlaas.record.records import Manifest

# Of result.json, whose keys are only ever added to.
_SUMMARY_VERSION = 1


def write_summary(folder: Path, manifest: Manifest, history: History, extras: dict[str, Any]) -> None:
    """``result.json``."""
    best, project = history.best, history.job.project
    content = {
        "format_version": _SUMMARY_VERSION,
        "goals_met": history.goals_met,
        "simulations": history.simulations,
        "beams": _beam_entries(history),
        "parameters": best.trial.proposal.parameters if best else {},
        "goals": [asdict(each) for each in verdicts(project.goal, best.validation.figures)] if best else [],
        "figures_from": project.solver.label,
        "best_simulation": best and best.trial.number,
        "failed_simulations": sum(trial.failure is not None for trial in history.trials),
        "stopped": manifest.stopped,
        "failure": manifest.failure,
        "seed": manifest.seed,
        **extras,
    }
    write_output(folder / "result.json", json.dumps(content, indent=2, allow_nan=False) + "\n")


def published_verdict(folder: Path, manifest: Manifest, history: History) -> str | None:
    """The verdict in ``result.json``, if the run has stopped and that was written for it as it stands."""
    if manifest.stopped is None:
        return None
    try:
        summary = json.loads(read_text(latest(folder / "result.json")))
        written = summary["stopped"], summary["simulations"], summary["beams"]
        is_current = written == (manifest.stopped, history.simulations, _beam_entries(history))
        return str(summary["verdict"]) if is_current else None
    except (InputError, ValueError, KeyError, TypeError):
        return None


def held_output_notes(folder: Path) -> list[str]:
    """A sentence for each of a run's files that could not be replaced, which says where its content went."""
    return substitution_notes(folder, folder / "front", folder / "sources")


def _beam_entries(history: History) -> list[dict[str, Any]]:
    beams = zip(history.job.project.beams, history.best.validation.figures if history.best else (), strict=False)
    return [{"theta_deg": beam.theta, "phi_deg": beam.phi, **asdict(figures)} for beam, figures in beams]


def as_text(name: str) -> str:
    """A user's text for a CSV cell: an apostrophe in front of whatever a spreadsheet would take for a formula."""
    return f"'{name}" if name.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else name


def write_table(path: Path, table: pd.DataFrame) -> Path:
    """Returns the file written, which is a substitute if a spreadsheet holds ``path``."""
    return write_output(path, table.to_csv(index=False, lineterminator="\n"))
