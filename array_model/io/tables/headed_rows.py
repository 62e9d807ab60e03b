"""Putting each cell of a row under its heading, where the rows have more or fewer cells than there are headings."""

from array_model.io.tables.headings import parse_heading
from array_model.io.tables.kind import TableKind, Unreadable
from array_model.io.tables.lines import Line
from array_model.io.tables.numbers import is_count
from array_model.io.tables.splitting import BLANKS, heading_words, row_words, split_at_blanks, split_row
from array_model.io.tables.units import is_number


def cells_under(
    headings: list[str], delimiter: str, heading: Line, rows: list[Line], kind: TableKind
) -> tuple[list[str], list[list[str]], bool]:
    """The headings, each row's cells, and whether a column of row names without a heading was found."""
    if _has_row_names(headings, delimiter, heading, rows, kind):
        return ["", *headings], [split_row(row.text, delimiter) for row in rows], True
    if delimiter != BLANKS:
        cells = [split_row(row.text, delimiter) for row in rows]
        # People press the tab key as often as it takes to line columns up.
        if delimiter != "\t" or not _has_cells_under_no_heading(headings, cells):
            return headings, cells, False
        collapsed = [[cell for cell in row if cell] for row in (headings, *cells)]
        if len({len(row) for row in collapsed}) == 1:
            return collapsed[0], collapsed[1:], False
        if all(headings):
            return headings, cells, False
        headings = collapsed[0]
    return headings, _split_at_blanks(headings, heading, rows, kind), False


def _split_at_blanks(headings: list[str], heading: Line, rows: list[Line], kind: TableKind) -> list[list[str]]:
    words = heading_words(heading.text, len(headings))
    if len(words) != len(headings):
        words = [row_words(text or "-")[0]._replace(start=0, end=0) for text in headings]
    names = [parse_heading(text, kind.vocabulary).name for text in headings]
    needed = max((place + 1 for place, name in enumerate(names) if name and kind.vocabulary[name].dimension), default=1)
    cells = split_at_blanks(words, rows, needed)
    if None in cells:
        raise Unreadable(
            f"has fewer cells than the {len(headings)} headings, and blanks do not show which are empty; "
            "separate the cells by commas, and keep the commas of empty ones",
            rows[cells.index(None)].number,
        )
    return [row for row in cells if row is not None]


def _has_cells_under_no_heading(headings: list[str], cells: list[list[str]]) -> bool:
    unnamed = [place for place, text in enumerate(headings) if place and not text]
    return any(any(row[len(headings) :]) or any(row[at] for at in unnamed if at < len(row)) for row in cells)


def _has_row_names(headings: list[str], delimiter: str, heading: Line, rows: list[Line], kind: TableKind) -> bool:
    """As R and pandas write them: one more cell in each row than there are headings."""
    first_name = parse_heading(headings[0], kind.vocabulary).name
    if first_name is None or not kind.vocabulary[first_name].dimension:
        return False
    if any(len(split_row(row.text, delimiter)) != len(headings) + 1 for row in rows):
        return False
    cells = [split_row(row.text, delimiter) for row in rows]
    if not any(row[-1] for row in cells):
        return False
    names = [row[0] for row in cells]
    if not any(map(is_number, names)):
        return True
    is_indented = delimiter == BLANKS and len(heading.text) - len(heading.text.lstrip()) > len(names[0])
    return is_count(names) and (heading.is_comment or is_indented or rows[0].text.lstrip().startswith('"'))
