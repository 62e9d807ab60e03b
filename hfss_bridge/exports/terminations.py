"""How the other ports were terminated while each pattern was made, and patterns with matched loads from those."""

from dataclasses import replace
from typing import Literal

import numpy as np

from array_model.base.arrays import Complex, squared
from array_model.base.errors import InputError
from array_model.response import ArrayResponse
from array_model.response.metrics import radiation_matrix
from hfss_bridge.exports.patterns import rephased

Termination = Literal["matched", "short", "open"]

_SIGNS: dict[Termination, int] = {"matched": 0, "short": 1, "open": -1}
_WORDS = {"short": "shorted, and a total voltage across its own", "open": "open, and a total current into its own"}
# A termination is likely if the misfit with matched loads is at least _POOR, and _LIKELY times as large as its own.
_POOR, _LIKELY = 0.04, 2.0
# It is certain if its own misfit is within _CLOSE, that of matched loads is _CERTAIN times as large and more than
# _CLOSE, and the efficiency is that of an antenna with little loss. With two ports a shape alone can fit by chance.
_CLOSE, _CERTAIN, _EFFICIENT = 0.02, 5.0, (0.85, 1.05)
# Total voltages come from terminal designs, whose patterns may have been read as those of 1 W and not 0.01 W.
_LEVELS = (1.0, 100.0)
_MOST_FREQUENCIES, _MOST_PORTS = 3, 512


def incident_waves(s: Complex, termination: Termination) -> Complex:
    """A (F, N, N), whose column n holds the waves incident on all ports while port n is driven.

    Total voltages are (I + S) a and total currents (I - S) a, so 1 at one port and 0 at the others is (I +- S)^-1.
    """
    try:
        return np.linalg.inv(np.eye(s.shape[-1]) + _SIGNS[termination] * s)
    except np.linalg.LinAlgError:
        raise InputError(
            f'solver.termination: no port of this S-matrix can be driven as "{termination}" says'
        ) from None


def with_matched_loads(response: ArrayResponse, waves: Complex) -> ArrayResponse:
    """The embedded patterns g, from patterns g A that the incident waves A (F, N, N) gave."""
    mixing, grid = np.linalg.inv(waves).astype(np.complex64), (response.frequencies, response.theta, response.phi)
    if not (mixing * (1 - np.eye(len(response.ports)))).any():
        scales = np.diagonal(mixing, axis1=1, axis2=2)
        return replace(response, patterns=response.patterns * scales[..., None, None, None])
    common = rephased(response.patterns, *grid, -response.positions)
    mixed = (mixing.swapaxes(1, 2) @ common.reshape(*common.shape[:2], -1)).reshape(common.shape)
    return replace(response, patterns=rephased(mixed, *grid, response.positions))


def find_termination(response: ArrayResponse, *, is_scaled: bool) -> tuple[Termination, list[str]]:
    """The termination that the power balance shows beyond doubt, or else "matched"; and a note if it points to another.

    is_scaled: whether all patterns had the same drive. If not, only how they overlap can tell.
    """
    s, count = response.s, len(response.ports)
    if s is None or not response.surrounds or not 1 < count <= _MOST_PORTS:
        return "matched", []
    rows = np.unique(np.linspace(0, len(s) - 1, _MOST_FREQUENCIES).round().astype(int))
    overlaps = np.array([radiation_matrix(response, frequency) for frequency in response.frequencies[rows]])
    fits = {each: _fit(overlaps, s[rows], each, is_scaled=is_scaled) for each in _SIGNS}
    best = min(fits, key=lambda each: fits[each][0])
    (misfit, efficiency), if_matched = fits[best], fits["matched"][0]
    is_efficient = any(_EFFICIENT[0] < efficiency * level < _EFFICIENT[1] for level in _LEVELS)
    is_certain = misfit < _CLOSE < if_matched and if_matched > _CERTAIN * misfit
    finding = (
        f"The patterns and the S-matrix do not balance with matched loads (a misfit of {if_matched:.0%}), but "
        f"better ({misfit:.0%}) if each pattern had the other ports {_WORDS.get(best)}."
    )
    if is_certain and (is_efficient if is_scaled else count > 2):
        return best, [f'{finding} They were converted to matched loads; solver.termination = "matched" prevents that.']
    if if_matched > max(_POOR, _LIKELY * misfit):
        return "matched", [f'{finding} If so, these gains are wrong: set solver.termination = "{best}".']
    return "matched", []


def _fit(overlaps: Complex, s: Complex, termination: Termination, *, is_scaled: bool) -> tuple[float, float]:
    """The misfit of the patterns' overlaps B to c A^H (I - S^H S) A, as a share of B; and the efficiency c.

    As c is free, neither an even loss nor a wrong drive level counts as a misfit.
    """
    try:
        waves = incident_waves(s, termination)
    except InputError:
        return np.inf, 0.0
    accepted: Complex = _adjoint(waves) @ (np.eye(s.shape[-1]) - _adjoint(s) @ s) @ waves
    if not is_scaled:
        overlaps, accepted = _with_unit_diagonal(overlaps), _with_unit_diagonal(accepted)
    radiated_size, accepted_size = (np.maximum(squared(each).sum(axis=(1, 2)), 1e-100) for each in (overlaps, accepted))
    product = (overlaps.conj() * accepted).real.sum(axis=(1, 2))
    misfits = np.sqrt(np.maximum(1 - product**2 / (radiated_size * accepted_size), 0))
    return float(misfits.mean()), float((product / accepted_size).mean())


def _adjoint(matrices: Complex) -> Complex:
    return matrices.conj().swapaxes(1, 2)


def _with_unit_diagonal(matrices: Complex) -> Complex:
    sizes = np.sqrt(np.maximum(np.abs(np.diagonal(matrices, axis1=1, axis2=2)), 1e-300))
    return matrices / sizes[:, :, None] / sizes[:, None, :]
