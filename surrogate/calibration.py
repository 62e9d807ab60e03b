"""Error bars, and their calibration by cross-validation on whole layouts. Equations are those of docs/methods.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from array_model.base.arrays import Real, squared
from array_model.geometry.layout import displacement
from surrogate.correction import CorrectedModel
from surrogate.element_model import ElementModel, patterns_and_s
from surrogate.grid import Grid
from surrogate.prediction import STDS_FOR_90_PERCENT
from surrogate.sample import Sample, kinds_of
from surrogate.training_set import Kind, TrainingSet


class StdScales(NamedTuple):
    """What a model's own standard deviations are multiplied by, for the patterns and for S."""

    pattern: float
    s: float


_FOLDS = 3
# Wavelengths. Layouts this close differ by little more than their meshes do, and are held out together.
_NEAR_DUPLICATE = 0.015
# For when there is nothing to hold out. From one layout the circuit model cannot tell the platform's scattering
# from the neighbours', and is too sure of its fit.
DEFAULT_SCALES: dict[Kind, StdScales] = {"circuit": StdScales(4.0, 1.2), "base_element": StdScales(1.0, 0.3)}
# A fold with few elements falls back on the circuit's wide priors. That is no reason to narrow the whole model's bars.
_LEAST_SCALES: dict[Kind, StdScales] = {"circuit": StdScales(1.0, 0.3), "base_element": StdScales(0.0, 0.0)}


class Split(NamedTuple):
    """A layout that is held out, and the layouts that it is to be predicted from."""

    held_out: Sample
    training: tuple[Sample, ...]


@dataclass(frozen=True, eq=False)
class Fold:
    """The patterns' relative mean squared error, and the scales that would have put 90% within the error bars."""

    error: float
    scales: StdScales


def uncalibrated_stds(training_set: TrainingSet, model: ElementModel, positions: Real, grid: Grid) -> tuple[Real, Real]:
    """(E1) at unit scales: for the patterns (F, N, D) on any grid of the learned region, and for S (N, N)."""
    port_std = model.pattern_std(positions)
    nearest_learned = KDTree(training_set.grid.directions).query(grid.directions)[1]
    pattern_std = port_std[:, None] * training_set.error_profile[..., nearest_learned]
    s_std = np.sqrt(np.outer(port_std, port_std) / training_set.pattern_power / len(port_std))
    return pattern_std, s_std


def held_out_splits(training_set: TrainingSet) -> list[Split]:
    """A split for each of the last few distinct layouts, latest first."""
    splits, near = list[Split](), _NEAR_DUPLICATE * training_set.wavelength
    for sample in reversed(training_set.samples):
        rest = tuple(other for other in training_set.samples if _distance(sample, other) > near)
        can_be_predicted = rest and not kinds_of(rest).lacks(sample.ports).any()
        is_distinct = all(_distance(sample, split.held_out) > near for split in splits)
        if can_be_predicted and len(splits) < _FOLDS and is_distinct:
            splits.append(Split(sample, rest))
    return splits


def _distance(first: Sample, second: Sample) -> float:
    """The root-mean-square distance from each element to the nearest of the other layout, however they are numbered."""
    if first.positions.shape != second.positions.shape:
        return np.inf
    return float(np.sqrt(np.mean(KDTree(second.positions).query(first.positions)[0] ** 2)))


def evaluate_fold(training_set: TrainingSet, kind: Kind, split: Split) -> Fold:
    """Fit a model without the held-out layout, and compare its errors there with its error bars."""
    grid, held_out = training_set.grid, split.held_out
    model = replace(training_set, samples=split.training).fit(kind).oriented(held_out.ports)
    pattern_errors, s_errors = _absolute_errors(model, held_out, grid)
    error = float(grid.mean(pattern_errors**2) / training_set.pattern_power)

    # A layout next to a known one is easy. Anchored error bars allow for that, and plain ones would come out too small.
    nearest = min(split.training, key=lambda other: displacement(held_out.positions, other.positions))
    if nearest.ports.are_turned_like(held_out.ports):
        model = CorrectedModel(model, grid.response(nearest.patterns, nearest.positions, nearest.s))
        pattern_errors, s_errors = _absolute_errors(model, held_out, grid)
    pattern_std, s_std = uncalibrated_stds(training_set, model, held_out.positions, grid)
    percentiles = _90th_percentile(pattern_errors / pattern_std, grid), np.quantile(s_errors / s_std, 0.9)
    return Fold(error, StdScales(*(float(each / STDS_FOR_90_PERCENT + 1e-9) for each in percentiles)))


def _absolute_errors(model: ElementModel, sample: Sample, grid: Grid) -> tuple[Real, Real]:
    """The sizes of the errors in the patterns (F, N, D) and in S (F, N, N)."""
    patterns, s = patterns_and_s(model, sample.positions, grid.directions, list(grid.frequencies))
    return np.sqrt(squared(patterns - sample.patterns).sum(axis=1)), np.abs(s - sample.s)


def _90th_percentile(values: Real, grid: Grid) -> np.float64:
    """Of values (..., D), with each direction weighted by what it covers."""
    weights, values = np.broadcast_to(grid.quadrature_weights, values.shape).ravel(), values.ravel()
    order = np.argsort(values)
    return np.interp(0.9 * weights.sum(), np.cumsum(weights[order]), values[order])


def calibrated_scales(kind: Kind, folds: Sequence[Fold]) -> StdScales:
    """The scales that hold 90% of a typical fold's errors: the geometric mean of the folds' own."""
    typical = np.exp(np.log([fold.scales for fold in folds]).mean(axis=0))
    return StdScales(*map(float, np.maximum(typical, _LEAST_SCALES[kind])))
