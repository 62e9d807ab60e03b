"""The script that exports a design, on the fake AEDT."""

import copy

import numpy as np
import pytest

import mlaas
from array_model.base.directions import from_angles
from array_model.response.metrics import realized_gain
from hfss_bridge.exports.export import find_export
from hfss_bridge.exports.reader import read_export
from mlaas.project.reading import read_project
from tests.hfss_bridge.launcher.run_script import DIALECTS, run_script
from tests.hfss_bridge.launcher.users_design import X, only_error, open_design, reported_gain
from tests.support.aedt import world
from tests.support.aedt.jobs import assert_same_array
from tests.support.designs import GROUND, dipoles, row

EXPORT = "mon réseau-Array-export"


@pytest.fixture
def export(scripts):
    return lambda desktop, *argument, **how: run_script(scripts / "export_design.py", desktop, *argument, **how)


def solved(process, folder, model, name="Array"):
    desktop, design = open_design(process, folder, model | {"centred": model.get("centred", False)}, name)
    for setup in model["setups"]:
        design.Analyze(setup)
    return desktop, design


def exported(folder):
    project = read_project(folder / "weights.toml")
    return read_export(find_export(project.solver.path, project.solver.ports))


@pytest.mark.parametrize(
    ("version", "model", "ironpython"),
    [
        ("2025.2", world.user_design(X, names=["é1", "é2", "É3", "é4"]), False),
        ("2025.2", world.finite_array(X), True),
        ("2024.1", world.user_design(X, "Terminal"), True),
        ("2023.2", world.user_design(X, names=["é1", "é2", "É3", "é4"]), True),
        ("2022.2", world.finite_array(X, "Terminal"), True),
    ],
)
def test_export_run_and_load_give_the_gain_that_aedt_reports(
    aedt, scripts, export, tmp_path, version, model, ironpython
):
    with world.started_by_user(version, port=0) as process:
        desktop, design = solved(process, tmp_path, model)
        before = copy.deepcopy(design.model)
        level, said = export(desktop, ironpython=ironpython)[-1]
        project = tmp_path / EXPORT / "weights.toml"
        assert level == 0
        assert said.endswith(f'mlaas run "{project}" --out "{project.with_suffix(".run")}"')
        assert design.model == before

        project.write_text(project.read_text("utf-8").replace("theta = 0", "theta = 24"), "utf-8")
        result = mlaas.run(project, tmp_path / "weights.run")
        np.testing.assert_allclose(result.positions[:, 0], X, atol=1e-6)
        beam = "weights.run/sources/beam-001-modal.csv"
        assert run_script(scripts / "load_beam.py", desktop, beam, ironpython=ironpython)[-1][0] == 0
        theta, reported = reported_gain(design, tmp_path)
    # The side lobes show an error in the weights that the peak would hide.
    ours = realized_gain(result.response(), result.weights[0], from_angles(theta, 0))
    np.testing.assert_allclose(reported, 10 * np.log10(ours), atol=0.01)
    assert reported[theta == 24] == pytest.approx(result.beams[0].gain_dbi, abs=0.01)
    assert len(world.events("solve")) == 1
    assert not world.events("attach")


@DIALECTS
def test_each_export_gets_a_new_folder_whatever_the_design_is_called(aedt, export, tmp_path, ironpython):
    # Before 2024 R1 no file takes the design's name.
    with world.started_by_user("2023.2", port=0) as process:
        desktop, _ = solved(process, tmp_path, world.user_design(X[:2]), name='8:16 "λ"')
        for _ in range(2):
            export(desktop, ironpython=ironpython)
    folders = sorted(tmp_path.glob("*-export*"))
    assert [path.name for path in folders] == ["mon réseau-8_16 _λ_-export", "mon réseau-8_16 _λ_-export_2"]
    assert {path.name for path in folders[1].iterdir()} == {"patterns", "weights.toml"}
    assert len(exported(folders[1]).ports) == 2


def test_the_users_own_sphere_phase_centres_and_sources_are_left_alone(users_aedt, export, tmp_path):
    model = world.user_design(X[:2]) | {"centred": True, "sources": {"feed[1,1]:1": ["2W", "30deg"]}}
    model["spheres"]["mlaas_sphere"] = {"ThetaStart": "10deg"}
    desktop, design = solved(users_aedt, tmp_path, model)
    before = copy.deepcopy(design.model)
    assert [level for level, _ in export(desktop)] == [0]
    assert design.model == before


def test_where_phase_centres_cannot_be_set_the_export_goes_on_with_a_warning(users_aedt, export, tmp_path):
    world.plan(global_phase=[1])
    messages = export(solved(users_aedt, tmp_path, world.user_design(X[:2]))[0])
    assert [level for level, _ in messages] == [1, 0]
    assert "same phase centre" in messages[0][1]
    assert len(exported(tmp_path / EXPORT).ports) == 2


def several_solutions():
    model = world.user_design(X[:2])
    sweeps = {"Few": world.sweep("290MHz", "310MHz", count=3), "Many": world.sweep("240MHz", "360MHz", count=13)}
    model["setups"] = {
        "Bare": world.setup("280MHz") | {"SaveAnyFields": False},
        "Good": world.setup("305MHz", **sweeps),
    }
    return model


