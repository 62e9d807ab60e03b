"""What every mask offers."""

from abc import abstractmethod
from typing import Literal, NamedTuple

import numpy as np

from array_model.base.arrays import Real
from array_model.base.spec import Spec

LevelUnit = Literal["dB", "dBi", "dBm", "dBW"]
"""Relative to the beam's peak, gain, or EIRP."""

SHAPING = -6.0
"""A lower bound as high as this, in dB from the peak, shapes the beam. Weaker ones only fill nulls."""


class Boresight(NamedTuple):
    """Where the mask's beam is aimed, in degrees."""

    theta: float
    phi: float


class Bounds(NamedTuple):
    """Unit vectors (D, 3), and the bounds (D,) toward them in the mask's unit, NaN where there is none."""

    directions: Real
    lower: Real
    upper: Real

    def floors(self) -> "Bounds":
        """Those with a lower bound."""
        return Bounds(*(column[~np.isnan(self.lower)] for column in self))


class BaseMask(Spec):
    @property
    def level_unit(self) -> LevelUnit:
        return "dB"

    @property
    def is_surface(self) -> bool:
        """Whether it bounds an area of the sphere, and not one cut."""
        return False

    @abstractmethod
    def shapes_the_beam(self, aim: Boresight) -> bool:
        """Whether it says what the main lobe looks like."""

    @abstractmethod
    def sample(self, aim: Boresight, step: float) -> Bounds:
        """Its cut, no more than ``step`` radians apart. For a surface: its edges, and all that has a lower bound."""

    @abstractmethod
    def toward(self, aim: Boresight, directions: Real) -> Bounds:
        """Its bounds toward any unit vectors (..., 3), which for a cut are taken to lie on that."""
