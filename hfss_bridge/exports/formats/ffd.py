"""HFSS's .ffd: one port's far field on a theta-phi grid, at one frequency or many."""

import re
from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.errors import InputError
from array_model.base.spec import parse_frequency
from array_model.io.files import read_text, replacing
from hfss_bridge.exports import limits
from hfss_bridge.exports.formats.pattern import Field, PortPattern, require_distinct
from hfss_bridge.exports.formats.rows import as_complex, rows_of_numbers
from hfss_bridge.exports.number_text import numbers_in, plain_numbers

Axis = tuple[float, float, int]
"""First angle and last, in degrees, and the count."""

_KEYWORD = re.compile(r'[ \t"]*frequenc(y|ies)\b[ \t,;"]*(.*?)[ \t,;"]*', re.IGNORECASE)
_MAX_TITLE_LINES = 20
_COLUMNS = ["Re E-theta", "Im E-theta", "Re E-phi", "Im E-phi"]


def read_ffd(path: Path) -> list[PortPattern]:
    """Phi varies fastest. The file states no power, and need not state a frequency."""
    text = read_text(path, limits.DATA_BYTES)
    theta, phi, start = _header(text, path)
    if len(text) < 7 * theta[2] * phi[2]:
        raise InputError(f"{path}: is too short for the grid that its header announces; export it again")
    frequencies, spans = _blocks(text, start, path)

    def field(block: int) -> Field:
        values = as_complex(rows_of_numbers(path, text, spans[block], (theta[2], phi[2]), _COLUMNS))
        return Field(np.linspace(*theta), np.linspace(*phi), values.reshape(theta[2], phi[2], 2))

    return [PortPattern(tuple(frequencies), field)]


def _blocks(text: str, start: int, path: Path) -> tuple[list[float], list[tuple[int, int]]]:
    """The frequencies in Hz, and where the rows of each start and end in the text."""
    announced, frequencies, starts, ends = None, [], [], []
    for line_start, line_end, plural, value in _keyword_lines(text, start):
        try:
            if plural:
                announced = int(value)
            else:
                frequencies.append(parse_frequency(plain_numbers(value, decimal_commas=True)))
                starts.append(line_end)
                ends.append(line_start)
        except ValueError as error:
            line = text.count("\n", 0, line_start) + 1
            raise InputError(f"{path}, line {line}: {value[:40]!r} is not a count or a frequency in Hz") from error
        limits.require_within(max(announced or 0, len(frequencies)), limits.FREQUENCIES, "frequencies", path)
    if announced not in (None, len(frequencies)):
        raise InputError(f"{path}: announces {announced} frequencies but holds {len(frequencies)}; export it again")
    require_distinct(frequencies, path)
    return frequencies, list(zip(starts or [start], [*ends[1:], len(text)], strict=True))


def _header(text: str, path: Path) -> tuple[Axis, Axis, int]:
    """The two axes, and the offset of the text after them. A title and blank rows are skipped."""
    axes: list[Axis] = []
    for number, line in enumerate(re.finditer(r".*\n", text[:100_000]), 1):
        values = numbers_in(line[0])
        if values == [] or (values is None and not axes and number <= _MAX_TITLE_LINES):
            continue
        if values is None or len(values) != 3 or not _is_axis(*values):
            raise InputError(
                f"{path}, line {number}: {line[0].strip()[:80]!r} is not an axis; an .ffd file starts with "
                "'first last count' for theta in degrees, then the same for phi"
            )
        axes.append((values[0], values[1], int(values[2])))
        if len(axes) == 2:
            limits.require_within(float(axes[0][2]) * axes[1][2], limits.DIRECTIONS, "directions", path)
            return axes[0], axes[1], line.end()
    raise InputError(f"{path}: has no theta and phi axes, so it is empty or not an .ffd file; export it again")


def _is_axis(first: float, last: float, count: float) -> bool:
    return count >= 1 and count.is_integer() and max(abs(first), abs(last)) <= 720 and (first != last or count == 1)


def _keyword_lines(text: str, start: int) -> list[tuple[int, int, bool, str]]:
    """Start, end, whether it is the plural, and value, of each ``Frequency`` or ``Frequencies`` line."""
    found = []
    # No number holds a q, and finding one letter is many times faster than a regular expression.
    for letter in "qQ":
        at = start
        while (at := text.find(letter, at)) >= 0:
            first, last = text.rfind("\n", 0, at) + 1, text.find("\n", at)
            at = len(text) if last < 0 else last
            if at - first < 200 and (match := _KEYWORD.fullmatch(text, first, at)):
                found.append((first, at, match[1].lower() == "ies", match[2]))
    return sorted(found)


def write_ffd(path: Path, theta: Axis, phi: Axis, frequencies: Real, fields: Complex) -> None:
    """Write rE in volts (peak), (F, T, P, 2), at frequencies (F,) in Hz."""
    with replacing(path) as stream:
        for first, last, count in (theta, phi):
            stream.write(f"{first:.10g} {last:.10g} {count}\n".encode())
        stream.write(f"Frequencies {len(frequencies)}\n".encode())
        for frequency, field in zip(frequencies, fields, strict=True):
            values = np.ascontiguousarray(field, complex).view(float).ravel().tolist()
            rows = "%.8e %.8e %.8e %.8e\n" * (len(values) // 4) % tuple(values)
            stream.write(f"Frequency {frequency:.15e}\n{rows}".encode())
