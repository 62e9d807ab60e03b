"""The rows of numbers after the header, grouped by frequency."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from hfss_bridge.exports import limits
from hfss_bridge.exports.touchstone.header import Header, numbers_per_frequency
from hfss_bridge.exports.touchstone.options import read_options
from hfss_bridge.exports.touchstone.source import Line, Source, split_keyword

# The frequency, the least noise figure, the best source reflection as a pair, and the noise resistance.
_NOISE_NUMBERS = 5


@dataclass(frozen=True)
class Rows:
    """numbers: those of all rows, in one run. lines, counts: each row's line in the file, and how many it holds."""

    numbers: Real
    lines: NDArray[np.int64]
    counts: NDArray[np.int64]

    @property
    def starts(self) -> NDArray[np.int64]:
        """The index in ``numbers`` of each row's first."""
        return np.cumsum(self.counts) - self.counts

    def line_of(self, index: int) -> int:
        """The line on which one of the ``numbers`` stands."""
        return int(self.lines[np.searchsorted(self.starts, index, side="right") - 1])


def read_rows(source: Source, header: Header, statements: Iterator[Line]) -> Rows:
    """The network data, which are checked to fill whole matrices. Noise data are passed over."""
    rows, closing = _network_rows(source, header, statements)
    noise_rows, has_end = _read_to_end(source, closing, statements)
    if not len(rows.lines):
        raise source.error(None, "is cut short, for it holds no network data; export it again")
    last_line = int(rows.lines[-1])
    if header.ports == 2 and not noise_rows:
        rows, noise_rows = _without_noise(rows, header.numbers_per_frequency)
    _require_whole_matrices(source, header, rows)
    _require_announced_count(source, header, len(rows.numbers) // header.numbers_per_frequency)

    if noise_rows:
        source.note(f"also holds noise data (from line {noise_rows[0]}), which are passed over")
    if header.is_version_2 and not has_end:
        source.note("has no [End], so check that it was not cut short")
    elif source.text[-1] in "0123456789." and source.text.count("\n") < last_line:
        source.note("ends without a line break, so check that its last number was not cut short")
    return rows


def _network_rows(source: Source, header: Header, statements: Iterator[Line]) -> tuple[Rows, Line | None]:
    """The rows up to the next keyword, and that keyword."""
    numbers, lines, counts = array("d"), array("q"), array("q")
    most_numbers = limits.FREQUENCIES * header.numbers_per_frequency
    closing, other_options = None, []
    for line in statements:
        if line.text[0] == "[":
            closing = line
            break
        if line.text[0] == "#":
            if not _repeats_options(source, header, line):
                other_options.append(line.number)
        elif row := source.numbers(line):
            numbers.fromlist(row)
            lines.append(line.number)
            counts.append(len(row))
            if len(numbers) > most_numbers:
                where = f"{source.path}, up to line {line.number}"
                limits.require_within(limits.FREQUENCIES + 1, limits.FREQUENCIES, "frequencies", where)
    if other_options:
        source.note(
            f"has another option line on line {other_options[0]}; as the standard requires, only the first one counts"
        )
    return Rows(np.asarray(numbers), np.asarray(lines), np.asarray(counts)), closing


def _repeats_options(source: Source, header: Header, line: Line) -> bool:
    try:
        return read_options(source, line) == header.options
    except InputError:
        return False


def _read_to_end(source: Source, closing: Line | None, statements: Iterator[Line]) -> tuple[list[int], bool]:
    """The lines of the rows under [Noise Data], and whether [End] closes the file."""
    noise_rows = []
    if closing and split_keyword(closing.text)[0] == "noise data":
        while (closing := next(statements, None)) and not closing.text.startswith("["):
            if closing.text.startswith("#"):
                continue
            if len(source.numbers(closing)) != _NOISE_NUMBERS:
                raise source.error(closing.number, "a row of noise data must hold five numbers; export the file again")
            noise_rows.append(closing.number)
    if closing is None:
        return noise_rows, False
    if split_keyword(closing.text)[0] != "end":
        raise source.error(
            closing.number,
            f"{closing.text[:40]!r} comes after data, where only [Noise Data] and [End] may; "
            "move it before them, and check that [Reference] gives one value for each port",
        )
    if surplus := next(statements, None):
        raise source.error(surplus.number, "the file goes on after [End]; keep one network to a file")
    return noise_rows, True


def _without_noise(rows: Rows, width: int) -> tuple[Rows, list[int]]:
    """Take off the noise data of version 1, whose lines are returned too.

    No keyword marks them. They are the last rows, have five numbers each, and begin at a frequency that is not above
    the network data's highest.
    """
    starts = rows.starts
    only_noise_follows = np.logical_and.accumulate(rows.counts[::-1] == _NOISE_NUMBERS)[::-1]
    candidates = np.flatnonzero(only_noise_follows & (starts % width == 0) & (starts > 0))
    if not len(candidates):
        return rows, []
    first = candidates[0]
    network = Rows(rows.numbers[: starts[first]], rows.lines[:first], rows.counts[:first])
    if rows.numbers[starts[first]] > network.numbers[::width].max():
        return rows, []
    return network, rows.lines[first:].tolist()


def _require_whole_matrices(source: Source, header: Header, rows: Rows) -> None:
    """Each frequency must begin a line, and be followed by one whole matrix."""
    width, total = header.numbers_per_frequency, len(rows.numbers)
    ends = np.arange(width, total + width, width)
    is_whole = np.isin(ends, rows.starts + rows.counts)
    apparent = _apparent_ports(rows, header.matrix_format)
    # Three rows of a one-port would also fill a two-port. Version 2 may wrap like that, but it states its ports.
    if apparent not in (None, header.ports) and not (is_whole.all() and "number of ports" in header.keywords):
        remedy = "correct [Number of Ports]" if "number of ports" in header.keywords else f"name it .s{apparent}p"
        raise source.error(
            int(rows.lines[0]),
            f"the data are laid out as a {apparent}-port's, not as a {header.ports}-port's; "
            f"{remedy}, or export it again if it was cut short",
        )
    if is_whole.all():
        return
    end = int(ends[~is_whole][0])
    needed = f"{width} numbers that a frequency of a {header.ports}-port has"
    if end > total:
        fault = f"the file is cut short, with {total % width} of the {needed}"
    else:
        fault = f"the {needed} end in the middle of line {rows.line_of(end)}, so a row is cut short or too long"
    raise source.error(rows.line_of(end - width), f"{fault}; check the number of ports, or export it again")


def _apparent_ports(rows: Rows, matrix_format: str) -> int | None:
    """The number of ports that the layout shows, if any: values come in pairs, so an odd row holds a frequency."""
    widths = np.diff(rows.starts[rows.counts % 2 == 1], append=len(rows.numbers))
    if rows.counts[0] % 2 == 0 or (widths != widths[0]).any():
        return None
    counts = range(1, limits.PORTS + 1)
    return next((ports for ports in counts if numbers_per_frequency(ports, matrix_format) == widths[0]), None)


def _require_announced_count(source: Source, header: Header, held: int) -> None:
    if (announced := header.keywords.get("number of frequencies")) and int(announced.text) != held:
        fault = "is cut short" if held < int(announced.text) else "was added to"
        raise source.error(
            announced.number,
            f"[Number of Frequencies] is {announced.text} but the data hold {held}, so the file {fault}; "
            "export it again, or correct the number if the change was meant",
        )
