"""The keys of ``[array]``."""

import math
from typing import Annotated, Literal

from pydantic import Field, model_validator

from array_model.base.spec import Angle, Count, InputPath, Length, OneOrMore, Size, Spec

MOST_PORTS = 4096

Ports = Annotated[Count, Field(le=MOST_PORTS)]
Spacing = Annotated[OneOrMore[Size], Field(max_length=2)]

_GENERATORS = ("count", "grid", "diameter", "ring", "cylinder")
# Each key that only qualifies a layout, and the layouts that use it.
_GOES_WITH = {
    "spacing": _GENERATORS,
    "lattice": ("grid", "diameter"),
    "radius": ("ring", "cylinder"),
    "arc": ("cylinder",),
    "rotation": (*_GENERATORS, "file"),
    "sequential_rotation": _GENERATORS,
}


class ArrayTable(Spec):
    count: Ports | None = None
    grid: tuple[Ports, Ports] | None = None
    file: InputPath | None = None
    spacing: Spacing | None = None
    failed: tuple[Count | str, ...] = ()
    weights: InputPath | None = None
    lattice: Literal["rectangular", "triangular"] | None = None
    diameter: Size | None = None
    ring: OneOrMore[Ports] | None = None
    cylinder: tuple[Ports, Ports] | None = None
    radius: OneOrMore[Length] | None = None
    arc: Annotated[Angle, Field(gt=0, le=360)] | None = None
    rotation: Angle | None = None
    sequential_rotation: bool | None = None

    @model_validator(mode="after")
    def _has_one_layout(self) -> "ArrayTable":
        layouts = [key for key in (*_GENERATORS, "file") if getattr(self, key) is not None]
        if len(layouts) > 1 and layouts != ["grid", "diameter"]:
            raise ValueError(f"{' and '.join(layouts)} are different ways to give the layout; keep one")
        counts = {"grid": math.prod(self.grid or ()), "cylinder": math.prod(self.cylinder or ())}
        for key, count in (counts | {"ring": sum(self.ring or ())}).items():
            if count > MOST_PORTS:
                raise ValueError(f"{key} has {count} elements; use at most {MOST_PORTS}")
        for key, users in _GOES_WITH.items():
            if getattr(self, key) and not set(users) & set(layouts):
                either = " or ".join(filter(None, [", ".join(users[:-1]), users[-1]]))
                raise ValueError(f"{key} goes with {either}; give the layout that way, or remove it")
        return self

    @model_validator(mode="after")
    def _sizes_its_rings_once(self) -> "ArrayTable":
        if self.ring is None:
            return self
        if self.radius and self.spacing:
            raise ValueError("radius and spacing both set the size of a ring; keep one")
        if self.spacing and len(self.spacing) > 1:
            raise ValueError("spacing on a ring is the distance between neighbours; give one length")
        if self.radius and len(self.radius) != len(self.ring):
            raise ValueError("give one radius for each ring, with 0 for a single element at the centre")
        if any(r < 0 or (r == 0 and count > 1) for r, count in zip(self.radius or (), self.ring, strict=False)):
            raise ValueError("radius must be above 0, except for a single element at the centre")
        return self

    @model_validator(mode="after")
    def _sizes_its_cylinder_once(self) -> "ArrayTable":
        if self.cylinder is None:
            return self
        around, rows = self.cylinder
        if around < 2:
            raise ValueError("cylinder = [around, rows] needs at least two elements around")
        if self.radius and (len(self.radius) > 1 or self.radius[0] <= 0):
            raise ValueError("a cylinder has one radius, above 0")
        if self.spacing and len(self.spacing) > (self.radius is None) + (rows > 1):
            raise ValueError(
                "spacing has a length that would not be used: radius, if given, sets the distance around, and only "
                "two or more rows need one along z; remove it"
            )
        return self

    @property
    def is_generated(self) -> bool:
        """Whether its keys give the layout, and not a table or the solver."""
        return any(getattr(self, key) for key in _GENERATORS)

    @property
    def shape(self) -> tuple[int, int] | None:
        """Columns and rows, where the elements are numbered row by row and none is left out."""
        return None if self.diameter else self.grid or self.cylinder
