"""The contents and the physical checks of a response, as lines for a console."""

from dataclasses import replace

import numpy as np

from array_model.base.arrays import decibels, squared
from array_model.base.text import gigahertz
from array_model.response import ArrayResponse
from array_model.response.checks import overfed_ports, physical_checks
from hfss_bridge.exports.data_warnings import coverage
from hfss_bridge.exports.element_pairs import pairs_of, suggested_key
from hfss_bridge.exports.patterns import NO_FREQUENCY
from hfss_bridge.exports.placement import UNPLACED

_MOST_PAIRS_LISTED = 16


def summary(response: ArrayResponse, *, has_frequency: bool = True) -> list[str]:
    """Where the files state no frequency, the response's is a stand-in, and nothing that depends on it is shown."""
    checks = physical_checks(response)
    has_positions = has_frequency and UNPLACED not in response.notes
    if not has_positions and len(response.ports) > 1:
        checks = replace(checks, excess_power=None, missing_power=None)
    notes = [note for note in response.notes if has_frequency or not note.startswith(NO_FREQUENCY)]
    refusal = [f"A run refuses these data, as {fault}."] if (fault := overfed_ports(response)[1]) else []
    advice = []
    if has_frequency and not pairs_of(response) and (key := suggested_key(response)):
        advice = [f"The ports look like the two polarisations of each element. To pair them, add to [solver]: {key}"]
    if response.network is None:
        network = "none"
    else:
        low, high = response.network.z0.real.min(), response.network.z0.real.max()
        network = f"referred to {low:.4g} ohm" if low == high else f"referred to {low:.4g} to {high:.4g} ohm"
    figures = (
        ("Reciprocity", checks.reciprocity, "{:.4f} (largest |Smn - Snm|; ideally 0)"),
        ("Passivity", checks.passivity, "{:.4f} (largest singular value of S; at most 1)"),
        ("Excess power", checks.excess_power, "{:.1%} (worst weights; ideally 0)"),
        ("Missing power", checks.missing_power, "{:.1%} (worst weights; loss)"),
    )
    return [
        f"{'Ports':15}{len(response.ports)}",
        f"{'Frequencies':15}{gigahertz(response.frequencies.tolist()) if has_frequency else 'not stated'}",
        f"{'Coverage':15}{coverage(response)}",
        f"{'S-matrix':15}{network}",
        *_pairs(response),
        *(f"{name:15}{form.format(value)}" for name, value, form in figures if value is not None),
        "",
        *_port_table(response, has_frequency, has_positions),
        *(f"\nNote: {note}" for note in (*refusal, *checks.concerns(), *notes, *advice)),
    ]


def _pairs(response: ArrayResponse) -> list[str]:
    """A line on which ports are paired, if any are."""
    pairs = [f"{a} with {b}" for a, b in pairs_of(response)]
    more = f", and {len(pairs) - _MOST_PAIRS_LISTED} more" * (len(pairs) > _MOST_PAIRS_LISTED)
    return [f"{'Paired':15}{', '.join(pairs[:_MOST_PAIRS_LISTED])}{more}"] if pairs else []


def _port_table(response: ArrayResponse, has_frequency: bool, has_positions: bool) -> list[str]:
    """A row per port, at the middle frequency."""
    row = len(response.frequencies) // 2
    heads = ["x, mm", "y, mm", "z, mm"] * has_positions + ["peak, dBi", "at theta", "phi"]
    heads += [] if response.s is None else ["Snn, dB"]
    at = f", at {gigahertz([response.frequencies[row]])}" if has_frequency else ""
    lines = ["".join(f"{head:>11}" for head in heads) + f"  port{at}"]
    for port, name in enumerate(response.ports):
        gains = squared(response.patterns[row, port]).sum(axis=-1)
        theta, phi = np.unravel_index(gains.argmax(), gains.shape)
        cells = [f"{value:11.2f}" for value in response.positions[port] * 1e3] * has_positions
        cells += [f"{decibels(gains.max()):11.2f}", f"{response.theta[theta]:11g}", f"{response.phi[phi]:11g}"]
        if response.s is not None:
            cells.append(f"{decibels(squared(response.s[row, port, port])):11.2f}")
        lines.append("".join(cells) + f"  {name}")
    return lines
