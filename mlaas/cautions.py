"""What an engineer should know of a design before building it, whether or not any goal covers that."""

from collections.abc import Callable, Iterator

import numpy as np

from array_model.arrays import LOWEST_DB, SPEED_OF_LIGHT, Real, decibels, squared
from array_model.beam_pattern import BeamPattern
from array_model.directions import angle_between, position_phase, to_angles
from array_model.figures import BeamFigures, beam_pattern
from array_model.metrics import active_reflection
from mlaas.studies import Studies
from mlaas.wording import gigahertz

# Decibels of gain against plain steering, and the share of trials, beyond which a design is remarked on.
_COSTLY, _POOR_YIELD = 3.0, 0.9
# A lobe within this many dB of the main lobe is as high as it.
_AS_HIGH = 0.1
# The share of their most that equal elements must add up to again for a lobe to be a grating lobe.
_IN_PHASE = 0.5


def cautions(studies: Studies) -> list[str]:
    """At most a sentence of each kind, on the beam that is worst in it."""
    kinds = (_pointing, _cost_in_gain, _higher_lobe, _reflection, _unbalanced_power, _yield)
    return [sentence for kind in kinds for sentence in kind(studies)]


def _worst_beams(studies: Studies, badness: Callable[[BeamFigures], float | None]) -> list[int]:
    """Indices of the beams whose badness is above zero, worst first."""
    values = [badness(figures) or 0.0 for figures in studies.design.figures]
    return sorted((index for index, value in enumerate(values) if value > 0), key=lambda index: -values[index])


def _named(studies: Studies, indices: list[int]) -> str:
    if len(studies.design.figures) == 1:
        return "The beam"
    return f"Beam {indices[0] + 1}" + (f", the worst of {len(indices)}," if len(indices) > 1 else "")


def _patterns(studies: Studies, index: int) -> list[BeamPattern]:
    """One beam's, at each frequency."""
    requirements, weights = studies.requirements, studies.design.weights[index]
    return [beam_pattern(studies.response, weights, requirements, index, each) for each in requirements.frequencies]


def _at(studies: Studies, frequency: float) -> str:
    return f" at {gigahertz(frequency)}" if len(studies.requirements.frequencies) > 1 else ""


def _toward(pattern: BeamPattern, direction: Real) -> str:
    region, (theta, phi) = pattern.survey.region, to_angles(direction)
    if region.phi is None:
        return f"theta {theta:.1f}, phi {phi:.1f} degrees"
    # On a cut theta is signed, and in the sense of the beam's own phi where that lies in the plane.
    sense = -1 if np.cos(np.radians(pattern.beam.phi - region.phi)) < -0.5 else 1
    return f"theta {np.copysign(theta, sense * region.along(direction)):.1f} degrees"


def _pointing(studies: Studies) -> Iterator[str]:
    stated = studies.requirements.goal.pointing

    def badness(figures: BeamFigures) -> float | None:
        past = (figures.pointing_excess_db or 0.0) if stated is None else (figures.pointing_error_deg or 0.0) - stated
        # A loss that the goal allows may still be that of a beam that is not where it was asked for.
        return max(past, (figures.pointing_loss_db or 0.0) - _COSTLY)

    if not (beams := _worst_beams(studies, badness)):
        return
    patterns = _patterns(studies, beams[0])
    if patterns[0].is_blind:
        yield f"{_named(studies, beams)} is aimed where the elements radiate next to nothing; aim it nearer broadside."
        return
    errors = [
        angle_between(np.array([peak.direction for peak in each.peaks]), each.beam.directions) for each in patterns
    ]
    is_off = [stated is not None or each.pointing_loss > min(each.allowed_loss, _COSTLY) for each in patterns]
    place = int(np.argmax(np.max(errors, axis=1) * is_off))
    pattern, lobe = patterns[place], int(errors[place].argmax())
    cause = " It squints, as every beam does that phases steer." if place and pattern.beam.theta else ""
    yield (
        f"{_named(studies, beams)} peaks at {_toward(pattern, pattern.peaks[lobe].direction)}"
        f"{_at(studies, pattern.survey.frequency)}, {errors[place][lobe]:.2f} degrees from its aim, "
        f"where it is {pattern.pointing_loss:.2f} dB down.{cause}"
    )


