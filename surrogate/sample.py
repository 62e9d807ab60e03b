"""One training sample: a simulated layout, resampled onto the grid on which a model learns."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from array_model.base.arrays import Complex, Real, frozen
from array_model.geometry.layout import axis_azimuth
from array_model.response import ArrayResponse
from array_model.response.models import local_table, s_table
from surrogate.grid import Grid
from surrogate.ports import PortKinds, Ports

UNTURNED = frozen(np.zeros((1, 3)))


@dataclass(frozen=True, eq=False)
class Sample:
    """positions: (N, 3) in metres. patterns: (F, 2, N, D), each about its own port. s: (F, N, N).

    orientations: of the elements, as in ``ArrayDesign``.
    """

    positions: Real
    patterns: Complex
    s: Complex
    orientations: Real

    @classmethod
    def of(cls, response: ArrayResponse, grid: Grid, orientations: Real = UNTURNED) -> "Sample":
        frequencies = list(grid.frequencies)
        patterns = local_table(response, grid.directions, frequencies)
        shape = (len(frequencies), 2, len(response.ports), len(grid.directions))
        return cls(response.positions, np.broadcast_to(patterns, shape), s_table(response, frequencies), orientations)

    @cached_property
    def ports(self) -> Ports:
        return Ports.at(self.positions, self.orientations)


def kinds_of(samples: Sequence[Sample]) -> PortKinds:
    return PortKinds.among(sample.ports for sample in samples)


def dimensions_of(samples: Sequence[Sample]) -> int:
    """How many coordinates a model of these layouts depends on: 1 if every one is a row along x, else 2."""
    return 1 if all(axis_azimuth(sample.positions) == 0 for sample in samples) else 2
