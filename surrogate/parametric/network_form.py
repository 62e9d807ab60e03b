"""The form in which a network is learned: W = S (I - p S)^-1, for a complex number p, its pole.

A resonance that moves with a dimension runs round a circle in S. That circle passes through the point that S tends
to far from the resonance, and W, for p the inverse of that point, runs along a straight line instead. With p = 1, W is
half the normalised impedance matrix less a constant; with p = -1, the same of the admittance; with p = 0, it is S.

The waves a then act through c = (I - p S) a, which for p = 1 are the ports' currents: b = W c, and a = (I + p W) c.
"""

from collections.abc import Callable

import numpy as np

from array_model.base.arrays import Complex, Real, squared
from surrogate.gp.fitting import as_real
from surrogate.gp.regression import Hyperparameters, Regression

_POLES = (
    0j,
    *(size * np.exp(2j * np.pi * turn / count) for size, count in ((0.6, 8), (1.0, 24)) for turn in range(count)),
)
# The choice is made on so many simulations, nearest first, and on about so many entries of each.
_MOST_ROWS, _MOST_ENTRIES = 40, 800
# Added to a squared error in S, so that it is judged by its order of size and no single design decides.
_SMALL_ERROR = 1e-5
# Keeps I - p S from being singular for a lossless short or open.
_DAMPING = 1 - 1e-3
# Added to the accepted power, which noise in S would otherwise swamp where it is small.
_LEAST_ACCEPTED = 0.02


def waves_per_current(s: Complex, pole: complex) -> Complex:
    """(I - p S)^-1, for S (..., N, N)."""
    return np.linalg.inv(np.eye(s.shape[-1], dtype=complex) - pole * s)


def currents_per_wave(w: Complex, pole: complex) -> Complex:
    """(I + p W)^-1, which equals I - p S."""
    return np.linalg.inv(np.eye(w.shape[-1], dtype=complex) + pole * w)


def accepted_amplitudes(w: Complex, pole: complex) -> tuple[Real, Callable[[Real], Complex]]:
    """The root of the power |a|^2 - |b|^2 that a unit current at each port alone takes in, (..., N).

    That power is 1 + 2 Re(p W_nn) - (1 - |p|^2) sum_m |W_mn|^2. Also gives the way from their gradient to W's.
    """
    leak = 1 - abs(pole) ** 2
    power = 1 + 2 * (pole * np.diagonal(w, axis1=-2, axis2=-1)).real - leak * squared(w).sum(axis=-2)
    amplitudes = np.sqrt(np.maximum(power, 0) + _LEAST_ACCEPTED)

    def backward(d_amplitudes: Real) -> Complex:
        d_power = (d_amplitudes * (power > 0) / (2 * amplitudes))[..., None, :]
        return 2 * d_power * (np.conj(pole) * np.eye(w.shape[-1]) - leak * w)

    return amplitudes, backward


def noise_factors(per_current: Complex) -> Real:
    """By how much W magnifies the variance of noise in S, (R,) about one, from ``waves_per_current`` (R, F, N, N)."""
    gains = (squared(per_current).sum(axis=(-2, -1)) ** 2).mean(axis=-1)
    return gains / np.median(gains)


def best_pole(points: Real, s: Complex, delays: Complex, hyperparameters: Hyperparameters) -> complex:
    """The pole with which each S (R, F, N, N) is best predicted from the others. Rows are nearest first.

    delays: (R, F, N, N), what is taken out of W before it is learned.
    """
    frequencies = slice(None, None, -(-s[0].size // _MOST_ENTRIES))
    points, s, delays = points[:_MOST_ROWS], s[:_MOST_ROWS, frequencies], delays[:_MOST_ROWS, frequencies]
    importance = 1 / (1 + np.arange(len(s)) / 10)

    def error(pole: complex) -> float:
        per_current = waves_per_current(s, pole)
        w = s @ per_current
        regression = Regression(
            points, as_real((w / delays).reshape(len(s), -1)), noise_factors(per_current), hyperparameters
        )
        held_out = w - np.ascontiguousarray(regression.held_out_errors).view(complex).reshape(s.shape) * delays
        errors = squared(held_out @ currents_per_wave(held_out, pole) - s).sum(axis=-1).mean(axis=(1, 2))
        return float(importance @ np.log(errors + _SMALL_ERROR))

    return min((complex(_DAMPING * pole) for pole in _POLES), key=error)
