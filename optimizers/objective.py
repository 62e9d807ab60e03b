"""The requirements as a cost on sampled patterns: exact for searches, and smoothed, with gradients, for descents."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit

from array_model.arrays import Complex, Mask, Real, squared
from array_model.directions import from_angles
from array_model.goal import SHORTFALL_WEIGHT, Requirements
from array_model.lobes import MainLobe, outside
from array_model.mask import NO_LOWER, sample_mask
from optimizers.free_lobe import lobe_ends

_DB = 10 / np.log(10)
_FLOOR = 1e-20
# The level in dB that takes a sample out of the running.
_HIDDEN = -1000.0
Indices = NDArray[np.intp]
_Side = tuple[str, ArrayLike]
"""One side of an inequality: a kind of level, and indices into one beam's levels of that kind."""


class Limit(NamedTuple):
    """Many inequalities, ``levels[plus] - levels[minus] <= bound`` in dB, that make up one goal."""

    plus: Indices
    minus: Indices
    bound: Real


class Gradients(NamedTuple):
    """Shaped like the field, the reflected waves and the weights."""

    field: Complex
    reflected: Complex | None
    weights: Complex


class Objective:
    """Every goal compares levels in dB, so all levels stand in one vector and a goal is a set of indices.

    The vector holds total power (F, B, D), cross-polar power likewise if wanted, active reflection (F, B, N)
    if wanted, each beam's peak (F, B), and a zero. The peak of a pencil beam is taken toward where it should
    point, which errs on the safe side and keeps it pointing there.

    lobes: each beam's main lobes. step: the spacing of samples in u-v. cross: from ``cross_polarisation``.
    driven: (N,), the ports that are switched on. samples: unit vectors (D, 3) in place of the region's cover.
    free_lobes: on a cut, let each beam without a ``main_lobe`` end where its own pattern does.
    """

    def __init__(
        self,
        requirements: Requirements,
        lobes: Sequence[Sequence[MainLobe]],
        step: float,
        cross: Complex,
        driven: Mask,
        samples: Real | None = None,
        free_lobes: bool = False,
    ) -> None:
        goal, region = requirements.goal, requirements.region
        self.goal, self.frequencies = goal, requirements.frequencies
        self.cross = cross if goal.involves("cross_polar") else None
        self.reflection = goal.involves("arc")
        self._chunks: list[Real] = []
        if samples is None:
            edges = [lobe.edge(step / 2) for own in lobes for lobe in own]
            wanted = goal.involves("sll") or self.cross is not None or any(b.mask for b in requirements.beams)
            samples = np.concatenate([region.cover(step), *edges]) if wanted else np.empty((0, 3))
        samples = samples[region.contains(samples)]
        self.general = self._add(samples)

        # Rows are (goal, beam, plus, minus, bound).
        rows: list[tuple[str, int, _Side, _Side, ArrayLike]] = []
        self._tops: list[tuple[Indices, float]] = []
        self._free: list[tuple[int, Real, Indices, int]] = []
        peak, zero, limits = ("peak", 0), ("zero", 0), defaultdict(float, goal.limits())
        for index, (beam, own) in enumerate(zip(requirements.beams, lobes, strict=True)):
            aims, shaped = self._add(beam.directions), self._add(beam.shaped(step / 2))
            beyond = outside(own, samples)
            is_free = free_lobes and beam.main_lobe is None and not beam.also and goal.involves("sll")
            if is_free:
                along, order = np.unique(region.along(samples).round(9), return_index=True)
                self._free.append((index, along, order, int(np.abs(along - region.along(beam.directions[0])).argmin())))
            self._tops.append((np.append(shaped, self.general[~beyond]), 1.0) if len(shaped) else (aims, -1.0))
            parts: dict[str, tuple[_Side, _Side, float]] = {
                "gain": (zero, ("power", aims), -limits["gain"]),
                "sll": (("power", self.general[order if is_free else beyond]), peak, limits["sll"]),
                "cross_polar": (("cross", np.append(self.general[~beyond], aims)), peak, limits["cross_polar"]),
                "arc": (("arc", np.flatnonzero(driven)), zero, limits["arc"]),
            }
            rows += [(name, index, *part) for name, part in parts.items() if goal.involves(name)]
            for first, second in permutations(aims if goal.imbalance else (), 2):
                rows.append(("imbalance", index, ("power", first), ("power", second), limits["imbalance"]))
            for null in beam.nulls:
                rows.append(
                    ("nulls", index, ("power", self._add(null.sample(beam, region, step / 2))), peak, null.depth)
                )
            if beam.mask is not None:
                theta, lower, upper = sample_mask(beam.mask, step / 2)
                cut = self._add(from_angles(theta, beam.phi))
                rows.append(("mask", index, ("power", cut[upper < 0]), peak, upper[upper < 0]))
                rows.append(("mask", index, peak, ("power", cut[lower > NO_LOWER]), -lower[lower > NO_LOWER]))
        self.directions = np.concatenate(self._chunks)

        shape = len(self.frequencies), len(lobes)
        widths = {
            "power": len(self.directions),
            "cross": 0 if self.cross is None else len(self.directions),
            "arc": len(driven) if self.reflection else 0,
            "peak": 1,
            "zero": 1,
        }
        ends = np.cumsum([shape[0] * shape[1] * width for width in widths.values()])
        self._size = int(ends[-1])
        self._blocks = {
            kind: (slice(end - shape[0] * shape[1] * width, end), (*shape, width))
            for (kind, width), end in zip(widths.items(), ends, strict=True)
        }
        places = np.arange(self._size)
        gathered = defaultdict(list)
        for name, index, *sides, bound in rows:
            plus, minus = (self._view(places, kind)[:, index, np.atleast_1d(at)] for kind, at in sides)
            gathered[name].append([part.ravel() for part in np.broadcast_arrays(plus, minus, bound)])
        joined = {name: Limit(*map(np.concatenate, zip(*parts, strict=True))) for name, parts in gathered.items()}
        self.limits = {name: limit for name, limit in joined.items() if len(limit.plus)}

    def _add(self, directions: Real) -> Indices:
        start = sum(len(chunk) for chunk in self._chunks)
        self._chunks.append(directions)
        return start + np.arange(len(directions))

    def _view(self, vector: NDArray, kind: str) -> NDArray:
        block, shape = self._blocks[kind]
        return vector[block].reshape(shape)

    def _powers(self, field: Complex, reflected: Complex | None, weights: Complex) -> dict[str, Real]:
        powers: dict[str, Real] = {"power": squared(field[:, 0]) + squared(field[:, 1]) + _FLOOR}
        if self.cross is not None:
            powers["cross"] = squared(self._cross_field(field)) + _FLOOR
        if reflected is not None and self.reflection:
            powers["arc"] = (squared(reflected) + _FLOOR) / (squared(weights) + _FLOOR)
        return powers

    def _cross_field(self, field: Complex) -> Complex:
        assert self.cross is not None
        return field[:, 0] * self.cross[0] + field[:, 1] * self.cross[1]

    def _levels(self, powers: dict[str, Real], sharpness: float) -> tuple[Real, list[Real]]:
        """The vector of levels, and each beam's shares (F, samples) of its peak."""
        levels = np.zeros(self._size)
        for kind, power in powers.items():
            self._view(levels, kind)[:] = _DB * np.log(power)
        total, peaks, shares = self._view(levels, "power"), self._view(levels, "peak"), list[Real]()
        for index, (samples, sign) in enumerate(self._tops):
            if len(samples) == 1:
                peaks[:, index], share = total[:, index, samples], np.ones((len(total), 1))
            else:
                # A soft maximum would flatter side lobes, so the peak is a mean weighted toward the top.
                values = total[:, index, samples]
                weight = np.exp(sharpness * (sign * values - (sign * values).max(axis=1, keepdims=True)))
                weight /= weight.sum(axis=1, keepdims=True)
                peaks[:, index] = (weight * values).sum(axis=1, keepdims=True)
                share = weight * (1 + sign * sharpness * (values - peaks[:, index]))
            shares.append(share)
        return levels, shares

    def _values(self, name: str, levels: Real) -> Real:
        """By how much each of a goal's inequalities is broken."""
        plus, minus, bound = self.limits[name]
        if name == "sll" and self._free:
            levels = levels.copy()
            for index, along, order, aim in self._free:
                for cut in self._view(levels, "power")[:, index]:
                    first, last = lobe_ends(cut[order], along, aim)
                    cut[order[first + 1 : last]] = _HIDDEN
        return levels[plus] - levels[minus] - bound

    def side_lobes(self, field: Complex, weights: Complex) -> Mask:
        """Which samples (F, B, D) count as side lobes under this field."""
        levels, _ = self._levels(self._powers(field, None, weights), 1e6)
        marks = np.zeros(self._size, bool)
        marks[self.limits["sll"].plus] = self._values("sll", levels) > _HIDDEN / 2
        return self._view(marks, "power")

    def excess(self, field: Complex, reflected: Complex | None, weights: Complex) -> dict[str, float]:
        """By how many dB each goal is missed at the samples; negative where it is met."""
        levels, _ = self._levels(self._powers(field, reflected, weights), 1e6)
        found = {name: float(self._values(name, levels).max()) for name in self.limits}
        return found if self.goal.minimize is None else {self.goal.minimize: 0.0, **found}

    def score(self, field: Complex, reflected: Complex | None, weights: Complex) -> float:
        """``Goal.score`` at the samples, for a field (F, 2, B, D), S a (F, B, N) and weights (B, N)."""
        return self.goal.score(self.excess(field, reflected, weights))

    def binding(self, field: Complex, reflected: Complex | None, weights: Complex, within: float) -> Real:
        """The general samples (M, 3) at which some goal is within ``within`` dB of its worst."""
        levels, _ = self._levels(self._powers(field, reflected, weights), 1e6)
        marks = np.zeros(self._size, bool)
        for name, limit in self.limits.items():
            values = self._values(name, levels)
            marks[limit.plus[values > values.max() - within]] = True
        marked: Any = self._view(marks, "power").any(axis=(0, 1))
        if self.cross is not None:
            marked |= self._view(marks, "cross").any(axis=(0, 1))
        return self.directions[self.general[marked[self.general]]]

    def smooth(
        self, field: Complex, reflected: Complex | None, weights: Complex, sharpness: float
    ) -> tuple[float, Gradients]:
        """A smooth bound on ``score`` that tends to it as ``sharpness``, per dB, grows; and its gradients."""
        powers = self._powers(field, reflected, weights)
        levels, peak_shares = self._levels(powers, sharpness)
        tops, shares = np.empty(len(self.limits)), []
        for row, (name, (plus, minus, _)) in enumerate(self.limits.items()):
            values = self._values(name, levels)
            highest = values.max()
            (near,) = np.nonzero(values > highest - 20 / sharpness)
            share = np.exp(sharpness * (values[near] - highest))
            tops[row] = highest + np.log(share.sum()) / sharpness
            shares.append((plus[near], minus[near], share / share.sum()))
        cost, slopes = self._combine(tops, sharpness)

        d_levels = np.zeros(self._size)
        for slope, (plus, minus, share) in zip(slopes, shares, strict=True):
            d_levels += np.bincount(np.append(plus, minus), slope * np.append(share, -share), self._size)
        d_total, d_peaks = self._view(d_levels, "power"), self._view(d_levels, "peak")
        for index, ((samples, _), share) in enumerate(zip(self._tops, peak_shares, strict=True)):
            d_total[:, index, samples] += d_peaks[:, index] * share

        d_field = (2 * _DB * d_total / powers["power"]).astype(field.real.dtype)[:, None] * field
        if self.cross is not None:
            d_cross = 2 * _DB * self._view(d_levels, "cross") / powers["cross"] * self._cross_field(field)
            d_field += d_cross[:, None] * self.cross.conj()[:, None, None]
        if "arc" not in powers or reflected is None:
            return cost, Gradients(d_field, None, np.zeros_like(weights))
        d_arc = 2 * _DB * self._view(d_levels, "arc")
        d_weights = -d_arc.sum(axis=0) * weights / (squared(weights) + _FLOOR)
        return cost, Gradients(d_field, d_arc * reflected / (squared(reflected) + _FLOOR), d_weights)

    def _combine(self, excess: Real, sharpness: float) -> tuple[float, Real]:
        """``Goal.score`` with its corners rounded, and its slopes."""
        if not len(excess):
            return 0.0, excess
        if self.goal.minimize is not None:
            # Steeper hinges than the maxima's keep a heavy weight from pushing far inside the limits.
            steep = 4 * sharpness
            free = np.array([name == self.goal.minimize for name in self.limits])
            costs = np.where(free, excess, SHORTFALL_WEIGHT * np.logaddexp(0, steep * excess) / steep)
            return float(costs.sum()), np.where(free, 1.0, SHORTFALL_WEIGHT * expit(steep * excess))
        # log(prod(1 + exp(e)) - 1) is the sum of the shortfalls if there are any, and else the least margin.
        shift = min(sharpness * excess.max() + 30, 0.0)
        scaled = sharpness * excess - shift
        total = np.logaddexp(0, scaled).sum()
        kept = -np.expm1(-total)
        return float(total + np.log(kept) + shift) / sharpness, expit(scaled) / kept
