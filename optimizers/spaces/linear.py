"""Rows along x. Their rules are intervals, so whether they can be met is decided exactly."""

import numpy as np
import shapely

from array_model.base.arrays import Indices, Real
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from optimizers.spaces.base import SLACK, LayoutSpace
from optimizers.spaces.rules import PositionRules

Intervals = list[tuple[float, float]]
# Wavelengths of rounding to forgive where the rules leave no room at all.
_ROUNDING = 1e-12


class LinearSpace(LayoutSpace):
    """Elements keep their order from left to right."""

    dimensions = 1

    def __init__(self, design: ArrayDesign, rules: PositionRules, are_fed_alike: bool = True) -> None:
        super().__init__(design, rules, are_fed_alike)
        # The least distance (E - 1,) from each place to the next. Elements that lie along the row need more.
        self.min_gaps = np.maximum(self.spacing[0], (self.bodies[:-1, 0] + self.bodies[1:, 0]) / 2)
        if rules.symmetric:
            self.min_gaps = np.maximum(self.min_gaps, self.min_gaps[::-1])
        self.min_gap = self.min_gaps.min(initial=max(self.spacing[0], self.body[0]))
        self._first_free = self.count - self.free_count
        self.allowed = self._allowed()
        self._edges = np.array(self.allowed).reshape(-1, 2)
        for slack in (SLACK, 0.0):
            self._gaps = (self.min_gaps + slack).tolist(), self.max_spacing - slack
            self._reachable = self._propagate(slack)
            if all(self._reachable):
                return
        raise InputError(self._why_not())

    def _order_in_the_design(self) -> Indices:
        return np.argsort(self.design.positions[:, 0], kind="stable")

    def _packed(self, first: int) -> Real:
        """How far the places from ``first`` on lie beyond that one, when all are as close as they may be."""
        extra = np.append(0, np.cumsum(self.min_gaps[first:] - self.min_gap))
        return np.arange(len(extra)) * self.min_gap + extra

    def _allowed(self) -> Intervals:
        (left, right), y = self.ranges[0], self._origin[1] / self.wavelength
        pieces = shapely.get_parts(shapely.LineString([(left, y), (right, y)]).difference(self.blocked))
        allowed = _merged([(piece.bounds[0], piece.bounds[2]) for piece in pieces if not piece.is_empty])
        if self.rules.symmetric:
            allowed = _common(allowed, [(left + right - high, left + right - low) for low, high in allowed[::-1]])
        return allowed

    def _propagate(self, slack: float) -> list[Intervals]:
        """For each free element, the places from which all those to its right still fit."""
        (least, most), (left, right), middle = self._gaps, self.ranges[0], self.centre[0]
        inside = [(low + slack * (low > left), high - slack * (high < right)) for low, high in self.allowed]
        places = [inside] * self.free_count
        lacks_a_middle = self.rules.symmetric and self.count % 2 and not self._holds(middle)
        if not places or max(least, default=0) > most or lacks_a_middle:
            return [[]]
        if self.rules.symmetric:
            share = 1.0 if self.count % 2 else 0.5
            places[0] = _common(places[0], [(middle + share * least[self._first_free - 1], middle + share * most)])
        elif self.rules.fixed_ends:
            places[0] = _common(places[0], [(left, left)])
        if self.rules.fixed_ends:
            places[-1] = _common(places[-1], [(right, right)])
        for index in reversed(range(self.free_count - 1)):
            before = _merged([(low - most, high - least[self._first_free + index]) for low, high in places[index + 1]])
            places[index] = _common(places[index], before)
        return places

    def _holds(self, x: float) -> bool:
        return any(low <= x <= high for low, high in self.allowed)

    def _why_not(self) -> str:
        room, last, gaps = 0, -np.inf, [0.0, *self.min_gaps]
        for low, high in self.allowed:
            while room < self.count and (place := max(low, last + gaps[room])) <= high + SLACK:
                room, last = room + 1, place
        if room < self.count:
            apart = " to ".join(dict.fromkeys(f"{gap:.3g}" for gap in (self.min_gap, max(self.min_gap, *gaps))))
            return (
                f"vary.positions: only {room} of the {self.count} elements fit in x at {apart} wavelengths "
                "apart, clear of forbidden areas and parts; widen x, lower min_spacing, or use fewer elements"
            )
        return (
            f"vary.positions: no row of {self.count} elements keeps these rules, given the elements' size and the "
            "forbidden areas that it must step over; raise max_spacing, widen x, or drop symmetric or fixed_ends"
        )

    def bounds(self) -> tuple[Real, Real]:
        low, high = np.array([(places[0][0], places[-1][1]) for places in self._reachable]).T
        steps = self._packed(self._first_free)
        low = np.minimum(np.maximum.accumulate(low - steps) + steps, high)
        return low, high

    def penalty(self, free: Real) -> tuple[float, Real]:
        x = self.points(free)[:, 0]
        gaps = x[1:] - x[:-1]
        gap_violations = gaps - np.minimum(np.maximum(gaps, self.min_gaps), self.max_spacing)
        offsets = x[:, None] - np.minimum(np.maximum(x[:, None], self._edges[:, 0]), self._edges[:, 1])
        depth = offsets[np.arange(len(x)), np.abs(offsets).argmin(axis=1)]
        slope = 2 * depth
        slope[1:] += 2 * gap_violations
        slope[:-1] -= 2 * gap_violations
        return float(gap_violations @ gap_violations + depth @ depth), self.gather(slope[:, None])

    def linearised(self, free: Real, trust_radius: float) -> tuple[Real, Real]:
        x = self.points(free)[:, 0]
        gaps, widening = np.diff(x), np.diff(self.jacobian, axis=0)
        low, high = self._edges[np.searchsorted(self._edges[:, 0], x + 1e-6, side="right") - 1].T
        rows = np.vstack([-widening, widening, -self.jacobian, self.jacobian])
        room = np.concatenate([gaps - self.min_gaps, self.max_spacing - gaps, x - low, high - x])
        return rows[room < 2 * trust_radius], np.maximum(room[room < 2 * trust_radius], 0)

    def repair(self, free: Real) -> Real:
        placed: list[float] = []
        for target, places in zip(np.sort(free).tolist(), self._reachable, strict=True):
            if placed:
                window = placed[-1] + self._gaps[0][self._first_free + len(placed) - 1], placed[-1] + self._gaps[1]
                # Rounding adds up along a row with no room to spare, and may just close the window.
                places = _common(places, [window]) or _common(places, [(window[0] - SLACK, window[1] + SLACK)])
            placed.append(min((min(max(target, low), high) for low, high in places), key=lambda x: abs(x - target)))
        return np.array(placed)

    def start(self) -> Real:
        x = np.sort(self.design.positions[:, 0]) / self.wavelength
        left, right = self.ranges[0]
        if self.rules.fixed_ends or self.rules.symmetric or x[0] < left or x[-1] > right:
            fit = (right - left) / max(np.ptp(x), 1e-9)
            x = self.centre[0] + (x - (x[0] + x[-1]) / 2) * (fit if self.rules.fixed_ends else min(fit, 1))
        return self.repair(x[self._first_free :])

    def random(self, rng: np.random.Generator) -> Real:
        left, right = self.ranges[0]
        shortest = self._packed(0)[-1]
        longest = right - left
        if not self.rules.fixed_ends:
            given = np.ptp(self.design.positions[:, 0]) / self.wavelength
            longest = min(longest, (self.count - 1) * self.max_spacing, max(2 * given, 2 * shortest, self.count))
        length = longest if self.rules.fixed_ends else rng.uniform(min(shortest, longest), longest)
        # Low side lobes want elements dense in the middle, so gaps widen outward by a random amount.
        extra = np.abs(np.linspace(-1, 1, self.count - 1)) ** rng.uniform(0, 3) + rng.uniform(0, 0.6, self.count - 1)
        x = np.concatenate([[0], np.cumsum(self.min_gaps + extra / extra.sum() * (length - shortest))])
        first = self.centre[0] - length / 2 if self.rules.symmetric else left + rng.random() * (right - left - length)
        return (first + x)[self._first_free :]

    def perturb(self, free: Real, rng: np.random.Generator) -> Real:
        move = rng.integers(3)
        if move == 0 and len(free) > 2:
            # Take an element from anywhere, and squeeze it in anywhere else.
            rest = np.delete(free, rng.integers(len(free)))
            return np.sort(np.append(rest, rng.uniform(rest.min() - self.min_gap, rest.max() + self.min_gap)))
        if move == 1:
            first, last = np.sort(rng.integers(len(free) + 1, size=2))
            return free + rng.normal(0, 0.3) * ((np.arange(len(free)) < first) | (np.arange(len(free)) >= last))
        return free + rng.normal(0, 0.15, len(free))


def _merged(intervals: Intervals) -> Intervals:
    merged: Intervals = []
    for low, high in sorted(intervals):
        if merged and low <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], high)
        else:
            merged.append((low, high))
    return merged


def _common(first: Intervals, second: Intervals) -> Intervals:
    overlaps = [(max(a, c), min(b, d)) for a, b in first for c, d in second]
    return [(min(low, high), high) for low, high in overlaps if low <= high + _ROUNDING]
