"""A design discretised onto the mesh's cells and edges.

openEMS drops metal that misses its line by a rounding error. Here everything is an index into the mesh,
so nothing can miss.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from array_model.base.arrays import Mask, Real
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Patch, Resonator
from array_model.geometry.overlaps import overlapping_groups
from array_model.geometry.solids import Cylinder, Port, Prism, Sheet, Solid, Wall, Wire, element_solids, platform_solids
from hfss_bridge.openems.dielectrics import add_dielectric, add_overlapping, covered
from hfss_bridge.openems.mesh import Mesh, bounds, meshed
from hfss_bridge.openems.mesh_levels import Level
from hfss_bridge.openems.mesh_lines import nearest

Box = NDArray[np.intp]
"""(2, 3): the line indices of the lowest and the highest corner."""


@dataclass(frozen=True, eq=False)
class Feed:
    """A lumped port on a mesh line along ``axis``.

    sign: 1 if its positive terminal is the higher end, otherwise -1.
    inductance: in henry, the real conductor's inductance minus that of a wire of the mesh line's effective radius.
    """

    box: Box
    axis: int
    sign: int
    impedance: float
    inductance: float


@dataclass(frozen=True, eq=False)
class Model:
    """What openEMS is to solve.

    design: with the positions that the mesh holds.
    media: (X, Y, Z, 4) for each cell, relative permittivity along x, y and z, and conductivity in S/m.
    metal: boxes, sheets and lines of perfect conductor; each covers an edge that no earlier one does.
    conducting: (3, X + 1, Y + 1, Z + 1), whether the edge from each node along each axis is metal.
    """

    design: ArrayDesign
    level: Level
    mesh: Mesh
    media: Real
    metal: list[Box]
    conducting: Mask
    feeds: list[Feed]

    @property
    def cells(self) -> int:
        return self.conducting[0].size

    @property
    def on_infinite_ground(self) -> bool:
        return self.design.platform.ground == "infinite"


def build_model(design: ArrayDesign, level: Level, like: ArrayDesign | None = None) -> Model:
    """Mesh a design whose element has all its dimensions. ``like`` is as for ``meshed``."""
    design, mesh = meshed(design, level, like)
    platform = list(platform_solids(design))
    elements = [(part, n) for n, parts in enumerate(element_solids(design)) for part in parts]
    x, y, z = (len(axis.lines) for axis in mesh)

    media = np.zeros((x - 1, y - 1, z - 1, 4), np.float32)
    media[..., :3] = 1
    posts = [part for part in platform if isinstance(part, Cylinder)]
    groups = [[posts[n] for n in group] for group in overlapping_groups(design.platform.posts) if len(group) > 1]
    for part in platform + [part for part, _ in elements]:
        if isinstance(part, Prism | Cylinder) and not any(part in group for group in groups):
            add_dielectric(part, mesh, design.frequencies[0], media)
    for group in groups:
        add_overlapping(group, mesh, design.frequencies[0], media)

    boxes = [box for part in platform for box in _platform_metal(part, mesh)]
    is_patch = isinstance(design.element, Patch)
    boxes += [
        _under_patch(part, n, mesh) if is_patch else _on_cores(part, n, mesh)
        for part, n in elements
        if isinstance(part, Sheet | Wire)
    ]
    metal, conducting = [], np.zeros((3, x, y, z), bool)
    for box in boxes:
        edges = [conducting[axis][_edges(box, axis)] for axis in range(3)]
        if not all(each.all() for each in edges):
            metal.append(box)
        for each in edges:
            each[...] = True

    is_printed = isinstance(design.element, Patch | Resonator)
    feeds = [_feed(part, n, mesh, is_printed) for part, n in elements if isinstance(part, Port)]
    for port, feed in zip(design.ports, feeds, strict=True):
        if conducting[feed.axis][_edges(feed.box, feed.axis)].any():
            raise InputError(f"platform: on the mesh, metal shorts port {port}; move it away, or use a finer mesh")
    return Model(design, level, mesh, media, metal, conducting, feeds)


def rectangles(labels: NDArray[np.integer] | Mask) -> Iterator[tuple[int, int, int, int]]:
    """Index ranges (left, right, front, back) that tile the nonzero cells of (X, Y), each of a single label."""
    columns = np.flatnonzero(np.diff(labels, axis=0).any(axis=1)) + 1
    for left, right in zip([0, *columns], [*columns, len(labels)], strict=True):
        rows = np.flatnonzero(np.diff(labels[left])) + 1
        for front, back in zip([0, *rows], [*rows, labels.shape[1]], strict=True):
            if labels[left, front]:
                yield left, right, front, back


def _edges(box: Box, axis: int) -> tuple[slice, ...]:
    return tuple(slice(low, high + (n != axis)) for n, (low, high) in enumerate(box.T))


def _on_cores(part: Sheet | Wire | Port, element: int, mesh: Mesh) -> Box:
    """An element's metal or port, on the lines of that element's own mesh."""
    corners = bounds(part) if isinstance(part, Sheet) else np.sort([part.start, part.end], axis=0)
    box = np.column_stack([axis.on_core(element, values) for axis, values in zip(mesh, corners.T, strict=True)])
    if not isinstance(part, Sheet):
        # A feed gap is shorter than a cell. It grows to the next lines, and its wires make way.
        n = int(np.ptp(corners, axis=0).argmax())
        box[:, n] = mesh[n].around(corners[:, n]) if isinstance(part, Port) else mesh[n].within(corners[:, n])
    return box


def _under_patch(patch: Sheet | Wire, element: int, mesh: Mesh) -> Box:
    """The last lines within its edges. One beyond may be nearer, but is there for patches that lie the other way."""
    box = _on_cores(patch, element, mesh)
    for n in (0, 1):
        box[:, n] = np.clip(box[:, n], *mesh[n].within(bounds(patch)[:, n]))
    return box


def _platform_metal(part: Solid, mesh: Mesh) -> Iterator[Box]:
    ground = int(nearest(mesh[2].lines, 0.0))
    if isinstance(part, Sheet):
        for left, right, front, back in rectangles(covered(part.outline, mesh)):
            yield np.array([[left, front, ground], [right, back, ground]])
    elif isinstance(part, Wall):
        for box in _staircase(np.append(part.start, part.top), np.append(part.end, part.top), mesh):
            yield np.array([[*box[0, :2], ground], [*box[1, :2], nearest(mesh[2].lines, part.top)]])
    elif isinstance(part, Wire):
        yield from _staircase(part.start, part.end, mesh)
        yield from _rod_interior(part, mesh)


def _staircase(start: Real, end: Real, mesh: Mesh) -> Iterator[Box]:
    """An unbroken path of mesh edges that follows a straight line."""
    shortest = min(np.diff(axis.lines).min() for axis in mesh)
    slanted = np.count_nonzero(end != start) > 1
    points = np.linspace(start, end, 2 + slanted * math.ceil(4 * np.linalg.norm(end - start) / shortest))
    nodes = np.column_stack([axis.clear_of_cores(values) for axis, values in zip(mesh, points.T, strict=True)])
    here = nodes[0]
    for node in nodes[1:]:
        for axis in np.flatnonzero(node != here):
            there = np.where(np.arange(3) == axis, node, here)
            yield np.sort([here, there], axis=0)
            here = there


def _rod_interior(rod: Wire, mesh: Mesh) -> Iterator[Box]:
    """The cells whose centres lie within a rod. A rod much thinner than a cell has none."""
    low, high = np.minimum(rod.start, rod.end) - rod.radius, np.maximum(rod.start, rod.end) + rod.radius
    near = [np.flatnonzero((axis.centres > low[n]) & (axis.centres < high[n])) for n, axis in enumerate(mesh)]
    cells = np.stack(np.meshgrid(*near, indexing="ij"), axis=-1).reshape(-1, 3)
    offsets = np.column_stack([axis.centres[cells[:, n]] for n, axis in enumerate(mesh)]) - rod.start
    span = rod.end - rod.start
    along = offsets @ span / (span @ span)
    inside = (along > 0) & (along < 1) & (np.linalg.norm(offsets - along[:, None] * span, axis=1) < rod.radius)
    for cell in cells[inside]:
        yield np.array([cell, cell + 1])


def _feed(port: Port, element: int, mesh: Mesh, is_probe: bool) -> Feed:
    box, span = _on_cores(port, element, mesh), port.end - port.start
    axis = int(np.abs(span).argmax())
    inductance = 0.0
    # A wire's mesh is sized to its radius. A probe's is not, so its effective radius shrinks with the cells.
    if is_probe:
        dx, dy = ((each.lines[n + 1] - each.lines[n - 1]) / 2 for each, n in zip(mesh, box[0, :2], strict=False))
        effective_radius = math.exp(-np.euler_gamma) / 4 * math.hypot(dx, dy)
        inductance = 2e-7 * abs(span[2]) * math.log(effective_radius / (port.width / 4))
    return Feed(box, axis, int(np.sign(span[axis])), port.impedance, inductance)
