"""Thinning toward all the goals. Its searches see only side lobes; this chooses the count, and pursues the rest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from array_model.analysis.figures import assess
from array_model.analysis.judging import excess
from array_model.base.arrays import Complex, Mask, Real
from array_model.goal.goal import SortKey
from optimizers.excitation import Feed
from optimizers.layout.thinning import Thinning
from optimizers.objective.margins import CORRECTIONS, corrected
from optimizers.weights.beam_problem import BeamProblem, BeamSamples

Search = Callable[[Thinning], Real]
"""Gives the bits with the lowest side lobes."""

_MOVES, _TRIED, _TABU, _SHARPNESS = 120, 5, 3, 2.0
# Of the count. EIRP grows twice as fast as gain, since each element brings its amplifier too.
_DECIBELS_PER_DECADE = {"gain": 10, "eirp": 20}


def thin(thinning: Thinning, search: Search, quick_search: Search) -> Complex:
    """The best weights (B, N) that switch elements on and off. ``quick_search`` is for trying many counts."""
    thinning = replace(thinning, requirements=thinning.requirements.for_weights())
    goal = thinning.requirements.goal

    def sort_key(bits: Real) -> SortKey:
        return goal.sort_key(_measured(thinning, bits))

    all_on: Real = np.ones(len(thinning.switches[0]))
    is_enough = thinning.rules.on is None and goal.objective in ("gain", "eirp") and not sort_key(all_on).misses_a_goal
    found = [all_on if is_enough else search(thinning)]
    if thinning.rules.on is None and not is_enough:
        found += [
            all_on,
            *_at_other_counts(thinning, search if goal.objective in (None, "sll") else quick_search, found[0]),
        ]
    best = min((bits for bits in found if thinning.is_on(bits).any()), key=sort_key)
    if goal.objective not in (None, "sll") or goal.missed(_measured(thinning, best)).keys() - {"sll"}:
        best = min([best, *_toward_all_goals(thinning, best)], key=sort_key)
    return thinning.weights(best)


def _measured(thinning: Thinning, bits: Real) -> dict[str, float]:
    requirements = thinning.requirements
    return excess(requirements.goal, assess(thinning.response, thinning.weights(bits), requirements))


def _at_other_counts(thinning: Thinning, search: Search, lowest: Real) -> list[Real]:
    """Gain goes with the number of elements that are on, so more may be wanted than give the lowest side lobes."""
    groups, goal = thinning.switches[0], thinning.requirements.goal

    def at(count: int) -> Real:
        fixed = thinning.with_on(int(count))
        return np.sign(groups @ fixed.is_on(search(fixed)).astype(float))

    def keeps_side_lobes(bits: Real) -> bool:
        return bool(thinning.is_on(bits).any()) and _measured(thinning, bits)["sll"] <= 0

    found, full = list[Real](), thinning.counts[-1]
    counts = thinning.counts[(thinning.counts > thinning.is_on(lowest).sum()) & (thinning.counts < full)]
    if goal.objective in ("gain", "directivity", "eirp") and keeps_side_lobes(lowest):
        # Bisection for the most elements that still keep the limit.
        while len(counts):
            found.append(at(counts[middle := len(counts) // 2]))
            counts = counts[middle + 1 :] if keeps_side_lobes(found[-1]) else counts[:middle]
    elif floors := [name for name in _DECIBELS_PER_DECADE if goal.limit(name) is not None]:
        excesses = _measured(thinning, np.ones(len(groups)))
        share = max(10 ** (excesses[name] / _DECIBELS_PER_DECADE[name]) for name in floors)
        found += [at(count) for count in counts[counts >= full * share][:2]]
    return found


def _toward_all_goals(thinning: Thinning, bits: Real) -> Iterator[Real]:
    """Tabu searches on the whole cost, each with the main lobes and margins that the last one showed to be right."""
    requirements, feed = thinning.requirements, Feed("amplitude", failed=tuple(np.flatnonzero(~thinning.driven)))
    problems = [BeamProblem.of(thinning.response, requirements.only(i), feed) for i in range(len(requirements.beams))]
    margins = problems[0].margins
    for _ in range(CORRECTIONS):
        problems = [
            replace(problem.with_main_lobes_of(weights), margins=margins)
            for problem, weights in zip(problems, thinning.weights(bits), strict=True)
        ]
        samples = [problem.sampled(problem.width / (24 if problem.on_a_cut else 6)) for problem in problems]
        moved = _tabu(thinning, samples, bits)
        yield moved
        better = corrected(requirements.goal, margins, _sampled(thinning, samples, moved), _measured(thinning, moved))
        if better is None and (moved == bits).all():
            return
        bits, margins = moved, better or margins


def _sampled(thinning: Thinning, samples: Sequence[BeamSamples], bits: Real) -> dict[str, float]:
    """The worst beam's excess in each goal."""
    found = [each.excess(weights) for each, weights in zip(samples, thinning.weights(bits), strict=True)]
    return {name: max(each[name] for each in found if name in each) for name in {n for each in found for n in each}}


def _tabu(thinning: Thinning, samples: Sequence[BeamSamples], bits: Real) -> Real:
    def score(trial: Real) -> float:
        return thinning.requirements.goal.score(_sampled(thinning, samples, trial))

    best, lowest, free_from = bits, score(bits), np.zeros(len(bits), int)
    for move in range(_MOVES):
        trials = [
            np.where(np.isin(np.arange(len(bits)), flips), 1 - bits, bits)
            for flips in _likely_flips(thinning, samples, bits, free_from <= move)
        ]
        if not (scored := [(score(trial), trial) for trial in trials if thinning.is_on(trial).any()]):
            continue
        value, trial = min(scored, key=lambda each: each[0])
        free_from[trial != bits] = move + 1 + min(_TABU + move % 3, len(bits) // 4)
        bits = trial
        if value < lowest:
            best, lowest = bits, value
    return best


def _likely_flips(
    thinning: Thinning, samples: Sequence[BeamSamples], bits: Real, is_free: Mask
) -> list[tuple[int, ...]]:
    """The groups to switch, in swaps and where the count is free singly too, that the gradient favours."""
    slopes = np.zeros(len(thinning.driven))
    for each, weights, steering in zip(samples, thinning.weights(bits), thinning.steering, strict=True):
        gradient = each.smooth(weights, _SHARPNESS)[1]
        gradient = gradient - weights * (gradient @ weights.conj()).real
        slopes += (gradient.conj() * steering).real
    order = np.argsort(thinning.switches[0] @ thinning.elements.sum(slopes))
    joining = order[(is_free & (bits < 0.5))[order]][:_TRIED]
    leaving = order[(is_free & (bits > 0.5))[order]][-_TRIED:]
    singles = [] if thinning.rules.on else [(group,) for group in (*joining, *leaving)]
    return [*product(joining, leaving), *singles]
