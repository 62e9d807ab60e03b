"""Upper and lower bounds on the shape of a pattern, in dB below its peak, along a cut."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from array_model.arrays import Real, decibels
from array_model.spec import Angle, Number, Spec, resolve_path
from array_model.tables import read_table

# What stands for a bound that is left out.
NO_UPPER, NO_LOWER = 300.0, -300.0
_FrontAngle = Annotated[Angle, Field(ge=-90, le=90)]


class ShapedMask(Spec):
    """A flat top or a cosecant-squared slope between two signed angles, held within ``ripple`` dB."""

    shape: Literal["flat_top", "cosecant_squared"]
    theta: tuple[_FrontAngle, _FrontAngle]
    ripple: Annotated[Number, Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _has_a_span(self) -> "ShapedMask":
        if self.theta[0] >= self.theta[1]:
            raise ValueError("write theta as [lowest, highest]")
        if self.shape == "cosecant_squared" and self.theta[0] * self.theta[1] <= 0:
            raise ValueError("the cosecant is infinite at theta = 0; keep theta to one side of it")
        return self

    def corners(self) -> Real:
        """The angles in degrees at which the bounds start, end or bend."""
        return np.array(self.theta)

    def bounds(self, theta: Real) -> tuple[Real, Real]:
        """Lower and upper bounds in dB at angles between the first and last corner."""
        upper: Real = np.zeros(len(theta))
        if self.shape == "cosecant_squared":
            upper = 2 * decibels(np.abs(np.sin(np.radians(self.theta))).min() / np.abs(np.sin(np.radians(theta))))
        return upper - self.ripple, upper


class TableMask(Spec):
    """Rows of (theta, lower, upper), joined by straight lines. Two rows at one angle make a step."""

    shape: Literal["table"]
    rows: Annotated[tuple[tuple[_FrontAngle, Number, Number], ...], Field(min_length=2)]

    @model_validator(mode="before")
    @classmethod
    def _from_file(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, dict) or "file" not in data:
            return data
        table = read_table(resolve_path(data["file"], info), ["theta"], ["lower", "upper"])
        theta = table.numbers("theta", ["deg", "degrees"])
        lower, upper = (
            table.numbers(name, ["db"], blank) if name in table else np.full(len(theta), blank)
            for name, blank in (("lower", NO_LOWER), ("upper", NO_UPPER))
        )
        rest = {key: value for key, value in data.items() if key != "file"}
        return {"rows": np.column_stack([theta, lower, upper]).tolist(), **rest}

    @model_validator(mode="after")
    def _is_ordered(self) -> "TableMask":
        theta, lower, upper = np.transpose(self.rows)
        if (np.diff(theta) < 0).any() or theta[0] == theta[-1]:
            raise ValueError("the rows must run from the lowest theta to the highest")
        if (wrong := lower > np.minimum(upper, 0)).any():
            raise ValueError(
                f"at theta = {theta[wrong][0]:g} the lower bound is above the upper bound or the peak; "
                "give both in dB relative to the peak"
            )
        if (lower <= NO_LOWER).all() and (upper >= 0).all():
            raise ValueError("the table bounds nothing; give a lower or an upper column, in dB below the peak")
        return self

    def corners(self) -> Real:
        return np.unique([row[0] for row in self.rows])

    def bounds(self, theta: Real) -> tuple[Real, Real]:
        angles, lower, upper = np.transpose(self.rows)
        # At a step the tighter side counts, and next to a row without a bound there is none.
        sides = np.array([theta - 1e-9, theta + 1e-9])
        lows, highs = (
            np.where(np.interp(sides, angles, (bound != none) * 1.0) == 1, np.interp(sides, angles, bound), none)
            for bound, none in ((lower, NO_LOWER), (upper, NO_UPPER))
        )
        return lows.max(axis=0), highs.min(axis=0)


PatternMask = Annotated[ShapedMask | TableMask, Field(discriminator="shape")]


def sample_mask(mask: ShapedMask | TableMask, step: float) -> tuple[Real, Real, Real]:
    """Signed theta in degrees, no more than ``step`` radians apart, with the lower and upper bounds there."""
    corners = mask.corners()
    count = int(np.radians(corners[-1] - corners[0]) / step) + 2
    theta = np.union1d(np.linspace(corners[0], corners[-1], count), corners)
    return theta, *mask.bounds(theta)
