"""``goal.null_depth`` and ``goal.slope``: how deep and how steep a difference beam is at its aim.

Phase shifters cannot hold a null across a band but by flattening it, so the aim squints as the lobes do.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from array_model.base.arrays import Real, decibels, squared
from array_model.base.directions import along_great_circles, angle_between, position_phase
from array_model.base.spec import Number
from array_model.goal.beam import Beam
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Ceiling, Figures, GoalKind, GoalVerdict
from array_model.goal.terms import PEAK, RADIATED, ZERO, BeamTerms, Level

# In dB, where the project states none. It is what keeps a difference beam pointing.
_USUAL_DEPTH = -30.0
# How far from the null toward the peaks a search takes the slope, and a measurement.
_SEARCHED_AT, _MEASURED_AT = 0.2, 0.02


class _DifferenceGoal(GoalKind):
    without_a_beam = 'there is no difference beam; give one a plane, as in difference = "x"'

    def applies_to(self, beam: Beam) -> bool:
        return beam.is_difference


class NullDepth(_DifferenceGoal):
    name = "null_depth"
    value_type = Ceiling
    figure = "null_depth_db"
    words = "null depth"
    columns = {"null_depth_db": "Null depth, dB"}

    def measure(self, pattern: BeamPattern) -> Figures:
        if not self.applies_to(pattern.beam):
            return {}
        return {"null_depth_db": decibels(pattern.power(pattern.squinted_aim[None])[0]) - decibels(pattern.top_power)}

    def constrain(self, terms: BeamTerms) -> None:
        if self.applies_to(terms.beam):
            depth = terms.goal.limits().get(self.name, _USUAL_DEPTH) - terms.margin(self.name)
            null = terms.sample(terms.reference.plain.squinted_aim[None])
            terms.require(self.name, Level("power", null), PEAK, depth)

    def default_excess(self, worst: BeamFigures) -> float | None:
        return None if worst.null_depth_db is None else worst.null_depth_db - _USUAL_DEPTH

    def verdict(self, limit: float | None, worst: BeamFigures, excess: float, met: bool) -> GoalVerdict:
        return super().verdict(_USUAL_DEPTH if limit is None else limit, worst, excess, met)


class Slope(_DifferenceGoal):
    """|dE / d(angle)| per degree, for a field E whose squared size is the realized gain."""

    name = "slope"
    value_type = Annotated[Number, Field(gt=0)]
    improved_by = ("maximize",)
    figure = "slope_per_deg"
    unit = "per degree"
    is_floor = True
    words = "slope"
    columns = {"slope_per_deg": "Slope, per deg"}
    allows_for_model_error = False

    def measure(self, pattern: BeamPattern) -> Figures:
        if not self.applies_to(pattern.beam):
            return {}
        sides, degrees = _beside_the_null(pattern, _MEASURED_AT)
        # About the array's own centre, or a null that is not perfect would add the slope of its phase.
        centre = np.average(pattern.response.positions, axis=0, weights=squared(pattern.weights))
        fields = (
            pattern.beam.counted(pattern.field(sides), sides) / position_phase(pattern.frequency, centre[None], sides).T
        )
        return {
            "slope_per_deg": float(np.linalg.norm(fields[1] - fields[0])) / (2 * degrees) * 10 ** (pattern.to_dbi / 20)
        }

    def constrain(self, terms: BeamTerms) -> None:
        if terms.goal.involves(self.name) and self.applies_to(terms.beam):
            sides, degrees = _beside_the_null(terms.reference.plain, _SEARCHED_AT)
            flanks = Level("power", terms.sample(sides))
            floor = 2 * decibels((terms.goal.limit(self.name) or 1.0) * degrees) + terms.margin(self.name)
            for fed in (ZERO, RADIATED):
                terms.require(self.name, fed, flanks, -floor)

    def excess(self, limit: float | None, worst: BeamFigures, beams: Sequence[BeamFigures]) -> float:
        """20 log10(limit / slope)."""
        return float(2 * decibels((limit or 1.0) / max(worst.slope_per_deg or 0.0, 1e-9)))

    def quantity(self, value: float | None) -> str:
        return "none" if value is None else f"{value:.3g} {self.unit}"


def _beside_the_null(pattern: BeamPattern, share: float) -> tuple[Real, float]:
    """Unit vectors (2, 3) at a share of the way to the lobes, and their angle from the null in degrees."""
    null = pattern.squinted_aim
    degrees = share * float(angle_between(pattern.centres, null).mean())
    return along_great_circles(null, pattern.beam.difference_tangent(null), np.radians([-degrees, degrees])), degrees
