"""The archive for a bug report: what it holds, what it leaves out, and that it replays."""

import json
import re
import shutil
import zipfile

import pytest

from array_model.base.errors import SolverError
from hfss_bridge.hfss.bug_report.bundle import write_bundle
from hfss_bridge.hfss.bug_report.names import Pseudonyms, names_in_record
from hfss_bridge.hfss.files.attempts import Attempt
from hfss_bridge.hfss.host import Host, inside
from hfss_bridge.hfss.scripting import message_window, solving
from hfss_bridge.hfss.solver import HfssSolver
from tests.support.aedt import world
from tests.support.aedt.fixtures import standing_in
from tests.support.aedt.jobs import AS_IT_STANDS, command
from tests.support.aedt.replay import NO_ANSWER, Unrecorded, replay
from tests.support.designs import FREQUENCY, dipoles, row

NAMES = [
    "Nightjar",
    "Zoë's radar",
    "seeker head",
    "hornA",
    "hornB",
    "arm_left",
    "arm_right",
    "thickness",
    "Coarse mesh",
]
NAMES += ["Ka band", "radome", "Kestrel"]
DIMENSIONS = ["617.3", "6173", "583.9", "5839", "271.7", "2717", "0.7391", "633.7", "6337"]


def secret_job(folder):
    """A project file for a design in which every name and every dimension can be recognised."""
    design = world.user_design([0, 0], origin=(0, 0, 271.7), names=["hornA", "hornB"])
    design["variables"] = {"arm_left": "-617.3mm", "arm_right": "583.9mm", "$thickness": "0.7391"}
    for port, variable in zip(design["dipoles"].values(), ("arm_left", "arm_right"), strict=True):
        port["centre"][0] = variable
    design["setups"] = {"Coarse mesh 15mm": world.setup(**{"Ka band": world.sweep(f"{FREQUENCY}Hz")})}
    design["objects"]["radome"] = {"material": "vacuum", "low": [-1, -1, 633.7], "high": [1, 1, 640]}
    world.save_project(folder / "Nightjar" / "Zoë's radar.aedt", **{"seeker head 2 mm": design})
    (job := folder / "Nightjar" / "job.toml").write_text(
        f"""frequency = {FREQUENCY}
        [solver]
        name = "hfss"
        project = "Zoë's radar.aedt"
        setup = "Coarse mesh 15mm : Ka band"
        variables = {{ x = ["arm_left", "arm_right"] }}
        angle_step = 10""",
        encoding="utf-8",
    )
    return job


def texts_in(bundle):
    with zipfile.ZipFile(bundle) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def found_in(bundle, words):
    everything = "\n".join(name + text for name, text in texts_in(bundle).items())
    everything = re.sub(r"\\u([0-9a-f]{4})", lambda escape: chr(int(escape[1], 16)), everything)
    # Within a longer number they are chance, as among the digits of a field's value.
    return [word for word in words if re.search(rf"(?<!\d){re.escape(word)}", everything, re.IGNORECASE)]


def assert_replays(bundle, folder):
    steps = replay(bundle, folder)
    assert [step.replayed for step in steps] == [step.recorded for step in steps]
    return steps


@pytest.fixture(scope="module")
def failed_run(tmp_path_factory):
    """The bundle of a run in the user's AEDT, whose solver crashes while another project has an error."""
    folder = tmp_path_factory.mktemp("failed")
    with standing_in(tmp_path_factory.mktemp("fake")), world.started_by_user() as process, inside(Host(process.pid)):
        world.desktop(process.pid).OpenProject(world.save_project(folder / "Kestrel.aedt", A=world.user_design([0])))
        world.plan(engine_error=[1, 2], other_error=[1, 2])
        shown = command("run", secret_job(folder), "--out", folder / "Nightjar/run", status=4)
    assert f"For a bug report, see {folder / 'Nightjar/run/solver/bug-report.zip'}" in shown
    return folder / "Nightjar/run/solver/bug-report.zip"


