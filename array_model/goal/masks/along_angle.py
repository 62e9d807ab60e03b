"""Masks whose bounds depend on one angle: theta, phi, or the angle from the beam."""

from abc import abstractmethod
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, PrivateAttr, ValidationInfo, model_validator

from array_model.base.arrays import Real, decibels
from array_model.base.directions import angle_between, from_angles, to_angles
from array_model.base.spec import Angle, Number, resolve_path
from array_model.base.spelling import respelt_in_any_case
from array_model.goal.charts import OffAxisAngles
from array_model.goal.masks.base import SHAPING, BaseMask, Boresight, Bounds, LevelUnit
from array_model.io.array_tables.masks import read_mask

Along = Literal["theta", "phi", "off_axis"]
TableAlong = Literal["theta", "elevation", "phi", "off_axis"]
_Elevation = Annotated[Angle, Field(ge=-90, le=90)]
_Theta = Annotated[Angle, Field(ge=-180, le=180)]
_Phi = Annotated[Angle, Field(ge=-360, le=360)]


def _blank_as_none(cell: Any) -> Any:
    """TOML has no empty cell, so "", nan, inf or a level of 300 dB either way says that there is no bound."""
    if isinstance(cell, str):
        return cell if cell.strip() else None
    return None if isinstance(cell, int | float) and not abs(cell) < 300 else cell


_Bound = Annotated[Number | None, BeforeValidator(_blank_as_none)]


class AngleMask(BaseMask):
    @property
    @abstractmethod
    def angle(self) -> Along:
        """Signed theta in the beam's plane, phi at the beam's theta, or the angle from the beam in every plane."""

    @abstractmethod
    def corners(self) -> Real:
        """The angles in degrees at which the bounds start, end or bend."""

    @abstractmethod
    def bounds(self, angles: Real) -> tuple[Real, Real]:
        """Lower and upper bounds at angles between the first and last corner; NaN where there is none."""

    @property
    def is_surface(self) -> bool:
        return self.angle == "off_axis"

    def profile(self, step: float) -> tuple[Real, Real, Real]:
        """Angles in degrees, no more than ``step`` radians apart, with the lower and upper bounds there."""
        corners = self.corners()
        count = int(np.radians(corners[-1] - corners[0]) / step) + 2
        angles = np.union1d(np.linspace(corners[0], corners[-1], count), corners)
        return angles, *self.bounds(angles)

    def on_cut(self, aim: Boresight, angles: Real) -> Real:
        """Unit vectors (D, 3) at angles (D,) along its cut."""
        return from_angles(angles, aim.phi) if self.angle == "theta" else from_angles(aim.theta, angles)

    def sample(self, aim: Boresight, step: float) -> Bounds:
        if not self.is_surface:
            angles, lower, upper = self.profile(step)
            return Bounds(self.on_cut(aim, angles), lower, upper)
        angles, lower, _ = self.profile(2 * step)
        radii = np.unique(np.abs([*self.corners(), *angles[~np.isnan(lower)]]))
        counts = (2 * np.pi * np.sin(np.radians(radii)) / step).astype(int) + 1
        bearings = np.concatenate([np.arange(count) * 360 / count for count in counts])
        radii = np.repeat(radii, counts)
        points = np.radians(radii)[:, None] * from_angles(90, bearings)[:, :2]
        return Bounds(OffAxisAngles(from_angles(*aim)).to_sphere(points), *self._on_either_side(radii))

    def toward(self, aim: Boresight, directions: Real) -> Bounds:
        if self.is_surface:
            return Bounds(directions, *self._on_either_side(angle_between(directions, from_angles(*aim))))
        if self.angle == "theta":
            angles = np.degrees(np.arctan2(directions @ from_angles(90, aim.phi), directions[..., 2]))
        else:
            first = self.corners()[0]
            angles = first + (to_angles(directions)[1] + 180 * (aim.theta < 0) - first + 1e-9) % 360
        return Bounds(directions, *self._anywhere(angles))

    def _anywhere(self, angles: Real) -> tuple[Real, Real]:
        (first, last), flat = self.corners()[[0, -1]], angles.ravel()
        is_inside = (flat >= first - 1e-6) & (flat <= last + 1e-6)
        lower, upper = np.where(is_inside, self.bounds(np.clip(flat, first, last)), np.nan)
        return lower.reshape(angles.shape), upper.reshape(angles.shape)

    def _on_either_side(self, radii: Real) -> tuple[Real, Real]:
        """A table may list both sides of the beam, of which the tighter then counts."""
        # A direction that was placed on a corner is found a rounding error away from it.
        radii = radii.round(7)
        lows, highs = zip(self._anywhere(radii), self._anywhere(-radii), strict=True)
        return np.fmax(*lows), np.fmin(*highs)


