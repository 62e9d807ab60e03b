"""How far from the best design the parametric surrogate is trusted, as a share of each parameter's range."""

from itertools import groupby

import numpy as np

from mlaas.record.history import History

_FIRST_RADIUS, _SMALLEST_RADIUS, _LARGEST_RADIUS = 0.15, 0.04, 0.5
_NOISE_DISTANCES, _WIDEST_FOR_NOISE = 4, 0.25
_GROWTH, _SHRINKAGE = 1.3, 0.8


def trust_radius(history: History, noise_distance: float) -> float:
    """It grows after a round whose refinements improved on the best design, and shrinks after one whose did not.

    A new best design from elsewhere brings it back to its first value at least.
    It stays so wide that a step shows above the noise, since a lucky mesh is not beaten by ever smaller steps.
    """
    radius, best_cost = _FIRST_RADIUS, np.inf
    for _, batch in groupby(history.ranked, key=lambda each: each.trial.proposal.after):
        trials = list(batch)
        winner = min(trials, key=lambda each: each.cost)
        if winner.cost < best_cost and winner.trial.proposal.step != "refine":
            radius = max(radius, _FIRST_RADIUS)
        elif refined := [each.cost for each in trials if each.trial.proposal.step == "refine"]:
            radius *= _GROWTH if min(refined) < best_cost else _SHRINKAGE
            radius = float(np.clip(radius, _SMALLEST_RADIUS, _LARGEST_RADIUS))
        best_cost = min(best_cost, *(each.cost for each in trials))
    return max(radius, min(_NOISE_DISTANCES * noise_distance, _WIDEST_FOR_NOISE))
