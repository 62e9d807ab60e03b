"""``goal.gain``: a floor on realized gain toward the aim."""

from collections.abc import Sequence

from array_model.base.arrays import decibels
from array_model.base.spec import Number
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Figures, GoalKind
from array_model.goal.terms import RADIATED, ZERO, BeamTerms, GoalTable, Level
from array_model.response.bounds import AimedArray

# Of the power that is fed, how much more may come out of a sound solution.
_BALANCE_TOLERANCE = 0.06


class Gain(GoalKind):
    name = "gain"
    value_type = Number
    improved_by = ("minimize", "maximize")
    figure = "gain_dbi"
    unit = "dBi"
    is_floor = True
    words = "realized gain"
    columns = {"gain_dbi": "Gain, dBi"}
    allows_for_model_error = False

    def measure(self, pattern: BeamPattern) -> Figures:
        radiated = pattern.radiated_power
        figures: Figures = {"gain_dbi": pattern.gains_dbi.min()}
        if radiated is not None and pattern.accepted_power is not None:
            accepted = max(pattern.accepted_power, 1e-3)
            if radiated > accepted + _BALANCE_TOLERANCE:
                figures["unbalanced_gain_db"] = decibels(min(float(radiated), 1.0) / accepted)
        if not pattern.beam.is_shaped:
            figures["plain_gain_dbi"] = pattern.plain.gains_dbi.min()
        return figures

    def constrain(self, terms: BeamTerms) -> None:
        """Gain is the power toward the aim over the larger of what is fed and what is radiated."""
        if terms.goal.involves(self.name):
            for power in (ZERO, RADIATED):
                terms.require(self.name, power, Level("power", terms.aims), -terms.floor(self.name))

    def excess(self, limit: float | None, worst: BeamFigures, beams: Sequence[BeamFigures]) -> float:
        """Gain that rests on data which radiate more than they accept does not count toward a floor."""
        if limit is None:
            return super().excess(limit, worst, beams)
        return limit - min(each.gain_dbi - (each.unbalanced_gain_db or 0.0) for each in beams)

    def proof_of_impossibility(self, goal: GoalTable, aims: Sequence[AimedArray]) -> str | None:
        bound, beam = min((aim.highest_gain, aim.beam_number) for aim in aims)
        if bound >= goal.limits()[self.name]:
            return None
        return f"Proved: on this layout no weights give beam {beam} more than {self.quantity(bound)}."
