"""Turned elements and elements with two ports, in generated designs and in the user's own."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Patch
from array_model.geometry.platform import Platform
from hfss_bridge.hfss.solver import HfssSolver
from tests.hfss_bridge.hfss.test_generated import SUBSTRATE, built
from tests.support.aedt import designs, world
from tests.support.aedt.jobs import AS_IT_STANDS, VARIABLES, X, assert_same_array, solver_for
from tests.support.designs import CROSSED, FREQUENCY, GROUND, MONOPOLE, dipoles, row

SOLVER = HfssSolver(angle_step=5)


def crossed(positions, orientations=(0, 0, 0)):
    return ArrayDesign((FREQUENCY,), CROSSED, positions, GROUND, orientations=np.array(orientations))


def test_generated_wires_are_the_wire_solver_s_and_another_turn_is_not_taken_for_solved(aedt, tmp_path):
    stacked = [[0.1, 0, 0.4], [0.1, 0, 1.1]]
    with SOLVER.session(tmp_path / "session", print) as solve:
        for design in (
            crossed(stacked, [[70, 20, 45], [0, 0, 200]]),
            crossed(stacked, [[70, 20, 45], [0, 0, 30]]),
            ArrayDesign((FREQUENCY,), MONOPOLE, row([0, 0.3]), GROUND),
        ):
            response = solve(design, tmp_path / "layout")
            assert response.ports == design.ports
            assert_same_array(response, design)


def test_a_turned_dual_patch_is_one_sheet_with_two_probes(aedt, tmp_path):
    platform = Platform(ground="finite", margin=0.002, substrate=SUBSTRATE)
    patch = Patch(type="dual_patch", length=0.01, feed_offset=0.002 * 2**0.5, probe_radius=0.00025 * 2**0.5)
    design = ArrayDesign((10e9,), patch, row([0.02]), platform, orientations=np.array([0, 0, 45]))
    parts = built(design, tmp_path)["objects"]
    half = 5 * 2**0.5
    np.testing.assert_allclose(
        shapely.Polygon(parts["P1_patch"]["corners"]).bounds, [20 - half, -half, 20 + half, half]
    )
    assert shapely.Polygon(parts["ground_1"]["corners"]).bounds[3] == pytest.approx(half + 2)
    assert parts["P1a_sheet"]["line"] == [[22, -2, 0], [22, -2, 1.5]]
    assert parts["P1b_sheet"]["line"] == [[22, 2, 0], [22, 2, 1.5]]
    assert parts["P1a_sheet"]["corners"][:2] == [[21.5, -2.5, 0], [22.5, -1.5, 0]]


def test_the_pairs_of_a_users_design_move_through_its_variables(aedt, tmp_path):
    model = world.user_design(X[:2], origin=(0, 0, 244), names=["V1", "V2"])
    for n in (2, 1):
        model["dipoles"][f"H{n}"] = designs.dipole([f"place{n}", 0, 256], along=(-1, 0, 0))
    keys, layout = {"variables": {"x": ["x1", "x2"]}}, AS_IT_STANDS.moved(row([0.7, -0.1]))
    response = solver_for(tmp_path, model, pairs="nearest", **keys).solve(layout, tmp_path / "run", print)
    assert response.ports == ("V1:1", "H1:1", "V2:1", "H2:1")
    assert_same_array(response, crossed(row([0.7, -0.1], 0.25)), (0, 0, 0.25))
    with pytest.raises(InputError, match=r"If each has two, say which in solver.pairs"):
        solver_for(tmp_path, model, **keys).solve(layout, tmp_path / "unpaired", print)


def test_a_component_with_two_ports_is_turned_with_the_layout(aedt, tmp_path):
    component = world.save_component(tmp_path / "x.a3dcomp", a=[0, 0, -6], b=[0, 0, 6, -1, 0, 0])
    design = crossed([[0, 0, 0.4], [0.8, 0.1, 0.5]], [[40, 200, 10], [0, 0, 90]])
    solver = solver_for(tmp_path, world.user_design([]), component=component, pairs="nearest")
    assert_same_array(solver.solve(replace(design, element=None), tmp_path / "run", print), design)


def test_what_cannot_be_turned_is_refused_without_starting_aedt(aedt, tmp_path):
    turned = replace(dipoles(row(X)), element=None, orientations=np.array([0, 0, 90]))
    with pytest.raises(InputError, match=r"^array: solver.variables move elements, but cannot turn them"):
        solver_for(tmp_path, world.user_design(X), variables=VARIABLES).check(turned)
    with pytest.raises(ValueError, match="pairs belongs to a design of your own"):
        HfssSolver(pairs="nearest")
