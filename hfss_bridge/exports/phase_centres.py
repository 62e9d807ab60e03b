"""Where the ports are, for patterns that do not say, and which point their phases refer to."""

from dataclasses import replace
from typing import Literal

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Indices, Real, wavenumber
from array_model.base.directions import from_angles, polarisation_basis
from array_model.base.interpolation import WIDEST_STEP
from array_model.response import ArrayResponse
from hfss_bridge.exports.patterns import rephased

PhaseOrigin = Literal["common", "port"]

# In wavelengths: coupling and the platform scatter the phase centres of one place, or of one line, by up to this.
_ONE_PLACE, _ONE_LINE = 0.2, 0.08
# In wavelengths: a layout that scatters less than this is too small for its phase centres to tell anything.
_TOO_SMALL = 0.15
_MOST_PORTS_COMPARED = 12
# The correlation of two patterns, each about its own centre, above which they have one polarisation.
_ALIKE = 0.6


def phase_centres(response: ArrayResponse) -> Real:
    """For each pattern the point (N, 3) about which its phase is flattest, in metres from its phase origin.

    A source at c turns the phase between neighbouring directions by k (u' - u).c, which is fitted by least squares
    with the power as weight. A direction in which the grid does not extend gives 0.
    """
    theta, phi = response.theta[:, None], response.phi
    directions, basis = from_angles(theta, phi), polarisation_basis(theta, phi).astype(np.float32)
    steps = np.concatenate([np.diff(directions, axis=axis).reshape(-1, 3) for axis in (0, 1)])
    # Between separate cuts the phase may have turned any number of times.
    gaps = np.broadcast_arrays(np.diff(theta, axis=0), phi)[0], np.broadcast_arrays(np.diff(phi), theta)[0]
    are_neighbours = np.concatenate([gap.ravel() for gap in gaps]) <= WIDEST_STEP
    centres = []
    for pattern in response.patterns[0]:
        vectors = pattern[..., :1] * basis[..., 0, :] + pattern[..., 1:] * basis[..., 1, :]
        turns = np.concatenate([_products(vectors[1:], vectors[:-1]), _products(vectors[:, 1:], vectors[:, :-1])])
        crosses_no_null = turns.real > -0.9 * np.abs(turns)
        weighted = steps.T * np.abs(turns) * (are_neighbours & crosses_no_null)
        centres.append(np.linalg.lstsq(weighted @ steps, weighted @ np.angle(turns), rcond=1e-4)[0])
    return np.array(centres) / wavenumber(response.frequencies[0])


def _products(first: Complex, second: Complex) -> Complex:
    return (first * second.conj()).sum(axis=-1).ravel()


def _scatter(points: Real) -> float:
    """The root-mean-square distance from their mean."""
    return float(np.sqrt(points.var(axis=0).sum()))


def evident_origin(response: ArrayResponse, layout: Real) -> PhaseOrigin | None:
    """What the phases refer to, as far as phase centres show for ports at ``layout`` (N, 3) in metres."""
    wavelength = SPEED_OF_LIGHT / response.frequencies[0]
    some = np.unique(np.linspace(0, len(layout) - 1, _MOST_PORTS_COMPARED).round().astype(int))
    if _scatter(layout[some]) < _TOO_SMALL * wavelength:
        return None if _scatter(layout) > 1e-3 * wavelength else "common"
    centres = phase_centres(response.select([response.frequencies[0]], [response.ports[port] for port in some]))
    if_common, if_own = _scatter(centres - layout[some]), _scatter(centres)
    if 2 * if_common < if_own:
        return "common"
    return "port" if 2 * if_own < if_common and if_own < _ONE_PLACE * wavelength else None


def at_phase_centres(response: ArrayResponse, centres: Real) -> ArrayResponse:
    """Patterns about one origin, with their phase centres (N, 3) standing in for positions.

    The fields stay the same. Positions decide how beams are steered, and how finely lobes are searched for.
    """
    wavelength = SPEED_OF_LIGHT / response.frequencies[0]
    # Heights that differ would put phases into a uniform drive; and a row must be straight to be known as one.
    is_spread = centres.std(axis=0) > np.maximum(_ONE_LINE * wavelength, centres.std(axis=0).max() / 8)
    positions = np.where(is_spread & [True, True, False], centres, centres.mean(axis=0)).round(6) + 0.0
    note = (
        "The files give no positions, so those shown are phase centres estimated from the patterns, whose phases "
        "are taken as referred to one origin. For exact steering phases, give the positions under [array]."
    )
    return moved_to(response, positions, note)


def share_a_centre(response: ArrayResponse, centres: Real) -> bool:
    """Whether some ports seem to be one antenna, as patterns do that are each referred to their own position."""
    if _scatter(centres) > _ONE_PLACE * SPEED_OF_LIGHT / response.frequencies[0]:
        return False
    fields = _unit_fields(response)
    # Two polarisations or modes of one antenna share a centre too, but their patterns are unlike.
    return bool((np.abs(fields @ fields.conj().T) - np.eye(len(fields))).max() > _ALIKE)


def are_unlike(response: ArrayResponse, pairs: Indices) -> bool:
    """Whether in each pair of ports (E, 2) the patterns differ as two polarisations do."""
    first, second = _unit_fields(response)[pairs.T]
    return bool(np.abs((first * second.conj()).sum(axis=1)).max() < _ALIKE)


def is_one_element(response: ArrayResponse) -> bool:
    """Whether two patterns about one origin seem to be the two polarisations of one antenna."""
    if len(response.ports) != 2 or not are_unlike(response, np.array([[0, 1]])):
        return False
    return _scatter(phase_centres(response)) < _ONE_LINE * SPEED_OF_LIGHT / response.frequencies[0]


def _unit_fields(response: ArrayResponse) -> Complex:
    """Each pattern as a vector (N, M) of length one. The product of two is their correlation over the sphere."""
    area = np.sqrt(np.sin(np.radians(response.theta)) + 1e-3).astype(np.float32)[:, None, None]
    fields = (response.patterns[0] * area).reshape(len(response.ports), -1)
    return fields / np.maximum(np.linalg.norm(fields, axis=1, keepdims=True), 1e-30)


def moved_to(response: ArrayResponse, positions: Real, note: str) -> ArrayResponse:
    """The same fields, about other positions (N, 3)."""
    moves = positions - response.positions
    patterns = rephased(response.patterns, response.frequencies, response.theta, response.phi, moves)
    return replace(response, positions=positions, patterns=patterns, notes=(*response.notes, note))
