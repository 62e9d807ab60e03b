"""The classical amplitude tapers, which know nothing of coupling.

Positions are (C, 3), and the two ports of an element get the same amplitude. ``sll`` is the design level in dB,
negative, and ``nbar`` the number of nearly equal side lobes.
"""

import warnings
from typing import Literal

import numpy as np

from array_model.base.arrays import Real
from array_model.base.element_ports import element_positions, elements_of
from array_model.base.errors import InputError
from optimizers.weights.apertures import Grid, disc_of, grid_of, rectangle_of
from optimizers.weights.distributions import circular_bayliss, circular_taylor, line_bayliss, line_taylor

Window = Literal["chebyshev", "taylor"]
Aperture = Literal["rectangle", "circle"]
"""By default, a full grid is a rectangle and anything else a circle."""

# The sine of the angle within which a direction counts as along an axis.
_ALONG = np.sin(np.radians(0.5))


def taper(positions: Real, window: Window, sll: float, nbar: int = 4, aperture: Aperture | None = None) -> Real:
    """Amplitudes (C,) for a sum pattern, the largest 1.

    An evenly spaced row or a full grid has the product of a taper along each axis. Any other flat, filled layout
    samples Taylor's circular distribution, and elements beyond its rim have the rim's amplitude.
    """
    elements = element_positions(positions)
    amplitudes: Real
    if grid := _grid(elements, aperture):
        amplitudes = _window_along(grid, 0, window, sll, nbar) * _window_along(grid, 1, window, sll, nbar)
    elif window == "taylor" and aperture == "rectangle":
        along, across = rectangle_of(elements, window).places
        amplitudes = line_taylor(along, sll, nbar) * line_taylor(across, sll, nbar)
    elif window == "taylor":
        amplitudes = circular_taylor(np.minimum(disc_of(elements, window).radii, 1), sll, nbar)
    else:
        raise InputError(
            f"optimizer.weights: a {window} taper needs an evenly spaced row or a full grid; "
            'use method = "taylor" for another flat, filled aperture, or method = "auto" for any layout'
        )
    return amplitudes[elements_of(positions)] / amplitudes.max()


def bayliss(positions: Real, azimuth_deg: float, sll: float, nbar: int = 4, aperture: Aperture | None = None) -> Real:
    """Signed amplitudes (C,) for a difference pattern, positive toward an azimuth, the largest in magnitude 1.

    A row has Bayliss's line source. A full grid that is split along an axis has that times Taylor's taper across it.
    Anything else samples Bayliss's circular distribution.
    """
    elements = element_positions(positions)
    heading = np.array([np.cos(np.radians(azimuth_deg)), np.sin(np.radians(azimuth_deg))])
    grid = _grid(elements, aperture)
    if grid and (axis := _split_axis(grid, heading)) is not None:
        places = (2 * grid.sites[axis] + 1) / grid.counts[axis] - 1
        along = line_bayliss(places * np.sign(grid.axes[axis] @ heading), sll, nbar)
        amplitudes = along * _window_along(grid, 1 - axis, "taylor", sll, nbar)
    elif aperture == "rectangle":
        rectangle = rectangle_of(elements, "bayliss")
        shares = rectangle.axes @ heading
        if np.abs(shares).min() > _ALONG:
            raise InputError("optimizer.weights.aperture: a rectangle is split along a side, and this beam is not")
        axis = int(np.abs(shares).argmax())
        along, across = rectangle.places[axis] * np.sign(shares[axis]), rectangle.places[1 - axis]
        amplitudes = line_bayliss(along, sll, nbar) * line_taylor(across, sll, nbar)
    else:
        disc = disc_of(elements, "bayliss")
        amplitudes = circular_bayliss(np.minimum(disc.radii, 1), sll, nbar) * disc.cosines(heading)
    return amplitudes[elements_of(positions)] / np.abs(amplitudes).max()


def _grid(elements: Real, aperture: Aperture | None) -> Grid | None:
    grid = grid_of(elements)
    if grid and aperture == "circle" and min(grid.counts) == 1:
        raise InputError("optimizer.weights.aperture: a row is no circle; remove this key")
    return None if aperture == "circle" else grid


def _split_axis(grid: Grid, heading: Real) -> int | None:
    """A row's own axis, or the one of a grid that lies along a heading (2,); None if neither does."""
    shares = np.abs(grid.axes @ heading)
    if min(grid.counts) > 1:
        return int(shares.argmax()) if shares.min() < _ALONG else None
    axis = int(np.argmax(grid.counts))
    if grid.counts[axis] == 1 or shares[axis] < _ALONG:
        raise InputError(
            "optimizer.weights: a bayliss taper needs elements on both sides of the split, and the array has no "
            "length in that direction; split the beam along a row of two or more elements"
        )
    return axis


def _window_along(grid: Grid, axis: int, window: Window, sll: float, nbar: int) -> Real:
    """Each element's amplitude (E,) in a taper along one axis."""
    from scipy.signal import windows

    count = grid.counts[axis]
    with warnings.catch_warnings():
        # The warning is about spectral analysis, and says nothing of arrays.
        warnings.simplefilter("ignore", UserWarning)
        values = windows.chebwin(count, -sll) if window == "chebyshev" else windows.taylor(count, nbar, -sll)
    return values[grid.sites[axis]]
