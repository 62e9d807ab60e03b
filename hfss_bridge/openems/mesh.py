"""A rectilinear mesh for a design: each element's own lines, then the platform's, then air and absorber."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from array_model.base.arrays import SPEED_OF_LIGHT, Real
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.layout import axis_azimuth
from array_model.geometry.solids import Cylinder, Prism, Sheet, Solid, Wall, Wire, platform_solids, solids
from hfss_bridge.openems.element_lines import ElementAxes, ElementAxis, ElementLines
from hfss_bridge.openems.element_mesh import element_mesh
from hfss_bridge.openems.mesh_levels import Level
from hfss_bridge.openems.mesh_lines import graded, merged, nearest, with_optional_lines, within_any
from hfss_bridge.openems.wire_lines import WIRE_RADIUS, crossing_shifts

# No cell is shorter than this share of the element's shortest, so that no layout shrinks the time step much.
_MIN_CELL_RATIO = 0.6
# Coordinates closer than this many cells are the same; a layout file's last digit lies below it.
_MERGE_TOLERANCE = 1e-3
# Wavelengths between the model and the absorber, in which cells grow and near fields fade.
_MIN_AIR_GAP = 0.12
# One run of this many cells takes some 30 GB.
_MAX_CELLS = 1e8


@dataclass(frozen=True, eq=False)
class Axis:
    """The mesh along one axis, in metres.

    lines: all of them, the absorber's included.
    spans: (E, 2), the first and the last of the lines on which each element is built.
    box: the indices of the two lines between which the far-field box lies.
    """

    lines: Real
    spans: Real
    box: tuple[int, int]

    @property
    def centres(self) -> Real:
        return (self.lines[1:] + self.lines[:-1]) / 2

    def on_core(self, element: int, values: Real) -> NDArray[np.intp]:
        """The indices of the lines for coordinates of one element."""
        return nearest(self.lines, np.clip(values, *self.spans[element]))

    def within(self, ends: Real) -> NDArray[np.intp]:
        """The indices of the first and the last line between two ascending coordinates."""
        return np.searchsorted(self.lines, ends + self._slack) - np.array([0, 1])

    def around(self, ends: Real) -> NDArray[np.intp]:
        """The indices of the nearest two lines that enclose two ascending coordinates."""
        return np.searchsorted(self.lines, ends - self._slack) - np.array([1, 0])

    @property
    def _slack(self) -> Real:
        return _MERGE_TOLERANCE * np.diff(self.lines).min() * np.array([-1, 1])

    def clear_of_cores(self, values: Real) -> NDArray[np.intp]:
        """The indices of the lines for coordinates of other metal, which snapping must not join to an element."""
        (free,) = np.nonzero(~within_any(self.lines, self.spans))
        return np.where(
            within_any(values, self.spans), nearest(self.lines, values), free[nearest(self.lines[free], values)]
        )


Mesh = tuple[Axis, Axis, Axis]


def meshed(design: ArrayDesign, level: Level, like: ArrayDesign | None = None) -> tuple[ArrayDesign, Mesh]:
    """The design with the positions that the mesh can hold, and the mesh. The element has all its dimensions.

    like: an array whose element lines to use, so that an element alone is discretised as it will be there.
    """
    _require_feasible_size(design, level)
    element_axes = element_mesh(like or design, level)
    on_lattice = _on_lattice(design, element_axes)
    placed = [_placed(design.positions[:, n], element_axes[n], on_lattice and n < 2) for n in range(3)]
    design = design.moved(np.column_stack([centres for centres, _ in placed]))
    parts = list(platform_solids(design))
    x, y, z = (_axis(design, level, n, placed[n][1], parts) for n in range(3))
    return design.moved(design.positions + crossing_shifts(design, element_axes[0].step)), (x, y, z)


def _require_feasible_size(design: ArrayDesign, level: Level) -> None:
    """Refuse a model that is far too large, as a length in the wrong unit makes it, before time is spent meshing."""
    corners = np.concatenate([bounds(part) for part in solids(design)])
    size = np.ptp(corners, axis=0) * max(design.frequencies) / SPEED_OF_LIGHT
    if np.prod(size * level.platform_cells + 2 * level.absorber_cells) > _MAX_CELLS:
        raise InputError(
            f"platform: the model is {' by '.join(f'{side:.3g}' for side in size)} wavelengths, too large for "
            "openEMS; check unit, frequency, and the lengths in [element], [platform] and [array]"
        )


def _on_lattice(design: ArrayDesign, element_axes: ElementAxes) -> bool:
    """Whether a planar layout is on the lattice, where uniform lines keep an element's mesh the same in a search."""
    cells = design.positions[:, :2] / [element_axes[0].step, element_axes[1].step]
    return axis_azimuth(design.positions) not in (0, 90) and np.abs(cells - np.round(cells)).max() < _MERGE_TOLERANCE


