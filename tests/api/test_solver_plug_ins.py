"""A solver from a user's script or package. Workers and clusters are in ``test_name_clashes.py``."""

import errno
import pickle
import re
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pytest
from typer.testing import CliRunner

import mlaas
from array_model.base.directions import from_angles, position_phase
from hfss_bridge import catalog
from hfss_bridge.wire import WireSolver
from mlaas.cli import app
from mlaas.execution import executors
from mlaas.project.reading import parse_project
from tests.support.designs import dipoles, row
from tests.support.projects import DIPOLES, changed, summary, write_project

ROW = changed(DIPOLES, array={"count": 3, "spacing": 0.5})
PLUG_IN = """
import mlaas
from hfss_bridge.wire import WireSolver

class Packaged(mlaas.Solver):
    label = "a packaged solver"
    def check(self, design): pass
    def solve(self, design, folder, progress): return WireSolver().solve(design, folder, progress)
"""


class Mine(mlaas.Solver):
    name: str = "mine"
    label = "my solver"
    cell: mlaas.Length = 0.001
    model: mlaas.InputFile | None = None
    materials: tuple[mlaas.InputFile, ...] = ()
    method: str = "MoM"
    meshKind: Literal["TET", "HEX"] = "TET"

    def check(self, design):
        pass

    def solve(self, design, folder, progress):
        for path in self.inputs():
            progress(f"{path.read_text(encoding='utf-8')} at {path}")
        return WireSolver().solve(design, folder, progress)


@pytest.fixture(autouse=True)
def forgetting_solvers(monkeypatch):
    monkeypatch.setattr(catalog, "SOLVERS", dict(catalog.SOLVERS))
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *arguments: None)
    yield
    sys.modules.pop("plug_in", None)


def using(name, **keys):
    return ROW | {"solver": {"name": name, **keys}}


def with_solve(function):
    """A project whose solver passes the wire solver's response through a function."""

    @mlaas.register_solver
    class Changed(Mine):
        def solve(self, design, folder, progress):
            return function(super().solve(design, folder, progress))

    return using("mine")


