"""The mesh lines that belong to an element along one axis."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from array_model.base.arrays import Real

OVERHANG = 0.35
"""Metal acts as if it went on for this share of a cell past its last line, be it a wire or the edge of a sheet."""
Turns = Literal["none", "half", "quarter"]
"""By what the ports that share a set of lines are turned against each other."""


@dataclass(frozen=True, eq=False)
class ElementLines:
    """Lines along one axis, in metres from the element's position.

    core: the lines that the element is built on.
    outer: the next line outward on either side, which is left out if a neighbour is too close.
    """

    core: Real
    outer: Real

    @classmethod
    def around(cls, core: Real) -> "ElementLines":
        """With outer lines that repeat the first and the last cell."""
        return cls(core, np.array([2 * core[0] - core[1], 2 * core[-1] - core[-2]]))

    def reversed(self) -> "ElementLines":
        return ElementLines(-self.core[::-1], -self.outer[::-1])

    @property
    def shortest(self) -> float:
        """The length of the shortest cell."""
        return float(np.diff(np.union1d(self.core, self.outer)).min())


@dataclass(frozen=True, eq=False)
class ElementAxis:
    """An element's lines along one axis, in two forms.

    fitted: follows every dimension exactly, for elements that share the coordinate or are well apart.
    uniform: equal cells, so that elements a whole number of cells apart can overlap and still share lines.
    """

    fitted: ElementLines
    uniform: ElementLines

    @property
    def step(self) -> float:
        """The length of a uniform cell."""
        return self.uniform.shortest

    def reversed(self) -> "ElementAxis":
        """For an element that points the other way along the axis."""
        fitted = self.fitted.reversed()
        return ElementAxis(fitted, fitted if self.uniform is self.fitted else self.uniform.reversed())


ElementAxes = tuple[ElementAxis, ElementAxis, ElementAxis]


def always_uniform(uniform: ElementLines) -> ElementAxis:
    return ElementAxis(uniform, uniform)


def equal_cells(width: float, count: int, overhang: float) -> Real:
    """The lines of ``count`` equal cells that, with their overhang at both ends, act as ``width``."""
    return (np.arange(count + 1) - count / 2) * width / (count + 2 * overhang)


def even_count(width: float, cell: float) -> int:
    """An even number of cells leaves a line in the middle, for the port."""
    return 2 * max(math.ceil((width / cell - 2 * OVERHANG) / 2), 1)


def with_line_nearest(value: float, choices: list[Real]) -> Real:
    """The set of lines that has one nearest to a value."""
    return min(choices, key=lambda lines: np.abs(lines - value).min())


def both_ways(values: ArrayLike) -> Real:
    """The values and their negatives."""
    return np.append(values, np.negative(values))
