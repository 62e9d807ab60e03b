"""What a candidate layout is expected to cost, and which candidates are worth a simulation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from array_model.base.arrays import Real
from mlaas.record.history import COST_TIER, LEAST_IMPROVEMENT, History
from mlaas.record.records import Step
from optimizers.layout.problem import Problem
from optimizers.layout.risk import predicted_and_expected_excess
from surrogate.learning import Surrogate

# The share of the model's standard deviation that counts against a layout. The next refinement mends most of the
# error, so counting all makes for timid steps, and counting none for wasted ones.
_RISK_AVERSION = 0.4
# Simulations before which a model that sees nothing to gain is not believed.
_FEWEST_TO_STOP = 3


@dataclass(frozen=True, eq=False)
class Candidate:
    """A layout with its weights, as a vector of ``problem``. Its costs compare with ``RankedTrial.cost``.

    predicted_cost: if the model is exact. risk_adjusted_cost: with the figures averaged over its likely errors.
    trust_radius: in wavelengths, for a refinement.
    """

    step: Step
    problem: Problem
    vector: Real
    predicted_cost: float
    risk_adjusted_cost: float
    surrogate: Surrogate | None
    trust_radius: float | None

    @classmethod
    def of(
        cls,
        history: History,
        step: Step,
        problem: Problem,
        vector: Real,
        surrogate: Surrogate | None,
        trust_radius: float | None = None,
    ) -> "Candidate":
        positions, goal = problem.decode(vector)[0], problem.requirements.goal
        if surrogate is not None and surrogate.model is not problem.model:
            problem = problem.with_model(surrogate.model)
        relative_std = _RISK_AVERSION * surrogate.relative_std(positions) if surrogate else np.zeros(len(positions))
        predicted, risk_adjusted = (
            history.cost_of(goal.score(excess), not goal.missed(excess), problem.space.count)
            for excess in predicted_and_expected_excess(problem, vector, relative_std)
        )
        return cls(step, problem, vector, predicted, risk_adjusted, surrogate, trust_radius)

    @property
    def positions(self) -> Real:
        """Of the elements, (E, 3)."""
        return self.problem.layout(self.vector)


def cost_to_beat(history: History, force_proposal: bool) -> float | None:
    """The predicted cost that a candidate must be below to be worth simulating; None if any new one is."""
    if not history.goals_met:
        return None
    if history.job.project.goal.improved is None:
        # All that is left to gain is a lower count, and each element fewer lowers the cost by a whole tier.
        return history.best_cost - COST_TIER / 2
    if force_proposal or len(history.solved) < _FEWEST_TO_STOP:
        return None
    return history.best_cost - LEAST_IMPROVEMENT / 2


def best_first(candidates: Sequence[Candidate], best_cost: float) -> list[Candidate]:
    """First those that should improve on the best design even if the model errs, by their risk-adjusted cost.

    The others follow by their predicted cost, so that the model is tested where it promises most.
    """

    def priority(candidate: Candidate) -> tuple[int, float]:
        if candidate.risk_adjusted_cost < best_cost - LEAST_IMPROVEMENT:
            return 0, candidate.risk_adjusted_cost
        return 1, candidate.predicted_cost

    return sorted(candidates, key=priority)
