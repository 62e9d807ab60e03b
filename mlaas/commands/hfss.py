"""The commands for HFSS and its files."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from array_model.base.errors import InputError, SolverError
from mlaas.commands.core import RunFolderArgument, live_progress

AedtProject = Annotated[Path, typer.Argument(help="The .aedt project, or its .aedtz archive.", show_default=False)]
DesignOption = Annotated[str | None, typer.Option(help="The HFSS design. [default: the project's only one]")]
Ports = Annotated[list[str] | None, typer.Option("--port", help="A source to use; repeat for more. [default: all]")]
Frequencies = Annotated[list[str] | None, typer.Option("--frequency", help="Such as 2.4GHz; repeat for more.")]
Attach = Annotated[
    int | None, typer.Option(min=1, metavar="PID", help="Work in the running AEDT that has this process id.")
]


def parse_frequencies(frequencies: list[str] | None) -> tuple[float, ...]:
    from array_model.base.spec import parse_frequency

    try:
        return tuple(sorted(set(map(parse_frequency, frequencies or ()))))
    except ValueError as error:
        raise InputError(f"--frequency: {error}") from error


@contextmanager
def work_folder(folder: Path | None = None) -> Iterator[Path]:
    """A folder for AEDT, by default a temporary one. It stays if it holds an unsaved solution, or after a failure."""
    from hfss_bridge.hfss.files.attempts import holds_solution

    folder = folder or Path(tempfile.mkdtemp(prefix="mlaas-")).absolute()
    mark = folder / "made-by-mlaas"
    if folder.exists() and not mark.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder}: is needed as a work folder, but is in use; rename it, or choose another --out")
    folder.mkdir(exist_ok=True)
    mark.touch()
    try:
        yield folder
    except BaseException as error:
        has_logs = isinstance(error, SolverError) and any(each != mark for each in folder.iterdir())
        if not has_logs and not holds_solution(folder):
            shutil.rmtree(folder, ignore_errors=True)
        raise
    shutil.rmtree(folder, ignore_errors=True)


def extract(
    project: AedtProject,
    out: Annotated[Path | None, typer.Option(help="The file to write. [default: the project's name with .npz]")] = None,
    design: DesignOption = None,
    setup: Annotated[str | None, typer.Option(help='Such as Setup1, or "Setup1 : Sweep".')] = None,
    ports: Ports = None,
    frequencies: Frequencies = None,
    attach: Attach = None,
    solve_afresh: Annotated[bool, typer.Option("--solve-afresh", help="Do not copy the stored solutions.")] = False,
) -> None:
    """Save an HFSS design's S-matrix and embedded patterns, so that the rest needs no licence."""
    import numpy as np

    from array_model.geometry.design import ArrayDesign
    from array_model.response.response_file import save_response
    from hfss_bridge.exports.summary import summary
    from hfss_bridge.hfss.host import Host, inside
    from hfss_bridge.hfss.solver import HfssSolver

    out = out or Path(f"{project.stem}.npz")
    if out.suffix.lower() != ".npz":
        raise InputError(f"--out: {out} must end in .npz")
    out.parent.mkdir(parents=True, exist_ok=True)
    chosen = tuple(ports) if ports else None
    solver = HfssSolver(project=project, design=design, setup=setup, ports=chosen, solve_afresh=solve_afresh)
    # Always the same folder, so that the same command exports a solution that a failure has left there.
    folder = out.absolute().with_suffix(".mlaas")
    with inside(Host(attach) if attach else None), work_folder(folder), live_progress() as progress:
        response = solver.solve(ArrayDesign(parse_frequencies(frequencies), None, np.empty((0, 3))), folder, progress)
        save_response(response, out)
    typer.echo("\n".join(summary(response)))
    typer.echo(f'\nWrote {out}. Use it in a project as [solver] name = "files", path = "{out.as_posix()}"')


def export(
    folder: RunFolderArgument,
    out: Annotated[Path | None, typer.Option(help="A new folder. [default: export, in the run folder]")] = None,
) -> None:
    """Write a run's best design as Touchstone and .ffd files, with an index."""
    from hfss_bridge.exports.writer import write_export
    from mlaas.running import load_result

    typer.echo(f"Wrote {write_export(load_result(folder).response(), out or folder / 'export')}")


def write_sources(
    folder: RunFolderArgument,
    project: AedtProject,
    beam: Annotated[int, typer.Option(min=1, help="Which of the run's beams.")] = 1,
    design: DesignOption = None,
    attach: Attach = None,
) -> None:
    """Put a run's weights into an HFSS design's Edit Sources, and its best values into the variables, and save."""
    import numpy as np

    from array_model.geometry.design import ArrayDesign
    from array_model.io.files import digest_of
    from hfss_bridge.hfss.files.projects import editable_target
    from hfss_bridge.hfss.files.snapshot import require_saved
    from hfss_bridge.hfss.host import Host, inside
    from hfss_bridge.hfss.scripting import steps
    from hfss_bridge.hfss.session import Session
    from hfss_bridge.hfss.solver import HfssSolver
    from mlaas.commands.hfss_drive import drive_of
    from mlaas.record.resuming import accept_change
    from mlaas.record.run_folder import RunFolder

    drive, solver = drive_of(folder, beam), HfssSolver(project=project, design=design)
    with inside(Host(attach) if attach else None), work_folder() as work, live_progress() as progress:
        solver.check(ArrayDesign((), None, np.empty((0, 3))))
        solver.check_machine()
        target = editable_target(project.absolute(), design)
        require_saved(target.project)
        former_digest = digest_of(project)
        with Session(solver, work, progress) as session, session.reporting_failure():
            changes = session.client.step(steps.write_beam, target, drive)
    run = RunFolder(folder)
    entered = " and ".join(["layout"] * bool(drive.variables) + ["values"] * bool(drive.parameters))
    lines = [f"Beam {beam} is in Edit Sources{f', and its {entered} in the variables' * bool(entered)}."]
    lines += [f"  {change}" for change in changes]
    if run.manifest().inputs.get(project.name) != former_digest:
        lines.append("The run did not solve this very file, so check that its geometry is what the weights are for.")
    lines.append(f"Saved {target.project}{', with any other changes that you had made to it' * bool(attach)}.")
    if target.archive:
        lines.append("The archive is unchanged, and was restored as that project.")
    elif not attach:
        accept_change(run, project, former_digest)
    typer.echo("\n".join(lines))


commands: list[Callable[..., None]] = [extract, export, write_sources]
