"""Which values of the parameters to simulate next: the start, a few samples, and then the surrogate's candidates.

Every choice is a function of the run's records and its seed alone, so that a killed run resumes to the same end.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.stats import qmc

from array_model.analysis.figures import assess
from array_model.base.arrays import Real
from array_model.geometry.design import ArrayDesign
from array_model.response import ArrayResponse
from hfss_bridge.solver import ProgressCallback
from mlaas.loop.parametric.avoiding import Avoidance
from mlaas.loop.parametric.points import DesignPoints
from mlaas.loop.parametric.searching import Candidate, CandidateSearch
from mlaas.loop.parametric.training import Trainer
from mlaas.loop.proposing import Proposed, Proposer
from mlaas.record.history import History
from mlaas.record.records import Proposal
from optimizers.parametric.problem import ParametricProblem
from surrogate.parametric.model import ParametricSurrogate

# Shares of the ranges by which a design must differ from one that was tried, and from another of its batch.
_SAME, _SAME_IN_A_BATCH = 1e-3, 0.02
# The share of each range that the first samples span, and by how many wavelengths they move the elements.
_SPAN, _MOVE = 0.7, 0.05
_HYPERCUBES = 40
_SAMPLES = lambda count: 3 + count // 3


@dataclass(eq=False)
class ParametricProposer:
    """For one round."""

    history: History
    seed: int
    progress: ProgressCallback
    trainer: Trainer

    def __post_init__(self) -> None:
        self.job, best = self.history.job, self.history.best
        self.rng = np.random.default_rng([self.seed, len(self.history.trials)])
        self.points = DesignPoints(self.job, dict(best.trial.proposal.parameters if best else self._first.parameters))
        self.avoidance = Avoidance(self.history, self.points)
        self._tried = [self.points.of(trial.proposal) for trial in self.history.trials]
        self._in_batch: list[Real] = []

    def propose(self, most: int) -> list[Proposed]:
        """Up to ``most`` designs, none of which has been tried. Empty if there is nothing new to try."""
        proposed: list[Proposed] = []
        if not self.history.trials:
            self._is_taken(self._first)
            proposed.append((_proposal("start", self._first), None))
        elif not self._needs_samples():
            proposed = self._on_the_surrogate(most)
        samples = self._samples()
        while len(proposed) < most and (design := next(samples, None)) is not None:
            proposed.append((_proposal("sample", design), None))
        return proposed

    @cached_property
    def _first(self) -> ArrayDesign:
        """The start. Elements that move stand where ideal ones would best."""
        if self.history.trials:
            first = self.history.trials[0].proposal
            return self.job.design_for(first.parameters, first.positions)
        design = self.job.first_design()
        if not self.job.moves:
            return design
        at_start = History(self.job.at(design.parameters), [])
        (placed, _), *_ = Proposer(at_start, self.seed, self.progress, force_proposal=False).ideal_starts(1)
        return design.moved(placed.positions)

    def _sample_count(self) -> int:
        return self.job.project.surrogate.samples or _SAMPLES(len(self.job.parameters))

    def _needs_samples(self) -> bool:
        """At least half of a small budget is kept for the surrogate, unless the project asks for its samples."""
        project, wanted = self.job.project, self._sample_count()
        most = project.budget.simulations - 2 if project.surrogate.samples else project.budget.simulations // 2 - 1
        return len(self.history.solved) < 1 + max(min(wanted, most), 1)

    def _samples(self) -> Iterator[ArrayDesign]:
        """Latin hypercubes, the same in every round, less the points that were tried or would fail."""
        rng, count, first = np.random.default_rng(self.seed), len(self.job.parameters), self.points.of(self._first)
        for number in range(_HYPERCUBES):
            span = _SPAN if number < 2 else 1.0
            lowest = np.clip(first[:count] - span / 2, 0, 1 - span)
            for row in qmc.LatinHypercube(count, seed=rng).random(self._sample_count()):
                moved = first[count:] + rng.normal(0, _MOVE, len(first) - count)
                point = self.avoidance.within_inequalities(np.append(lowest + span * row, moved))
                is_risky = self.history.solved and self.avoidance.chance_of_failure(point) > 0.5
                if not is_risky and (design := self.points.design(point)) and not self._is_taken(design):
                    yield design

    def _is_taken(self, design: ArrayDesign) -> bool:
        """Whether it is as good as one that was tried or proposed. If not, it counts as proposed from now on."""
        point = self.points.of(design)
        for others, same in ((self._tried, _SAME), (self._in_batch, _SAME_IN_A_BATCH)):
            if any(np.abs(point - other).max() < same for other in others):
                return True
        self._in_batch.append(point)
        return False

    def _on_the_surrogate(self, most: int) -> list[Proposed]:
        assert self.history.best is not None
        best = self.history.best.trial.response()
        model = self.trainer.train(self.history, self.points, best)
        problem = self._problem(model, best)
        known = [
            self.points.of(each.trial.proposal) for each in sorted(self.history.ranked, key=lambda each: each.cost)
        ]
        proposed: list[Proposed] = []
        for candidate in CandidateSearch(problem, self.avoidance, known, self.rng).candidates(most):
            if len(proposed) < most and not self._is_taken(candidate.design):
                proposed.append(_with_prediction(candidate, problem, model))
        return proposed

    def _problem(self, model: ParametricSurrogate, best: ArrayResponse) -> ParametricProblem:
        assert self.history.best is not None
        project, weights = self.job.project, self.history.best.validation.weights
        weights_are = (
            "fixed" if project.array.weights else "free" if project.optimizer.weights.pursues_goals else "steered"
        )
        requirements, feed = self.job.requirements(best), self.job.feed(best.ports)
        return ParametricProblem(model, requirements, feed, best, weights, weights_are, self.avoidance.penalty)


def _proposal(step: str, design: ArrayDesign) -> Proposal:
    return Proposal(step=step, positions=design.positions, parameters=dict(design.parameters))


def _with_prediction(candidate: Candidate, problem: ParametricProblem, model: ParametricSurrogate) -> Proposed:
    design, weights = candidate.design, problem.weights(candidate.vector)
    point = candidate.vector[: problem.point_size]
    prediction = model.predict(point, design.positions if len(design.positions) else None)
    expected = {
        "weights": weights,
        "model": "parametric",
        "predicted": assess(prediction.response, weights, problem.requirements),
    }
    return _proposal(candidate.step, design).model_copy(update=expected), prediction
