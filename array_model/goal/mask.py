"""Upper and lower bounds on the shape of a pattern, in dB below its peak, along a cut."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, PrivateAttr, ValidationInfo, model_validator

from array_model.base.arrays import Real, decibels
from array_model.base.spec import Angle, Number, Spec, resolve_path
from array_model.io.array_tables.masks import read_mask

# A table with a lower bound as high as this, in dB, shapes the beam. With weaker ones it only fills nulls.
_SHAPING = -6.0
_FrontAngle = Annotated[Angle, Field(ge=-90, le=90)]


def _blank_as_none(cell: Any) -> Any:
    """TOML has no empty cell, so "", nan, inf or a level of 300 dB either way says that there is no bound."""
    if isinstance(cell, str):
        return cell if cell.strip() else None
    return None if isinstance(cell, int | float) and not abs(cell) < 300 else cell


_Bound = Annotated[Number | None, BeforeValidator(_blank_as_none)]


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

    @property
    def shapes_the_beam(self) -> bool:
        return True

    def corners(self) -> Real:
        """The angles in degrees at which the bounds start, end or bend."""
        return np.array(self.theta)

    def bounds(self, theta: Real) -> tuple[Real, Real]:
        """Lower and upper bounds in dB at angles between the first and last corner; NaN where there is none."""
        upper: Real = np.zeros(len(theta))
        if self.shape == "cosecant_squared":
            upper = 2 * decibels(np.abs(np.sin(np.radians(self.theta))).min() / np.abs(np.sin(np.radians(theta))))
        return upper - self.ripple, upper


class TableMask(Spec):
    """Rows of (theta, lower, upper), joined by straight lines. Two rows at one angle make a step."""

    shape: Literal["table"]
    rows: Annotated[tuple[tuple[_FrontAngle, _Bound, _Bound], ...], Field(min_length=2)]

    _reading: str = PrivateAttr("")

    @model_validator(mode="wrap")
    @classmethod
    def _from_file(cls, data: Any, validate: ModelWrapValidatorHandler["TableMask"], info: ValidationInfo) -> Any:
        if not isinstance(data, dict) or "file" not in data:
            return validate(data)
        if any(str(key).lower() == "rows" for key in data):
            raise ValueError("file and rows are two ways to give the table; keep one")
        rows, reading = read_mask(resolve_path(data["file"], info))
        mask = validate({"rows": rows.tolist()} | {key: value for key, value in data.items() if key != "file"})
        mask._reading = reading
        return mask

    @property
    def reading(self) -> str:
        """How its file was read, if it has just come from one."""
        return self._reading

    @model_validator(mode="after")
    def _is_ordered(self) -> "TableMask":
        theta, lower, upper = self._columns()
        if (np.diff(theta) < 0).any() or theta[0] == theta[-1]:
            raise ValueError("the rows must run from the lowest theta to the highest")
        if (wrong := lower > np.fmin(upper, 0)).any():
            raise ValueError(
                f"at theta = {theta[wrong][0]:g} the lower bound is above the upper bound or the peak; "
                "give both in dB relative to the peak"
            )
        if np.isnan(lower).all() and not (upper < 0).any():
            raise ValueError("the table bounds nothing; give a lower or an upper bound, negative below the peak")
        return self

    def _columns(self) -> Real:
        """Theta, lower and upper as (3, R), with NaN where a row has no bound."""
        return np.array(self.rows, dtype=float).T

    @property
    def shapes_the_beam(self) -> bool:
        return bool((self._columns()[1] >= _SHAPING).any())

    def corners(self) -> Real:
        return np.unique([row[0] for row in self.rows])

    def bounds(self, theta: Real) -> tuple[Real, Real]:
        angles, *columns = self._columns()
        # Between a row with a bound and a row without, there is none. At a step the tighter side counts.
        sides = np.array([theta - 1e-9, theta + 1e-9])
        lows, highs = (np.interp(sides, angles, column) for column in columns)
        for angle, lower, upper in zip(angles, *columns, strict=True):
            # A row's own bounds hold at its angle, whatever its neighbours have.
            lows[0, theta == angle] = np.fmax(lows[0, theta == angle], lower)
            highs[0, theta == angle] = np.fmin(highs[0, theta == angle], upper)
        return np.fmax(*lows), np.fmin(*highs)


PatternMask = Annotated[ShapedMask | TableMask, Field(discriminator="shape")]


def sample_mask(mask: ShapedMask | TableMask, step: float) -> tuple[Real, Real, Real]:
    """Signed theta in degrees, no more than ``step`` radians apart, with the lower and upper bounds there."""
    corners = mask.corners()
    count = int(np.radians(corners[-1] - corners[0]) / step) + 2
    theta = np.union1d(np.linspace(corners[0], corners[-1], count), corners)
    return theta, *mask.bounds(theta)
