"""The ``mlaas`` command, and its exit statuses."""

import io
import signal
import sys
from collections.abc import Callable
from functools import wraps
from types import FrameType
from typing import Any

import typer

from array_model.base.errors import InputError, SolverError
from mlaas.api.name_clashes import load_package
from mlaas.commands import core, doctor, hfss, inspect, install_aedt, papers

BAD_INPUT, SOLVER_FAILURE, INTERRUPTED = 2, 4, 130

app = typer.Typer(
    help="Design antenna arrays with mutual coupling and the platform included, in a few full-wave simulations.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def guarded(*args: Any, **kwargs: Any) -> None:
        try:
            return command(*args, **kwargs)
        except InputError as error:
            message, status = str(error), BAD_INPUT
        except SolverError as error:
            message, status = f"The solver failed: {error}", SOLVER_FAILURE
        except OSError as error:
            message = f"{error}. Free some space, or close what holds the file, and give the same command again"
            status = SOLVER_FAILURE
        except KeyboardInterrupt:
            message, status = "Interrupted. Finished simulations are kept, and the same command resumes.", INTERRUPTED
        typer.echo(message, err=True)
        raise typer.Exit(status)

    return guarded


for _command in (
    *core.commands,
    *papers.commands,
    *inspect.commands,
    *hfss.commands,
    *install_aedt.commands,
    *doctor.commands,
):
    app.command()(_with_exit_status(_command))


def _interrupt(number: int, frame: FrameType | None) -> None:
    raise KeyboardInterrupt


def main() -> None:
    load_package("projects")  # Only commands use it, so a script may have a projects.py of its own.
    signal.signal(signal.SIGTERM, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A Windows code page cannot show every path or port name, and that must not end a run.
            stream.reconfigure(errors="backslashreplace")
    app(prog_name="mlaas")
