import numpy as np
import pytest
import shapely
from scipy.optimize import linprog
from scipy.spatial.distance import cdist

from array_model.geometry.clearance import collisions, keep_outs
from array_model.geometry.contact import boxes_touch, segment_distance
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Patch, Resonator
from array_model.geometry.layout import grid_layout, ring_layout
from array_model.geometry.orientation import facing_outward, frames_of
from array_model.geometry.platform import Fence, Platform, Post, Rod
from tests.support.designs import CROSSED, DIPOLE, FREE_SPACE, FREQUENCY, GROUND, MONOPOLE, row

PATCH = Patch(type="patch", width=0.4, length=0.2)
RESONATOR = Resonator(type="resonator", permittivity=10, radius=0.1, height=0.1, stub_length=0.15)
BOARD = Platform(ground="finite", outline=[(-1, -0.15), (1, -0.15), (1, 0.15), (-1, 0.15)])


def placed(element, positions, orientations, platform=FREE_SPACE):
    return ArrayDesign((FREQUENCY,), element, positions, platform, orientations=orientations)


def test_the_distance_between_wires_is_that_of_their_nearest_samples():
    ends = np.random.default_rng(1).normal(size=(40, 2, 2, 3))
    ends[:10, 1] = ends[:10, 0] + ends[:10, 1, :1]  # Parallel.
    sampled = [cdist(*(np.linspace(*each, 300) for each in pair)).min() for pair in ends]
    np.testing.assert_allclose(segment_distance(ends[:, 0], ends[:, 1]), sampled, atol=0.004)


def test_boxes_touch_where_a_linear_program_finds_a_point_in_both():
    random, widths = np.random.default_rng(2), np.array([1.0, 0.5, 0.05])
    first, second = (frames_of(random.uniform(0, 360, (80, 3))) for _ in range(2))
    offsets = random.uniform(-0.4, 0.4, (80, 3))
    bounds = np.tile(np.column_stack([-widths / 2, widths / 2]), (2, 1))
    expected = [
        linprog(np.zeros(6), A_eq=np.hstack([one, -other]), b_eq=offset, bounds=bounds).success
        for one, other, offset in zip(first, second, offsets, strict=True)
    ]
    assert 10 < sum(expected) < 70
    assert boxes_touch(offsets, first, second, widths).tolist() == expected


@pytest.mark.parametrize(
    ("element", "orientations", "touching_pitch"),
    [
        (DIPOLE, [[0, 0, 0], [0, 0, 90]], 0.23 + 0.006),
        (DIPOLE, [0, 0, 45], 0.006 * 2**0.5),
        (DIPOLE, [0, 0, 90], 0.46 + 0.006),
        (CROSSED, [0, 0, 0], 0.46 + 0.006),
        (CROSSED, [[0, 0, 45], [0, 0, 135]], 0.46 / 2**0.5 + 0.006),
        (PATCH, [[0, 0, 0], [0, 0, 90]], 0.3),
        (PATCH, [0, 0, 45], 0.2 * 2**0.5),
        (RESONATOR, [0, 0, 20], 0.2),
        (RESONATOR, [0, 0, 270], 0.25),
    ],
)
def test_turned_neighbours_touch_at_the_pitch_that_their_shapes_give(element, orientations, touching_pitch):
    apart, touching = (placed(element, row([0, touching_pitch * scale]), orientations) for scale in (1.002, 0.998))
    assert collisions(apart) == []
    assert collisions(touching) == ["elements 1 and 2 touch or overlap"]


def test_patches_on_a_cylinder_touch_once_they_are_wider_than_its_facets():
    azimuths = np.tile(np.arange(8) * 45.0, 2)
    facet_radius = 0.2 / np.tan(np.pi / 8)
    for scale, count in ((1.01, 0), (0.99, 16)):
        positions = ring_layout(facet_radius * scale, azimuths, np.repeat([0, 0.21], 8))
        assert len(collisions(placed(PATCH, positions, facing_outward(azimuths)))) == count


def test_a_tilted_dipole_must_keep_its_lower_tip_off_the_ground():
    design = placed(DIPOLE, [[0, 0, 0.12], [1, 0, 0.117]], [30, 90, 0], GROUND)
    assert collisions(design) == ["element 2 touches or lies below the ground"]


@pytest.mark.parametrize(
    ("key", "part"),
    [
        ("rods", Rod(start=(0.2, 0, 0), end=(0.2, 0, 0.3), radius=0.003)),
        ("posts", Post(at=(0.2, 0), radius=0.02, height=0.3, permittivity=3)),
        ("fences", Fence(start=(0.2, -1), end=(0.2, 1), height=0.3)),
    ],
)
def test_a_dipole_touches_a_part_only_when_it_is_turned_into_it(key, part):
    platform = Platform(ground="infinite", **{key: [part]})
    for orientation, found in (((0, 0, 90), 1), ((0, 0, 45), 0), ((-20, 0, 90), 0), ((20, 0, 90), 1)):
        design = placed(DIPOLE, row([0], 0.25), orientation, platform)
        assert collisions(design) == [f"element 1 touches platform.{key}[1]"] * found


def test_only_the_patch_that_is_turned_across_a_narrow_board_overhangs_it():
    design = placed(PATCH, row([-0.5, 0.5]), [[0, 0, 180], [0, 0, 90]], BOARD)
    assert collisions(design) == ["element 2 overhangs platform.outline"]
    assert shapely.contains_xy(keep_outs(design, 0)["platform.outline"], 0, 0)


def test_a_monopole_stands_on_the_board():
    assert collisions(placed(MONOPOLE, [[0, 0, 0], [0.5, 0, 0.1], [2, 0, 0]], [0, 0, 0], BOARD)) == [
        "element 3 overhangs platform.outline",
        "element 2 does not stand on the ground plane, z = 0",
    ]


def test_extents_follow_the_wires_and_not_the_square_that_they_span():
    design = placed(CROSSED, grid_layout(2, 1, 1, 1), [[0, 0, 0], [0, 0, 45]])
    np.testing.assert_allclose(design.extents, [[0.46, 0.46, 0.018], [0.466 / 2**0.5] * 2 + [0.018]])
    np.testing.assert_array_equal(design.envelope, design.body)
