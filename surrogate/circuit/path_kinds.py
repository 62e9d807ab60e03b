"""Which paths to neighbours the circuit model has, for the kinds of port that it learns from.

A path of harmonic q varies as cos(a beta_n + b beta_m), where a + b = q, and beta is the bearing in that port's own
frame. Where all ports are turned alike, every way to split q gives the same path, and only one is kept.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Complex
from surrogate.circuit.orientation_modes import Span, turn_of
from surrogate.ports import PortKinds


class Shape(NamedTuple):
    """Falls as distance^-power, and varies as the cosine or the sine of ``harmonic`` times the bearing."""

    power: float
    harmonic: int
    is_sine: bool = False


_ROW_SHAPES = (*(Shape(power, 0) for power in (1, 2, 3, 4, 0.5)), Shape(1, 1), Shape(2, 1))
_PLANE_SHAPES = (
    *(Shape(power, harmonic) for harmonic in (0, 2, 4) for power in (1, 2, 3, 4)),
    Shape(1, 2, is_sine=True),
    Shape(1, 1),
    Shape(1, 1, is_sine=True),
    Shape(1, 0, is_sine=True),
)


class NeighbourPath(NamedTuple):
    """Varies as Re(factors[kind of n, kind of m] exp(j q alpha)), or as its imaginary part if it is a sine.

    radiates: whether it excites sources. The weaker paths only couple ports.
    is_direct: whether it adds to S' by itself. If not, the way back cancels it.
    """

    shape: Shape
    factors: Complex
    radiates: bool
    is_direct: bool


def neighbour_paths_for(kinds: PortKinds, dimensions: int) -> list[NeighbourPath]:
    """In a row (1) or a plane (2)."""
    shapes = _ROW_SHAPES if dimensions == 1 else _PLANE_SHAPES
    return [path for shape in shapes for path in _distinct_paths(shape, kinds, dimensions)]


def _distinct_paths(shape: Shape, kinds: PortKinds, dimensions: int) -> Iterator[NeighbourPath]:
    one_way, both_ways, is_first = Span(), Span(), True
    for is_strong, products in _splits(shape.harmonic, kinds, dimensions):
        factors = products.conj()
        if dimensions == 1 or not shape.harmonic:
            # There is no sin(q alpha) here for the other part to multiply.
            factors = 1j * factors.imag if shape.is_sine else factors.real + 0j
        radiates = (is_strong or is_first) and one_way.takes(factors.view(float))
        # The way back has the opposite bearing.
        symmetric = (factors + (-1) ** shape.harmonic * factors.T) / 2
        is_direct = both_ways.takes(np.ascontiguousarray(symmetric).view(float))
        if radiates or is_direct:
            is_first = False
            yield NeighbourPath(shape, factors / np.abs(factors).max(), radiates, is_direct)


_Splits = dict[int, list[tuple[Complex, Complex]]]


def _splits(harmonic: int, kinds: PortKinds, dimensions: int) -> list[tuple[bool, Complex]]:
    """exp(j (a chi_n + b chi_m)) as (K, K) for each split of a harmonic, and whether short dipoles would have it."""
    turn, one = turn_of(kinds), np.ones(len(kinds), complex)
    # The two ports of an element need not be quite alike, and tilted ports have an upright part and a front.
    sided, upright = turn * (2 * kinds.sides - 1), kinds.frames[:, 2, 1].astype(complex)
    front = kinds.frames[:, 0, 2] + 1j * kinds.frames[:, 1, 2]
    strong: _Splits = {
        0: [(turn, turn.conj()), (upright, upright)],
        1: [(turn, one)],
        2: [(turn, turn)],
        4: [(turn**3, turn)],
    }
    weak: _Splits = {
        0: [
            (one, one),
            (sided, turn.conj()),
            (sided, sided.conj()),
            (turn**3, turn.conj() ** 3),
            (front, front.conj()),
        ],
        1: [(turn, upright), (turn**2, turn.conj()), (front, one)],
        2: [(turn**3, turn.conj()), (sided, turn), (sided, sided), (turn**2, one), (front, front)],
        4: [],
    }
    # Along a row, all even harmonics are the same, and the sine of an odd one is like its cosine.
    harmonics = (0, 2, 4) if dimensions == 1 and not harmonic else (harmonic,)
    delays = (1, 1j) if dimensions == 1 and harmonic else (1,)
    return [
        (is_strong and (order != 4 or dimensions == 2), delay * np.outer(source, neighbour))
        for is_strong, table in ((True, strong), (False, weak))
        for order in harmonics
        for source, neighbour in table[order]
        for delay in delays
    ]
