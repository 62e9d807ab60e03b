"""The units that a table may state, and cells that hold a number with or without one."""

import re
from functools import lru_cache
from typing import Literal

Dimension = Literal["length", "angle", "level", "frequency", "resistance"]

_METRE = "met(?:er|re)s?"
_SPELLINGS: dict[Dimension, dict[str, str]] = {
    "length": {
        "m": f"m|м|{_METRE}",
        "km": f"km|kilo{_METRE}",
        "cm": f"cm|\u0441м|centi{_METRE}",
        "mm": f"mm|мм|milli{_METRE}",
        "um": f"[uµμ]m|micro{_METRE}|microns?",
        "in": 'in|inch(?:es)?|"|″',
        "mil": "mils?|thou",
        "ft": "ft|foot|feet",
        "lambda": "(?:λ|lambdas?|lam)[0₀o]?|wavelengths?|wl",
    },
    "angle": {"deg": "degs?|degrees?|°|º", "rad": "rads?|radians?"},
    "level": {
        "linear": "lin|linear|norm|normali[sz]ed|au|pu|sqrtw|√w",
        "sqrt(gain)": "sqrtg(?:ain)?|√g(?:ain)?",
        "%": "%|percent",
        "V": "v(?:pk|peak)?|volts?",
        "Vrms": "vrms",
        "mV": "mv|millivolts?",
        "uV": "[uµμ]v",
        "kV": "kv",
        "V/m": "v/m",
        "mV/m": "mv/m",
        "A": "a|amperes?",
        "mA": "ma",
        "W": "w|watts?",
        "mW": "mw|milliwatts?",
        "uW": "[uµμ]w",
        "kW": "kw",
        "dB": "dbr?|dbc|decibels?",
        "dBi": "dbic?",
        "dBm": "dbm",
        "dBW": "dbw",
        "dBV": "dbv",
        "dBV/m": "dbv/m",
    },
    "frequency": {"Hz": "hz|hertz", "kHz": "khz", "MHz": "mhz", "GHz": "ghz", "THz": "thz"},
    "resistance": {"ohm": "ohms?|ω"},
}
DIMENSIONS = {unit: dimension for dimension, units in _SPELLINGS.items() for unit in units}
VOLTS = {"V": 1.0, "Vrms": 2**0.5, "mV": 1e-3, "uV": 1e-6, "kV": 1e3}
WATTS = {"W": 1.0, "mW": 1e-3, "uW": 1e-6, "kW": 1e3}
NUMBER = r"[-+−\u2013]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][-+−]?\d+)?"

POLAR = re.compile(rf"({NUMBER})\s*∠\s*({NUMBER})\s*(?:°|deg)")

_PATTERNS = {unit: re.compile(spelling) for units in _SPELLINGS.values() for unit, spelling in units.items()}
_QUANTITY = re.compile(rf"({NUMBER})\s*(\S*)")
_COMPLEX = re.compile(rf"\(?\s*(?:{NUMBER}\s*(?=[-+−]))?[-+−]?\s*{NUMBER}\s*[ij]\s*\)?")


@lru_cache(maxsize=1024)
def unit_of(text: str) -> str | None:
    """The standard spelling of a unit, from forms such as ``[deg.]`` and ``(in metres)``; None for anything else."""
    bare = re.sub(r"[\s._()\[\]{}]", "", re.sub(r"^\W*in\s+(?=\S*\w)", "", text.lower()))
    return next((unit for unit, pattern in _PATTERNS.items() if pattern.fullmatch(bare)), None)


def quantity_in(cell: str) -> tuple[str, str] | None:
    """A cell's number as written, and its unit or "". None if it holds anything else."""
    if not (match := _QUANTITY.fullmatch(cell)):
        return None
    unit = unit_of(match[2]) if match[2] else ""
    return None if unit is None else (match[1], unit)


def is_complex(cell: str) -> bool:
    return bool(_COMPLEX.fullmatch(cell) or POLAR.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Whether a cell holds a number: real, with or without a unit, or complex."""
    return quantity_in(cell) is not None or is_complex(cell)
