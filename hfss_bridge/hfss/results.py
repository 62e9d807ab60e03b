"""Reading and checking what HFSS wrote after a solve."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from array_model.base.errors import InputError, SolverError
from array_model.base.text import gigahertz
from array_model.io.files import read_text
from array_model.response import ArrayResponse, s_network
from hfss_bridge.exports.data_warnings import coverage
from hfss_bridge.exports.export import find_export
from hfss_bridge.exports.port_names import UnpairedPorts
from hfss_bridge.exports.reader import read_export


@dataclass(frozen=True)
class Convergence:
    """converged: None where the file does not say. passes: 0 likewise. words: how far the passes got."""

    converged: bool | None
    passes: int
    words: str


def read_convergence(path: Path) -> Convergence:
    """As much as the file tells. Its form is known only for setups that adapt at one frequency."""
    text = ""
    with suppress(InputError):
        text = read_text(path)
    lines = re.findall(r"^[ \t]*(\w+)[ \t]*:[ \t]*(.*?)[ \t]*$", text, re.MULTILINE)
    stated, verdicts = dict(lines), {value.lower() for key, value in lines if key == "Converged"}
    passes = int(stated["Completed"]) if stated.get("Completed", "").isdigit() else 0
    words = f"{passes} pass{'es' * (passes != 1)}" if passes else "an unknown number of passes"
    with suppress(KeyError):
        words += ", {Criterion} {Current} for a target of {Target}".format(**stated)
    return Convergence(False if "no" in verdicts else True if verdicts == {"yes"} else None, passes, words)


def exported_response(
    folder: Path, ports: tuple[str, ...], frequency: float, *, may_choose_ports: bool
) -> ArrayResponse:
    """The exported response at a frequency in Hz. An export that is incomplete raises ``SolverError``."""
    try:
        export = find_export(folder, ports)
        if not export.has_index_file or export.touchstone is None:
            raise InputError(f"{folder}: holds no {'Touchstone file' if export.has_index_file else 'index'}")
        response = read_export(export, [frequency])
    except InputError as error:
        if isinstance(error, UnpairedPorts) and error.paired and may_choose_ports:
            raise InputError(f"solver.ports: {error}") from error
        raise SolverError(
            f"HFSS reported success, but its export at {gigahertz([frequency])} cannot be used. {error}"
        ) from error
    if not response.surrounds:
        raise SolverError(f"HFSS exported only {coverage(response)}, not the sphere that was asked for")
    return response


def joined(parts: list[ArrayResponse]) -> ArrayResponse:
    """One response from those at single frequencies, in ascending order."""
    first = parts[0]
    if any(set(part.ports) != set(first.ports) or part.patterns.shape != first.patterns.shape for part in parts):
        raise SolverError("HFSS reported success, but exported other ports or directions at one frequency than another")
    parts = [part.select(ports=first.ports) for part in parts]
    frequencies = np.concatenate([part.frequencies for part in parts])
    networks = [part.network for part in parts if part.network is not None]
    s, impedances = np.concatenate([each.s for each in networks]), np.concatenate([each.z0 for each in networks])
    return replace(
        first,
        frequencies=frequencies,
        patterns=np.concatenate([part.patterns for part in parts]),
        network=s_network(frequencies, s, impedances),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
    )
