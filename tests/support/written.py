"""A design as a run wrote it to design.csv, for judging with none of the product's arithmetic."""

from dataclasses import replace

import numpy as np

import mlaas
import projects
from mlaas.project.reading import read_tables
from mlaas.record.run_folder import RunFolder
from tests.support.projects import design


def shipped(name):
    return read_tables(projects.examples()[name])


def run_to_goals(project, folder):
    result = mlaas.run(project, folder)
    assert result.goals_met, result.verdict
    return result


def level(field):
    return 20 * np.log10(np.abs(field))


def wavenumber(frequency):
    return 2 * np.pi * frequency / 299_792_458


def unit_vectors(theta, phi):
    theta, phi = np.broadcast_arrays(np.radians(theta), np.radians(phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)


def built(result, frequency=None):
    """The project's element and platform, placed and turned as the table says."""
    given, table = RunFolder(result.folder).job().design, design(result.folder)
    rows = table[table["beam"] == 1][:: given.ports_per_element]
    return replace(
        given,
        frequencies=(frequency or given.frequencies[0],),
        positions=rows[["x_m", "y_m", "z_m"]].to_numpy(),
        orientations=rows.reindex(columns=["theta_deg", "phi_deg", "rotation_deg"], fill_value=0.0).to_numpy(),
    )


def waves(result, beam=1, frequency=None):
    """The ports' waves (N,) at the design frequency, or carried to another by the table's delays."""
    table = design(result.folder)
    rows = table[table["beam"] == beam]
    phases = np.radians(rows["phase_deg"])
    if frequency is not None:
        phases -= 2 * np.pi * (frequency - built(result).frequencies[0]) * rows["delay_s"]
    return (rows["amplitude"] * np.exp(1j * phases)).to_numpy()


def row_gain(result, theta, beam=1, frequency=None):
    """In dBi in the plane phi = 0, of a row along x whose elements have a gain of 4 cos(theta) and make no power."""
    row, weights = built(result, frequency), waves(result, beam, frequency)

    def array_factor(u):
        return np.exp(1j * wavenumber(row.frequencies[0]) * np.outer(u, row.positions[:, 0])) @ weights

    u = (np.arange(2000) + 0.5) / 1000 - 1
    radiated = 4 / np.pi * np.mean(np.sqrt(1 - u**2) * np.abs(array_factor(u)) ** 2)
    element = 4 * np.cos(np.radians(theta))
    return level(np.sqrt(element / max(radiated, 1)) * array_factor(np.sin(np.radians(theta))) + 1e-12)
