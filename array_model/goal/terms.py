"""How a goal is put to a search: as inequalities between levels in dB, at sampled directions.

Searches for weights and for positions take the same terms, and work out the gradients themselves.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from array_model.base.arrays import Indices, Mask, Real
from array_model.feed.network import FeedNetwork
from array_model.goal.beam import Beam
from array_model.goal.lobes import outside
from array_model.goal.reference_beam import ReferenceBeam
from array_model.goal.region import Region

_Samples = TypeVar("_Samples")
Quantity = Literal["power", "cross", "arc", "radiated", "peak", "zero", "accepted", "s", "control", "strongest"]


class Level(NamedTuple):
    """Levels in dB of one beam at one frequency.

    "power" and "cross" are the beam's pattern and its cross-polar gain, at indices that ``BeamTerms.sample`` gave.
    "arc" is the active reflection, at indices of ports.
    "s" is |S_mn|, at indices m N + n. It is held once for all beams, as a level of the first.
    "control" is the power of a control, at indices of controls, that the gain toward a direction takes per watt.
    """

    quantity: Quantity
    indices: ArrayLike = 0


PEAK = Level("peak")
"""The beam's peak, which side lobes, nulls and masks are relative to."""
RADIATED = Level("radiated")
"""The radiated power, over the incident power."""
ACCEPTED = Level("accepted")
"""The power that is not reflected, over the incident power."""
STRONGEST = Level("strongest")
"""The highest "control", by which gain is divided for the EIRP over one amplifier's power."""
ZERO = Level("zero")
"""0 dB, for a limit that is absolute."""


class Inequalities(NamedTuple):
    """``scale * (plus - minus - bound) <= 0`` for one beam at one frequency, both given by their indices."""

    goal: str
    frequency: int
    beam: int
    plus: Level
    minus: Level
    bound: ArrayLike
    scale: float


class PeakSamples(NamedTuple):
    """A beam's peak at one frequency: the highest of some samples, or with ``sign`` -1 the lowest."""

    frequency: int
    beam: int
    samples: Indices
    sign: float


class FreeLobe(NamedTuple):
    """A main lobe that ends where its pattern does, and whose samples a goal leaves out.

    along, order: the places along a cut, ascending, and their samples. centre: the place nearest to the aim.
    """

    goal: str
    frequency: int
    beam: int
    along: Real
    order: Indices
    centre: int


class GoalTable(Protocol):
    """What a kind of goal may ask of the project's ``[goal]`` table."""

    def limit(self, name: str) -> float | None: ...

    def limits(self) -> dict[str, float]: ...

    def involves(self, name: str) -> bool: ...


@dataclass(eq=False)
class Terms:
    """The terms of all the beams, and the directions that they look at.

    cover: unit vectors (D, 3) that sample the region, ``step`` apart in u-v. Their indices are ``general``.
    driven: (B, N), the ports that each beam has on.
    margins: by how much each goal is tightened, in the units of its excess.
    is_plain: the weights are those of plain steering, and only the layout varies.
    """

    goal: GoalTable
    region: Region
    cover: Real
    step: float
    driven: Mask
    margins: Mapping[str, float]
    is_plain: bool
    network: FeedNetwork
    inequalities: list[Inequalities] = field(init=False, default_factory=list)
    peaks: list[PeakSamples] = field(init=False, default_factory=list)
    free_lobes: list[FreeLobe] = field(init=False, default_factory=list)
    _chunks: list[Real] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        self.general = self.sample(self.cover)

    def sample(self, directions: Real) -> Indices:
        """Add unit vectors (D, 3) to the directions that are radiated toward, and give their indices."""
        start = self.direction_count
        self._chunks.append(directions)
        return start + np.arange(len(directions))

    @property
    def direction_count(self) -> int:
        return sum(len(chunk) for chunk in self._chunks)

    def directions(self) -> Real:
        """All that have been sampled, (D, 3)."""
        return np.concatenate(self._chunks)


