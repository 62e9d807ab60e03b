"""Cells as numbers: decimal points or commas, and counts."""

import re
from collections.abc import Sequence

from array_model.io.tables.units import is_number

_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}(?!\d|[eEdD][-+]?\d)")


def doubtful_cell(rows: Sequence[Sequence[str]], delimiter: str) -> str | None:
    """A cell such as 1,250 or 1.250, if the table does not show whether its mark is a decimal one or groups digits."""
    numbers = [cell for row in rows for cell in row if ("," in cell or "." in cell) and is_number(cell)]
    with_comma = [cell for cell in numbers if "," in cell]
    if not with_comma:
        return _with_grouping_point(rows) if delimiter == ";" and all(map(_GROUPED.match, numbers)) else None
    with_point = [cell for cell in numbers if "." in cell]
    # Spreadsheets separate cells by semicolons where the comma is the decimal mark.
    has_decimal_commas = not all(map(_GROUPED.match, with_comma)) or (delimiter == ";" and not with_point)
    if has_decimal_commas:
        return next(filter(_GROUPED.match, with_point), None)
    return with_comma[0]


def _with_grouping_point(rows: Sequence[Sequence[str]]) -> str | None:
    """Whatever writes 15.000 for fifteen would write 0.000 in the same column, and not 0."""
    for column in zip(*rows, strict=False):
        padded = [cell for cell in column if _GROUPED.fullmatch(cell) and cell.endswith("0")]
        if padded and any(cell.lstrip("-").isdigit() for cell in column):
            return padded[0]
    return None


def with_decimal_point(number: str) -> str:
    """As Python reads it. Fortran writes an exponent with D."""
    return number.lower().replace("−", "-").replace("\N{EN DASH}", "-").replace(",", ".").replace("d", "e")


def is_count(cells: Sequence[str], *, in_order: bool = True) -> bool:
    """Whether cells number their rows, from 0 or from 1."""
    try:
        values = [float(cell) for cell in cells]
    except ValueError:
        return False
    values = values if in_order else sorted(values)
    return len(values) > 1 and values[0] in (0, 1) and values == [values[0] + row for row in range(len(values))]
