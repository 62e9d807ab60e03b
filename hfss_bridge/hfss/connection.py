"""Calls to AEDT, made through a worker process so that each can have a time limit."""

import os
import queue
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

from array_model.base.errors import SolverError
from array_model.io.held_files import retrying
from array_model.io.processes import guard, start_guarded
from array_model.io.watchdog import kill_all, process_tree
from hfss_bridge.hfss import worker
from hfss_bridge.hfss.host import Host
from hfss_bridge.hfss.processes import kill_from_pid_file, write_pid_file

# Not multiprocessing, which on Windows would run the caller's script, or PyAEDT's console, a second time.
# Nor ``-m``, which would take a user's hfss_bridge.py or random.py in the working folder for the real one.
_START = """
import sys
sys.path[:] = [sys.argv[1], *filter(None, sys.path)]
import array_model, hfss_bridge
del sys.path[0]
import runpy
runpy.run_module(sys.argv[2], run_name="__main__", alter_sys=True)
"""
WORKER = [sys.executable, "-c", _START, str(Path(__file__).parents[2]), worker.__name__]
_START_SECONDS = 600.0
_EXIT_SECONDS = 60.0
# For the worker of a killed run to stop our solve in the user's AEDT, and close our copy. Nobody is waiting for it.
_DETACH_SECONDS = 600.0
_Result = TypeVar("_Result")


class Connection:
    """A connection to the user's AEDT if ``host`` is given, else to a new one. The worker logs to ``folder``."""

    def __init__(self, folder: Path, host: Host | None, version: str | None) -> None:
        self._attached, self._busy = host is not None, False
        self._log, self._pid_file = folder / "pyaedt.log", folder / "aedt-process.json"
        folder.mkdir(parents=True, exist_ok=True)
        kill_from_pid_file(self._pid_file)
        with retrying(lambda: self._log.open("ab")) as log:
            self._process = start_guarded(
                WORKER,
                stdout=subprocess.PIPE,
                stderr=log,
                env={**os.environ, "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"},
            )
        self._replies = worker.listen(self._process.stdout)
        try:
            process_id = self._send_and_wait((host, version, folder), _START_SECONDS)
            if not self._attached:
                self._take_charge_of(process_id)
        except BaseException:
            self.close()
            raise

    def call(self, seconds: float, function: Callable[..., _Result], *arguments: object) -> _Result:
        """``function(aedt, *arguments)`` in the worker. After a ``SolverError``, only ``close`` may follow."""
        return self._send_and_wait((function, *arguments), seconds)

    def _take_charge_of(self, process_id: int) -> None:
        """Make our AEDT end with the worker. One that is started through COM, or by a script, is not its descendant."""
        with suppress(psutil.Error):
            # One that is older than the worker is somebody else's, which PyAEDT found in place of starting its own.
            if psutil.Process(process_id).create_time() >= self._process.create_time():
                guard(process_id, owner=self._process.pid)
                write_pid_file(self._pid_file, process_id)

    def _set_busy(self, busy: bool) -> None:
        """Also tell the watchdog how long the worker may take to release AEDT, should this process be killed."""
        self._busy = busy
        if self._attached:
            guard(self._process.pid, grace=_DETACH_SECONDS)
        else:
            guard(self._process.pid, grace=0.0 if busy else _EXIT_SECONDS)

    def _send_and_wait(self, request: tuple[object, ...], seconds: float) -> Any:
        self._set_busy(True)
        worker.send(self._process.stdin, request)
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            # In short waits, because Ctrl-C cannot break a long one on Windows.
            with suppress(queue.Empty):
                reply = self._replies.get(timeout=0.25)
                break
        else:
            raise SolverError(
                f"AEDT gave no answer in {seconds / 3600:.3g} hours; if it needs longer, raise solver.solve_hours"
            )
        if reply is None:
            raise SolverError(f"the connection to AEDT broke; see {self._log}")
        self._set_busy(False)
        if isinstance(reply[0], Exception):
            raise reply[0]
        return reply[0]

    def close(self) -> None:
        """Release the licence if it is ours. The user's AEDT is only ever asked to stop our solve."""
        own_processes = process_tree(self._process)
        try:
            with suppress(OSError):
                self._process.stdin.close()
            if self._attached or not self._busy:
                with suppress(psutil.TimeoutExpired):
                    self._process.wait(_EXIT_SECONDS)
        finally:
            kill_all(own_processes)
            kill_from_pid_file(self._pid_file)
            self._process.wait()
