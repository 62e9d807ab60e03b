"""Tables in a run: what it says of them, and that it reads whatever it writes."""

import numpy as np
import pytest

import mlaas

pytestmark = pytest.mark.usefixtures("no_report", "few_steps")
IDEAL = {"frequency": "3 GHz", "unit": "mm", "element": {"type": "isotropic"}, "solver": {"name": "ideal"}}
CUSTOM_ARRAY = "! count\n3\n! x y z amplitude phase\n0 0 0 500mV 0\n5cm 0 0 1 30deg\n100 0 0 0.5 1.0472\n"


def test_every_table_that_a_run_writes_gives_its_weights_again(tmp_path):
    beams = [{"theta": 0}, {"theta": 25}]
    vary = {"excitation": "complex", "phase_bits": 4, "attenuator_step": 0.5}
    tables = IDEAL | {"array": {"count": 5, "failed": [2]}, "beam": beams, "vary": vary, "goal": {"sll": -8}}
    first = mlaas.run(tables, tmp_path / "first")
    files = {"design.csv": [0, 1], "beam-table.csv": [0, 1]}
    files |= {f"sources/beam-002-{kind}.csv": [1] for kind in ("modal", "terminal")}
    for number, (file, rows) in enumerate(files.items()):
        array = {"file": first.folder / "design.csv", "weights": first.folder / file}
        again = mlaas.run(IDEAL | {"array": array, "beam": [beams[row] for row in rows]}, tmp_path / str(number))
        np.testing.assert_allclose(again.positions, first.positions, atol=1e-12)
        np.testing.assert_allclose(again.weights, first.weights[rows], atol=1e-6)


def test_a_run_says_once_how_it_read_each_table_and_keeps_that(tmp_path):
    (tmp_path / "array.csv").write_text("x (cm),Mag,Serial\n0,1,a\n5,1,b\n10,1,c\n", encoding="utf-8")
    (tmp_path / "mask.csv").write_text("theta,lower,max\n40,,-30\n90,,-30\n", encoding="utf-8")
    array = {"file": tmp_path / "array.csv", "weights": tmp_path / "array.csv"}
    tables = IDEAL | {"array": array, "beam": {"mask": {"shape": "table", "file": tmp_path / "mask.csv"}}}
    said = []
    assert not mlaas.run(tables, tmp_path / "run", progress=said.append).goals_met
    for words in ("Read 3 positions from array.csv", "Read weights from array.csv", '"max" as the upper bound'):
        assert "\n".join(said).count(words) == 1
        assert words in mlaas.load_result(tmp_path / "run").verdict
    assert "Read 3 positions" in said[1]


def test_a_custom_array_drives_itself_unless_the_project_steers_it(tmp_path):
    (tmp_path / "array.txt").write_text(CUSTOM_ARRAY, encoding="utf-8")
    tables = IDEAL | {"array": {"file": tmp_path / "array.txt"}}
    for _ in range(2):  # The second time, it resumes.
        own = mlaas.run(tables, tmp_path / "own")
    assert own.positions[:, 0] == pytest.approx([0, 0.05, 0.1])
    expected = [0.5, 1, 0.5] * np.exp(1j * np.radians([0, 30, 60]))
    assert own.weights[0] / np.abs(own.weights).max() == pytest.approx(expected, abs=1e-5)
    steered = mlaas.run(tables | {"beam": {"theta": 10}}, tmp_path / "steered")
    assert np.abs(steered.weights[0]) == pytest.approx(3**-0.5)


def test_a_table_sorted_in_a_spreadsheet_keeps_each_weight_with_its_element(tmp_path):
    (tmp_path / "array.csv").write_text("port,x,amplitude\nP3,120,0.2\nP1,0,0.5\nP2,50,1\n", encoding="utf-8")
    result = mlaas.run(IDEAL | {"array": dict.fromkeys(("file", "weights"), tmp_path / "array.csv")}, tmp_path / "run")
    assert result.positions[:, 0] == pytest.approx([0, 0.05, 0.12])
    assert result.weights[0] / result.weights[0, 1] == pytest.approx([0.5, 1, 0.2])
