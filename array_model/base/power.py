"""Power and time as a project file gives them."""

import math
from typing import Annotated

from pydantic import BeforeValidator

from array_model.base.spec import split_quantity

_MILLIWATTS = {"uw": 1e-3, "µw": 1e-3, "mw": 1.0, "w": 1e3, "kw": 1e6}
_DBM = {"": 0.0, "dbm": 0.0, "dbw": 30.0}
_SECONDS = {"": 1.0, "s": 1.0, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15}


def _dbm(value: object) -> float:
    number, unit = split_quantity(value, "a power", "20 dBm")
    if unit in _DBM and abs(number) < 200:
        return number + _DBM[unit]
    if isinstance(value, str) and value.strip().endswith("MW"):
        raise ValueError(f"{value!r} may be milliwatts or megawatts; write it in mW or in kW")
    if unit not in _MILLIWATTS or not 0 < number < 1e20:
        raise ValueError(f"{value!r} is not a power; write it in dBm, dBW, mW, W or kW. A bare number is in dBm")
    return 10 * math.log10(number * _MILLIWATTS[unit])


def _seconds(value: object) -> float:
    number, unit = split_quantity(value, "a time", "5 ps")
    if unit not in _SECONDS or not 0 < number * _SECONDS[unit] < 1e-3:
        raise ValueError(f'{value!r} is not a delay; write it with its unit, as "5 ps" or "0.1 ns"')
    return number * _SECONDS[unit]


Power = Annotated[float, BeforeValidator(_dbm)]
"""In dBm."""
Delay = Annotated[float, BeforeValidator(_seconds)]
"""In seconds."""
