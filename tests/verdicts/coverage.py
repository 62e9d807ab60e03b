"""The spherical coverage of a set of beams, as docs/beams.md defines it."""

import numpy as np

from tests.verdicts.figure import FLOOR_DB, Figure, blurred, smallest
from tests.verdicts.sphere import direction

POINTS = 30_000
# What a finite number of directions may cost: in the share of the sphere, and in the height of a peak.
SHARE_PERCENT, PEAK_DB = 0.7, 0.1


def coverage(judge, beams, weights, percentiles):
    """A figure for each percentile."""
    lowest = np.cos(np.radians(judge.project["region"].get("max_theta", 90))) if "region" in judge.project else -1
    # A spiral of points, which share the solid angle equally.
    turns = np.arange(POINTS) + 0.5
    directions = direction(np.degrees(np.arccos(1 - (1 - lowest) * turns / POINTS)), turns * 180 * (3 - np.sqrt(5)))
    levels = np.array(
        [
            [_levels(judge.feed, pattern, directions) for pattern in judge.patterns(beam, waves)]
            for beam, waves in zip(beams, weights, strict=True)
        ]
    )  # (beams, frequencies, value and range, directions)
    return [smallest(_at(best, percent) for best in levels.max(axis=0)) for percent in percentiles]


def _levels(feed, pattern, directions):
    accuracy = pattern.array.accuracy
    gains = blurred(pattern(directions), accuracy.field * pattern.array.strongest).widened(accuracy.level_db)
    return gains.shifted(0 if feed.max_power is None else feed.incident_dbm(pattern.waves))


def _at(levels, percent):
    shares = np.clip(percent + SHARE_PERCENT * np.array([0, -1, 1]) * (percent < 100), 0, 100)
    figure = Figure(*(np.percentile(row, share) for row, share in zip(levels, shares, strict=True)))
    return Figure(*np.maximum(figure.widened(PEAK_DB), FLOOR_DB))
