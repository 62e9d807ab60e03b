"""The keys of ``[array]``."""

from typing import Annotated

from pydantic import Field, model_validator

from array_model.base.spec import Count, InputPath, OneOrMore, Size, Spec

MOST_PORTS = 4096

Ports = Annotated[Count, Field(le=MOST_PORTS)]
Spacing = Annotated[OneOrMore[Size], Field(max_length=2)]


class ArrayTable(Spec):
    count: Ports | None = None
    grid: tuple[Ports, Ports] | None = None
    file: InputPath | None = None
    spacing: Spacing | None = None
    failed: tuple[Count | str, ...] = ()
    weights: InputPath | None = None

    @model_validator(mode="after")
    def _has_one_layout(self) -> "ArrayTable":
        if sum(each is not None for each in (self.count, self.grid, self.file)) > 1:
            raise ValueError("count, grid and file are three ways to give the layout; keep one")
        if self.grid and self.grid[0] * self.grid[1] > MOST_PORTS:
            raise ValueError(f"grid has {self.grid[0] * self.grid[1]} elements; use at most {MOST_PORTS}")
        if self.spacing and not (self.count or self.grid):
            raise ValueError("spacing goes with count or grid; add one of them, or remove it")
        return self

    @property
    def is_generated(self) -> bool:
        """Whether its keys give the layout, and not a table or the solver."""
        return bool(self.count or self.grid)

    @property
    def shape(self) -> tuple[int, int] | None:
        """Columns and rows, where the elements are numbered row by row and none is left out."""
        return self.grid
