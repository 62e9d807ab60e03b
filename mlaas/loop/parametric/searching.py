"""Candidates for the next simulations, found on the surrogate and ranked by what they are expected to gain."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from array_model.base.arrays import Real
from array_model.geometry.design import ArrayDesign
from mlaas.loop.parametric.avoiding import Avoidance
from mlaas.loop.parametric.points import DesignPoints
from mlaas.loop.parametric.trust_region import trust_radius
from mlaas.record.history import LEAST_IMPROVEMENT, History
from mlaas.record.records import Step
from optimizers.parametric.probing import probes
from optimizers.parametric.problem import ParametricProblem
from optimizers.parametric.search import Box, box_about, descended, evolved, expected_improvement, margins_for_error
from surrogate.parametric.components import DRAWS

# The boxes about the best design that are searched, in trust radii.
_RADII = (0.4, 1.0, 2.0)
# The share of its expected gain that a design outside the trust region is credited with. Among many distant
# points, the one that looks best is mostly the one where the model errs most.
_CREDIT_OUTSIDE = 0.05
# Decibels of expected gain below which a design is not worth a simulation.
_WORTHLESS = 1e-5
# Probes take over once so few decibels are expected. They also follow so many designs that did not improve, and in a
# long stall every other one.
_LITTLE, _FIRST_PROBE, _LONG_STALL = 0.01, 3, 6
_HALVINGS, _LEADING = 5, 8


@dataclass(frozen=True, eq=False)
class Candidate:
    """vector: of the problem, at the design's own point. gain: the expected improvement of the score, in dB."""

    step: Step
    design: ArrayDesign
    vector: Real
    gain: float


