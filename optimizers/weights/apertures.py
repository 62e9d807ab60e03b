"""The aperture that a layout samples: an evenly spaced row or grid, a rectangle, or a disc."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull, Delaunay, KDTree

from array_model.base.arrays import Indices, Real
from array_model.base.errors import InputError
from array_model.geometry.layout import axis_azimuth

# How far an element may be from its site or from the plane, in spacings, which allows for rounding.
_OFF_SITE = 0.02
# An outline whose length is more than this many widths is taken for an ellipse.
_OBLONG = 1.25
# Degrees by which the stagger of a lattice may turn its outline from x and y.
_ASKEW = 10.0


@dataclass(frozen=True, eq=False)
class Grid:
    """axes: (2, 2), a unit vector in each row. counts: of sites along each. sites: (2, E), each element's, from 0."""

    axes: Real
    counts: tuple[int, ...]
    sites: Indices


@dataclass(frozen=True, eq=False)
class Rectangle:
    """axes: as in a ``Grid``. places: (2, E), each element's along them, from -1 at one side to 1 at the other."""

    axes: Real
    places: Real


@dataclass(frozen=True, eq=False)
class Disc:
    """offsets: (E, 2) in metres from the centre. radii: (E,), from 0 there to 1 at the rim, and more in corners."""

    offsets: Real
    radii: Real
    scaling: Real
    """The symmetric map (2, 2) from offsets to the unit disc."""

    def cosines(self, heading: Real) -> Real:
        """cos(phi) (E,) on the unit disc, which is zero on the line through the centre across a heading (2,)."""
        along = self.offsets @ heading / np.linalg.norm(np.linalg.solve(self.scaling, heading))
        return along / np.maximum(self.radii, 1e-9)


def grid_of(positions: Real) -> Grid | None:
    """The evenly spaced row or full grid, at any azimuth, on which elements (E, 3) stand; None if there is none."""
    points = positions[:, :2]
    if len(points) == 1:
        return Grid(np.eye(2), (1, 1), np.zeros((2, 1), int))
    if (spacing := _spacing(points)) == 0:
        return None
    if grid := _grid_along(0.0, points, spacing):
        return grid
    return _grid_along(_azimuth_of_sides(positions), points, spacing) if _is_flat(positions) else None


def disc_of(positions: Real, name: str) -> Disc:
    """The disc, or ellipse, with the second moments of the cells of elements (E, 3). name: the taper's, for errors."""
    _require_filled(positions, name)
    offsets = positions[:, :2] - positions[:, :2].mean(axis=0)
    moments = offsets.T @ offsets / len(offsets) + np.eye(2) * _cell_area(offsets) / 12
    variances, axes = np.linalg.eigh(moments)
    if variances[1] < _OBLONG**2 * variances[0]:
        variances = np.full(2, variances.mean())
    # A disc's radius is twice the standard deviation along a diameter.
    scaling = axes / (2 * np.sqrt(variances)) @ axes.T
    return Disc(offsets, np.linalg.norm(offsets @ scaling, axis=1), scaling)


def rectangle_of(positions: Real, name: str) -> Rectangle:
    """The one with the second moments of the cells of elements (E, 3). name: the taper's, for errors."""
    _require_filled(positions, name)
    axes, offsets = _axes(_azimuth_of_sides(positions)), positions[:, :2] - positions[:, :2].mean(axis=0)
    if np.abs(axes).max() > np.cos(np.radians(_ASKEW)):
        axes = np.eye(2)
    along = axes @ offsets.T
    # Half a side is the root of three times the variance along it.
    halves = np.sqrt(3 * along.var(axis=1, keepdims=True) + _cell_area(offsets) / 4)
    return Rectangle(axes, np.clip(along / halves, -1, 1))


def _require_filled(positions: Real, name: str) -> None:
    if fault := _why_not_filled(positions):
        raise InputError(f'optimizer.weights: a {name} taper {fault}; use method = "auto"')


def _why_not_filled(positions: Real) -> str:
    points = positions[:, :2]
    if not _is_flat(positions):
        return "needs a flat array, with all elements at one z"
    if _spacing(points) == 0:
        return "needs each element at a position of its own"
    if axis_azimuth(positions) is not None:
        return "on a row needs even spacing, since uneven gaps would set the side lobes"
    radii = np.linalg.norm(points - points.mean(axis=0), axis=1)
    if radii.min() > 0.55 * radii.max() or len(ConvexHull(points).vertices) == len(points):
        return "needs a filled aperture, and these elements lie on a ring or an arc"
    return ""


def _spacing(points: Real) -> float:
    """The least distance between two points."""
    return float(KDTree(points).query(points, k=2)[0][:, 1].min())


def _is_flat(positions: Real) -> bool:
    return bool(np.ptp(positions[:, 2]) <= _OFF_SITE * _spacing(positions))


def _cell_area(points: Real) -> float:
    """A lattice's cell is two triangles. The median leaves out the odd ones along the rim."""
    corners = points[Delaunay(points).simplices]
    return float(np.median(np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1]))))


def _axes(azimuth: float) -> Real:
    return np.array([[np.cos(azimuth), np.sin(azimuth)], [-np.sin(azimuth), np.cos(azimuth)]])


def _azimuth_of_sides(positions: Real) -> float:
    """In radians: that of a row, or of a side of the smallest rectangle around the elements."""
    if (degrees := axis_azimuth(positions)) is not None:
        return float(np.radians(degrees))
    outline = positions[ConvexHull(positions[:, :2]).vertices, :2]
    x, y = (np.roll(outline, 1, axis=0) - outline).T
    return float(min(np.arctan2(y, x), key=lambda azimuth: np.ptp(outline @ _axes(azimuth).T, axis=0).prod()))


def _grid_along(azimuth: float, points: Real, spacing: float) -> Grid | None:
    axes, counts, sites = _axes(azimuth), [], []
    for along in axes @ points.T:
        count = int((np.diff(np.sort(along)) > 2 * _OFF_SITE * spacing).sum()) + 1
        places = (along - along.min()) / (np.ptp(along) or 1.0) * (count - 1)
        is_askew = count == 1 and np.ptp(along) > 2 * _OFF_SITE * spacing
        if is_askew or np.abs(places - np.round(places)).max() > _OFF_SITE:
            return None
        counts.append(count)
        sites.append(np.round(places).astype(int))
    return Grid(axes, tuple(counts), np.array(sites)) if np.prod(counts) == len(points) else None
