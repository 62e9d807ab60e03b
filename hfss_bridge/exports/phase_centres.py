"""Where the ports are, for patterns that do not say, and which point their phases refer to."""

from dataclasses import replace
from typing import Literal

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Real, wavenumber
from array_model.base.directions import from_angles, polarisation_basis
from array_model.base.errors import InputError
from array_model.response import ArrayResponse
from hfss_bridge.exports.patterns import rephased

PhaseOrigin = Literal["common", "port"]

# In wavelengths: coupling and the platform scatter the phase centres of one place, or of one line, by up to this.
_ONE_PLACE, _ONE_LINE = 0.2, 0.08


def phase_centres(response: ArrayResponse) -> Real:
    """For each pattern the point (N, 3) about which its phase is flattest, in metres from its phase origin.

    A source at c turns the phase between neighbouring directions by k (u' - u).c, which is fitted by least squares
    with the power as weight. A direction in which the grid does not extend gives 0.
    """
    theta, phi = response.theta[:, None], response.phi
    directions, basis = from_angles(theta, phi), polarisation_basis(theta, phi).astype(np.float32)
    steps = np.concatenate([np.diff(directions, axis=axis).reshape(-1, 3) for axis in (0, 1)])
    centres = []
    for pattern in response.patterns[0]:
        vectors = pattern[..., :1] * basis[..., 0, :] + pattern[..., 1:] * basis[..., 1, :]
        turns = np.concatenate([_products(vectors[1:], vectors[:-1]), _products(vectors[:, 1:], vectors[:, :-1])])
        # Across a null the sign changes, and between separate cuts the phase may have turned any number of times.
        is_small = (turns.real > -0.9 * np.abs(turns)) & (np.linalg.norm(steps, axis=1) < 0.6)
        weighted = steps.T * np.abs(turns) * is_small
        centres.append(np.linalg.lstsq(weighted @ steps, weighted @ np.angle(turns), rcond=1e-4)[0])
    return np.array(centres) / wavenumber(response.frequencies[0])


def _products(first: Complex, second: Complex) -> Complex:
    return (first * second.conj()).sum(axis=-1).ravel()


def _scatter(points: Real) -> float:
    """The root-mean-square distance from their mean."""
    return float(np.sqrt(points.var(axis=0).sum()))


def at_layout(response: ArrayResponse, layout: Real, origin: PhaseOrigin | None) -> ArrayResponse:
    """Patterns that came without positions, with their ports at ``layout`` (N, 3) in metres."""
    if len(layout) != len(response.ports):
        raise InputError(
            f"array: has {len(layout)} elements, but there are {len(response.ports)} patterns; "
            "give a position for each, in their order, or give one pattern for all"
        )
    if (origin or _inferred_origin(response, layout)) == "port":
        note = "Each pattern's phase is taken as referred to its own position in [array]."
        return replace(response, positions=layout, notes=(*response.notes, note))
    note = "The patterns' phases are taken as referred to one origin, and [array] says where their ports are."
    return _moved_to(response, layout, note)


def _inferred_origin(response: ArrayResponse, layout: Real) -> PhaseOrigin:
    centres = phase_centres(response)
    if_common, if_own = _scatter(centres - layout), _scatter(centres)
    is_common = 2 * if_common < if_own
    is_own = 2 * if_own < if_common and if_own < _ONE_PLACE * SPEED_OF_LIGHT / response.frequencies[0]
    if not (is_common or is_own):
        raise InputError(
            f"solver.phase_origin: the patterns' phase centres are {if_own * 1e3:.3g} mm from their middle and "
            f"{if_common * 1e3:.3g} mm from the positions in [array], so it is not clear what their phases refer to. "
            'Check the order and the unit of the positions; then set "common" for one origin, or "port" for each own'
        )
    return "common" if is_common else "port"


def at_phase_centres(response: ArrayResponse) -> ArrayResponse:
    """Patterns about one origin, with their phase centres standing in for positions.

    The fields stay the same. Positions decide how beams are steered, and how finely lobes are searched for.
    """
    centres, wavelength = phase_centres(response), SPEED_OF_LIGHT / response.frequencies[0]
    # Heights that differ would put phases into a uniform drive; and a row must be straight to be known as one.
    is_spread = centres.std(axis=0) > np.maximum(_ONE_LINE * wavelength, centres.std(axis=0).max() / 8)
    positions = np.where(is_spread & [True, True, False], centres, centres.mean(axis=0)).round(6) + 0.0
    note = (
        "The files give no positions, so those shown are phase centres estimated from the patterns, whose phases "
        "are taken as referred to one origin. For exact steering phases, give the positions under [array]."
    )
    return _moved_to(response, positions, note)


def share_a_centre(response: ArrayResponse) -> bool:
    """Whether some ports seem to be one antenna, as patterns do that are each referred to their own position."""
    if _scatter(phase_centres(response)) > _ONE_PLACE * SPEED_OF_LIGHT / response.frequencies[0]:
        return False
    area = np.sqrt(np.sin(np.radians(response.theta)) + 1e-3).astype(np.float32)[:, None, None]
    fields = (response.patterns[0] * area).reshape(len(response.ports), -1)
    fields = fields / np.maximum(np.linalg.norm(fields, axis=1, keepdims=True), 1e-30)
    # Two polarisations or modes of one antenna share a centre too, but their patterns are unlike.
    return bool((np.abs(fields @ fields.conj().T) - np.eye(len(fields))).max() > 0.6)


def _moved_to(response: ArrayResponse, positions: Real, note: str) -> ArrayResponse:
    moves = positions - response.positions
    patterns = rephased(response.patterns, response.frequencies, response.theta, response.phi, moves)
    return replace(response, positions=positions, patterns=patterns, notes=(*response.notes, note))
