"""Reading an HFSS export as one ``ArrayResponse``. Nothing is ever written beside the files that are read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import skrf

from array_model.base.arrays import Real, squared
from array_model.base.errors import InputError
from array_model.base.port_names import listed
from array_model.base.text import gigahertz
from array_model.response import ArrayResponse, s_network
from array_model.response.checks import radiated_shares
from hfss_bridge.exports.data_warnings import POWER_TOLERANCE, data_warnings
from hfss_bridge.exports.ffd import read_ffd
from hfss_bridge.exports.file_search import FileFinder, find_index, touchstone_beside
from hfss_bridge.exports.frequencies import row_of
from hfss_bridge.exports.index import Index, Powers, Source
from hfss_bridge.exports.patterns import ISOTROPIC_VOLTS, read_fields, rephased
from hfss_bridge.exports.port_names import pair, port_indices
from hfss_bridge.exports.touchstone import at_frequencies, read_touchstone, renormalised

_STANDARD_IMPEDANCE = 50.0
# A terminal design is driven with 0.01 W, so read as 1 W it seems to radiate about a hundredth.
_MIN_RADIATED_SHARE = 0.025


@dataclass(frozen=True)
class Export:
    """The files of an export, found but not yet read.

    sources: those to be read, with one file each in ``patterns``.
    chosen: whether the user named them, and so knows that others are left out.
    """

    index: Index
    sources: tuple[Source, ...]
    patterns: tuple[Path, ...]
    touchstone: Path | None
    chosen: bool

    @property
    def files(self) -> list[Path]:
        return [self.index.path, *self.patterns, *([self.touchstone] if self.touchstone else [])]

    def read(
        self,
        frequencies: Sequence[float] | None = None,
        *,
        incident_power: float | None = None,
        impedance: float | None = None,
    ) -> ArrayResponse:
        """The response at some frequencies in Hz, or at all that the patterns hold.

        incident_power: the watts that drove each pattern, where the index does not state them.
        impedance: the ports' impedance in ohm for the patterns, if the Touchstone file refers to another.
        """
        notes: list[str] = []
        hertz = self._frequencies(frequencies, notes)
        network = self._network(hertz, impedance, notes)
        stated = _power_table([source.incident for source in self.sources], hertz)
        if undriven := [source.name for port, source in enumerate(self.sources) if (stated[:, port] <= 0).any()]:
            raise InputError(
                f"{self.index.path}: no power drove the pattern of {listed(undriven)}; "
                "switch the source on and export again, or list the others in solver.ports"
            )
        watts = np.nan_to_num(stated, nan=incident_power or 1.0)

        theta, phi, patterns = read_fields(self.patterns, hertz)
        patterns /= (ISOTROPIC_VOLTS * np.sqrt(watts)).astype(np.float32)[..., None, None, None]
        positions = np.array([source.location for source in self.sources])
        moves = positions - [source.origin for source in self.sources]
        patterns = rephased(patterns, np.array(hertz), theta, phi, moves)
        names = tuple(source.name for source in self.sources)
        response = ArrayResponse(np.array(hertz), names, positions, theta, phi, patterns, network)

        if np.isnan(stated).any() and incident_power is None:
            self._require_one_watt(response)
            notes.append("The index states no incident power, so 1 W per port is assumed, as in a modal design.")
        notes += data_warnings(response, _power_table([source.radiated for source in self.sources], hertz) / watts)
        return replace(response, notes=tuple(notes))

    def _frequencies(self, asked: Sequence[float] | None, notes: list[str]) -> list[float]:
        held = read_ffd(self.patterns[0]).frequencies
        if not (frequencies := sorted(set(asked or held or self.sources[0].incident))):
            raise InputError(f"{self.patterns[0]}: states no frequency; say which one it was exported at")
        if not held:
            notes.append(f"The patterns state no frequency, and are taken to hold at {gigahertz(frequencies)}.")
        return frequencies

    def _network(self, frequencies: list[float], impedance: float | None, notes: list[str]) -> skrf.Network | None:
        """The S-matrix of the sources, in their order, referred to the real impedances that the patterns refer to."""
        if self.touchstone is None:
            return None
        touchstone = read_touchstone(self.touchstone)
        notes += touchstone.notes
        ports = touchstone.port_names or [source.name for source in self.index.sources]
        if not touchstone.port_names:
            if len(ports) != touchstone.network.nports:
                raise InputError(
                    f"{self.touchstone}: has {touchstone.network.nports} unnamed ports for {len(ports)} patterns; "
                    "add a line '! Port[n] = name' for each"
                )
            notes.append(f"{self.touchstone.name} does not name its ports, so they are taken in the index's order.")
        indices = pair([source.name for source in self.sources], ports, self.touchstone, chosen=self.chosen)
        network = self._at_pattern_impedance(
            at_frequencies(touchstone.network, frequencies, self.touchstone), indices, impedance, notes
        )
        return s_network(frequencies, network.s[:, indices][:, :, indices], network.z0[:, indices])

    def _at_pattern_impedance(
        self, network: skrf.Network, indices: list[int], impedance: float | None, notes: list[str]
    ) -> skrf.Network:
        """Renormalise to the patterns' impedance. No file states it, so it is inferred from the accepted power."""
        accepted = _power_table([source.accepted for source in self.sources], network.f)
        shares = accepted / np.maximum(_power_table([source.incident for source in self.sources], network.f), 1e-30)

        def disagreement(candidate: skrf.Network) -> float:
            return float(np.nan_to_num(np.abs(1 - squared(candidate.s).sum(axis=1)[:, indices] - shares)).max())

        own = renormalised(network, impedance or network.z0.real)
        if impedance is None and not np.allclose(network.z0, _STANDARD_IMPEDANCE, rtol=0.02):
            standard, ohms = renormalised(network, _STANDARD_IMPEDANCE), f"{network.z0[0, indices[0]].real:.4g} ohm"
            if disagreement(standard) < min(POWER_TOLERANCE, disagreement(own) / 4):
                notes.append(f"The S-matrix was renormalised from {ohms} to 50, which the stated accepted power fits.")
                return standard
            notes.append(
                f"Reflection refers to the Touchstone file's own impedance, {ohms} at the first port; "
                "set solver.impedance if the patterns were exported with another."
            )
        if (gap := disagreement(own)) > POWER_TOLERANCE:
            notes.append(
                f"The S-matrix and the index differ on the accepted power by {gap:.0%} of the incident: "
                "they may refer to different impedances, or come from different solutions."
            )
        return own

    def _require_one_watt(self, response: ArrayResponse) -> None:
        share = radiated_shares(response).max() if response.surrounds else squared(response.patterns).sum(-1).max() / 8
        if share < _MIN_RADIATED_SHARE:
            raise InputError(
                f"{self.index.path}: states no incident power, and the patterns are too weak for 1 W. A terminal "
                "design driven with 1 V on 50 ohm has 0.01 W; set solver.incident_power to the watts that apply"
            )


