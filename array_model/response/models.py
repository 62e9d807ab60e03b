"""An array as a function of its layout or its parameters: the form in which optimisers see any model of it.

Gradients run backwards. For a real cost and a complex quantity z, "the gradient" is dcost/dRe z + j dcost/dIm z,
and "the adjoint" is its conjugate.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from array_model.base.arrays import Complex, Real, wavenumber
from array_model.response.array_response import ArrayResponse

Backward = Callable[[Complex, Complex | None], tuple[Complex, Real]]
"""From the gradients of field and reflected waves to those of the weights (B, N) and of x and y (N, 2)."""


class Radiation(NamedTuple):
    """field: (F, 2, B, D), Ludwig-3 x and y. reflected: S a as (F, B, N), or None if not asked for."""

    field: Complex
    reflected: Complex | None
    backward: Backward


Radiator = Callable[[Real, Complex], Radiation]
"""From positions (N, 3) in metres and the incident waves (B, N) of B beams."""


class ArrayModel(Protocol):
    def toward(self, directions: Real, frequencies: Sequence[float], reflection: bool) -> Radiator:
        """Prepare to radiate many layouts toward unit vectors (D, 3), at frequencies in Hz."""


class Placement(NamedTuple):
    """Positions (N, 3) in metres as a linear function of a point (P,): ``origin + slopes @ point``."""

    origin: Real
    slopes: Real

    @classmethod
    def through(cls, points: Real, positions: Real) -> "Placement":
        """Exact at the first of some points (R, P), and the best fit to the positions (R, N, 3) at the others."""
        moves = (positions - positions[0]).reshape(len(points), -1)
        slopes = np.linalg.lstsq(points - points[0], moves, rcond=1e-6)[0].T.reshape(*positions.shape[1:], -1)
        return cls(positions[0] - slopes @ points[0], slopes)

    def __call__(self, point: Real) -> Real:
        return self.origin + self.slopes @ point

    def backward(self, d_positions: Real) -> Real:
        """The gradient of the point from that of the positions, (N, 3) or only x and y (N, 2)."""
        return np.einsum("na,nap->p", d_positions, self.slopes[:, : d_positions.shape[1]])


class PointRadiation(NamedTuple):
    """As ``Radiation``, with S (F, N, N) and the radiated power (F, B) if it is known.

    backward: from the gradients of these four, or None, to those of the weights (B, N) and of the point (P,).
    """

    field: Complex
    reflected: Complex
    s: Complex
    radiated: Real | None
    backward: Callable[[Complex, Complex | None, Complex | None, Real | None], tuple[Complex, Real]]


PointRadiator = Callable[[Real, Complex, int | None], PointRadiation]
"""From a point (P,), the waves (B, N) of B beams, and the number of a draw of the model's error, or None."""


class ParametricModel(Protocol):
    """An array as a function of a point, which holds its parameters and the coordinates of elements that move."""

    @property
    def placement(self) -> Placement: ...

    @property
    def has_radiated_power(self) -> bool: ...

    @property
    def noise_distance(self) -> float:
        """How far a typical coordinate must move to change the network by as much as a new mesh does."""

    def toward(self, directions: Real) -> PointRadiator:
        """Prepare to radiate toward unit vectors (D, 3), at the frequencies that it has learned."""


class Phases:
    """exp(+j k u.r) toward fixed directions, in single precision, which is several times faster."""

    def __init__(self, directions: Real, frequencies: Sequence[float]) -> None:
        self.wave_vectors = np.multiply.outer(wavenumber(frequencies), directions.T).astype(np.float32)

    def __call__(self, positions: Real) -> Complex:
        """(F, N, D)."""
        angle = positions.astype(np.float32) @ self.wave_vectors
        phase = np.empty(angle.shape, np.complex64)
        phase.real, phase.imag = np.cos(angle), np.sin(angle)
        return phase

    def backward(self, weighted_terms: Complex) -> Real:
        """The gradient of x and y (N, 2), from each term of the field times the field's adjoint, (F, N, D).

        A term moves by j k u times itself, so the gradient is -sum k u Im(term * adjoint).
        """
        imaginary = np.ascontiguousarray(weighted_terms.imag)
        return -(imaginary @ self.wave_vectors[:, :2].swapaxes(1, 2)).sum(axis=0).astype(float)


