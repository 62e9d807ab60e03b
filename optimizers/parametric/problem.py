"""Requirements and a parametric model, joined into a cost of one real vector."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from array_model.analysis.figures import beam_pattern
from array_model.base.arrays import Complex, Mask, Real
from array_model.goal import Requirements
from array_model.goal.goal import SHORTFALL_WEIGHT
from array_model.goal.kinds import GOAL_KINDS
from array_model.goal.lobes import lobe_width
from array_model.goal.reference_beam import ReferenceBeam
from array_model.response import ArrayResponse
from array_model.response.models import ParametricModel, PointRadiator
from array_model.response.polarisation import cross_polarisation
from optimizers.dispersion import Dispersion
from optimizers.excitation import Feed, WeightVariables
from optimizers.objective.constraints import gather_terms, reference_beams
from optimizers.objective.levels import Signals
from optimizers.objective.margins import Margins
from optimizers.objective.objective import Objective
from optimizers.objective.smoothing import smooth_cost

Penalty = Callable[[Real], tuple[float, Real]]
"""From a point to what it costs in dB for being where it should not be, and the gradient of that."""
WeightFreedom = Literal["free", "steered", "fixed"]
"""Weights are optimised; keep the best design's taper, and are steered anew; or stay exactly as they are."""
# Samples to the narrowest lobe, on a cut and over a surface; and the widest lobe in u that is assumed.
_PER_LOBE_ON_A_CUT, _PER_LOBE, _WIDEST_LOBE = 12, 3.5, 0.45


def looks_at_patterns(requirements: Requirements, feed: Feed) -> bool:
    """Whether anything is asked of the patterns, beyond what equal weights give of themselves."""
    return _looks_at_shapes(requirements, feed) or any(kind.needs_patterns for kind in requirements.goal.kinds)


def _looks_at_shapes(requirements: Requirements, feed: Feed) -> bool:
    """Whether more of them matters than their level toward the beams."""
    kinds = requirements.goal.without("gain", "directivity").limits().keys() | {requirements.goal.improved}
    has_goals = any(GOAL_KINDS[name].needs_patterns for name in kinds - {None, "gain", "directivity"} if name)
    has_shapes = any(beam.mask or beam.nulls or beam.is_difference for beam in requirements.beams)
    return has_goals or has_shapes or feed.mode != "uniform"


@dataclass(frozen=True, eq=False)
class ParametricProblem:
    """The vector holds the model's point, and then the weights' variables.

    best: the response of the best design, which sets lobe widths and polarisation. best_weights: its own, (B, N).
    """

    model: ParametricModel
    requirements: Requirements
    feed: Feed
    best: ArrayResponse
    best_weights: Complex
    weights_are: WeightFreedom
    penalty: Penalty

    @cached_property
    def variables(self) -> WeightVariables:
        return WeightVariables(self.feed, self.requirements, len(self.best.ports))

    @cached_property
    def dispersion(self) -> Dispersion:
        return Dispersion(self.requirements)

    @property
    def _ports_on(self) -> Mask:
        """(B, N)."""
        return self.best_weights != 0 if self.weights_are == "fixed" else self.variables.ports_on(self.best.positions)

    @cached_property
    def first_weights(self) -> Real:
        """The variables of the best design's weights."""
        return self.variables.encode(self.best_weights, self.best.positions)

    @property
    def point_size(self) -> int:
        return self.model.placement.slopes.shape[-1]

    def weight_bounds(self) -> tuple[Real, Real]:
        return self.variables.bounds() if self.weights_are == "free" else (self.first_weights, self.first_weights)

    def weights(self, vector: Real) -> Complex:
        if self.weights_are == "fixed":
            return self.best_weights
        return self.variables.decode(vector[self.point_size :], self.model.placement(vector[: self.point_size]))

    @cached_property
    def _references(self) -> list[list[ReferenceBeam]]:
        """With the main lobes that the best design has when it is judged, as its weights may have widened them."""
        references, requirements = reference_beams(self.best, self.requirements), self.requirements
        if self.feed.mode == "uniform" and self.weights_are != "fixed":
            return references
        return [
            [
                each.with_lobes(beam_pattern(self.best, weights, requirements, index, frequency).outlines)
                for each, frequency in zip(own, requirements.frequencies, strict=True)
            ]
            for index, (own, weights) in enumerate(zip(references, self.best_weights, strict=True))
        ]

    def objective(self, margins: Margins) -> Objective:
        requirements = self.requirements
        width = lobe_width(self.best.positions, max(requirements.frequencies))
        if _looks_at_shapes(requirements, self.feed):
            per_lobe = _PER_LOBE_ON_A_CUT if requirements.region.is_cut else _PER_LOBE
            step, samples = min(width, _WIDEST_LOBE) / per_lobe, None
        else:
            # All that is left to sample is the pointing, where the beam squints or splits.
            step, samples = width / 2, None if requirements.region.is_cut else np.empty((0, 3))
        is_plain = self.feed.mode == "uniform"
        terms = gather_terms(requirements, self._references, step, self._ports_on, margins, samples, is_plain)
        cross = cross_polarisation(self.best, requirements.frequencies[0])
        return Objective(requirements, terms, cross, self.model.has_radiated_power)

    @cached_property
    def cost(self) -> "Cost":
        """With the limits as they are."""
        objective = self.objective({})
        return Cost(self, objective, self.model.toward(objective.directions))

    def cost_with(self, margins: Margins) -> "Cost":
        objective = self.objective(margins)
        if np.array_equal(objective.directions, self.cost.objective.directions):
            return replace(self.cost, objective=objective)
        return Cost(self, objective, self.model.toward(objective.directions))

    @property
    def has_free_weights(self) -> bool:
        return self.weights_are == "free" and self.feed.mode != "uniform"

    def is_kept_by_weights(self, name: str) -> bool:
        """Whether a goal is a limit for which the weights are chosen again on the simulation."""
        is_limit = not self.requirements.goal.is_pushed(name)
        return self.has_free_weights and is_limit and GOAL_KINDS[name].depends_on_weights

    @cached_property
    def penalty_weight(self) -> float:
        """So that a penalty outweighs the shortfalls too."""
        goal = self.requirements.goal
        return (
            SHORTFALL_WEIGHT
            if goal.objective and goal.without(goal.objective).sets_limits(self.requirements.beams)
            else 1.0
        )


