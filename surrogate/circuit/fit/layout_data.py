"""A training sample in the form that the circuit model's fit works on."""

from dataclasses import dataclass, replace

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Real
from array_model.base.directions import position_phase
from surrogate.circuit.paths import Paths, PortIndices
from surrogate.grid import Grid
from surrogate.sample import Sample


@dataclass(frozen=True, eq=False)
class LayoutData:
    """One layout at one frequency.

    positions: (N, 3) in wavelengths. modes: the leading ones (L, N) of the ports' orientations.
    paths: B (J, N, N). sources: (I, N, N), as each port excites them. phase: exp(j k u.r), (N, D).
    patterns: (N, D, 2), about the common origin. s: (N, N).
    own_count, free_count: how many of the first sources are the port's own, and how many of those have no prior.
    """

    positions: Real
    modes: Real
    paths: Complex
    sources: Complex
    phase: Complex
    patterns: Complex
    s: Complex
    own_count: int
    free_count: int

    @classmethod
    def of(cls, sample: Sample, grid: Grid, index: int, paths: Paths) -> "LayoutData":
        """At the grid's frequency number ``index``."""
        frequency = grid.frequencies[index]
        positions = sample.positions / (SPEED_OF_LIGHT / frequency)
        ports = PortIndices.of(sample.ports, paths.kinds)
        matrices = paths(positions[:, : paths.dimensions], ports)[0].astype(np.complex64)
        sources = paths.sources(matrices, ports).astype(np.complex64)
        phase = position_phase(frequency, sample.positions, grid.directions).astype(np.complex64)
        patterns = np.moveaxis(sample.patterns[index], 0, -1) * phase[..., None]
        modes, counts = paths.modes.leading[:, ports.kinds], (len(paths.modes.own), paths.modes.free_count)
        return cls(positions, modes, matrices, sources, phase, patterns, sample.s[index], *counts)

    def toward(self, indices: np.ndarray) -> "LayoutData":
        """The same, in only the directions that have these indices."""
        return replace(self, phase=self.phase[:, indices], patterns=self.patterns[:, indices])

    def isolated(self) -> "LayoutData":
        """The same, without sources at the neighbours."""
        return replace(self, sources=self.sources[: self.own_count])

    def terminated(self, termination: complex) -> "LayoutData":
        """(C1): with every port closed by the reflection G, g' = (I - G S)^-1 g and S' = S (I - G S)^-1."""
        to_terminated = np.linalg.inv(np.eye(len(self.s)) - termination * self.s)
        patterns = np.tensordot(to_terminated.astype(np.complex64), self.patterns, axes=1)
        return replace(self, patterns=patterns, s=self.s @ to_terminated)
