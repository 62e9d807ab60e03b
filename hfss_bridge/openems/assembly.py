"""Combining the port runs into one response, and checking its reciprocity, passivity and power balance."""

from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Real, squared
from array_model.base.directions import from_angles, position_phase
from array_model.base.errors import SolverError
from array_model.response import ArrayResponse, s_network
from array_model.response.metrics import radiation_matrix
from hfss_bridge.openems.model import Model
from hfss_bridge.openems.port_run import PortResult
from hfss_bridge.openems.symmetry import Mirror
from hfss_bridge.pattern_grid import pattern_grid

# Limits above the errors of a correct model on a draft mesh, and below those of a faulty model.
_RECIPROCITY_LIMIT, _PASSIVITY_LIMIT, _POWER_TOLERANCE = 0.02, 1.02, 0.08


def assemble(
    model: Model, sources: list[tuple[int, tuple[Mirror, ...]]], results: dict[int, PortResult]
) -> ArrayResponse:
    """``sources`` is as ``port_sources`` gives it, and ``results`` has the run of each source port."""
    design = model.design
    frequencies, (theta, phi) = np.sort(design.frequencies), pattern_grid(design)
    columns = [_mirrored(model, results[port], mirrors, frequencies) for port, mirrors in sources]
    incident, outgoing, fields = (np.stack(each, axis=1) for each in zip(*columns, strict=True))

    # An undriven port reflects a little, so each run is a mixture of pure excitations, which this undoes.
    unmix = np.linalg.inv(incident)
    directions = from_angles(theta[:, None], phi).reshape(-1, 3)
    for index, frequency in enumerate(frequencies):
        phase = position_phase(frequency, design.port_positions, directions).reshape(*fields.shape[1:-1], 1)
        fields[index] = np.tensordot(unmix[index], fields[index] * phase, axes=1) * phase.conj()
    network = s_network(frequencies, (unmix @ outgoing).swapaxes(1, 2), [feed.impedance for feed in model.feeds])
    return ArrayResponse(frequencies, design.ports, design.port_positions, theta, phi, fields, network)


def _mirrored(
    model: Model, result: PortResult, mirrors: tuple[Mirror, ...], frequencies: Real
) -> tuple[Complex, Complex, Complex]:
    """Incident and outgoing waves (F, N) and the field (F, T, P, 2) of a run's mirror image."""
    (incident, outgoing), field = result.signals.waves(model, frequencies), result.field
    for mirror in mirrors:
        incident, outgoing, field = mirror.waves(incident), mirror.waves(outgoing), mirror.pattern(field)
    return incident, outgoing, field


def require_physical(response: ArrayResponse, lossless: bool, folder: Path) -> None:
    """Refuse a response that no passive, reciprocal array could give.

    Power is judged on the integrated patterns, since the flux through the box balances even when they are wrong.
    """
    s = response.s
    assert s is not None
    radiated = np.array([radiation_matrix(response, frequency).diagonal().real for frequency in response.frequencies])
    power_out = radiated + squared(s).sum(axis=1)
    if (mismatch := np.abs(s - s.swapaxes(1, 2)).max()) > _RECIPROCITY_LIMIT:
        fault = f"is not reciprocal (S_mn and S_nm differ by {mismatch:.3f})"
    elif (gain := np.linalg.norm(s, 2, axis=(1, 2)).max()) > _PASSIVITY_LIMIT:
        fault = f"is not passive (it amplifies some waves by {gain:.3f})"
    elif power_out.max() > 1 + _POWER_TOLERANCE or (lossless and power_out.min() < 1 - _POWER_TOLERANCE):
        fault = (
            f"does not balance power (ports give out {power_out.min():.0%} to {power_out.max():.0%} of what goes in)"
        )
    else:
        return
    raise SolverError(f"the openEMS solution {fault}; try a finer solver.mesh. Its files are kept in {folder}")