@pytest.mark.xdist_group("bug report")
def test_a_failed_job_writes_one_archive_without_names_or_geometry(failed_run):
    files = texts_in(failed_run)
    assert "Process 'hf3d' terminated abnormally" in files["messages.txt"]
    assert "did not solve" in files["outcome.txt"]
    assert json.loads(files["about.json"])["pyaedt"].startswith("1.9")
    assert "SP04" in json.loads(files["about.json"])["aedt"]["AEDT 2025.2"]
    assert all(name.partition("/")[0] in files["README.txt"] for name in files.keys() - {"README.txt"})
    assert found_in(failed_run, [*NAMES, *DIMENSIONS, "touch a conductor", failed_run.parents[3].name]) == []
    assert list(failed_run.parents[1].rglob("*.zip")) == [
        failed_run,
        failed_run.with_name("mlaas-snapshot") / "mlaas_design.zip",
    ]


@pytest.mark.xdist_group("bug report")
def test_its_failure_replays_through_pyaedt(failed_run, tmp_path):
    steps = assert_replays(failed_run, tmp_path)
    assert [step.name for step in steps][-2:] == ["set_up", "analyse"]
    assert "terminated abnormally" in steps[-1].replayed["text"]


@pytest.mark.xdist_group("bug report")
def test_a_replay_shows_what_a_change_to_the_bridge_would_have_done(failed_run, tmp_path, monkeypatch):
    monkeypatch.setattr(message_window, "_NO_LICENCE", re.compile("abnormally"))
    step = replay(failed_run, tmp_path)[-1]
    assert (step.recorded["error"], step.replayed["error"]) == ("SolverError", "LicenceUnavailable")


@pytest.mark.xdist_group("bug report")
def test_a_replay_makes_up_no_answer(failed_run, tmp_path, monkeypatch):
    monkeypatch.setattr(solving, "is_solved", lambda hfss, name: hfss.osolution.GetAvailableVariations("Other"))
    with pytest.raises(Unrecorded, match="GetAvailableVariations"):
        replay(failed_run, tmp_path)


@pytest.mark.parametrize("included", [False, True])
def test_the_doctor_s_archive_has_the_exports_heads_and_the_design_only_if_asked(tmp_path, tmp_path_factory, included):
    with standing_in(tmp_path_factory.mktemp("fake")):
        shown = command(
            "doctor", secret_job(tmp_path), "--bundle", tmp_path / "b.zip", *["--include-design"] * included
        )
    assert "It holds:" in shown
    assert "It has been sent nowhere." in shown
    heads = "\n".join(text for name, text in texts_in(tmp_path / "b.zip").items() if name.startswith("exports/"))
    assert all(part in heads for part in ("Converged : No", "Frequencies 1", "# GHz S MA", "<IncidentPower>", "Theta"))
    assert len(heads) < 10_000
    in_the_design = [*NAMES[2:-1], "617.3", "271.7", "0.7391", "633.7"]
    assert found_in(tmp_path / "b.zip", [*NAMES[:2], *in_the_design]) == in_the_design * included
    assert "report_gain" in [
        step.name for step in assert_replays(tmp_path / "b.zip", tmp_path_factory.mktemp("replay"))
    ]


@pytest.mark.parametrize("included", [False, True])
def test_a_generated_design_replays_with_its_geometry_or_without(tmp_path, tmp_path_factory, included):
    with standing_in(tmp_path_factory.mktemp("fake")):
        command("doctor", "--bundle", tmp_path / "b.zip", *["--include-design"] * included)
    assert bool(found_in(tmp_path / "b.zip", ["PLPoint", '"length"'])) == included
    assert ("build" in [step.name for step in assert_replays(tmp_path / "b.zip", tmp_path)]) == included


