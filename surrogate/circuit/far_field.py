"""The far field of the circuit model's equivalent sources, and its backward pass."""

from collections.abc import Callable

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.directions import position_phase
from array_model.response import ArrayResponse
from array_model.response.models import Phases, local_table

_Backward = Callable[[Complex], tuple[Complex, Complex, Real]]
"""From the field's adjoint to the adjoints of c (I, B, N) and h (B, R), and the gradient of x and y (N, 2)."""


class FarField:
    """Q and W tabulated toward fixed unit vectors (D, 3) at one frequency, in single precision for speed."""

    def __init__(self, source_patterns: ArrayResponse, platform_patterns: ArrayResponse, directions: Real) -> None:
        frequencies = list(source_patterns.frequencies)
        self._phases = Phases(directions, frequencies)
        self._source_patterns = local_table(source_patterns, directions, frequencies)[0]  # Q, (2, I, D)
        to_origin = position_phase(frequencies[0], platform_patterns.positions[:1], directions)
        about_origin = local_table(platform_patterns, directions, frequencies)[0] * to_origin
        self._platform_patterns = about_origin.astype(np.complex64)  # W, (2, R, D)

    def __call__(self, positions: Real, sources: Complex, illumination: Complex) -> tuple[Complex, _Backward]:
        """The field (2, B, D) of sources c (I, B, N) at positions (N, 3) in metres, and of the platform's h (B, R).

        (C9): E(u) = sum_i Q_i(u) sum_m c_i[m] exp(j k u.r_m) + sum_l h_l W_l(u)
        """
        source_patterns, platform_patterns = self._source_patterns, self._platform_patterns
        phase = self._phases(positions)[0]  # (N, D)
        stacked = sources.astype(np.complex64).reshape(-1, len(positions))  # (I B, N)
        array_factors = (stacked @ phase).reshape(*sources.shape[:2], -1)  # (I, B, D)
        element_field = (source_patterns[:, :, None] * array_factors).sum(axis=1)
        field = element_field + illumination.astype(np.complex64) @ platform_patterns

        def backward(adjoint_field: Complex) -> tuple[Complex, Complex, Real]:
            """(C10), and the gradient through each element's position phase."""
            adjoint_field = adjoint_field.astype(np.complex64, copy=False)
            adjoint_factors = (
                source_patterns[0, :, None] * adjoint_field[0] + source_patterns[1, :, None] * adjoint_field[1]
            ).reshape(len(stacked), -1)  # (I B, D)
            adjoint_sources = (adjoint_factors @ phase.T).reshape(sources.shape)
            adjoint_illumination = (adjoint_field @ platform_patterns.swapaxes(1, 2)).sum(axis=0)
            d_positions = self._phases.backward(((stacked.T @ adjoint_factors) * phase)[None])
            return adjoint_sources, adjoint_illumination, d_positions

        return field, backward
