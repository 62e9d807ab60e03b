"""A solution costs hours, so nothing that goes wrong after it may cost another."""

import pytest

import mlaas
from array_model.base.errors import SolverError
from hfss_bridge.hfss.results import read_convergence
from hfss_bridge.hfss.solver import HfssSolver
from tests.support.aedt import world
from tests.support.aedt.jobs import AS_IT_STANDS, VARIABLES, X, assert_same_array, command, solver_for
from tests.support.designs import FREQUENCY, row


@pytest.fixture
def job(tmp_path, monkeypatch):
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *_: None)
    project = solver_for(tmp_path, world.user_design(X)).project
    return {"frequency": FREQUENCY, "solver": {"name": "hfss", "project": str(project), "angle_step": 10}}


def solutions_in(folder):
    return list(folder.rglob("*.asol"))


@pytest.mark.parametrize("fault", ["export_fails", "empty_export", "export_crash", "lost_pattern", "half_sphere"])
def test_a_failed_export_is_tried_again_without_solving(aedt, tmp_path, fault):
    world.plan_exports(**{fault: [1]})
    assert_same_array(solver_for(tmp_path, world.user_design(X)).solve(AS_IT_STANDS, tmp_path / "run", print))
    assert (len(world.events("solve", "sweep")), len(world.events("start"))) == (1, 2)


@pytest.mark.parametrize("fault", ["empty_export", "high_level"])
def test_a_run_that_cannot_use_its_export_keeps_the_solution_and_resumes_from_it(aedt, tmp_path, job, fault):
    world.plan_exports(**{fault: range(1, 5)})
    with pytest.raises(SolverError, match=r"The solution is kept in .*hfss-1"):
        mlaas.run(job, tmp_path / "run")
    assert solutions_in(tmp_path / "run")
    world.plan_exports()
    assert mlaas.run(job, tmp_path / "run").simulations == 1
    assert len(world.events("solve", "sweep")) == 1
    assert not solutions_in(tmp_path / "run")
    assert not list((tmp_path / "run").rglob("*.ffd"))


def test_the_solution_outlasts_a_failure_to_store_its_response(aedt, tmp_path, job, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr("mlaas.record.trial.save_response", full_disk)
        mlaas.run(job, tmp_path / "run")
    # As a killed AEDT, or the user's own, would leave it.
    copy = next((tmp_path / "run").rglob("mlaas_*.aedt"))
    (lock := copy.with_suffix(".aedt.lock")).write_text("DesktopProcessID=1")
    assert mlaas.run(job, tmp_path / "run").simulations == 1
    assert len(world.events("solve", "sweep")) == 1
    assert lock.exists()


def test_a_kept_solution_is_not_taken_for_that_of_an_edited_design(aedt, tmp_path):
    solver_for(tmp_path, world.user_design([-0.7, 0, 0.7])).solve(AS_IT_STANDS, tmp_path / "run", print)
    assert_same_array(solver_for(tmp_path, world.user_design(X)).solve(AS_IT_STANDS, tmp_path / "run", print))
    HfssSolver().discard(tmp_path / "run")
    assert [path.parts[-3] for path in solutions_in(tmp_path / "run")] == ["hfss-1"]


def test_extract_given_again_exports_the_solution_that_it_kept(aedt, tmp_path):
    words = "extract", solver_for(tmp_path, world.user_design(X)).project, "--out", tmp_path / "a.npz"
    world.plan_exports(export_fails=[1, 2])
    assert str(tmp_path / "a.mlaas") in command(*words, status=4)
    assert "has solved this already" in command(*words)
    assert len(world.events("solve")) == 1
    assert not (tmp_path / "a.mlaas").exists()


def test_extract_leaves_a_folder_of_the_user_s_alone(aedt, tmp_path):
    (notes := tmp_path / "a.mlaas/notes.txt").parent.mkdir()
    notes.write_text("mine")
    project = solver_for(tmp_path, world.user_design(X)).project
    assert "is in use" in command("extract", project, "--out", tmp_path / "a.npz", status=2)
    assert notes.read_text() == "mine"


@pytest.mark.parametrize("fault", ["no_convergence_file", "unreadable_convergence"])
def test_convergence_that_cannot_be_read_is_unknown_and_no_failure(aedt, tmp_path, fault):
    world.plan(**{fault: [1]})
    solver = solver_for(tmp_path, world.user_design(X), variables=VARIABLES)
    response = solver.solve(AS_IT_STANDS.moved(row(X)), tmp_path / "run", print)
    assert "whether the mesh has converged is unknown" in response.notes[0]


def test_an_error_beside_a_normal_completion_is_a_note_and_costs_no_second_solve(aedt, tmp_path, job):
    world.plan(harmless_error=[1])
    assert "the sphere 'Cut' was not found" in mlaas.run(job, tmp_path / "run").response().notes[0]
    assert len(world.events("solve")) == 1


def test_a_solve_that_failed_is_saved_for_the_user_to_look_at(aedt, tmp_path):
    world.plan(engine_error=[1])
    with pytest.raises(SolverError, match="terminated abnormally"):
        solver_for(tmp_path, world.user_design(X)).solve(AS_IT_STANDS, tmp_path / "run", print)
    assert [event["event"] for event in world.events("solved", "save", "close")][-3:] == ["solved", "save", "close"]


def test_real_convergence_files_are_read(real_exports):
    found = read_convergence(real_exports / "hfss2024_mimo2/convergence.csv")
    assert (found.converged, found.words) == (True, "3 passes, Max Mag. Delta S 0.00028215 for a target of 0.02")
    found = read_convergence(real_exports / "hfss_report_csv/latest-convergence.conv")
    assert (found.converged, found.words) == (True, "2 passes, Delta Mag Energy 0.0040128 for a target of 0.01")


def test_sources_and_phase_centres_are_set_before_the_solve(aedt, tmp_path):
    solver_for(tmp_path, world.user_design(X)).solve(AS_IT_STANDS, tmp_path / "run", print)
    assert [event["event"] for event in world.events("sources", "solve", "export")] == ["sources", "solve", "export"]
