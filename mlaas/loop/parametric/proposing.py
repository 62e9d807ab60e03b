"""Which values of the parameters to simulate next: the start, a few samples, and then the surrogate's candidates.

Every choice is a function of the run's records and its seed alone, so that a killed run resumes to the same end.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from array_model.base.arrays import Real, decibels, squared
from array_model.geometry.design import ArrayDesign
from array_model.goal.beam_figures import BeamFigures
from array_model.response import ArrayResponse
from array_model.response.metrics import far_field
from hfss_bridge.solver import ProgressCallback
from mlaas.loop.parametric.avoiding import Avoidance
from mlaas.loop.parametric.modelling import modelled
from mlaas.loop.parametric.points import DesignPoints
from mlaas.loop.parametric.sampling import sample_count, samples
from mlaas.loop.parametric.searching import Candidate, CandidateSearch
from mlaas.loop.parametric.training import Trainer
from mlaas.loop.proposing import Proposed, Proposer
from mlaas.record.history import History
from mlaas.record.records import Proposal, Step
from optimizers.parametric.problem import ParametricProblem
from surrogate.parametric.model import ParametricSurrogate

# Shares of the ranges by which a design must differ from one that was tried, and from another of its batch.
_SAME, _SAME_IN_A_BATCH = 1e-3, 0.02
_FEWEST_LAST_PROBES = 10


@dataclass(eq=False)
class ParametricProposer:
    """For one round. ``extended_at``: how many trials the run had when its budget was last raised."""

    history: History
    seed: int
    progress: ProgressCallback
    trainer: Trainer
    extended_at: int
    has_tried_all: bool = field(init=False, default=False)

    def __post_init__(self) -> None:
        self.job, best = self.history.job, self.history.best
        self.rng = np.random.default_rng([self.seed, len(self.history.trials)])
        self.points = DesignPoints(self.job, dict(best.trial.proposal.parameters if best else self._start.parameters))
        self.avoidance = Avoidance(self.history, self.points)
        self._tried = [self.points.of(trial.proposal) for trial in self.history.trials]
        self._in_batch: list[Real] = []

    def propose(self, most: int) -> list[Proposed]:
        """Up to ``most`` designs, none of which has been tried. Empty if there is nothing new, or worth, trying."""
        proposed: list[Proposed] = []
        if not self.history.trials and self._take(self._start):
            proposed = [(self._proposal("start", self._start), None)]
        elif len(self.history.solved) > sample_count(self.job):
            proposed = self._on_the_surrogate(most)
            if all(proposal.step == "probe" for proposal, _ in proposed) and self._has_converged():
                return []
        designs = samples(self.points, self.points.of(self._start), self.avoidance, self.seed)
        while len(proposed) < most and (design := next(designs, None)) is not None:
            if self._take(design):
                proposed.append((self._proposal("sample", design), None))
        self.has_tried_all = not proposed
        return proposed

    def _has_converged(self) -> bool:
        """Whether the goals are met, and so many probes in a row have shown the surrogate nothing more to gain."""
        history, count = self.history, max(2 * len(self.job.parameters), _FEWEST_LAST_PROBES)
        last = history.trials[max(self.extended_at, 1 + sample_count(self.job)) :][-count:]
        return history.goals_met and sum(trial.proposal.step in ("probe", "sample") for trial in last) == count

    @cached_property
    def _start(self) -> ArrayDesign:
        """Elements that move begin where ideal ones would best stand."""
        if self.history.trials:
            first = self.history.trials[0].proposal
            return self.job.design_for(first.parameters, first.positions)
        design = self.job.first_design()
        if not self.job.moves:
            return design
        at_start = History(self.job.at(design.parameters), [])
        (placed, _), *_ = Proposer(at_start, self.seed, self.progress, force_proposal=False).ideal_starts(1)
        return design.moved(placed.positions)

    def _take(self, design: ArrayDesign) -> bool:
        """Whether a design is unlike all that were tried or proposed. If so, it counts as proposed from now on."""
        point = self.points.of(design)
        for others, same in ((self._tried, _SAME), (self._in_batch, _SAME_IN_A_BATCH)):
            if any(np.abs(point - other).max() < same for other in others):
                return False
        self._in_batch.append(point)
        return True

    def _on_the_surrogate(self, most: int) -> list[Proposed]:
        problem, model = modelled(self.avoidance, self.trainer)
        proposed: list[Proposed] = []
        for candidate in CandidateSearch(self.history, self.points, problem, self.avoidance, self.rng).candidates(most):
            if len(proposed) < most and self._take(candidate.design):
                proposed.append(self._with_prediction(candidate, problem, model))
        return proposed

    def _proposal(self, step: Step, design: ArrayDesign) -> Proposal:
        after = len(self.history.trials)
        return Proposal(step=step, positions=design.positions, parameters=dict(design.parameters), after=after)

    def _with_prediction(
        self, candidate: Candidate, problem: ParametricProblem, model: ParametricSurrogate
    ) -> Proposed:
        design, vector = candidate.design, candidate.vector
        positions = design.port_positions if len(design.positions) else None
        prediction = model.predict(vector[: problem.point_size], positions)
        predicted = [_predicted_figures(problem, vector, prediction.response)]
        expected = {"weights": problem.weights(vector), "model": "parametric", "predicted": predicted}
        proposal = self._proposal(candidate.step, design).model_copy(update=expected)
        return proposal, prediction if self.job.project.solver.full_wave else None


def _predicted_figures(problem: ParametricProblem, vector: Real, response: ArrayResponse) -> BeamFigures:
    """The worst beam's gain and the levels that have goals, as the search saw them. To measure all takes seconds."""
    requirements, goal, excess = problem.requirements, problem.requirements.goal, problem.cost.excess(vector)
    weights, gains = problem.weights(vector), []
    for frequency in requirements.frequencies:
        all_waves = requirements.all_waves(weights, response.positions, frequency)
        for beam, waves in zip(requirements.beams, all_waves, strict=True):
            field = beam.counted(far_field(response, waves, beam.directions, frequency), beam.directions)
            gains.append(squared(field).sum(axis=-1).min())
    figures = {"gain_dbi": float(decibels(min(gains)))}
    for kind in goal.kinds:
        if kind.name in excess and kind.unit in ("dB", "dBi", "dBm"):
            figures[kind.figure] = (kind.limit(goal) or 0.0) + (-1 if kind.is_floor else 1) * excess[kind.name]
    return BeamFigures(**figures)
