"""A learned array: the model that did best on layouts it had not seen, with error bars calibrated on them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Literal

import numpy as np
from scipy.spatial import KDTree

from array_model.arrays import Complex, Real, decibels, squared
from array_model.errors import InputError
from array_model.layout import axis_azimuth
from array_model.region import Region
from array_model.response import ArrayResponse
from surrogate.anchor import Anchored
from surrogate.base_element import BaseElementModel
from surrogate.circuit_fit import fit_circuit
from surrogate.element_model import ElementModel, dimensions_of, embedded
from surrogate.examples import Example, Grid
from surrogate.prediction import NINETY, Prediction

Kind = Literal["circuit", "base_element"]
KINDS: tuple[Kind, ...] = ("circuit", "base_element")

# With a single layout there is nothing to hold out, and a model's own error bars are too narrow.
_UNCALIBRATED = 3.0


@dataclass(frozen=True, eq=False)
class Lesson:
    """All that a model is fitted from. scatterers: (S, 3) in metres. impedance: of the ports, in ohm."""

    grid: Grid
    examples: tuple[Example, ...]
    scatterers: Real
    impedance: float
    neighbours: int = 1

    def fit(self, kind: Kind, without: int | None = None) -> ElementModel:
        examples = [example for index, example in enumerate(self.examples) if index != without]
        if kind == "circuit":
            return fit_circuit(examples, self.grid, self.scatterers)
        return BaseElementModel.fit(examples, self.grid, self.neighbours)

    @cached_property
    def power(self) -> float:
        """The mean of |g|^2 over ports and directions."""
        return float(
            np.mean([(squared(each.patterns).sum(axis=1) @ self.grid.shares).mean() for each in self.examples])
        )

    @cached_property
    def profile(self) -> Real:
        """How errors are spread over frequency and direction, (F, 1, D) with a mean square of one.

        They are largest where elements differ most from each other.
        """
        variance = np.concatenate([each.patterns for each in self.examples], axis=2).var(axis=2).sum(axis=1)
        variance = variance + 1e-3 * variance.mean() + 1e-20
        return np.sqrt(variance / (variance @ self.grid.shares).mean())[:, None]

    def expected(self, model: ElementModel, positions: Real, grid: Grid) -> tuple[Real, Real]:
        """A model's own error bars for the patterns (F, N, D) on any grid of the same region, and for S (N, N)."""
        spread, nearest = model.spread(positions), KDTree(self.grid.directions).query(grid.directions)[1]
        return spread[:, None] * self.profile[..., nearest], np.sqrt(
            np.outer(spread, spread) / self.power / len(spread)
        )


@dataclass(frozen=True, eq=False)
class Surrogate:
    """held_out_db: each tried model's pattern error on a whole layout left out of its training.

    scales: what the model's own ``spread`` is multiplied by, for the patterns and for S.
    """

    kind: Kind
    lesson: Lesson
    model: ElementModel
    held_out_db: dict[str, float]
    scales: tuple[float, float]

    def anchored(self, validated: ArrayResponse) -> "Surrogate":
        """The same, made exact at a simulated layout. It predicts layouts of that many elements."""
        return replace(self, model=Anchored(self.model, validated))

    def relative_spread(self, positions: Real) -> Real:
        """The expected error (N,) of each port's pattern, as a share of a pattern's root mean square."""
        return self.scales[0] * self.model.spread(positions) / np.sqrt(self.lesson.power)

    def predict(self, positions: Real) -> Prediction:
        """The response of any number of elements at positions (N, 3) in metres, over the region that was learned."""
        lesson, positions = self.lesson, np.asarray(positions, dtype=float)
        if positions.ndim != 2 or positions.shape[1] != 3 or len(np.unique(positions[:, :2], axis=0)) < len(positions):
            raise InputError("positions must be distinct points, shaped (N, 3), in metres")
        if dimensions_of(lesson.examples) == 1 and axis_azimuth(positions) != 0:
            raise InputError("this surrogate has seen only rows along x; learn from planar layouts to predict one")
        frequencies = list(lesson.grid.frequencies)
        grid = Grid.over(lesson.grid.region, frequencies, np.concatenate([positions, lesson.scatterers]))
        patterns, s = embedded(self.model, positions, grid.directions, frequencies)
        pattern_std, s_std = lesson.expected(self.model, positions, grid)
        response = grid.response(patterns, positions, _passive(s), lesson.impedance)
        return Prediction(
            response, self.scales[0] * pattern_std.reshape(response.patterns.shape[:-1]), self.scales[1] * s_std
        )


