"""The fitted circuit model: its field, reflected waves, gradients and variance for any layout.

With every port closed by the reflection G, the patterns and the S-matrix are

    g'_n(u) = sum_i Q_i(u) sum_m B_i[n, m] t_i(m) exp(j k u.r_m) + sum_l psi_l(n) W_l(u)                     (C6)
    S' = sum_pq C_pq B_p B_q^T + psi A psi^T                                                                 (C7)

B is in ``paths``, t in ``orientation_modes`` and psi in ``platform_features``. G, Q, W, C and A are learned by ``fit``.
C and A are symmetric, so S is reciprocal by construction.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Real, squared
from array_model.response import ArrayResponse
from array_model.response.models import Radiation, Radiator
from surrogate.circuit.far_field import FarField
from surrogate.circuit.paths import Paths, PortIndices
from surrogate.circuit.platform_features import PlatformFeatures
from surrogate.circuit.variance import CouplingVariance, PlatformVariance, TrendVariance
from surrogate.ports import Ports


class _Network(NamedTuple):
    """The terminated array as a network, with the two partial products of (C7) that the backward pass uses again."""

    s: Complex
    """S', (N, N)."""
    to_matched: Complex
    """L = (I + G S')^-1, (N, N), which puts matched loads back on the ports."""
    coupled_paths: Complex
    """sum_q C_pq B_q, (J, N, N)."""
    coupled_features: Complex
    """psi A, (N, R)."""


@dataclass(frozen=True, eq=False)
class Circuit:
    """The model at one frequency.

    termination: G. source_patterns: Q, as I ports at the origin.
    platform_patterns: W, as R ports at the array's middle. coupling: C (J, J). platform_coupling: A (R, R).
    noise_variance: of the part of a pattern that the model cannot express.
    pattern_power: the mean of |g'|^2, to which all the variances are relative.
    """

    paths: Paths
    termination: complex
    platform_features: PlatformFeatures
    source_patterns: ArrayResponse
    platform_patterns: ArrayResponse
    coupling: Complex
    platform_coupling: Complex
    platform_variance: PlatformVariance
    trend_variance: TrendVariance
    coupling_variance: CouplingVariance
    noise_variance: float
    pattern_power: float

    @property
    def frequency(self) -> float:
        return self.source_patterns.frequencies[0]

    @property
    def wavelength(self) -> float:
        return SPEED_OF_LIGHT / self.frequency

    def toward(self, directions: Real, ports: PortIndices | None) -> Radiator:
        """Like ``ArrayModel.toward``, without the frequency axis."""
        return partial(self._radiate, FarField(self.source_patterns, self.platform_patterns, directions), ports)

    def _or_alike(self, ports: PortIndices | None, count: int) -> PortIndices:
        if ports is not None:
            return ports
        assert len(self.paths.kinds) == 1, "a model of several kinds of port must be told which is which"
        return PortIndices(np.zeros(count, int), np.arange(count))

    def _network(self, paths: Complex, features: Complex) -> _Network:
        """(C7), and L of (C8), from paths B (J, N, N) and platform features psi (N, R)."""
        coupled_paths = (self.coupling @ paths.reshape(len(paths), -1)).reshape(paths.shape)
        coupled_features = features @ self.platform_coupling
        s = (paths @ coupled_paths.swapaxes(1, 2)).sum(axis=0) + coupled_features @ features.T
        to_matched = np.linalg.inv(np.eye(len(s)) + self.termination * s)
        return _Network(s, to_matched, coupled_paths, coupled_features)

    def _radiate(self, far_field: FarField, given: PortIndices | None, positions: Real, weights: Complex) -> Radiation:
        """The field (2, B, D) and the reflected waves (B, N), for positions (N, 3) in metres and weights a (B, N)."""
        points, ports = positions / self.wavelength, self._or_alike(given, len(positions))
        paths, paths_backward = self.paths(points[:, : self.paths.dimensions], ports)
        features, features_backward = self.platform_features(points, self.paths.modes.leading[:, ports.kinds])
        network = self._network(paths, features)

        # (C8): the waves a' that drive the terminated array, and the waves b that come back.
        waves = weights @ network.to_matched  # (B, N)
        reflected = waves @ network.s
        # (C9): the equivalent sources c, the platform's illumination h, and their field.
        sources, illumination = self.paths.sources(waves @ paths, ports), waves @ features  # (I, B, N), (B, R)
        field, field_backward = far_field(positions, sources, illumination)

        def backward(d_field: Complex, d_reflected: Complex | None) -> tuple[Complex, Real]:
            # (C10). An adjoint is a conjugated gradient, which passes back through plain transposes.
            adjoint_sources, adjoint_illumination, d_through_phase = field_backward(d_field.conj())
            adjoint_by_path = self.paths.sources_backward(adjoint_sources, ports, len(paths))  # (J, B, N)
            adjoint_reflected = np.zeros_like(weights) if d_reflected is None else d_reflected.conj()

            # (C11): back to the weights. S' and L are their own transposes.
            adjoint_waves = (
                (adjoint_by_path @ paths.swapaxes(1, 2)).sum(axis=0)
                + adjoint_illumination @ features.T
                + adjoint_reflected @ network.s
            )
            adjoint_weights = adjoint_waves @ network.to_matched

            # (C12): back to S', through b and through L; then to B and psi, each of which is in S' twice.
            adjoint_s = waves.T @ (adjoint_reflected - self.termination * adjoint_weights)  # (N, N)
            adjoint_s += adjoint_s.T
            adjoint_features = waves.T @ adjoint_illumination + adjoint_s @ network.coupled_features  # (N, R)
            adjoint_paths = waves.T @ adjoint_by_path + adjoint_s @ network.coupled_paths  # (J, N, N)

            d_points = features_backward(adjoint_features)
            d_points[:, : self.paths.dimensions] += paths_backward(adjoint_paths)
            return adjoint_weights.conj(), d_through_phase + d_points / self.wavelength

        return Radiation(field, reflected, backward)

    def variance(self, positions: Real, given: PortIndices | None) -> Real:
        """(C16): the predictive variance (N,) of each port's pattern, for positions (N, 3) in metres."""
        points, ports = positions / self.wavelength, self._or_alike(given, len(positions))
        paths = self.paths(points[:, : self.paths.dimensions], ports)[0]
        features = self.platform_features(points, self.paths.modes.leading[:, ports.kinds])[0]
        from_sources = self.trend_variance(points, self.paths.sources(paths, ports), features)
        terminated = self.platform_variance(features, self.platform_features.wave_count)  # Of g', (N,)
        terminated += self.noise_variance + from_sources + self.coupling_variance(self.paths.coupling_basis(paths))
        return self.pattern_power * squared(self._network(paths, features).to_matched) @ terminated