def install(folder, package, *entries):
    (metadata := folder / f"{package}-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text(f"Name: {package}\nVersion: 1.0\n", encoding="utf-8")
    (metadata / "entry_points.txt").write_text("\n".join(["[mlaas.solvers]", *entries]), encoding="utf-8")
    (folder / "plug_in.py").write_text(PLUG_IN, encoding="utf-8")


def test_its_keys_take_units_and_files_and_a_run_resumes_until_a_file_changes(tmp_path):
    mlaas.register_solver(Mine)
    for name in ("model.cst", "foam.txt"):
        (tmp_path / name).write_text(name, encoding="utf-8")
    tables = using("Mine", cell="2 mm", model="model.cst", materials=["foam.txt"], method="MLFMM", meshkind="hex")
    solver = parse_project(tables, tmp_path).solver
    assert (solver.cell, solver.method, solver.meshKind) == (0.002, "MLFMM", "HEX")
    assert parse_project(using("mine", cell=0.1), tmp_path).solver.cell == pytest.approx(0.01, rel=1e-3)

    project, out, lines = write_project(tmp_path / "row.toml", tables), tmp_path / "out", []
    for _ in range(2):
        assert mlaas.run(project, out, progress=lines.append).simulations == 1
    assert sum("foam.txt at" in line for line in lines) == 1
    assert summary(out)["figures_from"] == "my solver"
    (tmp_path / "foam.txt").write_text("denser", encoding="utf-8")
    with pytest.raises(mlaas.InputError, match=r"foam\.txt has changed"):
        mlaas.run(project, out)


def test_a_run_whose_solver_has_since_lost_a_key_opens_but_does_not_resume(tmp_path):
    @mlaas.register_solver
    class Earlier(Mine):
        order: int = 2

    mlaas.run(using("mine"), tmp_path)
    mlaas.register_solver(Mine)
    assert mlaas.load_result(tmp_path).simulations == 1
    with pytest.raises(mlaas.InputError, match=r"solver\.order was 2, and is now left out\. Undo"):
        mlaas.run(using("mine"), tmp_path)


def test_input_files_of_one_name_stay_apart_on_a_cluster(tmp_path):
    paths = [tmp_path / "a" / "m.txt", tmp_path / "b" / "m.txt"]
    files = {path: path.parent.name.encode() for path in paths}
    task = Mine(model=paths[0], materials=paths[1:]), files, dipoles(row([0, 0.5]))
    assert [line[0] for line in executors._solve_on_cluster(pickle.dumps(task))[1]] == ["a", "b"]


def test_an_installed_package_is_found_and_a_broken_one_harms_no_other(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    assert not catalog.is_known("cst")
    install(tmp_path, "one", "CST = plug_in:Packaged", "broken = absent:Solver", "odd = plug_in:mlaas", "twin = a:A")
    install(tmp_path, "two", "twin = b:B", "wire = plug_in:Packaged")
    assert "a packaged solver" in mlaas.run(using("cst"), tmp_path / "out").verdict
    for name, message in {
        "broken": "cannot be loaded from the package one (absent:Solver): ModuleNotFoundError",
        "odd": "is not a solver",
        "twin": "each offer a solver named 'twin'",
        "feko": "cst",
    }.items():
        assert not catalog.is_known(name)
        with pytest.raises(mlaas.InputError, match=re.escape(message)):
            parse_project(using(name), tmp_path)
    with pytest.warns(UserWarning, match="package two .* built-in name 'wire'"):
        assert catalog.solver_class("wire") is WireSolver


@pytest.mark.parametrize("name", ["plug_in", "plug_in:Packaged", "plug_in.Packaged"])
def test_a_project_cannot_name_code(name, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "plug_in.py").write_text(PLUG_IN, encoding="utf-8")
    with pytest.raises(mlaas.InputError, match="there is no solver"):
        parse_project(using(name), tmp_path)
    assert "plug_in" not in sys.modules


def test_an_incomplete_solver_is_refused_when_it_is_registered():
    class NoSolve(mlaas.Solver):
        def check(self, design): ...

    class NoLabel(NoSolve):
        def solve(self, design, folder, progress): ...

    class NoName(NoLabel):
        label = "something"

    class Clash(WireSolver): ...

    class TextDefault(Mine):
        cell: mlaas.Length = "2 mm"

    for solver, message in {
        NoSolve: "define solve(self, design, folder, progress)",
        NoLabel: "has no label",
        NoName: "has no name",
        Clash: "'wire' is the name of a built-in solver",
        TextDefault: "cell: its default '2 mm' is text",
        Mine(): "give a subclass of Solver",
    }.items():
        with pytest.raises(mlaas.InputError, match=re.escape(message)):
            mlaas.register_solver(solver)


def test_a_wrong_return_type_stops_the_run_at_once(tmp_path):
    solves = []
    with pytest.raises(mlaas.InputError, match=r"Changed\.solve returned None; return an mlaas\.ArrayResponse"):
        mlaas.run(with_solve(solves.append), tmp_path / "solve")
    assert len(solves) == 1

    @mlaas.register_solver
    class Forgetful(Mine):
        def prepare(self, design, folder, progress): ...

    with pytest.raises(mlaas.InputError, match=r"prepare returned None; return an mlaas\.ArrayDesign"):
        mlaas.run(using("mine"), tmp_path / "prepare")


def test_the_progress_callback_still_goes_by_its_released_name():
    class Positional(Mine):
        def solve(self, design, folder, say):
            return say

        @contextmanager
        def session(self, folder, say):
            with super().session(folder, say=say) as solve:
                yield solve

    class KeywordOnly(Mine):
        def solve(self, design, folder, *, say):
            return say

    class AnyKeywords(Mine):
        def solve(self, design, folder, **keywords):
            return keywords["say"]

    design = dipoles(row([0, 0.5]))
    for solver in (Positional(), KeywordOnly(), AnyKeywords()):
        assert solver.solve(design, Path(), say=print) is solver.solve(design, Path(), progress=print) is print
        assert solver.prepare(design, Path(), say=print) is design
        with solver.session(Path(), say=print) as solve:
            assert solve(design, Path()) is print
    assert WireSolver().solve(design=design, folder=Path(), say=print).ports == ("P1", "P2")


def with_s(response, s):
    return replace(response, network=mlaas.s_network(response.frequencies, s, 50))


def about_the_origin(response):
    directions = from_angles(response.theta[:, None], response.phi).reshape(-1, 3)
    phase = position_phase(response.frequencies, response.positions, directions)
    return replace(response, patterns=response.patterns * phase.reshape(*response.patterns.shape[:-1], 1))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (about_the_origin, "phased about the origin"),
        (lambda r: replace(r, patterns=r.patterns.conj()), "conjugated"),
        (lambda r: replace(with_s(r, r.s.conj()), patterns=r.patterns.conj()), "conjugated"),
        (lambda r: replace(r, patterns=r.patterns / 2**0.5), "Some weights lose"),
        (lambda r: replace(r, patterns=r.patterns * 2**0.5), "more than goes in"),
        (lambda r: with_s(r, np.triu(r.s)), "not reciprocal"),
        (lambda r: replace(r, positions=r.positions * 1000), "in metres"),
        (lambda r: r.select(ports=r.ports[::-1]), "in the same order"),
        (lambda r: r.select(ports=r.ports[:2]), "2 ports for 3 elements"),
        (lambda r: replace(r, frequencies=r.frequencies / 1e9, network=None), "in Hz"),
        (lambda r: replace(r, theta=np.radians(r.theta)), "upper hemisphere"),
        (lambda r: replace(r, network=None), "no S-matrix"),
    ],
)
def test_the_check_names_the_convention_that_is_broken(mistake, message):
    with pytest.raises(mlaas.SolverError, match=message):
        mlaas.check_solver(with_solve(mistake))


