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
from array_model.geometry.solids import Port, solids
from array_model.io.files import read_text, write_text
from array_model.response import ArrayResponse
from hfss_bridge.exports.element_pairs import paired
from hfss_bridge.exports.patterns import rephased
from hfss_bridge.hfss.settings import HfssSettings

# Wavelengths by which a port's offset from its element may differ between two layouts.
_SHIFT_TOLERANCE = 2e-3


def matched_to_layout(settings: HfssSettings, design: ArrayDesign, response: ArrayResponse) -> ArrayResponse:
    """The response in the layout's port order and positions. ``settings`` name the run's snapshot."""
    if settings.keeps_layout:
        return paired(response, settings.pairs)
    if settings.project is None:
        return _as_generated(response, design)
    each = 1 if settings.pairs is None else 2
    response = _in_layout_order(response if each == 1 else paired(response, settings.pairs), design.positions, each)
    positions = np.repeat(design.positions, each, axis=0)
    offsets = response.positions - positions
    # A parameter may move a port within its element, as the depth of an inset feed does.
    first = offsets if settings.varied else _first_offsets(settings, offsets)
    shifts = np.linalg.norm(offsets - first, axis=1)
    # The index rounds locations to microns.
    if shifts.max() > _SHIFT_TOLERANCE * design.wavelength + 2e-6:
        raise SolverError(
            f"the port {response.ports[shifts.argmax()]!r} did not move with its element, by "
            f"{shifts.max() * 1e3:.3g} mm; check that solver.variables move whole elements, along x and y"
        )
    return _phased_about(response, positions, offsets.mean(axis=0))


def _as_generated(response: ArrayResponse, design: ArrayDesign) -> ArrayResponse:
    """The ports were drawn under the design's names and read in its order, so their locations need only confirm it."""
    feeds = np.array([(part.start + part.end) / 2 for part in solids(design) if isinstance(part, Port)])
    _require_at_elements(_centred(feeds), _centred(response.positions), design.positions)
    return replace(_phased_about(response, design.port_positions, np.zeros(3)), ports=design.ports)


def _first_offsets(settings: HfssSettings, offsets: Real) -> Real:
    """The ports' offsets (N, 3) in the first layout of so many elements. Beside the snapshot, they outlast a resume."""
    assert settings.project is not None
    path = settings.project.with_name(f"port-offsets-{len(offsets)}.json")
    with suppress(InputError, ValueError, LookupError, TypeError):
        return np.array(json.loads(read_text(path))["offsets"], float).reshape(offsets.shape)
    write_text(path, json.dumps({"format_version": 1, "offsets": offsets.tolist()}))
    return offsets


def _in_layout_order(response: ArrayResponse, positions: Real, each: int) -> ArrayResponse:
    """The response with its ports in the order of the elements (E, 3) that they lie at. ``each`` has so many in a row.

    A port need not be at its element's centre, and the layout need not share HFSS's origin.
    """
    if len(response.ports) != each * len(positions):
        raise InputError(
            f"solver.ports: the design has {len(response.ports)} sources for {len(positions)} elements; "
            f"list {'one source' if each == 1 else 'two sources'} for each element"
        )
    # In a flat layout, the ports' heights are the design's own affair.
    counted = np.array([1, 1, np.ptp(positions[:, 2]) > 0])
    asked, found = _centred(positions) * counted, _centred(response.positions[::each]) * counted
    _, order = linear_sum_assignment(cdist(asked, found, "sqeuclidean"))
    _require_at_elements(asked, found[order], positions)
    return response.select(ports=[response.ports[each * element + side] for element in order for side in range(each)])


def _centred(points: Real) -> Real:
    return points - points.mean(axis=0)


def _require_at_elements(asked: Real, found: Real, positions: Real) -> None:
    """Refuse ports that lie half the spacing of the elements (E, 3) from where they should. One or two go with each."""
    distances = np.linalg.norm(asked - found, axis=1)
    if distances.max() > pdist(positions).min(initial=np.inf) / 2:
        element = distances.argmax() * len(positions) // len(distances) + 1
        raise SolverError(
            f"HFSS has no port at element {element}: the nearest is {distances.max() * 1e3:.3g} mm off; "
            "check that solver.variables and [array] describe the design's x and y"
        )


def _phased_about(response: ArrayResponse, positions: Real, origin: Real) -> ArrayResponse:
    """The response with the elements' positions (N, 3), which count from ``origin`` (3,), as phase origins."""
    moves = positions + origin - response.positions
    patterns = rephased(response.patterns, response.frequencies, response.theta, response.phi, moves)
    return replace(response, positions=positions, patterns=patterns)
