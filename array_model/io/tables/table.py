"""A table's columns by name, as numbers in known units, and the account of how it was read."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Real, frozen
from array_model.base.errors import InputError
from array_model.io.tables.headings import Heading, Vocabulary
from array_model.io.tables.lines import Line, line_ranges
from array_model.io.tables.numbers import is_count, with_decimal_point
from array_model.io.tables.remarks import unit_remarks
from array_model.io.tables.units import DIMENSIONS, POLAR, is_complex, is_number, quantity_in, unit_of

_NO_VALUE = re.compile(r"|[-–—]+|#?n/?a|nan|none|null|[-+−]?inf(inity)?", re.IGNORECASE)  # noqa: RUF001
_IN_WORDS = {"in": "inches", "lambda": "wavelengths"}


@dataclass(frozen=True, eq=False)
class Cells:
    """One column as written. ``label`` is what messages call it."""

    heading: Heading
    label: str
    texts: list[str]

    @property
    def holds_numbers(self) -> bool:
        """Other than a count of the rows."""
        return any(is_number(text.lstrip("<>≤≥~± ")) for text in self.texts) and not is_count(self.texts)

    @cached_property
    def plain_numbers(self) -> Real | None:
        """The whole column at once, as tables of fields have a million rows. None unless all are finite and plain."""
        try:
            values = np.fromiter(map(float, self.texts), float, len(self.texts))
        except ValueError:
            return None
        return frozen(values) if np.isfinite(values).all() and "_" not in "".join(self.texts) else None


@dataclass(eq=False)
class Table:
    """Remembers which columns were asked for and in what unit, so that ``reading`` can name all the others.

    sheet: its name, in a workbook. lines: the number of each row's line. remarks: titles and comments.
    count: the number of rows that a line above the table announces.
    """

    path: Path
    vocabulary: Vocabulary
    columns: list[Cells]
    lines: list[int]
    remarks: list[Line]
    count: int | None = None
    sheet: str = ""
    other_sheets: tuple[str, ...] = ()
    _uses: dict[Cells, str] = field(default_factory=dict)
    _lines_used: set[int] = field(default_factory=set)

    def __contains__(self, name: str) -> bool:
        return any(column.heading.name == name for column in self.columns)

    def first_of(self, *names: str) -> str | None:
        return next((name for name in names if name in self), None)

    def column(self, name: str) -> Cells:
        """Of several with one meaning, the plainest heading counts, and then the first that states a unit."""
        named = [column for column in self.columns if column.heading.name == name]
        named = [column for column in named if column.heading.is_exact] or named
        named = [column for column in named if column.heading.unit] or named
        if len({column.heading.unit for column in named}) < len(named):
            raise self.refusal(f"there are two columns named {name}, {named[0].label} and {named[1].label}; remove one")
        return named[0]

    def refusal(self, reason: str, row: int | None = None) -> InputError:
        sheet = f", sheet {self.sheet!r}" if self.other_sheets else ""
        return InputError(f"{self.path}{sheet}{'' if row is None else f', line {self.lines[row]}'}: {reason}")

    def use(self, column: Cells, meaning: str) -> None:
        """Record what a column was taken for."""
        self._uses[column] = meaning

    def use_line(self, line: Line) -> None:
        """Record that a comment was taken into account."""
        self._lines_used.add(line.number)

    def unit(self, name: str, usual: str | None = "deg") -> str:
        """The unit of a column's plain numbers, from its heading or else from a comment; "" if neither has one.

        usual: the unit that would be assumed. A comment that may be about something else does no harm in naming it.
        """
        column = self.column(name)
        if column.heading.unit:
            return column.heading.unit
        remarks = unit_remarks([Line(0, self.sheet), *self.remarks], self.vocabulary[name])
        deciding = [remark for remark in remarks if remark.is_certain] or remarks
        units = list(dict.fromkeys(remark.unit for remark in deciding))
        if not units or all(self.cell_units(name)) or (units == [usual] and not deciding[0].is_certain):
            return ""
        if len(units) > 1 or not deciding[0].is_certain:
            numbers = [remark.line for remark in deciding if remark.line]
            lines = line_ranges(numbers) if numbers else "the sheet's tab"
            raise self.refusal(
                f"{' and '.join(units)}, on {lines}, may or may not be the unit of {column.label}; "
                "put its true unit in brackets in its heading"
            )
        self._lines_used.update(remark.line for remark in deciding)
        return units[0]

    def cell_units(self, name: str) -> list[str]:
        """For each row the unit in its cell, or in a column of units; "" where there is none."""
        column = self.column(name)
        if column.plain_numbers is None:
            units = [(quantity_in(text) or ("", ""))[1] for text in column.texts]
        else:
            units = [""] * len(column.texts)
        if column.heading.unit or (beside := self._column_of_units(name)) is None:
            return units
        self.use(beside, "units")
        return [own or unit_of(text) or repr(text) for own, text in zip(units, beside.texts, strict=True)]

    def _column_of_units(self, name: str) -> Cells | None:
        """The nearest one that has units of the right dimension, looking to the right first."""
        place = self.columns.index(self.column(name))
        for other in (*self.columns[place + 1 :], *reversed(self.columns[:place])):
            unit = unit_of(other.texts[0]) if other.heading.name in (None, "unit") else None
            is_unit = unit and (other.heading.name or all(map(unit_of, other.texts)))
            if unit and is_unit and DIMENSIONS[unit] == self.vocabulary[name].dimension:
                return other
        return None

    def numbers(self, name: str, blank: float | None = None) -> Real:
        """A column's numbers (R,), whatever their units. ``blank`` stands for an empty cell, if one is allowed."""
        column = self.column(name)
        if column.plain_numbers is not None:
            return column.plain_numbers
        values = np.empty(len(column.texts))
        for row, text in enumerate(column.texts):
            if blank is not None and _NO_VALUE.fullmatch(text):
                values[row] = blank
            elif (quantity := quantity_in(text)) and np.isfinite(value := float(with_decimal_point(quantity[0]))):
                values[row] = value
            else:
                raise self.refusal(
                    f"{column.label} is {text[:40]!r}; write a plain number, with or without a unit", row
                )
        return values

    def complex_numbers(self, name: str) -> Complex:
        """A column (R,) of cells such as ``0.5-0.2i``."""
        column, values = self.column(name), []
        if (unit := self.unit(name, "linear")).startswith("dB") or unit.endswith("W"):
            raise self.refusal(f"{column.label} is complex and in {unit}; give its size and its phase a column each")
        for row, text in enumerate(column.texts):
            written = with_decimal_point(re.sub(r"\s", "", text)).replace("i", "j").replace("+-", "-")
            value = complex("nan")
            with suppress(ValueError):
                value = complex(written)
            if polar := POLAR.fullmatch(text):
                size, degrees = (float(with_decimal_point(each)) for each in polar.groups())
                value = size * np.exp(1j * np.radians(degrees))
            if not np.isfinite(value):
                raise self.refusal(f"{column.label} is {text[:40]!r}; write a complex number such as 0.5-0.2i", row)
            values.append(value)
        return np.array(values)

    def is_complex(self, name: str) -> bool:
        return any(map(is_complex, self.column(name).texts[:10_000]))

    def scaled(
        self, name: str, scales: Mapping[str, float], default: str, *, blank: float | None = None, meaning: str = ""
    ) -> Real:
        """A column (R,) with each number multiplied by the scale of its unit: ``default``, if none is stated."""
        values, column_unit = self.numbers(name, blank), self.unit(name, default) or default
        units = [unit or column_unit for unit in self.cell_units(name)]
        found = list(dict.fromkeys(units))
        if wrong := [unit for unit in found if unit not in scales]:
            raise self.refusal(
                f"{self.column(name).label} is in {wrong[0]}, which it cannot be; "
                f"convert its numbers to {_either(scales)}, and say which in its heading",
                None if len(found) == 1 else units.index(wrong[0]),
            )
        self.use(self.column(name), f"{meaning or name} ({_extent(values, found)})")
        return values * (scales[found[0]] if len(found) == 1 else np.array([scales[unit] for unit in units]))

    def unused(self, harmless: Collection[str] = ()) -> Iterator[Cells]:
        """The columns that have not been asked for, except those of the given names."""
        return (each for each in self.columns if each not in self._uses and each.heading.name not in harmless)

    def require_no_unused_numbers(self, missing: str, advice: str, harmless: Collection[str]) -> None:
        """Refuse a table that lacks something, while it has numbers which could be that."""
        for column in self.unused(harmless):
            if column.holds_numbers:
                raise self.refusal(
                    f"the table has no {missing}, and {column.label} may be that. If it is, {advice}; "
                    'if not, remove it or head it "comment"'
                )

    def reading(self, content: str, *details: str) -> str:
        """How the table was read, in one line."""
        uses = [f"{column.label} as {self._uses[column]}" for column in self.columns if column in self._uses]
        left_out = [column.label for column in self.unused()]
        if lines := [line.number for line in self.remarks if line.number not in self._lines_used]:
            left_out.append(f"the text on {line_ranges(lines)}")
        left_out += [f"sheet {name!r}" for name in self.other_sheets]
        sheet = f" (sheet {self.sheet!r})" if self.other_sheets else ""
        clauses = [", ".join(uses), *filter(None, details)]
        sentence = f"Read {content} from {self.path.name}{sheet}: {'; '.join(clauses)}."
        more = f" and {len(left_out) - 20} more" if len(left_out) > 20 else ""
        return f"{sentence} Not used for that: {', '.join(left_out[:20])}{more}." if left_out else sentence


def rows_by_label(labels: Iterable[str]) -> dict[str, list[int]]:
    """The rows that have each label, in the order in which the labels first appear."""
    rows: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        rows.setdefault(label, []).append(row)
    return rows


def _extent(values: Real, units: list[str]) -> str:
    """Such as "0 to 60 mm", by which a reader sees a wrong unit at once."""
    words = " and ".join(_IN_WORDS.get(unit, unit) for unit in units if unit not in ("", "linear"))
    if len(units) > 1 or not (known := values[np.isfinite(values)]).size:
        return f"in {words}" if len(units) > 1 else "empty"
    ends = dict.fromkeys(f"{end + 0.0:.5g}" for end in (known.min(), known.max()))
    return f"{' to '.join(ends)} {words}".strip()


def _either(units: Collection[str]) -> str:
    *others, last = units
    return f"{', '.join(others)} or {last}" if others else last
