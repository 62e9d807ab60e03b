"""``goal.arc``: a ceiling on the active reflection coefficient of every port that is driven."""

from collections.abc import Sequence

import numpy as np

from array_model.base.arrays import decibels, squared
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Ceiling, Figures, GoalKind
from array_model.goal.kinds.gain import Gain
from array_model.goal.terms import ZERO, BeamTerms, GoalTable, Level
from array_model.response import metrics
from array_model.response.bounds import AimedArray


class ActiveReflection(GoalKind):
    name = "arc"
    value_type = Ceiling
    improved_by = ("minimize",)
    figure = "max_arc_db"
    needs_s_matrix = True
    needs_patterns = False
    words = "active reflection"
    columns = {
        "max_arc_db": "Worst active reflection, dB",
        "max_control_arc_db": "At the controls, dB",
        "tarc_db": "Total active reflection, dB",
        "beamformer_reflection_db": "Reflection at the feed, dB",
    }

    def measure(self, pattern: BeamPattern) -> Figures:
        if pattern.response.s is None:
            return {}
        excited = pattern.response, pattern.weights, pattern.frequency
        figures: Figures = {
            "max_arc_db": decibels(np.nanmax(squared(metrics.active_reflection(*excited)))),
            "tarc_db": decibels(metrics.total_active_reflection(*excited)),
            "beamformer_reflection_db": decibels(squared(metrics.beamformer_reflection(*excited))),
        }
        if pattern.network.controls is not None:
            waves, reflected = metrics.unit_power(pattern.weights), metrics.reflected_waves(*excited)
            at_controls = pattern.network.active_reflection(waves, reflected)
            figures["max_control_arc_db"] = decibels(np.nanmax(squared(at_controls)))
        return figures

    def constrain(self, terms: BeamTerms) -> None:
        if terms.goal.involves(self.name):
            terms.require(self.name, Level("arc", np.flatnonzero(terms.driven)), ZERO, terms.ceiling(self.name))

    def proof_of_impossibility(self, goal: GoalTable, aims: Sequence[AimedArray]) -> str | None:
        gain = goal.limit("gain")
        # Where the gain itself is out of reach, every reflection is.
        within_reach = [aim for aim in aims if gain is None or aim.highest_gain >= gain]
        bound, beam = max(
            ((aim.lowest_reflection(gain), aim.beam_number) for aim in within_reach), default=(-np.inf, 0)
        )
        if bound <= goal.limits()[self.name]:
            return None
        condition = "" if gain is None else f" and give it {Gain().quantity(gain)}"
        return (
            f"Proved: on this layout no weights for beam {beam} that drive every port{condition} "
            f"have an active reflection below {self.quantity(bound)}."
        )
