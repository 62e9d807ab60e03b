"""One array, described fully enough for any solver to build it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from array_model.base.arguments import checked_constructor
from array_model.base.arrays import SPEED_OF_LIGHT, Real, frozen
from array_model.base.port_names import port_names
from array_model.geometry.elements import Element
from array_model.geometry.platform import Platform

Room = tuple[tuple[float | None, float | None], tuple[float | None, float | None]]
UNLIMITED: Room = ((None, None), (None, None))


@checked_constructor()
@dataclass(frozen=True, eq=False)
class ArrayDesign:
    """Identical elements at given places on a platform.

    frequencies: in Hz. The first is the design frequency, to which wavelengths and steering refer.
    element: None where the solver brings its own (a user's HFSS design, exported files).
    positions: (N, 3) in metres. Empty where the solver brings its own layout too.
    room: the lowest and highest x, and y, at which the solver can place an element, in metres; None for no limit.
    parameters: the value of each parameter that the project varies, in SI units unless its range is bare.
    """

    frequencies: tuple[float, ...]
    element: Element | None
    positions: Real
    platform: Platform = field(default_factory=Platform)
    room: Room = UNLIMITED
    parameters: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "positions", frozen(np.reshape(self.positions, (-1, 3))))

    @property
    def wavelength(self) -> float:
        """At the design frequency, in metres."""
        return SPEED_OF_LIGHT / self.frequencies[0]

    @property
    def ports(self) -> tuple[str, ...]:
        """The names that solvers which build the array give its ports."""
        return port_names(len(self.positions))

    @property
    def body(self) -> Real:
        """Widths (3,) in metres of the box that holds one element; zero for an unknown element."""
        return np.zeros(3) if self.element is None else np.array(self.element.body())

    def moved(self, positions: Real) -> "ArrayDesign":
        """The same element and platform with another layout."""
        return replace(self, positions=positions)
