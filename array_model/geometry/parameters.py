"""The named values that a project varies, each with its range and its unit."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field, ValidationInfo, model_validator

from array_model.base.quantities import Quantity, kind_in_words, kind_of, parse_quantity, si_per_unit, standard_unit
from array_model.base.spec import Spec

Values = Mapping[str, float]
"""By name: bare where the range is bare, and otherwise in SI units."""

MOST_PARAMETERS = 40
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
