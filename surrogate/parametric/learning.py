"""Fitting a ``ParametricSurrogate`` to simulations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.response.models import Phases, Placement
from surrogate.gp.regression import Hyperparameters
from surrogate.grid import Grid
from surrogate.parametric.components import Components
from surrogate.parametric.model import ParametricSurrogate, coupling_delays
from surrogate.parametric.network_form import accepted_amplitudes, best_pole, noise_factors, waves_per_current

# Of a pattern's mean power, the level below which it counts as a null.
_WEAK = 0.1


@dataclass(frozen=True, eq=False)
class Simulations:
    """R simulations: the best design first, and then by their distance from it.

    points: (R, P). positions: (R, N, 3) in metres. s: (R, F, N, N), zero for elements that have no S-matrix.
    patterns: (F, 2, N, D) about those positions, for as many of the first as there is room for.
    overlaps: B (R, F, N, N), if radiated power is to be learned.
    """

    points: Real
    positions: Real
    s: Complex
    patterns: Sequence[Complex]
    overlaps: Complex | None


def learn_parametric(
    simulations: Simulations, grid: Grid, placement: Placement, patterns_matter: bool
) -> ParametricSurrogate:
    """``patterns_matter``: whether a goal looks at them, so that they are worth hyperparameters of their own."""
    centre, s = simulations.points[0], simulations.s
    points = simulations.points - centre
    delays = np.array([coupling_delays(placement(point), grid.frequencies) for point in simulations.points])

    def network_with(pole: complex) -> Components:
        per_current = waves_per_current(s, pole)
        return Components.learned(points, s @ per_current / delays, noise_factors(per_current))

    pole = best_pole(points, s, delays, Hyperparameters.usual(points.shape[1]))
    network = network_with(pole)
    if (better := best_pole(points, s, delays, network.regression.hyperparameters)) != pole:
        pole, network = better, network_with(better)

    per_current, shared = waves_per_current(s, pole), network.regression.hyperparameters
    noise, count = network.regression.noise_factors, len(simulations.patterns)
    arrays = _patterns_per_current(simulations, per_current, grid, placement)
    arrays /= accepted_amplitudes(s @ per_current, pole)[0][:count, :, None, :, None].astype(np.float32)
    turns = _take_out_common_phase(arrays)
    common_phase = Components.learned(points[:count], turns, np.sqrt(noise[:count]), shared)
    # Patterns pass through the network once, where W does twice.
    patterns = Components.learned(points[:count], arrays, np.sqrt(noise[:count]), None if patterns_matter else shared)
    loss = None
    if simulations.overlaps is not None:
        lost = np.eye(s.shape[-1]) - s.conj().swapaxes(2, 3) @ s - simulations.overlaps
        loss = Components.learned(points, per_current.conj().swapaxes(2, 3) @ lost @ per_current, noise)
    return ParametricSurrogate(grid, placement, centre, pole, network, patterns, common_phase, loss)


def _patterns_per_current(simulations: Simulations, per_current: Complex, grid: Grid, placement: Placement) -> Complex:
    """(R, F, 2, N, D), each about its port as ``placement`` has it, which leaves any error of that to be learned."""
    phases = Phases(grid.directions, list(grid.frequencies))
    arrays = np.empty((len(simulations.patterns), *simulations.patterns[0].shape), np.complex64)
    for row, local in enumerate(simulations.patterns):
        mixing = per_current[row].swapaxes(1, 2).astype(np.complex64)[:, None]
        np.matmul(mixing, local * phases(simulations.positions[row])[:, None], out=arrays[row])
        arrays[row] *= phases(placement(simulations.points[row])).conj()[:, None]
    return arrays


def _take_out_common_phase(arrays: Complex) -> Complex:
    """Turn patterns (R, F, 2, N, D) into phase with the first, direction by direction. Gives the turns (R, F, D).

    No figure depends on a phase that all ports share. It turns quickly as a phase centre moves, and a model that
    followed its tangent would see gain where there is none.
    """
    first, turns = arrays[0].conj(), []
    for each in arrays:
        overlap = np.einsum("fpnd,fpnd->fd", first, each)
        # Toward a null the phase is erratic, and that of the whole pattern serves.
        turns.append(np.exp(1j * np.angle(overlap + _WEAK * overlap.mean(axis=1, keepdims=True))))
        each *= turns[-1].conj()[:, None, None]
    return np.array(turns, np.complex64)
