"""``goal.match`` and ``goal.isolation``: limits on the S-matrix itself, which no weights change."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from array_model.base.arrays import LOWEST_DB, Complex, Mask, decibels, squared
from array_model.base.spec import Number
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.kind import Figures, GoalKind
from array_model.goal.terms import ZERO, BeamTerms, Level


def _as_a_reflection(level: float) -> float:
    if level > 0:
        raise ValueError(f"this is a ceiling on |S11| in dB, not a return loss, so it is negative; write {-level:g}")
    return level


def _as_a_loss(level: float) -> float:
    if level < 0:
        raise ValueError(f"this is a floor on -20 log10 |S21| in dB, so it is positive; write {-level:g}")
    return level


class ScatteringKind(GoalKind):
    """A limit on the largest of some entries of S: a ceiling on 20 log10 |S_mn|, or a floor on its negative."""

    needs_s_matrix = True
    needs_patterns = False
    depends_on_weights = False
    columns = {}

    @abstractmethod
    def entries(self, working: Mask) -> Mask:
        """Which entries (N, N) count, given the ports (N,) that have not failed."""

    def worst_entry(self, s: Complex, failed: Sequence[int]) -> tuple[float, int, int] | None:
        """20 log10 |S_mn|, m and n of the largest entry of S (N, N) that counts. None if none does."""
        working = np.ones(len(s), bool)
        working[list(failed)] = False
        powers = np.where(self.entries(working), squared(s), -1.0)
        row, column = divmod(int(powers.argmax()), len(s))
        if powers[row, column] < 0:
            return None
        return max(float(decibels(powers[row, column])), LOWEST_DB), row, column

    def measure(self, pattern: BeamPattern) -> Figures:
        response = pattern.response
        if response.s is None:
            return {}
        if (
            found := self.worst_entry(response.s[response.index_of(pattern.frequency)], pattern.network.failed)
        ) is None:
            return {}
        return {self.figure: -found[0] if self.is_floor else found[0]}

    def constrain(self, terms: BeamTerms) -> None:
        # All beams share the S-matrix, so the first speaks for them.
        if terms.goal.involves(self.name) and not terms.index:
            ceiling = -terms.floor(self.name) if self.is_floor else terms.ceiling(self.name)
            entries = self.entries(terms.network.working(len(terms.driven)))
            terms.require(self.name, Level("s", np.flatnonzero(entries)), ZERO, ceiling)


class Match(ScatteringKind):
    name = "match"
    value_type = Annotated[Number, AfterValidator(_as_a_reflection)]
    improved_by = ("minimize",)
    figure = "match_db"
    words = "match"

    def entries(self, working: Mask) -> Mask:
        return np.diag(working)


class Isolation(ScatteringKind):
    name = "isolation"
    value_type = Annotated[Number, AfterValidator(_as_a_loss)]
    improved_by = ("maximize",)
    figure = "isolation_db"
    is_floor = True
    fewest_ports = 2
    words = "isolation"
    when_unknown = "it takes an S-matrix of two working ports"

    def entries(self, working: Mask) -> Mask:
        return np.outer(working, working) & ~np.diag(working)
