"""The HFSS commands and whole runs, as a user gives them. AEDT is the fake, which solves with the wire solver."""

import json

import numpy as np
import pandas as pd
import pytest

import mlaas
from array_model.base.directions import from_angles
from array_model.base.errors import InputError, SolverError
from array_model.response.metrics import realized_gain
from hfss_bridge.exports.solver import FilesSolver
from hfss_bridge.hfss.host import Host
from hfss_bridge.hfss.scripting.desktop import Aedt
from mlaas import aedt as inside_aedt
from tests.support.aedt import world
from tests.support.aedt.fixtures import aedt, aedt_with_worker, all_ours_have_ended, users_aedt
from tests.support.aedt.jobs import command
from tests.support.designs import FREQUENCY, GROUND, dipoles, row, solve_wires

__all__ = ["aedt", "aedt_with_worker", "users_aedt"]

X = [-0.9, -0.3, 0.3, 0.9]
MOVING = {
    "frequency": FREQUENCY,
    "vary": {"positions": {"min_spacing": 0.45, "max_spacing": 0.9}},
    "beam": {"theta": 20, "main_lobe": 0.45},
    "goal": {"minimize": "sll"},
    "optimizer": {"layout": {"method": "auto", "descents": 2}},
    "budget": {"simulations": 2},
}
DIPOLES = {
    "element": {"type": "dipole", "length": 0.46, "radius": 0.003},
    "platform": {"ground": "infinite"},
    "array": {"count": 4, "spacing": 0.6},
}


@pytest.fixture(autouse=True)
def without_pictures(monkeypatch, few_steps):
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *_: None)


def assert_gain_is_true(result, theta):
    truth = solve_wires(dipoles(row(result.positions[:, 0], 0.25), GROUND))
    gain = 10 * np.log10(realized_gain(truth, result.weights[0], from_angles(theta, 0)))
    assert result.beams[0].gain_dbi == pytest.approx(gain, abs=0.01)


def test_a_users_design_from_extraction_to_weights_in_edit_sources(aedt, tmp_path):
    project = world.save_project(tmp_path / "my array.aedt", Array=world.user_design(X, "Terminal"))
    shown = command("extract", project, "--out", tmp_path / "data" / "a.npz")
    assert "feed[1,4]_T1" in shown
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["a.npz"]
    assert all_ours_have_ended()

    tables = {"frequency": FREQUENCY, "beam": [{"theta": 0}, {"theta": 25}]}
    result = mlaas.run(tables | {"solver": {"name": "files", "path": str(tmp_path / "data/a.npz")}}, tmp_path / "run")
    assert (result.simulations, len(world.events("solve"))) == (0, 1)
    assert_gain_is_true(result, 0)

    assert "choose from 1 to 2" in command("write-sources", tmp_path / "run", project, "--beam", 3, status=2)
    command("write-sources", tmp_path / "run", project, "--beam", 2)
    sources = world.load_project(project)["Array"]["sources"]
    volts = [
        float(sources[port][0][:-1]) * np.exp(1j * np.radians(float(sources[port][1][:-3]))) for port in result.ports
    ]
    np.testing.assert_allclose(volts, result.weights[1] * np.sqrt(2 * 50), atol=1e-6)

    command("export", tmp_path / "run")
    np.testing.assert_allclose(FilesSolver(path=tmp_path / "run/export").read().s, result.response().s, atol=1e-12)
    assert "Reciprocity    0.0000" in command("inspect", tmp_path / "run/export")


def test_the_loop_moves_a_parametric_design_and_keeps_failures_out(aedt, tmp_path):
    project = world.save_project(tmp_path / "a.aedt", Array=world.user_design(X))
    solver = {"name": "hfss", "project": str(project), "variables": {"x": ["x1", "x2", "x3", "x4"]}, "angle_step": 5}
    world.plan(engine_error=[2, 3])
    result = mlaas.run(MOVING | {"solver": solver}, tmp_path / "run")
    assert result.simulations >= 2
    assert np.abs(result.positions[:, 0] - X).max() > 0.01
    assert_gain_is_true(result, 20)
    failed = tmp_path / "run/simulations/002"
    assert "terminated abnormally" in (failed / "failure.json").read_text()
    assert not (failed / "response.npz").exists()
    assert all_ours_have_ended()

    command("write-sources", tmp_path / "run", project)
    np.testing.assert_allclose(
        world.centres(world.load_project(project)["Array"])[:, 0], result.positions[:, 0], atol=1e-8
    )


