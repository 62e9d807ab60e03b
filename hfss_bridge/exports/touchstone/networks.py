"""A network at chosen frequencies, and at other reference impedances."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import skrf
from numpy.typing import ArrayLike

from array_model.base.arrays import Complex, Mask
from array_model.base.errors import InputError
from array_model.response import s_network
from hfss_bridge.exports.frequencies import rows_of


def carries_power(impedances: Complex) -> Mask:
    """Which reference impedances have enough resistance for their waves to stand for power."""
    return impedances.real > 0.01 * np.abs(impedances)


def at_frequencies(network: skrf.Network, frequencies: Sequence[float], path: Path) -> skrf.Network:
    """The network at some of its own frequencies, given in Hz. Nothing is interpolated."""
    rows = rows_of(frequencies, network.f, path)
    if (reactive := ~carries_power(network.z0[rows])).any():
        row, port = np.argwhere(reactive)[0]
        raise InputError(
            f"{path}: port {port + 1} has a reference impedance of {network.z0[rows[row], port]:.4g} ohm, with no "
            "resistance to carry power, as a mode below cut-off has; check the port, or export renormalised to 50 ohm"
        )
    frequency = skrf.Frequency.from_f(frequencies, unit="Hz")
    return skrf.Network(frequency=frequency, s=network.s[rows], z0=network.z0[rows], s_def=network.s_def)


def renormalised(network: skrf.Network, resistance: ArrayLike) -> skrf.Network:
    """The same network seen from real impedances in ohm, (F, N) or one for all, so that |S|^2 is power."""
    z0 = np.broadcast_to(resistance, network.z0.shape)
    if np.array_equal(z0, network.z0):
        return s_network(network.f, network.s, z0)
    copy = network.copy()
    copy.renormalize(z0)
    return s_network(copy.f, copy.s, z0)
