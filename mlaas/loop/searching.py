"""Finding candidate layouts on a model of the array: near the best design, or anywhere that the rules allow."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from array_model.analysis.judging import excess
from array_model.base.arrays import Real
from array_model.geometry.layout import displacement
from array_model.goal.kinds import GOAL_KINDS
from array_model.response import ArrayResponse
from array_model.response.models import ArrayModel, FixedPatterns
from mlaas.loop.ranking import Candidate
from mlaas.loop.trust_region import trust_radius
from mlaas.record.history import MEETS_GOALS, History
from mlaas.record.records import Step, Validation
from optimizers.layout.methods import Stage
from optimizers.layout.problem import Problem
from surrogate.learning import Surrogate

_PERTURBATIONS = 8
_MOST_KNOWN_STARTS = 3
# Decibels by which a candidate keeps inside its limits, at the least and at the most.
_LEAST_MARGIN, _MOST_MARGIN = 0.2, 1.0


@dataclass(eq=False)
class CandidateSearch:
    """For one round of the loop."""

    history: History
    rng: np.random.Generator
    _ideal_starts: dict[int, ArrayResponse] = field(init=False, default_factory=dict)

    def __post_init__(self) -> None:
        self.job, self.project = self.history.job, self.history.job.project

    def near_the_best(self, surrogate: Surrogate | None) -> list[Candidate]:
        """The best layouts within the trust region. Without a surrogate, the elements keep their last patterns."""
        best = self._best
        anchored = surrogate and self._oriented(surrogate, self._count).anchored(self._best_response)
        problem = self._problem(self._count, anchored.model if anchored else FixedPatterns(self._best_response))
        if (start := problem.repair(problem.encode(best.positions, best.weights))) is None:
            return []
        method, widest = self.project.optimizer.layout, trust_radius(self.history)
        return [
            Candidate.of(self.history, "refine", problem, vector, anchored, radius)
            for radius in ((widest, widest / 4) if anchored else (widest,))
            for vector, _ in method.polish(problem, start, radius, self.rng)
        ]

    def away_from_the_best(self, surrogate: Surrogate | None) -> list[Candidate]:
        """Random changes to the best layout, for when every search ends at one that has been solved."""
        best, surrogate = self._best, surrogate and self._oriented(surrogate, self._count)
        problem = self._problem(self._count, surrogate.model if surrogate else FixedPatterns(self._best_response))
        layout, weights = np.split(problem.encode(best.positions, best.weights), [problem.layout_size])
        changed = (np.append(problem.space.perturb(layout, self.rng), weights) for _ in range(_PERTURBATIONS))
        repaired = [vector for vector in map(problem.repair, changed) if vector is not None]
        return [Candidate.of(self.history, "explore", problem, vector, surrogate) for vector in repaired]

    def anywhere(self, surrogate: Surrogate | None, step: Step) -> list[Candidate]:
        """Search at one count or, where it varies, bisect for the fewest that the model says can meet the goals.

        Without a surrogate, the elements are ideal.
        """
        count = self._count
        if self.project.vary.count is None:
            return self._at_count(count, surrogate, step)
        fewest, most = self.project.vary.count
        if self.history.goals_met:
            # The counts just below that of a design which meets the goals are the likely ones.
            count = most = max(count - 1, fewest)
        candidates: list[Candidate] = []
        while fewest <= most:
            if self.job.has_room_for(count):
                candidates += (found := self._at_count(count, surrogate, step))
                is_enough = any(candidate.predicted_cost < MEETS_GOALS for candidate in found)
            else:
                is_enough = count > len(self.job.design.positions)
            if is_enough:
                most = count - 1
            else:
                fewest = count + 1
            count = (fewest + most + 1) // 2
        return candidates

    def _at_count(self, count: int, surrogate: Surrogate | None, step: Step) -> list[Candidate]:
        surrogate = surrogate and self._oriented(surrogate, count)
        problem, method = self._problem(count, surrogate.model if surrogate else None), self.project.optimizer.layout
        best_first = sorted(self.history.ranked, key=lambda each: each.cost)
        known = [each.validation for each in best_first if len(each.layout) == count][:_MOST_KNOWN_STARTS]
        regular = problem.vector(problem.space.start())
        starts = [problem.encode(each.positions, each.weights) for each in known] or [regular]

        is_exact = not self.project.solver.full_wave
        stage: Stage = "only" if is_exact else "repeated" if len(known) > 1 else "early"
        vectors = [vector for vector, _ in method.search(problem, starts, self.rng, stage)] or [regular]
        if is_exact:
            vectors = [
                method.within_limits(problem, vector, self.job.uncoupled_response, self.rng) for vector in vectors
            ]

        candidates = []
        for vector in vectors:
            anchored = surrogate and self._anchored_nearby(surrogate, problem.decode(vector)[0])
            candidates.append(Candidate.of(self.history, step, problem, vector, anchored))
        return sorted(candidates, key=lambda candidate: candidate.predicted_cost)

    def _oriented(self, surrogate: Surrogate, count: int) -> Surrogate:
        """For so many elements, turned as the project turns them."""
        space = self.job.space(count)
        return surrogate.oriented(space.decode(space.start()), space.design.orientations)

    def _anchored_nearby(self, surrogate: Surrogate, positions: Real) -> Surrogate:
        """Made exact at the nearest validated layout of as many elements."""
        alike = [each for each in self.history.ranked if each.validation.positions.shape == positions.shape]
        nearest = min(alike, key=lambda each: displacement(each.validation.positions, positions), default=None)
        return surrogate.anchored(nearest.trial.response()) if nearest else surrogate

    def _problem(self, count: int, model: ArrayModel | None) -> Problem:
        """The layout problem for so many elements, on a model or else on ideal elements."""
        space = self.job.space(count)
        if count not in self._ideal_starts:
            self._ideal_starts[count] = self.job.uncoupled_response(space.decode(space.start()))
        ideal = self._ideal_starts[count]
        requirements = self.job.requirements(ideal)
        if model is None:
            # Ideal elements reflect nothing, so the start is chosen on the other goals.
            region = replace(requirements.region, max_theta=min(requirements.region.max_theta, ideal.theta[-1]))
            requirements = replace(requirements, region=region, goal=requirements.goal.without_s_matrix())
        # Lobe widths are the ideal start's throughout; polarisation is what the solver found.
        problem = Problem.starting_from(
            ideal, model or FixedPatterns(ideal), requirements, self.job.feed(ideal.ports), space
        )
        if self.history.best is not None:
            problem = problem.calibrated_to(self._best_response)
        return replace(problem, margins={**problem.margins, **self._margins_for_model_error()})

    def _margins_for_model_error(self) -> dict[str, float]:
        """Margins in dB on limits that would otherwise be met on the model alone, and then missed in its simulation.

        They apply where spare margin goes to gain unasked, and follow how far the last prediction was out.
        """
        goal, ranked = self.project.goal, self.history.ranked
        if not self.project.solver.full_wave or goal.improved or goal.objective is None:
            return {}
        errors: dict[str, float] = {}
        if ranked and (prediction := ranked[-1].trial.proposal.predicted):
            predicted, simulated = excess(goal, prediction), excess(goal, ranked[-1].validation.figures)
            errors = {name: abs(simulated[name] - predicted[name]) for name in simulated.keys() & predicted.keys()}
        return {
            name: float(np.clip(errors.get(name, _MOST_MARGIN), _LEAST_MARGIN, _MOST_MARGIN))
            for name, kind in GOAL_KINDS.items()
            if kind.allows_for_model_error
        }

    @property
    def _count(self) -> int:
        """Of the best design's elements, or else of the project's."""
        return len(self.history.best.layout if self.history.best else self.job.design.positions)

    @property
    def _best(self) -> Validation:
        assert self.history.best is not None
        return self.history.best.validation

    @cached_property
    def _best_response(self) -> ArrayResponse:
        assert self.history.best is not None
        return self.history.best.trial.response()
