"""Parts of a region, such as a main lobe. Each says which directions it `holds`, and samples its own `rim`."""

import numpy as np
from scipy.spatial import KDTree

from tests.verdicts.regions import Cap, Cosines
from tests.verdicts.sphere import from_uv

EITHER_SIDE = (1 - 1e-6, 1 + 1e-6)


class Surroundings:
    """Everything within a radius of some directions (K, 3), which lie close together if there are several."""

    def __init__(self, region, centres, radius):
        self.chart, self.radius = region.chart, radius
        self.tree = KDTree(self.chart.flatten(centres))
        # A pattern's highest point on either side is often right on the rim.
        few = centres[np.unique(np.linspace(0, len(centres) - 1, 60).astype(int))]
        bearings = region.bearings(720 if len(few) == 1 else 240)
        rims = [self.chart.move(few[:, None], bearings, radius * side) for side in EITHER_SIDE]
        if isinstance(region, Cap) and isinstance(self.chart, Cosines):
            rims += [_low_on_circle(centre[:2], radius * side) for centre in few[[0, -1]] for side in EITHER_SIDE]
        self.rim = region.clamp(np.concatenate([few, *(rim.reshape(-1, 3) for rim in rims)]))

    def holds(self, directions):
        reach = self.chart.chord(self.radius) + 1e-9
        return np.isfinite(self.tree.query(self.chart.flatten(directions), distance_upper_bound=reach)[0])


def _low_on_circle(centre, radius):
    """Where a circle in u-v cuts the rings of theta near the horizon, by the law of cosines."""
    sines, distance = np.sin(np.radians(np.arange(75, 90.1, 0.25))), max(np.linalg.norm(centre), 1e-9)
    cosines = (sines**2 + distance**2 - radius**2) / (2 * sines * distance)
    cuts = np.abs(cosines) <= 1
    bearings = np.arctan2(centre[1], centre[0]) + np.outer([-1, 1], np.arccos(cosines[cuts]))
    return from_uv(sines[cuts, None] * np.stack([np.cos(bearings), np.sin(bearings)], axis=-1))


class Hill:
    """A lobe, from its peak to the first minimum along each straight line that is deeper than `dip_db`."""

    rim = np.empty((0, 3))

    def __init__(self, pattern, peak, dip_db=0.0):
        self.chart, self.peak = pattern.region.chart, peak
        radii, levels = pattern.rays(peak)
        risen = levels > np.minimum.accumulate(levels, axis=1) * 10 ** (dip_db / 20) * (1 + 1e-6)
        ends = np.where(np.logical_or.accumulate(risen, axis=1), np.inf, levels).argmin(axis=1)
        self.reach = np.where(risen.any(axis=1), radii[np.arange(len(radii)), ends], np.inf)

    def holds(self, directions):
        bearings, distances = self.chart.locate(self.peak, directions)
        return distances <= self.reach[np.round(bearings / 360 * len(self.reach)).astype(int) % len(self.reach)]


class Union:
    def __init__(self, parts):
        self.parts, self.rim = parts, np.concatenate([part.rim for part in parts])

    def holds(self, directions):
        return np.any([part.holds(directions) for part in self.parts], axis=0)
