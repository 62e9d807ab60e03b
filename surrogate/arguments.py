"""Checks of the type and shape of what a caller passes. Each names the argument, and says what to give."""

import numpy as np
from numpy.typing import ArrayLike

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.response import ArrayResponse


def checked_points(name: str, given: ArrayLike) -> Real:
    """The argument as an array (N, 3) of finite real numbers."""
    return _rows_of_three(given, f"{name} must be finite points, shaped (N, 3), in metres")


def checked_orientations(given: ArrayLike, count: int) -> Real:
    """As an array (E, 3) for so many elements. A few rows repeat, as in ``ArrayDesign``."""
    wanted = "orientations must be rows of theta, phi and rotation in degrees, one for each element or one for all"
    orientations = _rows_of_three(given, wanted)
    if not 0 < len(orientations) <= count:
        raise InputError(f"{wanted}; there are {len(orientations)} for {count} elements")
    return np.resize(orientations, (count, 3))


def _rows_of_three(given: ArrayLike, wanted: str) -> Real:
    try:
        if np.iscomplexobj(given):
            raise TypeError("a cast would drop the imaginary parts")
        points = np.asarray(given, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{wanted}; this {type(given).__name__} is not an array of real numbers") from error
    if points.shape[1:] != (3,):
        raise InputError(f"{wanted}; this {type(given).__name__} has the shape {points.shape}")
    if not np.isfinite(points).all():
        raise InputError(f"{wanted}; remove the NaN or infinite values")
    return points


def check_simulation(name: str, given: object) -> None:
    """Refuse anything but a response that has an S-matrix."""
    if not isinstance(given, ArrayResponse):
        raise InputError(
            f"{name}: it is a {type(given).__name__}; "
            "give an ArrayResponse, such as Result.response() or load_response() returns"
        )
    if given.s is None:
        raise InputError(
            f"{name}: there is no S-matrix, as with ideal elements; a surrogate needs full-wave simulations"
        )
