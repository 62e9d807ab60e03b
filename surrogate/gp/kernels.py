"""scikit-learn kernels that act on some of the features, and the bounds of their hyperparameters."""

from typing import Any

import numpy as np
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Kernel, Matern, WhiteKernel

from array_model.base.arrays import Real


class _OnColumns:
    """Makes a scikit-learn kernel see only the features from ``first`` up to ``last``."""

    first: int
    last: int | None

    def __call__(self, rows: Real, others: Real | None = None, eval_gradient: bool = False) -> Any:
        own = slice(self.first, self.last)
        return super().__call__(rows[:, own], None if others is None else others[:, own], eval_gradient)  # type: ignore[misc]

    def diag(self, rows: Real) -> Real:
        return super().diag(rows[:, self.first : self.last])  # type: ignore[misc]


class MaternOn(_OnColumns, Matern):
    """Matern 5/2 on some of the features."""

    def __init__(self, length_scale: Any, length_scale_bounds: Any, first: int = 0, last: int | None = None) -> None:
        Matern.__init__(self, length_scale, length_scale_bounds, nu=2.5)
        self.first, self.last = first, last


class DotProductOn(_OnColumns, DotProduct):
    """A linear kernel on some of the features."""

    def __init__(self, first: int, last: int | None = None) -> None:
        DotProduct.__init__(self, 0.0, "fixed")
        self.first, self.last = first, last


class NoiseByRow(WhiteKernel):
    """Noise whose variance is the level times each row's last feature."""

    def __call__(self, rows: Real, others: Real | None = None, eval_gradient: bool = False) -> Any:
        if others is not None:
            return np.zeros((len(rows), len(others)))
        matrix = np.diag(self.diag(rows))
        return (matrix, matrix[..., None]) if eval_gradient else matrix

    def diag(self, rows: Real) -> Real:
        return self.noise_level * rows[:, -1]


def signal_variance(start: float) -> Kernel:
    return ConstantKernel(start, (1e-5, 1e3))


def noise_variance(start: float) -> Kernel:
    return WhiteKernel(start, (1e-5, 2.0))


def matern(features: Real, centres: Real, length_scales: Real) -> Real:
    """The Matern 5/2 kernel (R, M) between features (R, P) and centres (M, P)."""
    return Matern(length_scales, nu=2.5)(features, centres)