@dataclass(frozen=True, eq=False)
class Cost:
    """``draw`` is the number of a draw of the model's error, or None for the model as it stands."""

    problem: ParametricProblem
    objective: Objective
    radiator: PointRadiator

    @property
    def size(self) -> int:
        """The ports times the directions and frequencies, which the time of an evaluation follows."""
        return len(self.problem.best.ports) * len(self.objective.directions) * len(self.objective.frequencies)

    def excess(self, vector: Real, draw: int | None = None) -> dict[str, float]:
        problem = self.problem
        point, weights = vector[: problem.point_size], problem.weights(vector)
        found = self.radiator(point, problem.dispersion(problem.model.placement(point), weights)[0], draw)
        return self.objective.excess(Signals(found.field, found.reflected, weights, found.radiated, found.s))

    def score(self, vector: Real) -> float:
        return self.score_of(vector, self.excess(vector))

    def score_of(self, vector: Real, excess: dict[str, float]) -> float:
        penalty = self.problem.penalty(vector[: self.problem.point_size])[0]
        return self.objective.goal.score(excess) + self.problem.penalty_weight * penalty

    def smooth(self, vector: Real, sharpness: float, draw: int | None = None) -> tuple[float, Real]:
        """The smoothed score with the penalty, and its gradient."""
        problem, placement = self.problem, self.problem.model.placement
        point, variables = np.split(vector, [problem.point_size])
        weights = problem.weights(vector)
        waves, dispersion_backward = problem.dispersion(placement(point), weights)
        found = self.radiator(point, waves, draw)
        signals = Signals(found.field, found.reflected, weights, found.radiated, found.s)
        cost, d_signals = smooth_cost(self.objective, signals, sharpness)
        d_waves, d_point = found.backward(d_signals.field, d_signals.reflected, d_signals.s, d_signals.radiated)
        d_weights, via_delays = dispersion_backward(d_waves)
        d_point += placement.backward(via_delays)

        d_variables = np.zeros_like(variables)
        if problem.weights_are != "fixed":
            # The steering phases in the weights follow the positions too.
            d_weights = d_weights + d_signals.weights
            d_variables, d_positions = problem.variables.backward(variables, placement(point), weights, d_weights)
            d_point += placement.backward(d_positions)
        penalty, d_penalty = problem.penalty(point)
        weight = problem.penalty_weight
        return cost + weight * penalty, np.append(d_point + weight * d_penalty, d_variables)
