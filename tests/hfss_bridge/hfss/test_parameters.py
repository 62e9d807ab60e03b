"""Parameters as the variables of a user's design: what is refused, how they are set, and values that will not do."""

import pickle

import numpy as np
import pytest

from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole
from hfss_bridge.hfss.messages import UnusableGeometry
from mlaas.project.job import Job
from mlaas.project.reading import read_project
from mlaas.record.stored_project import from_stored_form, stored_form
from tests.support.aedt import world
from tests.support.aedt.jobs import VARIABLES, X, assert_same_array, parametric_tables
from tests.support.designs import DIPOLE, FREQUENCY, GROUND, row

LENGTH = {"length": ["350 mm", "550 mm"]}
ARM = {"type": "dipole", "length": "= arm", "radius": 0.003}
BOX = ([-600, -600, 0], [600, 600, 700])


def job_for(folder, design, parameters, **tables):
    return Job.of(read_project(parametric_tables(folder, design, parameters, **tables)))


def prepared(job, folder):
    """The job with its start, and the lines that the user was shown."""
    lines = []
    design = job.project.solver.prepare(job.first_design(), folder / "run", lines.append)
    return job.prepared(design), "\n".join(lines)


def with_variables(**variables):
    """Of which a material uses each."""
    design = world.tunable_design()
    design["variables"] |= variables
    design["materials"]["mine"] = {name: name for name in variables}
    return design


def true_array(positions, length):
    return ArrayDesign((FREQUENCY,), Dipole(type="dipole", length=length, radius=DIPOLE.radius), positions, GROUND)


def last_copy(folder):
    return world.load_project(max(folder.glob("hfss-*/*.aedt")))["Array"]


def test_every_variable_that_cannot_be_varied_is_refused_at_once(aedt, tmp_path):
    design = with_variables(xs="[1, 2] mm", metal='"copper"', gap="1mm", drive="1V", tilt="5deg", er="2.2", w="12mm")
    design["variable_properties"]["gap"] = {"ReadOnly": True}
    faults = {
        "lenght": "no such variable; did you mean 'length'?",
        "height": "did you mean '$height'? A project variable is written with its $",
        "zzz": "choose among 'x1', 'turns', 'length', 'tilt'",
        "place1": "depends on 'x1'",
        "xs": "is an array",
        "metal": "holds text",
        "gap": "is read-only",
        "drive": "a unit of a kind that cannot vary",
        "tilt": 'is a length, but tilt = 5 deg in the design, an angle; give the range units, such as "deg"',
        "er": "write the range without units",
    }
    parameters = {name: ["1 mm", "2 mm"] for name in faults} | {"w": [0.01, 0.02]}
    with pytest.raises(InputError) as refusal:
        prepared(job_for(tmp_path, design, parameters), tmp_path)
    faults["w"] = "the range has no unit, and does not hold the design's w = 12 mm"
    for line, (name, words) in zip(str(refusal.value).splitlines(), faults.items(), strict=True):
        assert line.startswith(f"vary.parameters.{name}: ")
        assert words in line
    assert not list(tmp_path.rglob("bug-report.zip"))


def test_each_kind_of_variable_starts_at_its_value_and_keeps_its_unit(aedt, tmp_path):
    variables = {"tilt": "0.1rad", "f": "300MHz", "R": "1kOhm", "C": "900fF", "L": "2nH", "er": "2.2", "w": "10mil/2"}
    ranges = {"tilt": ["0 deg", "20 deg"], "f": ["0.2 GHz", "0.4 GHz"], "R": ["50 ohm", "500 ohm"], "er": [2, 3]}
    ranges |= {"C": ["0.5 pF", "2 pF"], "L": [1, 4], "w": ["0.1 mm", "0.3 mm"]} | LENGTH
    job, shown = prepared(job_for(tmp_path, with_variables(**variables), ranges), tmp_path)
    present = {"tilt": 0.1, "f": 3e8, "R": 1e3, "er": 2.2, "C": 9e-13, "L": 2, "w": 127e-6, "length": 0.4}
    assert job.design.parameters == pytest.approx(present, rel=1e-9, abs=0)
    assert "The range of L has no unit, and is taken in nH" in shown
    assert shown.count("lies outside its range") == shown.count("R = 1 kOhm lies outside its range") == 1
    assert "No part's extent follows 'tilt', 'f', 'R', 'er', 'C', 'L', 'w'. That" in shown

    values = {"tilt": 0.2, "f": 2.5e8, "R": 75, "er": 2.5, "C": 1.5e-12, "L": 3, "w": 254e-6, "length": 0.45}
    response = job.project.solver.solve(job.design_of(values), tmp_path / "1", print)
    assert_same_array(response, true_array(row([0], 0.25), 0.45))
    wanted = {"tilt": "0.2rad", "f": "250MHz", "R": "0.075kOhm", "er": "2.5", "C": "1500fF", "L": "3nH", "w": "10mil"}
    assert last_copy(tmp_path / "1")["variables"].items() >= (wanted | {"length": "45cm"}).items()


