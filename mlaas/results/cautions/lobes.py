"""Cautions on lobes that the figures do not show, or do not explain."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from array_model.base.arrays import LOWEST_DB, Real, decibels, squared, wavenumber
from array_model.base.directions import angle_between
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.lobes import outside
from mlaas.results.cautions.beams import at_frequency, named, patterns_of, toward, worst_beams, worth_searching
from mlaas.results.studies import Studies
from optimizers.weights.apertures import grid_of
from optimizers.weights.methods import Taper

# A lobe within this many dB of the main lobe is as high as it. A grating lobe is named from further down.
_AS_HIGH, _STRONG = 0.1, 6.0
# Decibels by which a lobe that is not counted may pass the side lobes unremarked.
_UNCOUNTED = 1.0
# Decibels by which side lobes may be above the level that a taper is designed for.
_OFF_DESIGN = 3.0
# The share of their most that equal elements must add up to again for a lobe to be a grating lobe.
_IN_PHASE = 0.5


def higher_lobe(studies: Studies) -> Iterator[str]:
    """Any lobe as high as the beam; and a grating lobe that is strong, or is why side lobes miss their limit."""
    level = min(-_STRONG, studies.requirements.goal.limit("sll") or 0.0)
    beams = worst_beams(studies, lambda figures: (LOWEST_DB if figures.sll_db is None else figures.sll_db) - level)
    if not beams:
        return
    pattern = max(patterns_of(studies, beams[0]), key=_rise)
    finder, rise, name = pattern.finder, _rise(pattern), named(studies, beams[:1])
    lobe = finder.nearest_peak(pattern.power, pattern.side_lobe.direction).direction
    own = [finder.nearest_peak(pattern.power, centre).direction for centre in pattern.centres]
    if not pattern.beam.is_shaped and angle_between(lobe, np.array(own)).min() < 0.1:
        remedy = "widen its main_lobe" if pattern.beam.main_lobe else "to leave that out, give it a main_lobe"
        yield f"{name} has its own flank counted as a side lobe; {remedy}."
        return
    height = f"{abs(rise):.1f} dB {'higher' if rise > 0 else 'lower'} than" if abs(rise) > _AS_HIGH else "as high as"
    where = f"at {toward(pattern, lobe)}{at_frequency(studies, pattern.frequency)}, {height} the main lobe."
    positions, network = pattern.response.positions, pattern.network
    if _is_a_grating_lobe(pattern, lobe, positions[pattern.weights != 0]):
        yield f"{name} has a grating lobe {where} Closer elements would remove it."
    elif _is_a_grating_lobe(pattern, lobe, network.centres(positions)[network.control_powers(pattern.weights) > 0]):
        yield f"{name} has a grating lobe of its sub-arrays {where} Smaller or irregular ones would lower it."
    elif network.delay_lines and _is_a_grating_lobe(pattern, lobe, network.delay_centres(positions)):
        yield f"{name} has a lobe of the blocks that share a delay line {where} Smaller ones would lower it."
    elif rise > -_AS_HIGH:
        yield f"{name} has another lobe {where}"


def uncounted_lobe(studies: Studies) -> Iterator[str]:
    """A separate lobe that a goal on side lobes does not see, as it lies within a generous main_lobe or a null fill."""
    requirements, found = studies.requirements, []
    given = [index for index, beam in enumerate(requirements.beams) if beam.main_lobe and not beam.is_shaped]
    for index in worth_searching(given) if requirements.goal.involves("sll") else ():
        reported, pattern = studies.validation.figures[index].sll_db, patterns_of(studies, index)[0]
        bare = pattern.of(pattern.beam.model_copy(update={"main_lobe": None, "mask": None}))
        if _rise(bare) > max(reported or LOWEST_DB, requirements.goal.limit("sll") or LOWEST_DB) + _UNCOUNTED:
            found.append((_rise(bare), index, bare))
    if found:
        rise, index, bare = max(found, key=lambda each: each[0])
        reason = "within its main_lobe; narrow that, or leave it out"
        if requirements.fill_is_main(index):
            reason = "where its nulls are filled; to have it count, set sll above the level of the fill"
        yield (
            f"{named(studies, [index])} has a lobe of {rise:.1f} dB at {toward(bare, bare.side_lobe.direction)} "
            f"that is not counted as a side lobe, since it lies {reason}."
        )


def cross_polar_lobe(studies: Studies) -> Iterator[str]:
    """One that is above the side lobes, which count only the polarisation that a beam names."""
    polarised = [index for index, beam in enumerate(studies.requirements.beams) if beam.polarisation is not None]
    found = []
    for index in worth_searching(polarised):
        pattern = patterns_of(studies, index)[0]
        finder, beyond = pattern.finder, partial(outside, pattern.outlines)
        on_grid = pattern.cross_polar_power(finder.directions, pattern.grid_field)
        if not on_grid.max() > pattern.side_lobe.power / 4:
            continue
        lobe = finder.highest(pattern.cross_polar_power, on_grid, beyond, np.empty((0, 3)))
        level = float(decibels(lobe.power) - decibels(pattern.top_power))
        if level > max(_rise(pattern), studies.requirements.goal.limit("sll") or LOWEST_DB) + _UNCOUNTED:
            found.append((level, index, toward(pattern, lobe.direction)))
    if found:
        level, index, where = max(found)
        yield (
            f"{named(studies, [index])} has a cross-polar lobe of {level:.1f} dB at {where}, which is above its side "
            "lobes. Those, and any masks and nulls, count only the beam's own polarisation."
        )


def missed_taper(studies: Studies) -> Iterator[str]:
    """A taper's level is no goal, but whoever gives one expects it."""
    method = studies.job.project.optimizer.weights
    if not isinstance(method, Taper) or studies.requirements.goal.limit("sll") is not None:
        return
    may_be_rectangular = method.aperture is None and grid_of(studies.design.positions) is None
    if beams := worst_beams(studies, lambda figures: (figures.sll_db or LOWEST_DB) - method.sll - _OFF_DESIGN):
        yield (
            f"{named(studies, beams)} has side lobes of {studies.validation.figures[beams[0]].sll_db:.1f} dB, under "
            f"a taper that is designed for {method.sll:g} dB. A taper knows nothing of the elements, the feed or "
            'an uneven outline; with weights = "auto" and goal.sll, a search does.'
            + (' For a rectangular outline, try aperture = "rectangle".' if may_be_rectangular else "")
        )


def unchecked_mask(studies: Studies) -> Iterator[str]:
    """A mask about the beam reads as if it held everywhere."""
    region, beams = studies.requirements.region, studies.requirements.beams
    masked = [index for index, beam in enumerate(beams) if beam.off_axis_masks]
    if masked and (region.is_cut or region.max_theta < min(studies.response.theta[-1], 90)):
        yield f"{named(studies, masked[:1])} has an off-axis mask, which is checked only over {region}."


def _rise(pattern: BeamPattern) -> float:
    """The highest side lobe in dB over the main lobe."""
    return min(float(decibels(pattern.side_lobe.power) - decibels(pattern.top_power)), -LOWEST_DB)


def _is_a_grating_lobe(pattern: BeamPattern, direction: Real, positions: Real) -> bool:
    """Whether sources at (M, 3) come back into phase there, as they are toward a main lobe."""
    phases = wavenumber(pattern.frequency) * positions @ (direction - pattern.centres).T
    # One element is in phase everywhere, and a row all round its own axis.
    has_turned = np.ptp(phases, axis=0) > np.pi
    return bool((has_turned & (squared(np.exp(1j * phases).mean(axis=0)) > _IN_PHASE)).any())
