"""A design as straight wires cut into segments, ready for a thin-wire moment method."""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Real
from array_model.base.errors import InputError
from array_model.geometry.contact import closest_points
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole
from array_model.geometry.platform import Rod
from array_model.geometry.turned_bodies import dipole_ends

SEGMENTS_PER_WAVELENGTH = 22
# The thin-wire kernel is inaccurate on segments shorter than this many radii.
_SHORTEST_SEGMENT = 2.0


@dataclass(frozen=True)
class Wire:
    """ends: (2, 3) in metres."""

    ends: Real
    radius: float
    segments: int


def mesh_wires(design: ArrayDesign, element: Dipole | Monopole) -> list[Wire]:
    """The fed wires in port order, then the rods, cut wherever they meet so that current can cross."""
    longest = SPEED_OF_LIGHT / max(design.frequencies) / SEGMENTS_PER_WAVELENGTH
    fewest = 9 if isinstance(element, Dipole) else 5
    wires = [_wire(ends, element.radius, longest, fewest) for ends in _fed_wires(design, element)]

    rods = design.platform.rods
    for rod, joints in zip(rods, _joints(rods), strict=True):
        start, end = np.array(rod.start), np.array(rod.end)
        along = (end - start) / np.linalg.norm(end - start)
        stops = list(joints)
        for tip, outward in ((start, -along), (end, along)):
            if any(np.linalg.norm(tip - joint) <= 2 * rod.radius for joint in joints):
                continue
            if design.platform.ground == "infinite" and tip[2] < rod.radius:
                stops.append(tip * [1, 1, 0])
            else:
                stops.append(tip + outward * rod.radius / 2)
        stops.sort(key=along.dot)
        wires += [_wire(np.array(piece), rod.radius, longest, 3) for piece in pairwise(stops)]
    return wires


def _fed_wires(design: ArrayDesign, element: Dipole | Monopole) -> Real:
    """The ends (N, 2, 3) of each port's wire. A positive voltage drives current from the first to the second."""
    # Charge on a flat end cap makes a solid wire act half a radius longer at each free end.
    if isinstance(element, Dipole):
        return dipole_ends(design, element, element.length + element.radius).reshape(-1, 2, 3)
    tips = design.positions + np.array([0, 0, element.length + element.radius / 2])
    return np.stack([design.positions, tips], axis=1)


def _wire(ends: Real, radius: float, longest: float, fewest: int) -> Wire:
    length = float(np.linalg.norm(ends[1] - ends[0]))
    most = max(int(length / (_SHORTEST_SEGMENT * radius)), 1)
    return Wire(ends, radius, min(max(math.ceil(length / longest), fewest), most))


def _joints(rods: tuple[Rod, ...]) -> list[list[Real]]:
    """For each rod, the points where it meets others; rods that meet share exactly the same point."""
    nodes: list[Real] = []
    touched: list[set[int]] = [set() for _ in rods]
    for (m, first), (n, second) in combinations(enumerate(rods), 2):
        contact_distance = first.radius + second.radius
        point = _contact(first, second, contact_distance, f"platform.rods[{m + 1}]", f"platform.rods[{n + 1}]")
        if point is None:
            continue
        node = next(
            (i for i, known in enumerate(nodes) if np.linalg.norm(known - point) <= contact_distance), len(nodes)
        )
        if node == len(nodes):
            nodes.append(point)
        touched[m].add(node)
        touched[n].add(node)
    return [[nodes[node] for node in sorted(own)] for own in touched]


def _contact(first: Rod, second: Rod, contact_distance: float, first_key: str, second_key: str) -> Real | None:
    """Where two rods touch, if their axes come within ``reach``."""
    ends = np.array([[first.start, first.end], [second.start, second.end]])
    on_first, on_second = closest_points(*ends)
    if np.linalg.norm(on_first - on_second) > contact_distance:
        return None
    (a, b), (u, v) = ends[:, 0], ends[:, 1] - ends[:, 0]
    normal = np.cross(u, v)
    parallel = normal @ normal < 1e-12 * (u @ u) * (v @ v)
    shared = np.ptp(np.clip([(b - a) @ u / (u @ u), (b + v - a) @ u / (u @ u)], 0, 1)) * np.linalg.norm(u)
    if parallel and shared > 2 * contact_distance:
        raise InputError(f"{second_key}: runs inside {first_key}; remove one, or move them apart")
    return (on_first + on_second) / 2
