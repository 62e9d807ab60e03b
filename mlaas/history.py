"""The trials of a run, ranked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from array_model import figures
from array_model.figures import BeamFigures
from mlaas.project.job import Job
from mlaas.records import Validation
from mlaas.store import Trial

# Decibels by which a design must beat the best so far to count as progress.
PROGRESS = 0.02


@dataclass(frozen=True, eq=False)
class Design:
    """A validated trial. Lower ``rank`` is better."""

    trial: Trial
    validation: Validation
    rank: float


@dataclass(frozen=True, eq=False)
class History:
    job: Job
    trials: Sequence[Trial]

    def rank(self, beams: Sequence[BeamFigures], count: int) -> float:
        return self.rank_of(figures.score(self.job.project.goal, beams), not self.shortfalls(beams), count)

    def rank_of(self, score: float, meets_goals: bool, count: int) -> float:
        """The score; but where the count varies, designs that meet the goals come first, fewest elements first."""
        if self.job.project.vary.count is None or not meets_goals:
            return score
        return 1000.0 * (count - self.job.project.vary.count[1] - 1) + score

    def shortfalls(self, beams: Sequence[BeamFigures]) -> dict[str, float]:
        return figures.shortfalls(self.job.project.goal, beams)

    @cached_property
    def solved(self) -> list[Trial]:
        return [trial for trial in self.trials if trial.validation is not None]

    @cached_property
    def designs(self) -> list[Design]:
        """In the order solved. Small arrays that were solved only to be learned from are not designs."""
        fewest = (self.job.project.vary.count or [len(self.job.design.positions)])[0]
        return [
            Design(trial, found, self.rank(found.figures, len(found.ports)))
            for trial in self.solved
            if (found := trial.validation) and (trial.proposal.step != "sample" or len(found.ports) >= fewest)
        ]

    @property
    def best(self) -> Design | None:
        return min(self.designs, key=lambda design: design.rank, default=None)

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

    def since_progress(self, after: int) -> int:
        """How many proposed designs numbered above ``after`` have followed the last real improvement."""
        stalled, record = 0, float("inf")
        for design in self.designs:
            if design.rank < record - PROGRESS:
                stalled, record = 0, design.rank
            elif design.trial.number > after and design.trial.proposal.step != "sample":
                stalled += 1
        return stalled
