"""The part of a first project file that offers a design's variables as parameters."""

import json
import re
from collections.abc import Mapping, Sequence

from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.geometry.parameters import MOST_PARAMETERS
from hfss_bridge.hfss.messages import Variable
from hfss_bridge.hfss.parameters import range_unit
from hfss_bridge.hfss.units import KIND_OF_UNIT, SI_PER_UNIT, number_in

# To either side of the present value: as a share of it and, about zero, in wavelengths and in degrees.
_SHARE, _WAVELENGTHS, _DEGREES = 0.1, 0.02, 10.0


def parameters_block(variables: Mapping[str, Variable], unused: Sequence[str], frequency: float | None) -> str:
    """Comments that are a ``[vary.parameters]`` table once they are switched on. ``frequency`` is in Hz."""
    names = [name for name in variables if name not in unused]
    lines = [f"{_key(name)} = {_range(variables[name], frequency)}" for name in names[:MOST_PARAMETERS]]
    if lines:
        lines[:0] = [
            "To tune the design's variables, switch on this table and the lines you want:",
            "[vary.parameters]",
        ]
    if more := names[MOST_PARAMETERS:]:
        lines.append(f"At most {MOST_PARAMETERS} can vary at once. The others are {', '.join(more)}.")
    if unused:
        lines.append(f"Nothing in the project, as it was last saved, uses {', '.join(unused)}.")
    return "".join(f"# {line}\n" for line in lines)


def _key(name: str) -> str:
    return name if re.fullmatch(r"\w+", name, re.ASCII) else json.dumps(name, ensure_ascii=False)


def _range(variable: Variable, frequency: float | None) -> str:
    unit = range_unit(variable.unit)
    number = number_in(unit, variable.value)
    now = f"  # now {number:.12g} {unit}".rstrip()
    if not unit and number.is_integer() and abs(number) < 100:
        # It may count turns or vias.
        return f"{{ from = {number - (number not in (0, 1)):g}, to = {number + 1:g}, step = 1 }}{now}"
    ends = (number - _SHARE * abs(number), number + _SHARE * abs(number)) if number else _about_zero(unit, frequency)
    return "[" + ", ".join(f'"{end:.4g} {unit}"' if unit else f"{end:.4g}" for end in ends) + "]" + now


def _about_zero(unit: str, frequency: float | None) -> tuple[float, float]:
    reaches: dict[str | None, float] = {
        "length": _WAVELENGTHS * SPEED_OF_LIGHT / frequency if frequency else 1e-3,
        "angle": _DEGREES * SI_PER_UNIT["deg"],
    }
    if (reach := reaches.get(KIND_OF_UNIT[unit])) is None:
        return 0.0, 1.0
    return -reach / SI_PER_UNIT[unit], reach / SI_PER_UNIT[unit]
