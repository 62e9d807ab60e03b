"""Directions, as unit vectors (..., 3). Angles are in degrees."""

import numpy as np

UP = np.array([0.0, 0.0, 1.0])


def direction(theta=0.0, phi=0.0):
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)


def angles_of(directions):
    u, v, w = np.moveaxis(directions, -1, 0)
    return np.degrees(np.arctan2(np.hypot(u, v), w)), np.degrees(np.arctan2(v, u))


def unit_vectors(directions):
    """Along theta, and along phi."""
    theta, phi = angles_of(directions)
    return direction(theta + 90, phi), direction(90, phi + 90)


def normalised(vectors):
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)


def angle_between(first, second):
    return np.degrees(2 * np.arcsin(np.minimum(np.linalg.norm(first - second, axis=-1) / 2, 1)))


def from_uv(uv):
    """Directions in front. What lies beyond the horizon stays on it."""
    uv = uv / np.maximum(np.linalg.norm(uv, axis=-1, keepdims=True), 1)
    return np.concatenate([uv, np.sqrt(np.maximum(1 - np.sum(uv**2, axis=-1, keepdims=True), 0))], axis=-1)


def along(starts, tangents, degrees):
    """So far along great circles."""
    radians = np.radians(degrees)[..., None]
    return np.cos(radians) * starts + np.sin(radians) * tangents


def across(axis, directions):
    """The part of an axis that lies at right angles to each direction."""
    return axis - (directions @ axis)[..., None] * directions
