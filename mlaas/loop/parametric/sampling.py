"""Designs that are solved only to be learned from: at first about the start, and later all over the ranges."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import qmc

from array_model.base.arrays import Real
from array_model.geometry.design import ArrayDesign
from mlaas.loop.parametric.avoiding import Avoidance
from mlaas.loop.parametric.points import DesignPoints
from mlaas.project.job import Job

# The first samples span at most this share of each range, and less among many parameters: the diagonal of their box
# is at most the second figure, so that they show slopes and not unrelated designs.
_WIDEST_SPAN, _DIAGONAL = 0.8, 1.7
# The standard deviation, in wavelengths, by which a sample moves elements that are free to move.
_MOVE = 0.05
_MOST_POINTS = 1024
_RISKY = 0.4


def sample_count(job: Job) -> int:
    """How many follow the start. Unless the project asks for them, they leave half of a small budget to the search."""
    project = job.project
    if project.surrogate.samples:
        return max(min(project.surrogate.samples, project.budget.simulations - 2), 1)
    return max(min(_usual_count(job), project.budget.simulations // 2 - 1), 1)


def _usual_count(job: Job) -> int:
    return 3 + len(job.parameters) // 3


def samples(points: DesignPoints, start: Real, avoidance: Avoidance, seed: int) -> Iterator[ArrayDesign]:
    """The same in every round, less those that cannot be built. Those that are likely to fail come last."""
    risky = []
    for point in _hypercubes(points, start, seed):
        point = avoidance.within_inequalities(point)
        if avoidance.chance_of_failure(point) > _RISKY:
            risky.append(point)
        elif (design := points.design(point)) is not None:
            yield design
    yield from filter(None, map(points.design, sorted(risky, key=avoidance.chance_of_failure)))


def _hypercubes(points: DesignPoints, start: Real, seed: int) -> Iterator[Real]:
    """The points of one Latin hypercube after another."""
    rng, count = np.random.default_rng(seed), points.parameter_count
    size = points.job.project.surrogate.samples or _usual_count(points.job)
    for number in range(-(-_MOST_POINTS // size)):
        span = 1.0 if number else min(_WIDEST_SPAN, _DIAGONAL / np.sqrt(count))
        lowest = np.clip(start[:count] - span / 2, 0, 1 - span)
        for row in qmc.LatinHypercube(count, seed=rng).random(size):
            yield np.append(lowest + span * row, start[count:] + rng.normal(0, _MOVE, len(start) - count))
