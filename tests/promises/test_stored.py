"""What a release stored is opened, reported and resumed. ``store_samples.py`` says how each sample came about."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import mlaas
from tests.promises.store_samples import RUNS, STORED
from tests.promises.using import command, leaves, read_columns, read_json
from tests.support.projects import changed, snapshot

each_run = pytest.mark.parametrize("name", RUNS)
# The ideal elements of format 1 could radiate more than they were fed. These figures have tests of their own.
MISJUDGED = {"thinned": ("gain_dbi",)}


@pytest.fixture(autouse=True, params=sorted(STORED.glob("release-*")), ids=lambda path: path.name)
def release(request, tmp_path):
    """A release's samples. Tests work on the copy that this puts in the working folder."""
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    return request.param


def best_trial(folder):
    return folder / "simulations" / f"{read_json(folder / 'result.json')['best_simulation']:03d}"


def assert_figures(found, stored, name):
    wrong = MISJUDGED.get(name, ())
    expected = {key: value for key, value in stored.items() if key not in ("theta_deg", "phi_deg", *wrong)}
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=0.02)


def gain_today(response, weights):
    return 10 * np.log10(mlaas.realized_gain(response, weights, mlaas.from_angles(0, 0)))


def assert_responses_are_kept(release, name):
    for stored in release.glob(f"{name}/simulations/*/response.npz"):
        assert stored.relative_to(release).read_bytes() == stored.read_bytes()


@each_run
def test_a_run_opens_with_its_design_and_figures_and_no_file_changes(release, name):
    before, summary = snapshot(Path(name)), read_json(release / name / "result.json")
    result, stored = mlaas.load_result(name), read_json(best_trial(release / name) / "validation.json")
    assert (result.goals_met, result.simulations) == (summary["goals_met"], summary["simulations"])
    assert (list(result.ports), result.positions.tolist()) == (stored["ports"], stored["positions"])
    assert np.stack([result.weights.real, result.weights.imag], axis=-1).tolist() == stored["weights"]
    for found, figures in zip(result.beams, summary["beams"], strict=True):
        assert_figures(asdict(found), figures, name)

    response = result.response()
    with np.load(best_trial(release / name) / "response.npz") as arrays:
        assert (response.patterns == arrays["patterns"]).all()
        np.testing.assert_array_equal(response.s, arrays.get("s"))
    assert snapshot(Path(name)) == before


@each_run
def test_a_run_s_status_counts_what_it_solved_and_what_failed(release, name):
    summary, shown = read_json(release / name / "result.json"), command("status", name)
    assert f"Simulations: {summary['simulations']} of " in shown
    assert f"{summary['failed_simulations']} failed" in shown
    assert f"layout {summary['best_simulation']}" in shown
    assert ("ended without finishing" in shown) == (name == "killed")


@each_run
def test_a_run_is_reported_again_from_its_records_alone(release, name):
    tables = [path.relative_to(release) for path in (release / name).rglob("*.csv")]
    for path in (*tables, Path(name, "result.json")):
        path.unlink()
    command("report", name)
    for path in tables:
        was, now = read_columns(release / path), read_columns(path)
        for column in was.keys() - set(MISJUDGED.get(name, ())):
            assert list(map(cell_value, now[column])) == pytest.approx(list(map(cell_value, was[column])), abs=1e-12)
    was, now = read_json(release / name / "result.json"), read_json(Path(name, "result.json"))
    for found, figures in zip(now["beams"], was.pop("beams"), strict=True):
        assert_figures(found, figures, name)
    assert {goal["goal"]: goal["met"] for goal in was.pop("goals")}.items() <= {
        goal["goal"]: goal["met"] for goal in now["goals"]
    }.items()
    del was["verdict"]
    assert leaves(was).items() <= leaves(now).items()
    assert f"{now['beams'][0]['gain_dbi']:.2f}" in Path(name, "report.html").read_text(encoding="utf-8")