@pytest.mark.parametrize(
    ("change", "parameters", "tables", "words"),
    [
        ({}, {"turns": [2, 4]}, {}, "vary.parameters.turns: nothing in the design uses"),
        ({}, {"length": [35, 55]}, {"unit": "mm"}, "a bare number is in mm in this project, but length = 40 cm"),
        ({}, {"arm": [0.4, 0.5]}, {"element": ARM}, "arm: would change nothing"),
        ({"boundaries": {}}, LENGTH, {}, "solver.design: it has no open boundary"),
        ({"validation_errors": ["Two parts overlap."]}, LENGTH, {}, "solver.design: with the values.*parts overlap"),
        ({}, LENGTH, {"array": {"count": 1}}, "array: the design has its own layout"),
        ({}, {"x1": ["0 m", "1 m"]}, {"solver": {"variables": {"x": ["x1"]}}}, "x1: is in solver.variables too"),
        ({}, LENGTH, {"solver": {"solve_afresh": True}}, "always solved afresh"),
        ({}, LENGTH, {"solver": {"_varied": 1}}, "_varied"),
        ({}, {"length": [0.01, 900]}, {"vary": {"constraints": ["length > 1"]}}, "a bare number is in lambda"),
        (
            {},
            LENGTH | {"h": [0.2, 0.3]},
            {
                "element": {"type": "dipole", "length": 0.46, "radius": 0.003, "height": "= h"},
                "array": {"count": 1},
                "solver": {"variables": {"x": ["x1"]}},
            },
            "h: the design has no such variable",
        ),
    ],
)
def test_what_would_fail_or_change_nothing_is_refused_before_a_solve(aedt, tmp_path, change, parameters, tables, words):
    with pytest.raises(InputError, match=words):
        prepared(job_for(tmp_path, world.tunable_design() | change, parameters, **tables), tmp_path)
    assert not list(tmp_path.rglob("bug-report.zip"))


def test_what_the_solver_is_told_travels_with_it_but_is_no_key(tmp_path):
    project = job_for(tmp_path, world.tunable_design(), LENGTH).project
    solver, stored = project.solver, stored_form(project)
    copies = [solver.model_copy(), solver.for_workers(tmp_path)[0], from_stored_form(stored).solver]
    assert [pickle.loads(pickle.dumps(each)).varied for each in copies] == [solver.varied] * 3
    assert (solver.fixed, solver.shared_among(2)[1]) == (False, 2)
    assert stored["solver"].keys() <= type(solver).model_fields.keys()


def test_values_that_will_not_do_fail_alone_in_one_aedt_and_without_a_bug_report(aedt_with_worker, tmp_path):
    design = world.tunable_design([-0.3, 0.3], air_box=BOX)
    design["fragile"] = [["length - 0.2", "refused", "Arm"], ["length - 0.25", "body", "Arm"]]
    design["fragile"] += [["$height - 0.03", "port", "feed[1,2]"]]
    job = job_for(tmp_path, design, {"length": ["0.1 m", "1.3 m"], "$height": ["0.01 m", "0.7 m"]})
    failures = {
        (0.15, 0.25): "cannot rebuild the model.*not valid for an operation of part 'Arm'",
        (0.22, 0.25): "Validation Check.*Body could not be created",
        (0.4, 0.02): r"loses the port 'feed\[1,2\]:1'",
        (1.1, 0.25): r"within 0.05 wavelengths of the .y side of 'AirBox'",
        (0.4, 0.65): r"the \+z side of 'AirBox'",
    }
    with job.project.solver.session(tmp_path / "run", print) as solve:
        for number, ((length, height), words) in enumerate(failures.items()):
            with pytest.raises(UnusableGeometry, match=words):
                solve(job.design_of({"length": length, "$height": height}), tmp_path / str(number))
        # The floor is the ground, which an element may come near.
        response = solve(job.design_of({"length": 0.46, "$height": 0.08}), tmp_path / "good")
        assert not list(tmp_path.rglob("*.lock"))
    assert_same_array(response, true_array(row([-0.3, 0.3], 0.08), 0.46))
    assert (len(world.events("start")), len(world.events("solve")), response.notes) == (1, 1, ())
    assert last_copy(tmp_path / "1")["variables"]["length"] == "22cm"
    assert not list(tmp_path.rglob("bug-report.zip"))