def local_table(response: ArrayResponse, directions: Real, frequencies: Sequence[float]) -> Complex:
    """Patterns about their own ports as (F, 2, N, D), or (F, 2, 1, D) where all ports share one."""
    ports = response.distinct_patterns.shape[1]
    table = [response.local_fields(directions, frequency)[:ports] for frequency in frequencies]
    return np.ascontiguousarray(np.moveaxis(np.array(table), 3, 1))


def s_table(response: ArrayResponse, frequencies: Sequence[float]) -> Complex:
    """The S-matrices (F, N, N) in the order of the frequencies given."""
    assert response.s is not None, "goals on reflection are refused for data without an S-matrix"
    return response.s[[response.index_of(frequency) for frequency in frequencies]]


def radiate(phases: Phases, patterns: Complex, s: Complex | None, positions: Real, weights: Complex) -> Radiation:
    """E(u) = sum_n a_n g_n(u) exp(j k u.r_n) and b = S a, for patterns g (F, 2, N or 1, D) and S (F, N, N)."""
    sum_fields = _sum_with_one_pattern if patterns.shape[2] == 1 else _sum_with_own_patterns
    field, field_backward = sum_fields(phases, patterns, positions, weights)

    def backward(d_field: Complex, d_reflected: Complex | None) -> tuple[Complex, Real]:
        adjoint = d_field.conj().astype(np.complex64, copy=False)
        weights_adjoint, d_positions = field_backward(adjoint)
        d_weights = weights_adjoint.conj().astype(complex)
        if s is not None and d_reflected is not None:
            d_weights += (d_reflected @ s.conj()).sum(axis=0)
        return d_weights, d_positions

    return Radiation(field, None if s is None else weights @ s.swapaxes(1, 2), backward)


_FieldSum = tuple[Complex, Callable[[Complex], tuple[Complex, Real]]]
"""The field (F, 2, B, D), and the way from its adjoint to the weights' (B, N) and the gradient of x and y (N, 2)."""


def _sum_with_own_patterns(phases: Phases, patterns: Complex, positions: Real, weights: Complex) -> _FieldSum:
    waves, terms = weights.astype(np.complex64), patterns * phases(positions)[:, None]

    def backward(adjoint: Complex) -> tuple[Complex, Real]:
        weights_adjoint = (adjoint @ terms.swapaxes(2, 3)).sum(axis=(0, 1))
        weighted_terms = ((waves.T @ adjoint) * terms).sum(axis=1)
        return weights_adjoint, phases.backward(weighted_terms)

    return waves @ terms, backward


def _sum_with_one_pattern(phases: Phases, pattern: Complex, positions: Real, weights: Complex) -> _FieldSum:
    """The element pattern times the array factor, sum_n a_n exp(j k u.r_n)."""
    phase = phases(positions)
    array_factor = weights.astype(np.complex64) @ phase

    def backward(adjoint: Complex) -> tuple[Complex, Real]:
        factor_adjoint = (adjoint * pattern).sum(axis=1)
        # Summed over directions with 1, k u and k v at once, which never forms the N x D terms' gradients.
        moments = [factor_adjoint * phases.wave_vectors[:, axis, None] for axis in (0, 1)]
        sums = (np.concatenate([factor_adjoint, *moments], axis=1) @ phase.swapaxes(1, 2)).sum(axis=0)
        weights_adjoint, *first_moments = sums.reshape(3, *weights.shape)
        return weights_adjoint, -(np.array(first_moments) * weights).imag.sum(axis=1).T

    return pattern * array_factor[:, None], backward


@dataclass(frozen=True)
class FixedPatterns:
    """Elements that keep their patterns and S-matrix wherever they go. For ideal elements this is exact."""

    response: ArrayResponse

    def toward(self, directions: Real, frequencies: Sequence[float], reflection: bool) -> Radiator:
        phases, patterns = Phases(directions, frequencies), local_table(self.response, directions, frequencies)
        s = s_table(self.response, frequencies) if reflection else None
        return lambda positions, weights: radiate(phases, patterns, s, positions, weights)
