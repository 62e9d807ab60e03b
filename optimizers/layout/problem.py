"""Requirements, a model and the freedom to change things, joined into a cost of one real vector."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from array_model.base.arrays import Complex, Mask, Real
from array_model.goal import Requirements
from array_model.goal.lobes import lobe_width
from array_model.goal.reference_beam import ReferenceBeam
from array_model.response import ArrayResponse
from array_model.response.models import ArrayModel, Radiation, Radiator
from array_model.response.polarisation import cross_polarisation
from optimizers.dispersion import Dispersion
from optimizers.excitation import Feed, WeightVariables
from optimizers.layout.radiated_power import AcceptedPower, OverlapPower, PowerGradients
from optimizers.objective.constraints import gather_terms, reference_beams
from optimizers.objective.levels import Signals
from optimizers.objective.margins import Margins, working_margins
from optimizers.objective.objective import Objective
from optimizers.objective.smoothing import smooth_cost
from optimizers.spaces.base import LayoutSpace


@dataclass(frozen=True, eq=False)
class Problem:
    """The vector holds the layout's free coordinates, in wavelengths, and then the weights' variables.

    references: of each beam at each frequency. power: gives the radiated power, where a goal needs that.
    """

    model: ArrayModel
    requirements: Requirements
    feed: Feed
    space: LayoutSpace
    references: list[list[ReferenceBeam]]
    margins: Margins
    cross: Complex
    power: OverlapPower | AcceptedPower | None

    @classmethod
    def starting_from(
        cls, reference: ArrayResponse, model: ArrayModel, requirements: Requirements, feed: Feed, space: LayoutSpace
    ) -> "Problem":
        """``reference`` is a response of the starting layout, which sets unstated lobe widths and pointing."""
        references, margins = reference_beams(reference, requirements), working_margins(requirements.goal)
        return cls(
            model, requirements, feed, space, references, margins, *_polarisation_and_power(reference, requirements)
        )

    def calibrated_to(self, response: ArrayResponse) -> "Problem":
        """With the polarisation and the efficiency of a simulated layout."""
        cross, power = _polarisation_and_power(response, self.requirements)
        return replace(self, cross=cross, power=power)

    def with_model(self, model: ArrayModel) -> "Problem":
        return replace(self, model=model)

    @cached_property
    def variables(self) -> WeightVariables:
        return WeightVariables(self.feed, self.requirements, self.space.port_count)

    @cached_property
    def dispersion(self) -> Dispersion:
        return Dispersion(self.requirements)

    @cached_property
    def _ports_on(self) -> Mask:
        """(B, N), in the starting layout."""
        return self.variables.ports_on(self._port_positions(self.space.start()))

    @property
    def layout_size(self) -> int:
        return self.space.free_count * self.space.dimensions

    def bounds(self) -> tuple[Real, Real]:
        (low, high), (weights_low, weights_high) = self.space.bounds(), self.variables.bounds()
        return np.append(low, weights_low), np.append(high, weights_high)

    def layout_box(self) -> tuple[Real, Real]:
        """Bounds of the layout's coordinates that are never empty, for a population search."""
        low, high = self.space.bounds()
        return low, np.maximum(high, low + 1e-9)

    def box(self) -> tuple[Real, Real]:
        """The same for the whole vector."""
        (low, high), (weights_low, weights_high) = self.layout_box(), self.variables.box()
        return np.append(low, weights_low), np.append(high, weights_high)

    def vector(self, free: Real, rng: np.random.Generator | None = None) -> Real:
        """A layout's free coordinates, completed with a first guess at the weights."""
        return np.append(free, self.variables.start(self._port_positions(free), rng))

    def encode(self, positions: Real, weights: Complex) -> Real:
        """From the ports' positions (N, 3) and weights (B, N)."""
        layout = positions[:: self.space.design.ports_per_element]
        return np.append(self.space.encode(layout), self.variables.encode(weights, positions))

    def _port_positions(self, free: Real) -> Real:
        return self.space.for_each_port(self.space.decode(free))

    def layout(self, vector: Real) -> Real:
        """The elements' positions (E, 3)."""
        return self.space.decode(vector[: self.layout_size])

    def decode(self, vector: Real) -> tuple[Real, Complex]:
        """The ports' positions (N, 3) and weights (B, N)."""
        positions = self._port_positions(vector[: self.layout_size])
        return positions, self.variables.decode(vector[self.layout_size :], positions)

    def repair(self, vector: Real) -> Real | None:
        free = self.space.repair(vector[: self.layout_size])
        return None if free is None else np.append(free, vector[self.layout_size :])

    def width(self, vector: Real) -> float:
        """The layout's narrowest lobe in u, rounded down in coarse steps so that similar layouts share samples."""
        width = lobe_width(self.layout(vector), max(self.requirements.frequencies))
        return float(1.2 ** np.floor(np.log(width) / np.log(1.2)))

    @cached_property
    def _samplings(self) -> dict[float, "Sampling"]:
        return {}

    def sampled(self, step: float, samples: Real | None = None) -> "Sampling":
        """The cost on samples ``step`` apart in u-v, or on the unit vectors given."""
        if samples is None and step in self._samplings:
            return self._samplings[step]
        requirements, is_plain = self.requirements, self.feed.mode == "uniform"
        terms = gather_terms(requirements, self.references, step, self._ports_on, self.margins, samples, is_plain)
        objective = Objective(requirements, terms, self.cross, radiates=self.power is not None)
        reflection = objective.levels.has_reflection or isinstance(self.power, AcceptedPower)
        toward = partial(_with_own_waves, self.model) if self.dispersion.matters else self.model.toward
        radiator = toward(objective.directions, objective.frequencies, reflection)
        # The fields are of no use for the S-matrix, so one direction will do.
        needs_s = objective.levels.has_s_matrix
        ports = self.model.toward(objective.directions[:1], objective.frequencies, True) if needs_s else None
        sampling = Sampling(self, objective, radiator, ports)
        if samples is None:
            if len(self._samplings) >= 12:
                del self._samplings[next(iter(self._samplings))]
            self._samplings[step] = sampling
        return sampling

    def __getstate__(self) -> dict[str, object]:
        # Samplings hold closures, and a worker builds its own.
        return {name: value for name, value in vars(self).items() if name != "_samplings"}


