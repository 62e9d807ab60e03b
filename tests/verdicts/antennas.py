"""An array at one frequency: textbook elements by plain sums, and wires from nec2c's currents.

Every element is polarised along y, so a field is one complex number, whose square is the realized gain.
Directions are unit vectors (..., 3), and lengths are in wavelengths at the frequency in hand.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.constants import speed_of_light

from tests.support.nec import SEGMENTS, dipole_currents

FREE_SPACE_OHM = 376.73


@dataclass(frozen=True)
class Accuracy:
    """How far two sound calculations may differ."""

    level_db: float  # in any level
    field: float  # and besides in any field, as a share of one element's strongest; this rules deep levels
    reflection: float  # in a reflected wave, as a share of the strongest incident one
    tie_db: float  # levels this close may be ranked either way, and a dip this shallow may be missed
    flat_db: float  # a peak may be placed wherever the pattern is this close to its top


def direction(theta=0.0, phi=0.0):
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)


def frequencies(project):
    """In hertz, the design frequency first."""
    given = project["frequency"]
    texts = [given] if isinstance(given, str) else given
    return [float(number) * {"MHz": 1e6, "GHz": 1e9}[unit] for number, unit in map(str.split, texts)]


def antennas_of(project, metres):
    """The project's array at each of its frequencies, with its elements at these positions."""
    kind = WireArray if project["solver"]["name"] == "wire" else IdealArray
    grounded = project.get("platform", {}).get("ground") == "infinite"
    band = frequencies(project)
    return [kind(project["element"], grounded, metres * hz / speed_of_light, hz / band[0]) for hz in band]


class Array:
    """`ratio` is the frequency over the design frequency, to whose wavelength the element's table refers."""

    s_matrix = None

    def __init__(self, element, grounded, positions, ratio=1.0):
        self.element, self.grounded, self.positions, self.ratio = element, grounded, np.asarray(positions), ratio
        self.front_only = grounded or element["type"] == "cosine"

    def phases(self, directions):
        return np.exp(2j * np.pi * (directions @ self.positions.T))

    def ground_factor(self, directions):
        """What the reversed image of a horizontal current adds."""
        if not self.grounded:
            return np.ones(directions.shape[:-1])
        return 1 - np.exp(-4j * np.pi * self.positions[0, 2] * directions[..., 2])

    def cross_polar_share(self, directions):
        """Of the power, in Ludwig's third x."""
        u, v, w = np.moveaxis(directions, -1, 0)
        if self.element["type"] != "dipole":
            return np.zeros_like(u)
        return (u * v / (1 + w)) ** 2 / np.maximum(1 - v**2, 1e-12)

    @cached_property
    def quadrature(self):
        """Directions and their shares of the sphere, enough for the fastest fringe between two elements."""
        fringes = int(2 * np.pi * (np.linalg.norm(np.ptp(self.positions, axis=0)) + 1))
        nodes, weights = np.polynomial.legendre.leggauss(fringes // 2 + 24)
        theta, phi = 45 * (nodes + 1), np.linspace(0, 360, fringes + 32, endpoint=False)
        # A flat array without a ground radiates the same behind as in front.
        halves = 1 if self.front_only else 2
        shares = halves * weights * np.sin(np.radians(theta)) * np.pi / 8 / len(phi)
        return direction(theta[:, None], phi).reshape(-1, 3), np.repeat(shares, len(phi))

    @cached_property
    def overlap(self):
        """B, such that weights a radiate aᴴB a."""
        directions, shares = self.quadrature
        fields = self.fields(directions)
        return fields.conj().T @ (shares[:, None] * fields)

    @cached_property
    def strongest(self):
        """The strongest field of any one port."""
        return np.abs(self.fields(direction(np.arange(0, 91, 10)[:, None], np.arange(0, 360, 45)))).max()


class IdealArray(Array):
    accuracy = Accuracy(level_db=0.05, field=1e-4, reflection=0, tie_db=0.02, flat_db=1e-4)

    def fields(self, directions):
        """(..., ports)"""
        return (self._shape(directions) / self._mean_field)[..., None] * self.phases(directions)

    @cached_property
    def _mean_field(self):
        directions, shares = self.quadrature
        return np.sqrt(shares @ np.abs(self._shape(directions)) ** 2)

    def _shape(self, directions):
        v, w = directions[..., 1], directions[..., 2]
        if self.element["type"] == "isotropic":
            return np.ones_like(w)
        if self.element["type"] == "cosine":
            return np.where(w > 1e-12, w, 0) ** (self.element.get("exponent", 1) / 2)
        half = np.pi * self.element["length"] * self.ratio
        broadside = np.sqrt(np.maximum(1 - v**2, 1e-12))
        return (np.cos(half * v) - np.cos(half)) / broadside * self.ground_factor(directions)


class WireArray(Array):
    accuracy = Accuracy(level_db=0.1, field=0.008, reflection=0.02, tie_db=0.2, flat_db=0.01)

    def __init__(self, element, grounded, positions, ratio=1.0):
        super().__init__(element, grounded, positions, ratio)
        length, impedance = element["length"] * ratio, element.get("impedance", 50)
        self.currents = dipole_currents(self.positions, length, element["radius"] * ratio, grounded, impedance)
        self.segment = length / SEGMENTS
        self.s_matrix = np.eye(len(positions)) - np.sqrt(impedance) * self.currents[:, :, SEGMENTS // 2].T

    def fields(self, directions):
        """(..., ports), as the sum of every segment's short dipole."""
        v = directions[..., 1]
        offsets = (np.arange(SEGMENTS) - SEGMENTS // 2) * self.segment
        along = np.exp(2j * np.pi * v[..., None] * offsets)
        segments = self.phases(directions)[..., :, None] * along[..., None, :]
        moments = np.tensordot(segments, self.currents, axes=([-2, -1], [1, 2])) * self.segment
        shape = np.sqrt(np.pi * FREE_SPACE_OHM * np.maximum(1 - v**2, 0)) * self.ground_factor(directions)
        return shape[..., None] * moments
