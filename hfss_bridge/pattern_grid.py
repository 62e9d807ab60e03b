"""The theta-phi grid on which solvers give their patterns."""

import numpy as np

from array_model.base.arrays import Real, wavenumber
from array_model.geometry.design import ArrayDesign
from array_model.geometry.layout import axis_azimuth, extent

_STEPS = (3.0, 2.0, 1.5, 1.0, 0.5, 0.25)
# Radians per sample by which the phase of the field from the farthest scatterer may change.
_MAX_PHASE_STEP = 1.3
# Port-direction pairs per frequency, 64 MB, beyond which the grid is not refined, and the fastest ripple is lost.
_MAX_SAMPLES = 4_000_000


def pattern_grid(design: ArrayDesign) -> tuple[Real, Real]:
    """Theta and phi in degrees, fine enough to interpolate patterns that are phased about their own ports."""
    size = extent(np.vstack([design.positions, design.platform.landmarks()])) + design.body.max()
    size += design.platform.margin or 0.0
    widest = np.degrees(_MAX_PHASE_STEP / max(wavenumber(max(design.frequencies)) * size, 1))
    span = 90 if design.platform.ground == "infinite" else 180
    # A row along x or y is judged on a cut that every grid holds, so it needs theta alone to be fine.
    in_a_row = axis_azimuth(design.positions) in (0, 90)
    port_count = len(design.port_positions)
    theta_step = phi_step = _STEPS[0]
    for step in _STEPS[1:]:
        azimuth_step = max(step, 1.5) if in_a_row else step
        if theta_step <= widest or port_count * span * 360 / (step * azimuth_step) > _MAX_SAMPLES:
            break
        theta_step, phi_step = step, azimuth_step
    return np.linspace(0, span, round(span / theta_step) + 1), np.arange(0, 360, phi_step)
