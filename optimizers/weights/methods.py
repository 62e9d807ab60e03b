"""The ways to choose weights, by the names that a project file gives them."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from array_model.base.arrays import Complex, Real
from array_model.base.directions import to_angles
from array_model.base.errors import InputError
from array_model.base.spec import Count, Number, Spec, named
from array_model.goal import Requirements
from array_model.goal.alignment import Alignment
from array_model.goal.beam import Beam
from array_model.goal.kind import Ceiling
from array_model.response import ArrayResponse
from array_model.response.models import s_table
from optimizers.algorithms.workers import run_all
from optimizers.excitation import Feed, WeightVariables
from optimizers.weights import chou
from optimizers.weights.beam_problem import BeamProblem, needed_overlaps
from optimizers.weights.search import no_worse_than_plain, search_weights, within_limits
from optimizers.weights.stepped import realisable
from optimizers.weights.tapers import Aperture, Window, bayliss, taper

# Enough to mend a near miss, from the weights that made it.
_CORRECTING_GENERATIONS = 300
# A control with less than this share of the strongest one's power is off, and has no reflection to report.
_OFF = 1e-12


class BaseMethod(Spec):
    method: str

    pursues_goals: ClassVar[bool] = True
    """False for a method that follows a formula, whatever the goals are."""

    def check(self, feed: Feed, positions: Real, has_s_matrix: bool) -> None:
        """Refuse what the method cannot do. ``positions`` (N, 3) is empty while the layout is unknown."""

    def check_beams(self, beams: Sequence[Beam]) -> None:
        """Refuse beams that the method cannot form."""

    @abstractmethod
    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        """One beam's weights (N,), before any rounding to the hardware's steps."""


class Auto(BaseMethod):
    """Cone programming where the goals are convex, and descent where they are not."""

    method: Literal["auto"] = "auto"

    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        return search_weights(problem, start, rng)


class Taper(BaseMethod):
    """A classical taper designed for ``sll``, on plain steering.

    Taylor's and Bayliss's are a pair: under either name, sum beams get the first and difference beams the second.
    """

    method: Literal["chebyshev", "taylor", "bayliss"]
    sll: Annotated[Ceiling, Field(le=-5, ge=-120)] = -20.0
    nbar: Count = 4
    aperture: Aperture | None = None
    pursues_goals: ClassVar[bool] = False

    def check(self, feed: Feed, positions: Real, has_s_matrix: bool) -> None:
        if feed.mode not in ("amplitude", "complex"):
            raise InputError(f'vary.excitation: a {self.method} taper sets amplitudes; make it "amplitude"')
        if self.method == "chebyshev" and self.aperture:
            raise InputError('optimizer.weights.aperture: a chebyshev taper is for rows and full grids; use "taylor"')
        if len(positions):
            taper(positions, self._window, self.sll, self.nbar, self.aperture)

    @property
    def _window(self) -> Window:
        return "chebyshev" if self.method == "chebyshev" else "taylor"

    def check_beams(self, beams: Sequence[Beam]) -> None:
        has_difference = any(beam.is_difference for beam in beams)
        if self.method == "chebyshev" and has_difference:
            raise InputError(
                'optimizer.weights: a chebyshev taper is for sum beams; for a monopulse pair use "bayliss"'
            )
        if self.method == "bayliss" and not has_difference:
            raise InputError('optimizer.weights: bayliss is for difference beams; give a beam, say, difference = "x"')

    def weights(self, problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
        beam, centres = problem.steering.beam, _centres(problem)
        if not beam.is_difference:
            return _tapered(problem, taper(centres, self._window, self.sll, self.nbar, self.aperture))
        # Plain steering has the signs already.
        azimuth = float(to_angles(beam.difference_axis)[1])
        return _tapered(problem, np.abs(bayliss(centres, azimuth, self.sll, self.nbar, self.aperture)))


def _centres(problem: BeamProblem) -> Real:
    return problem.steering.network.centres(problem.response.positions)


def _tapered(problem: BeamProblem, amplitudes: Real) -> Complex:
    """Plain steering (N,), with amplitudes (C,) on the controls."""
    return problem.plain * problem.steering.network.by_port(amplitudes)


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
        """Among the controls, whose S-matrix is M^T S M for the feed's matrix M."""
        matrix, reference = problem.feed_matrix, problem.plain
        if self.taper is not None:
            reference = _tapered(problem, taper(_centres(problem), "chebyshev", self.taper))
        s = matrix.T @ s_table(problem.response, problem.requirements.frequencies[:1])[0] @ matrix
        settings = problem.steering.network.to_controls(reference)[problem.controls_on]
        return matrix @ self.adjusted(settings, s, matrix.T @ problem.toward_the_beam())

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
            return realisable(problem, weights if weights.any() else problem.plain)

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
    method.check_beams(requirements.beams)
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
    found = [_weights(problem, method, start, seed)]
    if method.pursues_goals and feed.dynamic_range is not None and (fewer := _without_idle_controls(problem)):
        found.append(_weights(fewer, method, start, seed))
    return min(found, key=problem.sort_key) if len(found) > 1 else found[0]


def _without_idle_controls(problem: BeamProblem) -> BeamProblem | None:
    """Those that plain steering leaves off, and a dynamic range would keep from fading. None if there are none."""
    steering = problem.steering
    is_on = steering.switched_on(problem.response.positions)
    if (is_on == problem.controls_on).all():
        return None
    alignment = steering.alignment or Alignment(np.ones(len(is_on), complex), np.ones(len(is_on), bool), is_on)
    requirements = replace(problem.requirements, alignments=(alignment._replace(usable=is_on),))
    return BeamProblem.of(problem.response, requirements, problem.feed)


def _weights(problem: BeamProblem, method: BaseMethod, start: Complex | None, seed: list[int]) -> Complex:
    # Toward a null of the elements there is only rounding to optimise.
    is_aimed_at_a_null = isinstance(method, Auto | Evolution) and problem.references[0].plain.is_blind
    weights = problem.plain if is_aimed_at_a_null else method.weights(problem, start, np.random.default_rng(seed))
    network = problem.steering.network
    powers = network.control_powers(weights)
    if (is_left_over := (powers > 0) & (powers < _OFF * powers.max())).any():
        weights = weights * ~network.by_port(is_left_over)
    return realisable(problem, weights)


def synthesise_at_each_frequency(
    response: ArrayResponse,
    requirements: Requirements,
    feed: Feed,
    method: BaseMethod,
    start: Complex | None,
    seed: int,
) -> Complex:
    """Weights (F, B, N), as ``synthesise`` finds them for each of the requirements' frequencies alone."""
    found: list[Complex] = []
    for frequency in requirements.frequencies:
        guess = found[0] if found else start
        if guess is not None:
            guess = requirements.all_waves(guess, response.positions, frequency)
        weights = synthesise(response, requirements.only_at(frequency, response.positions), feed, method, guess, seed)
        if found and guess is not None and feed.phase_bits is None:
            # A phase common to all ports is free, and would distort a signal if it jumped between frequencies.
            weights = weights * np.exp(1j * np.angle((guess * weights.conj()).sum(axis=1, keepdims=True)))
        found.append(weights)
    return np.array(found)
