"""Ports in groups, such as those behind one control or one delay line."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from array_model.base.arrays import Indices, Real


@dataclass(frozen=True, eq=False)
class Grouping:
    """of_port: (N,), the group of each port, from 0 to G - 1."""

    of_port: Indices

    @classmethod
    def by(cls, labels: Iterable[Hashable]) -> "Grouping":
        """Ports with one label form a group. Groups are numbered in the order of their first ports."""
        numbers: dict[Hashable, int] = {}
        return cls(np.array([numbers.setdefault(label, len(numbers)) for label in labels]))

    @cached_property
    def sizes(self) -> Indices:
        """(G,)."""
        return np.bincount(self.of_port)

    @cached_property
    def first_ports(self) -> Indices:
        """(G,)."""
        return np.unique(self.of_port, return_index=True)[1]

    @cached_property
    def _members(self) -> sparse.csr_matrix:
        count = len(self.of_port)
        return sparse.csr_matrix((np.ones(count), (self.of_port, np.arange(count))))

    def sum(self, values: NDArray[Any]) -> NDArray[Any]:
        """(..., G), over the ports of each group, from (..., N)."""
        sums = self._members @ values.reshape(-1, values.shape[-1]).T
        return sums.T.reshape(*values.shape[:-1], -1)

    def centres(self, positions: Real) -> Real:
        """The mean (G, 3) of each group's positions (N, 3)."""
        return self._members @ positions / self.sizes[:, None]
