"""What a table's titles and comments say about its units."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from array_model.io.tables.headings import Column
from array_model.io.tables.lines import Line
from array_model.io.tables.units import DIMENSIONS, NUMBER, unit_of

_WORD = re.compile(rf"{NUMBER}|[^\W\d]\w*|[°%]|[\[(]")
_EVERYTHING = re.compile(r"units?|all|values?|everything|normali[sz]ed")
_TWO_WORDS_BEFORE = ("unit", "units", "normalised", "normalized")
_SUBJECTS = {
    "length": re.compile(r"(pos|position|coordinate|coord|dimension|length|location|layout|distance)s?|[xyz]+"),
    "angle": re.compile(r"angles?"),
    "level": re.compile(r"(weight|taper|excitation|level|field)s?"),
}
# These are words or letters in their own right, and so are units only after "in", "unit" or a bracket.
_ALSO_WORDS = re.compile(r".|in|ma|au|pu|lam|lin|linear|norm\w*|wavelength|lambda|foot|thou|degree|rad")
_FRACTION_OF_A_WAVELENGTH = re.compile(
    r"\b(?:in|units?(?: of|:)?)\s+((?:half|quarter)[- ]?(?:wavelengths|lambdas?)|(?:λ|lambda)0?\s*/\s*\d+)"
)
_MOST_LINES, _LONGEST_LINE = 500, 400


@dataclass(frozen=True)
class UnitRemark:
    """is_certain: whether it is plainly about the column, and not perhaps about something else.

    unit: its standard spelling, or the word as written where "unit:" names none that is known.
    """

    line: int
    unit: str
    is_certain: bool


def unit_remarks(lines: Sequence[Line], column: Column) -> list[UnitRemark]:
    """Each unit of a column's dimension that is named without a number, as in "# unit: meters" or "Phase in rad"."""
    remarks = []
    for line in lines[:_MOST_LINES]:
        text = line.text[:_LONGEST_LINE].lower().replace("_", " ")
        words = _WORD.findall(text)
        is_only_units = "=" not in text and all(unit_of(word) or word in "[(" for word in words)
        for place, unit in _named_units(words, is_only_units):
            if DIMENSIONS[unit] == column.dimension:
                is_certain = is_only_units or any(_is_subject(word, column) for word in _clause(words, place))
                remarks.append(UnitRemark(line.number, unit, is_certain))
        if column.dimension == "length" and (fraction := _FRACTION_OF_A_WAVELENGTH.search(text)):
            remarks = [each for each in remarks if each.line != line.number]
            remarks.append(UnitRemark(line.number, fraction[1], is_certain=True))
        unknown = re.fullmatch(r"\W*units?\s*[:=]\W*([^\W\d]+)\W*", text)
        if unknown and not unit_of(unknown[1]) and column.dimension == "length":
            remarks.append(UnitRemark(line.number, unknown[1], is_certain=True))
    return remarks


def _named_units(words: list[str], is_only_units: bool) -> Iterator[tuple[int, str]]:
    for place, word in enumerate(words):
        before = words[place - 1] if place else ""
        after = [each for each in words[place + 1 : place + 3] if each not in ("is", "of")]
        if not (unit := unit_of(word)) or (word == "in" and after and not is_only_units):
            continue
        belongs_to_a_number = any(re.fullmatch(NUMBER, each) for each in (before, *after[:1]))
        is_introduced = before in ("in", "unit", "units", "(", "[") or words[max(place - 2, 0)] in _TWO_WORDS_BEFORE
        # As in the name "positions_m".
        is_introduced = is_introduced or (len(words) == 2 and bool(_SUBJECTS["length"].fullmatch(before)))
        if not belongs_to_a_number and (is_introduced or is_only_units or not _ALSO_WORDS.fullmatch(word)):
            yield place, unit


def _clause(words: list[str], place: int) -> list[str]:
    """The words that lead up to a unit, back to the last number that has a unit of its own."""
    starts = [at + 1 for at in range(1, place) if unit_of(words[at]) and re.fullmatch(NUMBER, words[at - 1])]
    return words[max(starts, default=0) : place]


def _is_subject(word: str, column: Column) -> bool:
    patterns = _EVERYTHING, _SUBJECTS.get(column.dimension or "", _EVERYTHING), re.compile(column.spellings)
    return any(pattern.fullmatch(word) for pattern in patterns)