def _with_own_waves(model: ArrayModel, directions: Real, frequencies: Sequence[float], reflection: bool) -> Radiator:
    """As ``model.toward``, for waves (F, B, N) that differ at each frequency. Their gradient has that shape too."""
    radiators = [model.toward(directions, [frequency], reflection) for frequency in frequencies]

    def radiator(positions: Real, waves: Complex) -> Radiation:
        found = (each(positions, own) for each, own in zip(radiators, waves, strict=True))
        fields, reflected, backwards = zip(*found, strict=True)

        def backward(d_field: Complex, d_reflected: Complex | None) -> tuple[Complex, Real]:
            by_frequency = [
                each(d_field[[index]], None if d_reflected is None else d_reflected[[index]])
                for index, each in enumerate(backwards)
            ]
            d_waves, d_positions = zip(*by_frequency, strict=True)
            return np.array(d_waves), np.sum(d_positions, axis=0)

        return Radiation(np.concatenate(fields), np.concatenate(reflected) if reflection else None, backward)

    return radiator


def _polarisation_and_power(
    response: ArrayResponse, requirements: Requirements
) -> tuple[Complex, OverlapPower | AcceptedPower | None]:
    goal, frequencies = requirements.goal, requirements.frequencies
    cross = cross_polarisation(response, frequencies[0])
    # Coupled elements never radiate more than they are fed, so their gain needs no watching.
    if response.s is not None:
        return cross, AcceptedPower.calibrated_to(response, frequencies) if goal.needs_radiated_power else None
    matters = response.surrounds and (goal.needs_fed_power or goal.needs_radiated_power)
    return cross, OverlapPower(response, frequencies) if matters else None


@dataclass(frozen=True, eq=False)
class Sampling:
    """A problem's cost on one set of directions.

    radiator: takes the waves that ``Problem.dispersion`` gives. port_radiator: gives S, where a goal needs that.
    """

    problem: Problem
    objective: Objective
    radiator: Radiator
    port_radiator: Radiator | None = None

    def _s_matrices(self, positions: Real) -> tuple[Complex | None, Callable[[Complex | None], Real | float]]:
        """S (F, N, N), and the way from its gradient to that of x and y (N, 2).

        With port n alone driven, the reflected waves are column n of S.
        """
        if self.port_radiator is None:
            return None, lambda d_s: 0.0
        field, columns, radiation_backward = self.port_radiator(positions, np.eye(len(positions), dtype=complex))
        assert columns is not None

        def backward(d_s: Complex | None) -> Real:
            assert d_s is not None
            return radiation_backward(np.zeros_like(field), d_s.swapaxes(1, 2))[1]

        return columns.swapaxes(1, 2), backward

    def signals(self, positions: Real, weights: Complex) -> Signals:
        """What ``Objective`` takes, for positions (N, 3) and weights (B, N)."""
        waves, power = self.problem.dispersion(positions, weights)[0], self.problem.power
        field, reflected, _ = self.radiator(positions, waves)
        radiated = power(positions, waves, reflected)[0] if power else None
        return Signals(field, reflected, weights, radiated, self._s_matrices(positions)[0])

    def signals_of(self, vector: Real) -> Signals:
        return self.signals(*self.problem.decode(vector))

    def score(self, vector: Real) -> float:
        return self.objective.score(self.signals_of(vector))

    def smooth(self, vector: Real, sharpness: float, stiffness: float) -> tuple[float, Real]:
        """The smoothed score plus ``stiffness`` times the layout's penalty, and the gradient of that."""
        problem, size = self.problem, self.problem.layout_size
        positions, weights = problem.decode(vector)
        waves, dispersion_backward = problem.dispersion(positions, weights)
        field, reflected, radiation_backward = self.radiator(positions, waves)
        radiated, power_backward = problem.power(positions, waves, reflected) if problem.power else (None, None)
        s, s_backward = self._s_matrices(positions)
        cost, d_signals = smooth_cost(self.objective, Signals(field, reflected, weights, radiated, s), sharpness)
        penalty, d_penalty = problem.space.penalty(vector[:size])

        # Back through the radiated power, which depends on the weights and positions, or on the reflected waves.
        via_power, d_reflected = PowerGradients(0.0, 0.0, None), d_signals.reflected
        if power_backward is not None and d_signals.radiated is not None:
            via_power = power_backward(d_signals.radiated)
        if via_power.reflected is not None:
            d_reflected = via_power.reflected + (0.0 if d_reflected is None else d_reflected)

        # Back through the model of the array, and the delay lines.
        d_waves, d_positions = radiation_backward(d_signals.field, d_reflected)
        d_weights, via_delays = dispersion_backward(d_waves + via_power.waves)
        d_weights = d_weights + d_signals.weights
        d_positions = d_positions + s_backward(d_signals.s) + via_delays[:, :2]

        # Back to the variables. The steering phases in the weights follow the positions too.
        d_variables, via_steering = problem.variables.backward(vector[size:], positions, weights, d_weights)
        d_positions = d_positions + via_steering[:, :2] + via_power.positions
        d_free = problem.space.backward(d_positions) + stiffness * d_penalty
        return cost + stiffness * penalty, np.append(d_free, d_variables)
