"""Dual-polarised exports: pairing their ports, placing the pairs, and repeating and turning one element."""

from dataclasses import replace

import numpy as np
import pytest

from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.response.response_file import save_response
from hfss_bridge.exports.element_pairs import paired, pairs_of
from hfss_bridge.exports.phase_centres import moved_to
from hfss_bridge.exports.solver import FilesSolver
from hfss_bridge.exports.writer import write_export
from tests.hfss_bridge.exports.comparing import field_error, imported
from tests.support import pattern_files as files
from tests.support.aedt.jobs import command
from tests.support.designs import CROSSED, FREQUENCY, row, solve_wires

CENTRES = row([-0.6, 0.0, 0.7])
ORDER = ("V1", "H1", "V2", "H2", "V3", "H3")
HALVES = ORDER[::2] + ORDER[1::2]
# Where a dual patch has its probes.
PROBES = np.array([[0, -0.08, 0], [0.08, 0, 0]])


def solved(positions, orientations=(0, 0, 0)):
    """Crossed dipoles from the wire solver, in steps of 12 degrees."""
    response = solve_wires(ArrayDesign((FREQUENCY,), CROSSED, positions, orientations=np.array(orientations)))
    theta, phi, patterns = response.theta[::4], response.phi[::4], response.patterns[:, :, ::4, ::4]
    return replace(response, ports=ORDER[: len(response.ports)], theta=theta, phi=phi, patterns=patterns)


def at_probes(response):
    return moved_to(response, response.positions + np.resize(PROBES, response.positions.shape), "")


@pytest.fixture(scope="module")
def panel():
    return solved(CENTRES)


@pytest.fixture(scope="module")
def export(panel, tmp_path_factory):
    return write_export(at_probes(panel).select(ports=HALVES), tmp_path_factory.mktemp("panel") / "export")


def test_ports_at_one_location_are_paired_without_a_key_and_keep_their_order(panel, tmp_path):
    rounded = moved_to(panel, panel.positions + 1e-6 * np.eye(6, 3), "").select(ports=HALVES)
    index = write_export(rounded, tmp_path / "export")
    for response in (imported(index), imported(index, CENTRES)):
        assert response.ports == HALVES
        assert pairs_of(response) == [("V1", "H1"), ("V2", "H2"), ("V3", "H3")]
        assert field_error(response.select(ports=ORDER), panel) < 1e-5
    assert "V1 with H1, V2 with H2, V3 with H3" in command("inspect", index)


@pytest.mark.parametrize("pairs", ["halves", "nearest", [["v1", "h1"], ["V2", "H2"], ["V3", "H3"]]])
def test_pairing_leaves_every_field_and_the_s_matrix_as_they_were(panel, export, pairs):
    response = imported(export, pairs=pairs)
    assert response.ports == ORDER
    np.testing.assert_allclose(response.positions, panel.positions + PROBES.mean(axis=0), atol=1e-9)
    assert pairs_of(response)
    assert field_error(response, panel) < 1e-5
    np.testing.assert_allclose(response.s, panel.s, atol=1e-8)


def test_a_layout_gives_the_centres_but_cannot_change_the_spacing(panel, export):
    response = imported(export, CENTRES, pairs="halves")
    np.testing.assert_array_equal(response.positions, panel.positions)
    np.testing.assert_allclose(response.patterns, panel.patterns, atol=1e-5)
    with pytest.raises(InputError, match=r"^array: these data hold one layout"):
        imported(export, 1.02 * CENTRES, pairs="halves")
    with pytest.raises(InputError, match=r"^array: .* say which in solver.pairs"):
        imported(export, CENTRES)


def test_sequentially_rotated_elements_get_their_centres_too(panel):
    feeds = panel.positions + np.concatenate([PROBES, PROBES[:, [1, 0, 2]] * [-1, 1, 1], -PROBES])
    np.testing.assert_array_equal(paired(moved_to(panel, feeds, ""), "adjacent", CENTRES).positions, panel.positions)


