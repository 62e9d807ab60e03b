"""The run folder: whatever happens to a run, no finished simulation is lost or made twice."""

import errno
import json
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import mlaas
from array_model.base.errors import SolverError
from array_model.response import s_network
from hfss_bridge.catalog import SOLVERS
from hfss_bridge.wire import WireSolver
from mlaas.cli import app
from mlaas.record.run_folder import RunFolder
from mlaas.results.status import describe
from tests.support.projects import DIPOLES, IDEAL, MOVING, changed, snapshot, summary, write_project
from tests.support.shortcuts import cut_searches_to_a_few_steps

pytestmark = [pytest.mark.usefixtures("no_report", "few_steps"), pytest.mark.xdist_group("undisturbed run")]
STORED = Path(__file__).parents[1] / "stored"


class Killed(BaseException):
    """Stands for the process ending on the spot: nothing in the product catches it."""


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mlaas.publishing.write_report", lambda *arguments: None)
        cut_searches_to_a_few_steps(patch)
        return mlaas.run(MOVING, tmp_path_factory.mktemp("undisturbed"), seed=5)


@pytest.fixture
def finished(undisturbed, tmp_path):
    return shutil.copytree(undisturbed.folder, tmp_path / "run")


@pytest.fixture
def solver(monkeypatch):
    """Counts solves, and lets a test spoil some: ``faults`` maps a solve's number to a function of its response."""
    solve = WireSolver.solve

    class Watched:
        def __init__(self):
            self.solves, self.faults = 0, {}

    def watched(self, design, folder, progress):
        watch.solves += 1
        return watch.faults.get(watch.solves, lambda response: response)(solve(self, design, folder, progress))

    watch = Watched()
    monkeypatch.setattr(WireSolver, "solve", watched)
    return watch


def raising(error):
    def fault(response):
        raise error

    return fault


def same_design(folder, reference):
    return (folder / "design.csv").read_bytes() == (reference.folder / "design.csv").read_bytes()


def test_a_finished_run_simulates_nothing(finished, undisturbed, solver):
    assert mlaas.run(MOVING, finished).simulations == 3
    assert solver.solves == 0
    assert same_design(finished, undisturbed)


def test_a_run_that_dies_after_each_write_in_turn_ends_with_the_same_design(tmp_path, undisturbed, solver, monkeypatch):
    rename, deaths = Path.replace, 0
    seen = set()

    def dying(self, target):
        rename(self, target)
        if target not in seen:
            seen.add(target)
            raise Killed

    monkeypatch.setattr(Path, "replace", dying)
    while True:
        try:
            mlaas.run(MOVING, tmp_path, seed=5)
            break
        except Killed:
            deaths += 1
    assert deaths >= 14
    assert solver.solves == 3
    assert same_design(tmp_path, undisturbed)


WITH_FEW_STEPS = """
import pytest, mlaas.cli
from tests.support import shortcuts
patch = pytest.MonkeyPatch()
shortcuts.cut_searches_to_a_few_steps(patch)
shortcuts.skip_rendering(patch)
mlaas.cli.main()
"""


def started(project, out, until):
    command = [sys.executable, "-c", WITH_FEW_STEPS, "run", project, "--out", out, "--seed", "5"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=STORED.parents[1])
    while not (out / until).exists():
        assert process.poll() is None
        time.sleep(0.01)
    return process


def test_a_running_job_is_seen_and_not_shared_and_once_killed_is_resumed(tmp_path, undisturbed):
    project, out = write_project(tmp_path / "p.toml", MOVING), tmp_path / "run"
    with started(project, out, "run.log") as process:
        assert "in progress" in describe(out)
        with pytest.raises(mlaas.InputError, match="another job is working here"):
            mlaas.run(project, out)
        while not (out / "simulations/002/proposal.json").exists():
            time.sleep(0.01)
        process.kill()
    assert "The run has not finished" in (out / "report.html").read_text(encoding="utf-8")
    assert "ended without finishing" in describe(out)
    mlaas.run(project, out)
    assert same_design(out, undisturbed)
    assert "Resuming" in (out / "run.log").read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_sigterm_finishes_the_report(tmp_path):
    project, out = write_project(tmp_path / "p.toml", MOVING), tmp_path / "run"
    with started(project, out, "simulations/001/validation.json") as process:
        process.send_signal(signal.SIGTERM)
    assert (process.returncode, summary(out)["stopped"]) == (130, "interrupted")
    assert "The run was interrupted" in (out / "report.html").read_text(encoding="utf-8")