def test_parameters_give_no_name_or_value_away_and_replay(tmp_path, tmp_path_factory):
    design = world.tunable_design()
    design["variables"] |= {"length": "417.3mm", "$Kestrel": "1.7391pF", "f_radome": "2.717GHz", "arm_left": "length/2"}
    design["materials"]["mine"] = {"one": "$Kestrel", "other": "f_radome"}
    world.save_project(tmp_path / "a.aedt", Array=design)
    (tmp_path / "job.toml").write_text(
        f"""frequency = {FREQUENCY}
        goal.match = -10
        solver = {{ name = "hfss", project = "a.aedt", angle_step = 10 }}
        [vary.parameters]
        length = {{ from = "400 mm", to = "583.9 mm", start = "463.7 mm" }}
        "$Kestrel" = [1, 6.173]
        f_radome = ["2 GHz", "3 GHz"]""",
        encoding="utf-8",
    )
    with standing_in(tmp_path_factory.mktemp("fake")):
        command("doctor", tmp_path / "job.toml", "--bundle", tmp_path / "b.zip")
    assert found_in(tmp_path / "b.zip", [*NAMES, "417.3", "4173", "463.7", "4637", "7391", "583.9", "6.173"]) == []
    steps = [step.name for step in assert_replays(tmp_path / "b.zip", tmp_path_factory.mktemp("replay"))]
    assert {"list_variables", "try_variables", "export"} <= set(steps)


def test_a_solution_that_is_only_exported_again_gives_no_name_away(tmp_path, tmp_path_factory):
    words = "run", secret_job(tmp_path), "--out", tmp_path / "run"
    with standing_in(tmp_path_factory.mktemp("fake")):
        world.plan(export_fails=[1])
        for _ in range(3):
            command(*words, status=4)
    bundle = tmp_path / "run/solver/bug-report.zip"
    assert found_in(bundle, [*NAMES, *DIMENSIONS]) == []
    assert "set_up" not in [step.name for step in assert_replays(bundle, tmp_path_factory.mktemp("replay"))]


def test_names_that_no_recorded_call_gave_are_found_in_our_own_steps():
    solution = {"setup": "Coarse", "sources": ["hornA:1"], "notes": ["The sources 'Glint' are not ports."]}
    record = [{"step": "export", "arguments": [solution, {"waves": {"hornB": "1"}}, 3e8]}, {"result": None}]
    assert Pseudonyms(names_in_record(record))("Coarse hornA hornB Glint ports") == "name1 name3 name4 name2 ports"


def test_a_component_in_an_archive_replays(tmp_path, tmp_path_factory):
    archive = world.archive(world.save_project(tmp_path / "mast.aedt", Mast=world.user_design([])))
    component = world.save_component(tmp_path / "Nightjar.a3dcomp", hornA=[0, 0, 271.7])
    with standing_in(tmp_path_factory.mktemp("fake")), pytest.raises(SolverError):
        world.plan(export_fails=[1])
        solver = HfssSolver(project=archive, component=component, angle_step=10)
        solver.solve(AS_IT_STANDS.moved(row([-0.6173, 0.5839])), tmp_path / "run", print)
    assert found_in(tmp_path / "run/bug-report.zip", [*NAMES, *DIMENSIONS]) == []
    steps = assert_replays(tmp_path / "run/bug-report.zip", tmp_path_factory.mktemp("replay"))
    assert "Failed to export" in steps[-1].replayed["text"]


def test_a_failure_to_start_replays_from_aedt_s_log(tmp_path, tmp_path_factory):
    with standing_in(tmp_path_factory.mktemp("fake")), pytest.raises(SolverError):
        world.plan(no_start=[1])
        HfssSolver().solve(dipoles(row([0, 0.5])), tmp_path, print)
    (step,) = assert_replays(tmp_path / "bug-report.zip", tmp_path_factory.mktemp("replay"))
    assert "library could not be loaded" in step.replayed["text"]


def test_a_call_that_never_returned_is_on_record(tmp_path, tmp_path_factory):
    with standing_in(tmp_path_factory.mktemp("fake"), direct=False), pytest.raises(SolverError, match="broke"):
        world.plan(worker_dies=[1])
        HfssSolver().solve(dipoles(row([0, 0.5])), tmp_path, print)
    assert json.loads(texts_in(tmp_path / "bug-report.zip")["calls/00001.jsonl"].splitlines()[-1])["call"] == "Analyze"
    assert assert_replays(tmp_path / "bug-report.zip", tmp_path_factory.mktemp("replay"))[-1].replayed == NO_ANSWER


