"""What the feed network can set, and those settings as the variables of a search."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from array_model.base.arrays import Complex, Mask, Real, wavenumber
from array_model.goal import Requirements
from array_model.goal.beam import Beam
from array_model.goal.beam_steering import BeamSteering

Mode = Literal["uniform", "phase", "amplitude", "complex"]
DEEPEST = 60.0
"""The range, in dB, of an attenuator for which the project gives no dynamic range."""
# Where a search starts a control that plain steering leaves off. At zero, its phase would have no gradient.
_NEARLY_OFF = 0.03


@dataclass(frozen=True)
class Feed:
    """mode: what varies. dynamic_range: the most, in dB, by which amplitudes may differ.

    phase_bits, attenuator_step (dB): the resolution of the hardware. failed: indices of dead ports.
    """

    mode: Mode = "uniform"
    dynamic_range: float | None = None
    phase_bits: int | None = None
    attenuator_step: float | None = None
    failed: tuple[int, ...] = ()

    @property
    def is_stepped(self) -> bool:
        return self.phase_bits is not None or self.attenuator_step is not None

    @property
    def weakest(self) -> float:
        """The least amplitude that a control can be set to, the largest being one."""
        return 10 ** (-(self.dynamic_range or (DEEPEST if self.attenuator_step else np.inf)) / 20)

    def driven(self, count: int) -> Mask:
        return ~np.isin(np.arange(count), self.failed)


class WeightVariables:
    """The settings (B, C) of all beams' controls as one real vector, which gives the ports' weights (B, N).

    Variables are taken relative to plain steering, so a beam stays where it is while elements move.
    ``count`` is N, and positions are those (N, 3) of the ports throughout. driven: (N,), those that work.
    """

    def __init__(self, feed: Feed, requirements: Requirements, count: int) -> None:
        self.network = replace(requirements.network, failed=feed.failed)
        self.feed, self.beams = feed, requirements.beams
        self.shape = len(self.beams), len(self.network.delivered(count))
        self.frequency, self.k = requirements.frequencies[0], float(wavenumber(requirements.frequencies[0]))
        self.driven = feed.driven(count)
        self._steerings = [
            replace(requirements.steering(index), network=self.network) for index in range(self.shape[0])
        ]
        self._least_widths = [requirements.least_width(index) for index in range(self.shape[0])]
        self._aims = self.k * np.array([beam.boresight for beam in self.beams])
        self._cartesian = feed.mode == "complex" and feed.dynamic_range is None
        self._amplitudes, self._phases = feed.mode in ("amplitude", "complex"), feed.mode in ("phase", "complex")
        self._is_geometric = all(each.is_geometric and each.beam.port is None for each in self._steerings)
        self._working = self.network.delivered(count) > 0

    def bounds(self) -> tuple[Real, Real]:
        """For a descent: infinite where nothing limits a variable."""
        count, weakest = self.shape[0] * self.shape[1], self.feed.weakest
        endless = (-np.inf, np.inf)
        ranges = [endless if self._cartesian else (weakest, 1.0)] * self._amplitudes + [endless] * self._phases
        return np.repeat([low for low, _ in ranges], count), np.repeat([high for _, high in ranges], count)

    def box(self) -> tuple[Real, Real]:
        """For a population search: a finite box that holds every distinct excitation."""
        half_width = 1.0 if self._cartesian else np.pi
        low, high = self.bounds()
        return np.maximum(low, -half_width), np.minimum(high, half_width)

    def steering(self, positions: Real) -> Complex:
        """Unit amplitudes (B, C) with plain steering's phases. Where phases are fixed, several lobes share them."""
        if self._is_geometric:
            return np.exp(-1j * self._aims @ self.network.centres(positions).T)
        return np.array([each.phasors(positions, all_lobes=not self._phases) for each in self._steerings])

    def controls_on(self, positions: Real) -> Mask:
        """Which controls (B, C) each beam drives. Where amplitudes are fixed, those that plain steering does."""
        if self._is_geometric:
            return np.broadcast_to(self._working, self.shape)
        return np.array(
            [(each.usable if self._amplitudes else each.switched_on)(positions) for each in self._steerings]
        )

    def ports_on(self, positions: Real) -> Mask:
        """The same (B, N) for the ports."""
        return self.network.to_ports(1.0 * self.controls_on(positions)) != 0

    def start(self, positions: Real, rng: np.random.Generator | None = None) -> Real:
        """Plain steering, or a first guess at each beam's shape. With ``rng``, a different guess each time."""
        centres = self.network.centres(positions)
        centred = centres - centres.mean(axis=0)
        settings = np.array([self._guess(each, positions, centred, rng) for each in self._steerings])
        for own, beam, width in zip(settings, self.beams, self._least_widths, strict=True):
            own *= self._broadening(beam, width, centred, rng)
        if rng is not None:
            settings *= np.exp(0.15 * (rng.normal(size=self.shape) + 1j * rng.normal(size=self.shape)))
        return self._encode_settings(settings, positions)

    def _guess(
        self, steering: BeamSteering, positions: Real, centred: Real, rng: np.random.Generator | None
    ) -> Complex:
        """Settings (C,). centred: (C, 3), the controls' centres about their mean."""
        beam, alignment = steering.beam, steering.alignment
        if beam.is_difference:
            return steering.phasors(positions) * np.where(steering.switched_on(positions), 1.0, _NEARLY_OFF)
        if beam.is_shaped:
            guess = self._shaping(beam, centred, rng)
        else:
            offsets = np.arange(len(beam.directions)) ** 2.0
            if beam.also and rng is not None:
                offsets = rng.uniform(0, 7, len(offsets))
            guess = np.exp(1j * offsets) @ np.exp(-1j * self.k * beam.directions @ centred.T)
        return guess if alignment is None else guess * alignment.phasors * np.where(alignment.is_on, 1.0, _NEARLY_OFF)

    def _shaping(self, beam: Beam, centred: Real, rng: np.random.Generator | None) -> Complex:
        """Woodward's sum of beams, spread over the aperture by a chirp so that no element carries it all."""
        shaped, lower, _ = map(np.concatenate, zip(*beam.floors(0.01), strict=True))
        if any(mask.is_surface for mask in beam.masks):
            places = np.linalg.norm(shaped - shaped.mean(axis=0), axis=1)
            width = 2 * places.max()
        else:
            places = shaped[:, :2] @ (shaped[-1] - shaped[0])[:2]
            places = (places - places.mean()) / max(np.linalg.norm(shaped[-1] - shaped[0]), 1e-9)
            width = np.ptp(places)
        chirp = (0.5 if rng is None else rng.uniform(-1, 1)) * self.k * np.abs(centred).max() / max(width, 0.1)
        return (10 ** (lower / 20) * np.exp(1j * chirp * places**2)) @ np.exp(-1j * self.k * shaped @ centred.T)

    def _broadening(self, beam: Beam, width: float, centred: Real, rng: np.random.Generator | None) -> Complex | float:
        """A Gaussian taper or a defocus (C,) that spreads a pencil beam to about ``width`` degrees."""
        if not width:
            return 1.0
        edge_wavenumber = self.k * np.sin(np.radians(width / 2)) * max(beam.aim[2], 0.3)
        radii = np.linalg.norm(centred, axis=1)
        taper = np.exp(-((edge_wavenumber * radii) ** 2) / (2 * np.log(2)))
        defocus = np.exp(0.65j * edge_wavenumber * radii**2 / max(radii.max(), 1e-12))
        if not self._phases or (self._amplitudes and rng is None):
            return taper + 0j
        return defocus if rng is None else taper ** rng.uniform(0, 1) * defocus ** rng.uniform(-1.3, 1.3)

    def encode(self, weights: Complex, positions: Real) -> Real:
        """The variables that come closest to weights (B, N)."""
        return self._encode_settings(self.network.to_controls(weights), positions)

    def _encode_settings(self, settings: Complex, positions: Real) -> Real:
        relative = settings / self.steering(positions) / np.maximum(np.abs(settings).max(axis=1, keepdims=True), 1e-30)
        if self._cartesian:
            parts = [relative.real, relative.imag]
        else:
            parts = [np.abs(relative)] * self._amplitudes + [np.angle(relative)] * self._phases
        return np.clip(np.ravel(parts), *self.bounds())

    def _factors(self, variables: Real) -> tuple[Real | Complex, Complex | float]:
        parts = variables.reshape(-1, *self.shape)
        if self._cartesian:
            return parts[0] + 1j * parts[1], 1.0
        return parts[0] if self._amplitudes else np.ones(self.shape), np.exp(1j * parts[-1]) if self._phases else 1.0

    def decode(self, variables: Real, positions: Real) -> Complex:
        """Weights (B, N) of unit power."""
        amplitudes, phasors = self._factors(variables)
        weights = self.network.to_ports(amplitudes * phasors * self.steering(positions) * self.controls_on(positions))
        return weights / np.maximum(np.linalg.norm(weights, axis=1, keepdims=True), 1e-30)

    def backward(self, variables: Real, positions: Real, weights: Complex, d_weights: Complex) -> tuple[Real, Real]:
        """The gradients of the variables and of the positions (N, 3), from that of the decoded weights.

        A weight is a = s m exp(j psi) exp(-j k u.r), scaled to unit power, for the port's share s, its control's
        variables m and psi and centre r, and a beam toward u.
        """
        # Turning a weight by an angle changes it by j a times that angle, whether psi or its position turns it.
        network = self.network
        d_phases = network.by_control((d_weights * weights.conj()).imag)
        d_positions = -network.by_port(d_phases / network.by_control(np.ones(len(positions)))).T @ self._phase_slopes
        if not self._amplitudes:
            return d_phases.ravel() if self._phases else np.empty(0), d_positions

        # Scaling to unit power removes the part of the gradient that lies along the weights themselves.
        amplitudes, phasors = self._factors(variables)
        tangent = d_weights - weights * (d_weights * weights.conj()).real.sum(axis=1, keepdims=True)
        is_on, d_settings = (
            self.controls_on(positions),
            network.by_control(tangent * network.shares(len(positions)).conj()),
        )
        norm = np.maximum(np.linalg.norm(network.to_ports(amplitudes * is_on), axis=1, keepdims=True), 1e-30)
        d_amplitudes = d_settings * np.conj(phasors * self.steering(positions)) * is_on / norm
        parts = (
            [d_amplitudes.real, d_amplitudes.imag]
            if self._cartesian
            else [d_amplitudes.real] + [d_phases] * self._phases
        )
        return np.ravel(parts), d_positions

    @property
    def _phase_slopes(self) -> Real:
        """k u (B, 3), by which the steering phases fall as an element moves."""
        if not self._phases and any(beam.also for beam in self.beams):
            # The phase of a sum of lobes slides with their mean direction: exactly so for two, between jumps.
            return self.k * np.array(
                [beam.directions.mean(axis=0) if beam.also else beam.boresight for beam in self.beams]
            )
        return self._aims
