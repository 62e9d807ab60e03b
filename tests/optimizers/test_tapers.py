"""Positions are in wavelengths. Patterns are summed here, and share no code with the tapers."""

import numpy as np
import pytest
from scipy.signal import find_peaks, windows

from array_model.base.errors import InputError
from array_model.geometry.layout import grid_layout, linear_layout
from optimizers.weights.distributions import line_taylor
from optimizers.weights.tapers import bayliss, taper
from tests.support.designs import row

U = np.linspace(0, 1, 801)


def triangular(columns, rows):
    positions = grid_layout(columns, rows, 0.5, 0.25 * np.sqrt(3))
    positions[:, 0] += np.arange(columns * rows) // columns % 2 * 0.25
    return positions


def within(positions, half_x, half_y):
    return positions[np.hypot(positions[:, 0] / half_x, positions[:, 1] / half_y) <= 1]


def turned(positions, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return positions @ np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


def pattern(positions, amplitudes, azimuth, u=U):
    return np.abs(np.exp(2j * np.pi * np.outer(u, turned(positions, -azimuth)[:, 0])) @ amplitudes)


def side_lobe_db(levels):
    lobes = np.sort(levels[find_peaks(np.r_[0, levels])[0] - 1])
    return 20 * np.log10(lobes[-2] / lobes[-1])


def nulls(positions, amplitudes, width):
    u = np.linspace(0, 5.2, 1041)
    return u[find_peaks(-pattern(positions, amplitudes, 0, u / width))[0]]


DISC = within(triangular(41, 41), 8, 8)
ELLIPSE = within(triangular(41, 41), 8, 4)
RING = np.array([turned(np.array([2.0, 0, 0]), angle) for angle in range(0, 360, 15)])


@pytest.mark.parametrize("azimuth", [0, 30, 90, 123.4])
@pytest.mark.parametrize(("columns", "rows"), [(9, 1), (8, 5)])
def test_a_row_or_grid_at_any_azimuth_has_a_taper_along_each_axis(columns, rows, azimuth):
    positions = turned(grid_layout(columns, rows, 0.5, 0.7), azimuth).round(3) + np.array([3, -1, 0.25])
    expected = np.outer(windows.taylor(rows, 3, 25), windows.taylor(columns, 3, 25)).ravel()
    np.testing.assert_allclose(taper(positions, "taylor", -25, 3), expected / expected.max())


@pytest.mark.parametrize("positions", [DISC, ELLIPSE, within(grid_layout(32, 32, 0.5, 0.5), 8, 8)])
@pytest.mark.parametrize(("sll", "nbar"), [(-25, 4), (-30, 4), (-35, 5)])
def test_a_round_aperture_has_taylor_s_design_level(positions, sll, nbar):
    amplitudes = taper(positions, "taylor", sll, nbar)
    worst = max(side_lobe_db(pattern(positions, amplitudes, azimuth)) for azimuth in (0, 45, 90))
    assert worst == pytest.approx(sll, abs=1.2)


def test_the_nulls_of_a_circular_taylor_pattern():
    """For 30 dB A is 1.3200, and the fourth null of a uniform disc, which stays, is at 4.2411."""
    ideal = np.hypot(1.32, [0.5, 1.5, 2.5, 3.5])
    diameter = 2 * np.sqrt(len(DISC) * np.sqrt(3) / 8 / np.pi)
    found = nulls(DISC, taper(DISC, "taylor", -30, 4), diameter)
    np.testing.assert_allclose(found[:4], ideal * 4.2411 / ideal[-1], atol=0.02)


def test_the_nulls_of_a_bayliss_line_source_are_the_tabulated_ones():
    positions, xi = linear_layout(100, 0.5), np.array([2.0708, 2.6275, 3.4314, 4.3276])
    found = nulls(positions, bayliss(positions, 0, -30, 10), 50)
    np.testing.assert_allclose(found[:4], xi * 10.5 / np.hypot(1.6413, 10), atol=0.005)


@pytest.mark.parametrize(("sll", "nbar"), [(-15, 4), (-20, 4), (-30, 4), (-35, 6), (-40, 8)])
@pytest.mark.parametrize(
    ("positions", "azimuth"),
    [(turned(linear_layout(48, 0.5), 70), 250), (grid_layout(6, 40, 0.5, 0.5), 90), (DISC, 20)],
    ids=["row", "grid", "disc"],
)
def test_a_difference_pattern_has_its_design_level(positions, azimuth, sll, nbar):
    amplitudes = bayliss(positions, azimuth, sll, nbar)
    assert side_lobe_db(pattern(positions, amplitudes, azimuth)) == pytest.approx(sll, abs=1)
    along = turned(positions - positions.mean(axis=0), -azimuth)[:, 0]
    assert (amplitudes * along >= 0).all()
    assert np.abs(amplitudes).max() == 1


@pytest.mark.parametrize("positions", [grid_layout(16, 16, 0.5, 0.5), within(grid_layout(32, 32, 0.5, 0.5), 8, 4)])
def test_a_split_off_the_axes_is_across_its_azimuth(positions):
    amplitudes = bayliss(positions, 45, -25)
    np.testing.assert_array_equal(np.sign(amplitudes.round(9)), np.sign(positions[:, :2].sum(axis=1)))


def test_a_grid_has_taylor_s_taper_across_the_split():
    amplitudes = bayliss(grid_layout(8, 7, 0.5, 0.5), 0, -25).reshape(7, 8)
    across = windows.taylor(7, 4, 25)
    np.testing.assert_allclose(amplitudes, np.outer(across / across.max(), bayliss(linear_layout(8, 0.5), 0, -25)))


@pytest.mark.parametrize("positions", [linear_layout(5, 0.5), triangular(6, 6)])
def test_both_ports_of_an_element_have_its_amplitude(positions):
    for amplitudes in (lambda at: taper(at, "taylor", -25), lambda at: bayliss(at, 0, -25)):
        np.testing.assert_array_equal(amplitudes(positions.repeat(2, axis=0)), amplitudes(positions).repeat(2))


@pytest.mark.parametrize(
    ("positions", "message"),
    [
        (row([0, 0.5, 1.2, 1.7]), "needs even spacing"),
        (RING, "a ring or an arc"),
        (RING[:9], "a ring or an arc"),
        (np.vstack([RING, 0.8 * RING]), "a ring or an arc"),
        (DISC + DISC[:, :1] ** 2 * [0, 0, 0.02], "needs a flat array"),
        (linear_layout(4, 0.5)[:, ::-1], "needs a flat array"),
        (np.zeros((4, 3)), "a position of its own"),
    ],
)
def test_a_layout_that_samples_no_aperture_is_refused(positions, message):
    with pytest.raises(InputError, match=f"a taylor taper.*{message}"):
        taper(positions, "taylor", -30)
    with pytest.raises(InputError, match=f"a bayliss taper.*{message}"):
        bayliss(positions, 0, -30)


def test_chebyshev_off_a_grid_names_taylor():
    with pytest.raises(InputError, match='method = "taylor"'):
        taper(DISC, "chebyshev", -30)


@pytest.mark.parametrize(
    ("count", "azimuth", "sll", "message"),
    [(8, 0, -41, "from -15 to -40 dB"), (8, 0, -14, "not -14 dB"), (8, 90, -30, "no length"), (1, 0, -30, "no length")],
)
def test_a_difference_pattern_that_cannot_be_made_is_refused(count, azimuth, sll, message):
    with pytest.raises(InputError, match=message):
        bayliss(linear_layout(count, 0.5), azimuth, sll)


def test_a_rectangle_on_a_triangular_lattice_reaches_its_level_where_a_circle_does_not():
    positions = triangular(20, 16)
    rectangle, circle = (taper(positions, "taylor", -30, 5, aperture) for aperture in ("rectangle", None))
    for azimuth in (0, 90):
        assert side_lobe_db(pattern(positions, rectangle, azimuth)) == pytest.approx(-30, abs=0.7)
    assert side_lobe_db(pattern(positions, circle, 0)) > -25
    assert side_lobe_db(pattern(positions, bayliss(positions, 90, -30, 5, "rectangle"), 90)) < -28.5


def test_the_line_source_is_scipy_s_window_and_a_full_grid_may_be_a_circle():
    amplitudes = line_taylor((2 * np.arange(24) + 1) / 24 - 1, -35, 6)
    np.testing.assert_allclose(amplitudes, windows.taylor(24, 6, 35, norm=False))
    positions = grid_layout(10, 10, 0.5, 0.5)
    # These two are equally far from the centre, and a product would tell them apart.
    on_axis, diagonal = taper(positions, "taylor", -30, 4, "circle").reshape(10, 10)[[5, 7], [8, 7]]
    assert on_axis == pytest.approx(diagonal)
