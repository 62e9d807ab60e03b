"""Finding the load with which an idle element scatters least. For a dipole it is an open circuit."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize_scalar

from array_model.base.arrays import Complex, squared
from surrogate.circuit.fit.kriging import INITIAL_NOISE_VARIANCE, fit_patterns
from surrogate.circuit.fit.layout_data import LayoutData


def minimum_scattering_termination(layouts: Sequence[LayoutData], waves: Complex) -> complex:
    """The lossless reflection G under which the patterns are most nearly those of isolated elements.

    waves: (M, 2 S L), from every port to the known scatterers, whose part in the patterns is allowed for.
    """

    def misfit(angle: float) -> float:
        return _misfit(layouts, waves, np.exp(1j * angle))

    step = np.pi / 3
    coarse = min(np.arange(6) * np.pi / 3, key=misfit)
    found = minimize_scalar(misfit, bounds=(coarse - step, coarse + step), options={"xatol": 0.03})
    return complex(np.exp(1j * found.x))


def _misfit(layouts: Sequence[LayoutData], waves: Complex, termination: complex) -> float:
    """(C13): the sum of |(I - G S) e|^2, where e is what a fit without paths to neighbours leaves of g'."""
    isolated = [layout.terminated(termination).isolated() for layout in layouts]
    fit = fit_patterns(isolated, waves, INITIAL_NOISE_VARIANCE)
    residuals = fit.detrended - np.tensordot(waves, fit.platform_patterns, axes=1)  # e, (M, D, 2)
    starts = np.cumsum([len(layout.s) for layout in layouts])[:-1]
    total = 0
    for layout, residual in zip(layouts, np.split(residuals, starts), strict=True):
        # Errors are compared with matched loads, where the patterns' size does not depend on G.
        to_matched = np.eye(len(layout.s)) - termination * layout.s
        total += squared(np.tensordot(to_matched, residual, axes=1)).sum()
    return total