@dataclass(frozen=True, eq=False)
class CircuitModel:
    """One ``Circuit`` for each frequency that was learned. ports: None for any number that are all of one kind."""

    circuits: tuple[Circuit, ...]
    ports: PortIndices | None = None

    def oriented(self, ports: Ports) -> "CircuitModel":
        return replace(self, ports=PortIndices.of(ports, self.circuits[0].paths.kinds))

    def pattern_std(self, positions: Real) -> Real:
        return np.sqrt(np.mean([circuit.variance(positions, self.ports) for circuit in self.circuits], axis=0))

    def toward(self, directions: Real, frequencies: Sequence[float], reflection: bool) -> Radiator:
        learned = np.array([circuit.frequency for circuit in self.circuits])
        circuits = [self.circuits[np.abs(learned - wanted).argmin()] for wanted in frequencies]
        radiators = [circuit.toward(directions, self.ports) for circuit in circuits]

        def radiator(positions: Real, weights: Complex) -> Radiation:
            fields, reflected, backwards = zip(*(each(positions, weights) for each in radiators), strict=True)

            def backward(d_field: Complex, d_reflected: Complex | None) -> tuple[Complex, Real]:
                by_frequency = [
                    each(d_field[index], None if d_reflected is None else d_reflected[index])
                    for index, each in enumerate(backwards)
                ]
                d_weights, d_positions = zip(*by_frequency, strict=True)
                return np.sum(d_weights, axis=0), np.sum(d_positions, axis=0)

            return Radiation(np.array(fields), np.array(reflected) if reflection else None, backward)

        return radiator