def test_hfss_s_real_files_lose_their_names_and_dimensions(real_exports, tmp_path):
    attempt = Attempt.new(tmp_path)
    shutil.copyfile(real_exports / "hfss2024_mimo2/convergence.csv", attempt.convergence)
    shutil.copytree(real_exports / "hfss2026_patch8", attempt.new_export(), dirs_exist_ok=True)
    write_bundle(tmp_path / "b.zip", tmp_path, attempt, HfssSolver(), "")
    private = ["altura", "wr28", "Q4_MIMO", "7.11", "4.40", "19.9956", "circ_patch", "0.0352", "35.29", "Users"]
    assert found_in(tmp_path / "b.zip", private) == []
    kept = ["0.00028215", "0.893085", "GHz S MA", "<Source name='name", "3,2]"]
    assert found_in(tmp_path / "b.zip", kept) == kept


def test_formulas_lists_points_and_machines_do_not_survive(real_exports, tmp_path):
    attempt = Attempt.new(tmp_path)
    shutil.copytree(real_exports / "hfss2024_terminal4", attempt.new_export(), dirs_exist_ok=True)
    (tmp_path / "aedt.log").write_text(
        "xs='[12.5, 31.25, 47.75] mm'\nA bad facet at (1.375, -2.625, 3.875)\n"
        "Normal completion of simulation on server: kestrel-ws7.\nusing the following machines: merlin1, merlin2"
    )
    write_bundle(tmp_path / "b.zip", tmp_path, attempt, HfssSolver(), "")
    private = [
        "8.38338",
        "1.15271",
        "Horn_multi",
        "Rectagular",
        "UnitCell",
        "31.25",
        "47.75",
        "2.625",
        "kestrel",
        "merlin",
    ]
    assert found_in(tmp_path / "b.zip", private) == []


@pytest.mark.filterwarnings("ignore:Something went wrong closing AEDT")
def test_a_long_run_s_archive_has_only_its_last_layouts_and_still_replays(tmp_path, tmp_path_factory):
    solver = HfssSolver(angle_step=10)
    with standing_in(tmp_path_factory.mktemp("fake")), solver.session(tmp_path, print) as solve:
        world.plan(crash=[5])
        with pytest.raises(SolverError):
            for number in range(5):
                solve(dipoles(row([0, 0.5])), tmp_path / str(number))
    steps = assert_replays(tmp_path / "bug-report.zip", tmp_path_factory.mktemp("replay"))
    assert [step.name for step in steps].count("analyse") == 3


def test_an_archive_that_cannot_be_written_does_not_hide_the_failure(aedt, tmp_path, monkeypatch):
    monkeypatch.setattr("hfss_bridge.hfss.session.write_bundle", lambda *_, **__: 1 / 0)
    world.plan(engine_error=[1])
    with pytest.raises(SolverError, match=r"terminated abnormally\.$"):
        HfssSolver().solve(dipoles(row([0, 0.5])), tmp_path, print)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (r"Cannot write C:\Users\Zoë\My Work\seeker.aedt", "Cannot write <elsewhere>/file.aedt"),
        ('File "/home/zoe/env/pyaedt/hfss.py", line 7', 'File "<elsewhere>/hfss.py", line 7'),
        (r"File '\\server\share\x\log.txt' is locked", "File '<elsewhere>/file.txt' is locked"),
        ("File '<project1>/../Kestrel lib/Geier.s2p' is absent", "File '<project1>/../folder/file.s2p' is absent"),
        ("<project2>/export-1/1: holds no index", "<project2>/export-1/1: holds no index"),
        ("ActiveVSWR(A[2,3]Horn_T1) of SEEKER", "ActiveVSWR(A[2,3]name2_T1) of name1"),
        ('["NAME:horn", "horn:=", "thorny"]', '["NAME:name2", "horn:=", "thorny"]'),
    ],
)
def test_names_are_replaced_in_every_form_that_aedt_gives_them(text, shown):
    assert Pseudonyms(["seeker", "horn:1", "Setup1"])(text) == shown
