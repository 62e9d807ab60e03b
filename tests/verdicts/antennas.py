"""An array at one frequency: textbook elements by plain sums, and wires from nec2c's currents.

A field is a complex vector in x, y and z, whose square is the realized gain. Lengths are in wavelengths at the
frequency in hand.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.constants import speed_of_light

from tests.support.nec import MIDDLE, SEGMENTS, wire_currents
from tests.verdicts.polarisations import ludwig_y
from tests.verdicts.sphere import UP, across, direction
from tests.verdicts.tables import frequencies, is_grounded

FREE_SPACE_OHM = 376.73
MIRROR = np.array([1, 1, -1])
WIRES = ("dipole", "crossed_dipole", "monopole")


@dataclass(frozen=True)
class Accuracy:
    """How far two sound calculations may differ."""

    level_db: float  # in any level
    field: float  # and besides in any field, as a share of one element's strongest; this rules deep levels
    reflection: float  # in a reflected wave, as a share of the strongest incident one
    tie_db: float  # levels this close may be ranked either way, and a dip this shallow may be missed
    flat_db: float  # a peak may be placed wherever the pattern is this close to its top


CLOSED_FORM = Accuracy(level_db=0.05, field=1e-4, reflection=0, tie_db=0.02, flat_db=1e-4)
# The manual says that ideal ports whose patterns differ are held on a grid, and are then good to 0.1 dB.
GRIDDED = Accuracy(level_db=0.1, field=0.003, reflection=0, tie_db=0.1, flat_db=0.005)
MOMENT_METHOD = Accuracy(level_db=0.1, field=0.008, reflection=0.02, tie_db=0.2, flat_db=0.01)


def antennas_of(project, metres, frames, solver):
    """The project's array at each of its frequencies, with its ports at these positions."""
    kind, band = WireArray if solver == "wire" else IdealArray, frequencies(project)
    element, grounded = project["element"], is_grounded(project)
    return [kind(element, grounded, metres * hz / speed_of_light, hz / band[0], frames) for hz in band]


