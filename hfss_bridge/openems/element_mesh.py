"""An element's own mesh lines. They move with it, so that it is discretised the same way at every position.

A mesh line runs through the whole model. So where ports point different ways, all get lines that suit each way.
"""

import math

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Real
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole, Patch, Resonator
from array_model.geometry.sizing import substrate_of
from hfss_bridge.openems.element_lines import ElementAxes, Turns
from hfss_bridge.openems.mesh_levels import Level
from hfss_bridge.openems.patch_lines import patch_lines
from hfss_bridge.openems.resonator_lines import resonator_lines
from hfss_bridge.openems.wire_lines import dipole_lines, monopole_lines


def element_mesh(design: ArrayDesign, level: Level) -> ElementAxes:
    """Along the array's x, y and z, for an element that has all its dimensions."""
    element, wavelength = design.element, SPEED_OF_LIGHT / max(design.frequencies)
    if isinstance(element, Monopole):
        return monopole_lines(element, wavelength)
    _require_quarter_turns(design)
    # A design that has no layout yet is not turned.
    frames = design.port_frames if len(design.positions) else design.moved(np.zeros(3)).port_frames
    if isinstance(element, Dipole):
        return dipole_lines(element, frames, wavelength)
    substrate, turns, cell = substrate_of(design), turns_of(frames), wavelength / level.element_cells
    if isinstance(element, Patch):
        x, y, z = patch_lines(element, substrate, cell / math.sqrt(substrate.permittivity), turns)
    else:
        assert isinstance(element, Resonator)
        densest = max(element.permittivity, substrate.permittivity)
        x, y, z = resonator_lines(element, substrate, cell / math.sqrt(densest), turns)
    # The lines along an element's own x are symmetric, so only its y has a sense.
    along_x, along_y, _ = frames[0, :, 1]
    if along_x + along_y < 0:
        y = y.reversed()
    return (y, x, z) if along_x else (x, y, z)


def turns_of(frames: Real) -> Turns:
    """By what turns the frames (N, 3, 3) of ports differ that all face up."""
    cosines = frames[:, :, 1] @ frames[0, :, 1]
    return "none" if (cosines == 1).all() else "half" if cosines.all() else "quarter"


def _require_quarter_turns(design: ArrayDesign) -> None:
    """A wire is the same however it is turned about itself, so only the way that each port points counts."""
    is_slanted = np.count_nonzero(design.port_frames[:, :, 1], axis=1) > 1
    if is_slanted.any():
        index = int(is_slanted.argmax()) // design.ports_per_element
        theta, phi, rotation = design.orientations[index]
        angles = f"theta {theta:g}, phi {phi:g} and rotation {rotation:g}" if theta else f"rotation {rotation:g}"
        others = '"wire", "hfss" or "ideal"' if isinstance(design.element, Dipole) else '"hfss" or "ideal"'
        raise InputError(
            f"array: element {index + 1}, at {angles} degrees, does not lie along the lines of openEMS's mesh; "
            f"use multiples of 90 degrees, or the solver {others}"
        )
