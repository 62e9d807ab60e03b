"""The figures that are reported for a beam, measured finely enough that a finer grid does not move them."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from array_model import metrics
from array_model.arrays import Complex, Real, decibels, squared
from array_model.beam import Beam
from array_model.directions import angle_between, from_angles
from array_model.goal import Goal, Requirements
from array_model.lobes import MainLobe, Power, Survey, outside
from array_model.mask import sample_mask
from array_model.region import Region
from array_model.response import ArrayResponse

# Linear along x, y and both diagonals, then right- and left-hand circular, in Ludwig-3 components.
_POLARISATIONS = metrics.unit_power(np.array([[1, 0], [0, 1], [1, 1], [1, -1], [1, -1j], [1, 1j]]))


@dataclass(frozen=True)
class BeamFigures:
    """None stands for unknown, or for not applicable. With several main lobes, the weakest counts.

    gain_dbi, directivity_dbi: toward the beam; the gain is realized gain.
    sll_db: the highest power outside the main lobe over the peak inside it.
    max_arc_db: the largest active reflection of a driven port. tarc_db: total active reflection.
    beamformer_reflection_db: at the one input of a matched feed network that gives these weights.
    beamwidth_deg: the widest half-power width. null_to_null_deg: the widest between first minima, for a beam
        whose main lobe ends there. pointing_error_deg: from the peak to where it should be.
    cross_polar_db: the highest cross-polar power in the main lobe over the peak.
    imbalance_db: the spread of the gains toward several main lobes.
    mask_excess_db, null_excess_db: how far the pattern is past its mask or its nulls' depths; negative inside.
    """

    gain_dbi: float
    sll_db: float | None = None
    max_arc_db: float | None = None
    tarc_db: float | None = None
    beamformer_reflection_db: float | None = None
    directivity_dbi: float | None = None
    beamwidth_deg: float | None = None
    null_to_null_deg: float | None = None
    pointing_error_deg: float | None = None
    cross_polar_db: float | None = None
    imbalance_db: float | None = None
    mask_excess_db: float | None = None
    null_excess_db: float | None = None


FIGURE_OF = {
    "gain": "gain_dbi",
    "sll": "sll_db",
    "arc": "max_arc_db",
    "cross_polar": "cross_polar_db",
    "imbalance": "imbalance_db",
    "mask": "mask_excess_db",
    "nulls": "null_excess_db",
}
"""The field of ``BeamFigures`` that each goal is about."""


def worst(figures: Sequence[BeamFigures]) -> BeamFigures:
    """Each figure at its worst, over beams or frequencies."""
    chosen = {}
    for name in (field.name for field in fields(BeamFigures)):
        if known := [value for each in figures if (value := getattr(each, name)) is not None]:
            chosen[name] = min(known) if name.endswith("dbi") else max(known)
    return BeamFigures(**chosen)


def excess(goal: Goal, figures: Sequence[BeamFigures]) -> dict[str, float]:
    """By how many dB the worst beam is past each limit; negative within it. Without a limit, past zero."""
    overall, limits, found = worst(figures), goal.limits(), {}
    for name, field in FIGURE_OF.items():
        value = getattr(overall, field)
        if goal.involves(name) or (name in ("mask", "nulls") and value is not None):
            # Only a pattern with no side lobe at all lacks a figure that a goal names.
            beyond = (-300.0 if value is None else value) - limits.get(name, 0.0)
            found[name] = -beyond if name == "gain" else beyond
    return found


def shortfalls(goal: Goal, figures: Sequence[BeamFigures]) -> dict[str, float]:
    """The goals that are not met, and by how many dB."""
    return goal.missed(excess(goal, figures))


def score(goal: Goal, figures: Sequence[BeamFigures]) -> float:
    """Lower is better."""
    return goal.score(excess(goal, figures))


def standing(goal: Goal, figures: Sequence[BeamFigures]) -> tuple[bool, float]:
    """Whether any goal is missed, and the score: designs sort by this, best first."""
    return bool(shortfalls(goal, figures)), score(goal, figures)


def cross_polarisation(response: ArrayResponse, frequency: float | None = None) -> Complex:
    """What to multiply a Ludwig-3 field by, (2,), for its cross-polar part.

    Co-polar is whichever linear or circular polarisation the elements come closest to at the zenith.
    """
    zenith = response.local_fields(from_angles([0], 0), frequency)[:, 0]
    x, y = _POLARISATIONS[squared(zenith @ _POLARISATIONS.conj().T).sum(axis=0).argmax()]
    return np.array([-y, x])


def measure(
    response: ArrayResponse,
    weights: ArrayLike,
    beam: Beam,
    region: Region | None = None,
    frequency: float | None = None,
) -> list[BeamFigures]:
    """The figures of each weight vector in (W, N), or of the one in (N,), at one frequency."""
    waves = np.atleast_2d(metrics.unit_power(weights))
    figures = _measure(response, waves, [beam] * len(waves), region or Region.around(response.positions), frequency)
    return _with_directivity(figures, response, waves, frequency)


def assess(
    response: ArrayResponse, weights: Complex, requirements: Requirements, directivity: bool = False
) -> list[BeamFigures]:
    """Each beam's figures, at their worst over the frequencies, from its weights in (B, N).

    No goal needs the directivity, and it costs more than all the rest, so it is left out unless asked for.
    """
    at_each = []
    for frequency in requirements.frequencies:
        figures = _measure(response, weights, requirements.beams, requirements.region, frequency)
        at_each.append(_with_directivity(figures, response, weights, frequency) if directivity else figures)
    return [worst(figures) for figures in zip(*at_each, strict=True)]


def _with_directivity(
    figures: list[BeamFigures], response: ArrayResponse, weights: Complex, frequency: float | None
) -> list[BeamFigures]:
    if not response.surrounds:
        return figures
    losses = decibels(metrics.radiated_power(response, weights, frequency))
    return [
        replace(each, directivity_dbi=each.gain_dbi - float(loss)) for each, loss in zip(figures, losses, strict=True)
    ]


def main_lobes(
    response: ArrayResponse, weights: Complex, beam: Beam, region: Region, frequency: float | None = None
) -> list[MainLobe]:
    """The outlines of a beam's main lobes under weights (N,)."""
    power = partial(metrics.realized_gain, response, weights, frequency=frequency)
    return _outlines(Survey(response, region, frequency), power, beam)


