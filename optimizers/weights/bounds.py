"""What no weights can do on a given array. Every figure here is proved, not searched for."""

import numpy as np
from scipy.optimize import minimize_scalar

from array_model.arrays import Complex, decibels


def highest_gain(toward: Complex) -> float:
    """In dBi, for the ports' fields (N, 2) toward the beam: the square of their largest singular value."""
    return float(decibels(np.linalg.norm(toward, 2) ** 2))


def lowest_reflection(s: Complex, toward: Complex, gain: float | None) -> float:
    """A level in dB below which the worst active reflection cannot go, with all ports driven and ``gain`` in dBi.

    max |Gamma_n|^2 >= |S a|^2 / |a|^2, and for any mu >= 0 every a with that gain has
    |S a|^2 / |a|^2 >= the least eigenvalue of S^H S - mu (G^H G - gain I). This is concave in mu.
    """
    returned = s.conj().T @ s
    bound = float(np.linalg.eigvalsh(returned)[0])
    if gain is not None:
        surplus = toward.conj() @ toward.T / 10 ** (gain / 10) - np.eye(len(s))
        found = minimize_scalar(
            lambda log_mu: -np.linalg.eigvalsh(returned - np.exp(log_mu) * surplus)[0], bounds=(-12, 8)
        )
        bound = max(bound, -float(found.fun))
    return float(decibels(bound))