def test_the_loop_keeps_inside_a_fixed_air_box_and_goes_on_after_its_beam_is_written(aedt, tmp_path):
    design = world.user_design([-0.5, 0, 0.5], air_box=([-900, -600, 0], [1100, 600, 700]))
    project = world.save_project(tmp_path / "a.aedt", Array=design)
    solver = {"name": "hfss", "project": str(project), "variables": {"x": ["x1", "x2", "x3"]}, "angle_step": 10}
    # The narrowest beam wants the widest array.
    tables = MOVING | {"solver": solver, "beam": {"theta": 0, "main_lobe": 0.3}}
    result = mlaas.run(tables, tmp_path / "run")
    shown = command("write-sources", tmp_path / "run", project)
    assert f"x1 = {result.positions[0, 0] * 1e3:.6g}"[:9] in shown
    assert all(words in shown for words in (", and was -500mm", f"Saved {project}"))
    assert "did not solve this very file" not in shown

    assert mlaas.run(tables | {"budget": {"simulations": 3}}, tmp_path / "run").simulations == 3
    x = np.array([event["positions"] for event in world.events("solve")])[:, :, 0]
    assert (x.min(), x.max()) == pytest.approx((-0.647, 0.847), abs=2e-3)
    assert not list((tmp_path / "run").rglob("failure.json"))
    world.save_project(project, Array=world.user_design([-0.4, 0, 0.5]))
    assert "did not solve this very file" in command("write-sources", tmp_path / "run", project)
    with pytest.raises(InputError, match=r"a\.aedt has changed .*solver\.same_design"):
        mlaas.run(tables, tmp_path / "run")
    project.write_text("The run has its snapshot.")
    tables |= {"solver": solver | {"same_design": True}, "budget": {"simulations": 4, "patience": 9}}
    lines = []
    assert mlaas.run(tables, tmp_path / "run", progress=lines.append).simulations == 4
    assert any("any change to a.aedt since the run began is not used" in line for line in lines)


def test_all_solutions_that_failed_exports_left_are_used_on_resuming(aedt, tmp_path):
    project = world.save_project(tmp_path / "a.aedt", Array=world.user_design(X))
    solver = {"name": "hfss", "project": str(project), "variables": {"x": ["x1", "x2", "x3", "x4"]}, "angle_step": 10}
    tables = MOVING | {"solver": solver, "budget": {"simulations": 3}}
    world.plan_exports(empty_export=range(1, 13))
    with pytest.raises(SolverError, match="The solution is kept"):
        mlaas.run(tables, tmp_path / "run")
    assert mlaas.run(tables, tmp_path / "run").simulations == len(world.events("solve")) == 3


def test_the_loop_places_a_component_and_varies_the_count(aedt, tmp_path):
    project = world.save_project(tmp_path / "platform.aedt", Mast=world.user_design([]))
    component = world.save_component(tmp_path / "dipole.a3dcomp", feed=[0, 0, 250])
    tables = MOVING | {
        "array": {"count": 4},
        "vary": MOVING["vary"] | {"count": [3, 4]},
        "goal": {"gain": 10},
        "solver": {"name": "hfss", "project": str(project), "component": str(component), "angle_step": 5},
    }
    result = mlaas.run(tables, tmp_path / "run")
    assert result.goals_met
    assert result.ports == ("Element1_feed:1", "Element2_feed:1", "Element3_feed:1")
    assert_gain_is_true(result, 20)


def test_only_the_solver_s_name_differs_from_a_run_with_the_wire_solver(aedt_with_worker, tmp_path):
    hfss, wire = (
        mlaas.run(MOVING | DIPOLES | {"solver": {"name": name}}, tmp_path / name) for name in ("hfss", "wire")
    )
    assert hfss.simulations == len(world.events("solve")) >= 2
    assert len(world.events("start")) == 1
    assert hfss.beams[0].sll_db == pytest.approx(wire.beams[0].sll_db, abs=0.1)
    assert_gain_is_true(hfss, 20)


def test_a_long_run_that_is_cut_short_keeps_36_results_and_repeats_none(aedt, tmp_path, monkeypatch):
    """PyAEDT issue 5834. The run is a plan of 200 layouts, and is cut at the 37th and again at the 41st."""
    tables = MOVING | DIPOLES | {"array": {"count": 2}, "solver": {"name": "hfss", "angle_step": 10}}
    tables |= {"surrogate": {"samples": 200, "model": "none"}, "budget": {"simulations": 200, "patience": 200}}
    monkeypatch.setattr("mlaas.running.publish", lambda *_, **__: None)
    world.plan(interrupt=[37, 42])
    for kept in (36, 40):
        with pytest.raises(KeyboardInterrupt):
            mlaas.run(tables, tmp_path)
        assert len(list(tmp_path.glob("simulations/*/response.npz"))) == kept
        assert all_ours_have_ended()
    layouts = [str(event["positions"]) for event in world.events("solve")]
    assert layouts[37] == layouts[36]
    assert not set(layouts[:36]) & set(layouts[36:])