def test_a_stored_solution_serves_only_its_own_values(aedt, tmp_path):
    job = job_for(tmp_path, world.tunable_design(), LENGTH)
    with job.project.solver.session(tmp_path / "run", print) as solve:
        responses = [solve(job.design_of({"length": length}), tmp_path / "1") for length in (0.45, 0.47, 0.45)]
    assert len(world.events("solve")) == 2
    assert_same_array(responses[1], true_array(row([0], 0.25), 0.47))


def test_a_setup_whose_frequency_is_a_parameter_still_gives_the_project_s_frequency(aedt, tmp_path):
    design = with_variables(f0="299.792458MHz")
    design["setups"]["Setup1"]["Frequency"] = "f0"
    job = job_for(tmp_path, design, {"f0": ["250 MHz", "350 MHz"]})
    assert_same_array(
        job.project.solver.solve(job.design_of({"f0": 3.2e8}), tmp_path, print), true_array(row([0], 0.25), 0.4)
    )


def test_parameters_may_move_the_ports_of_elements_that_variables_place(aedt, tmp_path):
    job = job_for(tmp_path, world.tunable_design(X), {"$height": ["0.2 m", "0.4 m"]}, solver={"variables": VARIABLES})
    job, _ = prepared(job, tmp_path)
    np.testing.assert_allclose(job.first_design().positions, row(X))
    with job.project.solver.session(tmp_path / "run", print) as solve:
        for height in (0.25, 0.35):
            response = solve(job.design_of({"$height": height}).moved(row([-0.5, 0, 0.7])), tmp_path / str(height))
            assert_same_array(response, true_array(row([-0.5, 0, 0.7], height), 0.4), origin=(0, 0, height))


def test_an_expression_in_an_element_that_is_not_built_is_pointed_out(aedt, tmp_path):
    tables = {"element": ARM, "array": {"count": 3, "spacing": "= arm + 0.1"}, "solver": {"variables": VARIABLES}}
    _, shown = prepared(job_for(tmp_path, world.user_design(X), {"arm": [0.4, 0.5]}, **tables), tmp_path)
    assert "changes no part of it. It has no variable 'arm'" in shown


def test_the_walls_of_a_symmetric_design_may_stand_close(aedt, tmp_path):
    design = world.tunable_design(air_box=BOX)
    design["boundaries"]["Sym1"] = {"type": "Symmetry", "faces": design["boundaries"]["Rad1"]["faces"][1:2]}
    job = job_for(tmp_path, design, {"length": ["0.1 m", "1.3 m"]})
    with job.project.solver.new_session(tmp_path, print) as session:

        def set_up(length):
            design = job.design_of({"length": length})
            return session.set_up(design, session.settings.solve_request(design), tmp_path)[1]

        assert set_up(1.15).notes == ()
        with pytest.raises(UnusableGeometry, match="reaches through"):
            set_up(1.25)


@pytest.mark.parametrize("is_variable", [False, True])
def test_a_component_s_spacing_need_be_no_variable_but_sets_one_of_its_name(aedt, tmp_path, is_variable):
    design = world.user_design([])
    design["variables"] |= {"pitch": "600mm"} if is_variable else {}
    component = world.save_component(tmp_path / "dipole.a3dcomp", feed=[0, 0, 250])
    tables = {"array": {"count": 2, "spacing": "= pitch"}, "solver": {"component": str(component)}}
    job, _ = prepared(job_for(tmp_path, design, {"pitch": ["0.4 m", "0.6 m"]}, **tables), tmp_path)
    assert job.first_design().parameters == {"pitch": 0.6 if is_variable else 0.5}
    response = job.project.solver.solve(job.design_of({"pitch": 0.44}), tmp_path / "1", print)
    assert_same_array(response, true_array(row([-0.22, 0.22], 0.25), DIPOLE.length), origin=(0, 0, 0.25))
    assert last_copy(tmp_path / "1")["variables"].get("pitch") == ("440mm" if is_variable else None)
    if is_variable:
        with pytest.raises(InputError, match="a bare number is in lambda in this project, but pitch = 600 mm"):
            prepared(job_for(tmp_path, design, {"pitch": [0.4, 700]}, **tables), tmp_path / "bare")
