"""The polarisations that docs/beams.md names, each as a unit vector toward every direction."""

from typing import NamedTuple

import numpy as np

from tests.verdicts.sphere import UP, unit_vectors

CIRCULAR = ("rhcp", "lhcp")


def ludwig_y(directions):
    """Ludwig's third definition. Straight behind, where it has no limit, it is y."""
    behind = directions[..., 2:] < -1 + 1e-12
    lean = np.where(behind, 0, directions[..., 1:2] / np.where(behind, 1, 1 + directions[..., 2:]))
    return np.array([0, 1, 0]) - lean * (directions + UP)


class Polarisation(NamedTuple):
    """A slant in degrees from y or, if `upright`, from the vertical; or else a hand."""

    slant: float | str
    upright: bool = False

    @classmethod
    def named(cls, name, upright):
        fixed = {"y": (0, False), "x": (-90, False), "vertical": (0, True), "horizontal": (90, True)}
        return cls(*fixed.get(name, (name, upright)))

    def co(self, directions):
        first = -unit_vectors(directions)[0] if self.upright else ludwig_y(directions)
        # A quarter turn on, counter-clockwise for someone whom the wave comes toward.
        second = np.cross(directions, first)
        if self.slant in CIRCULAR:
            return (first + (-1j if self.slant == "rhcp" else 1j) * second) / np.sqrt(2)
        return np.cos(np.radians(self.slant)) * first + np.sin(np.radians(self.slant)) * second

    def cross(self, directions):
        return np.cross(directions, self.co(directions).conj())


def component(vectors, fields):
    """(..., K) of fields (..., 3, K) along unit vectors (..., 3)."""
    return np.einsum("...i,...ik->...k", vectors.conj(), fields)
