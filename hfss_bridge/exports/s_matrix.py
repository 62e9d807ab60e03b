"""An export's S-matrix: in the order of its patterns, and referred to the impedance that they refer to."""

import re
from collections.abc import Sequence

import numpy as np
import skrf

from array_model.base.arrays import Real, squared
from array_model.base.errors import InputError
from array_model.base.port_names import indices_among, numbers_in_names, places_by_number
from array_model.base.text import listed
from array_model.response import s_network
from hfss_bridge.exports.data_warnings import POWER_TOLERANCE
from hfss_bridge.exports.export import Export
from hfss_bridge.exports.folder import distinguishing_parts, numbers_of_ports
from hfss_bridge.exports.port_names import pair
from hfss_bridge.exports.touchstone import TouchstoneFile, at_frequencies, read_touchstone, renormalised
from hfss_bridge.exports.touchstone.impedances import STANDARD_OHMS


def read_network(
    export: Export, frequencies: Sequence[float], accepted: Real, impedance: float | None
) -> tuple[skrf.Network | None, list[str]]:
    """The network of the export's sources, and notes on it.

    accepted: the share of its incident power that each source is stated to accept, (F, N); NaN where none is.
    impedance: in ohm, that for which the patterns were computed, if the user has said.
    """
    if export.touchstone is None:
        if impedance is not None:
            return None, ["solver.impedance is not used, as there is no S-matrix."]
        return None, []
    touchstone = read_touchstone(export.touchstone)
    ports, pairing_notes = _port_names(export, touchstone)
    indices = pair([source.name for source in export.sources], ports, touchstone.path, chosen=export.chosen)
    network = at_frequencies(touchstone.network, frequencies, touchstone.path)
    network, impedance_notes = _at_pattern_impedance(network, indices, accepted, impedance)
    chosen = s_network(frequencies, network.s[:, indices][:, :, indices], network.z0[:, indices])
    return chosen, [*touchstone.notes, *pairing_notes, *impedance_notes]


def _port_names(export: Export, touchstone: TouchstoneFile) -> tuple[Sequence[str], list[str]]:
    """What the patterns call each of the Touchstone file's ports, and a note if that is not the file's own name."""
    names, own, file = [source.name for source in export.index.sources], touchstone.port_names, touchstone.path.name
    if own and None not in indices_among(names, own):
        return own, []
    is_named = bool(own) and own != tuple(map(str, touchstone.port_numbers))
    if not is_named and (by_comment := _by_any_comment(names, touchstone)):
        return by_comment, [f"The comments of {file} are taken to name its ports {listed(by_comment, 4)}."]
    if not export.has_index_file and (by_file := _by_names_of_files(names, touchstone, is_named=is_named)):
        return by_file, [f"The ports of {file} are paired in turn with the patterns {listed(by_file, 4)}."]
    if own and is_named:
        return own, []
    count = touchstone.network.nports
    if len(names) != count or not (export.has_index_file or count == 1):
        remedy = "remove any file that is no port's pattern, or" if len(names) != count else "to say which is which,"
        raise InputError(
            f"{touchstone.path}: has {count} unnamed ports for {len(names)} patterns, {listed(names)}; {remedy} "
            "add a line '! Port[n] = name' for each port"
        )
    return names, [f"{file} does not name its ports, so they are taken in the index's order."] * (count > 1)


def _by_any_comment(names: Sequence[str], touchstone: TouchstoneFile) -> list[str] | None:
    """People write "! 1: left" in many ways. Such lines are known by the patterns' names in them."""
    matches = (re.fullmatch(r"(?i)(?:port|p)?\W*(\d{1,9})\W+(\S.*)", text) for text in touchstone.comments)
    found = [match.groups() for match in matches if match]
    places = indices_among([text.strip("()\"'") for _, text in found], names)
    by_port = {int(number): names[place] for (number, _), place in zip(found, places, strict=True) if place is not None}
    is_whole = sorted(by_port) == list(range(1, touchstone.network.nports + 1)) == list(range(1, len(names) + 1))
    return [by_port[port] for port in sorted(by_port)] if is_whole and set(by_port.values()) == set(names) else None


def _by_names_of_files(names: Sequence[str], touchstone: TouchstoneFile, *, is_named: bool) -> list[str] | None:
    """By what tells the files apart: a port's name, or its number."""
    own = touchstone.port_names or tuple(map(str, touchstone.port_numbers))
    parts = distinguishing_parts(names) if len(names) > 1 else list(names)
    candidates = [indices_among(parts, own), indices_among(parts, distinguishing_parts(own))] if is_named else []
    numbers, own_numbers = numbers_of_ports(names) or [], [*map(str, numbers_in_names(own) or [])]
    # CST puts a port's number in its file's name, whatever label the port has. HFSS counts its files from 0.
    is_cst = all(map(str.isdigit, names))
    if (is_cst or not is_named) and len(set(touchstone.port_numbers)) == len(own):
        candidates.insert(0, indices_among([*map(str, numbers)], [*map(str, touchstone.port_numbers)]))
    if is_named:
        candidates.append(indices_among([*map(str, numbers)], own_numbers))
    elif len(names) == len(own):
        candidates.append([*(places_by_number([*map(str, numbers)]) or [])])
    for places in candidates:
        if len(set(places) - {None}) == len(names):
            return [names[places.index(port)] if port in places else own[port] for port in range(len(own))]
    return None


def _at_pattern_impedance(
    network: skrf.Network, indices: list[int], accepted: Real, impedance: float | None
) -> tuple[skrf.Network, list[str]]:
    """Renormalise to the patterns' impedance. No file states it, so it is inferred from the accepted power."""

    def disagreement(candidate: skrf.Network) -> float:
        return float(np.nan_to_num(np.abs(1 - squared(candidate.s).sum(axis=1)[:, indices] - accepted)).max())

    own, notes = renormalised(network, impedance or network.z0.real), []
    if impedance is None and not np.allclose(network.z0, STANDARD_OHMS, rtol=0.02):
        standard, ohms = renormalised(network, STANDARD_OHMS), f"{network.z0[0, indices[0]].real:.4g} ohm"
        if disagreement(standard) < min(POWER_TOLERANCE, disagreement(own) / 4):
            return standard, [f"The S-matrix was renormalised from {ohms} to 50, which the stated accepted power fits."]
        notes.append(
            f"Reflection refers to the Touchstone file's own impedance, {ohms} at the first port; "
            "set solver.impedance if the patterns were exported with another."
        )
    if (gap := disagreement(own)) > POWER_TOLERANCE:
        notes.append(
            f"The S-matrix and the export differ on the accepted power by {gap:.0%} of the incident: "
            "they may refer to different impedances, or come from different solutions."
        )
    return own, notes
