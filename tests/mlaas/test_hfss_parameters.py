"""Runs that vary parameters in HFSS, as a user gives them. AEDT is the fake, which solves with the wire solver."""

import re

import numpy as np
import pytest

import mlaas
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole
from hfss_bridge.hfss.host import Host
from hfss_bridge.hfss.scripting.desktop import Aedt
from mlaas.project.reading import read_project
from tests.support.aedt import world
from tests.support.aedt.fixtures import aedt, aedt_with_worker, all_ours_have_ended, users_aedt
from tests.support.aedt.jobs import VARIABLES, X, command, parametric_tables
from tests.support.designs import DIPOLE, FREQUENCY, GROUND, row, solve_wires

__all__ = ["aedt", "aedt_with_worker", "users_aedt"]

RANGES = {"length": [35, 55], "$height": ["0.1 m", "0.3 m"]}


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch, few_steps):
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *_: None)


def true_match(positions, length):
    """The highest reflection in dB, from the wire solver itself."""
    dipole = Dipole(type="dipole", length=length, radius=DIPOLE.radius)
    s = solve_wires(ArrayDesign((FREQUENCY,), dipole, positions, GROUND)).s[0]
    return 20 * np.log10(np.abs(s.diagonal()).max())


def project_file(folder, design, ranges):
    world.save_project(folder / "a.aedt", Array=design)
    text = f'frequency = {FREQUENCY}\ngoal.match = -15\nsolver = {{ name = "hfss", project = "a.aedt" }}\n'
    (folder / "job.toml").write_text(f"{text}[vary.parameters]\n{ranges}", encoding="utf-8")
    return folder / "job.toml"


def test_a_mismatched_design_is_tuned_past_values_that_fail_and_gets_its_best_values_back(aedt, tmp_path):
    design = world.tunable_design() | {"fragile": [["0.47 - length", "body", "Arm"]]}
    tables = parametric_tables(tmp_path, design, RANGES, goal={"match": -20})
    result = mlaas.run(tables, tmp_path / "run")
    length, height = result.parameters["length"], result.parameters["$height"]
    assert true_match(row([0], 0.25), 0.4) > -6
    assert result.goals_met
    assert true_match(row([0], height), length / 100) <= -20
    assert "length='40cm'" in world.events("solve")[0]["variation"]
    failures = [path.read_text(encoding="utf-8") for path in tmp_path.rglob("failure.json")]
    assert failures
    assert all("Body could not be created" in each for each in failures)
    assert (len(world.events("solve")), len(world.events("start"))) == (result.simulations, 2)
    assert not list(tmp_path.rglob("bug-report.zip"))
    assert all_ours_have_ended()

    table = (tmp_path / "run/sources/variables.csv").read_text(encoding="utf-8")
    assert table == f"Variable,Value\nlength,{length * 10:.12g}mm\n$height,{height * 1e3:.12g}mm\n"
    project = tmp_path / "my array.aedt"
    assert f"length = {length:.12g}cm, and was 40cm" in command("write-sources", tmp_path / "run", project)
    assert world.load_project(project)["Array"]["variables"]["$height"] == f"{height * 1e3:.12g}mm"
    assert mlaas.run(tables, tmp_path / "run").parameters == result.parameters
    assert len(world.events("solve")) == result.simulations

    # The bare range was in the centimetres that the variable had then.
    design["variables"]["length"] = "0.4meter"
    command("write-sources", tmp_path / "run", world.save_project(project, Array=design))
    assert world.load_project(project)["Array"]["variables"]["length"] == f"{length / 100:.12g}meter"
    with pytest.raises(InputError, match=r"has changed .*solver\.same_design"):
        mlaas.run(tables, tmp_path / "run")
    other = world.save_project(tmp_path / "other.aedt", Array=world.user_design([0]))
    assert "length: the design has no such variable" in command("write-sources", tmp_path / "run", other, status=2)


def test_a_wrong_name_exits_2_before_any_solve_and_the_mended_project_is_rehearsed(aedt, tmp_path):
    job = project_file(tmp_path, world.tunable_design(), 'lenght = ["35 cm", "55 cm"]')
    assert "did you mean 'length'?" in command("run", job, "--out", tmp_path / "run", status=2)
    assert not world.events("solve")
    job = project_file(tmp_path, world.tunable_design(), 'length = { from = "35 cm", to = "55 cm", start = "46 cm" }')
    shown = command("doctor", job)
    assert all(words in shown for words in ("first design has length = 46 cm", "check: 1 port,", "ready to run"))
    assert "length='46cm'" in world.events("solve")[0]["variation"]


