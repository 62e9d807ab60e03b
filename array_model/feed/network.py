"""The feed network: one linear map, at each frequency, from the controls that hardware has to the ports' waves.

A control is an amplifier with its attenuator and phase shifter. Its setting w_c is the wave that it sends out at the
design frequency f0, and port n behind it gets a_n(f) = s_n w_c exp(-j 2 pi (f - f0) tau_n), where s_n is the port's
share and tau_n the delay of its delay line. There are N ports and C controls.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Indices, Mask, Real, squared
from array_model.feed.grouping import Grouping

Steering = Literal["phase", "delay", "per_frequency"]


@dataclass(frozen=True, eq=False)
class FeedNetwork:
    """By default, each of any number of ports has a control of its own, and phase shifters steer.

    failed: indices of dead ports, whose share is lost.
    controls, split, names: which control feeds each port; the ports' shares (N,) of their control's wave, which have
        unit power in each control; and the controls' names. Give all three or none.
    steering: "delay" is true time delay. With "per_frequency", each frequency may have settings of its own, and
        settings that are carried to another frequency act as delays.
    delay_lines: where several controls share a delay line, and steer among themselves by phase.
    delay_step: the resolution of the delay lines, in seconds.
    max_power: the most that a control's amplifier delivers, in dBm.
    """

    failed: tuple[int, ...] = ()
    controls: Grouping | None = None
    split: Complex | None = None
    names: tuple[str, ...] = ()
    steering: Steering = "phase"
    delay_lines: Grouping | None = None
    delay_step: float | None = None
    max_power: float | None = None

    def working(self, count: int) -> Mask:
        """Which of so many ports have not failed."""
        working = np.ones(count, bool)
        working[list(self.failed)] = False
        return working

    def shares(self, count: int) -> Complex | Real:
        """s (N,)."""
        return self.working(count) * (1.0 if self.split is None else self.split)

    def control_of(self, count: int) -> Indices:
        """The control (N,) of each port."""
        return np.arange(count) if self.controls is None else self.controls.of_port

    def by_control(self, values: NDArray[Any]) -> NDArray[Any]:
        """The sum (..., C), over each control's ports, of values (..., N)."""
        return values if self.controls is None else self.controls.sum(values)

    def by_port(self, values: NDArray[Any]) -> NDArray[Any]:
        """The value (..., N) of each port's control, from (..., C)."""
        return values if self.controls is None else values[..., self.controls.of_port]

    def centres(self, positions: Real) -> Real:
        """The middle (C, 3) of each control's ports (N, 3)."""
        return positions if self.controls is None else self.controls.centres(positions)

    def delivered(self, count: int) -> Real:
        """The share (C,) of each control's power that reaches working ports."""
        return self.by_control(np.abs(self.shares(count)) ** 2)

    def to_ports(self, settings: Complex | Real) -> Complex:
        """The waves (..., N) at the design frequency, from settings (..., C)."""
        waves = self.by_port(settings)
        return waves * self.shares(waves.shape[-1])

    def to_controls(self, waves: Complex) -> Complex:
        """The settings (..., C) that come closest to giving waves (..., N). A control with no working port is off."""
        count = waves.shape[-1]
        return self.by_control(waves * self.shares(count).conj()) / np.maximum(self.delivered(count), 1e-30)

    def matrix(self, count: int) -> Complex:
        """M (N, C), such that a = M w at the design frequency."""
        return self.to_ports(np.eye(len(self.delivered(count)), dtype=complex)).T

    def control_powers(self, waves: Complex) -> Real:
        """|w_c|^2 (..., C) behind waves (..., N) that the network gives, at any frequency."""
        return self.by_control(squared(waves)) / np.maximum(self.delivered(waves.shape[-1]), 1e-30)

    def active_reflection(self, waves: Complex, reflected: Complex) -> Complex:
        """At the controls, (M^T b)_c / w_c, from a and b = S a (..., N). NaN for a control that is off.

        Dividers are matched and isolated, so what does not return to a control is absorbed in them.
        """
        settings, returned = self.to_controls(waves), self.by_control(reflected * self.shares(waves.shape[-1]))
        return np.divide(returned, settings, out=np.full_like(returned, np.nan), where=settings != 0)

    @property
    def has_delays(self) -> bool:
        return self.steering != "phase"

    @property
    def steers_by_delay_alone(self) -> bool:
        return self.steering == "delay" and self.delay_lines is None

    def delay_centres(self, positions: Real) -> Real:
        """For each port (N, 3), the middle of those that share its delay line."""
        lines = self.delay_lines or self.controls
        return positions if lines is None else lines.centres(positions)[lines.of_port]

    def delays(self, positions: Real, aim: Real) -> Real:
        """tau (N,) in seconds, for a beam toward a unit vector (3,): u.r / c, less the shortest of them."""
        if not self.has_delays:
            return np.zeros(len(positions))
        ahead = self.delay_centres(positions) @ aim / SPEED_OF_LIGHT
        delays = ahead - ahead.min()
        return delays if self.delay_step is None else np.round(delays / self.delay_step) * self.delay_step
