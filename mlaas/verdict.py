"""Whether the goals are met and, if not, by how much, what stands in the way, and what is provably out of reach."""

from dataclasses import dataclass

import numpy as np

from array_model.figures import FIGURE_OF, excess, worst
from array_model.response import ArrayResponse
from mlaas.history import Design, History
from mlaas.wording import GOAL_NAMES, headline_goals, level
from optimizers.weights.bounds import highest_gain, lowest_reflection

# A goal that is met by less than this many dB is holding the others back.
_BINDING = 0.1


@dataclass(frozen=True)
class GoalVerdict:
    """limit: None for a figure that is only minimised. margin: in dB, negative if the goal is missed."""

    goal: str
    limit: float | None
    achieved: float | None
    margin: float | None
    met: bool


def verdicts(history: History, best: Design) -> list[GoalVerdict]:
    goal, beams = history.job.project.goal, best.validation.figures
    beyond, missed, limits = excess(goal, beams), history.shortfalls(beams), {"mask": 0.0, "nulls": 0.0} | goal.limits()
    return [
        GoalVerdict(
            goal=name,
            limit=limits.get(name),
            achieved=getattr(worst(beams), FIGURE_OF[name]),
            margin=-beyond[name] if name in limits else None,
            met=name not in missed,
        )
        for name in headline_goals(goal, beams)
        if name in beyond
    ]


def explain(history: History, best: Design, response: ArrayResponse) -> list[str]:
    """Sentences on the goals that are not met; none if all are."""
    found = verdicts(history, best)
    missed = [f"{GOAL_NAMES[each.goal]} by {-(each.margin or 0):.2f} dB" for each in found if not each.met]
    if not missed:
        return []
    sentences = [f"Missed: {', '.join(missed)}."]
    tight = [GOAL_NAMES[each.goal] for each in found if each.margin is not None and each.margin < _BINDING]
    project = history.job.project
    if len(tight) > 1 and (history.job.moves or project.vary.excitation != "uniform"):
        sentences.append(
            f"These goals conflict in the best design found, so easing one may free another: {', '.join(tight)}."
        )
    proofs = _proofs(history, response)
    return [*sentences, *(proofs or ["No bound shows the goals to be impossible; this is the best that was found."])]


def _proofs(history: History, response: ArrayResponse) -> list[str]:
    goal, requirements = history.job.project.goal, history.job.requirements(response.positions)
    driven = history.job.feed(response.ports).driven(len(response.ports))
    gains, reflections = [], []
    for frequency in requirements.frequencies:
        for number, beam in enumerate(requirements.beams, 1):
            for toward in response.fields(beam.directions, frequency)[driven].swapaxes(0, 1):
                gains.append((highest_gain(toward), number))
                if goal.arc is not None and response.s is not None and gains[-1][0] >= (goal.gain or -np.inf):
                    s = response.s[response.index_of(frequency)][np.ix_(driven, driven)]
                    reflections.append((lowest_reflection(s, toward, goal.gain), number))
    proofs = []
    if goal.gain is not None and (least := min(gains))[0] < goal.gain:
        proofs.append(f"Proved: on this layout no weights give beam {least[1]} more than {level('gain', least[0])}.")
    if goal.arc is not None and reflections and (most := max(reflections))[0] > goal.arc:
        condition = "" if goal.gain is None else f" and give it {level('gain', goal.gain)}"
        proofs.append(
            f"Proved: on this layout no weights for beam {most[1]} that drive every port{condition} "
            f"have an active reflection below {level('arc', most[0])}."
        )
    return proofs
