"""What delay lines do to the ports' waves across a band, with gradients, for searches that change the geometry."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Real
from array_model.goal import Requirements

Waves = tuple[Complex, Callable[[Complex], tuple[Complex, Real]]]
"""The waves, and the way from their gradient to those of the weights (B, N) and of the ports' positions (N, 3)."""


class Dispersion:
    """a(f) = a exp(-j 2 pi (f - f0) tau), where tau = u.r / c for a beam toward u and the middle r of a delay line.

    Settings that may differ at each frequency count as delays here, which is one of the choices that they have.
    """

    def __init__(self, requirements: Requirements) -> None:
        self._network, self._beams = requirements.network, requirements.beams
        self._offsets = np.subtract(requirements.frequencies, requirements.frequencies[0])

    @property
    def matters(self) -> bool:
        """Whether the waves differ from one frequency to the next."""
        return self._network.has_delays and len(self._offsets) > 1

    @cached_property
    def _aims(self) -> Real:
        return np.array([beam.boresight for beam in self._beams])

    def __call__(self, positions: Real, weights: Complex) -> Waves:
        """(F, B, N) where it ``matters``, and otherwise the weights (B, N) themselves."""
        if not self.matters:
            return weights, lambda d_waves: (d_waves, np.zeros_like(positions))
        delays = np.array([self._network.delays(positions, aim) for aim in self._aims])
        turns = np.exp(-2j * np.pi * np.multiply.outer(self._offsets, delays))
        waves = weights * turns

        def backward(d_waves: Complex) -> tuple[Complex, Real]:
            """Stepped delays are taken to slide, as they do on average. A delay common to all ports costs nothing."""
            d_delays = -2 * np.pi * np.tensordot(self._offsets, (d_waves * waves.conj()).imag, 1)  # (B, N)
            # Taking the middle of each delay line is its own transpose.
            d_positions = self._network.delay_centres(d_delays.T @ self._aims / SPEED_OF_LIGHT)
            return (d_waves * turns.conj()).sum(axis=0), d_positions

        return waves, backward
