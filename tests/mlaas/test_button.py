"""What the button in AEDT starts: the run, its beam, stopping it, and what keeps it from attaching."""

import json
import os
import signal
import sys

import numpy as np
import pytest

import mlaas
from array_model.base.errors import InputError, SolverError
from hfss_bridge.hfss.host import Host
from hfss_bridge.hfss.scripting.desktop import Aedt
from hfss_bridge.launcher import stop_file
from hfss_bridge.launcher.handover import NOT_ATTACHED
from hfss_bridge.launcher.scripts import write_launcher
from mlaas import aedt as button
from mlaas.record.run_folder import RunFolder
from tests.hfss_bridge.launcher.run_script import run_script
from tests.hfss_bridge.launcher.users_design import X, open_design
from tests.support.aedt import world
from tests.support.aedt.fixtures import aedt, eventually, users_aedt
from tests.support.projects import IDEAL, write_project

__all__ = ["aedt", "users_aedt"]
OWN_DESIGN = {"frequency": 299792458, "solver": {"name": "hfss", "project": "mon réseau.aedt", "angle_step": 10}}
# The launcher takes PYTHONPATH away, which is how a process finds the fake.
WITH_THE_FAKE = """
import os, runpy, sys
os.environ["PYTHONPATH"] = {paths!r}
sys.path[:0] = {paths!r}.split(os.pathsep)
runpy.run_path(os.path.join(sys.path[0], "sitecustomize.py"))
runpy.run_module("mlaas.aedt", run_name="__main__")
"""


@pytest.fixture(autouse=True)
def ctrl_c_as_before():
    handler = signal.getsignal(signal.SIGINT)
    yield
    signal.signal(signal.SIGINT, handler)


@pytest.fixture
def press(monkeypatch):
    def press(process, design="Array", port=50052):
        facts = {"process": process.pid, "port": port, "version": "2025.2", "student": "0", "project": "mon réseau"}
        monkeypatch.setenv("MLAAS_AEDT", json.dumps(facts | {"design": design}))
        button.main()

    return press


def messages():
    return [event["text"] for event in world.events("message")]


def test_from_the_press_to_the_first_beam_in_edit_sources(users_aedt, tmp_path):
    desktop, design = open_design(users_aedt, tmp_path, world.user_design(X))
    write_project(tmp_path / "mon réseau-Array.toml", OWN_DESIGN | {"beam": [{"theta": 20}, {"theta": 0}]})
    (tmp_path / "with_the_fake.py").write_text(WITH_THE_FAKE.format(paths=os.environ["PYTHONPATH"]), encoding="utf-8")
    assert 2 not in dict(run_script(write_launcher(tmp_path, sys.executable, "with_the_fake"), desktop))
    log = tmp_path / "mon réseau.mlaas.log"
    eventually(lambda: "Report: " in messages()[-1] or any(event["level"] == 2 for event in world.events("message")))

    assert "Beam 1 is in Edit Sources" in messages()[-2]
    result = mlaas.load_result(tmp_path / "mon réseau-Array.run")
    phases = [float(design.model["sources"][port][1].removesuffix("deg")) for port in result.ports]
    np.testing.assert_allclose(phases, np.angle(result.weights[0], deg=True), atol=1e-6)
    assert f"Report: {result.folder / 'report.html'}" in log.read_text(encoding="utf-8")
    assert not (result.folder / stop_file.NAME).exists()
    eventually(lambda: len(world.events("release")) == len(world.events("attach")))


def set_variable(design, name, text):
    change = ["NAME:ChangedProps", [f"NAME:{name}", "Value:=", text]]
    design.ChangeProperty(["NAME:AllTabs", ["NAME:LocalVariableTab", ["NAME:PropServers", "LocalVariables"], change]])


def test_an_edit_during_the_run_is_kept_and_the_next_press_says_what_it_replaces(
    users_aedt, press, tmp_path, monkeypatch, no_rendering
):
    _, design = open_design(users_aedt, tmp_path, world.user_design(X[:2]))
    solver = OWN_DESIGN["solver"] | {"variables": {"x": ["x1", "x2"]}}
    write_project(tmp_path / "mon réseau-Array.toml", OWN_DESIGN | {"solver": solver})
    run = button.run
    with monkeypatch.context() as patch:
        patch.setattr(button, "run", lambda *words, **keys: [run(*words, **keys), set_variable(design, "x2", "7cm")][0])
        press(users_aedt)
    assert "You changed 'x2' during the run" in messages()[-2]
    assert (design.model["variables"]["x2"], design.model["sources"]) == ("7cm", {})
    press(users_aedt)
    assert messages()[-3] == f"mlaas: x2 = {X[1] * 100:g}cm, and was 7cm"


