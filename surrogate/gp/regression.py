"""One Gaussian process for many outputs, with the gradient of its mean and errors calibrated by leaving one out."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import cho_solve
from scipy.optimize import minimize
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Kernel

from array_model.base.arrays import Real
from surrogate.gp.fitting import fit_posterior
from surrogate.gp.kernels import DotProductOn, MaternOn, NoiseByRow

_MOST_ROWS_TO_TUNE, _MOST_OUTPUTS_TO_TUNE = 70, 8
# Of the logarithm of a length scale about its prior. A few points could otherwise be explained by any one input.
_PRIOR_STD = 1.0
_PRIOR_SCALE = 0.5
_LEAST_NOISE = 1e-6


@dataclass(frozen=True)
class Hyperparameters:
    """k(x, y) = signal Matern52(|x - y| / length_scales) + trend (1 + x.y), plus noise times a row's factor."""

    length_scales: Real
    signal: float
    trend: float
    noise: float

    @classmethod
    def usual(cls, size: int) -> "Hyperparameters":
        """For inputs that span about one unit each. Distances grow as the root of their number."""
        return cls(np.full(size, _PRIOR_SCALE * np.sqrt(size)), 1.0, 1.0, 1e-3)

    @property
    def noise_distance(self) -> float:
        """How far a typical input must move to change the outputs by as much as their noise."""
        return float(np.sqrt(self.noise / np.median(5 / 3 * self.signal / self.length_scales**2 + self.trend)))

    def kernel(self) -> Kernel:
        size = len(self.length_scales)
        curved = ConstantKernel(self.signal, (1e-3, 1e3)) * MaternOn(self.length_scales, (0.05, 50), 0, size)
        straight = ConstantKernel(self.trend, (1e-3, 1e2)) * DotProductOn(0, size + 1)
        return curved + straight + NoiseByRow(self.noise, (_LEAST_NOISE, 1.0))

    @classmethod
    def tuned(cls, points: Real, outputs: Real, noise_factors: Real) -> "Hyperparameters":
        """The most probable, for points (R, P) and outputs (R, C). Only the first rows count, if there are many."""
        usual, rows = cls.usual(points.shape[1]), slice(_MOST_ROWS_TO_TUNE)
        left, sizes, _ = np.linalg.svd(outputs[rows] - outputs[rows].mean(axis=0), full_matrices=False)
        leading = (left * sizes)[:, :_MOST_OUTPUTS_TO_TUNE]
        if not leading.any():
            return usual
        regressor = GaussianProcessRegressor(usual.kernel(), optimizer=_most_probable)
        with warnings.catch_warnings():
            # A length scale at its bound says that the input does not matter, which is an answer.
            warnings.simplefilter("ignore", ConvergenceWarning)
            regressor.fit(_features(points[rows], noise_factors[rows]), leading / leading.std())
        signal, *length_scales, trend, noise = np.exp(regressor.kernel_.theta)
        return cls(np.array(length_scales), signal, trend, noise)


def _most_probable(objective: Callable[..., Any], start: Real, bounds: Real) -> tuple[Real, float]:
    """The likelihood's optimiser for scikit-learn, with a log-normal prior on the length scales."""
    precision = np.concatenate([[0.0], np.full(len(start) - 3, _PRIOR_STD**-2), [0.0, 0.0]])
    # Scaled so that the first step stays near the start.
    scale = max(float(np.abs(objective(start)[1]).max()), 1.0)

    def posterior(theta: Real) -> tuple[float, Real]:
        value, gradient = objective(theta)
        return (value + precision @ (theta - start) ** 2 / 2) / scale, (gradient + precision * (theta - start)) / scale

    options = {"maxiter": 40, "maxfun": 60, "ftol": 1e-5}
    found = minimize(posterior, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return found.x, float(found.fun * scale)


def _features(points: Real, noise_factors: Real) -> Real:
    return np.column_stack([points, np.ones(len(points)), noise_factors])


@dataclass(frozen=True, eq=False)
class Regression:
    """From points (R, P), near the origin, to outputs (R, C). noise_factors: (R,), each row's variance of noise.

    scikit-learn tunes and factorises. Its own prediction has no gradient, and takes too long for a search.
    """

    points: Real
    outputs: Real
    noise_factors: Real
    hyperparameters: Hyperparameters

    @classmethod
    def tuned(cls, points: Real, outputs: Real, noise_factors: Real) -> "Regression":
        return cls(points, outputs, noise_factors, Hyperparameters.tuned(points, outputs, noise_factors))

    @cached_property
    def _average(self) -> Real:
        return self.outputs.mean(axis=0)

    @cached_property
    def _posterior(self) -> GaussianProcessRegressor:
        features = _features(self.points, self.noise_factors)
        return fit_posterior(self.hyperparameters.kernel(), features, self.outputs - self._average)

    @cached_property
    def _coefficients(self) -> Real:
        return self._posterior.alpha_.reshape(self.outputs.shape)

    @cached_property
    def _precision(self) -> Real:
        return cho_solve((self._posterior.L_, True), np.eye(len(self.points)))

    def _covariances(self, point: Real) -> tuple[Real, Real]:
        """With each row (R,), and their gradients (R, P)."""
        tuned = self.hyperparameters
        offsets = (point - self.points) / tuned.length_scales
        distance = np.sqrt(5 * np.einsum("rp,rp->r", offsets, offsets))
        decay = tuned.signal * np.exp(-distance)
        values = (1 + distance + distance**2 / 3) * decay + tuned.trend * (1 + self.points @ point)
        slopes = (-5 / 3 * (1 + distance) * decay)[:, None] * offsets / tuned.length_scales
        return values, slopes + tuned.trend * self.points

    def mean(self, point: Real) -> tuple[Real, Callable[[Real], Real]]:
        """The outputs (C,) at a point (P,), and the way from their gradient to the point's."""
        values, slopes = self._covariances(point)
        return self._average + values @ self._coefficients, lambda d_outputs: (self._coefficients @ d_outputs) @ slopes

    def relative_std(self, point: Real, noise_factor: float = 0.0) -> float:
        """What ``unit_errors`` are to be multiplied by at a point. With a factor, that of a noisy simulation there."""
        tuned, values = self.hyperparameters, self._covariances(point)[0]
        variance = tuned.signal + tuned.trend * (1 + point @ point) - values @ self._precision @ values
        return float(np.sqrt(max(float(variance), 0.0) + tuned.noise * noise_factor))

    def relative_std_slopes(self, point: Real) -> Real:
        """The gradient (P,) of ``relative_std``."""
        values, slopes = self._covariances(point)
        half = self.hyperparameters.trend * point - self._precision @ values @ slopes
        return half / max(self.relative_std(point), 1e-6)

    @cached_property
    def held_out_errors(self) -> Real:
        """(R, C): each row less its prediction from the others. Rasmussen and Williams, eq. (5.12)."""
        return self._coefficients / np.diag(self._precision)[:, None]

    @cached_property
    def unit_errors(self) -> Real:
        """(R, C): the held-out errors over their predicted standard deviations. They stand for errors anywhere."""
        return self._coefficients / np.sqrt(np.diag(self._precision))[:, None]
