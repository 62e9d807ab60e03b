"""Surrogates of elements that are turned, or have two ports."""

from pathlib import Path

import numpy as np
import pytest

import mlaas
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.layout import grid_layout
from array_model.goal.region import Region
from surrogate.learning import learn
from tests.support.designs import DIPOLE, FENCED, FREQUENCY, row, solve_wires
from tests.support.gradients import assert_gradient

pytestmark = pytest.mark.xdist_group("turned surrogates")
CROSSED = DIPOLE.model_copy(update={"type": "crossed_dipole"})
FENCE = np.array([[-2.4, 0, 0.2]])
# The element, its rotations, and whether the layout is a plane.
CASES = {"crossed row": (CROSSED, [20], False), "rotated plane": (DIPOLE, [0, 60, 120, 180, 240, 300], True)}


def turned(*rotations):
    return np.outer(rotations, [0, 0, 1.0])


def solved(element, rotations, is_planar, seed):
    rng = np.random.default_rng(seed)
    if is_planar:
        positions = grid_layout(3, 2, 0.7, 0.7, 0.25) + rng.uniform(-0.1, 0.1, (6, 3)) * [1, 1, 0]
    else:
        positions = row(np.cumsum(rng.uniform(0.52, 0.85, 4)) - 2, 0.25)
    return solve_wires(ArrayDesign((FREQUENCY,), element, positions, FENCED, orientations=turned(*rotations)))


@pytest.fixture(scope="module")
def learned():
    """By case, a surrogate and a layout that it has not seen. The patterns of one cut are quick to learn."""
    found = {}
    for name, case in CASES.items():
        *training, unseen = (solved(*case, seed) for seed in range(5))
        found[name] = learn(training, Region(0), FENCE, orientations=[turned(*case[1])] * 4), unseen
    return found


@pytest.mark.parametrize("case", CASES)
def test_an_unseen_layout_is_predicted_as_the_wire_solver_solves_it(learned, case):
    surrogate, unseen = learned[case]
    accuracy = surrogate.predict(unseen.positions).accuracy(unseen)
    assert (surrogate.kind, list(surrogate.held_out_db)) == ("circuit", ["circuit"])
    assert accuracy.pattern_db < -30
    assert accuracy.s_db < -50
    assert accuracy.coverage > 0.6


def test_coupling_is_predicted_between_orientations_that_were_never_neighbours(learned):
    rotations = [120, 0, 240, 300, 180, 60]
    shuffled = solved(DIPOLE, rotations, True, seed=9)
    accuracy = learned["rotated plane"][0].predict(shuffled.positions, turned(*rotations)).accuracy(shuffled)
    assert accuracy.pattern_db < -22
    assert accuracy.s_db < -50


@pytest.mark.parametrize("case", CASES)
def test_gradients_match_finite_differences(learned, case):
    surrogate, unseen = learned[case]
    ports_each, rng = CASES[case][0].port_count, np.random.default_rng(0)
    radiator = surrogate.anchored(unseen).model.toward(Region(0).cover(0.2), [FREQUENCY], True)
    weights, layout = rng.normal(size=(2, len(unseen.ports), 2)) @ [1, 1j], unseen.positions[::ports_each]
    moving = 1 + CASES[case][2]

    def cost(shifts):
        moved = layout + np.pad(shifts.reshape(-1, moving), ((0, 0), (0, 3 - moving)))
        field, reflected, backward = radiator(np.repeat(moved, ports_each, axis=0), weights)
        d_positions = backward(2e-2 * field, 20 * reflected)[1].reshape(-1, ports_each, 2).sum(axis=1)
        return 1e-2 * np.sum(np.abs(field) ** 2) + 10 * np.sum(np.abs(reflected) ** 2), d_positions[:, :moving].ravel()

    assert_gradient(cost, rng.normal(0, 0.03, len(layout) * moving), step=1e-3, tolerance=0.003)


def test_two_port_elements_are_given_once_or_port_by_port_in_any_order(learned):
    surrogate, unseen = learned["crossed row"]
    np.testing.assert_array_equal(surrogate.predict(unseen.positions[::2]).response.positions, unseen.positions)
    side_by_side = unseen.select(ports=unseen.ports[::2] + unseen.ports[1::2])
    assert surrogate.predict(side_by_side.positions).accuracy(side_by_side).pattern_db < -30
    assert len(surrogate.predict(unseen.positions[:1]).response.ports) == 2


def test_orientations_that_are_unknown_or_do_not_fit_are_refused(learned):
    (surrogate, unseen), crossed = learned["rotated plane"], learned["crossed row"][1]
    for call, message in (
        (lambda: surrogate.predict(unseen.positions, turned(45)), "seen no element with .* rotation = 45"),
        (lambda: surrogate.predict(unseen.positions[:4]), "do not tell how 4 elements are turned"),
        (lambda: surrogate.predict(unseen.positions[:2], turned(0, 60, 120)), "3 for 2 elements"),
        (lambda: surrogate.predict(unseen.positions, [0, 60, 120]), "orientations must be rows"),
        (lambda: surrogate.anchored(unseen).predict(unseen.positions, turned(0)), "turned as they were"),
        (lambda: learn([crossed], kinds=["base_element"]), "kinds: the base element model is for"),
        (lambda: learn([crossed, unseen]), "another number of ports"),
        (lambda: learn([unseen, unseen], orientations=[turned(0)]), "one array for each response"),
        (lambda: learn([unseen], orientations=[turned(0)] * 2), "one array for each response"),
    ):
        with pytest.raises(InputError, match=message):
            call()


def test_a_surrogate_keeps_its_orientations_when_it_is_saved(learned, tmp_path):
    surrogate, unseen = learned["rotated plane"]
    mlaas.save_surrogate(surrogate, tmp_path / "model.npz")
    assert mlaas.load_surrogate(tmp_path / "model.npz").predict(unseen.positions).accuracy(unseen).pattern_db < -30


def test_a_surrogate_stored_in_format_2_predicts_its_sequentially_rotated_row():
    unseen = solved(DIPOLE, [0, 90, 180, 270], False, seed=7)
    surrogate = mlaas.load_surrogate(Path(__file__).parents[1] / "stored/surrogate-2.npz")
    assert surrogate.predict(unseen.positions).accuracy(unseen).pattern_db < -25
