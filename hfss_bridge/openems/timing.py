"""The pulse that drives a port, and the number of time steps in which it is expected to die away."""

import math

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.geometry.elements import Dipole, Monopole, Resonator
from array_model.geometry.sizing import substrate_of
from hfss_bridge.openems.model import Model

WIDEST_BAND = 3.0
"""The highest ratio of frequencies that one pulse can serve without reaching down to zero."""
SETTLING_WINDOW = 0.2
"""The share of a run, at its end, over which the results must have stopped moving."""


def pulse(frequencies: tuple[float, ...]) -> tuple[float, float]:
    """The centre and the half width in Hz of a Gaussian pulse. Only its inner half gives accurate results."""
    centre = (min(frequencies) + max(frequencies)) / 2
    return centre, max(centre / 2, max(frequencies) - min(frequencies))


def shortest_duration(model: Model) -> float:
    """Seconds for the pulse to end and cross the whole model. Port signals may settle before it has done so."""
    size = math.hypot(*(np.ptp(axis.lines[list(axis.box)]) for axis in model.mesh))
    return _pulse_length(model) + size / SPEED_OF_LIGHT


def expected_steps(model: Model) -> int:
    """A first estimate of the time steps that the signals need to settle."""
    ringing = _loaded_q(model) / (math.pi * model.design.frequencies[0]) * math.log(1 / model.level.drift)
    duration = (_pulse_length(model) / 2 + ringing) / (1 - SETTLING_WINDOW)
    return _steps(model, max(duration, 1.5 * shortest_duration(model)))


def _pulse_length(model: Model) -> float:
    return 9 / (math.pi * pulse(model.design.frequencies)[1])


def _steps(model: Model, duration: float) -> int:
    """The steps in a duration, at the Courant limit of the shortest cells, which is close to openEMS's own step."""
    return math.ceil(duration * SPEED_OF_LIGHT * math.hypot(*(1 / np.diff(axis.lines).min() for axis in model.mesh)))


def _loaded_q(model: Model) -> float:
    """A rough loaded Q. It errs on the high side, because a run that is too short has to be repeated."""
    design, element = model.design, model.design.element
    if isinstance(element, Dipole):
        return math.log(element.length / element.radius) - 0.7
    if isinstance(element, Monopole):
        return math.log(2 * element.length / element.radius) - 0.7
    if isinstance(element, Resonator):
        return 1.1 * element.permittivity + 1
    substrate = substrate_of(design)
    radiation = design.wavelength * math.sqrt(substrate.permittivity) / (3 * substrate.thickness)
    return 0.6 / (1 / radiation + substrate.loss_tangent) + 2.5
