"""How much the patterns of two ideal ports overlap, as a function of where one stands from the other."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.integrate import simpson
from scipy.interpolate import CubicSpline
from scipy.special import j0, jv

from array_model.base.arrays import Complex, Real, squared, wavenumber
from array_model.response import ArrayResponse

# Radians of phase between two elements beyond which their patterns overlap by less than half a percent.
_FARTHEST = 200.0
_SAMPLES_PER_RADIAN = 2
_PHASES = np.linspace(0, _FARTHEST, int(_FARTHEST * _SAMPLES_PER_RADIAN) + 1)
_HIGHEST_HARMONIC = 6
# Degrees. A coarser grid in theta cannot follow the Bessel functions of the farthest pairs.
_THETA_STEP = 0.25
# Basis patterns are kept down to this share of the strongest one's power, and found on about so many samples.
_WEAKEST_BASIS, _MOST_BASIS_PATTERNS, _BASIS_SAMPLES = 1e-4, 12, 2000


class _Term(NamedTuple):
    """``radial(k d)`` (R, R), times the cosine or the sine of ``order`` times the bearing."""

    order: int
    is_sine: bool
    radial: CubicSpline


@dataclass(frozen=True, eq=False)
class OverlapKernel:
    """At one frequency, for ports at one height whose patterns are sums of R basis patterns: g_n = sum_r t_nr f_r.

    Port m, a distance d from port n along the bearing alpha, overlaps with it by B_mn = sum_rs conj(t_mr) t_ns K_rs.
    Each harmonic P_h(theta) cos(h phi) of f_r^H f_s adds c_h(k d) cos(h alpha) to K_rs, and likewise with the sine.
    c_h(x) is (-j)^h / 2 times the integral of P_h(theta) J_h(x sin theta) sin theta.

    shares: t (N, R), or (1, 1) where all ports have one pattern.
    """

    k: float
    shares: Complex | Real
    terms: list[_Term]

    @classmethod
    def of(cls, response: ArrayResponse, frequency: float) -> "OverlapKernel":
        shares, basis = _basis(response.distinct_patterns[response.index_of(frequency)])
        return cls(float(wavenumber(frequency)), shares, _terms(basis, response.theta, np.radians(response.phi)))

    def __call__(self, distance: Real, bearing: Real) -> Complex:
        """B, dB/dd and dB/dalpha / d, stacked as (3, N, N), from each pair's distance and bearing (N, N)."""
        overlaps, radial, tangential = stacked = np.zeros((3, *distance.shape), complex)
        phase = np.minimum(self.k * distance, _FARTHEST)
        pair_shares = self.shares.conj()[:, None, :, None] * self.shares[:, None]  # (N, N, R, R)
        for order, is_sine, spline in self.terms:
            value, slope = ((spline(phase, derivative) * pair_shares).sum(axis=(2, 3)) for derivative in (0, 1))
            angle = order * bearing - is_sine * np.pi / 2
            harmonic = np.cos(angle)
            overlaps += value * harmonic
            radial += self.k * slope * harmonic
            tangential -= order * value * np.sin(angle) / np.maximum(distance, 1e-12)
        return stacked


def _basis(patterns: Complex) -> tuple[Complex | Real, Complex]:
    """t (N, R) and the basis patterns (R, T, P, 2), from the principal components of patterns (N, T, P, 2)."""
    if len(patterns) == 1:
        return np.ones((1, 1)), patterns
    by_direction = patterns.reshape(len(patterns), -1, 2)
    chosen = np.random.default_rng(0).permutation(by_direction.shape[1])[:_BASIS_SAMPLES]
    left, sizes, _ = np.linalg.svd(by_direction[:, chosen].reshape(len(patterns), -1), full_matrices=False)
    shares = left[:, sizes**2 > _WEAKEST_BASIS * sizes[0] ** 2][:, :_MOST_BASIS_PATTERNS]
    return shares, np.tensordot(shares.conj().T, patterns, axes=1)


def _terms(basis: Complex, theta: Real, phi: Real) -> list[_Term]:
    """Those that matter, for basis patterns (R, T, P, 2) at theta (T,) in degrees and phi (P,) in radians."""
    products = np.einsum("rtpc,stpc->rstp", basis.conj(), basis) if len(basis) > 1 else squared(basis).sum(-1)[None]
    fading = np.sin(np.pi / 2 * np.minimum(4 * (1 - _PHASES / _FARTHEST), 1)) ** 2
    terms, least = [], 1e-3 * np.abs(products).max()
    for order in range(_HIGHEST_HARMONIC + 1):
        for is_sine in (False, True) if order else (False,):
            harmonic = (products * np.cos(order * phi - is_sine * np.pi / 2)).mean(axis=-1) * (2 if order else 1)
            if np.abs(harmonic).max() > least:
                overlap = _transform(harmonic, order, theta) * (-1) ** (order // 2) / 2 * (-1j if order % 2 else 1)
                # An odd harmonic passes straight through zero, and an even one is level there.
                ends = (1 + order % 2, np.zeros(overlap.shape[1:])), (1, np.zeros(overlap.shape[1:]))
                terms.append(_Term(order, is_sine, CubicSpline(_PHASES, overlap * fading[:, None, None], bc_type=ends)))
    return terms


def _transform(harmonic: Complex, order: int, grid_theta: Real) -> Complex:
    """The integrals (X, R, R) of P_h J_h(x sin theta) sin theta at every phase x, from P_h (R, R, T)."""
    if (count := round(np.ptp(grid_theta) / _THETA_STEP) + 1) > len(grid_theta):
        fine = np.linspace(grid_theta[0], grid_theta[-1], count)
        harmonic, grid_theta = CubicSpline(grid_theta, harmonic, axis=-1)(fine), fine
    theta = np.radians(grid_theta)
    bessels = _bessels(order, tuple(theta))
    if len(harmonic) == 1:
        return simpson(bessels * harmonic[0] * np.sin(theta), x=theta)[:, None, None]
    # For many integrands, it pays to turn Simpson's rule into a weight for each sample.
    return np.tensordot(bessels * simpson(np.eye(len(theta)), x=theta) * np.sin(theta), harmonic, axes=(1, 2))


@lru_cache(maxsize=_HIGHEST_HARMONIC + 1)
def _bessels(order: int, theta: tuple[float, ...]) -> Real:
    """J_h(x sin theta) as (X, T). They take longer than the rest of a kernel, and a run needs the same ones often."""
    arguments = np.outer(_PHASES, np.sin(theta))
    return jv(order, arguments) if order else j0(arguments)
