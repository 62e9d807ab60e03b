"""Telling the user where the meshed model differs from the design."""

import numpy as np

from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Patch, Resonator
from hfss_bridge.openems.element_lines import OVERHANG
from hfss_bridge.openems.element_mesh import turns_of
from hfss_bridge.openems.mesh_levels import LEVELS
from hfss_bridge.openems.model import Model

_SHARED_LINES = "Elements that lie across each other share mesh lines, so "


def mesh_notes(asked: ArrayDesign, model: Model) -> tuple[str, ...]:
    notes, element = [], model.design.element
    if (moved := np.abs(model.design.positions - asked.positions).max()) > 1e-6 * asked.wavelength:
        notes.append(f"Positions were snapped to the openEMS mesh, by up to {moved * 1e3:.3g} mm.")
    lie_across = turns_of(asked.frames) == "quarter"
    if isinstance(element, Patch) and element.feed_offset and element.width and element.length:
        if abs((offset := _feed_offset(model)) / element.feed_offset - 1) > 0.01:
            notes.append(f"The probes were solved at the nearest mesh line, a feed_offset of {offset * 1e3:.3g} mm.")
        # Measured against the length, which the mesh holds exactly.
        width = element.length * _side(model, element.width, 0) / _side(model, element.length, 1)
        if lie_across and abs(width / element.width - 1) > 0.02:
            notes.append(f"{_SHARED_LINES}the patches were solved with a width of about {width * 1e3:.3g} mm.")
    if isinstance(element, Resonator) and lie_across:
        notes.append(f"{_SHARED_LINES}the edges of strips and slots moved by up to half a cell.")
    if model.level == LEVELS["draft"]:
        notes.append('The openEMS mesh was a draft; confirm the figures with mesh = "normal".')
    return tuple(notes)


def _feed_offset(model: Model) -> float:
    """From the first patch's centre to its first probe, in metres."""
    probe = [axis.lines[index] for axis, index in zip(model.mesh, model.feeds[0].box[0], strict=True)]
    return float((model.design.positions[0] - probe) @ model.design.frames[0, :, 1])


def _side(model: Model, size: float, own_axis: int) -> float:
    """The size that a side of the first patch has on the mesh, along its own x (0) or y (1), in metres."""
    n = int(np.abs(model.design.frames[0, :, own_axis]).argmax())
    axis, centre = model.mesh[n], model.design.positions[0, n]
    _, edge = axis.within(np.clip(centre + np.array([-size, size]) / 2, *axis.spans[0]))
    return float(2 * (axis.lines[edge] - centre + OVERHANG * (axis.lines[edge] - axis.lines[edge - 1])))
