"""Which row of a table belongs to which port."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from array_model.base.arrays import Real
from array_model.base.element_ports import element_positions, sides_of
from array_model.base.port_names import indices_among, numbers_in_names, places_by_number, port_names
from array_model.base.text import listed
from array_model.io.array_tables.columns import NAMES
from array_model.io.tables.numbers import is_count
from array_model.io.tables.table import Cells, Table
from array_model.io.tables.units import is_number

# In standard deviations of a coordinate, which allows for rounding.
_SAME_PLACE = 0.02


@dataclass(frozen=True)
class ElementNames:
    """What a table of positions calls the elements, in the order of the ports: a list for each column of names.

    is_reordered: whether that order is not the one of its rows.
    doubtful: the label of a column that was not used, and numbers the elements in another order; or "".
    """

    columns: tuple[tuple[str, ...], ...] = ()
    is_reordered: bool = False
    doubtful: str = ""


@dataclass(frozen=True, eq=False)
class Ports:
    """All by which a row may be known to be a port's. positions: (N, 3), or None."""

    names: Sequence[str]
    positions: Real | None = None
    elements: ElementNames = field(default_factory=ElementNames)


def labels_in(column: Cells, rows: Sequence[int]) -> list[str]:
    """Without the apostrophe that keeps a name from being a spreadsheet's formula."""
    return [column.texts[row].removeprefix("'") for row in rows]


def name_columns(table: Table) -> list[Cells]:
    """Those whose heading says that they name the rows, the most telling first."""
    return [column for name in NAMES for column in table.columns if column.heading.name == name]


def is_shuffled_count(labels: Sequence[str]) -> bool:
    places = places_by_number(labels)
    return places is not None and places != sorted(places)


def rows_of_ports(table: Table, rows: Sequence[int], idle: Sequence[int], ports: Ports) -> tuple[list[int], str]:
    """Of ``rows``, the one for each port; and how they were matched, in words.

    idle: rows that drive nothing, and so may name sources that are not among the ports.
    """
    names, named = ports.names, name_columns(table)
    if by_name := _by_name(table, rows, idle, ports):
        return by_name
    if len(rows) != len(names):
        raise table.refusal(
            f"a beam has {len(rows)} rows; give one for each of {len(names)} ports{_unmatched(named, rows, names)}"
        )
    by_place = _by_coordinates(table, rows, ports.positions)
    if ports.elements.doubtful and by_place is None:
        raise table.refusal(
            f"{ports.elements.doubtful} in array.file may number the elements, so it is not clear which weight is "
            'whose. Head that column "element" if it does, and "comment" if not'
        )
    for column in () if ports.elements.doubtful else named:
        if (by_number := _by_number(table, column, labels_in(column, rows), names)) is not None:
            table.use(column, "the port's number")
            return [row for _, row in sorted(zip(by_number, rows, strict=True))], ""
    if by_place is not None:
        return by_place, "rows matched to the ports by their coordinates"
    _require_plain_order(table, rows, names, ports.elements)
    return list(rows), f"rows in the order of the ports, {listed(names, 3)}"


def _by_name(table: Table, rows: Sequence[int], idle: Sequence[int], ports: Ports) -> tuple[list[int], str] | None:
    """By any column that holds the ports' names, or those in the table of positions."""
    others = [column for column in table.unused() if column.heading.name is None]
    texts = [column for column in others if not column.holds_numbers and not is_count(column.texts)]
    for column in (*name_columns(table), *texts):
        for known in (*ports.elements.columns, *[ports.names] * (not ports.elements.doubtful)):
            places = indices_among(labels_in(column, rows), known)
            found = {place: row for row, place in zip(rows, places, strict=True) if place is not None}
            strangers = [row for row, place in zip(rows, places, strict=True) if place is None]
            if len(found) == len(ports.names) == len(rows) - len(strangers) and set(strangers) <= set(idle):
                table.use(column, "the port")
                left_out = f"{listed(labels_in(column, strangers))}, which drive nothing, are left out"
                return [found[place] for place in sorted(found)], left_out if strangers else ""
    return None


