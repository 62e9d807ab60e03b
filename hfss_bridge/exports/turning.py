"""The patterns of one imported element, turned as the elements of a layout are."""

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, Real
from array_model.base.directions import from_angles, polarisation_basis, to_angles
from array_model.base.errors import InputError
from array_model.base.interpolation import interpolation_matrix, is_full_turn
from array_model.response import ArrayResponse
from hfss_bridge.exports.data_warnings import coverage
from hfss_bridge.exports.patterns import rephased

# Wavelengths. A port this near the model's z axis feeds an element drawn about it. Those of an array lie further.
_NEAR_THE_AXIS = 0.2


def pivot_of(response: ArrayResponse) -> Real:
    """The element's centre (3,). Turned about an off-centre feed, it would also be displaced."""
    at = response.positions[0]
    is_near = np.hypot(*at[:2]) < _NEAR_THE_AXIS * SPEED_OF_LIGHT / response.frequencies[0]
    return np.array([0, 0, at[2]]) if is_near else at


def turned_copies(response: ArrayResponse, frames: Real, pivot: Real) -> Complex:
    """Patterns (F, N, T, P, 2) about each element's position. A copy turned by R has the field R g(R^T u)."""
    _require_coverage(response, frames)
    theta, phi = response.theta, response.phi
    directions, basis = from_angles(theta[:, None], phi), polarisation_basis(theta[:, None], phi)
    patterns = rephased(response.patterns, response.frequencies, theta, phi, pivot - response.positions)
    # Cartesian components are smooth at both poles, and so can be interpolated everywhere.
    vectors = np.einsum("fntpc,tpcv->tpfnv", patterns, basis).reshape(len(theta) * len(phi), -1)

    def turned(frame: Real) -> Complex:
        own_theta, own_phi = to_angles(directions.reshape(-1, 3) @ frame)
        matrix, _ = interpolation_matrix(theta, phi, own_theta, own_phi)
        field = (matrix @ vectors).reshape(len(theta), len(phi), *patterns.shape[:2], 3)
        return np.einsum("tpfnv,tpcv->fntpc", field, basis @ frame).astype(np.complex64)

    distinct, of_element = np.unique(frames, axis=0, return_inverse=True)
    copies = [turned(frame) for frame in distinct]
    if len(copies) == 1 and len(response.ports) == 1:
        return copies[0]
    return np.concatenate([copies[index] for index in of_element.ravel()], axis=1)


def _require_coverage(response: ArrayResponse, frames: Real) -> None:
    is_tilted = (frames[:, 2, 2] != 1).any()
    if not is_full_turn(response.phi) or (is_tilted and not (response.surrounds and response.theta[-1] == 180)):
        verb, needed = ("tilted", "the whole sphere") if is_tilted else ("turned", "phi all round")
        raise InputError(
            f"array: elements are {verb}, but the patterns hold only {coverage(response)}; "
            f"export {needed}, or leave the elements as they were exported"
        )
