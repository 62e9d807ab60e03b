"""Directions as a project gives them: by theta and phi, or by azimuth and elevation."""

from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field, model_validator

from array_model.base.arrays import Real
from array_model.base.directions import from_angles
from array_model.base.spec import Angle, Number, Spec
from array_model.goal.lobes import MainLobe
from array_model.goal.masks.base import Boresight
from array_model.goal.region import Region

Theta = Annotated[Angle, Field(ge=-180, le=180)]
Phi = Annotated[Angle, Field(ge=-360, le=360)]
Elevation = Annotated[Angle, Field(ge=-90, le=90)]
_Pointed = TypeVar("_Pointed", bound="Pointed")
# Degrees from the edge of a region within which a null is sampled by angle too.
_RIM = 15.0


class Pointed(Spec):
    """A table with the keys theta and phi, which may be given as azimuth = phi and elevation = 90 - theta."""

    azimuth: Phi | None = Field(None, exclude=True, repr=False)
    elevation: Elevation | None = Field(None, exclude=True, repr=False)

    def _theta_of_an_azimuth_alone(self) -> float | None:
        return None

    @model_validator(mode="after")
    def _as_theta_and_phi(self: _Pointed) -> _Pointed:
        if self.azimuth is None and self.elevation is None:
            return self
        if self.model_fields_set & {"theta", "phi"}:
            raise ValueError("give the direction as theta and phi, or as azimuth and elevation, not some of each")
        theta = self._theta_of_an_azimuth_alone() if self.elevation is None else 90 - self.elevation
        vars(self).update({"theta": theta} | ({} if self.azimuth is None else {"phi": self.azimuth}))
        vars(self).update(azimuth=None, elevation=None)
        return self


class Aim(Pointed):
    """A direction in degrees. An angle that is left out is the beam's."""

    theta: Theta | None = None
    phi: Phi | None = None

    @model_validator(mode="after")
    def _has_an_angle(self) -> "Aim":
        if self.theta is None and self.phi is None:
            raise ValueError("has no direction; give theta and phi, or azimuth and elevation")
        return self

    def direction(self, beam: Boresight) -> Real:
        return from_angles(beam.theta if self.theta is None else self.theta, beam.phi if self.phi is None else self.phi)


class Null(Aim):
    """The pattern stays ``depth`` dB below its peak within ``radius`` of a direction, in the region's chart."""

    depth: Annotated[Number, Field(lt=0, ge=-100)] = -40.0
    radius: Annotated[Number, Field(ge=0, lt=1)] = 0.0

    def sample(self, beam: Boresight, region: Region, step: float) -> Real:
        """Unit vectors (D, 3) that cover the null, ``step`` apart."""
        centre = self.direction(beam)
        radii = np.linspace(0, self.radius, int(np.ceil(self.radius / step)) + 1)[1:]
        rings = [MainLobe.circle(centre, radius, region).edge(step) for radius in radii]
        points = np.vstack([centre, *rings, self._near_the_rim(centre, region, step)])
        return points[region.contains(points)]

    def _near_the_rim(self, centre: Real, region: Region, step: float) -> Real:
        """Even steps in u-v miss the region's edge, and near the horizon all that the elements' patterns do."""
        if region.in_angles:
            return np.empty((0, 3))
        rim = min(region.max_theta, 90.0)
        first = max(rim - _RIM, np.degrees(np.arcsin(np.clip(np.linalg.norm(centre[:2]) - self.radius, 0, 1))))
        if not self.radius or np.linalg.norm(centre[:2]) + self.radius < np.sin(np.radians(max(rim - _RIM, 0))):
            return np.empty((0, 3))
        theta = np.linspace(first, rim, int(np.radians(rim - first) / step / 2) + 2)
        phi = np.arange(0, 360, np.degrees(step)) if region.phi is None else region.phi + np.array([0, 180])
        points = from_angles(theta[:, None], phi).reshape(-1, 3)
        return points[np.linalg.norm(points[:, :2] - centre[:2], axis=1) <= self.radius]
