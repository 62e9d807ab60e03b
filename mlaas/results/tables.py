"""The rows of ``design.csv`` and ``beam-table.csv``."""

from typing import Any

import numpy as np
import pandas as pd

from array_model.base.arrays import Complex, Real, decibels, squared
from array_model.base.element_ports import elements_of
from mlaas.results.outputs import as_text
from mlaas.results.studies import Studies


def design_table(studies: Studies, positions: Real, weights: Complex) -> pd.DataFrame:
    """For a design with the best one's ports, at positions (N, 3), and its waves (B, N) at the design frequency."""
    ports, beams, requirements = studies.validation.ports, len(weights), studies.requirements
    x, y, z = np.tile(positions, (beams, 1)).T + 0.0
    columns: dict[str, Any] = {
        "beam": np.repeat(np.arange(1, beams + 1), len(ports)),
        "port": [as_text(port) for port in ports] * beams,
        "x_m": x,
        "y_m": y,
        "z_m": z,
        "amplitude": np.abs(weights).ravel(),
        "phase_deg": _degrees(weights).round(10) + 0.0,
    }
    if studies.design.is_turned:
        angles = np.tile(studies.design.orientations[elements_of(positions)], (beams, 1)).T + 0.0
        columns |= dict(zip(("theta_deg", "phi_deg", "rotation_deg"), angles, strict=True))
    if requirements.network.steering == "delay":
        columns["delay_s"] = np.ravel([requirements.steering(index).delays(positions) for index in range(beams)])
    return pd.DataFrame(columns)


def has_beam_table(studies: Studies) -> bool:
    """Whether the hardware's settings say more than ``design.csv`` does."""
    project, network = studies.job.project, studies.requirements.network
    is_stepped = studies.job.feed(studies.validation.ports).is_stepped
    return bool(project.scan) or is_stepped or network.controls is not None or network.has_delays


def beam_table(studies: Studies) -> pd.DataFrame:
    """Each control's settings as a beamformer takes them, with codes where it has steps."""
    by_frequency = studies.validation.weights_by_frequency
    if by_frequency is None:
        return _settings_table(studies, studies.validation.weights)
    pairs = zip(studies.requirements.frequencies, by_frequency, strict=True)
    return pd.concat([_settings_table(studies, weights).assign(frequency_hz=hertz) for hertz, weights in pairs])


def _settings_table(studies: Studies, weights: Complex) -> pd.DataFrame:
    vary, requirements, found = studies.job.project.vary, studies.requirements, studies.validation
    network, beams = requirements.network, requirements.beams
    settings, names = network.to_controls(weights), network.names or found.ports
    power = squared(settings)
    attenuation = (
        np.where(power > 0, -decibels(power / power.max(axis=1, keepdims=True)), np.nan).ravel().round(6) + 0.0
    )
    columns: dict[str, Any] = {
        "beam": np.repeat(np.arange(1, len(beams) + 1), len(names)),
        "theta_deg": np.repeat([beam.theta for beam in beams], len(names)),
        "phi_deg": np.repeat([beam.phi for beam in beams], len(names)),
        "port": [as_text(name) for name in names] * len(beams),
        "on": (power > 0).ravel().astype(int),
        "attenuation_db": attenuation,
        "phase_deg": _degrees(settings).round(6) % 360,
    }
    steerings = [requirements.steering(index) for index in range(len(beams))]
    shifts = _degrees(settings / [each.delay_phasors(found.positions) for each in steerings])
    if vary.attenuator_step:
        columns["attenuator_code"] = pd.array(np.round(attenuation / vary.attenuator_step), dtype="Int64")
    if bits := vary.phase_bits:
        columns["phase_code"] = (shifts / 360 * 2**bits).round().astype(int) % 2**bits
    if network.steering == "delay":
        columns["phase_shifter_deg"] = shifts.round(6) % 360
        columns["delay_s"] = np.ravel([each.control_delays(found.positions) for each in steerings])
    if network.delay_step:
        columns["delay_code"] = np.round(columns["delay_s"] / network.delay_step).astype(int)
    if network.max_power is not None:
        columns["amplifier_dbm"] = (network.max_power - attenuation).round(6)
    if network.controls is not None:
        fed = pd.Series(found.ports).groupby(network.controls.of_port).agg(" ".join)
        columns["feeds"] = [as_text(ports) for ports in fed] * len(beams)
    return pd.DataFrame(columns)


def _degrees(waves: Complex) -> Real:
    return np.degrees(np.angle(waves + 0.0)).ravel()
