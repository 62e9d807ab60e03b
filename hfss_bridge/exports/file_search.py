"""Finding an export's files after it has been moved between folders, tools and operating systems."""

import re
from contextlib import suppress
from functools import cached_property
from itertools import islice
from pathlib import Path, PureWindowsPath

from array_model.base.errors import InputError
from array_model.io.files import read_start
from hfss_bridge.exports import limits, touchstone
from hfss_bridge.exports.formats.catalog import format_of, require_readable_format
from hfss_bridge.exports.index import PARSERS, Index, read_index

_INDEX_WORDS = re.compile(r"<(\w+:)?(metadata|source)\b|element_?pattern\w*[>\"]|source\W+name\W+file", re.IGNORECASE)
_FILE_AND_PLACE = re.compile(r'(?m)([^\s,;"]+)"?(?:[ \t,;]+"?[-+]?[\d.][-+\d.,eE]{0,30}"?){3}[ \t,;]*$')


def find_index(path: Path) -> Index | None:
    """The index at ``path`` or, given a folder, the most informative one in it. None for patterns without one."""
    if not path.exists():
        raise InputError(f"{path}: does not exist; check the path")
    if path.is_dir():
        return _index_in(path)
    if path.suffix.lower() in (".xml", ".json"):
        return read_index(path)
    require_readable_format(path)
    return read_index(path) if path.suffix.lower() == ".txt" and not format_of(path) else None


def _index_in(folder: Path) -> Index | None:
    files = sorted(file for file in folder.iterdir() if file.is_file())
    stems = {file.stem.lower() for file in files if file.suffix.lower() not in PARSERS or format_of(file)}
    errors = []
    for suffix in PARSERS:
        found = []
        for candidate in (file for file in files if file.suffix.lower() == suffix and _may_be_an_index(file, stems)):
            try:
                found.append(read_index(candidate))
            except InputError as error:
                errors.append(str(error))
        if len(found) > 1:
            raise InputError(f"{folder}: holds the indexes {', '.join(i.path.name for i in found)}; name one of them")
        if found:
            return found[0]
    # A damaged index is not passed over, as the patterns would then lose their positions and powers.
    if errors:
        raise InputError(errors[0])
    return None


def _may_be_an_index(file: Path, stems: set[str]) -> bool:
    """By its first lines: HFSS's own words, or a row that ends with the name of a file and three numbers."""
    start = read_start(file)
    if _INDEX_WORDS.search(start):
        return True
    if file.suffix.lower() != ".txt" or format_of(file):
        return False
    names = {PureWindowsPath(name).name.lower() for name in _FILE_AND_PLACE.findall(start)}
    is_elsewhere = not any(format_of(other) for other in file.parent.iterdir() if other.is_file())
    return any(name in stems or name.rpartition(".")[0] in stems or is_elsewhere for name in names)


class FileFinder:
    """Finds the files that an index names.

    HFSS writes patterns into <design>/element_pattern/, and PyAEDT moves them up from there without
    rewriting the index. So a name is sought as written, then beside the index, then where those two put it.
    """

    def __init__(self, index: Path) -> None:
        self._folder = index.absolute().parent

    @cached_property
    def _levels(self) -> list[dict[str, list[Path]]]:
        """Files by their name in lower case, in the places to look, nearest first."""
        searches = [self._folder.glob(pattern) for pattern in ("*", "*/*", "*/*/*")]
        if self._folder.name.lower() == "element_pattern":
            searches += [parent.glob("*") for parent in list(self._folder.parents)[:2]]
        levels = []
        for search in searches:
            level: dict[str, list[Path]] = {}
            for file in islice(search, limits.FILES_SEARCHED):
                level.setdefault(file.name.lower(), []).append(file)
            levels.append(level)
        return levels

    def find(self, written: str) -> Path | None:
        """The file that the index means, in any letter case and with either kind of slash."""
        path = PureWindowsPath(written)
        # An absolute path is where the export once was. It may also be a network share, which is not to be opened.
        with suppress(OSError, ValueError):
            if not path.anchor and (exact := self._folder.joinpath(*path.parts)).is_file():
                return exact
        for level in self._levels:
            found = [file for file in level.get(path.name.lower(), []) if file.is_file()]
            if len(found) > 1:
                raise InputError(f"{written} could be {found[0]} or {found[1]}; keep each export in its own folder")
            if found:
                return found[0]
        return None


def touchstone_beside(ports: int, *folders: Path) -> Path | None:
    """The one Touchstone file in the folders, or the one of so many ports, where no index names any."""
    found = sorted(
        {file for folder in folders for file in folder.iterdir() if touchstone.SUFFIX.fullmatch(file.suffix)}
    )
    # Solvers may write the same network as Y and Z too.
    found = [file for file in found if file.suffix[1].lower() in "st"] or found
    found = [file for file in found if file.suffix.lower()[2:-1] in ("", str(ports))] or found
    if len(found) > 1:
        raise InputError(
            f"{found[0].parent}: holds {', '.join(file.name for file in found)}, and no index names one of them; "
            "set solver.touchstone to the right one, or to false"
        )
    return found[0] if found else None
