"""What an engineer should know of a design before building it, whether or not any goal covers that."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from array_model.analysis.judging import shortfalls
from array_model.base.arrays import LOWEST_DB, Real, decibels, squared, wavenumber
from array_model.base.directions import angle_between, to_angles
from array_model.base.text import gigahertz
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kinds import GOAL_KINDS
from array_model.goal.lobes import outside
from array_model.response.metrics import active_reflection
from mlaas.results.studies import Studies
from optimizers.weights.methods import Taper

# Decibels of gain against plain steering, and the share of trials, beyond which a design is remarked on.
_COSTLY, _POOR_YIELD = 3.0, 0.9
# The loss in dB toward the aim that is remarked on even if it is allowed: at one frequency, and across a band.
_OFF_AIM, _OFF_AIM_IN_BAND = 1.0, 3.0
# A lobe within this many dB of the main lobe is as high as it. A grating lobe is named from further down.
_AS_HIGH, _STRONG = 0.1, 6.0
# Decibels by which a lobe within main_lobe may pass the side lobes unremarked; and how many beams are searched for one.
_UNCOUNTED, _MOST_SEARCHED = 1.0, 8
# Decibels by which side lobes may be above the level that a taper is designed for.
_OFF_DESIGN = 3.0
# The share of their most that equal elements must add up to again for a lobe to be a grating lobe.
_IN_PHASE = 0.5
# Of the incident power, how far the radiated and the accepted may differ before an efficiency is qualified.
_UNACCOUNTED = 0.02


def cautions(studies: Studies) -> list[str]:
    """At most a sentence of each kind, on the beam that is worst in it."""
    of_patterns = (_pointing, _cost_in_gain, _higher_lobe, _uncounted_lobe, _cross_polar_lobe, _missed_taper)
    of_power = (_reflection, _unbalanced_power, _doubtful_efficiency)
    return [sentence for kind in (*of_patterns, *of_power, _yield) for sentence in kind(studies)]


def _worst_beams(studies: Studies, severity: Callable[[BeamFigures], float | None]) -> list[int]:
    """Indices of the beams whose severity is above zero, worst first."""
    values = [severity(figures) or 0.0 for figures in studies.validation.figures]
    return sorted((index for index, value in enumerate(values) if value > 0), key=lambda index: -values[index])


def _named(studies: Studies, indices: list[int]) -> str:
    if len(studies.validation.figures) == 1:
        return "The beam"
    return f"Beam {indices[0] + 1}" + (f", the worst of {len(indices)}," if len(indices) > 1 else "")


def _patterns(studies: Studies, index: int) -> list[BeamPattern]:
    """One beam's, at each frequency."""
    return [studies.pattern(index, each) for each in studies.requirements.frequencies]


def _at(studies: Studies, frequency: float) -> str:
    return f" at {gigahertz([frequency])}" if len(studies.requirements.frequencies) > 1 else ""


def _toward(pattern: BeamPattern, direction: Real) -> str:
    region, (theta, phi) = pattern.region, to_angles(direction)
    if region.phi is None:
        return f"theta {theta:.1f}, phi {phi:.1f} degrees"
    # On a cut theta is signed, and in the sense of the beam's own phi where that lies in the plane.
    sense = -1 if np.cos(np.radians(pattern.beam.phi - region.phi)) < -0.5 else 1
    return f"theta {np.copysign(theta, sense * region.angle_on_cut(direction)):.1f} degrees"


def _pointing(studies: Studies) -> Iterator[str]:
    stated = studies.requirements.goal.limit("pointing")
    off_aim = _OFF_AIM if len(studies.requirements.frequencies) == 1 else _OFF_AIM_IN_BAND

    def severity(figures: BeamFigures) -> float | None:
        past = (figures.pointing_excess_db or 0.0) if stated is None else (figures.pointing_error_deg or 0.0) - stated
        # A loss that the goal allows may still be that of a beam that is not where it was asked for.
        return max(past, (figures.pointing_loss_db or 0.0) - off_aim)

    if not (beams := _worst_beams(studies, severity)):
        return
    patterns = _patterns(studies, beams[0])
    if patterns[0].is_blind:
        yield f"{_named(studies, beams)} is aimed where the elements radiate next to nothing; aim it nearer broadside."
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
        f"{_named(studies, beams)} peaks at {_toward(pattern, pattern.peaks[lobe].direction)}"
        f"{_at(studies, pattern.frequency)}, {errors[place][lobe]:.2f} degrees from its aim, "
        f"where it is {pattern.pointing_loss:.2f} dB down.{cause}"
    )


