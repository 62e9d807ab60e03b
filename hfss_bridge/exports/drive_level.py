"""The power that drove each pattern: as stated, as given or as usual, and checked against the power balance."""

import numpy as np

from array_model.base.arrays import Complex, Real, decibels, squared
from array_model.base.errors import InputError
from array_model.base.port_names import names_a_mode
from array_model.base.text import listed
from array_model.response import ArrayResponse
from array_model.response.checks import radiated_shares
from array_model.response.metrics import radiation_matrix

_USUAL_DRIVES = {
    1.0: "a modal HFSS design has",
    0.5: "CST has",
    0.01: "1 V on 50 ohm gives in a terminal HFSS design",
    0.0025: "a source of 1 V behind 50 ohm gives",
}
# Shares of the accepted power that radiate: too little to be loss, little enough to remark on, and too much.
_TOO_WEAK, _LOSSY, _TOO_STRONG = 0.025, 0.7, 1.15
# A port is unlike the others if its efficiency is below this share of their median.
_UNLIKE = 0.6
# Where less than this share is accepted, an efficiency is the ratio of two errors.
_TELLING = 0.05
# Where the sphere is not whole, a peak gain counts as this many times the radiated share.
_TYPICAL_DIRECTIVITY = 8


def scales_to_incident(response: ArrayResponse, waves: Complex, *, at_own_port: bool) -> Real:
    """Factors (F, N) for the columns of incident waves A (F, N, N), where patterns are scaled to gain or directivity.

    Each pattern is then that of 1 W accepted by the array, or of 1 W delivered ``at_own_port``, |a_n|^2 - |b_n|^2.
    """
    assert response.s is not None
    taken_in = squared(waves) - squared(response.s @ waves)
    accepted, delivered = taken_in.sum(axis=1), np.diagonal(taken_in, axis1=1, axis2=2)
    if at_own_port:
        # No more can radiate than the array accepts, whether or not the solver counted the loads' power as lost.
        efficiency = np.full(accepted.shape, 1e-9)
        for row, frequency in enumerate(response.frequencies if response.surrounds else ()):
            efficiency[row] = np.clip(radiation_matrix(response, frequency).diagonal().real, 1e-9, 1)
        accepted = np.minimum(delivered, accepted / efficiency)
    if (accepted <= 0).any():
        raise InputError("the S-matrix accepts no power at a port, so gain cannot be turned into realized gain")
    return 1 / np.sqrt(accepted)


def checked_level(response: ArrayResponse, watts: float, *, is_given: bool) -> list[str]:
    """Notes on patterns that state no power and were read as those of ``watts``. Hopeless ones are refused."""
    if is_given:
        assumed = []
    else:
        assumed = [f"No incident power is stated, so {watts:g} W per port is assumed, as {_USUAL_DRIVES[watts]}."]
    assumed += _weak_ports(response) if response.surrounds else []
    if response.s is not None and response.surrounds:
        return assumed + _against_s_matrix(response, watts, is_given=is_given)
    if response.surrounds:
        share = float(radiated_shares(response).max())
    else:
        share = float(squared(response.patterns).sum(axis=-1).max()) / _TYPICAL_DIRECTIVITY
    is_modal = all(map(names_a_mode, response.ports))
    if is_given and is_modal and watts != 1:
        return [
            f"The sources are named as modes, such as {response.ports[0]!r}, and HFSS exports a modal design at 1 W. "
            f"solver.incident_power = {watts:g} changes every gain by {-decibels(watts):+.1f} dB; remove it, "
            "unless the patterns were made with that power."
        ]
    if is_given or share >= _TOO_WEAK:
        return assumed
    if is_modal:
        return [*assumed, f"Only about {_percent(share)} of it radiates, as from ports that are very badly matched."]
    raise InputError(
        f"states no incident power, and the patterns are too weak for {watts:g} W: about {_percent(share)} of that "
        "would radiate. Set solver.incident_power to the watts that drove each port, which the solver's sources show: "
        f"0.01 for an incident 1 V on 50 ohm, or {watts:g} if the ports really are so badly matched"
    )


def _weak_ports(response: ArrayResponse) -> list[str]:
    """A level that is wrong for only some ports hardly shows in the sum."""
    accepted = np.ones(response.patterns.shape[:2]) if response.s is None else 1 - squared(response.s).sum(axis=1)
    efficiencies = (radiated_shares(response) / np.maximum(accepted, _TELLING)).max(axis=0)
    # Without an S-matrix, mismatch alone can make ports very unlike.
    least = (_TOO_WEAK if response.s is None else _UNLIKE) * np.median(efficiencies)
    is_weak = (efficiencies < least) & (accepted.max(axis=0) > _TELLING)
    if not (weak := [response.ports[port] for port in np.flatnonzero(is_weak)]):
        return []
    return [
        f"Power does not balance: the patterns of {listed(weak)} are far weaker than the others. Unless those ports "
        "lose that much more, they were exported at another drive level; export all at the same."
    ]


def _efficiency(response: ArrayResponse) -> float:
    """Radiated over accepted power at the best frequency, as a wrong level shifts all alike. 1 if it cannot be told."""
    if response.s is None or not response.surrounds:
        return 1.0
    accepted = (1 - squared(response.s).sum(axis=1)).sum(axis=1)
    radiated = radiated_shares(response).sum(axis=1)
    is_telling = accepted >= min(_TELLING * len(response.ports), accepted.max())
    return float((radiated / np.maximum(accepted, 1e-9))[is_telling].max()) if accepted.max() > 1e-3 else 1.0


def checked_gain(response: ArrayResponse) -> list[str]:
    """A note on patterns whose gain referred to the sources' own power, if that may have counted their resistors."""
    if (efficiency := _efficiency(response)) >= _LOSSY:
        return []
    return [
        f"Power does not balance: the patterns radiate {_percent(efficiency)} of the power that the S-matrix accepts. "
        "Either the antenna loses the rest, or its sources had resistors in series and every gain is too low. "
        "For a peak voltage V behind the port's impedance Z0, set solver.incident_power to V^2 / (8 Z0)."
    ]


def _against_s_matrix(response: ArrayResponse, watts: float, *, is_given: bool) -> list[str]:
    if _LOSSY <= (efficiency := _efficiency(response)) <= _TOO_STRONG:
        return []
    finding = f"at {watts:g} W the patterns radiate {_percent(efficiency)} of the power that the S-matrix accepts"
    fitting = [each for each in _USUAL_DRIVES if each != watts and 0.4 < efficiency * watts / each < 1.08]
    other = "".join(
        f" With {each:g} W, as {_USUAL_DRIVES[each]}, it would be {_percent(efficiency * watts / each)}."
        for each in fitting[-1:]
    )
    if efficiency < _TOO_WEAK and not is_given:
        raise InputError(
            f"states no incident power, and {finding}.{other} Set solver.incident_power to the watts that drove each "
            f"port; to {watts:g}, if the antenna really loses so much"
        )
    last = response.theta[-1]
    beyond = f" or radiates it beyond theta {last:g}, where the patterns end" if last < 180 else ""
    cause = f"Either the antenna loses the rest{beyond}; or the" if efficiency < 1 else "No antenna can, so the"
    return [
        f"Power does not balance: {finding}. {cause} drive level or the other ports' termination is wrong, and every "
        f"gain with it.{other} Look at the solver's sources, and only if they differ set solver.incident_power or "
        "solver.termination."
    ]


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{100 * share:.2g}%"
