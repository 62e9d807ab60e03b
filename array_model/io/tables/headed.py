"""Finding a table's heading among titles and comments, and the rows that belong to it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from array_model.io.tables.headed_rows import cells_under
from array_model.io.tables.headings import names_in
from array_model.io.tables.kind import Grid, TableKind
from array_model.io.tables.lines import Line
from array_model.io.tables.splitting import BLANKS, DELIMITERS, heading_words, split_row
from array_model.io.tables.units import is_number, unit_of

_MOST_TITLE_LINES, _SAMPLED_ROWS, _LONGEST_HEADING = 500, 50, 100_000
_INTRODUCTION = re.compile(r"^\s*(?:columns?|format|fields)\s*[:=]", re.IGNORECASE)
_PROSE = {"and", "are", "at", "by", "for", "from", "is", "of", "the", "then", "with"}
_TITLE_WORDS = re.compile(r"(antenna|array|beam|coordinate|element|layout|mask|position|station|table|weight)s?")
_NO_UNIT = re.compile(r"[\s\[\]()-]*|[\[(]1[\])]|units?:?", re.IGNORECASE)


@dataclass(frozen=True)
class _Candidate:
    """A line that may be the heading. ``delimiter`` is the rows', which a comment need not share."""

    place: int
    headings: list[str]
    delimiter: str


def headed_grid(lines: Sequence[Line], kind: TableKind) -> tuple[Grid, list[Line]] | None:
    """The table and the lines that are not part of it, or None if no line heads a table of this kind."""
    candidates = list(_candidates(lines, kind))
    if not candidates:
        return None

    def merit(candidate: _Candidate) -> tuple[int, bool, int]:
        is_comment = lines[candidate.place].is_comment
        nearness = candidate.place if is_comment else -candidate.place
        return len(set(names_in(candidate.headings, kind.vocabulary))), not is_comment, nearness

    best = max(candidates, key=merit)
    heading, below = lines[best.place], list(lines[best.place + 1 :])
    has_units = _is_row_of_units(below[0].text, best.delimiter, heading.text)
    units = split_row(below[0].text, best.delimiter) if has_units else []
    is_units_for_each = len(units) == len(best.headings) or (units and best.delimiter != BLANKS)
    rows = [line for line in below[bool(units) :] if not line.is_comment and line.text != heading.text]
    while len(rows) > 1 and _is_footnote(rows[-1].text, best.delimiter):
        rows.pop()
    taken = {heading, *rows, *below[: bool(is_units_for_each)]}
    headings, cells, has_row_names = cells_under(best.headings, best.delimiter, heading, rows, kind)
    units = [""] * has_row_names + units if is_units_for_each else []
    if best.place and best.delimiter != BLANKS and not has_row_names:
        headings = _with_tall_headings(headings, split_row(lines[best.place - 1].text, best.delimiter))
    if heading.is_comment and best.delimiter in ",;" and not headings[0] and not has_row_names:
        headings = ["#", *headings[1:]]  # What was taken for a comment's mark heads the rows' numbers.
    grid = Grid(headings, units, cells, [row.number for row in rows], best.delimiter, has_heading=True)
    return grid, [line for line in lines if line not in taken]


def _with_tall_headings(headings: list[str], above: list[str]) -> list[str]:
    """A heading that is two rows tall is saved in the upper one."""
    if sum(map(bool, above)) < 2 or len(above) != len(headings):
        return headings
    return [own or upper for own, upper in zip(headings, above, strict=True)]


def is_title(text: str) -> bool:
    """Whether words between blanks are a sentence or a title, and so not a heading for each column."""
    words = [word for word in re.findall(r"[^\W\d]+", text.lower()) if not unit_of(word)]
    return not _PROSE.isdisjoint(words) or ":" in text or "=" in text or all(map(_TITLE_WORDS.fullmatch, words))


def _candidates(lines: Sequence[Line], kind: TableKind) -> Iterator[_Candidate]:
    is_below_numbers = False
    for place, line in enumerate(lines[:_MOST_TITLE_LINES]):
        if not line.is_comment and all(map(is_number, filter(None, re.split(r"[\s,;|]+", line.text)))):
            is_below_numbers = True
        elif not (line.is_comment and is_below_numbers) and len(line.text) < _LONGEST_HEADING:
            following = (each.text for each in islice(lines, place + 1, None) if not each.is_comment)
            yield from islice(_ways_to_split(place, line, list(islice(following, _SAMPLED_ROWS)), kind), 1)


def _ways_to_split(place: int, line: Line, below: list[str], kind: TableKind) -> Iterator[_Candidate]:
    text = _INTRODUCTION.sub(lambda words: " " * len(words[0]), line.text)
    for own in DELIMITERS:
        if own != BLANKS and len(split_row(text, own)) < 2:
            continue
        rows = below[1:] if below and _is_row_of_units(below[0], own, text) else below
        if not rows or (own == BLANKS and is_title(text) and (line.is_comment or len(text.split()) > 1)):
            continue
        is_one_column = own == BLANKS and len(heading_words(text, 1)) == 1 and not line.is_comment
        delimiter = BLANKS if is_one_column else _row_delimiter(rows[0], own)
        width = max(len(split_row(row, delimiter)) for row in rows)
        headings = [word.text for word in heading_words(text, width)] if own == BLANKS else split_row(text, own)
        # A comment is a heading only if it fits the rows, which may start with their own number.
        fits = not line.is_comment or len(headings) in (width, width - 1) or own == delimiter != BLANKS
        if fits and _are_rows(rows, delimiter, len(headings), kind) and kind.is_named_by(headings):
            yield _Candidate(place, headings, delimiter)


def _are_rows(rows: list[str], delimiter: str, width: int, kind: TableKind) -> bool:
    """Whether numbers follow, which tells a heading from a title that happens to hold its words."""
    first, *others = (split_row(row, delimiter) for row in rows[:3])
    if any(map(is_number, first)):
        return True
    if kind.may_be_all_text and all(len(row) == width for row in (first, *others)) and not kind.is_named_by(first):
        return True
    # A first row that is wrong is better named as that than taken for a title.
    has_digits = len(first) == width > 1 and bool(re.search(r"\d", rows[0])) and not kind.is_named_by(first)
    return has_digits and any(is_number(cell) for row in others for cell in row)


def _row_delimiter(row: str, headings_own: str) -> str:
    for delimiter in (headings_own, *DELIMITERS):
        cells = split_row(row, delimiter)
        if len(cells) > 1 and not (delimiter == BLANKS and cells[0].endswith((",", ";"))):
            return delimiter
    return headings_own


def _is_row_of_units(text: str, delimiter: str, heading: str) -> bool:
    # A heading that is merged down over the row of units stands in both.
    headings = split_row(heading, delimiter)
    cells = [cell for cell in split_row(text, delimiter) if cell not in headings or unit_of(cell)]
    return any(cells) and all(unit_of(cell) or _NO_UNIT.fullmatch(cell) for cell in cells)


def _is_footnote(text: str, delimiter: str) -> bool:
    cells = [cell for cell in split_row(text, delimiter) if cell]
    is_one_text = delimiter == BLANKS or len(cells) == 1
    return is_one_text and len(text.split()) > 2 and not any(map(is_number, cells))
