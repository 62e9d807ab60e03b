"""Plain steering: equal amplitudes and geometric phases, which every design is compared with."""

import numpy as np

from array_model.base.arrays import Complex, Real, squared, wavenumber
from array_model.base.directions import from_uv
from array_model.goal.region import Region
from array_model.response.metrics import unit_power

_PHASE_OFFSETS = np.exp(2j * np.pi * np.arange(8) / 8)
# Lobes stay in phase unless another offset gives this much more power, so that phases seldom jump as elements move.
_WORTH_AN_OFFSET = 1.05


def steering_vectors(positions: Real, directions: Real, frequency: float) -> Complex:
    """The geometric phases exp(-j k u.r), (..., N), for positions (N, 3) and unit vectors (..., 3)."""
    return np.exp(-1j * wavenumber(frequency) * directions @ positions.T)


def steering_weights(positions: Real, directions: Real, frequency: float) -> Complex:
    """The same, at unit power."""
    return unit_power(steering_vectors(positions, directions, frequency))


def plain_steering(positions: Real, directions: Real, frequency: float) -> Complex:
    """Unit amplitudes (N,) for lobes toward unit vectors (L, 3): the phase of sum_l c_l exp(-j k u_l.r).

    Steering vectors may cancel, as those of grating lobes can, so each further lobe takes the phase offset c_l
    that leaves the weakest lobe strongest.
    """
    vectors = steering_vectors(positions, directions, frequency)
    total = vectors[0]
    for count, vector in enumerate(vectors[1:], 2):
        sums = total + _PHASE_OFFSETS[:, None] * vector
        weakest = squared(_phases_of(sums, vectors[0]) @ vectors[:count].conj().T).min(axis=1)
        weakest[0] *= _WORTH_AN_OFFSET
        total = sums[weakest.round(6).argmax()]
    return total if len(vectors) == 1 else _phases_of(total, vectors[0])


def _phases_of(sums: Complex, otherwise: Complex) -> Complex:
    """A sum that cancels has only the phase of its rounding."""
    sizes = np.abs(sums)
    return np.where(sizes > 1e-6, sums / np.maximum(sizes, 1e-6), otherwise)


def squinted(directions: Real, frequency: float, design_frequency: float, region: Region) -> Real:
    """Where fixed weights move lobes (L, 3): u(f) = u(f0) f0 / f, as far as the region's edge."""
    if frequency == design_frequency:
        return directions
    uv = directions[:, :2] * design_frequency / frequency
    rim = np.sin(np.radians(min(region.max_theta, 90)))
    return from_uv(uv / np.maximum(np.linalg.norm(uv, axis=1, keepdims=True) / rim, 1))


def squinted_in_angles(directions: Real, ratio: float, positions: Real) -> Real:
    """The same for any layout (N, 3), with ratio = f0 / f: what lies along its line or in its plane scales.

    The lobes of a layout that is neither, such as a cylinder, lose focus instead, and stay where they are.
    """
    _, sizes, axes = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)
    spanned = axes[sizes > 1e-3 * sizes[0]]
    along = directions @ spanned.T @ spanned
    across = np.linalg.norm(directions - along, axis=1, keepdims=True)
    moved = along * ratio / np.maximum(np.linalg.norm(along * ratio, axis=1, keepdims=True), 1)
    remainder = np.sqrt(np.maximum(1 - (moved**2).sum(axis=1, keepdims=True), 0))
    return np.where(across > 1e-6, moved + (directions - along) * remainder / np.maximum(across, 1e-6), directions)
