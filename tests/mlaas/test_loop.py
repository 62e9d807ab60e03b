from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from typer.testing import CliRunner

import mlaas
from array_model.geometry.layout import axis_azimuth
from mlaas.cli import app
from mlaas.project.job import Job
from mlaas.project.reading import parse_project
from mlaas.record.history import History
from mlaas.record.run_folder import RunFolder
from tests.support.projects import DIPOLES, IDEAL, MOVING, changed, design, snapshot, summary, write_project
from tests.support.shortcuts import shorten_searches

pytestmark = pytest.mark.usefixtures("no_report", "few_steps")
WAVELENGTH = 299_792_458 / 3e9


def levels(folder):
    return [trial.validation.figures[0].sll_db for trial in RunFolder(folder).trials()]


def steps(folder):
    return [trial.proposal.step for trial in RunFolder(folder).trials()]


def test_the_loop_wins_back_side_lobes_and_returns_the_best_design_not_the_last(tmp_path):
    result = mlaas.run(changed(MOVING, surrogate={"samples": 1}, budget={"simulations": 9, "patience": 1}), tmp_path)
    assert steps(tmp_path)[:2] == ["start", "sample"]
    assert result.beams[0].sll_db == min(levels(tmp_path)) < levels(tmp_path)[0] - 0.3
    assert pdist([trial.proposal.positions[:, 0] for trial in RunFolder(tmp_path).trials()]).min() > 1e-3 * WAVELENGTH
    assert summary(tmp_path)["stopped"] == "no_progress"
    assert result.simulations < 9
    again = mlaas.measure(result.response(), result.weights[0], mlaas.Beam(**MOVING["beam"][0]))[0]
    assert again.sll_db == pytest.approx(result.beams[0].sll_db)

    more = mlaas.run(changed(MOVING, surrogate={"samples": 1}, budget={"simulations": 10, "patience": 1}), tmp_path)
    assert more.simulations > result.simulations


def test_a_run_stops_as_soon_as_its_goals_are_met_or_its_hours_are_up(tmp_path):
    met = mlaas.run(changed(MOVING, goal={"minimize": None, "sll": -8}), tmp_path / "met")
    late = mlaas.run(changed(MOVING, budget={"hours": 1e-6}), tmp_path / "late")
    assert (met.simulations, summary(met.folder)["stopped"]) == (1, "goals")
    assert (late.simulations, summary(late.folder)["stopped"]) == (1, "hours")


def test_unmet_goals_exit_3_with_the_best_design_and_only_what_is_proved(tmp_path):
    def verdict(name, goal):
        project = write_project(tmp_path / f"{name}.toml", changed(DIPOLES, vary={"excitation": "complex"}, goal=goal))
        done = CliRunner().invoke(app, ["run", str(project), "--out", str(tmp_path / name)])
        assert (done.exit_code, summary(tmp_path / name)["goals_met"], len(design(tmp_path / name))) == (3, False, 5)
        return done.stdout

    assert "Proved: on this layout no weights give beam 1 more than 1" in verdict("gain", {"gain": 20})
    assert "have an active reflection below" in verdict("arc", {"gain": 12, "arc": -30})
    unproved = verdict("sll", {"gain": 13.5, "sll": -40})
    assert "No bound shows the goals to be impossible" in unproved
    assert "Proved" not in unproved


def test_weights_and_a_reflection_goal_are_pursued_along_with_positions(tmp_path):
    project = changed(MOVING, vary={"excitation": "complex"}, goal={"arc": -8, "gain": 11.5}, budget={"simulations": 2})
    result = mlaas.run(project, tmp_path)
    last = RunFolder(tmp_path).trials()[-1]
    assert result.goals_met
    assert np.ptp(np.abs(result.weights)) > 0.05
    assert last.proposal.predicted[0].max_arc_db == pytest.approx(last.validation.figures[0].max_arc_db, abs=1)


def test_a_planar_layout_at_two_frequencies_improves_within_its_rules(tmp_path, monkeypatch):
    shorten_searches(monkeypatch)  # Long enough to press against the rules.
    rules = {"min_spacing": 0.5, "x": [-0.9, 0.9], "y": [-0.8, 0.8]}
    project = changed(
        MOVING,
        frequency=["3 GHz", "3.05 GHz"],
        array={"count": 7},
        vary={"positions": rules},
        platform={"rods": []},
        budget={"simulations": 2},
    )
    result = mlaas.run(project | {"beam": {"theta": 10, "phi": 40, "main_lobe": 0.55}}, tmp_path)
    assert levels(tmp_path)[1] < levels(tmp_path)[0]
    assert pdist(result.positions).min() >= 0.5 * WAVELENGTH
    assert len(summary(tmp_path)["frequencies"]) == 2


