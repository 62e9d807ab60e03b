"""Which layouts to simulate next: an ideal start, training samples, or the best candidates on the surrogate.

Every choice is a function of the run's records and its seed alone, which is what lets a killed run resume to
the same end.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from array_model.analysis.figures import assess
from array_model.base.arrays import Real
from array_model.response.models import FixedPatterns
from hfss_bridge.solver import ProgressCallback
from mlaas.loop.ranking import Candidate, best_first, cost_to_beat
from mlaas.loop.searching import CandidateSearch
from mlaas.loop.training import train
from mlaas.loop.trust_region import SAME_LAYOUT
from mlaas.record.history import LEAST_IMPROVEMENT, History
from mlaas.record.records import Proposal
from surrogate.prediction import Prediction

# Searches of the whole space that must find no improvement before a round gives up on it.
_GLOBAL_SEARCHES = 2
_DRAWS_PER_SAMPLE = 20

Proposed = tuple[Proposal, Prediction | None]


@dataclass(eq=False)
class Proposer:
    """For one round.

    force_proposal: propose a layout even if the goals are met and the model sees nothing to gain.
    """

    history: History
    seed: int
    progress: ProgressCallback
    force_proposal: bool

    def __post_init__(self) -> None:
        self.job, self.project = self.history.job, self.history.job.project
        self.rng = np.random.default_rng([self.seed, len(self.history.trials)])
        self.search = CandidateSearch(self.history, self.rng)
        self._taken = [trial.proposal.positions for trial in self.history.trials]
        self._taken += [each.layout for each in self.history.ranked]

    def propose(self, most: int) -> list[Proposed]:
        """Up to ``most`` layouts, none of which has been tried. Empty if there is nothing new to try."""
        if not self.job.moves:
            return [(Proposal(step="given", positions=self.job.design.positions), None)]
        settings, samples_due = self.project.surrogate, self._samples_due()
        learns_first = settings.runs or (settings.sample_count and (samples_due or self._samples_solved()))
        if not (self.history.ranked or learns_first):
            starts = self.ideal_starts(1 if samples_due else most)
            return starts + self._samples(min(samples_due, most - 1))
        if samples_due and (samples := self._samples(min(samples_due, most))):
            return samples
        return self._proposals(self._on_the_surrogate(), most)

    def _samples_solved(self) -> int:
        return sum(trial.proposal.step == "sample" for trial in self.history.solved)

    def _samples_due(self) -> int:
        if not self.project.solver.full_wave:
            return 0
        # The last simulation of the budget is kept for a design.
        spare_simulations = self.project.budget.simulations - len(self.history.solved) - 1
        return max(min(self.project.surrogate.samples - self._samples_solved(), spare_simulations), 0)

    def _samples(self, wanted: int) -> list[Proposed]:
        """Random layouts, which are solved only to be learned from."""
        space, found = self.job.space(self.project.surrogate.sample_count), list[Proposed]()
        for _ in range(_DRAWS_PER_SAMPLE * wanted):
            free = space.repair(space.perturb(space.random(self.rng), self.rng))
            if len(found) < wanted and free is not None and self._is_new(positions := space.decode(free)):
                self._taken.append(positions)
                found.append((Proposal(step="sample", positions=positions), None))
        return found

    def ideal_starts(self, most: int) -> list[Proposed]:
        """The best layouts of ideal elements."""
        self.progress("Placing ideal elements")
        return self._proposals(best_first(self.search.anywhere(None, "start"), self.history.best_cost), most)

    def _on_the_surrogate(self) -> list[Candidate]:
        history, surrogate = self.history, None
        if self.project.surrogate.model != "none" or history.best is None:
            self.progress("Learning the element")
            surrogate = train(history)
        self.progress("Optimising on the surrogate" if surrogate else "Optimising on the best simulation's patterns")
        candidates = self.search.near_the_best(surrogate) if history.best else []
        for _ in range(_GLOBAL_SEARCHES if surrogate else 0):
            candidates += self.search.anywhere(surrogate, "explore")
            if any(each.predicted_cost < history.best_cost - LEAST_IMPROVEMENT for each in candidates):
                break
        if (threshold := cost_to_beat(history, self.force_proposal)) is not None:
            candidates = [each for each in candidates if each.predicted_cost < threshold]
        elif history.best and not any(self._is_new(each.positions) for each in candidates):
            candidates = self.search.away_from_the_best(surrogate)
        return best_first(candidates, history.best_cost)

    def _is_new(self, positions: Real) -> bool:
        same = SAME_LAYOUT * self.job.design.wavelength
        return not any(
            known.shape == positions.shape and np.abs(known - positions).max() < same for known in self._taken
        )

    def _proposals(self, candidates: Sequence[Candidate], most: int) -> list[Proposed]:
        """The first few candidates that are new, and unlike each other."""
        proposed: list[Proposed] = []
        for candidate in candidates:
            if len(proposed) < most and self._is_new(positions := candidate.positions):
                self._taken.append(positions)
                proposed.append(_with_prediction(candidate))
        return proposed


def _with_prediction(candidate: Candidate) -> Proposed:
    """A candidate as it is recorded, with the figures that its model gives it."""
    problem, surrogate, prediction = candidate.problem, candidate.surrogate, None
    positions, weights = problem.decode(candidate.vector)
    if surrogate is not None:
        prediction = surrogate.extrapolate(positions)
        model, response = str(surrogate.kind), prediction.response
    else:
        assert isinstance(problem.model, FixedPatterns)
        model = "ideal" if candidate.step == "start" else "none"
        response = replace(problem.model.response, positions=positions)
    proposal = Proposal(
        step=candidate.step,
        positions=candidate.positions,
        weights=weights,
        model=model,
        predicted=assess(response, weights, problem.requirements),
        held_out_db=surrogate.held_out_db if surrogate else {},
        trust_radius=candidate.trust_radius,
    )
    return proposal, prediction
