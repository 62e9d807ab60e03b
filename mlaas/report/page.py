"""Puts the report together. Jinja escapes every value, so names from users' files stay text."""

import contextlib
import json
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from array_model.analysis.figures import worst
from array_model.analysis.judging import verdicts
from array_model.base.errors import InputError
from array_model.goal.kinds import GOAL_KINDS
from array_model.io.files import write_output
from array_model.response.response_file import load_response
from mlaas.record import wording
from mlaas.record.history import History, RankedTrial
from mlaas.record.records import Manifest
from mlaas.report import layout_plot, parameter_plots, pattern_plots, port_plot, run_plots
from mlaas.report.drawing import Picture
from mlaas.results.outputs import held_output_notes
from mlaas.results.result import Result
from mlaas.results.sensitivity import Sensitivity
from mlaas.results.studies import Studies

_COLUMNS = {field: heading for kind in GOAL_KINDS.values() for field, heading in kind.columns.items()}


def write_report(
    path: Path,
    manifest: Manifest,
    history: History,
    result: Result | None,
    studies: Studies | None,
    sensitivity: Sensitivity,
) -> None:
    environment = Environment(loader=PackageLoader("mlaas.report", "."), autoescape=True, undefined=StrictUndefined)
    environment.filters["number"] = lambda value, digits=2: (
        "n/a" if value is None else f"{round(value, digits) + 0.0:.{digits}f}"
    )
    best, project = history.best, history.job.project
    values: dict[str, Any] = {
        "manifest": manifest,
        "history": history,
        "project": project,
        "result": result,
        "studies": studies,
        "wording": wording,
        "held_outputs": [note for note in held_output_notes(path.parent) if not note.startswith(path.name)],
        "kinds": GOAL_KINDS,
        "settings": json.dumps(manifest.project, indent=1, ensure_ascii=False),
    }
    if best is not None and studies is not None:
        overall = worst(best.validation.figures)
        values |= {
            "verdicts": verdicts(project.goal, best.validation.figures),
            "columns": {field: title for field, title in _COLUMNS.items() if getattr(overall, field) is not None},
            "sections": _pictures(history, best, studies),
            "parameter_pictures": _parameter_pictures(history, studies, sensitivity),
        }
    write_output(path, environment.get_template("report.html.j2").render(values))


def _parameter_pictures(history: History, studies: Studies, sensitivity: Sensitivity) -> list[Picture]:
    if not history.job.has_parameters:
        return []
    pictures = [parameter_plots.course_picture(history)]
    if studies.response.s is not None:
        with contextlib.suppress(InputError):  # The first design's response may be damaged, and is not needed else.
            pictures.insert(0, parameter_plots.reflection_picture(history))
    return [*pictures, parameter_plots.sensitivity_picture(sensitivity)] if sensitivity else pictures


def _pictures(history: History, best: RankedTrial, studies: Studies) -> dict[str, list[Picture]]:
    predicted = None
    with contextlib.suppress(InputError):
        predicted = load_response(best.trial.prediction_file)
    sections = {
        "Layout": [layout_plot.layout_picture(studies)],
        "Patterns": [pattern_plots.cut_picture(studies, predicted)],
        "Ports": [port_plot.port_picture(studies)],
    }
    if not studies.requirements.region.is_cut:
        sections["Patterns"].insert(0, pattern_plots.surface_picture(studies))
    if studies.front:
        sections["Trade-off"] = [run_plots.front_picture(studies.front)]
    if studies.heat:
        sections["Temperature"] = [layout_plot.heat_picture(studies.heat)]
    if studies.sweep:
        sections["Over frequency"] = [run_plots.sweep_picture(studies)]
    if studies.tolerance:
        sections["Tolerance"] = [run_plots.yield_picture(studies, studies.tolerance)]
    if history.job.takes_rounds and history.simulations:
        sections["Convergence and surrogate error"] = [run_plots.convergence_picture(history)]
    return sections
