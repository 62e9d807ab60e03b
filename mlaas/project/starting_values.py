"""The values of the parameters that a run starts from, where those asked for cannot be built."""

from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.geometry.parameter_space import ParameterSpace
from array_model.geometry.parameters import Values

# Points of the ranges that are tried before the project is refused.
_TRIES = 512
# Shares of the way back to the start that a parameter which cannot go all the way is tried at.
_WAYS_BACK = (1.0, 0.75, 0.5)
# How the messages on inequalities and on clearance begin.
_RULES = ("vary.constraints", "array: element")


def starting_values(space: ParameterSpace, require: Callable[[Values], object], wanted: Values) -> dict[str, float]:
    """Values near those wanted for which ``require`` raises no ``InputError``. Each given ``start`` is kept."""
    start = space.point(wanted)
    is_free = np.array([name not in space.given_starts for name in space.parameters])

    def fault(point: Real) -> InputError | None:
        try:
            require(space.values(point))
        except InputError as error:
            return error
        return None

    first = space.within_inequalities(start, is_free)
    if (error := fault(first)) is None:
        return space.values(first)
    others = np.where(is_free, qmc.Sobol(len(space), seed=0).random(_TRIES), start)[: _TRIES * is_free.any()]
    for other in sorted(others, key=lambda each: np.linalg.norm(each - start)):
        if not fault(point := space.within_inequalities(other, is_free)):
            return space.values(_moved_back(point, start, fault))
    # A fault of the project itself, such as a missing key, reads the same whatever the values are.
    elsewhere = (fault(space.within_inequalities(np.full(len(space), share))) for share in (0.3, 0.7))
    if not str(error).startswith(_RULES) and all(str(each) == str(error) for each in elsewhere):
        raise error
    advice = (
        "no other values that were tried will do" if is_free.all() else "each start is kept as it is, so check those"
    )
    raise InputError(f"{error}\nvary.parameters: that is with {space.words(space.values(first))}; {advice}")


def _moved_back(point: Real, start: Real, fault: Callable[[Real], InputError | None]) -> Real:
    """The point, with one parameter after another as near to its start as it may be."""
    for axis, unit in enumerate(np.eye(len(point))):
        nearer = (point + share * (start[axis] - point[axis]) * unit for share in _WAYS_BACK)
        point = next((each for each in nearer if not fault(each)), point)
    return point
