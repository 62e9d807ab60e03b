"""A beam's pattern and its masks in dBi, and the range of levels that a picture shows."""

from typing import NamedTuple

import numpy as np

from array_model.base.arrays import LOWEST_DB, Real, decibels
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kinds.mask import level_offset
from array_model.goal.masks.base import BaseMask
from mlaas.results.studies import Studies


class Span(NamedTuple):
    """In dBi: a beam's peak, and the lowest level worth showing."""

    peak: float
    bottom: float


def co_polar_dbi(pattern: BeamPattern, directions: Real) -> Real:
    """Or the total gain, if the beam names no polarisation."""
    return decibels(pattern.power(directions)) + pattern.to_dbi


def cross_polar_dbi(pattern: BeamPattern, directions: Real) -> Real:
    return decibels(pattern.cross_polar_power(directions)) + pattern.to_dbi


def mask_to_dbi(pattern: BeamPattern, mask: BaseMask) -> float:
    """What to add to a level in the mask's unit."""
    return pattern.to_dbi - level_offset(pattern, mask)


def shows_cross_polar(studies: Studies, pattern: BeamPattern) -> bool:
    return pattern.beam.polarisation is not None or studies.requirements.goal.involves("cross_polar")


def span_of(studies: Studies, pattern: BeamPattern) -> Span:
    """It reaches well below the side lobes, and below every limit."""
    beam, goal = pattern.beam, studies.requirements.goal
    peak = max(float(decibels(pattern.top_power)) + pattern.to_dbi, LOWEST_DB)
    side_lobes = [each.sll_db or 0 for each in studies.validation.figures] + [goal.limit("sll") or 0]
    limits = [null.depth for null in beam.nulls] + [goal.limit(name) or 0 for name in ("null_depth", "cross_polar")]
    for mask in beam.masks:
        bounds = np.concatenate(mask.sample(beam.angles, 1.0)[1:]) + mask_to_dbi(pattern, mask) - peak
        limits.append(np.nanmin(bounds, initial=0))
    depth = max(18 - min(side_lobes), 13 - min(limits))
    return Span(peak, peak - float(np.clip(depth, 35, 90)))
