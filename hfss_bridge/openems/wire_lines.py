"""The mesh lines of dipoles and monopoles. They are the same at every mesh level, as the radius sets the cell size."""

import math

import numpy as np
from numpy.typing import ArrayLike

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole
from hfss_bridge.openems.element_lines import (
    OVERHANG,
    ElementAxes,
    ElementAxis,
    ElementLines,
    always_uniform,
    equal_cells,
)
from hfss_bridge.openems.mesh_lines import graded

WIRE_RADIUS = 0.2
"""Metal along a mesh line acts as a wire of this radius, in cells."""
_MAX_RADIUS = WIRE_RADIUS / 12


def dipole_lines(dipole: Dipole, frames: Real, wavelength: float) -> ElementAxes:
    """frames: (N, 3, 3) of the ports, whose wires lie along the axes."""
    cell = _cell(dipole, wavelength)

    def lines(is_along: Real) -> ElementAxis:
        if is_along.all():
            gaps = 2 * math.ceil((dipole.length / cell - 1) / 2) + 1
            return _along(equal_cells(dipole.length, gaps, OVERHANG), [gaps // 2, gaps // 2 + 1], cell, wavelength)
        if is_along.any():
            # The other wires need a line in the middle, so the feed is two cells long.
            gaps = _even_gaps(dipole.length, cell)
            return _along(equal_cells(dipole.length, gaps, OVERHANG), gaps // 2 + np.arange(-1, 2), cell, wavelength)
        return _across(cell) if dipole.port_count == 1 else _through_crossed_wires(dipole, cell)

    x, y, z = map(lines, frames[:, :, 1].T != 0)
    return x, y, z


def monopole_lines(monopole: Monopole, wavelength: float) -> ElementAxes:
    """The upper half of the lines of a dipole that is fed across two cells."""
    cell = _cell(monopole, wavelength)
    gaps = _even_gaps(2 * monopole.length, cell)
    upper_half = equal_cells(2 * monopole.length, gaps, OVERHANG)[gaps // 2 :]
    return _across(cell), _across(cell), _along(upper_half, [0, 1], cell, wavelength)


def crossing_shifts(design: ArrayDesign, cell: float) -> Real:
    """How far (E, 3) in metres each element lies from the middle of its lines.

    Crossed dipoles that face along different axes have a middle line along all three. One wire takes that line and
    the other the next, so the element lies half a cell back.
    """
    normals = design.frames[:, :, 2]
    if isinstance(design.element, Dipole) and design.ports_per_element == 2 and np.ptp(np.abs(normals), axis=0).any():
        return -cell / 2 * normals
    return np.zeros_like(normals)


def _cell(wire: Dipole | Monopole, wavelength: float) -> float:
    if wire.radius > _MAX_RADIUS * wavelength:
        raise InputError(
            f"element.radius: {wire.radius / wavelength:.3g} wavelengths is too thick for a wire on the mesh; "
            f"check the unit, and keep it below {_MAX_RADIUS:.3f}"
        )
    return wire.radius / WIRE_RADIUS


def _even_gaps(length: float, cell: float) -> int:
    return 2 * round(length / cell / 2 - OVERHANG)


def _along(lines: Real, feed: ArrayLike, cell: float, wavelength: float) -> ElementAxis:
    """From equally spaced lines, and the indices of those at the feed. Only the feed and the tips need short cells."""
    fixed = lines[np.union1d([0, 1, len(lines) - 2, len(lines) - 1], feed)]
    return ElementAxis(ElementLines.around(graded(fixed, max(wavelength / 40, cell))), ElementLines.around(lines))


def _across(cell: float) -> ElementAxis:
    return always_uniform(ElementLines(np.zeros(1), np.array([-cell, cell])))


def _through_crossed_wires(dipole: Dipole, cell: float) -> ElementAxis:
    """Each wire's radius follows the mean of the two cells beside it."""
    behind, in_front = dipole.wire_offsets()
    fitted = ElementLines(np.array([behind, in_front]), np.array([in_front - 2 * cell, behind + 2 * cell]))
    return ElementAxis(fitted, ElementLines.around(np.array([-cell, cell]) / 2))
