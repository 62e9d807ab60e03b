"""One simulation's folder, and the records in it."""

import contextlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import ValidationError

from array_model.base.element_ports import element_positions
from array_model.base.errors import InputError
from array_model.io.archive import read_archive
from array_model.io.files import write_text
from array_model.io.held_files import is_held, retrying
from array_model.response import ArrayResponse
from array_model.response.response_file import FORMAT_VERSION, load_response, save_response
from mlaas.record.records import Failure, Proposal, Record, Validation

_Record = TypeVar("_Record", bound=Record)
_RESPONSE = "response.npz"
_PARAMETER = "parameter "


@dataclass(frozen=True, eq=False)
class Trial:
    """One layout on its way through the loop: proposed, then simulated and validated, or failed."""

    number: int
    folder: Path
    proposal: Proposal
    validation: Validation | None = None
    failure: Failure | None = None

    @property
    def response_file(self) -> Path:
        return self.folder / _RESPONSE

    @property
    def prediction_file(self) -> Path:
        return self.folder / "prediction.npz"

    @property
    def seconds(self) -> float:
        return sum(record.seconds for record in (self.proposal, self.validation, self.failure) if record)

    def response(self) -> ArrayResponse:
        return _read_response(self.response_file)

    def keep_response(self, response: ArrayResponse) -> None:
        """With the parameters' values beside it, so that a damaged proposal does not cost the simulation."""
        values = {_PARAMETER + name: np.array(value) for name, value in self.proposal.parameters.items()}
        save_response(response, self.response_file, **values)

    def recording(self, record: Proposal | Validation | Failure) -> "Trial":
        """Write a record, and give the trial that holds it."""
        write_record(self.folder, record)
        change: dict[str, Any] = {type(record).__name__.lower(): record}
        return replace(self, **change)


def read_trials(simulations: Path) -> list[Trial]:
    """In order, as stored. A damaged record counts as absent, so that the loop makes it again from what is whole."""
    folders = {int(each.name): each for each in simulations.glob("*") if each.name.isdecimal()}
    trials: list[Trial] = []
    for number, folder in sorted(folders.items()):
        is_solved = (folder / _RESPONSE).is_file()
        if (proposal := read_record(folder, Proposal) or (_recovered(folder) if is_solved else None)) is None:
            continue
        if is_solved:
            trials.append(Trial(number, folder, proposal, validation=read_record(folder, Validation)))
        # A batch of proposals is written last to first, so one that follows a gap was never whole.
        elif number == (trials[-1].number if trials else 0) + 1:
            trials.append(Trial(number, folder, proposal, failure=read_record(folder, Failure)))
    return trials


def _read_response(file: Path) -> ArrayResponse:
    """Raises ``InputError`` if the file is damaged, but ``OSError`` if it is only held: that needs no new solve."""
    try:
        return load_response(file)
    except InputError as error:
        if error.__cause__ is not None and is_held(error.__cause__):
            raise error.__cause__ from None
        raise


def _recovered(folder: Path) -> Proposal | None:
    with contextlib.suppress(InputError):
        positions = element_positions(_read_response(folder / _RESPONSE).positions)
        with read_archive(folder / _RESPONSE, FORMAT_VERSION, "response") as archive:
            parameters = {key.removeprefix(_PARAMETER): float(archive[key]) for key in archive if _PARAMETER in key}
        return Proposal(step="recovered", positions=positions, parameters=parameters)
    return None


def read_record(folder: Path, kind: type[_Record]) -> _Record | None:
    """None if it is missing or damaged."""
    try:
        return kind.model_validate_json(retrying(_file(folder, kind).read_bytes))
    except (FileNotFoundError, ValidationError, TypeError):
        return None


def write_record(folder: Path, record: Record) -> None:
    write_text(_file(folder, type(record)), record.model_dump_json(by_alias=True))


def _file(folder: Path, kind: type[Record]) -> Path:
    return folder / f"{kind.__name__.lower()}.json"
