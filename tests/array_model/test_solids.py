from dataclasses import replace

import numpy as np
import pytest
import shapely
from pydantic import ValidationError
from skrf import Frequency
from skrf.media import MLine

from array_model.base.errors import InputError
from array_model.geometry.clearance import collisions, keep_outs
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Isotropic, Patch, Resonator
from array_model.geometry.platform import Platform, Rod, Substrate
from array_model.geometry.sizing import strip_width, with_starting_dimensions
from array_model.geometry.solids import Port, solids
from tests.support.designs import GROUND, dipoles, row

PATCH = Patch(type="patch", width=0.4, length=0.3, feed_offset=0.1)
RESONATOR = Resonator(type="resonator", permittivity=6, radius=0.16, height=0.2, slot_length=0.2, slot_width=0.02)
SUBSTRATE = Substrate(permittivity=2.2, thickness=0.05)
PLATFORM = Platform(
    ground="finite",
    substrate=SUBSTRATE,
    outline=[(-3, -1), (3, -1), (3, 1), (-3, 1)],
    cutouts=[[(1, -0.2), (1.5, -0.2), (1.5, 0.2), (1, 0.2)]],
    posts=[{"at": (-1, 0), "radius": 0.1, "height": 0.3, "permittivity": 3}],
    fences=[{"from": (-2, -0.5), "to": (-2, 0.5), "height": 0.2}],
    rods=[Rod(start=(2.2, -0.5, 0.05), end=(2.2, 0.5, 0.05), radius=0.003)],
)


def on_board(element, x, platform=PLATFORM):
    return ArrayDesign((3e8,), element, row(x), platform)


def by_name(design):
    return {solid.name: solid for solid in solids(design)}


def test_a_board_with_a_margin_follows_the_patches():
    built = by_name(on_board(PATCH, [1, 0], Platform(ground="finite", margin=0.25, substrate=SUBSTRATE)))
    np.testing.assert_allclose(built["ground_1"].outline.bounds, [-0.45, -0.4, 1.45, 0.4])
    assert (built["substrate_1"].bottom, built["substrate_1"].top, built["P1_patch"].z) == (0, 0.05, 0.05)
    ports = [(*solid.start, *solid.end) for solid in built.values() if isinstance(solid, Port)]
    np.testing.assert_allclose(ports, [(1, -0.1, 0, 1, -0.1, 0.05), (0, -0.1, 0, 0, -0.1, 0.05)])


def test_a_resonator_stands_over_a_slot_with_its_feed_under_the_ground():
    built = by_name(on_board(RESONATOR, [0]))
    assert built["substrate_1"].outline.area == pytest.approx(12 - 0.2)
    assert built["ground_1"].outline.area == pytest.approx(12 - 0.2 - 0.2 * 0.02)
    assert (built["substrate_1"].bottom, built["substrate_1"].top, built["post_1"].bottom) == (-0.05, 0, 0)
    assert built["P1_strip"].z == built["P1"].end[2] == -0.05
    assert shapely.contains_xy(built["P1_strip"].outline, 0, 0.01)


def test_an_element_without_a_shape_is_refused():
    with pytest.raises(InputError, match=r"element\.type"):
        solids(on_board(Isotropic(type="isotropic"), [0]))


@pytest.mark.parametrize(
    ("clear", "too_close", "message"),
    [
        (2.79, 2.81, "overhangs platform.outline"),
        (0.79, 0.81, "overhangs platform.cutouts[1]"),
        (-0.69, -0.71, "touches platform.posts[1]"),
        (-1.79, -1.81, "touches platform.fences[1]"),
        (1.99, 2.01, "touches platform.rods[1]"),
    ],
)
def test_a_patch_keeps_off_every_part_and_edge(clear, too_close, message):
    assert collisions(on_board(PATCH, [clear])) == []
    assert collisions(on_board(PATCH, [too_close])) == [f"element 1 {message}"]
    assert shapely.contains_xy(keep_outs(on_board(PATCH, [0]), 0, gap=0.02)[message.split()[1]], clear, 0)


def test_a_dipole_may_pass_over_low_parts_and_holes():
    assert collisions(dipoles(row([-2, -1, 1.2, 3.5], 0.35), PLATFORM)) == []
    assert collisions(dipoles(row([-2, -1], 0.25), PLATFORM)) == ["element 2 touches platform.posts[1]"]


def test_what_sinks_into_the_ground_or_floats_above_it_is_reported():
    buried = Platform(ground="infinite", rods=[Rod(start=(1, 0, -0.1), end=(1, 0, 0.2), radius=0.003)])
    assert collisions(dipoles(row([0], 0.25), buried)) == ["platform.rods[1] reaches below the ground"]
    assert collisions(dipoles(row([0], 0.002), GROUND)) == ["element 1 touches or lies below the ground"]
    assert "does not stand" in collisions(on_board(PATCH, [0]).moved(row([0], 0.5)))[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ground": "finite"}, "exactly one"),
        ({"ground": "infinite", "substrate": SUBSTRATE}, "substrate describes a board"),
        ({"ground": "finite", "outline": [(0, 0), (1, 1), (1, 0), (0, 1)]}, "no sides that cross"),
        ({"fences": [{"from": (0, 0), "to": (0, 0), "height": 1}]}, "same point"),
    ],
)
def test_an_impossible_platform_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        Platform(**keys)


def test_the_starting_patch_is_the_textbook_one():
    """Balanis, Antenna Theory, example 14.1: 10 GHz on 1.588 mm of permittivity 2.2."""
    board = Platform(ground="finite", margin=0.01, substrate=Substrate(permittivity=2.2, thickness=1.588e-3))
    patch = with_starting_dimensions(ArrayDesign((1e10,), Patch(type="patch", width=11.86e-3), row([0]), board)).element
    assert (patch.width, patch.length) == (11.86e-3, pytest.approx(9.06e-3, rel=0.003))


def test_a_starting_resonator_keeps_its_frequency_whichever_dimension_is_given():
    def sized(**given):
        return with_starting_dimensions(on_board(Resonator(type="resonator", permittivity=10, **given), [0])).element

    squat = sized(height=0.09)
    assert squat.radius > sized().radius == pytest.approx(sized().height)
    assert sized(radius=squat.radius).height == pytest.approx(0.09)
    with pytest.raises(InputError, match="no cylinder"):
        sized(radius=0.01)


def test_dimensions_that_contradict_the_estimates_are_refused():
    with pytest.raises(InputError, match="element: no patch for this frequency fits"):
        with_starting_dimensions(replace(on_board(PATCH, [0]), element=Patch(type="patch", feed_offset=0.4)))


@pytest.mark.parametrize(("impedance", "permittivity"), [(50, 2.2), (50, 10.2), (100, 4.4)])
def test_a_strip_has_the_impedance_asked_by_scikit_rf(impedance, permittivity):
    width = strip_width(impedance, Substrate(permittivity=permittivity, thickness=1e-3))
    line = MLine(Frequency(1, 1, 1, "MHz"), w=width, h=1e-3, ep_r=permittivity, tand=0, rho=0)
    assert line.z0.real.item() == pytest.approx(impedance, rel=0.015)
