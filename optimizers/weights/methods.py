"""The ways to choose weights, by the names that a project file gives them."""

from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from array_model.arrays import Complex, Real
from array_model.errors import InputError
from array_model.goal import Ceiling, Requirements
from array_model.metrics import unit_power
from array_model.models import s_table
from array_model.response import ArrayResponse
from array_model.spec import Count, Number, Spec, named
from optimizers.excitation import Feed, WeightVariables
from optimizers.weights import chou
from optimizers.weights.beam_problem import BeamProblem
from optimizers.weights.cone import is_convex, solve_cone
from optimizers.weights.gradient import descend_weights
from optimizers.weights.stepped import rounded, search_steps
from optimizers.weights.tapers import Window, taper
from optimizers.workers import run_all

# How much wider than the plainly steered beam's a main lobe is tried, when the project does not give one.
_WIDENINGS = (1.0, 1.2, 1.45, 1.75, 2.1, 2.6)


class BaseMethod(Spec):
    method: str

    def check(self, feed: Feed, positions: Real, has_s_matrix: bool) -> None:
        """Refuse what the method cannot do. ``positions`` (N, 3) is empty while the layout is unknown."""

    @abstractmethod
    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        """One beam's weights (N,), before any rounding to the hardware's steps."""


class Auto(BaseMethod):
    """Cone programming where the goals are convex, and descent where they are not."""

    method: Literal["auto"] = "auto"

    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        goal, found = problem.requirements.goal, []
        may_widen = problem.requirements.beams[0].main_lobe is None and goal.involves("sll")
        # Side lobes fall without end as the lobe widens, so only a gain floor makes it worth going past the goals.
        is_trading = goal.minimize == "sll" and goal.gain is not None
        for factor in _WIDENINGS if may_widen else _WIDENINGS[:1]:
            wider = problem.widened(factor)
            weights = solve_cone(wider) if is_convex(wider) else None
            weights = descend_weights(wider, start, rng) if weights is None else weights
            found.append(search_steps(wider, weights) if problem.feed.is_stepped else weights)
            if may_widen and not is_trading and not problem.standing(found[-1])[0]:
                break
        if start is not None and not problem.feed.is_stepped:
            found.append(start)
        return found[0] if len(found) == 1 else min(found, key=problem.standing)


class Taper(BaseMethod):
    """A classical taper designed for ``sll``, with geometric steering."""

    method: Window
    sll: Annotated[Ceiling, Field(le=-5, ge=-120)] = -20.0
    nbar: Count = 4

    def check(self, feed: Feed, positions: Real, has_s_matrix: bool) -> None:
        if feed.mode not in ("amplitude", "complex"):
            raise InputError(f'vary.excitation: a {self.method} taper sets amplitudes; make it "amplitude"')
        if len(positions):
            taper(positions, self.method, self.sll, self.nbar)

    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        return _steered(problem) * taper(problem.response.positions, self.method, self.sll, self.nbar)


class _FromReference(BaseMethod):
    """A method that stays near a reference: equal amplitudes, or a Dolph-Chebyshev taper for ``taper`` dB."""

    taper: Annotated[Ceiling, Field(le=-5, ge=-120)] | None = None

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
        weights[driven] = self.adjusted((_steered(problem) * amplitudes)[driven], s, toward)
        return weights

    @abstractmethod
    def adjusted(self, reference: Complex, s: Complex, toward: Complex) -> Complex: ...


class ClosedForm(_FromReference):
    """Chou et al., eq. (12): the least reflection at the beamformer's input within ``gain_drop`` dB."""

    method: Literal["closed_form"]
    gain_drop: Annotated[Number, Field(gt=0)] = 0.5

    def adjusted(self, reference: Complex, s: Complex, toward: Complex) -> Complex:
        return chou.quietest_beamformer(reference, s, toward, self.gain_drop)


class QuasiNewton(_FromReference):
    """Chou et al., eq. (14): ``alpha`` trades closeness to the reference for lower active reflection."""

    method: Literal["quasi_newton"]
    alpha: Annotated[Number, Field(ge=0)] = 0.2

    def adjusted(self, reference: Complex, s: Complex, toward: Complex) -> Complex:
        return chou.quietest_ports(reference, s, self.alpha)


class Evolution(BaseMethod):
    """Chou et al., eq. (15), by differential evolution."""

    method: Literal["de"]
    generations: Count = 10_000

    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        return chou.differential_evolution(problem, self.generations, rng)


WeightMethod = Annotated[
    Auto | Taper | ClosedForm | QuasiNewton | Evolution, Field(discriminator="method"), BeforeValidator(named("method"))
]


def _steered(problem: BeamProblem) -> Complex:
    plain = WeightVariables(Feed(failed=problem.feed.failed), problem.requirements, len(problem.response.ports))
    return plain.decode(np.empty(0), problem.response.positions)[0]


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
    if feed.mode == "uniform":
        return WeightVariables(feed, requirements, len(response.ports)).decode(np.empty(0), response.positions)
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
    if not requirements.asks_anything:
        goal = requirements.goal.model_copy(update={"minimize": "gain"})
        requirements = Requirements(requirements.frequencies, requirements.beams, goal, requirements.region)
    weights = method.weights(BeamProblem.of(response, requirements, feed), start, np.random.default_rng(seed))
    return unit_power(rounded(weights, feed))
