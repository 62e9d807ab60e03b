"""The array on its platform: where its elements are, how they are turned, and which share a control."""

from itertools import product
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient

from array_model.analysis.thermal import Temperatures
from array_model.base.arrays import Real
from array_model.base.element_ports import SIDES, elements_of
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole
from array_model.geometry.platform import FAR
from mlaas.report.drawing import IDEAL, LIMIT, PART, VALIDATED, Picture, canvas, picture
from mlaas.report.labels import length_words
from mlaas.report.views import View, from_above, from_the_side
from mlaas.results.studies import Studies

_MOST_NUMBERED = 32
# In wavelengths.
_ARROW, _BORDER = 0.22, 0.4
_PORT_COLOURS, _SHARED = ("#d95f02", "#00897b"), "#d9c8ee"
_ARROW_STYLE: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "inches", "width": 0.014}


def layout_picture(studies: Studies) -> Picture:
    design, rules = studies.design, studies.job.project.vary.positions
    scale, platform = 1 / design.wavelength, design.platform
    points, bodies = design.positions[:, :2], _bodies_from_above(design)
    board = platform.board(design.positions, design.body)
    parts = list(platform.obstacles(-FAR, FAR).values())
    shown = [shapely.multipoints(points), *bodies, board, *parts]
    if rules is not None and rules.x is not None:
        shown.append(shapely.multipoints(list(zip(rules.x, rules.y or [points[0, 1]] * 2, strict=True))))
    view = shapely.box(*(shapely.total_bounds(shown) + np.array([-1, -1, 1, 1]) * _BORDER / scale))
    left, bottom, right, top = np.array(view.bounds) * scale

    figure, (axes,) = canvas(height=_height(right - left, top - bottom))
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
    for chosen, colour in ((is_on, VALIDATED), (~is_on, IDEAL)):
        if chosen.any():
            _fill(
                axes, shapely.union_all(bodies[chosen]), scale, facecolor=colour, edgecolor=colour, alpha=0.55, zorder=2
            )
    _draw_elements(axes, studies, from_above(design), shapely.bounds(bodies)[:, 3] * scale)
    if rules is not None:
        for limits, line in ((rules.x, axes.axvline), (rules.y, axes.axhline)):
            for limit in limits or ():
                line(limit * scale, color=IDEAL, linestyle=":", label="range of centres")
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="x (wavelengths)", ylabel="y")
    axes.set_aspect("equal" if right - left < 25 * (top - bottom) else "auto")
    return picture(figure, f"The layout from above. A wavelength is {length_words(design.wavelength)}.")


def side_picture(studies: Studies) -> Picture | None:
    """None where all the elements are at one height, so that the view from above shows everything."""
    view = from_the_side(studies.design)
    if np.ptp(view.points[:, 1]) < 0.01:
        return None
    (left, bottom), (right, top) = view.points.min(axis=0) - _BORDER, view.points.max(axis=0) + _BORDER
    figure, (axes,) = canvas(height=_height(right - left, top - bottom))
    _draw_elements(axes, studies, view, view.points[:, 1])
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel=view.across, ylabel="z", aspect="equal")
    return picture(figure, f"The layout {view.words}.")


def _height(across: float, upward: float) -> float:
    """In inches, for a view of this size."""
    return float(np.clip(9 * upward / across + 0.9, 1.9, 5.6))


def _draw_elements(axes: Axes, studies: Studies, view: View, tops: Real) -> None:
    """tops: (E,) in wavelengths, above which the elements' numbers go."""
    design, points, is_on = studies.design, view.points, studies.elements_on
    _join_sub_arrays(axes, studies, points)
    # Those that are on come last, so that they show where elements stand one behind another.
    for chosen, colour, label in ((~is_on, IDEAL, "switched off"), (is_on, VALIDATED, "elements")):
        if chosen.any():
            axes.plot(*points[chosen].T, "o", color=colour, markersize=4, label=label, zorder=4)
    for vectors, colour, label in _arrows(design):
        steps = _ARROW * view.project(vectors)
        if (is_seen := np.linalg.norm(steps, axis=1) > _ARROW / 10).any():
            axes.quiver(*points[is_seen].T, *steps[is_seen].T, color=colour, zorder=3, **_ARROW_STYLE)
            axes.plot([], [], marker=r"$\rightarrow$", markersize=12, linewidth=0, color=colour, label=label)
            tops = np.maximum(tops, points[:, 1] + steps[:, 1])
    # Of elements that stand one behind another, only the first is numbered.
    firsts = np.unique(points.round(6) + 0.0, axis=0, return_index=True)[1]
    for index in firsts if len(firsts) <= _MOST_NUMBERED else ():
        above = (points[index, 0], tops[index])
        axes.annotate(str(index + 1), above, xytext=(0, 4), textcoords="offset points", ha="center", fontsize=7)


def _arrows(design: ArrayDesign) -> list[tuple[Real, str, str]]:
    """Unit vectors (E, 3) that show how the elements are turned, each with a colour and a label."""
    arrows = [(design.frames[..., 2], IDEAL, "normal")] if design.is_tilted else []
    if not design.has_turned_ports or isinstance(design.element, Monopole):
        return arrows
    count = design.ports_per_element
    labels = ["element's own y"] if count == 1 else [f"port {side}" for side in SIDES]
    return arrows + [
        (design.port_frames[side::count, :, 1], _PORT_COLOURS[side], labels[side]) for side in range(count)
    ]


def _join_sub_arrays(axes: Axes, studies: Studies, points: Real) -> None:
    """By the shortest lines that connect each control's elements, which unlike an outline enclose no others."""
    controls, elements = studies.requirements.network.controls, elements_of(studies.response.positions)
    if controls is None:
        return
    lines = []
    for control in np.unique(controls.of_port):
        members = np.unique(points[elements[controls.of_port == control]].round(6) + 0.0, axis=0)
        tree = minimum_spanning_tree(squareform(pdist(members)))
        lines += [members[[start, end]] for start, end in zip(*tree.nonzero(), strict=True)]
    if lines:
        axes.add_collection(LineCollection(lines, color=_SHARED, linewidth=7, capstyle="round", zorder=1))
        axes.plot([], [], color=_SHARED, linewidth=7, label="one sub-array")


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
