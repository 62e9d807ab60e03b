"""Simulations side by side: in processes, and on a real Dask cluster on this machine."""

import os
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

import mlaas
from array_model.base.spec import InputPath
from hfss_bridge.openems.solver import OpenEmsSolver
from hfss_bridge.wire import WireSolver
from mlaas.execution.executors import ClusterExecutor, ProcessExecutor, executor_for
from mlaas.record.run_folder import RunFolder
from tests.support.designs import dipoles, row, solve_wires
from tests.support.projects import MOVING, TUNABLE, changed

pytestmark = pytest.mark.usefixtures("no_report", "few_steps")
SIDE_BY_SIDE = changed(MOVING, surrogate={"samples": 1}, budget={"simulations": 4})
DESIGNS = [dipoles(row([0, gap])) for gap in (0.5, 0.6, 0.7)]


class Mortal(WireSolver):
    """The first solve of the middle design kills its own process. Each solve says where it found its input."""

    marks: str
    model: InputPath

    def inputs(self):
        return [self.model]

    def solve(self, design, folder, progress):
        if design.positions[1, 0] == 0.6 and not (mark := Path(self.marks, "killed")).exists():
            mark.touch()
            psutil.Process(os.getpid()).kill()
            time.sleep(60)
        progress(f"{self.model.read_text(encoding='utf-8')} at {self.model}")
        return super().solve(design, folder, progress)


@pytest.fixture(scope="module")
def cluster():
    # Not at the top, since every worker process imports this module for the solver above.
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as made:
        yield made


@pytest.mark.xdist_group("cluster")
@pytest.mark.parametrize("is_remote", [False, True], ids=["processes", "cluster"])
def test_a_worker_killed_in_mid_solve_costs_no_layout(tmp_path, request, is_remote):
    (model := tmp_path / "model.txt").write_text("the input", encoding="utf-8")
    solver, lines = Mortal(marks=str(tmp_path), model=model), []
    if is_remote:
        executor = ClusterExecutor(
            solver, tmp_path, lines.append, 2, request.getfixturevalue("cluster").scheduler_address
        )
    else:
        executor = ProcessExecutor(solver, tmp_path, lines.append, 2)
    with executor:
        outcomes = dict(executor.solve_all([(design, tmp_path / str(n)) for n, design in enumerate(DESIGNS)]))
    assert (tmp_path / "killed").exists()
    for index, design in enumerate(DESIGNS):
        np.testing.assert_allclose(outcomes[index][0].s, solve_wires(design).s, atol=1e-9)
    found = [line for line in lines if line.startswith("the input at")]
    assert len(found) == 3
    assert all((str(model) in line) != is_remote for line in found)


@pytest.mark.xdist_group("cluster")
def test_a_run_proposes_for_all_workers_and_ends_alike_in_processes_and_on_a_cluster(tmp_path, cluster):
    lines = []
    here = mlaas.run(SIDE_BY_SIDE, tmp_path / "here", workers=2, progress=lines.append)
    there = mlaas.run(SIDE_BY_SIDE, tmp_path / "there", workers=2, scheduler=cluster.scheduler_address)
    assert any(line.endswith("Simulating layout 1, 2") for line in lines)
    assert [trial.proposal.step for trial in RunFolder(here.folder).trials()][:2] == ["start", "sample"]
    np.testing.assert_array_equal(here.positions, there.positions)


@pytest.mark.xdist_group("cluster")
def test_parameters_are_proposed_in_batches_and_solved_on_a_cluster(tmp_path, cluster):
    project = changed(TUNABLE, budget={"simulations": 6})
    result = mlaas.run(project, tmp_path, workers=3, scheduler=cluster.scheduler_address, seed=1)
    proposals = [trial.proposal for trial in RunFolder(result.folder).trials()]
    assert [each.after for each in proposals] == [0, 0, 0, 3, 3, 3]
    assert sum(each.model == "parametric" for each in proposals) >= 2
    assert len({str(each.parameters) for each in proposals}) == 6


def test_licences_cap_the_workers_and_openems_spends_them_on_ports(tmp_path):
    assert executor_for(WireSolver(), tmp_path, print, 8, None, licences=3).batch_size == 3
    executor = executor_for(OpenEmsSolver(), tmp_path, print, 4, None, None)
    assert (executor.batch_size, executor.solver.workers) == (1, 4)
