"""Warnings about exported data: partial coverage, unbalanced power and coarse sampling."""

import numpy as np

from array_model.base.arrays import Real, squared
from array_model.base.interpolation import is_full_turn
from array_model.response import ArrayResponse
from array_model.response.checks import radiated_shares

# A share of the incident power, larger than the error of a converged solution on a coarse grid.
POWER_TOLERANCE = 0.04
# Radians from one sample to the next, beyond which interpolated gain is off by more than about 0.1 dB.
_MAX_PHASE_STEP = 1.2


def coverage(response: ArrayResponse) -> str:
    """The directions that the patterns hold, in words."""
    theta, phi = response.theta, response.phi
    around = "all round" if is_full_turn(phi) else f"{phi[0]:g} to {phi[-1]:g}"
    return f"theta {theta[0]:g} to {theta[-1]:g} degrees ({len(theta)} samples), phi {around} ({len(phi)} samples)"


def data_warnings(response: ArrayResponse, stated_radiated: Real) -> list[str]:
    """One sentence for each problem that the data have.

    stated_radiated: (F, N), the stated radiated over incident power; NaN where there is none.
    """
    warnings = []
    if not response.surrounds:
        warnings.append(f"The patterns hold only {coverage(response)}, so their power cannot be checked.")
    elif 90 < response.theta[-1] < 180:
        warnings.append(f"The patterns hold only {coverage(response)}, and the rest counts as dark.")
    elif response.theta[-1] == 180:
        shares = radiated_shares(response)
        if (differs := np.abs(shares - stated_radiated) > POWER_TOLERANCE).any():
            ratios = shares[differs] / np.maximum(stated_radiated[differs], 1e-9)
            warnings.append(
                f"Power does not balance: {differs.any(axis=0).sum()} of the patterns integrate to {ratios.min():.0%} "
                f"to {ratios.max():.0%} of the radiated power that is stated."
            )
    if (step := _largest_phase_step(response)) > _MAX_PHASE_STEP:
        warnings.append(
            f"The patterns' phase turns by {np.degrees(step):.0f} degrees from one sample to the next, so figures "
            "between the samples are unreliable; export on a finer sphere."
        )
    return warnings


def _largest_phase_step(response: ArrayResponse) -> float:
    """The root-mean-square change between neighbours in theta, in radians, of the pattern where it is largest."""
    if len(response.theta) < 2:
        return 0.0
    patterns = response.patterns[-1]
    change = max(squared(np.diff(one, axis=0)).sum() / max(squared(one).sum(), 1e-30) for one in patterns)
    return float(2 * np.arcsin(min(np.sqrt(change) / 2, 1)))
