"""Patterns against their goals."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from array_model.base.arrays import LOWEST_DB, Mask, Real, decibels
from array_model.base.directions import from_angles, from_uv, to_angles
from array_model.goal.beam import Beam
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kinds.mask import level_offset
from array_model.goal.lobes import outside
from array_model.goal.masks import Footprint
from array_model.goal.masks.along_angle import AngleMask
from array_model.goal.peak_finder import PeakFinder
from array_model.goal.region import Region
from array_model.response import ArrayResponse
from mlaas.report.drawing import IDEAL, LIMIT, PART, PREDICTED, VALIDATED, Picture, canvas, picture, some_of
from mlaas.results.studies import Studies

MOST_BEAMS = 7


def _title(number: int, beam: Beam) -> str:
    parts = [f"Beam {number}: theta {beam.theta:.4g}°", f"phi {beam.phi:.4g}°"]
    if (named := beam.polarisation) is not None:
        parts.append(str(beam.reference_polarisation) if isinstance(named, str) else f"slant {named:.4g}°")
    return ", ".join(parts + ["difference"] * beam.is_difference)


def _depth(studies: Studies) -> float:
    """How many dB below the peak a plot should reach."""
    levels = [each.sll_db or 0 for each in studies.validation.figures]
    nulls = [null.depth + 5 for beam in studies.requirements.beams for null in beam.nulls]
    return float(np.clip(18 - min(*levels, studies.requirements.goal.limit("sll") or 0, *nulls), 35, 90))


def _gain(pattern: BeamPattern, directions: Real) -> Real:
    return decibels(pattern.power(directions)) + pattern.to_dbi


def _cut_through(beam: Beam, region: Region) -> Region:
    """The region's own cut, or else the one that shows most of the beam."""
    if region.theta is not None or region.span is not None:
        return region
    if region.phi is not None:
        return replace(region, phi=beam.phi) if beam.theta or beam.masks else region
    along = [mask.angle for mask in beam.masks if isinstance(mask, AngleMask) and not mask.is_surface]
    faces_the_horizon = region.in_angles and abs(beam.aim[2]) < 0.7 and beam.difference != "elevation"
    if along[:1] == ["phi"] or (faces_the_horizon and not along):
        return Region(theta=abs(beam.theta))
    is_split_at_zenith = beam.is_difference and not beam.theta
    return replace(region, phi=float(to_angles(beam.difference_axis)[1]) if is_split_at_zenith else beam.phi)


def cut_picture(studies: Studies, predicted: ArrayResponse | None) -> Picture:
    requirements, response, solver = studies.requirements, studies.response, studies.job.project.solver
    region, frequency = requirements.region, requirements.frequencies[0]
    origin = "validated" if solver.full_wave else "ideal elements" if solver.idealised else "imported"
    curves = [(response, origin, VALIDATED, "-", 1.7)]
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
        pattern, cut = studies.pattern(index, frequency), _cut_through(requirements.beams[index], region)
        first, last = cut.limits
        angles = np.linspace(first, last, 2 * max(int(8 * np.radians(last - first) / pattern.finder.width), 360) + 1)
        directions = cut.on_cut(angles)
        levels = [
            _gain(replace(pattern, finder=PeakFinder(source, region, frequency)), directions) for source, *_ in curves
        ]
        for gain, (_, label, colour, style, width) in zip(levels, curves, strict=True):
            axes.plot(angles, gain, style, color=colour, linewidth=width, label=label)
        if pattern.beam.polarisation is not None:
            cross = decibels(pattern.cross_polar_power(directions)) + pattern.to_dbi
            axes.plot(angles, cross, color=PART, linewidth=0.8, label="cross-polar")
        peak = max(float(decibels(pattern.top_power)) + pattern.to_dbi, LOWEST_DB)
        _limits(axes, studies, pattern, cut, angles, peak)
        top = max(float(np.max(levels)), peak) + 2
        axes.set(xlim=(first, last), ylim=(peak - _depth(studies), top), ylabel="gain (dBi)")
        axes.set_title(_title(index + 1, pattern.beam), loc="left", fontsize=10)
        if cut.theta is not None or axes is rows[-1] or region.in_angles:
            axes.set_xlabel("theta (degrees)" if cut.theta is None else "phi (degrees)")
    return picture(
        figure, f"Realized gain in a cut through each beam at {frequency / 1e9:g} GHz, all with the final weights."
    )