@dataclass(frozen=True, eq=False)
class CandidateSearch:
    """For one round of a run that has a best design."""

    history: History
    points: DesignPoints
    problem: ParametricProblem
    avoidance: Avoidance
    rng: np.random.Generator

    def candidates(self, wanted: int) -> list[Candidate]:
        """Best first. As a rule there are enough for ``wanted`` of them to be unlike each other."""
        found = [*self._near_the_best(), self._anywhere(), *self._with_drawn_errors(2 * wanted)]
        built = [self._candidate(self._finished(vector, box)) for vector, box in found]
        ranked = sorted((each for each in built if each and each.gain > _WORTHLESS), key=lambda each: -each.gain)
        stalled = self.history.since_improvement(0)
        is_due = stalled % 2 == 1 if stalled > _LONG_STALL else stalled == _FIRST_PROBE
        promising = [each for each in ranked if each.gain > _LITTLE]
        if len(promising) >= wanted and not is_due:
            return ranked
        ahead = promising[: wanted - 1] if is_due else promising
        return [*ahead, *self._probes(wanted - len(ahead)), *ranked[len(ahead) :]]

    def _probes(self, wanted: int) -> list[Candidate]:
        """From beside the best design, and from beside others, of which the better are the likelier."""
        places = (len(self._solved) * self.rng.random(wanted + 1) ** 2).astype(int)
        starts = [self._centre, self._centre, *(self._solved[place] for place in places)]
        tried, box = np.array([self.points.of(trial.proposal) for trial in self.history.trials]), self.points.box
        found = probes(self.problem.cost, starts, tried, box, self.rng)
        return [replace(built, step="probe") for each in found[: wanted + 1] if (built := self._candidate(each))]

    def _near_the_best(self) -> Iterator[tuple[Real, Box]]:
        vector = self._best
        for radius in np.multiply(_RADII, self._radius):
            vector = descended(self.problem.cost, vector, self._box(radius))
            yield vector, self._box(radius)
            if self._distance(vector) < 0.9 * radius:
                return

    def _anywhere(self) -> tuple[Real, Box]:
        cost, box = self.problem.cost, self._box(1.0)
        return descended(cost, evolved(cost, box, self.rng), box), box

    def _with_drawn_errors(self, count: int) -> Iterator[tuple[Real, Box]]:
        """The best designs of other models that the simulations allow, as in Thompson sampling.

        Every other search begins at any design that has been solved, and may go anywhere.
        """
        for number in range(count):
            start, box = self._best, self._box(self._radius)
            if number % 2:
                other = self.history.solved[self.rng.integers(len(self.history.solved))]
                start, box = np.append(self.points.of(other.proposal), self.problem.first_weights), self.points.box
            yield descended(self.problem.cost, start, box, int(self.rng.integers(DRAWS))), box

    @cached_property
    def _radius(self) -> float:
        return trust_radius(self.history, self.problem.model.noise_distance)

    @cached_property
    def _centre(self) -> Real:
        """Of the leading designs, the best on the model. The simulations' own order is partly their meshes' luck."""
        weights = self.problem.first_weights
        return min(self._solved[:_LEADING], key=lambda point: self.problem.cost.score(np.append(point, weights)))

    @cached_property
    def _solved(self) -> list[Real]:
        """The points of the designs, best first."""
        return [self.points.of(each.trial.proposal) for each in sorted(self.history.ranked, key=lambda each: each.cost)]

    @cached_property
    def _best(self) -> Real:
        return np.append(self._centre, self.problem.first_weights)

    def _distance(self, vector: Real) -> float:
        return float(np.abs(vector[: len(self._centre)] - self._centre).max())

    def _box(self, radius: float) -> Box:
        return box_about(self._centre, radius, self.points.box)

    @cached_property
    def _to_beat(self) -> float:
        """The centre's score on the model, which has less of a mesh's noise than its simulation.

        Free weights are searched as briefly as a candidate's, so that like is compared with like. Otherwise, a limit
        that the best simulation keeps counts as kept, though the model's samples may just miss it.
        """
        assert self.history.best is not None
        cost, goal, best = self.problem.cost, self.problem.requirements.goal, self.history.best
        score = cost.score(descended(cost, self._best, self._box(0.0)))
        if not self.problem.has_free_weights:
            missed = self.history.shortfalls(best.validation.figures)
            found = cost.excess(np.append(self.points.of(best.trial.proposal), self.problem.first_weights))
            kept = {name: min(found[name], 0.0) for name in found if name != goal.objective and name not in missed}
            score = min(score, goal.score(found | kept))
        return score - LEAST_IMPROVEMENT

    def _finished(self, vector: Real, box: Box) -> Real:
        """With room inside the limits for the model's error, and on the parameters' steps."""
        cost, space = self.problem.cost, self.history.job.parameters
        if margins := margins_for_error(cost, vector, DRAWS // 4):
            cost = self.problem.cost_with(margins)
            vector = descended(cost, vector, box)
        if space.is_stepped.any():
            (stepped,), low, high = np.nonzero(space.is_stepped), box[0].copy(), box[1].copy()
            low[stepped] = high[stepped] = space.point(space.values(vector[: len(space)]))[stepped]
            vector = descended(cost, vector, (low, high))
        return vector

    def _candidate(self, vector: Real) -> Candidate | None:
        point, weights = np.split(vector, [self.problem.point_size])
        if (design := self._buildable(self.avoidance.within_inequalities(point), weights)) is None:
            return None
        point = self.points.of(design)
        vector = np.append(point, weights)
        gain = expected_improvement(self.problem.cost, vector, self._to_beat, DRAWS)
        gain *= 1 - self.avoidance.chance_of_failure(point)
        if self._distance(point) > 1.05 * self._radius:
            return Candidate("explore", design, vector, _CREDIT_OUTSIDE * gain)
        return Candidate("refine", design, vector, gain)

    def _buildable(self, point: Real, weights: Real) -> ArrayDesign | None:
        """The design at a point or, if parts would touch there, the nearest on the way back to the best design.

        Where it is enough to take back one parameter, the others keep what they have gained.
        """
        points, centre = self.points, self._centre
        if (design := points.design(point)) is not None:
            return design
        taken_back = [np.where(np.arange(len(point)) == axis, centre, point) for axis in range(points.parameter_count)]
        taken_back.sort(key=lambda each: self.problem.cost.score(np.append(each, weights)))
        inside = next((each for each in taken_back if points.design(each) is not None), centre)
        design = points.design(inside)
        for _ in range(_HALVINGS):
            middle = (inside + point) / 2
            if (nearer := points.design(middle)) is None:
                point = middle
            else:
                inside, design = middle, nearer
        return design
