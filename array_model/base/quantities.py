"""Values of any kind that a parameter can have, with their units."""

import math
from typing import NamedTuple

from array_model.base.spec import HERTZ_BY_UNIT, METRES, split_quantity, unit_name

_SI_PER_UNIT = {
    "length": {**METRES, "nm": 1e-9, "ft": 0.3048},
    "angle": {"deg": math.pi / 180, "rad": 1.0},
    "frequency": HERTZ_BY_UNIT,
    "resistance": {"ohm": 1.0, "kohm": 1e3},
    "capacitance": {"fF": 1e-15, "pF": 1e-12, "nF": 1e-9, "uF": 1e-6},
    "inductance": {"fH": 1e-15, "pH": 1e-12, "nH": 1e-9, "uH": 1e-6, "mH": 1e-3},
}
KINDS = tuple(_SI_PER_UNIT)
_KIND_OF = {"lambda": "length"} | {unit: kind for kind, units in _SI_PER_UNIT.items() for unit in units}
_SPELLINGS = {unit.lower(): unit for unit in _KIND_OF} | {"ohms": "ohm", "ω": "ohm", "µf": "uF", "µh": "uH"}


class Quantity(NamedTuple):
    """A number, and its unit in the standard spelling; "" for a bare number."""

    number: float
    unit: str


def standard_unit(text: str) -> str | None:
    """The standard spelling of a unit of any kind; None if it is not one."""
    return _SPELLINGS.get(unit_name(text))


def kind_of(unit: str) -> str | None:
    """Such as "length"; None for a bare number."""
    return _KIND_OF.get(unit)


def kind_in_words(kind: str | None) -> str:
    return "a plain number" if kind is None else f"{'an' if kind[0] in 'ai' else 'a'} {kind}"


def si_per_unit(unit: str, wavelength: float) -> float:
    """One of a unit in SI units, in which angles are radians; 1 for a bare number. ``wavelength`` is in metres."""
    if unit == "lambda":
        return wavelength
    return _SI_PER_UNIT[_KIND_OF[unit]][unit] if unit else 1.0


def parse_quantity(value: object) -> Quantity:
    """From a bare number, or from text such as ``"1.2 pF"``."""
    number, typed = split_quantity(value, "a number", "12.5 mm")
    unit = standard_unit(typed) if typed else ""
    if unit is None:
        raise ValueError(f"{value!r} has no unit that is known; use one of {', '.join(_KIND_OF)}")
    if not abs(number) < 1e100:
        raise ValueError(f"{value!r} is not a finite number")
    return Quantity(number, unit)