@dataclass(eq=False)
class BeamTerms:
    """One beam at one frequency, to which each kind of goal adds its inequalities.

    index, frequency: which beam and frequency. references: the beam under plain steering, at every frequency.
    least_width: the half-power width in degrees that it needs. shared: the same dictionary at every frequency.

    These samples are ready for use. general: all over the region, of which ``is_side_lobe`` picks the side lobes.
    main_lobe: the others. aims: toward each main lobe. centres: where those squint to at this frequency.
    The general samples miss the edges of any other area, and are coarse, so a deep limit there needs its own.
    """

    all_beams: Terms
    beam: Beam
    index: int
    frequency: int
    references: Sequence[ReferenceBeam]
    least_width: float
    shared: dict[Callable[..., Any], Any]

    def __post_init__(self) -> None:
        common = self.all_beams
        self.goal, self.region, self.step = common.goal, common.region, common.step
        self.cover, self.general = common.cover, common.general
        self.driven, self.is_plain, self.network = common.driven[self.index], common.is_plain, common.network
        self.reference = self.references[self.frequency]
        self.aims, floored = self.once(_aims_and_floor)
        self.centres = self.sample(self.reference.centres) if self.frequency else self.aims
        self.is_side_lobe = outside(self.reference.lobes, self.cover)
        self.main_lobe = np.append(self.general[~self.is_side_lobe], self.centres)
        self._add_peak(floored)

    def _add_peak(self, floored: Indices) -> None:
        """Where the peak must be near the aim it is taken there, which errs on the safe side and keeps it there."""
        if len(floored) or (self.beam.is_pencil and self.reference.may_stray(self.goal.limit("pointing"))):
            samples, sign = np.concatenate([floored, self.main_lobe]), 1.0
        else:
            samples, sign = self.centres, -1.0
        self.all_beams.peaks.append(PeakSamples(self.frequency, self.index, samples, sign))

    @property
    def has_free_lobe(self) -> bool:
        """Whether its side lobes begin wherever its own pattern says.

        With amplitudes free too, an ever wider lobe would buy ever lower side lobes, so this is for plain steering.
        """
        is_plain_cut = self.is_plain and self.region.is_cut and not self.region.in_angles
        is_one_open_lobe = self.beam.main_lobe is None and not self.beam.has_several_lobes
        return is_plain_cut and is_one_open_lobe and self.goal.involves("sll")

    def sample(self, directions: Real) -> Indices:
        """The indices, for a ``Level``, of unit vectors (D, 3)."""
        return self.all_beams.sample(directions)

    def once(self, sample: Callable[["BeamTerms"], _Samples]) -> _Samples:
        """``sample(self)``, called at one frequency only, for directions that are the same at all."""
        if sample not in self.shared:
            self.shared[sample] = sample(self)
        return self.shared[sample]

    def margin(self, goal: str) -> float:
        return self.all_beams.margins.get(goal, 0.0)

    def ceiling(self, goal: str) -> float:
        """A goal's upper limit, less its margin. A figure that is only improved counts from zero."""
        return (self.goal.limit(goal) or 0.0) - self.margin(goal)

    def floor(self, goal: str) -> float:
        """A goal's lower limit, plus its margin."""
        return (self.goal.limit(goal) or 0.0) + self.margin(goal)

    def require(self, goal: str, plus: Level, minus: Level, bound: ArrayLike, scale: float = 1.0) -> None:
        """Add ``plus - minus <= bound``. All three broadcast. ``scale`` turns decibels into the goal's excess."""
        self.all_beams.inequalities.append(Inequalities(goal, self.frequency, self.index, plus, minus, bound, scale))


def _aims_and_floor(terms: BeamTerms) -> tuple[Indices, Indices]:
    """The samples toward the beam's lobes, and those where its mask has a lower bound."""
    return terms.sample(terms.beam.directions), terms.sample(terms.beam.floored(terms.step / 2))
