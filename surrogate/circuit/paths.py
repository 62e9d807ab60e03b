"""The paths that a wave takes from a port to its neighbours and to the ends of a row, as functions of position.

Each path has the phase of its length exactly, so that only slow envelopes are learned. Lengths are in wavelengths.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Complex, Indices, Real
from surrogate.circuit.orientation_modes import OrientationModes
from surrogate.circuit.path_kinds import NeighbourPath, neighbour_paths_for
from surrogate.gp.kernel_sum import AdjointToGradient
from surrogate.ports import PortKinds, Ports

REFERENCE_DISTANCE = 0.4
"""d0, at which a path to a neighbour or a scatterer has unit size."""
PATH_PRIOR_STD = 0.3
"""The prior size of a path's strength, relative to the element's own pattern or to a full reflection."""
_EDGE_POWERS = np.array([0.5, 1.5])[:, None, None]


class PortIndices(NamedTuple):
    """The kind (N,) and the element (N,) of each port."""

    kinds: Indices
    elements: Indices

    @classmethod
    def of(cls, ports: Ports, kinds: PortKinds) -> "PortIndices":
        return cls(kinds.of(ports), ports.elements)


@dataclass(frozen=True, eq=False)
class Paths:
    """The J paths: within an element, to its neighbours, and in a row to the two ends. They excite I sources.

    dimensions: 1 for a row along x, else 2. min_distance: below which paths grow no further, since a search may pass
    through spacings that no simulation has shown.
    """

    kinds: PortKinds
    dimensions: int
    min_distance: float

    @cached_property
    def modes(self) -> OrientationModes:
        return OrientationModes.of(self.kinds)

    @cached_property
    def _neighbours(self) -> dict[int, NeighbourPath]:
        """By their place among all paths."""
        first = len(self.modes.own) + self._has_two_ports
        return dict(enumerate(neighbour_paths_for(self.kinds, self.dimensions), first))

    @cached_property
    def _has_two_ports(self) -> bool:
        return bool(self.kinds.sides.any())

    @cached_property
    def _edges(self) -> list[list[int]]:
        """The places of the paths to each end of a row."""
        count = len(_EDGE_POWERS) * len(self.modes.leading)
        return (
            (max(self._neighbours) + 1 + np.arange(2 * count).reshape(2, -1)).tolist() if self.dimensions == 1 else []
        )

    @cached_property
    def _tables(self) -> tuple[Real, Real, Real, Real]:
        """Of the paths to neighbours: powers and harmonics (., 1, 1), and sizes and phases (., K, K)."""
        powers, harmonics, is_sine = np.array([path.shape for path in self._neighbours.values()]).T[..., None, None]
        factors = np.array([path.factors for path in self._neighbours.values()])
        if self.dimensions == 1:
            return powers, harmonics, factors.real, np.zeros(factors.shape)
        return powers, harmonics, np.abs(factors), np.angle(factors) - is_sine * np.pi / 2

    def __call__(self, points: Real, ports: PortIndices) -> tuple[Complex, AdjointToGradient]:
        """The path matrices B (J, N, N) for ports at points (N, 1 or 2), and the backward pass.

        B_i[n, m] is how strongly port n excites an equivalent source of kind i at port m. B_0 is the identity: the
        port itself. After the other paths within an element come those to neighbours, at distance d and bearing alpha,

            B_i[n, m] = (d0 / max(d, min_distance))^p cos(q alpha - a chi_n - b chi_m) exp(-j 2 pi d),           (C2)

        or with the sine, for ports that are turned by chi. In a row, the paths (C3) to its two ends come last.
        """
        powers, harmonics, sizes, phases = self._tables
        if len(self.kinds) > 1:
            sizes, phases = (table[:, ports.kinds[:, None], ports.kinds] for table in (sizes, phases))
        is_one_element = ports.elements[:, None] == ports.elements
        offsets = points[None] - points[:, None]  # From n to m, (N, N, 1 or 2)
        distance = np.sqrt((offsets**2).sum(axis=-1))
        inverse_distance = 1 / np.maximum(distance, self.min_distance)
        propagation = np.exp(-2j * np.pi * distance)
        radial = ~is_one_element * (REFERENCE_DISTANCE * inverse_distance) ** powers * sizes
        if self.dimensions == 1:
            angular = np.where(harmonics, np.sign(offsets[..., 0]), 1)
        else:
            angle = harmonics * np.arctan2(offsets[..., 1], offsets[..., 0]) + phases
            angular = np.cos(angle)

        # A decay rate is -d ln(envelope) / d distance.
        within = self._within_an_element(ports, is_one_element)
        envelopes = [within, radial * angular]
        decay_rates = [0 * within, powers * (inverse_distance * (distance > self.min_distance))]
        if self.dimensions == 1:
            edge_envelopes, edge_decay_rates = _edge_paths(points, distance, self.modes.leading[:, ports.kinds])
            envelopes += edge_envelopes
            decay_rates += edge_decay_rates
        paths = np.concatenate(envelopes) * propagation

        def backward(adjoint_paths: Complex) -> Real:
            # Along the line between two elements, dB/dd = -(j 2 pi + decay rate) B.
            terms, nonzero_distance = adjoint_paths * paths, np.maximum(distance, 1e-9)
            d_distance = 2 * np.pi * terms.imag.sum(axis=0) - (terms.real * np.concatenate(decay_rates)).sum(axis=0)
            d_offsets = (d_distance / nonzero_distance)[..., None] * offsets
            if self.dimensions == 2:
                # Across it, the bearing changes by (-y, x) / d^2.
                d_angular = (adjoint_paths[len(within) :] * propagation).real * radial
                d_bearing = -(d_angular * harmonics * np.sin(angle)).sum(axis=0)
                d_offsets += (d_bearing / nonzero_distance**2)[..., None] * offsets[..., ::-1] * [-1, 1]
            return d_offsets.sum(axis=0) - d_offsets.sum(axis=1)

        return paths, backward

    def _within_an_element(self, ports: PortIndices, is_one_element: Real) -> Real:
        """(., N, N): from a port to itself, once for each of its own modes, and to its element's other port."""
        identity = np.eye(len(ports.kinds))
        to_itself = identity * self.modes.own[:, None, ports.kinds]
        return np.concatenate([to_itself, [is_one_element - identity]]) if self._has_two_ports else to_itself

    @cached_property
    def _sources(self) -> tuple[Indices, Real]:
        """The path (I,) that excites each source, and the mode (I, K) of the port at which it stands."""
        own = [(0, mode) for mode in self.modes.own]
        radiating = [index for index, path in self._neighbours.items() if path.radiates]
        scattered = [(index, mode) for index in radiating for mode in self.modes.leading]
        # An edge is not turned with the element that stands beside it.
        edges = [(index, np.ones(len(self.kinds))) for end in self._edges for index in end]
        indices, modes = zip(*own, *scattered, *edges, strict=True)
        return np.array(indices), np.array(modes)

    def sources(self, by_path: Complex, ports: PortIndices) -> Complex:
        """What each source gets (I, ., N) of what each path brings to the ports (J, ., N)."""
        indices, modes = self._sources
        return by_path[indices] * modes[:, None, ports.kinds]

    def sources_backward(self, by_source: Complex, ports: PortIndices, path_count: int) -> Complex:
        """The transpose of ``sources``."""
        indices, modes = self._sources
        excites = (np.arange(path_count)[:, None] == indices) * 1.0
        return np.tensordot(excites, by_source * modes[:, None, ports.kinds], axes=1)

    @cached_property
    def coupling_terms(self) -> Indices:
        """The T pairs of paths (2, T) whose products B_p B_q^T make up coupling in (C7): direct, or by one bounce."""
        direct = [*range(min(self._neighbours)), *(index for index, path in self._neighbours.items() if path.is_direct)]
        shapes = {index: path.shape for index, path in self._neighbours.items() if path.radiates}
        odd = [index for index, shape in shapes.items() if shape.harmonic % 2]
        strong = [
            index
            for index, shape in shapes.items()
            if shape.power in (1, 2) and shape.harmonic in (0, 2) and not shape.is_sine
        ]
        bounces = [pair for group in (strong, odd, *self._edges) for pair in combinations_with_replacement(group, 2)]
        return np.array([(index, 0) for index in direct] + bounces).T

    def coupling_basis(self, paths: Complex) -> Complex:
        """B_p B_q^T + B_q B_p^T as (N, N, T): what each of the ``coupling_terms`` adds to S' at unit strength."""
        first, second = self.coupling_terms
        products = paths[first] @ paths[second].swapaxes(1, 2)
        return np.moveaxis(products + products.swapaxes(1, 2), 0, -1)


def _edge_paths(points: Real, distance: Real, modes: Real) -> tuple[list[Real], list[Real]]:
    """The envelopes and decay rates (2 L, N, N) of the paths to each end of a row, which stand for a board's edges.

    (C3): B_i[n, m] = t(n) (d0 / (d + d0))^p exp(-j 2 pi d) where m is that end's port, for modes t (L, N).
    """
    identity = np.eye(len(points))
    envelope = (REFERENCE_DISTANCE / (distance + REFERENCE_DISTANCE)) ** _EDGE_POWERS
    envelope = (envelope[:, None] * modes[..., None]).reshape(-1, *distance.shape)
    decay_rate = np.repeat(_EDGE_POWERS / (distance + REFERENCE_DISTANCE), len(modes), axis=0)
    return [envelope * identity[points.argmin()], envelope * identity[points.argmax()]], [decay_rate] * 2
