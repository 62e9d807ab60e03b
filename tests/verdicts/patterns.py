"""The region in which a pattern is judged, and the peaks, lobes and widths of a pattern in it."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from tests.verdicts.antennas import direction

ROUNDING = 1e-11


def angle_between(first, second):
    return np.degrees(2 * np.arcsin(np.minimum(np.linalg.norm(first - second, axis=-1) / 2, 1)))


def from_uv(uv):
    """Directions in front. What lies beyond the horizon stays on it."""
    uv = uv / np.maximum(np.linalg.norm(uv, axis=-1, keepdims=True), 1)
    return np.concatenate([uv, np.sqrt(np.maximum(1 - np.sum(uv**2, axis=-1, keepdims=True), 0))], axis=-1)


def on_horizon_at_most(directions):
    lifted = np.concatenate([directions[..., :2], np.maximum(directions[..., 2:], 0)], axis=-1)
    return lifted / np.maximum(np.linalg.norm(lifted, axis=-1, keepdims=True), 1e-300)


def along(starts, tangents, degrees):
    """So far along great circles."""
    radians = np.radians(degrees)[..., None]
    return np.cos(radians) * starts + np.sin(radians) * tangents


class Cut:
    """The half plane through z at one phi."""

    step, stride, walk = 0.05, 0.1, np.arange(0, 360, 0.05)

    def __init__(self, phi):
        self.axis = direction(90, phi)[:2]
        self.normal = direction(90, phi + 90)
        self.grid = direction(np.linspace(-90, 90, 3601), phi)

    def tangents(self, points, count):
        """(..., bearings, 3), the second half opposite to the first."""
        forward = np.cross(self.normal, points)
        return np.stack([forward, -forward], axis=-2)

    def circle(self, radius):
        return radius * np.array([self.axis, -self.axis])


class Hemisphere:
    step, stride, walk = 1.0, 0.5, np.arange(0, 360, 0.75)

    def __init__(self):
        x, y = np.meshgrid(*[np.arange(-90, 90.1, self.step)] * 2)
        self.grid = direction(np.minimum(np.hypot(x, y), 90), np.degrees(np.arctan2(y, x)))

    def tangents(self, points, count):
        phi = np.degrees(np.arctan2(points[..., 1], points[..., 0]))
        sideways = direction(90, phi + 90)[..., None, :]
        return along(np.cross(sideways, points[..., None, :]), sideways, np.arange(count) * 360 / count)

    def circle(self, radius):
        return radius * direction(90, np.arange(0, 360, 0.5))[:, :2]


class View:
    """An array seen over a region, which keeps the fields that all its patterns share."""

    def __init__(self, array, region):
        self.array, self.region = array, region
        self.points = region.grid.reshape(-1, 3)
        self.fields = array.fields(self.points)


class Pattern:
    """The field strength of one set of weights, of unit power and scaled so as not to radiate more than that."""

    def __init__(self, view, weights):
        self.view, self.array, self.region = view, view.array, view.region
        self.waves = weights / np.linalg.norm(weights)
        self.radiated = np.vdot(self.waves, self.array.overlap @ self.waves).real
        self.scaled = self.waves / np.sqrt(max(self.radiated, 1))
        self.on_grid = np.abs(view.fields @ self.scaled)
        self.flat = np.ptp(self.on_grid) < 1e-4 * self.on_grid.max()
        self._fans = {}

    def __call__(self, directions):
        return np.abs(self.array.fields(directions) @ self.scaled)

    def climb(self, starts):
        """The tops (K, 3) that lie uphill, in strides too short to cross a valley."""
        points = np.array(starts, dtype=float)
        levels, strides = self(points), np.full(len(points), self.region.stride)
        while not self.flat and (moving := np.flatnonzero(strides > 2e-3)).size:
            here = points[moving]
            around = on_horizon_at_most(along(here[:, None], self.region.tangents(here, 16), strides[moving, None]))
            heights = self(around)
            higher = heights.max(axis=1) > levels[moving] * (1 + ROUNDING)
            points[moving[higher]] = around[higher, heights[higher].argmax(axis=1)]
            levels[moving[higher]] = heights[higher].max(axis=1)
            strides[moving[~higher]] /= 4
        return points

    @cached_property
    def summits(self):
        """The tops of the highest lobes."""
        levels = self.on_grid.reshape(self.region.grid.shape[:-1])
        tops = levels >= ndimage.maximum_filter(levels, size=3, mode="nearest") * (1 - ROUNDING)
        labels, _ = ndimage.label(tops)
        one_each = np.flatnonzero(tops)[np.unique(labels[tops], return_index=True)[1]]
        highest = one_each[np.argsort(-self.on_grid[one_each])[:100]]
        return self.climb(self.view.points[highest])

    def samples(self, *extras):
        """Directions and levels: the grid, the summits and any others."""
        others = np.concatenate([self.summits, *extras])
        return np.concatenate([self.view.points, others]), np.concatenate([self.on_grid, self(others)])

    def fan(self, peak):
        """Tangents at a peak, and the directions and levels (bearings, steps) along their great circles."""
        key = peak.round(4).tobytes()
        if key not in self._fans:
            tangents = self.region.tangents(peak, 96)
            self._fans[key] = tangents, *self._walks(peak, tangents)
        return self._fans[key]

    def _walks(self, peak, tangents):
        directions = along(peak, tangents[:, None], self.region.walk)
        return directions, self(np.concatenate([directions[..., :2], np.abs(directions[..., 2:])], axis=-1))

    def width(self, peak, share):
        """The widest angle through a peak over which the field stays above a share of it; infinite if it never ends."""
        tangents, directions, levels = self.fan(peak)
        widths = self._widths(directions, levels, share)
        if len(widths) > 1 and np.isfinite(widths).all():
            # The width jumps where a circle first meets a neighbouring lobe, so it is sought between the bearings too.
            widest, turns = tangents[widths.argmax()], np.radians(np.arange(-3.5, 3.6, 0.25))[:, None]
            nearby = np.cos(turns) * widest + np.sin(turns) * np.cross(peak, widest)
            widths = self._widths(*self._walks(peak, np.vstack([nearby, -nearby])), share)
        return widths.max()

    def _widths(self, directions, levels, share):
        walk, edge = self.region.walk, share * levels[0, 0]
        reaches, fell = [], []
        for path, heights in zip(directions, levels, strict=True):
            behind = (path[:, 2] < -1e-9) & self.array.front_only
            end = behind.argmax() if behind.any() else len(walk)
            below = np.flatnonzero(heights[: end + 1] < edge)
            fell.append(below.size > 0)
            if below.size:
                crossing = [below[0], max(below[0] - 1, 0)]
                reaches.append(np.interp(edge, heights[crossing], walk[crossing]))
            elif behind.any():
                # Most patterns that end at the horizon fall to nothing there, within less than a step.
                reaches.append(np.interp(0, path[[end, end - 1], 2], walk[[end, end - 1]]))
                fell[-1] = self(on_horizon_at_most(path[end])) < edge
            else:
                reaches.append(np.inf)
        return np.reshape(reaches, (2, -1)).sum(axis=0) if any(fell) else np.array([np.inf])

    def top(self, peak, drop_db):
        """Directions about a peak that are as good as level with it."""
        radii = np.concatenate([[0], np.geomspace(0.005, 120, 200)])
        around = on_horizon_at_most(along(peak, self.region.tangents(peak, 48)[:, None], radii))
        level = np.abs(self(around) / self(peak) - 1) <= 1 - 10 ** (-drop_db / 20)
        return around[np.logical_and.accumulate(level, axis=1)]


def _low_on_circle(centre, radius):
    """Where a circle in u-v cuts the rings of theta near the horizon, by the law of cosines."""
    sines, distance = np.sin(np.radians(np.arange(75, 90.1, 0.25))), max(np.linalg.norm(centre), 1e-9)
    cosines = (sines**2 + distance**2 - radius**2) / (2 * sines * distance)
    cuts = np.abs(cosines) <= 1
    bearings = np.arctan2(centre[1], centre[0]) + np.outer([-1, 1], np.arccos(cosines[cuts]))
    return sines[cuts, None] * np.stack([np.cos(bearings), np.sin(bearings)], axis=-1)


class Stretch:
    """Everything within a radius in u-v of a straight stretch, which may be a single point."""

    def __init__(self, region, start, end, radius):
        self.start, self.span, self.radius = start, end - start, radius
        centres = start + np.linspace(0, 1, 40 if self.span.any() else 1)[:, None] * self.span
        # A pattern's highest point on either side is often right on the rim.
        rims = [centres[:, None] + region.circle(radius * side) for side in (1 - 1e-6, 1 + 1e-6)]
        if isinstance(region, Hemisphere):
            rims += [_low_on_circle(centre, radius * side) for centre in (start, end) for side in (1 - 1e-6, 1 + 1e-6)]
        self.rim = from_uv(np.concatenate([centres, *(rim.reshape(-1, 2) for rim in rims)]))

    def holds(self, directions):
        offsets = directions[..., :2] - self.start
        nearest = np.clip(offsets @ self.span / max(self.span @ self.span, 1e-30), 0, 1)
        return np.linalg.norm(offsets - nearest[..., None] * self.span, axis=-1) <= self.radius + 1e-12


class Hill:
    """A lobe, from its peak to the first minimum along each straight line in u-v that is deeper than `dip_db`."""

    rim = np.empty((0, 3))

    def __init__(self, pattern, peak, dip_db=0.0):
        self.centre, self.headings = peak[:2], pattern.region.circle(1.0)
        self.headings = self.headings[:: max(len(self.headings) // 144, 1)]
        outward = self.headings @ self.centre
        horizon = np.sqrt(np.maximum(outward**2 + 1 - self.centre @ self.centre, 0)) - outward
        # Steps crowd toward the horizon, where elements change fast.
        radii = np.outer(horizon, np.sin(np.linspace(0, np.pi / 2, len(pattern.region.walk))))
        levels = pattern(from_uv(self.centre + radii[..., None] * self.headings[:, None]))
        risen = levels > np.minimum.accumulate(levels, axis=1) * 10 ** (dip_db / 20) * (1 + 1e-6)
        ends = np.where(np.logical_or.accumulate(risen, axis=1), np.inf, levels).argmin(axis=1)
        self.reach = np.where(risen.any(axis=1), radii[np.arange(len(radii)), ends], np.inf)

    def holds(self, directions):
        offsets = directions[..., :2] - self.centre
        return np.linalg.norm(offsets, axis=-1) <= self.reach[(offsets @ self.headings.T).argmax(axis=-1)]


class Union:
    def __init__(self, parts):
        self.parts, self.rim = parts, np.concatenate([part.rim for part in parts])

    def holds(self, directions):
        return np.any([part.holds(directions) for part in self.parts], axis=0)
