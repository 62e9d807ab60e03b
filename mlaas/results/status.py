"""How a run stands, read from its folder without disturbing it."""

from contextlib import suppress
from pathlib import Path

from array_model.io.held_files import retrying
from mlaas.record.history import History
from mlaas.record.run_folder import RunFolder
from mlaas.record.wording import STOP_REASONS, duration, outcome, summary
from mlaas.results.outputs import held_output_notes

_LOG_LINES = 5


def describe(path: Path) -> str:
    folder = RunFolder(path)
    manifest, history = folder.manifest(), History(folder.job(), folder.trials())
    project, failed = history.job.project, sum(trial.failure is not None for trial in history.trials)
    if folder.is_busy():
        state = "The run is in progress."
    elif manifest.stopped is None:
        state = "The run ended without finishing, as after a kill or a power cut; the same command resumes it."
    else:
        state = " ".join(filter(None, [STOP_REASONS[manifest.stopped], manifest.failure]))
    budget = project.budget.simulations if history.job.moves or history.job.has_parameters else 1
    lines = [
        f"{manifest.name}: {state}",
        f"Simulations: {history.simulations} of {budget}, {failed} failed, in {duration(history.seconds)}",
    ]
    if best := history.best:
        met = "" if outcome(history) == "Result" else f"; {outcome(history).lower()}"
        lines.append(f"Best: layout {best.trial.number}, {summary(project.goal, best.validation.figures)}{met}")
    lines += held_output_notes(path)
    with suppress(OSError):
        log = retrying((path / "run.log").read_bytes).decode("utf-8", errors="replace")
        lines += ["", *log.splitlines()[-_LOG_LINES:]]
    return "\n".join(lines)
