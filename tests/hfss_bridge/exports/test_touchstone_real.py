"""Touchstone files that solvers themselves wrote."""

import numpy as np
import pytest

from array_model.base.errors import InputError
from hfss_bridge.exports.touchstone import at_frequencies, read_touchstone, renormalised


def test_a_matrix_of_port_impedances_gives_its_diagonal(real_exports):
    """scikit-rf issue 354."""
    network = read_touchstone(real_exports / "hfss_touchstone/ansys_terminal_data.s4p").network
    np.testing.assert_array_equal(network.z0[0], [51 + 1j, 52 + 2j, 53 + 3j, 54 + 4j])


@pytest.mark.parametrize("release", ["HFSS_2019R2", "HFSS_2020R2"])
def test_wrapped_comments_are_read_and_reactive_ports_are_refused(real_exports, release):
    """scikit-rf issue 350."""
    path = real_exports / "hfss_touchstone" / release / "test_multiport.s22p"
    network = read_touchstone(path).network
    assert network.s.shape == (5, 22, 22)
    with pytest.raises(InputError, match=r"port 1 has a reference impedance of .*29\.24j ohm, with no resistance"):
        at_frequencies(network, network.f[:1], path)


def test_data_that_were_not_renormalised_are_never_taken_for_50_ohm(real_exports, tmp_path):
    """scikit-rf issue 138."""
    raw, twin = (real_exports / f"hfss_touchstone/hfss_threeport_MA{end}.s3p" for end in ("", "_50Ohm"))
    np.testing.assert_allclose(
        renormalised(read_touchstone(raw).network, 50).s, read_touchstone(twin).network.s, atol=1e-11
    )
    lines = [line for line in raw.read_text().splitlines() if not line.startswith(("! Port Impedance", "! Gamma"))]
    (tmp_path / "stripped.s3p").write_text("\n".join(lines))
    with pytest.raises(InputError, match="does not say what impedance"):
        read_touchstone(tmp_path / "stripped.s3p")


def test_every_real_touchstone_file_is_read_with_its_port_names(real_exports):
    paths = list((real_exports / "hfss_touchstone").rglob("*.s*p"))
    assert paths
    for path in paths:
        assert len(read_touchstone(path).port_names) == int(path.suffix[2:-1])


def test_cst_s_ports_are_called_by_their_numbers(real_exports):
    touchstone = read_touchstone(real_exports / "cst_bowtie11/MWS-run-0001.s11p")
    assert touchstone.port_numbers == tuple(range(1, 12))
    assert touchstone.port_names == tuple(map(str, range(1, 12)))
    assert touchstone.network.s[0, 1, 0] == pytest.approx(0.00428981151 * np.exp(1j * np.radians(29.3828814)))
    assert not touchstone.notes
