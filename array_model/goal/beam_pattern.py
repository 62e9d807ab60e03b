"""One beam's pattern at one frequency: which lobe is its main lobe, and how well that points."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from array_model.base.arrays import LOWEST_DB, Complex, Real, decibels, squared
from array_model.feed.network import FeedNetwork
from array_model.goal.beam import Beam
from array_model.goal.beam_steering import BeamSteering
from array_model.goal.lobes import MainLobe, outside
from array_model.goal.peak_finder import Peak, PeakFinder
from array_model.goal.region import Region
from array_model.response import ArrayResponse
from array_model.response.metrics import far_field, fed_power, radiated_power, total_active_reflection, unit_power

# The most, in dB, that the gain toward the aim may be below the peak: at the design frequency, and at the others.
_ALLOWED_LOSS, _ALLOWED_LOSS_IN_BAND = 0.5, 3.0
# Room beyond what plain steering loses, without which plain steering itself would sit on its limit.
_ROOM = 0.02
# Plain steering that loses this many dB is aimed into a null of the elements, which excuses nothing.
_BLIND = 40.0
# A lobe that is this many dB below another, beyond what plain steering shows, is only a side lobe.
_FAR_BELOW = 6.0
# Of two peaks that are level to within this ratio, as on a ridge, the first counts.
_LEVEL = 1.001


@dataclass(frozen=True, eq=False)
class BeamPattern:
    """weights: (N,), the ports' waves at this frequency.

    Powers are those of ``far_field`` in the beam's polarisation, before any scaling down to the power that is fed.
    fill_is_main: whether filled nulls belong to the main lobe, and not to the side lobes.
    known_grid, known_plain: ``grid_field`` and ``plain``, if they have been worked out already.
    """

    finder: PeakFinder
    weights: Complex
    steering: BeamSteering
    fill_is_main: bool = False
    known_grid: Complex | None = None
    known_plain: "BeamPattern | None" = None

    @property
    def beam(self) -> Beam:
        return self.steering.beam

    @property
    def network(self) -> FeedNetwork:
        return self.steering.network

    @property
    def design_frequency(self) -> float:
        return self.steering.design_frequency

    def under(self, weights: Complex) -> "BeamPattern":
        """The same beam under other waves (N,), which are given at the design frequency."""
        if self.network.has_delays:
            weights = weights * self.steering.dispersion(self.response.positions, self.frequency)
        return replace(self, weights=weights, known_grid=None)

    def of(self, beam: Beam) -> "BeamPattern":
        """The same waves, judged as another beam."""
        return replace(self, steering=self.steering.of(beam), known_plain=None)

    @property
    def response(self) -> ArrayResponse:
        return self.finder.response

    @property
    def frequency(self) -> float:
        """In Hz."""
        return self.finder.frequency

    @property
    def region(self) -> Region:
        return self.finder.region

    def field(self, directions: Real) -> Complex:
        return far_field(self.response, self.weights, directions, self.frequency)

    def power(self, directions: Real) -> Real:
        return squared(self.beam.counted(self.field(directions), directions)).sum(axis=-1)

    def cross_polar_power(self, directions: Real, field: Complex | None = None) -> Real:
        """Toward unit vectors (..., 3), where the field (..., 2) may be known already."""
        reference, field = self.beam.reference_polarisation, self.field(directions) if field is None else field
        if reference is None:
            return squared(field @ self.finder.cross_polarisation)
        return squared((field * reference.cross_polar(directions)).sum(axis=-1))

    @cached_property
    def grid_field(self) -> Complex:
        return self.field(self.finder.directions) if self.known_grid is None else self.known_grid

    @cached_property
    def grid_power(self) -> Real:
        return squared(self.beam.counted(self.grid_field, self.finder.directions)).sum(axis=-1)

    @cached_property
    def aim_levels(self) -> Real:
        """The power (L,) in dB toward each main lobe's aim; for a difference beam, at its two peaks."""
        if self.beam.is_difference:
            return decibels([peak.power for peak in self._nearest_peaks])
        return decibels(self.power(self.beam.directions))

    @cached_property
    def radiated_power(self) -> Real | None:
        """As a share of the incident power. None where the patterns cover too little of the sphere to tell."""
        response = self.response
        return radiated_power(response, self.weights, self.frequency) if response.surrounds else None

    @cached_property
    def accepted_power(self) -> float | None:
        """1 - |S a|^2, as a share of the incident power. None without an S-matrix."""
        if self.response.s is None:
            return None
        return 1 - float(total_active_reflection(self.response, self.weights, self.frequency))

    @property
    def to_dbi(self) -> float:
        """What to add to a power in dB for realized gain."""
        return 0.0 if self.radiated_power is None else -float(decibels(fed_power(self.radiated_power)))

    @property
    def gains_dbi(self) -> Real:
        """The realized gain (L,) toward each main lobe's aim."""
        return self.aim_levels + self.to_dbi

    @property
    def incident_dbm(self) -> float | None:
        """The power at all the ports together, with the strongest control at its most. None if that has no limit."""
        if self.network.max_power is None:
            return None
        return self.network.max_power - float(decibels(self.network.control_powers(unit_power(self.weights)).max()))

    @cached_property
    def plain(self) -> "BeamPattern":
        """The same beam under plain steering."""
        if self.known_plain is not None:
            return self.known_plain
        return self.under(self.steering.plain(self.response.positions))

    @cached_property
    def centres(self) -> Real:
        """Unit vectors (L, 3) of where the lobes should be at this frequency."""
        return self.steering.lobe_centres(self.response.positions, self.frequency, self.region)

    @cached_property
    def squinted_aim(self) -> Real:
        """The unit vector (3,) of where a difference beam's null should be at this frequency."""
        return self.steering.squinted(self.beam.aim[None], self.response.positions, self.frequency, self.region)[0]

    @cached_property
    def outlines(self) -> list[MainLobe]:
        """What is left out of the side lobes."""
        if self.beam.main_lobe is None:
            return self._to_first_minima()
        with_floor = self.beam.is_shaped or self.fill_is_main
        centres = np.array([self.squinted_aim] * 2) if self.beam.is_difference else self.centres
        given = self.beam.outlines(self.beam.main_lobe, self.region, centres, with_floor)
        return [given[0].including(self._to_first_minima()[0])] if self.beam.is_filled else given

    def _to_first_minima(self) -> list[MainLobe]:
        return [self.finder.first_minima(self.power, peak.direction) for peak in self._nearest_peaks]

    @cached_property
    def tops(self) -> list[Peak]:
        """The highest point within each outline; for a difference beam, its two peaks."""
        if self.beam.is_difference:
            return self._nearest_peaks
        highest = partial(self.finder.highest, self.power, self.grid_power)
        return [highest(lobe.contains, lobe.middle[None]) for lobe in self.outlines]

    @cached_property
    def side_lobe(self) -> Peak:
        """The highest point outside the outlines; of no power if there is none."""
        edges = [part for lobe in self.outlines for part in (lobe.edge(self.finder.step / 4), lobe.near_the_horizon())]
        return self.finder.highest(self.power, self.grid_power, partial(outside, self.outlines), np.concatenate(edges))

    @property
    def top_power(self) -> float:
        """What levels are relative to: the weakest main lobe's peak."""
        return min(top.power for top in self.tops)

    @cached_property
    def _nearest_peaks(self) -> list[Peak]:
        """The peak above each centre, or above its aim where that is higher, as it is in data that do not squint."""
        peaks = [self.finder.nearest_peak(self.power, centre) for centre in self.centres]
        if self.frequency == self.design_frequency or self.beam.has_several_lobes:
            return peaks
        return [_higher(peaks[0], self.finder.nearest_peak(self.power, self.beam.directions[0]))]

    @cached_property
    def lobe_peaks(self) -> list[Peak]:
        """Each main lobe's own peak, even where that lies beyond its outline."""
        if self.beam.is_shaped:
            return self.tops
        if self.beam.main_lobe is None or self.beam.has_several_lobes:
            return self._nearest_peaks
        return [_higher(self._nearest_peaks[0], self.finder.nearest_peak(self.power, self.tops[0].direction))]

    @property
    def _rise_elsewhere(self) -> float:
        """In dB, of the highest side lobe over the weakest lobe at an aim."""
        return float(decibels(self.side_lobe.power) - decibels(min(peak.power for peak in self.lobe_peaks)))

    @cached_property
    def peaks(self) -> list[Peak]:
        """Where each lobe of a pencil beam really points."""
        peaks = list(self.lobe_peaks)
        if self._rise_elsewhere > _FAR_BELOW and self._rise_elsewhere > self.plain._rise_elsewhere + _FAR_BELOW:
            weakest = int(np.argmin([peak.power for peak in peaks]))
            peaks[weakest] = self.finder.nearest_peak(self.power, self.side_lobe.direction)
        return peaks

    def _loss(self, peaks: list[Peak]) -> float:
        losses = decibels([peak.power for peak in peaks]) - self.aim_levels
        return float(np.clip(losses.max(), 0, -LOWEST_DB))

    @property
    def pointing_loss(self) -> float:
        """How many dB the gain toward the aim is below the peak, at the worst lobe."""
        return self._loss(self.peaks)

    @cached_property
    def _plain_loss(self) -> float:
        # Searching the whole of a given main lobe is costly, and needed only where that holds a second peak.
        has_one_peak = self.beam.is_shaped or self.lobe_peaks[0] is self._nearest_peaks[0]
        return self.plain._loss(self.plain._nearest_peaks if has_one_peak else self.plain.lobe_peaks)

    @property
    def is_blind(self) -> bool:
        """Whether the elements radiate next to nothing toward the aim, as at the horizon of a ground plane."""
        return not self.beam.is_difference and self._plain_loss > _BLIND

    @property
    def allowed_loss(self) -> float:
        """The most ``pointing_loss`` that meets the goal of pointing where the project states none."""
        if self.frequency != self.design_frequency:
            return _ALLOWED_LOSS_IN_BAND
        return _ALLOWED_LOSS if self.is_blind else max(_ALLOWED_LOSS, self._plain_loss + _ROOM)


def _higher(first: Peak, second: Peak) -> Peak:
    return second if second.power > first.power * _LEVEL else first
