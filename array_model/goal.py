"""What a design must achieve, and how designs are ranked against that."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from array_model.beam import Beam
from array_model.errors import InputError
from array_model.region import Region
from array_model.spec import Number, Spec

# What a decibel of shortfall in a goal costs, in decibels of the figure being minimised.
SHORTFALL_WEIGHT = 100.0


def _below_zero(level: float) -> float:
    if level > 0:
        raise ValueError(f"this is a ceiling in dB below a peak, so it is negative; write {-level:g}")
    return level


Ceiling = Annotated[Number, AfterValidator(_below_zero)]


class Goal(Spec):
    """Limits in dB that hold for every beam at every frequency, and the figure to keep improving."""

    gain: Number | None = None
    sll: Ceiling | None = None
    arc: Ceiling | None = None
    cross_polar: Ceiling | None = None
    imbalance: Annotated[Number, Field(gt=0)] | None = None
    minimize: Literal["gain", "sll", "arc"] | None = None

    def limits(self) -> dict[str, float]:
        return self.model_dump(exclude={"minimize"}, exclude_none=True)

    def involves(self, name: str) -> bool:
        return self.minimize == name or name in self.limits()

    def missed(self, excess: Mapping[str, float]) -> dict[str, float]:
        """Of how far each figure is past its limit, those that are goals and are not met."""
        unlimited = self.minimize if self.minimize not in self.limits() else None
        return {name: value for name, value in excess.items() if value > 0 and name != unlimited}

    def score(self, excess: Mapping[str, float]) -> float:
        """One number to rank designs by, lower being better, from how far each figure is past its limit.

        Shortfalls add up as in Chou et al., eq. (15). With none, it is the figure being minimised or,
        failing that, the smallest margin, which centres a design within its goals.
        """
        shortfall = sum(max(value, 0.0) for name, value in excess.items() if name != self.minimize)
        if self.minimize is not None:
            return excess[self.minimize] + SHORTFALL_WEIGHT * shortfall
        return shortfall or max(excess.values(), default=0.0)


@dataclass(frozen=True)
class Requirements:
    """Everything that a design is judged by. The first frequency, in Hz, is the one that beams are steered at."""

    frequencies: tuple[float, ...]
    beams: tuple[Beam, ...]
    goal: Goal
    region: Region

    def __post_init__(self) -> None:
        for number, beam in enumerate(self.beams, 1):
            aims = [*beam.directions, *(null.direction(beam) for null in beam.nulls), *beam.shaped(1.0)]
            if not all(self.region.contains(direction) for direction in aims):
                plane = "" if self.region.phi is None else f"the plane phi = {self.region.phi:g} and "
                raise InputError(
                    f"beam[{number}]: points outside {plane}theta up to {self.region.max_theta:g} degrees, where "
                    "this array is judged; change its theta or phi, or choose another [region]"
                )
        if self.goal.imbalance is not None and not any(beam.also for beam in self.beams):
            raise InputError("goal.imbalance: no beam has several main lobes; give one also = [{ theta = ... }]")

    @property
    def asks_anything(self) -> bool:
        return bool(self.goal.limits() or self.goal.minimize or any(beam.mask or beam.nulls for beam in self.beams))

    def only(self, index: int) -> "Requirements":
        """The same for one of the beams."""
        beam = self.beams[index]
        goal = self.goal if beam.also else self.goal.model_copy(update={"imbalance": None})
        return Requirements(self.frequencies, (beam,), goal, self.region)
