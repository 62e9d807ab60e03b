"""Which of a run's parameters are variables of its design, and in which units. Results are written without AEDT."""

from contextlib import suppress
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from array_model.base.errors import InputError
from array_model.io.files import read_text, write_text

_NAME = "variable-units.json"


class _Units(BaseModel):
    format_version: Literal[1] = 1
    units: dict[str, str]


def keep_units(folder: Path, units: dict[str, str]) -> None:
    write_text(folder / _NAME, _Units(units=units).model_dump_json(indent=1))


def kept_units(folder: Path) -> dict[str, str] | None:
    """None where the design was surveyed elsewhere, as on a cluster."""
    with suppress(InputError, ValidationError):
        return _Units.model_validate_json(read_text(folder / _NAME)).units
    return None
