"""The terms of the circuit model's predictive variance (C16), each relative to the mean of |g'|^2.

They are small at positions, spacings and bearings like those of the training set, and grow fast beyond them.
"""

from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Complex, Real, squared


@dataclass(frozen=True, eq=False)
class PlatformVariance:
    """From W. covariance: (R, R), of W's posterior. matern_variance: the prior variance of the Matern part."""

    covariance: Complex
    matern_variance: float

    def __call__(self, features: Complex, wave_count: int) -> Real:
        """Of each pattern (N,), for platform features (N, R) whose first ``wave_count`` are not Matern modes."""
        # Far from the training elements the modes die away, and leave all of the prior variance.
        truncated = np.maximum(self.matern_variance - squared(features[:, wave_count:]).sum(axis=1), 0)
        return _variance_of_sums(features, self.covariance) + truncated


@dataclass(frozen=True, eq=False)
class TrendVariance:
    """From Q, averaged over P unit vectors ``directions`` (P, 3).

    covariance: (P, I, I), of Q's posterior.
    platform_weights: (P, R, I), the weights with which the platform's features best reproduce each source's term.
    """

    directions: Real
    covariance: Complex
    platform_weights: Complex

    def __call__(self, positions: Real, sources: Complex, features: Complex) -> Real:
        """Of each pattern (N,), for positions (N, 3) in wavelengths, sources (I, N, N) and features (N, R)."""
        trend = (sources @ np.exp(2j * np.pi * positions @ self.directions.T)).T  # (P, N, I)
        unexplained = trend - features @ self.platform_weights
        return _variance_of_sums(unexplained, self.covariance).mean(axis=0)


@dataclass(frozen=True, eq=False)
class CouplingVariance:
    """From C. noise_variance: of an entry of S', beyond what C can express. covariance: (T, T), of C's terms."""

    noise_variance: float
    covariance: Complex

    def __call__(self, coupling_basis: Complex) -> Real:
        """Summed along each row of S' (N,), which passes into that port's pattern through the loads."""
        entries = self.noise_variance + _variance_of_sums(coupling_basis, self.covariance)
        return entries.sum(axis=1)


def _variance_of_sums(rows: Complex, covariance: Complex) -> Real:
    """x covariance x^H for each of the rows x (..., K): the variance of K coefficients summed with those weights."""
    return np.maximum(((rows @ covariance) * rows.conj()).sum(axis=-1).real, 0)
