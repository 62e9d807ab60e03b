"""Taylor's and Bayliss's continuous aperture distributions, on any scale.

Each is a series of the aperture's first ``nbar`` modes. Mode m radiates nothing at the other modes' values of
u = (width / wavelength) sin(theta), so its coefficient follows from the wanted pattern at its own, mu_m.
``sll`` is the design level in dB, negative.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.special import j0, j1, jn_zeros, jnp_zeros

from array_model.base.arrays import Real
from array_model.base.errors import InputError

# A, then xi_1 to xi_4, in ascending powers of the level in dB: Bayliss, Bell Syst. Tech. J. 47(5), 1968, Fig. 4.
_BAYLISS_FITS = np.array(
    [
        [0.30387530, -0.05042922, -0.00027989, -0.00000343, -0.00000002],
        [0.98583020, -0.03338850, 0.00014064, 0.00000190, 0.00000001],
        [2.00337487, -0.01141548, 0.00041590, 0.00000373, 0.00000001],
        [3.00636321, -0.00683394, 0.00029281, 0.00000161, 0.0],
        [4.00518423, -0.00501795, 0.00021735, 0.00000088, 0.0],
    ]
)
BAYLISS_LEVELS = (-40.0, -15.0)
"""The design levels in dB between which the fits hold."""


def line_taylor(places: Real, sll: float, nbar: int) -> Real:
    """1 + sum B_m cos(pi m p) at places (E,) from -1 to 1 (Taylor, 1955)."""
    modes = np.arange(1.0, nbar)
    coefficients = -_moved_nulls(modes, _taylor_nulls(sll, nbar, nbar)) / np.cos(np.pi * modes)
    return 1 + np.cos(np.pi * np.outer(places, modes)) @ coefficients


def circular_taylor(radii: Real, sll: float, nbar: int) -> Real:
    """sum B_m J0(pi mu_m r) at radii (E,) from 0 to 1, where J1(pi mu_m) = 0 (Taylor, 1960)."""
    mu = jn_zeros(1, nbar) / np.pi
    modes = mu[:-1]
    coefficients = -_moved_nulls(modes, _taylor_nulls(sll, nbar, mu[-1])) / j0(np.pi * modes)
    return 1 + j0(np.pi * np.outer(radii, modes)) @ coefficients


def line_bayliss(places: Real, sll: float, nbar: int) -> Real:
    """sum B_m sin(pi mu_m p) at places (E,) from -1 to 1, where mu_m = m + 1/2."""
    mu = np.arange(nbar + 1) + 0.5
    modes = mu[:-1]
    coefficients = modes**2 * _moved_nulls(modes, _bayliss_nulls(sll, mu)) / np.sin(np.pi * modes)
    return np.sin(np.pi * np.outer(places, modes)) @ coefficients


def circular_bayliss(radii: Real, sll: float, nbar: int) -> Real:
    """sum B_m J1(pi mu_m r) at radii (E,) from 0 to 1, where J1'(pi mu_m) = 0. It is to be multiplied by cos(phi)."""
    mu = jnp_zeros(1, nbar + 1) / np.pi
    modes = mu[:-1]
    coefficients = modes**2 * _moved_nulls(modes, _bayliss_nulls(sll, mu)) / j1(np.pi * modes)
    return j1(np.pi * np.outer(radii, modes)) @ coefficients


def _taylor_nulls(sll: float, nbar: int, next_null: float) -> Real:
    """The first nbar - 1 nulls, stretched to put the next where that of the uniform aperture is."""
    a = np.arccosh(10 ** (-sll / 20)) / np.pi
    ideal_nulls = np.hypot(a, np.arange(nbar) + 0.5)
    return ideal_nulls[:-1] * next_null / ideal_nulls[-1]


def _bayliss_nulls(sll: float, mu: Real) -> Real:
    """The nbar - 1 nulls after the central one, stretched to put the next on the last of mu (nbar + 1,)."""
    lowest, highest = BAYLISS_LEVELS
    if not lowest <= sll <= highest:
        raise InputError(
            f"optimizer.weights.sll: a Bayliss taper is known for side lobes from {highest:g} to {lowest:g} dB, "
            f'not {sll:g} dB; choose a level between them, or use method = "auto"'
        )
    a, *xi = polyval(sll, _BAYLISS_FITS.T)
    nbar = len(mu) - 1
    ideal_nulls = np.concatenate([xi, np.hypot(a, np.arange(5, nbar + 1))])[:nbar]
    return ideal_nulls[:-1] * mu[-1] / ideal_nulls[-1]


def _moved_nulls(modes: Real, nulls: Real) -> Real:
    """For each mode m (M,), prod_n (1 - mu_m^2 / u_n^2) / prod_(l != m) (1 - mu_m^2 / mu_l^2), with nulls u_n."""
    removed = 1 - np.divide.outer(modes, modes) ** 2
    np.fill_diagonal(removed, 1.0)
    # Divided term by term, as either product alone overflows for a large nbar.
    factors = 1 / removed
    factors[:, len(modes) - len(nulls) :] *= 1 - np.divide.outer(modes, nulls) ** 2
    return factors.prod(axis=1)
