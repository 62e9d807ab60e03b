"""The power that a layout radiates, with gradients, for searches that move elements."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Complex, Real, squared
from array_model.response import ArrayResponse
from array_model.response.metrics import radiation_matrix
from array_model.response.models import s_table
from optimizers.layout.overlap_kernel import OverlapKernel

# Neither model is exact, so a little is always taken to radiate, or a search for directivity would chase their errors.
_LEAST_RADIATED = 2e-3


class PowerGradients(NamedTuple):
    """Of the incident waves, (B, N) or (F, B, N) as given, of x and y (N, 2) and of the reflected waves (F, B, N)."""

    waves: Complex | float
    positions: Real | float
    reflected: Complex | None


Radiated = tuple[Real, Callable[[Real], PowerGradients]]
"""The share (F, B) of the incident power, and the way back from its gradient."""


@dataclass(frozen=True, eq=False)
class OverlapPower:
    """a^H B a for ideal elements at one height, which keep their patterns wherever they go."""

    response: ArrayResponse
    frequencies: Sequence[float]

    @cached_property
    def _kernels(self) -> list[OverlapKernel]:
        return [OverlapKernel.of(self.response, frequency) for frequency in self.frequencies]

    def __call__(self, positions: Real, waves: Complex, reflected: Complex | None) -> Radiated:
        x, y = np.moveaxis(positions[:, None, :2] - positions[:, :2], -1, 0)
        distance, bearing = np.hypot(x, y), np.arctan2(y, x)
        overlaps, radial, tangential = np.stack([kernel(distance, bearing) for kernel in self._kernels], axis=1)
        # B is Hermitian, so its conjugate is its transpose.
        b_times_a = waves @ overlaps.conj() * (1 - _LEAST_RADIATED) + _LEAST_RADIATED * waves

        def backward(d_radiated: Real) -> PowerGradients:
            """The gradient of P = a^H B a is 2 B a in the waves, and P changes by Re(conj(a_m) a_n dB_mn)."""
            d_waves = 2 * d_radiated[..., None] * b_times_a
            products = (d_radiated[..., None] * waves.conj()).swapaxes(1, 2) @ waves
            # Ports of one element never move apart.
            products = products * (1 - _LEAST_RADIATED) * (distance > 0)
            d_radial, d_tangential = (products * radial).real.sum(axis=0), (products * tangential).real.sum(axis=0)
            cos, sin = np.cos(bearing), np.sin(bearing)
            d_offsets = np.stack([d_radial * cos - d_tangential * sin, d_radial * sin + d_tangential * cos], axis=-1)
            # Each pair stands in the matrix twice.
            return PowerGradients(d_waves if waves.ndim == 3 else d_waves.sum(axis=0), 2 * d_offsets.sum(axis=1), None)

        return (b_times_a * waves.conj()).sum(axis=-1).real, backward


@dataclass(frozen=True, eq=False)
class AcceptedPower:
    """efficiency (1 - |S a|^2) for coupled elements, with the radiation efficiency (F, 1) of a simulated layout."""

    efficiency: Real

    @classmethod
    def calibrated_to(cls, response: ArrayResponse, frequencies: Sequence[float]) -> "AcceptedPower":
        radiated = np.array([np.trace(radiation_matrix(response, frequency)).real for frequency in frequencies])
        accepted = len(response.ports) - squared(s_table(response, frequencies)).sum(axis=(1, 2))
        return cls((radiated / accepted)[:, None])

    def __call__(self, positions: Real, waves: Complex, reflected: Complex | None) -> Radiated:
        assert reflected is not None

        def backward(d_radiated: Real) -> PowerGradients:
            return PowerGradients(0.0, 0.0, -2 * (self.efficiency * d_radiated)[..., None] * reflected)

        return self.efficiency * (1 - squared(reflected).sum(axis=-1)) + _LEAST_RADIATED, backward