def _by_coordinates(table: Table, rows: Sequence[int], positions: Real | None) -> list[int] | None:
    """Where the table's coordinates are the layout's, in any unit and about any origin.

    Of the two rows at the position of an element with two ports, the first is port a's.
    """
    if positions is None:
        return None
    elements = element_positions(positions)
    is_stacked = len(np.unique(elements[:, :2] + 0.0, axis=0)) < len(elements)
    names = "xyz" if is_stacked else "xy"
    axes = [axis for axis, name in enumerate(names) if name in table and all(map(is_number, table.column(name).texts))]
    if not axes or len(rows) < 2 or any(any(table.cell_units(names[axis])) for axis in axes):
        return None
    listed_at = np.column_stack([table.numbers(names[axis])[list(rows)] for axis in axes])
    theirs, ours = (
        (points - points.mean(axis=0)) / np.maximum(points.std(axis=0), 1e-9 * np.abs(points).max() + 1e-300)
        for points in (listed_at, positions[:, axes])
    )
    sides = sides_of(positions)
    distances, candidates = KDTree(theirs).query(ours, k=np.arange(sides.max() + 1) + 1)
    nearest = np.sort(candidates, axis=1)[np.arange(len(sides)), sides]
    if distances.max() > _SAME_PLACE or len(set(nearest)) < len(rows):
        return None
    for axis in axes:
        table.use(table.column(names[axis]), "the port's place")
    return [rows[row] for row in nearest]


def _by_number(table: Table, column: Cells, labels: list[str], ports: Sequence[str]) -> list[int] | None:
    """A number in a name is the one in the port's own name. A plain number may also be the port's place."""
    numbers, own, places = numbers_in_names(labels), numbers_in_names(ports), places_by_number(labels)
    if numbers and own and sorted(numbers) == sorted(set(own)):
        by_name = [own.index(number) for number in numbers]
        if places in (None, by_name) or not is_count(labels, in_order=False):
            return by_name
    elif places is None or own is None or own == sorted(own):
        return places
    raise table.refusal(
        f"the numbers in {column.label} may be places in the list of ports, {listed(ports)}, or the numbers in "
        "their names; write the ports' names in that column"
    )


def _require_plain_order(table: Table, rows: Sequence[int], ports: Sequence[str], elements: ElementNames) -> None:
    """Refuse to take rows in their order where anything suggests another."""
    has_own_names = tuple(ports) != port_names(len(ports))
    for column in name_columns(table):
        labels = labels_in(column, rows)
        is_partly_known = any(any(p is not None for p in indices_among(labels, k)) for k in (ports, *elements.columns))
        numbers = numbers_in_names(labels) or []
        if column.heading.name == "port" or has_own_names or is_partly_known or numbers != sorted(set(numbers)):
            raise table.refusal(
                f"{column.label} does not name each port once{_unmatched([column], rows, ports)}. Write the ports' "
                f'names, {listed(ports)}; or, if the rows are in that order, head the column "comment"'
            )
    for column in table.unused():
        if column.heading.name in (None, "north", "i") and is_shuffled_count(labels_in(column, rows)):
            raise table.refusal(
                f'{column.label} may number the ports. If it does, head it "port"; if not, head it "comment"'
            )
    if "row" in table and "column" in table:
        sites = list(zip(table.numbers("row")[list(rows)], table.numbers("column")[list(rows)], strict=True))
        if sites != sorted(sites):
            raise table.refusal(
                'does not run row by row, as the ports of a grid do with x varying fastest; add a column "port"'
            )
    if elements.is_reordered:
        raise table.refusal(
            "does not name the ports, and the rows of array.file are in another order than the ports; "
            'add a column "port"'
        )


def _unmatched(columns: Sequence[Cells], rows: Sequence[int], ports: Sequence[str]) -> str:
    if not columns:
        return ""
    labels = labels_in(columns[0], rows)
    places = indices_among(labels, ports)
    missing = [port for place, port in enumerate(ports) if place not in places]
    unknown = [label for label, place in zip(labels, places, strict=True) if place is None]
    faults = [f"there is no row for port {listed(missing, 3)}"] * bool(missing)
    faults += [f"there is no port {listed(unknown, 3)}"] * bool(unknown)
    return f" ({'; '.join(faults)})" if faults else ""
