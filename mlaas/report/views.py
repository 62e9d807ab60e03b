"""The ways in which a layout is laid flat."""

from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Real
from array_model.base.directions import from_angles
from array_model.geometry.design import ArrayDesign


class View(NamedTuple):
    """points: (E, 2) in wavelengths. page_axes: (E, 2, 3), the unit vectors that run across and up at each element."""

    points: Real
    page_axes: Real
    words: str
    across: str

    def project(self, vectors: Real) -> Real:
        """A vector (E, 3) at each element, as (E, 2)."""
        return np.einsum("epk,ek->ep", self.page_axes, vectors)


def from_above(design: ArrayDesign) -> View:
    points = design.positions[:, :2] / design.wavelength
    return View(points, np.tile(np.eye(3)[:2], (len(points), 1, 1)), "from above", "x (wavelengths)")


def from_the_side(design: ArrayDesign) -> View:
    """Unrolled if the elements lie on a cylinder about z, and otherwise seen across the layout's longer extent."""
    x, y, z = design.positions.T / design.wavelength
    radii, columns = np.hypot(x, y), np.unique(np.round([x, y], 6), axis=1).shape[1]
    if columns > 2 and np.ptp(radii) < 1e-3 * radii.max():
        # Counted on from the first element, so that an arc stays in one piece.
        azimuths = np.arctan2(y, x)
        azimuths = azimuths[0] + (azimuths - azimuths[0] + 1e-9) % (2 * np.pi)
        along, directions = radii * azimuths, from_angles(90, np.degrees(azimuths) + 90)
        words, across = "unrolled and seen from outside", "distance round the cylinder from +x (wavelengths)"
    else:
        axis = int(np.ptp(y) >= np.ptp(x))
        along, directions = (x, y)[axis], np.tile(np.eye(3)[axis], (len(z), 1))
        words, across = f"seen from {('-y', '+x')[axis]}", f"{'xy'[axis]} (wavelengths)"
    page_axes = np.stack([directions, np.tile([0.0, 0.0, 1.0], (len(z), 1))], axis=1)
    return View(np.column_stack([along, z]), page_axes, words, across)
