"""The line on the sphere along which a beam is drawn."""

from dataclasses import dataclass, replace

import numpy as np

from array_model.base.arrays import Mask, Real
from array_model.base.directions import along_great_circles
from array_model.goal.beam import Beam
from array_model.goal.masks.along_angle import AngleMask
from array_model.goal.region import Region


@dataclass(frozen=True, eq=False)
class CutThroughLobes:
    """The great circle through both lobes of a difference beam, in degrees from its aim."""

    beam: Beam
    limits: tuple[float, float]

    @classmethod
    def within(cls, region: Region, beam: Beam) -> "CutThroughLobes":
        angles = np.linspace(-180, 180, 1441)
        inside = angles[region.contains(cls(beam, (-180, 180)).on_cut(angles))]
        return cls(beam, (float(inside[0]), float(inside[-1])))

    @property
    def _tangent(self) -> Real:
        return self.beam.difference_tangent(self.beam.aim)

    def on_cut(self, angles: Real) -> Real:
        return along_great_circles(self.beam.aim, self._tangent, np.radians(angles))

    def angle_on_cut(self, directions: Real) -> Real:
        return np.degrees(np.arctan2(directions @ self._tangent, directions @ self.beam.aim))

    def contains(self, directions: Real) -> Mask:
        return np.abs(directions @ np.cross(self.beam.aim, self._tangent)) < 1e-6


Cut = Region | CutThroughLobes
"""Either has ``limits``, ``on_cut``, ``angle_on_cut`` and ``contains``."""


def cut_through(beam: Beam, region: Region) -> Cut:
    """The region's own cut, or else the one that shows most of the beam."""
    if region.span is not None:
        return region
    if region.phi is not None:
        return replace(region, phi=beam.phi) if beam.theta or beam.masks else region
    along = [mask.angle for mask in beam.masks if isinstance(mask, AngleMask) and not mask.is_surface]
    faces_the_horizon = region.in_angles and abs(beam.aim[2]) < 0.7 and beam.difference != "elevation"
    if region.theta is not None or along[:1] == ["phi"] or (faces_the_horizon and not along):
        # With the beam in the middle, its main lobe is never split between the two ends.
        middle = beam.phi + 180 * (beam.theta < 0)
        return Region(theta=region.theta or abs(beam.theta), span=(middle - 180, middle + 180))
    plane = replace(region, phi=beam.phi)
    if beam.is_difference and not along and not plane.contains(beam.directions).all():
        return CutThroughLobes.within(region, beam)
    return plane


def axis_label(cut: Cut) -> str:
    if isinstance(cut, CutThroughLobes):
        return "angle from the aim (degrees), through both lobes"
    if cut.theta is None:
        return f"theta (degrees), at phi = {cut.phi:.4g}°"
    return f"azimuth (degrees), at an elevation of {90 - cut.theta:.4g}°"
