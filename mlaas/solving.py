"""Getting layouts solved: tried again when a solver fails, checked, and on disk before anything else happens."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from array_model.checks import physical_checks
from array_model.design import ArrayDesign
from array_model.errors import SolverError
from array_model.response import ArrayResponse
from hfss_bridge.solver import Say, Solve, Solver

ATTEMPTS = 2
# Far beyond what a coarse mesh does, and what real exports show: data this bad would mislead every later step.
_RECIPROCITY, _PASSIVITY, _EXCESS_POWER = 0.1, 1.1, 0.5

Task = tuple[ArrayDesign, Path]
Outcome = tuple[ArrayResponse | list[str], float]
"""The response, or why each attempt failed; and the seconds taken."""


def attempt(solve: Solve, solver: Solver, design: ArrayDesign, folder: Path, say: Say) -> Outcome:
    reasons, began = [], time.monotonic()
    for _ in range(ATTEMPTS if solver.full_wave else 1):
        try:
            response = solve(design, folder)
            if solver.full_wave:
                _require_physical(design, response)
        except SolverError as error:
            reasons.append(str(error))
            say(f"The solver failed: {error}")
        else:
            return response, time.monotonic() - began
    return reasons, time.monotonic() - began


def _require_physical(design: ArrayDesign, response: ArrayResponse) -> None:
    if len(design.positions) not in (0, len(response.ports)):
        raise SolverError(f"it gave {len(response.ports)} ports for {len(design.positions)} elements")
    if not np.abs(response.distinct_patterns).max():
        raise SolverError("it gave patterns that are zero everywhere")
    checks = physical_checks(response)
    limits = (checks.reciprocity, _RECIPROCITY), (checks.passivity, _PASSIVITY), (checks.excess_power, _EXCESS_POWER)
    if any((found or 0) > limit for found, limit in limits):
        raise SolverError(f"its data are unphysical. {' '.join(checks.concerns())}")


class Bench(ExitStack):
    """Solves in this process, one layout at a time, in a session that opens when it is first needed."""

    width = 1
    """How many layouts are worth proposing at once."""

    def __init__(self, solver: Solver, folder: Path, say: Say) -> None:
        super().__init__()
        self.solver, self.folder, self.say = solver, folder, say
        self._solve: Solve | None = None

    def solve_all(self, tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
        """Each task's index and outcome, as it finishes."""
        for index, (design, folder) in enumerate(tasks):
            if self._solve is None:
                self._solve = self.enter_context(self.solver.session(self.folder, self.say))
            yield index, attempt(self._solve, self.solver, design, folder, self.say)
