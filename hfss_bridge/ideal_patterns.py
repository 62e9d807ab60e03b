"""Closed-form patterns of single elements, turned any way and scaled to directivity.

Angles are in degrees and broadcast. Fields are (..., 2), the global theta and phi components.
"""

from functools import lru_cache

import numpy as np
from scipy.integrate import simpson

from array_model.base.arrays import Complex, Real, squared
from array_model.base.directions import from_angles, polarisation_basis, to_angles


def fine_grid(span: float) -> tuple[Real, Real]:
    """Theta up to ``span``, and phi, on which a wire's power is integrated."""
    theta = np.linspace(0, 180, 721)
    return theta[theta <= span], np.arange(0, 360, 5.0)


def point_pattern(exponent: float | None, frame: Real, theta: Real, phi: Real) -> Complex:
    """A point that is polarised along Ludwig's third y of its own frame (3, 3).

    Its gain is 2 (n + 1) cos^n in front and zero behind; without an exponent n, it is 1 everywhere.
    """
    own_directions = from_angles(theta, phi) @ frame
    if (frame == np.eye(3)).all():
        polarisation = _along_y(phi)
    else:
        own_theta, own_phi = to_angles(own_directions)
        vectors = np.einsum("...c,...cx->...x", _along_y(own_phi), polarisation_basis(own_theta, own_phi)) @ frame.T
        polarisation = np.einsum("...cx,...x->...c", polarisation_basis(theta, phi), vectors)
    w = _without_rounding(own_directions[..., 2])
    gain = np.ones(w.shape) if exponent is None else 2 * (exponent + 1) * np.abs(w) ** exponent * (w >= 0)
    return (np.sqrt(gain)[..., None] * polarisation).astype(complex)


def _along_y(phi: Real) -> Real:
    return np.stack([np.sin(np.radians(phi)), np.cos(np.radians(phi))], axis=-1)


def _without_rounding(cosines: Real) -> Real:
    # A root of the rounding in cos(90 degrees) would be a gain at the horizon.
    return np.where(np.abs(cosines) < 1e-12, 0.0, cosines)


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
    w = _without_rounding(directions[..., 2:])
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
