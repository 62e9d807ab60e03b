"""What linear and planar spaces have in common."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
import shapely

from array_model.base.arrays import Indices, Real
from array_model.geometry.clearance import keep_outs
from array_model.geometry.design import UNLIMITED, ArrayDesign
from optimizers.spaces.rules import PositionRules

# Wavelengths left between bodies that move: no solver can be trusted on parts that all but touch.
GAP = 0.02
# Wavelengths by which repairs stay inside a limit, so that rounding never puts a layout outside it.
SLACK = 1e-9
# Wavelengths, beyond any layout.
_FAR = 1e5


class LayoutSpace(ABC):
    """Layouts of one element count as vectors of free coordinates, in wavelengths.

    A space has its own order of places: along a row, or in mirrored pairs. ``order`` (E,) is the element in each place.
    Elements that are all alike take them as they are numbered. Others take the place that they have in the design, so
    that each starts where the project puts it, with its own orientation and its own part in the feed.
    are_fed_alike: whether the feed leaves the elements interchangeable.
    """

    dimensions: int

    def __init__(self, design: ArrayDesign, rules: PositionRules, are_fed_alike: bool = True) -> None:
        self.design, self.rules = design, rules
        self.count, self.wavelength = len(design.positions), design.wavelength
        self._origin = design.positions.mean(axis=0)
        self.spacing = np.array(rules.spacing_axes) / self.wavelength
        are_alike = are_fed_alike and bool((design.frames == design.frames[0]).all())
        self.order = np.arange(self.count) if are_alike else self._order_in_the_design()
        self.bodies = design.extents[self.order, :2] / self.wavelength + GAP
        self.body = self.bodies.max(axis=0)
        self.max_spacing = (rules.max_spacing or np.inf) / self.wavelength

        # Without a range, the layout may grow to twice its size, or as far as its spacing lets it.
        across = self.count ** (1 / self.dimensions)
        pitch = max(*self.spacing, *self.body, 0.5) * 2 if rules.max_spacing is None else self.max_spacing
        half_width = max(np.ptp(design.positions[:, :2], axis=0).max(), across * pitch * self.wavelength / 2)
        free = [(middle - half_width, middle + half_width) for middle in self._origin[:2]]
        self.ranges = np.array([rules.x or free[0], rules.y or free[1]])[: self.dimensions] / self.wavelength
        self.centre = self.ranges.mean(axis=1)
        blocked = shapely.union_all(list(keep_outs(design, self._origin[2], GAP * self.wavelength).values()))
        self.blocked = shapely.transform(blocked, lambda xy: xy / self.wavelength)
        if design.room != UNLIMITED:
            self.blocked = self.blocked | self._beyond_the_room()
        if rules.radius is not None:
            middle = shapely.Point(*np.append(self.centre, self._origin[1] / self.wavelength)[:2])
            beyond = middle.buffer(_FAR, quad_segs=1) - middle.buffer(rules.radius / self.wavelength, quad_segs=64)
            self.blocked = self.blocked | beyond
        self.free_count = self.count // 2 if rules.symmetric else self.count

    def _beyond_the_room(self) -> shapely.Polygon:
        """Where the solver cannot place an element, in wavelengths. Ends that the user has fixed stay allowed."""
        room = np.array(self.design.room, float) / self.wavelength
        room = np.where(np.isnan(room), [-_FAR / 2, _FAR / 2], room)
        if self.rules.fixed_ends:
            room[0] = min(room[0, 0], self.ranges[0, 0]), max(room[0, 1], self.ranges[0, 1])
        # A hair wider, so that an element which stands at the very limit is not blocked by rounding.
        return shapely.box(-_FAR, -_FAR, _FAR, _FAR) - shapely.box(*(room + np.array([-1e-9, 1e-9])).T.ravel())

    def points(self, free: Real) -> Real:
        """The coordinates (E, dimensions) of all places, in wavelengths."""
        points = free.reshape(-1, self.dimensions)
        if not self.rules.symmetric:
            return points
        return np.vstack([2 * self.centre - points[::-1], *[self.centre] * (self.count % 2), points])

    def gather(self, d_points: Real) -> Real:
        """The gradient of the free coordinates from that of ``points``."""
        if self.rules.symmetric:
            d_points = d_points[self.count - self.free_count :] - d_points[: self.free_count][::-1]
        return d_points.ravel()

    @cached_property
    def jacobian(self) -> Real:
        """The matrix (E * dimensions, n) from shifts of the free coordinates to shifts of ``points``."""
        unit_shifts = np.eye(self.count * self.dimensions).reshape(-1, self.count, self.dimensions)
        return np.array([self.gather(shift) for shift in unit_shifts])

    @property
    def port_count(self) -> int:
        return self.count * self.design.ports_per_element

    @cached_property
    def port_jacobian(self) -> Real:
        """The same (N * dimensions, n), to shifts of the ports."""
        by_element = self.jacobian.reshape(self.count, self.dimensions, -1)[np.argsort(self.order)]
        return self.for_each_port(by_element).reshape(self.port_count * self.dimensions, -1)

    def for_each_port(self, of_elements: Real) -> Real:
        """Rows (N, ...) from those (E, ...) of the elements."""
        return np.repeat(of_elements, self.design.ports_per_element, axis=0)

    def decode(self, free: Real) -> Real:
        """The elements' positions (E, 3) in metres."""
        positions = np.tile(self._origin, (self.count, 1))
        positions[self.order, : self.dimensions] = self.points(free) * self.wavelength
        return positions

    def encode(self, positions: Real) -> Real:
        return (positions[self.order[self.count - self.free_count :], : self.dimensions] / self.wavelength).ravel()

    def backward(self, d_positions: Real) -> Real:
        """The gradient of the free coordinates from that of the ports' x and y in metres (N, 2)."""
        d_elements = d_positions.reshape(self.count, self.design.ports_per_element, -1).sum(axis=1)
        return self.gather(d_elements[self.order, : self.dimensions] * self.wavelength)

    def bounds(self) -> tuple[Real, Real]:
        return np.tile(self.ranges[:, 0], self.free_count), np.tile(self.ranges[:, 1], self.free_count)

    @abstractmethod
    def _order_in_the_design(self) -> Indices:
        """The element (E,) that stands nearest to each place."""

    @abstractmethod
    def penalty(self, free: Real) -> tuple[float, Real]:
        """The sum of squared violations, in wavelengths, and its gradient."""

    @abstractmethod
    def linearised(self, free: Real, trust_radius: float) -> tuple[Real, Real]:
        """A and b such that shifts within the trust radius and the bounds keep the rules if A @ shift <= b."""

    @abstractmethod
    def repair(self, free: Real) -> Real | None:
        """A nearby layout that obeys every rule exactly; None if none was found."""

    @abstractmethod
    def start(self) -> Real:
        """The project's own layout, or the nearest thing to it that obeys the rules. ``InputError`` if none can."""

    @abstractmethod
    def random(self, rng: np.random.Generator) -> Real:
        """A layout of a plausible size and any shape, which may need repair."""

    @abstractmethod
    def perturb(self, free: Real, rng: np.random.Generator) -> Real:
        """A layout in a neighbouring basin, which may need repair."""
