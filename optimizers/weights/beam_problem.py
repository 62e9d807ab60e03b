"""One beam of a fixed array, as a cost of its weights."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from array_model.arrays import Complex, Real, squared
from array_model.figures import assess, cross_polarisation, standing
from array_model.goal import Requirements
from array_model.lobes import MainLobe, Survey, lobe_width, outside
from array_model.metrics import realized_gain
from array_model.models import s_table
from array_model.response import ArrayResponse
from optimizers.excitation import Feed, WeightVariables
from optimizers.objective import Objective
from optimizers.problem import expected_lobes


@dataclass(frozen=True, eq=False)
class BeamProblem:
    """``requirements`` has one beam. lobes: what is left out of its side-lobe region."""

    response: ArrayResponse
    requirements: Requirements
    feed: Feed
    lobes: list[MainLobe]

    @classmethod
    def of(cls, response: ArrayResponse, requirements: Requirements, feed: Feed) -> "BeamProblem":
        return cls(response, requirements, feed, expected_lobes(response, requirements)[0])

    def widened(self, factor: float) -> "BeamProblem":
        return replace(self, lobes=[lobe.scaled(factor) for lobe in self.lobes])

    @cached_property
    def variables(self) -> WeightVariables:
        return WeightVariables(self.feed, self.requirements, len(self.response.ports))

    @cached_property
    def width(self) -> float:
        return lobe_width(self.response.positions, max(self.requirements.frequencies))

    @property
    def _on_a_cut(self) -> bool:
        return self.requirements.region.phi is not None

    @cached_property
    def coarse(self) -> "BeamSamples":
        return self.sampled(self.width / (8 if self._on_a_cut else 2.5))

    def sampled(self, step: float, samples: Real | None = None) -> "BeamSamples":
        frequencies = self.requirements.frequencies
        cross = cross_polarisation(self.response, frequencies[0])
        objective = Objective(self.requirements, [self.lobes], step, cross, self.variables.driven, samples)
        fields = np.empty((len(self.response.ports), len(frequencies), 2, len(objective.directions)), np.complex64)
        for index, frequency in enumerate(frequencies):
            for first in range(0, fields.shape[-1], 2048):
                some = slice(first, first + 2048)
                fields[:, index, :, some] = self.response.fields(objective.directions[some], frequency).swapaxes(1, 2)
        return BeamSamples(objective, fields, s_table(self.response, frequencies) if objective.reflection else None)

    def peaks(self, weights: Complex, within: float) -> Real:
        """Unit vectors (M, 3) of the side lobes that are ``within`` dB of the highest, under weights (N,)."""
        if not self.requirements.goal.involves("sll"):
            return np.empty((0, 3))
        found = []
        for frequency in self.requirements.frequencies:
            survey = Survey(self.response, self.requirements.region, frequency)
            power = partial(realized_gain, self.response, weights, frequency=frequency)
            edge = np.concatenate([lobe.edge(self.width / 8) for lobe in self.lobes])
            found.append(survey.peaks(power, power(survey.directions), partial(outside, self.lobes), edge, within)[0])
        points = np.concatenate(found)
        return points[np.unique(np.round(points / self.width * 50), axis=0, return_index=True)[1]]

    def around(self, weights: Complex, earlier: Real) -> "BeamSamples":
        """Samples that see the pattern of weights near these exactly: the ``earlier`` (M, 3), and its lobes' tops."""
        if self._on_a_cut:
            return self._fine_cut
        tops = self.peaks(weights, within=3.0)
        flanks = Survey(self.response, self.requirements.region, self.requirements.frequencies[0]).neighbours(
            tops, self.width / 14
        )
        return self.sampled(self.width / 12, np.concatenate([earlier, tops, flanks[:, ::2].reshape(-1, 3)]))

    @cached_property
    def _fine_cut(self) -> "BeamSamples":
        return self.sampled(self.width / 48)

    def standing(self, weights: Complex) -> tuple[bool, float]:
        """Of weights (N,), as the result will be judged."""
        return standing(self.requirements.goal, assess(self.response, weights[None], self.requirements))


@dataclass(frozen=True, eq=False)
class BeamSamples:
    """fields: (N, F, 2, D) toward the objective's directions. s: (F, N, N), if reflection matters."""

    objective: Objective
    fields: Complex
    s: Complex | None

    @property
    def samples(self) -> Real:
        """The directions (M, 3) at which side lobes are watched."""
        return self.objective.directions[self.objective.general]

    @cached_property
    def _matrix(self) -> Complex:
        return self.fields.reshape(len(self.fields), -1)

    def radiated(self, weights: Complex) -> tuple[Complex, Complex | None, Complex]:
        """What ``Objective`` takes, for weights (N,)."""
        waves = weights / np.sqrt(squared(weights).sum() + 1e-60)
        field = (waves.astype(np.complex64) @ self._matrix).reshape(-1, 2, 1, self.fields.shape[-1])
        return field, None if self.s is None else (self.s @ waves)[:, None], waves[None]

    def score(self, weights: Complex) -> float:
        return self.objective.score(*self.radiated(weights))

    def smooth(self, weights: Complex, sharpness: float) -> tuple[float, Complex]:
        """The smoothed score of unit-power weights (N,), and its gradient."""
        cost, gradients = self.objective.smooth(*self.radiated(weights), sharpness)
        d_weights = (self._matrix @ gradients.field.conj().ravel().astype(np.complex64)).conj() + gradients.weights[0]
        if self.s is not None and gradients.reflected is not None:
            d_weights += (gradients.reflected @ self.s.conj()).sum(axis=(0, 1))
        return cost, d_weights
