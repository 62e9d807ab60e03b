"""The option line, such as ``# GHz S MA R 50``."""

import cmath
from dataclasses import dataclass, field

from hfss_bridge.exports.number_text import plain_numbers
from hfss_bridge.exports.touchstone.source import Line, Source, as_number

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_KINDS = {
    **dict.fromkeys(_HERTZ, "unit"),
    **dict.fromkeys("syzgh", "parameter"),
    **dict.fromkeys(("ma", "db", "ri"), "format"),
    "r": "resistance",
}
_REMEDY = "write the line as '# GHz S MA R 50'"


@dataclass(frozen=True)
class Options:
    """An option line, with the standard's defaults filled in but for R.

    hertz: the unit of frequency.
    parameter: S, Y, Z, G or H.
    format: MA, DB or RI.
    resistances: the values after R in ohm, one for all ports or one for each; None if there is no R.
    """

    line: int = field(compare=False)
    hertz: float
    parameter: str
    format: str
    resistances: tuple[complex, ...] | None


def read_options(source: Source, line: Line) -> Options:
    """The options may come in any order and any case."""
    chosen: dict[str, str] = {}
    resistances: list[complex] = []
    kind = None
    for word in plain_numbers(line.text[1:], decimal_commas=True).lower().split():
        if kind == "resistance" and (ohms := _impedance(word)) is not None:
            resistances.append(ohms)
        elif (kind := _KINDS.get(word)) is None:
            raise source.error(line.number, f"{word[:40]!r} is no option; {_REMEDY}")
        elif chosen.setdefault(kind, word) != word or (word == "r" and resistances):
            raise source.error(line.number, f"the {kind} is given twice; {_REMEDY}")
    return Options(
        line.number,
        _HERTZ[chosen.get("unit", "ghz")],
        chosen.get("parameter", "s").upper(),
        chosen.get("format", "ma").upper(),
        tuple(resistances) if "resistance" in chosen else None,
    )


def _impedance(word: str) -> complex | None:
    """The standard's R is real, but scikit-rf may write one like (50+10j)."""
    try:
        ohms = complex(word) if (number := as_number(word)) is None else complex(number)
    except ValueError:
        return None
    return ohms if cmath.isfinite(ohms) else None
