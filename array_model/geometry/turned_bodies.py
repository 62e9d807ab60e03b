"""What turned elements touch, judged by their true shapes. Boxes along the global axes would refuse sound layouts."""

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from array_model.base.arrays import Indices, Mask, Real
from array_model.geometry.contact import boxes_touch, segment_distance
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Patch, Resonator
from array_model.geometry.platform import Rod
from array_model.geometry.solids import board_top

Contacts = tuple[Indices, dict[str, Mask]]
"""The pairs (M, 2) of elements that touch, and by project-file key which elements (E,) touch or overhang that part."""


def dipole_ends(design: ArrayDesign, dipole: Dipole, length: float) -> Real:
    """The ends (E, ports, 2, 3) of wires of some length. Each runs along its port's own y."""
    frames = design.port_frames.reshape(-1, dipole.port_count, 3, 3)
    centres = design.positions[:, None] + np.array(dipole.wire_offsets())[:, None] * frames[..., 2]
    half = length / 2 * frames[..., 1]
    return np.stack([centres - half, centres + half], axis=-2)


def wire_contacts(design: ArrayDesign, dipole: Dipole) -> Contacts:
    """Each wire counts as all that lies within a radius of its axis."""
    wires, platform, radius = dipole_ends(design, dipole, dipole.length), design.platform, dipole.radius
    pairs = _near_pairs(design)
    apart = segment_distance(wires[pairs[:, 0], :, None], wires[pairs[:, 1], None]).min(axis=(1, 2))
    parts = {}
    for number, rod in enumerate(platform.rods, 1):
        distance = segment_distance(wires, np.array([rod.start, rod.end])).min(axis=1)
        parts[f"platform.rods[{number}]"] = distance <= radius + rod.radius
    for key in ("posts", "fences"):
        for number, part in enumerate(getattr(platform, key), 1):
            low_enough = _outlines_below(wires, radius, part.height)
            parts[f"platform.{key}[{number}]"] = shapely.intersects(low_enough, part.outline(0, 0)).any(axis=1)
    return pairs[apart <= 2 * radius], parts


def _outlines_below(wires: Real, radius: float, height: float) -> list[list[BaseGeometry]]:
    """The part of each wire (E, ports) that is no higher than a post or a fence, seen from above."""
    return [
        [Rod.model_construct(start=start, end=end, radius=radius).outline(0, height) for start, end in element]
        for element in wires
    ]


def plate_contacts(design: ArrayDesign, element: Patch | Resonator) -> Contacts:
    """A patch counts as its rectangle, and a resonator as its cylinder with the end of its microstrip."""
    platform, positions, frames = design.platform, design.positions, design.frames
    # Dimensions that are still the solver's to choose leave a point.
    widths = np.maximum(design.body, 1e-6 * design.wavelength)
    corners = positions[:, None] + _own_corners(element, widths) @ frames.swapaxes(1, 2)
    outlines = shapely.convex_hull(shapely.multipoints(corners[..., :2]))

    first, second = (pairs := _near_pairs(design)).T
    touch = shapely.dwithin(outlines[first], outlines[second], 1e-9 * design.wavelength)
    touch &= boxes_touch(positions[second] - positions[first], frames[first], frames[second], widths)

    parts: dict[str, Mask] = {}
    levels = np.column_stack([corners[..., 2].min(axis=1), corners[..., 2].max(axis=1) + board_top(design)])
    for low, high in np.unique(levels, axis=0):
        is_here = (levels == [low, high]).all(axis=1)
        for key, part in (platform.voids() | platform.obstacles(low, high)).items():
            overlaps = is_here & shapely.intersects(outlines, part.buffer(-1e-9 * design.wavelength))
            parts[key] = parts.get(key, np.False_) | overlaps
    return pairs[touch], parts


def _own_corners(element: Patch | Resonator, widths: Real) -> Real:
    """Points (M, 3) along the element's own axes, whose convex hull holds it."""
    if isinstance(element, Patch):
        plan = widths[:2] / 2 * np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
    else:
        rim = shapely.get_coordinates(shapely.Point(0, 0).buffer(widths[0] / 2, quad_segs=32))
        plan = np.vstack([rim, [0, widths[1] / 2]])
    return np.vstack([np.column_stack([plan, np.full(len(plan), z)]) for z in (0, widths[2] / 2)])


def _near_pairs(design: ArrayDesign) -> Indices:
    """The pairs (M, 2) that would touch if they were turned toward each other."""
    # The smallest width allows for a wire's rounded tips.
    reach = np.linalg.norm(design.body) + design.body.min() + 2e-6 * design.wavelength
    return KDTree(design.positions).query_pairs(reach, output_type="ndarray")
