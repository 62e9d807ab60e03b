"""The index of an export (.xml, .json or .txt): which file belongs to which source, and where that source is."""

import csv
import json
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from array_model.base.errors import InputError
from array_model.base.spec import parse_frequency
from array_model.io.files import read_text
from hfss_bridge.exports import limits
from hfss_bridge.exports.formats.pattern import Location
from hfss_bridge.exports.number_text import numbers_in, plain_numbers

Powers = dict[float, float]
"""Watts by frequency in Hz."""

_POWERS = ("incident", "accepted", "radiated")


@dataclass(frozen=True)
class Source:
    """One exported pattern. ``location`` is its port and ``origin`` its phase reference, both in metres."""

    name: str
    file: str
    location: Location
    origin: Location
    incident: Powers = field(default_factory=dict)
    accepted: Powers = field(default_factory=dict)
    radiated: Powers = field(default_factory=dict)


@dataclass(frozen=True)
class Index:
    """File names are as the index writes them. ``touchstone`` is empty where it names none."""

    path: Path
    sources: tuple[Source, ...]
    touchstone: str


def read_index(path: Path) -> Index:
    """Read an index, without opening the files that it names."""
    parse = PARSERS[path.suffix.lower()]
    text = read_text(path, limits.INDEX_BYTES)
    try:
        sources, touchstone = parse(text)
    except (ValueError, ParseError, RecursionError, csv.Error) as error:
        reason = "declares XML entities, which HFSS never does" if isinstance(error, DefusedXmlException) else error
        raise InputError(f"{path}: {reason}; check that this is the index that HFSS exported") from error
    if not sources:
        raise InputError(f"{path}: lists no sources; solve the design with saved fields, and export it again")
    limits.require_within(len(sources), limits.PORTS, "sources", path)
    # People write a text index to put one unit cell's pattern in many places. HFSS never names a file twice.
    files = [(each.file, each.location if parse is _parse_txt else None) for each in sources]
    for what, names in (("source", [(each.name, None) for each in sources]), ("file", files)):
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise InputError(f"{path}: lists the {what} {repeated[0][0]!r} twice; remove one of the two entries")
    return Index(path, tuple(sources), touchstone)


def _location(text: str, source: str) -> Location:
    values = numbers_in(text)
    if values is None or len(values) != 3 or max(map(abs, values)) > 1e6:
        raise ValueError(f"the location of {source!r}, {text[:80]!r}, is not x, y and z in metres")
    return values[0], values[1], values[2]


def _powers(stated: dict[str, Any], source: str) -> Powers:
    powers = {}
    for frequency, text in stated.items():
        watts = numbers_in(plain_numbers(str(text), decimal_commas=True))
        if watts is None or len(watts) != 1:
            raise ValueError(f"a power of {source!r}, {text!r}, is not a number of watts")
        powers[parse_frequency(plain_numbers(frequency, decimal_commas=True))] = watts[0]
    return powers


def _parse_xml(text: str) -> tuple[list[Source], str]:
    root = ElementTree.fromstring(text.strip())
    for node in root.iter():
        node.tag = node.tag.rpartition("}")[2].lower()
        node.attrib = {key.lower(): value for key, value in node.attrib.items()}
    return [_xml_source(node) for node in root.iter("source")], root.findtext(".//touchstoneinfo/filename", "").strip()


def _xml_source(node: Element) -> Source:
    name, file = node.get("name", "").strip(), node.findtext("filename", "").strip()
    if not name or not file:
        raise ValueError(f"the source {name!r} lacks a name or a Filename")
    origin = _location(node.findtext("referencelocation", "").strip(), name)
    port = node.findtext("portlocation", "").strip()
    powers = []
    for kind in _POWERS:
        stated = {power.get("freq", ""): power.findtext(f"{kind}power", "").strip() for power in node.iter("power")}
        powers.append(_powers({frequency: text for frequency, text in stated.items() if text}, name))
    return Source(name, file, _location(port, name) if port else origin, origin, *powers)


def _parse_json(text: str) -> tuple[list[Source], str]:
    document = json.loads(text)
    try:
        sources = []
        for name, entry in document["element_pattern"].items():
            location = _location(";".join(map(str, entry["location"])), name)
            powers = [_powers(entry.get(f"{kind}_power") or {}, name) for kind in _POWERS]
            sources.append(Source(name, entry["file_name"].strip(), location, location, *powers))
        return sources, (document.get("touchstone_file") or "").strip()
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError("element_pattern must give each source a file_name and a location") from error


def _parse_txt(text: str) -> tuple[list[Source], str]:
    sources: list[Source] = []
    titled = False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("#") or not line.strip(',;"\t '):
            continue
        if source := _txt_source(line):
            sources.append(source)
        elif sources or titled:
            raise ValueError(f"line {number}, {line[:80]!r}, is not a source name, a file name, and x, y, z in metres")
        elif re.fullmatch(r"az\W*over\W*el\W*|el\W*over\W*az\W*", line, re.IGNORECASE):
            raise ValueError(f"the sphere is {line}, and only a Theta-Phi sphere can be read")
        elif re.fullmatch(r"true\W*", line, re.IGNORECASE):
            raise ValueError("the .ffd files are binary, and only those exported as text can be read")
        else:
            titled = bool(re.match(r"\W*source\W+name\W+file", line, re.IGNORECASE))
    return sources, ""


def _txt_source(line: str) -> Source | None:
    """A row ends in a file name and three numbers. All before is the name, blanks and commas included."""
    for separator in "\t; ,":
        if separator == " ":
            cells = line.rsplit(maxsplit=4)
        else:
            cells = next(csv.reader([line.rstrip(separator)], delimiter=separator, skipinitialspace=True))
        if len(cells) >= 5 and len(numbers_in(coordinates := ";".join(cells[-3:])) or []) == 3:
            name, file = separator.join(cells[:-4]).strip(' "'), cells[-4].strip(' "')
            if separator == " " and file.endswith(","):
                continue
            location = _location(coordinates, name)
            return Source(name, file, location, location)
    return None


# In order of preference: only the first two state powers, and HFSS itself writes the first.
PARSERS = {".xml": _parse_xml, ".json": _parse_json, ".txt": _parse_txt}
