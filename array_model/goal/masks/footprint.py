"""Bounds within a polygon on the sphere: an area to cover, or one to keep quiet."""

from typing import Annotated, Literal

import numpy as np
import shapely
from pydantic import Field, model_validator

from array_model.base.arrays import Real
from array_model.base.directions import from_angles, from_uv, to_angles
from array_model.base.spec import Angle, Number
from array_model.goal.masks.base import BaseMask, Boresight, Bounds, LevelUnit

_Elevation = Annotated[Angle, Field(ge=-90, le=90)]


class Footprint(BaseMask):
    """The corners are in u-v or in azimuth and elevation, and the sides are straight in those coordinates."""

    shape: Literal["footprint"]
    uv: tuple[tuple[Number, Number], ...] | None = None
    azimuth_elevation: tuple[tuple[Angle, _Elevation], ...] | None = None
    lower: Number | None = None
    upper: Number | None = None
    unit: LevelUnit = "dB"

    @model_validator(mode="after")
    def _is_a_bounded_polygon(self) -> "Footprint":
        if (self.uv is None) == (self.azimuth_elevation is None):
            raise ValueError("give the footprint's corners as uv or as azimuth_elevation, one of the two")
        if len(self.uv or self.azimuth_elevation or ()) < 3 or not self._polygon().is_valid:
            raise ValueError("a footprint needs three or more corners, in order, with no sides that cross")
        if self.uv and np.linalg.norm(self.uv, axis=1).max() > 1:
            raise ValueError("a corner lies beyond u^2 + v^2 = 1; give direction cosines, or use azimuth_elevation")
        if self.azimuth_elevation and np.ptp(self.azimuth_elevation, axis=0)[0] > 360:
            raise ValueError("the corners span more than 360 degrees of azimuth; keep them within one turn")
        azimuths = np.array([azimuth for azimuth, _ in self.azimuth_elevation or ()])
        spans = np.abs(azimuths - np.roll(azimuths, 1))
        if ((spans > 180) & (spans < 360)).any():
            raise ValueError(
                "a side spans more than 180 degrees of azimuth. To go the short way round, write -30 to 30 for 330 to "
                "30; to go the long way, add a corner between"
            )
        if self.lower is None and self.upper is None:
            raise ValueError("the footprint bounds nothing; give lower for an area to cover, or upper for a quiet one")
        if self.lower is not None and self.upper is not None and self.lower >= self.upper:
            raise ValueError("lower must be below upper")
        if self.unit == "dB" and max(self.lower or 0.0, self.upper or 0.0) > 0:
            raise ValueError('a bound is above the peak; make it negative, or give unit = "dBi", "dBm" or "dBW"')
        return self

    @property
    def level_unit(self) -> LevelUnit:
        return self.unit

    @property
    def is_surface(self) -> bool:
        return True

    def shapes_the_beam(self, aim: Boresight) -> bool:
        return self.lower is not None

    def _polygon(self) -> shapely.Polygon:
        """In u-v, or in radians."""
        return shapely.Polygon(self.uv or np.radians(self.azimuth_elevation or ()))

    def _to_sphere(self, points: Real) -> Real:
        return from_uv(points) if self.uv else from_angles(90 - np.degrees(points[:, 1]), np.degrees(points[:, 0]))

    def edge(self, step: float) -> Real:
        """Unit vectors (D, 3) along its sides, no more than ``step`` apart."""
        return self._to_sphere(shapely.get_coordinates(self._polygon().segmentize(step))[:-1])

    def sample(self, aim: Boresight, step: float) -> Bounds:
        polygon, directions = self._polygon(), self.edge(step)
        if self.lower is not None:
            left, bottom, right, top = polygon.bounds
            grid = np.mgrid[left : right : 2 * step, bottom : top : 2 * step].reshape(2, -1).T
            middle = shapely.get_coordinates(polygon.representative_point())
            inside = np.concatenate([middle, grid[shapely.contains_xy(polygon, grid)]])
            directions = np.concatenate([directions, self._to_sphere(inside)])
        return self._bounds(directions, np.ones(len(directions), bool))

    def toward(self, aim: Boresight, directions: Real) -> Bounds:
        polygon = self._polygon().buffer(1e-9)
        if self.uv:
            is_inside = shapely.contains_xy(polygon, directions[..., 0], directions[..., 1]) & (directions[..., 2] >= 0)
        else:
            (theta, phi), left = np.radians(to_angles(directions)), polygon.bounds[0]
            is_inside = shapely.contains_xy(polygon, left + (phi - left) % (2 * np.pi), np.pi / 2 - theta)
        return self._bounds(directions, is_inside)

    def _bounds(self, directions: Real, is_inside: np.ndarray) -> Bounds:
        lower, upper = np.array([self.lower, self.upper], float)
        return Bounds(directions, np.where(is_inside, lower, np.nan), np.where(is_inside, upper, np.nan))
