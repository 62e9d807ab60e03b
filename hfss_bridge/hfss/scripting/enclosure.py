"""The open boundary around a user's design: that there is one, and that moving elements stay clear of it."""

import re
from contextlib import suppress

import numpy as np

from array_model.base.arrays import Mask, Real
from array_model.base.errors import InputError
from hfss_bridge.hfss.messages import TooNearBoundary
from hfss_bridge.hfss.scripting.desktop import Hfss
from hfss_bridge.hfss.units import METRES_PER_UNIT

Boxes = dict[str, Real]
"""Each part's lowest and highest x, y and z, (2, 3) in metres."""

# In wavelengths. Ansys advises a quarter for a radiation boundary, and a tenth for the most tolerant kind.
ADVISED_GAP, _LEAST_GAP = 0.25, 0.1
_OPEN = re.compile(r"radiat|pml|fe-?bi", re.IGNORECASE)
_PML = "PML_"
_WALL = re.compile(r"lattice|primary|secondary|master|slave|symmetry", re.IGNORECASE)
_SIDES = (("-x", "-y", "-z"), ("+x", "+y", "+z"))
_AROUND, _TOP = np.array([[True, True, False]] * 2), np.array([[False] * 3, [False, False, True]])
# Metres. Bounding boxes of curved parts are rounded more coarsely than the variables are.
SAME = 1e-6


def require_open_boundary(hfss: Hfss) -> None:
    kinds = list(hfss.oboundary.GetBoundaries())[1::2]
    has_hybrid_region = "GetHybridRegions" in dir(hfss.oboundary) and hfss.oboundary.GetHybridRegions()
    if has_hybrid_region or any(map(_OPEN.search, kinds)):
        return
    # A PML may show only as the parts that AEDT makes for it, and a component may bring a boundary of its own.
    has_pml = any(name.startswith(_PML) for name in hfss.oeditor.GetObjectsInGroup("Solids"))
    if not has_pml and not hfss.oeditor.Get3DComponentDefinitionNames():
        raise InputError(
            "solver.design: it has no open boundary, and so no far field; use HFSS > Model > Create Open Region, "
            "or assign a Radiation boundary to its air box"
        )


def part_boxes(hfss: Hfss) -> Boxes:
    editor, boxes = hfss.oeditor, {}
    scale = METRES_PER_UNIT[editor.GetModelUnits()]
    for name in (*editor.GetObjectsInGroup("Solids"), *editor.GetObjectsInGroup("Sheets")):
        # The parts of an encrypted component have none.
        with suppress(Exception):
            boxes[name] = np.array(editor.GetObjectBoundingBox(name), float).reshape(2, 3) * scale
    return boxes


def open_sides(hfss: Hfss) -> Mask:
    """Which sides of the air box, (2, 3), parts must keep away from while parameters change their sizes.

    The floor may be the ground, and the walls of a unit cell or of a symmetric half stand close by design.
    """
    has_walls = any(map(_WALL.search, list(hfss.oboundary.GetBoundaries())[1::2]))
    return _TOP if has_walls else _TOP | _AROUND


def check_clearance(
    before: Boxes, after: Boxes, wavelength: float, sides: Mask = _AROUND, key: str = "vary.positions"
) -> list[str]:
    """Refuse parts that have moved too near one of these ``sides`` of the air box, or through another. Gives any notes.

    A part may stay as near as the user had put it, as a board that reaches the boundary does.
    """
    if (air := air_box(before)) not in after:
        return []
    nearest, words = ADVISED_GAP * wavelength, None
    for name, box in after.items():
        gaps = _gaps(box, after[air])
        gaps[~sides & ((gaps > -SAME) | (name not in before))] = np.inf
        if name in before:
            gaps[gaps > _gaps(before[name], before[air]) - SAME] = np.inf
        if name != air and not name.startswith(_PML) and gaps.min() < nearest:
            end, axis = np.unravel_index(gaps.argmin(), gaps.shape)
            nearest, side = gaps.min(), _SIDES[end][axis]
            reach = f"comes within {nearest / wavelength:.2f} wavelengths of" if nearest > 0 else "reaches through"
            words = f"{name!r} {reach} the {side} side of {air!r}"
    remedy = f"enlarge {air!r} or make it a Region, which follows the model, or narrow {key}"
    if nearest < _LEAST_GAP * wavelength:
        raise TooNearBoundary(f"{words}; {remedy}")
    return [f"The part {words}, where a quarter is advised; {remedy}."] if words else []


def air_box(boxes: Boxes) -> str:
    """The part that encloses all others but the PML's. None does in a design of hybrid regions, which gives ""."""
    inner = {name: box for name, box in boxes.items() if not name.startswith(_PML)}
    if not inner:
        return ""
    largest = max(inner, key=lambda name: np.prod(inner[name][1] - inner[name][0]))
    low, high = inner[largest]
    encloses = all((box[0] >= low - SAME).all() and (box[1] <= high + SAME).all() for box in inner.values())
    return largest if encloses and (high > low).all() else ""


def _gaps(box: Real, air: Real) -> Real:
    """From a part to the air box's sides: (lower and upper, x, y and z), in metres."""
    return np.array([box[0] - air[0], air[1] - box[1]])
