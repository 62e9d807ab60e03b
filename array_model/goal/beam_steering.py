"""How one beam is steered through the feed network, before anything is optimised."""

from dataclasses import dataclass, field, replace

import numpy as np

from array_model.base.arrays import Complex, Mask, Real
from array_model.base.element_ports import SIDES, sides_of
from array_model.feed.network import FeedNetwork
from array_model.goal.alignment import Alignment
from array_model.goal.beam import Beam
from array_model.goal.region import Region
from array_model.goal.steering import plain_steering, squinted, squinted_in_angles


@dataclass(frozen=True, eq=False)
class BeamSteering:
    """design_frequency: in Hz, at which the settings of the controls are given.

    alignment: for ports that differ in where they face or how they are polarised.
    Positions are those (N, 3) of the ports throughout, and there are C controls.
    """

    beam: Beam
    design_frequency: float
    network: FeedNetwork = field(default_factory=FeedNetwork)
    alignment: Alignment | None = None

    def of(self, beam: Beam) -> "BeamSteering":
        return replace(self, beam=beam)

    @property
    def is_geometric(self) -> bool:
        """Whether ``phasors`` are exp(-j k u.r) of the controls' centres, and nothing else."""
        return self.alignment is None and not (self.beam.has_several_lobes or self.network.steers_by_delay_alone)

    def usable(self, positions: Real) -> Mask:
        """The controls (C,) that the beam may drive: those with a working port, on the side and facing as it says."""
        usable = self.network.delivered(len(positions)) > 0
        if self.alignment is not None:
            usable = usable & self.alignment.usable
        if self.beam.port is None:
            return usable
        return usable & (self.network.by_control(1.0 * (sides_of(positions) == SIDES.index(self.beam.port))) > 0)

    def switched_on(self, positions: Real) -> Mask:
        """The controls (C,) that plain steering drives."""
        is_on = self._facing(positions)
        return is_on & (self._halves(positions) != 0) if self.beam.is_difference else is_on

    def has_two_halves(self, positions: Real) -> bool:
        """Whether a difference beam has controls to put in antiphase."""
        return {-1.0, 1.0} <= set(self._halves(positions)[self._facing(positions)].tolist())

    def _facing(self, positions: Real) -> Mask:
        return self.usable(positions) & (True if self.alignment is None else self.alignment.is_on)

    def _halves(self, positions: Real) -> Real:
        """For a difference beam, 1 and -1 (C,) for the controls of its two halves, and 0 on the line between."""
        places = self.network.centres(positions) @ self.beam.difference_axis
        # From the middle of the whole aperture, so that a dead port does not move the line.
        facing = places if self.alignment is None else places[self.alignment.is_on]
        offsets = places - (facing.min() + facing.max()) / 2
        on_the_line = 1e-5 * np.ptp(positions, axis=0).max()
        return np.sign(offsets) * (np.abs(offsets) > on_the_line)

    def phasors(self, positions: Real, all_lobes: bool = True) -> Complex:
        """Settings (C,) of unit size that bring the controls into phase toward the beam, or only its first lobe."""
        beam, network = self.beam, self.network
        directions = beam.directions if all_lobes and beam.also else beam.boresight[None]
        phasors = plain_steering(network.centres(positions), directions, self.design_frequency)
        if network.steers_by_delay_alone and len(directions) == 1:
            phasors = self.delay_phasors(positions)
        if beam.is_difference:
            phasors = np.where(self._halves(positions) < 0, -phasors, phasors)
        return phasors if self.alignment is None else phasors * self.alignment.phasors

    def plain(self, positions: Real) -> Complex:
        """The ports' waves (N,) under plain steering, at the design frequency."""
        return self.network.to_ports(self.phasors(positions) * self.switched_on(positions))

    def delays(self, positions: Real) -> Real:
        """Of each port (N,), in seconds."""
        return self.network.delays(positions, self.beam.boresight)

    def control_delays(self, positions: Real) -> Real:
        """The same (C,) of each control."""
        delays, controls = self.delays(positions), self.network.controls
        return delays if controls is None else delays[controls.first_ports]

    def delay_phasors(self, positions: Real) -> Complex:
        """The part (C,) of the settings that delay lines give. Phase shifters give the rest."""
        has_lines = self.network.steering == "delay"
        return np.exp(-2j * np.pi * self.design_frequency * self.control_delays(positions) * has_lines)

    def dispersion(self, positions: Real, frequency: float) -> Complex:
        """exp(-j 2 pi (f - f0) tau) (N,), which takes the ports' waves from the design frequency to another."""
        return np.exp(-2j * np.pi * (frequency - self.design_frequency) * self.delays(positions))

    def lobe_centres(self, positions: Real, frequency: float, region: Region) -> Real:
        """Unit vectors (L, 3) of where the lobes should be at a frequency. A shaped beam stays with its mask."""
        directions = self.beam.directions
        return directions if self.beam.is_shaped else self.squinted(directions, positions, frequency, region)

    def squinted(self, directions: Real, positions: Real, frequency: float, region: Region) -> Real:
        """Where what the pattern has toward unit vectors (D, 3) at the design frequency lies at another."""
        beam, ratio = self.beam, self.design_frequency / frequency
        if ratio == 1:
            return directions
        if self.network.has_delays:
            # Delay holds the boresight, and any other lobe squints toward that.
            chart = region.chart(beam.boresight)
            held = chart.to_plane(beam.boresight)
            return region.nearest(chart.to_sphere(held + (chart.to_plane(directions) - held) * ratio))
        if region.in_angles:
            return region.nearest(squinted_in_angles(directions, ratio, positions))
        return squinted(directions, frequency, self.design_frequency, region)