def test_from_the_console_a_starter_is_written_and_then_run(aedt, users_aedt, tmp_path):
    project = world.save_project(tmp_path / "mon réseau.aedt", Array=world.user_design(X))
    hfss = Aedt(Host(users_aedt.pid)).open_design(str(project), "Array")
    hfss.variable_manager.set_variable(["x4"], ["850mm"])

    assert mlaas.run_in_aedt(hfss) is None
    starter = (tmp_path / "mon réseau-Array.toml").read_text(encoding="utf-8")
    assert '# variables = { x = ["x1", "x2", "x3", "x4"] }' in starter
    assert '"feed[1,1]:1", "feed[1,2]:1"' in starter
    result = mlaas.run_in_aedt(hfss, write_beam=1)
    assert result.goals_met
    assert result.positions[3, 0] == pytest.approx(0.85)
    assert_gain_is_true(result, 0)
    assert not world.load_project(project)["Array"]["sources"]

    assert mlaas.run_in_aedt(hfss).beams == result.beams
    assert len(world.events("solve")) == 1
    hfss.save_project()
    watts = [float(world.load_project(project)["Array"]["sources"][port][0][:-1]) for port in result.ports]
    np.testing.assert_allclose(watts, np.abs(result.weights[0]) ** 2)
    messages = [event["text"] for event in world.events("message")]
    assert any("Simulating layout 1" in text for text in messages)
    assert messages[-1].startswith("mlaas: Goals met")
    assert not world.events("start")
    assert world.desktop(users_aedt.pid).GetProjectList() == ["mon réseau"]
    assert users_aedt.poll() is None


def test_the_starter_has_the_open_design_s_frequency_and_sources_although_they_are_unsaved(aedt, users_aedt, tmp_path):
    project = world.save_project(tmp_path / "a.aedt", Array=world.finite_array(X))
    hfss = Aedt(Host(users_aedt.pid)).open_design(str(project), "Array")
    hfss.get_setup("Setup1").update({"Frequency": "310MHz"})
    before = project.read_bytes()
    assert mlaas.run_in_aedt(hfss) is None
    starter = (tmp_path / "a-Array.toml").read_text(encoding="utf-8")
    assert 'frequency = "0.31 GHz"' in starter
    assert '"A[1,3]1:1", "A[1,4]1:1"]' in starter
    assert project.read_bytes() == before


def test_the_launched_process_attaches_reports_and_detaches(aedt, users_aedt, tmp_path, monkeypatch):
    project = world.save_project(tmp_path / "a.aedt", Other=world.user_design(X[:2]), Array=world.user_design(X))
    Aedt(Host(users_aedt.pid)).open_design(str(project), "Other")
    (tmp_path / "a-Array.toml").write_text('frequency = "fast"\n[solver]\nname = "hfss"')
    facts = {"process": users_aedt.pid, "port": 50052, "version": "2025.2", "student": "0", "project": "a"}
    monkeypatch.setenv("MLAAS_AEDT", json.dumps(facts | {"design": "Array"}))
    with pytest.raises(InputError):
        inside_aedt.main()
    assert world.events("attach")[-1] == {
        "event": "attach",
        "process": users_aedt.pid,
        "port": 50052,
        "version": "2025.2",
    }
    assert [(event["level"], "'fast' is not a frequency" in event["text"]) for event in world.events("message")] == [
        (2, True)
    ]
    assert [event["closed"] for event in world.events("release")] == [False]
    assert not world.events("close")


def test_the_button_starts_this_python(tmp_path):
    command("install-aedt", "--personal-lib", tmp_path)
    assert "u'mlaas.aedt'" in next(tmp_path.rglob("launcher.py")).read_text()
    assert "is removed" in command("install-aedt", "--personal-lib", tmp_path, "--remove")


def test_low_side_lobes_from_sixteen_real_patches(real_exports, tmp_path):
    tables = {
        "frequency": "3.5 GHz",
        "vary": {"excitation": "complex"},
        "beam": {"theta": 30, "phi": 90, "main_lobe": 0.19},
        "goal": {"minimize": "sll", "gain": 14.5},
        "solver": {"name": "files", "path": str(real_exports / "hfss_patch4x16_subset/row16.txt")},
    }
    result = mlaas.run(tables, tmp_path / "run")
    assert result.goals_met
    assert result.beams[0].sll_db <= -30
    assert pd.read_csv(tmp_path / "run/design.csv")["port"][0] == "A[1,1]patch_3p5GHz1_1:1"
    with pytest.raises(InputError, match="reflection needs an S-matrix"):
        mlaas.run(tables | {"goal": {"arc": -10}}, tmp_path / "refused")


def test_ports_that_do_not_pair_are_named_and_can_be_chosen(real_exports, tmp_path):
    folder = real_exports / "hfss2026_patch8"
    shown = command("inspect", folder)
    assert all(words in shown for words in ("without a port: 'circ_patch_array[2,2]", "17% more than goes in"))

    project = tmp_path / "a.toml"
    project.write_text(f'frequency = "5 GHz"\n[solver]\nname = "files"\npath = "{folder.as_posix()}"\n')
    refusal = command("run", project, "--out", tmp_path / "run", status=2)
    assert "without a pattern: 'circ_patch_array[3,3]" in refusal
    project.write_text(project.read_text() + refusal[refusal.index("ports = [") :])
    assert "Power does not balance" in command("run", project, "--out", tmp_path / "run")
    assert "51+1j  1_T1" in command("inspect", real_exports / "hfss_touchstone/ansys_terminal_data.s4p")
