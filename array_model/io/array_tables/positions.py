"""Tables of element positions."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from array_model.base.arrays import Real
from array_model.base.element_ports import SIDES, elements_of
from array_model.base.port_names import places_by_number
from array_model.base.spec import METRES
from array_model.io.array_tables.columns import (
    BOOKKEEPING,
    COORDINATES,
    ELEMENT_COLUMNS,
    LEVELS,
    is_cst_array,
    is_custom_array,
)
from array_model.io.array_tables.orientations import read_orientations
from array_model.io.array_tables.port_rows import ElementNames, is_shuffled_count, labels_in, name_columns
from array_model.io.array_tables.switches import looks_like_a_switch
from array_model.io.array_tables.weights import complex_weights
from array_model.io.tables.kind import Columns, TableKind
from array_model.io.tables.numbers import is_count
from array_model.io.tables.reader import read_table
from array_model.io.tables.table import Table, rows_by_label
from array_model.io.tables.units import is_number

_NOT_COORDINATES = (*BOOKKEEPING, *LEVELS, "real", "imaginary", "phase")
_SCALES = {**METRES, "km": 1e3, "ft": 0.3048}


@dataclass(frozen=True, eq=False)
class PositionTable:
    """positions: (E, 3) in metres, in the order of the ports. reading: how the table was read, in a line.

    orientations: (E, 3) in degrees, as in ``ArrayDesign``.
    has_own_drive: whether the file is another tool's definition of an array, and its weights are not all alike.
    """

    positions: Real
    names: ElementNames
    reading: str
    has_own_drive: bool
    orientations: Real


def _guess(columns: Columns, is_counted: bool) -> list[str] | None:
    if is_counted and len(columns) == 5:
        return ["x", "y", "z", "amplitude", "phase"]
    first, *rest = columns
    if not rest and first[0] == str(len(first) - 1):
        return None  # It may count the rows.
    is_named = not any(map(is_number, first))
    if is_named or (is_count(first) and len(rest) == 3):
        return ["name" if is_named else "number", *"xyz"[: len(rest)]] if len(rest) <= 3 else None
    # A first column of 1, 2, 3 may be x or a row number, unless the elements would coincide without it.
    numbers = sorted(int(cell) for cell in first if cell.isdigit())
    is_consecutive = len(numbers) == len(first) > 2 and numbers == list(range(numbers[0], numbers[-1] + 1))
    may_be_numbered = (is_count(first) or is_consecutive) and len(set(zip(*rest, strict=True))) == len(first)
    return None if may_be_numbered or len(columns) > 3 else list("xyz"[: len(columns)])


_POSITIONS = TableKind(
    ELEMENT_COLUMNS,
    ("x", "y", "z", "east", "position"),
    ", with names such as element, x, y and z, each length with its true unit, as in x_mm, and z the array's normal",
    _guess,
)


def read_positions(
    path: Path, wavelength: float, project_unit: str | None, ports_per_element: int = 1
) -> PositionTable:
    """``project_unit`` applies where the table states none. It is None if the project does not state one either.

    Where an element has two ports, the table may have a row for each element or for each port.
    """
    table = read_table(path, _POSITIONS)
    names = _coordinate_names(table)
    unit, whose = _plain_unit(table, [name for name in names if name], project_unit)
    scales = {**_SCALES, "lambda": wavelength}
    positions = np.zeros((len(table.lines), 3))
    for axis, name in enumerate(names):
        if name:
            positions[:, axis] = table.scaled(name, scales, unit, meaning="xyz"[axis])
    rows = _rows_of_one_beam(table, positions)
    orientations, angle_words = read_orientations(table, positions, rows)
    _require_no_coordinate_lost(table, names)

    of_ports = _in_order_of_ports(table, rows)
    pairs = _pairs(table, of_ports, positions, orientations) if ports_per_element == 2 else []
    of_elements = [first for first, _ in pairs] or of_ports
    content = f"{len(of_elements)} position{'s' * (len(of_elements) > 1)}"
    pairing = "the two rows at each position are an element's ports a and b" if pairs else ""
    reading = table.reading(content, whose, pairing, *angle_words, _switched_elements(table))
    element_names = _element_names(table, rows, [row for pair in pairs for row in pair] or of_ports)
    if ports_per_element == 2 and not pairs:
        sided = tuple(tuple(name + side for name in column for side in SIDES) for column in element_names.columns)
        element_names = replace(element_names, columns=sided)
    # Last, since looking at the weights marks their columns as used.
    has_own_drive = (is_custom_array(table) or is_cst_array(table)) and len(set(complex_weights(table)[0])) > 1
    return PositionTable(positions[of_elements], element_names, reading, has_own_drive, orientations[of_elements])


def _coordinate_names(table: Table) -> tuple[str | None, str | None, str | None]:
    if "x" not in table and "east" in table:
        return "east", table.first_of("north", "y"), table.first_of("z", "up")
    # Here U is more likely a direction cosine, and a height beside a width is the element's own.
    has_width = any("width" in column.heading.text.lower() for column in table.columns)
    has_height = "up" in table and table.column("up").heading.text.lower() != "u" and not has_width
    return table.first_of("x", "position"), table.first_of("y"), table.first_of("z", *["up"] * has_height)


def _plain_unit(table: Table, names: list[str], project_unit: str | None) -> tuple[str, str]:
    """The unit of the columns that state none, and where it is from, in words."""
    units = {name: table.unit(name, project_unit) for name in names}
    unstated = [
        name
        for name in names
        if not units[name] and table.numbers(name)[[not unit for unit in table.cell_units(name)]].any()
    ]
    stated = [unit for unit in dict.fromkeys(units.values()) if unit]
    if not unstated:
        return (stated or [project_unit or "lambda"])[0], ""
    label = table.column(unstated[0]).label
    if len(stated) > 1:
        raise table.refusal(f"{label} states no unit, and the others are in {' and '.join(stated)}; add its own")
    if stated:
        return stated[0], f"{label} states no unit, so it has that of the others"
    is_telescope = "beam" in table and table.column("beam").heading.text == "BeamID"
    if names[0] == "east" and (is_telescope or project_unit is None):
        return "m", "east and north are in metres where no unit is stated"
    if is_custom_array(table) and project_unit in (None, "lambda"):
        raise table.refusal("is an HFSS custom array, whose lengths are in the model's unit; set unit in the project")
    return project_unit or "lambda", "plain numbers are in the project's unit, as the table states none"


def _require_no_coordinate_lost(table: Table, names: tuple[str | None, ...]) -> None:
    if names[0] == "x" and "position" in table and is_count(table.column("x").texts):
        raise table.refusal('has both a position and an x that may only count the rows; head the wrong one "comment"')
    for column in table.unused():
        words = column.heading.text.lower().replace("_", " ").replace("(", " ").split()
        if names[2] is None and "z" in words and column.holds_numbers:
            raise table.refusal(
                f'{column.label} may be z. If it is, head it z, with its unit; if not, head it "comment"'
            )
    for axis, name in zip("xy", names, strict=False):
        if name is None:
            table.require_no_unused_numbers(
                axis, f"head it {axis}, with its unit", (*_NOT_COORDINATES, *COORDINATES[:3])
            )


def _rows_of_one_beam(table: Table, positions: Real) -> list[int]:
    """A run's ``design.csv`` repeats the layout for each beam."""
    rows = list(range(len(positions)))
    if "beam" not in table:
        return rows
    column = table.column("beam")
    beams = rows_by_label(column.texts)
    layouts = {tuple(sorted(map(tuple, positions[each].tolist()))) for each in beams.values()}
    if len(layouts) == 1:
        if len(beams) > 1:
            table.use(column, f"{len(beams)} beams of one layout")
        return next(iter(beams.values()))
    if column.heading.is_exact:
        raise table.refusal(
            'its beams have different layouts. Keep the rows of one; or, if all are one array, head "beam" "comment"'
        )
    return rows


