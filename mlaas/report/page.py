"""Puts the report together. Jinja escapes every value, so names from users' files stay text."""

import contextlib
import json
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from array_model.analysis.figures import worst
from array_model.analysis.judging import verdicts
from array_model.base.element_ports import elements_of
from array_model.base.errors import InputError
from array_model.goal.kinds import GOAL_KINDS
from array_model.io.files import write_output
from array_model.response.response_file import load_response
from mlaas.record import wording
from mlaas.record.history import History, RankedTrial
from mlaas.record.records import Manifest
from mlaas.report import cut_plots, labels, layout_plot, map_plots, parameter_plots, port_plot, run_plots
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
        "labels": labels,
        "held_outputs": [note for note in held_output_notes(path.parent) if not note.startswith(path.name)],
        "kinds": GOAL_KINDS,
        "settings": json.dumps(manifest.project, indent=1, ensure_ascii=False),
    }
    if best is not None and studies is not None:
        overall = worst(best.validation.figures)
        values |= {
            "verdicts": verdicts(project.goal, best.validation.figures),
            "columns": {field: title for field, title in _COLUMNS.items() if getattr(overall, field) is not None},
            "beam_kinds": [labels.beam_kind(beam) for beam in studies.requirements.beams],
            "port_orientations": studies.design.orientations[elements_of(studies.response.positions)],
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
    surface = None if studies.requirements.region.is_cut else map_plots.surface_picture(studies)
    sections: dict[str, list[Picture | None]] = {
        "Layout": [layout_plot.layout_picture(studies), layout_plot.side_picture(studies)],
        "Patterns": [surface, cut_plots.cut_picture(studies, predicted), cut_plots.off_axis_picture(studies)],
        "Ports": [port_plot.port_picture(studies)],
    }
    if studies.coverage and studies.response.surrounds:
        sections["Coverage"] = [map_plots.coverage_picture(studies, studies.coverage)]
    if studies.front:
        sections["Trade-off"] = [run_plots.front_picture(studies.front)]
    if studies.heat:
        sections["Temperature"] = [layout_plot.heat_picture(studies.heat)]
    if studies.sweep:
        sections["Over frequency"] = [run_plots.sweep_picture(studies), cut_plots.band_picture(studies)]
    if studies.tolerance:
        sections["Tolerance"] = [run_plots.yield_picture(studies, studies.tolerance)]
    if history.job.takes_rounds and history.simulations:
        sections["Convergence and surrogate error"] = [run_plots.convergence_picture(history)]
    return {title: [each for each in pictures if each is not None] for title, pictures in sections.items()}