def _passive(s: Complex) -> Complex:
    left, gains, right = np.linalg.svd(s)
    clipped = (left * np.minimum(gains, 1)[:, None]) @ right
    return (clipped + clipped.swapaxes(1, 2)) / 2


def learn(
    responses: Iterable[ArrayResponse],
    region: Region | None = None,
    scatterers: Real | None = None,
    kinds: Sequence[Kind] = KINDS,
    neighbours: int = 1,
) -> Surrogate:
    """Learn from simulations of one element on one platform, with any element counts, the largest first.

    region: the directions to learn. scatterers: (S, 3) in metres, where the platform has parts, if known.
    kinds: the models to choose among. neighbours: K of the base element model.
    """
    remaining = iter(responses)
    first, parts = next(remaining, None), np.empty((0, 3)) if scatterers is None else np.reshape(scatterers, (-1, 3))
    if first is None or not kinds or set(kinds) - set(KINDS):
        raise InputError(f"learning needs at least one simulated layout, and kinds from among {KINDS}")
    points = np.concatenate([parts, first.positions])
    grid = Grid.over(region or Region.around(first.positions), list(first.frequencies), points)
    examples = tuple(Example.of(response, grid) for response in chain([first], remaining))
    assert first.network is not None
    return choose(Lesson(grid, examples, parts, float(first.network.z0.real.mean()), neighbours), kinds)


def choose(lesson: Lesson, kinds: Sequence[Kind]) -> Surrogate:
    """Hold out the last layouts in turn, and fit whichever kind predicts them best to all."""
    count = len(lesson.examples)
    if count == 1:
        return Surrogate(kinds[0], lesson, lesson.fit(kinds[0]), {}, (_UNCALIBRATED, _UNCALIBRATED))
    # One fold of the base element model takes as long as dozens of the circuit's.
    trials = {kind: [_fold(lesson, kind, count - 1)] for kind in kinds}
    held_out = {kind: float(decibels(folds[0][0])) for kind, folds in trials.items()}
    kind = min(kinds, key=held_out.__getitem__)
    if kind == "circuit":
        trials[kind] += [_fold(lesson, kind, index) for index in range(max(count - 3, 0), count - 1)]
    pattern_scale, s_scale = np.exp(np.log([fold[1:] for fold in trials[kind]]).mean(axis=0))
    errors = {str(name): error for name, error in held_out.items()}
    return Surrogate(kind, lesson, lesson.fit(kind), errors, (float(pattern_scale), float(s_scale)))


def _fold(lesson: Lesson, kind: Kind, index: int) -> tuple[float, float, float]:
    """The relative error on one held-out layout, and the scales that would have put 90% within the error bars."""
    model, example, grid = lesson.fit(kind, without=index), lesson.examples[index], lesson.grid
    patterns, s = embedded(model, example.positions, grid.directions, list(grid.frequencies))
    errors = squared(patterns - example.patterns).sum(axis=1)
    pattern_bars, s_bars = lesson.expected(model, example.positions, grid)
    ratios = (np.sqrt(errors) / pattern_bars).ravel()
    order = np.argsort(ratios)
    reached = np.cumsum(np.broadcast_to(grid.shares, errors.shape).ravel()[order])
    pattern_ratio = ratios[order[np.searchsorted(reached, 0.9 * reached[-1])]]
    s_ratio = np.quantile(np.abs(s - example.s) / s_bars, 0.9)
    error = (errors @ grid.shares).mean() / lesson.power
    return float(error), float(pattern_ratio / NINETY + 1e-9), float(s_ratio / NINETY + 1e-9)
