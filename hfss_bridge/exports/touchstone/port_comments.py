"""The names and numbers of the ports. The standard has no place for them, so each tool has its own comments."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from hfss_bridge.exports.touchstone.source import Line, Source, as_number

_ANSYS = re.compile(r"port\s*\[\s*(?P<port>\d{1,9})\s*\]\s*=\s*(?P<name>.*)", re.IGNORECASE)
_CST = re.compile(
    r"touchstone\s+port\s*(?P<port>\d{1,9})\s*=\s*CST\b.*?\bport\s*(?P<own>.+?)"
    r'(?:\s*\("(?P<label>.*)"\))?(?:\s*mode\s*(?P<mode>\d+))?(?(label).*|$)',
    re.IGNORECASE,
)
_FEKO_TITLE = "%port labels%"
_SIGRITY = re.compile(r"port\S*::\S+", re.IGNORECASE)
_PLAIN = re.compile(
    r"port[\s_]*[\[(#]?\s*(?P<port>\d{1,9})[\s\])]*(?:name\s*)?(?P<mark>[:=])\s*(?P<name>.+)", re.IGNORECASE
)

_OHMS = r"(?:ohms?|\N{GREEK CAPITAL LETTER OMEGA})"
_IMPEDANCE = re.compile(rf"[-+\d.,ej() ]+\s{_OHMS}", re.IGNORECASE)
_IMPEDANCE_AFTER_NAME = re.compile(rf"\s?[,(]\s*[\d.]+\s*{_OHMS}\)?$", re.IGNORECASE)
# What tells a remark on a port from its name: a setting, a complex number, a quantity, or a calibration.
_REMARK = re.compile(
    r"=|^\(?[\d.]+\s*[-+,]\s*(?:[\d.]+\s*[ij]|[ij]\s*[\d.]+)\)?$"
    rf"|(?<![\w.])[\d.]+[\s-]*(?:{_OHMS}|dBm?|[kMG]?Hz|[munp]s|[mcu]m|mW|deg)\b"
    r"|\b(?:(?:un)?calibrat(?:ed|ion)|e?cal|calkit|SOL[TR]?|OSL|U?OSM|TOSM|TRL|(?:un)?correct(?:ed|ion))\b",
    re.IGNORECASE,
)
# These could name a port if they stood alone.
_REMARK_IN_PHRASE = re.compile(
    r"\b(?:impedance|Z0|Zref|power|attenuation|extension|offset|delay|de-?embed\w*|(?:re)?normali[sz]ed"
    r"|(?:fe)?male|connector|adapter|cable|connected|terminated|measured|unused|not|kit|test|applied|off)\b",
    re.IGNORECASE,
)
_MOST_WORDS_IN_NAME = 4
_USUAL_OHMS = (50, 75, 100)


class Ports(NamedTuple):
    names: tuple[str, ...] | None
    numbers: tuple[int, ...]


class _Entry(NamedTuple):
    """One comment that names a port, which is counted as the comment counts it."""

    line: int
    port: int
    name: str


def read_ports(source: Source, first_row: int, references: Sequence[complex]) -> Ports:
    """first_row: the line on which the data begin. references: each port's impedance in ohm."""
    count = len(references)
    head = [comment for comment in source.comments if comment.number < first_row]
    cst = _cst_ports(source, head, count)
    names = (
        _ansys_names(source, count)
        or cst.names
        or _feko_names(source, head, count)
        or _plain_names(source, head, references)
        or _sigrity_names(head, count)
    )
    return Ports(names, cst.numbers)


def _in_order(entries: Sequence[_Entry], count: int) -> tuple[str, ...] | None:
    """The names, if each port has one of its own. Some releases of scikit-rf count the ports from zero."""
    named = sorted({(entry.port, entry.name) for entry in entries})
    ports, names = [port for port, _ in named], tuple(name for _, name in named)
    is_complete = ports in (list(range(1, count + 1)), list(range(count)))
    return names if is_complete and len(set(names)) == count else None


def _ansys_names(source: Source, count: int) -> tuple[str, ...] | None:
    """``! Port[1] = name``, from HFSS, Q3D, SIwave and scikit-rf. Nothing else looks like it, so a gap is damage."""
    entries = [
        _Entry(comment.number, int(match["port"]), match["name"].rstrip(";,\t ") or match["port"])
        for comment in source.comments
        if (match := _ANSYS.match(comment.text)) and not _IMPEDANCE.fullmatch(match["name"])
    ]
    if entries and not _in_order(entries, count):
        raise source.error(
            entries[0].line,
            f"the '! Port[n] = name' lines do not name {count} distinct ports; correct them, or export the file again",
        )
    return _in_order(entries, count)


