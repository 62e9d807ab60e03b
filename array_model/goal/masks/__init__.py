"""Upper and lower bounds on a beam's pattern: along a cut, about the beam, or over a footprint."""

from typing import Annotated

from pydantic import Discriminator, Field, Tag

from array_model.goal.masks.along_angle import ShapedMask, TableMask
from array_model.goal.masks.footprint import Footprint

PatternMask = Annotated[ShapedMask | TableMask | Footprint, Field(discriminator="shape")]
# One mask stays one, so that a program can read ``beam.mask.shape``.
PatternMasks = Annotated[
    Annotated[PatternMask, Tag("one")] | Annotated[tuple[PatternMask, ...], Field(min_length=1), Tag("several")],
    Discriminator(lambda value: "several" if isinstance(value, list | tuple) else "one"),
]

__all__ = ["Footprint", "PatternMask", "PatternMasks", "ShapedMask", "TableMask"]
