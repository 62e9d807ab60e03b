"""Where a project's patterns are judged."""

from collections.abc import Sequence

import numpy as np

from array_model.base.arrays import Real
from array_model.base.directions import to_angles
from array_model.base.element_ports import element_positions
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Isotropic, Monopole
from array_model.geometry.layout import axis_azimuth
from array_model.goal.beam import Beam
from array_model.goal.region import Region
from mlaas.project.schema import Project


def judged_region(
    project: Project, design: ArrayDesign, positions: Real, span: float, is_free_in_a_plane: bool
) -> Region:
    """That of ``[region]``, or else one that suits the ports at (N, 3) and the beams.

    span: the largest theta in degrees at which the array radiates.
    """
    points, directions = (
        element_positions(positions),
        np.concatenate([_named_directions(each) for each in project.beams]),
    )
    # In u-v, what lies behind the horizon cannot be told from what lies in front.
    looks_behind = bool((directions[:, 2] < -1e-9).any())
    in_angles = design.is_tilted or looks_behind or (_is_a_column(points) and _names_the_horizon(directions, design))
    if looks_behind and span <= 90:
        _refuse_below_the_horizon(project.beams)
    if (table := project.region) is not None:
        is_bounded_by_its_cut = table.cut_theta is not None or (table.span is not None and table.max_theta == 90)
        return Region(
            table.phi, span if is_bounded_by_its_cut else table.max_theta, table.cut_theta, table.span, in_angles
        )
    is_level = len(points) > 1 and np.ptp(points[:, 2]) < 1e-9 * design.wavelength
    is_a_row = not is_free_in_a_plane and len(points) > 1 and axis_azimuth(points) is not None
    if is_level and _names_the_horizon(directions, design) and (design.is_tilted or not is_a_row):
        return Region(max_theta=span, theta=90.0)
    if not in_angles:
        return Region() if is_free_in_a_plane else Region.around(positions)
    if _is_a_column(points):
        # Its pattern is the same on every side, so a whole plane would count the beam twice.
        half = Region(project.beams[0].phi + 180 * (project.beams[0].theta < 0), span, span=(0.0, span))
        return half if half.contains(directions).all() else Region(None, span, in_angles=True)
    plane = Region(axis_azimuth(points) if is_a_row else None, span, in_angles=True)
    normals = design.frames[:, :, 2]
    is_in_the_plane = plane.contains(directions).all() and Region(plane.phi, 180).contains(normals).all()
    return plane if is_in_the_plane else Region(None, span, in_angles=True)


def _refuse_below_the_horizon(beams: Sequence[Beam]) -> None:
    for number, beam in enumerate(beams, 1):
        if (theta := to_angles(_named_directions(beam))[0].max()) > 90 + 1e-8:
            raise InputError(
                f"beam[{number}]: at theta {theta:.4g}, it lies below the horizon, where this array has no pattern; "
                "keep its aim, nulls and mask within 90 degrees of the zenith"
            )


def _named_directions(beam: Beam) -> Real:
    """Unit vectors (D, 3) of all that must be judged for a beam."""
    named = [beam.aim, *(aim.direction(beam.angles) for aim in (*beam.also, *beam.nulls)), *beam.floored(1.0)]
    if beam.is_difference:
        named.append(beam.aim + 1e-3 * beam.difference_tangent * (abs(beam.aim[2]) < 1e-9))
    return np.array(named)


def _names_the_horizon(directions: Real, design: ArrayDesign) -> bool:
    """Whether all the directions lie on the horizon, and the elements radiate there."""
    is_free = design.platform.ground == "none" and isinstance(design.element, Isotropic | Dipole)
    radiates = is_free or design.is_tilted or isinstance(design.element, Monopole)
    return radiates and bool((np.abs(directions[:, 2]) < 1e-9).all())


def _is_a_column(points: Real) -> bool:
    return len(points) > 1 and bool(np.ptp(points[:, :2], axis=0).max() < 1e-6 * np.ptp(points[:, 2]))