@pytest.mark.parametrize(
    ("argument", "megahertz", "said"),
    [
        ("", [305], '"Good : Few", "Good : Many" instead'),
        ("good:few", [290, 300, 310], "of Good : Few at 0.29GHz, 0.3GHz, 0.31GHz"),
        ("Good : Many", [300], "only the middle one of 13"),
        ("Good : Many, 0.35 GHz, 250MHz", [250, 350], "at 0.25GHz, 0.35GHz"),
        ("305MHz", [305], "of Good : LastAdaptive"),
    ],
)
def test_the_solution_and_its_frequencies_are_chosen(users_aedt, export, tmp_path, argument, megahertz, said):
    messages = export(solved(users_aedt, tmp_path, several_solutions())[0], argument)
    assert any(said in text for _, text in messages)
    np.testing.assert_allclose(exported(tmp_path / EXPORT).frequencies, np.multiply(megahertz, 1e6))
    assert read_project(tmp_path / EXPORT / "weights.toml").frequency[0] / 1e6 in megahertz


def test_the_first_pattern_is_right_at_every_frequency_although_2024_r1_spoils_it(aedt, export, tmp_path):
    model = world.user_design(X) | {"setups": {"Setup1": world.setup(Band=world.sweep("290MHz", "310MHz"))}}
    with world.started_by_user("2024.1", port=0) as process:
        export(solved(process, tmp_path, model)[0], "Setup1 : Band", ironpython=True)
    for frequency in (2.9e8, 3.1e8):
        truth = dipoles(row(X, 0.25), GROUND, frequencies=(frequency,))
        assert_same_array(exported(tmp_path / EXPORT).select([frequency]), truth)


def test_an_auto_setup_is_exported(users_aedt, export, tmp_path):
    model = world.user_design(X[:2]) | {"setups": {"Auto": world.auto_setup("290MHz", "310MHz")}}
    export(solved(users_aedt, tmp_path, model)[0], "Auto : Sweep")
    assert len(exported(tmp_path / EXPORT).frequencies) == 3


def test_higher_modes_and_incident_waves_are_no_elements(users_aedt, export, tmp_path):
    model = world.user_design(X[:2]) | {"incident_waves": ["IncPWave1"]}
    model["dipoles"]["feed[1,2]"]["modes"] = 2
    level, text = export(solved(users_aedt, tmp_path, model)[0])[0]
    assert level == 1
    assert '"feed[1,2]:2"' in text
    assert exported(tmp_path / EXPORT).ports == ("feed[1,1]:1", "feed[1,2]:1")


@pytest.mark.parametrize(
    ("argument", "said"),
    [
        ("Bare", "that Bare : LastAdaptive saves its fields"),
        ("Setup9", 'Choose among "Bare : LastAdaptive"'),
        ("Good : Few, 301MHz", "The nearest frequency is 0.3GHz"),
        ("Good : Few, 0,3GHz", '"0" is not a frequency'),
    ],
)
def test_an_argument_that_does_not_fit_is_refused(users_aedt, export, tmp_path, argument, said):
    assert said in only_error(export(solved(users_aedt, tmp_path, several_solutions())[0], argument))
    assert not list(tmp_path.glob("*-export"))


@pytest.mark.parametrize(
    ("model", "said"),
    [
        (world.empty_design("Modal", kind="Icepak"), "make an HFSS design active"),
        (world.empty_design("Modal"), "has no ports"),
        (world.user_design(X) | {"setups": {}}, "has no solution setup"),
        (world.user_design(X), "no fields are saved for the present values"),
        (world.user_design(X, "Modal Composite"), "choose Modal or Terminal"),
        (world.user_design(X, "Eigenmode"), "choose Modal or Terminal"),
    ],
)
def test_a_design_that_cannot_be_exported_is_refused(users_aedt, export, tmp_path, model, said):
    assert said in only_error(export(open_design(users_aedt, tmp_path, model)[0]))


@pytest.mark.parametrize(
    ("fault", "number", "said"),
    [
        ("empty_export", 1, "wrote 0 of 2 patterns and no index"),
        ("lost_pattern", 2, "wrote 1 of 2 patterns into"),
        ("export_fails", 2, "ExportMetadata failed"),
    ],
)
def test_a_failed_export_is_reported_and_the_design_is_put_back(users_aedt, export, tmp_path, fault, number, said):
    desktop, design = solved(users_aedt, tmp_path, world.user_design(X[:2]))
    before = copy.deepcopy(design.model)
    world.plan_exports(**{fault: [number]})
    assert said in only_error(export(desktop))
    assert design.model == before
    assert not list(tmp_path.rglob("weights.toml"))


@pytest.mark.parametrize(
    ("index", "count"), [("hfss2026_patch8/*.xml", 8), ("hfss2026_patch8/**/*.txt", 8), ("*/exportelement.txt", 64)]
)
def test_the_phase_centres_of_real_indexes_are_found(real_exports, users_aedt, scripts, tmp_path, index, count):
    path = next(real_exports.glob(index))
    call = f"show_message(0, str(len(phase_centres({str(path)!a}))))"
    source = (scripts / "export_design.py").read_text().replace("run_on_active_design(export_design)", call)
    (tmp_path / "count.py").write_text(source)
    assert run_script(tmp_path / "count.py", world.desktop(users_aedt.pid)) == [(0, f"mlaas: {count}")]
