"""``goal.imbalance``: a ceiling on the difference in gain between the main lobes of one excitation."""

from itertools import permutations
from typing import Annotated

import numpy as np
from pydantic import Field

from array_model.base.arrays import LOWEST_DB
from array_model.base.spec import Number
from array_model.goal.beam import Beam
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Figures, GoalKind
from array_model.goal.terms import BeamTerms, Level


class Imbalance(GoalKind):
    name = "imbalance"
    value_type = Annotated[Number, Field(gt=0)]
    figure = "imbalance_db"
    words = "imbalance between lobes"
    columns = {"imbalance_db": "Imbalance, dB"}
    without_a_beam = "no beam has several main lobes; give one also = [{ theta = ... }]"
    allows_for_model_error = False

    def applies_to(self, beam: Beam) -> bool:
        return beam.has_several_lobes

    def measure(self, pattern: BeamPattern) -> Figures:
        if not self.applies_to(pattern.beam):
            return {}
        return {"imbalance_db": np.ptp(np.maximum(pattern.gains_dbi, LOWEST_DB))}

    def constrain(self, terms: BeamTerms) -> None:
        if not terms.goal.involves(self.name):
            return
        # A margin as large as a tight limit would ask for less than no difference at all.
        ceiling = max(terms.ceiling(self.name), terms.goal.limits()[self.name] / 2)
        for first, second in permutations(terms.aims, 2):
            terms.require(self.name, Level("power", first), Level("power", second), ceiling)
