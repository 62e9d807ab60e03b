"""The text of a Touchstone file, as numbered statements, comments and numbers."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from array_model.base.errors import InputError
from hfss_bridge.exports.number_text import has_decimal_commas, plain_numbers

_LINE = re.compile(r".*\n|.+")
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
# Fortran writes 1.0D-03, and leaves the letter out before an exponent of three digits.
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD](?=[-+]?\d)|(?=[-+]\d{3}$))")
_WINDOWS_INFINITY = re.compile(r"1\.#INF0*", re.IGNORECASE)
_EMPTY_CELLS = ',;" \t'
_DOS_END_OF_FILE = "\x1a"


class Line(NamedTuple):
    number: int
    text: str


def split_keyword(text: str) -> tuple[str, str]:
    """A keyword's name, in lower case with a blank between words, and the rest of its line. No name if it is none."""
    if not (match := _KEYWORD.match(text)):
        return "", text
    return " ".join(re.findall(r"[^\s_-]+", match[1].lower())), match[2].strip()


class Source:
    """One file while it is being read.

    comments: the lines that hold only a comment, without the ``!``, as far as ``statements`` has come.
    notes: what the user is to be told about the reading.
    """

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.text = text.rstrip(_DOS_END_OF_FILE)
        self.comments: list[Line] = []
        self.notes: list[str] = []

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}" if line else f"{self.path}: {message}")

    def note(self, predicate: str) -> None:
        """Add a sentence whose subject is the file."""
        self.notes.append(f"{self.path.name} {predicate}.")

    def statements(self) -> Iterator[Line]:
        """Option lines, keywords and rows, without their comments. Information blocks are left out.

        The lines come one by one, so that a limit can stop the reading before memory is spent.
        """
        information_from = None
        for number, match in enumerate(_LINE.finditer(self.text), 1):
            statement, mark, comment = match[0].partition("!")
            statement = statement.strip()
            keyword = split_keyword(statement)[0] if statement.startswith("[") else ""
            if not statement.strip(_EMPTY_CELLS):
                if mark:
                    self.comments.append(Line(number, comment.strip()))
            elif keyword == "begin information":
                information_from = number
            elif information_from is None:
                yield Line(number, statement)
            elif keyword == "end information":
                information_from = None
        if information_from is not None:
            raise self.error(information_from, "[Begin Information] is never closed; add [End Information]")

    def words(self, text: str) -> list[str]:
        """The words of a row, whatever separates them, with decimal points."""
        return plain_numbers(text, "," in text and self._has_decimal_commas).split()

    def numbers(self, line: Line) -> list[float]:
        """The numbers of a row. Nearly all rows are plain, so the quickest reading is tried first."""
        try:
            return list(map(float, self.words(line.text) if "," in line.text else line.text.split()))
        except ValueError:
            words = self.words(line.text)
        numbers = []
        for word in words:
            if (number := as_number(word)) is None:
                raise self.error(
                    line.number, f"{word[:40]!r} is not a number; correct it, or put ! before text that is a comment"
                )
            numbers.append(number)
        return numbers

    @cached_property
    def _has_decimal_commas(self) -> bool:
        """Decided once for the whole file, since a single row may fit either reading."""
        after_options = re.split(r"(?m)^[^\S\n]*#.*", self.text, maxsplit=1)[-1]
        rows = (line.text for line in Source(self.path, after_options).statements() if line.text[0] not in "[#")
        return has_decimal_commas("\n".join(rows))


def as_number(word: str) -> float | None:
    try:
        return float(word)
    except ValueError:
        respelt = _WINDOWS_INFINITY.sub("inf", _FORTRAN_EXPONENT.sub("e", word))
    try:
        return float(respelt)
    except ValueError:
        return None
