"""What a model knows of ports apart from their positions: how each is turned, and which share an element."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from array_model.base.arrays import Indices, Mask, Real
from array_model.base.element_ports import elements_of, sides_of
from array_model.geometry.design import ArrayDesign
from array_model.geometry.orientation import frames_of

# Radians, roughly. Tables round their angles.
_SAME_FRAME = 1e-3


@dataclass(frozen=True, eq=False)
class Ports:
    """elements, sides: (N,), as in ``element_ports``. frames: (N, 3, 3), as in ``ArrayDesign.port_frames``."""

    elements: Indices
    sides: Indices
    frames: Real

    @classmethod
    def at(cls, positions: Real, orientations: Real) -> "Ports":
        """From the ports' positions (N, 3), and the elements' orientations (E, 3), of which a few rows repeat."""
        elements, sides = elements_of(positions), sides_of(positions)
        own = np.resize(orientations, (elements.max() + 1, 3))[elements]
        return cls(elements, sides, frames_of(own + np.outer(sides, [0, 0, 90])))

    @classmethod
    def of(cls, design: ArrayDesign) -> "Ports":
        elements, sides = np.divmod(np.arange(len(design.port_positions)), design.ports_per_element)
        return cls(elements, sides, design.port_frames)

    @property
    def signatures(self) -> Real:
        """(N, 10): each port's frame and side. Ports that agree in these are of one kind."""
        return np.column_stack([self.frames.reshape(-1, 9), self.sides])

    def are_turned_like(self, other: "Ports") -> bool:
        """Port by port."""
        mine, theirs = self.signatures, other.signatures
        return mine.shape == theirs.shape and bool(np.abs(mine - theirs).max() < _SAME_FRAME)


@dataclass(frozen=True, eq=False)
class PortKinds:
    """The K distinct ways in which the ports of some layouts are turned. signatures: (K, 10), as in ``Ports``."""

    signatures: Real

    @classmethod
    def among(cls, layouts: Iterable[Ports]) -> "PortKinds":
        """In the order in which they first appear."""
        left, kinds = np.concatenate([ports.signatures for ports in layouts]), []
        while len(left):
            kinds.append(left[0])
            left = left[np.abs(left - left[0]).max(axis=1) >= _SAME_FRAME]
        return cls(np.array(kinds))

    def __len__(self) -> int:
        return len(self.signatures)

    @property
    def frames(self) -> Real:
        """(K, 3, 3)."""
        return self.signatures[:, :9].reshape(-1, 3, 3)

    @property
    def sides(self) -> Real:
        """(K,)."""
        return self.signatures[:, 9]

    def of(self, ports: Ports) -> Indices:
        """The nearest kind (N,) to each port."""
        return cdist(ports.signatures, self.signatures, "chebyshev").argmin(axis=1)

    def lacks(self, ports: Ports) -> Mask:
        """Which ports (N,) are of none of these kinds."""
        return cdist(ports.signatures, self.signatures, "chebyshev").min(axis=1) >= _SAME_FRAME
