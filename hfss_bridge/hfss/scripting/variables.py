"""The design's and the project's variables. Only their values are ever changed, and each keeps its unit."""

import math
import re

from array_model.base.errors import InputError
from array_model.base.quantities import kind_in_words
from array_model.base.text import listed
from hfss_bridge.hfss.messages import Assignment
from hfss_bridge.hfss.parameters import obstacle_words, present_words
from hfss_bridge.hfss.scripting.definitions import NAME, described, expressions
from hfss_bridge.hfss.scripting.desktop import Hfss
from hfss_bridge.hfss.units import KIND_OF_UNIT, METRES_PER_UNIT, SI_PER_UNIT, length_text, quantity_text

_LENGTH_UNIT = re.compile(rf"[\d.]\s*({'|'.join(METRES_PER_UNIT)})\b")


def _length_units(hfss: Hfss) -> dict[str, str]:
    """The unit of each variable that is a length and depends on no other."""
    defined, units = expressions(hfss), {}
    for name, text in defined.items():
        is_independent = not any(word in defined for word in NAME.findall(text))
        if is_independent and "[" not in text and (unit := _LENGTH_UNIT.search(text)):
            units[name] = unit[1]
    return units


def length_variables(hfss: Hfss) -> list[str]:
    """The variables that are lengths and depend on no other."""
    return list(_length_units(hfss))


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


def set_variables(hfss: Hfss, lengths: dict[str, float], parameters: dict[str, Assignment] | None = None) -> None:
    """Set existing variables, and read them back. ``lengths`` are the elements' coordinates, in metres."""
    units = _length_units(hfss) if lengths else {}
    _require_lengths(list(lengths), units)
    others = _in_their_units(hfss, parameters) if parameters else {}
    texts = {name: length_text(value, units[name]) for name, value in lengths.items()}
    redefine(hfss, texts | {name: quantity_text(*each) for name, each in others.items()})
    for name, wanted in lengths.items():
        if abs((actual := float(hfss.get_evaluated_value(name))) - wanted) > 1e-8:
            raise _not_taken(
                f"solver.variables: {name} was set to {length_text(wanted)} but reads {length_text(actual)}"
            )
    for name, (wanted, unit) in others.items():
        actual = float(hfss.get_evaluated_value(name))
        if not math.isclose(actual, wanted, rel_tol=1e-6, abs_tol=1e-12 * SI_PER_UNIT[unit]):
            asked, found = (f"{name} = {quantity_text(value, unit)}" for value in (wanted, actual))
            raise _not_taken(f"vary.parameters.{name}: {asked} was set, but the design has {found} after that")


def _not_taken(what: str) -> InputError:
    return InputError(f"{what}; clear its Read-only mark under HFSS > Design Properties")


def _in_their_units(hfss: Hfss, parameters: dict[str, Assignment]) -> dict[str, tuple[float, str]]:
    """The value in SI units, and the variable's own unit. A beam may be written to a design that no survey has seen."""
    variables, found = described(hfss, parameters), {}
    for name, wanted in parameters.items():
        where = f"vary.parameters.{name}"
        if (variable := variables.get(name)) is None:
            if wanted.is_required:
                raise InputError(f"{where}: the design has no such variable; choose the design that the run solved")
            continue
        if obstacle := obstacle_words(variable):
            raise InputError(f"{where}: {obstacle}")
        if wanted.kind not in (None, KIND_OF_UNIT[variable.unit]):
            raise InputError(
                f"{where}: is {kind_in_words(wanted.kind)}, but {present_words(name, variable)} in the design; "
                "give it a unit of that kind in AEDT"
            )
        found[name] = wanted.value * (1 if wanted.kind else SI_PER_UNIT[variable.unit]), variable.unit
    return found


def redefine(hfss: Hfss, texts: dict[str, str]) -> None:
    """Give existing variables new definitions."""
    owners = (
        (hfss.odesign, "LocalVariableTab", "LocalVariables", False),
        (hfss.oproject, "ProjectVariableTab", "ProjectVariables", True),
    )
    for owner, tab, server, of_the_project in owners:
        # Not through PyAEDT, which would also reset the description and the Read-only, Hidden and Sweep marks.
        changes = [
            [f"NAME:{name}", "Value:=", text] for name, text in texts.items() if name.startswith("$") == of_the_project
        ]
        # All in one call: one at a time, elements would pass through each other on the way.
        if changes:
            owner.ChangeProperty(
                ["NAME:AllTabs", [f"NAME:{tab}", ["NAME:PropServers", server], ["NAME:ChangedProps", *changes]]]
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
