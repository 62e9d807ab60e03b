"""The default search for one beam's weights: which main lobes to try, with which margins, and which result to keep."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from array_model.base.arrays import Complex
from array_model.goal.goal import SortKey
from array_model.goal.kinds import GOAL_KINDS
from optimizers.objective.margins import Margins, with_corrections
from optimizers.weights.beam_problem import BeamProblem
from optimizers.weights.cone import is_convex, solve_cone
from optimizers.weights.gradient import descend_weights, polish_weights
from optimizers.weights.stepped import realisable, search_steps

# How much wider than the plainly steered beam's a main lobe is tried, when the project does not give one.
_WIDENINGS = (1.0, 1.2, 1.45, 1.75, 2.1, 2.6)
_OUTLINES = 3
# Decibels of score that are worth another search.
_PROGRESS = 0.01
# Further margins in dB for continuous weights whose steps missed a limit.
_ROOM_FOR_STEPS = (1.0, 3.0)

Solve = Callable[[BeamProblem, Complex | None], Complex]
"""Weights (N,) for a problem, given those of a search that had other margins, if there was one."""


@dataclass(frozen=True, eq=False)
class Candidate:
    """Weights (N,), the problem that gave them, and how far they are past each limit as they will be judged."""

    problem: BeamProblem
    weights: Complex
    excess: dict[str, float]

    @classmethod
    def of(cls, problem: BeamProblem, weights: Complex) -> "Candidate":
        return cls(problem, weights, problem.measured(weights))

    @property
    def sort_key(self) -> SortKey:
        return self.problem.requirements.goal.sort_key(self.excess)

    @property
    def is_met(self) -> bool:
        return not self.sort_key.misses_a_goal

    def beats(self, other: "Candidate") -> bool:
        return self.sort_key < other.sort_key._replace(score=other.sort_key.score - _PROGRESS)


def _best(candidates: list[Candidate]) -> Candidate:
    return min(candidates, key=lambda candidate: candidate.sort_key)


def within_limits(problem: BeamProblem, solve: Solve) -> Candidate:
    """Solve, and again with corrected margins while the measurement shows the samples to have misled."""

    def excesses(found: Candidate) -> tuple[Margins, Margins]:
        samples = found.problem.samples_near(found.weights, found.problem.coarse.samples)
        return samples.excess(found.weights), found.excess

    def solve_again(found: Candidate, margins: Margins) -> Candidate:
        tightened = replace(problem, margins=margins)
        return Candidate.of(tightened, solve(tightened, found.weights))

    first = Candidate.of(problem, solve(problem, None))
    return _best(with_corrections(problem.requirements.goal, problem.margins, first, excesses, solve_again))


def no_worse_than_plain(found: Candidate, *guesses: Complex) -> Complex:
    """The best of a search's weights, plain steering and any other guesses (N,), as the feed can set them."""
    problem = found.problem
    others = [realisable(problem, weights) for weights in (problem.plain, *guesses)]
    return _best([found, *(Candidate.of(problem, weights) for weights in others)]).weights


def search_weights(problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
    """``start`` (N,) is a guess worth trying too."""

    def solve(problem: BeamProblem, earlier: Complex | None) -> Complex:
        if is_convex(problem) and (weights := solve_cone(problem)) is not None:
            return weights
        return descend_weights(problem, start, rng) if earlier is None else polish_weights(problem, earlier)

    best = _over_main_lobes(problem, solve)
    if problem.feed.is_stepped:
        best = _stepped(problem, best, solve)
    return no_worse_than_plain(best, *([] if start is None else [start]))


def _may_widen(problem: BeamProblem) -> bool:
    """Whether side lobes matter, and begin wherever the pattern's own minima are."""
    beam = problem.requirements.beams[0]
    return (beam.main_lobe is None or beam.is_filled) and problem.requirements.goal.involves("sll")


def _over_main_lobes(problem: BeamProblem, solve: Solve) -> Candidate:
    if not _may_widen(problem):
        return within_limits(problem, solve)
    goal = problem.requirements.goal
    least = problem.references[0].broadening(problem.requirements.least_width(0))
    # Side lobes fall without end as the lobe widens, so only a floor on gain makes it worth going past the goals.
    has_floor = any(goal.limit(name) is not None for name in ("gain", "directivity", "beamwidth", "eirp", "slope"))
    is_trading = goal.objective == "sll" and has_floor
    is_improving = goal.objective != "sll" or is_trading

    best = within_limits(problem.widened(least), solve)
    for factor in () if problem.requirements.beams[0].is_filled else _WIDENINGS[1:]:
        if best.is_met and not is_improving:
            break
        wider = within_limits(problem.widened(least * factor), solve)
        is_past_the_best = best.is_met and not wider.beats(best) and not is_trading
        best = _best([best, wider])
        if is_past_the_best:
            break
    # The best outline seldom has the shape of the plain one, but is found by following the pattern's own minima.
    for _ in range(_OUTLINES if is_improving or not best.is_met else 0):
        own = within_limits(problem.with_main_lobes_of(best.weights), solve)
        is_progress, best = own.beats(best), _best([best, own])
        if not is_progress:
            break
    return best


def _stepped(problem: BeamProblem, continuous: Candidate, solve: Solve) -> Candidate:
    """Steps spoil weights that sit on their limits, so weights with more room are tried until some survive."""

    def on_steps(weights: Complex) -> Candidate:
        outlined = problem.with_main_lobes_of(weights) if _may_widen(problem) else problem
        return Candidate.of(outlined, search_steps(outlined, weights))

    goal, found = problem.requirements.goal, [on_steps(continuous.weights)]
    for room in _ROOM_FOR_STEPS if continuous.is_met and goal.objective is not None else ():
        if not (missed := goal.missed(found[-1].excess)):
            break
        # Angles have less room to give than levels.
        extra = {name: room / (5 if GOAL_KINDS[name].is_angle else 1) for name in missed}
        margins = {name: margin + extra.get(name, 0.0) for name, margin in continuous.problem.margins.items()}
        roomier = replace(continuous.problem, margins=margins)
        found.append(on_steps(solve(roomier.widened(1 + room / 30) if _may_widen(problem) else roomier, None)))
    return _best(found)