class ShapedMask(AngleMask):
    """A flat top or a cosecant-squared slope between two signed angles, held within ``ripple`` dB of its shape."""

    shape: Literal["flat_top", "cosecant_squared"]
    theta: tuple[_Theta, _Theta] | None = None
    phi: tuple[Angle, Angle] | None = None
    elevation: tuple[_Elevation, _Elevation] | None = None
    ripple: Annotated[Number, Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _has_a_span(self) -> "ShapedMask":
        given = [key for key in ("theta", "elevation", "phi") if getattr(self, key) is not None]
        if len(given) != 1:
            raise ValueError(
                "give the shape's extent as theta = [lowest, highest], as elevation or, for a sector in azimuth, as phi"
            )
        key, (first, last) = given[0], getattr(self, given[0])
        if first >= last or last - first > 360:
            raise ValueError(f"write {key} as [lowest, highest]" + ", such as [-45, 45]" * (key == "phi"))
        if self.shape == "cosecant_squared" and key == "phi":
            raise ValueError("a cosecant-squared slope runs in theta or elevation; give that in place of phi")
        if self.shape == "cosecant_squared" and first * last <= 0:
            raise ValueError(f"the cosecant is infinite at {key} = 0; keep {key} to one side of it")
        if self.shape == "cosecant_squared" and max(-first, last) > 90:
            raise ValueError(
                "a cosecant-squared slope about the horizon runs in elevation; give that in place of theta"
            )
        return self

    @property
    def angle(self) -> Along:
        return "theta" if self.phi is None else "phi"

    def shapes_the_beam(self, aim: Boresight) -> bool:
        return True

    def corners(self) -> Real:
        return 90 - np.array(self.elevation[::-1]) if self.elevation else np.array(self.theta or self.phi)

    def bounds(self, angles: Real) -> tuple[Real, Real]:
        upper: Real = np.zeros(len(angles))
        if self.shape == "cosecant_squared":
            origin = 90 if self.elevation else 0
            at_ends, sines = (np.abs(np.sin(np.radians(each - origin))) for each in (self.corners(), angles))
            upper = 2 * decibels(at_ends.min() / sines)
        return upper - self.ripple, upper


class TableMask(AngleMask):
    """Rows of (angle, lower, upper), joined by straight lines. Two rows at one angle make a step."""

    shape: Literal["table"]
    rows: Annotated[tuple[tuple[_Phi, _Bound, _Bound], ...], Field(min_length=2)]
    along: TableAlong = "theta"
    unit: LevelUnit = "dB"
    _reading: str = PrivateAttr("")

    @model_validator(mode="wrap")
    @classmethod
    def _from_file(cls, data: Any, validate: ModelWrapValidatorHandler["TableMask"], info: ValidationInfo) -> Any:
        if not isinstance(data, dict) or "file" not in data:
            return validate(data)
        keys = {str(key).lower(): value for key, value in data.items() if key != "file"}
        if "rows" in keys:
            raise ValueError("file and rows are two ways to give the table; keep one")
        along = respelt_in_any_case(str(keys["along"]), get_args(TableAlong)) if "along" in keys else None
        unit = respelt_in_any_case(str(keys["unit"]), get_args(LevelUnit)) if "unit" in keys else None
        table = read_mask(resolve_path(data["file"], info), along, unit if unit in get_args(LevelUnit) else None)
        mask = validate({"rows": table.rows.tolist(), "unit": table.unit, "along": table.along} | keys)
        mask._reading = table.reading
        return mask

    @property
    def reading(self) -> str:
        """How its file was read, if it has just come from one."""
        return self._reading

    @model_validator(mode="after")
    def _is_ordered(self) -> "TableMask":
        angles, lower, upper = np.array(self.rows, dtype=float).T
        if self.along == "elevation" and np.abs(angles).max() > 90:
            raise ValueError("keep the elevations within -90 to 90 degrees")
        if (np.diff(angles) < 0).any() or angles[0] == angles[-1]:
            raise ValueError(
                f"the rows must run from the lowest {self.along.replace('_axis', '-axis angle')} to the highest"
            )
        if angles[-1] - angles[0] > 360 or (self.along != "phi" and np.abs(angles).max() > 180):
            raise ValueError("the rows go more than once round; keep them within -180 to 180 degrees")
        peak = 0.0 if self.unit == "dB" else np.inf
        if (wrong := lower > np.fmin(upper, peak)).any():
            remedy = 'or the peak; give both in dB relative to the peak, or set unit to "dBi", "dBm" or "dBW"'
            raise ValueError(
                f"at {self.along} = {angles[wrong][0]:g} the lower bound is above the upper bound "
                + (remedy if self.unit == "dB" else "there; swap them")
            )
        if np.isnan(lower).all() and not (upper < peak).any():
            raise ValueError(
                "the table bounds nothing; give a lower or an upper bound, negative below the peak, or set its unit"
            )
        return self

    def _columns(self) -> Real:
        """Angle, lower and upper as (3, R), with NaN where a row has no bound. An elevation is given as theta."""
        rows = np.array(self.rows, dtype=float)
        return (rows[::-1] * [-1, 1, 1] + [90, 0, 0] if self.along == "elevation" else rows).T

    @property
    def angle(self) -> Along:
        return "theta" if self.along == "elevation" else self.along

    @property
    def level_unit(self) -> LevelUnit:
        return self.unit

    def shapes_the_beam(self, aim: Boresight) -> bool:
        """How high an absolute floor is against the peak is not known beforehand, so it counts if it holds the aim."""
        if self.unit == "dB":
            return bool((self._columns()[1] >= SHAPING).any())
        return not np.isnan(self.toward(aim, from_angles(*aim)[None]).lower[0])

    def corners(self) -> Real:
        return np.unique(self._columns()[0])

    def bounds(self, angles: Real) -> tuple[Real, Real]:
        corners, *columns = self._columns()
        # Between a row with a bound and a row without, there is none. At a step the tighter side counts.
        sides = np.array([angles - 1e-9, angles + 1e-9])
        lows, highs = (np.interp(sides, corners, column) for column in columns)
        for corner, lower, upper in zip(corners, *columns, strict=True):
            # A row's own bounds hold at its angle, whatever its neighbours have.
            lows[0, angles == corner] = np.fmax(lows[0, angles == corner], lower)
            highs[0, angles == corner] = np.fmin(highs[0, angles == corner], upper)
        return np.fmax(*lows), np.fmin(*highs)
