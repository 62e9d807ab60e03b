"""Reading text as people save it, and writing files that are either whole or absent."""

import codecs
import functools
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from array_model.base.errors import InputError
from array_model.io.held_files import discard, is_held, latest, names_for, retrying

# For a file that has no other place to go. A virus scanner can take this long over a large one.
PATIENT_SECONDS = 30.0
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """A user's file, which is refused unread if it is larger than files of its kind can be."""
    try:
        if (size := path.stat().st_size) > max_bytes:
            raise InputError(
                f"{path}: {size / 2**20:.0f} MB is beyond the limit of {max_bytes / 2**20:.0f} MB "
                "for this kind of file; check that the path names the right one"
            )
        return retrying(path.read_bytes)
    except OSError as error:
        raise unreadable(path, error) from error


def read_text(path: Path, max_bytes: int = 16 * 2**20) -> str:
    """A user's text file in UTF-8, UTF-16 or Windows-1252, with its line ends turned into ``\\n``."""
    data = read_bytes(path, max_bytes)
    for encoding in _encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    raise InputError(f"{path}: is not text in a known encoding; save it as UTF-8")


def first_bytes(path: Path, count: int) -> bytes:
    """Fewer, of a shorter file."""
    try:
        with retrying(lambda: path.open("rb")) as stream:
            return stream.read(count)
    except OSError as error:
        raise unreadable(path, error) from error


def read_start(path: Path) -> str:
    """The first lines of a file that may or may not be text, by which to tell its format."""
    data = first_bytes(path, 2**14)
    return data.decode(_encodings(data)[0], errors="replace").replace("\r\n", "\n").replace("\r", "\n")


def digest_of(path: Path) -> str:
    """The SHA-256 of a file's content."""
    digest = hashlib.sha256()
    try:
        with retrying(lambda: path.open("rb")) as stream:
            while block := stream.read(2**20):
                digest.update(block)
    except OSError as error:
        raise unreadable(path, error) from error
    return digest.hexdigest()


def unreadable(path: Path, error: OSError) -> InputError:
    """The error to raise for a file that could not be opened."""
    may_be_held = is_held(error) and not os.path.isdir(path)  # noqa: PTH112, as Path.is_dir can raise
    remedy = "close any program that has it open, and check its permissions" if may_be_held else "check the path"
    return InputError(f"{path}: cannot be read ({error.strerror}); {remedy}")


def _encodings(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    if 0 in data[:2]:
        return ("utf-16-be" if data[0] == 0 else "utf-16-le",)
    return "utf-8", "cp1252"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write ``path`` so that a kill or a power cut leaves its old content or its new, never a mixture."""
    partial = _partial(path)
    with _synced(partial) as stream:
        yield stream
    try:
        retrying(lambda: partial.replace(path), PATIENT_SECONDS)
    except OSError as error:
        if not is_held(error) or path.is_dir():
            discard(partial)
            raise
        # The content may have taken hours to compute.
        reason = f"{path} is held by another program, or is read-only. Its new content is in {partial}"
        raise PermissionError(error.errno, reason) from error


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as stream:
        stream.write(text.encode("utf-8"))


def write_output(path: Path, text: str) -> Path:
    """As ``write_text``, for a file that a user may have open. If it is held, the text goes into a substitute.

    Returns the file that has the text, which ``held_files.latest`` finds again. Earlier substitutes are deleted.
    """
    partial, names = _partial(path), names_for(path)
    with _synced(partial) as stream:
        stream.write(text.encode("utf-8"))
    try:
        written = _move_to_first_free(partial, names)
    finally:
        discard(partial)
    for name in names[1:]:
        if name != written:
            discard(name)
    return written


def _move_to_first_free(source: Path, names: list[Path]) -> Path:
    for name in names[:-1]:
        try:
            return retrying(functools.partial(source.replace, name))
        except OSError as error:
            if not is_held(error):
                raise
        with suppress(OSError):
            if name == latest(names[0]) and name.read_bytes() == source.read_bytes():
                return name
    return retrying(lambda: source.replace(names[-1]))


def _partial(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


@contextmanager
def _synced(path: Path) -> Iterator[BinaryIO]:
    """A new file that is whole on the disk afterwards, or is deleted."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with retrying(lambda: path.open("wb")) as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
    except BaseException:
        discard(path)
        raise