def _in_order_of_ports(table: Table, rows: list[int]) -> list[int]:
    for column in name_columns(table):
        if not column.texts[-1] and all(column.texts[:-1]):
            raise table.refusal(f"has no {column.label}, unlike the other rows; name it, or remove a row of totals", -1)
        if (places := places_by_number(labels_in(column, rows))) is not None:
            table.use(column, "the port's number")
            return [row for _, row in sorted(zip(places, rows, strict=True))]
    return rows


def _pairs(table: Table, rows: list[int], positions: Real, orientations: Real) -> list[tuple[int, int]]:
    """The rows of each element's ports a and b, in the order of the elements. Empty unless every position has two."""
    elements = elements_of(positions[rows])
    if elements.max() + 1 == len(rows):
        return []
    columns = name_columns(table)
    is_b = [any(column.texts[row].lower().endswith(SIDES[1]) for column in columns) for row in rows]
    partners = dict(np.array(rows)[np.lexsort(np.array([is_b, elements]))].reshape(-1, 2).tolist())
    for first, second in partners.items():
        if not np.allclose(orientations[first], orientations[second]):
            raise table.refusal(
                f"has other angles than line {table.lines[first]}, which is the same element; give both rows the "
                "angles of the element, whose port b is always a quarter turn on from port a",
                second,
            )
    return [(first, partners[first]) for first in _in_order_of_ports(table, list(partners))]


def _element_names(table: Table, rows: list[int], ordered: list[int]) -> ElementNames:
    """A column that is not understood may hold names too, which a table of weights then uses."""
    others = [column for column in table.unused() if column.heading.name is None]
    texts = [column for column in others if not any(map(is_number, column.texts))]
    labels = tuple(tuple(labels_in(column, ordered)) for column in (*name_columns(table), *texts))
    shuffled = [column.label for column in others if is_shuffled_count(labels_in(column, ordered))]
    is_numbered = any(places_by_number(labels_in(column, rows)) for column in name_columns(table))
    return ElementNames(labels, ordered != rows, shuffled[0] if shuffled and not is_numbered else "")


def _switched_elements(table: Table) -> str:
    switches = [column.label for column in table.unused() if looks_like_a_switch(column)]
    return f"every row is an element, whatever {switches[0]} says" if switches else ""
