"""AEDT's project files on disk. The user's are only read; what AEDT solves is always a working copy."""

import re
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath, PureWindowsPath

from array_model.base.errors import InputError
from array_model.io.files import read_text
from array_model.io.held_files import discard
from hfss_bridge.hfss.messages import Target

ARCHIVE = ".aedtz"
RESULTS = ".aedtresults"
# AEDT holds these while a project is open. Windows refuses to read them, and in a copy they block the next solve.
_LOCKS = (".lock", ".semaphore")
_QUOTED_FILE = re.compile(rb"'(?:\$PROJECTDIR[/\\]+)?([^'\r\n:*?<>|$]{1,240}\.[A-Za-z][A-Za-z0-9]{1,11})'")
_SAVED_BY = re.compile(rb"\$begin 'Desktop'\s+Version\((20\d\d), *(\d)")
_DEFINITIONS = re.compile(r"^\s*VariableOrders\[.*|\bVariableProp\('([^']*)'", re.MULTILINE)

Contents = dict[PurePosixPath, Path | bytes]
"""What makes up a copy: for each name in its folder, a file to copy or the content itself."""


def lock_of(project: Path) -> Path:
    return project.with_name(project.name + ".lock")


def require_unlocked(project: Path) -> None:
    """Refuse a project that is open elsewhere: it may have unsaved changes, or be half way through a save."""
    if not (lock := lock_of(project)).exists():
        return
    owner = None
    with suppress(InputError):
        owner = re.search(r"DesktopProcessID=(\d+)", read_text(lock))
    raise InputError(
        f"solver.project: {project} is open in AEDT; save and close it, or work in that AEDT: press its mlaas button "
        f"to run, or give other commands --attach {owner[1] if owner else 'PID'}. If no AEDT has it open, delete "
        f"{lock.name} yourself"
    )


def editable_target(project: Path, design: str | None) -> Target:
    """The user's design, to be changed and saved. An archive cannot be, so it is restored beside itself."""
    if project.suffix.lower() != ARCHIVE:
        return Target(project, design)
    if (restored := project.with_suffix(".aedt")).exists():
        raise InputError(f"{project}: an archive cannot be changed; name {restored.name} beside it, or move that away")
    return Target(restored, design, project)


def remove_locks(project: Path) -> None:
    """Remove what an AEDT of ours left on a working copy when it was ended."""
    for lock in (lock_of(project), *project.with_suffix(RESULTS).rglob("*.semaphore")):
        discard(lock)


def working_name() -> str:
    """A new name for a working copy, since AEDT tells projects apart by name alone."""
    return f"mlaas_{secrets.token_hex(3)}"


def is_working_copy(project: Path) -> bool:
    return bool(re.fullmatch(r"mlaas_[0-9a-f]{6}", project.stem))


def saved_by(project: Path) -> str | None:
    """The release that saved a project, such as "2025.2", if the head of the file says."""
    with suppress(OSError), project.open("rb") as stream:
        if stated := _SAVED_BY.search(stream.read(2**16)):
            return f"{stated[1].decode()}.{stated[2].decode()}"
    return None


def unused_variables(project: Path, names: Sequence[str]) -> list[str]:
    """Those of the variables that a project file defines, and mentions nowhere else."""
    text = ""
    with suppress(OSError):
        text = project.read_bytes().decode("utf-8", "replace") if names else ""
    defined, rest = set(_DEFINITIONS.findall(text)), _DEFINITIONS.sub("", text).lower()
    return [name for name in names if name in defined and not _has_word(rest, name.lower())]


def _has_word(text: str, word: str) -> bool:
    # The word comes first, which lets the search skip through a file of hundreds of megabytes.
    return bool(re.search(rf"{re.escape(word)}(?<![\w$]{re.escape(word)})(?!\w)", text))


def contents(project: Path, name: str, design: str | None, *, solutions: bool) -> Contents:
    """A project under another ``name``: with its layout database, the files that it links to, and maybe solutions."""
    if project.suffix.lower() == ARCHIVE:
        return {PurePosixPath(name + ARCHIVE): project}
    text, found = project.read_bytes(), Contents()
    for number, (written, linked) in enumerate(_links(project, text).items(), 1):
        place = PurePosixPath(*PureWindowsPath(written.decode()).parts)
        if ".." in place.parts:
            # The copy keeps to its own folder, so its link is changed to match.
            place = PurePosixPath(f"linked-{number}", place.name)
            text = re.sub(rb"(?<=['/\\])" + re.escape(written) + b"(?=')", place.as_posix().encode(), text)
        found[place] = linked
        if linked.suffix.lower() == ".aedt":
            found |= _folder(linked.with_suffix(RESULTS), place.with_suffix(RESULTS))
    found |= _folder(project.with_suffix(".aedb"), PurePosixPath(name + ".aedb"))
    if solutions:
        results = project.with_suffix(RESULTS)
        found |= _folder(results, PurePosixPath(name + RESULTS), _of_other_designs(results, design))
    return {PurePosixPath(name + ".aedt"): text} | found


def _links(project: Path, text: bytes) -> dict[bytes, Path]:
    """The files that a project names relative to itself. Those with a full path are found from a copy too."""
    found = {}
    for written in dict.fromkeys(_QUOTED_FILE.findall(text)):
        with suppress(OSError, ValueError):
            relative = PureWindowsPath(written.decode())
            linked = project.parent.joinpath(*relative.parts)
            if not relative.anchor and linked.is_file() and not linked.samefile(project):
                found[written] = linked
    return found


def _of_other_designs(results: Path, design: str | None) -> set[str]:
    """The entries of a results folder that belong to designs other than the chosen one."""
    designs = {each.stem for each in results.glob("*.results")}
    others = designs - {design} if design in designs else set()
    return {other + suffix for other in others for suffix in (".results", ".asol", ".asol_priv")}


def _folder(source: Path, place: PurePosixPath, left_out: set[str] | None = None) -> Contents:
    return {place / file.relative_to(source).as_posix(): file for file in _files(source, left_out or set())}


def _files(folder: Path, left_out: set[str]) -> Iterator[Path]:
    for entry in sorted(folder.iterdir()) if folder.is_dir() else ():
        if entry.name not in left_out and entry.suffix.lower() not in _LOCKS:
            yield from _files(entry, set()) if entry.is_dir() else [entry]


def write_contents(files: Contents, folder: Path) -> None:
    for place, content in files.items():
        (target := folder / place).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, bytes):
            target.write_bytes(content)
        else:
            # Without the permissions: a project that is read-only in its archive must still be solved in its copy.
            shutil.copyfile(content, target)
