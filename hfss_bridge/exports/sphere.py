"""Far-field grids as files have them, folded onto theta from 0 to 180 and phi from 0 up to 360."""

from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Complex, Real

# Angles that agree to this many decimals of a degree are one angle.
_DECIMALS = 6


@dataclass(frozen=True)
class Folding:
    """theta (T,) and phi (P,) in degrees; for each direction (T, P), the file's sample and its sign."""

    theta: Real
    phi: Real
    samples: np.ndarray
    signs: Real

    def apply(self, field: Complex) -> Complex:
        """A field on the file's grid, (., ., 2), as (T, P, 2)."""
        return field.reshape(-1, 2)[self.samples] * self.signs[..., None]


def fold(theta_axis: Real, phi_axis: Real) -> Folding:
    """The largest complete grid that a file's samples give, each direction once.

    The direction (-theta, phi) is (theta, phi + 180), where both unit vectors point the other way.
    """
    signed, azimuth = (angles.ravel() for angles in np.meshgrid(theta_axis, phi_axis, indexing="ij"))
    signed = np.round(180 - _modulo_360(180 - signed), _DECIMALS)
    both = _gather(signed, azimuth, (1, -1))
    if (both.samples >= 0).all():
        return both
    # The two signs of theta cover different ranges, so together they make no rectangle.
    return max((_gather(signed, azimuth, (sign,)) for sign in (1, -1)), key=lambda folding: folding.samples.size)


def _modulo_360(angles: Real) -> Real:
    return np.round(np.round(angles, _DECIMALS) % 360, _DECIMALS)


def _gather(signed: Real, azimuth: Real, sides: tuple[int, ...]) -> Folding:
    """The grid made of the samples whose theta has one of the given signs. A pole has both."""
    at_pole = signed % 180 == 0
    chosen = [np.flatnonzero(at_pole | (np.sign(signed) == side)) for side in sides]
    samples = np.concatenate(chosen)
    signs = np.repeat(np.array(sides, np.float32), [len(each) for each in chosen])
    polar, folded_phi = np.abs(signed[samples]), _modulo_360(azimuth[samples] + 90 * (1 - signs))
    theta = np.unique(polar)
    phi = np.unique(folded_phi if at_pole[samples].all() else folded_phi[~at_pole[samples]])
    (kept,) = np.nonzero(np.isin(folded_phi, phi))
    cells = np.searchsorted(theta, polar[kept]) * len(phi) + np.searchsorted(phi, folded_phi[kept])
    cells, first = np.unique(cells, return_index=True)

    table, sign_table = np.full((len(theta), len(phi)), -1), np.ones((len(theta), len(phi)), np.float32)
    table.flat[cells], sign_table.flat[cells] = samples[kept[first]], signs[kept[first]]
    return Folding(theta, phi, table, sign_table)
