"""Finding the best vectors of a ``ParametricProblem`` within a box, and what each is likely to gain."""

from functools import partial

import numpy as np
from pymoo.algorithms.soo.nonconvex.de import DE

from array_model.base.arrays import Real
from optimizers.algorithms.descent import descend
from optimizers.algorithms.evolution import CurrentToBest, evolve
from optimizers.objective.margins import WORKING_MARGIN
from optimizers.parametric.problem import Cost

Box = tuple[Real, Real]
"""The lowest and the highest point."""
# Sharpness per dB, and iterations.
_STAGES = ((1.0, 14), (5.0, 16), (25.0, 16))
# The size of a cost that gets those iterations; and the least and most, in multiples of them, that any gets.
_USUAL_SIZE, _LEAST_EFFORT, _MOST_EFFORT_WITH_WEIGHTS = 50_000, 0.5, 3
_MEMBERS, _GENERATIONS = 20, 10
# The share of the model's errors that a margin covers, and the widest margin in dB.
_COVERED, _WIDEST_MARGIN = 0.75, 1.0
# What the normal tail counts for. A missed limit weighs so much that the scores are far from normal.
_TAIL = 0.01


def box_about(point: Real, radius: float, whole: Box) -> Box:
    return np.clip(point - radius, *whole), np.clip(point + radius, *whole)


def _effort(cost: Cost, most: float) -> float:
    """So that a round takes about the same time whatever the array's size."""
    return float(np.clip(_USUAL_SIZE / max(cost.size, 1), _LEAST_EFFORT, most))


def descended(cost: Cost, vector: Real, box: Box, draw: int | None = None) -> Real:
    """The bottom of the basin that a vector lies in, with the weights that suit the point there."""
    weights_low, weights_high = cost.problem.weight_bounds()
    bounds = np.append(box[0], weights_low), np.append(box[1], weights_high)
    if np.array_equal(*bounds):
        return bounds[0]
    effort = _effort(cost, _MOST_EFFORT_WITH_WEIGHTS if cost.problem.has_free_weights else 1)
    for sharpness, iterations in _STAGES:
        smooth = partial(cost.smooth, sharpness=sharpness, draw=draw)
        vector = descend(smooth, vector, bounds, round(effort * iterations), first_step=0.1 / np.sqrt(sharpness))
    return vector


def evolved(cost: Cost, box: Box, rng: np.random.Generator) -> Real:
    """The best point that pymoo's differential evolution finds, with the best design's weights."""
    weights, (low, high) = cost.problem.first_weights, box
    algorithm = DE(_MEMBERS, variant=CurrentToBest(scale=0.7, crossover=0.9))

    def score(point: Real) -> float:
        return cost.score(np.append(point, weights))

    generations = round(_effort(cost, 1) * _GENERATIONS)
    return np.append(evolve(algorithm, score, (low, np.maximum(high, low + 1e-9)), generations, rng), weights)


def expected_improvement(cost: Cost, vector: Real, to_beat: float, draws: int) -> float:
    """E max(to_beat - score, 0) over draws of the model's error, which keeps the corners that a worst case has.

    A little of a normal tail is added, which tells apart designs that no draw finds better.
    """
    # New weights would mend a limit that these just keep, and an error takes them past.
    predicted, is_mended = cost.excess(vector), cost.problem.is_kept_by_weights
    kept = {name: each for name, each in predicted.items() if each <= 0 and is_mended(name)}
    scores = np.array([cost.score_of(vector, cost.excess(vector, draw) | kept) for draw in range(draws)])
    median = float(np.median(scores))
    std = max((median - float(scores.min())) / 2, 1e-9)
    stds_behind = float(np.clip((median - to_beat) / std, 2, 30))
    tail = min(std, 1.0) * np.exp(-(stds_behind**2) / 2) / (np.sqrt(2 * np.pi) * (stds_behind**2 + 2))
    return float(np.maximum(to_beat - scores, 0).mean() + _TAIL * tail)


def margins_for_error(cost: Cost, vector: Real, draws: int) -> dict[str, float]:
    """How far inside each limit that is only kept a design should stay, for the model's error. Empty if it is so."""
    goal, predicted = cost.objective.goal, cost.excess(vector)
    if not (
        kept := [name for name in predicted if not (goal.is_pushed(name) or cost.problem.is_kept_by_weights(name))]
    ):
        return {}
    drawn = [cost.excess(vector, draw) for draw in range(draws)]
    errors = {name: np.quantile([each[name] for each in drawn], _COVERED) - predicted[name] for name in kept}
    margins = {name: float(np.clip(error, WORKING_MARGIN, _WIDEST_MARGIN)) for name, error in errors.items()}
    return margins if any(abs(predicted[name]) < margins[name] for name in kept) else {}
