"""One beam of a fixed array, as a cost of its weights."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from array_model.analysis.figures import assess, beam_pattern
from array_model.analysis.judging import excess
from array_model.base.arrays import Complex, Mask, Real, squared
from array_model.goal import Requirements
from array_model.goal.beam_steering import BeamSteering
from array_model.goal.goal import SortKey
from array_model.goal.kinds.mask import closest_approaches
from array_model.goal.lobes import MainLobe, lobe_width, outside
from array_model.goal.peak_finder import PeakFinder
from array_model.goal.reference_beam import ReferenceBeam
from array_model.goal.terms import Terms
from array_model.response import ArrayResponse
from array_model.response.metrics import radiation_matrix, unit_power
from array_model.response.models import s_table
from array_model.response.polarisation import cross_polarisation
from optimizers.excitation import Feed, WeightVariables
from optimizers.objective.constraints import gather_terms, reference_beams
from optimizers.objective.levels import Signals
from optimizers.objective.margins import Margins, working_margins
from optimizers.objective.objective import Objective
from optimizers.objective.smoothing import smooth_cost


@dataclass(frozen=True, eq=False)
class BeamProblem:
    """``requirements`` has one beam. references: of it, at each frequency. overlaps: B (F, N, N), if needed."""

    response: ArrayResponse
    requirements: Requirements
    feed: Feed
    references: list[ReferenceBeam]
    margins: Margins
    overlaps: Complex | None

    @classmethod
    def of(cls, response: ArrayResponse, requirements: Requirements, feed: Feed) -> "BeamProblem":
        requirements = requirements.for_weights().with_failed(feed.failed).formed_by(response.positions)
        references, margins = reference_beams(response, requirements)[0], working_margins(requirements.goal)
        return cls(response, requirements, feed, references, margins, needed_overlaps(response, requirements))

    def widened(self, factor: float) -> "BeamProblem":
        return self._with_lobes([[lobe.scaled(factor) for lobe in each.lobes] for each in self.references])

    def with_main_lobes_of(self, weights: Complex) -> "BeamProblem":
        """With the main lobes that weights (N,) have when they are judged."""
        pattern = partial(beam_pattern, self.response, weights, self.requirements, 0)
        return self._with_lobes([pattern(frequency).outlines for frequency in self.requirements.frequencies])

    def _with_lobes(self, lobes: list[list[MainLobe]]) -> "BeamProblem":
        return replace(
            self, references=[each.with_lobes(own) for each, own in zip(self.references, lobes, strict=True)]
        )

    @cached_property
    def variables(self) -> WeightVariables:
        return WeightVariables(self.feed, self.requirements, len(self.response.ports))

    @property
    def plain(self) -> Complex:
        """The weights (N,) of plain steering."""
        return unit_power(self.references[0].plain.weights)

    @property
    def steering(self) -> BeamSteering:
        return self.references[0].plain.steering

    @cached_property
    def controls_on(self) -> Mask:
        """The controls (C,) that the beam drives."""
        return self.variables.controls_on(self.response.positions)[0]

    @cached_property
    def feed_matrix(self) -> Complex:
        """From the settings of those controls to the weights (N,)."""
        return self.steering.network.matrix(len(self.response.ports))[:, self.controls_on]

    def toward_the_beam(self) -> Complex:
        """The part of each port's field (N, 2) that counts, toward the first lobe at the design frequency."""
        beam, aim = self.steering.beam, self.steering.beam.directions[:1]
        return beam.counted(self.response.fields(aim, self.requirements.frequencies[0]), aim)[:, 0]

    @cached_property
    def width(self) -> float:
        return lobe_width(self.response.positions, max(self.requirements.frequencies))

    @property
    def on_a_cut(self) -> bool:
        return self.requirements.region.is_cut

    @cached_property
    def coarse(self) -> "BeamSamples":
        return self.sampled(self.width / (8 if self.on_a_cut else 2.5))

    def sampled(self, step: float, samples: Real | None = None) -> "BeamSamples":
        driven = self.variables.ports_on(self.response.positions)
        terms = gather_terms(self.requirements, [self.references], step, driven, self.margins, samples)
        return BeamSamples.of(self.response, self.requirements, terms, self.overlaps)

    def peaks(self, weights: Complex, within: float) -> Real:
        """Unit vectors (M, 3) where side lobes, and masks on a surface, are ``within`` dB of their worst."""
        found: list[Real] = [np.empty((0, 3))]
        for each in self.references:
            pattern = each.plain.under(weights)
            found += [closest_approaches(pattern, mask, within) for mask in pattern.beam.masks if mask.is_surface]
            if not self.requirements.goal.involves("sll"):
                continue
            edge, beyond = (
                np.concatenate([lobe.edge(self.width / 8) for lobe in each.lobes]),
                partial(outside, each.lobes),
            )
            found.append(pattern.finder.peaks(pattern.power, pattern.grid_power, beyond, edge, within)[0])
        points = np.concatenate(found)
        return points[np.unique(np.round(points / self.width * 50), axis=0, return_index=True)[1]]

    def samples_near(self, weights: Complex, earlier: Real) -> "BeamSamples":
        """Samples that see the pattern of weights near these exactly: the ``earlier`` (M, 3), and its lobes' tops."""
        if self.on_a_cut:
            return self._fine_cut
        tops = self.peaks(weights, within=3.0)
        flanks = PeakFinder(self.response, self.requirements.region, self.requirements.frequencies[0]).neighbours(
            tops, self.width / 14
        )
        return self.sampled(self.width / 12, np.concatenate([earlier, tops, flanks[:, ::2].reshape(-1, 3)]))

    @cached_property
    def _fine_cut(self) -> "BeamSamples":
        return self.sampled(self.width / 48)

    def measured(self, weights: Complex) -> dict[str, float]:
        """How far weights (N,) are past each limit, as the result will be judged."""
        return excess(self.requirements.goal, assess(self.response, weights[None], self.requirements))

    def sort_key(self, weights: Complex) -> SortKey:
        return self.requirements.goal.sort_key(self.measured(weights))


