"""Whether straight wires and turned boxes touch. Lengths are in metres, and leading axes broadcast."""

import numpy as np

from array_model.base.arrays import Mask, Real


def closest_points(first: Real, second: Real) -> tuple[Real, Real]:
    """The point (..., 3) of each of two line segments that is nearest to the other, from their ends (..., 2, 3)."""
    a, b = first[..., 0, :], second[..., 0, :]
    u, v = first[..., 1, :] - a, second[..., 1, :] - b
    normal = np.cross(u, v)
    is_parallel = _dot(normal, normal) < 1e-12 * _dot(u, u) * _dot(v, v)
    # Along parallel segments, any start will do.
    s = np.clip(_dot(np.cross(b - a, v), normal) / np.where(is_parallel, np.inf, _dot(normal, normal)), 0, 1)
    t = np.clip(_dot(a + s * u - b, v) / _dot(v, v), 0, 1)
    s = np.clip(_dot(b + t * v - a, u) / _dot(u, u), 0, 1)
    return a + s * u, b + t * v


def _dot(first: Real, second: Real) -> Real:
    return (first * second).sum(axis=-1, keepdims=True)


def segment_distance(first: Real, second: Real) -> Real:
    """Between line segments with the ends (..., 2, 3)."""
    return np.linalg.norm(np.subtract(*closest_points(first, second)), axis=-1)


def boxes_touch(offsets: Real, first: Real, second: Real, widths: Real) -> Mask:
    """For M pairs of boxes of the same widths (3,), with frames (M, 3, 3) and centres that are offsets (M, 3) apart.

    They are apart if their shadows are on some edge of either, or on some line at right angles to an edge of each.
    """
    edges, other_edges = first.swapaxes(1, 2), second.swapaxes(1, 2)
    across = np.cross(edges[:, :, None], other_edges[:, None]).reshape(-1, 9, 3)
    lines = np.concatenate([edges, other_edges, across], axis=1)
    reach = (np.abs(lines @ first) + np.abs(lines @ second)) @ widths / 2
    return (np.abs(lines @ offsets[..., None])[..., 0] <= reach + 1e-9 * widths.max()).all(axis=1)
