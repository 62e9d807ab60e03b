"""A project from its file to its result: the functions behind ``mlaas.run`` and its kin."""

import contextlib
import time
from collections.abc import Callable
from datetime import datetime
from numbers import Integral
from os import PathLike
from pathlib import Path

from threadpoolctl import threadpool_limits

from array_model.base.errors import InputError, SolverError
from array_model.io.held_files import latest
from hfss_bridge.solver import ProgressCallback
from mlaas.execution.executors import Executor, executor_for
from mlaas.loop.loop import Loop
from mlaas.loop.training import earlier_trials
from mlaas.project.checks import check_job, check_layout, check_room
from mlaas.project.job import Job
from mlaas.project.reading import ProjectSource, naming, project_path, read_project
from mlaas.publishing import publish
from mlaas.record.history import History
from mlaas.record.resuming import begin_run, check_folder
from mlaas.record.run_folder import RunFolder
from mlaas.record.wording import duration
from mlaas.results.front import find_front
from mlaas.results.outputs import held_output_notes, published_verdict
from mlaas.results.result import Result, result_of
from mlaas.results.studies import Studies
from mlaas.results.verdict import full_verdict

Location = str | PathLike[str]
# Among the tens of simulations that parameters take, drawing the report could otherwise take longer than solving.
_SECONDS_BETWEEN_REPORTS = 30