class Array:
    """`ratio` is the frequency over the design frequency, to whose wavelength the element's table refers.

    `frames` (ports, 3, 3) hold each port's own x, y and z as columns.
    """

    s_matrix = None

    def __init__(self, element, grounded, positions, ratio=1.0, frames=None):
        self.element, self.grounded, self.positions, self.ratio = element, grounded, np.asarray(positions), ratio
        self.frames = np.tile(np.eye(3), (len(positions), 1, 1)) if frames is None else frames
        self.one_sided = element["type"] not in (*WIRES, "isotropic")
        self.front_only = grounded or (self.one_sided and np.allclose(self.frames[:, :, 2], UP))

    def phases(self, directions, positions=None):
        return np.exp(2j * np.pi * (directions @ (self.positions if positions is None else positions).T))

    def radiate(self, directions, weights):
        """(..., 3, K) for K sets of weights (ports, K)."""
        fields = sum(self._parts(directions, weights))
        return fields * (directions[..., 2, None, None] > -1e-9) if self.grounded else fields

    def fields(self, directions):
        """(..., 3, ports)"""
        return self.radiate(directions, np.eye(len(self.positions)))

    @cached_property
    def quadrature(self):
        """Directions above the horizon and their shares of the sphere, enough for the fastest fringe."""
        fringes = int(2 * np.pi * (np.linalg.norm(np.ptp(self.positions, axis=0)) + 1))
        if not np.allclose(self.frames[:, :, 2], UP):
            fringes += 60  # for the edges of tilted patterns, and for images far below
        nodes, weights = np.polynomial.legendre.leggauss(fringes // 2 + 24)
        theta, phi = 45 * (nodes + 1), np.linspace(0, 360, fringes + 32, endpoint=False)
        shares = weights * np.sin(np.radians(theta)) * np.pi / 8 / len(phi)
        return direction(theta[:, None], phi).reshape(-1, 3), np.repeat(shares, len(phi))

    @cached_property
    def overlap(self):
        """B, such that weights a radiate aᴴB a."""
        above, shares = self.quadrature
        halves = [above] if self.front_only else [above, above * MIRROR]
        fields = np.concatenate([self.fields(half) * np.sqrt(shares)[:, None, None] for half in halves])
        fields = fields.reshape(-1, len(self.positions))
        return fields.conj().T @ fields

    @cached_property
    def strongest(self):
        """The strongest field of any one port."""
        fields = self.fields(direction(np.arange(0, 181, 10)[:, None], np.arange(0, 360, 45)))
        return np.linalg.norm(fields, axis=-2).max()


def _groups(keys):
    """The indices of each set of equal rows."""
    labels = np.unique(np.round(keys, 9) + 0.0, axis=0, return_inverse=True)[1].ravel()
    return [np.flatnonzero(labels == label) for label in range(labels.max() + 1)]


class IdealArray(Array):
    @cached_property
    def accuracy(self):
        return CLOSED_FORM if np.allclose(self.frames, np.eye(3)) else GRIDDED

    def _parts(self, directions, weights):
        for ports, scale in self._alike:
            shape = self._shape(directions, self.frames[ports[0]], self.positions[ports[0], 2]) / scale
            yield shape[..., None] * (self.phases(directions, self.positions[ports]) @ weights[ports])[..., None, :]

    @cached_property
    def _alike(self):
        """Each set of ports that share a pattern, and that pattern's mean field."""
        heights = self.positions[:, 2] * self.grounded
        groups = _groups(np.column_stack([self.frames.reshape(-1, 9), heights]))
        return [(ports, self._mean_field(self.frames[ports[0]], heights[ports[0]])) for ports in groups]

    def _mean_field(self, frame, height):
        # Only a wire has an image. Other elements radiate as they would without the ground, which then cuts them off.
        imaged = self.grounded and self.element["type"] in WIRES
        directions, shares = self.quadrature
        powers = np.sum(np.abs(self._shape(directions, frame if imaged else np.eye(3), height)) ** 2, axis=-1)
        return np.sqrt((1 if imaged or self.one_sided else 2) * shares @ powers)

    def _shape(self, directions, frame, height):
        kind = self.element["type"]
        if kind == "monopole":
            return _wire(directions, UP, self.element["length"] * self.ratio)
        if kind in WIRES:
            axis, half = frame[:, 1], self.element["length"] * self.ratio / 2
            if not self.grounded:
                return _wire(directions, axis, half)
            image = np.exp(-4j * np.pi * height * directions[..., 2:]) * _wire(directions, -axis * MIRROR, half)
            return _wire(directions, axis, half) + image
        own = directions @ frame
        field = ludwig_y(own) @ frame.T
        if kind == "isotropic":
            return field
        return field * np.where(own[..., 2:] > 1e-12, own[..., 2:], 0) ** (self.element.get("exponent", 1) / 2)


def _wire(directions, axis, half):
    """The field of a sinusoidal current that reaches `half` to either side."""
    cosine = (directions @ axis)[..., None]
    size = (np.cos(2 * np.pi * half * cosine) - np.cos(2 * np.pi * half)) / np.maximum(1 - cosine**2, 1e-12)
    return size * across(axis, directions)


class WireArray(Array):
    accuracy = MOMENT_METHOD

    def __init__(self, element, grounded, positions, ratio=1.0, frames=None):
        super().__init__(element, grounded, positions, ratio, frames)
        length, radius, impedance = element["length"] * ratio, element["radius"] * ratio, element.get("impedance", 50)
        centres, axes, fed = self.positions, self.frames[:, :, 1], MIDDLE
        if element["type"] == "monopole":
            centres, axes, fed = centres + UP * length / 2, self.frames[:, :, 2], 1
        if element["type"] == "crossed_dipole":
            centres = centres + np.resize([-2, 2], (len(centres), 1)) * radius * self.frames[:, :, 2]
        ends = zip(centres - axes * length / 2, centres + axes * length / 2, strict=True)
        currents = wire_currents([(*pair, radius) for pair in ends], grounded, impedance, fed)
        self.s_matrix = np.eye(len(centres)) - np.sqrt(impedance) * currents[:, fed - 1]
        if grounded:
            centres, axes = np.vstack([centres, centres * MIRROR]), np.vstack([axes, axes * MIRROR])
            currents = np.concatenate([currents, -currents])
        self.segment = length / SEGMENTS
        self.parallel = [(axes[wires[0]], centres[wires], currents[wires]) for wires in _groups(axes)]

    def _parts(self, directions, weights):
        """Every segment is a short dipole."""
        offsets = (np.arange(SEGMENTS) - SEGMENTS // 2) * self.segment
        for axis, centres, currents in self.parallel:
            by_segment = np.tensordot(self.phases(directions, centres), currents @ weights, axes=1)
            along = np.exp(2j * np.pi * (directions @ axis)[..., None, None] * offsets)
            moments = self.segment * along @ by_segment
            yield np.sqrt(np.pi * FREE_SPACE_OHM) * across(axis, directions)[..., None] * moments
