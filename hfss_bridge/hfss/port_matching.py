"""Matching HFSS's ports to a layout's elements, and making sure that they move with them."""

import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist, pdist

from array_model.base.arrays import Real
from array_model.base.errors import InputError, SolverError
from array_model.geometry.design import ArrayDesign
from array_model.io.files import read_text, write_text
from array_model.response import ArrayResponse
from hfss_bridge.exports.patterns import rephased
from hfss_bridge.hfss.settings import HfssSettings

# Wavelengths by which a port's offset from its element may differ between two layouts.
_SHIFT_TOLERANCE = 2e-3


def matched_to_layout(settings: HfssSettings, design: ArrayDesign, response: ArrayResponse) -> ArrayResponse:
    """The response in the layout's port order and positions. ``settings`` name the run's snapshot."""
    if settings.keeps_layout:
        return response
    response = _in_layout_order(response, design.positions)
    if settings.project is None:
        return replace(_phased_about(response, design.positions, np.zeros(3)), ports=design.ports)
    offsets = response.positions - design.positions
    # A parameter may move a port within its element, as the depth of an inset feed does.
    first = offsets if settings.varied else _first_offsets(settings, offsets)
    shifts = np.linalg.norm(offsets - first, axis=1)
    # The index rounds locations to microns.
    if shifts.max() > _SHIFT_TOLERANCE * design.wavelength + 2e-6:
        raise SolverError(
            f"the port {response.ports[shifts.argmax()]!r} did not move with its element, by "
            f"{shifts.max() * 1e3:.3g} mm; check that solver.variables move whole elements, along x and y"
        )
    return _phased_about(response, design.positions, offsets.mean(axis=0))


def _first_offsets(settings: HfssSettings, offsets: Real) -> Real:
    """The ports' offsets (N, 3) in the first layout of so many elements. Beside the snapshot, they outlast a resume."""
    assert settings.project is not None
    path = settings.project.with_name(f"port-offsets-{len(offsets)}.json")
    with suppress(InputError, ValueError, LookupError, TypeError):
        return np.array(json.loads(read_text(path))["offsets"], float).reshape(offsets.shape)
    write_text(path, json.dumps({"format_version": 1, "offsets": offsets.tolist()}))
    return offsets


def _in_layout_order(response: ArrayResponse, positions: Real) -> ArrayResponse:
    """The response with its ports in the order of the elements (N, 3) that they lie at.

    A port need not be at its element's centre, and the layout need not share HFSS's origin.
    """
    if len(response.ports) != len(positions):
        raise InputError(
            f"solver.ports: the design has {len(response.ports)} sources for {len(positions)} elements; "
            "list one source for each element"
        )
    asked, found = (points[:, :2] - points[:, :2].mean(axis=0) for points in (positions, response.positions))
    elements, ports = linear_sum_assignment(cdist(asked, found, "sqeuclidean"))
    distances = np.linalg.norm(asked[elements] - found[ports], axis=1)
    if distances.max() > pdist(asked).min(initial=np.inf) / 2:
        raise SolverError(
            f"HFSS has no port at element {distances.argmax() + 1}: the nearest is {distances.max() * 1e3:.3g} mm off; "
            "check that solver.variables and [array] describe the design's x and y"
        )
    return response.select(ports=[response.ports[port] for port in ports])


def _phased_about(response: ArrayResponse, positions: Real, origin: Real) -> ArrayResponse:
    """The response with the elements' positions (N, 3), which count from ``origin`` (3,), as phase origins."""
    moves = positions + origin - response.positions
    patterns = rephased(response.patterns, response.frequencies, response.theta, response.phi, moves)
    return replace(response, positions=positions, patterns=patterns)
