"""The examples of polarised, curved and monopulse arrays. Each written design is judged by nec2c or a closed form."""

import numpy as np
import pytest

import projects
from tests.support.nec import nec_fields
from tests.support.projects import changed
from tests.support.written import built, level, row_gain, run_to_goals, shipped, unit_vectors, wavenumber, waves

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.mark.parametrize("index", [0, 1], ids=["+45", "-45"])
def test_the_panel_holds_its_tilt_fill_and_slant_over_the_band_in_nec2c(tmp_path, index):
    project = shipped("base-station-panel")
    result = run_to_goals(changed(project, beam=[project["beam"][index]]), tmp_path)
    driven, idle = np.abs(waves(result)[index::2]), waves(result)[1 - index :: 2]
    assert not idle.any()
    assert level(driven.max() / driven.min()) <= 10

    # In the plane phi = 0, theta's unit vector is Ludwig's x. A slant of +45 degrees lies between +y and -x.
    theta, sign = np.arange(-200, 251) / 10, (-1, 1)[index]
    gains = []
    for frequency in (1710e6, 1795e6, 1880e6):
        weights = waves(result, frequency=frequency)
        fields = nec_fields(built(result, frequency), weights, theta, [0])[0][:, 0]
        co, cross = (level(fields @ [side, 1] / np.sqrt(2)) for side in (sign, -sign))
        gains.append(co[theta == 6].item())
        assert theta[co.argmax()] == pytest.approx(6, abs=0.2)
        assert co[theta <= -3].max() - co.max() <= -18 + 0.2
        assert co[theta >= 10].min() - co.max() >= -18 - 0.2
        assert cross[np.abs(theta - 6) < 8].max() - co.max() <= -18
    assert result.beams[0].gain_dbi == pytest.approx(min(gains), abs=0.1)


def test_the_terminal_is_right_handed_and_under_its_mask_in_nec2c(tmp_path):
    result = run_to_goals(projects.examples()["satellite-terminal"], tmp_path)
    weights, (reported,) = waves(result), result.beams
    np.testing.assert_allclose(weights[1::2], -1j * weights[::2], atol=1e-8)

    theta, phi = np.arange(0, 90, 1.5), np.arange(0, 360, 3.0)
    fields = nec_fields(built(result), weights, theta, phi)[0]
    right, left = (np.abs(fields @ [1, hand]) / np.sqrt(2) for hand in (1j, -1j))
    aim = (20, 0)
    assert reported.gain_dbi == pytest.approx(level(right[aim]), abs=0.1)
    assert reported.axial_ratio_db == pytest.approx(level((right + left)[aim] / (right - left)[aim]), abs=0.2)
    strongest_share = 2 * np.abs(weights).max() ** 2
    assert reported.eirp_dbm == pytest.approx(10 * np.log10(500 / strongest_share) + level(right[aim]), abs=0.1)

    directions = unit_vectors(theta[:, None], phi)
    off_axis = np.degrees(np.arccos(np.clip(directions @ directions[aim], -1, 1)))
    is_masked = off_axis >= 25
    envelope = np.maximum(39 - 25 * np.log10(off_axis[is_masked]), -3)
    assert (level(right[is_masked]) - envelope).max() == pytest.approx(0, abs=0.3), "the mask is met, and binds"


def bayliss_pattern(z):
    """The field of Bayliss's line source of -30 dB with nbar = 5, at z = length sin(theta) / wavelength.

    A and the first four zeros are the usual values for that level, which the test confirms by the side lobes.
    """
    a, zeros, nbar = 1.6413, np.array([2.0709, 2.6275, 3.4314, 4.3276]), 5
    moved, removed = zeros * (nbar + 0.5) / np.hypot(a, nbar), np.arange(nbar) + 0.5
    squares = z[:, None] ** 2
    return z * np.cos(np.pi * z) * (1 - squares / moved**2).prod(axis=1) / (1 - squares / removed**2).prod(axis=1)


def side_lobes(gain):
    """In dB, of a pattern whose main lobes are those within 3 dB of its peak."""
    is_peak = (gain[1:-1] > gain[:-2]) & (gain[1:-1] >= gain[2:])
    peaks = gain[1:-1][is_peak] - gain.max()
    return peaks[peaks < -3].max()


