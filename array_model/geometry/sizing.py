"""Closed-form starting dimensions for patches and resonators. Lengths are in metres."""

import math
from dataclasses import replace

from pydantic import ValidationError
from scipy.optimize import brentq

from array_model.base.arrays import FREE_SPACE_IMPEDANCE
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Patch, Resonator
from array_model.geometry.platform import Substrate


def with_starting_dimensions(design: ArrayDesign) -> ArrayDesign:
    """The design with every dimension that its element leaves out estimated. Those given are kept."""
    element = design.element
    if not isinstance(element, Patch | Resonator):
        return design
    substrate = substrate_of(design)
    try:
        if isinstance(element, Patch):
            return replace(design, element=starting_patch(element, substrate, design.wavelength))
        return replace(design, element=starting_resonator(element, substrate, design.wavelength))
    except ValidationError as error:
        raise InputError(
            f"element: no {element.type} for this frequency fits the dimensions given and the substrate "
            f"({error.errors()[0]['msg']}); check their units, or give every dimension"
        ) from error


def substrate_of(design: ArrayDesign) -> Substrate:
    """The substrate that a patch or a resonator cannot do without."""
    if design.platform.substrate is None:
        raise InputError(
            'platform.substrate: this element needs a board; set ground = "finite", a margin, and, say, '
            'substrate = { permittivity = 2.2, thickness = "1.575 mm" }'
        )
    return design.platform.substrate


def starting_patch(patch: Patch, substrate: Substrate, wavelength: float) -> Patch:
    """The transmission-line model: half a guided wavelength, less the fringing at both ends."""
    permittivity, thickness = substrate.permittivity, substrate.thickness
    if patch.port_count == 2:
        width = length = _square_side(patch, substrate, wavelength)
    else:
        # The textbook width, but narrow enough to stand 0.4 wavelengths from a neighbour.
        width = patch.width or wavelength * min(math.sqrt(0.5 / (permittivity + 1)), 1 / 3)
        length = patch.length or _resonant_length(width, substrate, wavelength)
    aspect, fringe = width / thickness, _fringe(width, substrate)

    # A probe with reactance needs more resistance than the port's, which falls toward the centre as a squared sine.
    probe_radius, k = patch.probe_radius or 0.008 * wavelength, 2 * math.pi / wavelength
    reactance = 60 * k * thickness * math.log(1.12 / (k * math.sqrt(permittivity) * probe_radius))
    resistance = patch.impedance + reactance**2 / patch.impedance
    radiation = 2.6 * (width / wavelength) ** 2 / 90
    loss = math.pi * permittivity * substrate.loss_tangent * aspect * length / (FREE_SPACE_IMPEDANCE * wavelength)
    angle = math.asin(math.sqrt(min(resistance * (radiation + loss), 1)))
    offset = patch.feed_offset or min((length + 2 * fringe) * angle / math.pi, 0.45 * length)
    if patch.port_count == 2:
        probe_radius = patch.probe_radius or min(probe_radius, offset / 4)
        # Each probe is a strip four radii wide, so any nearer to the centre the two would cross.
        if offset <= 2 * probe_radius:
            raise InputError(
                f"element.probe_radius: the two probes touch at a feed_offset of {offset * 1e3:.3g} mm; "
                "make the radius less than half of that"
            )
    estimates = {"width": width, "length": length, "feed_offset": offset, "probe_radius": probe_radius}
    return Patch.model_validate(estimates | patch.model_dump(exclude_none=True))


def _square_side(patch: Patch, substrate: Substrate, wavelength: float) -> float:
    """The side of a dual patch, which must resonate along both."""
    if patch.width and patch.length and not math.isclose(patch.width, patch.length):
        raise InputError("element.width: a dual patch is square; remove width, or make it the same as length")
    if given := patch.length or patch.width:
        return given
    side = wavelength / (2 * math.sqrt(substrate.permittivity))
    # The length depends so little on the width that a few rounds settle it.
    for _ in range(4):
        side = _resonant_length(max(side, substrate.thickness), substrate, wavelength)
    return max(side, substrate.thickness)


def _resonant_length(width: float, substrate: Substrate, wavelength: float) -> float:
    return wavelength / (2 * math.sqrt(effective_permittivity(width, substrate))) - 2 * _fringe(width, substrate)


def _fringe(width: float, substrate: Substrate) -> float:
    """How much longer a microstrip seems at an open end, by Hammerstad's formula."""
    thickness = substrate.thickness
    effective, aspect = effective_permittivity(width, substrate), width / thickness
    return 0.412 * thickness * (effective + 0.3) * (aspect + 0.264) / ((effective - 0.258) * (aspect + 0.8))


def starting_resonator(resonator: Resonator, substrate: Substrate, wavelength: float) -> Resonator:
    """A cylinder that resonates in its HEM11 mode, as tall as its radius unless one of the two is given."""

    def detuning(radius: float, height: float) -> float:
        ratio = radius / (2 * height)
        size = 6.324 / math.sqrt(resonator.permittivity + 2) * (0.27 + 0.36 * ratio + 0.02 * ratio**2)
        return size * wavelength / (2 * math.pi) - radius

    radius, height = resonator.radius, resonator.height
    try:
        if radius is None:
            radius = brentq(lambda trial: detuning(trial, height or trial), 1e-3 * wavelength, wavelength / 2)
        if height is None:
            height = brentq(lambda trial: detuning(radius, trial), radius / 10, 10 * radius)
    except ValueError as error:
        raise InputError(
            "element: no cylinder of the radius or height given resonates at this frequency; give both, or neither"
        ) from error

    around_slot = (resonator.permittivity + substrate.permittivity) / 2
    slot_length = resonator.slot_length or min(0.36 * wavelength / math.sqrt(around_slot), 1.6 * radius)
    along_strip = effective_permittivity(strip_width(resonator.impedance, substrate), substrate)
    estimates = {
        "radius": radius,
        "height": height,
        "slot_length": slot_length,
        "slot_width": slot_length / 10,
        # Short of a quarter wave, so that it cancels the slot's inductance.
        "stub_length": 0.1 * wavelength / math.sqrt(along_strip),
    }
    return Resonator.model_validate(estimates | resonator.model_dump(exclude_none=True))


def effective_permittivity(width: float, substrate: Substrate) -> float:
    """Of a microstrip, without dispersion."""
    permittivity = substrate.permittivity
    return (permittivity + 1) / 2 + (permittivity - 1) / (2 * math.sqrt(1 + 12 * substrate.thickness / width))


def strip_width(impedance: float, substrate: Substrate) -> float:
    """Of a microstrip with a characteristic impedance in ohm, by Wheeler's synthesis formula."""
    permittivity = substrate.permittivity
    growth = math.expm1(impedance * math.sqrt(permittivity + 1) / 42.4)
    spread = growth * (7 + 4 / permittivity) / 11 + (1 + 1 / permittivity) / 0.81
    return 8 * substrate.thickness * math.sqrt(spread) / growth
