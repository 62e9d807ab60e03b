"""Ideal points that are turned any way, in closed form."""

from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Real


@dataclass(frozen=True, eq=False)
class PointSources:
    """Each is polarised along Ludwig's third y of its own frame. frames: (N, 3, 3), with its x, y and z as columns.

    Its gain is 2 (n + 1) cos^n in front and zero behind; without an exponent n, it is 1 everywhere.
    """

    exponent: float | None
    frames: Real

    def fields(self, directions: Real, basis: Real) -> Real:
        """The components (N, D, 2), along unit vectors (D, 2, 3) at right angles to the directions (D, 3).

        Toward d, Ludwig's third y is y - (y.d) (d + z) / (1 + z.d).
        """
        own_y, own_z = self.frames[:, :, 1], self.frames[:, :, 2]
        cosines = without_rounding(own_z @ directions.T)
        bend = (own_y @ directions.T) / np.maximum(1 + cosines, 1e-14)
        along_y, along_z = (np.tensordot(axes, basis, axes=(1, 2)) for axes in (own_y, own_z))
        return point_amplitude(self.exponent, cosines)[..., None] * (along_y - bend[..., None] * along_z)


def point_amplitude(exponent: float | None, cosines: Real) -> Real:
    """The root of the gain, from the cosines of the angles to the normal."""
    if exponent is None:
        return np.ones(cosines.shape)
    return np.sqrt(2 * (exponent + 1) * np.abs(cosines) ** exponent * (cosines >= 0))


def without_rounding(cosines: Real) -> Real:
    # A root of the rounding in cos(90 degrees) would be a gain at the horizon.
    return np.where(np.abs(cosines) < 1e-12, 0.0, cosines)
