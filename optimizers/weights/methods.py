"""The ways to choose weights, by the names that a project file gives them."""

from abc import abstractmethod
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from array_model.base.arrays import Complex, Real
from array_model.base.errors import InputError
from array_model.base.spec import Count, Number, Spec, named
from array_model.goal import Requirements
from array_model.goal.kind import Ceiling
from array_model.response import ArrayResponse
from array_model.response.metrics import unit_power
from array_model.response.models import s_table
from optimizers.algorithms.workers import run_all
from optimizers.excitation import Feed, WeightVariables
from optimizers.weights import chou
from optimizers.weights.beam_problem import BeamProblem, needed_overlaps
from optimizers.weights.search import no_worse_than_plain, search_weights, within_limits
from optimizers.weights.stepped import rounded
from optimizers.weights.tapers import Window, taper

# Enough to mend a near miss, from the weights that made it.
_CORRECTING_GENERATIONS = 300


class BaseMethod(Spec):
    method: str

    pursues_goals: ClassVar[bool] = True
    """False for a method that follows a formula, whatever the goals are."""

    def check(self, feed: Feed, positions: Real, has_s_matrix: bool) -> None:
        """Refuse what the method cannot do. ``positions`` (N, 3) is empty while the layout is unknown."""

    @abstractmethod
    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        """One beam's weights (N,), before any rounding to the hardware's steps."""


class Auto(BaseMethod):
    """Cone programming where the goals are convex, and descent where they are not."""

    method: Literal["auto"] = "auto"

    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        return search_weights(problem, start, rng)


class Taper(BaseMethod):
    """A classical taper designed for ``sll``, with geometric steering."""

    method: Window
    sll: Annotated[Ceiling, Field(le=-5, ge=-120)] = -20.0
    nbar: Count = 4
    pursues_goals: ClassVar[bool] = False

    def check(self, feed: Feed, positions: Real, has_s_matrix: bool) -> None:
        if feed.mode not in ("amplitude", "complex"):
            raise InputError(f'vary.excitation: a {self.method} taper sets amplitudes; make it "amplitude"')
        if len(positions):
            taper(positions, self.method, self.sll, self.nbar)

    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        return problem.plain * taper(problem.response.positions, self.method, self.sll, self.nbar)


class _FromReference(BaseMethod):
    """A method that stays near a reference: equal amplitudes, or a Dolph-Chebyshev taper for ``taper`` dB."""

    taper: Annotated[Ceiling, Field(le=-5, ge=-120)] | None = None
    pursues_goals: ClassVar[bool] = False

    def check(self, feed: Feed, positions: Real, has_s_matrix: bool) -> None:
        if feed.mode != "complex":
            raise InputError(f'vary.excitation: {self.method} sets amplitudes and phases; make it "complex"')
        if not has_s_matrix:
            raise InputError(f"optimizer.weights: {self.method} needs an S-matrix; use a solver or export with one")
        if self.taper is not None and len(positions):
            taper(positions, "chebyshev", self.taper)

    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        response, driven, frequency = problem.response, problem.variables.driven, problem.requirements.frequencies[0]
        amplitudes = 1.0 if self.taper is None else taper(response.positions, "chebyshev", self.taper)
        toward = response.fields(problem.requirements.beams[0].directions[:1], frequency)[driven, 0]
        s = s_table(response, [frequency])[0][np.ix_(driven, driven)]
        weights = np.zeros(len(driven), complex)
        weights[driven] = self.adjusted((problem.plain * amplitudes)[driven], s, toward)
        return weights

    @abstractmethod
    def adjusted(self, reference: Complex, s: Complex, toward: Complex) -> Complex: ...


class ClosedForm(_FromReference):
    """Chou et al., eq. (12): the least reflection at the beamformer's input within ``gain_drop`` dB."""

    method: Literal["closed_form"]
    gain_drop: Annotated[Number, Field(gt=0)] = 0.5

    def adjusted(self, reference: Complex, s: Complex, toward: Complex) -> Complex:
        return chou.least_beamformer_reflection(reference, s, toward, self.gain_drop)


class QuasiNewton(_FromReference):
    """Chou et al., eq. (14): ``alpha`` trades closeness to the reference for lower active reflection."""

    method: Literal["quasi_newton"]
    alpha: Annotated[Number, Field(ge=0)] = 0.2

    def adjusted(self, reference: Complex, s: Complex, toward: Complex) -> Complex:
        return chou.least_active_reflection(reference, s, self.alpha)


class Evolution(BaseMethod):
    """Chou et al., eq. (15), by differential evolution."""

    method: Literal["de"]
    generations: Count = 10_000

    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        def solve(problem: BeamProblem, earlier: Complex | None) -> Complex:
            generations = self.generations if earlier is None else min(self.generations, _CORRECTING_GENERATIONS)
            weights = chou.differential_evolution(problem, generations, rng, earlier)
            # With nothing to tell its members apart, it may end with every port off.
            return unit_power(rounded(weights if weights.any() else problem.plain, problem.feed))

        return no_worse_than_plain(within_limits(problem, solve))


WeightMethod = Annotated[
    Auto | Taper | ClosedForm | QuasiNewton | Evolution, Field(discriminator="method"), BeforeValidator(named("method"))
]


def synthesise(
    response: ArrayResponse,
    requirements: Requirements,
    feed: Feed,
    method: BaseMethod | None = None,
    start: Complex | None = None,
    seed: int = 0,
) -> Complex:
    """Weights (B, N) of unit power for every beam. ``start`` (B, N) is a guess worth trying too."""
    method = method or Auto()
    method.check(feed, response.positions, response.s is not None)
    requirements.goal.require_ports(int(feed.driven(len(response.ports)).sum()))
    requirements = requirements.for_weights()
    if feed.mode == "uniform":
        return WeightVariables(feed, requirements, len(response.ports)).decode(np.empty(0), response.positions)
    needed_overlaps(response, requirements)  # Integrated once here, they go with the response to every worker.
    jobs = [
        (response, requirements.only(index), feed, method, None if start is None else start[index], [seed, index])
        for index in range(len(requirements.beams))
    ]
    return np.array(run_all(_one_beam, jobs))


def _one_beam(
    response: ArrayResponse,
    requirements: Requirements,
    feed: Feed,
    method: BaseMethod,
    start: Complex | None,
    seed: list[int],
) -> Complex:
    problem = BeamProblem.of(response, requirements, feed)
    # Toward a null of the elements there is only rounding to optimise.
    is_aimed_at_a_null = isinstance(method, Auto | Evolution) and problem.references[0].plain.is_blind
    weights = problem.plain if is_aimed_at_a_null else method.weights(problem, start, np.random.default_rng(seed))
    return unit_power(rounded(weights, feed))
