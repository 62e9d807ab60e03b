"""Designs as points: each parameter from 0 to 1, then the free coordinates of moving elements, in wavelengths."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.response.models import Placement
from mlaas.project.job import Job
from mlaas.record.records import Proposal
from optimizers.spaces.base import LayoutSpace

# Steps of a parameter with which its effect on the positions is found. Later ones serve where it has large steps.
_NUDGES = (0.05, -0.05, 0.5, -0.5, 1.0, -1.0)


@dataclass(frozen=True, eq=False)
class DesignPoints:
    """``values``: those of the parameters for which the rules on positions are drawn up."""

    job: Job
    values: dict[str, float]

    @cached_property
    def layouts(self) -> LayoutSpace | None:
        return self.job.at(self.values).space() if self.job.moves else None

    @property
    def parameter_count(self) -> int:
        return len(self.job.parameters)

    @cached_property
    def box(self) -> tuple[Real, Real]:
        low, high = self.layouts.bounds() if self.layouts else (np.empty(0), np.empty(0))
        return np.append(np.zeros(self.parameter_count), low), np.append(np.ones(self.parameter_count), high)

    def of(self, design: Proposal | ArrayDesign) -> Real:
        free = self.layouts.encode(design.positions) if self.layouts else np.empty(0)
        return np.append(self.job.parameters.point(design.parameters), free)

    def design(self, point: Real) -> ArrayDesign | None:
        """The nearest that obeys the steps and the rules on positions. None if that cannot be built."""
        parameters, free = np.split(point, [self.parameter_count])
        with suppress(InputError):
            positions = self.layouts.decode(free) if self.layouts else None
            return self.job.design_of(self.job.parameters.values(parameters), positions)
        return None

    def placement(self, centre: Real) -> Placement:
        """Where the project puts its ports, for points near one that can be built."""
        space, count = self.job.parameters, self.parameter_count
        pairs = [(centre, self._positions(centre))]
        for axis, unit in enumerate(np.eye(len(centre))):
            for nudge in _NUDGES:
                point = centre + nudge * unit
                point[:count] = space.point(space.values(point[:count]))
                if abs(point[axis] - centre[axis]) > 1e-3:
                    with suppress(InputError):
                        pairs.append((point, self._positions(point)))
                        break
        return Placement.through(*map(np.array, zip(*pairs, strict=True)))

    def _positions(self, point: Real) -> Real:
        parameters, free = np.split(point, [self.parameter_count])
        design = self.job.at(self.job.parameters.values(parameters)).design
        if self.layouts:
            design = design.moved(np.column_stack([self.layouts.decode(free)[:, :2], design.positions[:, 2]]))
        return design.port_positions
