import codecs
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import projects
from array_model.base.errors import InputError
from mlaas.cli import app
from mlaas.project.checks import check_job
from mlaas.project.job import Job
from mlaas.project.reading import parse_project, read_tables
from tests.support.projects import DIPOLES, IDEAL, MOVING, changed, write_project

POSITIONS = MOVING["vary"]["positions"]
FAULTS = {
    "misspelt key": (
        changed(DIPOLES, element={"lenght": 0.4}),
        "element.lenght: there is no such key; did you mean 'length'?",
    ),
    "misspelt table": (DIPOLES | {"goals": {"sll": -20}}, "goals: there is no such key; did you mean 'goal'?"),
    "misspelt solver key": (changed(DIPOLES, solver={"mesh": "fine"}), "solver.mesh: there is no such key"),
    "missing key": (changed(DIPOLES, element={"radius": None}), "element.radius: is missing; add it"),
    "no frequency": (changed(DIPOLES, frequency=None), "frequency: is missing"),
    "no solver": (changed(DIPOLES, solver=None), "solver: is missing"),
    "unknown solver": (changed(DIPOLES, solver={"name": "cst"}), "set name to one of ideal, wire"),
    "unknown element": (changed(DIPOLES, element={"type": "horn"}), "element: there is no type 'horn'; use one of"),
    "length as frequency": (
        changed(DIPOLES, frequency="10 mm"),
        "frequency: '10 mm' is not in a unit of frequency; use",
    ),
    "bare gigahertz": (changed(DIPOLES, frequency=10), "frequency: 10 Hz is outside"),
    "wrong unit": (changed(DIPOLES, array={"spacing": "5 GHz"}), "array.spacing: '5 GHz' is not in a unit of length"),
    "unknown unit": (changed(DIPOLES, unit="feet"), "unit: 'feet' is not a unit of length; use one of"),
    "decimal comma": (changed(DIPOLES, frequency="2,4 GHz"), "with a decimal point"),
    "text for a number": (changed(DIPOLES, array={"count": "five"}), "array.count: must be a whole number"),
    "negative size": (
        changed(DIPOLES, array={"spacing": -1}),
        "array.spacing: cannot be -1; it must be greater than 0",
    ),
    "second beam": (
        changed(DIPOLES, beam=[{"theta": 0}, {"theta": 120}]),
        "beam[2]: at theta 120, it lies below the horizon",
    ),
    "positive side lobes": (
        changed(DIPOLES, goal={"sll": 20}),
        "goal.sll: this is a ceiling in dB below a peak, so it is negative; write -20",
    ),
    "beam off the cut": (
        changed(DIPOLES, beam=[{"theta": 20, "phi": 45}]),
        "beam[1]: points outside the plane phi = 0",
    ),
    "overlap": (
        changed(DIPOLES, array={"count": None, "grid": [2, 2], "spacing": 0.4}),
        "array: elements 1 and 3 touch or overlap",
    ),
    "in a forbidden area": (
        changed(DIPOLES, platform={"forbidden": [{"x": [-0.1, 0.1]}]}),
        "element 3 lies in platform.forbidden[1]",
    ),
    "on a rod": (
        changed(DIPOLES, platform={"rods": [{"from": [0, 0, 0.1], "to": [0, 0, 0.4], "radius": 0.003}]}),
        "element 3 touches platform.rods[1]",
    ),
    "in the ground": (changed(DIPOLES, element={"height": 0}), "ground"),
    "no room": (changed(MOVING, array={"count": 12}), "vary.positions: only 9 of the 12 elements fit"),
    "no room in a plane": (
        changed(MOVING, array={"count": 99}, vary={"positions": POSITIONS | {"y": [0, 1]}}),
        "vary.positions: at most",
    ),
    "spacings crossed": (
        changed(MOVING, vary={"positions": POSITIONS | {"max_spacing": 0.3}}),
        "max_spacing is below min_spacing",
    ),
    "range backwards": (
        changed(MOVING, vary={"positions": {"x": [2, -2]}}),
        "vary.positions.x: the range runs backwards",
    ),
    "moving toward nothing": (changed(MOVING, goal=None), "goal: positions vary, but toward nothing"),
    "absurd count": (changed(DIPOLES, array={"count": 10**9}), "array.count: cannot be 1000000000"),
    "absurd grid": (changed(DIPOLES, array={"count": None, "grid": [4000, 4000]}), "use at most 4096"),
    "too much wire": (changed(DIPOLES, array={"count": 3000}), "beyond the wire solver's"),
    "absurd extent": (changed(DIPOLES, array={"spacing": "500 m"}), "array: reaches"),
    "absurd range": (changed(MOVING, vary={"positions": {"x": [-1e6, 1e6]}}), "vary.positions.x: reaches"),
    "absurd band": (
        changed(DIPOLES, frequency=[3e9 + 1e6 * n for n in range(200)], array={"count": 400}),
        "frequency: the patterns would take",
    ),
    "reflection of ideal elements": (
        changed(IDEAL, goal={"arc": -10}),
        "goal.arc: active reflection needs an S-matrix",
    ),
    "element for another solver": (changed(IDEAL, solver={"name": "wire"}), "element.type: the wire solver takes only"),
    "missing layout file": (
        changed(IDEAL, array={"count": None, "file": "nowhere.csv"}),
        "nowhere.csv: cannot be read",
    ),
    "unknown failed port": (changed(IDEAL, array={"failed": ["P9"]}), "array.failed: there is no port 'P9'"),
    "bits without phases": (changed(IDEAL, vary={"phase_bits": 4}), "phase_bits needs excitation"),
    "odd symmetric count": (
        changed(IDEAL, vary={"thinning": {"on": 5, "symmetric": True}}, goal={"minimize": "sll"}),
        "vary.thinning.on: 5 cannot be had",
    ),
    "range without width": (changed(MOVING, vary={"positions": POSITIONS | {"y": [0, 0]}}), "a range has no width"),
    "moving row along y": (changed(MOVING, array={"count": None, "grid": [1, 4]}), "must lie along x"),
    "samples too large": (changed(MOVING, surrogate={"samples": 1, "sample_count": 12}), "surrogate.sample_count"),
    "a size for no samples": (changed(MOVING, surrogate={"sample_count": 3}), "set surrogate.samples too"),
    "not a run to learn from": (changed(MOVING, surrogate={"runs": ["nowhere"]}), "is not a run folder"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_bad_input_exits_2_naming_the_file_the_key_and_the_remedy_and_writes_nothing(tmp_path, fault):
    tables, message = FAULTS[fault]
    project = write_project(tmp_path / "faulty.toml", tables)
    done = CliRunner().invoke(app, ["run", str(project), "--out", str(tmp_path / "out")])
    assert done.exit_code == 2, done.exception
    assert done.stderr.startswith(str(project))
    assert message in done.stderr
    assert ";" in done.stderr
    assert list(tmp_path.iterdir()) == [project]


@pytest.mark.parametrize(
    ("table", "tables", "message"),
    [
        ("amplitude\n1\n1\n1\n", changed(DIPOLES, array={"weights": "t.csv"}), "has 3 rows; give one for each of 5"),
        ("x,z\n0,0.2\n0.6,0.3\n", MOVING | {"array": {"file": "t.csv"}}, "must all have the same z"),
    ],
)
def test_a_table_that_does_not_fit_is_refused_before_any_simulation(tmp_path, table, tables, message):
    (tmp_path / "t.csv").write_text(table, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        check_job(Job.of(parse_project(tables, tmp_path)))


def test_a_file_that_is_not_toml_shows_the_line(tmp_path):
    (project := tmp_path / "p.toml").write_text('unit = "mm"\nfrequency = 10 GHz\n', encoding="utf-8")
    with pytest.raises(InputError, match=r"line 2.*'frequency = 10 GHz'; put text and values with units in"):
        read_tables(project)


def test_neither_a_run_nor_init_overwrites_someone_s_files(tmp_path):
    (theirs := tmp_path / "design.csv").write_text("mine", encoding="utf-8")
    project = write_project(tmp_path / "p.toml", IDEAL)
    for arguments in (
        ["run", str(project), "--out", str(tmp_path)],
        ["run", str(project), "--out", str(theirs)],
        ["init", str(theirs)],
    ):
        assert CliRunner().invoke(app, arguments).exit_code == 2
    assert sorted(tmp_path.iterdir()) == [theirs, project]
    assert theirs.read_text(encoding="utf-8") == "mine"


SAVED_AS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16 with CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "code page": lambda text: ("# Entwurf für 30° Schwenk\n" + text).encode("cp1252"),
    "spaces that do not break": lambda text: text.replace("length = ", "length\xa0=\xa0").encode(),
    "upper case": lambda text: text.upper().encode(),
    "units as typed": lambda text: (
        text.replace("2.4 GHz", "2400mhz").replace("spacing = 0.6", 'spacing = "0.6λ"').encode()
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_project_means_the_same_however_it_was_saved(tmp_path, form):
    (path := tmp_path / "p.toml").write_bytes(SAVED_AS[form](projects.STARTER.read_text(encoding="utf-8")))
    found, expected = (parse_project(read_tables(each), tmp_path) for each in (path, projects.STARTER))
    assert found.model_dump(exclude={"unit"}) == expected.model_dump(exclude={"unit"})


@pytest.mark.parametrize("typed", [r'"tables\new\users.csv"', r'"tables\\new\\users.csv"', r"'tables\new\users.csv'"])
def test_a_windows_path_is_found_however_it_was_quoted(tmp_path, typed):
    (table := tmp_path / "tables/new/users.csv").parent.mkdir(parents=True)
    table.write_text("x\n0\n0.7\n", encoding="utf-8")
    text = f'frequency = "1 GHz"\nunit = "m"\narray.file = {typed}  # not "a\\b"\nsolver.name = "ideal"\n'
    (path := tmp_path / "p.toml").write_text(text, encoding="utf-8")
    assert Job.of(parse_project(read_tables(path), tmp_path)).design.positions[:, 0].tolist() == [0, 0.7]


def paths_in(value, path=()):
    yield path
    for key, each in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield from paths_in(each, (*path, key))


ODD_VALUES = [0, -1, 1e300, 1e-300, float("nan"), True, "", "x", "1 m", [], [0], [[]], [1, 2, 3, 4], {}, {"a": 1}]


@given(paths=st.lists(st.sampled_from(list(paths_in(MOVING))[1:]), min_size=8, max_size=8))
def test_any_value_anywhere_is_accepted_or_refused_in_words(tmp_path_factory, paths):
    for path in paths:
        for value in ODD_VALUES:
            tables = table = changed(MOVING)
            for key in path[:-1]:
                table = table[key]
            table[path[-1]] = value
            try:
                check_job(Job.of(parse_project(tables, tmp_path_factory.getbasetemp())))
            except InputError as error:
                assert ": " in str(error)


def test_help_loads_nothing_heavy():
    script = "import sys, mlaas.cli; print(*{'numpy', 'scipy', 'pydantic', 'matplotlib'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.strip() == ""
    )
