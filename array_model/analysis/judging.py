"""Measured figures against the goal: which limits are met, and by how much."""

from collections.abc import Sequence

from array_model.analysis.figures import worst
from array_model.goal import Goal
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.kind import GoalKind, GoalVerdict
from array_model.goal.kinds import GOAL_KINDS


def stated_goals(goal: Goal, overall: BeamFigures) -> list[GoalKind]:
    """The one that the project asks to improve, then those with limits. ``overall`` is the worst of the beams."""
    limited = [kind for name, kind in GOAL_KINDS.items() if name != goal.improved and kind.is_stated(goal, overall)]
    return [GOAL_KINDS[goal.improved], *limited] if goal.improved else limited


def excess(goal: Goal, beams: Sequence[BeamFigures]) -> dict[str, float]:
    """How far the worst beam is past each limit; negative within it. For an objective without a limit, past zero."""
    overall, limits = worst(beams), goal.limits()
    stated, found = stated_goals(goal, overall), {}
    # An antenna that is only asked for its match may have a null where the default beam points.
    is_about_beams = any(kind.depends_on_weights for kind in stated)
    for name, kind in GOAL_KINDS.items():
        if kind in stated or name == goal.objective:
            found[name] = kind.excess(limits.get(name), overall, beams)
        elif is_about_beams and (by_default := kind.default_excess(overall)) is not None:
            found[name] = by_default
    return found


def shortfalls(goal: Goal, beams: Sequence[BeamFigures]) -> dict[str, float]:
    """The goals that are not met, and by how many dB."""
    return goal.missed(excess(goal, beams))


def score(goal: Goal, beams: Sequence[BeamFigures]) -> float:
    """Lower is better."""
    return goal.score(excess(goal, beams))


def verdicts(goal: Goal, beams: Sequence[BeamFigures]) -> list[GoalVerdict]:
    """On the goals that the project states, and then on those that hold by default."""
    overall, limits, excesses = worst(beams), goal.limits(), excess(goal, beams)
    stated, missed = stated_goals(goal, overall), goal.missed(excesses)
    by_default = [GOAL_KINDS[name] for name in excesses if GOAL_KINDS[name] not in stated and name != goal.objective]
    return [
        kind.verdict(limits.get(kind.name), overall, excesses[kind.name], kind.name not in missed)
        for kind in (*stated, *by_default)
    ]
