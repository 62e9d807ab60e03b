"""What every learned model of the element offers."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.response.models import ArrayModel, Phases
from surrogate.ports import Ports


class ElementModel(ArrayModel, Protocol):
    def oriented(self, ports: Ports) -> "ElementModel":
        """The model of these ports, wherever they go. One that has learned a single kind of port needs no telling."""

    def pattern_std(self, positions: Real) -> Real:
        """The predictive standard deviation (N,) of each port's pattern, over the directions learned, uncalibrated."""


def patterns_and_s(
    model: ArrayModel, positions: Real, directions: Real, frequencies: Sequence[float]
) -> tuple[Complex, Complex]:
    """A model's embedded element patterns (F, 2, N, D), each about its own port, and its S-matrix (F, N, N)."""
    one_port_at_a_time = np.eye(len(positions), dtype=complex)
    field, reflected, _ = model.toward(directions, frequencies, True)(positions, one_port_at_a_time)
    assert reflected is not None
    return field * Phases(directions, frequencies)(positions).conj()[:, None], reflected.swapaxes(1, 2)
