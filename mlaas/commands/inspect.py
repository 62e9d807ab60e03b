"""``mlaas inspect``: what pattern files or a Touchstone file hold."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from array_model.base.errors import InputError
from mlaas.commands.hfss import Frequencies, Ports, parse_frequencies

if TYPE_CHECKING:
    from hfss_bridge.exports.solver import FilesSolver

_PATH_HELP = "An export's index or folder, a pattern file (.ffd, .ffs, .ffe, .cut, a table), an .npz, or Touchstone."
# For patterns that state no frequency. Nothing that is then shown depends on it.
_ANY_FREQUENCY = 1e9


def inspect(
    path: Annotated[Path, typer.Argument(help=_PATH_HELP, show_default=False)],
    ports: Ports = None,
    frequencies: Frequencies = None,
    incident_power: Annotated[float | None, typer.Option(help="Watts per port, if the files state none.")] = None,
) -> None:
    """Show the ports, frequencies, coverage and physical checks of exported data."""
    from hfss_bridge.exports import touchstone
    from hfss_bridge.exports.port_names import UnpairedPorts
    from hfss_bridge.exports.solver import FilesSolver
    from hfss_bridge.exports.touchstone.summary import network_summary

    hertz = parse_frequencies(frequencies)
    if touchstone.SUFFIX.fullmatch(path.suffix):
        typer.echo("\n".join(network_summary(path, hertz)))
        if ports or incident_power is not None:
            typer.echo("\nNote: --port and --incident-power are for patterns, and were not used.")
        return
    if incident_power is not None and not 0 < incident_power < float("inf"):
        raise InputError(f"--incident-power: {incident_power} will not do; give watts, above zero")
    files = FilesSolver(path=path, ports=tuple(ports) if ports else None, incident_power=incident_power)
    try:
        lines = _summary(files, hertz)
    except UnpairedPorts as error:
        if not error.paired:
            raise
        typer.echo(f"{error}\n\nThose that pair:\n")
        lines = _summary(files.model_copy(update={"ports": error.paired}), hertz)
    typer.echo("\n".join(lines))


def _summary(files: "FilesSolver", frequencies: tuple[float, ...]) -> list[str]:
    from hfss_bridge.exports.reader import NoFrequency
    from hfss_bridge.exports.summary import summary

    try:
        return summary(files.read(frequencies or None))
    except NoFrequency as error:
        if files.gives_s_matrix():
            raise InputError(f"{error}, with --frequency") from error
        return summary(files.read([_ANY_FREQUENCY]), has_frequency=False)


commands: list[Callable[..., None]] = [inspect]
