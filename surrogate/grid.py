"""The frequencies and directions at which a model learns patterns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from array_model.base.arrays import Complex, Mask, Real, wavenumber
from array_model.base.directions import from_angles, ludwig3
from array_model.base.port_names import port_names
from array_model.geometry.layout import extent
from array_model.goal.region import Region
from array_model.response import ArrayResponse, s_network


@dataclass(frozen=True, eq=False)
class Grid:
    """Frequencies (F,) in Hz, and the theta (T,) and phi (P,) in degrees of D = T P directions."""

    frequencies: Real
    theta: Real
    phi: Real

    @classmethod
    def over(cls, region: Region, frequencies: Sequence[float], points: Real) -> "Grid":
        """Fine enough for waves from anywhere among points (M, 3) in metres."""
        region = _learnable(region)
        # Radians by which the phase between two of the points may change from one direction to the next.
        phase_step = 0.5 if region.phi is not None else 1.5
        electrical_size = wavenumber(max(frequencies)) * extent(points)
        step = np.clip(phase_step / (electrical_size + 1), np.radians(0.1), np.radians(3))
        theta, phi = region.axes(float(step if region.phi is not None else max(step, np.radians(1.5))))
        if region.phi is not None:
            theta, phi = theta[len(theta) // 2 :], np.sort([region.phi % 360, (region.phi + 180) % 360])
        return cls(np.sort(frequencies), np.abs(theta), phi)

    @property
    def is_cut(self) -> bool:
        """Whether the directions lie in one plane through the zenith, as two half-planes of phi."""
        return len(self.phi) == 2

    @property
    def region(self) -> Region:
        return Region(float(self.phi[0]) if self.is_cut else None, float(self.theta[-1]))

    @cached_property
    def directions(self) -> Real:
        """Unit vectors (D, 3)."""
        return from_angles(self.theta[:, None], self.phi).reshape(-1, 3)

    @cached_property
    def quadrature_weights(self) -> Real:
        """Each direction's fraction (D,) of the cut's length, or of the surface's solid angle."""
        size = np.ones(len(self.theta)) if self.is_cut else np.sin(np.radians(self.theta)) + 1e-3
        return np.repeat(size / size.sum() / len(self.phi), len(self.phi))

    def mean(self, values: Real | Mask) -> np.float64:
        """The mean of values (..., D), with each direction weighted by what it covers."""
        return (values @ self.quadrature_weights).mean()

    def response(self, patterns: Complex, positions: Real, s: Complex | None = None, z0: float = 50.0) -> ArrayResponse:
        """From Ludwig-3 patterns (F, 2, N, D) about positions (N, 3), and S (F, N, N)."""
        fields = np.moveaxis(patterns, 1, -1).reshape(len(self.frequencies), -1, len(self.theta), len(self.phi), 2)
        network = None if s is None else s_network(self.frequencies, s, z0)
        names, spherical = port_names(len(positions)), ludwig3(fields, -self.phi)
        return ArrayResponse(self.frequencies, names, positions, self.theta, self.phi, spherical, network)


def _learnable(region: Region) -> Region:
    """A whole plane for part of one. For an azimuth cut, the surface, as a beam's figures look beside the cut too."""
    return Region(region.phi, max(region.max_theta, region.theta or 0.0))
