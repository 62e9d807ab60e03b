"""Directions in space, as unit vectors (..., 3): (u, v, w) = (sin theta cos phi, sin theta sin phi, cos theta)."""

import numpy as np
from numpy.typing import ArrayLike

from array_model.base.arrays import Complex, Real, wavenumber
from array_model.base.errors import InputError


def from_angles(theta: ArrayLike, phi: ArrayLike) -> Real:
    """Unit vectors from angles in degrees, which broadcast. A negative theta points toward phi + 180."""
    polar, azimuth = np.radians(theta), np.radians(phi)
    try:
        polar, azimuth = np.broadcast_arrays(polar, azimuth)
    except ValueError:
        raise InputError(
            f"theta and phi: have shapes {np.shape(theta)} and {np.shape(phi)}; give as many of each, or one of "
            "either, or theta[:, None] for a grid"
        ) from None
    return np.stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)], axis=-1)


def from_uv(uv: Real) -> Real:
    """Unit vectors in the upper hemisphere from (..., 2); points beyond the horizon land on it."""
    visible = uv / np.maximum(np.linalg.norm(uv, axis=-1, keepdims=True), 1)
    w = np.sqrt(np.maximum(1 - (visible**2).sum(axis=-1, keepdims=True), 0))
    return np.concatenate([visible, w], axis=-1)


def to_angles(directions: Real) -> tuple[Real, Real]:
    """Theta from 0 to 180 and phi from 0 to 360, in degrees."""
    u, v, w = np.moveaxis(directions, -1, 0)
    return np.degrees(np.arctan2(np.hypot(u, v), w)), np.degrees(np.arctan2(v, u)) % 360


def angle_between(first: Real, second: Real) -> Real:
    """In degrees."""
    return np.degrees(2 * np.arcsin(np.minimum(np.linalg.norm(first - second, axis=-1) / 2, 1)))


def along_great_circles(start: Real, tangents: Real, angles: ArrayLike) -> Real:
    """Unit vectors (..., 3) at angles in radians from a unit vector, along unit tangents (..., 3). Both broadcast."""
    turns = np.asarray(angles)[..., None]
    return np.cos(turns) * start + np.sin(turns) * tangents


def polarisation_basis(theta: ArrayLike, phi: ArrayLike) -> Real:
    """The theta and phi unit vectors, (..., 2, 3), at angles in degrees."""
    theta, phi = np.broadcast_arrays(theta, phi)
    return np.stack([from_angles(theta + 90, phi), from_angles(90, phi + 90)], axis=-2)


def ludwig3(fields: Complex, phi: ArrayLike) -> Complex:
    """Theta and phi components (..., 2) as Ludwig's third x and y components, which are smooth at the zenith."""
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    return np.stack([fields[..., 0] * cos - fields[..., 1] * sin, fields[..., 0] * sin + fields[..., 1] * cos], axis=-1)


def ludwig3_basis(theta: Real, phi: Real) -> Real:
    """Ludwig's third x and y unit vectors, (D, 2, 3), at angles (D,) in degrees."""
    along_axes = polarisation_basis(theta, phi).swapaxes(1, 2) + 0j
    return ludwig3(along_axes, phi[:, None]).real.swapaxes(1, 2)


def position_phase(frequency: ArrayLike, positions: Real, directions: Real) -> Complex:
    """exp(+j k u.r), shaped (*frequency, N, D), for positions (N, 3) in metres and directions (D, 3)."""
    angle = np.multiply.outer(wavenumber(frequency), positions @ directions.T)
    phase = np.empty(angle.shape, complex)
    phase.real, phase.imag = np.cos(angle), np.sin(angle)
    return phase
