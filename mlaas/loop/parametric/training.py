"""Which simulations the parametric surrogate learns from, kept in memory from one round to the next."""

from dataclasses import dataclass, field, replace

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.goal.region import Region
from array_model.response import ArrayResponse
from array_model.response.metrics import radiation_matrix
from array_model.response.models import Placement, local_table, s_table
from mlaas.loop.parametric.points import DesignPoints
from mlaas.record.history import History
from mlaas.record.trial import Trial
from optimizers.parametric.problem import looks_at_patterns
from surrogate.grid import Grid
from surrogate.parametric.learning import Simulations, learn_parametric
from surrogate.parametric.model import ParametricSurrogate

# Time and memory per round stay bounded, however long the run, by learning from the nearest simulations only.
_MOST_SIMULATIONS, _FEWEST_PATTERNS = 240, 8
_BYTES_OF_PATTERNS, _BYTES_IF_ONLY_SHOWN = 200 << 20, 60 << 20


@dataclass(frozen=True, eq=False)
class _Ports:
    """positions: (N, 3). s, overlaps: S and B (F, N, N), the second only if it is needed."""

    positions: Real
    s: Complex
    overlaps: Complex | None


@dataclass(eq=False)
class Trainer:
    """For one run. What it keeps is only a copy of the records, so a resumed run learns the same."""

    _grid: Grid | None = None
    _region: Region | None = None
    _ports: dict[int, _Ports] = field(default_factory=dict)
    _patterns: dict[int, Complex] = field(default_factory=dict)

    def train(self, history: History, points: DesignPoints, best: ArrayResponse) -> ParametricSurrogate:
        """``best`` is the response of the best design, which the model is centred on."""
        assert history.best is not None
        job, grid = history.job, self._grid_for(history, history.job.requirements(best).region)
        best_trial = history.best.trial
        centre = points.of(best_trial.proposal)
        # A geometry that has lost or gained a port is another array.
        alike = [each.trial for each in history.ranked if each.validation.ports == best.ports]
        places = {trial: points.of(trial.proposal) for trial in alike}
        alike.sort(key=lambda trial: (np.linalg.norm(places[trial] - centre), trial is not best_trial))
        chosen = alike[:_MOST_SIMULATIONS]

        patterns_matter = looks_at_patterns(job.requirements(best), job.feed(best.ports))
        size = len(grid.frequencies) * 2 * len(best.ports) * len(grid.directions) * np.dtype(np.complex64).itemsize
        room = (_BYTES_OF_PATTERNS if patterns_matter else _BYTES_IF_ONLY_SHOWN) // size
        with_patterns = [trial.number for trial in chosen[: max(room, _FEWEST_PATTERNS)]]
        self._patterns = {number: self._patterns[number] for number in with_patterns if number in self._patterns}
        for trial in chosen:
            self._read(history, trial, grid, has_patterns=trial.number in with_patterns)

        ports = [self._ports[trial.number] for trial in chosen]
        overlaps = [each.overlaps for each in ports if each.overlaps is not None]
        simulations = Simulations(
            points=np.array([places[trial] for trial in chosen]),
            positions=np.array([each.positions for each in ports]),
            s=np.array([each.s for each in ports]),
            patterns=[self._patterns[number] for number in with_patterns],
            overlaps=np.array(overlaps) if overlaps else None,
        )
        if len(job.design.positions):
            placement = points.placement(centre)
        else:
            placement = Placement.through(simulations.points, simulations.positions)
        return learn_parametric(simulations, grid, placement, patterns_matter)

    def _grid_for(self, history: History, region: Region) -> Grid:
        """From the first simulation, so that it stays the same, unless the parameters turn a row or break it up."""
        if self._grid is None or region != self._region:
            job, first = history.job, history.solved[0].response()
            corners = first.positions[:, None] + np.multiply.outer([-0.5, 0.5], job.design.envelope)
            grid = Grid.over(region, job.project.frequency, np.vstack([*corners, job.design.platform.landmarks()]))
            self._grid, self._region = replace(grid, frequencies=np.array(job.project.frequency)), region
            self._patterns.clear()
        return self._grid

    def _read(self, history: History, trial: Trial, grid: Grid, has_patterns: bool) -> None:
        if trial.number in self._ports and (trial.number in self._patterns or not has_patterns):
            return
        response, frequencies = trial.response(), list(grid.frequencies)
        shape = len(frequencies), len(response.ports), len(response.ports)
        if trial.number not in self._ports:
            goal = history.job.project.goal
            # Elements without an S-matrix may radiate more than they are fed, and their gain is then scaled down.
            needs_power = goal.needs_radiated_power or (response.s is None and goal.needs_fed_power)
            overlaps = [radiation_matrix(response, each) for each in frequencies if needs_power and response.surrounds]
            s = np.zeros(shape, complex) if response.s is None else s_table(response, frequencies)
            self._ports[trial.number] = _Ports(response.positions, s, np.array(overlaps) if overlaps else None)
        if has_patterns:
            table = local_table(response, grid.directions, frequencies)
            self._patterns[trial.number] = np.broadcast_to(table, (shape[0], 2, shape[1], table.shape[-1]))
