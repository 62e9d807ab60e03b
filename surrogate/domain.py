"""A surrogate's domain of validity: refusing layouts that its training set says nothing about."""

import numpy as np

from array_model.base.arrays import Real
from array_model.base.element_ports import element_positions
from array_model.base.errors import InputError
from array_model.geometry.layout import axis_azimuth
from surrogate.arguments import checked_orientations
from surrogate.ports import Ports
from surrogate.training_set import SAME_HEIGHT, TrainingSet

# Degrees. A row's azimuth is rounded to hundredths, so two rows on one line may differ by one of those.
_SAME_AZIMUTH = 0.015


def check_elements(training_set: TrainingSet, positions: Real) -> None:
    """Refuse positions (N, 3) in metres that coincide, or are at a height that was not learned."""
    if not len(positions) or len(np.unique(positions[:, :2], axis=0)) < len(positions):
        raise InputError("positions must be one or more distinct points, shaped (N, 3), in metres")
    heights = np.concatenate([sample.positions[:, 2] for sample in training_set.samples])
    if np.ptp(np.append(heights, positions[:, 2])) > np.ptp(heights) + SAME_HEIGHT * training_set.wavelength:
        raise InputError(f"this surrogate has seen only elements at z = {heights.mean():.6g} m; use that height")


def port_positions(training_set: TrainingSet, positions: Real) -> Real:
    """The positions (N, 3) of the ports, from those of the elements or of the ports themselves."""
    if training_set.ports_per_element == 1:
        check_elements(training_set, positions)
        return positions
    elements = element_positions(positions) if len(positions) else positions
    check_elements(training_set, elements)
    return np.repeat(positions, 2, axis=0) if len(elements) == len(positions) else positions


def learned_ports(training_set: TrainingSet, positions: Real, orientations: Real | None) -> Ports:
    """Ports at positions (N, 3), turned as given or else as those that were learned. Refuses any other way to turn."""
    count = len(positions) // training_set.ports_per_element
    if orientations is None:
        orientations = _learned_orientations(training_set, count)
    orientations = checked_orientations(orientations, count)
    ports = Ports.at(positions, orientations)
    if len(unseen := ports.elements[training_set.port_kinds.lacks(ports)]):
        theta, phi, rotation = orientations[unseen[0]]
        raise InputError(
            f"orientations: this surrogate has seen no element with theta = {theta:g}, phi = {phi:g} and "
            f"rotation = {rotation:g} degrees; learn from a layout that has one"
        )
    return ports


def _learned_orientations(training_set: TrainingSet, count: int) -> Real:
    """The only one, or those that all the layouts of so many elements have."""
    if len(training_set.port_kinds) == training_set.ports_per_element:
        return training_set.samples[0].orientations[:1]
    alike = [each for each in training_set.samples if len(each.positions) == count * training_set.ports_per_element]
    if not alike or not all(each.ports.are_turned_like(alike[0].ports) for each in alike):
        raise InputError(
            f"orientations: this surrogate's layouts do not tell how {count} elements are turned; "
            "give theta, phi and rotation in degrees for each"
        )
    return alike[0].orientations


def check_direction(training_set: TrainingSet, positions: Real) -> None:
    """Rows show the coupling along their own line only, so from rows alone predict only rows along those lines."""
    learned = _row_azimuths(training_set)
    if learned is None or len(np.unique(positions, axis=0)) < 2:
        return
    azimuth = axis_azimuth(positions)
    if azimuth is not None and any(abs((azimuth - each + 90) % 180 - 90) < _SAME_AZIMUTH for each in learned):
        return
    lines = " or ".join(map(_line_name, learned))
    found = "do not lie on one line" if azimuth is None else f"lie along {_line_name(azimuth)}"
    raise InputError(
        f"positions: this surrogate has seen only rows along {lines}, and these {found}; "
        f"give a row along {lines}, or learn from layouts like this one"
    )


def _row_azimuths(training_set: TrainingSet) -> list[float] | None:
    """Phi in degrees of the lines on which the training layouts lie; None if one of them is planar."""
    # A lone element lies along no line. From lone elements only, the models are those of a row along x.
    layouts = [sample.positions for sample in training_set.samples if sample.ports.elements.any()]
    azimuths = {axis_azimuth(positions) for positions in layouts} or {0.0}
    return None if None in azimuths else sorted(each for each in azimuths if each is not None)


def _line_name(azimuth: float) -> str:
    return {0.0: "x", 90.0: "y"}.get(azimuth, f"phi = {azimuth:g} degrees")