def test_raising_the_budget_continues_to_the_design_of_the_larger_one(tmp_path, undisturbed, solver):
    assert mlaas.run(changed(MOVING, budget={"simulations": 1}), tmp_path, seed=5).simulations == 1
    mlaas.run(MOVING, tmp_path)
    assert solver.solves == 3
    assert same_design(tmp_path, undisturbed)


@pytest.mark.parametrize(
    ("tables", "seed", "message"),
    [
        ({"frequency": "3.1 GHz"}, None, "frequency was 3e[+]09, and is now 3.1e[+]09"),
        ({"beam": [{"theta": 20, "main_lobe": 0.33}]}, None, r"beam\[1\].theta was 15, and is now 20"),
        ({"goal": {"gain": 12}}, None, "goal.gain was left out, and is now 12"),
        ({}, 6, "the seed was 5, and is now 6"),
    ],
)
def test_a_project_that_has_changed_is_refused_and_its_folder_left_alone(finished, tables, seed, message):
    before = snapshot(finished)
    with pytest.raises(mlaas.InputError, match=f"no longer matches its run .*{message}"):
        mlaas.run(changed(MOVING, **tables), finished, seed=seed)
    assert snapshot(finished) == before


def test_the_same_project_in_other_words_still_matches_but_an_edited_table_does_not(finished, tmp_path):
    mlaas.run(changed(MOVING, frequency="3000 MHz", element={"impedance": 50, "height": "24.9827048333 mm"}), finished)
    (table := tmp_path / "positions.csv").write_text("x\n0\n0.6\n", encoding="utf-8")
    mlaas.run(project := DIPOLES | {"array": {"file": str(table)}}, tmp_path / "listed")
    table.write_text("x\n0\n0.7\n", encoding="utf-8")
    with pytest.raises(mlaas.InputError, match=r"array\.file has other positions"):
        mlaas.run(project, tmp_path / "listed")


@pytest.mark.parametrize(
    ("damaged", "solves"),
    [
        ("run.json", 0),
        ("simulations/002/validation.json", 0),
        ("simulations/002/proposal.json", 0),
        ("simulations/002/prediction.npz", 0),
        ("simulations/002/response.npz", 1),
    ],
)
def test_a_damaged_record_loses_nothing_that_was_whole(finished, undisturbed, solver, damaged, solves):
    (finished / damaged).write_bytes((finished / damaged).read_bytes()[:50])
    assert mlaas.run(MOVING, finished).simulations == 3
    assert solver.solves == solves
    assert same_design(finished, undisturbed)


def test_a_full_disk_stops_the_run_in_words_and_it_resumes(tmp_path, undisturbed, monkeypatch):
    def sync(descriptor):
        if (tmp_path / "run/simulations/002/response.npz").exists():
            raise OSError(errno.ENOSPC, "No space left on device")

    arguments = ["run", str(write_project(tmp_path / "p.toml", MOVING)), "--out", str(tmp_path / "run"), "--seed", "5"]
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", sync)
        done = CliRunner().invoke(app, arguments)
    assert done.exit_code == 4
    assert "No space left on device. Free some space" in done.stderr
    assert not list(tmp_path.rglob("*.partial"))
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert same_design(tmp_path / "run", undisturbed)


