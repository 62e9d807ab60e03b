"""Exports that HFSS itself wrote. The reference values come from a separate parser, and agree with PyAEDT's."""

import numpy as np
import pytest

from array_model.base.arrays import decibels, wavenumber
from array_model.base.directions import from_angles
from array_model.base.errors import InputError
from array_model.response.checks import physical_checks
from array_model.response.metrics import radiated_power, realized_gain
from hfss_bridge.exports.export import find_export
from hfss_bridge.exports.port_names import UnpairedPorts
from hfss_bridge.exports.reader import read_export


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
