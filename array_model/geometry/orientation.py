"""How elements are turned. An orientation is (theta, phi, rotation) in degrees."""

import numpy as np
from scipy.spatial.transform import Rotation

from array_model.base.arrays import Real


def facing_up(rotations: Real | float) -> Real:
    """Orientations (E, 3) of elements whose normal is +z, from their rotations (E,) or one for all."""
    return np.outer(np.atleast_1d(rotations), [0.0, 0.0, 1.0]) + 0.0


def facing_outward(azimuths: Real, rotations: Real | float = 0.0) -> Real:
    """Orientations (E, 3) whose normals are level, at azimuths (E,). Rotations count from an own y that points up."""
    return np.column_stack([np.full(len(azimuths), 90.0), azimuths, (azimuths + 90 + rotations) % 360])


def frames_of(orientations: Real) -> Real:
    """Matrices (E, 3, 3) whose columns are each element's own x, y and z, from orientations (E, 3).

    The element is turned by ``rotation`` about z, counter-clockwise seen from above, and then tipped by the shortest
    way until its z points toward theta and phi: R = Rz(phi) Ry(theta) Rz(rotation - phi).
    """
    if not len(orientations):
        return np.empty((0, 3, 3))
    theta, phi, rotation = orientations.T
    frames = Rotation.from_euler("ZYZ", np.column_stack([phi, theta, rotation - phi]), degrees=True).as_matrix()
    # Quarter turns come out exact, so that what lies along an axis stays on it.
    return np.where(np.abs(frames - frames.round()) < 1e-12, frames.round(), frames) + 0.0
