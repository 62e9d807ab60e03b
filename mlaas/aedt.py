"""Running from inside AEDT: ``mlaas.run_in_aedt`` in the PyAEDT console, and what the launcher starts."""

import re
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil

from array_model.base.errors import InputError, SolverError
from array_model.base.text import listed
from array_model.io.files import write_text
from array_model.io.held_files import latest
from hfss_bridge.hfss.files.attempts import holds_solution
from hfss_bridge.hfss.host import Host, inside
from hfss_bridge.hfss.scripting import sources
from hfss_bridge.hfss.scripting.definitions import expressions
from hfss_bridge.hfss.scripting.desktop import Aedt, Hfss, done
from hfss_bridge.hfss.solver import HfssSolver
from hfss_bridge.launcher.handover import ATTACHED, ATTACHING, NOT_ATTACHED, Handover, read_handover
from hfss_bridge.launcher.stop_file import StopFile
from mlaas.commands.hfss_drive import drive_of
from mlaas.commands.hfss_starter import starter_project
from mlaas.project.reading import naming, read_project
from mlaas.record.resuming import has_only_failed
from mlaas.record.run_folder import RunFolder
from mlaas.results.result import Result
from mlaas.running import Location, run

_INFORMATION, _WARNING, _ERROR = range(3)
_NOT_IN_FILE_NAMES = re.compile(r'[<>:"/\\|?*\x00-\x1f]')


class _MessageWindow:
    """AEDT's message window, under the design's name. Every line is printed too."""

    def __init__(self, hfss: Hfss) -> None:
        self._desktop, self._project, self._design = hfss.odesktop, hfss.project_name, hfss.design_name

    def show(self, line: str, level: int = _INFORMATION) -> None:
        # Neither a console that cannot show a name nor an AEDT that has gone may end the run or hide its error.
        with suppress(OSError, UnicodeError):
            print(line)
        with suppress(Exception):
            self._desktop.AddMessage(self._project, self._design, level, f"mlaas: {line}")

    @contextmanager
    def showing_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.show(_in_words(error), _ERROR)
            raise

    def show_verdict(self, result: Result) -> None:
        level = _INFORMATION if result.goals_met else _WARNING
        self.show(f"{result.verdict.splitlines()[0]} Report: {latest(result.folder / 'report.html')}", level)


def run_in_aedt(
    hfss: Hfss, project: Location | None = None, out: Location | None = None, *, write_beam: int | None = None
) -> Result | None:
    """Run a project, or resume it, in the AEDT that PyAEDT's ``hfss`` belongs to. AEDT shows the progress.

    project: the project file; by default ``<project>-<design>.toml`` beside the AEDT project. If there is none,
        one is written from the design for you to edit, and None is returned.
    out: the run folder; by default the project file's, with ``.run``.
    write_beam: the beam, counted from 1, whose weights go into the design's Edit Sources at the end, with the
        best values of the variables that the run varied.
    """
    window = _MessageWindow(hfss)
    with window.showing_errors():
        _require_this_machine(hfss.desktop_class.machine)
        path = Path(project).absolute() if project else _usual_project_file(hfss)
        if not path.exists():
            _write_starter(hfss, path, window)
            return None
        if write_beam is not None:
            _require_beam(path, write_beam)
        variables = expressions(hfss)
        result = _run(hfss, path, Path(out) if out else path.with_suffix(".run"), window, window.show)
        if write_beam is not None:
            _write_beam(hfss, result, write_beam, variables, window)
    window.show_verdict(result)
    return result


def _require_beam(path: Path, beam: int) -> None:
    with naming(str(path)):
        count = len(read_project(path).beams)
    if not 1 <= beam <= count:
        raise InputError(f"write_beam: {path.name} has no beam {beam}; choose from 1 to {count}")


def _require_this_machine(machine: str) -> None:
    """The run copies the project's files, and finds AEDT by its process id."""
    name = socket.gethostname().lower()
    addresses = {each.address for interface in psutil.net_if_addrs().values() for each in interface}
    is_named = machine.lower() in ("", "localhost", name) or machine.lower().startswith(f"{name}.")
    if not is_named and machine not in addresses:
        raise InputError(
            f"hfss: its AEDT is on {machine}, and a run needs AEDT on its own machine. Start the run there, "
            'or export the design there and use solver.name = "files"'
        )


def _usual_project_file(hfss: Hfss) -> Path:
    """What Windows forbids in a file name is written as in a URL, so that two designs never share a file."""
    aedt_project = Path(hfss.project_file)
    name = f"{aedt_project.stem}-{hfss.design_name}.toml"
    # Linux allows most of those characters, and a user may have a file with them already.
    if name in {path.name for path in aedt_project.parent.glob("*.toml")}:
        return aedt_project.with_name(name)
    return aedt_project.with_name(_NOT_IN_FILE_NAMES.sub(lambda match: f"%{ord(match[0]):02X}", name))


def _write_starter(hfss: Hfss, path: Path, window: _MessageWindow) -> None:
    write_text(path, starter_project(hfss, path.parent))
    window.show(f"Wrote {path}. Edit its beams and goal, and start again.")


