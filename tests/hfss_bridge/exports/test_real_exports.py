"""Exports that HFSS itself wrote. The reference values come from a separate parser, and agree with PyAEDT's."""

import numpy as np
import pytest

import mlaas
from array_model.base.arrays import decibels, squared, wavenumber
from array_model.base.directions import from_angles
from array_model.base.errors import InputError
from array_model.response.checks import physical_checks
from array_model.response.metrics import radiated_power, realized_gain
from hfss_bridge.exports.export import find_export
from hfss_bridge.exports.port_names import UnpairedPorts
from hfss_bridge.exports.reader import read_export
from hfss_bridge.exports.solver import FilesSolver


def peak_on_grid(response, weights):
    gains = decibels(realized_gain(response, weights, from_angles(response.theta[:, None], response.phi)))
    row, column = np.unravel_index(gains.argmax(), gains.shape)
    return gains.max(), response.theta[row], response.phi[column]


@pytest.mark.parametrize(
    ("index", "uniform", "watts", "steered"),
    [("row16.txt", 16.7597, 14.019, (15.5524, 30, 94)), ("block4x4.txt", 16.7488, 15.079, (16.1974, 28, 88))],
)
def test_reference_gains_of_sixteen_patches(real_exports, index, uniform, watts, steered):
    response = read_export(find_export(real_exports / "hfss_patch4x16_subset" / index))
    weights = np.exp(-1j * wavenumber(3.5e9) * response.positions[:, 1] / 2)
    assert peak_on_grid(response, np.ones(16))[0] == pytest.approx(uniform, abs=0.001)
    assert peak_on_grid(response, weights) == pytest.approx(steered, abs=0.001)
    # The reference is a trapezoid sum in 2 degree steps, which misses this much of a beam at the pole.
    missed = 16 * 10 ** (uniform / 10) * np.radians(2) ** 2 / 24
    assert 16 * radiated_power(response, np.ones(16)) == pytest.approx(watts + missed, abs=0.01)
    assert response.network is None


def test_missing_patterns_are_named_and_counted(real_exports):
    with pytest.raises(InputError, match=r"missing: 'exportelement_\d+\.ffd'.* and 28 more"):
        find_export(real_exports / "hfss_patch4x16_subset/exportelement.txt")


@pytest.mark.parametrize("index", ["", "pyaedt_antenna_metadata.json", "Array_Simple/element_pattern/exportfield.txt"])
def test_eight_patterns_and_eight_ports_that_differ_are_never_paired_silently(real_exports, index):
    path = real_exports / "hfss2026_patch8" / index
    with pytest.raises(UnpairedPorts, match=r"without a port: '\w+\[2,2\].*without a pattern: '\w+\[3,3\]") as refusal:
        read_export(find_export(path))
    response = read_export(find_export(path, refusal.value.paired))
    assert peak_on_grid(response, np.ones(7))[:2] == pytest.approx((15.2807, 0), abs=0.001)
    # The fifth port is the sixth pattern.
    assert "[2,3]" in response.ports[4]
    assert abs(response.s[0, 4, 4]) == pytest.approx(0.335823)
    assert physical_checks(response).excess_power == pytest.approx(0.168, abs=0.005)
    assert ("69% to 93%" in response.notes[0]) == (not index.endswith(".txt"))


def test_a_pattern_that_no_power_drove_is_refused_unless_the_index_cannot_tell(real_exports):
    with pytest.raises(InputError, match=r"no power drove the pattern of '\w+\[2,2\]"):
        read_export(find_export(real_exports / "hfss2026_patch8", touchstone=False))
    index = real_exports / "hfss2026_patch8/Array_Simple/element_pattern/exportfield.txt"
    assert peak_on_grid(read_export(find_export(index, touchstone=False)), np.ones(8))[0] == pytest.approx(
        15.1364, abs=0.001
    )


def test_our_gain_is_the_one_that_hfss_itself_reported(real_exports):
    folder = real_exports / "hfss2024_mimo2"
    phi, theta, *parts = np.loadtxt(folder / "Q4_Gain3D_25p87.csv", delimiter=",", skiprows=1).T
    theirs = decibels(sum(10 ** (part / 10) for part in parts))
    ours = decibels(realized_gain(read_export(find_export(folder / "farfield")), [1, 1], from_angles(theta, phi)))
    is_strong = theirs > theirs.max() - 30
    assert is_strong.sum() > 12_000
    assert np.abs(ours - theirs)[is_strong].max() < 0.01


@pytest.mark.usefixtures("no_rendering")
def test_eleven_coupled_ports_from_cst_run_as_they_come(real_exports, tmp_path):
    solver = {"name": "files", "path": real_exports / "cst_bowtie11"}
    tables = {"frequency": "5 GHz", "vary": {"excitation": "complex"}, "goal": {"maximize": "gain"}, "solver": solver}
    result = mlaas.run(tables, tmp_path)
    assert result.beams[0].gain_dbi == pytest.approx(6.3954, abs=0.002)
    response = result.response()
    assert decibels(realized_gain(response, np.ones(11), from_angles(0, 0))) == pytest.approx(-10.27866, abs=0.001)
    assert physical_checks(response).excess_power == 0
    assert "balance" not in result.verdict


@pytest.mark.parametrize(
    ("path", "keys", "peak"),
    [
        ("other_formats/feko/test.ffe", {}, 18.2928),
        ("other_formats/ticra/center_element_rhcp_excited.cut", {}, 11.1988),
        ("other_formats/ticra/dipole_findep.ffd", {"incident_power": 0.01}, 2.411),
        ("hfss_weak_modal2", {}, -18.7553),
        ("hfss2024_mimo2/Q4_Gain3D_25p87.csv", {}, -0.0386),
    ],
)
def test_peak_gains_in_other_files(real_exports, path, keys, peak):
    frequency = {"hfss_weak_modal2": 0.9e9}.get(path, 10e9)
    patterns = FilesSolver(path=real_exports / path, **keys).read([frequency]).patterns
    assert decibels(squared(patterns).sum(axis=-1).max()) == pytest.approx(peak, abs=0.001)


def test_grasp_s_right_hand_is_ours(real_exports):
    """Under exp(+j omega t), y lags x by a quarter turn in a right-handed wave along z."""
    response = FilesSolver(path=real_exports / "other_formats/ticra/center_element_rhcp_excited.cut").read([1e9])
    x, y = response.fields(from_angles([0], 0))[0, 0]
    assert y / x == pytest.approx(-1j, abs=0.05)
