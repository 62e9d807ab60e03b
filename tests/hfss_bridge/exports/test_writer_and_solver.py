"""Responses written as HFSS's files, and read again by the files solver."""

from dataclasses import replace

import numpy as np
import pytest
import skrf

from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.response import s_network
from array_model.response.response_file import save_response
from hfss_bridge.exports.solver import FilesSolver
from hfss_bridge.exports.writer import write_export
from tests.support.designs import FREQUENCY, GROUND, dipoles, row, solve_wires
from tests.support.solver_contract import SolverContract

IMPORTED = ArrayDesign((FREQUENCY,), None, [])


class TestContract(SolverContract):
    design = dipoles(row([-0.9, -0.3, 0.3, 0.9], 0.25), GROUND)

    @pytest.fixture(scope="class", autouse=True)
    @classmethod
    def exported(cls, tmp_path_factory):
        cls.solver = FilesSolver(path=write_export(solve_wires(cls.design), tmp_path_factory.mktemp("export")))

    def unsolvable(self, design):
        return design.moved(design.positions * 1.1)


@pytest.mark.parametrize(("count", "impedance"), [(1, 75.0), (2, [50.0, 75.0]), (5, 50.0)])
def test_what_is_written_is_read_back_and_names_stay_text(pair, tmp_path, count, impedance):
    random = np.random.default_rng(count)
    base = FilesSolver(path=pair).read()
    frequencies, shape = [1e9, 2.4567891e9], (2, count, *base.patterns.shape[2:])
    s = 0.1 * (random.normal(size=(2, count, count)) + 1j * random.normal(size=(2, count, count)))
    response = replace(
        base,
        frequencies=frequencies,
        ports=[f"<é & '{n}'>, \"!=\":1" for n in range(count)],
        positions=random.normal(size=(count, 3)),
        patterns=random.normal(size=shape) + 1j * random.normal(size=shape),
        network=s_network(frequencies, s, impedance),
    )
    again = FilesSolver(path=write_export(response, tmp_path / "out")).read()
    assert again.ports == response.ports
    for field in ("frequencies", "positions", "theta", "phi", "patterns", "s"):
        np.testing.assert_allclose(getattr(again, field), getattr(response, field), rtol=1e-6)
    independent = skrf.Network(str(tmp_path / "out" / f"array.s{count}p"))
    np.testing.assert_allclose(independent.s, s)
    np.testing.assert_allclose(independent.z0, response.network.z0)


def test_azimuths_on_both_sides_of_zero_are_written_as_one_run(pair, tmp_path):
    whole = FilesSolver(path=pair).read()
    columns = [0, 1, 2, 22, 23]
    part = replace(whole, phi=whole.phi[columns], patterns=whole.patterns[:, :, :, columns], network=None)
    again = FilesSolver(path=write_export(part, tmp_path / "out")).read()
    np.testing.assert_allclose(again.patterns, part.patterns, atol=1e-6)
    assert again.network is None


def test_an_export_never_overwrites_and_reading_changes_nothing(pair):
    before = {path: path.read_bytes() for path in pair.rglob("*")}
    solver = FilesSolver(path=pair)
    with pytest.raises(InputError, match="is in use"):
        write_export(solver.solve(IMPORTED, pair, print), pair)
    assert {path: path.read_bytes() for path in pair.rglob("*")} == before
    assert set(solver.inputs()) == set(before) - {pair / "a.txt"}
    assert solver.gives_s_matrix()
    assert not FilesSolver(path=pair, touchstone=False).gives_s_matrix()


def test_a_saved_response_is_read_with_a_choice_of_ports(pair, tmp_path):
    whole = FilesSolver(path=pair).read()
    save_response(whole, tmp_path / "a.npz")
    for path in (tmp_path / "a.npz", pair):
        chosen = FilesSolver(path=path, ports="FÉ[1,2]").solve(IMPORTED, tmp_path, print)
        assert chosen.ports == whole.ports[1:]
        assert chosen.s == pytest.approx(-0.5)
    with pytest.raises(InputError, match=r"^solver\.impedance: applies to a solver's own files"):
        FilesSolver(path=tmp_path / "a.npz", impedance=75.0).check(IMPORTED)
    with pytest.raises(InputError, match=r"^solver\.path: .*no data at 1 GHz"):
        FilesSolver(path=pair).check(replace(IMPORTED, frequencies=(1e9,)))


def test_a_saved_response_may_have_its_suffix_in_any_letter_case(pair, tmp_path):
    patterns_only = FilesSolver(path=pair, touchstone=False).read()
    save_response(patterns_only, tmp_path / "a.npz")
    solver = FilesSolver(path=(tmp_path / "a.npz").rename(tmp_path / "a.NPZ"))
    np.testing.assert_array_equal(solver.solve(IMPORTED, tmp_path, print).patterns, patterns_only.patterns)
    assert solver.inputs() == [solver.path]
    assert not solver.gives_s_matrix()
