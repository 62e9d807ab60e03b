"""One array, described fully enough for any solver to build it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from array_model.base.arguments import checked_constructor
from array_model.base.arrays import SPEED_OF_LIGHT, Real, frozen
from array_model.base.element_ports import SIDES
from array_model.base.port_names import port_names
from array_model.geometry.elements import Element
from array_model.geometry.orientation import frames_of
from array_model.geometry.platform import Platform

Room = tuple[tuple[float | None, float | None], tuple[float | None, float | None]]
UNLIMITED: Room = ((None, None), (None, None))


@checked_constructor()
@dataclass(frozen=True, eq=False)
class ArrayDesign:
    """Identical elements, each with a position and an orientation, on a platform.

    frequencies: in Hz. The first is the design frequency, to which wavelengths and steering refer.
    element: None where the solver brings its own (a user's HFSS design, exported files).
    positions: (E, 3) in metres, of the elements. Empty where the solver brings its own layout too.
    room: the lowest and highest x, and y, at which the solver can place an element, in metres; None for no limit.
    parameters: the value of each parameter that the project varies, in SI units unless its range is bare.
    orientations: (E, 3) in degrees: theta and phi of each element's normal, and its rotation about that. By default
        all are zero. One row stands for all, and a few rows repeat.
    """

    frequencies: tuple[float, ...]
    element: Element | None
    positions: Real
    platform: Platform = field(default_factory=Platform)
    room: Room = UNLIMITED
    parameters: Mapping[str, float] = field(default_factory=dict)
    orientations: Real = field(default_factory=lambda: np.zeros((1, 3)))

    def __post_init__(self) -> None:
        object.__setattr__(self, "positions", frozen(np.reshape(self.positions, (-1, 3))))
        object.__setattr__(self, "orientations", frozen(np.resize(self.orientations, self.positions.shape)))

    @property
    def wavelength(self) -> float:
        """At the design frequency, in metres."""
        return SPEED_OF_LIGHT / self.frequencies[0]

    @property
    def ports(self) -> tuple[str, ...]:
        """The names that solvers which build the array give its N ports: P1, P2, or else P1a, P1b, P2a."""
        names = port_names(len(self.positions))
        return names if self.ports_per_element == 1 else tuple(name + side for name in names for side in SIDES)

    @property
    def ports_per_element(self) -> int:
        return 1 if self.element is None else self.element.port_count

    @property
    def port_positions(self) -> Real:
        """(N, 3) in metres. Both ports of an element have its position."""
        return np.repeat(self.positions, self.ports_per_element, axis=0)

    @cached_property
    def frames(self) -> Real:
        """(E, 3, 3), whose columns are each element's own x, y and z."""
        return frozen(frames_of(self.orientations))

    @property
    def port_frames(self) -> Real:
        """The same (N, 3, 3) for each port. An element's second port is its first, a quarter turn further on."""
        quarter_turns = np.array([[0, 0, 0], [0, 0, 90]])[: self.ports_per_element]
        return frames_of((self.orientations[:, None] + quarter_turns).reshape(-1, 3))

    @property
    def is_turned(self) -> bool:
        """Whether some element does not both face up and lie along +y."""
        return bool((self.frames != np.eye(3)).any())

    @property
    def has_turned_ports(self) -> bool:
        """Whether some port is turned, as an element's second always is."""
        return self.ports_per_element > 1 or self.is_turned

    @cached_property
    def is_tilted(self) -> bool:
        """Whether some element does not face up."""
        return bool((self.frames[:, 2, 2] != 1).any())

    @property
    def body(self) -> Real:
        """Widths (3,) in metres of the box that holds one element, along its own axes; zero for an unknown element."""
        return np.zeros(3) if self.element is None else np.array(self.element.body())

    @property
    def extents(self) -> Real:
        """Widths (E, 3) in metres, along the global axes, of a box about each turned element that holds it."""
        widths = np.zeros(3) if self.element is None else np.array(self.element.port_body())
        return (np.abs(self.port_frames) @ widths).reshape(-1, self.ports_per_element, 3).max(axis=1)

    @cached_property
    def envelope(self) -> Real:
        """Widths (3,) in metres, along the global axes, of a box that holds any element: the largest extents."""
        return frozen(self.extents.max(axis=0) if len(self.positions) else self.body)

    def moved(self, positions: Real) -> "ArrayDesign":
        """The same elements, turned as they were, at other positions (E, 3)."""
        return replace(self, positions=positions)
