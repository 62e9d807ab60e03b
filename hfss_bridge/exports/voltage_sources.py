"""Recognising a wire solver's sources of 1 V from the power that each delivered, whatever the antenna's loss."""

import numpy as np
import skrf

from array_model.base.arrays import Complex, Real
from hfss_bridge.exports.terminations import incident_waves

# A circuit is recognised if it gives every power within this share, and so many times better than any other.
_AGREES, _BETTER = 0.003, 4.0


def waves_of_one_volt(network: skrf.Network, delivered: Real, *, is_whole: bool) -> tuple[Complex, str] | None:
    """Incident waves A (F, N, N) in root watts, with a column for each port driven; and the circuit, in words.

    delivered: (F, N), the watts that each source gave. is_whole: whether the network has all the array's ports.
    With peak phasors V = sqrt(2 Z0) (a + b) and I = sqrt(2 / Z0) (a - b), a source of 1 V gives Re(I) / 2.
    """
    s, ohms, eye = network.s, network.z0.real, np.eye(network.nports)
    own = np.diagonal(s, axis1=1, axis2=2)
    with np.errstate(all="ignore"):
        circuits = {
            "behind the port's impedance, with matched loads at the others": eye * np.full_like(own, 0.5)[:, None],
            "across the port, with matched loads at the others": eye / (1 + own)[:, None],
        }
        if is_whole and network.nports > 1 and np.linalg.cond(eye + s).max() < 1e9:
            circuits["across the port, with the others shorted"] = incident_waves(s, "short")
        errors = {}
        for words, shape in circuits.items():
            circuits[words] = waves = shape / np.sqrt(2 * ohms)[:, None]
            amperes = np.sqrt(2 / ohms) * np.diagonal(waves - s @ waves, axis1=1, axis2=2)
            errors[words] = float(np.nan_to_num(np.abs(amperes.real / 2 / delivered - 1), nan=np.inf).max())
    best, second, *_ = sorted(errors, key=errors.__getitem__)
    is_recognised = errors[best] < _AGREES and errors[second] > _BETTER * errors[best]
    return (circuits[best], best) if is_recognised else None
