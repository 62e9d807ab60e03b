"""A design's sources, as Edit Sources lists them. In a finite array these differ from the unit cell's excitations."""

import re
from dataclasses import dataclass

from array_model.base.errors import InputError
from hfss_bridge.exports.port_names import port_indices
from hfss_bridge.hfss.drive import Drive, source_setting
from hfss_bridge.hfss.scripting.definitions import expressions
from hfss_bridge.hfss.scripting.desktop import Hfss
from hfss_bridge.hfss.scripting.variables import set_variables

_STANDARD_IMPEDANCE = 50.0
_MODE = re.compile(r":(\d+)$")
_PORT_KINDS = re.compile(r"port|terminal", re.IGNORECASE)


@dataclass(frozen=True)
class Sources:
    """ports: every mode or terminal of every port. others: incident waves, and voltage or current sources."""

    terminal: bool
    ports: tuple[str, ...]
    others: tuple[str, ...]
    has_incident_wave: bool

    @property
    def elements(self) -> tuple[str, ...]:
        """Those that count as elements unless the user lists others: a port's higher modes do not."""
        return tuple(name for name in self.ports if not (mode := _MODE.search(name)) or int(mode[1]) == 1)

    def chosen(self, names: tuple[str, ...], where: str) -> tuple[str, ...]:
        """The ports that a user has named, as HFSS spells them."""
        return tuple(self.ports[index] for index in port_indices(names, self.ports, where))


def require_network_solution(hfss: Hfss) -> None:
    """Refuse a design that can give no S-matrix and no embedded patterns."""
    # PyAEDT's name for the type hides composite excitation.
    kind = str(hfss.odesign.GetSolutionType())
    if "Composite" in kind or not re.search("Modal|Terminal", kind):
        raise InputError(
            f"solver.design: its solution type is {kind}; under HFSS > Solution Type, choose Modal or Terminal "
            "with Network Analysis"
        )


def sources_of(hfss: Hfss) -> Sources:
    require_network_solution(hfss)
    terminal = hfss.solution_type == "Terminal"
    excitations = list(hfss.oboundary.GetExcitations())
    kinds = {_MODE.sub("", name): kind for name, kind in zip(excitations[::2], excitations[1::2], strict=True)}
    names, modes = hfss.get_all_sources(), [] if terminal else hfss.get_all_source_modes()
    ports: list[str] = []
    others: list[str] = []
    for name, mode in zip(names, modes if len(modes) == len(names) else ["1"] * len(names), strict=True):
        if not _PORT_KINDS.search(kinds.get(_MODE.sub("", name), "port")):
            others.append(name)
        elif terminal or _MODE.search(name):
            ports.append(name)
        else:
            # This holds whether HFSS lists a port once with its number of modes, or once for each mode.
            ports += [f"{name}:{number}" for number in range(1, int(mode) + 1 if str(mode).isdigit() else 2)]
    has_wave = any("Wave" in kinds[_MODE.sub("", name)] for name in others)
    return Sources(terminal, tuple(dict.fromkeys(ports)), tuple(dict.fromkeys(others)), has_wave)


def required_sources(hfss: Hfss) -> Sources:
    if not (sources := sources_of(hfss)).ports:
        raise InputError("solver.design: it has no ports; assign one to each element under Excitations, and save")
    return sources


def source_names(hfss: Hfss) -> list[str]:
    """The sources that stand for the design's elements."""
    return list(required_sources(hfss).elements)


def drive_all(hfss: Hfss, sources: Sources) -> None:
    """Give every port HFSS's usual 1 W or 1 V, so that whatever the user left there cannot affect the patterns."""
    wave = (2 * _STANDARD_IMPEDANCE) ** -0.5 if sources.terminal else 1.0
    setting = source_setting(wave, _STANDARD_IMPEDANCE, sources.terminal)
    _edit_sources(hfss, sources, dict.fromkeys(sources.ports, setting))


def apply(hfss: Hfss, drive: Drive) -> list[str]:
    """Put a beam into the design, without saving it. Gives a line for each variable that has changed."""
    sources = required_sources(hfss)
    names = sources.chosen(tuple(drive.waves), f"the design {hfss.design_name}")
    settings = {
        name: source_setting(wave, drive.impedances[port], sources.terminal)
        for name, (port, wave) in zip(names, drive.waves.items(), strict=True)
    }
    before = after = expressions(hfss) if drive.variables or drive.parameters else {}
    if drive.variables or drive.parameters:
        set_variables(hfss, drive.variables, drive.parameters)
        after = expressions(hfss)
    _edit_sources(hfss, sources, settings)
    return [f"{name} = {after[name]}, and was {text}" for name, text in before.items() if after[name] != text]


def _edit_sources(hfss: Hfss, sources: Sources, settings: dict[str, tuple[str, str]]) -> None:
    """Set magnitudes and phases, and switch off all other sources. PyAEDT's own call sends a unit cell's names."""
    off = source_setting(0, _STANDARD_IMPEDANCE, sources.terminal)
    rows = {name: settings.get(name, off) for name in sources.ports} | dict.fromkeys(sources.others, ("0", "0deg"))
    options: list[object] = ["IncludePortPostProcessing:=", True, "SpecifySystemPower:=", False]
    if sources.terminal:
        options = ["UseIncidentVoltage:=", True, *options]
    if sources.has_incident_wave:
        options = ["FieldType:=", "TotalFields", *options]
    entries = [["Name:=", name, "Magnitude:=", size, "Phase:=", phase] for name, (size, phase) in rows.items()]
    hfss.osolution.EditSources([options, *entries])
