"""The model of an array as a function of a point, with the gradients that a search needs.

Three arrays are learned, all per unit of the currents c of ``network_form``: the network W; the patterns H, about their
ports; and the loss L. With M = (I + p W)^-1 and c = M a, the field is sum_n c_n H_n exp(j k u.r_n), the reflected waves
are b = W c, and the radiated power is 1 - |b|^2 - c^H L c.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from array_model.base.arrays import Complex, Real, squared, wavenumber
from array_model.base.directions import to_angles
from array_model.base.interpolation import interpolation_matrix
from array_model.response.models import Phases, Placement, PointRadiation, PointRadiator
from surrogate.grid import Grid
from surrogate.parametric.components import Components
from surrogate.parametric.network_form import accepted_amplitudes, currents_per_wave
from surrogate.prediction import Prediction

# The model is not exact, so a little is always taken to radiate, or a search for directivity would chase its errors.
_LEAST_RADIATED = 2e-3
# Every evaluation of a search sums the patterns' components, so where those are large it gets only the leading ones.
_BYTES_TO_SUM, _FEWEST_COMPONENTS = 16 << 20, 16


def coupling_delays(positions: Real, frequencies: Sequence[float] | Real) -> Complex:
    """exp(-j k d) between each two ports, (F, N, N): how most of their coupling changes as they move."""
    return np.exp(-1j * np.multiply.outer(wavenumber(frequencies), cdist(positions, positions)))


def _adjoint(matrices: Complex) -> Complex:
    return matrices.conj().swapaxes(-1, -2)


@dataclass(frozen=True, eq=False)
class ParametricSurrogate:
    """Arrays are at the grid's frequencies, in its order, which need not ascend.

    centre: the point that the regressions count from. network: W over ``coupling_delays``, (F, N, N).
    patterns: H, (F, 2, N, D) on the grid. loss: L, (F, N, N), if radiated power was learned.
    """

    grid: Grid
    placement: Placement
    centre: Real
    pole: complex
    network: Components
    patterns: Components
    common_phase: Components
    loss: Components | None

    @property
    def has_radiated_power(self) -> bool:
        return self.loss is not None

    @property
    def noise_distance(self) -> float:
        return self.network.regression.hyperparameters.noise_distance

    def toward(self, directions: Real) -> PointRadiator:
        theta, phi = to_angles(directions)
        # At a pole every azimuth is the same direction, so any sampled one will do.
        phi = np.where(np.hypot(directions[:, 0], directions[:, 1]) < 1e-9, self.grid.phi[0], phi)
        matrix, _ = interpolation_matrix(self.grid.theta, self.grid.phi, theta, phi)

        def interpolated(table: Complex) -> Complex:
            rows = table.reshape(-1, table.shape[-1])
            return (matrix @ rows.T).T.reshape(*table.shape[:-1], len(directions)).astype(np.complex64)

        size = self.patterns.basis[0, ..., 0].nbytes * max(len(directions), 1)
        patterns = self.patterns.leading(max(_BYTES_TO_SUM // size, _FEWEST_COMPONENTS)).mapped(interpolated)
        phases = Phases(directions, list(self.grid.frequencies))
        return lambda point, weights, draw: self._radiate(patterns, phases, point, weights, draw)

    def _radiate(
        self, patterns: Components, phases: Phases, point: Real, weights: Complex, draw: int | None
    ) -> PointRadiation:
        """``weights`` are (B, N), or (F, B, N) where each frequency has its own. Their gradient has the same shape."""
        positions, offset = self.placement(point), point - self.centre
        undelayed, network_backward = self.network.at(offset, draw)
        delays = coupling_delays(positions, self.grid.frequencies)
        w = undelayed * delays
        m = currents_per_wave(w, self.pole)
        s = w @ m
        currents, reflected = weights @ m.swapaxes(1, 2), weights @ s.swapaxes(1, 2)

        local, patterns_backward = patterns.at(offset, draw)
        phase = phases(positions)[:, None]
        amplitudes, amplitudes_backward = accepted_amplitudes(w, self.pole)
        terms, strengths = local * phase, (currents * amplitudes[:, None]).astype(np.complex64)[:, None]

        radiated = None
        if self.loss is not None:
            loss, loss_backward = self.loss.at(offset, draw)
            loss_times_c = currents @ loss.swapaxes(1, 2)
            spent = squared(reflected).sum(axis=-1) + (currents.conj() * loss_times_c).real.sum(axis=-1)
            radiated = np.maximum(1 - spent, _LEAST_RADIATED)

        def backward(
            d_field: Complex, d_reflected: Complex | None, d_s: Complex | None, d_radiated: Real | None
        ) -> tuple[Complex, Real]:
            d_field = d_field.astype(np.complex64, copy=False)
            d_strengths = (d_field @ _adjoint(terms)).sum(axis=1)
            d_currents = d_strengths * amplitudes[:, None]
            d_terms = _adjoint(strengths) @ d_field
            d_point = patterns_backward(d_terms * phase.conj())
            # A term turns by k u.dr as its port moves by dr.
            turning = (d_terms * terms.conj()).imag.sum(axis=1)
            d_positions = (turning @ phases.wave_vectors.swapaxes(1, 2)).sum(axis=0).astype(float)

            d_reflected = np.zeros_like(reflected) if d_reflected is None else d_reflected
            if radiated is not None and d_radiated is not None:
                d_spent = -(d_radiated * (radiated > _LEAST_RADIATED))[..., None]
                d_reflected = d_reflected + 2 * d_spent * reflected
                d_currents += 2 * d_spent * loss_times_c
                d_point += loss_backward((d_spent * currents).swapaxes(1, 2) @ currents.conj())

            # With c = a - p b and b = S a, all that depends on the network does so through S, and dS = M dW M.
            d_reflected = d_reflected - np.conj(self.pole) * d_currents
            d_waves = d_currents + d_reflected @ s.conj()
            d_weights = d_waves if weights.ndim == 3 else d_waves.sum(axis=0)
            d_matrix = d_reflected.swapaxes(1, 2) @ weights.conj() + (0.0 if d_s is None else d_s)
            d_w = _adjoint(m) @ d_matrix @ _adjoint(m)
            d_w += amplitudes_backward((d_strengths * currents.conj()).real.sum(axis=1))
            d_point += network_backward(d_w * delays.conj())
            d_positions += self._delays_backward(positions, (d_w * w.conj()).imag)
            return d_weights, d_point + self.placement.backward(d_positions)

        return PointRadiation(strengths @ terms, reflected, s, radiated, backward)

    def _delays_backward(self, positions: Real, d_angles: Real) -> Real:
        """The gradient of the positions (N, 3) from that of the angles -k d of the delays (F, N, N)."""
        d_distances = -np.tensordot(wavenumber(self.grid.frequencies), d_angles, 1)
        per_offset = (d_distances + d_distances.T) / np.maximum(cdist(positions, positions), 1e-12)
        np.fill_diagonal(per_offset, 0.0)
        return per_offset.sum(axis=1, keepdims=True) * positions - per_offset @ positions

    def predict(self, point: Real, positions: Real | None = None) -> Prediction:
        """The response at a point, with its standard deviations. ``positions`` (N, 3) are its own, if known."""
        grid, offset, placed = self.grid, point - self.centre, self.placement(point)
        positions = placed if positions is None else positions
        delays = coupling_delays(placed, grid.frequencies)
        w = self.network.at(offset)[0] * delays
        m = currents_per_wave(w, self.pole)
        phases = Phases(grid.directions, list(grid.frequencies))
        turn = np.exp(1j * np.angle(self.common_phase.at(offset)[0]))
        phase = (phases(placed) * turn[:, None]).astype(np.complex64)[:, None]
        mixing = (m.swapaxes(1, 2) * accepted_amplitudes(w, self.pole)[0][:, None]).astype(np.complex64)[:, None]

        def per_wave(local: Complex) -> Complex:
            return mixing @ (local * phase)

        fields = per_wave(self.patterns.at(offset)[0])
        s_variance = self.network.variance(offset, lambda error: m @ (error * delays) @ m)
        # An error dW changes the currents, and with them the patterns by -p M^T dW^T times the patterns.
        mixing_variance = self.network.variance(offset, lambda error: self.pole * (error * delays) @ m)
        via_network = mixing_variance.swapaxes(1, 2) @ squared(fields).sum(axis=1)
        variance = self.patterns.variance(offset, per_wave).sum(axis=1) + via_network
        variance += self.common_phase.variance(offset, lambda error: error)[:, None] * squared(fields).sum(axis=1)

        order = np.argsort(grid.frequencies)
        ascending = Grid(grid.frequencies[order], grid.theta, grid.phi)
        local = fields * phases(positions)[:, None].conj()
        response = ascending.response(local[order], positions, (w @ m)[order])
        pattern_std = np.sqrt(variance[order]).reshape(response.patterns.shape[:-1])
        return Prediction(response, pattern_std, np.sqrt(s_variance.mean(axis=0)))
