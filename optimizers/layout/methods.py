"""The ways to choose positions, by the names that a project file gives them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field

from array_model.analysis.figures import assess
from array_model.analysis.judging import excess
from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.base.spec import Count, Size, Spec, named
from array_model.goal import Requirements
from array_model.response import ArrayResponse
from optimizers.algorithms.population import PopulationSettings
from optimizers.algorithms.workers import run_all
from optimizers.dispersion import Dispersion
from optimizers.layout import gradient_search, iterative_convex
from optimizers.layout.problem import Problem
from optimizers.objective.margins import Margins, with_corrections

Found = list[tuple[Real, float]]
"""Vectors of a ``Problem`` that obey its rules, with their scores, best first."""

Stage = Literal["only", "early", "repeated"]
"""Which search of a run this is. "only": the model is exact, so there will be no other. "repeated": earlier ones have
led to several layouts of this size."""
_CONVEX_RESTARTS = 4
# Wavelengths that an element may move to mend a near miss.
_CORRECTING_RADIUS = 0.1


class _Measured(NamedTuple):
    """A vector, the problem that gave it, and how far it is past each limit as it will be judged."""

    problem: Problem
    vector: Real
    excess: dict[str, float]


class BaseLayoutMethod(Spec):
    method: str

    def check(self, requirements: Requirements) -> None:
        """Refuse goals that the method cannot pursue."""

    @abstractmethod
    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, stage: Stage) -> Found:
        """The best layouts anywhere, from ``starts`` and from wherever else the method chooses."""

    @abstractmethod
    def polish(self, problem: Problem, vector: Real, trust_radius: float, rng: np.random.Generator) -> Found:
        """The best near a layout, which the model is trusted to about ``trust_radius`` wavelengths from."""

    def within_limits(
        self, problem: Problem, vector: Real, respond: Callable[[Real], ArrayResponse], rng: np.random.Generator
    ) -> Real:
        """Measure a layout, and polish it with corrected margins while that shows the samples to have misled.

        For an exact model, where no later round would mend a near miss. respond: the response of a layout (E, 3).
        """
        goal = problem.requirements.goal

        def measured(own: Problem, vector: Real) -> _Measured:
            response, weights = respond(own.layout(vector)), own.decode(vector)[1]
            return _Measured(own, vector, excess(goal, assess(response, weights, own.requirements)))

        def excesses(found: _Measured) -> tuple[Margins, Margins]:
            sampling = gradient_search.fine_sampling(found.problem, found.vector)
            return sampling.objective.excess(sampling.signals_of(found.vector)), found.excess

        def polish_again(found: _Measured, margins: Margins) -> _Measured | None:
            tightened = replace(problem, margins=margins)
            polished = self.polish(tightened, found.vector, _CORRECTING_RADIUS, rng)
            return measured(tightened, polished[0][0]) if polished else None

        found = with_corrections(goal, problem.margins, measured(problem, vector), excesses, polish_again)
        return min(found, key=lambda each: goal.sort_key(each.excess)).vector


class Auto(BaseLayoutMethod):
    """Gradient descents from many starts. For thinning, ``descents`` are tabu searches."""

    method: Literal["auto"] = "auto"
    descents: Annotated[Count, Field(le=100_000)] | None = None

    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, stage: Stage) -> Found:
        # About the same time whatever the array's size: an evaluation costs so much, plus so much per term.
        requirements, is_final = problem.requirements, stage == "only"
        samples = len(requirements.region.cover(problem.width(starts[0]) / 3))
        terms = problem.space.port_count * samples * len(requirements.frequencies) * (3 + len(requirements.beams)) / 6
        usual = np.clip((1.5e7 if is_final else 4.5e5) / (1.2e4 + terms), 3, 160 if is_final else 48)
        found = gradient_search.search(problem, starts, self.descents or int(usual), rng)
        return [gradient_search.finish(problem, vector) for vector, _ in found[:1]] if is_final else found

    def polish(self, problem: Problem, vector: Real, trust_radius: float, rng: np.random.Generator) -> Found:
        return [gradient_search.fine_descent(problem, vector, trust_radius)]


class Convex(BaseLayoutMethod):
    """Aslan et al. ``step`` is their mu, by default 0.08 wavelengths."""

    method: Literal["convex"]
    step: Size | None = None
    iterations: Annotated[Count, Field(le=10_000)] = 60

    def check(self, requirements: Requirements) -> None:
        goal = requirements.goal
        has_shapes = any(beam.also or beam.nulls or beam.mask for beam in requirements.beams)
        if has_shapes or {goal.improved, *goal.limits()} - {None, "pointing"} != {"sll"}:
            raise InputError('optimizer.layout: convex lowers side lobes and nothing else; for other goals use "auto"')
        is_simple = not any(beam.polarisation is not None or beam.is_difference for beam in requirements.beams)
        if not is_simple or Dispersion(requirements).matters:
            raise InputError(
                "optimizer.layout: convex is for sum beams in total power that phase shifters steer; "
                'with a polarisation, a difference beam or feed.steering, use "auto"'
            )

    def _step(self, problem: Problem) -> float:
        return 0.08 if self.step is None else self.step / problem.space.wavelength

    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, stage: Stage) -> Found:
        vectors = [starts[0]]
        if stage == "repeated":
            # The method is local, and the loop has been here before: other starts may lead to a better basin.
            vectors += [problem.vector(problem.space.random(rng)) for _ in range(_CONVEX_RESTARTS)]
        repaired = [(vector,) for each in vectors if (vector := problem.repair(each)) is not None]
        iterate = partial(_convex_steps, problem, self._step(problem), self.iterations)
        return sorted(run_all(iterate, repaired), key=lambda result: result[1])[:3]

    def polish(self, problem: Problem, vector: Real, trust_radius: float, rng: np.random.Generator) -> Found:
        return [_convex_steps(problem, min(self._step(problem), trust_radius / 4), 4, vector)]


def _convex_steps(problem: Problem, step: float, iterations: int, vector: Real) -> tuple[Real, float]:
    """The steps hold the weights fixed, so those that vary are refined before and after."""
    moved, _ = iterative_convex.iterate(problem, _with_best_weights(problem, vector)[0], step, iterations)
    return _with_best_weights(problem, moved)


def _with_best_weights(problem: Problem, vector: Real) -> tuple[Real, float]:
    if problem.feed.mode == "uniform":
        return vector, gradient_search.score(problem, vector)
    return gradient_search.fine_descent(problem, gradient_search.rough_weights(problem, vector), trust_radius=0.0)


class Population(PopulationSettings, BaseLayoutMethod):
    """A swarm or one of pymoo's algorithms moves the elements. Weights that vary are refined for every layout."""

    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, stage: Stage) -> Found:
        known, fresh = [start[: problem.layout_size] for start in starts], partial(problem.space.random, rng)
        return self._within(problem, problem.layout_box(), known, fresh, problem.vector, rng)

    def polish(self, problem: Problem, vector: Real, trust_radius: float, rng: np.random.Generator) -> Found:
        free, weights = np.split(vector, [problem.layout_size])
        box = (
            np.clip(free - trust_radius, *problem.layout_box()),
            np.clip(free + trust_radius + 1e-9, *problem.layout_box()),
        )

        def nearby() -> Real:
            return free + rng.normal(0, trust_radius / 3, len(free))

        return self._within(problem, box, [free], nearby, lambda moved: np.append(moved, weights), rng)

    def _within(
        self,
        problem: Problem,
        box: tuple[Real, Real],
        known: Sequence[Real],
        fresh: Callable[[], Real],
        guess: Callable[[Real], Real],
        rng: np.random.Generator,
    ) -> Found:
        """All but the result are a layout's free coordinates, which ``guess`` completes with first weights."""

        def initial() -> Real:
            return np.clip([*known, *(fresh() for _ in range(self.agents - len(known)))], *box)

        best = problem.space.repair(self.minimise(partial(_layout_cost, problem, guess), box, rng, initial=initial))
        return [] if best is None else [_with_best_weights(problem, guess(best))]


def _layout_cost(problem: Problem, guess: Callable[[Real], Real], free: Real) -> float:
    """The score of any layout in the box. A row is repaired first, which is cheap; a plane pays a penalty."""
    if problem.space.dimensions == 1:
        repaired = problem.space.repair(free)
        assert repaired is not None, "a row can always be repaired"
        return gradient_search.score(problem, gradient_search.rough_weights(problem, guess(repaired)))
    vector = gradient_search.rough_weights(problem, guess(free))
    return gradient_search.score(problem, vector, fine=False) + 20 * np.sqrt(problem.space.penalty(free)[0])


LayoutMethod = Annotated[Auto | Convex | Population, Field(discriminator="method"), BeforeValidator(named("method"))]
