"""``beam.mask``: bounds on one beam's pattern, relative to its peak, as gain or as EIRP."""

from typing import NamedTuple

import numpy as np

from array_model.base.arrays import LOWEST_DB, Indices, Mask, Real, decibels
from array_model.base.directions import angle_between
from array_model.goal.beam import Beam
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Figures
from array_model.goal.kinds.shape import ShapeGoal
from array_model.goal.lobes import MainLobe, outside
from array_model.goal.masks.base import BaseMask, Bounds
from array_model.goal.region import Region
from array_model.goal.terms import PEAK, RADIATED, STRONGEST, ZERO, BeamTerms, Level

# Samples to a lobe's width at which a cut is measured, as a dip toward a lower bound is sharp; and a surface's edges.
_CUT_SAMPLES, _EDGE_SAMPLES = 384, 12
_DBM_PER_UNIT = {"dBm": 0.0, "dBW": 30.0}


class MaskBounds(ShapeGoal):
    name = "mask"
    figure = "mask_excess_db"
    words = "excess over the mask"
    columns = {"mask_excess_db": "Over mask, dB"}

    def is_set_on(self, beam: Beam) -> bool:
        return bool(beam.masks)

    def measure(self, pattern: BeamPattern) -> Figures:
        if not pattern.beam.masks:
            return {}
        excesses = []
        for mask in pattern.beam.masks:
            if mask.is_surface:
                bounds = mask.toward(pattern.beam.angles, closest_approaches(pattern, mask, 0.0))
            else:
                bounds = mask.sample(pattern.beam.angles, pattern.finder.width / _CUT_SAMPLES)
            excesses.append(_excess(pattern, mask, bounds, pattern.power(bounds.directions)).max(initial=LOWEST_DB))
        return {"mask_excess_db": max(excesses)}

    def constrain(self, terms: BeamTerms) -> None:
        margin = terms.margin(self.name)
        for mask, (bounds, samples) in zip(terms.beam.masks, terms.once(_mask_samples), strict=True):
            references, offset = _references(terms, mask)
            has_ceiling, has_floor = _has_ceiling(mask, bounds, terms.reference.lobes), ~np.isnan(bounds.lower)
            ceilings, floors = bounds.upper[has_ceiling] + offset - margin, bounds.lower[has_floor] + offset + margin
            terms.require(self.name, Level("power", samples[has_ceiling]), references[0], ceilings)
            for reference in references:
                terms.require(self.name, reference, Level("power", samples[has_floor]), -floors)


def level_offset(pattern: BeamPattern, mask: BaseMask) -> float:
    """What to add to the pattern's power in dB for a level in the mask's unit."""
    if mask.level_unit == "dB":
        return -float(decibels(pattern.top_power))
    if mask.level_unit == "dBi":
        return pattern.to_dbi
    assert pattern.incident_dbm is not None, "a mask on EIRP is refused without feed.max_power"
    return pattern.to_dbi + pattern.incident_dbm - _DBM_PER_UNIT[mask.level_unit]


def closest_approaches(pattern: BeamPattern, mask: BaseMask, within: float) -> Real:
    """Unit vectors (M, 3) where the excess over a mask on a surface peaks, to ``within`` dB of its most."""
    finder, aim = pattern.finder, pattern.beam.angles

    def ratio(directions: Real, power: Real | None = None) -> Real:
        power = pattern.power(directions) if power is None else power
        return 10 ** (_excess(pattern, mask, mask.toward(aim, directions), power) / 10)

    def is_bounded(directions: Real) -> Mask:
        bounds = mask.toward(aim, directions)
        return _has_ceiling(mask, bounds, pattern.outlines) | ~np.isnan(bounds.lower)

    edges = _edges(mask, pattern.beam, finder.region, finder.width / _EDGE_SAMPLES)
    return finder.peaks(ratio, ratio(finder.directions, pattern.grid_power), is_bounded, edges, within)[0]


def _edges(mask: BaseMask, beam: Beam, region: Region, step: float) -> Real:
    """Unit vectors (M, 3) within the region where a mask on a surface begins, ends or bends, or has a floor."""
    directions = mask.sample(beam.angles, step).directions
    if region.is_cut:
        # The edges cross a cut between their samples.
        return region.nearest(directions[angle_between(directions, region.nearest(directions)) <= np.degrees(step)])
    return directions[region.contains(directions)]


def _has_ceiling(mask: BaseMask, bounds: Bounds, lobes: list[MainLobe]) -> Mask:
    """The peak is at 0 dB by definition, so such a relative bound on the main lobe would always be just met."""
    if mask.level_unit != "dB":
        return ~np.isnan(bounds.upper)
    return (bounds.upper < 0) | ((bounds.upper >= 0) & outside(lobes, bounds.directions))


def _excess(pattern: BeamPattern, mask: BaseMask, bounds: Bounds, power: Real) -> Real:
    """In dB toward each direction, past the nearer bound; minus infinity where there is none."""
    levels = np.maximum(decibels(power) + level_offset(pattern, mask), LOWEST_DB)
    above = np.where(_has_ceiling(mask, bounds, pattern.outlines), levels - bounds.upper, -np.inf)
    return np.fmax(above, bounds.lower - levels)


def _references(terms: BeamTerms, mask: BaseMask) -> tuple[tuple[Level, ...], float]:
    """The levels whose largest a mask is relative to, and what to add to its bounds for that."""
    if mask.level_unit == "dB":
        return (PEAK,), 0.0
    if mask.level_unit == "dBi":
        return (ZERO, RADIATED), 0.0
    assert terms.network.max_power is not None
    return (STRONGEST,), _DBM_PER_UNIT[mask.level_unit] - terms.network.max_power


class _MaskSamples(NamedTuple):
    bounds: Bounds
    indices: Indices


def _mask_samples(terms: BeamTerms) -> list[_MaskSamples]:
    beam, found = terms.beam, []
    for mask in beam.masks:
        if mask.is_surface:
            edges = _edges(mask, beam, terms.region, terms.step / 2)
            bounds = mask.toward(beam.angles, np.concatenate([terms.cover, edges]))
            found.append(_MaskSamples(bounds, np.append(terms.general, terms.sample(edges))))
        else:
            bounds = mask.sample(beam.angles, terms.step / 2)
            found.append(_MaskSamples(bounds, terms.sample(bounds.directions)))
    return found
