"""One AEDT and the projects that we open in it, which leave the user's own as they were."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

from array_model.base.errors import InputError, SolverError
from array_model.base.text import listed
from hfss_bridge.hfss.files.projects import is_working_copy, require_unlocked
from hfss_bridge.hfss.host import Host
from hfss_bridge.hfss.installation import require_aedt, require_recent
from hfss_bridge.hfss.messages import AedtEnded, Target
from hfss_bridge.hfss.scripting import recording
from hfss_bridge.hfss.scripting.message_window import NewErrors
from hfss_bridge.hfss.scripting.starting import attach, configure_pyaedt, start

Hfss = Any
"""PyAEDT's ``Hfss``, which is imported only when it is used."""

_Result = TypeVar("_Result")


class Aedt:
    """One AEDT: the user's if ``host`` is given, otherwise one started here, without a window.

    ``folder`` gets AEDT's log and the record of calls. ``native`` is AEDT's own ``oDesktop``.
    ``cancelled`` is set, from any thread, to make a solve stop.
    """

    def __init__(self, host: Host | None, version: str | None = None, folder: Path | None = None) -> None:
        configure_pyaedt()
        self.attached, self.cancelled = host is not None, threading.Event()
        self._designs: dict[Path, Hfss] = {}
        self._ours: set[str] = set()
        self._is_recorded = folder is not None
        wanted = host or require_aedt(version)
        if folder is not None:
            recording.start(folder, wanted)
        try:
            self.desktop = attach(wanted) if isinstance(wanted, Host) else start(wanted, folder)
        except BaseException as error:
            recording.record_error(error)
            self._stop_recording()
            raise
        self.native = self.desktop.odesktop
        self._process = psutil.Process(self.process_id())

    def process_id(self) -> int:
        return int(self.desktop.aedt_process_id)

    def release(self) -> None:
        """Close our own AEDT. In the user's, close only what we opened, and detach."""
        try:
            # Asked to release an AEDT that has gone, PyAEDT would first connect anew, which can start one.
            if self._is_running():
                for name in list(self._ours):
                    self._close(name)
                self.desktop.release_desktop(close_projects=not self.attached, close_on_exit=not self.attached)
        finally:
            self._stop_recording()

    def _stop_recording(self) -> None:
        if self._is_recorded:
            recording.stop()

    def _is_running(self) -> bool:
        with suppress(psutil.Error):
            return bool(self._process.is_running() and self._process.status() != psutil.STATUS_ZOMBIE)
        return False

    def open_design(self, project: str, name: str) -> Hfss:
        """A design, by name, of a project that AEDT has open."""
        from ansys.aedt.core import Hfss

        return Hfss(project=project, design=name)

    def new_design(self, target: Target) -> None:
        """Make the target: an empty modal design in a new project."""
        from ansys.aedt.core import Hfss

        with self._in_use(target), self._keeping_the_view():
            self._ours.add(target.project.stem)
            hfss = Hfss(project=str(target.project), design=target.design, solution_type="Modal")
            self._designs[target.project] = hfss

    @contextmanager
    def design(self, target: Target) -> Iterator[Hfss]:
        """The target, which stays open until ``close``. PyAEDT's exceptions become ours, with AEDT's reasons."""
        if target.project not in self._designs:
            with self._in_use(target), self._keeping_the_view():
                project = self._project(target)
                # Asked for a design that does not exist, PyAEDT makes an empty one. So the name is checked first.
                names = [each.GetName() for each in project.GetDesigns() if each.GetDesignType() == "HFSS"]
                name = one_of([each.rpartition(";")[2] for each in names], target.design, "design")
                self._designs[target.project] = self.open_design(target.project.stem, name)
        hfss = self._designs[target.project]
        with self._in_use(target, hfss.design_name):
            yield hfss

    def _project(self, target: Target) -> Any:
        """AEDT's own object for the project, which is opened if need be."""
        path, name = target.project, target.project.stem
        was_open = name in self.native.GetProjectList()
        if not was_open or is_working_copy(path):
            self._ours.add(name)
        if not was_open and target.archive and not path.exists():
            overwrite, open_it = False, True
            self.native.RestoreProjectArchive(str(target.archive), str(path), overwrite, open_it)
        elif not was_open:
            require_unlocked(path)
            self.native.OpenProject(str(path))
        project = next((each for each in self.native.GetProjects() if each.GetName() == name), None)
        if project is None:
            raise RuntimeError(f"AEDT did not open {path.name}")
        if not path.parent.samefile(project.GetPath()):
            raise InputError(f"{path}: AEDT has another project of that name open; close it")
        return project

    def close(self, target: Target) -> None:
        """Close the project unsaved, unless the user had it open."""
        self._designs.pop(target.project, None)
        if target.project.stem in self._ours and self._is_running():
            self._close(target.project.stem)

    def _close(self, name: str) -> None:
        self._ours.discard(name)
        # If AEDT has crashed, the error that says so is the one to keep.
        with suppress(Exception):
            # PyAEDT's log would go on asking the closed project for its name.
            self.desktop.logger.oproject = self.desktop.logger.odesign = None
            if name in self.native.GetProjectList():
                self.native.CloseProject(name)

    @contextmanager
    def _in_use(self, target: Target, design: str = "") -> Iterator[None]:
        if not self._is_running():
            # PyAEDT would go on in whichever other AEDT it finds.
            raise SolverError("your AEDT has been closed") if self.attached else AedtEnded("AEDT has ended")
        require_recent(self.desktop.aedt_version_id)
        errors = NewErrors(self.native, target.project.stem, design)
        try:
            yield
        except (InputError, SolverError):
            raise
        except Exception as error:
            raise errors.failure(f"{type(error).__name__}: {error}") from error

    @contextmanager
    def _keeping_the_view(self) -> Iterator[None]:
        """Make the user's project and design active again, after opening ours has taken their place."""
        project = self.native.GetActiveProject() if self.attached else None
        name, design = None, None
        with suppress(Exception):
            name = project.GetName() if project else None
            design = project.GetActiveDesign().GetName().rpartition(";")[2] if project else None
        try:
            yield
        finally:
            with suppress(Exception):
                project = self.native.SetActiveProject(name) if name else None
                if project and design:
                    project.SetActiveDesign(design)


def one_of(names: list[str], name: str | None, key: str) -> str:
    """The design or setup that ``solver.<key>`` names or, where it names none, the only one."""
    if name in names:
        return str(name)
    if name is None and len(names) == 1:
        return names[0]
    if not names:
        raise InputError(f"solver.{key}: the project has no HFSS {key}; add one in AEDT, and save")
    problem = "there are several" if name is None else f"there is no {name!r}"
    raise InputError(f"solver.{key}: {problem}; choose among {listed(names, 32)}")


def done(result: _Result, what: str) -> _Result:
    """Return the result of a PyAEDT call, or raise if it is False or None, which is how many calls report failure."""
    if result is None or result is False:
        raise RuntimeError(f"HFSS could not {what}")
    return result
