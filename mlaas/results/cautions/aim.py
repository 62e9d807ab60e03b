"""Cautions that a beam is not where, or not what, it was asked to be."""

from collections.abc import Iterator

import numpy as np

from array_model.base.arrays import squared
from array_model.base.directions import angle_between
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from mlaas.results.cautions.beams import at_frequency, named, patterns_of, toward, worst_beams, worth_searching
from mlaas.results.studies import Studies

# The loss in dB toward the aim that is remarked on even if it is allowed: at one frequency, and across a band.
_OFF_AIM, _OFF_AIM_IN_BAND = 1.0, 3.0
# A gain that is next to nothing; and the ratio of powers from which a beam is mostly in the other polarisation.
_DARK, _MOSTLY = 1e-3, 4.0
# Degrees by which the null of a difference beam may squint unremarked.
_NULL_SQUINT = 0.05
# Decibels of gain against plain steering beyond which a design is remarked on.
_COSTLY = 3.0
AS_IF_IT_FACED_UP = (
    "The elements do not face +z, but the array is steered and judged as if they did, so lobes may go uncounted. "
    "Name each beam's polarisation, and their normals are taken from the patterns."
)


def wrong_polarisation(studies: Studies) -> Iterator[str]:
    searched = worth_searching(
        [index for index, beam in enumerate(studies.requirements.beams) if beam.polarisation is not None]
    )
    if beams := [index for index in searched if _is_cross_polarised(patterns_of(studies, index)[0])]:
        yield (
            f"{named(studies, beams[:1])} radiates mostly in the polarisation opposite to the one that it names; "
            "check that against feed.quadrature and the elements' rotation."
        )


def _is_cross_polarised(pattern: BeamPattern) -> bool:
    highest = pattern.cross_polar_power(pattern.finder.directions, pattern.grid_field).max()
    return bool(highest > max(_MOSTLY * pattern.grid_power.max(), _DARK))


def facing_elsewhere(studies: Studies) -> Iterator[str]:
    if studies.job.mistakes_the_normals_of(studies.response):
        yield AS_IF_IT_FACED_UP


def pointing(studies: Studies) -> Iterator[str]:
    stated = studies.requirements.goal.limit("pointing")
    off_aim = _OFF_AIM if len(studies.requirements.frequencies) == 1 else _OFF_AIM_IN_BAND

    def severity(figures: BeamFigures) -> float | None:
        past = (figures.pointing_excess_db or 0.0) if stated is None else (figures.pointing_error_deg or 0.0) - stated
        # A loss that the goal allows may still be that of a beam that is not where it was asked for.
        return max(past, (figures.pointing_loss_db or 0.0) - off_aim)

    if not (beams := worst_beams(studies, severity)):
        return
    patterns = patterns_of(studies, beams[0])
    if patterns[0].is_blind:
        yield f"{named(studies, beams)} {_why_blind(patterns[0])}."
        return
    errors = [
        angle_between(np.array([peak.direction for peak in each.peaks]), each.beam.directions) for each in patterns
    ]
    is_off = [stated is not None or each.pointing_loss > min(each.allowed_loss, off_aim) for each in patterns]
    place = int(np.argmax(np.max(errors, axis=1) * is_off))
    pattern, lobe = patterns[place], int(errors[place].argmax())
    squints = pattern.beam.theta and not (pattern.network.has_delays or pattern.region.in_angles)
    cause = " It squints, as every beam does that phases steer." if place and squints else ""
    if stated is None and not place and pattern.pointing_loss <= pattern.allowed_loss:
        centres = pattern.network.centres(pattern.response.positions)
        parts = "sub-arrays" if len(centres) < len(studies.design.positions) else "elements"
        cause = f" The {parts}' own pattern pulls it there, as it does under plain steering."
    yield (
        f"{named(studies, beams)} peaks at {toward(pattern, pattern.peaks[lobe].direction)}"
        f"{at_frequency(studies, pattern.frequency)}, {errors[place][lobe]:.2f} degrees from its aim, "
        f"where it is {pattern.pointing_loss:.2f} dB down.{cause}"
    )


def _why_blind(pattern: BeamPattern) -> str:
    aim, network = pattern.beam.directions[:1], pattern.network
    each_port = squared(pattern.response.fields(aim, pattern.frequency)).sum(axis=-1)
    if each_port.max() < _DARK:
        return "is aimed where the elements radiate next to nothing; aim it nearer broadside"
    if network.delay_step:
        return "has ports that cancel toward its aim; check feed.delay_step, and any sub-arrays"
    return "has ports that cancel toward its aim; check the sub-arrays, whose fixed phases feed.file can give"


def squinting_null(studies: Studies) -> Iterator[str]:
    found = []
    for index, beam in enumerate(studies.requirements.beams):
        for pattern in patterns_of(studies, index)[1:] if beam.is_difference else ():
            found.append((float(angle_between(pattern.squinted_aim, beam.aim)), index, pattern.frequency))
    if found and max(found)[0] > _NULL_SQUINT:
        degrees, index, frequency = max(found)
        yield (
            f"{named(studies, [index])} has a null that squints by {degrees:.2f} degrees"
            f"{at_frequency(studies, frequency)}, where its depth and slope are taken. "
            'With feed.steering = "delay", it would stay on its aim.'
        )


def cost_in_gain(studies: Studies) -> Iterator[str]:
    def severity(figures: BeamFigures) -> float | None:
        return None if figures.plain_gain_dbi is None else figures.plain_gain_dbi - figures.gain_dbi - _COSTLY

    if beams := worst_beams(studies, severity):
        figures = studies.validation.figures[beams[0]]
        assert figures.plain_gain_dbi is not None
        yield (
            f"{named(studies, beams)} pays {figures.plain_gain_dbi - figures.gain_dbi:.1f} dB of gain against plain "
            f"steering, which gives {figures.plain_gain_dbi:.2f} dBi."
        )
