"""Reading a project with parameters or a band: what it means, and what is refused before any solve."""

from pathlib import Path

import numpy as np
import pytest

import mlaas
from hfss_bridge.wire import WireSolver
from mlaas.project.job import Job
from mlaas.project.reading import parse_project
from mlaas.record.stored_project import from_stored_form, stored_form
from tests.support.projects import DIPOLES, TUNABLE, changed

WAVELENGTH = 299_792_458 / 3e9
RANGES = TUNABLE["vary"]["parameters"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def job_of(project):
    return Job.of(parse_project(project, Path()))


def with_range(length, **tables):
    return changed(changed(TUNABLE, vary={"parameters": RANGES | {"length": length}}), **tables)


@pytest.mark.parametrize(
    ("length", "unit", "middle", "metres"),
    [
        ([0.4, 0.5], "lambda", 0.45, 0.45 * WAVELENGTH),
        ([40, 50], "mm", 45, 0.045),
        (["40 mm", "5 cm"], "lambda", 0.045, 0.045),
        (["0.4 lambda", "0.5λ"], "mm", 0.45 * WAVELENGTH, 0.45 * WAVELENGTH),
        ({"From": 40, "TO": 50, "start": 41.25, "unit": "mm"}, "lambda", 0.04125, 0.04125),
        ({"from": 40, "to": 50, "step": 4}, "mm", 44, 0.044),
        ({"values": ["50 mm", "1.8 in", "40 mm"]}, "lambda", 0.04572, 0.04572),
    ],
)
def test_a_value_is_bare_or_in_si_units_and_builds_the_same_once_stored(length, unit, middle, metres):
    project = parse_project(with_range(length, unit=unit), Path())
    for job in (Job.of(project), Job.of(from_stored_form(stored_form(project)))):
        design = job.first_design()
        assert design.parameters["length"] == pytest.approx(middle)
        assert design.element.length == pytest.approx(metres)


def test_expressions_reach_every_kind_of_number():
    parameters = {"t": ["1 mm", "2 mm"], "er": [2, 4], "z": ["40 ohm", "0.06 kohm"], "pitch": [50, 70]}
    substrate = {"permittivity": "= er", "thickness": "= t"}
    project = changed(
        TUNABLE,
        unit="mm",
        vary={"parameters": parameters},
        platform={"ground": "finite", "margin": "= 5 * t + 1", "substrate": substrate},
        array={"count": None, "grid": [2, 2], "spacing": ["= pitch", "= pitch + 1 cm"]},
    ) | {"element": {"type": "patch", "impedance": "= z"}}
    design = job_of(project).at({"t": 0.002, "er": 3.5, "z": 45, "pitch": 55}).design
    assert (design.element.impedance, design.platform.substrate.permittivity) == (45, 3.5)
    assert design.platform.margin == pytest.approx(0.011)
    np.testing.assert_allclose(np.ptp(design.positions, axis=0), [0.055, 0.065, 0])


def test_a_flat_table_of_positions_follows_the_height(tmp_path):
    (table := tmp_path / "xy.csv").write_text("x,y\n0,0\n0.6,0\n", encoding="utf-8")
    job = job_of(changed(TUNABLE, unit="lambda", array={"count": None, "spacing": None, "file": str(table)}))
    np.testing.assert_allclose(job.at({"length": 0.5, "height": 0.33}).design.positions[:, 2], 0.33 * WAVELENGTH)
    table.write_text("x,y,z\n0,0,0.2\n0.6,0,0.3\n", encoding="utf-8")
    with pytest.raises(mlaas.InputError, match=r"element\.height: array\.file gives"):
        mlaas.run(changed(TUNABLE, unit="lambda", array={"count": None, "spacing": None, "file": str(table)}))


def test_a_middle_that_cannot_be_built_gives_way_to_values_that_can():
    column = {"count": None, "grid": [1, 2], "spacing": 0.45}
    values = job_of(changed(TUNABLE, array=column, vary={"constraints": ["height > 0.3"]})).first_design().parameters
    assert 0.4 <= values["length"] < 0.45
    assert 0.3 < values["height"] <= 0.4


def test_the_start_moves_only_the_parameters_that_break_a_rule():
    spacings = {f"s{number}": [0.1, 0.4] for number in range(8)}
    rods = [
        {"from": [0, -0.2, f"= 1 + {n} + s{n}"], "to": [0, 0.2, f"= 1 + {n} + s{n}"], "radius": 0.003} for n in range(8)
    ]
    vary = {"parameters": RANGES | spacings, "constraints": [" + ".join(spacings) + " <= 0.9"]}
    values = job_of(changed(TUNABLE, vary=vary, platform={"rods": rods})).first_design().parameters
    assert values == pytest.approx({"length": 0.48, "height": 0.25} | dict.fromkeys(spacings, 0.1125), abs=1e-3)
    column = {"count": None, "grid": [1, 2], "spacing": 0.45}
    assert job_of(changed(TUNABLE, array=column)).first_design().parameters["height"] == 0.25


def test_a_lumped_part_s_range_is_searched_by_ratios():
    project = changed(TUNABLE, element={"impedance": "= z"}, vary={"parameters": RANGES | {"z": ["10 ohm", "1 kohm"]}})
    assert job_of(project).first_design().element.impedance == pytest.approx(100)


def test_a_bare_number_beside_millimetres_is_said_to_be_in_wavelengths():
    project = with_range(["20 mm", "30 mm"], element={"length": "= length + 0.25"})
    assert "is in wavelengths" in job_of(project).readings[0]
    assert job_of(project | {"unit": "lambda"}).readings == ()


def test_empty_tables_mean_no_parameters():
    assert not job_of(changed(DIPOLES, vary={"parameters": {}, "constraints": []})).has_parameters


REFUSED = [
    (changed(TUNABLE, element={"radius": None}), "radius: is missing; add it$"),
    (changed(TUNABLE, element={"length": "length"}), 'write "= length"'),
    (changed(TUNABLE, array={"count": "= length"}), "cannot stand for a count"),
    (with_range({"from": 0.4, "to": 0.5, "start": 0.4}, vary={"constraints": ["length > 0.45"]}), "each start is kept"),
    (changed(TUNABLE, element={"length": "= lenght"}), r"element\.length: .*did you mean 'length'"),
    (changed(TUNABLE, element={"length": 0.47}), r"vary\.parameters\.length: is not used"),
    (changed(TUNABLE, element={"length": 0.47}, vary={"constraints": ["length > height"]}), "length: is not used"),
    (with_range([0.5, 0.5]), r"vary\.parameters\.length: the range is empty"),
    (with_range([0.5, 0.4]), "runs backwards"),
    (with_range(0.5), "is not a range"),
    (with_range([0.4, 0.45, 0.5]), "is not a range"),
    (with_range([0.4, "50 mm"]), "is a plain number, beside a length"),
    (with_range(["40 mm", "50 furlong"]), "no unit that is known"),
    (with_range(["1 GHz", "2 GHz"]), r"element\.length: .*gives a frequency, where a length is needed"),
    (with_range(["40 mm", "50 mm"], element={"impedance": "= length"}), "gives a length, where a resistance"),
    (with_range(["40 m", "50 m"]), r"beyond"),
    (with_range({"from": 0.4, "to": 0.5, "start": 0.6}), "start is not among"),
    (with_range({"from": 0.4, "to": 0.5, "step": 0.04, "start": 0.45}), "the nearest is 0.44"),
    (with_range({"from": 0.4, "to": 0.5, "step": 1}), "step must be"),
    (with_range({"from": 0.4, "to": 0.5, "stpe": 1}), "did you mean 'step'"),
    (with_range({"values": [0.4, 0.4]}), "two or more"),
    (with_range({"values": [0.4, 0.5], "step": 0.1}), "remove from, to and step"),
    (changed(TUNABLE, vary={"constraints": ["height > length + 1"]}), r"constraints\[1\].*does not hold"),
    (changed(TUNABLE, vary={"constraints": ["width < 1"]}), r"constraints\[1\].*'width', which is no parameter"),
    (with_range(["40 mm", "50 mm"], vary={"constraints": ["length < 45"]}), "write its unit"),
    (changed(DIPOLES, vary={"constraints": ["a < 1"]}), r"add \[vary\.parameters\]"),
    (changed(DIPOLES, element={"length": "= length"}), r"element\.length: an expression .* with \[vary\.parameters\]"),
    (changed(TUNABLE, beam=[{"theta": "= height"}]), r"theta: an expression may stand only in"),
    (changed(TUNABLE, goal={"arc": "= -height"}), r"goal\.arc: an expression"),
    (changed(TUNABLE, goal=None), "toward nothing"),
    (changed(TUNABLE, surrogate={"model": "circuit"}), r"surrogate\.model"),
    (changed(TUNABLE, vary={"thinning": {}}), "one set of elements"),
    (changed(TUNABLE, vary={"positions": {}}, array={"spacing": "= 2 * length"}), "only a start"),
    (changed(TUNABLE, array={"count": 1, "spacing": None}, goal={"isolation": 20}), "at least 2 working ports"),
    (changed(TUNABLE, solver={"name": "files", "path": "export"}), "one finished design"),
    (changed(DIPOLES, frequency=[{"from": "3 GHz", "to": "2 GHz", "step": "1 MHz"}]), "frequency: .*backwards"),
    (changed(DIPOLES, frequency=[{"from": "2 GHz", "to": "3 GHz", "step": 10}]), "more than 201"),
    (changed(DIPOLES, frequency=[{"from": "2 GHz", "to": "3 GHz"}]), "from, to and step"),
]


@pytest.mark.parametrize(("project", "words"), REFUSED, ids=[words for _, words in REFUSED])
def test_bad_input_is_refused_before_any_solve(project, words, monkeypatch):
    monkeypatch.setattr(WireSolver, "solve", None)
    with pytest.raises(mlaas.InputError, match=words):
        mlaas.run(project, "run")
    assert not Path("run").exists()


@pytest.mark.parametrize(
    ("frequency", "megahertz"),
    [
        ({"from": "2.4 GHz", "to": "2.5 GHz", "step": "25 MHz"}, [2450, 2400, 2425, 2475, 2500]),
        ({"from": "100 MHz", "to": "110 MHz", "step": "4 MHz"}, [104, 100, 108, 110]),
        ({"from": "7 MHz", "to": "7.1 MHz", "step": "50 kHz"}, [7.05, 7, 7.1]),
        (["2.5 GHz", {"from": "2.4 GHz", "to": "2.5 GHz", "step": "1 GHz"}, "5 GHz"], [2500, 2400, 5000]),
    ],
)
def test_a_band_holds_both_ends_and_wavelengths_refer_to_its_middle(frequency, megahertz):
    project = parse_project(DIPOLES | {"frequency": frequency}, Path())
    assert np.divide(project.frequency, 1e6) == pytest.approx(megahertz)
    assert project.element.length == pytest.approx(0.46 * 299.792458 / megahertz[0])
