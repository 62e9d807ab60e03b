"""``goal.eirp``: a floor on the EIRP toward the aim, with the strongest control at its amplifier's limit."""

import numpy as np

from array_model.base.power import Power
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Figures, GoalKind
from array_model.goal.terms import BeamTerms, Level


class Eirp(GoalKind):
    name = "eirp"
    value_type = Power
    improved_by = ("maximize",)
    figure = "eirp_dbm"
    unit = "dBm"
    is_floor = True
    words = "EIRP"
    columns = {"eirp_dbm": "EIRP, dBm"}
    allows_for_model_error = False

    def measure(self, pattern: BeamPattern) -> Figures:
        incident = pattern.incident_dbm
        return {} if incident is None else {"eirp_dbm": pattern.gains_dbi.min() + incident}

    def constrain(self, terms: BeamTerms) -> None:
        """EIRP = P_max G / max |w_c|^2 for unit incident power, so each control sets a limit of its own."""
        if terms.goal.involves(self.name):
            assert terms.network.max_power is not None
            controls = Level("control", np.flatnonzero(terms.network.by_control(1.0 * terms.driven)))
            for aim in terms.aims:
                terms.require(
                    self.name, controls, Level("power", aim), terms.network.max_power - terms.floor(self.name)
                )
