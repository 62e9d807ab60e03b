"""The run folder: the whole record of a run, from which it resumes and is reported."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout
from pydantic import TypeAdapter

from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Element
from array_model.io.files import read_text, write_output
from array_model.io.held_files import latest
from array_model.io.paths import require_short_enough
from mlaas.project.job import Job
from mlaas.record.migration import front_measured_again, measured_again
from mlaas.record.records import FORMAT_VERSION, Front, Manifest, Proposal, Validation
from mlaas.record.stored_project import stored_project
from mlaas.record.trial import Trial, read_record, read_trials, write_record

_LONGEST_NAME = "/simulations/001/validation.json.partial"


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = Path(path)
        self.simulations = self.path / "simulations"
        self._manifest_files = self.path / "run.json", self.simulations / "run.json"
        self._measured_again: dict[int, Validation] = {}

    @property
    def exists(self) -> bool:
        return any(file.is_file() for file in self._manifest_files)

    def require_short_path(self) -> None:
        require_short_enough(self.path, len(_LONGEST_NAME), "a run's records", only_python=True)

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """The operating system holds the lock, so it ends with its process, however that ends."""
        lock = FileLock(self.path / "run.lock", timeout=1)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout as error:
            raise InputError(f"{self.path}: another job is working here; wait for it, or use another --out") from error
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written to ({error.strerror}); use another --out") from error
        try:
            yield
        finally:
            lock.release()

    def is_busy(self) -> bool:
        try:
            with FileLock(self.path / "run.lock", timeout=0):
                return False
        except Timeout:
            return True
        except OSError:
            return False

    def manifest(self) -> Manifest:
        if not self.exists:
            raise InputError(f"{self.path}: is not a run folder, as it has no run.json; name the --out of a run")
        for file in self._manifest_files:
            with contextlib.suppress(InputError, ValueError, KeyError, TypeError):
                data = json.loads(read_text(latest(file)))
                if data["format_version"] > FORMAT_VERSION:
                    break
                return Manifest.model_validate(data)
        else:
            raise InputError(f"{self._manifest_files[0]}: is damaged, as is its copy; restore it, or use another --out")
        raise InputError(f"{self.path}: format {data['format_version']} comes from a newer release; upgrade mlaas-hfss")

    def update(self, **changes: Any) -> None:
        self.keep_manifest(self.manifest().model_copy(update=changes))

    def keep_manifest(self, manifest: Manifest) -> None:
        # Everything else can be rebuilt from the simulations, so this one record is kept twice.
        for file in self._manifest_files:
            write_output(file, manifest.model_dump_json(indent=1))

    def job(self) -> Job:
        """The job as the solver prepared it, from the folder alone."""
        manifest = self.manifest()
        project = stored_project(manifest)
        design = ArrayDesign(
            project.solved_frequencies,
            project.element,
            manifest.layout,
            project.platform,
            orientations=manifest.orientations,
        )
        validations = (trial.validation for trial in read_trials(self.simulations)) if project.feed.file else ()
        subarrays = next((each.subarrays for each in validations if each), None)
        return Job(project, self.prepared(design), recorded_subarrays=subarrays)

    def prepared(self, design: ArrayDesign) -> ArrayDesign:
        """A design with whatever the solver filled in."""
        manifest = self.manifest()
        if manifest.prepared_positions is None:
            return design
        element = manifest.prepared_element and TypeAdapter(Element).validate_python(manifest.prepared_element)
        return replace(
            design,
            element=element or None,
            positions=manifest.prepared_positions,
            room=manifest.prepared_room,
            parameters=manifest.prepared_parameters,
        )

    def keep_prepared(self, design: ArrayDesign) -> None:
        element = design.element and design.element.model_dump(mode="json", by_alias=True)
        self.update(
            prepared_element=element,
            prepared_positions=design.positions,
            prepared_room=design.room,
            prepared_parameters=dict(design.parameters),
        )

    def front(self) -> Front | None:
        front = read_record(self.path, Front)
        if front is None or front.format_version == FORMAT_VERSION:
            return front
        return front_measured_again(self.job(), front, self.trials())

    def keep_front(self, front: Front) -> None:
        write_record(self.path, front)

    def new_trial(self, number: int, proposal: Proposal) -> Trial:
        """Not yet on disk."""
        return Trial(number, self.simulations / f"{number:03d}", proposal)

    def trials(self) -> list[Trial]:
        """In order, and with today's figures whatever format they were stored in."""
        return [self._migrated(trial) for trial in read_trials(self.simulations)]

    def _migrated(self, trial: Trial) -> Trial:
        if trial.validation is None or trial.validation.format_version == FORMAT_VERSION:
            return trial
        if trial.number not in self._measured_again:
            try:
                response = trial.response()
            except InputError:
                return replace(trial, validation=None)
            self._measured_again[trial.number] = measured_again(self.job(), trial.validation, response)
        return replace(trial, validation=self._measured_again[trial.number])
