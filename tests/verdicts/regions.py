"""The directions in which a pattern is judged, and the chart in which its lobes are outlined there."""

import numpy as np

from tests.verdicts.sphere import UP, along, angle_between, angles_of, direction, from_uv, normalised, unit_vectors
from tests.verdicts.tables import beams_of, is_grounded, mask_tables, theta_phi


class Cut:
    """The directions through which `start` passes as it turns about `pole`, over a span of angles."""

    step, stride, walk = 0.05, 0.1, np.arange(0, 360, 0.05)

    def __init__(self, start, pole, span):
        self.pole, self.span, self.closed = pole, span, span[1] - span[0] >= 360
        self.centre = (start @ pole) * pole
        self.first, self.second = start - self.centre, np.cross(pole, start)
        self.grid = self.at(np.linspace(*span, round((span[1] - span[0]) / self.step) + 1))
        self.chart = Angles(self)

    def at(self, degrees):
        return self.centre + along(self.first, self.second, degrees)

    def angle_of(self, directions):
        middle, angle = np.mean(self.span), np.degrees(np.arctan2(directions @ self.second, directions @ self.first))
        return middle + (angle - middle + 180) % 360 - 180

    def clamp(self, directions):
        return self.at(np.clip(self.angle_of(directions), *self.span))

    def bearings(self, count):
        """The second half are opposite to the first."""
        return np.array([0.0, 180.0])

    def travel(self, starts, bearings, degrees):
        return self.at(self.angle_of(starts) + np.cos(np.radians(bearings)) * degrees)

    def locate(self, start, directions):
        """The bearings and degrees that lead to directions."""
        turn = self.angle_of(directions) - self.angle_of(start)
        turn = (turn + 180) % 360 - 180 if self.closed else turn
        return 180.0 * (turn < 0), np.abs(turn)

    def room(self, start, bearings):
        """How many degrees lead to the end."""
        if self.closed:
            return np.full(2, 180.0)
        return np.abs(np.array(self.span)[::-1] - self.angle_of(start))

    def flatten(self, directions):
        """Points between which the chord belongs to the angle that `travel` counts."""
        return normalised(directions - (directions @ self.pole)[..., None] * self.pole)


class PlaneCut(Cut):
    """Signed theta in the plane through z at one phi."""

    def __init__(self, phi, span=(-90, 90), in_angles=False):
        super().__init__(UP, direction(90, phi + 90), span)
        if not in_angles:
            self.chart = Cosines(self, phi, span[1])


class AzimuthCut(Cut):
    def __init__(self, theta, span=(-180, 180)):
        super().__init__(direction(theta), UP, span)


class Cap:
    """Every direction up to a theta."""

    step, stride, walk = 1.0, 0.5, np.arange(0, 360, 0.75)

    def __init__(self, max_theta=90, in_angles=False):
        self.max_theta = max_theta
        self.grid = direction(np.linspace(0, max_theta, round(max_theta) + 1)[:, None], np.arange(0, 360, self.step))
        self.chart = Angles(self) if in_angles else Cosines(self, 0, max_theta)

    def clamp(self, directions):
        theta, phi = angles_of(directions)
        return direction(np.minimum(theta, self.max_theta), phi)

    def bearings(self, count):
        return np.arange(count) * 360 / count

    def travel(self, starts, bearings, degrees):
        return along(starts, along(*unit_vectors(starts), bearings), degrees)

    def locate(self, start, directions):
        down, sideways = unit_vectors(start)
        return np.degrees(np.arctan2(directions @ sideways, directions @ down)), angle_between(start, directions)

    def room(self, start, bearings):
        degrees = np.arange(0, 180.1, 0.25)
        outside = ~contains(self, self.travel(start, bearings[:, None], degrees))
        return np.where(outside.any(axis=1), degrees[np.maximum(outside.argmax(axis=1) - 1, 0)], 180)

    def flatten(self, directions):
        return directions


def contains(region, directions):
    return angle_between(region.clamp(directions), directions) < 1e-6


class Cosines:
    """Distances in u-v. Bearings count from `phi`."""

    def __init__(self, region, phi, max_theta):
        self.region, self.phi, self.edge = region, phi, np.sin(np.radians(max_theta))

    def move(self, starts, bearings, distances):
        headings = direction(90, self.phi + bearings)[..., :2]
        return from_uv(starts[..., :2] + np.asarray(distances)[..., None] * headings)

    def locate(self, start, directions):
        u, v = np.moveaxis(directions[..., :2] - start[:2], -1, 0)
        return np.degrees(np.arctan2(v, u)) - self.phi, np.hypot(u, v)

    def room(self, start, bearings):
        outward = direction(90, self.phi + bearings)[:, :2] @ start[:2]
        return np.sqrt(np.maximum(outward**2 + self.edge**2 - start[:2] @ start[:2], 0)) - outward

    def flatten(self, directions):
        return directions[..., :2]

    def chord(self, distance):
        return distance

    def squint(self, aims, ratio, positions):
        return self.region.clamp(from_uv(aims[:, :2] / ratio))


