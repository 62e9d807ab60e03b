"""Patterns whose files give no positions, and one pattern for a whole layout."""

import json

import numpy as np
import pytest

import mlaas
from array_model.base.errors import InputError
from tests.hfss_bridge.exports.comparing import field_error, imported
from tests.support import hfss_files
from tests.support import pattern_files as files
from tests.support.designs import FREQUENCY, row

SPHERE = (0, 180, 37), (0, 360, 73)


def ffs_files(response, **options):
    return {f"p{n}.ffs": files.ffs(each) for n, each in enumerate(files.patterns_of(response, **options), 1)}


def short_dipoles(offsets):
    fields = [hfss_files.short_dipole(*SPHERE, offset=offset) for offset in offsets]
    return {f"p{n}.ffd": hfss_files.ffd_text(*SPHERE, [FREQUENCY], [field]) for n, field in enumerate(fields, 1)}


@pytest.mark.parametrize("places", [row([-2.0, -0.5, 0.3, 1.7], 0.25), [[0, 1, 0], [0.6, 1, 0], [0, 1.7, 0]]])
def test_phase_centres_stand_in_for_positions(folder_of, places):
    np.testing.assert_allclose(imported(folder_of(short_dipoles(places), None)).positions, places, atol=2e-3)


@pytest.mark.parametrize("common_origin", [True, False])
def test_a_layout_places_patterns_of_either_phase_origin(trio, folder_of, common_origin):
    response = imported(folder_of(ffs_files(trio, common_origin=common_origin)), trio.positions)
    np.testing.assert_array_equal(response.positions, trio.positions)
    assert field_error(response, trio) < 1e-5
    assert ("referred to one origin" in str(response.notes)) == common_origin


def test_patterns_about_their_own_ports_are_not_added_without_positions(trio, folder_of):
    folder = folder_of(ffs_files(trio, common_origin=False))
    with pytest.raises(InputError, match="referred each to its own port"):
        imported(folder)
    assert imported(folder, phase_origin="common").ports == ("p1", "p2", "p3")
    rows = [f"p{n} p{n}.ffs {x} {y} {z}\n" for n, (x, y, z) in enumerate(trio.positions, 1)]
    assert field_error(imported(folder_of({"index.txt": "".join(rows)})), trio) < 1e-5


def test_two_polarisations_of_one_antenna_may_share_a_centre(folder_of):
    along_x = hfss_files.short_dipole(*SPHERE)
    fields = {"h.ffd": along_x, "v.ffd": np.roll(along_x[:, :-1], 18, axis=1)[:, [*range(72), 0]]}
    folder = folder_of({name: hfss_files.ffd_text(*SPHERE, [FREQUENCY], [each]) for name, each in fields.items()}, None)
    assert imported(folder).ports == ("h", "v")


def test_a_layout_that_contradicts_the_patterns_is_refused_until_the_origin_is_stated(trio, folder_of):
    folder = folder_of(ffs_files(trio))
    for layout in (trio.positions[[1, 0, 2]] * 0.5, trio.positions[::-1] * 3):
        with pytest.raises(InputError, match="Check the unit of the positions, and that their order is 'p1', 'p2'"):
            imported(folder, layout)
    assert field_error(imported(folder, trio.positions[::-1] * 3, phase_origin="common"), trio) < 1e-5
    with pytest.raises(InputError, match="need the other sign"):
        imported(folder, -trio.positions, phase_origin="common")
    with pytest.raises(InputError, match="has 2 elements, but there are 3 patterns"):
        imported(folder, trio.positions[:2])


def test_a_text_index_may_list_places_for_patterns_about_one_origin(trio, folder_of):
    rows = [f"p{n} p{n}.ffs {x} {y} {z}\n" for n, (x, y, z) in enumerate(trio.positions, 1)]
    folder = folder_of(ffs_files(trio) | {"index.txt": "".join(rows)})
    assert field_error(imported(folder), trio) < 1e-5
    assert field_error(imported(folder, phase_origin="port", touchstone=False), trio) > 0.5