def test_the_monopulse_pair_is_a_little_steeper_than_bayliss_and_his_taper_follows_his_formula(tmp_path):
    project = shipped("monopulse-pair")
    searched = run_to_goals(project, tmp_path / "searched")
    classical = {"weights": {"method": "bayliss", "sll": -30, "nbar": 5}}
    tapered = run_to_goals(changed(project, optimizer=classical, goal={"sll": -29.5}), tmp_path / "tapered")

    theta = np.arange(-8999, 9000) / 100
    total, difference = (row_gain(searched, theta, beam) for beam in (1, 2))
    assert max(side_lobes(total), side_lobes(difference)) <= -30
    assert searched.beams[0].gain_dbi == pytest.approx(total.max(), abs=0.02)
    assert difference[theta == 0] - difference.max() <= -40
    slope = np.mean(10 ** (difference[np.abs(theta) == 0.05] / 20)) / 0.05
    assert searched.beams[1].slope_per_deg == pytest.approx(slope, rel=0.005)

    # A long line source of cosine elements radiates (2 / pi) times the integral of sqrt(1 - u^2) |F|^2 over u.
    length, u = 32 * 0.016 * wavenumber(9.4e9) / (2 * np.pi), np.sin(np.radians(theta))
    field = bayliss_pattern(length * u)
    assert -30.5 < side_lobes(level(field + 1e-12)) < -30
    radiated = 2 / np.pi * np.sum(np.sqrt(1 - u**2) * field**2 * np.gradient(u))
    formula = 2 * np.sqrt(np.cos(np.radians(theta)) / radiated) * np.abs(field)
    written = 10 ** (row_gain(tapered, theta, 2) / 20)
    assert level(np.abs(written - formula)[np.abs(theta) < 20].max() / formula.max()) < -50
    assert 1 < slope / (formula[theta == 0.05].item() / 0.05) < 1.05


def cylinder_gain(positions, weights, directions):
    """Toward unit vectors (D, 3), of outward elements with a gain of 6 cos(angle)^2, upright by Ludwig's third."""
    normals = positions * [1, 1, 0] / np.hypot(*positions[0, :2])
    cosines = np.maximum(directions @ normals.T, 0)
    fields = np.sqrt(6) * cosines * np.exp(1j * wavenumber(1030e6) * directions @ positions.T) * weights
    # Each is polarised along z - (z . r) (r + n) / (1 + r . n).
    bent = fields * directions[:, 2:] / (1 + cosines)
    total = np.outer(fields.sum(axis=1), [0, 0, 1]) - bent.sum(axis=1)[:, None] * directions - bent @ normals
    return np.sum(np.abs(total) ** 2, axis=1)


def test_the_cylinder_scans_between_its_columns_by_a_direct_sum(tmp_path):
    azimuths = [0, 210]  # On a column, and a third of the way between two.
    result = run_to_goals(changed(shipped("cylinder-scan"), scan={"azimuth": azimuths}), tmp_path)
    positions, phi = built(result).positions, np.arange(3600) / 10
    equal_areas = unit_vectors(np.degrees(np.arccos(np.arange(-39, 40, 2) / 40))[:, None], phi[::20]).reshape(-1, 3)

    for number, (azimuth, reported) in enumerate(zip(azimuths, result.beams, strict=True), 1):
        weights = waves(result, number)
        np.testing.assert_allclose(weights.reshape(4, 32), np.tile(weights[:32], (4, 1)), atol=1e-9)
        assert not weights[positions @ unit_vectors(90, azimuth) < -1e-6].any()
        radiated = cylinder_gain(positions, weights, equal_areas).mean()
        cut = 10 * np.log10(cylinder_gain(positions, weights, unit_vectors(90, phi)) / max(radiated, 1) + 1e-12)
        off_axis = np.abs((phi - azimuth + 180) % 360 - 180)
        assert off_axis[cut.argmax()] <= 0.2
        assert reported.gain_dbi == pytest.approx(cut.max(), abs=0.05)
        assert reported.beamwidth_deg == pytest.approx(np.sum(cut > cut.max() - 3.01) / 10, abs=0.15)
        assert cut[off_axis > np.degrees(0.25)].max() - cut.max() == pytest.approx(-25, abs=0.1)


def test_the_four_square_fires_along_each_diagonal_in_nec2c(tmp_path):
    result = run_to_goals(projects.examples()["four-square"], tmp_path)
    phi = np.arange(360.0)
    for number, reported in enumerate(result.beams, 1):
        weights = waves(result, number)
        fields, reflection = nec_fields(built(result), weights, [90], phi)
        cut = np.roll(level(fields[0, :, 0]), -90 * (number - 1))
        accepted = 1 - np.sum(np.abs(reflection * weights) ** 2)
        assert cut[0] == pytest.approx(cut.max(), abs=0.01)
        assert reported.gain_dbi == pytest.approx(cut[0], abs=0.15)
        assert reported.directivity_dbi == pytest.approx(cut[0] - 10 * np.log10(accepted), abs=0.1)
        assert cut[92:269].max() - cut[0] == pytest.approx(-20, abs=0.5)
        assert reported.max_arc_db == pytest.approx(level(reflection).max(), abs=0.2)
