"""Everything that a run shows its user, made from its records."""

from typing import Any

from mlaas.record.history import History
from mlaas.record.run_folder import RunFolder
from mlaas.report.page import write_report
from mlaas.results.edit_sources import drives, write_edit_sources
from mlaas.results.front import write_front
from mlaas.results.outputs import write_summary, write_table
from mlaas.results.result import Result, result_of
from mlaas.results.sensitivity import sensitivity
from mlaas.results.studies import Studies
from mlaas.results.tables import beam_table, design_table, has_beam_table
from mlaas.results.verdict import full_verdict


def publish(folder: RunFolder, history: History, *, with_report: bool = True) -> Result | None:
    """Write the design, the summary and the report. None if there is no design yet."""
    manifest, best, project = folder.manifest(), history.best, history.job.project
    result, studies, extras = None, None, dict[str, Any]()
    if best is not None:
        found, response, front = best.validation, best.trial.response(), folder.front()
        studies = Studies(history.best_job, found, response, front, is_final=manifest.stopped is not None)
        result = result_of(folder.path, history, full_verdict(manifest, history, studies))
        write_table(folder.path / "design.csv", design_table(studies, found.positions, found.weights))
        if has_beam_table(studies):
            write_table(folder.path / "beam-table.csv", beam_table(studies))
        write_edit_sources(folder.path, drives(project, result, response))
        if front:
            write_front(folder.path, front, studies)
        extras = {"verdict": result.verdict, **studies.summary()}
    sensitivities = sensitivity(history) if history.job.has_parameters and manifest.stopped is not None else {}
    if sensitivities:
        extras["predicted_sensitivity_db"] = sensitivities
    write_summary(folder.path, manifest, history, extras)
    if with_report:
        write_report(folder.path / "report.html", manifest, history, result, studies, sensitivities)
    return result
