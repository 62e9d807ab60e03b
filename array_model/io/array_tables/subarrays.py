"""Tables of sub-arrays: which control feeds each port, and with what fixed amplitude and phase."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Indices
from array_model.base.element_ports import elements_of
from array_model.base.errors import InputError
from array_model.base.port_names import indices_among, port_names
from array_model.base.text import listed
from array_model.io.array_tables.columns import COORDINATES, ELEMENT_COLUMNS
from array_model.io.array_tables.port_rows import Ports, labels_in, name_columns, rows_of_ports
from array_model.io.array_tables.weights import complex_weights
from array_model.io.tables.headings import Column, parse_heading
from array_model.io.tables.kind import TableKind
from array_model.io.tables.reader import read_table
from array_model.io.tables.table import Cells, Table, rows_by_label

_NUMBERED = "(?:name|number|num|no|nr|id|index|idx|label|#)?"
_GROUPS = "control|ctrl|channel|chan|ch|group|tile|module|chain|cluster|panel|trm|txru|transceiver|beamformer|amplifier"
_SUBARRAYS = TableKind(
    {
        "subarray": Column(f"(?:subarray|subarr|sub|sa)s?{_NUMBERED}"),
        # Words that may also mean a port or an element, so they count only where no column is headed subarray.
        "group": Column(f"(?:rf|tx|rx|tr|feed|control)?(?:{_GROUPS}){_NUMBERED}"),
        **{name: column for name, column in ELEMENT_COLUMNS.items() if name != "subarray"},
    },
    ("subarray", "group"),
    ", with a column subarray, and others such as port, amplitude and phase_deg",
    may_be_all_text=True,
)
_NO_LABEL = re.compile(r"|[-–—]+|#?n/a|nan|none|null", re.IGNORECASE)  # noqa: RUF001
_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0*)?")


@dataclass(frozen=True, eq=False)
class SubarrayTable:
    """In the order of the ports. reading: how the table was read, in a line.

    labels: (N,), the name of each port's sub-array.
    split: (N,), each port's wave behind its sub-array's divider, on any scale.
    """

    labels: tuple[str, ...]
    split: Complex
    reading: str


def read_subarrays(path: Path, ports: Ports) -> SubarrayTable:
    """From a row for each port, or for each element, whose two ports then share it.

    With no ports yet, the table is only checked.
    """
    table = read_table(path, _SUBARRAYS)
    column = _subarray_column(table)
    table.columns = [each if each is column else _with_usual_meaning(table, each) for each in table.columns]
    labels = _labels(table, column)
    waves, details = complex_weights(table)
    subarrays = rows_by_label(labels)
    for label, members in subarrays.items():
        if not waves[members].any():
            raise table.refusal(f"sub-array {label!r} drives no port; give one of its rows an amplitude", members[0])
    rows, matching = _rows_of_ports(table, ports) if ports.names else ([], "")
    # The sizes show a mistyped label, which makes a sub-array of one row.
    sizes = sorted(map(len, subarrays.values()))
    span = " to ".join(map(str, sorted({sizes[0], sizes[-1]})))
    content = f"{len(sizes)} sub-array{'s' * (len(sizes) > 1)} of {span} row{'s' * (sizes[-1] > 1)}"
    return SubarrayTable(tuple(labels[row] for row in rows), waves[rows], table.reading(content, *details, matching))


def _names_each_row(column: Cells) -> bool:
    return len(set(column.texts)) == len(column.texts)


def _subarray_column(table: Table) -> Cells:
    name = table.first_of("subarray", "group")
    columns = [column for column in table.columns if column.heading.name == name]
    columns = [column for column in columns if not _names_each_row(column)] or columns
    if len(columns) > 1:
        raise table.refusal(
            f"both {columns[0].label} and {columns[1].label} may name the sub-arrays; "
            'head only the one whose ports share a control "subarray"'
        )
    return columns[0]


def _with_usual_meaning(table: Table, column: Cells) -> Cells:
    """Any other column, such that further groupings and the elements' normals are not taken for weights."""
    name = column.heading.name
    if name in ("subarray", "group"):
        usual = parse_heading(column.heading.text, ELEMENT_COLUMNS).name
        name = usual if usual and _names_each_row(column) else "remark"
    elif name in ("theta", "phi") and (table.first_of(*COORDINATES) or ("theta" in table and "phi" in table)):
        name = "rotation"
    return replace(column, heading=replace(column.heading, name=name))


