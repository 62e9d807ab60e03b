"""Measuring the figures of a design's beams, finely enough that a finer grid does not move them."""

from collections.abc import Iterator, Sequence
from dataclasses import fields, replace

import numpy as np
from numpy.typing import ArrayLike

from array_model.base.arrays import LOWEST_DB, Complex, squared
from array_model.base.errors import InputError
from array_model.goal import Requirements
from array_model.goal.beam import Beam
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.beam_steering import BeamSteering
from array_model.goal.kind import Figures
from array_model.goal.kinds import GOAL_KINDS
from array_model.goal.peak_finder import PeakFinder
from array_model.goal.region import Region
from array_model.response import ArrayResponse, metrics
from array_model.response.normals import faces_away_from_the_zenith

_FLOOR_FIGURES = {kind.figure for kind in GOAL_KINDS.values() if kind.is_floor}


def worst(figures: Sequence[BeamFigures]) -> BeamFigures:
    """Each figure at its worst, over beams or frequencies."""
    chosen = {}
    for name in (field.name for field in fields(BeamFigures)):
        if known := [value for each in figures if (value := getattr(each, name)) is not None]:
            chosen[name] = min(known) if name in _FLOOR_FIGURES or name.endswith("dbi") else max(known)
    # A lobe that never falls to half power is wider than any that does.
    if any(each.beamwidth_deg is None for each in figures):
        chosen.pop("beamwidth_deg", None)
    return BeamFigures(**chosen)


def measure(
    response: ArrayResponse,
    weights: ArrayLike,
    beam: Beam,
    region: Region | None = None,
    frequency: float | None = None,
) -> list[BeamFigures]:
    """The figures of each weight vector in (W, N), or of the one in (N,), at one frequency.

    The weights are taken to be steered at whichever of the response's frequencies they send most toward the beam.
    """
    waves = np.atleast_2d(metrics.unit_power(weights))
    if waves.ndim > 2:
        raise InputError(f"weights: got an array of shape {waves.shape}; give one vector (N,), or several as (W, N)")
    if beam.has_mask_on_eirp:
        raise InputError('beam: has a mask on the EIRP, which takes a feed; give it in "dBi", or use mlaas.run')
    if region is None and beam.polarisation is not None and faces_away_from_the_zenith(response):
        region = Region(None, float(response.theta[-1]), in_angles=True)
    finder = PeakFinder(response, region or Region.around(response.positions), frequency)
    beam = beam.formed_by(response.positions, finder.frequency, finder.region)
    toward = [squared(metrics.far_field(response, waves, beam.directions, each)) for each in response.frequencies]
    steered_at = float(response.frequencies[np.argmax([each.sum() for each in toward])])
    if response.index_of(steered_at) == response.index_of(frequency):
        steered_at = finder.frequency
    steering = BeamSteering(beam, steered_at)
    return _figures([BeamPattern(finder, own, steering) for own in waves])


def assess_at(
    response: ArrayResponse, weights: Complex, requirements: Requirements, frequency: float
) -> list[BeamFigures]:
    """Each beam's figures at one frequency, from weights as for ``assess``."""
    finder = PeakFinder(response, requirements.region, frequency)
    return _figures([requirements.pattern(finder, own, index) for index, own in enumerate(np.moveaxis(weights, -2, 0))])


def assess(response: ArrayResponse, weights: Complex, requirements: Requirements) -> list[BeamFigures]:
    """Each beam's figures, at their worst over the frequencies.

    weights: (B, N) at the design frequency, or (F, B, N) where each frequency has its own.
    """
    at_each = [assess_at(response, weights, requirements, frequency) for frequency in requirements.frequencies]
    return [worst(figures) for figures in zip(*at_each, strict=True)]


def beam_pattern(
    response: ArrayResponse, weights: Complex, requirements: Requirements, index: int, frequency: float
) -> BeamPattern:
    """Of the beam at ``index``, under its weights (N,) or (F, N)."""
    return requirements.pattern(PeakFinder(response, requirements.region, frequency), weights, index)


def _figures(patterns: Sequence[BeamPattern]) -> list[BeamFigures]:
    """Of patterns that share a peak finder."""
    results, shared = [], Figures()
    for kind in GOAL_KINDS.values():
        if not kind.depends_on_weights:
            shared |= kind.measure(patterns[0])
    for pattern in _with_grids(patterns):
        figures = dict(shared)
        for kind in GOAL_KINDS.values():
            if kind.depends_on_weights:
                figures |= kind.measure(pattern)
        results.append(BeamFigures(**{name: max(float(value), LOWEST_DB) for name, value in figures.items()}))
    return results


def _with_grids(patterns: Sequence[BeamPattern]) -> Iterator[BeamPattern]:
    """A few beams at a time share the costly interpolation, without holding a whole scan table's patterns."""
    finder = patterns[0].finder
    for first in range(0, len(patterns), 16):
        some = patterns[first : first + 16]
        grids = metrics.far_field(finder.response, [each.weights for each in some], finder.directions, finder.frequency)
        for each, grid in zip(some, grids, strict=True):
            # Many weights for one beam, as in a study of yield, share its plain steering too.
            plain = patterns[0].plain if each.beam is patterns[0].beam else None
            yield replace(each, known_grid=grid, known_plain=plain)
