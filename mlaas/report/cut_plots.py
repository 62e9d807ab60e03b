"""Patterns along one angle, against their goals."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MultipleLocator

from array_model.base.arrays import Real
from array_model.base.directions import from_angles
from array_model.goal import Goal
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.charts import OffAxisAngles
from array_model.goal.lobes import outside
from array_model.goal.peak_finder import PeakFinder
from array_model.goal.region import Region
from array_model.response import ArrayResponse
from mlaas.report.cuts import Cut, axis_label, cut_through
from mlaas.report.drawing import IDEAL, LIMIT, MOST_BEAMS, PART, PREDICTED, VALIDATED, Picture, canvas, picture, some_of
from mlaas.report.labels import beam_title, frequency_words
from mlaas.report.levels import Span, co_polar_dbi, cross_polar_dbi, mask_to_dbi, shows_cross_polar, span_of
from mlaas.results.studies import Studies

_FLOOR = "#2e7d32"
# The most beams in the pictures that only add to the first.
_FEW_BEAMS = 3


def cut_picture(studies: Studies, predicted: ArrayResponse | None) -> Picture:
    requirements, solver = studies.requirements, studies.job.project.solver
    region, frequency = requirements.region, requirements.frequencies[0]
    origin = "validated" if solver.full_wave else "ideal elements" if solver.idealised else "imported"
    curves = [(studies.response, origin, VALIDATED, "-", 1.7)]
    if predicted is not None:
        curves.append((predicted, "predicted", PREDICTED, "--", 1.1))
    if (
        not solver.idealised
        and studies.job.design.element
        and (region.theta or region.max_theta) <= studies.ideal.theta[-1]
    ):
        curves.append((studies.ideal, "ideal elements", IDEAL, ":", 1.1))

    shown = some_of(len(requirements.beams), MOST_BEAMS)
    figure, rows = canvas(len(shown), height=2.5 if len(shown) > 1 else 3.6)
    for axes, index in zip(rows, shown, strict=True):
        pattern = studies.pattern(index, frequency)
        cut, span = cut_through(pattern.beam, region), span_of(studies, pattern)
        angles = _angles_along(cut, pattern)
        directions = cut.on_cut(angles)
        for source, label, colour, style, width in curves:
            gain = co_polar_dbi(replace(pattern, finder=PeakFinder(source, region, frequency)), directions)
            axes.plot(angles, gain, style, color=colour, linewidth=width, label=label)
        if shows_cross_polar(studies, pattern) and (cross := cross_polar_dbi(pattern, directions)).max() > span.bottom:
            axes.plot(angles, cross, color=PART, linewidth=0.8, label="cross-polar")
        _draw_bounds(axes, requirements.goal, pattern, cut, angles, span)
        _mark_points(axes, requirements.goal, pattern, cut, span)
        _frame(axes, index, pattern, span, cut.limits, axis_label(cut))
        _tick_azimuths(axes, cut)
        _add_eirp_axis(axes, pattern)
    which = "each beam" if len(shown) == len(requirements.beams) else f"{len(shown)} of the beams"
    caption = f"Realized gain in a cut through {which} at {frequency_words(frequency)}, all with the final weights."
    return picture(figure, caption)


def band_picture(studies: Studies) -> Picture:
    """Shows whether a beam squints, and how its lobes move."""
    requirements, solved = studies.requirements, list(studies.sweep)
    colours = {solved[0]: "#00897b", solved[-1]: "#8e24aa", requirements.frequencies[0]: VALIDATED}
    shown = some_of(len(requirements.beams), _FEW_BEAMS)
    figure, rows = canvas(len(shown), height=2.5)
    for axes, index in zip(rows, shown, strict=True):
        patterns = {each: studies.pattern(index, each) for each in sorted(colours)}
        designed = patterns[requirements.frequencies[0]]
        cut = cut_through(designed.beam, requirements.region)
        angles = _angles_along(cut, patterns[solved[-1]])
        for frequency, pattern in patterns.items():
            gain = co_polar_dbi(pattern, cut.on_cut(angles))
            axes.plot(angles, gain, color=colours[frequency], linewidth=1.1, label=frequency_words(frequency))
        axes.axvline(float(cut.angle_on_cut(designed.beam.aim)), color=IDEAL, linestyle=":", label="aim")
        _frame(axes, index, designed, span_of(studies, designed), cut.limits, axis_label(cut))
        _tick_azimuths(axes, cut)
    return picture(figure, "Cuts at the design frequency, and at the lowest and the highest that were solved.")


def off_axis_picture(studies: Studies) -> Picture | None:
    """A mask about the beam holds in every plane, and a single cut may miss the plane where it is tightest."""
    requirements, frequency = studies.requirements, studies.requirements.frequencies[0]
    masks = {index: beam.off_axis_masks for index, beam in enumerate(requirements.beams) if beam.off_axis_masks}
    if not masks or requirements.region.is_cut:
        return None
    shown = [list(masks)[place] for place in some_of(len(masks), _FEW_BEAMS)]
    figure, rows = canvas(len(shown), height=3.0)
    for axes, index in zip(rows, shown, strict=True):
        pattern = studies.pattern(index, frequency)
        span, (angles, rings) = span_of(studies, pattern), _rings_about_the_aim(pattern)
        gain, is_judged = np.full(rings.shape[:-1], np.nan), pattern.region.contains(rings)
        gain[is_judged] = co_polar_dbi(pattern, rings[is_judged])
        axes.plot(angles, np.fmax.reduce(gain, axis=1), color=VALIDATED, linewidth=1.7, label="highest of all planes")
        if pattern.beam.has_floor:
            axes.plot(angles, np.fmin.reduce(gain, axis=1), color=VALIDATED, linewidth=0.8, label="lowest")
        for mask in masks[index]:
            _, lower, upper = mask.toward(pattern.beam.angles, rings[:, 0])
            _draw_mask(axes, angles, lower + mask_to_dbi(pattern, mask), upper + mask_to_dbi(pattern, mask))
        reach = (0.0, float(angles[is_judged.any(axis=1)][-1]))
        _frame(axes, index, pattern, span, reach, "angle from the aim (degrees)")
        _add_eirp_axis(axes, pattern)
    return picture(figure, f"Realized gain at each angle from the aim at {frequency_words(frequency)}, and the mask.")


def _rings_about_the_aim(pattern: BeamPattern) -> tuple[Real, Real]:
    """Angles (R,) in degrees, and unit vectors (R, M, 3) at those from the aim."""
    count = int(np.clip(8 * np.pi / pattern.finder.width, 180, 360))
    angles, bearings = np.linspace(0, 180, count + 1)[:-1], np.arange(count) * 360 / count
    points = np.radians(angles)[:, None, None] * from_angles(90, bearings)[:, :2]
    return angles, OffAxisAngles(pattern.beam.aim).to_sphere(points)


def _angles_along(cut: Cut, pattern: BeamPattern) -> Real:
    """With the aim among them, where the null of a difference beam is too sharp to fall between two."""
    first, last = cut.limits
    angles = np.linspace(first, last, 2 * max(int(8 * np.radians(last - first) / pattern.finder.width), 360) + 1)
    return np.union1d(angles, np.clip(cut.angle_on_cut(pattern.beam.aim), first, last))


def _frame(axes: Axes, index: int, pattern: BeamPattern, span: Span, limits: tuple[float, float], label: str) -> None:
    top = max(axes.dataLim.y1, span.peak) + 2
    axes.set(xlim=limits, ylim=(span.bottom, top), xlabel=label, ylabel="gain (dBi)")
    axes.set_title(beam_title(index + 1, pattern.beam, pattern.region), loc="left", fontsize=10)


def _tick_azimuths(axes: Axes, cut: Cut) -> None:
    """A full turn is centred on its beam, so its ends may lie beyond 0 and 360 degrees."""
    if isinstance(cut, Region) and cut.theta is not None and np.ptp(cut.limits) > 359:
        axes.xaxis.set_major_locator(MultipleLocator(30))
        axes.xaxis.set_major_formatter(lambda azimuth, _: f"{azimuth % 360:g}")


def _add_eirp_axis(axes: Axes, pattern: BeamPattern) -> None:
    """In the unit of the beam's masks on EIRP, if it has any."""
    if (incident := pattern.incident_dbm) is None:
        return
    unit = "dBW" if any(mask.level_unit == "dBW" for mask in pattern.beam.masks) else "dBm"
    offset = incident - 30 * (unit == "dBW")
    eirp = axes.secondary_yaxis("right", functions=(lambda gain: np.add(gain, offset), lambda it: np.add(it, -offset)))
    eirp.set_ylabel(f"EIRP ({unit})")
    eirp.tick_params(labelsize=9)


