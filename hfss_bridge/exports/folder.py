"""Pattern files that have no index: which port each is for, from the file's name."""

import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from array_model.base.errors import InputError
from array_model.base.spec import HERTZ
from hfss_bridge.exports import limits
from hfss_bridge.exports.formats.catalog import TABLE, format_of

# As CST writes it, in its project's unit; or with a unit of its own.
_FREQUENCY = re.compile(r"\(f=(\d[\d.]*)\)|(?<![\d.])(\d+(?:[.p]\d+)?)[ _]?([kmgt]hz)", re.IGNORECASE)
_CST_PORT = re.compile(r"\[(\d+)\]$|\[(\d+)\(1\)\]$")


def pattern_files(folder: Path) -> list[Path]:
    """Those of one format, in the order of the numbers in their names. Tables count only if there is nothing else."""
    files = sorted((file for file in folder.iterdir() if file.is_file() and file.name[:1] not in ".~"), key=_natural)
    native = [file for file in files if file.suffix.lower() not in TABLE.suffixes and format_of(file)]
    found = native or [file for file in files if format_of(file)]
    if len(suffixes := sorted({file.suffix.lower() for file in found})) > 1:
        raise InputError(
            f"{folder}: holds patterns in {' and '.join(suffixes)} files, and no index; "
            "name one file, or keep those of one format in a folder of their own"
        )
    return found


def _natural(file: Path) -> list[tuple[str, int]]:
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d{0,18})", file.name.casefold())]


def files_by_port(files: Sequence[Path]) -> dict[str, list[Path]]:
    """Files whose names differ only in a frequency are of one port. CST's are named by the number in brackets."""
    stems = [_FREQUENCY.sub("", file.stem).strip(" _-") or "P1" for file in files]
    numbers = [_CST_PORT.search(stem) for stem in stems]
    if all(numbers) and len({_CST_PORT.sub("", stem) for stem in stems}) == 1:
        stems = [number[1] or number[2] for number in numbers if number]
    ports: dict[str, list[Path]] = {}
    for stem, file in sorted(zip(stems, files, strict=True), key=lambda each: _natural(Path(each[0]))):
        ports.setdefault(stem, []).append(file)
    limits.require_within(len(ports), limits.PORTS, "ports", files[0].parent)
    return ports


def distinguishing_parts(names: Sequence[str]) -> list[str]:
    """Names without the words and numbers that all of them start and end with: "ff_left_v2" becomes "left"."""
    pieces = [re.findall(r"\d+|[^\W\d_]+|.", name) for name in names]
    start = _shared_length(pieces)
    end = _shared_length([each[start:][::-1] for each in pieces])
    return ["".join(each[start : len(each) - end]) for each in pieces]


def _shared_length(lists: Sequence[list[str]]) -> int:
    return len(list(takewhile(lambda items: len(set(items)) == 1, zip(*lists, strict=False))))


def frequency_in_name(file: Path, asked: Sequence[float]) -> float | None:
    """In Hz. CST's "(f=2.4)" is in GHz, unless it is one of the ``asked`` frequencies in another unit."""
    if not (found := _FREQUENCY.search(file.stem)):
        return None
    if not found[1]:
        return float(found[2].lower().replace("p", ".")) * HERTZ[found[3].lower()]
    try:
        readings = [float(found[1]) * scale for scale in HERTZ.values()]
    except ValueError:
        return None
    is_asked = [any(abs(reading - each) < 1e-6 * each for each in asked) for reading in readings]
    return readings[is_asked.index(True)] if any(is_asked) else float(found[1]) * HERTZ["ghz"]
