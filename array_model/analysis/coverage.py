"""Spherical coverage, as 3GPP defines it: the distribution over solid angle of the best beam's gain or EIRP."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from array_model.base.arrays import LOWEST_DB, Complex, Real, decibels, squared
from array_model.base.directions import from_angles, polarisation_basis, to_angles
from array_model.base.errors import InputError
from array_model.base.interpolation import interpolation_matrix
from array_model.goal.lobes import lobe_width
from array_model.response.array_response import ArrayResponse
from array_model.response.metrics import far_field, fed_power, radiated_power

CoPolar = Callable[[Real], Complex]
"""From unit vectors (D, 3) to what a Ludwig-3 field is multiplied by, (D, 2), and summed for its co-polar part."""
_Envelope = Callable[[Real], Real]

_SAMPLES_PER_LOBE = 4
_FEWEST_DIRECTIONS = 2**13
_MOST_DIRECTIONS = 2**21
_SETTLED_DB = 0.04
# Beam-direction pairs, and beams whose power is integrated, at once. Each bounds memory at about 100 MB.
_CHUNK = 2**20
_BEAMS_AT_ONCE = 64
# The highest and lowest levels are searched for from this many samples, in this many ever shorter steps.
_STARTS = 64
_STEPS = 24
_GOLDEN_ANGLE = 180 * (3 - np.sqrt(5))


def coverage(
    response: ArrayResponse,
    weights: Complex,
    scales: ArrayLike,
    frequency: float | None,
    max_theta: float,
    percentiles: ArrayLike,
    co_polar: Sequence[CoPolar | None] | None = None,
) -> Real:
    """For each percentile p (K,), the level in dB that the best beam fails to reach over p percent of the solid angle.

    weights: (B, N). scales: (B,), the linear factor on each beam's realized gain, such as its power in mW for EIRP
    in dBm. max_theta: in degrees from the zenith, up to 180. co_polar: for each beam; None counts its total power.

    Percentile 100 is the peak, and 0 the lowest level. Directions beyond the response's grid are dark, and no level
    is below ``LOWEST_DB``. The number of directions is doubled until the levels have settled.
    """
    shares = np.atleast_1d(np.asarray(percentiles, float)) / 100
    if not ((shares >= 0) & (shares <= 1)).all():
        raise InputError(f"percentiles: must be from 0 to 100, not {(100 * shares).tolist()}")
    if not 0 < max_theta <= 180:
        raise InputError(f"max_theta: must be above 0 and at most 180 degrees, not {max_theta:g}")
    frequency = float(response.frequencies[response.index_of(frequency)])
    envelope = _envelope(response, weights, np.asarray(scales, float), frequency, co_polar)

    solid_angle = 2 * np.pi * (1 - np.cos(np.radians(max_theta)))
    step = lobe_width(response.positions, frequency) / _SAMPLES_PER_LOBE
    count = max(int(solid_angle / step**2), _FEWEST_DIRECTIONS)
    is_inner = (shares > 0) & (shares < 1)
    estimates: list[Real] = []
    while True:
        directions = _spiral(count, max_theta)
        levels = envelope(directions)
        estimates.append(np.quantile(levels, shares, method="hazen"))
        # Two estimates may agree by chance, so three must.
        is_settled = len(estimates) > 2 and np.ptp(estimates[-3:], axis=0)[is_inner].max(initial=0) < _SETTLED_DB
        if is_settled or 2 * count > _MOST_DIRECTIONS:
            break
        count *= 2

    figures = estimates[-1]
    for share, sign in ((0, -1), (1, 1)):
        if (shares == share).any():
            starts = directions[np.argsort(sign * levels)[-_STARTS:]]
            figures[shares == share] = _extreme(envelope, sign, starts, np.sqrt(solid_angle / count), max_theta)
    return figures


def _envelope(
    response: ArrayResponse, weights: Complex, scales: Real, frequency: float, co_polar: Sequence[CoPolar | None] | None
) -> _Envelope:
    """The function from unit vectors (D, 3) to the best beam's level (D,) in dB."""
    beams = len(weights)
    co_polar = [None] * beams if co_polar is None else co_polar
    if np.ndim(weights) != 2 or not beams or scales.shape != (beams,) or len(co_polar) != beams:
        raise InputError(
            f"weights have shape {np.shape(weights)}, scales {scales.shape} and co_polar ({len(co_polar)},); "
            "give a row of weights, a scale and a polarisation for each beam"
        )
    if response.surrounds:
        batches = np.split(weights, range(_BEAMS_AT_ONCE, beams, _BEAMS_AT_ONCE))
        scales = scales / fed_power(np.concatenate([radiated_power(response, each, frequency) for each in batches]))
    by_polarisation: dict[CoPolar | None, list[int]] = {}
    for beam, polarisation in enumerate(co_polar):
        by_polarisation.setdefault(polarisation, []).append(beam)

    def best(directions: Real) -> Real:
        fields = far_field(response, weights, directions, frequency)
        highest = np.zeros(len(directions))
        gains: Real
        for polarisation, rows in by_polarisation.items():
            x, y = fields[rows, :, 0], fields[rows, :, 1]
            if polarisation is None:
                gains = squared(x) + squared(y)
            else:
                along_x, along_y = polarisation(directions).T
                gains = squared(x * along_x + y * along_y)
            np.maximum(highest, (gains * scales[rows, None]).max(axis=0), out=highest)
        return highest

    def envelope(directions: Real) -> Real:
        power, size = np.zeros(len(directions)), int(np.clip(_CHUNK // beams, 1, 2**15))
        for start in range(0, len(directions), size):
            chunk = directions[start : start + size]
            is_covered = interpolation_matrix(response.theta, response.phi, *to_angles(chunk))[1]
            if is_covered.any():
                power[start : start + size][is_covered] = best(chunk[is_covered])
        return np.maximum(decibels(power), LOWEST_DB)

    return envelope


def _spiral(count: int, max_theta: float) -> Real:
    """Unit vectors (count, 3) that each stand for the same solid angle.

    A Fibonacci spiral has no rows that could line up with a pattern's nulls, as those of a theta-phi grid do.
    """
    places = np.arange(count)
    cosines = 1 - (places + 0.5) / count * (1 - np.cos(np.radians(max_theta)))
    return from_angles(np.degrees(np.arccos(cosines)), places * _GOLDEN_ANGLE)


def _extreme(envelope: _Envelope, sign: int, starts: Real, step: float, max_theta: float) -> float:
    """The highest level (sign 1) or the lowest (-1), by compass search from unit vectors (S, 3). step: in radians."""
    moves = np.array([(along, across) for along in (0, -1, 1) for across in (0, -1, 1)])
    points = starts
    for length in step * 0.7 ** np.arange(_STEPS):
        theta, phi = to_angles(points[:, None] + length * moves @ polarisation_basis(*to_angles(points)))
        trials = from_angles(np.minimum(theta, max_theta), phi)
        values = sign * envelope(trials.reshape(-1, 3)).reshape(len(points), -1)
        points = trials[np.arange(len(points)), values.argmax(axis=1)]
    return float(sign * values.max())
