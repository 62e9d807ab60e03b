"""``goal.efficiency``: a floor on total efficiency, the radiated over the incident power.

The project holds it as a fraction, users are shown percent, and searches and rankings work in dB.
"""

import numbers
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator

from array_model.base.arrays import LOWEST_DB, decibels
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Figures, GoalKind, GoalVerdict
from array_model.goal.terms import ACCEPTED, RADIATED, ZERO, BeamTerms, GoalTable
from array_model.response.bounds import AimedArray

_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*(%|db|)\s*")
_FORMS = 'write a fraction such as 0.8, or text such as "80 %" or "-1 dB"'


def _fraction(value: object) -> float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number, unit = float(value), ""
    elif isinstance(value, str) and (match := _WITH_UNIT.fullmatch(value.replace("−", "-").lower())):
        number, unit = float(match[1]), match[2]
    else:
        raise ValueError(f"{value!r} is not an efficiency; {_FORMS}")
    if unit == "db" and number > 0:
        raise ValueError(f'{value!r} is more than 100 %; for a loss of that much, write "{-number:g} dB"')
    if not unit and 1 < number <= 100:
        raise ValueError(f'a bare number is a fraction, at most 1; write {number / 100:g} or "{number:g} %"')
    if not unit and number < 0:
        raise ValueError(f'a bare number is a fraction, above 0; for decibels, write "{number:g} dB"')
    fraction = 10 ** (number / 10) if unit == "db" else number / 100 if unit else number
    if not 0 < fraction <= 1:
        raise ValueError(f"{value!r} is not above 0 and at most 100 %; {_FORMS}")
    return fraction


def _in_decibels(percent: float) -> float:
    return max(float(decibels(percent / 100)), LOWEST_DB)


class Efficiency(GoalKind):
    name = "efficiency"
    value_type = Annotated[float, BeforeValidator(_fraction)]
    improved_by = ("maximize",)
    figure = "efficiency_percent"
    unit = "%"
    is_floor = True
    # Ideal or repeated elements lose nothing to mismatch or coupling, so what they radiate is no efficiency.
    needs_s_matrix = True
    needs_radiated_power = True
    needs_patterns = False
    words = "total efficiency"
    columns = {"efficiency_percent": "Total efficiency, %"}
    when_unknown = "it takes an S-matrix, and patterns over the upper hemisphere at least"
    allows_for_model_error = False

    def limit(self, table: object) -> float | None:
        """In percent, as the figure is."""
        fraction = super().limit(table)
        return None if fraction is None else float(f"{100 * fraction:.12g}")

    def measure(self, pattern: BeamPattern) -> Figures:
        """min(a^H B a, 1 - |S a|^2): whatever the patterns say, no more is radiated than the ports accept."""
        if pattern.accepted_power is None or pattern.radiated_power is None:
            return {}
        return {"efficiency_percent": 100 * max(min(float(pattern.radiated_power), pattern.accepted_power), 0.0)}

    def constrain(self, terms: BeamTerms) -> None:
        if terms.goal.involves(self.name):
            floor = _in_decibels(terms.goal.limit(self.name) or 100.0) + terms.margin(self.name)
            for power in (RADIATED, ACCEPTED):
                terms.require(self.name, ZERO, power, -floor)

    def excess(self, limit: float | None, worst: BeamFigures, beams: Sequence[BeamFigures]) -> float:
        """10 log10(limit / efficiency). Without a limit, it counts from 100 %."""
        if worst.efficiency_percent is None:
            return super().excess(limit, worst, beams)
        return _in_decibels(limit or 100.0) - _in_decibels(worst.efficiency_percent)

    def verdict(self, limit: float | None, worst: BeamFigures, excess: float, met: bool) -> GoalVerdict:
        # "Missed by 5 %" could be read as a share of the limit.
        return replace(super().verdict(limit, worst, excess, met), unit="percentage points")

    def proof_of_impossibility(self, goal: GoalTable, aims: Sequence[AimedArray]) -> str | None:
        # The bound is the same for every beam.
        bound = 100 * min(aim.highest_efficiency for aim in aims if aim.beam_number == aims[0].beam_number)
        if bound >= goal.limits()[self.name]:
            return None
        return f"Proved: on this layout no weights give a total efficiency above {self.quantity(bound)}."
