"""The pattern of one set of weights over a region: its peaks, lobes and widths."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from tests.verdicts.polarisations import component
from tests.verdicts.regions import Cap

ROUNDING = 1e-11


class Pattern:
    """The field strength, in one polarisation or in all, of weights that have unit power and radiate no more."""

    def __init__(self, array, region, weights, polarisation=None):
        self.array, self.region, self.polarisation = array, region, polarisation
        self.waves = weights / np.linalg.norm(weights)
        self.radiated = np.vdot(self.waves, array.overlap @ self.waves).real
        self.scaled = self.waves / np.sqrt(max(self.radiated, 1))
        self.points = region.grid.reshape(-1, 3)
        self._fans, self._rays = {}, {}

    def field(self, directions, vectors=None):
        """(..., 1) along these unit vectors or in the pattern's polarisation. Without either, (..., 3)."""
        fields = self.array.radiate(directions, self.scaled[:, None])
        if vectors is None and self.polarisation is not None:
            vectors = self.polarisation.co(directions)
        return fields[..., 0] if vectors is None else component(vectors, fields)

    def __call__(self, directions, vectors=None):
        return np.linalg.norm(self.field(directions, vectors), axis=-1)

    @cached_property
    def on_grid(self):
        return self(self.points)

    @cached_property
    def flat(self):
        return np.ptp(self.on_grid) < 1e-4 * self.on_grid.max()

    def climb(self, starts):
        """The tops (K, 3) that lie uphill, in strides too short to cross a valley."""
        points, region = np.array(starts, dtype=float), self.region
        levels, strides = self(points), np.full(len(points), region.stride)
        while not self.flat and (moving := np.flatnonzero(strides > 2e-3)).size:
            around = region.clamp(region.travel(points[moving, None], region.bearings(16), strides[moving, None]))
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
        modes = ("nearest", "wrap")[: levels.ndim]
        tops = (levels >= ndimage.maximum_filter(levels, size=3, mode=modes) * (1 - ROUNDING)) & (levels > 0)
        if levels.ndim == 2:
            tops[0] = levels[0, 0] >= levels[1].max() * (1 - ROUNDING)  # the zenith is one point, with many neighbours
        labels, _ = ndimage.label(tops)
        one_each = np.flatnonzero(tops)[np.unique(labels[tops], return_index=True)[1]]
        highest = one_each[np.argsort(-self.on_grid[one_each])[:100]]
        return self.climb(self.points[highest])

    def samples(self, *extras):
        """Directions and levels: the grid, the summits and any others."""
        others = np.concatenate([self.summits, *extras])
        return np.concatenate([self.points, others]), np.concatenate([self.on_grid, self(others)])

    def rays(self, peak):
        """Distances and levels (bearings, steps) along straight lines in the chart, from a peak to the edge."""
        key, chart = peak.round(4).tobytes(), self.region.chart
        if key not in self._rays:
            bearings = self.region.bearings(144)
            # Steps crowd toward the edge, where elements change fast.
            radii = np.outer(chart.room(peak, bearings), np.sin(np.linspace(0, np.pi / 2, len(self.region.walk))))
            self._rays[key] = radii, self(chart.move(peak, bearings[:, None], radii))
        return self._rays[key]

    def width(self, peak, share):
        """The widest angle through a peak over which the field stays above a share of it; infinite if it never ends."""
        bearings = self.region.bearings(96)
        widths = self._widths(*self._fan(peak, bearings), share)
        if isinstance(self.region, Cap) and np.isfinite(widths).all():
            # The width jumps where a circle first meets a neighbouring lobe, so it is sought between the bearings too.
            nearby = bearings[widths.argmax()] + np.arange(-3.5, 3.6, 0.25)
            widths = self._widths(*self._fan(peak, np.concatenate([nearby, nearby + 180])), share)
        return widths.max()

    def _fan(self, peak, bearings):
        """The directions and levels (bearings, steps) all round from a peak."""
        key = peak.round(4).tobytes(), bearings.tobytes()
        if key not in self._fans:
            directions = seen = self.region.travel(peak, bearings[:, None], self.region.walk)
            if self.array.front_only:
                seen = np.concatenate([directions[..., :2], np.abs(directions[..., 2:])], axis=-1)
            self._fans[key] = directions, self(seen)
        return self._fans[key]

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
                fell[-1] = self(np.append(path[end, :2], 0) / np.linalg.norm(path[end, :2])) < edge
            else:
                reaches.append(np.inf)
        return np.reshape(reaches, (2, -1)).sum(axis=0) if any(fell) else np.array([np.inf])

    def top(self, peak, drop_db):
        """Directions about a peak that are as good as level with it."""
        radii = np.concatenate([[0], np.geomspace(0.005, 120, 200)])
        around = self.region.clamp(self.region.travel(peak, self.region.bearings(48)[:, None], radii))
        level = np.abs(self(around) / self(peak) - 1) <= 1 - 10 ** (-drop_db / 20)
        return around[np.logical_and.accumulate(level, axis=1)]
