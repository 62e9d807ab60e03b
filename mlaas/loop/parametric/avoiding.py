"""What a search pays for points that break an inequality or a rule on positions, or that are likely to fail."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from array_model.base.arrays import Real
from mlaas.loop.parametric.points import DesignPoints
from mlaas.record.history import History
from surrogate.gp.regression import Regression

# A shortfall in the inequalities of this share, or in the rules of so many wavelengths, costs one decibel.
_SHORTFALL_PER_DB, _WAVELENGTHS_PER_DB = 0.003, 0.01
# Chances of failure that are taken for nothing, and the further chance that costs one decibel.
_ACCEPTED_CHANCE, _CHANCE_PER_DB = 0.25, 0.05
# Keeps the model from putting failures down to chance, from which it would learn nothing.
_NOISE = 0.03


@dataclass(frozen=True, eq=False)
class Avoidance:
    history: History
    points: DesignPoints

    @cached_property
    def _failures(self) -> Regression | None:
        """One where a simulation failed, and zero where it did not, about the middle of the box."""
        tried = [trial for trial in self.history.trials if trial.failure or trial.validation]
        has_failed = np.array([[float(trial.validation is None)] for trial in tried])
        if has_failed.all() or not has_failed.any():
            return None
        places = np.array([self.points.of(trial.proposal) for trial in tried])
        order = np.argsort(-has_failed[:, 0], kind="stable")
        return Regression.tuned(places[order] - self._middle, has_failed[order], np.full(len(tried), _NOISE))

    @cached_property
    def _middle(self) -> Real:
        return np.mean(self.points.box, axis=0)

    def chance_of_failure(self, point: Real) -> float:
        return float(np.clip(self._failures.mean(point - self._middle)[0][0], 0, 1)) if self._failures else 0.0

    def penalty(self, point: Real) -> tuple[float, Real]:
        """In dB, with its gradient. It is zero for a point that there is no reason to avoid."""
        count, cost, gradient = self.points.parameter_count, 0.0, np.zeros(len(point))
        space = self.history.job.parameters
        if shortfall := space.shortfall(point[:count]):
            cost += (shortfall / _SHORTFALL_PER_DB) ** 2
            gradient[:count] = 2 * shortfall / _SHORTFALL_PER_DB**2 * space.shortfall_slopes(point[:count], shortfall)
        if layouts := self.points.layouts:
            violation, d_violation = layouts.penalty(point[count:])
            cost += violation / _WAVELENGTHS_PER_DB**2
            gradient[count:] = d_violation / _WAVELENGTHS_PER_DB**2
        if self._failures:
            (chance,), backward = self._failures.mean(point - self._middle)
            excess = max(chance - _ACCEPTED_CHANCE, 0.0) / _CHANCE_PER_DB
            cost += excess**2
            gradient += backward(np.array([2 * excess / _CHANCE_PER_DB]))
        return cost, gradient

    def within_inequalities(self, point: Real) -> Real:
        """A point that a penalty has left just outside them, moved inside."""
        parameters, free = np.split(point, [self.points.parameter_count])
        return np.append(self.history.job.parameters.within_inequalities(parameters), free)
