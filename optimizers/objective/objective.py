"""The goals as inequalities on the vector of levels, and how far a design breaks them at the samples."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from array_model.base.arrays import LOWEST_DB, Complex, Indices, Mask, Real
from array_model.goal import Requirements
from array_model.goal.terms import Terms
from optimizers.objective.free_lobe import lobe_ends
from optimizers.objective.levels import LevelVector, Signals
from optimizers.objective.polarisations import Polarisations

# The level in dB that takes a sample out of the running.
_HIDDEN = -1000.0


class Constraint(NamedTuple):
    """Many inequalities, ``scale * (levels[plus] - levels[minus] - bound) <= 0`` in dB, that make up one goal."""

    plus: Indices
    minus: Indices
    bound: Real
    scale: Real


class Objective:
    """Every goal compares levels in dB, so all levels stand in one vector and a goal is a set of indices.

    cross: from ``cross_polarisation``. radiates: whether the signals will hold the radiated power.
    """

    def __init__(self, requirements: Requirements, terms: Terms, cross: Complex, radiates: bool) -> None:
        self.goal, self.frequencies = requirements.goal, requirements.frequencies
        self.directions, self.general = terms.directions(), terms.general
        polarisations = Polarisations.of(requirements.beams, self.directions, cross)
        self.levels = LevelVector(terms, (len(self.frequencies), len(requirements.beams)), polarisations, radiates)
        self.constraints = _constraints(terms, self.levels, radiates)
        self._free_lobes = terms.free_lobes
        self._scaled = {name for name, constraint in self.constraints.items() if (constraint.scale != 1).any()}

    def violations(self, name: str, decibels: Real) -> Real:
        """By how much each of a goal's inequalities is broken, for a vector of levels."""
        plus, minus, bound, scale = self.constraints[name]
        decibels = self._without_free_lobes(name, decibels)
        values = decibels[plus] - decibels[minus] - bound
        return values * scale if name in self._scaled else values

    def _without_free_lobes(self, name: str, decibels: Real) -> Real:
        lobes = [lobe for lobe in self._free_lobes if lobe.goal == name]
        if lobes:
            decibels = decibels.copy()
        for _, frequency, beam, along, order, centre in lobes:
            cut = self.levels.view(decibels, "power")[frequency, beam]
            first, last = lobe_ends(cut[order], along, centre)
            cut[order[first + 1 : last]] = _HIDDEN
        return decibels

    def excess(self, signals: Signals) -> dict[str, float]:
        """By how many dB each goal, with its margin, is missed at the samples; negative where it is met."""
        decibels = self.levels.forward(signals).decibels
        found = {name: float(self.violations(name, decibels).max()) for name in self.constraints}
        return found if self.goal.objective is None else {self.goal.objective: LOWEST_DB, **found}

    def score(self, signals: Signals) -> float:
        """``Goal.score`` at the samples."""
        return self.goal.score(self.excess(signals))

    def side_lobes(self, signals: Signals) -> Mask:
        """Which samples (F, B, D) count as side lobes under this field."""
        marks = np.zeros(self.levels.size, bool)
        if "sll" in self.constraints:
            violations = self.violations("sll", self.levels.forward(signals).decibels)
            marks[self.constraints["sll"].plus] = violations > _HIDDEN / 2
        return self.levels.view(marks, "power")

    def binding(self, signals: Signals, within: float) -> Real:
        """The general samples (M, 3) at which some goal is within ``within`` dB of its worst."""
        decibels, marks = self.levels.forward(signals).decibels, np.zeros(self.levels.size, bool)
        for name, constraint in self.constraints.items():
            violations = self.violations(name, decibels)
            marks[constraint.plus[violations > violations.max() - within]] = True
        marked: Any = self.levels.view(marks, "power").any(axis=(0, 1))
        if self.levels.has_cross:
            marked |= self.levels.view(marks, "cross").any(axis=(0, 1))
        return self.directions[self.general[marked[self.general]]]


def _constraints(terms: Terms, levels: LevelVector, radiates: bool) -> dict[str, Constraint]:
    """Each goal's inequalities, joined over the beams and frequencies."""
    parts = defaultdict(list)
    for row in terms.inequalities:
        # Where no weights can radiate more than is fed, a gain goal's term on radiated power is never the tighter.
        if radiates or "radiated" not in (row.plus.quantity, row.minus.quantity):
            plus, minus = (levels.indices(side, row.frequency, row.beam) for side in (row.plus, row.minus))
            parts[row.goal].append(np.broadcast_arrays(plus, minus, row.bound, row.scale))
    joined = {name: Constraint(*map(np.concatenate, zip(*own, strict=True))) for name, own in parts.items()}
    return {name: constraint for name, constraint in joined.items() if len(constraint.plus)}
