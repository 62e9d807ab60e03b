"""The ways to choose positions, by the names that a project file gives them."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from array_model.arrays import Real
from array_model.spec import Count, Spec, named
from optimizers import gradient_search
from optimizers.problem import Problem

Found = list[tuple[Real, float]]
"""Vectors of a ``Problem`` that obey its rules, with their scores, best first."""


class BaseLayoutMethod(Spec):
    method: str

    @abstractmethod
    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, is_final: bool) -> Found:
        """``is_final``: the model is exact, so this one search is all there will be."""

    def polish(self, problem: Problem, vector: Real, reach: float, rng: np.random.Generator) -> Found:
        """The best within ``reach`` wavelengths of a layout, if the method has a local search."""
        return []


class Auto(BaseLayoutMethod):
    """Gradient descents from many starts."""

    method: Literal["auto"] = "auto"
    descents: Annotated[Count, Field(le=100_000)] | None = None

    def search(self, problem: Problem, starts: Sequence[Real], rng: np.random.Generator, is_final: bool) -> Found:
        # About the same time whatever the array's size: an evaluation costs so much, plus so much per term.
        samples = len(problem.requirements.region.cover(problem.width(starts[0]) / 3))
        terms = problem.space.count * samples * len(problem.requirements.frequencies) * (3 + len(problem.lobes)) / 6
        usual = np.clip((1.5e7 if is_final else 4.5e5) / (1.2e4 + terms), 3, 160 if is_final else 48)
        return gradient_search.search(problem, starts, self.descents or int(usual), rng)

    def polish(self, problem: Problem, vector: Real, reach: float, rng: np.random.Generator) -> Found:
        return [gradient_search.fine_descent(problem, vector, reach)]


LayoutMethod = Annotated[Auto, BeforeValidator(named("method"))]