def run(
    project: ProjectSource,
    out: Location | None = None,
    *,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> Result:
    """Run a project, or resume it, and give its best validated design.

    project: a project file, or its tables as a mapping, whose paths are relative to the working folder.
    out: the run folder; by default the project's name with ``.run``, in the working folder.
    seed: by default the folder's, or 0 for a new run. progress: is given each line of news, as ``print`` could be.
    workers: how many simulations run side by side. scheduler: the address of a Dask scheduler to run them on.

    Raises ``InputError`` for bad input and ``SolverError`` if the solver keeps failing. Goals that are not met
    raise nothing: see ``Result.goals_met``.
    """
    path = project_path(project)
    folder = RunFolder(Path(f"{path.stem}.run" if out is None else out).absolute())
    for name, value, least in (("seed", seed, 0), ("workers", workers, 1)):
        if value is not None and (not isinstance(value, Integral) or value < least):
            raise InputError(f"{name}: {value!r} will not do; give a whole number from {least} up")
    # One thread: the matrices are small, and a sum's rounding must not depend on how many cores there are.
    with naming(str(path)), threadpool_limits(1):
        job = Job.of(read_project(project))
        check_job(job)
        check_folder(folder, job, seed)
        if _names_new_runs(folder, job):
            earlier_trials(job)
        progress = _logging_to(folder, progress)
        executor = executor_for(
            job.project.solver, folder.path / "solver", progress, workers, scheduler, job.project.budget.licences
        )
        with folder.locked():
            check_folder(folder, job, seed)
            begin_run(folder, job, path.stem, seed)
            return _run(job, folder, executor, progress)


def _names_new_runs(folder: RunFolder, job: Job) -> bool:
    """Whether ``surrogate.runs`` has yet to be checked. A finished run does not need those that it learned from."""
    checked = folder.job().project.surrogate.runs if folder.exists else ()
    return not {path.name for path in job.project.surrogate.runs} <= {path.name for path in checked}


def _run(job: Job, folder: RunFolder, executor: Executor, progress: ProgressCallback) -> Result:
    progress(f"{'Resuming' if folder.trials() else 'Starting'} {folder.manifest().name} in {folder.path}")
    # Said at once, as a table that was misunderstood must not cost a night.
    for reading in job.readings:
        progress(reading)
    try:
        with executor:
            job = _prepared(job, folder, executor)
            loop = Loop(job, folder, executor, progress, _refreshing(folder, job, progress))
            stop = loop.run()
        if job.project.front and not ((front := folder.front()) and front.after == len(loop.trials)):
            progress("Finding the front")
            folder.keep_front(find_front(loop.history, folder.manifest().seed))
        folder.update(stopped=stop, failure=None)
    except InputError:
        folder.update(stopped="bad_input")
        raise
    except (KeyboardInterrupt, SolverError) as error:
        failed = isinstance(error, SolverError)
        folder.update(stopped="solver_failure" if failed else "interrupted", failure=str(error) if failed else None)
        progress(f"Stopped: {error if failed else 'interrupted'}. Writing the report")
        _publish(folder, History(job, folder.trials()), progress)
        raise
    result = _publish(folder, loop.history, progress)
    assert result is not None, "the loop ends only once it has a design"
    for sentence in result.verdict.splitlines():
        if sentence not in job.readings:
            progress(sentence)
    return result


def _publish(
    folder: RunFolder, history: History, progress: ProgressCallback, *, with_report: bool = True
) -> Result | None:
    result = publish(folder, history, with_report=with_report)
    for note in held_output_notes(folder.path):
        progress(note)
    return result


def _prepared(job: Job, folder: RunFolder, executor: Executor) -> Job:
    """The job with what the solver fills in, which it does only as the run begins."""
    if not any(trial.response_file.exists() for trial in folder.trials()):
        executor.solver.keep_inputs(executor.folder)
    if folder.manifest().prepared_positions is None:
        design = job.first_design().moved(job.design.positions) if job.has_parameters else job.design
        folder.keep_prepared(executor.prepare(design))
    job = job.prepared(folder.prepared(job.design))
    if job.moves and not len(job.design.positions):
        raise InputError("vary.positions: this solver's layout is fixed; remove the key")
    if job.design.element != job.project.element:
        check_layout(job.at(job.first_design().parameters) if job.has_parameters else job)
    if room := check_room(job):
        executor.progress(room)
    return job


def _refreshing(folder: RunFolder, job: Job, progress: ProgressCallback) -> Callable[[History], None]:
    """A function that rewrites the result files while the run goes on."""
    next_report = time.monotonic()

    def refresh(history: History) -> None:
        nonlocal next_report
        is_due = time.monotonic() >= next_report or not job.has_parameters
        try:
            _publish(folder, history, progress, with_report=is_due)
        except OSError as error:
            progress(f"The report could not be refreshed: {error}")
        if is_due:
            next_report = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    return refresh


def _logging_to(folder: RunFolder, show: ProgressCallback | None) -> ProgressCallback:
    """A progress callback that writes each line to the run's log, and shows it with the time taken."""
    began, unwritten = time.monotonic(), list[str]()

    def progress(line: str) -> None:
        # While another program holds the log, its lines wait here.
        unwritten.append(f"{datetime.now():%Y-%m-%d %H:%M:%S}  {line}\n")
        with contextlib.suppress(OSError):
            with (folder.path / "run.log").open("a", encoding="utf-8", errors="backslashreplace") as log:
                log.writelines(unwritten)
            unwritten.clear()
        if show is not None:
            show(f"{duration(time.monotonic() - began)}  {line}")

    return progress


def load_result(folder: Location) -> Result:
    """The best validated design in a run folder, finished or not. Nothing is solved or written."""
    run_folder = RunFolder(Path(folder).absolute())
    history = History(run_folder.job(), run_folder.trials())
    if history.best is None:
        raise InputError(f"{folder}: holds no validated design yet; run its project")
    manifest, best = run_folder.manifest(), history.best
    # Wording the verdict anew would repeat the study of yield, which takes seconds.
    if (verdict := published_verdict(run_folder.path, manifest, history)) is None:
        is_final = manifest.stopped is not None
        verdict = full_verdict(
            manifest, history, Studies(history.best_job, best.validation, best.trial.response(), None, is_final)
        )
    return result_of(run_folder.path, history, verdict)


def write_report(folder: Location) -> Path:
    """Write a run folder's design, summary and report again, from its records alone. Gives the report's path."""
    run_folder = RunFolder(Path(folder))
    job = run_folder.job()
    with run_folder.locked():
        _publish(run_folder, History(job, run_folder.trials()), _logging_to(run_folder, None))
    return latest(run_folder.path / "report.html")