def _limits(axes: Axes, studies: Studies, pattern: BeamPattern, cut: Region, angles: Real, peak: float) -> None:
    beam, directions = pattern.beam, cut.on_cut(angles)
    sll, gain = studies.requirements.goal.limit("sll"), studies.requirements.goal.limit("gain")
    if sll is not None:
        beyond = outside(pattern.outlines, directions)
        axes.plot(angles, np.where(beyond, peak + sll, np.nan), color=LIMIT, linewidth=1, label="goal")
    if gain is not None:
        axes.plot(
            cut.angle_on_cut(beam.aim), gain, "_", color=LIMIT, markersize=22, label="goal" if sll is None else None
        )
    for mask in beam.masks:
        if mask.is_surface or cut.contains(mask.sample(beam.angles, 1.0).directions).sum() > 1:
            for bound in mask.toward(beam.angles, directions)[1:]:
                axes.plot(
                    angles, bound - level_offset(pattern, mask) + pattern.to_dbi, color=LIMIT, linewidth=1, label="goal"
                )
    for null in beam.nulls:
        if cut.contains(direction := null.direction(beam.angles)):
            axes.plot(cut.angle_on_cut(direction), peak + null.depth, "v", color=LIMIT, label="null")


def _map_grid(region: Region, count: int) -> tuple[Real, Mask, tuple[float, float, float, float]]:
    """Unit vectors (Y, X, 3), which of them are shown, and the map's edges: in u-v, or in azimuth and elevation."""
    if region.in_angles:
        theta, phi = np.linspace(region.max_theta, 0, count), np.linspace(-180, 180, 2 * count)
        return (
            from_angles(theta[:, None], phi),
            np.ones((count, 2 * count), bool),
            (-180, 180, 90 - region.max_theta, 90),
        )
    points = np.stack(np.meshgrid(*[np.linspace(-1, 1, count)] * 2), axis=-1)
    return from_uv(points), (np.linalg.norm(points, axis=-1) <= 1) & region.contains(from_uv(points)), (-1, 1, -1, 1)


def _on_the_map(region: Region, directions: Real) -> tuple[Real, Real]:
    theta, phi = to_angles(directions)
    return ((phi + 180) % 360 - 180, 90 - theta) if region.in_angles else (directions[:, 0], directions[:, 1])


def surface_picture(studies: Studies) -> Picture:
    requirements, region = studies.requirements, studies.requirements.region
    shown = some_of(len(requirements.beams), 6)
    patterns = [studies.pattern(index, requirements.frequencies[0]) for index in shown]
    directions, visible, edges = _map_grid(region, int(np.clip(10 / patterns[0].finder.width, 121, 201)))
    columns = min(len(shown), 2 if region.in_angles else 3)
    height = (4.0, 2.4)[columns - 1] if region.in_angles else 3.0 if columns == 3 else 4.0
    figure, panels = canvas(-(-len(shown) // columns), columns, height=height)
    for axes, index, pattern in zip(panels, shown, patterns, strict=False):
        levels, gain = np.full(visible.shape, np.nan), decibels(pattern.power(directions[visible]))
        levels[visible] = gain - gain.max()
        image = axes.imshow(levels, origin="lower", extent=edges, vmin=-_depth(studies), vmax=0, cmap="magma")
        for lobe in pattern.outlines:
            edge = lobe.edge(0.005)
            axes.plot(*_on_the_map(region, edge[region.contains(edge)]), ".", color="#7fe0ff", markersize=1)
        for footprint in (mask for mask in pattern.beam.masks if isinstance(mask, Footprint)):
            axes.plot(*_on_the_map(region, footprint.edge(0.005)), ".", color="white", markersize=1)
        axes.set(xlabel="azimuth" if region.in_angles else "u", ylabel="elevation" if region.in_angles else "v")
        axes.grid(False)
        axes.set_title(_title(index + 1, pattern.beam), loc="left", fontsize=10)
    for unused in panels[len(shown) :]:
        unused.set_visible(False)
    figure.colorbar(image, ax=panels, label="dB below the peak", shrink=0.9)
    where = str(region) if region.in_angles else "the upper hemisphere"
    return picture(figure, f"The patterns over {where}. Side lobes count outside the blue outline.")