@pytest.mark.parametrize(
    "tables",
    [
        {"surrogate": {"model": "none"}, "budget": {"simulations": 6}},
        {"surrogate": {"model": "base_element"}},
        {"optimizer": {"layout": {"method": "convex", "iterations": 10}}},
        {"optimizer": {"layout": {"method": "pso", "agents": 15, "iterations": 25}}},
    ],
    ids=["last patterns", "paper's model", "convex", "pso"],
)
def test_other_models_and_methods_work_inside_the_loop(tmp_path, monkeypatch, tables):
    monkeypatch.setattr("surrogate.base_element.model._TUNING_ROWS", 150)
    monkeypatch.setattr("surrogate.base_element.model._MOST_ROWS", 600)
    mlaas.run(changed(MOVING, **tables), tmp_path)
    assert min(levels(tmp_path)[1:]) < levels(tmp_path)[0] - 0.05


def test_small_arrays_or_an_earlier_run_teach_a_larger_design(tmp_path, monkeypatch):
    shorten_searches(monkeypatch)
    small = changed(MOVING, surrogate={"samples": 3, "sample_count": 4}, budget={"simulations": 4})
    assert len(mlaas.run(small, tmp_path / "small").ports) == 5
    assert steps(tmp_path / "small") == ["sample"] * 3 + ["explore"]

    larger = changed(
        MOVING, array={"count": 6}, surrogate={"runs": [str(tmp_path / "small")]}, budget={"simulations": 1}
    )
    mlaas.run(larger, tmp_path / "larger")
    (only,) = RunFolder(tmp_path / "larger").trials()
    assert only.validation.accuracy.pattern_db < -30
    with pytest.raises(mlaas.InputError, match=r"surrogate.runs\[1\]: .* has another element"):
        mlaas.run(changed(larger, element={"length": 0.5}), tmp_path / "other")

    moved = (tmp_path / "small").rename(tmp_path / "moved")
    before = snapshot(tmp_path / "larger")
    with pytest.raises(mlaas.InputError, match="is not a run folder"):
        mlaas.run(changed(larger, surrogate={"runs": [str(tmp_path / "mistyped")]}), tmp_path / "larger")
    assert snapshot(tmp_path / "larger") == before
    resumed = changed(larger, surrogate={"runs": [str(moved)]}, budget={"simulations": 2})
    assert mlaas.run(resumed, tmp_path / "larger").simulations == 2


def test_a_run_s_surrogate_is_saved_and_predicts_its_design(tmp_path):
    result = mlaas.run(MOVING, tmp_path / "run")
    mlaas.save_surrogate(result.surrogate(), tmp_path / "model.npz")
    prediction = mlaas.load_surrogate(tmp_path / "model.npz").predict(result.positions)
    assert prediction.accuracy(result.response()).pattern_db < -35


def test_a_run_whose_element_was_tuned_to_another_frequency_is_not_learned_from(tmp_path, monkeypatch):
    def tuned(solver, design, folder, progress):
        return replace(design, element=design.element.model_copy(update={"length": 0.47 * design.wavelength}))

    monkeypatch.setattr("hfss_bridge.wire.WireSolver.prepare", tuned)
    project = changed(DIPOLES, element={"length": "46 mm", "radius": "0.3 mm", "height": "25 mm"})
    mlaas.run(project | {"frequency": ["3 GHz", "3.1 GHz"]}, tmp_path / "first")
    later = project | {"frequency": "3.1 GHz", "surrogate": {"runs": [str(tmp_path / "first")]}}
    with pytest.raises(mlaas.InputError, match="another design frequency"):
        mlaas.run(later, tmp_path / "later")


def test_the_count_falls_to_the_fewest_that_meet_the_goals(tmp_path):
    project = changed(
        MOVING,
        array={"count": 6},
        vary={"count": [2, 6]},
        goal={"minimize": None, "gain": 12.5},
        budget={"simulations": 5},
    )
    result = mlaas.run(project, tmp_path)
    counts = [len(trial.proposal.positions) for trial in RunFolder(tmp_path).trials()]
    assert result.goals_met
    assert len(result.ports) == 3 <= counts[0], "two dipoles over a ground give about 10.5 dBi, and three 12.3"


def test_ideal_elements_count_no_simulation_and_report_no_reflection(tmp_path):
    mlaas.run(IDEAL, tmp_path)
    found = summary(tmp_path)
    assert (found["format_version"], found["simulations"], found["beams"][0]["max_arc_db"]) == (1, 0, None)


