"""Pattern files that have no index: which port each is for, from the file's name."""

import re
from collections.abc import Sequence
from itertools import islice, takewhile
from pathlib import Path

from array_model.base.errors import InputError
from array_model.base.port_names import numbers_in_names
from array_model.base.spec import HERTZ
from array_model.base.text import listed
from hfss_bridge.exports import limits
from hfss_bridge.exports.formats.catalog import TABLE, format_of, refuse_known_format
from hfss_bridge.exports.frequencies import row_of

# As CST writes it, in its project's unit; or with a unit of its own.
_FREQUENCY = re.compile(r"\(f=(\d[\d.]*)\)|(?<![\d.])(\d+(?:[.p]\d+)?)[ _]?([kmgt]hz)", re.IGNORECASE)
_CST_PORT = re.compile(r"\[(\d+)\]$|\[(\d+)\(1\)\]$")
# Such as "port3", "el_3_H" with a polarisation, or CST's "[3]".
_PORT_LABEL = re.compile(
    r"(?<![a-z])(?:port|p|el|elem|element|ant|antenna|ch|channel|feed)[ _-]?(\d{1,9})(?![\dp])"
    r"(?:[ _-]?([hvxyab]|[lr]hcp|[-+pm]45|pol\w)(?![a-z]))?|\[(\d{1,9})\]",
    re.IGNORECASE,
)


def pattern_files(folder: Path) -> list[Path]:
    """Those of one format, in a folder or else in its subfolders. Tables count only if there is nothing else."""
    for search in ("*", "*/*"):
        entries = islice(folder.glob(search), limits.FILES_SEARCHED)
        files = [file for file in entries if file.is_file() and file.name[0] not in ".~"]
        native = [file for file in files if file.suffix.lower() not in TABLE.suffixes and format_of(file)]
        if found := native or [file for file in files if format_of(file)]:
            break
    else:
        for file in sorted(file for file in folder.iterdir() if file.is_file()):
            refuse_known_format(file)
        raise InputError(f"{folder}: holds no .xml, .json or .txt index, and no pattern files; check the path")
    if len(suffixes := sorted({file.suffix.lower() for file in found})) > 1:
        raise InputError(
            f"{folder}: holds patterns in {' and '.join(suffixes)} files, and no index; "
            "name one file, or keep those of one format in a folder of their own"
        )
    return sorted(found, key=lambda file: _natural(str(file)))


def _natural(name: str) -> list[tuple[str, int]]:
    return [(text, int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d{0,18})", name.casefold())]


def files_by_port(files: Sequence[Path]) -> dict[str, list[Path]]:
    """In the order of the ports' numbers. Files whose names differ only in a frequency are of one port."""
    has_subfolders = len({file.parent for file in files}) > 1
    stems = [f"{file.parent.name}/{file.stem}" if has_subfolders else file.stem for file in files]
    stems = [_FREQUENCY.sub("", stem).strip(" _-/") or "P1" for stem in stems]
    numbers = [_CST_PORT.search(stem) for stem in stems]
    if all(numbers) and len({_CST_PORT.sub("", stem) for stem in stems}) == 1:
        stems = [number[1] or number[2] for number in numbers if number]
    ports: dict[str, list[Path]] = {}
    for stem, file in zip(stems, files, strict=True):
        ports.setdefault(stem, []).append(file)
    limits.require_within(len(ports), limits.PORTS, "ports", files[0].parent)
    names = sorted(ports, key=_natural)
    if port_numbers := numbers_of_ports(names):
        names = [name for _, name in sorted(zip(port_numbers, names, strict=True))]
    return {name: ports[name] for name in names}


def numbers_of_ports(names: Sequence[str]) -> list[int] | None:
    """The one number in which names differ, or else the one after a word such as "port". None unless all differ."""
    labels = [_PORT_LABEL.search(name) for name in names]
    numbers = numbers_in_names(distinguishing_parts(names)) if len(names) > 1 else None
    numbers = numbers or [int(label[1] or label[3]) for label in labels if label]
    return numbers if len(set(numbers)) == len(names) else None


def require_no_strays(names: Sequence[str], folder: Path) -> None:
    """Refuse a copy of a port's file, or a file of no port among those that are numbered as ports."""
    if numbers_of_ports(names):
        return
    ports: dict[tuple[int, str] | None, list[str]] = {}
    for name in names:
        label = _PORT_LABEL.search(name)
        ports.setdefault(label and (int(label[1] or label[3]), (label[2] or "").lower()), []).append(name)
    unnumbered = ports.pop(None, [])
    remedy = "remove what is no port's pattern, or list the ports in solver.ports"
    if twice := [each for each in ports.values() if len(each) > 1]:
        raise InputError(
            f"{folder}: {listed(twice[0])} seem to be of one port; {remedy}. A frequency in a name needs its unit"
        )
    if len(ports) > 1 and unnumbered:
        raise InputError(f"{folder}: {listed(unnumbered)} is not numbered as a port, as the others are; {remedy}")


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
    among_asked = (reading for reading in readings if row_of(reading, asked) is not None)
    return next(among_asked, float(found[1]) * HERTZ["ghz"])
