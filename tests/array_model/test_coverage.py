import numpy as np
import pytest

from array_model.analysis.coverage import coverage
from array_model.base.arrays import LOWEST_DB, decibels
from array_model.base.directions import from_angles
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Cosine, Dipole
from array_model.geometry.layout import grid_layout, linear_layout
from array_model.response.metrics import realized_gain
from hfss_bridge.ideal import ideal_response
from tests.support.designs import FREQUENCY, isotropic

PERCENTILES = np.array([5, 20, 50, 90, 100])
SHARES = PERCENTILES / 100
ONE = np.ones((1, 1), complex)


@pytest.fixture(scope="module")
def cosine():
    """A gain of 4 cos(theta), with data in front only. Solid angle is uniform in cos(theta)."""
    return ideal_response(ArrayDesign((FREQUENCY,), Cosine(type="cosine"), np.zeros((1, 3))))


def test_a_cosine_element_within_a_cone(cosine):
    found = coverage(cosine, ONE, [200], FREQUENCY, 60, [0, *PERCENTILES])
    np.testing.assert_allclose(found, decibels(200 * 4 * (0.5 + 0.5 * np.r_[0, SHARES])), atol=0.005)


def test_directions_beyond_the_grid_are_dark(cosine):
    found = coverage(cosine, ONE, [1], FREQUENCY, 180, [0, 49, 75])
    np.testing.assert_allclose(found, [LOWEST_DB, LOWEST_DB, decibels(2)], atol=0.005)


def test_a_short_dipole_over_the_sphere():
    """Its gain is 1.5 (1 - v^2), and solid angle is uniform in v."""
    element = Dipole(type="dipole", length=0.01, radius=1e-5)
    response = ideal_response(ArrayDesign((FREQUENCY,), element, np.zeros((1, 3))))
    found = coverage(response, ONE, [1], FREQUENCY, 180, PERCENTILES)
    np.testing.assert_allclose(found, decibels(1.5 * (1 - (1 - SHARES) ** 2)), atol=0.02)


def test_the_best_of_a_sum_and_a_difference_beam():
    """The gains are 2 cos^2(pi u / 2) and 2 sin^2(pi u / 2), so the better lies between 1 and 2."""
    found = coverage(isotropic(linear_layout(2, 0.5)), np.array([[1, 1], [3, -3]]), [1, 1], None, 90, [0, *PERCENTILES])
    np.testing.assert_allclose(found, decibels(2 * np.cos(np.pi / 4 * (1 - np.r_[0, SHARES])) ** 2), atol=0.02)


def test_each_beam_counts_in_its_own_polarisation_and_scale(cosine):
    def toward(vector):
        return lambda directions: np.tile(vector, (len(directions), 1))

    along_x, circular = toward([1, 0]), toward(np.array([1, 1j]) / np.sqrt(2))
    for polarisations, factor in (([along_x, circular, None], 5), ([along_x, along_x, None], 1)):
        found = coverage(cosine, np.ones((3, 1)), [100, 10, 1], FREQUENCY, 90, [50], polarisations)
        assert found == pytest.approx(decibels(2 * factor), abs=0.005)


def test_narrow_lobes_are_sampled_finely_enough():
    """A row's gain depends on u alone, so the reference is a very fine line."""
    response, u = isotropic(linear_layout(16, 0.5)), (np.arange(200_000) + 0.5) / 100_000 - 1
    weights = np.exp(-2j * np.pi * np.outer([-0.4, 0.13], response.positions[:, 0]))
    best = (np.abs(weights @ np.exp(2j * np.pi * np.outer(response.positions[:, 0], u))) ** 2).max(axis=0) / 16
    found = coverage(response, weights, [1, 1], FREQUENCY, 90, PERCENTILES)
    np.testing.assert_allclose(found, decibels(np.percentile(best, PERCENTILES)), atol=0.05)


def test_the_peak_is_the_realized_gain_where_ideal_elements_would_radiate_more_than_is_fed():
    response, weights = isotropic(grid_layout(3, 3, 0.2, 0.2)), np.ones((1, 9))
    peak = realized_gain(response, weights, from_angles(0, 0))
    assert peak < 4
    assert coverage(response, weights, [1], FREQUENCY, 90, [100]) == pytest.approx(decibels(peak), abs=1e-3)


@pytest.mark.parametrize(
    ("scales", "max_theta", "percentile", "message"),
    [([1, 1], 90, 50, "for each beam"), ([1], 0, 50, "max_theta"), ([1], 90, 101, "percentiles")],
)
def test_arguments_that_mean_nothing_are_refused(cosine, scales, max_theta, percentile, message):
    with pytest.raises(InputError, match=message):
        coverage(cosine, ONE, scales, FREQUENCY, max_theta, [percentile])