def _labels(table: Table, column: Cells) -> list[str]:
    """For each row. A spreadsheet's 1, 01 and 1.0 are one label."""
    labels, spellings = [], dict[str, str]()
    for row, text in enumerate(labels_in(column, range(len(table.lines)))):
        if _NO_LABEL.fullmatch(text):
            raise table.refusal(f"{column.label} names no sub-array; name one in every row, and merge no cells", row)
        label = number[1] if (number := _WHOLE_NUMBER.fullmatch(text)) else text
        if (first := spellings.setdefault("".join(label.casefold().split()), label)) != label:
            raise table.refusal(f"{label!r} and {first!r} may be one sub-array; spell them alike, or rename one", row)
        labels.append(label)
    table.use(column, "the sub-array")
    return labels


def _rows_of_ports(table: Table, ports: Ports) -> tuple[list[int], str]:
    """The row of each port, and how they were matched, in words."""
    elements, rows = _elements_of(ports), range(len(table.lines))
    firsts = np.unique(elements, return_index=True)[1]
    names_ports = any(_places(column, ports) for column in table.columns if column.heading.name != "subarray")
    if len(firsts) == len(elements) or len(rows) == len(elements) or names_ports:
        return _matched(table, ports, "ports")
    own_names = [names if len(names) == len(firsts) else names[::2] for names in ports.elements.columns]
    whole_elements = Ports(
        port_names(len(firsts)),
        None if ports.positions is None else ports.positions[firsts],
        replace(ports.elements, columns=tuple(own_names)),
    )
    ordered, matching = _matched(table, whole_elements, f"elements, or of {len(elements)} ports")
    words = [matching, "each row is for both ports of an element"]
    return [ordered[element] for element in elements], "; ".join(filter(None, words))


def _elements_of(ports: Ports) -> Indices:
    """The element (N,) of each port, by the positions or else by names such as P1a and P1b."""
    if ports.positions is not None:
        return elements_of(ports.positions)
    count = len(ports.names)
    is_paired = list(ports.names) == [name + side for name in port_names(count // 2) for side in "ab"]
    return np.arange(count) // (2 if is_paired else 1)


def _places(column: Cells, ports: Ports) -> set[int]:
    """Of the ports that a column names."""
    places = indices_among(labels_in(column, range(len(column.texts))), ports.names)
    return {place for place in places if place is not None}


def _matched(table: Table, ports: Ports, counted: str) -> tuple[list[int], str]:
    """``rows_of_ports``, with errors that say which rows are doubled or missing. counted: what the ports are."""
    rows, named = range(len(table.lines)), name_columns(table)
    try:
        return rows_of_ports(table, rows, (), ports)
    except InputError:
        labels = labels_in(named[0], rows) if named else []
        if doubled := [label for label, count in Counter(labels).items() if label and count > 1]:
            second = labels.index(doubled[0], labels.index(doubled[0]) + 1)
            reason = f"{named[0].label} has {doubled[0]!r} a second time; give each one row, in one sub-array"
            raise table.refusal(reason, second) from None
        if len(rows) == len(ports.names):
            raise
        found = set(indices_among([f"P{label}" if label.isdigit() else label for label in labels], ports.names))
        missing = [name for place, name in enumerate(ports.names) if place not in found]
        which = f" (there is none for {listed(missing, 3)})" if missing and found - {None} else ""
        raise table.refusal(f"has {len(rows)} rows; give one for each of {len(ports.names)} {counted}{which}") from None
