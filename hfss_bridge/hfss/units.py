"""AEDT's units, by its own names for them, for the kinds of variable that can be varied."""

import math

METRES_PER_UNIT = {"nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "dm": 0.1, "meter": 1.0, "km": 1e3}
METRES_PER_UNIT |= {"uin": 2.54e-8, "mil": 2.54e-5, "in": 0.0254, "ft": 0.3048, "yd": 0.9144}
_DEGREE = math.pi / 180
_BY_KIND: dict[str | None, dict[str, float]] = {
    "length": METRES_PER_UNIT | {"fm": 1e-15, "pm": 1e-12, "mile": 1609.344},
    "angle": {"deg": _DEGREE, "rad": 1.0, "degmin": _DEGREE / 60, "degsec": _DEGREE / 3600},
    "frequency": {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "THz": 1e12},
    "resistance": {"uOhm": 1e-6, "mOhm": 1e-3, "ohm": 1.0, "kOhm": 1e3, "megohm": 1e6, "GOhm": 1e9},
    "capacitance": {"fF": 1e-15, "pF": 1e-12, "nF": 1e-9, "uF": 1e-6, "mF": 1e-3, "F": 1.0, "farad": 1.0},
    "inductance": {"fH": 1e-15, "pH": 1e-12, "nH": 1e-9, "uH": 1e-6, "mH": 1e-3, "H": 1.0},
    None: {"": 1.0},
}
KIND_OF_UNIT = {unit: kind for kind, units in _BY_KIND.items() for unit in units}
SI_PER_UNIT = {unit: scale for units in _BY_KIND.values() for unit, scale in units.items()}
# A single letter in the other case is a prefix: 1f is a femto, and no farad.
_SPELLINGS = {unit.lower(): unit for unit in SI_PER_UNIT if len(unit) > 1}
USUAL_UNIT = {KIND_OF_UNIT[unit]: unit for unit in ("mm", "deg", "GHz", "ohm", "pF", "nH", "")}


def aedt_spelling(unit: str) -> str:
    """Such as "GHz" for "ghz". A unit of another kind stays as it is."""
    return _SPELLINGS.get(unit.lower(), unit)


def number_in(unit: str, value: float) -> float:
    """A value in SI units as a number of ``unit``, with as many digits as HFSS keeps."""
    return float(f"{value / SI_PER_UNIT[unit]:.12g}") + 0.0


def quantity_text(value: float, unit: str) -> str:
    """A value in SI units as AEDT writes it, such as "1.2pF"."""
    return f"{number_in(unit, value):.12g}{unit}"


def length_text(metres: float, unit: str = "mm") -> str:
    """Rounded to the nanometre."""
    return quantity_text(round(metres, 9), unit)
