"""Designs that trade side lobes against beamwidth, or against the number of elements."""

from dataclasses import replace
from functools import partial

import numpy as np

from array_model.base.arrays import LOWEST_DB, Complex, Real, decibels, squared
from array_model.goal.lobes import lobe_width
from optimizers.algorithms.population import PopulationSettings
from optimizers.algorithms.workers import run_all
from optimizers.layout import gradient_search
from optimizers.layout.problem import Problem
from optimizers.layout.thinning import Thinning
from optimizers.layout.thinning_search import by_tabu
from optimizers.objective.free_lobe import lobe_ends
from optimizers.objective.margins import working_margins

_RADII, _FRESH_EVERY = 160, 20
_COUNTS, _MOVES = 16, 1500


def count_front(thinning: Thinning, settings: PopulationSettings | None, seed: int) -> list[Complex]:
    """Weights (B, N) of thinned arrays with different counts. Without ``settings``, by tabu search at each."""
    free = thinning.with_on(None)
    groups, sizes = free.switches[0], free.counts
    if settings is not None:

        def costs(bits: Real) -> Real:
            return np.array([free.cost(bits) / 10, free.is_on(bits).mean()])

        box = np.zeros(len(groups)), np.ones(len(groups))
        found = settings.front(costs, box, np.random.default_rng(seed), on_bits=True)
        return [free.weights(bits) for bits in found if free.is_on(bits).any()]
    counts = np.unique(sizes[np.linspace(len(sizes) // 4, len(sizes) - 1, _COUNTS).round().astype(int)])
    return run_all(partial(_at_count, thinning, seed), [(int(count),) for count in counts])


def _at_count(thinning: Thinning, seed: int, count: int) -> Complex:
    fixed = thinning.with_on(count)
    return fixed.weights(by_tabu(fixed, 2, seed, moves=_MOVES))


def beamwidth_front(problem: Problem, settings: PopulationSettings | None, seed: int) -> list[Real]:
    """Vectors of layouts with different beamwidths. Without ``settings``, by descent at each of many widths."""
    rng = np.random.default_rng(seed)
    if settings is not None:
        found = settings.front(partial(_level_and_width, problem), problem.box(), rng)
        return [vector for each in found if (vector := problem.repair(each)) is not None]
    space, frequency = problem.space, problem.requirements.frequencies[0]
    low, high = space.bounds()
    ends = np.linspace(0, 1, len(low))
    apertures = [space.repair(guess) for guess in (low + ends * (high - low), np.resize(space.centre, len(low)))]
    widths = [lobe_width(space.decode(space.start() if free is None else free), frequency) for free in apertures]
    radii = np.geomspace(0.6 * min(widths), 1.7 * max(widths), _RADII).reshape(-1, _FRESH_EVERY)
    chains = run_all(partial(_along_radii, problem), [(chain, [seed, index]) for index, chain in enumerate(radii)])
    return [vector for chain in chains for vector in chain]


def _along_radii(problem: Problem, radii: Real, seed: list[int]) -> list[Real]:
    """Search afresh at the first and last of some main-lobe radii, and carry each result through the others."""
    rng, requirements, found = np.random.default_rng(seed), problem.requirements, []
    goal = requirements.goal.model_copy(update={"minimize": "sll", "maximize": None, "sll": None})
    for chain in (radii, radii[::-1]):
        vector = None
        for radius in chain:
            beams = tuple(beam.model_copy(update={"main_lobe": float(radius)}) for beam in requirements.beams)
            references = [
                [each.with_lobes(beam.outlines(radius, requirements.region, each.centres)) for each in own]
                for beam, own in zip(beams, problem.references, strict=True)
            ]
            narrowed = replace(
                problem,
                requirements=replace(requirements, beams=beams, goal=goal),
                references=references,
                margins=working_margins(goal),
            )
            if vector is not None:
                found.append(vector := gradient_search.fine_descent(narrowed, vector)[0])
            elif best := gradient_search.search(narrowed, [problem.vector(problem.space.start())], 12, rng, keep=1):
                found.append(vector := best[0][0])
    return found


def _level_and_width(problem: Problem, vector: Real) -> Real:
    """Jin and Rahmat-Samii, eq. (33), for a row: side lobes in tens of dB, and the null-to-null width in radians."""
    repaired = problem.repair(vector)
    assert repaired is not None, "a row can always be repaired"
    sampling, region = gradient_search.fine_sampling(problem, repaired), problem.requirements.region
    general = sampling.objective.general
    along, order = np.unique(region.along(sampling.objective.directions[general]).round(9), return_index=True)
    field = sampling.objective.levels.polarisations.counted(sampling.signals_of(repaired).field)
    amplitudes = np.sqrt(squared(field).sum(axis=1))[..., general[order]]
    level, width = LOWEST_DB, 0.0
    for own, cuts in zip(problem.references, amplitudes.swapaxes(0, 1), strict=True):
        for references, cut in zip(own, cuts, strict=True):
            centre = int(np.abs(along - region.along(references.centres[0])).argmin())
            first, last = lobe_ends(2 * decibels(cut), along, centre)
            beyond = np.concatenate([cut[:first], cut[last + 1 :]])
            level = max(level, float(2 * decibels(beyond.max() / cut[first : last + 1].max())) if len(beyond) else 0.0)
            # The field passes through zero almost linearly, which places a null between samples.
            nulls = [
                along[end]
                + (along[end] - along[end - side]) * cut[end] / max(cut[end - side] - cut[end], cut[end] + 1e-30)
                for end, side in ((first, -1), (last, 1))
            ]
            width = max(width, float(np.ptp(np.arcsin(np.clip(nulls, -1, 1)))))
    return np.array([level / 10, width])
