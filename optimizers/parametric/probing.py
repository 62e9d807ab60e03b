"""The best points that keep their distance from every design that has been tried.

A few simulations can persuade a model that a direction does not matter, or that a plateau leads nowhere. Probes walk
along such plateaus and ridges, and into other basins, as in the CORS method of Regis and Shoemaker.
"""

from dataclasses import replace

import numpy as np

from array_model.base.arrays import Real
from optimizers.parametric.problem import Cost
from optimizers.parametric.search import Box, descended

# The distances that are kept in turn, as root-mean-square shares of the ranges.
_DISTANCES = (0.08, 0.14, 0.22)
# What it costs, in dB, to stand on a design that has been tried.
_REPULSION = 10.0


def probes(cost: Cost, starts: list[Real], tried: Real, box: Box, rng: np.random.Generator) -> list[Real]:
    """Vectors, best first: one from near each of the points ``starts``. tried: points (R, P)."""
    problem, size = cost.problem, tried.shape[1]
    least = _DISTANCES[len(tried) % len(_DISTANCES)] * np.sqrt(size)

    def penalty(point: Real) -> tuple[float, Real]:
        """The problem's own, plus a constant times (1 - d / least)^2 within ``least`` of the nearest design."""
        value, gradient = problem.penalty(point)
        distances = np.linalg.norm(point - tried, axis=1)
        nearest = int(distances.argmin())
        depth = max(1 - float(distances[nearest]) / least, 0.0)
        outward = (point - tried[nearest]) / max(float(distances[nearest]), 1e-9)
        return value + _REPULSION * depth**2, gradient - 2 * _REPULSION * depth / least * outward

    repelled = replace(cost, problem=replace(problem, penalty=penalty))
    shifted = (np.clip(start + rng.normal(0, least / np.sqrt(size), size), *box) for start in starts)
    found = [descended(repelled, np.append(point, problem.first_weights), box) for point in shifted]
    return sorted(found, key=repelled.score)
