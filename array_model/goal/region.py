"""The directions over which a pattern is judged."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from array_model.base.arguments import checked_constructor
from array_model.base.arrays import Mask, Real
from array_model.base.directions import along_great_circles, from_angles, to_angles
from array_model.base.element_ports import element_positions
from array_model.base.errors import InputError
from array_model.geometry.layout import axis_azimuth
from array_model.goal.charts import AzimuthAngles, Chart, OffAxisAngles, SineSpace


@checked_constructor(beforehand=("phi", "max_theta", "theta", "span", "in_angles"))
@dataclass(frozen=True)
class Region:
    """All directions within ``max_theta`` degrees of the zenith or, given ``phi``, those in that plane.

    theta: makes it an azimuth cut, of every phi at that theta. span: the part of a cut that counts, in degrees.
    in_angles: lobes are outlined by their angle from the beam, and not in u-v, as is always so with the last two.
    """

    phi: float | None = None
    max_theta: float = 90.0
    theta: float | None = None
    span: tuple[float, float] | None = None
    in_angles: bool = False

    def __post_init__(self) -> None:
        if self.phi is not None and self.theta is not None:
            raise InputError("region: phi gives a cut in elevation, and theta one in azimuth; keep one")
        if self.span is not None and not self.is_cut:
            raise InputError("region.span: is the part of a cut that counts; give phi or theta too")
        if self.theta is not None or self.span is not None:
            object.__setattr__(self, "in_angles", True)

    @classmethod
    def around(cls, positions: Real) -> "Region":
        """The plane that holds a linear array's axis and z; the upper hemisphere for any other array."""
        return cls(axis_azimuth(positions) if len(element_positions(positions)) > 1 else None)

    @property
    def is_cut(self) -> bool:
        return self.phi is not None or self.theta is not None

    @property
    def limits(self) -> tuple[float, float]:
        """Where a cut begins and ends, in degrees of signed theta, or of phi for an azimuth cut."""
        return self.span or ((-self.max_theta, self.max_theta) if self.theta is None else (-180.0, 180.0))

    def on_cut(self, angles: ArrayLike) -> Real:
        """Unit vectors (..., 3) at angles along a cut, in degrees."""
        return from_angles(angles, self.phi or 0.0) if self.theta is None else from_angles(self.theta, angles)

    def angle_on_cut(self, directions: Real) -> Real:
        """The reverse, within half a turn of the cut's middle."""
        if self.theta is None:
            angles = np.degrees(np.arctan2(directions @ from_angles(90, self.phi or 0.0), directions[..., 2]))
        else:
            angles = to_angles(directions)[1]
        return angles - 360 * np.round((angles - sum(self.limits) / 2) / 360)

    def within_limits(self, angles: Real) -> Real:
        """Angles along a cut, stopped at its ends. A full turn has none."""
        first, last = self.limits
        return angles if self.in_angles and last - first >= 360 else np.clip(angles, first, last)

    def contains(self, directions: Real) -> Mask:
        """For unit vectors (..., 3)."""
        if self.theta is None:
            inside = directions[..., 2] >= math.cos(math.radians(self.max_theta)) - 1e-12
        else:
            inside = np.abs(directions[..., 2] - math.cos(math.radians(self.theta))) < 1e-6
        if self.phi is not None:
            inside = inside & (np.abs(directions @ from_angles(90, self.phi + 90)) < 1e-6)
        if self.span is not None:
            from_middle = np.abs(self.angle_on_cut(directions) - sum(self.span) / 2)
            inside = inside & (from_middle <= (self.span[1] - self.span[0]) / 2 + 1e-6)
        return inside

    def nearest(self, directions: Real) -> Real:
        """The unit vectors (..., 3) of the region that are nearest to some others."""
        if self.is_cut:
            return self.on_cut(self.within_limits(self.angle_on_cut(directions)))
        theta, phi = to_angles(directions)
        return from_angles(np.minimum(theta, self.max_theta), phi)

    def chart(self, centre: Real) -> Chart:
        """In which a lobe about a unit vector (3,) is outlined."""
        if self.theta is not None:
            return AzimuthAngles(centre)
        return OffAxisAngles(centre) if self.in_angles else SineSpace()

    def along(self, directions: Real) -> Real:
        """Where unit vectors (..., 3) lie along a cut: the sine of their signed theta or, in angles, radians."""
        if self.in_angles:
            return np.radians(self.angle_on_cut(directions))
        return directions @ from_angles(90, self.phi or 0.0)

    def walk(self, start: Real, tangents: Real, angles: ArrayLike) -> Real:
        """As ``along_great_circles``, except that an azimuth cut is followed round its cone, in radians of phi."""
        if self.theta is None:
            return along_great_circles(start, tangents, angles)
        theta, phi = to_angles(start)
        return from_angles(theta, phi + np.degrees(angles) * np.sign(tangents @ from_angles(90, phi + 90)))

    def axes(self, step: float) -> tuple[Real, Real]:
        """Theta and phi in degrees of a grid no coarser than ``step`` radians. In a plane, theta is signed."""
        if self.is_cut:
            first, last = self.limits
            angles = np.linspace(first, last, 2 * math.ceil(math.radians(last - first) / 2 / step) + 1)
            return (angles, np.array([self.phi])) if self.theta is None else (np.array([self.theta]), angles)
        rings, spokes = math.ceil(math.radians(self.max_theta) / step), 4 * math.ceil(math.pi / 2 / step)
        return np.linspace(0, self.max_theta, rings + 1), np.arange(spokes) * 360 / spokes

    def cover(self, step: float) -> Real:
        """Few unit vectors (D, 3) that sample the region every ``step`` in u and v, or in angle.

        Lobes have one width in u-v, but elements change fast near the horizon, so rings also stay
        within 4 ``step`` radians, and 5 degrees, of each other.
        """
        if self.is_cut and self.in_angles:
            return from_angles(*self.axes(min(step, math.radians(5))))
        fine = np.radians(np.linspace(0, self.max_theta, 721))
        stretch = np.ones(720) if self.in_angles else np.abs(np.cos(fine[1:]))
        pace = np.maximum(stretch / step, max(1 / (4 * step), 1 / math.radians(5)))
        count = np.concatenate([[0], np.cumsum(pace * np.diff(fine))])
        theta = np.degrees(np.interp(np.linspace(0, count[-1], math.ceil(count[-1]) + 1), count, fine))
        if self.phi is not None:
            return from_angles(np.concatenate([-theta[:0:-1], theta]), self.phi)
        spokes = np.maximum(np.ceil(2 * np.pi * np.sin(np.radians(theta)) / step - 1e-9), 1)
        rings = enumerate(zip(theta, spokes, strict=True))
        return np.concatenate([from_angles(t, (np.arange(n) + ring % 2 / 2) * 360 / n) for ring, (t, n) in rings])

    def __str__(self) -> str:
        if self.is_cut:
            cut = f"the plane phi = {self.phi:g}" if self.theta is None else f"the azimuth cut theta = {self.theta:g}"
            return cut + (f" from {self.span[0]:g} to {self.span[1]:g} degrees" if self.span else "")
        return "the whole sphere" if self.max_theta == 180 else f"theta up to {self.max_theta:g} degrees"
