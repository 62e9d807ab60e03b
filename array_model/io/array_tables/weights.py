"""Tables of the weights that a user brings: a row for each port, and for each beam if there are several."""

import itertools
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Mask, Real
from array_model.base.port_names import places_by_number
from array_model.base.spec import DEGREES, HERTZ_BY_UNIT
from array_model.base.text import gigahertz
from array_model.io.array_tables.columns import BOOKKEEPING, COORDINATES, ELEMENT_COLUMNS, LEVELS, is_custom_array
from array_model.io.array_tables.levels import wave_sizes
from array_model.io.array_tables.port_rows import Ports, rows_of_ports
from array_model.io.array_tables.switches import (
    is_switched_on,
    polarities,
    require_no_unknown_switch,
    require_same_attenuation,
)
from array_model.io.tables.kind import Columns, TableKind
from array_model.io.tables.numbers import is_count, with_decimal_point
from array_model.io.tables.reader import read_table
from array_model.io.tables.table import Table, rows_by_label
from array_model.io.tables.units import DIMENSIONS, is_complex, is_number, quantity_in

_NOT_WEIGHTS = (*BOOKKEEPING, *COORDINATES)
# Larger numbers without a heading may be phases.
_LARGEST_WEIGHT = 40
_RATIOS = {"linear": 1.0, "V": 1.0, "mV": 1e-3, "A": 1.0, "mA": 1e-3}


def _guess(columns: Columns, is_counted: bool) -> list[str] | None:
    if is_counted and len(columns) == 5:
        return ["x", "y", "z", "amplitude", "phase"]
    if len(columns) > 1 and (not any(map(is_number, columns[0])) or is_count(columns[0])):
        rest = _guess(columns[1:], False) if len(columns) == 3 or any(map(is_complex, columns[1])) else None
        return rest and ["port", *rest]
    quantities = [[quantity_in(cell) for cell in column] for column in columns]
    if len(columns) == 1:
        plain = [float(with_decimal_point(each[0])) for each in quantities[0] if each and not each[1]]
        return None if max(map(abs, plain), default=0) > _LARGEST_WEIGHT else ["weight"]
    if len(columns) != 2 or not all(map(all, quantities)):
        return None
    first, second = ([float(with_decimal_point(each[0])) for each in column if each] for column in quantities)
    has_angle_unit = any(each and DIMENSIONS.get(each[1]) == "angle" for each in quantities[1])
    # Anything else could as well be real and imaginary parts.
    is_in_degrees = min(first) >= 0 and max(first) <= 1 and max(map(abs, second)) > 2 * np.pi
    return ["amplitude", "phase"] if has_angle_unit or is_in_degrees else None


_WEIGHTS = TableKind(
    ELEMENT_COLUMNS,
    (*LEVELS, "real", "imaginary", "q", "phase", "phase lag"),
    ", with names such as port, amplitude or amplitude_db, phase_deg or phase_rad, or real and imag",
    _guess,
)


def read_weights(
    path: Path, aims: Sequence[float], ports: Ports, frequencies: Sequence[float] = ()
) -> tuple[Complex, str]:
    """Incident waves (B, N) on any scale, and how the table was read. With no ports yet, it is only checked.

    aims: the theta in degrees of each of the project's beams.
    frequencies: in Hz, those that may have weights of their own. If the table gives such, the waves are (F, B, N).
    """
    table = read_table(path, _WEIGHTS)
    waves, details = complex_weights(table)
    groups, beams = _in_order_of_aims(table, _rows_by_beam(table), aims), len(aims)
    if len(groups) != beams:
        raise table.refusal(
            f"holds weights for {len(groups)} beam{'s' * (len(groups) > 1)}, but the project has {beams}; "
            "give the project a [[beam]] for each, and number them in a column headed beam"
        )
    weights, matching, at_each = [], "", _rows_by_frequency(table, groups, frequencies)
    for is_at_it, (beam, its_rows) in itertools.product(at_each, groups.items()):
        rows = [row for row in its_rows if is_at_it[row]]
        if not waves[rows].any():
            raise table.refusal(f"beam {beam} drives no port; give some an amplitude")
        if ports.names:
            idle = [row for row in rows if not waves[row]]
            ordered, matching = rows_of_ports(table, rows, idle, ports)
            weights.append(waves[ordered])
    content = f"weights for {beams} beams" if beams > 1 else "weights"
    found = np.reshape(weights, (len(at_each), beams, len(ports.names)))
    return found if len(found) > 1 else found[0], table.reading(content, *details, matching)