FAULTS = {
    "lost licence": raising(SolverError("no licence")),
    "crash": raising(ZeroDivisionError()),
    "too much gain": lambda response: replace(response, patterns=2 * response.patterns),
    "an active S-matrix": lambda response: replace(
        response, network=s_network(response.frequencies, 4 * response.s, 50)
    ),
    "a missing port": lambda response: response.select(ports=response.ports[1:]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_solve_that_fails_once_is_tried_again(tmp_path, solver, fault):
    solver.faults[1] = FAULTS[fault]
    result = mlaas.run(DIPOLES, tmp_path)
    assert (solver.solves, result.simulations, len(result.ports)) == (2, 1, 5)
    assert not mlaas.physical_checks(result.response()).concerns()
    assert "The solver failed" in (tmp_path / "run.log").read_text(encoding="utf-8")


def test_a_layout_that_keeps_failing_is_recorded_and_passed_over(tmp_path, solver):
    solver.faults = dict.fromkeys((2, 3), FAULTS["too much gain"])
    mlaas.run(changed(MOVING, budget={"simulations": 2}), tmp_path)
    failed = RunFolder(tmp_path).trials()[1]
    assert "unphysical" in failed.failure.reasons[0]
    assert not failed.response_file.exists()
    assert (summary(tmp_path)["simulations"], summary(tmp_path)["failed_simulations"]) == (2, 1)


def test_repeated_failure_exits_4_with_the_work_kept_and_resumes(tmp_path, solver):
    solver.faults = dict.fromkeys(range(2, 8), FAULTS["lost licence"])
    project = write_project(tmp_path / "p.toml", changed(MOVING, budget={"simulations": 2}))
    done = CliRunner().invoke(app, arguments := ["run", str(project), "--out", str(tmp_path / "run")])
    assert (done.exit_code, done.stderr) == (4, "The solver failed: no licence\n")
    assert (summary(tmp_path / "run")["stopped"], summary(tmp_path / "run")["simulations"]) == ("solver_failure", 1)
    assert CliRunner().invoke(app, arguments).exit_code == 0
    assert summary(tmp_path / "run")["simulations"] == 2


def test_a_folder_in_which_nothing_could_be_solved_takes_a_mended_project(tmp_path, solver):
    solver.faults = dict.fromkeys((1, 2), FAULTS["crash"])
    with pytest.raises(SolverError):
        mlaas.run(DIPOLES, tmp_path)
    assert len(mlaas.run(changed(DIPOLES, array={"count": 3}), tmp_path).ports) == 3


def test_a_folder_from_a_newer_release_is_refused(finished):
    manifest = json.loads((finished / "run.json").read_text(encoding="utf-8")) | {"format_version": 3}
    (finished / "run.json").write_text(json.dumps(manifest), encoding="utf-8")
    with pytest.raises(mlaas.InputError, match="newer release"):
        mlaas.load_result(finished)


def test_a_run_stored_in_format_1_opens_whole_and_continues(tmp_path, solver):
    folder, stored = shutil.copytree(STORED / "run-1", tmp_path / "run"), summary(STORED / "run-1")
    result = mlaas.load_result(folder)
    assert (result.simulations, result.beams[0].sll_db) == (2, stored["beams"][0]["sll_db"])
    assert RunFolder(folder).trials()[1].validation.accuracy.pattern_db == pytest.approx(-10.17, abs=0.01)
    text = (STORED / "run-1.toml").read_text(encoding="utf-8").replace("simulations = 2", "simulations = 3")
    (tmp_path / "run-1.toml").write_text(text, encoding="utf-8")
    assert (mlaas.run(tmp_path / "run-1.toml", folder).simulations, solver.solves) == (3, 1)


def test_a_design_stored_in_format_1_is_judged_by_today_s_figures_and_no_file_changes(tmp_path):
    folder = shutil.copytree(STORED / "run-1", tmp_path / "run")
    manifest = json.loads((folder / "run.json").read_text(encoding="utf-8"))
    # The same weights, as if they had met a mask for a beam far from where they point.
    mask = {"shape": "table", "rows": [[80.0, -300.0, -1.0], [90.0, -300.0, -1.0]]}
    manifest["project"] |= {"beam": [{"theta": -40.0, "mask": mask}], "goal": {}}
    (folder / "run.json").write_text(json.dumps(manifest | {"stopped": "goals"}), encoding="utf-8")
    before, result = snapshot(folder), mlaas.load_result(folder)
    assert not result.goals_met
    assert result.beams[0].mask_excess_db < 0
    assert "An earlier release chose this design" in result.verdict
    assert "because the goals are met" not in result.verdict
    assert snapshot(folder) == before


def test_a_run_stored_in_format_2_opens_whole_and_solves_nothing_again(tmp_path, solver):
    folder, stored = shutil.copytree(STORED / "run-2", tmp_path / "run"), summary(STORED / "run-2")
    assert mlaas.load_result(folder).beams[0].pointing_loss_db == stored["beams"][0]["pointing_loss_db"]
    assert (mlaas.run(STORED / "run-2.toml", folder).goals_met, solver.solves) == (True, 0)


def test_a_stored_run_keeps_its_sub_arrays_and_its_weights_for_each_frequency(tmp_path, no_rendering):
    stored = STORED / "run-2-feed"
    folder = shutil.copytree(stored, tmp_path / "run")
    (folder / "beam-table.csv").unlink()
    mlaas.write_report(folder)
    pd.testing.assert_frame_equal(*(pd.read_csv(each / "beam-table.csv") for each in (folder, stored)))
    eirps = [[each["beams"][0]["eirp_dbm"] for each in summary(run)["frequencies"]] for run in (folder, stored)]
    assert eirps[0] == pytest.approx(eirps[1], abs=0.01)
    assert mlaas.run(STORED / "run-2-feed.toml", folder).goals_met


def test_a_surrogate_stored_in_format_1_predicts_the_stored_run():
    simulated = mlaas.load_response(STORED / "run-1/simulations/002/response.npz")
    prediction = mlaas.load_surrogate(STORED / "surrogate-1.npz").predict(simulated.positions)
    assert prediction.accuracy(simulated).pattern_db < -35
    np.testing.assert_allclose(prediction.response.s, simulated.s, atol=0.01)


def test_a_refinement_s_trust_radius_is_stored_under_its_released_key(undisturbed):
    (trial, *_) = [each for each in RunFolder(undisturbed.folder).trials() if each.proposal.step == "refine"]
    stored = json.loads((trial.folder / "proposal.json").read_text(encoding="utf-8"))
    assert stored["reach"] == trial.proposal.trust_radius > 0


def test_loading_a_result_repeats_no_study_unless_its_summary_is_lost(tmp_path, monkeypatch, few_trials):
    verdict = mlaas.run(changed(IDEAL, goal={"sll": -12.7}, report={"phase_error": 10}), tmp_path).verdict
    assert "The yield is poor" in verdict
    with monkeypatch.context() as patch:
        patch.delattr("mlaas.results.studies.estimate_yield")
        assert mlaas.load_result(tmp_path).verdict == verdict
    (tmp_path / "result.json").write_text("{", encoding="utf-8")
    assert mlaas.load_result(tmp_path).verdict == verdict


def test_a_run_opens_where_its_solver_is_not_installed(finished, undisturbed, monkeypatch):
    # A copy, since putting the key back would change the order in which messages list the solvers.
    monkeypatch.setattr("hfss_bridge.catalog.SOLVERS", {name: SOLVERS[name] for name in SOLVERS if name != "wire"})
    (finished / "result.json").unlink()
    mlaas.write_report(finished)
    assert summary(finished) == summary(undisturbed.folder)
    assert mlaas.load_result(finished).surrogate().kind == "circuit"
    assert "Simulations: 3 of 3" in describe(finished)
    with pytest.raises(mlaas.InputError, match=r"solver\.name was wire"):
        mlaas.run(changed(MOVING, solver={"name": "ideal"}), finished)


def test_a_front_stored_in_format_1_is_given_today_s_figures(tmp_path):
    search = {"method": "pso", "agents": 10, "iterations": 5}
    project = changed(
        IDEAL,
        vary={"thinning": {}},
        goal={"minimize": "sll"},
        optimizer={"layout": search},
        front={"against": "count", "search": search},
    )
    mlaas.run(project, tmp_path)
    table, front = (tmp_path / "front.csv").read_bytes(), json.loads((tmp_path / "front.json").read_bytes())
    del front["format_version"]
    for point in front["points"]:
        point["figures"]["gain_dbi"] += 1.5
    (tmp_path / "front.json").write_text(json.dumps(front), encoding="utf-8")
    mlaas.write_report(tmp_path)
    assert (tmp_path / "front.csv").read_bytes() == table


def test_each_of_several_inputs_with_one_name_is_checked_and_older_records_still_resume(tmp_path, monkeypatch):
    files = [tmp_path / port / "pattern.txt" for port in ("port1", "port2")]
    for file in files:
        file.parent.mkdir()
        file.write_text("first", encoding="utf-8")
    monkeypatch.setattr(WireSolver, "inputs", lambda self: files)
    folder = RunFolder(mlaas.run(DIPOLES, tmp_path / "run").folder)
    files[0].write_text("second", encoding="utf-8")
    with pytest.raises(mlaas.InputError, match=r"port1/pattern\.txt has changed\."):
        mlaas.run(DIPOLES, folder.path)

    folder.update(inputs={"pattern.txt": folder.manifest().inputs["pattern.txt"]})
    assert mlaas.run(DIPOLES, folder.path).simulations == 1
