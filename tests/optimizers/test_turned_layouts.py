"""Layouts of elements that are turned, or have two ports."""

from dataclasses import replace

import numpy as np
import pytest

from array_model.geometry.clearance import collisions
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Cosine
from array_model.geometry.layout import grid_layout, linear_layout
from array_model.response.metrics import radiated_power, unit_power
from hfss_bridge.ideal import ideal_response
from optimizers.layout.radiated_power import OverlapPower
from optimizers.spaces.base import GAP
from optimizers.spaces.linear import LinearSpace
from optimizers.spaces.planar import PlanarSpace
from optimizers.spaces.rules import PositionRules
from tests.support.designs import DIPOLE, FREE_SPACE, FREQUENCY, GROUND, dipoles, row
from tests.support.gradients import assert_gradient

CROSSED = DIPOLE.model_copy(update={"type": "crossed_dipole"})


def turned(positions, rotations):
    return replace(dipoles(positions), orientations=np.outer(rotations, [0, 0, 1.0]))


@pytest.mark.parametrize("symmetric", [False, True])
def test_a_row_packs_as_closely_as_its_turned_bodies_allow(symmetric):
    design = turned(linear_layout(5, 0.6), [0, 0, 90, 90, 0])
    space = LinearSpace(design, PositionRules(x=(-2, 2), symmetric=symmetric))
    packed = space.repair(np.zeros(space.free_count))
    across, along, mixed = 2 * DIPOLE.radius + GAP, DIPOLE.length + GAP, DIPOLE.length / 2 + DIPOLE.radius + GAP
    expected = [mixed, along, along, mixed] if symmetric else [across, mixed, along, mixed]
    np.testing.assert_allclose(np.diff(space.decode(packed)[:, 0]), expected, atol=1e-6)
    assert space.penalty(packed)[0] == 0 < space.penalty(0.99 * packed)[0]


def test_in_a_plane_each_pair_keeps_apart_by_its_own_bodies():
    def obeys(rotations, offset):
        space = PlanarSpace(turned(np.array([[0, 0, 0], [*offset, 0]]), rotations), PositionRules(x=(-1, 1), y=(-1, 1)))
        return space.obeys(np.array([0, 0, *offset]))

    assert obeys([0, 0], (0.1, 0)) and obeys([90, 90], (0, 0.1)) and obeys([0, 90], (0.3, 0))
    assert not (obeys([90, 90], (0.4, 0)) or obeys([0, 90], (0.2, 0)))
    design = turned(grid_layout(3, 2, 0.1, 0.1), [0, 90, 180, 270])
    space = PlanarSpace(design, PositionRules(x=(-1, 1), y=(-1, 1)))
    assert collisions(design) and not collisions(design.moved(space.decode(space.start())))


def test_each_element_starts_where_the_project_puts_it_whatever_their_order():
    angles = np.arange(6) * 60
    ring = np.column_stack([np.cos(np.radians(angles)), np.sin(np.radians(angles)), np.zeros(6)])
    for space in (
        LinearSpace(turned(row([0.6, -0.6, 1.2, 0]), [0, 90, 45, 0]), PositionRules(x=(-2, 2))),
        PlanarSpace(turned(ring, angles), PositionRules(x=(-2, 2), y=(-2, 2), symmetric=True)),
    ):
        start = space.start()
        np.testing.assert_allclose(space.decode(start), space.design.positions, atol=1e-9)
        np.testing.assert_allclose(space.encode(space.design.positions), start, atol=1e-9)
        shift = np.random.default_rng(0).normal(size=len(start))
        moves = (space.decode(start + shift) - space.decode(start))[:, :2]
        np.testing.assert_allclose(space.port_jacobian @ shift, moves[:, : space.dimensions].ravel(), atol=1e-9)
        assert space.backward(moves) @ shift == pytest.approx(np.sum(moves**2))


@pytest.mark.parametrize(
    ("element", "platform", "orientations"),
    [
        (DIPOLE, GROUND, [[0, 0, 30]]),
        (CROSSED, GROUND, [[0, 0, 0], [0, 0, 40]]),
        (Cosine(type="cosine", exponent=4), FREE_SPACE, [[25, 10, 0], [20, 200, 60]]),
    ],
    ids=["slant", "crossed", "tilted"],
)
def test_the_overlaps_of_a_search_are_those_of_the_integral_and_have_gradients(element, platform, orientations):
    rng = np.random.default_rng(0)
    positions = rng.uniform(-0.6, 0.6, (4, 3)) * [1, 1, 0] + [0, 0, 0.25]
    design = ArrayDesign((FREQUENCY,), element, positions, platform, orientations=np.array(orientations, float))
    response = ideal_response(design)
    weights, power = (
        unit_power(rng.normal(size=(5, len(response.ports), 2)) @ [1, 1j]),
        OverlapPower(response, [FREQUENCY]),
    )
    np.testing.assert_allclose(power(response.positions, weights, None)[0][0], radiated_power(response, weights), 4e-3)

    def total(xy):
        moved = design.moved(np.column_stack([xy.reshape(-1, 2), positions[:, 2]]))
        radiated, backward = power(moved.port_positions, weights, None)
        return radiated.sum(), backward(np.ones((1, 5))).positions.reshape(4, -1, 2).sum(axis=1).ravel()

    assert_gradient(total, positions[:, :2].ravel(), tolerance=1e-4)