def _solver_of_open_project(hfss: Hfss, path: Path) -> HfssSolver | None:
    """The project file's solver, if that works on the AEDT project of ``hfss``."""
    with naming(str(path)):
        solver = read_project(path).solver
    if isinstance(solver, HfssSolver) and solver.project is not None:
        return solver if solver.project.resolve() == Path(hfss.project_file).resolve() else None
    return None


def _run(hfss: Hfss, path: Path, out: Path, window: _MessageWindow, progress: Callable[[str], None]) -> Result:
    if _solver_of_open_project(hfss, path):
        # The job copies the file on disk. But every save changes that file, and a run refuses changed inputs.
        if _has_results(RunFolder(out)):
            window.show(
                f"Resuming {out} with the design as last saved. For a changed design, rename that folder.", _WARNING
            )
        else:
            done(hfss.save_project(), "save the project")
            window.show("The project has been saved, so that the run can copy it.")
    desktop = hfss.desktop_class
    host = Host(int(desktop.aedt_process_id), desktop.port, desktop.aedt_version_id[:6], desktop.student_version)
    with inside(host):
        return run(path, out, progress=progress)


def _has_results(folder: RunFolder) -> bool:
    """Whether a run must be resumed. One that failed before it had solved anything starts afresh."""
    has_solution = any(map(holds_solution, folder.simulations.glob("*/solver")))
    return folder.exists and (has_solution or not has_only_failed(folder))


def _write_beam(hfss: Hfss, result: Result, beam: int, variables: dict[str, str], window: _MessageWindow) -> None:
    """variables: their definitions when the run began. A design that has been edited since is left as it is."""
    if edited := [name for name, text in expressions(hfss).items() if variables.get(name) != text]:
        window.show(
            f"You changed {listed(edited)} during the run, so your design is left as it is. To enter the result all "
            f"the same, start again, or run load_beam.py on a file in {result.folder / 'sources'}",
            _WARNING,
        )
        return
    for change in sources.apply(hfss, drive_of(result.folder, beam)):
        window.show(change)
    window.show(f"Beam {beam} is in Edit Sources. The project has not been saved.")


def _in_words(error: Exception) -> str:
    return str(error) if isinstance(error, InputError | SolverError) else repr(error)


def _run_from_button(hfss: Hfss, window: _MessageWindow) -> None:
    """As ``run_in_aedt`` with ``write_beam=1``, for a user who has no console in which to press Ctrl-C."""
    path = _usual_project_file(hfss)
    if not path.exists():
        _write_starter(hfss, path, window)
        return
    out = path.with_suffix(".run")
    stop_file = StopFile(out)
    how_to_stop = f"To stop it, delete {stop_file.path}"
    if out.is_dir() and RunFolder(out).is_busy():
        window.show(f"A run is working in {out} already. {how_to_stop if stop_file.path.exists() else ''}", _WARNING)
        return

    def progress(line: str) -> None:
        window.show(line)
        # A run first reports once the folder is its own.
        if not stop_file.is_watched:
            stop_file.watch()
            window.show(f"The run goes on in the background. {how_to_stop}")

    solver, variables = _solver_of_open_project(hfss, path), expressions(hfss)
    try:
        with closing(stop_file):
            result = _run(hfss, path, out, window, progress)
    except KeyboardInterrupt:
        window.show("The run has stopped. Finished simulations are kept, and the button resumes it.", _WARNING)
        raise
    if solver and not solver.component and solver.design in (None, hfss.design_name):
        _write_beam(hfss, result, 1, variables, window)
    else:
        window.show(f"The run's ports are not this design's, so its beams are only in {out / 'sources'}")
    window.show_verdict(result)


@contextmanager
def _attached(handover: Handover) -> Iterator[Hfss]:
    """The launcher's design. Until that is open only the log can be written, which the launcher is reading."""
    print(ATTACHING, flush=True)
    aedt = None
    try:
        try:
            aedt = Aedt(handover.host)
            hfss = aedt.open_design(handover.project, handover.design)
        except Exception as error:
            print(NOT_ATTACHED + " ".join(f"{_in_words(error)}. {_other_ways(handover.host)}".split()), flush=True)
            raise
        print(ATTACHED, flush=True)
        yield hfss
    finally:
        if aedt is not None:
            aedt.release()


def _other_ways(host: Host) -> str:
    without_grpc = "The scripts that 'mlaas install-aedt' writes for Tools > Run Script need neither PyAEDT nor gRPC."
    if host.port > 0:
        return f"Run 'mlaas doctor' in a terminal. {without_grpc}"
    return f"This AEDT has no gRPC server, so start it as 'ansysedt -grpcsrv 50051'. {without_grpc}"


def main() -> None:
    """Attach to the AEDT that started this process, run its active design's project, and detach."""
    with _attached(read_handover()) as hfss:
        window = _MessageWindow(hfss)
        with window.showing_errors():
            _run_from_button(hfss, window)


if __name__ == "__main__":
    try:
        main()
    except (InputError, SolverError) as failure:
        sys.exit(str(failure))
    except KeyboardInterrupt:
        sys.exit(130)