def test_a_design_file_serves_as_layout_and_as_weights(tmp_path):
    beams = [{"theta": 10, "main_lobe": 0.35}, {"theta": -20, "main_lobe": 0.35}]
    first = mlaas.run(
        changed(DIPOLES, beam=beams, vary={"excitation": "complex"}, goal={"minimize": "sll"}), tmp_path / "a"
    )
    table = str(tmp_path / "a/design.csv")
    again = mlaas.run(changed(DIPOLES, beam=beams) | {"array": {"file": table, "weights": table}}, tmp_path / "b")
    assert [each.sll_db for each in again.beams] == pytest.approx([each.sll_db for each in first.beams], abs=1e-4)


def test_a_scan_gives_a_beam_table_whose_codes_are_the_weights(tmp_path):
    vary = {"excitation": "complex", "phase_bits": 5, "attenuator_step": 0.5, "dynamic_range": 12}
    scan = {"theta": {"from": -20, "to": 20, "step": 20}, "main_lobe": 0.35}
    result = mlaas.run(changed(IDEAL, vary=vary, scan=scan, goal={"sll": -20}, array={"failed": [1]}), tmp_path)
    table = pd.read_csv(tmp_path / "beam-table.csv")
    loaded = (
        (table["on"] * 10 ** (-table["attenuator_code"].fillna(0) / 40) * np.exp(2j * np.pi * table["phase_code"] / 32))
        .to_numpy()
        .reshape(3, 8)
    )
    np.testing.assert_allclose(loaded / np.linalg.norm(loaded, axis=1, keepdims=True), result.weights, atol=1e-9)
    assert table["theta_deg"].unique().tolist() == [-20, 0, 20]


def test_a_sample_of_another_size_is_never_the_design(tmp_path):
    project = changed(
        MOVING, goal={"minimize": "gain"}, surrogate={"samples": 1, "sample_count": 7}, budget={"simulations": 2}
    )
    assert len(mlaas.run(project, tmp_path).ports) == 5


def test_counts_that_do_not_fit_are_passed_over(tmp_path):
    rules = {"min_spacing": 0.5, "x": [-2, 2]}
    project = changed(IDEAL, array={"count": 6}, vary={"count": [4, 20], "positions": rules}, goal={"gain": 8.9})
    assert len(mlaas.run(project | {"optimizer": MOVING["optimizer"]}, tmp_path).ports) == 8


def test_a_design_that_meets_the_goals_outranks_one_that_nearly_does():
    history = History(Job.of(parse_project(changed(MOVING, goal={"arc": -10}), Path())), [])
    meets, misses = ([mlaas.BeamFigures(12, sll, arc)] for sll, arc in ((-20, -10), (-21.5, -9.99)))
    assert history.cost(meets, 5) < history.cost(misses, 5)


@pytest.mark.parametrize(
    ("count", "symmetric", "gain", "on"),
    [(20, False, 12.9, 20), (20, True, 12.5, 18), (2, False, 2, 2), (3, True, 4, 3)],
)
def test_thinning_keeps_enough_elements_on(tmp_path, count, symmetric, gain, on):
    tables = {
        "array": {"count": count},
        "vary": {"thinning": {"symmetric": symmetric}},
        "optimizer": MOVING["optimizer"],
    }
    result = mlaas.run(changed(IDEAL, goal={"minimize": "sll", "gain": gain}, **tables), tmp_path)
    assert result.goals_met
    assert np.count_nonzero(result.weights) == on


def test_a_layout_of_ideal_elements_stands_at_the_height_of_the_real_ones(tmp_path):
    mlaas.run(IDEAL, tmp_path / "ideal")
    real = mlaas.run(DIPOLES | {"array": {"file": str(tmp_path / "ideal/design.csv")}}, tmp_path / "real")
    np.testing.assert_allclose(real.positions[:, 2], 0.25 * WAVELENGTH)


def test_a_run_whose_searches_find_only_solved_layouts_still_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr("optimizers.layout.gradient_search.search", lambda problem, starts, *_: [(starts[0], 0.0)])
    monkeypatch.setattr(
        "optimizers.layout.gradient_search.fine_descent", lambda problem, vector, trust_radius: (vector, 0.0)
    )
    assert mlaas.run(changed(MOVING, goal={"sll": -60}), tmp_path).simulations == 3
    assert pdist([trial.proposal.positions[:, 0] for trial in RunFolder(tmp_path).trials()]).min() > 1e-3 * WAVELENGTH


def test_a_planar_job_goes_on_when_its_layouts_happen_to_be_rows(tmp_path):
    rules = {"min_spacing": 0.5, "x": [-1, 1], "y": [-1, 1], "symmetric": True}
    mlaas.run(changed(MOVING, array={"count": 3}, vary={"positions": rules}), tmp_path)
    first, *later = (axis_azimuth(trial.proposal.positions) for trial in RunFolder(tmp_path).trials())
    assert first is not None
    assert max(abs(azimuth - first) for azimuth in later) > 1
