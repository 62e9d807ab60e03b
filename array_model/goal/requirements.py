"""Everything that a design is judged by: frequencies, beams, the goal and the region."""

from dataclasses import dataclass, field, replace

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.directions import along_great_circles, angle_between
from array_model.base.errors import InputError
from array_model.feed.network import FeedNetwork
from array_model.goal.alignment import Alignment
from array_model.goal.beam import Beam
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.beam_steering import BeamSteering
from array_model.goal.goal import Goal
from array_model.goal.peak_finder import PeakFinder
from array_model.goal.region import Region
from array_model.goal.steering import squinted

_NEEDS_POWER = 'which takes the amplifiers\' power; add [feed] with, say, max_power = "20 dBm"'


@dataclass(frozen=True)
class Requirements:
    """The first frequency, in Hz, is the one that beams are steered at.

    network: what feeds the ports. alignments: of each beam, where the ports are not all alike.
    """

    frequencies: tuple[float, ...]
    beams: tuple[Beam, ...]
    goal: Goal
    region: Region
    network: FeedNetwork = field(default_factory=FeedNetwork)
    alignments: tuple[Alignment, ...] = ()

    def __post_init__(self) -> None:
        for number, beam in enumerate(self.beams, 1):
            self._require_judged(f"beam[{number}]", "points", beam.aim)
            for key, aims in (("also", beam.also), ("nulls", beam.nulls)):
                for place, aim in enumerate(aims, 1):
                    self._require_judged(f"beam[{number}].{key}[{place}]", "lies", aim.direction(beam.angles))
            self._require_judged(f"beam[{number}].mask", "has a lower bound", beam.floored(1.0))
            self._require_judged(f"beam[{number}].mask", "has a footprint", beam.footprints(0.1), "move its corners")
            if beam.is_difference:
                sides = along_great_circles(beam.aim, beam.difference_tangent(beam.aim), [-1e-4, 1e-4])
                plane = 'name another plane (a row along x has difference = "x")'
                self._require_judged(f"beam[{number}].difference", "has its lobes", sides, plane)
            if self.network.max_power is None and beam.has_mask_on_eirp:
                raise InputError(f"beam[{number}].mask: bounds the EIRP, {_NEEDS_POWER}")
        for kind in self.goal.kinds:
            if not any(kind.applies_to(beam) for beam in self.beams):
                raise InputError(f"goal.{kind.name}: {kind.without_a_beam}")
        if self.network.max_power is None and self.goal.involves("eirp"):
            raise InputError(f"goal.eirp: is a goal on the EIRP, {_NEEDS_POWER}")

    def _require_judged(self, key: str, verb: str, directions: Real, change: str = "change its theta or phi") -> None:
        region = self.region
        if region.contains(directions).all():
            return
        where, remedy = f"theta up to {region.max_theta:g} degrees", "raise region.max_theta"
        if region.theta is not None or region.span is not None:
            where, remedy = str(region), "change [region]"
        elif region.phi is not None and replace(region, phi=None).contains(directions).all():
            where, remedy = str(region), "give [region] without a phi to judge all planes"
        raise InputError(f"{key}: {verb} outside {where}, where this array is judged; {change}, or {remedy}")

    def formed_by(self, positions: Real) -> "Requirements":
        """With the lobes that ports at (N, 3) give to any difference beam that a program has stated without them."""
        if not any(beam.lacks_its_lobes for beam in self.beams):
            return self
        beams = tuple(beam.formed_by(positions, self.frequencies[0], self.region) for beam in self.beams)
        return replace(self, beams=beams)

    def only_at(self, frequency: float, positions: Real) -> "Requirements":
        """For settings of that frequency's own, on ports at (N, 3)."""
        beams = tuple(beam.formed_by(positions, frequency, self.region) for beam in self.beams)
        return replace(self, frequencies=(frequency,), beams=beams)

    def with_failed(self, failed: tuple[int, ...]) -> "Requirements":
        """With these ports dead, by their indices."""
        return replace(self, network=replace(self.network, failed=failed))

    @property
    def asks_anything(self) -> bool:
        return self.goal.sets_limits(self.beams) or self.goal.improved is not None

    @property
    def asks_only_of_the_geometry(self) -> bool:
        """Whether it has goals, and none that weights can change. No beam then has to point anywhere."""
        fixed = [kind.name for kind in self.goal.kinds if not kind.depends_on_weights]
        rest = self.goal.without(*fixed)
        return bool(fixed) and not (rest.sets_limits(self.beams) or rest.improved)

    def for_weights(self) -> "Requirements":
        """Without the goals that no weights change."""
        return replace(self, goal=self.goal.for_weights())

    def fill_is_main(self, index: int) -> bool:
        """Whether a beam's filled nulls are exempt from the goal on side lobes, which they would contradict."""
        beam, sll = self.beams[index], self.goal.limit("sll")
        if not beam.is_filled or sll is None:
            return False
        # An absolute floor may be anywhere against the peak.
        floors = zip(beam.masks, beam.floors(1.0), strict=True)
        return any((each.lower >= (sll if mask.level_unit == "dB" else -np.inf)).any() for mask, each in floors)

    def least_width(self, index: int) -> float:
        """The half-power width in degrees that a pencil beam needs: as asked, or to hold its aim as it squints."""
        beam, design_frequency = self.beams[index], self.frequencies[0]
        if not beam.is_pencil:
            return 0.0
        must_hold_its_aim = self.goal.limit("pointing") is None and not (
            self.network.has_delays or self.region.in_angles
        )
        squints = [
            angle_between(squinted(beam.directions, frequency, design_frequency, self.region), beam.directions).max()
            for frequency in (self.frequencies if must_hold_its_aim else ())
        ]
        return float(max(self.goal.limits().get("least_beamwidth", 0.0), 2 * max(squints, default=0.0)))

    def only(self, index: int) -> "Requirements":
        """The same for one of the beams."""
        beam = self.beams[index]
        goal = self.goal.without(*(kind.name for kind in self.goal.kinds if not kind.applies_to(beam)))
        if not (goal.limits() or goal.improved):
            # Gain is raised either way. Saying so makes pointing a goal, as it is beside another beam's limits.
            goal = goal.model_copy(update={"maximize": "gain"})
        return replace(self, beams=(beam,), goal=goal, alignments=self.alignments[index : index + 1])

    def steering(self, index: int) -> BeamSteering:
        alignment = self.alignments[index] if self.alignments else None
        return BeamSteering(self.beams[index], self.frequencies[0], self.network, alignment)

    def waves(self, weights: Complex, index: int, positions: Real, frequency: float) -> Complex:
        """At ports (N, 3) and at any frequency, the waves (N,) of the beam at ``index``.

        weights: its waves (N,) at the design frequency or, where each frequency has its own, (F, N). Then those of
        the nearest one are carried over.
        """
        return self._steered(weights, index, positions, frequency)[1]

    def _steered(self, weights: Complex, index: int, positions: Real, frequency: float) -> tuple[BeamSteering, Complex]:
        """The steering that applies at a frequency, and the waves (N,) there."""
        if weights.ndim == 1:
            steering = self.formed_by(positions).steering(index)
        else:
            nearest = int(np.abs(np.subtract(self.frequencies, frequency)).argmin())
            weights, its_own = weights[nearest], self.frequencies[nearest]
            beam = self.beams[index].formed_by(positions, its_own, self.region)
            steering = replace(self.steering(index), beam=beam, design_frequency=its_own)
        return steering, weights * steering.dispersion(positions, frequency) if self.network.has_delays else weights

    def all_waves(self, weights: Complex, positions: Real, frequency: float) -> Complex:
        """The same (B, N) for all the beams, from weights (B, N) or (F, B, N)."""
        own_weights = enumerate(np.moveaxis(weights, -2, 0))
        return np.array([self.waves(own, index, positions, frequency) for index, own in own_weights])

    def waves_by_frequency(self, weights: Complex, positions: Real) -> Complex:
        """The same (F, B, N) at each of its frequencies."""
        return np.array([self.all_waves(weights, positions, frequency) for frequency in self.frequencies])

    def pattern(self, finder: PeakFinder, weights: Complex, index: int) -> BeamPattern:
        """Of the beam at ``index``, under weights as for ``waves``."""
        steering, waves = self._steered(weights, index, finder.response.positions, finder.frequency)
        return BeamPattern(finder, waves, steering, self.fill_is_main(index))