class Angles:
    """Distances in radians."""

    def __init__(self, region):
        self.region, self.flatten = region, region.flatten

    def move(self, starts, bearings, distances):
        return self.region.travel(starts, bearings, np.degrees(distances))

    def locate(self, start, directions):
        bearings, degrees = self.region.locate(start, directions)
        return bearings, np.radians(degrees)

    def room(self, start, bearings):
        return np.radians(self.region.room(start, bearings))

    def chord(self, distance):
        return 2 * np.sin(min(distance, np.pi) / 2)

    def squint(self, aims, ratio, positions):
        axes = own_axes(positions)
        if len(axes) in (0, 3):
            return aims
        within = aims @ axes.T @ axes
        scaled = within / np.maximum(np.linalg.norm(within, axis=-1, keepdims=True), ratio)
        rest = np.sqrt(np.maximum(1 - np.sum(scaled**2, axis=-1, keepdims=True), 0))
        beside = np.where(np.linalg.norm(aims - within, axis=-1, keepdims=True) > 1e-9, normalised(aims - within), 0)
        return self.region.clamp(normalised(scaled + rest * beside))


def own_axes(positions):
    """Unit vectors that span the array's line, plane or space."""
    _, sizes, axes = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)
    return axes[sizes > 1e-6]


def region_of(project, layout, array):
    """By the table in docs/conventions.md. `array` is of textbook elements."""
    beams, kind = beams_of(project), project["element"]["type"]
    lobes = np.array([theta_phi(lobe, beam) for beam in beams for lobe in (beam, *beam.get("also", []))])
    nulls = [theta_phi(null, beam) for beam in beams for null in beam.get("nulls", [])]
    aims, lowest = direction(*lobes.T), 90 if is_grounded(project) else 180
    looks_aside = layout.tilted or aims[:, 2].min() < -1e-9
    if "region" in project:
        return _given(project["region"], looks_aside)

    # Elements that may move in a plane are no row, and neither is one element.
    axes = np.eye(3)[:2] if "y" in project.get("vary", {}).get("positions", {}) else own_axes(layout.sites)
    from_above = own_axes(np.vstack([axes, -axes, UP]) * [1, 1, 0])
    column = len(axes) == 1 and not len(from_above)
    stacked = len(np.unique(layout.sites[:, :2].round(6), axis=0)) < len(np.unique(layout.sites.round(6), axis=0))
    row = len(from_above) == 1 and not stacked
    row_phi = angles_of(from_above[0])[1] if row else None
    # A footprint counts among the beams, and lies in no cut.
    cuts = not any(mask["shape"] == "footprint" for beam in beams for mask in mask_tables(beam))
    thetas = {abs(theta) for theta, _ in [*lobes, *nulls]}

    upright_wires = kind == "monopole" or (kind == "dipole" and np.allclose(np.abs(layout.frames[:, 2, 1]), 1))
    if cuts and row and upright_wires and len(thetas) == 1 and min(thetas) >= 45:
        sides = aims @ direction(90, row_phi + 90)
        start = row_phi - 180 * (sides.min() < -1e-9)
        return AzimuthCut(min(thetas), (start, start + (360 if sides.min() < -1e-9 < 1e-9 < sides.max() else 180)))
    lit = np.abs(array.fields(direction(90, np.arange(0, 360, 30)))).max() > 1e-3
    all_round = layout.tilted or kind == "monopole" or "ring" in project["array"]
    if cuts and thetas == {90} and lit and np.allclose(axes[:, 2], 0) and all_round:
        return AzimuthCut(90)
    if cuts and column and (layout.tilted or aims[:, 2].min() < 1e-9):
        # Short of the poles, where no direction is the vertical one.
        return PlaneCut(angles_of(aims[0])[1], (1e-6, min(lowest, 180 - 1e-6)), in_angles=True)
    if looks_aside:
        if cuts and row and np.allclose(np.vstack([aims, layout.normals]) @ direction(90, row_phi + 90), 0):
            return PlaneCut(row_phi, (-lowest, lowest), in_angles=True)
        return Cap(lowest, in_angles=True)
    return PlaneCut(row_phi) if row and cuts else Cap()


def _given(table, in_angles):
    max_theta = table.get("max_theta", 90)
    if "theta" in table or "elevation" in table:
        return AzimuthCut(theta_phi(table)[0], table.get("span", (-180, 180)))
    if "phi" in table:
        return PlaneCut(table["phi"], table.get("span", (-max_theta, max_theta)), in_angles or "span" in table)
    return Cap(max_theta, in_angles)
