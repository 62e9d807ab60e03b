import re
from dataclasses import replace

import pandas as pd
import pytest

import mlaas
from array_model.geometry.layout import linear_layout
from tests.support.designs import FREQUENCY, isotropic
from tests.support.projects import DIPOLES, IDEAL, changed, design, summary
from tests.support.shortcuts import skip_rendering

LOWEST = {"minimize": "sll"}


def page(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def test_names_from_users_files_stay_text(tmp_path):
    names = ("<script>alert(1)</script>", "=SUM(A1)", "A[1,2]", r"$\frac$")
    mlaas.save_response(replace(isotropic(linear_layout(4, 0.5)), ports=names), tmp_path / "array.npz")
    project = {"frequency": FREQUENCY, "solver": {"name": "files", "path": str(tmp_path / "array.npz")}}
    mlaas.run(project, tmp_path / "run")
    assert "<script" not in page(tmp_path / "run")
    assert "&lt;script&gt;" in page(tmp_path / "run")
    assert design(tmp_path / "run")["port"].tolist() == [names[0], "'=SUM(A1)", *names[2:]]


def test_every_study_appears_and_the_report_is_rebuilt_from_the_folder_alone(tmp_path, few_trials):
    report = {"frequencies": ["2.9 GHz"], "phase_error": 5, "approximation": True, "collection": 0.4}
    thermal = {"power": 1, "resistance": 20, "chip": "5 mm", "plate": [3, 1], "thickness": "3 mm", "heat_transfer": 500}
    result = mlaas.run(changed(DIPOLES, report=report, thermal=thermal, goal={"sll": -11}), tmp_path / "first")
    found = summary(result.folder)
    assert 0.2 < found["yield"]["share"] < 1
    assert found["hottest_junction_c"] > 25 + 20 + 5 / (500 * 0.03)
    assert found["approximate_sll_db"][0] == pytest.approx(result.beams[0].sll_db, abs=1.5)
    assert {"Over frequency", "Tolerance", "Temperature"} <= set(
        re.findall("<h2>(.*)</h2>", written := page(result.folder))
    )

    moved = result.folder.rename(tmp_path / "moved")
    (moved / "report.html").unlink()
    assert mlaas.write_report(moved).read_text(encoding="utf-8") == written


@pytest.mark.parametrize(
    "tables",
    [
        {"array": {"count": 16}, "vary": {"thinning": {"symmetric": True}}, "front": {"against": "count"}},
        {
            "array": {"count": 16},
            "vary": {"thinning": {}},
            "front": {"against": "count", "search": {"method": "nsga2", "iterations": 15}},
        },
        {"vary": {"positions": {"min_spacing": 0.4, "x": [-3, 3]}}, "front": {"against": "beamwidth"}},
        {
            "vary": {"positions": {"min_spacing": 0.4, "x": [-3, 3]}},
            "front": {
                "against": "beamwidth",
                "search": {"method": "pso", "agents": 15, "iterations": 40, "wall": "absorbing"},
            },
        },
    ],
    ids=["count", "count by nsga2", "beamwidth", "beamwidth by pso"],
)
def test_a_front_trades_one_figure_for_the_other_and_any_point_runs_as_a_design(tmp_path, monkeypatch, tables):
    if "search" in tables["front"]:
        skip_rendering(monkeypatch)  # The same pictures are rendered for the default search.
    monkeypatch.setattr("optimizers.layout.fronts._RADII", 4)
    monkeypatch.setattr("optimizers.layout.fronts._FRESH_EVERY", 4)
    monkeypatch.setattr("optimizers.layout.fronts._MOVES", 50)
    project = changed(
        IDEAL, goal=LOWEST, optimizer={"layout": {"method": "pso", "agents": 10, "iterations": 5}}, **tables
    )
    mlaas.run(project, tmp_path / "run")
    front = pd.read_csv(tmp_path / "run/front.csv")
    assert len(front) >= 3
    assert front.iloc[:, 0].is_monotonic_increasing
    assert front["sll_db"].is_monotonic_decreasing
    assert "<h2>Trade-off</h2>" in page(tmp_path / "run")

    monkeypatch.setattr("mlaas.publishing.write_report", lambda *arguments: None)
    point = str(tmp_path / "run" / front["design"][1])
    chosen = mlaas.run(IDEAL | {"array": {"file": point, "weights": point}}, tmp_path / "chosen")
    assert chosen.beams[0].sll_db == pytest.approx(front["sll_db"][1], abs=1e-3)
