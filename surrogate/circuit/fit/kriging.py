"""Fitting Q and W of (C6) by universal kriging: a linear trend over the sources, and a Gaussian process over position.

In one direction the patterns of all M training elements are y = H Q + psi W + noise, where
H[n, i] = sum_m B_i[n, m] t_i(m) exp(j k u.r_m). The process is the same in every direction, so it is eliminated once,
which leaves a small system in each direction for the trend:

    K = (psi^H psi + noise_variance I)^-1 psi^H,    U = H - psi K H,
    Q = (U^H H + ridge)^-1 U^H y,                   W = K (y - H Q)                                          (C14)
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Complex, Real
from surrogate.circuit.fit.layout_data import LayoutData
from surrogate.circuit.paths import PATH_PRIOR_STD
from surrogate.circuit.variance import TrendVariance

INITIAL_NOISE_VARIANCE = 1e-3
"""For the fits that come before the noise has been estimated."""
# This bounds the memory that a fit takes.
_DIRECTIONS_AT_ONCE = 256


class PatternFit(NamedTuple):
    """source_patterns: Q (I, D, 2). platform_patterns: W (R, D, 2). detrended: y - H Q, (M, D, 2)."""

    source_patterns: Complex
    platform_patterns: Complex
    detrended: Complex


def fit_patterns(layouts: Sequence[LayoutData], features: Complex, noise_variance: float) -> PatternFit:
    """(C14) in every direction, for platform features psi (M, R)."""
    smoother, ridge = _smoother(features, noise_variance), _ridge(layouts[0], noise_variance)
    starts = range(0, layouts[0].phase.shape[1], _DIRECTIONS_AT_ONCE)
    blocks = [
        _fit_trend(layouts, slice(start, start + _DIRECTIONS_AT_ONCE), features, smoother, ridge) for start in starts
    ]
    source_patterns, detrended = (np.concatenate(each, axis=1) for each in zip(*blocks, strict=True))
    return PatternFit(source_patterns, np.tensordot(smoother, detrended, axes=1), detrended)


def _fit_trend(
    layouts: Sequence[LayoutData], directions: slice, features: Complex, smoother: Complex, ridge: Real
) -> tuple[Complex, Complex]:
    """Q (I, D, 2) and y - H Q (M, D, 2) in a block of directions."""
    trend = np.concatenate([layout.sources @ layout.phase[:, directions] for layout in layouts], axis=1)  # H, (I, M, D)
    patterns = np.concatenate([layout.patterns[:, directions] for layout in layouts])  # y, (M, D, 2)
    by_direction = trend.transpose(2, 1, 0).astype(complex)  # (D, M, I)
    by_element = trend.transpose(1, 2, 0).reshape(len(patterns), -1)  # (M, D I)
    unexplained = (by_element - features @ (smoother @ by_element)).reshape(len(patterns), -1, len(trend))  # U
    unexplained_h = unexplained.transpose(1, 2, 0).conj()  # (D, I, M)
    solved = np.linalg.solve(unexplained_h @ by_direction + ridge, unexplained_h @ patterns.swapaxes(0, 1))  # (D, I, 2)
    return solved.swapaxes(0, 1), patterns - (by_direction @ solved).swapaxes(0, 1)


def platform_covariance(features: Complex, noise_variance: float) -> Complex:
    """(R, R), of W's posterior: noise_variance (psi^H psi + noise_variance I)^-1."""
    return noise_variance * np.linalg.inv(_regularised_gram(features, noise_variance))


def trend_variance(
    layouts: Sequence[LayoutData], directions: Real, features: Complex, noise_variance: float
) -> TrendVariance:
    """Q's posterior covariance, noise_variance (U^H H + ridge)^-1, toward the layouts' unit vectors (P, 3)."""
    trend = np.concatenate([layout.sources @ layout.phase for layout in layouts], axis=1).T.astype(complex)  # (P, M, I)
    platform_weights = _smoother(features, noise_variance) @ trend  # K H, (P, R, I)
    unexplained = trend - features @ platform_weights
    # The same as U^H H, in a form that rounding cannot make negative.
    stacked = np.concatenate([unexplained, np.sqrt(noise_variance) * platform_weights], axis=1)
    information: Complex = stacked.conj().swapaxes(1, 2) @ stacked + _ridge(layouts[0], noise_variance)
    return TrendVariance(directions, np.linalg.inv(information / noise_variance), platform_weights)


def _regularised_gram(features: Complex, noise_variance: float) -> Complex:
    return features.conj().T @ features + noise_variance * np.eye(features.shape[1])


def _smoother(features: Complex, noise_variance: float) -> Complex:
    """K (R, M): from values at the elements to the most probable weights of the platform's features."""
    return np.linalg.solve(_regularised_gram(features, noise_variance), features.conj().T)


def _ridge(layout: LayoutData, noise_variance: float) -> Real:
    """(I, I): the prior on Q, which leaves the element's own pattern free and keeps the other paths small."""
    is_free = np.arange(len(layout.sources)) < layout.free_count
    return np.diag(np.where(is_free, 1e-9, noise_variance / PATH_PRIOR_STD**2))
