"""``goal.cross_polar``: a ceiling on the cross-polar power within the main lobe, relative to the peak."""

import numpy as np

from array_model.base.arrays import LOWEST_DB, decibels
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Ceiling, Figures, GoalKind
from array_model.goal.terms import PEAK, BeamTerms, Level


class CrossPolar(GoalKind):
    name = "cross_polar"
    value_type = Ceiling
    figure = "cross_polar_db"
    words = "cross-polar level"
    columns = {"cross_polar_db": "Cross-polar, dB"}

    def measure(self, pattern: BeamPattern) -> Figures:
        finder, peak_db, cross_power = pattern.finder, decibels(pattern.top_power), pattern.cross_polar_power
        on_grid = cross_power(finder.directions, pattern.grid_field)
        if decibels(on_grid.max()) - peak_db <= LOWEST_DB - 10:
            return {"cross_polar_db": LOWEST_DB}
        highest = []
        for lobe, top in zip(pattern.outlines, pattern.tops, strict=True):
            # It often rises all the way to the rim, along which a climb makes little way.
            rim = lobe.scaled(1 - 1e-6).edge(finder.step / 2)
            highest.append(finder.highest(cross_power, on_grid, lobe.contains, np.vstack([top.direction, rim])))
        return {"cross_polar_db": decibels(max(each.power for each in highest)) - peak_db}

    def constrain(self, terms: BeamTerms) -> None:
        if terms.goal.involves(self.name):
            terms.require(self.name, Level("cross", terms.main_lobe), PEAK, terms.ceiling(self.name))
