"""What a table of fields says of how they were obtained: frequency, power, distance, and peak or RMS."""

import re
from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Real
from array_model.base.spec import HERTZ_BY_UNIT, METRES
from array_model.io.tables.numbers import with_decimal_point
from array_model.io.tables.table import Table
from array_model.io.tables.units import NUMBER, WATTS, unit_of


@dataclass(frozen=True, eq=False)
class Conditions:
    """frequency in Hz and incident in watts: None unless a comment states one. words: what was applied.

    scale: the factor, one or (R,), that makes peak rE of the table's fields.
    """

    frequency: float | None
    incident: float | None
    scale: Real | float
    words: list[str]


def read_conditions(table: Table, *, has_volts: bool) -> Conditions:
    """From comments such as "Frequency: 2.4 GHz", "Incident power = 10 dBm" and "Distance 3 m", or a column r."""
    frequency = None if "frequency" in table else _stated(table, "frequency|freq|f|at", HERTZ_BY_UNIT)
    words = [f"a comment gives the frequency, {frequency / 1e9:g} GHz"] if frequency else []
    if not has_volts:
        return Conditions(frequency, None, 1.0, words)
    incident = _stated(table, "(?:incident|input|stimulated|forward|drive) power|pin", WATTS)
    words += [f"a comment gives the incident power, {incident:g} W"] if incident else []
    scale: Real | float = 1.0
    if any("V/m" in column.heading.unit for column in table.columns):
        if "distance" in table:
            scale = table.scaled("distance", METRES, "m")
        else:
            scale = _stated(table, "distance|range|radius|r|at", METRES) or 1.0
            words.append(f"fields in V/m are taken at {scale:g} m")
    if any(re.search(r"\brms\b", line.text, re.IGNORECASE) for line in table.remarks):
        scale = scale * np.sqrt(2)
        words.append("a comment says that the fields are RMS")
    return Conditions(frequency, incident, scale, words)


def _stated(table: Table, names: str, scales: dict[str, float]) -> float | None:
    """The value after one of some names, in the base unit of ``scales``."""
    pattern, values = re.compile(rf"\b(?:{names})\b[\s:=,;]*({NUMBER})[\s,;]*(\w+)", re.IGNORECASE), set()
    for line in table.remarks:
        for number, written in pattern.findall(line.text):
            value, unit = float(with_decimal_point(number)), unit_of(written)
            if unit == "dBm" and scales is WATTS and abs(value) < 200:
                value, unit = 10 ** (value / 10), "mW"
            if unit in scales and 0 < value < np.inf:
                values.add(value * scales[unit])
                table.use_line(line)
    if len(values) > 1:
        raise table.refusal(f"its comments give several values in {' or '.join(scales)}; keep the one that applies")
    return values.pop() if values else None
