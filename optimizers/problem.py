"""Requirements, a model and the freedom to change things, joined into a cost of one real vector."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from array_model.arrays import Complex, Real
from array_model.beam import Beam
from array_model.directions import to_angles
from array_model.figures import cross_polarisation, main_lobes
from array_model.goal import Requirements
from array_model.lobes import MainLobe, lobe_width
from array_model.metrics import steering_weights
from array_model.models import ArrayModel, Radiator
from array_model.response import ArrayResponse
from optimizers.excitation import Feed, WeightVariables
from optimizers.objective import Objective
from optimizers.spaces.base import LayoutSpace


def expected_lobes(reference: ArrayResponse, requirements: Requirements) -> list[list[MainLobe]]:
    """The main lobes that a search leaves alone: as asked, or else those of the plainly steered reference."""
    frequency, region, lobes = min(requirements.frequencies), requirements.region, []
    for beam in requirements.beams:
        if beam.main_lobe is not None:
            lobes.append(beam.outlines(beam.main_lobe, region))
            continue
        own = []
        for direction in beam.directions:
            theta, phi = to_angles(direction)
            weights = steering_weights(reference.positions, direction, frequency)
            own += main_lobes(reference, weights, Beam(theta=float(theta), phi=float(phi)), region, frequency)
        lobes.append(own)
    return lobes


@dataclass(frozen=True, eq=False)
class Problem:
    """The vector holds the layout's free coordinates, in wavelengths, and then the weights' variables."""

    model: ArrayModel
    requirements: Requirements
    feed: Feed
    space: LayoutSpace
    lobes: list[list[MainLobe]]
    cross: Complex

    @classmethod
    def about(
        cls, reference: ArrayResponse, model: ArrayModel, requirements: Requirements, feed: Feed, space: LayoutSpace
    ) -> "Problem":
        """``reference`` is a response of the starting layout, which sets polarisation and unstated lobe widths."""
        cross = cross_polarisation(reference, requirements.frequencies[0])
        return cls(model, requirements, feed, space, expected_lobes(reference, requirements), cross)

    def polarised_like(self, response: ArrayResponse) -> "Problem":
        return replace(self, cross=cross_polarisation(response, self.requirements.frequencies[0]))

    def on(self, model: ArrayModel) -> "Problem":
        return replace(self, model=model)

    @cached_property
    def variables(self) -> WeightVariables:
        return WeightVariables(self.feed, self.requirements, self.space.count)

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
        return np.append(free, self.variables.start(self.space.decode(free), rng))

    def encode(self, positions: Real, weights: Complex) -> Real:
        return np.append(self.space.encode(positions), self.variables.encode(weights, positions))

    def decode(self, vector: Real) -> tuple[Real, Complex]:
        positions = self.space.decode(vector[: self.layout_size])
        return positions, self.variables.decode(vector[self.layout_size :], positions)

    def repair(self, vector: Real) -> Real | None:
        free = self.space.repair(vector[: self.layout_size])
        return None if free is None else np.append(free, vector[self.layout_size :])

    def width(self, vector: Real) -> float:
        """The layout's narrowest lobe in u, rounded down in coarse steps so that similar layouts share samples."""
        width = lobe_width(self.decode(vector)[0], max(self.requirements.frequencies))
        return float(1.2 ** np.floor(np.log(width) / np.log(1.2)))

    @cached_property
    def _samplings(self) -> dict[float, "Sampling"]:
        return {}

    def sampled(self, step: float, samples: Real | None = None) -> "Sampling":
        """The cost on samples ``step`` apart in u-v, or on the unit vectors given."""
        if samples is None and step in self._samplings:
            return self._samplings[step]
        # With amplitudes free too, an ever wider lobe would buy ever lower side lobes.
        free_lobes = self.feed.mode == "uniform" and self.requirements.region.phi is not None
        driven = self.variables.driven
        objective = Objective(self.requirements, self.lobes, step, self.cross, driven, samples, free_lobes)
        radiator = self.model.toward(objective.directions, objective.frequencies, objective.reflection)
        sampling = Sampling(self, objective, radiator)
        if samples is None:
            if len(self._samplings) >= 12:
                del self._samplings[next(iter(self._samplings))]
            self._samplings[step] = sampling
        return sampling

    def __getstate__(self) -> dict[str, object]:
        # Samplings hold closures, and a worker builds its own.
        return {name: value for name, value in vars(self).items() if name != "_samplings"}


@dataclass(frozen=True, eq=False)
class Sampling:
    """A problem's cost on one set of directions."""

    problem: Problem
    objective: Objective
    radiator: Radiator

    def radiated(self, vector: Real) -> tuple[Complex, Complex | None, Complex]:
        """The field, the reflected waves and the weights, as ``Objective`` takes them."""
        positions, weights = self.problem.decode(vector)
        field, reflected, _ = self.radiator(positions, weights)
        return field, reflected, weights

    def score(self, vector: Real) -> float:
        return self.objective.score(*self.radiated(vector))

    def smooth(self, vector: Real, sharpness: float, stiffness: float) -> tuple[float, Real]:
        """The smoothed score plus ``stiffness`` times the layout's penalty, and the gradient of that."""
        problem, size = self.problem, self.problem.layout_size
        positions, weights = problem.decode(vector)
        field, reflected, backward = self.radiator(positions, weights)
        cost, gradients = self.objective.smooth(field, reflected, weights, sharpness)
        d_weights, d_positions = backward(gradients.field, gradients.reflected)
        d_variables, d_steering = problem.variables.backward(
            vector[size:], positions, weights, d_weights + gradients.weights
        )
        penalty, d_penalty = problem.space.penalty(vector[:size])
        d_free = problem.space.backward(d_positions + d_steering) + stiffness * d_penalty
        return cost + stiffness * penalty, np.append(d_free, d_variables)
