"""The outline of a main lobe, beyond which the side lobes lie."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Mask, Real
from array_model.base.directions import angle_between, from_angles, from_uv
from array_model.geometry.layout import extent
from array_model.goal.charts import Chart, SineSpace
from array_model.goal.region import Region

GREAT_CIRCLES = 18
"""How many planes through a lobe its width is measured in."""


@dataclass(frozen=True, eq=False)
class MainLobe:
    """An outline in a chart: ``radii`` (R,) from ``centre`` (2,) toward ``bearings`` (R,) in radians."""

    centre: Real
    bearings: Real
    radii: Real
    chart: Chart

    @classmethod
    def circle(cls, direction: Real, radius: float, region: Region) -> "MainLobe":
        bearings, chart = bearings_in(region), region.chart(direction)
        return cls(chart.to_plane(direction), bearings, np.full(len(bearings), radius), chart)

    @classmethod
    def around(cls, directions: Real, radius: float, region: Region, is_a_line: bool) -> "MainLobe":
        """As far along each bearing as ``radius`` from any of some unit vectors (D, 3), or from their line."""
        chart = region.chart(directions[len(directions) // 2])
        points = chart.to_plane(directions)
        lowest, highest = points.min(axis=0), points.max(axis=0)
        lobe = cls.circle(chart.to_sphere((lowest + highest) / 2), radius, region)
        offsets = lobe.chart.to_plane(directions) - lobe.centre
        if is_a_line:
            places = offsets @ offsets[np.linalg.norm(offsets, axis=1).argmax()]
            offsets = np.linspace(offsets[places.argmin()], offsets[places.argmax()], 2001)
        along = offsets @ headings_of(lobe.bearings).T
        room = radius**2 - (offsets @ headings_of(lobe.bearings + np.pi / 2).T) ** 2
        return replace(lobe, radii=np.where(room >= 0, along + np.sqrt(np.abs(room)), 0.0).max(axis=0))

    @property
    def middle(self) -> Real:
        """The centre as a unit vector (3,)."""
        return self.chart.to_sphere(self.centre)

    def contains(self, directions: Real) -> Mask:
        """For unit vectors (..., 3). The outline itself is outside."""
        offset = self.chart.to_plane(directions) - self.centre
        radius = self._radius_toward(np.arctan2(offset[..., 1], offset[..., 0]))
        inside = np.linalg.norm(offset, axis=-1) < radius * (1 - 1e-9)
        # What lies behind has the same u and v, and is part of the lobe only if that crosses the horizon.
        has_no_twin = not isinstance(self.chart, SineSpace) or self._crosses_the_horizon
        return inside if has_no_twin else inside & (directions[..., 2] > -1e-9)

    @cached_property
    def _crosses_the_horizon(self) -> bool:
        outward = np.arctan2(self.centre[1], self.centre[0])
        return bool(np.linalg.norm(self.centre) + self._radius_toward(outward) > 1 > self._radius_toward(outward))

    def edge(self, step: float) -> Real:
        """Unit vectors (M, 3) on the outline, about ``step`` apart in the chart, where it lies in visible space."""
        bearings = self.bearings
        if len(bearings) > 2:
            bearings = np.linspace(0, 2 * np.pi, int(2 * np.pi * self.radii.max() / step) + 8, endpoint=False)
        points = self._points_toward(bearings)
        return self.chart.to_sphere(points[self.chart.is_visible(points)])

    def near_the_horizon(self) -> Real:
        """Unit vectors (M, 3) on the outline that close in on the horizon, which even steps in u-v leave far off."""
        if len(self.bearings) == 2 or not isinstance(self.chart, SineSpace):
            return np.empty((0, 3))
        bearings = np.linspace(0, 2 * np.pi, 361)
        is_visible = np.linalg.norm(self._points_toward(bearings), axis=1) <= 1
        crossings = np.flatnonzero(is_visible[1:] != is_visible[:-1])
        inside, beyond = bearings[crossings + ~is_visible[crossings]], bearings[crossings + is_visible[crossings]]
        for _ in range(20):
            middle = (inside + beyond) / 2
            is_inside = np.linalg.norm(self._points_toward(middle), axis=1) <= 1
            inside, beyond = np.where(is_inside, middle, inside), np.where(is_inside, beyond, middle)
        back = np.where(is_visible[crossings], -1, 1) * np.linspace(0, 0.5, 50)[:, None] ** 2
        uv = self._points_toward((inside + back).ravel())
        return from_uv(uv[np.linalg.norm(uv, axis=1) <= 1])

    def _points_toward(self, bearings: Real) -> Real:
        return self.centre + self._radius_toward(bearings)[:, None] * headings_of(bearings)

    def width(self) -> float:
        """The widest angle in degrees between opposite points of the outline."""
        if not isinstance(self.chart, SineSpace):
            return float(np.degrees(np.minimum(self.radii, np.pi).reshape(2, -1).sum(axis=0).max()))
        ends = from_uv(self.centre + self.radii[:, None] * headings_of(self.bearings))
        return float(angle_between(*np.split(ends, 2)).max())

    def scaled(self, factor: float) -> "MainLobe":
        return replace(self, radii=self.radii * factor)

    def including(self, other: "MainLobe") -> "MainLobe":
        """Grown along each bearing as far as the other's outline."""
        bearings = other.bearings if len(other.bearings) == 2 else np.linspace(0, 2 * np.pi, 1440)
        points = other._points_toward(bearings)
        if other.chart != self.chart:
            points = self.chart.to_plane(other.chart.to_sphere(points))
        offsets = points - self.centre
        radii = self.radii.copy()
        np.maximum.at(radii, (offsets @ headings_of(self.bearings).T).argmax(axis=1), np.linalg.norm(offsets, axis=1))
        return replace(self, radii=radii)

    def _radius_toward(self, bearings: Real) -> Real:
        return np.interp(bearings, self.bearings, self.radii, period=2 * np.pi)


def lobe_width(positions: Real, frequency: float) -> float:
    """The width in u of the narrowest lobe that a layout can form, with a wavelength added for its elements."""
    return 1 / (extent(positions) * frequency / SPEED_OF_LIGHT + 1)


def tangents(direction: Real, region: Region) -> Real:
    """Unit tangents (K, 3) of the great circles through a direction: a cut's own, or one for every 10 degrees."""
    if region.phi is not None:
        return np.cross(from_angles(90, region.phi + 90), direction)[None]
    across = from_angles(90, np.degrees(np.arctan2(direction[1], direction[0])) + 90)
    if region.theta is not None:
        return across[None]
    return headings_of(np.arange(GREAT_CIRCLES) * np.pi / GREAT_CIRCLES) @ np.array(
        [np.cross(across, direction), across]
    )


def outside(lobes: Sequence[MainLobe], directions: Real) -> Mask:
    """Which unit vectors (..., 3) lie in none of the lobes."""
    return ~np.any([lobe.contains(directions) for lobe in lobes], axis=0)


def bearings_in(region: Region) -> Real:
    """Angles (R,) in radians in a chart along which a lobe is outlined: both ways on a cut, or all round."""
    if not region.is_cut:
        return np.arange(120) * 2 * np.pi / 120
    return np.radians(np.array([0, 180]) + (region.phi or 0.0))


def headings_of(bearings: Real) -> Real:
    """Unit vectors (R, 2) in a chart."""
    return np.column_stack([np.cos(bearings), np.sin(bearings)])
