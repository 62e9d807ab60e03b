"""A run's beams as HFSS's Edit Sources takes them, and the files in ``sources/`` that it imports."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from array_model.base.element_ports import element_positions
from array_model.base.port_names import names_a_mode
from array_model.io.files import write_output
from array_model.io.held_files import discard, latest, names_for
from array_model.response import ArrayResponse
from hfss_bridge.hfss.drive import Drive, source_setting
from hfss_bridge.hfss.files.variable_units import kept_units
from hfss_bridge.hfss.messages import Assignment
from hfss_bridge.hfss.settings import HfssSettings
from hfss_bridge.hfss.units import KIND_OF_UNIT, SI_PER_UNIT, USUAL_UNIT, quantity_text
from mlaas.project.schema import Project
from mlaas.results.outputs import as_text
from mlaas.results.result import Result

_OUR_FILES = re.compile(r"beam-\d+-(modal|terminal)\.csv|variables\.csv")


def drives(project: Project, result: Result, response: ArrayResponse) -> list[Drive]:
    """Each beam of a result, with 1 W of incident power in all. Impedances are those at the first frequency."""
    network = response.select([project.frequency[0]]).network
    ohms = np.full(len(result.ports), 50.0) if network is None else network.z0[0].real
    impedances = dict(zip(result.ports, ohms.tolist(), strict=True))
    variables = project.solver.variables if isinstance(project.solver, HfssSettings) else None
    layout: dict[str, float] = variables.values(element_positions(result.positions)) if variables else {}
    values = _parameters(project, result)
    return [
        Drive(dict(zip(result.ports, waves, strict=True)), impedances, layout, values)
        for waves in result.weights.tolist()
    ]


def _parameters(project: Project, result: Result) -> dict[str, Assignment]:
    """A bare value gets the unit that its variable had in the run, which the user may have changed since."""
    if not isinstance(project.solver, HfssSettings):
        return {}
    values = project.solver.assignments(result.parameters)
    if not values or (units := kept_units(result.folder / "solver")) is None:
        return values
    return {
        name: Assignment(each.value * (1 if each.kind else SI_PER_UNIT[units[name]]), KIND_OF_UNIT[units[name]])
        for name, each in values.items()
        if name in units
    }


def _source_files(beams: Sequence[Drive]) -> Iterator[tuple[str, str]]:
    """The name and text of each file.

    Only a mode's name, such as "feed:1", tells the kind of design. Other sources get a file for either kind.
    """
    is_modal = all(names_a_mode(port) for port in beams[0].waves)
    for number, drive in enumerate(beams, 1):
        yield f"beam-{number:03d}-modal.csv", _modal_table(drive)
        if not is_modal:
            yield f"beam-{number:03d}-terminal.csv", _terminal_table(drive)
    rows = [(name, f"{metres * 1e3:.12g}mm") for name, metres in beams[0].variables.items()]
    values = {name: each for name, each in beams[0].parameters.items() if each.is_required}
    rows += [(name, quantity_text(each.value, USUAL_UNIT[each.kind])) for name, each in values.items()]
    if rows:
        yield "variables.csv", _table(("Variable", "Value"), rows)


def write_edit_sources(folder: Path, beams: Sequence[Drive]) -> None:
    """Bring ``sources/`` in a run folder up to date. Files that are right are left alone, as a scan has many."""
    target, written = folder / "sources", set()
    for name, text in _source_files(beams):
        written.add(name)
        if not _is_current(target / name, text):
            write_output(target / name, text)
    stale = [path for path in target.iterdir() if _OUR_FILES.fullmatch(path.name) and path.name not in written]
    for path in stale:
        for file in names_for(path):
            discard(file)


def _is_current(path: Path, text: str) -> bool:
    with suppress(OSError):
        return path.read_bytes() == text.encode("utf-8") and latest(path) == path
    return False


def _modal_table(drive: Drive) -> str:
    rows = [
        (port if names_a_mode(port) else f"{port}:1", *source_setting(wave, drive.impedances[port], terminal=False))
        for port, wave in drive.waves.items()
    ]
    return _table(("Source", "Magnitude", "Phase"), rows)


def _terminal_table(drive: Drive) -> str:
    rows = []
    for port, wave in drive.waves.items():
        ohms = drive.impedances[port]
        rows.append((port, *source_setting(wave, ohms, terminal=True), "0", f"{ohms:.12g}ohm", "0ohm"))
    return _table(("Source", "Magnitude", "Phase", "Terminated", "Resistance", "Reactance"), rows)


def _table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """CSV text, in which the first cell of each row is the user's own name for something."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([heading, *((as_text(name), *cells) for name, *cells in rows)])
    return text.getvalue()
