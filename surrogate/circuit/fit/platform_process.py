"""Fitting the Gaussian process over position that stands for the platform. Lengths are in wavelengths."""

from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Complex, Real, squared
from surrogate.circuit.platform_features import PlatformFeatures, for_each_mode, scatterer_waves
from surrogate.gp.fitting import as_real, subsample, tune_hyperparameters
from surrogate.gp.kernel_sum import KernelSum
from surrogate.gp.kernels import DotProductOn, MaternOn, matern, noise_variance, signal_variance

_TUNING_ELEMENTS, _TUNING_COMPONENTS = 80, 16
_MOST_CENTRES, _MOST_MODES = 200, 48


class PlatformProcess(NamedTuple):
    """The process's features, the prior variance of its Matern part, and the variance of the noise."""

    features: PlatformFeatures
    matern_variance: float
    noise_variance: float


class _Hyperparameters(NamedTuple):
    matern_variance: float
    length_scale: float
    scatterer_std: float
    noise_variance: float


def fit_platform_process(positions: Real, modes: Real, scatterers: Real, detrended: Complex) -> PlatformProcess:
    """What best explains the detrended patterns (M, D, 2) of ports at positions (M, 3), with modes (L, M)."""
    rows = subsample(len(positions), _TUNING_ELEMENTS)
    tuned = _tune(positions[rows], modes[:, rows], scatterers, detrended[rows])
    matern_modes = _matern_modes(positions[subsample(len(positions), _MOST_CENTRES), :2], tuned)
    features = PlatformFeatures(scatterers, tuned.scatterer_std, matern_modes, len(modes))
    return PlatformProcess(features, tuned.matern_variance, tuned.noise_variance + 1e-8)


def _tune(positions: Real, modes: Real, scatterers: Real, detrended: Complex) -> _Hyperparameters:
    """By maximum likelihood, for a Matern kernel plus noise plus a linear kernel on the waves to the scatterers."""
    flat = detrended.reshape(len(positions), -1).astype(complex)
    variance = float(squared(flat).sum() / detrended.shape[1] / len(positions)) + 1e-12
    components = _principal_components(flat)
    waves = for_each_mode(scatterer_waves(positions, scatterers)[0], modes)
    wave_size = float(np.sqrt(squared(waves).sum(axis=1).mean())) or 1.0

    # A complex process as a real one. Real and imaginary parts are rows of their own, and the third column puts them
    # so far apart that the Matern kernel takes them to be independent.
    inputs = np.block(
        [
            [positions[:, :2], np.zeros((len(positions), 1)), modes.T, as_real(waves.conj()) / wave_size],
            [positions[:, :2], np.full((len(positions), 1), 1e4), modes.T, as_real(1j * waves.conj()) / wave_size],
        ]
    )
    targets = np.vstack([components.real, components.imag])
    first_wave = 3 + len(modes)
    kernel = (
        signal_variance(0.3) * MaternOn(0.5, (0.25, 30), 0, 3) * DotProductOn(3, first_wave)
        + noise_variance(0.05)
        + signal_variance(0.5) * DotProductOn(first_wave)
    )
    kernel = tune_hyperparameters(kernel, inputs, targets, len(inputs))
    matern_term, noise_term, wave_term = kernel.k1.k1.k1, kernel.k1.k2, kernel.k2
    return _Hyperparameters(
        matern_variance=matern_term.k1.constant_value * variance,
        length_scale=matern_term.k2.length_scale,
        scatterer_std=float(np.sqrt(wave_term.k1.constant_value * variance)) / wave_size,
        noise_variance=noise_term.noise_level * variance,
    )


def _principal_components(patterns: Complex) -> Complex:
    """The leading few of patterns (M, 2 D), which stand for all the directions. Each real part has unit mean square."""
    eigenvalues, eigenvectors = np.linalg.eigh(patterns @ patterns.conj().T)
    components = (eigenvectors * np.sqrt(np.maximum(eigenvalues, 0)))[:, -_TUNING_COMPONENTS:]
    components *= np.sqrt(2 / (squared(components).mean() + 1e-300))
    return components


def _matern_modes(centres: Real, tuned: _Hyperparameters) -> KernelSum:
    """(C5): the Nystrom eigenfunctions of the Matern kernel on centres (M, 2), as far as they stand above the noise."""
    length_scales = np.full(2, tuned.length_scale)
    eigenvalues, eigenvectors = np.linalg.eigh(matern(centres, centres, length_scales))
    significant = max(int((tuned.matern_variance * eigenvalues > tuned.noise_variance / 4).sum()), 1)
    kept = slice(-min(significant, _MOST_MODES), None)
    return KernelSum(centres, length_scales, eigenvectors[:, kept] * np.sqrt(tuned.matern_variance / eigenvalues[kept]))
