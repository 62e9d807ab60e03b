"""What a kind of table needs, and what it makes of numbers that have no heading."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from array_model.io.tables.headings import Vocabulary, names_in

Columns = list[list[str]]


@dataclass(frozen=True)
class TableKind:
    """needs: a heading names at least one of these columns.

    advice: how to head such a table, to follow "give the table a heading".
    guess: the name of each of some columns that have no heading; None where that is not clear.
        It is also told whether a line above them counts the rows.
    may_be_all_text: whether a table can do without numbers, as a list of names does.
    """

    vocabulary: Vocabulary
    needs: tuple[str, ...]
    advice: str
    guess: Callable[[Columns, bool], Sequence[str] | None] = lambda columns, is_counted: None
    max_bytes: int = 16 * 2**20
    may_be_all_text: bool = False

    def is_named_by(self, headings: Sequence[str]) -> bool:
        return not set(names_in(headings, self.vocabulary)).isdisjoint(self.needs)


@dataclass(frozen=True)
class Grid:
    """A table's cells, before their meaning is known. ``units`` has the cells of a row of units, if there is one."""

    headings: list[str]
    units: list[str]
    rows: list[list[str]]
    lines: list[int]
    delimiter: str
    has_heading: bool


class Unreadable(Exception):
    """A fault in a table, and its line where it has one. The reader adds the file's name."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason)
        self.line = line
