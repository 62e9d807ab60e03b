"""Which part of a field counts as co-polar, and which as cross-polar. Fields are in Ludwig-3 x and y."""

from typing import Literal, NamedTuple

import numpy as np

from array_model.base.arrays import Complex, Real, squared
from array_model.base.directions import from_angles, to_angles
from array_model.response.array_response import ArrayResponse
from array_model.response.metrics import unit_power

PolarisationName = Literal["rhcp", "lhcp", "x", "y", "vertical", "horizontal"]

# Linear along x, y and both diagonals, then right- and left-hand circular.
_POLARISATIONS = unit_power(np.array([[1, 0], [0, 1], [1, 1], [1, -1], [1, -1j], [1, 1j]]))


class Polarisation(NamedTuple):
    """Circular, with ``hand`` 1 for right and -1 for left (IEEE); or else linear.

    slant: in degrees, counter-clockwise seen from in front, from y or, if ``from_vertical``, from upright.
    """

    hand: int = 0
    slant: float = 0.0
    from_vertical: bool = False

    @classmethod
    def named(cls, name: PolarisationName | float, is_upright: bool = False) -> "Polarisation":
        """``is_upright``: whether a number is a slant from the vertical."""
        return _NAMED[name] if isinstance(name, str) else cls(slant=name, from_vertical=is_upright)

    def vector(self, directions: Real) -> Complex:
        """The co-polar unit vector p (..., 2) toward unit vectors (..., 3)."""
        if self.hand:
            return np.broadcast_to(np.array([1, -1j * self.hand]) / np.sqrt(2), (*directions.shape[:-1], 2))
        # Upright is against the theta unit vector, which lies at phi from Ludwig's x.
        reference = to_angles(directions)[1] + 180 if self.from_vertical else np.full(directions.shape[:-1], 90.0)
        return from_angles(90, reference + self.slant)[..., :2].astype(complex)

    def co_polar(self, directions: Real) -> Complex:
        """What to multiply a field by, (..., 2), and sum for its co-polar part."""
        return self.vector(directions).conj()

    def cross_polar(self, directions: Real) -> Complex:
        """The same for its cross-polar part."""
        return self.vector(directions)[..., ::-1] * [-1, 1]

    def __str__(self) -> str:
        name = next((name for name, each in _NAMED.items() if each == self), None)
        if name is None:
            return f"a slant of {self.slant:g} degrees from {'the vertical' if self.from_vertical else 'y'}"
        return name.upper() if self.hand else name


_NAMED: dict[str, Polarisation] = {
    "rhcp": Polarisation(hand=1),
    "lhcp": Polarisation(hand=-1),
    "x": Polarisation(slant=-90.0),
    "y": Polarisation(),
    "vertical": Polarisation(from_vertical=True),
    "horizontal": Polarisation(slant=-90.0, from_vertical=True),
}


def cross_polarisation(response: ArrayResponse, frequency: float | None = None) -> Complex:
    """What to multiply a field by, (2,), for its cross-polar part, where a beam has no polarisation.

    Co-polar is whichever linear or circular polarisation the elements come closest to at the zenith, or, in
    patterns that do not reach it, at their first theta.
    """
    nearest = from_angles(response.theta[:1], response.phi[0] if response.theta[0] else 0)
    fields = response.local_fields(nearest, frequency)[:, 0]
    x, y = _POLARISATIONS[squared(fields @ _POLARISATIONS.conj().T).sum(axis=0).argmax()]
    return np.array([-y, x])
