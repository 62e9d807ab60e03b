"""The script that loads a beam, on the fake AEDT."""

import copy
import math
import os

import pytest

from hfss_bridge.hfss.drive import Drive
from hfss_bridge.hfss.messages import Assignment
from mlaas.results.edit_sources import write_edit_sources
from tests.hfss_bridge.launcher.run_script import DIALECTS, run_script
from tests.hfss_bridge.launcher.users_design import X, only_error, open_design
from tests.support.aedt import world

WAVES = {"FEED[1,1]": 0.6, "feed[1,3]": 0.8j}


@pytest.fixture
def load(scripts):
    return lambda desktop, *argument, **how: run_script(scripts / "load_beam.py", desktop, *argument, **how)


def beam_file(folder, waves=WAVES, variables=None, parameters=None):
    write_edit_sources(folder / "à.run", [Drive(waves, dict.fromkeys(waves, 50.0), variables or {}, parameters or {})])
    return folder / "à.run/sources/beam-001-modal.csv"


@DIALECTS
def test_a_picked_beam_replaces_the_sources_and_sets_only_the_values_of_variables(
    users_aedt, load, tmp_path, ironpython
):
    model = world.user_design(X[:3]) | {"sources": {"feed[1,2]:1": ["5W", "10deg"]}}
    model["variables"]["$y"] = "0mm"
    desktop, design = open_design(users_aedt, tmp_path, model)
    [(level, said)] = load(desktop, picked=beam_file(tmp_path, WAVES, {"x1": -0.75, "$y": 0.01}), ironpython=ironpython)
    assert level == 0
    assert "are set to zero" in said
    assert design.model["sources"] == {
        "feed[1,1]:1": ["0.36W", "0.000000000deg"],
        "feed[1,2]:1": ["0W", "0deg"],
        "feed[1,3]:1": ["0.64W", "90.000000000deg"],
    }
    changes = [event["changes"] for event in world.events("variables")]
    assert changes == [{"x1": {"Value": "-750mm"}}, {"$y": {"Value": "10mm"}}]
    assert world.load_project(tmp_path / "mon réseau.aedt")["Array"]["sources"] == model["sources"]


@DIALECTS
def test_parameters_are_set_with_the_beam_and_a_bare_one_keeps_its_unit(users_aedt, load, tmp_path, ironpython):
    model = world.user_design(X[:3])
    model["variables"] |= {"$C": "1nF", "tilt": "0deg", "gap": "2 mil"}
    values = {"$C": Assignment(1.5e-12, "capacitance"), "tilt": Assignment(math.pi / 4, "angle")}
    values |= {"gap": Assignment(3, None), "turns": Assignment(4, None), "pitch": Assignment(1, "length", False)}
    desktop, design = open_design(users_aedt, tmp_path, model)
    load(desktop, beam_file(tmp_path, parameters=values), ironpython=ironpython)
    assert design.model["variables"] == model["variables"] | {
        "$C": "1.5pF",
        "tilt": "45deg",
        "gap": "3mil",
        "turns": "4",
    }


def test_an_incident_wave_is_left_alone_with_a_warning(users_aedt, load, tmp_path):
    model = world.user_design(X[:3]) | {"incident_waves": ["Wave"], "sources": {"Wave": ["2", "0deg"]}}
    desktop, design = open_design(users_aedt, tmp_path, model)
    assert [level for level, _ in load(desktop, f'"{beam_file(tmp_path)}"')] == [1, 0]
    assert design.model["sources"]["Wave"] == ["2", "0deg"]


def test_the_substitute_of_a_file_that_was_held_is_loaded(users_aedt, load, tmp_path):
    desktop, design = open_design(users_aedt, tmp_path, world.user_design(X[:3]))
    held = beam_file(tmp_path)
    held.with_stem(f"{held.stem}.mlaas-new").write_text(held.read_text().replace("0.36W", "0.25W"))
    os.utime(held, (0, 0))
    load(desktop, held)
    assert design.model["sources"]["feed[1,1]:1"][0] == "0.25W"


@DIALECTS
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252"])
def test_a_file_that_a_spreadsheet_saved_is_read(users_aedt, load, tmp_path, encoding, ironpython):
    desktop, design = open_design(users_aedt, tmp_path, world.user_design(X[:1], names=["é"]))
    (tmp_path / "mine.csv").write_bytes("Source,Magnitude,Phase\r\né:1,2W,5deg\r\n,,\r\n".encode(encoding))
    load(desktop, "mine.csv", ironpython=ironpython)
    assert design.model["sources"] == {"é:1": ["2W", "5deg"]}


@pytest.mark.parametrize(
    ("waves", "variables", "kind", "said"),
    [
        ({"P1": 1}, {"x1": 0.0}, "Modal", 'It names "P1:1", where the design has "feed[1,1]:1"'),
        (WAVES, {"x1": 0.0, "x9": 0.1}, "Modal", 'has no variable "x9"'),
        ({"feed[1,1]": 1, "feed[1,1]:1": 1}, {}, "Modal", "twice"),
        ({"feed[1,1]_T1:1": 1}, {}, "Terminal", "needs a value in V"),
    ],
)
def test_a_beam_of_another_design_changes_nothing(users_aedt, load, tmp_path, waves, variables, kind, said):
    desktop, design = open_design(users_aedt, tmp_path, world.user_design(X[:3], kind))
    before = copy.deepcopy(design.model)
    assert said in only_error(load(desktop, beam_file(tmp_path, waves, variables)))
    assert design.model == before


def test_without_a_beam_nothing_changes(users_aedt, load, tmp_path):
    desktop, _ = open_design(users_aedt, tmp_path, world.user_design(X[:3]))
    (tmp_path / "design.csv").write_text("beam,port\n1,P1\n")
    (tmp_path / "short.csv").write_text("Source,Magnitude,Phase\nP1,1W\n")
    assert "does not start with" in only_error(load(desktop, "design.csv"))
    assert "too few cells" in only_error(load(desktop, "short.csv"))
    assert "is not a file" in only_error(load(desktop, "absent.csv"))
    assert "as the script's argument" in only_error(load(desktop, picked=None))
    assert load(desktop, picked="") == [(0, "mlaas: no beam was chosen, and nothing has changed.")]
    assert not world.events("sources")
