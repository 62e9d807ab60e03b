"""The fake of AEDT itself, without the bridge: under the real PyAEDT, and as a script inside AEDT sees it."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ansys.aedt.core import Desktop, Hfss, settings
from ansys.aedt.core.internal.errors import GrpcApiError
from ansys.aedt.core.internal.load_aedt_file import load_entire_aedt_file

from array_model.base.directions import from_angles
from array_model.response.metrics import realized_gain
from hfss_bridge.exports.export import find_export
from hfss_bridge.exports.reader import read_export
from tests.support.aedt import world
from tests.support.aedt.fixtures import eventually, standing_in
from tests.support.designs import FREQUENCY, GROUND, dipoles, row, solve_wires

X = [-0.3, 0.3]
LAST = "Setup1 : LastAdaptive"
SPHERE = ["NAME:Sphere", "ThetaStart:=", "0deg", "ThetaStop:=", "180deg", "ThetaStep:=", "10deg"]
SPHERE += ["PhiStart:=", "-180deg", "PhiStop:=", "180deg", "PhiStep:=", "10deg"]


@pytest.fixture
def desktop(users_aedt):
    return world.desktop(users_aedt.pid)


@pytest.fixture
def opened(desktop, tmp_path):
    """Opens a model as the user would, and gives its oDesign."""

    def open_model(model, name="a"):
        return desktop.OpenProject(world.save_project(tmp_path / f"{name}.aedt", Array=model)).GetActiveDesign()

    return open_model


@pytest.fixture
def in_pyaedt(aedt, tmp_path):
    def open_model(model):
        settings.release_on_exception = False
        return Hfss(str(world.save_project(tmp_path / "a.aedt", Array=model)), non_graphical=True)

    return open_model


def export(design, folder, solution=LAST, frequency=FREQUENCY, variation=None):
    """The response that ExportMetadata writes, or None."""
    if not design.GetModule("RadField").GetSetupNames("Infinite Sphere"):
        design.GetModule("RadField").InsertInfiniteSphereSetup(SPHERE)
    names = design.GetModule("Solutions").GetAllSources()
    design.GetModule("BoundarySetup").SetPhaseCenterPerPort(
        [[f"NAME:{name}", "Coordinate System:=", "<-Port Location->"] for name in names]
    )
    keys = ["SolutionName:=", solution, "SetupName:=", "Sphere", "IntrinsicVariable:=", f"Freq='{frequency}Hz'"]
    keys += ["DesignVariable:=", variation or design.GetNominalVariation(), "ElementPowers:=", "IncidentPower"]
    keys += [word for name in names for word in ("ElementPatterns:=", name)]
    design.GetModule("ModelSetup").ExportMetadata([*keys, "ExportTouchstone:=", True, "ExportDirectory:=", str(folder)])
    return read_export(find_export(folder, ()), (frequency,)) if folder.exists() else None


def test_a_method_that_the_fake_lacks_fails_the_test_even_if_the_error_is_swallowed(tmp_path):
    with pytest.raises(AssertionError, match="Desktop has no method RunToolkit"), standing_in(tmp_path):
        assert not hasattr(Desktop(non_graphical=True).odesktop, "RunToolkit")


@pytest.mark.parametrize(("version", "student"), [("2024.1", False), ("2025.2", True), ("2026.1", False)])
def test_pyaedt_starts_the_release_that_it_is_asked_for(aedt, tmp_path, version, student):
    world.install("2024.1", "2025.2SV", "2026.1")
    project = world.save_project(tmp_path / "a.aedt", Array=world.user_design(X))
    hfss = Hfss(str(project), version=version, student_version=student, non_graphical=True)
    (start,) = world.events("start")
    assert (start["version"], start["student"], hfss.desktop_class.aedt_version_id) == (version, student, version)
    assert Path(start["command"][0]).stem == ("ansysedtsv" if student else "ansysedt")
    assert hfss.variable_manager["x2"].si_value == pytest.approx(0.3)
    assert hfss.get_setup("Setup1").get_sweep_names() == ["Wide"]


def test_a_start_that_fails_gives_its_reason_only_in_the_log(aedt, tmp_path):
    world.plan(no_licence_at_start=[1], no_start=[2])
    settings.aedt_log_file = str(log := tmp_path / "aedt.log")
    for for_a_licence in (True, False):
        with pytest.raises(Exception, match="Failed to start new AEDT"):
            Desktop(non_graphical=True)
        assert ("license" in log.read_text(encoding="utf-8")) == for_a_licence


def test_a_users_student_aedt_is_found_only_as_such_and_calls_fail_once_it_is_dead(aedt):
    world.install("2025.2", "2025.2SV")
    with world.started_by_user("2025.2SV") as process:
        attach = {"version": "2025.2", "new_desktop": False, "aedt_process_id": process.pid}
        with pytest.raises(ValueError, match="doesn't correspond to the pid"):
            Desktop(**attach)
        native = Desktop(**attach, student_version=True).odesktop
        assert native.GetGrpcServerPort() == 50052
    with pytest.raises(GrpcApiError):
        native.GetProcessID()


def test_pyaedt_reads_every_kind_of_setup_from_the_file_and_the_tree(in_pyaedt):
    model = world.user_design(X)
    model["setups"] |= {
        "Auto": world.auto_setup("280MHz", "320MHz"),
        "Broad": world.setup(("280MHz", "320MHz")),
        "Several": world.setup(["280MHz", "320MHz"], Log=world.sweep("100MHz", "1GHz", per_decade=2)),
    }
    hfss = in_pyaedt(model)
    assert [type(each).__name__ for each in hfss.setups] == ["SetupHFSS", "SetupHFSSAuto", "SetupHFSS", "SetupHFSS"]
    assert hfss.get_setup("Broad").props["MultipleAdaptiveFreqsSetup"]["High"] == "320MHz"
    assert hfss.get_setup("Setup1").sweeps[0].props["Type"] == "Interpolating"
    hfss.get_setup("Auto").props["SaveRadFieldsOnly"] = True
    hfss.get_setup("Several").props["MaximumPasses"] = 1
    hfss.create_linear_step_sweep("Broad", "MHz", 290, 310, 10, name="Steps")
    for name, part, megahertz in (
        ("Auto", "Sweep", [280, 300, 320]),
        ("Broad", "Steps", [290, 300, 310]),
        ("Several", "Log", [100, 316.228, 1000]),
    ):
        hfss.analyze(name)
        assert np.array(hfss.osolution.GetSolveRangeInfo(f"{name} : {part}")) / 1e6 == pytest.approx(megahertz, 1e-5)
    assert "Converged : No" in Path(hfss.export_convergence("Several", hfss.odesign.GetNominalVariation())).read_text()


def test_the_core_count_swaps_the_hpc_configuration_for_one_solve(in_pyaedt):
    in_pyaedt(world.user_design(X)).analyze("Setup1", cores=7)
    assert [(each["configuration"], each["cores"]) for each in world.events("solve")] == [("pyaedt_config", 7)]
    assert world.registry()["Desktop/ActiveDSOConfigurations/HFSS"] == "Local"


def test_variables_change_only_in_what_is_sent(in_pyaedt, tmp_path):
    model = world.user_design(X)
    model["variables"] |= {"rest": "10mm-x1", "half": "3mm/2", "$f0": "0.3GHz"}
    model["variable_properties"] = {name: {"Description": "mine"} for name in ("x1", "x2")}
    hfss = in_pyaedt(model)
    assert hfss.odesign.GetNominalVariation() == "$f0='0.3GHz' half='1.5mm' turns='3' x1='-300mm' x2='300mm'"
    change = ["NAME:ChangedProps", ["NAME:x1", "Value:=", "-0.4meter"]]
    hfss.odesign.ChangeProperty(["NAME:AllTabs", ["NAME:LocalVariableTab", ["NAME:PropServers", "Local"], change]])
    hfss["x2"], hfss["$f0"] = "350mm", "1GHz"
    assert [hfss.get_evaluated_value(name) for name in ("rest", "$f0")] == pytest.approx([0.41, 1e9])
    hfss.save_project()
    properties = world.load_project(tmp_path / "a.aedt")["Array"]["variable_properties"]
    assert [properties[name]["Description"] for name in ("x1", "x2")] == ["mine", ""]
    assert "VariableProp('x1', 'UD', 'mine', '-0.4meter')" in (tmp_path / "a.aedt").read_text(encoding="utf-8")


@pytest.mark.parametrize("boundary", ["Radiation", "PML", "FE-BI", None])
def test_boundaries_and_an_air_box_that_follows_the_model(in_pyaedt, boundary):
    hfss = in_pyaedt(world.user_design(X, boundary=boundary))
    types = {each.type for each in hfss.boundaries} - {"Lumped Port", "Perfect E"}
    assert types == {boundary} - {"PML", None}
    layers = load_entire_aedt_file(hfss.project_file)["AnsoftProject"]["HFSSModel"]["BoundarySetup"]
    assert bool(layers["ProductSpecificData"]["PMLData"]["PMLGroups"]) == (boundary == "PML")
    hfss["x2"] = "2meter"
    assert float(hfss.oeditor.GetModelBoundingBox()[3]) == pytest.approx(2403)
    assert hfss.validate_simple() == 1


def test_a_port_outside_a_fixed_air_box_is_invalid(opened, desktop):
    design = opened(world.user_design(X, air_box=([-800, -600, 0], [800, 600, 700])))
    assert design.ValidateDesign() == 1
    design.SetVariableValue("x2", "900mm")
    assert design.ValidateDesign() == 0
    assert "'feed[1,2]'" in desktop.GetMessages("a", "Array", 2)[0]


def test_the_sources_of_an_array_are_not_its_excitations(opened, tmp_path):
    model = world.finite_array(X) | {"incident_waves": ["Wave"]}
    design = opened(model)
    solutions = design.GetModule("Solutions")
    assert design.GetModule("BoundarySetup").GetExcitations()[::2] == ["1:1", "Wave"]
    assert solutions.GetAllSources() == ["A[1,1]1", "A[1,2]1", "Wave"]
    for name, magnitude in (("1:1", "1W"), ("A[1,1]1:1", "1V"), ("Wave", "1W")):
        with pytest.raises(world.Refused):
            solutions.EditSources([[], ["Name:=", name, "Magnitude:=", magnitude, "Phase:=", "0deg"]])
    (weights := tmp_path / "beam.csv").write_text('Source,Magnitude,Phase\n"A[1,2]1:1",2W,30deg\n')
    solutions.LoadSourceWeights(weights)
    assert solutions.GetAllSourceMagnitudes() == ["1W", "2W", "0"]


def test_a_second_mode_is_a_source_that_radiates_nothing(opened, tmp_path):
    model = world.user_design(X, names="ab")
    model["dipoles"]["b"]["modes"] = 2
    design = opened(model)
    design.Analyze("Setup1")
    response = export(design, tmp_path / "export")
    assert response.ports == ("a:1", "b:1", "b:2")
    assert np.abs(response.patterns).max(axis=(0, 2, 3, 4)).astype(bool).tolist() == [True, True, False]


def test_a_copy_is_still_solved_but_its_semaphore_or_a_lost_link_stops_it(opened, desktop, tmp_path):
    (link := tmp_path / "feed.s2p").touch()
    opened(world.user_design(X) | {"linked_files": ["$PROJECTDIR/feed.s2p"]}).Analyze("Setup1")
    shutil.copy(tmp_path / "a.aedt", tmp_path / "b.aedt")
    shutil.copytree(tmp_path / "a.aedtresults", tmp_path / "b.aedtresults")
    copy = desktop.OpenProject(tmp_path / "b.aedt").GetActiveDesign()
    with pytest.raises(world.Refused, match="did not release its lock"):
        copy.Analyze("Setup1")
    (tmp_path / "b.aedtresults/.Array.asol_priv.semaphore").unlink()
    points = ["NAME:Points", "RangeType:=", "SinglePoints", "RangeStart:=", "310MHz", "Type:=", "Discrete"]
    copy.GetModule("AnalysisSetup").InsertFrequencySweep("Setup1", [*points, "SaveFields:=", True])
    copy.Analyze("Setup1")
    solved = [(each["event"], each["sweeps"]) for each in world.events("solve", "sweep")]
    assert solved == [("solve", ["Wide"]), ("sweep", ["Points"])]
    link.unlink()
    with pytest.raises(world.Refused, match=r"feed\.s2p"):
        copy.Analyze("Setup1")


def test_pyaedt_restores_an_archive_with_its_solutions(opened, desktop, tmp_path):
    opened(world.user_design(X)).Analyze("Setup1")
    hfss = Hfss(str(world.archive(tmp_path / "a.aedt", results=True)))
    assert hfss.project_name != "a"
    assert len(hfss.osolution.GetAvailableVariations(LAST)) == 1


def test_patterns_exist_only_where_fields_were_saved_and_for_the_variation_solved(opened, tmp_path):
    design = opened(world.user_design(X))
    assert export(design, tmp_path / "unsolved") is None
    design.Analyze("Setup1")
    assert export(design, tmp_path / "interpolated", "Setup1 : Wide", 3e8) is None
    assert export(design, tmp_path / "other", variation="turns='3' x1='-300mm' x2='301mm'") is None
    assert export(design, tmp_path / "same", variation="turns='3.0' x1='-0.3meter' x2='300mm'") is not None


def test_a_script_exports_patterns_and_s_apart(opened, tmp_path):
    design = opened(world.user_design(X))
    design.Analyze("Setup1")
    design.GetModule("RadField").InsertInfiniteSphereSetup(SPHERE)
    keys = ["ExportFileName:=", str(tmp_path / "out/element.ffd"), "SetupName:=", "Sphere", "SolutionName:=", LAST]
    keys += ["IntrinsicVariationKey:=", f"Freq='{FREQUENCY}Hz'", "DesignVariationKey:=", ""]
    design.GetModule("RadField").ExportElementPatternToFile(keys)
    design.GetModule("Solutions").ExportNetworkData("", [LAST], 3, tmp_path / "out/a.s2p", ["All"], True, 50, "S")
    response = read_export(find_export(tmp_path / "out", ()), (FREQUENCY,))
    np.testing.assert_allclose(response.s, solve_wires(dipoles(row(X, 0.25), GROUND)).s, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "fault", "agrees"),
    [
        ("Modal", "mesh_noise", True),
        ("Terminal", "mesh_noise", True),
        ("Modal", "low_level", False),
        ("Modal", "wrong_phase_origin", False),
    ],
)
def test_the_gain_report_agrees_with_the_patterns_unless_they_are_wrong(opened, tmp_path, kind, fault, agrees):
    world.plan(**{fault: [1]})
    design = opened(world.user_design(X, kind, names="ab"))
    design.Analyze("Setup1")
    response = export(design, tmp_path / "export")
    magnitudes = ("0.36W", "0.64W") if kind == "Modal" else ("6V", "8V")
    drive = zip(response.ports, magnitudes, ("0deg", "-90deg"), strict=True)
    blocks = [["Name:=", name, "Magnitude:=", size, "Phase:=", phase] for name, size, phase in drive]
    design.GetModule("Solutions").EditSources([["UseIncidentVoltage:=", True], *blocks])
    reports, families = design.GetModule("ReportSetup"), ["Theta:=", ["All"], "Phi:=", ["0deg"], "Freq:=", ["All"]]
    shown = ["X Component:=", "Theta", "Y Component:=", ["dB(RealizedGainTotal)"]]
    reports.CreateReport("Gain", "Far Fields", "Data Table", LAST, ["Context:=", "Sphere"], families, shown)
    reports.ExportToFile("Gain", tmp_path / "gain.csv")
    theirs = pd.read_csv(tmp_path / "gain.csv", index_col="Theta [deg]")["dB(RealizedGainTotal) []"][30]
    ours = 10 * np.log10(realized_gain(response, np.array([0.6, -0.8j]), from_angles(30, 0)))
    assert abs(ours - theirs) < 0.01 if agrees else abs(ours - theirs) > 1
    noise = np.abs(response.s - solve_wires(dipoles(row(X, 0.25), GROUND)).s).max()
    assert 1e-4 < noise < 0.02 if fault == "mesh_noise" else noise < 1e-9


def test_a_late_solve_has_nothing_to_export_until_it_ends_and_errors_name_their_project(opened, desktop):
    world.plan(late_start=[1], other_error=[1])
    design = opened(world.user_design(X))
    design.Analyze("Setup1", False)
    solved = design.GetModule("Solutions").GetAvailableVariations
    seen = [(desktop.AreThereSimulationsRunning(), bool(solved(LAST))) for _ in range(6)]
    assert seen == [(False, False)] * 3 + [(True, False)] * 2 + [(False, True)]
    assert (len(desktop.GetMessages("", "", 2)), desktop.GetMessages("a", "Array", 2)) == (1, [])


def test_an_export_fails_only_when_planned_and_aedt_dies_after_the_solve(opened, desktop, users_aedt, tmp_path):
    world.plan(dies_afterwards=[1])
    world.plan_exports(export_fails=[1])
    design = opened(world.user_design(X))
    design.Analyze("Setup1")
    with pytest.raises(world.Refused):
        export(design, tmp_path / "first")
    assert export(design, tmp_path / "second") is not None
    desktop.CloseProject("a")
    assert users_aedt.wait(60) != 0


@pytest.mark.skipif(not world.CAN_HOLD_THE_GIL, reason="there is no C library to block in")
def test_another_process_reaches_the_fake_and_a_hang_there_stops_its_threads(aedt, tmp_path):
    world.plan(hang_with_gil=[1])
    project = world.save_project(tmp_path / "a.aedt", Array=world.user_design(X))
    script = f"""if True:
        import os, sys, threading
        from ansys.aedt.core import Hfss
        hfss = Hfss({str(project)!r}, non_graphical=True)
        threading.Thread(target=lambda: (os.read(0, 1), os._exit(7))).start()
        hfss.analyze("Setup1")
    """
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as job:
        eventually(lambda: world.events("hanging") or job.poll() is not None)
        job.stdin.close()
        with pytest.raises(subprocess.TimeoutExpired):
            job.wait(0.3)
        world.desktop(world.events("solve")[0]["process"]).end()
        assert job.wait(60) == 7
