"""Turned elements, two ports to an element and monopoles, in the ideal and wire solvers."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from array_model.base.arrays import decibels, squared
from array_model.base.directions import from_angles
from array_model.base.errors import InputError, SolverError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Cosine, Dipole, Monopole, Patch
from array_model.geometry.layout import grid_layout
from array_model.response.metrics import far_field, radiation_matrix, realized_gain, reflected_waves
from hfss_bridge.ideal import IdealSolver, ideal_fields, ideal_response, pattern_span
from hfss_bridge.solver import Solver, require_physical, require_placement
from hfss_bridge.wire import WireSolver
from mlaas.project.job import Job
from mlaas.project.reading import parse_project
from tests.support.designs import CROSSED, DIPOLE, FREE_SPACE, FREQUENCY, GROUND, MONOPOLE, row, solve_wires
from tests.support.nec import nec_polarisation, own_axes, run_nec

COSINE = Cosine(type="cosine")
THETA, PHI = np.arange(0, 86, 4.25), np.arange(0, 360, 23.0)
SPHERE = from_angles(np.arange(0.7, 180, 6.1)[:, None], np.arange(0.3, 360, 7.3)).reshape(-1, 3)


def placed(element, positions, orientations=(0, 0, 0), platform=FREE_SPACE):
    return ArrayDesign((FREQUENCY,), element, positions, platform, orientations=orientations)


def circular_gains(response, weights, theta=0, phi=0):
    x, y = far_field(response, weights, from_angles(theta, phi))
    return decibels(squared(np.array([x + 1j * y, x - 1j * y])) / 2)


WIRES = {
    "tilted": placed(DIPOLE, row([0, 0.6, 1.2], 0.4), [[40, 20, 10], [90, 0, 90], [0, 0, 45]], GROUND),
    "crossed": placed(CROSSED, row([0, 0.6], 0.25), [[0, 0, 0], [20, 50, 30]], GROUND),
    "monopoles": placed(MONOPOLE, grid_layout(2, 2, 0.25, 0.25), platform=GROUND),
}


@pytest.mark.parametrize("name", WIRES)
def test_the_wire_solver_agrees_with_nec2c(name):
    design = WIRES[name]
    response = solve_wires(design)
    weights = (-1j) ** np.arange(len(design.ports)) / np.sqrt(len(design.ports))
    expected, reflection = run_nec(design, weights, THETA, PHI)
    gain = decibels(realized_gain(response, weights, from_angles(THETA[:, None], PHI)))
    assert np.abs(gain - expected)[expected > expected.max() - 10].max() < 0.1
    np.testing.assert_allclose(reflected_waves(response, weights) / weights, reflection, atol=0.02)
    np.testing.assert_array_equal(response.positions, design.port_positions)
    require_physical(design, response)


@pytest.mark.parametrize("solve", [solve_wires, ideal_response])
def test_port_b_lagging_gives_right_hand_polarisation(solve):
    design = placed(CROSSED, row([0], 0.25), [0, 0, 25], GROUND)
    right, left = circular_gains(solve(design), [1, -1j], 20, 40)
    nec_right, nec_left, _ = nec_polarisation(design, [1, -1j], 20, 40)
    assert right > left + 20
    assert nec_right > nec_left + 20
    assert right == pytest.approx(nec_right, abs=0.05 if solve is solve_wires else 0.5)


@pytest.mark.parametrize(
    ("element", "height", "orientation"),
    [(DIPOLE, 0.4, (40, 20, 10)), (DIPOLE, 0.7, (90, 0, 90)), (MONOPOLE, 0, (0, 0, 0))],
)
def test_closed_forms_over_a_ground_have_the_directivity_that_nec2c_finds(element, height, orientation):
    design = placed(element, row([0], height), orientation, GROUND)
    realized, reflection = run_nec(design, [1], THETA, PHI)
    expected = realized - decibels(1 - squared(reflection))
    gain = decibels(realized_gain(ideal_response(design), [1], from_angles(THETA[:, None], PHI)))
    assert np.abs(gain - expected)[expected > expected.max() - 6].max() < 0.25


def test_a_quarter_wave_monopole_has_5_16_dbi_at_the_horizon():
    design = placed(Monopole(type="monopole", length=0.25, radius=0.001), row([0]), platform=GROUND)
    assert decibels(realized_gain(ideal_response(design), [1], from_angles(90, 33))) == pytest.approx(5.16, abs=0.01)


def test_turned_dipoles_each_have_the_image_of_their_own_height():
    design = placed(DIPOLE, [[0, 0, 0.25], [1, 0, 0.5]], [0, 0, 30], GROUND)
    quarter_wave, half_wave = squared(ideal_fields(design, from_angles([0], 0), FREQUENCY)).sum(axis=(1, 2))
    assert decibels(quarter_wave) == pytest.approx(7.4, abs=0.1)
    assert half_wave < 1e-20


@pytest.mark.parametrize(("element", "platform"), [(COSINE, FREE_SPACE), (CROSSED, FREE_SPACE), (CROSSED, GROUND)])
def test_each_tilted_port_radiates_all_its_power(element, platform):
    design = placed(element, [[0, 0, 0.4], [1, 0, 0.9]], [[35, 70, 10], [120, 200, 50]], platform)
    np.testing.assert_allclose(radiation_matrix(ideal_response(design)).diagonal().real, 1, atol=0.005)


def test_a_tilted_point_is_polarised_along_its_own_y():
    x, y, z = own_axes(70, 130, 25)
    design = placed(COSINE, row([0]), [70, 130, 25])
    in_h_plane, behind = (z + np.sqrt(3) * x) / 2, -z
    (front, back), phi = (
        ideal_fields(design, np.array([in_h_plane, behind]), FREQUENCY)[0],
        np.arctan2(*in_h_plane[1::-1]),
    )
    theta, phi = np.degrees([np.arccos(in_h_plane[2]), phi])
    polar, azimuthal = from_angles(theta + 90, phi) @ y, from_angles(90, phi + 90) @ y
    cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    np.testing.assert_allclose(
        front, np.sqrt(2) * np.array([polar * cos - azimuthal * sin, polar * sin + azimuthal * cos])
    )
    assert not back.any()


def test_a_large_cylinder_is_held_on_a_small_grid_that_still_follows_each_element():
    azimuths = np.tile(np.arange(32) * 11.25, 8)
    positions = 2.5 * from_angles(90, azimuths) + np.repeat(np.arange(8), 32)[:, None] * [0, 0, 0.5]
    design = placed(COSINE, positions, np.column_stack([np.full(256, 90), azimuths, azimuths + 90]))
    response = ideal_response(design)
    assert response.patterns.nbytes < 40e6
    gain = squared(response.local_fields(SPHERE)).sum(axis=-1)
    exact = 4 * np.maximum(from_angles(90, azimuths) @ SPHERE.T, 0)
    assert np.abs(gain - exact).max() < 0.08
    assert np.abs(decibels(gain[exact > 0.4] / exact[exact > 0.4])).max() < 0.1


def test_patterns_are_shared_and_end_at_the_horizon_wherever_they_can():
    slant = placed(COSINE, row([0, 0.5]), [0, 0, 45])
    assert ideal_response(slant).distinct_patterns.shape[1] == 1
    dual = ideal_response(placed(Patch(type="dual_patch"), row([0, 0.5])))
    assert (dual.ports, dual.theta[-1]) == (("P1a", "P1b", "P2a", "P2b"), 90)
    np.testing.assert_allclose(dual.local_fields(from_angles([0], 0))[:2, 0], [[0, 2], [-2, 0]], atol=1e-6)
    assert (pattern_span(slant), pattern_span(replace(slant, orientations=[10, 0, 0]))) == (90, 180)


@pytest.mark.parametrize("solver", [IdealSolver(), WireSolver()])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"platform": FREE_SPACE}, "platform.ground: a monopole"),
        ({"orientations": [[0, 0, 0], [10, 0, 0]]}, "array: element 2 is tilted"),
        ({"positions": row([0, 1], 0.1)}, "array: element 1 does not stand"),
    ],
)
def test_a_monopole_must_stand_on_a_ground(solver, change, message):
    with pytest.raises(InputError, match=message):
        solver.check(replace(WIRES["monopoles"], **change))


def test_a_solver_that_knows_nothing_of_placement_is_not_given_any():
    class Released(Solver):
        name: str = "released"
        check = solve = IdealSolver.check

    require_placement(Released(), placed(DIPOLE, row([0, 1])))
    for design, key in zip(WIRES.values(), ("array", "element.type", "element.type"), strict=True):
        require_placement(WireSolver(), design)
        with pytest.raises(InputError, match=f"{key}: the released solver does not build"):
            require_placement(Released(), design)


def test_a_response_with_one_port_for_each_crossed_dipole_is_refused():
    single = ideal_response(placed(Dipole(type="dipole", length=0.5, radius=0.001), row([0, 0.6])))
    with pytest.raises(SolverError, match="2 ports for 2 elements of two ports each"):
        require_physical(WIRES["crossed"], single)


@pytest.mark.parametrize("kind", ["isotropic", "cosine", "dual_patch"])
def test_the_closed_form_of_tilted_points_is_what_their_grid_samples_and_goes_where_the_response_goes(kind):
    array = {"cylinder": [3, 1], "radius": 1, "rotation": 20}
    project = {"frequency": "1 GHz", "element": {"type": kind}, "array": array, "solver": {"name": "ideal"}}
    response = ideal_response(Job.of(parse_project(project, Path())).design)
    response = pickle.loads(pickle.dumps(response.select(ports=response.ports[:0:-1])))
    sampled, directions = replace(response), from_angles([10, 70, 100, 150], [15, 130, 200, 320])
    assert response.closed_form is not None
    assert sampled.closed_form is None
    np.testing.assert_allclose(response.local_fields(directions), sampled.local_fields(directions), atol=1e-5)