def _cost_in_gain(studies: Studies) -> Iterator[str]:
    def badness(figures: BeamFigures) -> float | None:
        return None if figures.plain_gain_dbi is None else figures.plain_gain_dbi - figures.gain_dbi - _COSTLY

    if beams := _worst_beams(studies, badness):
        figures = studies.design.figures[beams[0]]
        assert figures.plain_gain_dbi is not None
        yield (
            f"{_named(studies, beams)} pays {figures.plain_gain_dbi - figures.gain_dbi:.1f} dB of gain against plain "
            f"steering, which gives {figures.plain_gain_dbi:.2f} dBi."
        )


def _higher_lobe(studies: Studies) -> Iterator[str]:
    beams = _worst_beams(studies, lambda figures: (LOWEST_DB if figures.sll_db is None else figures.sll_db) + _AS_HIGH)
    if not beams:
        return
    pattern = max(_patterns(studies, beams[0]), key=lambda each: each.side_lobe.power / max(each.top_power, 1e-30))
    lobe = pattern.survey.nearest_peak(pattern.power, pattern.side_lobe.direction)
    # A main_lobe that is too narrow leaves the beam's own top among the side lobes.
    if not pattern.beam.is_shaped and any(
        angle_between(lobe.direction, pattern.survey.nearest_peak(pattern.power, centre).direction) < 0.1
        for centre in pattern.centres
    ):
        yield f"{_named(studies, beams)} has its own top counted as a side lobe; widen its main_lobe."
        return
    rise = float(decibels(lobe.power) - decibels(pattern.top_power))
    height = (
        "as high as the main lobe" if rise < _AS_HIGH else f"{min(rise, -LOWEST_DB):.1f} dB higher than the main lobe"
    )
    is_grating = _is_a_grating_lobe(pattern, lobe.direction)
    yield (
        f"{_named(studies, beams)} has {'a grating lobe' if is_grating else 'another lobe'} at "
        f"{_toward(pattern, lobe.direction)}{_at(studies, pattern.survey.frequency)}, {height}."
        + (" Closer elements would remove it." if is_grating else "")
    )


def _is_a_grating_lobe(pattern: BeamPattern, direction: Real) -> bool:
    """Whether the elements that are on come back into phase there, as they are toward a main lobe."""
    positions = pattern.survey.response.positions[pattern.weights != 0]
    phases = position_phase(pattern.survey.frequency, positions, direction - pattern.centres)
    # One element is in phase everywhere, and a row all round its own axis.
    has_turned = (
        np.ptp(positions @ (direction - pattern.centres).T, axis=0) * pattern.survey.frequency > SPEED_OF_LIGHT / 2
    )
    return bool((has_turned & (squared(phases.mean(axis=0)) > _IN_PHASE)).any())


def _reflection(studies: Studies) -> Iterator[str]:
    if beams := _worst_beams(studies, lambda figures: figures.max_arc_db):
        response, weights, frequencies = studies.response, studies.design.weights, studies.requirements.frequencies
        sizes = np.array([squared(active_reflection(response, weights[beams[0]], each)) for each in frequencies])
        row, port = np.unravel_index(np.nanargmax(sizes), sizes.shape)
        yield (
            f"{_named(studies, beams)} reflects more than it is fed at port {response.ports[port]}"
            f"{_at(studies, frequencies[row])}, with an active reflection of {decibels(sizes[row, port]):+.1f} dB."
            + (" A limit on goal.arc would hold that down." if studies.requirements.goal.arc is None else "")
        )


def _unbalanced_power(studies: Studies) -> Iterator[str]:
    if beams := _worst_beams(studies, lambda figures: figures.unbalanced_gain_db):
        yield (
            f"{_named(studies, beams)} owes {studies.design.figures[beams[0]].unbalanced_gain_db:.2f} dB of its gain "
            "to data that radiate more than their S-matrix accepts. That part does not count toward a gain goal."
        )


def _yield(studies: Studies) -> Iterator[str]:
    found, goal = studies.tolerance, studies.requirements.goal
    if found is not None and found.share < _POOR_YIELD:
        remedy = "tighten the limits beyond what is needed" if goal.objective else "ease the goals or the errors"
        yield (
            f"The yield is poor: {round(found.share * len(found.trials))} of {len(found.trials)} trials with the "
            f"stated errors meet every goal. For more, {remedy}."
        )