def _outlines(survey: Survey, power: Power, beam: Beam) -> list[MainLobe]:
    if beam.main_lobe is not None:
        return beam.outlines(beam.main_lobe, survey.region)
    return [survey.first_minima(power, survey.nearest_peak(power, aim)[0]) for aim in beam.directions]


def _measure(
    response: ArrayResponse, weights: Complex, beams: Sequence[Beam], region: Region, frequency: float | None
) -> list[BeamFigures]:
    survey, cross = Survey(response, region, frequency), cross_polarisation(response, frequency)
    results = []
    # A few beams at a time share the costly interpolation, without holding a whole scan table's patterns.
    for first in range(0, len(beams), 16):
        grids = metrics.far_field(response, weights[first : first + 16], survey.directions, frequency)
        for index, on_grid in enumerate(grids, first):
            field = partial(metrics.far_field, response, weights[index], frequency=frequency)
            figures = _pattern_figures(survey, field, on_grid, beams[index], cross)
            if response.s is not None:
                reflection = metrics.active_reflection(response, weights[index], frequency)
                figures["max_arc_db"] = decibels(np.nanmax(squared(reflection)))
                figures["tarc_db"] = decibels(metrics.total_active_reflection(response, weights[index], frequency))
                returned = metrics.beamformer_reflection(response, weights[index], frequency)
                figures["beamformer_reflection_db"] = decibels(squared(returned))
            results.append(BeamFigures(**{name: float(value) for name, value in figures.items()}))
    return results


def _pattern_figures(
    survey: Survey, field: "partial[Complex]", on_grid: Complex, beam: Beam, cross: Complex
) -> dict[str, Real]:
    def power(directions: Real) -> Real:
        return squared(field(directions)).sum(axis=-1)

    def cross_power(directions: Real) -> Real:
        return squared(field(directions) @ cross)

    grid_power, lobes = squared(on_grid).sum(axis=-1), _outlines(survey, power, beam)
    peaks, heights, leaks = [], [], []
    for lobe in lobes:
        peak, height = survey.highest(power, grid_power, lobe.contains, lobe.middle[None])
        peaks.append(peak)
        heights.append(height)
        leaks.append(survey.highest(cross_power, squared(on_grid @ cross), lobe.contains, peak[None])[1])
    top, gains = decibels(min(heights)), decibels(power(beam.directions))
    figures = {"gain_dbi": gains.min(), "cross_polar_db": decibels(max(max(leaks) / min(heights), 1e-10))}

    edges = np.concatenate([lobe.edge(survey.step / 4) for lobe in lobes])
    if side := survey.highest(power, grid_power, partial(outside, lobes), edges)[1]:
        figures["sll_db"] = decibels(side) - top
    widths = [survey.beamwidth(power, peak, height) for peak, height in zip(peaks, heights, strict=True)]
    if None not in widths:
        figures["beamwidth_deg"] = np.max(np.array(widths, dtype=float))
    if not len(beam.shaped(1.0)):
        figures["pointing_error_deg"] = angle_between(np.array(peaks), beam.directions).max()
    if beam.main_lobe is None:
        figures["null_to_null_deg"] = np.max([lobe.width() for lobe in lobes])
    if beam.also:
        figures["imbalance_db"] = np.ptp(gains)
    fine = survey.width / 48
    if beam.mask is not None:
        theta, lower, upper = sample_mask(beam.mask, fine)
        level = decibels(power(from_angles(theta, beam.phi))) - top
        figures["mask_excess_db"] = np.concatenate([lower - level, (level - upper)[upper < 0]]).max()
    if beam.nulls:
        levels = [decibels(power(null.sample(beam, survey.region, fine)).max()) - null.depth for null in beam.nulls]
        figures["null_excess_db"] = np.max(levels) - top
    return figures
