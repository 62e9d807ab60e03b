"""The rules that every layout obeys: nothing touches or overhangs, and no centre lies in a forbidden area."""

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely.geometry.base import BaseGeometry

from array_model.base.arrays import Indices, Mask, Real
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole, Patch, Resonator
from array_model.geometry.solids import board_top
from array_model.geometry.turned_bodies import Contacts, dipole_ends, plate_contacts, wire_contacts


def keep_outs(design: ArrayDesign, z: float, gap: float = 0.0) -> dict[str, BaseGeometry]:
    """Where the centre of an element at height ``z`` may not be, by project-file key.

    ``gap`` is the distance in metres to keep between the element's body and the platform's parts and edges.
    The areas hold for every element, however it is turned.
    """
    half = design.envelope / 2 + gap
    if isinstance(design.element, Patch | Resonator | Monopole):
        parts = design.platform.voids() | design.platform.obstacles(z - gap, z + half[2] + board_top(design))
    else:
        parts = design.platform.obstacles(z - half[2], z + half[2])
    return _forbidden(design) | {key: _minkowski_sum(outline, half[:2]) for key, outline in parts.items()}


def _forbidden(design: ArrayDesign) -> dict[str, BaseGeometry]:
    areas = enumerate(design.platform.forbidden, 1)
    return {f"platform.forbidden[{number}]": area.polygon() for number, area in areas}


def _minkowski_sum(shape: BaseGeometry, half: Real) -> BaseGeometry:
    """The Minkowski sum of a polygon (holes allowed) and a rectangle with the given half widths."""
    if not half.any():
        return shape
    corners = half * np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]])
    pieces = [shape]
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        points = shapely.get_coordinates(ring)[:, None] + corners
        edges = np.concatenate([points[:-1], points[1:]], axis=1)
        pieces.extend(shapely.convex_hull(shapely.multipoints(edges)))
    return shapely.union_all(pieces)


def collisions(design: ArrayDesign) -> list[str]:
    """Every rule that the layout breaks, in words."""
    element = design.element
    if isinstance(element, Dipole) and design.has_turned_ports:
        found = _among_turned_bodies(design, wire_contacts(design, element))
    elif isinstance(element, Patch | Resonator) and design.is_turned:
        found = _among_turned_bodies(design, plate_contacts(design, element))
    else:
        found = _among_boxes(design)
    return found + _against_the_ground(design)


def _among_boxes(design: ArrayDesign) -> list[str]:
    positions = design.positions
    scale = np.maximum(design.body, 1e-6 * design.wavelength)
    found = _pairs_in_words(KDTree(positions / scale).query_pairs(1 + 1e-9, p=np.inf, output_type="ndarray"))
    for z in np.unique(positions[:, 2]):
        (level,) = np.nonzero(positions[:, 2] == z)
        for key, zone in keep_outs(design, z).items():
            found += _part_in_words(design, key, level[_lie_in(zone, positions[level], design.wavelength)])
    return found


def _among_turned_bodies(design: ArrayDesign, contacts: Contacts) -> list[str]:
    pairs, parts = contacts
    areas = {key: _lie_in(zone, design.positions, design.wavelength) for key, zone in _forbidden(design).items()}
    found = _pairs_in_words(pairs)
    for key, is_at_fault in (areas | parts).items():
        found += _part_in_words(design, key, np.flatnonzero(is_at_fault))
    return found


def _lie_in(zone: BaseGeometry, centres: Real, wavelength: float) -> Mask:
    # A centre on the edge of a forbidden area is outside it.
    return shapely.contains_xy(zone.buffer(-1e-9 * wavelength), *centres[:, :2].T)


def _pairs_in_words(pairs: Indices) -> list[str]:
    return [f"elements {first + 1} and {second + 1} touch or overlap" for first, second in sorted(pairs.tolist())]


def _part_in_words(design: ArrayDesign, key: str, elements: Indices) -> list[str]:
    verb = "lies in" if "forbidden" in key else "overhangs" if key in design.platform.voids() else "touches"
    return [f"element {index + 1} {verb} {key}" for index in elements]


def _against_the_ground(design: ArrayDesign) -> list[str]:
    element, platform, z = design.element, design.platform, design.positions[:, 2]
    found = []
    # Tilted ones are textbook elements on a curved surface. A solver that would build them refuses them itself.
    if isinstance(element, Patch | Resonator | Monopole) and not design.is_tilted:
        (off_the_ground,) = np.nonzero(z)
        found += [f"element {index + 1} does not stand on the ground plane, z = 0" for index in off_the_ground]
    elif isinstance(element, Dipole) and platform.ground != "none":
        lowest = dipole_ends(design, element, element.length)[..., 2].min(axis=(1, 2))
        (too_low,) = np.nonzero(lowest - element.radius <= board_top(design))
        found += [f"element {index + 1} touches or lies below the ground" for index in too_low]
    if platform.ground == "infinite":
        for number, rod in enumerate(platform.rods, 1):
            if min(rod.start[2], rod.end[2]) < 0:
                found.append(f"platform.rods[{number}] reaches below the ground")
    return found
