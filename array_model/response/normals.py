"""Which way the elements face, told from their patterns, for arrays that a solver or a file brings whole."""

import numpy as np

from array_model.base.arrays import Real, squared
from array_model.base.directions import from_angles
from array_model.base.element_ports import elements_of
from array_model.response.array_response import ArrayResponse

# The mean direction of the radiated power has a length of 2/3 for a cosine element, and about 0.2 for a coupled dipole.
_DIRECTED = 0.35
# A smaller component of a normal is taken for the ripple of coupling.
_RIPPLE = 0.03


def element_normals(response: ArrayResponse) -> Real:
    """Unit vectors (E, 3) along the mean direction of each element's power; +z for one that radiates all round."""
    elements = elements_of(response.positions)
    normals = np.zeros((elements.max() + 1, 3))
    if response.surrounds:
        widths = np.gradient(response.theta) * np.sin(np.radians(response.theta))
        gaps = np.diff(response.phi, append=response.phi[0] + 360)
        powers = squared(response.distinct_patterns[0]).sum(axis=-1) * np.outer(widths, gaps + np.roll(gaps, 1))
        moments = np.tensordot(powers, from_angles(response.theta[:, None], response.phi), axes=2)
        means = moments / np.maximum(powers.sum(axis=(1, 2)), 1e-30)[:, None]
        np.add.at(normals, elements, means / np.bincount(elements)[elements, None])
    normals[np.linalg.norm(normals, axis=1) < _DIRECTED] = [0, 0, 1]
    normals[np.abs(normals) < _RIPPLE] = 0
    return normals / np.linalg.norm(normals, axis=1, keepdims=True)


def faces_away_from_the_zenith(response: ArrayResponse) -> bool:
    """Whether a quarter of the elements face more than 45 degrees from it, which no edge effect brings about."""
    return bool(np.mean(element_normals(response)[:, 2] < np.sqrt(0.5)) >= 0.25)
