"""Tables with a row for each direction: HFSS's reports, CST's text export, and a chamber's measurements."""

import re
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Indices, Real
from array_model.base.directions import ludwig3
from array_model.base.errors import InputError
from array_model.base.spec import DEGREES, HERTZ_BY_UNIT, HIGHEST_FREQUENCY, LOWEST_FREQUENCY
from array_model.io.files import digest_of, read_start
from array_model.io.tables.kind import TableKind
from array_model.io.tables.reader import read_table
from array_model.io.tables.table import Table, rows_by_label
from hfss_bridge.exports import limits
from hfss_bridge.exports.formats.ffs import CST_WATTS
from hfss_bridge.exports.formats.field_columns import (
    BASES,
    FIELD_COLUMNS,
    Component,
    is_cst_text,
    read_component,
    with_phase,
)
from hfss_bridge.exports.formats.field_conditions import read_conditions
from hfss_bridge.exports.formats.pattern import POWER_BEHIND, Field, PortPattern, Watts, on_grid

_HEADINGS = "theta_deg,phi_deg,re_etheta_v,im_etheta_v,re_ephi_v,im_ephi_v"
_BY_CONTENT = "by its part and component, such as re_etheta, mag_ephi or phase_co (circular ones are not read)"
_NOT_FIELDS = ("total", "remark", "frequency", "port", "distance")
_CARTESIAN = re.compile(r"(?<![a-z])r?e_?[xyz](?![a-z])|(?:re|im|mag|phase)_[xyz]\b", re.IGNORECASE)


def read_field_table(path: Path) -> tuple[PortPattern, ...]:
    """One pattern, or one for each name in a column of ports."""
    if re.search(r"\] - \w+='", read_start(path)):
        raise InputError(
            f"{path}: is an HFSS report with a column for each curve; export it again, without Separate Columns"
        )
    return _patterns(path, digest_of(path), limits.TABLE_BYTES)


# A run looks at its data several times before it starts, and a table of a million rows takes seconds.
@lru_cache(maxsize=1)
def _patterns(path: Path, digest: str, max_bytes: int) -> tuple[PortPattern, ...]:
    advice = f", such as {_HEADINGS}, with theta from the z axis and phi around it"
    table = read_table(path, TableKind(FIELD_COLUMNS, ("theta", "angle"), advice, max_bytes=max_bytes))
    theta = _degrees(table, table.first_of("theta") or "angle")
    phi = _degrees(table, "phi") if "phi" in table else np.zeros(len(theta))
    volts, first, basis_words = _spherical_components(table, phi)
    conditions = read_conditions(table, has_volts=first.quantity is None)
    volts = volts * np.reshape(conditions.scale, (-1, 1))
    frequencies = _frequencies(table) + (conditions.frequency or 0)
    rows_by_port = _rows_by_port(table)
    if "phi" not in table:
        table.require_no_unused_numbers("phi", "head it phi, with its unit", _NOT_FIELDS)
    details = [basis_words, "it is one cut, at phi 0" * ("phi" not in table)]
    details += conditions.words
    reading, where = table.reading("fields", *details), _with_varying_columns(table)
    watts = Watts(**{POWER_BEHIND[first.quantity]: 1.0}) if first.quantity else Watts(conditions.incident or np.nan)

    def field(rows: Indices, held: Real, block: int) -> Field:
        chosen = rows[frequencies[rows] == held[block]]
        return Field(*on_grid(theta[chosen], phi[chosen], volts[chosen], where), watts)

    patterns = []
    for name, rows in rows_by_port.items():
        held = np.unique(frequencies[rows])
        limits.require_within(len(held), limits.FREQUENCIES, "frequencies", path)
        patterns.append(
            PortPattern(
                frequencies=tuple(held.tolist()) if held.any() else (),
                field=partial(field, rows, held),
                name=name,
                usual_watts=CST_WATTS if is_cst_text(table) else 1.0,
                has_volts=first.quantity is None,
                has_phase=first.has_phase,
                notes=(reading,),
            )
        )
    return tuple(patterns)


