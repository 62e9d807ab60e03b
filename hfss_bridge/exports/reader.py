"""Reading an export as one ``ArrayResponse``. Nothing is ever written beside the files that are read."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.base.text import listed
from array_model.response import ArrayResponse
from hfss_bridge.exports.data_warnings import data_warnings
from hfss_bridge.exports.drive_level import checked_level
from hfss_bridge.exports.export import Export
from hfss_bridge.exports.formats.pattern import ISOTROPIC_VOLTS, POWER_BEHIND, Quantity
from hfss_bridge.exports.frequencies import row_of
from hfss_bridge.exports.patterns import Fields, Powers, read_fields
from hfss_bridge.exports.placement import placed
from hfss_bridge.exports.realized_gain import Excitation, as_realized_gain
from hfss_bridge.exports.s_matrix import read_network
from hfss_bridge.exports.settings import Interpretation

NO_LAYOUT = np.empty((0, 3))


class NoFrequency(InputError):
    """The patterns state no frequency, and none was asked for."""


def read_export(
    export: Export,
    frequencies: Sequence[float] | None = None,
    given: Interpretation = Interpretation(),  # noqa: B008, as it is immutable
    layout: Real = NO_LAYOUT,
) -> ArrayResponse:
    """The response at some frequencies in Hz, or at all that the patterns hold.

    given: what the user has said about the data. layout: (N, 3) in metres, for patterns that have no positions.
    """
    hertz = _frequencies(export, frequencies)
    fields = read_fields(export.patterns, hertz)
    powers = _stated_powers(export, fields, hertz)
    network, network_notes = read_network(export, hertz, powers.shares(powers.accepted), given.impedance)
    if undriven := [each.name for port, each in enumerate(export.sources) if (powers.incident[:, port] <= 0).any()]:
        raise InputError(
            f"{export.index.path}: no power drove the pattern of {listed(undriven)}; "
            "switch the source on and export again, or list the others in solver.ports"
        )
    watts, quantity = _reference_power(fields, powers, given.incident_power)

    patterns = fields.volts
    patterns /= (ISOTROPIC_VOLTS * np.sqrt(watts)).astype(np.float32)[..., None, None, None]
    names = tuple(source.name for source in export.sources)
    notes = (*fields.notes, *network_notes)
    response = ArrayResponse(np.array(hertz), names, fields.origins, fields.theta, fields.phi, patterns, network, notes)
    response = placed(response, export, layout, given.phase_origin)
    is_whole = network is not None and len(export.sources) == len(export.index.sources)
    if given.termination not in (None, "matched") and not is_whole:
        raise InputError("solver.termination: converting needs the S-matrix and every port's pattern; give them all")
    excitation = Excitation(quantity, powers, fields.has_volts, given.termination, is_whole)
    response = as_realized_gain(response, excitation)

    level_notes = _level_notes(response, export, fields, quantity, given.incident_power)
    warnings = data_warnings(response, powers.shares(powers.radiated))
    return replace(response, notes=(*response.notes, *level_notes, *warnings))


def _level_notes(
    response: ArrayResponse, export: Export, fields: Fields, quantity: Quantity | None, incident_power: float | None
) -> list[str]:
    is_given = incident_power is not None
    if quantity is not None:
        return ["solver.incident_power is not used, as the files state their own power or hold gains."] * is_given
    try:
        return checked_level(response, incident_power or fields.usual_watts, is_given=is_given)
    except InputError as error:
        raise InputError(f"{export.index.path}: {error}") from error


def _frequencies(export: Export, asked: Sequence[float] | None) -> list[float]:
    if asked:
        return sorted(set(asked))
    held = [frequency for pattern in export.patterns[0].patterns(()) for frequency in pattern.frequencies]
    if not (frequencies := sorted(set(held or export.sources[0].incident))):
        raise NoFrequency(f"{export.patterns[0].paths[0]}: states no frequency; say which one it was exported at")
    return frequencies


def _stated_powers(export: Export, fields: Fields, frequencies: Sequence[float]) -> Powers:
    """Those in the index, and else those in the pattern files."""
    tables = {}
    for kind in ("incident", "accepted", "radiated"):
        tables[kind] = getattr(fields.powers, kind).copy()
        for port, source in enumerate(export.sources):
            held, watts = list(getattr(source, kind)), list(getattr(source, kind).values())
            for row, frequency in enumerate(frequencies):
                if (match := row_of(frequency, held)) is not None:
                    tables[kind][row, port] = watts[match]
    return replace(fields.powers, **tables)


def _reference_power(fields: Fields, powers: Powers, incident_power: float | None) -> tuple[Real, Quantity | None]:
    """The watts (F, N) by which to divide the patterns, and what that makes of them.

    None stands for realized gain by a power that the files do not state.
    """
    if not np.isnan(powers.incident).any():
        return powers.incident, "realized gain"
    if np.isnan(powers.incident).all() and (incident_power is None or not fields.has_volts):
        for quantity, kind in POWER_BEHIND.items():
            if ((watts := getattr(fields.powers, kind)) > 0).all():
                return watts, quantity
    return np.nan_to_num(powers.incident, nan=incident_power or fields.usual_watts), None