def find_export(
    path: Path, ports: Sequence[str] | None = None, touchstone: Path | Literal[False] | None = None
) -> Export:
    """The export whose index, or folder, is at ``path``.

    ports: the sources to use, in this order; by default all.
    touchstone: a file in place of the one that the index names or that lies beside it; False for none.
    """
    index = find_index(path)
    sources = index.sources
    if ports:
        sources = tuple(sources[port] for port in port_indices(ports, [source.name for source in sources], index.path))
    finder = FileFinder(index.path)
    names = [source.file + ("" if source.file.lower().endswith(".ffd") else ".ffd") for source in sources]
    if touchstone is None and index.touchstone:
        names.append(index.touchstone)
    found = [finder.find(name) for name in names]
    if missing := [name for name, file in zip(names, found, strict=True) if file is None]:
        raise InputError(
            f"{index.path}: lists files that are missing: {listed(missing)}; copy the whole export, or export it again"
        )
    files = [file for file in found if file is not None]
    if touchstone is None:
        touchstone = (
            files.pop() if index.touchstone else touchstone_beside(index.path.absolute().parent, files[0].parent)
        )
    return Export(index, sources, tuple(files), touchstone or None, bool(ports))


def _power_table(powers: Sequence[Powers], frequencies: Sequence[float]) -> Real:
    """Each source's stated power at each frequency, (F, N); NaN where it states none."""
    table = np.full((len(frequencies), len(powers)), np.nan)
    for port, stated in enumerate(powers):
        held, watts = list(stated), list(stated.values())
        for row, frequency in enumerate(frequencies):
            if (match := row_of(frequency, held)) is not None:
                table[row, port] = watts[match]
    return table
