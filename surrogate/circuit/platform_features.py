"""How strongly an element illuminates the platform, as functions of its position. Lengths are in wavelengths."""

from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Complex, Real
from surrogate.circuit.paths import REFERENCE_DISTANCE
from surrogate.gp.kernel_sum import AdjointToGradient, KernelSum

# An element is no point: this keeps a scatterer right above or below it from looking singular.
_ELEMENT_SIZE = 0.1


def scatterer_waves(positions: Real, scatterers: Real) -> tuple[Complex, Complex]:
    """Spherical waves (N, 2 S) from positions (N, 3) to scatterers (S, 3), and their slopes (N, 2 S, 3).

    (C4) at unit size: (d0 / rho)^p exp(-j 2 pi rho), with rho^2 = distance^2 + 0.1^2, for p = 1 and 2.
    """
    offsets = np.repeat(positions[:, None] - scatterers, 2, axis=1)
    distance = np.sqrt((offsets**2).sum(axis=-1) + _ELEMENT_SIZE**2)
    powers = np.tile([1.0, 2.0], len(scatterers))
    waves = np.exp(-2j * np.pi * distance) * (REFERENCE_DISTANCE / distance) ** powers
    slopes = (waves * (-2j * np.pi - powers / distance) / distance)[..., None] * offsets
    return waves, slopes


def for_each_mode(features: Complex, modes: Real) -> Complex:
    """Features (N, R) times each of the ports' leading orientation modes (L, N), as (N, R L)."""
    return (features[..., None] * modes.T[:, None]).reshape(len(features), -1)


@dataclass(frozen=True, eq=False)
class PlatformFeatures:
    """The features psi of a Gaussian process over position, each scaled so that its weight has a prior variance of one.

    First come the waves (C4) to the known scatterers (S, 3), times ``scatterer_std``. Then come ``matern_modes``, the
    eigenfunctions (C5) of a Matern kernel, for all that the project does not describe. Each stands ``mode_count``
    times, once for each leading mode of a port's orientation.
    """

    scatterers: Real
    scatterer_std: float
    matern_modes: KernelSum
    mode_count: int

    @property
    def waves_per_scatterer(self) -> int:
        return 2 * self.mode_count

    @property
    def wave_count(self) -> int:
        """How many of the features are waves to known scatterers."""
        return self.waves_per_scatterer * len(self.scatterers)

    def __call__(self, positions: Real, orientation_modes: Real) -> tuple[Complex, AdjointToGradient]:
        """psi (N, R) of ports with positions (N, 3) and modes (L, N), and the backward pass to x and y (N, 2)."""
        waves, slopes = scatterer_waves(positions, self.scatterers)
        modes, modes_backward = self.matern_modes(positions[:, :2])

        def backward(adjoint_features: Complex) -> Real:
            by_mode = adjoint_features.reshape(len(positions), -1, self.mode_count)
            adjoint = (by_mode * orientation_modes.T[:, None]).sum(axis=2)
            adjoint_waves, adjoint_modes = adjoint[:, : waves.shape[1]], adjoint[:, waves.shape[1] :]
            through_waves = (adjoint_waves[:, None] @ slopes)[:, 0, :2].real
            return self.scatterer_std * through_waves + modes_backward(adjoint_modes)

        return for_each_mode(np.concatenate([self.scatterer_std * waves, modes], axis=1), orientation_modes), backward
