"""Finding the peaks, first minima and half-power points of a pattern: on a grid, and then between its samples."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter

from array_model.base.arrays import Complex, Mask, Real
from array_model.base.directions import from_angles, from_uv
from array_model.goal.lobes import GREAT_CIRCLES, MainLobe, bearings_in, headings_of, lobe_width, tangents
from array_model.goal.region import Region
from array_model.response import ArrayResponse
from array_model.response.polarisation import cross_polarisation

Power = Callable[[Real], Real]
"""Unit vectors (..., 3) to a power (...)."""

# Samples per lobe width on the search grid: a cut is cheap, and on a surface no peak hides by over 2 dB.
_CUT_SAMPLES, _SURFACE_SAMPLES = 24, 4
_GRID_LOSS = 10 ** (-2.5 / 10)
_MOST_CANDIDATES = 4000
_REFINEMENTS = 7
_STRIDE = 6
# The cosine of theta below which a direction is on the horizon.
_ON_THE_HORIZON = 0.03
# The least ratio of powers that is a rise, and not the rounding of single precision.
_RISE = 1 + 1e-6


class Peak(NamedTuple):
    """A unit vector (3,), and a pattern's power there."""

    direction: Real
    power: float


class PeakFinder:
    """A region's search grid for one response, on which the highest value of any pattern can be found."""

    def __init__(self, response: ArrayResponse, region: Region, frequency: float | None = None) -> None:
        self.response, self.region = response, region
        self.frequency = frequency or float(response.frequencies[response.index_of(None)])
        self.width = lobe_width(response.positions, response.frequencies[response.index_of(frequency)])
        # A platform ripples patterns as finely as their own grid can hold, whatever the array's size.
        ripple = np.radians(max(np.diff(response.theta).min(initial=3.0), 1.0))
        samples = _CUT_SAMPLES if region.is_cut else _SURFACE_SAMPLES
        self.step = min(self.width / samples, ripple / 4 if region.is_cut else 1.5 * ripple)

    @cached_property
    def directions(self) -> Real:
        return from_angles(*np.meshgrid(*self.region.axes(self.step), indexing="ij"))

    @cached_property
    def cross_polarisation(self) -> Complex:
        return cross_polarisation(self.response, self.frequency)

    def highest(self, power: Power, on_grid: Real, allowed: Callable[[Real], Mask], edge: Real) -> Peak:
        """The direction and value of the highest of ``peaks``; zero if no direction is allowed."""
        tops, heights = self.peaks(power, on_grid, allowed, edge)
        return Peak(tops[heights.argmax()], float(heights.max())) if len(tops) else Peak(np.zeros(3), 0.0)

    def peaks(
        self, power: Power, on_grid: Real, allowed: Callable[[Real], Mask], edge: Real, within: float = 0.0
    ) -> tuple[Real, Real]:
        """The directions (M, 3) and values (M,) of the allowed maxima that are ``within`` dB of the highest.

        on_grid: ``power(self.directions)``. edge: unit vectors (E, 3) to try too, where the grid may miss one.
        """
        values = np.where(allowed(self.directions), on_grid, -np.inf)
        is_peak = np.isfinite(values) & (values >= maximum_filter(values, size=3, mode=("nearest", "wrap")))
        starts, heights = self.directions[is_peak], values[is_peak]
        if len(edge := edge[self.region.contains(edge) & allowed(edge)]):
            starts, heights = np.concatenate([starts, edge]), np.concatenate([heights, power(edge)])
        if not len(starts):
            return starts, heights
        share, order = 10 ** (-within / 10), np.argsort(-heights, kind="stable")[:_MOST_CANDIDATES]
        return self.climb(power, starts[order[heights[order] >= heights.max() * share * _GRID_LOSS]], allowed, share)

    def climb(
        self, power: Power, starts: Real, allowed: Callable[[Real], Mask], share: float = 1.0
    ) -> tuple[Real, Real]:
        """From unit vectors (M, 3), those nearby maxima, and their values, that reach ``share`` of the highest."""
        points, heights = starts, power(starts)
        for refinement in range(1, _REFINEMENTS + 1):
            trials = self.neighbours(points, self.step / 2**refinement)
            values = np.where(allowed(trials), power(trials), -np.inf)
            rows, best = np.arange(len(points)), values.argmax(axis=1)
            rises = values[rows, best] > heights
            points = np.where(rises[:, None], trials[rows, best], points)
            heights = np.where(rises, values[rows, best], heights)
            # Each refinement at least halves the height that may yet be gained, so lower peaks drop out.
            may_be_highest = heights >= heights.max() * share * _GRID_LOSS ** (1 / 2**refinement)
            points, heights = points[may_be_highest], heights[may_be_highest]
        return points, heights

    def neighbours(self, points: Real, step: float) -> Real:
        """Directions (M, K, 3) within the region, ``step`` radians around unit vectors (M, 3)."""
        region, limit = self.region, self.region.max_theta
        if region.is_cut:
            return region.on_cut(region.within_limits(region.angle_on_cut(points)[:, None] + np.degrees([-step, step])))
        phi = np.degrees(np.arctan2(points[:, 1], points[:, 0]))
        across = from_angles(90, phi + 90)
        tangents = np.stack([np.cross(across, points), across], axis=1)
        moved = points[:, None] + step * headings_of(np.arange(8) * np.pi / 4) @ tangents
        theta = np.degrees(np.arctan2(np.hypot(moved[..., 0], moved[..., 1]), moved[..., 2]))
        return from_angles(np.minimum(theta, limit), np.degrees(np.arctan2(moved[..., 1], moved[..., 0])))

    def nearest_peak(self, power: Power, direction: Real) -> Peak:
        """The direction and value of the maximum that lies uphill from a unit vector."""
        here, height = direction, power(direction[None])[0]
        while True:
            # Several steps at once along each bearing, of which only those before the first fall count.
            rays = np.stack([self.neighbours(here[None], self.step / 2 * n)[0] for n in range(1, _STRIDE + 1)])
            if abs(here[2]) < _ON_THE_HORIZON and not self.region.in_angles:
                # At the horizon a step in angle is next to none in u-v, so a slope shows only to steps in that.
                inward = from_uv(np.outer(1 - self.width / 200 * np.arange(1, _STRIDE + 1), here[:2]))
                rays = np.concatenate([rays, inward[:, None]], axis=1)
            values = power(rays)
            rises = values > np.vstack([np.full(values.shape[1], height), values[:-1]]) * _RISE
            reached = np.where(np.logical_and.accumulate(rises), values, 0.0)
            if not reached.any():
                break
            here, height = rays.reshape(-1, 3)[reached.argmax()], reached.max()
        tops, heights = self.climb(power, here[None], self.region.contains)
        # On a flat pattern there is only rounding to climb.
        return Peak(tops[0], float(heights[0])) if heights[0] > height * _RISE else Peak(here, float(height))

    def first_minima(self, power: Power, peak: Real) -> MainLobe:
        """The lobe that ends, along each bearing from its peak, where the power first rises again."""
        bearings = bearings_in(self.region)
        headings = headings_of(bearings)
        step, chart, furthest = self.width / 32, self.region.chart(peak), self._to_the_edge(peak, headings)
        centre = chart.to_plane(peak)
        radii = np.full(len(bearings), np.inf)

        def search(rays: np.ndarray, starts: Real | float, step: float) -> Real:
            """The radii of the first minima among 64 samples along each ray; infinite where there is none."""
            distances = np.minimum(np.reshape(starts, (-1, 1)) + np.arange(64) * step, furthest[rays, None])
            values = power(self._within(chart.to_sphere(centre + distances[..., None] * headings[rays, None])))
            turns = values[:, 2:] > values[:, 1:-1] * (1 + 1e-5)
            lowest = turns.argmax(axis=1) + 1
            # Power is a parabola about a minimum, which places it between samples.
            before, at, after = (values[np.arange(len(values)), lowest + side] for side in (-1, 0, 1))
            offset = np.clip((before - after) / (2 * np.maximum(before - 2 * at + after, 1e-30)), -1, 1)
            return np.where(turns.any(axis=1), starts + (lowest + offset) * step, np.inf)

        for start in np.arange(0, furthest.max(), 62 * step):
            (open_rays,) = np.nonzero(np.isinf(radii) & (furthest > start))
            if not len(open_rays):
                break
            radii[open_rays] = search(open_rays, start, step)
        # A null within the last step has a side lobe behind it all the same, on the region's edge.
        if len(open_rays := np.flatnonzero((radii > furthest - 1.5 * step) & (furthest > 2 * step))):
            radii[open_rays] = search(open_rays, furthest[open_rays] - 2 * step, step / 31)
        # A ray that meets no minimum belongs to the lobe as far as the region goes.
        return MainLobe(centre, bearings, np.where(np.isinf(radii), furthest * 1.01 + step, radii), chart)

    def _to_the_edge(self, peak: Real, headings: Real) -> Real:
        """How far (R,) the region reaches in its chart, from a unit vector along headings (R, 2)."""
        if self.region.in_angles:
            angles = np.linspace(0, np.pi, 1441)
            rays = self.region.chart(peak).to_sphere(angles[1:, None] * headings[:, None])
            return angles[np.logical_and.accumulate(self.region.contains(rays), axis=1).sum(axis=1)]
        rim, along = np.sin(np.radians(min(self.region.max_theta, 90))), headings @ peak[:2]
        return np.sqrt(np.maximum(along**2 + rim**2 - peak[:2] @ peak[:2], 0)) - along

    def _within(self, directions: Real) -> Real:
        if self.region.in_angles:
            return self.region.nearest(directions)
        lowest = np.cos(np.radians(self.region.max_theta))
        return np.concatenate([directions[..., :2], np.maximum(directions[..., 2:], lowest)], axis=-1)

    def beamwidth(self, power: Power, peak: Peak) -> float:
        """The widest half-power width in degrees, among great circles through the peak; NaN if the lobe has no end."""
        circles, apart = tangents(peak.direction, self.region), np.pi / GREAT_CIRCLES
        widths = self.half_power_widths(power, peak, circles)
        # A fan beam is at its widest within a narrow range of bearings.
        for _ in range(2 if len(circles) > 1 and not np.isnan(widths).any() else 0):
            widest, apart = circles[widths.argmax()], apart / 5
            circles = headings_of(np.arange(-4, 5) * apart) @ np.array([widest, np.cross(peak.direction, widest)])
            widths = self.half_power_widths(power, peak, circles)
        return float(widths.max())

    def half_power_widths(self, power: Power, peak: Peak, forward: Real) -> Real:
        """Widths (K,) in degrees along great circles with unit tangents (K, 3); NaN where the lobe has no end."""
        bearings, rows = np.concatenate([forward, -forward])[:, None], np.arange(2 * len(forward))
        # A lobe goes on beyond the region, and beyond whole patterns all is dark.
        known = Region(None, float(self.response.theta[-1])) if self.response.surrounds else self.region

        def first_fall(angles: Real) -> tuple[Real, Real]:
            """Of angles (2 K, M) along each ray, the first that is below half power and the one before it."""
            rays = self.region.walk(peak.direction, bearings, angles)
            inside = np.logical_and.accumulate(known.contains(rays), axis=1)
            has_fallen = np.full(inside.shape, self.response.surrounds)
            has_fallen[inside] = power(rays[inside]) < peak.power / 2
            first = np.maximum(has_fallen.argmax(axis=1), 1)
            return angles[rows, first - 1], np.where(has_fallen.any(axis=1), angles[rows, first], np.nan)

        near, far = first_fall(np.tile(np.append(0, np.geomspace(self.width / 16, 2 * np.pi, 120)), (len(rows), 1)))
        has_an_end = ~np.isnan(far)
        # Finer samples, and no interpolation, since a lobe may end in a step at the edge of the patterns.
        for _ in range(2):
            near, far = first_fall(np.linspace(near, np.fmax(far, near), 24, axis=1))
        halves = np.where(has_an_end, (near + np.fmax(far, near)) / 2, np.nan)
        return np.degrees(halves.reshape(2, -1).sum(axis=0))
