"""What the elements stand on and among."""

from typing import Literal

import numpy as np
import shapely
from pydantic import Field, model_validator
from shapely.geometry.base import BaseGeometry

from array_model.arrays import Real
from array_model.spec import Point, Size, Span, Spec

# Stands for "without end" in polygons: beyond any array, yet leaving floats their sub-micron digits.
FAR = 1e6


class Area(Spec):
    """A rectangle in the plane of the array; without ``x`` or ``y``, an endless strip."""

    x: Span | None = None
    y: Span | None = None

    @model_validator(mode="after")
    def _is_bounded(self) -> "Area":
        if self.x is None and self.y is None:
            raise ValueError("an area needs x = [from, to], y = [from, to], or both")
        return self

    def polygon(self) -> BaseGeometry:
        (left, right), (bottom, top) = self.x or (-FAR, FAR), self.y or (-FAR, FAR)
        return shapely.box(left, bottom, right, top)


class Rod(Spec):
    """A straight, perfectly conducting wire that nothing feeds."""

    start: Point = Field(alias="from")
    end: Point = Field(alias="to")
    radius: Size

    @model_validator(mode="after")
    def _is_thin(self) -> "Rod":
        if np.linalg.norm(np.subtract(self.end, self.start)) < 4 * self.radius:
            raise ValueError("a rod must be at least 4 radii long; check from, to and radius")
        return self

    def outline(self, low: float, high: float) -> BaseGeometry:
        """The part of the rod between two heights, seen from above; empty if there is none."""
        start, step = np.array(self.start), np.subtract(self.end, self.start)
        levels = np.array([low - self.radius, high + self.radius]) - start[2]
        if abs(step[2]) > 1e-12:
            first, last = np.sort(levels / step[2])
        else:
            first, last = (0.0, 1.0) if levels[0] <= 0 <= levels[1] else (2.0, 2.0)
        if first > 1 or last < 0:
            return shapely.Polygon()
        ends = start[:2] + np.clip([[first], [last]], 0, 1) * step[:2]
        return shapely.MultiPoint(ends).convex_hull.buffer(self.radius, quad_segs=4)


class Platform(Spec):
    """The ground (the plane z = 0), the parts near the array, and where elements may not go."""

    ground: Literal["none", "infinite"] = "none"
    forbidden: tuple[Area, ...] = ()
    rods: tuple[Rod, ...] = ()

    def obstacles(self, low: float, high: float) -> dict[str, BaseGeometry]:
        """What a body between two heights could touch, seen from above, by project-file key."""
        outlines = {f"platform.rods[{n}]": rod.outline(low, high) for n, rod in enumerate(self.rods, 1)}
        return {key: outline for key, outline in outlines.items() if not outline.is_empty}

    def landmarks(self) -> Real:
        """Points (M, 3) in metres that span every part that scatters."""
        return np.array([end for rod in self.rods for end in (rod.start, rod.end)]).reshape(-1, 3)