def test_the_check_follows_turned_elements_with_two_ports(monkeypatch):
    project = changed(ROW, element={"type": "crossed_dipole"}, array={"sequential_rotation": True})
    assert len(mlaas.check_solver(project).ports) == 6
    solve = WireSolver.solve
    monkeypatch.setattr(WireSolver, "solve", lambda *arguments: about_the_origin(solve(*arguments)))
    with pytest.raises(mlaas.SolverError, match="phased about the origin"):
        mlaas.check_solver(project)


def test_the_check_passes_sound_solvers():
    for project in (ROW, changed(ROW, platform=None, array={"spacing": 0.25}), using("ideal")):
        assert len(mlaas.check_solver(project).ports) == 3
    lossy = with_solve(lambda r: replace(with_s(r, r.s * 0.64), patterns=r.patterns * 0.8))
    assert mlaas.check_solver(lossy, max_loss=0.6).s is not None


@pytest.mark.parametrize("fault", ["program", "output", "bug"])
def test_a_solver_that_breaks_is_tried_again_and_its_line_is_named(fault, tmp_path):
    calls = []

    @mlaas.register_solver
    class Breaking(Mine):
        name: str = "breaking"

        def solve(self, design, folder, progress):
            calls.append(folder)
            if fault == "program":
                subprocess.run([str(tmp_path / "no-such-solver")], check=True)
            return (folder / "fields.out").read_text(encoding="utf-8") if fault == "output" else [][0]

    with pytest.raises(mlaas.SolverError, match=r"it crashed with \w+Error: .*\(test_solver_plug_ins.py, line \d+\)"):
        mlaas.run(changed(ROW, solver={"name": "breaking"}), tmp_path / "run")
    assert len(calls) == 2
    assert summary(tmp_path / "run")["failed_simulations"] == 1


def test_a_full_disk_within_a_solver_is_not_blamed_on_the_layout(tmp_path):
    @mlaas.register_solver
    class Filling(Mine):
        name: str = "filling"

        def solve(self, design, folder, progress):
            raise OSError(errno.ENOSPC, "No space left on device")

    with pytest.raises(OSError, match="No space"):
        mlaas.run(changed(ROW, solver={"name": "filling"}), tmp_path)
    assert not list(tmp_path.rglob("failure.json"))


def test_the_doctor_lists_plug_ins():
    mlaas.register_solver(Mine)
    shown = CliRunner().invoke(app, ["doctor", "--no-solve"]).output
    assert "mine     usable: a plug-in, for figures from my solver" in shown