def _draw_mask(axes: Axes, angles: Real, lower: Real, upper: Real) -> None:
    for bound, colour, label in ((upper, LIMIT, "upper limit"), (lower, _FLOOR, "lower limit")):
        if not np.isnan(bound).all():
            axes.plot(angles, bound, color=colour, linewidth=1, label=label)


def _draw_bounds(axes: Axes, goal: Goal, pattern: BeamPattern, cut: Cut, angles: Real, span: Span) -> None:
    """The limits that hold over a range of angles."""
    beam, directions = pattern.beam, cut.on_cut(angles)
    if (sll := goal.limit("sll")) is not None:
        ceiling = np.where(outside(pattern.outlines, directions), span.peak + sll, np.nan)
        axes.plot(angles, ceiling, color=LIMIT, linewidth=1, label="upper limit")
    if (cross_polar := goal.limit("cross_polar")) is not None:
        ceiling = np.where(outside(pattern.outlines, directions), np.nan, span.peak + cross_polar)
        axes.plot(angles, ceiling, "--", color=LIMIT, linewidth=1, label="cross-polar limit")
    for mask in beam.masks:
        if mask.is_surface or cut.contains(mask.sample(beam.angles, 1.0).directions).sum() > 1:
            _, lower, upper = mask.toward(beam.angles, directions)
            _draw_mask(axes, angles, lower + mask_to_dbi(pattern, mask), upper + mask_to_dbi(pattern, mask))


def _mark_points(axes: Axes, goal: Goal, pattern: BeamPattern, cut: Cut, span: Span) -> None:
    """The limits that hold toward single directions."""
    beam, floors = pattern.beam, [goal.limit("gain")]
    if (eirp := goal.limit("eirp")) is not None and pattern.incident_dbm is not None:
        floors.append(eirp - pattern.incident_dbm)
    aims = cut.angle_on_cut(beam.directions[cut.contains(beam.directions)])
    for floor in (each for each in floors if each is not None):
        axes.plot(aims, np.full(len(aims), floor), "_", color=_FLOOR, markersize=22, label="lower limit")
    nulls = [(null.direction(beam.angles), null.depth) for null in beam.nulls]
    if beam.is_difference and (depth := goal.limit("null_depth")) is not None:
        nulls.append((beam.aim, depth))
    for direction, depth in nulls:
        if cut.contains(direction):
            axes.plot(cut.angle_on_cut(direction), span.peak + depth, "v", color=LIMIT, label="null")
