"""A beam's mask as bounds at signed angles in its phi plane."""

from itertools import pairwise

import numpy as np

from tests.verdicts.antennas import direction


class Mask:
    """`lower` and `upper` are in dB at each of `directions`, and infinite where there is no bound."""

    def __init__(self, beam):
        self.phi = beam.get("phi", 0)
        rows = np.array([[np.nan if cell == "" else cell for cell in row] for row in _rows(beam["mask"])], dtype=float)
        # Each piece keeps both its ends, so that at a step the stricter side holds.
        pieces = [np.linspace(a, b, int((b[0] - a[0]) / 0.05) + 2) for a, b in pairwise(rows) if b[0] > a[0]]
        self.theta, lower, upper = np.concatenate([np.where(np.isnan(p[1]), np.nan, p) for p in pieces]).T
        self.lower, self.upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
        self.directions = direction(self.theta, self.phi)
        self.filled = self.theta[np.isfinite(self.lower)]
        self.shaped = self.lower.max() >= -6 or beam["mask"]["shape"] == "flat_top"

    def middle(self):
        """Of where the lower bound is highest."""
        highest = self.theta[self.lower >= self.lower.max() - 1e-9]
        return direction((highest.min() + highest.max()) / 2, self.phi)


def _rows(mask):
    if mask["shape"] == "flat_top":
        return [[theta, -mask["ripple"], 0] for theta in mask["theta"]]
    return mask["rows"]
