"""``goal.axial_ratio``: a ceiling on the axial ratio toward a circularly polarised beam."""

from typing import Annotated

import numpy as np
from pydantic import Field

from array_model.base.arrays import LOWEST_DB, decibels
from array_model.base.spec import Number
from array_model.goal.beam import Beam
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Figures, GoalKind
from array_model.goal.terms import BeamTerms, Level


class AxialRatio(GoalKind):
    """AR = (1 + rho) / (1 - rho), where rho is the field in the other sense over that in the beam's."""

    name = "axial_ratio"
    value_type = Annotated[Number, Field(gt=0, le=40)]
    figure = "axial_ratio_db"
    words = "axial ratio"
    columns = {"axial_ratio_db": "Axial ratio, dB"}
    without_a_beam = 'no beam is circularly polarised; give one polarisation = "rhcp" or "lhcp"'

    def applies_to(self, beam: Beam) -> bool:
        return beam.polarisation in ("rhcp", "lhcp")

    def measure(self, pattern: BeamPattern) -> Figures:
        if not self.applies_to(pattern.beam):
            return {}
        peaks = [top.direction for top in pattern.tops] if pattern.beam.is_difference else []
        aims = np.array(peaks) if peaks else pattern.beam.directions
        rho = np.sqrt((pattern.cross_polar_power(aims) + 1e-30) / (pattern.power(aims) + 1e-30)).max()
        # The other sense may be perfectly circular, and is still not what was asked for.
        return {"axial_ratio_db": min(float(2 * decibels((1 + rho) / max(1 - rho, 1e-30))), -LOWEST_DB)}

    def constrain(self, terms: BeamTerms) -> None:
        if terms.goal.involves(self.name) and self.applies_to(terms.beam):
            # A margin as large as a tight limit would ask for better than a perfect circle.
            ratio = 10 ** (max(terms.ceiling(self.name), terms.goal.limits()[self.name] / 4) / 20)
            rho = (ratio - 1) / (ratio + 1)
            decibels_of_ratio = 2 * rho / (1 - rho**2)
            toward = terms.centres if terms.beam.is_difference else terms.aims
            cross, co = Level("cross", toward), Level("power", toward)
            terms.require(self.name, cross, co, 2 * decibels(rho), decibels_of_ratio)
