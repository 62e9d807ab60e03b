"""The default search for layouts: descents from many starts, bred further by a genetic algorithm."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem as PymooProblem
from pymoo.operators.crossover.sbx import SBX

from array_model.base.arrays import Real
from optimizers.algorithms.descent import descend
from optimizers.algorithms.workers import run_all
from optimizers.layout.problem import Problem, Sampling

# Sharpness per dB and iterations. A blunt maximum sees the pattern's whole shape; a sharp one, its peaks.
_ROUGH = ((0.3, 30), (1.0, 40), (4.0, 50))
_FINE = ((10.0, 100), (30.0, 120), (80.0, 120))
_FINISH = ((6.0, 300), (15.0, 300), (40.0, 300), (120.0, 300))
_WEIGHT_STEPS = 12
_MOST_FOR_DENSER = 200
_UNUSABLE = 1e6
_POPULATION = 8


def _step(problem: Problem, vector: Real, fine: bool) -> float:
    """The distance between samples in u-v. A cut can afford more of them to a lobe than a surface."""
    coarse, dense = (6, 16) if problem.requirements.region.is_cut else (2.5, 10)
    return problem.width(vector) / (dense if fine else coarse)


def score(problem: Problem, vector: Real, fine: bool = True) -> float:
    return problem.sampled(_step(problem, vector, fine)).score(vector)


def fine_sampling(problem: Problem, vector: Real) -> Sampling:
    return problem.sampled(_step(problem, vector, fine=True))


def _stiffness(sharpness: float) -> float:
    """The penalty per squared wavelength: soft enough at first for elements to slip past each other."""
    return 60 * sharpness


def rough_descent(problem: Problem, vector: Real) -> tuple[Real, float]:
    """Down to the bottom of a basin, closely enough to compare it with others."""
    for sharpness, iterations in _ROUGH:
        sampling = problem.sampled(_step(problem, vector, fine=False))
        cost = partial(sampling.smooth, sharpness=sharpness, stiffness=_stiffness(sharpness))
        vector = descend(cost, vector, problem.bounds(), iterations, first_step=0.1)
    repaired = problem.repair(vector)
    return (vector, _UNUSABLE) if repaired is None else (repaired, score(problem, repaired, fine=False))


def rough_weights(problem: Problem, vector: Real) -> Real:
    """The same layout, with weights just good enough to compare it with others."""
    size, (low, high) = problem.layout_size, problem.bounds()
    if len(vector) == size:
        return vector
    bounds = np.append(vector[:size], low[size:]), np.append(vector[:size], high[size:])
    cost = partial(problem.sampled(_step(problem, vector, fine=False)).smooth, sharpness=1.0, stiffness=0.0)
    return descend(cost, vector, bounds, _WEIGHT_STEPS, first_step=0.1)


def fine_descent(problem: Problem, vector: Real, trust_radius: float = np.inf) -> tuple[Real, float]:
    """From a layout that obeys the rules to the best nearby, no coordinate moving beyond the trust radius."""
    low, high = problem.bounds()
    radius = np.where(np.arange(len(vector)) < problem.layout_size, trust_radius, np.inf)
    bounds = np.minimum(np.maximum(low, vector - radius), vector), np.maximum(np.minimum(high, vector + radius), vector)
    return _staged(problem, vector, bounds, (_ROUGH[-1], *_FINE), density=1.0)


def finish(problem: Problem, vector: Real) -> tuple[Real, float]:
    """The last hundredths of a decibel: long descents on denser samples, worth their time only on an exact model."""
    density = 2.0 if problem.space.port_count <= _MOST_FOR_DENSER else 1.0
    return _staged(problem, vector, problem.bounds(), _FINISH, density)


def _staged(
    problem: Problem, vector: Real, bounds: tuple[Real, Real], stages: Sequence[tuple[float, int]], density: float
) -> tuple[Real, float]:
    def sampled() -> tuple[float, Sampling]:
        step = _step(problem, vector, fine=True) / density
        return step, problem.sampled(step)

    best = vector, sampled()[1].score(vector)
    for sharpness, iterations in stages:
        step, whole = sampled()
        sampling, region = whole, problem.requirements.region
        if not region.is_cut:
            # Of a fine surface only the tops of the lobes matter; a coarse one keeps watch on the rest.
            tops = whole.objective.binding(whole.signals_of(vector), within=(0.8 + 8 / sharpness) / density)
            sampling = problem.sampled(step, np.concatenate([tops, region.cover(4 * density * step)]))
        cost = partial(sampling.smooth, sharpness=sharpness, stiffness=_stiffness(5 * sharpness))
        vector = descend(cost, vector, bounds, iterations, first_step=0.1 / sharpness)
        if (repaired := problem.repair(vector)) is not None and (value := whole.score(repaired)) < best[1]:
            best = repaired, value
    return best


class _Perturbation(Mutation):
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        super().__init__()
        self.array, self.rng = problem, rng

    def _do(self, problem: PymooProblem, vectors: Real, *args: object, **kwargs: object) -> Real:
        size, space = self.array.layout_size, self.array.space
        return np.array([np.append(space.perturb(vector[:size], self.rng), vector[size:]) for vector in vectors])


def search(
    problem: Problem, starts: Sequence[Real], descents: int, rng: np.random.Generator, keep: int = 3
) -> list[tuple[Real, float]]:
    """The ``keep`` best basins, polished and best first, from about ``descents`` descents.

    A third start from ``starts`` and from random layouts. The rest start from perturbations of the best so far.
    """
    fresh = [problem.vector(problem.space.random(rng), rng) for _ in range(max(descents // 3 - len(starts), 1))]
    found = run_all(partial(rough_descent, problem), [(start,) for start in (*starts, *fresh)])

    low, high = problem.bounds()
    breeding = PymooProblem(n_var=len(low), n_obj=1, xl=np.maximum(low, -1e3), xu=np.minimum(high, 1e3))
    # Mixing two planar layouts coordinate by coordinate means nothing, as their elements are in no order.
    crossover = SBX(prob=0.3 if problem.space.dimensions == 1 else 0.0)
    parents = _population(_distinct(found)[:_POPULATION])
    algorithm = GA(
        _POPULATION, parents, crossover=crossover, mutation=_Perturbation(problem, rng), eliminate_duplicates=False
    )
    algorithm.setup(breeding, seed=int(rng.integers(2**31)), termination=("n_gen", descents))
    algorithm.tell(algorithm.ask())
    while len(found) < descents:
        children = run_all(partial(rough_descent, problem), [(start,) for start in algorithm.ask().get("X")])
        known = [value for _, value in found]
        found += children
        if novel := [child for child in _distinct(children) if np.abs(np.subtract(known, child[1])).min() > 2e-3]:
            algorithm.tell(_population(novel))

    finalists = [(vector,) for vector, value in _distinct(found)[:keep] if value < _UNUSABLE]
    return sorted(run_all(partial(fine_descent, problem), finalists), key=lambda result: result[1])


def _population(results: Sequence[tuple[Real, float]]) -> Population:
    return Population.new(X=np.array([vector for vector, _ in results]), F=np.array([[value] for _, value in results]))


def _distinct(results: Sequence[tuple[Real, float]]) -> list[tuple[Real, float]]:
    """Best first, without those that fell into the same basin as a better one."""
    kept: list[tuple[Real, float]] = []
    for vector, value in sorted(results, key=lambda result: result[1]):
        if not any(value - known < 0.1 and np.abs(vector - other).max() < 0.1 for other, known in kept):
            kept.append((vector, value))
    return kept
