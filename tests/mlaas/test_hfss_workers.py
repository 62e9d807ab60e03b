"""HFSS jobs side by side, in processes and on a cluster, keep the safeguards of a plain run."""

import numpy as np
import pytest
from distributed import LocalCluster

import mlaas
from array_model.base.errors import SolverError
from hfss_bridge.hfss import solver as hfss_solver
from mlaas.execution.executors import executor_for
from tests.support.aedt import world
from tests.support.aedt.fixtures import aedt, aedt_with_worker
from tests.support.aedt.jobs import AS_IT_STANDS, VARIABLES, X, assert_same_array, parametric_tables, solver_for
from tests.support.designs import FREQUENCY, row

__all__ = ["aedt", "aedt_with_worker"]


def with_a_port_that_stays():
    design = world.user_design(X)
    design["dipoles"]["feed[1,3]"]["centre"][0] = 550
    return design


def tasks_in(folder):
    return [(AS_IT_STANDS.moved(row([-0.6, 0, last])), folder / str(last)) for last in (0.55, 0.6)]


@pytest.fixture
def cluster(aedt, monkeypatch):
    """One worker, in a thread, on which AEDT is installed although the submitting machine has none."""

    def not_here(version):
        raise SolverError("AEDT was not found")

    monkeypatch.setattr(hfss_solver, "require_aedt", not_here)
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, dashboard_address="127.0.0.1:0") as made:
        yield made.scheduler_address


def test_workers_solve_the_run_s_snapshot_and_a_port_that_stays_behind_is_noticed(aedt_with_worker, tmp_path):
    solver = solver_for(tmp_path, with_a_port_that_stays(), variables=VARIABLES)
    solver.keep_inputs(tmp_path / "run")
    solver.project.write_text("opened and edited during the night")
    solver.project.with_suffix(".aedt.lock").touch()
    with executor_for(solver, tmp_path / "run", print, 2, None, None) as executor:
        outcomes = [outcome for _, (outcome, _) in executor.solve_all(tasks_in(tmp_path))]
    assert len({event["worker"] for event in world.events("solve")}) == 2
    assert len(outcomes[0].ports) == 3
    assert "'feed[1,3]:1' did not move with its element" in outcomes[1][0]


def test_the_first_layout_s_offsets_outlast_a_resume(aedt, tmp_path):
    solver = solver_for(tmp_path, with_a_port_that_stays(), variables=VARIABLES)
    first, second = tasks_in(tmp_path)
    with solver.session(tmp_path / "run", print) as solve:
        solve(*first)
    with solver.session(tmp_path / "run", print) as solve, pytest.raises(SolverError, match="did not move"):
        solve(*second)


def test_a_cluster_needs_no_aedt_here_and_gets_the_design_s_other_files(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *_: None)
    project = solver_for(tmp_path, world.user_design(X) | {"linked_files": ["$PROJECTDIR/feed.s2p"]}).project
    (tmp_path / "feed.s2p").touch()
    (tmp_path / "my array.aedb").mkdir()
    (tmp_path / "my array.aedb/edb.def").write_text("the layout")
    solver = {"name": "hfss", "project": str(project), "variables": VARIABLES, "angle_step": 5}
    job = {"frequency": FREQUENCY, "solver": solver}
    with pytest.raises(SolverError, match="was not found"):
        mlaas.run(job, tmp_path / "here")

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    world.plan_exports(export_fails=range(1, 5))
    with pytest.raises(SolverError):
        mlaas.run(job, tmp_path / "run", scheduler=cluster)
    assert "files are kept on" in (tmp_path / "run/run.log").read_text(encoding="utf-8")
    assert [path.read_text() for path in tmp_path.glob("mlaas-*/solver/hfss-1/mlaas_*.aedb/edb.def")] == ["the layout"]
    result = mlaas.run(job, tmp_path / "run", scheduler=cluster)
    np.testing.assert_allclose(result.positions, row(X))
    assert_same_array(result.response(), origin=(0, 0, 0.25))
    assert len(list(tmp_path.glob("mlaas-*"))) == 1


def test_a_cluster_surveys_and_sets_a_design_s_parameters(cluster, tmp_path, monkeypatch):
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *_: None)
    tables = parametric_tables(tmp_path, world.tunable_design(), {"length": [35, 55]}, budget={"simulations": 2})
    result = mlaas.run(tables, tmp_path / "run", scheduler=cluster)
    first, second = (event["variation"] for event in world.events("solve"))
    assert "length='40cm'" in first
    assert "length='40cm'" not in second
    table = (tmp_path / "run/sources/variables.csv").read_text(encoding="utf-8")
    assert table == f"Variable,Value\nlength,{result.parameters['length']:.12g}\n"


def test_a_finished_design_s_solutions_travel_to_the_cluster(cluster, tmp_path):
    solver = solver_for(tmp_path, world.user_design(X))
    with world.started_by_user() as process:
        world.desktop(process.pid).OpenProject(solver.project).GetActiveDesign().Analyze("Setup1")
        world.desktop(process.pid).CloseProject("my array")
    with executor_for(solver, tmp_path / "run", print, None, cluster, None) as executor:
        ((_, (response, _)),) = executor.solve_all([(AS_IT_STANDS, tmp_path / "1")])
    assert_same_array(response)
    assert len(world.events("solve")) == 1
