"""What every kind of goal defines: its key, its figure, its terms for the search, and its words."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, Field

from array_model.base.arrays import Real
from array_model.base.spec import Angle, Number
from array_model.goal.beam import Beam
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.terms import BeamTerms, GoalTable
from array_model.response.bounds import AimedArray

# A limit on a figure that could not be measured is missed, by this many dB.
_UNKNOWN_EXCESS = 100.0
Figures = dict[str, Real | float]
"""Values by the names of the fields of ``BeamFigures``."""


def _below_zero(level: float) -> float:
    if level > 0:
        raise ValueError(f"this is a ceiling in dB below a peak, so it is negative; write {-level:g}")
    return level


Ceiling = Annotated[Number, AfterValidator(_below_zero)]
Width = Annotated[Angle, Field(ge=0.001, le=360)]


@dataclass(frozen=True)
class GoalVerdict:
    """limit: None for a figure that is only improved. margin: in ``unit``, negative if the goal is missed."""

    goal: str
    limit: float | None
    achieved: float | None
    margin: float | None
    met: bool
    unit: str


class GoalKind(ABC):
    """One kind of goal. As it stands, it is a ceiling in dB on one figure, under a key of its own in ``[goal]``.

    Its excess is how far the figure is past the limit, in dB or in units of like size, and negative within it.
    """

    name: ClassVar[str]
    """Its key under ``[goal]``, and its name in ``result.json``."""
    value_type: ClassVar[Any] = None
    """What the key takes, as a type that pydantic validates. None if it has no key of its own."""
    improved_by: ClassVar[tuple[str, ...]] = ()
    """Which of the keys ``minimize`` and ``maximize`` may name it."""

    figure: ClassVar[str]
    """The field of ``BeamFigures`` that the limit is on."""
    unit: ClassVar[str] = "dB"
    is_floor: ClassVar[bool] = False
    """Whether the limit is the least that will do, and not the most."""
    needs_s_matrix: ClassVar[bool] = False
    needs_radiated_power: ClassVar[bool] = False
    needs_patterns: ClassVar[bool] = True
    """Whether its terms look toward any direction."""
    fewest_ports: ClassVar[int] = 1
    """How many working ports its figure takes."""
    depends_on_weights: ClassVar[bool] = True
    """False for a figure of the geometry alone, which all beams share and searches for weights skip."""

    words: ClassVar[str]
    """What sentences call it, as in "Missed: side lobes by 2 dB"."""
    columns: ClassVar[Mapping[str, str]]
    """Headings in the report's table of beams, by the field of ``BeamFigures``."""
    when_unknown: ClassVar[str] = "it could not be measured"
    """Why its figure may be missing."""
    without_a_beam: ClassVar[str] = ""
    """The error for a project that has no beam which it ``applies_to``."""

    allows_for_model_error: ClassVar[bool] = True
    """Whether a search on a surrogate stays inside the limit by as much as the last prediction was out."""
    is_strict: ClassVar[bool] = False
    """Whether no other goal is worth missing it for."""

    @abstractmethod
    def measure(self, pattern: BeamPattern) -> Figures:
        """Its figures for one beam at one frequency, with or without a limit. Unknown ones are left out."""

    @abstractmethod
    def constrain(self, terms: BeamTerms) -> None:
        """Add its inequalities for one beam at one frequency, if the project has this goal."""

    @property
    def is_angle(self) -> bool:
        """Angles are only kept within their limits. A wider margin on them makes no better design."""
        return self.unit == "degrees"

    def limit(self, table: object) -> float | None:
        """From the ``[goal]`` table."""
        return getattr(table, self.name) if self.value_type else None

    def is_set_on(self, beam: Beam) -> bool:
        """For a goal that is written under ``[[beam]]``: whether this beam has it."""
        return False

    def applies_to(self, beam: Beam) -> bool:
        return True

    def value(self, figures: BeamFigures) -> float | None:
        return getattr(figures, self.figure)

    def is_stated(self, goal: GoalTable, worst: BeamFigures) -> bool:
        """Whether the project puts a limit on it. ``worst`` has each figure at its worst beam."""
        return self.name in goal.limits()

    def excess(self, limit: float | None, worst: BeamFigures, beams: Sequence[BeamFigures]) -> float:
        """A figure that has no limit counts from zero. One that is not in dB needs a scale of its own here."""
        if (value := self.value(worst)) is None:
            return _UNKNOWN_EXCESS
        above = value - (limit or 0.0)
        return -above if self.is_floor else above

    def default_excess(self, worst: BeamFigures) -> float | None:
        """For a goal that holds even where it is not stated, as long as anything is asked."""
        return None

    def verdict(self, limit: float | None, worst: BeamFigures, excess: float, met: bool) -> GoalVerdict:
        achieved, is_a_level = self.value(worst), self.unit in ("dB", "dBi", "dBm")
        if limit is None or achieved is None:
            margin = None
        elif is_a_level:
            margin = -excess
        else:
            margin = achieved - limit if self.is_floor else limit - achieved
        return GoalVerdict(self.name, limit, achieved, margin, met, "dB" if is_a_level else self.unit)

    def quantity(self, value: float | None) -> str:
        """A value of its figure, with the unit."""
        return "none" if value is None else f"{round(value, 2) + 0.0:.2f} {self.unit}"

    def phrase(self, worst: BeamFigures) -> str | None:
        """Its part of a one-line summary, if it has anything to add."""
        return f"{self.words} {self.quantity(self.value(worst))}"

    def proof_of_impossibility(self, goal: GoalTable, aims: Sequence[AimedArray]) -> str | None:
        """A sentence, if a bound shows that no weights can meet its limit."""
        return None
