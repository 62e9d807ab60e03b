"""The trials of a run, ranked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from array_model.analysis import judging
from array_model.base.arrays import Real
from array_model.base.element_ports import element_positions
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.goal import SHORTFALL_WEIGHT
from mlaas.project.job import Job
from mlaas.record.records import Validation
from mlaas.record.trial import Trial

# Decibels by which a design must beat the best so far to count as progress.
LEAST_IMPROVEMENT = 0.02
COST_TIER = 1e4
"""What meeting the goals takes off a cost, as does each element saved. More than any two scores differ by."""
MEETS_GOALS = -COST_TIER / 2
"""Costs below this are of designs that meet the goals."""


@dataclass(frozen=True, eq=False)
class RankedTrial:
    """A validated trial, with the cost by which designs are ranked. Lower is better."""

    trial: Trial
    validation: Validation
    cost: float

    @property
    def layout(self) -> Real:
        """The positions (E, 3) of the elements, as they were solved."""
        return element_positions(self.validation.positions)


@dataclass(frozen=True, eq=False)
class History:
    job: Job
    trials: Sequence[Trial]

    def cost(self, beams: Sequence[BeamFigures], count: int) -> float:
        """Of a design of ``count`` elements with these figures."""
        return self.cost_of(judging.score(self.job.project.goal, beams), not self.shortfalls(beams), count)

    def cost_of(self, score: float, meets_goals: bool, count: int) -> float:
        """Designs that meet the goals come first; of those, where the count varies, the fewest; then by score."""
        counts, goal = self.job.project.vary.count, self.job.project.goal
        if not meets_goals and goal.objective and not goal.improved:
            score /= SHORTFALL_WEIGHT  # Until the limits are met, progress is in their decibels.
        return score - COST_TIER * (counts[1] - count + 1 if counts else 1) * meets_goals

    def shortfalls(self, beams: Sequence[BeamFigures]) -> dict[str, float]:
        return judging.shortfalls(self.job.project.goal, beams)

    @cached_property
    def solved(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.validation is not None]

    @cached_property
    def ranked(self) -> list[RankedTrial]:
        """In the order solved. Arrays of another size, which were solved only to be learned from, are left out."""
        fewest, most = self.job.project.vary.count or [len(self.job.design.positions)] * 2
        return [
            RankedTrial(trial, found, self.cost(found.figures, len(element_positions(found.positions))))
            for trial in self.solved
            if (found := trial.validation)
            and (trial.proposal.step != "sample" or fewest <= len(trial.proposal.positions) <= most)
        ]

    @property
    def best(self) -> RankedTrial | None:
        return min(self.ranked, key=lambda each: each.cost, default=None)

    @property
    def best_job(self) -> Job:
        """The job with its parameters as the best design has them."""
        return self.job.at(self.best.trial.proposal.parameters) if self.best else self.job

    @property
    def best_cost(self) -> float:
        return self.best.cost if self.best else float("inf")

    @property
    def goals_met(self) -> bool:
        return self.best is not None and not self.shortfalls(self.best.validation.figures)

    @property
    def simulations(self) -> int:
        """Full-wave layouts solved."""
        return len(self.solved) if self.job.project.solver.full_wave else 0

    @property
    def seconds(self) -> float:
        return sum(trial.seconds for trial in self.trials)

    def since_improvement(self, after: int) -> int:
        """How many proposed designs numbered above ``after`` have followed the last real improvement.

        With parameters, failures count too, and so do samples once the surrogate has begun to propose.
        """
        costs = {each.trial: each.cost for each in self.ranked}
        stalled, best_cost, counts_all = 0, float("inf"), False
        for trial in self.trials:
            counts_all |= trial.proposal.model == "parametric"
            if costs.get(trial, best_cost) < best_cost - LEAST_IMPROVEMENT:
                stalled, best_cost = 0, costs[trial]
            elif trial.number > after and (counts_all or (trial in costs and trial.proposal.step != "sample")):
                stalled += 1
        return stalled