def needed_overlaps(response: ArrayResponse, requirements: Requirements) -> Complex | None:
    """B (F, N, N), for directivity or efficiency, or for gain where some weights would radiate more than is fed."""
    goal = requirements.goal
    if not (response.surrounds and (goal.needs_fed_power or goal.needs_radiated_power)):
        return None
    overlaps = np.array([radiation_matrix(response, frequency) for frequency in requirements.frequencies])
    return overlaps if goal.needs_radiated_power or np.linalg.eigvalsh(overlaps).max() > 1.001 else None


@dataclass(frozen=True, eq=False)
class BeamSamples:
    """fields: (N, F, 2, D) toward the objective's directions. s, overlaps: S and B (F, N, N), if they matter.

    All three take the weights at the design frequency, and so include what delay lines do at the others.
    """

    objective: Objective
    fields: Complex
    s: Complex | None
    overlaps: Complex | None

    @classmethod
    def of(
        cls, response: ArrayResponse, requirements: Requirements, terms: Terms, overlaps: Complex | None
    ) -> "BeamSamples":
        frequencies = requirements.frequencies
        objective = Objective(requirements, terms, cross_polarisation(response, frequencies[0]), overlaps is not None)
        fields = np.empty((len(response.ports), len(frequencies), 2, len(objective.directions)), np.complex64)
        for index, frequency in enumerate(frequencies):
            for first in range(0, fields.shape[-1], 2048):
                some = slice(first, first + 2048)
                fields[:, index, :, some] = response.fields(objective.directions[some], frequency).swapaxes(1, 2)
        s = s_table(response, frequencies) if objective.levels.has_reflection else None
        if requirements.network.has_delays:
            turns = np.array([requirements.steering(0).dispersion(response.positions, each) for each in frequencies])
            fields *= turns.T[..., None, None].astype(np.complex64)
            s = None if s is None else s * turns[:, None]
            overlaps = None if overlaps is None else turns.conj()[..., None] * overlaps * turns[:, None]
        return cls(objective, fields, s, overlaps)

    @property
    def samples(self) -> Real:
        """The directions (M, 3) at which side lobes are watched."""
        return self.objective.directions[self.objective.general]

    @cached_property
    def _matrix(self) -> Complex:
        return self.fields.reshape(len(self.fields), -1)

    def signals(self, weights: Complex) -> Signals:
        """What ``Objective`` takes, for weights (N,)."""
        waves = weights / np.sqrt(squared(weights).sum() + 1e-60)
        field = (waves.astype(np.complex64) @ self._matrix).reshape(-1, 2, 1, self.fields.shape[-1])
        reflected = None if self.s is None else (self.s @ waves)[:, None]
        radiated = None if self.overlaps is None else (self.overlaps @ waves @ waves.conj()).real[:, None]
        return Signals(field, reflected, waves[None], radiated)

    def excess(self, weights: Complex) -> dict[str, float]:
        return self.objective.excess(self.signals(weights))

    def score(self, weights: Complex) -> float:
        return self.objective.score(self.signals(weights))

    def smooth(self, weights: Complex, sharpness: float) -> tuple[float, Complex]:
        """The smoothed score of unit-power weights a (N,), and its gradient.

        With E = a^T G, b = S a and P = a^H B a, that is conj(G) dE + S^H db + 2 dP B a, and what depends on a itself.
        """
        cost, d_signals = smooth_cost(self.objective, self.signals(weights), sharpness)
        via_field = (self._matrix @ d_signals.field.conj().ravel().astype(np.complex64)).conj()
        d_weights = via_field + d_signals.weights[0]
        if self.s is not None and d_signals.reflected is not None:
            d_weights += (d_signals.reflected @ self.s.conj()).sum(axis=(0, 1))
        if self.overlaps is not None and d_signals.radiated is not None:
            d_weights += 2 * d_signals.radiated[:, 0] @ (self.overlaps @ weights)
        return cost, d_weights
