"""Rows of numbers as HFSS, spreadsheets and people write them."""

import math
import re

_COMMA_IN_NUMBER = re.compile(r"\d,\d")
_OTHER_SEPARATOR = re.compile(r'\d"?[; \t]+"?[-+]?\d|\d","[-+]?\d')
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


def has_decimal_commas(text: str) -> bool:
    """Whether commas stand within numbers that have no point and that something else separates."""
    return "." not in text and bool(_COMMA_IN_NUMBER.search(text) and _OTHER_SEPARATOR.search(text))


def plain_numbers(text: str, decimal_commas: bool | None = None) -> str:
    """The same rows with decimal points, and nothing but blanks between the numbers."""
    if has_decimal_commas(text) if decimal_commas is None else decimal_commas:
        text = _DECIMAL_COMMA.sub(".", text)
    for mark in ',;"\N{NO-BREAK SPACE}':
        text = text.replace(mark, " ")
    return text.replace("−", "-")


def numbers_in(line: str) -> list[float] | None:
    """The numbers on a line, or None if it holds anything but finite numbers."""
    try:
        numbers = [float(word) for word in plain_numbers(line).split()]
    except ValueError:
        return None
    return numbers if all(map(math.isfinite, numbers)) else None
