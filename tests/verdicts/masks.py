"""A beam's masks, each as bounds toward sampled directions."""

from itertools import pairwise

import numpy as np
from matplotlib.path import Path
from scipy.spatial import ConvexHull

from tests.verdicts.regions import AzimuthCut, Cap, contains
from tests.verdicts.sphere import angle_between, angles_of, direction, from_uv
from tests.verdicts.tables import mask_tables, theta_phi


def masks_of(beam, region):
    return [(Footprint if table["shape"] == "footprint" else Table)(table, beam, region) for table in mask_tables(beam)]


class Mask:
    """`lower` and `upper` are in `unit` at each of `directions`, and infinite where there is no bound.

    `filled` are directions that outline what has a lower bound, and `on_surface` says that it bounds an area.
    """

    def __init__(self, table, directions, lower, upper):
        self.unit, self.directions = table.get("unit", "dB"), directions
        self.lower, self.upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
        self.filled = directions[np.isfinite(self.lower)]


class Table(Mask):
    def __init__(self, table, beam, region):
        theta, phi = theta_phi(beam)
        along = next((key for key in ("phi", "elevation") if key in table), table.get("along", "theta"))
        self.on_surface = along == "off_axis" and isinstance(region, Cap)
        self.angles, lower, upper = _sampled(_rows(table, along), 0.5 if self.on_surface else 0.05)
        if along == "off_axis":
            bearings = region.bearings(360)
            # Round a cone, it takes more degrees of phi to get as far from the aim.
            sines = np.sin(np.radians(self.angles / 2)) / (
                np.sin(np.radians(theta)) if isinstance(region, AzimuthCut) else 1
            )
            degrees = 2 * np.degrees(np.arcsin(np.minimum(sines, 1)))
            directions = region.travel(direction(theta, phi), bearings[:, None], degrees).reshape(-1, 3)
            inside = contains(region, directions) & np.tile(sines <= 1, len(bearings))
            directions, lower, upper = directions[inside], *(np.tile(b, len(bearings))[inside] for b in (lower, upper))
        else:
            self.toward = {
                "theta": lambda at: direction(at, phi),
                "elevation": lambda at: direction(90 - at, phi),
                "phi": lambda at: direction(theta, at),
            }[along]
            directions = self.toward(self.angles)
        super().__init__(table, directions, lower, upper)
        if self.unit == "dB":
            self.shaped = self.lower.max() >= -6 or table["shape"] == "flat_top"
        else:
            self.shaped = bool(np.any(angle_between(self.filled, direction(theta, phi)) < 0.05))

    def middle(self):
        """Of where the lower bound is highest."""
        highest = self.angles[self.lower >= self.lower.max() - 1e-9]
        return self.toward((highest.min() + highest.max()) / 2)


def _rows(table, along):
    if table["shape"] == "flat_top":
        return [[angle, -table.get("ripple", 1), 0] for angle in table[along]]
    return [[np.nan if cell == "" else cell for cell in row] for row in table["rows"]]


def _sampled(rows, step):
    # Each piece keeps both its ends, so that at a step the stricter side holds.
    pieces = [np.linspace(a, b, int((b[0] - a[0]) / step) + 3) for a, b in pairwise(rows) if b[0] > a[0]]
    return np.concatenate([np.where(np.isnan(piece[1]), np.nan, piece) for piece in pieces]).T


class Footprint(Mask):
    """The aim must lie inside one that has a lower bound, as the judge always takes the gain there."""

    on_surface = True

    def __init__(self, table, beam, region):
        self.in_uv = "uv" in table
        corners = np.array(table["uv" if self.in_uv else "azimuth_elevation"], dtype=float)
        low, high = corners.min(axis=0), corners.max(axis=0)
        grid = np.stack(np.meshgrid(*np.linspace(low, high, 100).T), axis=-1).reshape(-1, 2)
        directions = self._toward(np.vstack([_sides(corners), grid[Path(corners).contains_points(grid)]]))
        bounds = (np.full(len(directions), float(table.get(side, np.nan))) for side in ("lower", "upper"))
        super().__init__(table, directions, *bounds)
        self.shaped = "lower" in table
        if self.shaped:
            hull = corners[ConvexHull(corners).vertices]
            self.filled, self._hull, self.rim = self._toward(_sides(hull)), Path(hull), self._toward(hull)

    def holds(self, directions):
        """In the convex hull."""
        theta, phi = angles_of(directions)
        start = self._hull.vertices[:, 0].min()
        points = directions[..., :2] if self.in_uv else np.stack([start + (phi - start) % 360, 90 - theta], axis=-1)
        return self._hull.contains_points(points.reshape(-1, 2)).reshape(theta.shape)

    def _toward(self, points):
        return from_uv(points) if self.in_uv else direction(90 - points[:, 1], points[:, 0])


def _sides(corners):
    return np.concatenate([np.linspace(a, b, 200, endpoint=False) for a, b in pairwise([*corners, corners[0]])])
