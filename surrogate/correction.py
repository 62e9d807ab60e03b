"""Additive correction of a model by its residual at one simulated layout, the anchor point.

The corrected model is exact at the anchor, and fades back to the plain model as elements move away. The equations
are numbered as in docs/methods.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Real
from array_model.base.errors import InputError
from array_model.response import ArrayResponse
from array_model.response.models import Phases, Radiation, Radiator, local_table, radiate, s_table
from surrogate.element_model import ElementModel, patterns_and_s
from surrogate.ports import Ports

# Wavelengths of movement over which an element's residual stays much the same.
_CORRELATION_LENGTH = 0.2


@dataclass(frozen=True, eq=False)
class CorrectedModel:
    """For layouts with the anchor's elements, in the anchor's order."""

    model: ElementModel
    anchor: ArrayResponse

    def oriented(self, ports: Ports) -> "CorrectedModel":
        return replace(self, model=self.model.oriented(ports))

    def _correlation(self, positions: Real) -> tuple[Real, Real]:
        """(A1): w_n = exp(-|r_n - anchor_n|^2 / (2 l^2)), as (N,), and its slope (N, 2) per metre along x and y."""
        if positions.shape != self.anchor.positions.shape:
            raise InputError(f"an anchored surrogate predicts only layouts of its {len(self.anchor.ports)} ports")
        length = _CORRELATION_LENGTH * SPEED_OF_LIGHT / self.anchor.frequencies.mean()
        offsets = (positions - self.anchor.positions)[:, :2] / length
        correlation = np.exp(-(offsets**2).sum(axis=1) / 2)
        return correlation, -correlation[:, None] * offsets / length

    def _residuals(self, directions: Real, frequencies: Sequence[float]) -> tuple[Complex, Complex]:
        """The simulation less the model at the anchor: dg (F, 2, N, D) and dS (F, N, N)."""
        patterns, s = patterns_and_s(self.model, self.anchor.positions, directions, frequencies)
        return local_table(self.anchor, directions, frequencies) - patterns, s_table(self.anchor, frequencies) - s

    def pattern_std(self, positions: Real) -> Real:
        """(A3): the model's own, times sqrt(1 - w_n^3 mean(w^3))."""
        # The mean is there because an element that stays put is still disturbed by neighbours that move.
        correlation = self._correlation(positions)[0]
        return self.model.pattern_std(positions) * np.sqrt(1 - correlation**3 * np.mean(correlation**3))

    def toward(self, directions: Real, frequencies: Sequence[float], reflection: bool) -> Radiator:
        """(A2): g_n + w_n dg_n, and S_mn + w_m w_n dS_mn. The residuals radiate as an array driven by w a."""
        uncorrected, phases = self.model.toward(directions, frequencies, reflection), Phases(directions, frequencies)
        residual_patterns, residual_s = self._residuals(directions, frequencies)

        def radiator(positions: Real, weights: Complex) -> Radiation:
            correlation, slope = self._correlation(positions)
            base = uncorrected(positions, weights)
            tapered = weights * correlation  # w a, (B, N)
            residual = radiate(phases, residual_patterns, residual_s if reflection else None, positions, tapered)
            reflected = None
            if base.reflected is not None and residual.reflected is not None:
                reflected = base.reflected + residual.reflected * correlation

            def backward(d_field: Complex, d_reflected: Complex | None) -> tuple[Complex, Real]:
                d_weights, d_positions = base.backward(d_field, d_reflected)
                d_residual_reflected = None if d_reflected is None else d_reflected * correlation
                d_tapered, d_residual_positions = residual.backward(d_field, d_residual_reflected)
                # w scales both the waves that go into the residual and those that come back from it.
                d_correlation = (d_tapered * weights.conj()).real.sum(axis=0)  # (N,)
                if d_reflected is not None and residual.reflected is not None:
                    d_correlation += (d_reflected * residual.reflected.conj()).real.sum(axis=(0, 1))
                return (
                    d_weights + d_tapered * correlation,
                    d_positions + d_residual_positions + d_correlation[:, None] * slope,
                )

            return Radiation(base.field + residual.field, reflected, backward)

        return radiator
