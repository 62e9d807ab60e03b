"""A complex array as a function of a point: its principal components, each learned by one Gaussian process."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from array_model.base.arrays import Complex, Real, squared
from surrogate.gp.regression import Hyperparameters, Regression

_MOST_COMPONENTS = 48
# Of the variance, the share in a component that is too small to keep.
_NEGLIGIBLE = 1e-7
DRAWS = 32
# Errors near the best design matter most: the first so many rows count about equally, and later ones ever less.
_NEAR_ROWS = 12
_MOST_ERRORS = 64


@dataclass(frozen=True, eq=False)
class Components:
    """The array is ``basis[0] + sum_k y_k basis[k]``, for the outputs y of the regression. basis: (1 + K, ...)."""

    basis: Complex
    regression: Regression

    @classmethod
    def learned(
        cls, points: Real, arrays: Complex, noise_factors: Real, hyperparameters: Hyperparameters | None = None
    ) -> "Components":
        """From arrays (R, ...) at points (R, P), nearest first. The arrays are overwritten, as they may be large."""
        average = arrays.mean(axis=0)
        arrays -= average
        rows = arrays.reshape(len(arrays), -1).view(arrays.real.dtype)
        # Noisy rows count for less here too, or one design beside the pole would take up the leading components.
        shares = np.maximum(noise_factors, 1) ** -0.5
        gram = (rows @ rows.T).astype(float)
        variances, vectors = np.linalg.eigh(gram * np.outer(shares, shares))
        count = int(np.clip((variances > _NEGLIGIBLE * variances.sum()).sum(), 1, _MOST_COMPONENTS))
        mixing = (vectors[:, ::-1] * shares[:, None])[:, :count] / np.sqrt(np.maximum(variances[::-1][:count], 1e-30))
        basis = np.empty((1 + count, *average.shape), arrays.dtype)
        basis[0] = average
        np.matmul(mixing.T.astype(rows.dtype), rows, out=basis[1:].reshape(count, -1).view(rows.dtype))
        outputs = gram @ mixing
        hyperparameters = hyperparameters or Hyperparameters.tuned(points, outputs, noise_factors)
        return cls(basis, Regression(points, outputs, noise_factors, hyperparameters))

    def leading(self, count: int) -> "Components":
        """With at most so many components. The others keep the values that they have at the origin."""
        if count >= len(self.basis) - 1:
            return self
        outputs, basis = (
            self.regression.mean(np.zeros(self.regression.points.shape[1]))[0],
            self.basis[: 1 + count].copy(),
        )
        basis[0] = self._combined(np.concatenate([[1.0], np.zeros(count), outputs[count:]]))
        return Components(basis, replace(self.regression, outputs=self.regression.outputs[:, :count]))

    def mapped(self, linear: Callable[[Complex], Complex]) -> "Components":
        """The same model of a linear function of the array."""
        return replace(self, basis=np.array([linear(each) for each in self.basis]))

    @cached_property
    def _rows(self) -> Real:
        return self.basis.reshape(len(self.basis), -1).view(self.basis.real.dtype)

    def _combined(self, amounts: Real) -> Complex:
        return (amounts.astype(self._rows.dtype) @ self._rows).view(self.basis.dtype).reshape(self.basis.shape[1:])

    @cached_property
    def _errors(self) -> Real:
        """(E, K): the sum of these, each times a standard normal number, is a draw of the error per unit deviation."""
        errors = self.regression.unit_errors[:_MOST_ERRORS]
        importance = 1 / (1 + (np.arange(len(errors)) / _NEAR_ROWS) ** 2)
        return errors * np.sqrt(importance / importance.sum())[:, None]

    @cached_property
    def _draws(self) -> Real:
        # The same numbers for every model, so that the errors of the S-matrix and the patterns go together.
        normal = np.random.default_rng(0).normal(size=(DRAWS // 2, _MOST_ERRORS))[:, : len(self._errors)]
        return np.stack([normal, -normal], axis=1).reshape(DRAWS, -1) @ self._errors

    def at(self, point: Real, draw: int | None = None) -> tuple[Complex, Callable[[Complex], Real]]:
        """The array at a point, with one draw of its error or none; and the way from its gradient to the point's."""
        outputs, outputs_backward = self.regression.mean(point)
        if draw is not None:
            outputs = outputs + self.regression.relative_std(point) * self._draws[draw]

        def backward(d_array: Complex) -> Real:
            flat = np.ascontiguousarray(d_array, self.basis.dtype).ravel().view(self._rows.dtype)
            d_outputs = self._rows[1:] @ flat
            if draw is None:
                return outputs_backward(d_outputs)
            return outputs_backward(d_outputs) + d_outputs @ self._draws[draw] * self.regression.relative_std_slopes(
                point
            )

        return self._combined(np.append(1.0, outputs)), backward

    def variance(self, point: Real, linear: Callable[[Complex], Complex]) -> Real:
        """Of each entry of a linear function of the array, as a simulation at the point would give it.

        The hyperparameters were tuned on the rows that are held out, so their errors flatter the model. For H of those
        and R rows, the variance is raised by 1 + H / R, as in Akaike's final prediction error.
        """
        rows, inputs = self.regression.points.shape
        _, sizes, directions = np.linalg.svd(self._errors, full_matrices=False)
        count = int(np.searchsorted(np.cumsum(sizes**2), 0.98 * (sizes**2).sum())) + 1
        errors = sizes[:count, None] * directions[:count] * self.regression.relative_std(point, noise_factor=1.0)
        variance = sum(squared(linear(self._combined(np.append(0.0, error)))) for error in errors)
        return np.asarray(variance) * (1 + (inputs + 3) / rows)