def _rows_by_frequency(table: Table, groups: dict[str, list[int]], frequencies: Sequence[float]) -> Mask:
    """Which rows (F, R) are for each frequency; (1, R) where the table has one set of weights."""
    texts = table.column("frequency").texts if "frequency" in table else []
    if not texts or all(len({texts[row] for row in rows} - {""}) <= 1 for rows in groups.values()):
        return np.ones((1, len(table.lines)), bool)
    if not frequencies:
        raise table.refusal(
            'has weights for several frequencies; keep the rows of one, or add feed.steering = "per_frequency"'
        )
    is_at = np.isclose(table.scaled("frequency", HERTZ_BY_UNIT, "Hz"), np.array(frequencies)[:, None], rtol=1e-5)
    if not (is_at.any(axis=0).all() and is_at.any(axis=1).all()):
        raise table.refusal(f"its frequencies are not the project's, {gigahertz(frequencies)}; make them agree")
    return is_at


def complex_weights(table: Table) -> tuple[Complex, list[str]]:
    """Each row's incident wave (R,), and whatever was inferred, in words."""
    require_no_unknown_switch(table)
    level, phase = table.first_of(*LEVELS), _phase_name(table)
    waves: Complex
    details = []
    if level and table.is_complex(level):
        waves = table.complex_numbers(level)
        table.use(table.column(level), "complex amplitude")
        if phase:
            raise table.refusal("has both complex weights and a phase; remove one of the two")
    elif not (level and phase) and (parts := _cartesian_names(table)):
        real, imaginary = (table.scaled(name, _RATIOS, "linear", meaning=f"the {part} part") for name, part in parts)
        waves = real.astype(complex) + 1j * imaginary
    else:
        sizes, size_words = wave_sizes(table, level, has_phase=phase is not None) if level else (1.0, "")
        degrees, phase_words = _degrees(table, phase) if phase else (0.0, "")
        degrees = -degrees if phase == "phase lag" else degrees
        waves = np.full(len(table.lines), sizes * np.exp(1j * np.radians(degrees)), complex)
        details = [size_words, phase_words, _lacking(table, level, phase)]
    waves = np.where(is_switched_on(table), waves * polarities(table), 0)
    if np.isnan(waves).any():
        raise table.refusal("has no amplitude, though its port is on; write one", int(np.isnan(waves).argmax()))
    require_same_attenuation(table, waves)
    return waves, details


def _phase_name(table: Table) -> str | None:
    """Beside theta, phi is a direction."""
    return table.first_of("phase", "phase lag", "angle", *["phi"] * ("theta" not in table))


def _cartesian_names(table: Table) -> list[tuple[str, str]]:
    for real, imaginary in (("real", "imaginary"), ("i", "q")):
        if real in table and imaginary in table:
            return [(real, "real"), (imaginary, "imaginary")]
    return []


def _lacking(table: Table, level: str | None, phase: str | None) -> str:
    """Refuse a table without amplitudes or without phases if another column could be those."""
    if level is None:
        advice = (
            "head it by what it holds: amplitude, power_w, amplitude_db if a larger number is stronger, "
            "or attenuation_db if it is weaker"
        )
        table.require_no_unused_numbers("amplitude", advice, _NOT_WEIGHTS)
        return "all amplitudes are equal, as the table has none"
    if phase is None:
        directions = ("theta", "phi") if "theta" in table and "phi" in table else ()
        advice = "convert it to a phase, positive for a lead, and head it phase_deg or phase_rad, whichever it is in"
        table.require_no_unused_numbers("phase", advice, (*_NOT_WEIGHTS, *LEVELS, *directions))
        sources = [*table.other_sheets, *(column.heading.text for column in table.unused() if column.holds_numbers)]
        if phases := [text for text in sources if "phase" in text.lower()]:
            raise table.refusal(
                f"has no phase that can be read, but there is {phases[0]!r}; put a column phase_deg here"
            )
        return "all phases are 0, as the table has none"
    return ""