@pytest.mark.usefixtures("no_rendering")
def test_unnumbered_patterns_take_their_positions_by_name_and_never_by_the_alphabet(trio, folder_of, tmp_path):
    names = ["west", "centre", "east"]
    patterns = zip(names, files.patterns_of(trio, common_origin=False), strict=True)
    folder = folder_of({f"ff_{name}.ffs": files.ffs(each) for name, each in patterns}, None)
    with pytest.raises(InputError, match="nothing says which position"):
        imported(folder, trio.positions)
    rows = [f"{name},{x},{y}\n" for name, (x, y, _) in zip(names, trio.positions, strict=True)]
    (table := tmp_path / "array.csv").write_text("port,x_m,y_m\n" + "".join(rows), encoding="utf-8")
    project = {"frequency": FREQUENCY, "array": {"file": table}, "solver": {"name": "files", "path": folder}}
    assert field_error(mlaas.run(project, tmp_path / "run").response(), trio) < 1e-5


def test_single_cuts_show_their_places_along_the_cut(folder_of):
    cut, places = ((-90, 90, 91), (0, 0, 1)), row([-2.0, -0.5, 1.5])
    fields = [hfss_files.short_dipole(*cut, offset=place) for place in places]
    texts = {f"p{n}.ffd": hfss_files.ffd_text(*cut, [FREQUENCY], [field]) for n, field in enumerate(fields, 1)}
    np.testing.assert_allclose(imported(folder_of(texts, None)).positions, places, atol=2e-3)


def test_origins_that_the_files_state_are_their_phase_references(trio, folder_of):
    patterns = zip(files.patterns_of(trio, common_origin=False), trio.positions, strict=True)
    texts = {f"p{n}.ffs": files.ffs(each, position=" ".join(map(str, at))) for n, (each, at) in enumerate(patterns, 1)}
    assert field_error(imported(folder_of(texts)), trio) < 1e-5


@pytest.mark.usefixtures("no_rendering", "short_searches")
def test_one_pattern_serves_a_layout_that_is_fixed_or_moves(folder_of, tmp_path):
    # N elements in phase have N times the gain of one.
    solver = {"name": "files", "path": folder_of(short_dipoles([(0, 0, 0)]), None) / "p1.ffd"}
    tables = {"frequency": FREQUENCY, "solver": solver}
    result = mlaas.run(tables | {"array": {"count": 4, "spacing": 2.0}}, tmp_path / "fixed")
    assert result.beams[0].gain_dbi == pytest.approx(10 * np.log10(4 * 1.5), abs=0.02)
    assert "leave out edge effects" in result.verdict
    assert result.response().distinct_patterns.shape[1] == 1

    moving = {"array": {"count": 8}, "vary": {"positions": {"min_spacing": 0.5}}, "goal": {"minimize": "sll"}}
    result = mlaas.run(tables | moving, tmp_path / "moving")
    assert result.beams[0].sll_db < -15
    assert "leave out edge effects" in result.verdict
    # The search itself used that pattern, and not a textbook's.
    (predicted,) = json.loads(next(result.folder.glob("*/*/proposal.json")).read_bytes())["predicted"]
    assert predicted["gain_dbi"] == pytest.approx(result.beams[0].gain_dbi, abs=0.01)


def test_several_patterns_cannot_move(trio, folder_of, tmp_path):
    solver = {"name": "files", "path": folder_of(ffs_files(trio)), "phase_origin": "common"}
    moving = {"array": {"count": 3}, "vary": {"positions": {"min_spacing": 0.5}}, "goal": {"minimize": "sll"}}
    with pytest.raises(InputError, match="these patterns belong to one layout"):
        mlaas.run({"frequency": FREQUENCY, "solver": solver, **moving}, tmp_path / "run")
