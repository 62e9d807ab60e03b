"""``goal.beamwidth``: a ceiling on the half-power width, or a range, which is two limits."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from array_model.base.arrays import HALF_POWER_DB, Real
from array_model.base.directions import from_angles, to_angles
from array_model.base.spec import OneOrMore
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Figures, GoalKind, Width
from array_model.goal.lobes import tangents
from array_model.goal.region import Region
from array_model.goal.terms import PEAK, BeamTerms, Level

# A Gaussian lobe's level at its half-power points moves by 6 dB for each unit of ln(width).
_DB_PER_WIDTH = 6.0


def _one_or_a_range(widths: tuple[float, ...]) -> tuple[float, ...]:
    if len(widths) > 2 or (len(widths) == 2 and widths[0] >= widths[1]):
        raise ValueError("write beamwidth as one ceiling in degrees, or as a range [narrowest, widest]")
    return widths


class _WidthGoal(GoalKind):
    unit = "degrees"
    when_unknown = "the pattern never falls to half power"
    allows_for_model_error = False

    def excess(self, limit: float | None, worst: BeamFigures, beams: Sequence[BeamFigures]) -> float:
        """6 ln(width / limit), which is about how far the level at the limit is from half power."""
        assert limit is not None, "a beamwidth is never what is improved"
        wider = _DB_PER_WIDTH * float(np.log((self.value(worst) or 360.0) / limit))
        return -wider if self.is_floor else wider


class Beamwidth(_WidthGoal):
    """The upper limit. It has the key, and so makes the figures and the terms of both."""

    name = "beamwidth"
    value_type = Annotated[OneOrMore[Width], AfterValidator(_one_or_a_range)]
    figure = "beamwidth_deg"
    words = "beamwidth"
    columns = {"beamwidth_deg": "Half-power width, deg", "null_to_null_deg": "Null-to-null width, deg"}

    def limit(self, table: object) -> float | None:
        widths = getattr(table, self.name)
        return widths[-1] if widths else None

    def measure(self, pattern: BeamPattern) -> Figures:
        widths = np.array([pattern.finder.beamwidth(pattern.power, peak) for peak in pattern.lobe_peaks if peak.power])
        figures: Figures = {}
        if len(known := widths[~np.isnan(widths)]):
            figures["least_beamwidth_deg"] = known.min()
            if len(known) == len(pattern.tops):
                figures["beamwidth_deg"] = known.max()
        if pattern.beam.main_lobe is None:
            figures["null_to_null_deg"] = max(lobe.width() for lobe in pattern.outlines)
        return figures

    def constrain(self, terms: BeamTerms) -> None:
        limits = terms.goal.limits()
        for lobe, centre in enumerate(terms.centres):
            peak = Level("power", centre) if terms.beam.has_several_lobes else PEAK
            if self.name in limits:
                _no_wider(terms, lobe, peak, limits[self.name])
            if LeastBeamwidth.name in limits:
                _no_narrower(terms, lobe, peak, limits[LeastBeamwidth.name])


class LeastBeamwidth(_WidthGoal):
    """The lower end of a range."""

    name = "least_beamwidth"
    figure = "least_beamwidth_deg"
    is_floor = True
    words = "narrowest beamwidth"
    columns = {}

    def limit(self, table: object) -> float | None:
        widths = getattr(table, Beamwidth.name)
        return widths[0] if widths and len(widths) == 2 else None

    def measure(self, pattern: BeamPattern) -> Figures:
        return {}

    def constrain(self, terms: BeamTerms) -> None:
        pass

    def phrase(self, worst: BeamFigures) -> str | None:
        return None if worst.least_beamwidth_deg == worst.beamwidth_deg else super().phrase(worst)


def _no_wider(terms: BeamTerms, lobe: int, peak: Level, limit: float) -> None:
    """Below half power at both ends of the widest width allowed, in every plane."""
    direction = terms.reference.centres[lobe]
    width = limit * np.exp(-terms.margin(Beamwidth.name) / _DB_PER_WIDTH)
    ends = _across(terms.region, direction, tangents(direction, terms.region), width, np.array([-1, 1]))
    samples = terms.sample(ends[terms.region.contains(ends)])
    terms.require(Beamwidth.name, Level("power", samples), peak, HALF_POWER_DB)


def _no_narrower(terms: BeamTerms, lobe: int, peak: Level, limit: float) -> None:
    """Above a Gaussian lobe of the least width. Held only to half power, the most gain is a spike on a pedestal."""
    direction = terms.reference.centres[lobe]
    width = limit * np.exp(terms.margin(LeastBeamwidth.name) / _DB_PER_WIDTH)
    # The figure is the widest width, so only the plane in which the lobe is widest need reach the floor.
    widest_plane = tangents(direction, terms.region)[[terms.reference.widths[lobe].argmax()]]
    shares = np.linspace(-1, 1, 2 * int(np.radians(width) / terms.step / 2) + 4)
    span = _across(terms.region, direction, widest_plane, width, shares)
    is_judged, depths = terms.region.contains(span), -HALF_POWER_DB * (0.2 + 0.8 * shares**2)
    terms.require(LeastBeamwidth.name, peak, Level("power", terms.sample(span[is_judged])), depths[is_judged])


def _across(region: Region, direction: Real, circles: Real, width: float, shares: Real) -> Real:
    """Unit vectors at shares, from -1 to 1, of arcs ``width`` degrees long on great circles (K, 3) through a lobe.

    Where a lobe is even in u, and not in angle, the arc from c - w/2 to c + w/2 has sin(c) cos(w/2) = sin(theta).
    """
    half, (theta, phi) = np.radians(width / 2), to_angles(direction)
    middle = np.arcsin(np.minimum(np.sin(np.radians(theta)) / max(np.cos(half), 1e-9), 1.0))
    shifts = (middle - np.radians(theta)) * (circles @ from_angles(theta + 90, phi)) * (not region.in_angles)
    return region.walk(direction, circles[:, None], shifts[:, None] + half * shares).reshape(-1, 3)