def _spherical_components(table: Table, phi: Real) -> tuple[Complex, Component, str]:
    """rE (R, 2) in theta and phi; the first component as it was read; and what was assumed, in words."""
    if any(_CARTESIAN.search(column.heading.text) for column in table.unused()) and not _has_angular_components(table):
        raise table.refusal(
            "has Cartesian components; export rETheta and rEPhi. If they are Ludwig's third, name them L3X and L3Y"
        )
    for basis in BASES:
        components = [read_component(table, name) for name in basis]
        if found := [each for each in components if each is not None]:
            break
    else:
        if is_cst_text(table) and any(each.heading.text.startswith("Phase(") for each in table.unused()):
            raise table.refusal("is CST's text of other components than Theta and Phi, or Ludwig 3; export those")
        if "total" not in table:
            raise table.refusal(f"has no column of fields that is understood; head each {_BY_CONTENT}")
        components = [with_phase(table, "total", "phase of co"), None]
        found = [each for each in components if each is not None]
    if len({(each.quantity, each.has_phase) for each in found}) > 1:
        raise table.refusal("gives its two components in different forms; give both alike, each with its phase")
    if len(found) == 1 or not found[0].has_phase:
        lacking = "second component" if len(found) == 1 else "phase"
        table.require_no_unused_numbers(lacking, f"head it {_BY_CONTENT}", _NOT_FIELDS)
    volts = np.column_stack([np.zeros(len(phi), complex) if each is None else each.volts for each in components])
    words = ["it has one polarisation, so the other is zero"] * (len(found) == 1)
    if basis[0] == "co":
        words.append("co-polar is taken as Ludwig's third y")
        volts = volts[:, ::-1]
    return volts if basis[0] == "theta" else ludwig3(volts, -phi), found[0], "; ".join(words)


def _has_angular_components(table: Table) -> bool:
    return any(str(column.heading.name).endswith(" theta") for column in table.columns)


def _degrees(table: Table, name: str) -> Real:
    degrees = table.scaled(name, DEGREES, "deg")
    could_be_radians = (
        1.5 < np.abs(degrees).max() < 6.3 and (np.abs(degrees * 20 - (degrees * 20).round()) > 1e-6).any()
    )
    if could_be_radians and not (table.unit(name) or any(table.cell_units(name))):
        raise table.refusal(f"{table.column(name).label} may be in radians; end its heading with [rad] or [deg]")
    return degrees


def _frequencies(table: Table) -> Real:
    """In Hz, (R,); zeros if the table states none."""
    if "frequency" not in table:
        return np.zeros(len(table.lines))
    hertz = table.scaled("frequency", HERTZ_BY_UNIT, "Hz")
    if not LOWEST_FREQUENCY <= hertz.min() <= hertz.max() <= HIGHEST_FREQUENCY:
        label = table.column("frequency").label
        raise table.refusal(f"{label} is outside 100 kHz to 10 THz; end its heading with its unit, such as [GHz]")
    return hertz


def _rows_by_port(table: Table) -> dict[str, Indices]:
    if "port" not in table:
        return {"": np.arange(len(table.lines))}
    column = table.column("port")
    rows = rows_by_label(column.texts)
    if "" in rows:
        raise table.refusal(f"{column.label} is empty; name the port in every row", rows[""][0])
    limits.require_within(len(rows), limits.PORTS, "ports", table.path)
    table.use(column, "the port")
    return {name: np.array(each) for name, each in rows.items()}


def _with_varying_columns(table: Table) -> str:
    """The file, for messages. A swept design variable would be why a direction has several fields."""
    varying = [each.label for each in table.unused(FIELD_COLUMNS) if 1 < len(set(each.texts)) <= len(each.texts) / 4]
    return f"{table.path} (which is also swept in {' and '.join(varying[:3])})" if varying else str(table.path)
