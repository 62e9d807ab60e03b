"""Where a project's patterns are judged."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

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

# The theta in degrees from which a beam of upright wires is judged round its cone.
_LOW_BEAM = 45.0


def judged_region(
    project: Project, design: ArrayDesign, positions: Real, span: float, is_free_in_a_plane: bool
) -> Region:
    """That of ``[region]``, or else one that suits the ports at (N, 3) and the beams.

    span: the largest theta in degrees at which the array radiates.
    """
    points = element_positions(positions)
    directions = np.concatenate([_named_directions(each) for each in project.beams])
    # In u-v, what lies behind the horizon cannot be told from what lies in front.
    looks_behind = bool((directions[:, 2] < -1e-9).any())
    in_angles = design.is_tilted or looks_behind or (_is_a_column(points) and _names_the_horizon(directions, design))
    if span <= 90:
        _require_above_the_horizon(project.beams)
    if (table := project.region) is not None:
        is_bounded_by_its_cut = table.cut_theta is not None or (table.span is not None and table.max_theta == 90)
        return Region(
            table.phi, span if is_bounded_by_its_cut else table.max_theta, table.cut_theta, table.span, in_angles
        )
    is_in_a_vertical_plane = not is_free_in_a_plane and len(points) > 1 and axis_azimuth(points) is not None
    is_stacked = is_in_a_vertical_plane and _is_stacked(points)
    is_a_row = is_in_a_vertical_plane and not is_stacked
    if len(points) > 1 and np.ptp(points[:, 2]) < 1e-9 * design.wavelength:
        if is_a_row and (half := _beside_upright_wires(design, points, directions, span)):
            return half
        is_ring = not is_a_row and (project.array.ring is not None or _is_a_ring(points))
        looks_all_round = design.is_tilted or is_ring or (isinstance(design.element, Monopole) and not is_a_row)
        if looks_all_round and _names_the_horizon(directions, design):
            return Region(max_theta=span, theta=90.0)
    if not in_angles:
        usual = Region() if is_free_in_a_plane else Region.around(positions)
        is_a_curtain = (
            is_stacked and not _is_a_column(points) and (design.is_turned or not usual.contains(directions).all())
        )
        return Region(None, span, in_angles=True) if is_a_curtain else usual
    if _is_a_column(points):
        # Its pattern is the same on every side, so a whole plane would count the beam twice.
        half = Region(project.beams[0].phi + 180 * (project.beams[0].theta < 0), span, span=(0.0, span))
        return half if half.contains(directions).all() else Region(None, span, in_angles=True)
    plane = Region(axis_azimuth(points) if is_a_row else None, span, in_angles=True)
    normals = design.frames[:, :, 2]
    is_in_the_plane = plane.contains(directions).all() and Region(plane.phi, 180).contains(normals).all()
    return plane if is_in_the_plane else Region(None, span, in_angles=True)


def _require_above_the_horizon(beams: Sequence[Beam]) -> None:
    for number, beam in enumerate(beams, 1):
        cuts = [mask.sample(beam.angles, 1.0).directions for mask in beam.masks if not mask.is_surface]
        for key, directions in (("", _named_directions(beam)), *((".mask", each) for each in cuts)):
            if directions[:, 2].min() < -1e-9:
                hint = ' For a mask in azimuth, add along = "phi"' * bool(key)
                raise InputError(
                    f"beam[{number}]{key}: at theta {to_angles(directions)[0].max():.4g}, it lies below the horizon, "
                    f"where this array has no pattern; keep it within 90 degrees of the zenith.{hint}".rstrip(".")
                )


def _beside_upright_wires(design: ArrayDesign, points: Real, directions: Real, span: float) -> Region | None:
    """For a row of them with low beams, an azimuth cut. In the row's own plane, their null would hide side lobes.

    The row radiates the same to either side, so the cut is of one side, if that holds all the directions.
    """
    is_vertical = isinstance(design.element, Dipole) and bool((np.abs(design.port_frames[:, 2, 1]) > 0.999).all())
    theta = to_angles(directions)[0]
    if not (is_vertical or isinstance(design.element, Monopole)) or np.ptp(theta) > 1e-6 or theta[0] < _LOW_BEAM:
        return None
    axis, whole = axis_azimuth(points) or 0.0, Region(max_theta=span, theta=round(float(theta[0]), 9))
    sides = [] if design.platform.rods else [replace(whole, span=(start, start + 180)) for start in (axis, axis - 180)]
    return next((side for side in sides if side.contains(directions).all()), whole)


def _named_directions(beam: Beam) -> Real:
    """Unit vectors (D, 3) of all that must be judged for a beam."""
    named = [beam.aim, *(aim.direction(beam.angles) for aim in (*beam.also, *beam.nulls)), *beam.floored(1.0)]
    named += list(beam.footprints(1.0))
    if beam.is_difference:
        named.append(beam.aim + 1e-3 * beam.difference_tangent(beam.aim) * (abs(beam.aim[2]) < 1e-9))
    return np.array(named)


def _names_the_horizon(directions: Real, design: ArrayDesign) -> bool:
    """Whether all the directions lie on the horizon, and the elements radiate there."""
    is_free = design.platform.ground == "none" and isinstance(design.element, Isotropic | Dipole)
    radiates = is_free or design.is_tilted or isinstance(design.element, Monopole)
    return radiates and bool((np.abs(directions[:, 2]) < 1e-9).all())


def _is_a_column(points: Real) -> bool:
    return len(points) > 1 and bool(np.ptp(points[:, :2], axis=0).max() < 1e-6 * np.ptp(points[:, 2]))


def _is_stacked(points: Real) -> bool:
    """Whether some elements stand above others, as they do in a curtain and not in a row or an arch."""
    return bool(KDTree(points[:, :2]).query_pairs(1e-3 * np.ptp(points, axis=0).max()) and np.ptp(points[:, 2]) > 0)


def _is_a_ring(points: Real) -> bool:
    """Four elements are a square grid as well."""
    radii = np.linalg.norm(points - points.mean(axis=0), axis=1)
    return len(points) > 4 and bool(np.ptp(radii) < 0.02 * radii.max())
