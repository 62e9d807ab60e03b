"""The files of an export, found but not yet read: from an index, a folder, or one file of patterns."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from array_model.base.errors import InputError
from array_model.base.text import listed
from hfss_bridge.exports.file_search import FileFinder, find_index, touchstone_beside
from hfss_bridge.exports.folder import files_by_port, numbers_of_ports, pattern_files, require_no_strays
from hfss_bridge.exports.formats.catalog import BY_SUFFIX, open_patterns
from hfss_bridge.exports.index import Index, Source
from hfss_bridge.exports.patterns import PortFiles
from hfss_bridge.exports.port_names import port_indices

_NOWHERE = (0.0, 0.0, 0.0)

TouchstoneChoice = Path | Literal[False] | None


@dataclass(frozen=True)
class Export:
    """index: lists all the sources. Without an index file it is made from the files' names, and has no locations.

    sources: those to be read, with the files of each in ``patterns``.
    chosen: whether the user named them, and so knows that others are left out.
    """

    index: Index
    has_index_file: bool
    sources: tuple[Source, ...]
    patterns: tuple[PortFiles, ...]
    touchstone: Path | None
    chosen: bool

    @property
    def is_ordered(self) -> bool:
        """Whether the sources are in an order that somebody meant, and not just that of the alphabet."""
        is_listed = self.has_index_file or self.chosen or self.patterns[0].part is not None
        return is_listed or numbers_of_ports([source.name for source in self.sources]) is not None

    @property
    def files(self) -> list[Path]:
        patterns = (path for port in self.patterns for path in port.paths)
        files = [self.index.path] * self.has_index_file + [*patterns, *filter(None, [self.touchstone])]
        return list(dict.fromkeys(files))


def find_export(path: Path, ports: Sequence[str] | None = None, touchstone: TouchstoneChoice = None) -> Export:
    """The export whose index, folder or only pattern file is at ``path``.

    ports: the sources to use, in this order; by default all.
    touchstone: a file in place of the one that the index names or that lies beside it; False for none.
    """
    if (index := find_index(path)) is not None:
        return _indexed(index, ports, touchstone)
    files = pattern_files(path) if path.is_dir() else [path]
    by_port = _ports_in(files)
    index = Index(path, tuple(Source(name, "", _NOWHERE, _NOWHERE) for name in by_port), "")
    sources = _chosen(index, ports)
    if touchstone is None and path.is_dir():
        touchstone = touchstone_beside(len(by_port), path, files[0].parent)
    elif touchstone is None:
        touchstone = _touchstone_of_one_file(path, len(by_port))
    # Pairing with an S-matrix would show a file too many.
    if path.is_dir() and not (ports or touchstone):
        require_no_strays(list(by_port), path)
    return Export(index, False, sources, tuple(by_port[each.name] for each in sources), touchstone or None, bool(ports))


def _chosen(index: Index, ports: Sequence[str] | None) -> tuple[Source, ...]:
    if not ports:
        return index.sources
    names = [source.name for source in index.sources]
    return tuple(index.sources[port] for port in port_indices(ports, names, index.path))


def _indexed(index: Index, ports: Sequence[str] | None, touchstone: TouchstoneChoice) -> Export:
    sources, finder = _chosen(index, ports), FileFinder(index.path)
    names = [source.file + ("" if source.file.lower().endswith(tuple(BY_SUFFIX)) else ".ffd") for source in sources]
    if touchstone is None and index.touchstone:
        names.append(index.touchstone)
    found = [finder.find(name) for name in names]
    if missing := [name for name, file in zip(names, found, strict=True) if file is None]:
        raise InputError(
            f"{index.path}: lists files that are missing: {listed(missing)}; copy the whole export, or export it again"
        )
    files = [file for file in found if file is not None]
    if touchstone is None:
        touchstone = (
            files.pop()
            if index.touchstone
            else touchstone_beside(len(index.sources), index.path.absolute().parent, files[0].parent)
        )
    return Export(index, True, sources, tuple(PortFiles((file,)) for file in files), touchstone or None, bool(ports))


def _ports_in(files: Sequence[Path]) -> dict[str, PortFiles]:
    """A port for each name among the files; or, where they all have one name, for each pattern that they hold."""
    by_port = files_by_port(files)
    if len(by_port) == 1 and len(patterns := open_patterns(files[0])) > 1:
        return {each.name: PortFiles(tuple(files), part, is_indexed=False) for part, each in enumerate(patterns)}
    return {name: PortFiles(tuple(paths), is_indexed=False) for name, paths in by_port.items()}


def _touchstone_of_one_file(path: Path, ports: int) -> Path | None:
    """Whatever else lies beside one file may belong to another, so it must have the same name."""
    named = (path.with_suffix(suffix) for suffix in (f".s{ports}p", f".S{ports}P", ".ts"))
    return next((file for file in named if file.is_file()), None)
