"""Fitting C and A of (C7), by ridge regression on the entries of S'."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Complex, Real, squared
from surrogate.circuit.fit.layout_data import LayoutData
from surrogate.circuit.paths import PATH_PRIOR_STD, Paths
from surrogate.circuit.platform_features import PlatformFeatures
from surrogate.circuit.variance import CouplingVariance

_MOST_ENTRIES, _MOST_PLATFORM_TERMS = 2500, 200


class CouplingFit(NamedTuple):
    """coupling: C (J, J). platform_coupling: A (R, R). variance: what the fit leaves uncertain about C."""

    coupling: Complex
    platform_coupling: Complex
    variance: CouplingVariance


def fit_coupling(
    layouts: Sequence[LayoutData], platform_features: PlatformFeatures, paths: Paths, noise_variance: float
) -> CouplingFit:
    """For terminated layouts. Each column of the regression is scaled by the prior size of its coefficient."""
    features = [platform_features(layout.positions, layout.modes)[0] for layout in layouts]
    feature_powers = squared(np.concatenate(features)).mean(axis=0)  # (R,)
    path_terms = paths.coupling_terms  # (2, T)
    platform_terms = _platform_terms(feature_powers, platform_features)
    # A wave that a part sends out with strength psi comes back to a port with about psi^2 over that strength.
    platform_prior_std = 1 / max(np.sqrt(feature_powers.sum()), 0.01)

    rows, targets, (first, second) = [], [], platform_terms
    for layout, psi in zip(layouts, features, strict=True):
        m, n = _entries_to_fit(layout.positions, _MOST_ENTRIES // len(layouts))
        by_paths = paths.coupling_basis(layout.paths)[m, n]
        by_platform = psi[m][:, first] * psi[n][:, second] + psi[m][:, second] * psi[n][:, first]
        rows.append(np.column_stack([PATH_PRIOR_STD * by_paths, platform_prior_std * by_platform]))
        targets.append(layout.s[m, n])
    design, count = np.concatenate(rows), path_terms.shape[1]

    coefficients, ridge, error = _ridge_regression(design, np.concatenate(targets), noise_variance)
    path_columns = design[:, :count]
    information: Complex = path_columns.conj().T @ path_columns + ridge * np.eye(count)
    covariance = PATH_PRIOR_STD**2 * error * np.linalg.inv(information)
    return CouplingFit(
        _symmetric(len(layouts[0].paths), path_terms, PATH_PRIOR_STD * coefficients[:count]),
        _symmetric(len(feature_powers), platform_terms, platform_prior_std * coefficients[count:]),
        CouplingVariance(float(error), covariance),
    )


def _platform_terms(feature_powers: Real, features: PlatformFeatures) -> np.ndarray:
    """The entries of A to fit, as indices (2, K): each known scatterer's own first, then those likely to be largest."""
    pairs = np.array(np.triu_indices(len(feature_powers)))
    scatterers = pairs // features.waves_per_scatterer
    is_one_scatterer = (scatterers[0] == scatterers[1]) & (pairs[1] < features.wave_count)
    order = np.argsort(-feature_powers[pairs].prod(axis=0) - is_one_scatterer, kind="stable")
    return pairs[:, order[:_MOST_PLATFORM_TERMS]]


def _entries_to_fit(positions: Real, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of at most ``most`` entries of S', drawn at random with near pairs the likelier."""
    m, n = np.triu_indices(len(positions))
    distance = np.linalg.norm(positions[m] - positions[n], axis=1)
    kept = np.argsort(distance * np.random.default_rng(0).random(len(m)), kind="stable")[:most]
    return m[kept], n[kept]


def _ridge_regression(design: Complex, target: Complex, noise_variance: float) -> tuple[Complex, Real, float]:
    """The coefficients, the ridge and the estimated squared error, at the ridge where that error is least.

    (C15): x = (X^H X + ridge I)^-1 X^H s. Generalised cross-validation estimates the error of n entries as
    n |X x - s|^2 / (n - sum_i e_i / (e_i + ridge))^2, where e are the eigenvalues of X^H X.
    """
    ridges = np.geomspace(0.01, 100, 9)[:, None] * noise_variance
    eigenvalues, eigenvectors = np.linalg.eigh(design.conj().T @ design)
    projected = eigenvectors.conj().T @ (design.conj().T @ target)
    solutions = (projected / (eigenvalues + ridges)) @ eigenvectors.T  # One row for each ridge
    degrees_of_freedom = np.maximum(len(target) - (eigenvalues / (eigenvalues + ridges)).sum(axis=1), 1e-3)
    errors = squared(solutions @ design.T - target).sum(axis=1) * len(target) / degrees_of_freedom**2
    best = errors.argmin()
    return solutions[best], ridges[best], errors[best]


def _symmetric(size: int, indices: np.ndarray, values: Complex) -> Complex:
    """The matrix that has these values at indices (2, K), plus its transpose."""
    half = np.zeros((size, size), complex)
    half[tuple(indices)] = values
    return half + half.T
