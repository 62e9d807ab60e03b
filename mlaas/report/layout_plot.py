"""The array on its platform, seen from above."""

from itertools import product

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from array_model.analysis.thermal import Temperatures
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole
from array_model.geometry.platform import FAR
from mlaas.report.drawing import IDEAL, LIMIT, PART, VALIDATED, Picture, canvas, picture
from mlaas.results.studies import Studies

_MOST_NUMBERED = 32


def layout_picture(studies: Studies) -> Picture:
    design, rules = studies.design, studies.job.project.vary.positions
    scale, platform = 1 / design.wavelength, design.platform
    points, bodies = design.positions[:, :2], _bodies_from_above(design)
    board = platform.board(design.positions, design.body)
    parts = list(platform.obstacles(-FAR, FAR).values())
    shown = [shapely.multipoints(points), *bodies, board, *parts]
    if rules is not None and rules.x is not None:
        shown.append(shapely.multipoints(list(zip(rules.x, rules.y or [points[0, 1]] * 2, strict=True))))
    view = shapely.box(*(shapely.total_bounds(shown) + np.array([-1, -1, 1, 1]) * 0.4 / scale))
    left, bottom, right, top = np.array(view.bounds) * scale

    figure, (axes,) = canvas(height=float(np.clip(9 * (top - bottom) / (right - left) + 0.9, 1.9, 5.6)))
    _fill(axes, board, scale, facecolor="#e6f0e2", edgecolor="#6a9955", label="board")
    for area in platform.forbidden:
        _fill(
            axes,
            area.polygon() & view,
            scale,
            facecolor="#fbe4e4",
            edgecolor=LIMIT,
            linewidth=0.5,
            hatch="///",
            label="forbidden",
        )
    for part in parts:
        _fill(axes, part, scale, facecolor=PART, edgecolor=PART, linewidth=1.8, label="platform parts")
    is_on = studies.elements_on
    for chosen, colour, label in ((is_on, VALIDATED, "elements"), (~is_on, IDEAL, "switched off")):
        if chosen.any():
            _fill(axes, shapely.union_all(bodies[chosen]), scale, facecolor=colour, edgecolor=colour, alpha=0.55)
            axes.plot(*(points[chosen] * scale).T, "o", color=colour, markersize=4, label=label)
    if design.is_tilted:
        normals = 0.3 * design.frames[:, :2, 2].T
        axes.quiver(*(points * scale).T, *normals, angles="xy", scale_units="xy", scale=1, width=0.003, color=IDEAL)
    if rules is not None:
        for limits, line in ((rules.x, axes.axvline), (rules.y, axes.axhline)):
            for limit in limits or ():
                line(limit * scale, color=IDEAL, linestyle=":", label="range of centres")
    if len(points) <= _MOST_NUMBERED:
        tops = np.column_stack([points[:, 0], shapely.bounds(bodies)[:, 3]])
        # Of elements that stand one above another, only the first is numbered.
        for index in np.unique(points.round(9), axis=0, return_index=True)[1]:
            number, point = index + 1, tops[index] * scale
            axes.annotate(str(number), point, xytext=(0, 3), textcoords="offset points", ha="center", fontsize=7)
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="x (wavelengths)", ylabel="y")
    axes.set_aspect("equal" if right - left < 25 * (top - bottom) else "auto")
    return picture(figure, f"The layout from above. A wavelength is {design.wavelength * 1e3:.4g} mm.")


def _bodies_from_above(design: ArrayDesign) -> NDArray[np.object_]:
    """Each element's outline (E,), turned as it is."""
    half, element = design.body / 2, design.element
    frames = design.frames[:, None]
    if isinstance(element, Dipole):
        half = np.array([element.radius, element.length / 2, element.radius])
        frames = design.port_frames.reshape(len(design.positions), -1, 3, 3)
    corners = half * np.array(list(product((-1, 1), repeat=3)))
    seen = design.positions[:, None, None, :2] + (corners @ frames.swapaxes(2, 3))[..., :2]
    return shapely.union_all(shapely.convex_hull(shapely.multipoints(seen)), axis=1)


def heat_picture(heat: Temperatures) -> Picture:
    figure, (axes,) = canvas(height=4.6)
    extent = (heat.x[0] * 1e3, heat.x[-1] * 1e3, heat.y[0] * 1e3, heat.y[-1] * 1e3)
    figure.colorbar(axes.imshow(heat.plate, origin="lower", extent=extent, cmap="inferno"), label="°C")
    axes.set(xlabel="x (mm)", ylabel="y (mm)")
    axes.grid(False)
    junctions = f"{heat.junctions.min():.1f} to {heat.junctions.max():.1f} °C"
    return picture(figure, f"The baseplate under the chips, by steady conduction. Their junctions are at {junctions}.")


def _fill(axes: Axes, shape: BaseGeometry, scale: float, **style: object) -> None:
    polygons = [orient(part) for part in shapely.get_parts(shape) if part.area > 0]
    rings = [Path(shapely.get_coordinates(ring) * scale, closed=True) for ring in shapely.get_rings(polygons or None)]
    if rings:
        axes.add_patch(PathPatch(Path.make_compound_path(*rings), **style))