def _cost_in_gain(studies: Studies) -> Iterator[str]:
    def severity(figures: BeamFigures) -> float | None:
        return None if figures.plain_gain_dbi is None else figures.plain_gain_dbi - figures.gain_dbi - _COSTLY

    if beams := _worst_beams(studies, severity):
        figures = studies.validation.figures[beams[0]]
        assert figures.plain_gain_dbi is not None
        yield (
            f"{_named(studies, beams)} pays {figures.plain_gain_dbi - figures.gain_dbi:.1f} dB of gain against plain "
            f"steering, which gives {figures.plain_gain_dbi:.2f} dBi."
        )


def _rise(pattern: BeamPattern) -> float:
    """The highest side lobe in dB over the main lobe."""
    return min(float(decibels(pattern.side_lobe.power) - decibels(pattern.top_power)), -LOWEST_DB)


def _higher_lobe(studies: Studies) -> Iterator[str]:
    """Any lobe as high as the beam; and a grating lobe that is strong, or is why side lobes miss their limit."""
    level = min(-_STRONG, studies.requirements.goal.limit("sll") or 0.0)
    beams = _worst_beams(studies, lambda figures: (LOWEST_DB if figures.sll_db is None else figures.sll_db) - level)
    if not beams:
        return
    pattern = max(_patterns(studies, beams[0]), key=_rise)
    finder, rise, name = pattern.finder, _rise(pattern), _named(studies, beams[:1])
    lobe = finder.nearest_peak(pattern.power, pattern.side_lobe.direction).direction
    own = [finder.nearest_peak(pattern.power, centre).direction for centre in pattern.centres]
    if not pattern.beam.is_shaped and angle_between(lobe, np.array(own)).min() < 0.1:
        remedy = "widen its main_lobe" if pattern.beam.main_lobe else "to leave that out, give it a main_lobe"
        yield f"{name} has its own flank counted as a side lobe; {remedy}."
        return
    height = f"{abs(rise):.1f} dB {'higher' if rise > 0 else 'lower'} than" if abs(rise) > _AS_HIGH else "as high as"
    where = f"at {_toward(pattern, lobe)}{_at(studies, pattern.frequency)}, {height} the main lobe."
    positions, network = pattern.response.positions, pattern.network
    if _is_a_grating_lobe(pattern, lobe, positions[pattern.weights != 0]):
        yield f"{name} has a grating lobe {where} Closer elements would remove it."
    elif _is_a_grating_lobe(pattern, lobe, network.centres(positions)[network.control_powers(pattern.weights) > 0]):
        yield f"{name} has a grating lobe of its sub-arrays {where} Smaller or irregular ones would lower it."
    elif rise > -_AS_HIGH:
        yield f"{name} has another lobe {where}"


