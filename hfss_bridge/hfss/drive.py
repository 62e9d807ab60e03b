"""A beam in the terms of HFSS's Edit Sources, which takes power in a modal design and voltage in a terminal one."""

import cmath
import math
from dataclasses import dataclass, field

from hfss_bridge.hfss.messages import Assignment


@dataclass(frozen=True)
class Drive:
    """The excitation of one beam.

    waves: the incident wave of each source, in square roots of watts. Sources left out are switched off.
    impedances: the reference impedance of each, in ohm.
    variables: the design variables, in metres, of the layout that the waves belong to.
    parameters: the values of the design's other variables that they belong to.
    """

    waves: dict[str, complex]
    impedances: dict[str, float]
    variables: dict[str, float] = field(default_factory=dict)
    parameters: dict[str, Assignment] = field(default_factory=dict)


def source_setting(wave: complex, impedance: float, terminal: bool) -> tuple[str, str]:
    """The magnitude and phase of an incident wave a: |a|² watts for a mode, |a| √(2 Z₀) peak volts for a terminal."""
    magnitude = f"{abs(wave) * math.sqrt(2 * impedance):.12g}V" if terminal else f"{abs(wave) ** 2:.12g}W"
    return magnitude, f"{math.degrees(cmath.phase(wave)):.9f}deg"
