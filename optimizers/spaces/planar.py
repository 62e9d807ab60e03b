"""Layouts in a plane."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import shapely
from scipy.spatial import KDTree

from array_model.base.arrays import Indices, Real
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from optimizers.algorithms.descent import descend
from optimizers.spaces.base import SLACK, LayoutSpace
from optimizers.spaces.rules import PositionRules

# Wavelengths by which a descent overshoots each limit, so that what it leaves violated is still allowed.
_MARGIN = 3e-4
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


class PlanarSpace(LayoutSpace):
    """``max_spacing`` limits each element's distance to its nearest neighbour.

    lattice: steps in metres along x and y to which repaired layouts snap.
    """

    dimensions = 2

    def __init__(
        self,
        design: ArrayDesign,
        rules: PositionRules,
        lattice: tuple[float, float] | None = None,
        are_fed_alike: bool = True,
    ) -> None:
        super().__init__(design, rules, are_fed_alike)
        self.lattice = None if lattice is None else np.array(lattice) / self.wavelength
        self.spacing = np.maximum(self.spacing, 1e-3)
        self.allowed = shapely.box(*self.ranges.T.ravel()).difference(self.blocked)
        self._clear = {0.0: self.allowed}
        self._is_round = bool(np.linalg.norm(self.body / self.spacing) <= 1)
        self.pitch = np.maximum(self.spacing, self.body)
        self._check_room()

    def _order_in_the_design(self) -> Indices:
        """In a symmetric layout, the two that are most nearly each other's mirror image pair up first."""
        if not self.rules.symmetric:
            return np.arange(self.count)
        centred = (self.design.positions - self._origin)[:, :2]
        middle = [int(np.linalg.norm(centred, axis=1).argmin())] * (self.count % 2)
        pairs = np.transpose(np.triu_indices(self.count, 1))
        mismatch = np.linalg.norm(centred[pairs].sum(axis=1), axis=1).round(9)
        order, taken = middle, set(middle)
        for first, second in pairs[np.argsort(mismatch, kind="stable")].tolist():
            if not taken & {first, second}:
                order, taken = [first, *order, second], taken | {first, second}
        return np.array(order)

    def _check_room(self) -> None:
        # Oler's bound on points a unit apart in a convex set; and boxes cannot cover more than the area.
        hull = shapely.transform(self.allowed.convex_hull, lambda xy: xy / self.spacing)
        padded = self.allowed.buffer(self.body.max() / 2, join_style="mitre")
        most = min(2 / np.sqrt(3) * hull.area + hull.length / 2 + 1, padded.area / self.bodies.prod(axis=1).mean())
        if self.count > most + 1e-9:
            raise InputError(
                f"vary.positions: at most {int(most)} of the {self.count} elements fit in x and y at this spacing, "
                "clear of forbidden areas and parts; widen the ranges, lower min_spacing, or use fewer elements"
            )

    def violations(self, points: Real, margin: float, reach: float = 0.0) -> tuple[np.ndarray, Real, Real]:
        """The rules between elements at points (E, 2), each tightened by ``margin``, that are within ``reach``
        of being broken: pairs (M, 2), how far each is broken (M,), and the unit vectors (M, 2) along which
        moving the pair's first element mends it."""
        tree, found = KDTree(points), []
        farthest = max(self.spacing.max(), 0 if self._is_round else float(np.linalg.norm(self.body)))
        pairs = tree.query_pairs(farthest + 2 * (margin + reach) + SLACK, output_type="ndarray")
        apart = points[pairs[:, 0]] - points[pairs[:, 1]]
        apart[~apart.any(axis=1)] = SLACK
        scaled = apart / self.spacing
        radius = np.linalg.norm(scaled, axis=1)
        normal = scaled / self.spacing / radius[:, None]
        steepness = np.linalg.norm(normal, axis=1)
        found.append((pairs, (1 - radius) / steepness + margin, normal / steepness[:, None]))
        if not self._is_round:
            overlap = self.bodies[pairs].mean(axis=1) - np.abs(apart)
            axis = np.eye(2)[overlap.argmin(axis=1)]
            found.append((pairs, overlap.min(axis=1) + margin, axis * np.where(apart < 0, -1, 1)))
        if np.isfinite(self.max_spacing):
            distance, nearest = (column[:, 1] for column in tree.query(points, 2))
            toward = (points[nearest] - points) / np.maximum(distance, SLACK)[:, None]
            found.append(
                (np.column_stack([np.arange(len(points)), nearest]), distance - self.max_spacing + margin, toward)
            )
        pairs, depth, normal = (np.concatenate(part) for part in zip(*found, strict=True))
        return pairs[depth > -reach], depth[depth > -reach], normal[depth > -reach]

    def _intrusions(self, points: Real, margin: float) -> Real:
        """From the nearest allowed place to each point, (E, 2); zero for points that are allowed."""
        offsets = np.zeros_like(points)
        if self.blocked.is_empty:
            return offsets
        if margin not in self._clear:
            self._clear[margin] = self.allowed.difference(self.blocked.buffer(margin))
        clear = self._clear[margin]
        shapely.prepare(clear)
        if (out := ~shapely.intersects_xy(clear, *points.T)).any() and not clear.is_empty:
            ends = shapely.get_coordinates(shapely.shortest_line(shapely.points(points[out]), clear))
            offsets[out] = ends[::2] - ends[1::2]
        return offsets

    def penalty(self, free: Real, margin: float = _MARGIN) -> tuple[float, Real]:
        points = self.points(free)
        pairs, depth, normal = self.violations(points, margin)
        offsets = self._intrusions(points, margin)
        slope = 2 * offsets
        np.add.at(slope, pairs[:, 0], -2 * depth[:, None] * normal)
        np.add.at(slope, pairs[:, 1], 2 * depth[:, None] * normal)
        return float(depth @ depth + (offsets**2).sum()), self.gather(slope)

    def linearised(self, free: Real, trust_radius: float) -> tuple[Real, Real]:
        points, moves = self.points(free), self.jacobian.reshape(self.count, 2, -1)
        pairs, depth, normal = self.violations(points, 0.0, 2 * np.sqrt(2) * trust_radius)
        rows, room = [np.einsum("ma,man->mn", normal, moves[pairs[:, 1]] - moves[pairs[:, 0]])], [-depth]
        for part in shapely.get_parts(self.blocked):
            ends = shapely.get_coordinates(shapely.shortest_line(shapely.points(points), part))
            distance = np.linalg.norm(toward := ends[1::2] - ends[::2], axis=1)
            near = (distance > 0) & (distance < np.sqrt(2) * trust_radius)
            rows.append(np.einsum("ma,man->mn", toward[near] / distance[near, None], moves[near]))
            room.append(distance[near])
        return np.concatenate(rows), np.maximum(np.concatenate(room), 0)

    def obeys(self, free: Real) -> bool:
        points, (low, high) = self.points(free), self.bounds()
        inside = bool(((free >= low - 1e-12) & (free <= high + 1e-12)).all())
        clear = self.blocked.is_empty or not shapely.intersects_xy(self.blocked, *points.T).any()
        return inside and clear and not len(self.violations(points, -1e-12)[1])

    def repair(self, free: Real) -> Real | None:
        low, high = self.bounds()
        margins = [_MARGIN / 10, _MARGIN]
        if self.lattice is not None:
            steps = np.tile(self.lattice, self.free_count)
            low, high = np.ceil(low / steps - 1e-9) * steps, np.floor(high / steps + 1e-9) * steps
            margins = list(np.linalg.norm(self.lattice) * np.linspace(0.125, 1.125, 9))
        free = np.clip(free, low, high)
        for margin in [0.0, *margins]:
            if margin:
                first_step = np.sqrt(self.penalty(free, margin)[0]) + SLACK
                free = descend(partial(self.penalty, margin=margin), free, (low, high), 400, first_step)
            snapped = free if self.lattice is None else np.round(free / steps) * steps
            if self.obeys(snapped):
                return snapped
        return None

    def start(self) -> Real:
        rng = np.random.default_rng(0)
        for guess in (self.encode(self.design.positions), *self._packings(), *(self.random(rng) for _ in range(8))):
            if (repaired := self.repair(guess)) is not None:
                return repaired
        raise InputError(
            f"vary.positions: found no way to place {self.count} elements in x and y at this spacing, clear of "
            "forbidden areas and parts; widen the ranges, lower min_spacing, or use fewer elements"
        )

    def _packings(self) -> Iterator[Real]:
        """The most central sites of square and hexagonal packings."""
        for stagger, rise, order in ((0, 1, 1), (0.5, np.sqrt(0.75), 1), (0.5, np.sqrt(0.75), -1)):
            pitch, ranges = self.pitch[::order] * (1 + SLACK * bool(stagger)), self.ranges[::order]
            counts = np.minimum(np.ptp(ranges, axis=1) / pitch / [1, rise] + 1 + SLACK, 500).astype(int)
            column, row = np.meshgrid(*map(np.arange, counts))
            sites = ranges[:, 0] + np.stack([column + stagger * (row % 2), row * rise], axis=-1) * pitch
            sites = sites.reshape(-1, 2)[:, ::order]
            sites = sites[shapely.intersects_xy(self.allowed.buffer(SLACK), *sites.T)]
            if len(sites) >= self.count:
                central = np.sort(np.argsort(np.linalg.norm(sites - self.centre, axis=1), kind="stable")[: self.count])
                yield sites[central][self.count - self.free_count :].ravel()

    def random(self, rng: np.random.Generator) -> Real:
        """A sunflower that thins outward, with a random size and twist."""
        share = (np.arange(self.free_count) + rng.uniform(0.2, 0.8)) / self.free_count
        tightest = 0.55 * np.sqrt(self.count) * self.pitch
        half = np.ptp(self.ranges, axis=1) / 2
        size = np.minimum(tightest * rng.uniform(1.0, 1.9), half * rng.uniform(1.0, 1.3))
        evenness = np.clip(tightest / size, 0, 1)
        radius = np.sqrt(share)[:, None] * (evenness + (1 - evenness) * share[:, None] ** rng.uniform(0.3, 2))
        angle = np.arange(self.free_count) * _GOLDEN_ANGLE / (1 + self.rules.symmetric) + rng.uniform(0, 2 * np.pi)
        points = self.centre + size * radius * np.column_stack([np.cos(angle), np.sin(angle)])
        return np.clip((points + rng.normal(0, rng.uniform(0, 0.3), points.shape) * self.pitch).ravel(), *self.bounds())

    def perturb(self, free: Real, rng: np.random.Generator) -> Real:
        points = free.reshape(-1, 2).copy()
        if rng.random() < 0.7:
            # Move a few elements into holes.
            low, high = self.points(free).min(axis=0) - self.pitch / 2, self.points(free).max(axis=0) + self.pitch / 2
            for index in rng.integers(len(points), size=rng.integers(1, 4)):
                spots = np.clip(rng.uniform(low, high, (rng.integers(2, 12), 2)), *self.ranges.T)
                points[index] = spots[KDTree(points).query(spots)[0].argmax()]
        points += rng.normal(0, rng.uniform(0.02, 0.3), points.shape) * self.pitch
        return np.clip(points.ravel(), *self.bounds())
