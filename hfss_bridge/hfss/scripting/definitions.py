"""What a variable's definition in AEDT amounts to: a value with a unit, or something that cannot be varied."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from hfss_bridge.hfss.messages import Variable
from hfss_bridge.hfss.scripting.desktop import Hfss
from hfss_bridge.hfss.units import SI_PER_UNIT, aedt_spelling

NAME = re.compile(r"(?<![\w.$])\$?[^\W\d]\w*")
_QUANTITY = re.compile(r"\s*[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?\s*([A-Za-z_]\w*|)\s*")
# AEDT's own variables, which a frequency-dependent material has in its definition, for one.
_INTRINSIC = {"freq", "phase", "phi", "theta", "time", "temp", "x", "y", "z"}


def expressions(hfss: Hfss) -> dict[str, str]:
    """Each variable's definition. The names of the project's own start with a dollar sign."""
    names = [*hfss.odesign.GetVariables(), *hfss.oproject.GetVariables()]
    return {name: str(hfss.variable_manager.get_expression(name)) for name in names}


def described(hfss: Hfss, names: Iterable[str] | None = None) -> dict[str, Variable]:
    """Those of the named variables that exist, or else all."""
    defined = expressions(hfss)
    for owner in (hfss.odesign, hfss.oproject):
        # PyAEDT asks for these apart, and allows for a failure.
        with suppress(Exception):
            defined |= dict.fromkeys(owner.GetArrayVariables(), "[]")
    return {name: _described(hfss, name, defined) for name in (defined if names is None else names) if name in defined}


def _described(hfss: Hfss, name: str, defined: dict[str, str]) -> Variable:
    text = defined[name].strip()
    if text.startswith("["):
        return Variable(obstacle="array")
    if text.startswith(('"', "'")):
        return Variable(obstacle="text")
    if not (quantity := _QUANTITY.fullmatch(text)):
        known = _INTRINSIC | {each.lower() for each in defined}
        if others := [word for word in NAME.findall(text) if word.lower() in known]:
            return Variable(obstacle="dependent", depends_on=tuple(dict.fromkeys(others)))
    owner = hfss.oproject if name.startswith("$") else hfss.odesign
    properties = owner.GetChildObject(f"Variables/{name}")
    # The units in a formula, such as c0/10GHz, do not tell that of its value.
    if not (quantity := quantity or _QUANTITY.fullmatch(_evaluated(properties))):
        return Variable(obstacle="text")
    if (unit := aedt_spelling(quantity[1])) not in SI_PER_UNIT:
        return Variable(obstacle="unit")
    return Variable(float(hfss.get_evaluated_value(name)), unit, "read-only" if _is_read_only(properties) else None)


def _evaluated(properties: Any) -> str:
    """PyAEDT asks in the first way from 2025 R1 on, and in the second before."""
    for arguments in ((), ("EvaluatedValue",)):
        with suppress(Exception):
            return str(properties.GetPropEvaluatedValue(*arguments))
    return ""


def _is_read_only(properties: Any) -> bool:
    """Where AEDT does not say, it shows when the value is read back."""
    with suppress(Exception):
        return str(properties.GetPropValue("ReadOnly")).lower() == "true"
    return False
