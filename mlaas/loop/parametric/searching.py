"""Candidates for the next simulations, found on the surrogate and ranked by what they are expected to gain."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from array_model.base.arrays import Real
from array_model.geometry.design import ArrayDesign
from mlaas.loop.parametric.avoiding import Avoidance
from mlaas.record.records import Step
from optimizers.parametric.problem import Cost, ParametricProblem
from optimizers.parametric.search import Box, descended, evolved, expected_improvement, margins_for_error
from surrogate.parametric.components import DRAWS

# Half widths of the boxes about the best design that are searched, as shares of each parameter's range.
_RADII = (0.03, 0.08, 0.2, 0.4)
_DRAWN_RADII = (0.15, 0.4)
_ITERATIONS, _EVALUATIONS = 60, 400
_HALVINGS = 5
_NEAR = 0.2


@dataclass(frozen=True, eq=False)
class Candidate:
    """vector: of the problem, at the design's own point. gain: the expected improvement of the score."""

    step: Step
    design: ArrayDesign
    vector: Real
    gain: float
    score: float


@dataclass(frozen=True, eq=False)
class CandidateSearch:
    """For one round. ``known``: the points of the best designs so far, best first."""

    problem: ParametricProblem
    avoidance: Avoidance
    known: list[Real]
    rng: np.random.Generator

    @cached_property
    def _best(self) -> Real:
        return np.append(self.known[0], self.problem.first_weights)

    @cached_property
    def _to_beat(self) -> float:
        """The best design's score on the model, which has less of a mesh's noise than its simulation."""
        cost = self.problem.cost
        return min(cost.score(self._best), cost.score(descended(cost, self._best, self._box(0.0), _ITERATIONS)))

    def _box(self, radius: float) -> Box:
        low, high = self.avoidance.points.box
        return np.clip(self.known[0] - radius, low, high), np.clip(self.known[0] + radius, low, high)

    def candidates(self, wanted: int) -> list[Candidate]:
        """Best first. Enough for ``wanted`` of them to be unlike each other, as a rule."""
        cost, vector, found = self.problem.cost, self._best, []
        for radius in _RADII:
            vector = descended(cost, vector, self._box(radius), _ITERATIONS)
            found.append((vector, self._box(radius)))
        whole = self._box(1.0)
        found.append(
            (descended(cost, evolved(cost, self.known[:5], whole, _EVALUATIONS, self.rng), whole, _ITERATIONS), whole)
        )
        # The best designs of other worlds that the simulations allow, as in Thompson sampling.
        for number in range(len(_DRAWN_RADII) + 2 * (wanted - 1)):
            box, draw = self._box(_DRAWN_RADII[number % len(_DRAWN_RADII)]), int(self.rng.integers(DRAWS))
            found.append((descended(cost, self._best, box, _ITERATIONS, draw), box))
        built = [each for vector, box in found if (each := self._candidate(self._finished(vector, box)))]
        return sorted(built, key=lambda each: (-each.gain, each.score))

    def _finished(self, vector: Real, box: Box) -> Real:
        """On the parameters' steps, and with room inside the limits for the model's error."""
        cost: Cost = self.problem.cost
        space = self.avoidance.history.job.parameters
        if margins := margins_for_error(cost, vector, DRAWS // 4):
            cost = self.problem.cost_with(margins)
            vector = descended(cost, vector, box, _ITERATIONS // 2)
        if space.is_stepped.any():
            (stepped,), (low, high) = np.nonzero(space.is_stepped), (box[0].copy(), box[1].copy())
            low[stepped] = high[stepped] = space.point(space.values(vector[: len(space)]))[stepped]
            vector = descended(cost, vector, (low, high), _ITERATIONS // 2)
        return vector

    def _candidate(self, vector: Real) -> Candidate | None:
        point, weights = np.split(vector, [self.problem.point_size])
        points, cost = self.avoidance.points, self.problem.cost
        if (design := self._buildable(self.avoidance.within_inequalities(point), weights)) is None:
            return None
        point = points.of(design)
        vector = np.append(point, weights)
        gain = expected_improvement(cost, vector, self._to_beat, DRAWS) * (1 - self.avoidance.chance_of_failure(point))
        step: Step = "refine" if np.abs(point - self.known[0]).max() <= _NEAR + 1e-3 else "explore"
        return Candidate(step, design, vector, gain, cost.score(vector))

    def _buildable(self, point: Real, weights: Real) -> ArrayDesign | None:
        """The design at a point or, if parts would touch there, the nearest on the way back to the best design.

        Where it is enough to take back one parameter, the others keep what they have gained.
        """
        points, best = self.avoidance.points, self.known[0]
        if (design := points.design(point)) is not None:
            return design
        taken_back = [np.where(np.arange(len(point)) == axis, best, point) for axis in range(points.parameter_count)]
        taken_back.sort(key=lambda each: self.problem.cost.score(np.append(each, weights)))
        inside = next((each for each in taken_back if points.design(each) is not None), best)
        design = points.design(inside)
        for _ in range(_HALVINGS):
            middle = (inside + point) / 2
            if (nearer := points.design(middle)) is None:
                point = middle
            else:
                inside, design = middle, nearer
        return design
