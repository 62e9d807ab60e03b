"""A column of amplitudes, powers or decibels, as the sizes of incident waves."""

import re

import numpy as np

from array_model.base.arrays import Real
from array_model.base.port_names import names_a_mode
from array_model.io.array_tables.columns import is_custom_array
from array_model.io.array_tables.port_rows import name_columns
from array_model.io.tables.table import Table
from array_model.io.tables.units import VOLTS, WATTS

_AMPLITUDES = {"linear": 1.0, "%": 0.01, "A": 1.0, "mA": 1e-3, **VOLTS}
_POWER_RATIOS = {"linear": 1.0, "%": 0.01}
# What to add, to refer a level to 1 W or 1 V.
_DECIBELS = {"dB": 0.0, "dBW": 0.0, "dBV": 0.0, "dBm": -30.0}
_POWER_OR_NOT = "Head it power_w or amplitude_linear, whichever it is"


def wave_sizes(table: Table, name: str, *, has_phase: bool) -> tuple[Real, str]:
    """|a| (R,) on any common scale, with a sign where the table has one; and what was inferred, in words."""
    # A port that is off has no level in dB.
    may_be_blank = "on" in table or name == "attenuation"
    is_minus_infinity = np.array([bool(re.fullmatch(r"[-−]inf", text, re.I)) for text in table.column(name).texts])
    values = table.numbers(name, np.nan if may_be_blank or is_minus_infinity.any() else None)
    in_cells = table.cell_units(name)
    unit, inferred = table.unit(name, "linear"), ""
    if not unit and any(in_cells):
        unit = _unit_of_plain_cells(table, name, values, in_cells)
    elif not unit:
        unit, inferred = _inferred_unit(table, name, values[np.isfinite(values)], has_phase)

    if unit in _DECIBELS or name == "attenuation":
        levels = _decibels(table, name, unit)
        return np.where(is_minus_infinity, 0, 10 ** ((levels - np.nanmax([*levels, -1e3])) / 20)), inferred
    if unit in WATTS or name == "power":
        powers = table.scaled(name, WATTS if unit in WATTS else _POWER_RATIOS, unit, blank=np.nan, meaning="power")
        if (powers < 0).any():
            raise table.refusal("a power is negative; if the column is in dB, head it power_db", int(powers.argmin()))
        return np.sqrt(powers), inferred
    sizes = table.scaled(name, _AMPLITUDES, unit, blank=np.nan, meaning="amplitude")
    return sizes / _root_resistance(table) if unit in VOLTS else sizes, inferred


def _decibels(table: Table, name: str, unit: str) -> Real:
    """Levels (R,), of which the larger is the stronger."""
    column, levels = table.column(name), table.scaled(name, dict.fromkeys(_DECIBELS, 1.0), unit, blank=np.nan)
    levels += [_DECIBELS[each or unit] for each in table.cell_units(name)]
    if name == "attenuation" and (levels < 0).any():
        raise table.refusal(
            f"{column.label} is negative. If that makes a port weaker, head the column amplitude_db; "
            "if stronger, add the same number to every row"
        )
    if "taper" in column.heading.text.lower() and not (levels < 0).any() and (levels > levels.min()).any():
        raise table.refusal(
            f"{column.label} is positive. If that makes a port weaker, head the column attenuation_db; "
            "if stronger, amplitude_db"
        )
    return -levels if name == "attenuation" else levels


def _unit_of_plain_cells(table: Table, name: str, values: Real, in_cells: list[str]) -> str:
    """Where some cells have a unit and others none."""
    units = [unit for unit in dict.fromkeys(in_cells) if unit]
    if is_custom_array(table):
        return "V"
    is_plain = np.array([not unit for unit in in_cells]) & (np.nan_to_num(values) != 0)
    if is_plain.any() and units not in (["W"], ["V"], ["dB"]):
        raise table.refusal(
            f"{table.column(name).label} has no unit here, but others are in {' and '.join(units)}; add its own",
            int(is_plain.argmax()),
        )
    return units[0]


def _inferred_unit(table: Table, name: str, values: Real, has_phase: bool) -> tuple[str, str]:
    label, lowest, highest = table.column(name).label, values.min(initial=np.inf), values.max(initial=-np.inf)
    if "terminated" in table or is_custom_array(table):
        return "V", ""
    if name == "attenuation":
        return "dB", ""
    if lowest == highest != 0:
        return "linear", ""
    if highest <= 0 and lowest < -1:
        return "dB", f"{label} is taken to be in dB, as none of its numbers is above 0"
    if name == "power":
        return "linear", ""
    if any(re.fullmatch(r"\D*\bpowers?\b\D*", line.text, re.IGNORECASE) for line in table.remarks):
        raise table.refusal(f"a comment speaks of power, so {label} may hold that. {_POWER_OR_NOT}")
    sources = next((each for each in name_columns(table) if all(map(names_a_mode, each.texts))), None)
    if sources is not None and name in ("amplitude", "magnitude"):
        is_source, is_magnitude = sources.heading.text.lower() == "source", name == "magnitude"
        if is_source and is_magnitude:
            return "W", "magnitudes are powers, as in HFSS's Edit Sources of a modal design"
        if is_source or is_magnitude:
            raise table.refusal(
                f"{label} may hold powers, as HFSS's Edit Sources does for sources such as {sources.texts[0]!r}, "
                f"or amplitudes. {_POWER_OR_NOT}"
            )
    # Signs make a difference pattern, whose two halves are alike.
    could_be_decibels = lowest < 0 and (highest <= 0 or (lowest < -1 and (has_phase or highest != -lowest)))
    if could_be_decibels or name == "gain" or highest == 0:
        raise table.refusal(
            f"{label} may be in dB or linear. Head it amplitude_db or amplitude_linear, whichever it is"
        )
    return "linear", ""


def _root_resistance(table: Table) -> Real | float:
    """A terminal's incident wave is a = V / sqrt(2 R)."""
    if "terminated" not in table or "resistance" not in table:
        return 1.0
    ohms = table.scaled("resistance", {"ohm": 1.0}, "ohm", meaning="the port's impedance")
    if (ohms <= 0).any():
        raise table.refusal("a port's resistance is not above 0; give its reference impedance", int(ohms.argmin()))
    return np.sqrt(ohms)
