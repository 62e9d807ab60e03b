"""What the elements stand on and among."""

from typing import Annotated, Literal

import numpy as np
import shapely
from pydantic import AfterValidator, Field, model_validator
from shapely.geometry.base import BaseGeometry

from array_model.base.arrays import Real
from array_model.base.spec import Length, Number, Point, Size, Span, Spec

# Stands for "without end" in polygons: beyond any array, yet leaving floats their sub-micron digits.
FAR = 1e6


def _simple(corners: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if len(corners) < 3 or not shapely.Polygon(corners).is_valid:
        raise ValueError("a polygon needs three or more [x, y] corners, in order, with no sides that cross")
    return corners


Place = tuple[Length, Length]
Corners = Annotated[tuple[Place, ...], AfterValidator(_simple)]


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


class Dielectric(Spec):
    """A material: relative permittivity, and loss tangent at the design frequency."""

    permittivity: Annotated[Number, Field(ge=1, le=200)]
    loss_tangent: Annotated[Number, Field(ge=0, le=1)] = 0.0


class Substrate(Dielectric):
    """The board's dielectric. It lies on the ground plane, except that it carries a resonator's feed under it."""

    thickness: Size


class Post(Dielectric):
    """An upright dielectric cylinder, such as a plastic screw, from the board's upper face to z = ``height``."""

    at: Place
    radius: Size
    height: Size

    def outline(self, low: float, high: float) -> BaseGeometry:
        """The post seen from above, if any of it lies between two heights."""
        return shapely.Point(self.at).buffer(self.radius if low <= self.height and high >= 0 else 0, quad_segs=8)


class Fence(Spec):
    """An upright sheet of perfect conductor, from the ground plane to z = ``height``."""

    start: Place = Field(alias="from")
    end: Place = Field(alias="to")
    height: Size

    @model_validator(mode="after")
    def _has_length(self) -> "Fence":
        if self.start == self.end:
            raise ValueError("from and to are the same point; give the two ends of the fence")
        return self

    def outline(self, low: float, high: float) -> BaseGeometry:
        """A hairline around the fence, if any of it lies between two heights."""
        line = shapely.LineString([self.start, self.end])
        return line.buffer(1e-6 * line.length if low <= self.height and high >= 0 else 0, cap_style="square")


class Platform(Spec):
    """The ground (the plane z = 0), the parts near the array, and where elements may not go.

    A finite ground is a board: a fixed ``outline``, or a rectangle that ends ``margin`` beyond the elements.
    """

    ground: Literal["none", "infinite", "finite"] = "none"
    margin: Size | None = None
    outline: Corners | None = None
    cutouts: tuple[Corners, ...] = ()
    substrate: Substrate | None = None
    forbidden: tuple[Area, ...] = ()
    rods: tuple[Rod, ...] = ()
    posts: tuple[Post, ...] = ()
    fences: tuple[Fence, ...] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> "Platform":
        if self.ground == "finite" and (self.margin is None) == (self.outline is None):
            raise ValueError("a finite ground takes its shape from margin or from outline; give exactly one")
        for key in ("margin", "outline", "cutouts", "substrate"):
            if getattr(self, key) and self.ground != "finite":
                raise ValueError(f'{key} describes a board; set ground = "finite", or remove it')
        if self.substrate and any(post.height <= self.substrate.thickness for post in self.posts):
            raise ValueError("the height of posts counts from the ground plane; make it more than the substrate's")
        return self

    def board(self, positions: Real, body: Real) -> BaseGeometry:
        """The finite ground seen from above, less its cut-outs; empty if there is none.

        positions: (N, 3) of the elements. body: (3,) widths that hold any one, as ``ArrayDesign.envelope`` does.
        """
        if self.margin is None:
            whole = shapely.Polygon(self.outline)
        else:
            half_width = body[:2] / 2 + self.margin
            whole = shapely.box(
                *(positions[:, :2].min(axis=0) - half_width), *(positions[:, :2].max(axis=0) + half_width)
            )
        for cutout in self.cutouts:
            whole = whole.difference(shapely.Polygon(cutout))
        return whole

    def voids(self) -> dict[str, BaseGeometry]:
        """Where there is no board to stand on, whatever the layout, by project-file key."""
        holes = {f"platform.cutouts[{n}]": shapely.Polygon(corners) for n, corners in enumerate(self.cutouts, 1)}
        if self.outline is None:
            return holes
        return {"platform.outline": shapely.box(-FAR, -FAR, FAR, FAR) - shapely.Polygon(self.outline), **holes}

    def obstacles(self, low: float, high: float) -> dict[str, BaseGeometry]:
        """What a body between two heights could touch, seen from above, by project-file key."""
        outlines = {
            f"platform.{key}[{number}]": part.outline(low, high)
            for key in ("rods", "posts", "fences")
            for number, part in enumerate(getattr(self, key), 1)
        }
        return {key: outline for key, outline in outlines.items() if not outline.is_empty}

    def landmarks(self) -> Real:
        """Points (M, 3) in metres that span every part that scatters and does not move with the elements."""
        points = [end for rod in self.rods for end in (rod.start, rod.end)]
        points += [(*corner, 0.0) for corner in self.outline or ()]
        points += [(*post.at, post.height) for post in self.posts]
        points += [(*end, fence.height) for fence in self.fences for end in (fence.start, fence.end)]
        return np.array(points).reshape(-1, 3)
