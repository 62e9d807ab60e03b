"""What the numbers in an export mean, against the short dipole's closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from array_model.base.arrays import decibels, squared
from array_model.base.directions import from_angles
from array_model.base.errors import InputError
from array_model.response.metrics import realized_gain
from hfss_bridge.exports.export import find_export
from hfss_bridge.exports.reader import read_export
from hfss_bridge.exports.settings import Interpretation
from hfss_bridge.exports.sphere import fold
from hfss_bridge.exports.touchstone import read_touchstone
from tests.support import hfss_files
from tests.support.designs import FREQUENCY

SPHERE = (0, 180, 37), (0, 360, 73)
OFFSET = (0.2, -0.3, 0.1)


def export(folder, fields, places, origins=None, grid=SPHERE, watts=1.0, frequencies=(FREQUENCY,)):
    """fields: (N, F, T, P, 2). Writes both kinds of index."""
    names = [f"p{port}" for port in range(len(fields))]
    for port, field in enumerate(fields):
        (folder / f"exportfield_{port}.ffd").write_text(hfss_files.ffd_text(*grid, frequencies, field))
    accepted = np.ones((len(frequencies), len(names)))
    (folder / "a.xml").write_text(
        hfss_files.xml_text(names, places, origins or places, frequencies, watts, accepted, "")
    )
    (folder / "a.txt").write_text(hfss_files.txt_text(names, origins or places))
    return folder / "a.xml"


@pytest.mark.parametrize(
    ("theta", "phi", "shape"),
    [
        ((0, 180, 19), (0, 360, 37), (19, 36)),
        ((-180, 180, 37), (-180, 180, 37), (19, 36)),
        ((-180, 180, 37), (0, 180, 19), (19, 36)),
        ((-90, 90, 19), (-90, 90, 19), (10, 36)),
        ((0, 360, 37), (0, 170, 18), (19, 36)),
        ((180, 0, 19), (360, 0, 37), (19, 36)),
        ((0, 180, 19), (0, 180, 19), (19, 19)),
        ((-90, 90, 181), (90, 90, 1), (91, 2)),
        ((-30, 90, 13), (0, 90, 10), (10, 10)),
        ((-180, 180, 37), (0, 360, 8), (19, 14)),
    ],
)
def test_every_grid_folds_onto_the_same_field(theta, phi, shape):
    folding = fold(np.linspace(*theta), np.linspace(*phi))
    assert (len(folding.theta), len(folding.phi)) == shape
    folded = folding.apply(hfss_files.short_dipole(theta, phi, offset=OFFSET))
    for column, azimuth in enumerate(folding.phi):
        axis = (folding.theta[0], folding.theta[-1], shape[0])
        expected = hfss_files.short_dipole(axis, (azimuth, azimuth, 1), offset=OFFSET)[:, 0]
        np.testing.assert_allclose(folded[:, column], expected, atol=1e-6)


AXES = st.builds(
    lambda first, step, count: (first, first + step * (count - 1), count),
    st.integers(-24, 24).map(lambda n: n * 15),
    st.sampled_from([-15, 7.5, 15, 20, 45]),
    st.integers(1, 12),
)


@given(AXES, AXES)
def test_folding_any_grid_leaves_no_hole_and_changes_no_field(theta, phi):
    folding = fold(np.linspace(*theta), np.linspace(*phi))
    folded = folding.apply(hfss_files.short_dipole(theta, phi, offset=OFFSET))
    assert folded.size
    for (row, column), _ in np.ndenumerate(folding.samples):
        point = [(angle, angle, 1) for angle in (folding.theta[row], folding.phi[column])]
        np.testing.assert_allclose(folded[row, column], hfss_files.short_dipole(*point, offset=OFFSET)[0, 0], atol=1e-6)


@pytest.mark.parametrize("origins", [None, [(0, 0, 0)] * 2], ids=["about each port", "about the origin"])
def test_the_position_phase_is_applied_once(tmp_path, origins):
    places = [(0, -0.25, 0), (0, 0.25, 0)]
    fields = [[hfss_files.short_dipole(*SPHERE, offset=place if origins else (0, 0, 0))] for place in places]
    response = read_export(find_export(export(tmp_path, fields, places, origins)))
    np.testing.assert_array_equal(response.positions, places)
    # The second element lags by 90 degrees, so at half a wavelength the beam leans 30 degrees toward it.
    assert realized_gain(response, [1, -1j], from_angles([30, -30], 90)) == pytest.approx([3, 0], abs=1e-4)
    assert response.notes == ()
    assert ("every port in one place" in str(read_export(find_export(tmp_path / "a.txt")).notes)) == bool(origins)


def test_the_stated_incident_power_is_honoured_and_never_guessed(tmp_path):
    export(tmp_path, [[hfss_files.short_dipole(*SPHERE, watts=0.01)]], [(0, 0, 0)], watts=0.01)
    with pytest.raises(InputError, match=r"too weak for 1 W.*solver\.incident_power"):
        read_export(find_export(tmp_path / "a.txt"))
    for response in (
        read_export(find_export(tmp_path)),
        read_export(find_export(tmp_path / "a.txt"), given=Interpretation(incident_power=0.01)),
    ):
        assert realized_gain(response, [1], from_angles(0, 0)) == pytest.approx(1.5, rel=1e-5)


def test_a_peak_below_0_dbi_away_from_the_first_cut_keeps_its_sign_and_place(tmp_path):
    """PyAEDT issue 4950."""
    directions = from_angles(np.linspace(*SPHERE[0])[:, None], np.linspace(*SPHERE[1]))
    gain = 10**-0.1 * ((1 + directions @ from_angles(40, 125)) / 2) ** 4
    field = np.sqrt(gain * hfss_files.IMPEDANCE_OF_SPACE / (2 * np.pi))[..., None] * [0.6, 0.8j]
    response = read_export(find_export(export(tmp_path, [[field]], [(0, 0, 0)])))
    gains = decibels(squared(response.patterns[0, 0]).sum(axis=-1))
    row, column = np.unravel_index(gains.argmax(), gains.shape)
    assert (gains.max(), response.theta[row], response.phi[column]) == pytest.approx((-1, 40, 125), abs=1e-5)


def test_frequencies_are_found_in_any_order_and_never_by_the_nearest(tmp_path):
    fields = [[hfss_files.short_dipole(*SPHERE, watts) for watts in (0.9, 0.5, 0.7)]]
    files = find_export(export(tmp_path, fields, [(0, 0, 0)], frequencies=(3e9, 1e9, 2e9)))
    assert squared(read_export(files).patterns[:, 0, 0, 0]).sum(axis=-1) == pytest.approx([0.75, 1.05, 1.35])
    assert squared(read_export(files, [3e9]).patterns[0, 0, 0, 0]).sum() == pytest.approx(1.35)
    with pytest.raises(InputError, match=r"no data at 2\.001, 4 GHz, only at 1, 2, 3 GHz"):
        read_export(files, [1e9, 2.001e9, 4e9])


def test_a_grid_that_is_partial_or_too_coarse_is_pointed_out(tmp_path):
    grid = (0, 180, 19), (0, 180, 19)
    field = hfss_files.short_dipole(*grid, offset=(0, 0, 3))
    partial, coarse = read_export(find_export(export(tmp_path, [[field]], [(0, 0, 0)], grid=grid))).notes
    assert "phi 0 to 180" in partial
    assert "export on a finer sphere" in coarse


def test_zeros_under_an_infinite_ground_do_not_ring_at_the_horizon(tmp_path):
    field = hfss_files.short_dipole(*SPHERE)
    field[19:] = 0
    response = read_export(find_export(export(tmp_path, [[field]], [(0, 0, 0)])))
    assert realized_gain(response, [1], from_angles(88, 90)) == pytest.approx(1.5, rel=1e-4)


def at_impedance(pair, ohms):
    """Rewrite the pair's Touchstone file for another reference, by way of its Z-matrix."""
    touchstone = read_touchstone(pair / "a.s2p")
    network, eye = touchstone.network, np.eye(2)
    z = 50 * (eye + network.s[0]) @ np.linalg.inv(eye - network.s[0])
    s = (z - ohms * eye) @ np.linalg.inv(z + ohms * eye)
    (pair / "a.s2p").write_text(hfss_files.touchstone_text(touchstone.port_names, network.f, [s], ohms))


def test_the_s_matrix_is_brought_to_the_impedance_of_the_patterns(pair):
    expected = [[[0.3 + 0.1j, 0.2j], [0.2j, -0.5]]]
    np.testing.assert_allclose(read_export(find_export(pair)).s, expected, atol=1e-12)
    at_impedance(pair, 100)
    by_accepted_power, by_setting = (
        read_export(find_export(pair)),
        read_export(find_export(pair / "a.txt"), given=Interpretation(impedance=50)),
    )
    np.testing.assert_allclose([by_accepted_power.s, by_setting.s], [expected] * 2, atol=1e-9)
    assert "renormalised from 100 ohm to 50" in by_accepted_power.notes[0]
    assert "own impedance, 100 ohm" in read_export(find_export(pair / "a.txt")).notes[0]
    assert "differ on the accepted power" in read_export(find_export(pair), given=Interpretation(impedance=20)).notes[0]
