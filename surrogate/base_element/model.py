"""The base element model as an array: its processes for the patterns and for S, radiated together."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Real
from array_model.response.models import Phases, Radiation, Radiator, local_table, radiate
from surrogate.base_element.features import element_features
from surrogate.base_element.patterns import PatternProcess, fit_pattern_process
from surrogate.base_element.s_matrix import SMatrixProcess, fit_s_matrix_process
from surrogate.grid import Grid
from surrogate.ports import Ports
from surrogate.sample import Sample, dimensions_of

# The patterns' process is conditioned on so many rows, and its hyperparameters are tuned on so many of those.
_MOST_ROWS, _TUNING_ROWS = 3000, 600


@dataclass(frozen=True, eq=False)
class BaseElementModel:
    """For elements with one port, all turned alike.

    wavelength: in metres, at the mean frequency. neighbours: the paper's K.
    axes: (3, 1 or 2), along which positions are measured: a row's line, or the elements' own x and y.
    """

    wavelength: float
    axes: Real
    neighbours: int
    patterns: PatternProcess
    s_matrix: SMatrixProcess

    @classmethod
    def fit(
        cls, samples: Sequence[Sample], grid: Grid, neighbours: int = 1, sampling_ratio: float | None = None
    ) -> "BaseElementModel":
        """neighbours: the paper's K. sampling_ratio: its r_s; left out, as many rows as fit in a few seconds."""
        wavelength, axes = SPEED_OF_LIGHT / grid.frequencies.mean(), _axes(samples)
        points = [sample.positions @ axes / wavelength for sample in samples]
        features = [element_features(each, neighbours)[0] for each in points]

        all_patterns = np.concatenate([sample.patterns for sample in samples], axis=2)  # (F, 2, M, D)
        all_rows = all_patterns[:, 0].size
        most_rows = _MOST_ROWS if sampling_ratio is None else max(round(sampling_ratio * all_rows), 10)
        patterns = fit_pattern_process(np.concatenate(features), all_patterns, grid, most_rows, _TUNING_ROWS)

        relative_frequencies = grid.frequencies / grid.frequencies.mean()
        s_matrix = fit_s_matrix_process(points, features, [sample.s for sample in samples], relative_frequencies)
        return cls(wavelength, axes, neighbours, patterns, s_matrix)

    def oriented(self, ports: Ports) -> "BaseElementModel":
        return self

    def pattern_std(self, positions: Real) -> Real:
        features, _ = element_features(positions @ self.axes / self.wavelength, self.neighbours)
        return self.patterns.std(features)

    def toward(self, directions: Real, frequencies: Sequence[float], reflection: bool) -> Radiator:
        phases, table = Phases(directions, frequencies), local_table(self.patterns.basis, directions, frequencies)
        mean_pattern, basis = table[:, :, :1], table[:, :, 1:]  # (F, 2, 1, D), (F, 2, K, D)
        relative_frequencies = np.array(frequencies) * self.wavelength / SPEED_OF_LIGHT

        def radiator(positions: Real, weights: Complex) -> Radiation:
            points = positions @ self.axes / self.wavelength
            features, features_backward = element_features(points, self.neighbours)
            coefficients, coefficients_backward = self.patterns.coefficients(features)  # (N, K)
            patterns = mean_pattern + coefficients.astype(np.complex64) @ basis  # (B3), (F, 2, N, D)
            s, s_backward = self.s_matrix(points, features, relative_frequencies) if reflection else (None, None)
            field, reflected, radiate_backward = radiate(phases, patterns, s, positions, weights)

            def backward(d_field: Complex, d_reflected: Complex | None) -> tuple[Complex, Real]:
                # With the patterns and S held fixed, positions act only through their phases.
                d_weights, d_positions = radiate_backward(d_field, d_reflected)

                # Through the patterns: the field is sum_n a_n g_n exp(j k u.r_n).
                adjoint_patterns = (weights.T.astype(np.complex64) @ d_field.conj()) * phases(positions)[:, None]
                adjoint_coefficients = (adjoint_patterns @ basis.swapaxes(2, 3)).sum(axis=(0, 1))
                d_features = coefficients_backward(adjoint_coefficients)

                # Through S: the reflected waves are S a.
                d_points: Real = np.zeros_like(points)
                if s_backward is not None and d_reflected is not None:
                    adjoint_s = d_reflected.conj().swapaxes(1, 2) @ weights  # (F, N, N)
                    d_points, d_features_through_s = s_backward(adjoint_s)
                    d_features = d_features + d_features_through_s

                d_positions = (
                    d_positions + (d_points + features_backward(d_features)) @ self.axes[:2].T / self.wavelength
                )
                return d_weights, d_positions

            return Radiation(field, reflected, backward)

        return radiator


def _axes(samples: Sequence[Sample]) -> Real:
    """The features take coupling to be even in both axes, which it is only in the elements' own."""
    dimensions, frame = dimensions_of(samples), samples[0].ports.frames[0]
    return frame[:, :2] if dimensions == 2 and frame[2, 2] == 1 else np.eye(3)[:, :dimensions]
