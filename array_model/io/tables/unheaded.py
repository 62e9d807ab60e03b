"""Plain numbers with no heading, which are read where their meaning is clear."""

import re
from collections.abc import Sequence

from array_model.io.tables.headed import is_title
from array_model.io.tables.headings import names_in
from array_model.io.tables.kind import Grid, TableKind, Unreadable
from array_model.io.tables.lines import Line
from array_model.io.tables.splitting import BLANKS, heading_words, split_row
from array_model.io.tables.units import is_number

# Blanks come before commas, as "0,5 1,5" has decimal commas.
_DELIMITERS = (";", "\t", "|", BLANKS, ",")
# By the number of lines: how many cells a line needs for the table to be plainly lying on its side.
_SIDEWAYS = {1: 4, 2: 7, 3: 7}


def unheaded_grid(lines: Sequence[Line], kind: TableKind, *, is_counted: bool) -> tuple[Grid, list[Line]]:
    """The table, with the names that its columns must have, and the lines that are not part of it."""
    start = next((place for place, line in enumerate(lines) if not line.is_comment and _delimiter([line])), None)
    if start is None:
        raise Unreadable(f"found no heading with rows of numbers below it; give the table one{kind.advice}")
    rows = [line for line in lines[start:] if not line.is_comment]
    delimiter = _delimiter(rows) or _delimiter(rows[:1]) or BLANKS
    cells = [split_row(row.text, delimiter) for row in rows]
    width = len(cells[0])
    if start and _may_be_a_heading(lines[start - 1], delimiter, width):
        raise Unreadable(
            f"{lines[start - 1].text.strip()[:80]!r} is not a heading that is understood; "
            f"replace it by one{kind.advice}",
            lines[start - 1].number,
        )
    if delimiter == ",":
        _require_plain_pairs(rows)
    if uneven := [row for row, each in zip(rows, cells, strict=True) if len(each) != width]:
        raise Unreadable(
            f"does not have {width} cells, as line {rows[0].number} has; mend one of them", uneven[0].number
        )
    columns = [list(column) for column in zip(*cells, strict=True) if any(column)]
    numbers = [row.number for row in rows]
    if len(columns) >= _SIDEWAYS.get(len(rows), width + 1) and not is_counted:
        columns, numbers = [list(row) for row in zip(*columns, strict=True)], [rows[0].number] * len(columns)
    names = kind.guess(columns, is_counted)
    if names is None or _is_contradicted(names, lines[:start], kind):
        content = f"its {len(columns)} columns are" if len(columns) > 1 else "its column is"
        raise Unreadable(
            f"has no heading, and it is not clear what {content}; "
            f"start the table with a heading that names each{kind.advice}"
        )
    grid = Grid(list(names), [], [list(row) for row in zip(*columns, strict=True)], numbers, delimiter, False)
    return grid, [line for place, line in enumerate(lines) if place < start or line.is_comment]


def _require_plain_pairs(rows: Sequence[Line]) -> None:
    """Refuse what commas leave open: whether the first row is pandas's heading, and whether they mark decimals."""
    if re.fullmatch(r",?0,1(,2)?", rows[0].text.strip()):
        raise Unreadable(
            "may be a row, or the heading that pandas gives unnamed columns; put a heading above it or in its place",
            rows[0].number,
        )
    pairs = [re.fullmatch(r"(-?\d+),(\d+)", row.text.strip()) for row in rows]
    if not all(pairs):
        return
    wholes, fractions = ([pair[group] for pair in pairs if pair] for group in (1, 2))
    # Decimals have either one width, or no zeros at their end.
    could_be_decimals = len(set(map(len, fractions))) == 1 or not any(re.fullmatch(r"\d+0", each) for each in fractions)
    if could_be_decimals and len(set(fractions)) > 1 and (len(set(wholes)) == len(rows) or set(wholes) == {"0", "1"}):
        raise Unreadable("may be two columns, or one with decimal commas; give the table a heading that names each")


def _delimiter(rows: Sequence[Line]) -> str | None:
    """The one that splits all rows alike into numbers, after a name perhaps. For one column, blanks."""
    for delimiter in _DELIMITERS:
        cells = [split_row(row.text, delimiter) for row in rows]
        is_even = len({len(row) for row in cells}) == 1 and len(cells[0]) > 1
        if is_even and all(map(_is_row, cells)) and not (delimiter == "," and _has_decimal_commas(rows)):
            return delimiter
    is_one_column = all(is_number(row.text.strip()) for row in rows)
    return BLANKS if is_one_column and (_has_decimal_commas(rows) or all("," not in row.text for row in rows)) else None


def _has_decimal_commas(rows: Sequence[Line]) -> bool:
    """Whether rows such as "0,05" are one number each. Whole numbers have no leading zeros, nor "5,0" beside "7"."""
    texts = [row.text.strip() for row in rows]
    if not all(re.fullmatch(r"-?\d+(,\d+)?", text) for text in texts):
        return False
    has_whole_numbers = any("," not in text for text in texts) and not any(re.search(r",\d*0$", text) for text in texts)
    return has_whole_numbers or any(re.search(r",0\d", text) for text in texts)


def _is_row(cells: list[str]) -> bool:
    has_name = len(cells) > 2 and not re.search(r"[:=]$|[,;]$", cells[0])
    filled = [cell for cell in cells[has_name:] if cell]
    return bool(filled) and all(is_number(cell) or cell.lower() in ("nan", "inf", "-inf") for cell in filled)


def _may_be_a_heading(line: Line, delimiter: str, width: int) -> bool:
    if delimiter != BLANKS and len(cells := split_row(line.text, delimiter)) == width and sum(map(bool, cells)) > 1:
        return not all(map(is_number, filter(None, cells)))
    words = [word.text for word in heading_words(line.text, width)]
    return len(words) == width and not is_title(line.text) and not any(map(is_number, words))


def _is_contradicted(names: Sequence[str], above: Sequence[Line], kind: TableKind) -> bool:
    """Whether a title or a comment speaks of the columns in another order, or of others in their place."""
    for line in above:
        words = re.findall(r"[^\W\d]{2,}|\b[xyz]\b", re.sub(r"\d\s*x\s*\d", "", line.text.lower()))
        spoken = [name for name in dict.fromkeys(names_in(words, kind.vocabulary)) if kind.vocabulary[name].dimension]
        if len(spoken) > 1 and spoken != [name for name in names if name in spoken]:
            return True
    return False
