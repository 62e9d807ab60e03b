"""Figures and outcomes in words, the same on the console, in the log and in the report."""

from collections.abc import Sequence

from array_model.figures import FIGURE_OF, BeamFigures, worst
from array_model.goal import Goal
from mlaas.history import History
from mlaas.store import Trial

GOAL_NAMES = {
    "gain": "realized gain",
    "sll": "side lobes",
    "arc": "active reflection",
    "cross_polar": "cross-polar level",
    "imbalance": "imbalance between lobes",
    "mask": "excess over the mask",
    "nulls": "excess over the nulls' depth",
}
MODEL_NAMES = {
    "ideal": "ideal elements",
    "circuit": "circuit model",
    "base_element": "base element model",
    "none": "earlier patterns",
}
STEP_NAMES = {
    "given": "given layout",
    "start": "ideal start",
    "sample": "sample",
    "refine": "refinement",
    "explore": "exploration",
    "recovered": "recovered",
}
STOP_REASONS = {
    None: "The run has not finished.",
    "done": "The run is complete.",
    "goals": "The run stopped because the goals are met.",
    "budget": "The run used all its simulations; raise budget.simulations to continue it.",
    "hours": "The run used its hours; raise budget.hours to continue it.",
    "no_progress": "The run stopped because it no longer improved; raise budget.simulations to continue it.",
    "interrupted": "The run was interrupted; the same command resumes it.",
    "bad_input": "The run stopped at a fault in its project; mend that, and run it again.",
    "solver_failure": "The run stopped because the solver kept failing; the same command resumes it.",
}


def level(name: str, value: float | None) -> str:
    return "unknown" if value is None else f"{value:.2f} {'dBi' if name == 'gain' else 'dB'}"


def headline_goals(goal: Goal, beams: Sequence[BeamFigures]) -> list[str]:
    """The goals to quote, the one being minimised first; gain and side lobes if the project has none."""
    overall = worst(beams)
    shapes = [name for name in ("mask", "nulls") if getattr(overall, FIGURE_OF[name]) is not None]
    return list(dict.fromkeys(filter(None, [goal.minimize, *goal.limits(), *shapes]))) or ["gain", "sll"]


def summary(goal: Goal, beams: Sequence[BeamFigures], predicted: Sequence[BeamFigures] | None = None) -> str:
    parts = []
    for name in headline_goals(goal, beams):
        parts.append(f"{GOAL_NAMES[name]} {level(name, getattr(worst(beams), FIGURE_OF[name]))}")
        if predicted and (expected := getattr(worst(predicted), FIGURE_OF[name])) is not None:
            parts[-1] += f" (predicted {expected:.2f})"
    return ", ".join(parts)


def trial_line(history: History, trial: Trial) -> str:
    assert trial.validation is not None
    project, found = history.job.project, trial.validation
    if not project.solver.full_wave:
        return f"Result: {summary(project.goal, found.figures)}"
    budget = project.budget.simulations if history.job.moves else 1
    size = f", {len(found.ports)} elements" if project.vary.count or project.surrogate.sample_count else ""
    is_best = history.job.moves and history.best is not None and history.best.trial is trial
    return (
        f"Simulation {history.simulations} of {budget} ({STEP_NAMES[trial.proposal.step]}{size}): "
        f"{summary(project.goal, found.figures, trial.proposal.predicted)}{', best so far' * is_best}"
    )


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"
