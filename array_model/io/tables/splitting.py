"""Splitting a heading and its rows into cells, at delimiters or at blanks."""

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from array_model.io.tables.lines import Line
from array_model.io.tables.units import NUMBER, is_number, unit_of

BLANKS = " "
DELIMITERS = (";", "\t", ",", "|", BLANKS)

_QUOTED = r'"[^"]*"'
_WORD_AND_BRACKETS = re.compile(rf"{_QUOTED}|[^\s\[(]*(?:\s*[\[(][^\[\]()]*[\])][^\s\[(]*)+|\S+")
_WORD = re.compile(rf"{_QUOTED}|{NUMBER} ?[-+] {NUMBER}[ij]|\S+")
_BETWEEN_WIDE_GAPS = re.compile(r"\S+(?: \S+)*")
_CONTINUES_A_HEADING = re.compile(r"/|in|limit|bound|pos|position|shift|part|no\.?|#", re.IGNORECASE)


class Word(NamedTuple):
    """A cell of a line that blanks separate, and the character columns that it takes."""

    text: str
    start: int
    end: int


def split_row(text: str, delimiter: str) -> list[str]:
    if delimiter == BLANKS:
        return [word.text for word in row_words(text)]
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    try:
        cells = next(csv.reader([text.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [text]
    return [cell.strip() for cell in cells]


def row_words(text: str) -> list[Word]:
    """A unit stays with the number before it."""
    words: list[Word] = []
    for word in _words(_WORD, text):
        follows_a_number = words and re.fullmatch(NUMBER, words[-1].text)
        _add(words, word, is_joined=bool(follows_a_number and word.start == words[-1].end + 1 and unit_of(word.text)))
    return words


def heading_words(text: str, width: int) -> list[Word]:
    """The headings of a line that blanks separate. They may hold blanks too, so the rows' ``width`` decides."""
    plain = _words(_WORD_AND_BRACKETS, text)
    with_units: list[Word] = []
    for word in plain:
        continues = unit_of(word.text) or _CONTINUES_A_HEADING.fullmatch(word.text)
        _add(with_units, word, is_joined=bool(with_units and continues))
    ways = plain, _words(_BETWEEN_WIDE_GAPS, text.replace("\t", "  ")), with_units
    return next((words for words in ways if len(words) == width), with_units if len(plain) > width else plain)


def _words(pattern: re.Pattern[str], text: str) -> list[Word]:
    found = pattern.finditer(text.expandtabs())
    return [Word(word[0].strip().strip('"'), word.end() - len(word[0].lstrip()), word.end()) for word in found]


def _add(words: list[Word], word: Word, *, is_joined: bool) -> None:
    if is_joined:
        words[-1] = Word(f"{words[-1].text} {word.text}", words[-1].start, word.end)
    else:
        words.append(word)


def split_at_blanks(headings: Sequence[Word], rows: Sequence[Line], needed: int) -> list[list[str] | None]:
    """Each row's cells; None where it has too few, and it cannot be told which are missing.

    needed: how many leading columns there are up to the last that holds numbers. Those after it hold remarks.
    """
    cells: list[list[str] | None] = []
    is_aligned = None
    for row in rows:
        if '"' not in row.text and len(plain := row.text.split()) == len(headings) and not unit_of(plain[-1]):
            cells.append(plain)
            continue
        words = row_words(row.text)
        if len(words) >= len(headings):
            cells.append(_with_texts_joined([word.text for word in words], len(headings), needed))
            continue
        if is_aligned is None:
            is_aligned = _is_aligned(headings, rows)
        lacks_only_remarks = len(words) >= needed and all(is_number(word.text) for word in words[needed - 1 : needed])
        if is_aligned:
            cells.append(_under_headings(words, headings))
        else:
            cells.append([word.text for word in words] if lacks_only_remarks else None)
    return cells


def _with_texts_joined(cells: list[str], width: int, needed: int) -> list[str]:
    """A name in the first column, or a remark in the last, may be several words."""
    if not (extra := len(cells) - width):
        return cells
    if needed < width and not is_number(cells[width - 1]):
        return [*cells[: width - 1], " ".join(cells[width - 1 :])]
    if not is_number(cells[0]) and (extra == 1 or not any(map(is_number, cells[:extra]))):
        return [" ".join(cells[: extra + 1]), *cells[extra + 1 :]]
    return cells


def _is_aligned(headings: Sequence[Word], rows: Sequence[Line]) -> bool:
    """Whether the table was laid out in columns, which single blanks between its cells would not show."""
    words = [row_words(row.text) for row in rows]
    is_padded = any("  " in row.text.strip().expandtabs() or "\t" in row.text for row in rows)
    return is_padded and all(_under_headings(each, headings) for each in words if len(each) <= len(headings))


def _under_headings(words: Sequence[Word], headings: Sequence[Word]) -> list[str] | None:
    cells = [""] * len(headings)
    for word in words:
        places = [place for place, head in enumerate(headings) if word.start < head.end and head.start < word.end]
        if len(places) != 1 or cells[places[0]]:
            return None
        cells[places[0]] = word.text
    return cells
