"""Steps in AEDT over a connection that is made when it is needed, and again after an error or a wait for a licence."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from array_model.base.errors import SolverError
from hfss_bridge.hfss.connection import Connection
from hfss_bridge.hfss.files.projects import is_working_copy, remove_locks
from hfss_bridge.hfss.host import current_host
from hfss_bridge.hfss.messages import AedtEnded, LicenceUnavailable, Target, UnusableGeometry
from hfss_bridge.hfss.scripting import steps
from hfss_bridge.hfss.scripting.recording import recorded_step
from hfss_bridge.hfss.settings import HfssSettings
from hfss_bridge.solver import ProgressCallback

RETRY_SECONDS = 60.0
_Result = TypeVar("_Result")


class Client:
    """Logs and the record of calls go to ``folder``."""

    def __init__(self, settings: HfssSettings, folder: Path, progress: ProgressCallback) -> None:
        self.settings, self._folder, self._progress = settings, folder.absolute(), progress
        self._host = current_host()
        self._connection: Connection | None = None
        self._working_copies: set[Path] = set()
        # Kept until the step succeeds, so that later attempts and layouts do not each wait in full again.
        self._licence_deadlines: dict[Callable[..., object], float] = {}

    def step(self, function: Callable[..., _Result], target: Target, *arguments: object) -> _Result:
        """``function(aedt, target, *arguments)`` in the worker, under the time limit.

        A missing licence is waited for, up to ``wait_hours``. Every other failure is raised at once.
        """
        hours = self.settings.wait_hours
        has_ended = False
        while True:
            try:
                result = self._step_once(function, target, *arguments)
            except AedtEnded:
                if has_ended:
                    raise
                has_ended = True
            except LicenceUnavailable as error:
                deadline = self._licence_deadlines.setdefault(function, time.monotonic() + hours * 3600)
                if time.monotonic() + RETRY_SECONDS > deadline:
                    raise SolverError(f"{error}; check the licence server, or raise solver.wait_hours") from error
                self._progress(f"Waiting up to {hours:g} h for a licence: {error}")
                time.sleep(RETRY_SECONDS)
            else:
                self._licence_deadlines.pop(function, None)
                return result

    def _step_once(self, function: Callable[..., _Result], target: Target, *arguments: object) -> _Result:
        try:
            if self._connection is None:
                self._progress("Attaching to AEDT" if self._host else "Starting AEDT")
                self._connection = Connection(self._folder, self._host, self.settings.version)
            if is_working_copy(target.project):
                self._working_copies.add(target.project)
            seconds = self.settings.solve_hours * 3600
            return self._connection.call(seconds, recorded_step, function, target, *arguments)
        except UnusableGeometry:
            # Starting AEDT again would take far longer than finding this out did.
            self.close(target)
            raise
        except BaseException:
            self.disconnect()
            raise

    def close(self, target: Target) -> None:
        """Close a project, if the connection still has it open. A failure here must not cost its result."""
        with suppress(SolverError):
            if self._connection is not None:
                self._step_once(steps.close, target)
        self._working_copies.discard(target.project)

    def disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.close()
        while self._working_copies and self._host is None:
            remove_locks(self._working_copies.pop())