def _uncounted_lobe(studies: Studies) -> Iterator[str]:
    """A separate lobe that a goal on side lobes does not see, as it lies within a generous main_lobe or a null fill."""
    requirements, found = studies.requirements, []
    given = [index for index, beam in enumerate(requirements.beams) if beam.main_lobe and not beam.is_shaped]
    for index in given[:: len(given) // _MOST_SEARCHED + 1] if requirements.goal.involves("sll") else ():
        reported, pattern = studies.validation.figures[index].sll_db, _patterns(studies, index)[0]
        bare = pattern.of(pattern.beam.model_copy(update={"main_lobe": None, "mask": None}))
        if _rise(bare) > max(reported or LOWEST_DB, requirements.goal.limit("sll") or LOWEST_DB) + _UNCOUNTED:
            found.append((_rise(bare), index, bare))
    if found:
        rise, index, bare = max(found, key=lambda each: each[0])
        reason = "within its main_lobe; narrow that, or leave it out"
        if requirements.fill_is_main(index):
            reason = "where its nulls are filled; to have it count, set sll above the level of the fill"
        yield (
            f"{_named(studies, [index])} has a lobe of {rise:.1f} dB at {_toward(bare, bare.side_lobe.direction)} "
            f"that is not counted as a side lobe, since it lies {reason}."
        )


def _cross_polar_lobe(studies: Studies) -> Iterator[str]:
    """One that is above the side lobes, which count only the polarisation that a beam names."""
    named = [index for index, beam in enumerate(studies.requirements.beams) if beam.polarisation is not None]
    found = []
    for index in named[:: len(named) // _MOST_SEARCHED + 1]:
        pattern = _patterns(studies, index)[0]
        finder, beyond = pattern.finder, partial(outside, pattern.outlines)
        on_grid = pattern.cross_polar_power(finder.directions, pattern.grid_field)
        if not on_grid.max() > pattern.side_lobe.power / 4:
            continue
        lobe = finder.highest(pattern.cross_polar_power, on_grid, beyond, np.empty((0, 3)))
        level = float(decibels(lobe.power) - decibels(pattern.top_power))
        if level > max(_rise(pattern), studies.requirements.goal.limit("sll") or LOWEST_DB) + _UNCOUNTED:
            found.append((level, index, _toward(pattern, lobe.direction)))
    if found:
        level, index, where = max(found)
        yield (
            f"{_named(studies, [index])} has a cross-polar lobe of {level:.1f} dB at {where}, which is above its side "
            "lobes. Those, and any masks and nulls, count only the beam's own polarisation."
        )


def _missed_taper(studies: Studies) -> Iterator[str]:
    """A taper's level is no goal, but whoever gives one expects it."""
    method = studies.job.project.optimizer.weights
    if not isinstance(method, Taper) or studies.requirements.goal.limit("sll") is not None:
        return
    if beams := _worst_beams(studies, lambda figures: (figures.sll_db or LOWEST_DB) - method.sll - _OFF_DESIGN):
        yield (
            f"{_named(studies, beams)} has side lobes of {studies.validation.figures[beams[0]].sll_db:.1f} dB, under "
            f"a taper that is designed for {method.sll:g} dB. A taper knows nothing of the elements or of a small or "
            'uneven outline; with weights = "auto" and goal.sll, a search does.'
        )


def _is_a_grating_lobe(pattern: BeamPattern, direction: Real, positions: Real) -> bool:
    """Whether sources at (M, 3) come back into phase there, as they are toward a main lobe."""
    phases = wavenumber(pattern.frequency) * positions @ (direction - pattern.centres).T
    # One element is in phase everywhere, and a row all round its own axis.
    has_turned = np.ptp(phases, axis=0) > np.pi
    return bool((has_turned & (squared(np.exp(1j * phases).mean(axis=0)) > _IN_PHASE)).any())


def _reflection(studies: Studies) -> Iterator[str]:
    if beams := _worst_beams(studies, lambda figures: figures.max_arc_db):
        response, frequencies, patterns = (
            studies.response,
            studies.requirements.frequencies,
            _patterns(studies, beams[0]),
        )
        sizes = np.array([squared(active_reflection(response, each.weights, each.frequency)) for each in patterns])
        row, port = np.unravel_index(np.nanargmax(sizes), sizes.shape)
        yield (
            f"{_named(studies, beams)} reflects more than it is fed at port {response.ports[port]}"
            f"{_at(studies, frequencies[row])}, with an active reflection of {decibels(sizes[row, port]):+.1f} dB."
            + (" A limit on goal.arc would hold that down." if studies.requirements.goal.limit("arc") is None else "")
        )


def _unbalanced_power(studies: Studies) -> Iterator[str]:
    if beams := _worst_beams(studies, lambda figures: figures.unbalanced_gain_db):
        unbalanced = studies.validation.figures[beams[0]].unbalanced_gain_db
        yield (
            f"{_named(studies, beams)} owes {unbalanced:.2f} dB of its gain "
            "to data that radiate more than their S-matrix accepts. That part does not count toward a gain goal."
        )


def _doubtful_efficiency(studies: Studies) -> Iterator[str]:
    """Where the figure that a goal on efficiency is judged by is only a bound."""
    if not studies.requirements.goal.involves("efficiency"):
        return
    efficiencies = [figures.efficiency_percent for figures in studies.validation.figures]
    index = int(np.argmin([value or 0.0 for value in efficiencies]))
    powers = [
        (float(each.radiated_power), each.accepted_power)
        for each in _patterns(studies, index)
        if each.radiated_power is not None and each.accepted_power is not None
    ]
    if not powers:
        return
    (radiated, accepted), last = min(powers, key=min), studies.response.theta[-1]
    misses_directions = last < 180 and studies.job.design.platform.ground != "infinite"
    if radiated > accepted + _UNACCOUNTED:
        yield (
            f"The total efficiency is an upper bound. The patterns radiate {100 * radiated:.1f} % of the incident "
            f"power, but the ports accept only {100 * accepted:.1f} %, which is taken instead, so no loss is counted."
        )
    elif misses_directions and radiated < accepted - _UNACCOUNTED:
        yield (
            f"The total efficiency counts only what is radiated up to theta {last:g} degrees, where the patterns end. "
            f"Unless the ground is infinite, it may be as high as {100 * accepted:.1f} %; export the whole sphere."
        )


def _yield(studies: Studies) -> Iterator[str]:
    found, goal = studies.tolerance, studies.requirements.goal
    if found is not None and found.share < _POOR_YIELD:
        remedy = "ease the limits or the errors"
        if goal.objective and studies.job.project.vary.excitation != "uniform":
            remedy = "give a gain floor, and neither minimize nor maximize, so that the margins are widened"
        missed = [GOAL_KINDS[name] for name in shortfalls(goal, studies.validation.figures)]
        if fixed := [kind.words for kind in missed if not kind.depends_on_weights]:
            remedy = f"mend the {' and the '.join(fixed)}, which every trial misses"
        yield (
            f"The yield is poor: {round(found.share * len(found.trials))} of {len(found.trials)} trials with the "
            f"stated errors meet every goal. For more, {remedy}."
        )
