"""Which parameters matter: how the goals' figures change about the best design, as the surrogate predicts them."""

import numpy as np

from array_model.base.errors import InputError
from mlaas.loop.parametric.avoiding import Avoidance
from mlaas.loop.parametric.modelling import modelled
from mlaas.loop.parametric.points import DesignPoints
from mlaas.loop.parametric.training import Trainer
from mlaas.record.history import History
from mlaas.record.wording import headline_goals

SHARE_OF_RANGE = 0.1
Sensitivity = dict[str, dict[str, float]]
"""By goal and then by parameter, in dB."""


def sensitivity(history: History) -> Sensitivity:
    """The larger change in each goal's figure as one parameter moves either way by a tenth of its range.

    The weights stay, apart from their steering. Empty while there are too few simulations to tell each one's effect.
    """
    job, best = history.job, history.best
    if best is None or len(history.solved) < len(job.parameters) + 2:
        return {}
    points = DesignPoints(job, dict(best.trial.proposal.parameters))
    try:
        problem, _ = modelled(Avoidance(history, points), Trainer())
    except InputError:
        return {}  # Some other design's response is damaged, which must not cost the report.
    vector = np.append(points.of(best.trial.proposal), problem.first_weights)
    at_best = problem.cost.excess(vector)
    kinds = headline_goals(job.project.goal, best.validation.figures)
    found: Sensitivity = {kind.name: {} for kind in kinds if not kind.is_angle and kind.name in at_best}
    for axis, name in enumerate(job.parameters.parameters):
        places = np.clip(vector[axis] + np.array([-SHARE_OF_RANGE, SHARE_OF_RANGE]), 0, 1)
        moved = [problem.cost.excess(np.where(np.arange(len(vector)) == axis, place, vector)) for place in places]
        for goal, changes in found.items():
            changes[name] = round(max(abs(each[goal] - at_best[goal]) for each in moved), 3)
    return found