def _placed(centres: Real, element_axis: ElementAxis, on_lattice: bool) -> tuple[Real, ElementLines]:
    """The elements' coordinates along one axis, snapped only if they must be, and the lines that suit them."""
    fitted = element_axis.fitted
    distinct = merged(centres, _MERGE_TOLERANCE * fitted.shortest)
    gaps = np.diff(distinct) - np.ptp(fitted.core)
    if (gaps >= _MIN_CELL_RATIO * fitted.shortest).all() and (not on_lattice or fitted is element_axis.uniform):
        return distinct[nearest(distinct, centres)], fitted
    return np.round(centres / element_axis.step) * element_axis.step, element_axis.uniform


def _axis(design: ArrayDesign, level: Level, n: int, element_lines: ElementLines, parts: list[Solid]) -> Axis:
    wavelength, shortest = SPEED_OF_LIGHT / max(design.frequencies), _MIN_CELL_RATIO * element_lines.shortest
    platform_cell, air_cell = wavelength / level.platform_cells, wavelength / level.air_cells
    centres = design.positions[:, n, None]
    cores = merged(centres + element_lines.core, _MERGE_TOLERANCE * shortest)
    spans = centres + element_lines.core[[0, -1]]
    limits = np.concatenate([cores, (centres + element_lines.outer).ravel(), *(bounds(part)[:, n] for part in parts)])
    lines = cores
    # Under dipoles, the ground needs a line too.
    if n == 2 and design.platform.ground != "none" and spans.min() > 0:
        lines = np.append(0.0, cores)
    # Candidates come in order of priority: a line is left out if it is too close to an earlier one.
    metal = [value for part in parts for value in _face_coordinates(part, n) if isinstance(part, Wall | Wire)]
    edges = [value for part in parts for value in _face_coordinates(part, n)]
    rod_radii = [value for part in parts for value in _rod_radius_lines(part, n, platform_cell)]
    for candidates in (centres + element_lines.outer, metal, rod_radii, edges, [limits.min(), limits.max()]):
        wanted = np.ravel(candidates)
        lines = with_optional_lines(lines, wanted[~within_any(wanted, spans)], shortest)

    low, high = min(lines[0], limits.min()), max(lines[-1], limits.max())
    # Short cells on both sides of the far-field box keep the interpolation of H onto it accurate.
    to_box = max(1.8 * air_cell, _MIN_AIR_GAP * wavelength) - 0.6 * air_cell * np.array([2, 1, 0])
    absorber = to_box[-1] + air_cell * np.arange(1, level.absorber_cells + 1)
    on_ground = n == 2 and design.platform.ground == "infinite"
    lines = np.concatenate([lines[lines >= 0] if on_ground else np.append(low - to_box[::-1], lines), high + to_box])
    # An element's own cells are never split.
    filling = graded(lines, platform_cell)
    lines = np.union1d(lines, filling[~within_any(filling, centres + element_lines.outer)])
    lines = np.concatenate([[] if on_ground else low - absorber[::-1], lines, high + absorber])
    first, last = nearest(lines, [low - to_box[1], high + to_box[1]])
    return Axis(lines, spans, (int(first), int(last)))


def bounds(part: Solid) -> Real:
    """The lowest and the highest corner, (2, 3)."""
    if isinstance(part, Sheet | Prism):
        heights = (part.z, part.z) if isinstance(part, Sheet) else (part.bottom, part.top)
        return np.column_stack([np.reshape(part.outline.bounds, (2, 2)), heights])
    if isinstance(part, Cylinder):
        return np.array([[*(part.centre - part.radius), part.bottom], [*(part.centre + part.radius), part.top]])
    if isinstance(part, Wall):
        return np.sort([[*part.start, 0.0], [*part.end, part.top]], axis=0)
    ends = np.sort([part.start, part.end], axis=0)
    if isinstance(part, Wire):
        ends[:, part.start == part.end] += [[-part.radius], [part.radius]]
    return ends


def _face_coordinates(part: Solid, n: int) -> Iterator[float]:
    """The coordinates along axis ``n`` at which a platform part has a face, an edge or an end."""
    if isinstance(part, Sheet) and n < 2:
        for ring in shapely.get_rings(part.outline):
            values = shapely.get_coordinates(ring)[:, n]
            yield from values[1:][np.diff(values) == 0]
    elif isinstance(part, Wire):
        yield from (part.start[n], part.end[n])
    elif isinstance(part, Wall) or n == 2:
        yield from bounds(part)[:, n]


def _rod_radius_lines(part: Solid, n: int, longest: float) -> list[float]:
    """The lines beside a rod that runs across axis ``n``, at the distance that gives it its radius."""
    if not isinstance(part, Wire) or part.start[n] != part.end[n]:
        return []
    cell = part.radius / WIRE_RADIUS
    return [part.start[n] - cell, part.start[n] + cell] if cell < longest else []
