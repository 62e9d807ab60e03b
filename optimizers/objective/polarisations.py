"""The beams' polarisations at an objective's directions. Fields are (F, 2, B, D), in Ludwig-3 x and y."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Complex, Mask, Real
from array_model.goal.beam import Beam


@dataclass(frozen=True, eq=False)
class Polarisations:
    """cross: c (2, B or 1, D or 1), such that c.E is the cross-polar part of a field E.

    is_named: (B, 1), the beams whose pattern is only the co-polar part.
    """

    cross: Complex
    is_named: Mask

    @classmethod
    def of(cls, beams: Sequence[Beam], directions: Real, otherwise: Complex) -> "Polarisations":
        """``otherwise``: from ``cross_polarisation``, for beams that leave it to the data."""
        references = [beam.reference_polarisation for beam in beams]
        is_named = np.array([[beam.polarisation is not None] for beam in beams])
        if not any(references):
            return cls(otherwise[:, None, None], is_named)
        usual = np.broadcast_to(otherwise, (len(directions), 2))
        cross = np.array([usual if each is None else each.cross_polar(directions) for each in references])
        return cls(np.moveaxis(cross, -1, 0).astype(np.complex64), is_named)

    def cross_polar(self, field: Complex) -> Complex:
        """c.E (F, B, D)."""
        return field[:, 0] * self.cross[0] + field[:, 1] * self.cross[1]

    def cross_polar_backward(self, d_cross: Complex) -> Complex:
        return d_cross[:, None] * self.cross.conj()

    def counted(self, field: Complex) -> Complex:
        """The part that is each beam's pattern: E - conj(c) c.E, or all of it. This projection is its own adjoint."""
        if not self.is_named.any():
            return field
        return field - self.cross_polar_backward(self.cross_polar(field) * self.is_named)
