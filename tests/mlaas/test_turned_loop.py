"""The loops, for elements that are turned or have two ports."""

import numpy as np
import pytest

import mlaas
from array_model.base.errors import InputError
from mlaas.project.checks import check_job
from mlaas.project.job import Job
from mlaas.project.reading import parse_project
from mlaas.record.run_folder import RunFolder
from tests.support.projects import MOVING, TUNABLE, changed

pytestmark = pytest.mark.usefixtures("no_report", "short_searches")
ROTATED = changed(
    MOVING,
    platform={"rods": None},
    array={"count": 4, "sequential_rotation": True},
    vary={"positions": {"min_spacing": 0.5, "max_spacing": 0.9, "x": [-1.7, 1.7]}},
    beam=[{"theta": 15, "main_lobe": 0.4}],
    surrogate={"model": "auto"},
    budget={"simulations": 2},
)
CROSSED = changed(ROTATED, element={"type": "crossed_dipole"}, array={"sequential_rotation": None})


def test_the_loop_moves_two_port_elements_and_predicts_their_simulations(tmp_path):
    result = mlaas.run(changed(CROSSED, vary={"count": [3, 4]}, goal={"sll": -3}), tmp_path)
    first, *_, last = RunFolder(tmp_path).trials()
    assert (result.goals_met, len(result.ports), len(first.proposal.positions)) == (True, 6, 3)
    np.testing.assert_allclose(last.validation.positions, np.repeat(last.proposal.positions, 2, axis=0))
    assert last.validation.accuracy.pattern_db < -15

    (last.folder / "proposal.json").unlink()
    np.testing.assert_allclose(RunFolder(tmp_path).trials()[-1].proposal.positions, last.proposal.positions)


def test_a_run_of_rotated_elements_teaches_only_runs_whose_orientations_it_has(tmp_path):
    result = mlaas.run(ROTATED, tmp_path / "first")
    assert RunFolder(result.folder).trials()[-1].validation.accuracy.pattern_db < -15
    assert result.surrogate().predict(result.positions).accuracy(result.response()).pattern_db < -35
    learning = changed(ROTATED, surrogate={"runs": [str(result.folder)]}, budget={"simulations": 1})
    taught = mlaas.run(changed(learning, array={"rotation": 90}), tmp_path / "taught")
    assert RunFolder(taught.folder).trials()[0].validation.accuracy.pattern_db < -15
    with pytest.raises(InputError, match="runs: none has an element that is turned as element 1"):
        mlaas.run(changed(learning, array={"rotation": 45}), tmp_path / "slanted")


def test_the_loop_over_parameters_predicts_two_port_elements(tmp_path):
    project = changed(
        TUNABLE, element={"type": "crossed_dipole", "height": 0.25}, array={"spacing": 0.6, "rotation": 45}
    )
    mlaas.run(changed(project, vary={"parameters": {"length": [0.44, 0.5]}}, budget={"simulations": 5}), tmp_path)
    assert RunFolder(tmp_path).trials()[-1].validation.accuracy.s_db < -25


@pytest.mark.parametrize(
    ("project", "message"),
    [
        (changed(CROSSED, surrogate={"model": "base_element"}), "surrogate.model: the base element model is for"),
        (changed(ROTATED, vary={"count": [2, 4]}), "vary.count: 2 elements are too few to have each"),
        (changed(ROTATED, array={"count": 5}, vary={"count": [4, 6]}), "vary.count: with 6 elements, the rotations"),
        (
            changed(ROTATED, array={"count": None, "grid": [4, 1]}, surrogate={"samples": 1, "sample_count": 5}),
            "surrogate.sample_count: the elements are not all turned alike",
        ),
    ],
)
def test_a_search_that_would_lose_track_of_the_orientations_is_refused(project, message, tmp_path):
    with pytest.raises(InputError, match=message):
        check_job(Job.of(parse_project(project, tmp_path)))


def test_a_job_is_checked_for_the_memory_of_all_its_ports_and_for_what_its_solver_builds(tmp_path, monkeypatch):
    # The patterns of one port of each element would take 2.3 GB.
    large = changed(CROSSED, array={"count": None, "grid": [32, 32]}, vary=None)
    with pytest.raises(InputError, match="frequency: the patterns would take 5 GB"):
        check_job(Job.of(parse_project(large | {"frequency": [3e9 + 1e6 * each for each in range(40)]}, tmp_path)))
    monkeypatch.setattr("hfss_bridge.wire.WireSolver.takes_any_placement", False)
    with pytest.raises(InputError, match="array: the wire solver does not build turned elements"):
        check_job(Job.of(parse_project(ROTATED, tmp_path)))
