"""Upper and lower bounds on a beam's pattern: along a cut, about the beam, or over a footprint."""

from typing import Annotated

from pydantic import Field

from array_model.goal.masks.along_angle import ShapedMask, TableMask
from array_model.goal.masks.footprint import Footprint

PatternMask = Annotated[ShapedMask | TableMask | Footprint, Field(discriminator="shape")]

__all__ = ["Footprint", "PatternMask", "ShapedMask", "TableMask"]
