"""From patterns as a solver made them to those of an incident wave at one port, with matched loads at the others."""

from dataclasses import dataclass, replace

import numpy as np

from array_model.base.arrays import Complex, squared
from array_model.response import ArrayResponse
from hfss_bridge.exports.data_warnings import POWER_TOLERANCE
from hfss_bridge.exports.drive_level import checked_gain, scales_to_incident
from hfss_bridge.exports.formats.pattern import Quantity
from hfss_bridge.exports.patterns import Powers
from hfss_bridge.exports.terminations import Termination, find_termination, incident_waves, with_matched_loads
from hfss_bridge.exports.voltage_sources import waves_of_one_volt


@dataclass(frozen=True, eq=False)
class Excitation:
    """What is known of how the patterns were made.

    quantity: what they hold so far; None for realized gain by an assumed power.
    has_volts: whether ``powers`` are the sources' true ones.
    termination: as the user gave it. is_whole: whether there is an S-matrix, and a pattern for each of its ports.
    """

    quantity: Quantity | None
    powers: Powers
    has_volts: bool
    termination: Termination | None
    is_whole: bool

    @property
    def is_relative(self) -> bool:
        """Whether each pattern is scaled by another power than its incident one."""
        return self.quantity in ("gain", "directivity")

    @property
    def is_by_source_power(self) -> bool:
        """FEKO's gain is by the power that the source gave. HFSS's and CST's is by what the whole array accepted."""
        return self.quantity == "gain" and self.has_volts


def as_realized_gain(response: ArrayResponse, excitation: Excitation) -> ArrayResponse:
    """With notes on whatever was converted, or could not be."""
    if response.s is None:
        left_out = "mismatch" if excitation.quantity == "gain" else "mismatch and loss"
        note = f"The files give {excitation.quantity} and there is no S-matrix, so these gains leave out {left_out}."
        return replace(response, notes=(*response.notes, note)) if excitation.is_relative else response
    recognised = _of_known_sources(response, excitation)
    waves, notes = recognised or _by_power_balance(response, excitation)
    if not np.array_equal(waves, np.broadcast_to(np.eye(len(response.ports)), waves.shape)):
        response = with_matched_loads(response, waves)
    notes += checked_gain(response) if excitation.is_by_source_power and not recognised else []
    return replace(response, notes=(*response.notes, *notes)) if notes else response


def _of_known_sources(response: ArrayResponse, excitation: Excitation) -> tuple[Complex, list[str]] | None:
    if not excitation.is_by_source_power or excitation.termination is not None:
        return None
    delivered = excitation.powers.delivered
    if (found := waves_of_one_volt(response.network, delivered, is_whole=excitation.is_whole)) is None:
        return None
    note = f"The files' powers are those of 1 V {found[1]}, so they were converted from that to realized gain."
    return found[0] / np.sqrt(delivered)[:, None], [note]


def _by_power_balance(response: ArrayResponse, excitation: Excitation) -> tuple[Complex, list[str]]:
    """The incident waves (F, N, N) behind the patterns, and notes."""
    s, powers = response.s, excitation.powers
    assert s is not None
    termination, notes = excitation.termination or "matched", list[str]()
    # An accepted power that is stated, and that the S-matrix confirms, proves the loads to have been matched.
    is_confirmed = (np.abs(1 - squared(s).sum(axis=1) - powers.shares(powers.accepted)) < POWER_TOLERANCE / 4).all()
    if excitation.termination is None and excitation.is_whole and not is_confirmed:
        termination, notes = find_termination(response, is_scaled=not excitation.is_relative)
    waves = incident_waves(s, termination)
    if excitation.is_relative:
        waves = waves * scales_to_incident(response, waves, at_own_port=excitation.is_by_source_power)[:, None, :]
        lossless = ", with the antenna taken as lossless" if excitation.quantity == "directivity" else ""
        notes.append(f"The files give {excitation.quantity}, which the S-matrix turned into realized gain{lossless}.")
    return waves, notes
