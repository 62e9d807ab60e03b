"""Matching a single element at the design frequency, by the dimensions that its description leaves out."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from array_model.base.arrays import Complex, Real, wavenumber
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Patch, Resonator
from array_model.geometry.platform import Platform
from array_model.geometry.sizing import effective_permittivity, strip_width, substrate_of, with_starting_dimensions

Measure = Callable[[ArrayDesign, Real], Complex]
"""The reflection (F,) of a design's first port at frequencies (F,) in Hz."""

_TUNABLE = {
    "patch": ("length", "feed_offset"),
    "dual_patch": ("length", "feed_offset"),
    "resonator": ("radius", "height", "slot_length", "stub_length"),
}
_MAX_SOLVES = 6
_TARGET_REFLECTION = 10 ** (-25 / 20)
# Frequencies over the design frequency, which is the middle one.
_SWEEP = np.linspace(0.8, 1.2, 801)
_MIDDLE = len(_SWEEP) // 2


def free_dimensions(design: ArrayDesign) -> list[str]:
    """The keys that the element leaves out and that tuning can set."""
    element = design.element
    assert element is not None
    if isinstance(element, Patch) and element.port_count == 2 and element.width:
        element = element.model_copy(update={"length": element.width})
    return [key for key in _TUNABLE.get(element.type, ()) if getattr(element, key) is None]


def tuned(design: ArrayDesign, measure: Measure) -> tuple[Patch | Resonator, float]:
    """The best-matched element of a few tried, and the magnitude of its reflection."""
    free, frequency = free_dimensions(design), design.frequencies[0]
    margin = min(design.platform.margin or math.inf, design.wavelength / 2)
    board = Platform(ground="finite", margin=margin, substrate=design.platform.substrate)
    start = with_starting_dimensions(design).element
    single_element = ArrayDesign((frequency,), start, np.zeros(3), board, orientations=design.orientations[:1])

    trials: dict[Patch | Resonator, float] = {}
    while len(trials) < _MAX_SOLVES and (element := single_element.element) not in trials:
        assert isinstance(element, Patch | Resonator)
        reflection = measure(single_element, frequency * _SWEEP)
        trials[element] = float(abs(reflection[_MIDDLE]))
        if trials[element] < _TARGET_REFLECTION:
            break
        if isinstance(element, Patch):
            better = _better_patch(element, reflection, single_element, free)
            if element.port_count == 2 and "length" in better:
                better["width"] = better["length"]
        else:
            better = _better_resonator(element, reflection, single_element, free)
        single_element = replace(single_element, element=element.model_copy(update=better))
    return min(trials.items(), key=lambda trial: trial[1])


def _better_patch(patch: Patch, reflection: Complex, design: ArrayDesign, free: list[str]) -> dict[str, float]:
    """A patch is a parallel resonance behind its probe's reactance: length moves it, and feed_offset scales it."""
    assert patch.length and patch.feed_offset
    impedance = (1 + reflection) / (1 - reflection)
    probe = 1j * impedance[impedance.real.argmax()].imag
    resonance, wanted = impedance - probe, 1 - probe
    fringe = substrate_of(design).thickness
    length, offset = patch.length, patch.feed_offset

    # The reflection for each offset and each frequency that a new length could bring to the design frequency.
    coupling = math.sin(math.pi * offset / (length + fringe))
    offsets = np.linspace(0.02, 0.47, 226) * length if "feed_offset" in free else np.array([offset])
    shifts = np.arange(len(_SWEEP)) if "length" in free else np.array([_MIDDLE])
    scaled = (np.sin(np.pi * offsets / (length + fringe)) / coupling)[:, None] ** 2 * resonance[shifts]
    mismatch = np.abs((scaled - wanted) / (scaled + probe + 1))
    row, column = np.unravel_index(mismatch.argmin(), mismatch.shape)

    new_length = (length + fringe) * float(_SWEEP[shifts[column]]) - fringe if "length" in free else length
    if "feed_offset" in free:
        return {"length": new_length, "feed_offset": float(offsets[row]) * new_length / length}
    return {"length": max(new_length, 2.05 * offset)} if "length" in free else {}


def _better_resonator(
    resonator: Resonator, reflection: Complex, design: ArrayDesign, free: list[str]
) -> dict[str, float]:
    """The slot is in series with the stub, which cancels its reactance.

    The slot's resistance peaks at the cylinder's resonance: size moves the peak, and slot_length raises it.
    """
    radius, slot, width, stub = resonator.radius, resonator.slot_length, resonator.slot_width, resonator.stub_length
    assert radius and slot and width and stub
    substrate = substrate_of(design)
    effective = effective_permittivity(strip_width(resonator.impedance, substrate), substrate)
    beta = wavenumber(design.frequencies[0] * _SWEEP) * math.sqrt(effective)
    at_slot = reflection * np.exp(2j * beta * radius)
    # The open end acts about 0.4 substrate thicknesses further out.
    end = 0.4 * substrate.thickness
    impedance = (1 + at_slot) / (1 - at_slot) + 1j / np.tan(beta * (stub + end))

    sizes = [key for key in ("radius", "height") if key in free]
    peak = int(np.where(np.abs(_SWEEP - 1) < 0.12, impedance.real, -np.inf).argmax()) if sizes else _MIDDLE
    # Measured on this model: the peak grows as the slot's sixth power, and its frequency falls as the cube root.
    stretch = float(np.clip(max(impedance[peak].real, 0.01) ** (-1 / 6), 0.85, 1.2)) if "slot_length" in free else 1.0
    scale = float(_SWEEP[peak]) / stretch ** (1 / 3) if sizes else 1.0

    better: dict[str, float] = {key: getattr(resonator, key) * scale ** (2 / len(sizes)) for key in sizes}
    if "slot_length" in free:
        better["slot_length"] = min(max(slot * stretch * scale, 2 * width), 1.9 * better.get("radius", radius))
    elif "radius" in free:
        better["radius"] = max(better["radius"], slot / 1.9)
    if "stub_length" in free:
        better["stub_length"] = max(math.atan2(1, impedance[peak].imag) / float(beta[_MIDDLE]) - end, 1.5 * width)
    return better
