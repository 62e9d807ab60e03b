"""The named values that a project varies: each one's range, and all together as points of a unit cube."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import Field, ValidationInfo, model_validator

from array_model.base.arrays import Mask, Real
from array_model.base.errors import InputError
from array_model.base.expressions import NAME, Inequality, Scope, Undefined
from array_model.base.quantities import Quantity, kind_in_words, kind_of, parse_quantity, si_per_unit, standard_unit
from array_model.base.spec import Spec

Values = Mapping[str, float]
"""By name: bare where the range is bare, and otherwise in SI units."""

MOST_PARAMETERS = 40
# The values of lumped parts act by their ratios, and are searched so.
_BY_RATIOS = ("resistance", "capacitance", "inductance")
_STEP, _NEWTON_STEPS, _NEAR_THE_EDGE = 1e-5, 20, 2e-3
_NUMBER_KEYS = ("from", "to", "lowest", "highest", "start", "step")
_FORMS = 'write [lowest, highest], { from = , to = , start = , step = } or { values = [] }, with units as in "9 mm"'


class Parameter(Spec):
    """A range, or the ``values`` that are allowed. All numbers are in ``unit``, which is "" for bare numbers."""

    lowest: float = Field(alias="from")
    highest: float = Field(alias="to")
    start: float | None = None
    step: float | None = None
    values: tuple[float, ...] | None = None
    unit: str = ""

    @model_validator(mode="before")
    @classmethod
    def _in_one_unit(cls, data: Any, info: ValidationInfo) -> Any:
        if isinstance(data, list | tuple) and len(data) == 2:
            data = {"from": data[0], "to": data[1]}
        if not isinstance(data, dict):
            raise ValueError(f"{str(data)[:60]} is not a range; {_FORMS}")
        table = {str(key).lower(): value for key, value in data.items() if value is not None}
        if not isinstance(listed := table.get("values", []), list | tuple):
            raise ValueError("values must be a list; write it in square brackets")
        keys = [key for key in _NUMBER_KEYS if key in table]
        typed = [*(table[key] for key in keys), *listed]
        numbers, unit = _in_common_unit(typed, table.get("unit", ""), getattr(info.context, "wavelength", None))
        table |= dict(zip(keys, numbers, strict=False)) | {"unit": unit}
        if "values" not in table:
            return table
        values = sorted(set(numbers[len(keys) :]))
        if len(values) < 2:
            raise ValueError("values has nothing to choose from; list two or more")
        return {"from": values[0], "to": values[-1]} | table | {"values": values}

    @model_validator(mode="after")
    def _has_room(self) -> "Parameter":
        if self.lowest >= self.highest:
            fault = "runs backwards" if self.lowest > self.highest else "is empty"
            raise ValueError(f"the range {fault}; write it as [lowest, highest], or write a fixed value in its place")
        if self.values and (self.step is not None or (self.values[0], self.values[-1]) != (self.lowest, self.highest)):
            raise ValueError("values lists all that are allowed; remove from, to and step")
        if self.step is not None and not 0 < self.step <= (self.highest - self.lowest) * (1 + 1e-9):
            raise ValueError("step must be above zero, and no more than the range; change it, or remove it")
        if self.start is not None and abs(self.nearest(self.start) - self.start) > 1e-9 * (self.highest - self.lowest):
            raise ValueError(f"start is not among the values allowed; the nearest is {self.nearest(self.start):.6g}")
        return self

    @property
    def kind(self) -> str | None:
        """Such as "length"; None for bare numbers."""
        return kind_of(self.unit)

    def nearest(self, number: float) -> float:
        """Of the numbers that are allowed."""
        number = min(max(number, self.lowest), self.highest)
        if self.values:
            return min(self.values, key=lambda each: abs(each - number))
        if self.step:
            most = int((self.highest - self.lowest) / self.step + 1e-9)
            number = self.lowest + min(round((number - self.lowest) / self.step), most) * self.step
        return float(f"{number:.12g}")


def _in_common_unit(typed: list[object], stated: object, wavelength: float | None) -> tuple[list[float], str]:
    """Numbers in the unit that is stated, or else in the first one written."""
    unit = standard_unit(stated) if isinstance(stated, str) and stated else ""
    if unit is None or not isinstance(stated, str):
        raise ValueError(f'unit: {stated!r} is not a unit that is known; use one such as "mm", "deg" or "pF"')
    quantities = [Quantity(number, own or unit) for number, own in map(parse_quantity, typed)]
    unit = unit or next((each.unit for each in quantities if each.unit), "")
    for text, (number, own) in zip(typed, quantities, strict=True):
        if kind_of(own) != kind_of(unit) and (own or number):
            found, wanted = kind_in_words(kind_of(own)), kind_in_words(kind_of(unit))
            raise ValueError(f"{text!r} is {found}, beside {wanted}; give all its values units of one kind, or none")
    scales = [si_per_unit(each.unit, wavelength or 1.0) / si_per_unit(unit, wavelength or 1.0) for each in quantities]
    return [float(f"{each.number * scale:.14g}") for each, scale in zip(quantities, scales, strict=True)], unit


@dataclass(frozen=True, eq=False)
class ParameterSpace:
    """A point (P,) has a coordinate from 0 to 1 for each parameter, in their order.

    constraints: inequalities, as typed. wavelength: in metres.
    length_unit: of bare lengths. is_unit_stated: whether the project names that unit itself.
    """

    parameters: Mapping[str, Parameter]
    constraints: tuple[str, ...]
    wavelength: float
    length_unit: str
    is_unit_stated: bool

    def __len__(self) -> int:
        return len(self.parameters)

    def check(self) -> None:
        """Refuse names and inequalities that cannot be used."""
        for name in self.parameters:
            if not re.fullmatch(NAME, name):
                raise InputError(f"vary.parameters: {name!r} is not a name; use a letter, then letters, digits or _")
        self.broken_constraint(self.values(self.start))

    @cached_property
    def _inequalities(self) -> list[Inequality]:
        found = []
        for number, text in enumerate(self.constraints, 1):
            try:
                found.append(Inequality(text, self.parameters))
                if not found[-1].names:
                    raise ValueError("has no parameter in it; remove it")
            except ValueError as error:
                raise InputError(f"vary.constraints[{number}]: {text[:80]!r} {error}") from error
        return found

    @cached_property
    def _scales(self) -> Real:
        """Each parameter's unit in SI units."""
        return np.array([si_per_unit(each.unit, self.wavelength) for each in self.parameters.values()])

    @cached_property
    def _is_logarithmic(self) -> Mask:
        return np.array([each.kind in _BY_RATIOS and each.lowest > 0 for each in self.parameters.values()])

    def _linearised(self, numbers: Real) -> Real:
        return np.where(
            self._is_logarithmic, np.log(np.where(self._is_logarithmic & (numbers > 0), numbers, 1e-300)), numbers
        )

    @cached_property
    def _ends(self) -> Real:
        """(2, P), on the scale on which each is searched."""
        return self._linearised(np.array([(each.lowest, each.highest) for each in self.parameters.values()]).T)

    @cached_property
    def is_stepped(self) -> Mask:
        return np.array([bool(each.step or each.values) for each in self.parameters.values()])

    def _numbers(self, point: Real) -> Real:
        low, high = self._ends
        linear = low + np.clip(point, 0, 1) * (high - low)
        return np.where(self._is_logarithmic, np.exp(linear * self._is_logarithmic), linear)

    def values(self, point: Real) -> dict[str, float]:
        """The allowed values nearest to a point, without digits that no workshop could hold."""
        values = {}
        for (name, each), number, scale in zip(
            self.parameters.items(), self._numbers(point), self._scales, strict=True
        ):
            digits = 5 - int(np.floor(np.log10(min(each.highest - each.lowest, abs(number) or np.inf))))
            is_start = each.start is not None and abs(number - each.start) < 10.0**-digits
            rounded = each.start if is_start and each.start is not None else round(float(number), min(digits, 20))
            values[name] = float(f"{each.nearest(rounded) * scale:.14g}")
        return values

    def point(self, values: Values) -> Real:
        numbers = np.array([values[name] for name in self.parameters]) / self._scales
        low, high = self._ends
        return np.clip((self._linearised(numbers) - low) / (high - low), 0, 1)

    @property
    def start(self) -> Real:
        """The point with each parameter at its start, or else at the middle of its range."""
        middle = np.full(len(self), 0.5)
        return self.point(self.values(middle) | self.given_starts)

    @property
    def given_starts(self) -> dict[str, float]:
        starts = zip(self.parameters.items(), self._scales.tolist(), strict=True)
        return {name: each.start * scale for (name, each), scale in starts if each.start is not None}

    def scope(self, values: Values, *, has_bare_lengths: bool = True) -> Scope:
        bare_units = {"angle": "deg", "resistance": "ohm"} | ({"length": self.length_unit} if has_bare_lengths else {})
        quantities = {name: (values[name], each.kind) for name, each in self.parameters.items()}
        return Scope(quantities, self.wavelength, bare_units)

    def _shortfalls(self, values: Values) -> list[float]:
        # Beside millimetres, "gap > 0.5" would hardly be meant in the wavelengths that a bare length is by default.
        scope, found = self.scope(values, has_bare_lengths=self.is_unit_stated), []
        for number, inequality in enumerate(self._inequalities, 1):
            try:
                found.append(inequality.shortfall(scope))
            except Undefined:
                found.append(1.0)
            except ValueError as error:
                raise InputError(f"vary.constraints[{number}]: {self.constraints[number - 1]!r} {error}") from error
        return found

    def broken_constraint(self, values: Values) -> str | None:
        """The first, in words that follow the values."""
        broken = [number for number, shortfall in enumerate(self._shortfalls(values)) if shortfall]
        return f"vary.constraints[{broken[0] + 1}]: {self.constraints[broken[0]]!r} does not hold" if broken else None

    def shortfall(self, point: Real) -> float:
        """How far a point is from keeping the inequalities, steps aside: zero if it does, and continuous."""
        if not self.constraints:
            return 0.0
        return sum(self._shortfalls(dict(zip(self.parameters, self._numbers(point) * self._scales, strict=True))))

    def shortfall_slopes(self, point: Real, shortfall: float) -> Real:
        """The gradient (P,) of ``shortfall`` at a point where it has that value."""
        steps = np.where(point > 0.5, -_STEP, _STEP)
        return (np.array([self.shortfall(each) for each in point + np.diag(steps)]) - shortfall) / steps

    def within_inequalities(self, point: Real, is_free: Mask | bool = True) -> Real:
        """A point moved just inside them by Newton's steps in the free parameters, as far as that can be done."""
        outside = point
        for _ in range(_NEWTON_STEPS):
            if not (shortfall := self.shortfall(point)):
                return point if point is outside else self._at_the_edge(point, outside)
            slopes = self.shortfall_slopes(point, shortfall)
            slopes *= np.where(slopes > 0, point > 0, point < 1) & is_free
            step = (shortfall + 1e-4) * slopes / max(float(slopes @ slopes), 1e-12)
            outside, point = point, np.clip(point - step, 0, 1)
        return point

    def _at_the_edge(self, inside: Real, outside: Real) -> Real:
        """By bisection, which stops early enough that rounding the values does not take them outside."""
        while np.abs(inside - outside).max() > _NEAR_THE_EDGE:
            middle = (inside + outside) / 2
            inside, outside = (inside, middle) if self.shortfall(middle) else (middle, outside)
        return inside

    def at_an_end(self, values: Values) -> list[str]:
        """The parameters whose value is the lowest or the highest of more than two."""
        places = zip(self.parameters.items(), self.point(values), strict=True)
        return [name for (name, each), place in places if min(place, 1 - place) < 1e-3 and len(each.values or ()) != 2]

    def as_typed(self, values: Values) -> dict[str, Quantity]:
        """Each value in the unit of its range."""
        units = zip(self.parameters.items(), self._scales.tolist(), strict=True)
        return {name: Quantity(float(f"{values[name] / scale:.12g}"), each.unit) for (name, each), scale in units}

    def words(self, values: Values) -> str:
        return ", ".join(
            f"{name} = {number:.6g} {unit}".strip() for name, (number, unit) in self.as_typed(values).items()
        )
