"""What no weights can do on a given array. Every figure here is proved, not searched for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

from array_model.base.arrays import LOWEST_DB, Complex, Real, decibels


@dataclass(frozen=True, eq=False)
class AimedArray:
    """The C controls of an array that a beam may drive, toward one main lobe of a beam at one frequency.

    toward: (C, 2), each one's field. s: (N, C), the waves that it sends back to the ports that are driven.
    overlaps: the radiation matrix B (C, C). The last two are None where they are not known.
    """

    beam_number: int
    toward: Complex
    s: Complex | None
    overlaps: Complex | None

    @cached_property
    def highest_gain(self) -> float:
        return highest_gain(self.toward, self.overlaps)

    @property
    def highest_directivity(self) -> float:
        return np.inf if self.overlaps is None else highest_directivity(self.toward, self.overlaps)

    @property
    def highest_efficiency(self) -> float:
        """As a fraction: a^H B a is at most B's largest eigenvalue, and |S a| at least S's least singular value."""
        radiated = 1.0 if self.overlaps is None else np.linalg.eigvalsh(self.overlaps)[-1]
        accepted = 1.0 if self.s is None else 1 - np.linalg.norm(self.s, -2) ** 2
        return max(float(min(radiated, accepted)), 0.0)

    def lowest_reflection(self, gain: float | None) -> float:
        return -np.inf if self.s is None else lowest_reflection(self.s, self.toward, gain)


def highest_gain(toward: Complex, overlaps: Complex | None = None) -> float:
    """In dBi, for the ports' fields G (N, 2) toward the beam: the square of their largest singular value.

    Given B (N, N), what is fed is max(|a|^2, a^H B a), which is at least a^H (m I + (1 - m) B) a for any m from 0 to 1.
    Each m then gives a bound, and the least is taken.
    """
    bound = float(np.linalg.norm(toward, 2) ** 2)
    if overlaps is not None:
        shares, fields = _in_modes(toward, overlaps)
        found = minimize_scalar(lambda m: _most_power(fields, m + (1 - m) * shares), bounds=(1e-9, 1))
        bound = min(bound, float(found.fun))
    return max(float(decibels(bound)), LOWEST_DB)


def highest_directivity(toward: Complex, overlaps: Complex) -> float:
    """In dBi: the largest eigenvalue of G^T B^-1 conj(G). Infinite where B is too near singular to tell."""
    shares, fields = _in_modes(toward, overlaps)
    return max(float(decibels(_most_power(fields, shares))), LOWEST_DB) if shares.min() > 1e-5 else np.inf


def _in_modes(toward: Complex, overlaps: Complex) -> tuple[Real, Complex]:
    """The power (N,) that each eigenvector of B radiates, and its field (N, 2) toward the beam."""
    shares, modes = np.linalg.eigh(overlaps)
    return np.maximum(shares, 0), modes.T @ toward


def _most_power(fields: Complex, costs: Real) -> float:
    return float(np.linalg.norm(fields / np.sqrt(costs)[:, None], 2) ** 2)


def lowest_reflection(s: Complex, toward: Complex, gain: float | None) -> float:
    """A level in dB below which the worst active reflection cannot go, with all ports driven and ``gain`` in dBi.

    max |Gamma_n|^2 >= |S a|^2 / |a|^2, and for any mu >= 0 every a with that gain has
    |S a|^2 / |a|^2 >= the least eigenvalue of S^H S - mu (G^H G - gain I). This is concave in mu.
    """
    returned = s.conj().T @ s
    bound = float(np.linalg.eigvalsh(returned)[0])
    if gain is not None:
        surplus = toward.conj() @ toward.T / 10 ** (gain / 10) - np.eye(len(returned))
        found = minimize_scalar(
            lambda log_mu: -np.linalg.eigvalsh(returned - np.exp(log_mu) * surplus)[0], bounds=(-12, 8)
        )
        bound = max(bound, -float(found.fun))
    return float(decibels(bound))