def cell_value(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def test_a_misjudged_gain_is_measured_again():
    result = mlaas.load_result("thinned")
    assert result.beams[0].gain_dbi == pytest.approx(gain_today(result.response(), result.weights[0]), abs=0.02)


def test_a_front_s_gains_are_those_that_its_designs_have_today():
    command("report", "thinned")
    front, response = read_columns(Path("thinned/front.csv")), mlaas.load_result("thinned").response()
    for gain, file in zip(front["gain_dbi"], front["design"], strict=True):
        weights = np.array(read_columns(Path("thinned", file))["amplitude"], float)
        assert float(gain) == pytest.approx(gain_today(response, weights), abs=0.02)


def test_a_run_is_exported_with_the_response_that_it_stored():
    command("export", "stepped")
    stored = mlaas.load_result("stepped").response()
    exported = mlaas.run({"frequency": "3 GHz", "solver": {"name": "files", "path": "stepped/export"}}).response()
    np.testing.assert_allclose(exported.s, stored.s, atol=1e-9)
    np.testing.assert_allclose(exported.positions, stored.positions, atol=1e-9)
    np.testing.assert_allclose(exported.patterns, stored.patterns, atol=1e-5)


@pytest.mark.parametrize("name", [name for name in RUNS if name != "killed"])
def test_a_finished_run_resumes_to_the_same_design_and_solves_nothing(release, name, solved):
    mlaas.run(f"{name}.toml", name)
    assert solved == []
    assert read_columns(Path(name, "design.csv")).items() >= read_columns(release / name / "design.csv").items()
    for stored in release.glob(f"{name}/front/*.csv"):
        assert read_columns(stored.relative_to(release)).items() >= read_columns(stored).items()
    assert len(list(Path(name).glob("simulations/0*"))) == len(list(release.glob(f"{name}/simulations/0*")))
    assert_responses_are_kept(release, name)


def test_a_run_on_imported_files_still_notices_that_they_have_changed():
    with Path("export/array.s2p").open("a", encoding="utf-8") as stream:
        stream.write("! edited\n")
    with pytest.raises(mlaas.InputError, match=r"array\.s2p has changed"):
        mlaas.run("imported.toml", "imported")


def test_a_killed_run_solves_the_layout_that_it_had_proposed(release, solved):
    result = mlaas.run("killed.toml", "killed")
    assert solved == [read_json(release / "killed/simulations/002/proposal.json")["positions"]]
    assert (result.simulations, read_json(Path("killed/result.json"))["seed"]) == (2, 3)
    assert_responses_are_kept(release, "killed")


def test_a_refinement_s_stored_reach_bounds_the_next_one(solved):
    proposal, reach, wavelength = Path("killed/simulations/002/proposal.json"), 0.06, 0.0999308
    stored = read_json(proposal)
    assert (stored["step"], stored["reach"]) == ("refine", 0.1)
    # The stored reach is also the first, so only another can show that it is read.
    proposal.write_text(json.dumps(stored | {"reach": reach}), encoding="utf-8")
    best = mlaas.load_result("killed").positions
    mlaas.run(changed(RUNS["killed"], budget={"simulations": 3}), "killed")
    # That refinement turns out worse than the best design, so the reach is halved.
    assert np.abs(solved[1] - best).max() / wavelength == pytest.approx(reach / 2, abs=1e-3)


@pytest.mark.parametrize("name", ["failed", "front"])
def test_a_larger_budget_solves_one_new_layout(release, name, solved, few_steps):
    was = read_json(release / name / "result.json")
    result = mlaas.run(changed(RUNS[name], budget={"simulations": was["simulations"] + 1}), name)
    tried = [read_json(path)["positions"] for path in release.glob(f"{name}/simulations/*/proposal.json")]
    assert (len(solved), solved[0] in tried, result.simulations) == (1, False, was["simulations"] + 1)
    assert read_json(Path(name, "result.json"))["failed_simulations"] == was["failed_simulations"]
    assert_responses_are_kept(release, name)


def test_a_run_gives_a_surrogate_and_teaches_another_run(release, solved):
    stored = mlaas.load_result("failed")
    assert stored.surrogate().predict(stored.positions).accuracy(stored.response()).pattern_db < -35

    before = snapshot(Path("failed"))
    result = mlaas.run(changed(RUNS["failed"], surrogate={"runs": ["failed"]}, budget={"simulations": 1}))
    # From ideal elements, the first layout would reflect -6.7 dB.
    assert len(solved) == 1
    assert result.beams[0].max_arc_db < -10
    assert snapshot(Path("failed")) == before


def test_a_response_without_an_s_matrix_is_measured_and_given_weights():
    response = mlaas.load_response(Path("patterns-only.npz"))
    assert (response.ports, response.notes) == (("left:1", "droite é"), ("Measured without a VNA.",))
    assert (response.network, response.s) == (None, None)
    (figures,) = mlaas.measure(response, [1, 1j], mlaas.Beam(theta=-20))
    assert_figures(asdict(figures), read_json(Path("answers.json"))["patterns-only"], "patterns-only")
    project = {"frequency": "3 GHz", "solver": {"name": "files", "path": "patterns-only.npz"}}
    assert read_columns(mlaas.run(project).folder / "design.csv")["port"] == list(response.ports)


def test_a_base_element_surrogate_predicts_what_it_did():
    surrogate, answers = mlaas.load_surrogate(Path("base-element.npz")), read_json(Path("answers.json"))["base-element"]
    prediction = surrogate.predict(np.array(answers["positions"]))
    gain = mlaas.realized_gain(prediction.response, [1, 1j], mlaas.from_angles([-40, 0, 25], 0))
    assert surrogate.kind == "base_element"
    # Loading fits the model again, and a fit's last digits depend on the machine.
    np.testing.assert_allclose(gain, answers["gain"], rtol=0.01)
    np.testing.assert_allclose(np.abs(prediction.response.s), answers["s_magnitude"], atol=0.002)
    np.testing.assert_allclose(prediction.s_std, answers["s_std"], rtol=0.1)
