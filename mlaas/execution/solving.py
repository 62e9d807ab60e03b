"""Getting one layout solved: tried again when the solver fails, and checked before it is used."""

import errno
import time
import traceback
from pathlib import Path

from array_model.base.errors import InputError, SolverError
from array_model.geometry.design import ArrayDesign
from array_model.response import ArrayResponse
from hfss_bridge.solver import ProgressCallback, Solve, Solver, require_physical

ATTEMPTS = 2
# No other layout would fare better with these. A missing program or output file is a failure of the solver.
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EIO, errno.EFBIG)

Outcome = tuple[ArrayResponse | list[str], float]
"""The response, or why each attempt failed; and the seconds taken."""


def attempt(solve: Solve, solver: Solver, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> Outcome:
    reasons, began = [], time.monotonic()
    for _ in range(ATTEMPTS if solver.full_wave else 1):
        try:
            response = solve(design, folder)
            if solver.full_wave:
                require_physical(design, response)
        except InputError as error:
            if not design.parameters:
                raise
            # Other values of the parameters may do, and these would only be refused again.
            progress(f"The design cannot be built: {error}")
            return [f"it cannot be built: {error}"], time.monotonic() - began
        except Exception as error:  # However a solver breaks, the run goes on.
            if isinstance(error, OSError) and error.errno in _DISK_FAULTS:
                raise
            reasons.append(_reason(error))
            progress(f"The solver failed: {reasons[-1]}")
        else:
            return response, time.monotonic() - began
    return reasons, time.monotonic() - began


def _reason(error: Exception) -> str:
    if isinstance(error, SolverError):
        return str(error)
    # A solver's author needs the line of their own code, and not that of the library which it called.
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((each for each in reversed(frames) if each.name == "solve"), frames[-1])
    return f"it crashed with {type(error).__name__}: {error} ({Path(frame.filename).name}, line {frame.lineno})"
