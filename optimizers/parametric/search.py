"""Finding the best vectors of a ``ParametricProblem`` within a box, and what each is likely to gain."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE

from array_model.base.arrays import Real
from optimizers.algorithms.descent import descend
from optimizers.algorithms.evolution import CurrentToBest, evolve
from optimizers.parametric.problem import Cost

Box = tuple[Real, Real]
"""The lowest and the highest point."""
# Sharpness per dB, and the share of the iterations.
_STAGES = ((1.0, 0.3), (5.0, 0.35), (25.0, 0.35))
_MEMBERS = 20


def descended(cost: Cost, vector: Real, box: Box, iterations: int, draw: int | None = None) -> Real:
    """The bottom of the basin that a vector lies in, with the weights that suit the point there."""
    weights_low, weights_high = cost.problem.weight_bounds()
    bounds = np.append(box[0], weights_low), np.append(box[1], weights_high)
    for sharpness, share in _STAGES:
        smooth = partial(cost.smooth, sharpness=sharpness, draw=draw)
        vector = descend(smooth, vector, bounds, max(round(share * iterations), 2), first_step=0.1 / sharpness**0.5)
    return vector


def evolved(cost: Cost, known: Sequence[Real], box: Box, evaluations: int, rng: np.random.Generator) -> Real:
    """The best vector that pymoo's differential evolution finds among points, with the best design's weights.

    known: points to begin with, besides random ones.
    """
    weights, (low, high) = cost.problem.first_weights, box
    first = np.clip([*known, *rng.uniform(low, high, (_MEMBERS - len(known), len(low)))], low, high)
    algorithm = DE(_MEMBERS, variant=CurrentToBest(scale=0.7, crossover=0.9), sampling=first)

    def score(point: Real) -> float:
        return cost.score(np.append(point, weights))

    generations = max(evaluations // _MEMBERS, 2)
    return np.append(evolve(algorithm, score, (low, np.maximum(high, low + 1e-9)), generations, rng), weights)


def expected_improvement(cost: Cost, vector: Real, to_beat: float, draws: int) -> float:
    """E max(to_beat - score, 0), over draws of the model's error. Astudillo and Frazier's criterion for composites."""
    return float(np.mean([max(to_beat - cost.score(vector, draw), 0.0) for draw in range(draws)]))


def margins_for_error(cost: Cost, vector: Real, draws: int) -> dict[str, float]:
    """For each limit that is only kept, by how much the model's error may take a design past it, in its own units."""
    goal, predicted = cost.objective.goal, cost.excess(vector)
    drawn = [cost.excess(vector, draw) for draw in range(draws)]
    return {
        name: float(np.clip(np.quantile([each[name] for each in drawn], 0.75) - predicted[name], 0.02, 1.0))
        for name in predicted
        if not goal.is_pushed(name) and name != "pointing"
    }
