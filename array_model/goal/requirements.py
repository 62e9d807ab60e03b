"""Everything that a design is judged by: frequencies, beams, the goal and the region."""

from dataclasses import dataclass, replace

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.directions import angle_between
from array_model.base.errors import InputError
from array_model.goal.beam import Beam
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.goal import Goal
from array_model.goal.mask import sample_mask
from array_model.goal.peak_finder import PeakFinder
from array_model.goal.region import Region
from array_model.goal.steering import squinted


@dataclass(frozen=True)
class Requirements:
    """The first frequency, in Hz, is the one that beams are steered at.

    failed: indices of dead ports, which plain steering must do without too.
    """

    frequencies: tuple[float, ...]
    beams: tuple[Beam, ...]
    goal: Goal
    region: Region
    failed: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for number, beam in enumerate(self.beams, 1):
            self._require_judged(f"beam[{number}]", "points", beam.aim)
            for key, aims in (("also", beam.also), ("nulls", beam.nulls)):
                for place, aim in enumerate(aims, 1):
                    self._require_judged(f"beam[{number}].{key}[{place}]", "lies", aim.direction(beam))
            self._require_judged(f"beam[{number}].mask", "has a lower bound", beam.floored(1.0))
        for kind in self.goal.kinds:
            if not any(kind.applies_to(beam) for beam in self.beams):
                raise InputError(f"goal.{kind.name}: {kind.without_a_beam}")

    def _require_judged(self, key: str, verb: str, directions: Real) -> None:
        if self.region.contains(directions).all():
            return
        where, remedy = f"theta up to {self.region.max_theta:g} degrees", "raise region.max_theta"
        if self.region.phi is not None and replace(self.region, phi=None).contains(directions).all():
            where, remedy = f"the plane phi = {self.region.phi:g}", "give [region] without a phi to judge all planes"
        raise InputError(
            f"{key}: {verb} outside {where}, where this array is judged; change its theta or phi, or {remedy}"
        )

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
        if beam.mask is None or not beam.is_filled or sll is None:
            return False
        return sll <= float(np.nanmax(sample_mask(beam.mask, 1.0)[1]))

    def least_width(self, index: int) -> float:
        """The half-power width in degrees that a pencil beam needs: as asked, or to hold its aim as it squints."""
        beam, design_frequency = self.beams[index], self.frequencies[0]
        if beam.is_shaped:
            return 0.0
        squints = [
            angle_between(squinted(beam.directions, frequency, design_frequency, self.region), beam.directions).max()
            for frequency in (self.frequencies if self.goal.limit("pointing") is None else ())
        ]
        return float(max(self.goal.limits().get("least_beamwidth", 0.0), 2 * max(squints, default=0.0)))

    def only(self, index: int) -> "Requirements":
        """The same for one of the beams."""
        beam = self.beams[index]
        goal = self.goal.without(*(kind.name for kind in self.goal.kinds if not kind.applies_to(beam)))
        if not (goal.limits() or goal.improved):
            # Gain is raised either way. Saying so makes pointing a goal, as it is beside another beam's limits.
            goal = goal.model_copy(update={"maximize": "gain"})
        return replace(self, beams=(beam,), goal=goal)

    def pattern(self, finder: PeakFinder, weights: Complex, index: int) -> BeamPattern:
        """Of the beam at ``index``, under its weights (N,)."""
        return BeamPattern(
            finder, weights, self.beams[index], self.frequencies[0], self.failed, self.fill_is_main(index)
        )