def test_a_design_that_was_refused_is_saved_again_once_it_has_been_mended(users_aedt, press, tmp_path, no_rendering):
    model = world.user_design(X[:2])
    model["variables"]["x2"] = "x1 + 600mm"
    _, design = open_design(users_aedt, tmp_path, model)
    solver = OWN_DESIGN["solver"] | {"variables": {"x": ["x1", "x2"]}}
    write_project(tmp_path / "mon réseau-Array.toml", OWN_DESIGN | {"solver": solver})
    with pytest.raises(InputError, match="no independent length variable 'x2'"):
        press(users_aedt)
    set_variable(design, "x2", "100mm")
    press(users_aedt)
    assert "Report: " in messages()[-1]


def test_a_beam_that_the_project_lacks_is_refused_before_the_run(users_aedt, tmp_path):
    open_design(users_aedt, tmp_path, world.user_design(X[:2]))
    write_project(tmp_path / "mon réseau-Array.toml", OWN_DESIGN)
    hfss = Aedt(Host(users_aedt.pid)).open_design("mon réseau", "Array")
    with pytest.raises(InputError, match="has no beam 2; choose from 1 to 1"):
        mlaas.run_in_aedt(hfss, write_beam=2)
    assert not world.events("solve")


def test_a_run_on_another_model_leaves_the_sources_alone(users_aedt, press, tmp_path, no_report):
    open_design(users_aedt, tmp_path, world.user_design(X))
    write_project(tmp_path / "mon réseau-Array.toml", IDEAL)
    press(users_aedt)
    assert "beams are only in" in messages()[-2]
    assert not world.events("sources")


@pytest.mark.usefixtures("no_rendering")
def test_deleting_the_stop_file_stops_the_run_and_the_next_press_resumes_it(users_aedt, press, tmp_path, monkeypatch):
    open_design(users_aedt, tmp_path, world.user_design(X[:2]))
    write_project(tmp_path / "mon réseau-Array.toml", OWN_DESIGN)
    out = tmp_path / "mon réseau-Array.run"

    def delete_it_and_work_on(*arguments):
        (out / stop_file.NAME).unlink()
        eventually(lambda: False)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(stop_file, "POLL_SECONDS", 0.01)
        patch.setattr("mlaas.running.Loop.run", delete_it_and_work_on)
        press(users_aedt)
    assert any(text.endswith(f"To stop it, delete {out / stop_file.NAME}") for text in messages())
    assert "The run has stopped" in messages()[-1]
    assert RunFolder(out).manifest().stopped == "interrupted"
    press(users_aedt)
    assert "Beam 1 is in Edit Sources" in messages()[-2]


def test_a_second_press_during_a_run_only_says_how_to_stop_it(users_aedt, press, tmp_path):
    open_design(users_aedt, tmp_path, world.user_design(X[:2]))
    write_project(tmp_path / "mon réseau-Array.toml", OWN_DESIGN)
    folder = RunFolder(tmp_path / "mon réseau-Array.run")
    saved = (tmp_path / "mon réseau.aedt").stat().st_mtime_ns
    with folder.locked():
        (folder.path / stop_file.NAME).touch()
        press(users_aedt)
    [said] = messages()
    assert said.endswith(f"already. To stop it, delete {folder.path / stop_file.NAME}")
    assert (folder.path / stop_file.NAME).exists()
    assert (tmp_path / "mon réseau.aedt").stat().st_mtime_ns == saved


def test_an_aedt_without_grpc_is_named_in_the_log_with_the_remedy(aedt, press, tmp_path, capsys):
    with world.started_by_user(port=0) as process, pytest.raises((InputError, SolverError)):
        open_design(process, tmp_path, world.user_design(X))
        press(process, port=0)
    [line] = [line for line in capsys.readouterr().out.splitlines() if line.startswith(NOT_ATTACHED)]
    assert "-grpcsrv" in line
    assert not world.events("start")


def test_designs_whose_names_no_file_can_have_get_a_project_file_each(users_aedt, tmp_path):
    names = ["8|16", "8*16", "8_16"]
    project = world.save_project(tmp_path / "a.aedt", **{name: world.user_design(X[:2]) for name in names})
    users = Aedt(Host(users_aedt.pid))
    for name in names:
        assert mlaas.run_in_aedt(users.open_design(str(project), name)) is None
    assert {path.name for path in tmp_path.glob("*.toml")} == {"a-8%7C16.toml", "a-8%2A16.toml", "a-8_16.toml"}


def test_an_aedt_on_another_machine_is_refused(users_aedt, tmp_path):
    project = world.save_project(tmp_path / "a.aedt", Array=world.user_design(X[:2]))
    hfss = Aedt(Host(users_aedt.pid)).open_design(str(project), "Array")
    hfss.desktop_class.machine = "solver.invalid"
    with pytest.raises(InputError, match=r"its AEDT is on solver\.invalid"):
        mlaas.run_in_aedt(hfss)
    assert not list(tmp_path.glob("*.toml"))
