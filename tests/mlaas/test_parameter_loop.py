"""Whole runs that vary parameters, with the wire solver."""

import json
import shutil
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np
import pytest

import mlaas
from array_model.base.errors import SolverError
from hfss_bridge.wire import WireSolver
from mlaas.record.run_folder import RunFolder
from tests.support import nec
from tests.support.projects import IDEAL, MOVING, TUNABLE, changed, summary
from tests.support.shortcuts import shorten_searches, skip_rendering

pytestmark = [pytest.mark.usefixtures("short_searches"), pytest.mark.xdist_group("tuned run")]
STORED = Path(__file__).parents[1] / "stored"
WAVELENGTH = 299_792_458 / 3e9
RANGES = TUNABLE["vary"]["parameters"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        shorten_searches(patch)
        skip_rendering(patch)
        return mlaas.run(TUNABLE, tmp_path_factory.mktemp("tuned"), seed=1)


def tried(folder):
    return [trial.proposal.parameters for trial in RunFolder(folder).trials()]


def spoiling(monkeypatch, spoil):
    """Passes each of the wire solver's responses through ``spoil(design, response)``."""
    solve = WireSolver.solve
    monkeypatch.setattr(WireSolver, "solve", lambda self, design, *rest: spoil(design, solve(self, design, *rest)))


def test_a_mismatched_pair_is_matched_as_nec_confirms(tuned):
    trials, job = RunFolder(tuned.folder).trials(), RunFolder(tuned.folder).job()
    assert [trial.proposal.step for trial in trials[:3]] == ["start", "sample", "sample"]
    assert min(trial.validation.figures[0].max_arc_db for trial in trials[:3]) > -17
    assert tuned.beams[0].max_arc_db < -25
    _, reflections = nec.run_nec(job.at(tuned.parameters).design, tuned.weights[0], np.zeros(1), np.zeros(1))
    assert np.abs(reflections).max() < 0.1
    assert summary(tuned.folder)["parameters"] == tuned.parameters
    assert tuned.positions[0, 2] == pytest.approx(tuned.parameters["height"] * WAVELENGTH)
    assert f"Parameters: length = {tuned.parameters['length']:.6g}, height = " in tuned.verdict


def test_the_chosen_values_give_the_same_figures_as_a_fixed_project(tuned, no_report):
    fixed = mlaas.run(changed(TUNABLE, vary=None, element=tuned.parameters), "fixed")
    assert fixed.beams == tuned.beams


def test_the_report_shows_the_parameters_and_which_matter(tuned):
    page = (tuned.folder / "report.html").read_text(encoding="utf-8")
    for words in ("Each parameter over its range", "at the worst port and beam", "have not been simulated"):
        assert words in page
    assert summary(tuned.folder)["predicted_sensitivity_db"]["arc"].keys() == {"length", "height"}


def test_a_parameter_that_does_nothing_is_shown_not_to_matter(no_report):
    idle = {"forbidden": [{"x": [5, "= 6 + idle"]}]}
    project = changed(
        TUNABLE, platform=idle, vary={"parameters": RANGES | {"idle": [0, 1]}}, budget={"simulations": 12}
    )
    changes = summary(mlaas.run(project | {"goal": {"maximize": "gain"}}, "run").folder)["predicted_sensitivity_db"]
    assert changes["gain"]["idle"] < 0.2 * changes["gain"]["length"]


def test_a_killed_run_ends_as_an_undisturbed_one(tuned, no_report, monkeypatch):
    solves = []

    def kill_twice(design, response):
        solves.append(design.parameters)
        if len(solves) in (2, 7):
            raise KeyboardInterrupt
        return response

    spoiling(monkeypatch, kill_twice)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            mlaas.run(TUNABLE, "run", seed=1)
    assert tried(mlaas.run(TUNABLE, "run").folder) == tried(tuned.folder)
    assert len(solves) == 9


def test_a_damaged_proposal_costs_no_simulation_and_a_changed_range_is_refused(tuned, no_report):
    shutil.copytree(tuned.folder, "run")
    for file in Path("run").glob("simulations/*/proposal.json"):
        file.write_text("{", encoding="utf-8")
    assert mlaas.run(changed(TUNABLE, budget={"simulations": 8}), "run").simulations == 8
    assert tried("run")[:7] == tried(tuned.folder)
    with pytest.raises(mlaas.InputError, match=r"vary\.parameters\.length\.to was 0\.56"):
        mlaas.run(changed(TUNABLE, vary={"parameters": RANGES | {"length": [0.4, 0.6]}}), "run")
    with pytest.raises(mlaas.InputError, match=r"expressions\.element\.length was"):
        mlaas.run(changed(TUNABLE, element={"length": "= 2 * length - 0.48"}), "run")


def test_geometries_that_fail_in_solving_or_in_building_are_recorded_and_avoided(no_report, monkeypatch):
    errors, raised = cycle([SolverError("no mesh"), mlaas.InputError("no model")]), {}

    def fail_if_low(design, response):
        if design.parameters["height"] < 0.21:
            if (values := str(design.parameters)) not in raised:
                raised[values] = next(errors)
            raise raised[values]
        return response

    spoiling(monkeypatch, fail_if_low)
    result = mlaas.run(changed(TUNABLE, budget={"simulations": 12}), "run")
    failures = [trial.failure for trial in RunFolder(result.folder).trials() if trial.failure]
    assert result.simulations >= 9
    assert 2 <= len(failures) == summary(result.folder)["failed_simulations"] <= 7
    for error, failure in zip(raised.values(), failures, strict=True):
        assert str(error) in failure.reasons[-1]
    # The best match lies among the failures, so the run should end at their edge.
    assert 0.21 <= result.parameters["height"] < 0.24


def test_a_solver_that_always_fails_is_given_up(no_report, monkeypatch):
    monkeypatch.setattr(WireSolver, "solve", lambda *arguments: 1 / 0)
    with pytest.raises(mlaas.SolverError, match="ZeroDivisionError"):
        mlaas.run(TUNABLE, "run")
    assert len(tried("run")) == 8


def test_a_mesh_s_noise_does_not_keep_the_run_from_the_match(no_report, monkeypatch):
    rng, exact = np.random.default_rng(0), {}

    def remesh(design, response):
        exact[str(design.parameters)] = response
        noise = rng.normal(0, 0.02 / np.sqrt(2), (3, 2)) @ [1, 1j]
        network = mlaas.s_network(response.frequencies, response.s + noise[[[0, 1], [1, 2]]], 50)
        return replace(response, network=network)

    spoiling(monkeypatch, remesh)
    result = mlaas.run(changed(TUNABLE, budget={"simulations": 14}), "run", seed=1)
    assert np.abs(mlaas.active_reflection(exact[str(result.parameters)], result.weights)).max() < 0.07


def test_steps_inequalities_and_clearance_hold_in_every_design(no_report):
    # In a column the dipoles would touch at a length of 0.5, and the inequality shuts out the best match.
    parameters = {"length": {"from": 0.4, "to": 0.56, "step": 0.005}, "height": {"values": [0.12, 0.2, 0.25, 0.33]}}
    column = {"count": None, "grid": [1, 2], "spacing": 0.5}
    project = changed(
        TUNABLE, array=column, vary={"parameters": parameters, "constraints": ["length + height >= 0.69"]}
    )
    result = mlaas.run(changed(project, budget={"simulations": 9}), "run")
    for values in tried("run"):
        assert values["height"] in (0.2, 0.25, 0.33)
        assert values["length"] * 200 == pytest.approx(round(values["length"] * 200))
        assert 0.69 - values["height"] - 1e-9 <= values["length"] < 0.5
    assert summary(result.folder)["failed_simulations"] == 0


def test_a_run_stops_when_it_has_tried_every_design(no_report, few_steps):
    project = changed(TUNABLE, element={"height": 0.2}, vary={"parameters": {"length": {"values": [0.4, 0.45, 0.5]}}})
    result = mlaas.run(project, "run")
    assert (result.simulations, result.parameters) == (3, {"length": 0.45})
    assert "tried every design" in result.verdict


def test_the_pitch_of_ideal_elements_stops_short_of_the_grating_lobe(no_report, few_steps):
    """Directivity rises with the pitch until a grating lobe nears the horizon, at 1 / (1 + sin 30) wavelengths."""
    project = changed(IDEAL, array={"spacing": "= pitch"}, vary={"parameters": {"pitch": [0.3, 1.2]}})
    project |= {"budget": {"simulations": 20, "patience": 20}}
    result = mlaas.run(project | {"beam": [{"theta": 30}], "goal": {"maximize": "directivity", "sll": -12}}, "run")
    assert (result.goals_met, result.simulations) == (True, 0)
    assert 0.58 < result.parameters["pitch"] < 0.61
    assert len(tried("run")) < 20, "it stops once probes have shown nothing more to gain"


def test_parameters_and_positions_move_together(no_report):
    tables = {"vary": MOVING["vary"], "platform": MOVING["platform"], "array": {"count": 5}, "goal": {"arc": -11}}
    project = changed(TUNABLE, **tables, beam=MOVING["beam"], budget={"simulations": 10})
    result = mlaas.run(project | {"goal": {"minimize": "sll", "arc": -11}}, "run")
    first = RunFolder(result.folder).trials()[0].validation
    assert result.goals_met
    assert first.figures[0].max_arc_db > -8
    assert result.beams[0].sll_db < first.figures[0].sll_db - 0.5
    x = result.positions[:, 0] / WAVELENGTH
    assert np.abs(x - first.positions[:, 0] / WAVELENGTH).max() > 0.02
    assert np.diff(x).min() >= 0.4 and not ((x > 0.2) & (x < 0.45)).any()


def test_given_weights_stay_as_they_are(no_report, few_steps):
    Path("weights.csv").write_text("amplitude,phase_deg\n1,0\n0.5,40\n", encoding="utf-8")
    result = mlaas.run(changed(TUNABLE, array={"weights": "weights.csv"}, beam=[{"theta": -12}]), "run")
    assert result.weights[0, 1] / result.weights[0, 0] == pytest.approx(0.5 * np.exp(1j * np.radians(40)))
    last = RunFolder(result.folder).trials()[-1]
    np.testing.assert_allclose(last.proposal.weights, result.weights)


def test_a_stored_run_with_parameters_opens_and_goes_on(no_report, few_steps):
    shutil.copytree(STORED / "run-2-parameters", "run")
    stored = json.loads(Path("run/result.json").read_text(encoding="utf-8"))
    assert mlaas.load_result("run").parameters == stored["parameters"]
    text = (STORED / "run-2-parameters.toml").read_text(encoding="utf-8")
    Path("more.toml").write_text(text.replace("simulations = 3", "simulations = 4"), encoding="utf-8")
    assert mlaas.run("more.toml", "run").simulations == 4
