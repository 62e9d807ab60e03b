"""The design's and the project's variables. Only their values are ever changed, and each keeps its unit."""

import re

from array_model.base.errors import InputError
from array_model.base.text import listed
from hfss_bridge.hfss.scripting.desktop import Hfss

# AEDT's own names for them.
METRES_PER_UNIT = {"nm": 1e-9, "um": 1e-6, "mm": 1e-3, "cm": 1e-2, "dm": 0.1, "meter": 1.0, "km": 1e3}
METRES_PER_UNIT |= {"uin": 2.54e-8, "mil": 2.54e-5, "in": 0.0254, "ft": 0.3048, "yd": 0.9144}
_LENGTH_UNIT = re.compile(rf"[\d.]\s*({'|'.join(METRES_PER_UNIT)})\b")
_NAME = re.compile(r"(?<![\w.$])\$?[^\W\d]\w*")


def length_text(metres: float, unit: str = "mm") -> str:
    """Rounded to the nanometre, and to as many digits as HFSS keeps."""
    return f"{round(metres, 9) / METRES_PER_UNIT[unit] + 0.0:.12g}{unit}"


def expressions(hfss: Hfss) -> dict[str, str]:
    """Each variable's definition. The names of the project's own start with a dollar sign."""
    names = [*hfss.odesign.GetVariables(), *hfss.oproject.GetVariables()]
    return {name: str(hfss.variable_manager.get_expression(name)) for name in names}


def _length_units(hfss: Hfss) -> dict[str, str]:
    """The unit of each variable that is a length and depends on no other."""
    defined, units = expressions(hfss), {}
    for name, text in defined.items():
        is_independent = not any(word in defined for word in _NAME.findall(text))
        if is_independent and "[" not in text and (unit := _LENGTH_UNIT.search(text)):
            units[name] = unit[1]
    return units


def length_variables(hfss: Hfss) -> dict[str, float]:
    """The variables that are lengths and depend on no other, in metres."""
    return {name: float(hfss.get_evaluated_value(name)) for name in _length_units(hfss)}


def read_variables(hfss: Hfss, names: list[str]) -> list[float]:
    """The values of independent length variables, in metres."""
    _require_lengths(names, _length_units(hfss))
    return [float(hfss.get_evaluated_value(name)) for name in names]


def _require_lengths(names: list[str], lengths: dict[str, str]) -> None:
    # Given a name that it does not know, HFSS would make a new variable that moves nothing.
    if unknown := [name for name in names if name not in lengths]:
        raise InputError(
            f"solver.variables: the design has no independent length variable {listed(unknown)}; "
            f"it has {listed(list(lengths), 64) or 'none'}"
        )


def set_variables(hfss: Hfss, values: dict[str, float]) -> None:
    """Set existing variables, in metres, and read them back."""
    units = _length_units(hfss)
    _require_lengths(list(values), units)
    owners = (
        (hfss.odesign, "LocalVariableTab", "LocalVariables", False),
        (hfss.oproject, "ProjectVariableTab", "ProjectVariables", True),
    )
    for owner, tab, server, of_the_project in owners:
        # Not through PyAEDT, which would also reset the description and the Read-only, Hidden and Sweep marks.
        changes = [
            [f"NAME:{name}", "Value:=", length_text(value, units[name])]
            for name, value in values.items()
            if name.startswith("$") == of_the_project
        ]
        # All in one call: one at a time, elements would pass through each other on the way.
        if changes:
            owner.ChangeProperty(
                ["NAME:AllTabs", [f"NAME:{tab}", ["NAME:PropServers", server], ["NAME:ChangedProps", *changes]]]
            )
    for name, wanted in values.items():
        if abs((actual := float(hfss.get_evaluated_value(name))) - wanted) > 1e-8:
            raise InputError(
                f"solver.variables: {name} was set to {length_text(wanted)} but reads {length_text(actual)}; "
                "clear its Read-only mark under HFSS > Design Properties"
            )


def nominal_variation(hfss: Hfss) -> dict[str, str]:
    """The present variation in HFSS's own text, which is what it finds a solution by. PyAEDT's rewrites numbers."""
    return _values(hfss.odesign.GetNominalVariation())


def is_nominal(hfss: Hfss, variation: str) -> bool:
    """Whether a variation's values are the present ones. HFSS writes 7.11mm as 7.1100000000000003mm in places."""

    def rounded(text: str) -> str:
        return re.sub(r"\d+\.?\d*", lambda number: f"{float(number[0]):.12g}", text)

    nominal = nominal_variation(hfss)
    return all(rounded(value) == rounded(nominal.get(name, value)) for name, value in _values(variation).items())


def _values(variation: str) -> dict[str, str]:
    return dict(re.findall(r"([^\s=]+)='([^']*)'", variation))