def _cst_ports(source: Source, head: Sequence[Line], count: int) -> Ports:
    """``! Touchstone port 1 = CST MWS port 3 ("label") mode 2``. Like CST, we call a port's second mode 3(2)."""
    positions = tuple(range(1, count + 1))
    found = [(comment.number, match) for comment in head if (match := _CST.match(comment.text))]
    if not found:
        return Ports(None, positions)
    matches = sorted((match for _, match in found), key=lambda match: int(match["port"]))
    listings = Counter(match["own"] for match in matches)
    modes = [f"({match['mode'] or 1})" if listings[match["own"]] > 1 else "" for match in matches]
    own_names = tuple(match["own"] + mode for match, mode in zip(matches, modes, strict=True))
    if tuple(int(match["port"]) for match in matches) != positions or len(set(own_names)) < count:
        raise source.error(found[0][0], f"CST's port assignment does not name {count} distinct ports; export it again")

    labels = [(match["label"] or "").strip() or match["own"] for match in matches]
    names = tuple(label + mode for label, mode in zip(labels, modes, strict=True))
    if len(set(names)) < count:
        source.note("gives several ports the same label, so all are called by their CST numbers")
        names = own_names
    is_numbered = all(re.fullmatch(r"\d{1,9}", own) for own in listings)
    return Ports(names, tuple(int(match["own"]) for match in matches) if is_numbered else positions)


def _feko_names(source: Source, head: Sequence[Line], count: int) -> tuple[str, ...] | None:
    """``! %Port labels%``, then ``! %label|mode`` for each port in turn. A port may have no label."""
    title = next((comment.number for comment in head if comment.text.lower() == _FEKO_TITLE), None)
    if title is None:
        return None
    texts = [comment.text[1:].strip() for comment in head if comment.number > title and comment.text.startswith("%")]
    if not any(texts):
        return None
    labels = [text.partition("|")[0] for text in texts]
    entries = [
        _Entry(title, port, (label if labels.count(label) == 1 else text) or str(port))
        for port, (label, text) in enumerate(zip(labels, texts, strict=True), 1)
    ]
    return _first_complete(source, [entries], count)


def _plain_names(source: Source, head: Sequence[Line], references: Sequence[complex]) -> tuple[str, ...] | None:
    """``! Port 1 = name`` or ``! Port 1 : name``. People and analysers write remarks in the same form."""
    by_mark: dict[str, list[_Entry]] = defaultdict(list)
    for comment in head:
        if (match := _PLAIN.match(comment.text)) and not _SIGRITY.fullmatch(comment.text):
            name = _IMPEDANCE_AFTER_NAME.sub("", match["name"].rstrip(";,\t ")).strip().strip('"')
            if name and not _is_remark(name, references):
                by_mark[match["mark"]].append(_Entry(comment.number, int(match["port"]), name))
    return _first_complete(source, [by_mark["="], by_mark[":"], by_mark["="] + by_mark[":"]], len(references))


def _is_remark(text: str, references: Sequence[complex]) -> bool:
    if (number := as_number(text)) is not None:
        return not text.isdecimal() or (number > len(references) and number in (*_USUAL_OHMS, *references))
    words = len(text.split())
    return bool(words > _MOST_WORDS_IN_NAME or _REMARK.search(text) or (words > 1 and _REMARK_IN_PHRASE.search(text)))


def _first_complete(source: Source, candidates: Sequence[list[_Entry]], count: int) -> tuple[str, ...] | None:
    for entries in candidates:
        if names := _in_order(entries, count):
            return names
    if lines := [entry.line for entries in candidates for entry in entries]:
        source.note(f"has comments on its ports (from line {min(lines)}) that do not give each a name of its own")
    return None


def _sigrity_names(head: Sequence[Line], count: int) -> tuple[str, ...] | None:
    """``! Port1_U1::net`` for each port in turn. The number is part of the name, and need not be the port's."""
    names = tuple(comment.text for comment in head if _SIGRITY.fullmatch(comment.text))
    return names if len(names) == len(set(names)) == count else None
