"""The simulations that a model learns from, and the kinds of model that can be fitted to them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Real, squared
from surrogate.base_element.model import BaseElementModel
from surrogate.circuit.fit.steps import fit_circuit
from surrogate.element_model import ElementModel
from surrogate.grid import Grid
from surrogate.ports import PortKinds
from surrogate.sample import Sample, kinds_of

Kind = Literal["circuit", "base_element"]
KINDS: tuple[Kind, ...] = ("circuit", "base_element")
NEEDS_ONE_KIND = "the base element model is for elements that have one port, and are all turned alike"
SAME_HEIGHT = 1e-3
"""Wavelengths within which two heights count as one."""


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """All that a model is fitted from. scatterers: (S, 3) in metres. impedance: of the ports, in ohm."""

    grid: Grid
    samples: tuple[Sample, ...]
    scatterers: Real
    impedance: float
    neighbours: int = 1

    @property
    def wavelength(self) -> float:
        return float(SPEED_OF_LIGHT / self.grid.frequencies.mean())

    @cached_property
    def port_kinds(self) -> PortKinds:
        return kinds_of(self.samples)

    @property
    def ports_per_element(self) -> int:
        return 1 + int(self.port_kinds.sides.any())

    def fit(self, kind: Kind) -> ElementModel:
        if kind == "circuit":
            return fit_circuit(self.samples, self.grid, self.scatterers)
        return BaseElementModel.fit(self.samples, self.grid, self.neighbours)

    @cached_property
    def pattern_power(self) -> float:
        """The mean of |g|^2 over ports and directions."""
        return float(np.mean([self.grid.mean(squared(sample.patterns).sum(axis=1)) for sample in self.samples]))

    @cached_property
    def error_profile(self) -> Real:
        """The relative size of errors by frequency and direction, (F, 1, D) with a mean square of one.

        They are taken to be largest where the patterns of ports that are turned alike differ most from each other.
        """
        patterns = np.concatenate([sample.patterns for sample in self.samples], axis=2)
        kinds = np.concatenate([self.port_kinds.of(sample.ports) for sample in self.samples])
        alike = [np.compress(kinds == kind, patterns, axis=2) for kind in range(len(self.port_kinds))]
        variance = np.mean([each.var(axis=2).sum(axis=1) for each in alike], axis=0)  # (F, D)
        variance = variance + 1e-3 * variance.mean() + 1e-20
        return np.sqrt(variance / self.grid.mean(variance))[:, None]
