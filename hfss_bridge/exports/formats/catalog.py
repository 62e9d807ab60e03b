"""The formats that can be read, and the names of those that cannot. A new reader goes in ``FORMATS``."""

import re
from collections.abc import Sequence
from pathlib import Path

from array_model.base.errors import InputError
from array_model.io.files import read_start
from hfss_bridge.exports.formats.cut import read_cut
from hfss_bridge.exports.formats.ffd import read_ffd
from hfss_bridge.exports.formats.ffe import read_ffe
from hfss_bridge.exports.formats.ffs import read_ffs
from hfss_bridge.exports.formats.field_table import read_field_table
from hfss_bridge.exports.formats.pattern import PatternFormat, PortPattern

TABLE = PatternFormat("a table of fields", (".csv", ".txt", ".tsv", ".dat", ".tab", ".xlsx"), read_field_table)
FORMATS = (
    PatternFormat("HFSS's .ffd", (".ffd",), read_ffd),
    PatternFormat("CST's .ffs", (".ffs",), read_ffs),
    PatternFormat("FEKO's .ffe", (".ffe",), read_ffe),
    PatternFormat("GRASP's .cut", (".cut",), read_cut),
    TABLE,
)
BY_SUFFIX = {suffix: each for each in FORMATS for suffix in each.suffixes}

# What a file is, by its suffix or by a line near its start.
_UNREAD_SUFFIXES = {
    "a NEC model or listing": (".nec", ".out"),
    "an MSI Planet pattern, which has no phase": (".msi", ".pln"),
    "a TIA-804 or NSMA pattern, which has no phase": (".adf",),
    "a GRASP grid": (".grd",),
    "a spherical-wave expansion": (".sph", ".swe"),
    "one of CST's binary far fields": (".ffm", ".ffp", ".fme"),
    "a Remcom pattern": (".uan", ".fz"),
    "a near field": (".nfd", ".efe", ".hfe", ".and", ".nsi"),
    "a MATLAB data file": (".mat",),
    "an HDF5 file, as openEMS writes": (".h5", ".hdf5"),
    "an AEDT project, which mlaas extract or the hfss solver reads": (".aedt", ".aedtz"),
    "a CST project": (".cst",),
    "a FEKO model or binary result": (".cfx", ".fek", ".bof"),
    "a workbook, but not an .xlsx": (".xls", ".ods"),
}
_UNREAD_CONTENTS = {
    "a NEC listing": r"NUMERICAL ELECTROMAGNETICS CODE|-+ RADIATION PATTERNS -+",
    "a FEKO listing": r"VERSION.*FEKO|F E K O|FEKO.*VERSION",
    "an MSI Planet pattern, which has no phase": r"^HORIZONTAL\s+\d+\s*$",
    "a Remcom pattern": r"^begin_<parameters>",
}
_THETA = re.compile(r"(?<![a-z])(theta|θ|angle|az|azimuth)", re.IGNORECASE)
_FIELD = re.compile(
    r"(?<![a-z])(re|real|mag|magnitude|abs|amp|amplitude|dbi?|gain|co|copol|r?e_?(theta|phi|th))(?![a-z])", re.I
)
_ROW = re.compile(r'^\s*(?:[^\s,;]+[\s,;]+)?"?[-+]?\d[-+\d.eE]*"?[\s,;]+"?[-+]?\d')
_READABLE = f"give an export's index or folder, or one of these: {', '.join(each.name for each in FORMATS)}"


def format_of(path: Path) -> PatternFormat | None:
    """By the suffix. Any text file has a table's suffix, so it must also have a heading of angles and fields."""
    found = BY_SUFFIX.get(path.suffix.lower())
    if found is not TABLE or path.suffix.lower() == ".xlsx":
        return found
    lines = read_start(path).split("\n")
    for place, line in enumerate(lines):
        if _THETA.search(line) and _FIELD.search(line) and any(map(_ROW.search, lines[place + 1 : place + 9])):
            return found
    return None


def open_patterns(path: Path) -> Sequence[PortPattern]:
    """The patterns in a file of any format that can be read."""
    require_readable_format(path)
    return BY_SUFFIX[path.suffix.lower()].read(path)


def require_readable_format(path: Path) -> None:
    """Refuse, by its name where that is known, a format that cannot be read."""
    found = BY_SUFFIX.get(path.suffix.lower())
    if found in (None, TABLE):
        refuse_known_format(path)
    if found is None:
        raise InputError(f"{path}: is in no known format of patterns; {_READABLE}")


def refuse_known_format(path: Path) -> None:
    """Refuse a file of another tool that cannot be read, and let any other file pass."""
    start = read_start(path)
    names = [name for name, sign in _UNREAD_CONTENTS.items() if re.search(sign, start, re.MULTILINE)]
    names += [name for name, suffixes in _UNREAD_SUFFIXES.items() if path.suffix.lower() in suffixes]
    if names:
        raise InputError(f"{path}: is {names[0]}, and cannot be read; {_READABLE}")
