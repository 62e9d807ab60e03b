"""From a project file to a ``Project``, with errors that name the file, the key and the remedy."""

import re
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.base.errors import InputError
from array_model.base.spec import KIND_KEYS, METRES, Context, parse_frequency, unit_name, validated
from array_model.base.spelling import respelt_text
from array_model.io.files import read_text
from mlaas.project.bands import with_bands_listed
from mlaas.project.parametric import has_parameters, parametric_project
from mlaas.project.schema import Project

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ProjectSource = str | PathLike[str] | Mapping[str, Any]
"""A project file, or its tables."""
# Keys that are looked at before the table that holds them is validated, and so need their case mended here.
_EARLY_KEYS = {"frequency", "unit", "file"}
_STRINGS_AND_COMMENTS = re.compile(r"""#[^\n]*|'[^'\n]*'|"[^"\n]*\"""")
_ESCAPES = re.compile(r"\\(\\|u[0-9a-fA-F]{4})?")
# The keys of the project that is being read, for messages that are raised long after the reading.
_typed_keys: ContextVar[set[str]] = ContextVar("typed_keys")


@contextmanager
def keys_as_typed() -> Iterator[None]:
    """Make an ``InputError`` raised within spell keys as the project that was parsed within does."""
    token = _typed_keys.set(set())
    try:
        yield
    except InputError as error:
        error.args = (respelt_text(str(error), _typed_keys.get()),)
        raise
    finally:
        _typed_keys.reset(token)


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the project's name in front of every line of an ``InputError`` raised within."""
    try:
        with keys_as_typed():
            yield
    except InputError as error:
        lines = (line if line.startswith(source) else f"{source}: {line}" for line in str(error).splitlines())
        raise InputError("\n".join(lines)) from error


def read_tables(path: Path) -> dict[str, Any]:
    """A project file's content, as yet unchecked."""
    if path.suffix.lower() in (".aedt", ".aedtz"):
        raise InputError(f'{path}: is an AEDT project; name it in a project file, under [solver] with name = "hfss"')
    text = read_text(path, max_bytes=4 * 2**20)
    # Text pasted from a document has spaces that do not break; they are mended where they cannot be part of a path.
    text = re.sub("(?m)^[^\"'\n]+", lambda start: start[0].replace("\xa0", " "), text)
    try:
        return tomllib.loads(_STRINGS_AND_COMMENTS.sub(_with_literal_backslashes, text))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        where = re.search(r"line (\d+)", str(error))
        line = f": {text.split(chr(10))[int(where[1]) - 1].strip()[:120]!r}" if where else ""
        raise InputError(
            f"{path}: is not valid TOML: {error}{line}; put text and values with units in straight quotes, "
            "write decimals with a point, and give each key once"
        ) from error


def _with_literal_backslashes(token: re.Match[str]) -> str:
    """No key takes a tab or a new line, so a lone backslash in quotes is part of a Windows path."""
    if not token[0].startswith('"'):
        return token[0]
    is_raw = any(not escape[1] for escape in _ESCAPES.finditer(token[0]))
    return token[0].replace("\\", "\\\\") if is_raw else token[0]


def project_path(project: ProjectSource) -> Path:
    """The file, or for tables a name in the working folder, which messages and the run folder then go by."""
    return Path("project") if isinstance(project, Mapping) else Path(project)


def read_project(project: ProjectSource) -> Project:
    path = project_path(project)
    return parse_project(project if isinstance(project, Mapping) else read_tables(path), path.parent)


def parse_project(tables: Mapping[str, Any], folder: Path) -> Project:
    """``folder`` is what paths are relative to."""
    data = _with_early_keys_in_lower_case(tables)
    _typed_keys.get(set()).update(_all_keys(data))
    unit = unit_name(str(data.get("unit", "lambda")))
    if unit not in ("lambda", *METRES):
        raise InputError(f"unit: {data['unit']!r} is not a unit of length; use one of lambda, {', '.join(METRES)}")
    try:
        first = with_bands_listed(data.get("frequency"))
        wavelength = SPEED_OF_LIGHT / parse_frequency(first[0] if isinstance(first, list | tuple) and first else first)
    except ValueError:
        wavelength = 1.0  # The validation below says what is wrong with the frequency.
    context = Context(unit, wavelength, folder)
    return parametric_project(data, context) if has_parameters(data) else validated(Project, data, context)


def _all_keys(value: Any) -> set[str]:
    if isinstance(value, list):
        return set().union(*map(_all_keys, value))
    if isinstance(value, dict):
        return {str(key).lower() for key in value} | _all_keys(list(value.values()))
    return set()


def _with_early_keys_in_lower_case(value: Any, kind_keys: Collection[str] = KIND_KEYS) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_with_early_keys_in_lower_case(each, kind_keys) for each in value]
    if not isinstance(value, Mapping):
        return value
    mended = {}
    for key, each in value.items():
        lowered = str(key).lower()
        is_kind = lowered in kind_keys and isinstance(each, str)
        name = lowered if (is_kind or lowered in _EARLY_KEYS) and lowered not in value else key
        # Apart from its name, a solver's keys are its own, and their values may depend on case.
        inner_keys = ("name",) if lowered == "solver" else kind_keys
        mended[name] = each.strip().lower() if is_kind else _with_early_keys_in_lower_case(each, inner_keys)
    return mended
