"""Telling which column a heading names, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from array_model.io.tables.units import DIMENSIONS, Dimension, unit_of

_BRACKETS = re.compile(r"\[[^\[\]]*\]|\([^()]*\)|\{[^{}]*\}")
_NOT_PART_OF_A_NAME = re.compile(r"[^\w°%#]|_")
_CHANGES_THE_MEANING = re.compile("minus|neg|lag|delay|down|below|loss|err|tol|std|sigma|step|size|width")
_FUNCTION_OF_A_LETTER = re.compile(r"(?i:re|real|im|imag|abs|mag|arg|angle)\([aw]\)")
_LONGEST_HEADING = 120
# In "Amplitude A" the letter more likely tells two columns apart.
_ONLY_IN_BRACKETS = "A"


@dataclass(frozen=True)
class Column:
    """A column that a kind of table may have.

    spellings: a regular expression for its heading, in lower case and without unit, blanks or punctuation.
        A sign is spelt "minus" or "plusminus", and |w| is "absw".
    """

    spellings: str
    dimension: Dimension | None = None


Vocabulary = Mapping[str, Column]


@dataclass(frozen=True)
class Heading:
    """text: as written. name: its key in the vocabulary, or None. unit: the one that it states, or ""."""

    text: str
    name: str | None = None
    unit: str = ""
    is_exact: bool = False


def parse_heading(text: str, vocabulary: Vocabulary) -> Heading:
    """``X [mm]``, ``Xmm``, ``x_pos_mm`` and ``Position X (in mm)`` all name x in millimetres."""
    if len(text) > _LONGEST_HEADING:
        return Heading(text[:_LONGEST_HEADING])
    rest, unit = _without_bracketed_unit(text)
    letters = _letters(rest)
    for name, column in vocabulary.items():
        if re.fullmatch(column.spellings, letters):
            return Heading(text, name, unit, is_exact=letters == name)
    for name, column in vocabulary.items():
        if not unit and (parts := _name_and_unit(letters, column)):
            return Heading(text, name, parts[1], is_exact=parts[0] == name)
    # With a unit in brackets, words of the user's own may follow a column's name.
    first_word = re.split(r"[\s_/]", rest.strip().lower())[0]
    is_described = first_word in vocabulary and unit and DIMENSIONS[unit] == vocabulary[first_word].dimension
    return Heading(text, first_word if is_described and not _CHANGES_THE_MEANING.search(letters) else None, unit)


def _letters(text: str) -> str:
    """In lower case and without punctuation, but with the signs that change a column's meaning as words."""
    text = re.sub(r"±|\+/?-", "plusminus", text.lower())
    text = re.sub(r"(?:^|(?<=[\s(\[]))[-−](?=\w)", "minus", text)
    return _NOT_PART_OF_A_NAME.sub("", re.sub(r"\|(\w+)\|", r"abs\1", text))


def _without_bracketed_unit(text: str) -> tuple[str, str]:
    for group in reversed(list(_BRACKETS.finditer(text))):
        is_argument = _FUNCTION_OF_A_LETTER.fullmatch(text[: group.end()])
        if not is_argument and (unit := unit_of(group[0])):
            return text[: group.start()] + text[group.end() :], unit
    return text, ""


def _name_and_unit(letters: str, column: Column) -> tuple[str, str] | None:
    for split in range(1, len(letters)):
        name = letters[:split]
        if not re.fullmatch(f"(?:{column.spellings})(?:in)?", name):
            continue
        unit = unit_of(letters[split:])
        if unit and unit != _ONLY_IN_BRACKETS and DIMENSIONS[unit] == column.dimension:
            return name, unit
    return None


def names_in(texts: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    """The columns that some headings name, in their order."""
    return [name for text in texts if (name := parse_heading(text, vocabulary).name)]