def _degrees(table: Table, name: str) -> tuple[Real, str]:
    blank = 0.0 if "on" in table else None
    values, in_cells, column = table.numbers(name, blank), table.cell_units(name), table.column(name)
    if blank is not None and (is_lost := is_switched_on(table) & np.isnan(table.numbers(name, np.nan))).any():
        raise table.refusal("has no phase, though its port is on; write one", int(is_lost.argmax()))
    plain = [text for text, unit, value in zip(column.texts, in_cells, values, strict=True) if value and not unit]
    if is_custom_array(table) and not table.unit(name):
        words = "plain phases are in radians, as in any HFSS custom array" if plain else ""
        return table.scaled(name, DEGREES, "rad", meaning="phase"), words
    if name != "phase lag" and any(re.search(r"\b(lag|delay)s?\b", line.text, re.I) for line in table.remarks):
        raise table.refusal(
            f'a comment speaks of a lag or delay, so {column.label} may be one. If it is, head it "phase lag"; '
            "if a larger phase is a lead, remove that word"
        )
    is_unstated = bool(plain) and not table.unit(name)
    if is_unstated and ("rad" in in_cells or _look_like_radians(plain)):
        raise table.refusal(
            f"{column.label} states no unit, and its numbers may be radians. "
            "Head it phase_rad or phase_deg, whichever it is in"
        )
    words = "phases are in degrees where no unit is stated" if is_unstated else ""
    return table.scaled(name, DEGREES, "deg", blank=blank, meaning=name if name == "phase lag" else "phase"), words


def _look_like_radians(cells: list[str]) -> bool:
    """Small numbers with many decimals, or multiples of an eighth of pi that are no round numbers of degrees."""
    values = np.abs([float(with_decimal_point(cell)) for cell in cells])
    is_round = np.abs(2 * values - np.round(2 * values)) < 1e-9
    eighths = values / (np.pi / 8)
    if is_round.all() or values.max() < 0.3:
        return False
    is_precise = any(re.search(r"[.,]\d\d", cell) for cell in cells)
    # Phases that were not wrapped pass 2 pi, but not from one element to the next.
    is_small = min(values.max(), np.abs(np.diff(values, prepend=0)).max()) < 2 * np.pi + 0.01
    return bool((is_small and is_precise) or (np.abs(eighths - eighths.round()) < 0.01).all())


def _rows_by_beam(table: Table) -> dict[str, list[int]]:
    """Numbered beams in the order of their numbers, and named ones in that of the table."""
    if "beam" not in table:
        return {"1": list(range(len(table.lines)))}
    column = table.column("beam")
    if "" in column.texts:
        raise table.refusal(f"{column.label} is empty; name the beam in every row", column.texts.index(""))
    is_numbered = all(map(is_number, column.texts))
    labels = [f"{number:g}" for number in table.numbers("beam")] if is_numbered else column.texts
    groups = rows_by_label(labels)
    table.use(column, "the beam")
    return dict(sorted(groups.items(), key=lambda group: float(group[0]))) if is_numbered else groups


def _in_order_of_aims(table: Table, groups: dict[str, list[int]], aims: Sequence[float]) -> dict[str, list[int]]:
    """Where a column theta, or the beams' own labels, give the angles that the project's beams are aimed at."""
    for name in ("theta", "beam") if len(set(aims)) == len(groups) == len(aims) > 1 else ():
        if name in table and all(map(is_number, table.column(name).texts)):
            by_angle = {float(table.numbers(name)[rows[0]]): label for label, rows in groups.items()}
            if by_angle.keys() == set(aims) and (name == "theta" or places_by_number(list(groups)) is None):
                table.use(table.column(name), "the beam's aim")
                return {by_angle[aim]: groups[by_angle[aim]] for aim in aims}
    return groups
