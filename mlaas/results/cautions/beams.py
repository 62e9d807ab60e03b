"""Choosing the beams that a caution is about, and naming them."""

from collections.abc import Callable

import numpy as np

from array_model.base.arrays import Real
from array_model.base.directions import to_angles
from array_model.base.text import gigahertz
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from mlaas.results.studies import Studies

_MOST_SEARCHED = 8


def worst_beams(studies: Studies, severity: Callable[[BeamFigures], float | None]) -> list[int]:
    """Indices of the beams whose severity is above zero, worst first."""
    values = [severity(figures) or 0.0 for figures in studies.validation.figures]
    return sorted((index for index, value in enumerate(values) if value > 0), key=lambda index: -values[index])


def worth_searching(indices: list[int]) -> list[int]:
    """Evenly among them, as many beams as are worth searching."""
    return indices[:: len(indices) // _MOST_SEARCHED + 1]


def patterns_of(studies: Studies, index: int) -> list[BeamPattern]:
    """One beam's, at each frequency."""
    return [studies.pattern(index, each) for each in studies.requirements.frequencies]


def named(studies: Studies, indices: list[int]) -> str:
    if len(studies.validation.figures) == 1:
        return "The beam"
    return f"Beam {indices[0] + 1}" + (f", the worst of {len(indices)}," if len(indices) > 1 else "")


def at_frequency(studies: Studies, frequency: float) -> str:
    return f" at {gigahertz([frequency])}" if len(studies.requirements.frequencies) > 1 else ""


def toward(pattern: BeamPattern, direction: Real) -> str:
    region, (theta, phi) = pattern.region, to_angles(direction)
    if region.phi is None:
        return f"theta {theta:.1f}, phi {phi:.1f} degrees"
    # On a cut theta is signed, and in the sense of the beam's own phi where that lies in the plane.
    sense = -1 if np.cos(np.radians(pattern.beam.phi - region.phi)) < -0.5 else 1
    return f"theta {np.copysign(theta, sense * region.angle_on_cut(direction)):.1f} degrees"
