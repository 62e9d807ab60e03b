"""Regular layouts, and the shape of any layout. Positions are (N, 3) in metres."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import pdist
from scipy.special import cosdg, sindg

from array_model.base.arrays import Real


def grid_layout(columns: int, rows: int, pitch_x: float, pitch_y: float, z: float = 0.0) -> Real:
    """A grid about the z axis; x varies fastest."""
    x, y = np.meshgrid((np.arange(columns) - (columns - 1) / 2) * pitch_x, (np.arange(rows) - (rows - 1) / 2) * pitch_y)
    return np.column_stack([x.ravel(), y.ravel(), np.full(x.size, z)])


def triangular_layout(columns: int, rows: int, pitch_x: float, pitch_y: float, z: float = 0.0) -> Real:
    """The same, with every second row half a pitch further along x than the first."""
    sites = grid_layout(columns, rows, pitch_x, pitch_y, z)
    shifts = np.repeat(np.arange(rows) % 2, columns) * pitch_x / 2
    sites[:, 0] += shifts - shifts.max() / 2
    return sites


def ring_layout(radius: ArrayLike, azimuths: Real, z: ArrayLike = 0.0) -> Real:
    """Elements about the z axis, at azimuths (N,) in degrees. The radius and z are one for all, or (N,)."""
    x, y = radius * cosdg(azimuths), radius * sindg(azimuths)
    return np.column_stack([x, y, np.broadcast_to(z, len(azimuths))]) + 0.0


def circle_radius(chord: float, angle: float) -> float:
    """Of the circle on which two points that are ``angle`` degrees apart lie ``chord`` apart in a straight line."""
    return float(chord / (2 * sindg(angle / 2)))


def sequential_rotations(columns: int, rows: int) -> Real:
    """Degrees (N,) for a grid: quarter turns counter-clockwise round each 2 x 2 block, or on and on along a line."""
    if 1 in (columns, rows):
        return 90.0 * (np.arange(columns * rows) % 4)
    row, column = np.divmod(np.arange(columns * rows), columns)
    return np.array([[0.0, 90.0], [270.0, 180.0]])[row % 2, column % 2]


def linear_layout(count: int, pitch: float, z: float = 0.0) -> Real:
    """A row along x, centred on the z axis."""
    return grid_layout(count, 1, pitch, 0.0, z)


def extent(points: Real) -> float:
    """The largest distance between two points."""
    return float(pdist(points).max(initial=0.0))


def displacement(first: Real, second: Real) -> float:
    """The norm of all the elements' moves from one layout to another, port by port. Infinite if their counts differ."""
    return float(np.linalg.norm(first - second)) if first.shape == second.shape else np.inf


def axis_azimuth(positions: Real) -> float | None:
    """Phi in degrees, from 0 up to 180, of the line on which the elements lie; None if there is none."""
    centred = positions[:, :2] - positions[:, :2].mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred)
    if variances[1] < 1e-24:
        return 0.0
    # Exports round locations to microns, so a straight row is straight only to that.
    if variances[0] > 1e-6 * variances[1]:
        return None
    return round(float(np.degrees(np.arctan2(axes[1, 1], axes[0, 1]))), 2) % 180
