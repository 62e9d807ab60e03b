"""Small exports with known results, most of them two half-wave dipoles with Z11 = 73.08 and Z12 = -12.52-29.91j ohm."""

from pathlib import Path

import pytest
from typer.testing import CliRunner

import mlaas
from mlaas.cli import app

CASES = Path(__file__).parents[2] / "cases/files"
pytestmark = pytest.mark.usefixtures("no_rendering")


def inspected(path):
    done = CliRunner().invoke(app, ["inspect", str(CASES / path)])
    assert done.exit_code == 0, done.output
    return done.stdout


@pytest.mark.parametrize(
    "project",
    [
        "control/project",
        "terminal_total_voltage/project",
        "touchstone_default_r/project",
        "touchstone_default_r/with_impedance",
        "touchstone_reference_per_port/project",
        "touchstone_two_port_triangle/project",
        "touchstone_z_r1/project",
    ],
)
def test_two_dipoles(project, tmp_path):
    (beam,) = mlaas.run(CASES / f"{project}.toml", tmp_path).beams
    assert (beam.gain_dbi, beam.max_arc_db) == pytest.approx((5.631, -11.152), abs=0.002)


@pytest.mark.parametrize(
    ("project", "words"),
    [
        ("array_tsv_unit_in_comment/project", "side lobes -12.80 dB"),
        ("cst_half_watt/project", "With 0.5 W, as CST has, it would be 100%"),
        ("edit_sources_csv/project", "7.67 dBi, side lobes -12.55 dB"),
        ("edit_sources_csv/units", "7.67 dBi, side lobes -12.55 dB"),
        ("positions_no_heading/project", "column 1 as x (0 to 0.15 m), column 2 as y (0 m)"),
        ("weak_modal_export/project", "-19.56 dBi"),
        ("weak_modal_export/as_advised", "changes every gain by +20.0 dB; remove it"),
    ],
)
def test_what_a_run_says(project, words, tmp_path):
    assert words in mlaas.run(CASES / f"{project}.toml", tmp_path).verdict


@pytest.mark.parametrize("project", ["project", "percent"])
def test_a_mark_before_a_heading_is_no_column(project, tmp_path):
    positions = mlaas.run(CASES / f"table_marked_heading/{project}.toml", tmp_path).positions
    assert (positions[:, :2] * 1e3).round(9).tolist() == [[0, 0], [61, 17], [118, -74], [-43, 95]]


@pytest.mark.parametrize(
    ("project", "words"),
    [("edit_sources_csv/renamed", "may hold powers"), ("one_pattern_impossible/project", "port P1:1 alone .* 1 GHz")],
)
def test_what_a_run_refuses(project, words, tmp_path):
    with pytest.raises(mlaas.InputError, match=words):
        mlaas.run(CASES / f"{project}.toml", tmp_path)


@pytest.mark.parametrize("path", sorted(CASES.glob("foreign_formats/*")), ids=lambda path: path.name)
def test_a_short_dipole_in_five_formats(path):
    assert "1.76         90" in inspected(path)


def test_what_inspect_shows():
    assert inspected("ffd_without_index").count(" 3.60 ") == 2
    assert inspected("ffd_without_index/p1.ffd").count(" 3.60 ") == 1
    assert inspected("unit_cell_pattern_shared").count(" 3.60 ") == 2
    assert "leave out edge effects" in inspected("unit_cell_pattern_shared")
    assert "-6.02  P1:1" in inspected("touchstone_port_names_colon")
