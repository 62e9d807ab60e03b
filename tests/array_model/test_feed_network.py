"""The feed network against circuit theory."""

import numpy as np
import pytest

from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.base.directions import from_angles
from array_model.feed.grouping import Grouping
from array_model.feed.network import FeedNetwork
from tests.support.designs import row

RANDOM = np.random.default_rng(0)
CONTROLS = Grouping.by("abacbc")


def complex_normal(*shape):
    return RANDOM.normal(size=shape) + 1j * RANDOM.normal(size=shape)


def network(**keys):
    split = np.array([0.6, 0.8j, -0.8, 2**-0.5, 0.6, -1j * 2**-0.5])
    return FeedNetwork(controls=CONTROLS, split=split, names=tuple("abc"), **keys)


def test_dividers_lose_no_power_and_settings_can_be_read_back():
    settings = complex_normal(2, 3)
    waves = network().to_ports(settings)
    np.testing.assert_allclose(np.linalg.norm(waves, axis=1), np.linalg.norm(settings, axis=1))
    np.testing.assert_allclose(network().to_controls(waves), settings)


def test_a_dead_port_loses_its_share_and_its_amplifier_works_as_hard():
    waves = network(failed=(2,)).to_ports(np.array([1, 2, 3.0]))
    np.testing.assert_allclose(np.abs(waves[[0, 2]]), [0.6, 0])
    np.testing.assert_allclose(network(failed=(2,)).control_powers(waves), [1, 4, 9])


def test_the_reflection_at_the_controls_is_that_of_the_cascaded_scattering_matrix():
    s, settings, feed = complex_normal(6, 6) / 5, complex_normal(3), network()
    divider = np.zeros((6, 3), complex)
    divider[np.arange(6), [0, 1, 0, 2, 1, 2]] = feed.split
    waves = feed.to_ports(settings)
    expected = divider.T @ s @ divider @ settings / settings
    np.testing.assert_allclose(feed.active_reflection(waves, s @ waves), expected)


def test_a_quadrature_hybrid_sends_equal_reflections_to_its_load():
    hybrid = FeedNetwork(controls=Grouping.by("aa"), split=np.array([1, -1j]) / 2**0.5, names=("a",))
    waves = hybrid.to_ports(np.ones(1))
    assert abs(hybrid.active_reflection(waves, 0.5 * waves)[0]) < 1e-12


@pytest.mark.parametrize("theta", [30, -30])
def test_delays_are_the_differences_of_path_and_none_is_negative(theta):
    delays = FeedNetwork(steering="delay").delays(row([0, 1, 3.0]), from_angles(theta, 0))
    np.testing.assert_allclose(delays * SPEED_OF_LIGHT, [0, 0.5, 1.5] if theta > 0 else [1.5, 1, 0], atol=1e-12)


def test_a_shared_delay_line_serves_the_middle_of_its_ports_in_whole_steps():
    feed = FeedNetwork(steering="delay", delay_lines=Grouping.by("aabb"), delay_step=1e-9)
    # The middles are 2 m apart, which at 30 degrees is 3.34 ns.
    np.testing.assert_allclose(feed.delays(row([0, 1, 2, 3.0]), from_angles(30, 0)), [0, 0, 3e-9, 3e-9])
