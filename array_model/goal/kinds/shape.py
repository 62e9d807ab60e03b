"""Goals on the shape of one beam's pattern, and the simplest of them, ``beam.nulls``."""

import numpy as np

from array_model.base.arrays import LOWEST_DB, Indices, Real, decibels
from array_model.goal.beam import Beam
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Figures, GoalKind, GoalVerdict
from array_model.goal.terms import PEAK, BeamTerms, GoalTable, Level

# Samples to a lobe's width at which a null is measured.
_NULL_SAMPLES = 48


class ShapeGoal(GoalKind):
    """Its figure is itself an excess over the beam's own bounds, so its limit is zero."""

    def is_stated(self, goal: GoalTable, worst: BeamFigures) -> bool:
        return self.value(worst) is not None

    def verdict(self, limit: float | None, worst: BeamFigures, excess: float, met: bool) -> GoalVerdict:
        return super().verdict(0.0, worst, excess, met)


class Nulls(ShapeGoal):
    name = "nulls"
    figure = "null_excess_db"
    words = "excess over the nulls' depth"
    columns = {"null_excess_db": "Over nulls, dB"}

    def is_set_on(self, beam: Beam) -> bool:
        return bool(beam.nulls)

    def measure(self, pattern: BeamPattern) -> Figures:
        beam, region, step = pattern.beam, pattern.region, pattern.finder.width / _NULL_SAMPLES
        excesses = [_levels(pattern, null.sample(beam.angles, region, step)).max() - null.depth for null in beam.nulls]
        return {"null_excess_db": max(excesses)} if excesses else {}

    def constrain(self, terms: BeamTerms) -> None:
        for null, samples in zip(terms.beam.nulls, terms.once(_null_samples), strict=True):
            terms.require(self.name, Level("power", samples), PEAK, null.depth - terms.margin(self.name))


def _null_samples(terms: BeamTerms) -> list[Indices]:
    return [terms.sample(null.sample(terms.beam.angles, terms.region, terms.step / 2)) for null in terms.beam.nulls]


def _levels(pattern: BeamPattern, directions: Real) -> Real:
    """In dB relative to the peak, toward unit vectors (D, 3)."""
    return np.maximum(decibels(pattern.power(directions)) - decibels(pattern.top_power), LOWEST_DB)
