"""Reading a Touchstone file, step by step."""

import re
from dataclasses import dataclass
from pathlib import Path

import skrf

from array_model.base.errors import InputError
from array_model.io.files import read_text
from hfss_bridge.exports import limits
from hfss_bridge.exports.touchstone.header import read_header
from hfss_bridge.exports.touchstone.impedances import comment_impedances
from hfss_bridge.exports.touchstone.matrices import ascending, read_matrices
from hfss_bridge.exports.touchstone.port_comments import read_ports
from hfss_bridge.exports.touchstone.rows import read_rows
from hfss_bridge.exports.touchstone.scattering import scattering
from hfss_bridge.exports.touchstone.source import Source

SUFFIX = re.compile(r"\.(?:[syzgh](\d{1,9})p|ts)", re.IGNORECASE)


@dataclass(frozen=True)
class TouchstoneFile:
    """What a Touchstone file holds.

    network: single-ended S-parameters at ascending frequencies, with the impedances that they refer to.
    port_names: None if the file names no port.
    port_numbers: the number that the writing tool gives each port: CST's own, which the modes of one port share,
        or else 1 to N.
    comments: the lines that hold only a comment, without the ``!``.
    notes: what was converted, assumed or passed over, in full sentences.
    """

    path: Path
    network: skrf.Network
    port_names: tuple[str, ...] | None
    port_numbers: tuple[int, ...]
    comments: tuple[str, ...]
    notes: tuple[str, ...]


def read_touchstone(path: Path) -> TouchstoneFile:
    """Read a file of version 1.x, 2.0 or 2.1, with S, Y, Z, G or H data."""
    if not (suffix := SUFFIX.fullmatch(path.suffix)):
        raise InputError(f"{path}: is not a Touchstone file, whose name ends like .s16p, .z2p or .ts")
    source = Source(path, read_text(path, limits.DATA_BYTES))
    header, statements = read_header(source, int(suffix[1]) if suffix[1] else None)
    if header.options.parameter == "S" and path.suffix[1].upper() in "YZGH":
        source.note("is read as S-parameters, as its option line has it, although its name says otherwise")
    rows = read_rows(source, header, statements)
    frequencies, matrices = read_matrices(source, header, rows)
    s, references, waves = scattering(source, header, matrices, comment_impedances(source, header, rows))
    order = ascending(source, rows, frequencies, matrices, references)
    ports = read_ports(source, int(rows.lines[0]), references[0].tolist())

    frequency = skrf.Frequency.from_f(frequencies[order], unit="Hz")
    network = skrf.Network(frequency=frequency, s=s[order], z0=references[order], s_def=waves)
    comments = tuple(line.text for line in source.comments)
    return TouchstoneFile(path, network, ports.names, ports.numbers, comments, tuple(source.notes))
