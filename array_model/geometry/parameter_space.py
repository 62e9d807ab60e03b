"""All of a project's parameters together, as points of a unit cube that obey its inequalities."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from array_model.base.arrays import Mask, Real
from array_model.base.errors import InputError
from array_model.base.expressions import NAME, Inequality, Scope, Undefined
from array_model.base.quantities import Quantity, si_per_unit
from array_model.geometry.parameters import Parameter, Values

# The values of lumped parts act by their ratios, and are searched so.
_BY_RATIOS = ("resistance", "capacitance", "inductance")
_STEP, _NEWTON_STEPS, _NEAR_THE_EDGE = 1e-5, 20, 2e-3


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

    @property
    def constrained(self) -> set[str]:
        """The parameters that are in some inequality."""
        return {name for inequality in self._inequalities for name in inequality.names}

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
