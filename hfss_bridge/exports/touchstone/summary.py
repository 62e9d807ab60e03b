"""The contents of a Touchstone file, as lines for a console."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, decibels, squared
from array_model.base.text import gigahertz
from hfss_bridge.exports.touchstone.networks import at_frequencies, carries_power
from hfss_bridge.exports.touchstone.reading import TouchstoneFile, read_touchstone

_MOST_PORTS_IN_FULL = 6
_PORTS_IN_EXCERPT = 4


def network_summary(path: Path, frequencies: Sequence[float] = ()) -> list[str]:
    """A Touchstone file alone, at some frequencies in Hz or its middle one. A file of no use is refused."""
    touchstone = read_touchstone(path)
    network, notes = touchstone.network, list(touchstone.notes)
    is_usable = carries_power(network.z0).all(axis=1)
    if not is_usable.all():
        notes.append(f"A run refuses {gigahertz(network.f[~is_usable])}, where a port's impedance has no resistance.")
    candidates = network.f[is_usable] if is_usable.any() else network.f
    shown = at_frequencies(network, frequencies or [candidates[(len(candidates) - 1) // 2]], path)
    lines = [f"{'Ports':15}{network.nports}", f"{'Frequencies':15}{gigahertz(network.f.tolist())}"]
    for frequency, s, impedances in zip(shown.f, shown.s, shown.z0, strict=True):
        lines += ["", f"{'port':>6}{'Snn, dB':>10}{'impedance, ohm':>22}  name, at {gigahertz([frequency])}"]
        lines += [*_port_rows(touchstone, s, impedances), "", *_matrix_table(s, frequency)]
    return [*lines, *(f"\nNote: {note}" for note in notes)]


def _port_rows(touchstone: TouchstoneFile, s: Complex, impedances: Complex) -> list[str]:
    names = touchstone.port_names or ("unnamed",) * len(s)
    reflections = decibels(squared(np.diagonal(s)))
    lines = []
    for port, (name, own_number) in enumerate(zip(names, touchstone.port_numbers, strict=True)):
        impedance = impedances[port] if impedances[port].imag else impedances[port].real
        renumbering = "" if own_number == port + 1 else f" (CST port {own_number})"
        lines.append(f"{port + 1:6}{reflections[port]:10.2f}{impedance:22.5g}  {name}{renumbering}")
    return lines


def _matrix_table(s: Complex, frequency: float) -> list[str]:
    """Each element in both of the forms that a file may give it in, so that a reading can be checked."""
    count = len(s) if len(s) <= _MOST_PORTS_IN_FULL else _PORTS_IN_EXCERPT
    extent = "" if count == len(s) else f", first {count} ports"
    heads = "".join(f"{head:>11}" for head in ("real", "imaginary", "magnitude", "dB", "degrees"))
    lines = [f"{'':6}{heads}  at {gigahertz([frequency])}{extent}"]
    for row, column in product(range(count), repeat=2):
        value, name = s[row, column], f"S{row + 1}{column + 1}"
        parts = f"{value.real:11.5f}{value.imag:11.5f}{abs(value):11.5f}"
        lines.append(f"{name:>6}{parts}{decibels(abs(value) ** 2):11.2f}{np.angle(value, deg=True):11.2f}")
    return lines
