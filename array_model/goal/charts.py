"""Flat coordinates for the directions about a lobe, in which its outline is drawn."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from array_model.base.arrays import Mask, Real
from array_model.base.directions import from_angles, from_uv, polarisation_basis, to_angles


class Chart(ABC):
    """A map between unit vectors (..., 3) and points (..., 2)."""

    @abstractmethod
    def to_plane(self, directions: Real) -> Real: ...

    @abstractmethod
    def to_sphere(self, points: Real) -> Real: ...

    def is_visible(self, points: Real) -> Mask:
        """Which points stand for a direction of their own."""
        return np.linalg.norm(points, axis=-1) <= np.pi


@dataclass(frozen=True)
class SineSpace(Chart):
    """u and v, in which the lobes of a flat array that faces up keep their shape as they scan."""

    def to_plane(self, directions: Real) -> Real:
        return directions[..., :2]

    def to_sphere(self, points: Real) -> Real:
        return from_uv(points)

    def is_visible(self, points: Real) -> Mask:
        return np.linalg.norm(points, axis=-1) <= 1


@dataclass(frozen=True, eq=False)
class OffAxisAngles(Chart):
    """The azimuthal equidistant projection: radians from a unit vector (3,), along each bearing.

    Its axes are Ludwig's third x and y there, so that the bearing phi lies in the plane phi.
    """

    centre: Real

    @cached_property
    def _axes(self) -> Real:
        theta, phi = to_angles(self.centre)
        cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
        return np.array([[cos, -sin], [sin, cos]]) @ polarisation_basis(theta, phi)

    def to_plane(self, directions: Real) -> Real:
        across = directions @ self._axes.T
        sine = np.linalg.norm(across, axis=-1, keepdims=True)
        angle = np.arctan2(sine, directions @ self.centre[:, None])
        # Straight behind, every bearing is as good as another.
        return np.where(sine > 1e-12, across / np.maximum(sine, 1e-12), [1.0, 0.0]) * angle

    def to_sphere(self, points: Real) -> Real:
        angle = np.linalg.norm(points, axis=-1, keepdims=True)
        return np.cos(angle) * self.centre + np.sinc(angle / np.pi) * points @ self._axes


@dataclass(frozen=True, eq=False)
class AzimuthAngles(Chart):
    """Radians of phi and of theta from a unit vector (3,), for an azimuth cut."""

    centre: Real

    def to_plane(self, directions: Real) -> Real:
        (theta, phi), (own_theta, own_phi) = to_angles(directions), to_angles(self.centre)
        return np.radians(np.stack([(phi - own_phi + 180) % 360 - 180, theta - own_theta], axis=-1))

    def to_sphere(self, points: Real) -> Real:
        theta, phi = to_angles(self.centre)
        return from_angles(theta + np.degrees(points[..., 1]), phi + np.degrees(points[..., 0]))
