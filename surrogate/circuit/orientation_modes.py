"""Functions of a port's orientation, through which ports that are turned differently share what is learned.

Seen from a fixed direction, the pattern of a port that is turned by chi is a Fourier series in chi. The first
harmonic, which is linear in the port's axis, is all of it for a short dipole and most of it for any other.
"""

from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Complex, Real
from surrogate.ports import PortKinds

# A function counts as new if this share of it is no sum of the earlier ones.
_LEAST_NEW = 0.01
_MOST_OWN_MODES = 12


class Span:
    """The sums of the real vectors that have been taken so far."""

    def __init__(self) -> None:
        self._basis: list[Real] = []

    def takes(self, vector: Real) -> bool:
        """Take a vector, whose entries are of the order of one, if it is new."""
        rest = vector.ravel()
        for unit in self._basis:
            rest = rest - unit * (unit @ rest)
        is_new = bool(np.abs(rest).max() > _LEAST_NEW)
        if is_new:
            self._basis.append(rest / np.linalg.norm(rest))
        return is_new


def turn_of(kinds: PortKinds) -> Complex:
    """exp(j chi) for each kind (K,). For a tilted port it shrinks with the shadow of its y axis on the ground."""
    x, y, _ = kinds.frames[:, :, 1].T
    return y - 1j * x


@dataclass(frozen=True, eq=False)
class OrientationModes:
    """The modes t of (C6), as their values at each of K kinds of port. With one kind there is one mode, which is 1.

    leading: (L, K), the components of the port's y axis, as far as those are independent.
    own: (O, K), for an element's own pattern: 1, the leading modes, and then higher harmonics.
    free_count: how many of ``own`` come before the higher harmonics.
    """

    leading: Real
    own: Real
    free_count: int

    @classmethod
    def of(cls, kinds: PortKinds) -> "OrientationModes":
        leading, turn, normals = _axis_components(kinds), turn_of(kinds), kinds.frames[:, :, 2].T
        span = Span()
        free = [mode for mode in (np.ones(len(kinds)), *leading) if span.takes(mode)]
        higher = [
            *(kinds.sides * leading),
            *(part for order in (3, 2) for part in ((turn**order).real, (turn**order).imag)),
            *(normals[:, None] * leading).reshape(-1, len(kinds)),
            *normals,
            *(part for order in (5, 4) for part in ((turn**order).real, (turn**order).imag)),
        ]
        own = [*free, *(mode for mode in higher if span.takes(mode))]
        return cls(leading, np.array(own[:_MOST_OWN_MODES]), len(free))


def _axis_components(kinds: PortKinds) -> Real:
    """(L, K): the ports' y axes along their principal directions. Each kind's squares add up to one."""
    axes = kinds.frames[:, :, 1]
    _, sizes, directions = np.linalg.svd(axes, full_matrices=False)
    components = directions[sizes > 5 * _LEAST_NEW * sizes[0]] @ axes.T
    components *= np.where(components[:, :1] < 0, -1, 1)
    return components / np.maximum(np.linalg.norm(components, axis=0), _LEAST_NEW)
