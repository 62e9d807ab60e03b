"""The ways to choose positions, by the names that a project file gives them."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from array_model.arrays import Real
from array_model.errors import InputError
from array_model.goal import Requirements
from array_model.spec import Count, Size, Spec, named
from optimizers import gradient_search, iterative_convex
from optimizers.population import PopulationSettings
from optimizers.problem import Problem

Found = list[tuple[Real, float]]
"""Vectors of a ``Problem`` that obey its rules, with their scores, best first."""


class BaseLayoutMethod(Spec):
    method: str

    def check(self, requirements: Requirements) -> None:
        """Refuse goals that the method cannot pursue."""

    @abstractmethod
    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, is_final: bool) -> Found:
        """``is_final``: the model is exact, so this one search is all there will be."""

    @abstractmethod
    def polish(self, problem: Problem, vector: Real, reach: float, rng: np.random.Generator) -> Found:
        """The best near a layout, which the model is trusted to about ``reach`` wavelengths from."""


class Auto(BaseLayoutMethod):
    """Gradient descents from many starts. For thinning, ``descents`` are tabu searches."""

    method: Literal["auto"] = "auto"
    descents: Annotated[Count, Field(le=100_000)] | None = None

    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, is_final: bool) -> Found:
        # About the same time whatever the array's size: an evaluation costs so much, plus so much per term.
        samples = len(problem.requirements.region.cover(problem.width(starts[0]) / 3))
        terms = problem.space.count * samples * len(problem.requirements.frequencies) * (3 + len(problem.lobes)) / 6
        usual = np.clip((1.5e7 if is_final else 4.5e5) / (1.2e4 + terms), 3, 160 if is_final else 48)
        found = gradient_search.search(problem, starts, self.descents or int(usual), rng)
        return [gradient_search.finish(problem, vector) for vector, _ in found[:1]] if is_final else found

    def polish(self, problem: Problem, vector: Real, reach: float, rng: np.random.Generator) -> Found:
        return [gradient_search.fine_descent(problem, vector, reach)]


class Convex(BaseLayoutMethod):
    """Aslan et al. ``step`` is their mu, by default 0.08 wavelengths."""

    method: Literal["convex"]
    step: Size | None = None
    iterations: Annotated[Count, Field(le=10_000)] = 60

    def check(self, requirements: Requirements) -> None:
        goal = requirements.goal
        has_shapes = any(beam.also or beam.nulls or beam.mask for beam in requirements.beams)
        if has_shapes or {goal.minimize, *goal.limits()} - {None} != {"sll"}:
            raise InputError('optimizer.layout: convex lowers side lobes and nothing else; for other goals use "auto"')

    def _step(self, problem: Problem) -> float:
        return 0.08 if self.step is None else self.step / problem.space.wavelength

    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, is_final: bool) -> Found:
        start = problem.repair(starts[0])
        return [] if start is None else [iterative_convex.iterate(problem, start, self._step(problem), self.iterations)]

    def polish(self, problem: Problem, vector: Real, reach: float, rng: np.random.Generator) -> Found:
        return [iterative_convex.iterate(problem, vector, min(self._step(problem), reach / 4), 4)]


class Population(PopulationSettings, BaseLayoutMethod):
    """A swarm or one of pymoo's algorithms, on positions and on whatever weights vary."""

    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, is_final: bool) -> Found:
        def fresh() -> Real:
            return problem.vector(problem.space.random(rng), rng)

        return self._within(problem, problem.box(), starts, fresh, rng)

    def polish(self, problem: Problem, vector: Real, reach: float, rng: np.random.Generator) -> Found:
        radius = np.where(np.arange(len(vector)) < problem.layout_size, reach, 2 * reach)
        box = np.clip(vector - radius, *problem.box()), np.clip(vector + radius + 1e-9, *problem.box())
        return self._within(problem, box, [vector], lambda: vector + rng.normal(0, radius / 3), rng)

    def _within(
        self,
        problem: Problem,
        box: tuple[Real, Real],
        known: Sequence[Real],
        fresh: Callable[[], Real],
        rng: np.random.Generator,
    ) -> Found:
        def initial() -> Real:
            return np.clip([*known, *(fresh() for _ in range(self.agents - len(known)))], *box)

        best = problem.repair(self.minimise(population_cost(problem), box, rng, initial=initial))
        if best is None:
            return []
        if problem.feed.mode == "uniform":
            return [(best, gradient_search.score(problem, best))]
        # Weights are refined after the simulation anyway, so a layout is judged by what they will then give.
        return [gradient_search.fine_descent(problem, best, reach=0.0)]


def population_cost(problem: Problem) -> Callable[[Real], float]:
    """The score of any vector in the box. A row is repaired first, which is cheap; a plane pays a penalty."""

    def cost(vector: Real) -> float:
        if problem.space.dimensions == 1:
            repaired = problem.repair(vector)
            assert repaired is not None, "a row can always be repaired"
            return gradient_search.score(problem, repaired)
        broken = problem.space.penalty(vector[: problem.layout_size])[0]
        return gradient_search.score(problem, vector, fine=False) + 20 * np.sqrt(broken)

    return cost


LayoutMethod = Annotated[Auto | Convex | Population, Field(discriminator="method"), BeforeValidator(named("method"))]
