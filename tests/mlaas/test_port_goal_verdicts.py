"""What a run says of goals on match, isolation and total efficiency."""

from dataclasses import replace

import numpy as np
import pytest

import mlaas
from array_model.response.bounds import AimedArray
from array_model.response.response_file import save_response
from tests.support.designs import FREQUENCY, GROUND, dipoles, row, solve_wires
from tests.support.projects import DIPOLES, changed, summary

pytestmark = pytest.mark.usefixtures("no_rendering", "few_steps")
FREE = {"excitation": "complex"}


def test_a_missed_isolation_is_put_down_to_the_geometry_and_located(tmp_path, no_report):
    goal = {"match": -3, "isolation": 40}
    project = changed(DIPOLES, array={"count": 3, "failed": [1]}, goal=goal, vary=FREE)
    lines = mlaas.run(project, tmp_path / "run").verdict.splitlines()
    assert lines[1].startswith("Missed: isolation by ")
    assert lines[2] == "No weights change the isolation; only the geometry does. It is worst between ports P2 and P3."
    assert not any("No bound" in line or "conflict" in line for line in lines)


def test_one_element_is_judged_by_its_match_and_its_efficiency_in_percent(tmp_path):
    project = changed(DIPOLES, array={"count": 1, "spacing": None}, goal={"match": -3, "efficiency": "-0.01 dB"})
    result = mlaas.run(project, tmp_path / "run")
    lossless = 100 * (1 - abs(result.response().s.item()) ** 2)
    (beam,) = summary(tmp_path / "run")["beams"]
    assert beam["efficiency_percent"] == pytest.approx(lossless, abs=0.5)
    assert f"total efficiency {beam['efficiency_percent']:.2f} %" in result.verdict
    assert f"total efficiency by {99.77 - beam['efficiency_percent']:.2f} percentage points" in result.verdict
    assert f"no weights give a total efficiency above {beam['efficiency_percent']:.2f} %" in result.verdict
    assert "≥ 99.77 %" in (tmp_path / "run/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("scale", "caution"), [(0.9, "only what is radiated up to theta 90"), (1.04, "upper bound")])
def test_an_efficiency_that_is_only_a_bound_is_called_one(tmp_path, no_report, scale, caution):
    response = solve_wires(dipoles(row([0, 0.5], 0.25), GROUND))
    save_response(replace(response, patterns=scale * response.patterns), path := tmp_path / "response.npz")
    project = {"frequency": FREQUENCY, "goal": {"efficiency": 0.5}, "solver": {"name": "files", "path": str(path)}}
    assert caution in mlaas.run(project, tmp_path / "run").verdict


@pytest.mark.parametrize(("loss", "highest"), [(0.9, 0.9 * 0.99), (1.1, 0.99)])
def test_the_bound_on_efficiency_is_that_of_the_best_mode(loss, highest):
    # The even mode of this pair reflects 0.5, and the odd mode 0.1.
    s = np.array([[0.3, 0.2], [0.2, 0.3]], complex)
    aim = AimedArray(1, np.ones((2, 2), complex), s, loss * (np.eye(2) - s.conj().T @ s))
    assert aim.highest_efficiency == pytest.approx(highest)


def test_the_verdict_gives_the_parameters_and_confines_its_proofs_to_them(tmp_path, no_report):
    tuned = {"element": {"length": "= L"}, "vary": {"parameters": {"L": [0.4, 0.5]}}, "budget": {"simulations": 1}}
    project = changed(DIPOLES, array={"count": 1, "spacing": None}, goal={"gain": 12}, **tuned)
    lines = mlaas.run(project, tmp_path / "run").verdict.splitlines()
    assert lines[1].startswith("Parameters: L = ")
    assert lines[4] == "That holds for these values of the parameters, and others may do better."
    unproved = mlaas.run(changed(project, goal={"gain": None, "match": -60}), tmp_path / "match").verdict
    assert "No bound shows" in unproved
    assert "Nothing was free" not in unproved
