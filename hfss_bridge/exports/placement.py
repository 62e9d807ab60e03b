"""Giving patterns their positions: from the index, from the files, from the project, or from their own phases."""

from dataclasses import replace

import numpy as np

from array_model.base.arrays import Real
from array_model.base.element_ports import SIDES, element_positions
from array_model.base.errors import InputError
from array_model.base.port_names import port_names
from array_model.base.text import listed
from array_model.response import ArrayResponse
from hfss_bridge.exports.export import Export
from hfss_bridge.exports.patterns import rephased
from hfss_bridge.exports.phase_centres import (
    PhaseOrigin,
    at_phase_centres,
    evident_origin,
    is_one_element,
    moved_to,
    phase_centres,
    share_a_centre,
)
from hfss_bridge.exports.turning import pivot_of, turned_copies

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
        locations = np.array([source.location for source in export.sources])
        if len(locations) == 1 or np.ptp(locations, axis=0).any() or (origin is None and is_one_element(response)):
            return _at_index_locations(response, export, origin)
        response = replace(response, positions=locations)
    elif export.touchstone is None and len(export.sources) > 1:
        response = _noted(response, f"The patterns are taken as {len(response.ports)} ports: {listed(response.ports)}.")
    if len(response.ports) == 1 or np.ptp(response.positions, axis=0).any():
        _require_no_origin(origin)
        note = "The files state different origins, which are taken as their ports' positions and phase references."
        return response if len(response.ports) == 1 else _noted(response, note)
    if len(layout):
        return _at_layout(response, export, layout, origin)
    if origin == "port":
        raise InputError('solver.phase_origin: "port" needs the positions of the ports; give them under [array]')
    if origin is None and export.has_index_file:
        return _noted(response, _IN_ONE_PLACE)
    centres = phase_centres(response)
    if origin is None and share_a_centre(response, centres):
        return _noted(response, UNPLACED)
    return at_phase_centres(response, centres)


def _noted(response: ArrayResponse, note: str) -> ArrayResponse:
    return replace(response, notes=(*response.notes, note))


def _require_no_origin(origin: PhaseOrigin | None) -> None:
    if origin is not None:
        raise InputError("solver.phase_origin: is for several patterns whose files do not state theirs; remove it")


def _at_index_locations(response: ArrayResponse, export: Export, origin: PhaseOrigin | None) -> ArrayResponse:
    positions = np.array([source.location for source in export.sources])
    moves = positions - [source.origin for source in export.sources]
    notes = [_ONE_PATTERN.format("several elements")] * (len(set(export.patterns)) < len(export.patterns))
    # People write text indexes too, and may list the ports' places beside patterns about the model's origin.
    if export.index.path.suffix.lower() != ".txt" or not np.ptp(positions, axis=0).any():
        _require_no_origin(origin)
    elif (origin or evident_origin(response, positions)) == "common":
        moves = positions
        notes.append(
            "The patterns' phases are taken as referred to one origin, and the index says where the ports are."
        )
    patterns = rephased(response.patterns, response.frequencies, response.theta, response.phi, moves)
    return replace(response, positions=positions, patterns=patterns, notes=(*response.notes, *notes))


def _at_layout(response: ArrayResponse, export: Export, layout: Real, origin: PhaseOrigin | None) -> ArrayResponse:
    order = listed(response.ports)
    if len(layout) != len(response.ports):
        raise InputError(
            f"array: has {len(layout)} elements, but there are {len(response.ports)} patterns, {order}; "
            "give a position for each, or give one pattern for all"
            + (
                ". If they are two to an element, say which in solver.pairs"
                * (len(response.ports) in (2, 2 * len(layout)))
            )
        )
    evident = evident_origin(response, layout)
    if evident is None and evident_origin(response, -layout) == "common":
        raise InputError(
            "array: the patterns' phase centres lie opposite these positions. Either the positions are mirrored, or "
            f"not in the order {order}; or the phases are for exp(-j omega t), and need the other sign"
        )
    if origin is None and evident is None:
        raise InputError(
            "solver.phase_origin: the patterns' phase centres do not show what their phases refer to. Check the unit "
            f"of the positions, and that their order is {order}; "
            'then set "common" for one origin, or "port" for each own'
        )
    if origin is not None and evident not in (None, origin):
        response = _noted(response, f'The phase centres suggest solver.phase_origin = "{evident}", and not "{origin}".')
    if (origin or evident) == "common":
        note = "The patterns' phases are taken as referred to one origin, and [array] says where their ports are."
        return moved_to(response, layout, note)
    if not export.is_ordered:
        raise InputError(
            f"array: nothing says which position is that of which pattern, {order}. Name them in a column "
            '"port" of array.file, or list them in solver.ports in the order of the positions'
        )
    note = f"Each pattern's phase is taken as referred to its own position in [array], in the order {order}."
    return _noted(replace(response, positions=layout), note)


def is_repeatable(response: ArrayResponse) -> bool:
    """Whether it is one element's: a single port, or one pair."""
    return len(element_positions(response.positions)) == 1


def repeated(response: ArrayResponse, layout: Real, frames: Real | None = None) -> ArrayResponse:
    """One element's one or two patterns at every position (E, 3), turned to ``frames`` as in ``ArrayDesign``."""
    count = len(response.ports)
    notes = [_ONE_PATTERN.format("every element")]
    if response.network is not None:
        notes.append(
            f"The S-matrix of one {'port' if count == 1 else 'element'} is not that of an array, so it is not used."
        )
    if frames is not None and (frames != np.eye(3)).any():
        pivot = pivot_of(response)
        patterns = turned_copies(response, frames, pivot)
        notes.append(
            "The element is turned about the point ({:.4g}, {:.4g}, {:.4g}) mm of its export.".format(*pivot * 1e3)
        )
    else:
        patterns = response.patterns if count == 1 else np.tile(response.patterns, (1, len(layout), 1, 1, 1))
    names = port_names(len(layout))
    return replace(
        response,
        ports=names if count == 1 else tuple(name + side for name in names for side in SIDES),
        positions=np.repeat(layout, count, axis=0),
        patterns=patterns,
        network=None,
        notes=(*response.notes, *notes),
    )
