"""Giving patterns their positions: from the index, from the files, from the project, or from their own phases."""

from dataclasses import replace

import numpy as np

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.base.port_names import port_names
from array_model.response import ArrayResponse
from hfss_bridge.exports.export import Export
from hfss_bridge.exports.patterns import rephased
from hfss_bridge.exports.phase_centres import PhaseOrigin, at_layout, at_phase_centres, share_a_centre

_ONE_PATTERN = (
    "One pattern stands for {}, so these figures leave out edge effects, and any coupling that it does not hold."
)
_IN_ONE_PLACE = (
    "The index puts every port in one place, so geometric steering and the array's axis mean nothing; "
    "export with a phase centre per port, or give the positions under [array]."
)
UNPLACED = (
    "These patterns seem to be referred each to its own port, and nothing says where the ports are, so they cannot "
    'be added. Give the positions under [array], or a text index with a row such as "P1 p1.ffd 0.075 0 0" for each '
    "port: name, file, and x, y, z in metres. "
    'If their phases do refer to one origin, set solver.phase_origin = "common".'
)


def placed(response: ArrayResponse, export: Export, layout: Real, origin: PhaseOrigin | None) -> ArrayResponse:
    """``response`` has the phase origins that its files state. ``layout`` is the project's, (N, 3) or empty."""
    if export.has_index_file:
        response = _at_index_locations(response, export)
    has_positions = len(response.ports) == 1 or np.ptp(response.positions, axis=0).any()
    if has_positions and origin is not None:
        raise InputError("solver.phase_origin: is for several patterns whose files give no positions; remove it")
    if has_positions:
        note = "The files state different origins, which are taken as their ports' positions and phase references."
        is_unremarkable = export.has_index_file or len(response.ports) == 1
        return response if is_unremarkable else replace(response, notes=(*response.notes, note))
    if len(layout):
        return at_layout(response, layout, origin)
    if origin == "port":
        raise InputError('solver.phase_origin: "port" needs the positions of the ports; give them under [array]')
    if export.has_index_file and origin is None:
        return replace(response, notes=(*response.notes, _IN_ONE_PLACE))
    if origin is None and share_a_centre(response):
        return replace(response, notes=(*response.notes, UNPLACED))
    return at_phase_centres(response)


def _at_index_locations(response: ArrayResponse, export: Export) -> ArrayResponse:
    positions = np.array([source.location for source in export.sources])
    moves = positions - [source.origin for source in export.sources]
    patterns = rephased(response.patterns, response.frequencies, response.theta, response.phi, moves)
    is_shared = len(set(export.patterns)) < len(export.patterns)
    notes = (*response.notes, *[_ONE_PATTERN.format("several elements")] * is_shared)
    return replace(response, positions=positions, patterns=patterns, notes=notes)


def repeated(response: ArrayResponse, layout: Real) -> ArrayResponse:
    """One port's pattern at every position of a layout (N, 3), as from a unit cell."""
    notes = [_ONE_PATTERN.format("every element")]
    if response.network is not None:
        notes.append("The S-matrix of one port is not that of an array, so it is not used.")
    return replace(
        response, ports=port_names(len(layout)), positions=layout, network=None, notes=(*response.notes, *notes)
    )
