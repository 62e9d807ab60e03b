"""Which ports of a response belong to one element. The two ports of an element have the same position."""

import numpy as np

from array_model.base.arrays import Indices, Real

SIDES = ("a", "b")
"""What the two ports of an element are called."""


def elements_of(positions: Real) -> Indices:
    """The element (N,) of each port at positions (N, 3), numbered from 0 in the order of their first ports.

    Ports are paired only if every position has exactly two. Data whose ports share one origin have no pairs.
    """
    _, first, element, counts = np.unique(
        positions + 0.0, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    if (counts != 2).any():
        return np.arange(len(positions))
    return np.argsort(np.argsort(first))[element.ravel()]


def sides_of(positions: Real) -> Indices:
    """For each port (N,), 0 if it is its element's first and 1 if it is the second."""
    sides = np.ones(len(positions), int)
    sides[np.unique(elements_of(positions), return_index=True)[1]] = 0
    return sides


def element_positions(positions: Real) -> Real:
    """The positions (E, 3) of the elements, from those (N, 3) of their ports."""
    return positions[sides_of(positions) == 0]
