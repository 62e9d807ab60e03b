"""From a text file or a workbook to a ``Table``."""

import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

from array_model.base.errors import InputError
from array_model.base.text import listed
from array_model.io.files import read_text
from array_model.io.tables.headed import headed_grid
from array_model.io.tables.headings import Heading, parse_heading
from array_model.io.tables.kind import Grid, TableKind, Unreadable
from array_model.io.tables.lines import Line, filled_lines
from array_model.io.tables.numbers import doubtful_cell
from array_model.io.tables.table import Cells, Table
from array_model.io.tables.unheaded import unheaded_grid
from array_model.io.tables.units import unit_of
from array_model.io.tables.workbook import is_workbook, sheet_texts

_TOTAL = re.compile(r"(grand )?(total|sum|mean|average)s?:?", re.IGNORECASE)
# As MATLAB prints one, or as a comment gives it.
_COMMON_FACTOR = re.compile(r"\s*(\d\.\d+e[-+]\d+\s*\*\s*|scale( factor)?\s*[:=](?!\s*1(\.0*)?\s*$)\s*\d.*)", re.I)
_MOST_ROWS_SEARCHED = 10_000


def read_table(path: Path, kind: TableKind) -> Table:
    """The table of the given kind in a file. In a workbook, it must be on exactly one sheet."""
    if not is_workbook(path):
        return _parsed(path, "", read_text(path, kind.max_bytes), kind)
    sheets = {name: text for name, text in sheet_texts(path).items() if text.strip("; \n")}
    names = list(sheets)
    if len(names) > 1:
        names = [name for name in names if _is_headed(sheets[name], kind)]
    if not names:
        raise InputError(f"{path}: no sheet has such a table; give it a heading{kind.advice}")
    if len(names) > 1:
        raise InputError(f"{path}: the sheets {listed(names)} all have a table of this kind; save the right one alone")
    others = tuple(name for name in sheets if name != names[0])
    return replace(_parsed(path, names[0], sheets[names[0]], kind), sheet=names[0], other_sheets=others)


def _is_headed(text: str, kind: TableKind) -> bool:
    try:
        return headed_grid(filled_lines(text), kind) is not None
    except Unreadable:
        return True


def _parsed(path: Path, sheet: str, text: str, kind: TableKind) -> Table:
    count_line, lines = _without_count(filled_lines(text))
    try:
        grid, remarks = headed_grid(lines, kind) or unheaded_grid(lines, kind, is_counted=count_line is not None)
        _require_whole_rows(grid)
        if grid.delimiter == ";" or ("," in text and (grid.delimiter != "," or '"' in text)):
            _require_one_decimal_mark(grid)
        if factors := [line.number for line in remarks if _COMMON_FACTOR.fullmatch(line.text)]:
            raise Unreadable("is a factor of all numbers; multiply them by it, and remove this line", factors[0])
        if count_line and int(count_line.text) != len(grid.rows):
            raise Unreadable(
                f"announces {count_line.text.strip()} rows, but there are {len(grid.rows)}; "
                "add those that are missing, or mend or remove this line",
                count_line.number,
            )
    except Unreadable as error:
        where = (f", sheet {sheet!r}" if sheet else "") + (f", line {error.line}" if error.line else "")
        raise InputError(f"{path}{where}: {error}") from None
    columns = _columns(grid, kind)
    remarks = [*remarks, *_remarks_beside(grid, columns)]
    count = len(grid.rows) if count_line else None
    return Table(path, kind.vocabulary, columns, grid.lines, remarks, count)


def _without_count(lines: list[Line]) -> tuple[Line | None, list[Line]]:
    """A whole number alone, above rows of several numbers, says how many rows there are."""
    first, *rows = list(islice((line for line in lines if not line.is_comment), 4)) or [Line(0, "")]
    has_several_numbers = [len(re.findall(r"(?:^|[\s;]|,\s|,(?=.*,))[-+]?\.?\d", row.text)) > 1 for row in rows]
    if re.fullmatch(r"\s*\d{1,9}\s*", first.text) and rows and all(has_several_numbers):
        return first, [line for line in lines if line is not first]
    return None, lines


def _require_whole_rows(grid: Grid) -> None:
    width = len(grid.headings)
    for line, row in zip(grid.lines, grid.rows, strict=True):
        if len(row) > width and any(row[width:]):
            raise Unreadable(
                f"has more cells than the {width} headings. Give every column a heading; "
                "with decimal commas, separate the columns by semicolons",
                line,
            )
    for line, row in zip(grid.lines[-_MOST_ROWS_SEARCHED:], grid.rows[-_MOST_ROWS_SEARCHED:], strict=True):
        if any(_TOTAL.fullmatch(cell) for cell in row[:2]):
            raise Unreadable("is a row of totals; remove it", line)


def _require_one_decimal_mark(grid: Grid) -> None:
    if cell := doubtful_cell(grid.rows, grid.delimiter):
        line = next(line for line, row in zip(grid.lines, grid.rows, strict=True) if cell in row)
        raise Unreadable(
            f"the mark in {cell!r} could group thousands, or start the decimals; "
            "write all numbers without grouping, and with a decimal point, between commas",
            line,
        )


def _remarks_beside(grid: Grid, columns: list[Cells]) -> list[Line]:
    """Words on units that stand beside the table: in its heading's row, or as "all in cm" in a column of notes."""
    beside = [Line(grid.lines[0] - 1, " ".join(each.heading.text for each in columns if not any(each.texts)))]
    for column in (each for each in columns if each.heading.name in (None, "remark")):
        cells = zip(grid.lines, column.texts[:_MOST_ROWS_SEARCHED], strict=False)
        beside += [Line(line, text) for line, text in cells if re.search(r"\b(all|units?)\b", text, re.IGNORECASE)]
    return [line for line in beside if any(map(unit_of, line.text.split()))]


def _columns(grid: Grid, kind: TableKind) -> list[Cells]:
    columns = []
    for place, text in enumerate(grid.headings):
        texts = [row[place] if place < len(row) else "" for row in grid.rows]
        if not text and not any(texts):
            continue
        heading = parse_heading(text, kind.vocabulary) if grid.has_heading else Heading("", text, is_exact=True)
        if place < len(grid.units) and not heading.unit:
            heading = replace(heading, unit=unit_of(grid.units[place]) or "")
        columns.append(Cells(heading, f'"{heading.text}"' if heading.text else f"column {place + 1}", texts))
    return columns
