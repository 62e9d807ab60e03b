"""A beam under plain steering, which tells a search where its lobes lie before there is a pattern to look at."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from array_model.base.arrays import Real, decibels
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.lobes import MainLobe, tangents

# Decibels by which another lobe may stand higher against the beam than any does under plain steering.
_RISE = 1.0
# The share of its half-power width within which a lobe is less than half a decibel down.
_NEAR_THE_PEAK = 0.2


@dataclass(frozen=True, eq=False)
class ReferenceBeam:
    """Of one beam at one frequency. plain: its pattern under plain steering.

    lobes: what is left out of its side lobes.
    """

    plain: BeamPattern
    lobes: list[MainLobe]

    @property
    def centres(self) -> Real:
        """Unit vectors (L, 3) of where its lobes squint to."""
        return self.plain.centres

    @cached_property
    def _lobe_patterns(self) -> list[BeamPattern]:
        """Each of its lobes, steered to alone and ending at its first minima."""
        return [self.plain.of(beam).plain for beam in self.plain.beam.bare_lobes()]

    @cached_property
    def plain_lobes(self) -> list[MainLobe]:
        """Its lobes as plain steering forms them, whatever ``main_lobe`` says."""
        return [lobe for pattern in self._lobe_patterns for lobe in pattern.outlines]

    @cached_property
    def ceiling_elsewhere(self) -> float:
        """In dB over the lobe's centre. A beam that other lobes overtop further is no longer the main one."""
        rises = [
            decibels(each.side_lobe.power) - decibels(each.power(each.centres)).min() for each in self._lobe_patterns
        ]
        return float(max(rises)) + _RISE

    @cached_property
    def widths(self) -> Real:
        """Half-power widths (L, K) in degrees under plain steering, along the great circles of ``tangents``."""
        finder, peaks = self.plain.finder, [(each, top) for each in self._lobe_patterns for top in each.lobe_peaks]
        widths = [
            finder.half_power_widths(each.power, top, tangents(top.direction, finder.region)) for each, top in peaks
        ]
        return np.nan_to_num(widths, nan=360.0)

    def broadening(self, least_width: float) -> float:
        """How many times wider than under plain steering the lobe must be to have so many degrees; at least one."""
        return max(least_width / float(self.widths.max(axis=1).min()), 1.0) if least_width else 1.0

    def may_stray(self, pointing: float | None) -> bool:
        """Whether a stated pointing, in degrees, lets the peak be noticeably higher than the level at the aim."""
        return pointing is not None and pointing > _NEAR_THE_PEAK * self.widths.min(initial=90.0)

    def with_lobes(self, lobes: list[MainLobe]) -> "ReferenceBeam":
        """Keeps what has been worked out from the plain pattern, none of which depends on the lobes."""
        changed = replace(self, lobes=lobes)
        vars(changed).update({name: value for name, value in vars(self).items() if name != "lobes"})
        return changed
