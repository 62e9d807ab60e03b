"""Figures and outcomes in words, the same on the console, in the log and in the report."""

from collections.abc import Sequence

from array_model.analysis.figures import worst
from array_model.analysis.judging import stated_goals
from array_model.base.element_ports import element_positions
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.goal import Goal
from array_model.goal.kind import GoalKind
from array_model.goal.kinds import GOAL_KINDS
from mlaas.record.history import History
from mlaas.record.trial import Trial

CAUTION = "Caution: "
_QUOTED = ("gain", "eirp", "null_depth", "slope")
MODEL_NAMES = {
    "ideal": "ideal elements",
    "circuit": "circuit model",
    "base_element": "base element model",
    "none": "earlier patterns",
    "parametric": "parametric model",
}
STEP_NAMES = {
    "given": "given layout",
    "start": "start",
    "sample": "sample",
    "refine": "refinement",
    "explore": "exploration",
    "probe": "probe",
    "recovered": "recovered",
}
STOP_REASONS = {
    None: "The run has not finished.",
    "done": "The run is complete.",
    "goals": "The run stopped because the goals are met.",
    "budget": "The run used all its simulations; raise budget.simulations to continue it.",
    "hours": "The run used its hours; raise budget.hours to continue it.",
    "no_progress": "The run stopped because it no longer improved; raise budget.simulations to continue it.",
    "exhausted": "The run stopped because it has tried every design that the ranges allow.",
    "interrupted": "The run was interrupted; the same command resumes it.",
    "bad_input": "The run stopped at a fault in its project; mend that, and run it again.",
    "solver_failure": "The run stopped because the solver kept failing; the same command resumes it.",
}


def amount(value: float, unit: str) -> str:
    """A shortfall, which is never rounded to nothing."""
    return f"{value:.2f} {unit}" if value >= 0.005 else f"less than 0.01 {unit}"


def headline_goals(goal: Goal, beams: Sequence[BeamFigures]) -> list[GoalKind]:
    """The goals to quote, the one being improved first; gain and side lobes if the project has none."""
    return stated_goals(goal, worst(beams)) or [GOAL_KINDS["gain"], GOAL_KINDS["sll"]]


def summary(goal: Goal, beams: Sequence[BeamFigures], predicted: Sequence[BeamFigures] | None = None) -> str:
    """The worst beam's figure for each goal, then those of ``_QUOTED`` that it has and, last, its pointing."""
    overall, pointing, parts = worst(beams), GOAL_KINDS["pointing"], []
    quoted = [GOAL_KINDS[name] for name in _QUOTED if GOAL_KINDS[name].value(overall) is not None]
    for kind in dict.fromkeys([*headline_goals(goal, beams), *quoted]):
        if kind is not pointing and (phrase := kind.phrase(overall)):
            prediction = kind.value(worst(predicted)) if predicted else None
            parts.append(phrase if prediction is None else f"{phrase} (predicted {prediction:.2f})")
    return ", ".join(filter(None, [*parts, pointing.phrase(overall)]))


def outcome(history: History) -> str:
    """Where nothing has a limit there is nothing to have met."""
    project = history.job.project
    if not history.goals_met:
        return "Goals not met"
    return "Goals met" if project.goal.sets_limits(project.beams) else "Result"


def step_name(trial: Trial) -> str:
    is_ideal_start = trial.proposal.step == "start" and not trial.proposal.parameters
    return "ideal start" if is_ideal_start else STEP_NAMES[trial.proposal.step]


def trial_line(history: History, trial: Trial) -> str:
    assert trial.validation is not None
    project, found = history.job.project, trial.validation
    if not (project.solver.full_wave or history.job.has_parameters):
        return f"Result: {summary(project.goal, found.figures)}"
    budget = project.budget.simulations if history.job.takes_rounds else 1
    size = (
        f", {len(element_positions(found.positions))} elements"
        if project.vary.count or project.surrogate.sample_count
        else ""
    )
    is_best = history.job.takes_rounds and history.best is not None and history.best.trial is trial
    return (
        f"{'Simulation' if project.solver.full_wave else 'Design'} {len(history.solved)} of {budget} "
        f"({step_name(trial)}{size}): "
        f"{summary(project.goal, found.figures, trial.proposal.predicted)}{', best so far' * is_best}"
    )


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"