def test_two_workers_solve_different_values_of_a_design_that_keeps_its_ports(aedt_with_worker, tmp_path):
    tables = parametric_tables(tmp_path, world.tunable_design([-0.3, 0.3]), RANGES, budget={"simulations": 2})
    result = mlaas.run(tables, tmp_path / "run", workers=2)
    solves = world.events("solve")
    assert len({each["worker"] for each in solves}) == len({each["variation"] for each in solves}) == 2
    assert result.ports == ("feed[1,1]:1", "feed[1,2]:1")
    np.testing.assert_allclose(result.positions, row([-0.3, 0.3], result.parameters["$height"]), atol=1e-6)


def test_variables_place_the_elements_while_a_parameter_sizes_them(aedt, tmp_path):
    tables = {"vary": {"positions": {"min_spacing": 0.45, "max_spacing": 0.8}}, "budget": {"simulations": 4}}
    tables |= {"goal": {"minimize": "sll", "match": -8}, "solver": {"variables": VARIABLES, "angle_step": 10}}
    result = mlaas.run(parametric_tables(tmp_path, world.tunable_design(X), RANGES, **tables), tmp_path / "run")
    assert len({str(each["positions"]) for each in world.events("solve")}) == 4
    command("write-sources", tmp_path / "run", tmp_path / "my array.aedt")
    written = world.load_project(tmp_path / "my array.aedt")["Array"]
    np.testing.assert_allclose(
        world.centres(written), row(result.positions[:, 0], result.parameters["$height"]), atol=1e-8
    )


def test_a_generated_design_is_built_anew_for_each_value(aedt, tmp_path):
    tables = {"frequency": FREQUENCY, "vary": {"parameters": {"arm": [0.17, 0.25]}}, "goal": {"match": -10}}
    tables |= {"element": {"type": "dipole", "length": "= 2 * arm", "radius": 0.003}, "array": {"count": 1}}
    tables |= {"platform": {"ground": "infinite"}, "solver": {"name": "hfss", "angle_step": 10}}
    result = mlaas.run(tables, tmp_path / "run")
    assert result.simulations > 1
    assert true_match(result.positions, 2 * result.parameters["arm"]) <= -10
    assert not (tmp_path / "run/sources/variables.csv").exists()
    with pytest.raises(InputError, match=r"vary\.parameters\.spare: is not used"):
        mlaas.run(tables | {"vary": {"parameters": {"arm": [0.17, 0.25], "spare": [1, 2]}}}, tmp_path / "other")


def test_the_starter_s_parameters_run_once_switched_on_and_go_back_into_the_open_design(aedt, users_aedt, tmp_path):
    design = world.tunable_design()
    design["variables"] |= {
        "length": "0.42meter",
        "er": "2.2",
        "vias": "4",
        "Cé": "1pF",
        "xs": "[1, 2]",
        "tilt": "0deg",
    }
    design["materials"]["mine"] = {name: name for name in ("er", "vias", "Cé", "tilt")}
    hfss = Aedt(Host(users_aedt.pid)).open_design(str(world.save_project(tmp_path / "a.aedt", Array=design)), "Array")
    assert mlaas.run_in_aedt(hfss) is None
    starter = tmp_path / "a-Array.toml"
    text = starter.read_text(encoding="utf-8")
    assert '# "$height" = ["225 mm", "275 mm"]  # now 250 mm' in text
    assert "uses turns." in text
    assert read_project(starter).goal.match == -10

    starter.write_text(re.sub(r"(?m)^# (\[vary.parameters]|.* # now )", r"\1", text), encoding="utf-8")
    ranges = read_project(starter).vary.parameters
    assert set(ranges) == {"$height", "Cé", "er", "length", "tilt", "vias", "x1"}
    assert (ranges["vias"].step, ranges["tilt"].lowest, ranges["length"].highest) == (1, -10, 0.462)
    result = mlaas.run_in_aedt(hfss, write_beam=1)
    assert result.goals_met
    assert result.simulations > 1
    assert hfss["length"] == f"{result.parameters['length']:.12g}meter"
    assert any(", and was 0.42meter" in event["text"] for event in world.events("message"))
