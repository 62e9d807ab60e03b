"""Closed-form patterns of single elements, turned any way and scaled to directivity.

Angles are in degrees and broadcast. Fields are (..., 2), the global theta and phi components.
"""

from functools import lru_cache

import numpy as np
from scipy.integrate import simpson

from array_model.base.arrays import Complex, Real, squared
from array_model.base.directions import from_angles, polarisation_basis
from array_model.response.point_sources import PointSources, point_amplitude, without_rounding


def fine_grid(span: float) -> tuple[Real, Real]:
    """Theta up to ``span``, and phi, on which a wire's power is integrated."""
    theta = np.linspace(0, 180, 721)
    return theta[theta <= span], np.arange(0, 360, 5.0)


def point_pattern(exponent: float | None, frame: Real, theta: Real, phi: Real) -> Complex:
    """One of ``PointSources``, with its frame (3, 3)."""
    directions = from_angles(theta, phi)
    if (frame == np.eye(3)).all():
        along_y = np.stack([np.sin(np.radians(phi)), np.cos(np.radians(phi))], axis=-1)
        return (point_amplitude(exponent, without_rounding(directions[..., 2]))[..., None] * along_y).astype(complex)
    basis = polarisation_basis(theta, phi).reshape(-1, 2, 3)
    fields = PointSources(exponent, frame[None]).fields(directions.reshape(-1, 3), basis)
    return fields.reshape(*directions.shape[:-1], 2).astype(complex)


def wire_pattern(half: float, axis: Real, height: float | None, span: float, theta: Real, phi: Real) -> Complex:
    """A sinusoidal current along a unit vector (3,), with its image in the ground, phased about its centre.

    half: k times half the length. height: k times that of the centre; None in free space.
    span: the theta up to which its power is counted.
    """
    slope = 0.0 if height is None else round(abs(float(axis[2])), 12)
    return _wire_field(half, axis, height, theta, phi) / np.sqrt(_mean_intensity(half, slope, height, span))


def _wire_field(half: float, axis: Real, height: float | None, theta: Real, phi: Real) -> Complex:
    directions, basis = from_angles(theta, phi), polarisation_basis(theta, phi)

    def strength(along: Real) -> Complex:
        # sinc keeps the formula finite along the wire.
        v = directions @ along
        return (np.sinc(half * (1 + v) / (2 * np.pi)) * np.sinc(half * (1 - v) / (2 * np.pi)) + 0j)[..., None]

    if height is None:
        return strength(axis) * (basis @ axis)
    w = without_rounding(directions[..., 2:])
    delay = np.exp(-2j * height * w)
    if axis[2] == 0:  # A level wire's image is its negative.
        return strength(axis) * np.where(w > 0, 1 - delay, 0) * (basis @ axis)
    image = axis * [-1, -1, 1]
    return np.where(w >= 0, strength(axis) * (basis @ axis) + delay * strength(image) * (basis @ image), 0)


@lru_cache(maxsize=4096)
def _mean_intensity(half: float, slope: float, height: float | None, span: float) -> float:
    """Over the sphere, for a wire whose axis has the z component ``slope``. Its azimuth makes no difference."""
    theta, phi = fine_grid(span)
    field = _wire_field(half, np.array([0, np.sqrt(1 - slope**2), slope]), height, theta[:, None], phi)
    polar = np.radians(theta)
    return float(simpson(squared(field).sum(axis=-1).mean(axis=1) * np.sin(polar), x=polar) / 2)
