"""The faults of a real export from 2024 R1, which the fake of that release has too."""

import numpy as np
import pytest

from array_model.base.errors import SolverError
from array_model.geometry.design import ArrayDesign
from array_model.response import ArrayResponse
from array_model.response.checks import radiated_shares
from hfss_bridge.exports.export import find_export
from hfss_bridge.exports.patterns import rephased
from hfss_bridge.exports.reader import read_export
from tests.support.aedt import world
from tests.support.aedt.jobs import AS_IT_STANDS, X, assert_same_array, solver_for
from tests.support.designs import GROUND, dipoles, row


def test_in_a_real_export_the_first_pattern_is_the_sum_of_all_after_the_first_frequency(real_exports):
    export = find_export(real_exports / "hfss2024_terminal4/hfss_metadata.xml")
    real = read_export(export)
    about_the_origin = rephased(real.patterns.copy(), real.frequencies, real.theta, real.phi, -real.positions)
    alone = real.patterns[:, :1] - about_the_origin[:, 1:].sum(axis=1, keepdims=True)
    mended = ArrayResponse(real.frequencies, ("first",), np.zeros((1, 3)), real.theta, real.phi, alone)
    stated = np.array(list(export.sources[0].radiated.values())) / 0.01
    assert (radiated_shares(real)[1:, 0] > 3 * stated[1:]).all()
    np.testing.assert_allclose(radiated_shares(mended)[1:, 0], stated[1:], rtol=0.06)


def test_several_frequencies_are_exported_one_at_a_time(aedt, tmp_path):
    world.install("2024.1")
    band = ArrayDesign((3e8, 2.9e8, 3.1e8), None, [])
    response = solver_for(tmp_path, world.user_design(X)).solve(band, tmp_path / "run", print)
    for frequency in band.frequencies:
        assert_same_array(response.select([frequency]), dipoles(row(X, 0.25), GROUND, frequencies=(frequency,)))


def test_phase_centres_that_cannot_be_set_matter_only_where_the_index_has_no_port_locations(aedt, tmp_path):
    solver = solver_for(tmp_path, world.user_design(X) | {"fixed_phase_centres": True}, angle_step=2)
    assert_same_array(solver.solve(AS_IT_STANDS, tmp_path / "later", print))
    world.install("2024.1")
    with pytest.raises(SolverError, match="phase centres could not be put at the ports"):
        solver.solve(AS_IT_STANDS, tmp_path / "run", print)
    assert len(world.events("solve")) == 1
