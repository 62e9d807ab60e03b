"""Whole runs with turned elements, sub-arrays and delay lines, judged from their tables by nec2c or a closed form."""

import numpy as np
import pandas as pd
import pytest

from tests.support.nec import nec_fields, nec_polarisation, run_nec
from tests.support.projects import DIPOLES, changed
from tests.support.written import built, level, row_gain, run_to_goals, unit_vectors, wavenumber, waves

pytestmark = pytest.mark.usefixtures("no_report")


def test_sequentially_rotated_dipoles_reach_the_most_circular_gain_that_any_weights_give(tmp_path):
    project = changed(
        DIPOLES,
        frequency="1.575 GHz",
        array={"count": None, "grid": [4, 4], "sequential_rotation": True},
        vary={"excitation": "complex"},
        beam=[{"theta": 20, "polarisation": "rhcp"}],
        goal={"maximize": "gain", "axial_ratio": 1},
    )
    result = run_to_goals(project, tmp_path)
    array, (reported,) = built(result), result.beams

    # By Cauchy and Schwarz, no waves of unit power give more than the sum of the ports' own gains.
    alone = [nec_fields(array, port, [20], [0])[0].ravel() for port in np.eye(16)]
    bound = level(np.linalg.norm(np.array(alone) @ [1, 1j]) / np.sqrt(2))
    right, left, axial_ratio = nec_polarisation(array, waves(result), 20, 0)
    assert bound == pytest.approx(16.2, abs=0.1)
    assert bound - 0.1 <= right <= bound
    assert reported.gain_dbi == pytest.approx(right, abs=0.1)
    assert left < right - 24
    assert reported.axial_ratio_db == pytest.approx(axial_ratio, abs=0.1)


def test_dipoles_fed_in_pairs_reach_their_eirp_by_the_beam_table_and_nec2c(tmp_path):
    project = changed(
        DIPOLES,
        frequency="3.5 GHz",
        array={"count": None, "grid": [8, 8], "spacing": [0.5, 0.52]},
        feed={"subarray": [1, 2], "max_power": "20 dBm"},
        vary={"excitation": "complex"},
        beam=[{"theta": 25, "main_lobe": 0.36}],
        goal={"maximize": "eirp", "sll": -20},
    )
    result = run_to_goals(project, tmp_path)
    table = pd.read_csv(tmp_path / "beam-table.csv")
    assert table["amplifier_dbm"].max() == pytest.approx(20)
    pairs = np.array([[int(name[1:]) - 1 for name in feeds.split()] for feeds in table["feeds"]])
    assert sorted(pairs.ravel()) == list(range(64))
    assert (np.diff(pairs) == 8).all()

    milliwatts, weights = 10 ** (table["amplifier_dbm"].to_numpy() / 10), np.zeros(64, complex)
    weights[pairs.T] = np.sqrt(milliwatts / 2) * np.exp(1j * np.radians(table["phase_deg"].to_numpy()))
    theta, phi = np.arange(0, 90.0), np.arange(0, 360, 3.0)
    eirp = run_nec(built(result), weights, theta, phi)[0] + 10 * np.log10(milliwatts.sum())
    uv = unit_vectors(theta[:, None], phi)[..., :2]
    is_side_lobe = np.linalg.norm(uv - uv[25, 0], axis=-1) > 0.36
    assert eirp[25, 0] >= 54.8
    assert result.beams[0].eirp_dbm == pytest.approx(eirp[25, 0], abs=0.1)
    assert eirp[is_side_lobe].max() - eirp.max() <= -20 + 0.2


def test_delay_lines_hold_a_beam_over_a_band_where_the_same_phases_would_squint(tmp_path):
    project = {
        "frequency": ["10 GHz", "8 GHz", "12 GHz"],
        "element": {"type": "cosine"},
        "array": {"count": 32, "spacing": "12 mm"},
        "feed": {"steering": "delay"},
        "beam": [{"theta": 45}],
        "goal": {"sll": -12, "pointing": 0.5},
        "solver": {"name": "ideal"},
    }
    result = run_to_goals(project, tmp_path)
    theta = np.arange(3000, 7000) / 100
    cuts = np.array([row_gain(result, theta, frequency=each * 1e9) for each in (8, 9, 10, 11, 12)])
    errors = np.abs(theta[cuts.argmax(axis=1)] - 45)
    assert errors.max() < 0.2
    assert result.beams[0].pointing_error_deg == pytest.approx(errors.max(), abs=0.01)
    assert result.beams[0].gain_dbi == pytest.approx(cuts[:, theta == 45].min(), abs=0.02)

    paths = unit_vectors(theta, 0) @ built(result).positions.T
    without_delays = np.abs(np.exp(1j * wavenumber(8e9) * paths) @ waves(result))
    assert theta[without_delays.argmax()] == pytest.approx(62.1, abs=0.1)