@pytest.mark.parametrize("common_origin", [True, False])
def test_a_row_for_each_element_places_patterns_that_have_no_locations(panel, folder_of, common_origin):
    patterns = files.patterns_of(panel.select(ports=HALVES), common_origin=common_origin)
    folder = folder_of({f"p{n}.ffs": files.ffs(each) for n, each in enumerate(patterns, 1)}, None)
    response = imported(folder, CENTRES, pairs="halves")
    assert response.ports == ("p1", "p4", "p2", "p5", "p3", "p6")
    np.testing.assert_array_equal(response.positions, panel.positions)
    assert field_error(response, panel) < 1e-5
    assert 'pairs = "halves"' in command("inspect", folder)


def test_inspect_suggests_the_key_only_for_two_polarisations(export, trio, tmp_path):
    assert 'add to [solver]: pairs = "halves"' in command("inspect", export)
    close = replace(trio.select(ports=["P1", "P2"]), positions=row([0, 0.2]))
    assert "pairs" not in command("inspect", write_export(close, tmp_path / "close"))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"pairs": "adjacent"}, 'too far for one element; try pairs = "halves"'),
        ({"pairs": "halves", "ports": ["V1", "H1", "V2"]}, "3 is an odd number"),
        ({"pairs": [["V1", "H1"]]}, "leaves out 'V2'"),
        ({"pairs": [["V1", "H9"]]}, "has no source 'H9'"),
        ({"pairs": [["V1", "H1"], ["V1", "H2"]]}, "chosen twice"),
        ({"pairs": "nearest", "ports": ["V1", "V2", "V3", "H1"]}, "no one port is clearly the nearest to 'V2'"),
    ],
)
def test_wrong_pairs_are_refused(export, keys, message):
    with pytest.raises(InputError, match=f"^solver.pairs: .*{message}"):
        imported(export, **keys)


@pytest.mark.parametrize("is_at_probes", [False, True])
def test_one_element_is_repeated_and_turned_as_the_wire_solver_turns_it(tmp_path, is_at_probes):
    alone, orientations = solved(row([0])), np.array([[0, 0, 0], [0, 0, 135], [100, 40, 20]])
    index = write_export(at_probes(alone) if is_at_probes else alone, tmp_path / "export")
    solver = FilesSolver(path=index, pairs="adjacent" if is_at_probes else None)
    response = solver.solve(ArrayDesign((FREQUENCY,), None, CENTRES, orientations=orientations), tmp_path, print)
    assert response.ports == ("P1a", "P1b", "P2a", "P2b", "P3a", "P3b")
    for n, orientation in enumerate(orientations):
        own = response.select(ports=response.ports[2 * n : 2 * n + 2])
        assert field_error(own, solved(CENTRES[n], orientation)) < 1e-3
    unturned = solver.solve(ArrayDesign((FREQUENCY,), None, CENTRES[:2]), tmp_path, print)
    np.testing.assert_array_equal(unturned.positions, CENTRES[[0, 0, 1, 1]])
    np.testing.assert_array_equal(unturned.patterns[0, 2:], solver.read().patterns[0])


def test_turns_that_the_data_cannot_give_are_refused(panel, tmp_path):
    def solve(response, orientation):
        save_response(response, tmp_path / "saved.npz")
        design = ArrayDesign((FREQUENCY,), None, CENTRES, orientations=np.array(orientation))
        return FilesSolver(path=tmp_path / "saved.npz").solve(design, tmp_path, print)

    one = panel.select(ports=["V2"])
    upper = replace(one, theta=one.theta[:10], patterns=one.patterns[:, :, :10])
    assert solve(upper, [0, 0, 30]).ports == ("P1", "P2", "P3")
    with pytest.raises(InputError, match=r"^array: elements are tilted, .* export the whole sphere"):
        solve(upper, [10, 0, 0])
    with pytest.raises(InputError, match=r"^array: elements are turned, .* export phi all round"):
        solve(replace(one, phi=one.phi[:10], patterns=one.patterns[:, :, :, :10]), [0, 0, 30])
    with pytest.raises(InputError, match=r"^array: .* cannot be turned"):
        solve(panel, [0, 0, 30])
