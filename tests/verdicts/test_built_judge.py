"""Evidence that the judge is right about arrays as they are built, from closed forms and nec2c's own patterns."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.constants import speed_of_light
from scipy.signal.windows import taylor

from tests.support.nec import nec_fields
from tests.verdicts import tapers
from tests.verdicts.antennas import WireArray
from tests.verdicts.coverage import coverage
from tests.verdicts.judge import Judge
from tests.verdicts.layouts import Layout
from tests.verdicts.sphere import direction, unit_vectors

DIPOLE = {"length": 0.47, "radius": 0.002, "impedance": 50}


def judge_of(kind, array, **tables):
    element = {"type": kind} if isinstance(kind, str) else kind
    project = {"frequency": "1 GHz", "solver": {"name": "ideal"}, "element": element, "array": array, **tables}
    return Judge(project, Layout(project).sites * speed_of_light / 1e9)


def values(judge, beam, weights=None):
    figures = judge.figures(beam, judge.plain_weights(beam) if weights is None else np.array(weights))
    return {name: figure.value for name, figure in figures.items()}


TILTED = [
    {"x": 0, "y": 0, "z": 0.4, "theta": 30, "phi": 70, "rotation": 20},
    {"x": 0.7, "y": 0.1, "z": 0.5, "theta": 80, "phi": 200, "rotation": 0},
]
UPRIGHT = [dict.fromkeys(row, 0) | {"x": row["x"]} for row in TILTED]


@pytest.mark.parametrize(
    ("element", "rows", "weights"),
    [
        ({"type": "crossed_dipole", **DIPOLE}, TILTED, [1, 0.5j, -0.7, 0.3]),
        ({"type": "monopole", **DIPOLE, "length": 0.24}, UPRIGHT, [1, 0.5j]),
    ],
)
def test_the_sum_over_turned_wires_is_nec2cs_own_field(element, rows, weights):
    table, weights = np.array([list(row.values()) for row in rows]), np.array(weights) / np.linalg.norm(weights)
    design = SimpleNamespace(
        element=SimpleNamespace(**element),
        platform=SimpleNamespace(ground="infinite", rods=[]),
        wavelength=1,
        positions=table[:, :3],
        orientations=table[:, 3:],
    )
    theta, phi = np.arange(5, 90, 10.0), np.arange(0, 360, 30.0)
    expected, reflection = nec_fields(design, weights, theta, phi)

    layout, directions = Layout({"element": element, "array": {"file": rows}}), direction(theta[:, None], phi)
    array = WireArray(element, True, layout.sites, frames=layout.frames)
    fields = np.einsum("c...i,...i->...c", unit_vectors(directions), array.fields(directions) @ weights)
    assert -1j * fields == pytest.approx(expected, abs=0.01)
    assert array.s_matrix @ weights / weights == pytest.approx(reflection, abs=1e-3)


def test_a_field_that_turns_from_x_to_y_toward_the_zenith_is_right_handed():
    # Port a lies along y and port b along -x, so the field is x cos(wt) + y sin(wt) / 2.
    judge, ellipse = judge_of("dual_patch", {"count": 1}), [-0.5j, -1]
    right, left = (values(judge, {"polarisation": hand}, ellipse) for hand in ("rhcp", "lhcp"))
    assert right["gain_dbi"] == pytest.approx(10 * np.log10(4 * 0.9), abs=1e-3)
    assert right["axial_ratio_db"] == pytest.approx(20 * np.log10(2))
    assert right["cross_polar_db"] == pytest.approx(10 * np.log10(1 / 9))
    assert left["axial_ratio_db"] == 100


@pytest.mark.parametrize(("array", "aim"), [({"count": 2}, {}), ({"cylinder": [1, 2], "radius": 1}, {"azimuth": 0})])
def test_turned_elements_radiate_the_slant_of_their_rotation(array, aim):
    judge = judge_of("cosine", array | {"rotation": 30}, beam=[aim])
    matched, skew = (values(judge, aim | {"polarisation": slant})["gain_dbi"] for slant in (30, -30))
    assert skew - matched == pytest.approx(20 * np.log10(np.cos(np.radians(60))))


def test_eirp_counts_the_strongest_control_and_the_share_of_a_dead_port():
    judge = judge_of("isotropic", {"count": 4, "failed": [4]}, feed={"subarray": [2, 1], "max_power": "1 W"})
    waves = judge.feed.shares @ [1, 0.5]
    assert values(judge, {}, waves)["eirp_dbm"] == pytest.approx(30 + 20 * np.log10(2.5 / np.sqrt(2)))


def test_delay_lines_hold_a_beam_that_phase_shifters_let_squint():
    tables = {"frequency": ["1 GHz", "0.8 GHz"], "beam": [{"theta": 30}]}
    judge = judge_of("isotropic", {"count": 16}, feed={"steering": "delay"}, **tables)
    assert values(judge, {"theta": 30})["pointing_error_deg"] < 0.01


def test_two_elements_in_antiphase_have_the_slope_of_a_sine():
    # The field is sqrt(2) sin(pi u / 2).
    figures = values(judge_of("isotropic", {"count": 2}), {"difference": "x"})
    assert figures["slope_per_deg"] == pytest.approx(np.sqrt(2) * np.pi / 2 * np.radians(1), rel=1e-4)
    assert figures["gain_dbi"] == pytest.approx(10 * np.log10(2))
    assert figures["null_depth_db"] == -100


@pytest.mark.parametrize(
    "mask",
    [
        {"shape": "table", "along": "off_axis", "rows": [[60, "", 0], [90, "", 0]]},
        {"shape": "footprint", "azimuth_elevation": [[10, 30], [40, 30], [20, 5]], "upper": 0},
    ],
)
def test_masks_in_each_unit_are_passed_by_the_gain_of_a_cosine_at_60_degrees(mask):
    judge = judge_of("cosine", {"count": 1}, feed={"max_power": "20 dBm"})
    for unit, peak in {"dBi": 4, "dBm": 400, "dBW": 0.4}.items():
        excess = values(judge, {"mask": mask | {"unit": unit}})["mask_excess_db"]
        assert excess == pytest.approx(10 * np.log10(peak / 2), abs=1e-3)


def test_a_cosine_element_covers_the_sphere_in_proportion_to_its_gain():
    levels = [figure.value for figure in coverage(judge_of("cosine", {"count": 1}), [{}], [np.ones(1)], [40, 75, 100])]
    assert levels == pytest.approx([-100, 10 * np.log10(2), 10 * np.log10(4)], abs=0.01)


def test_the_line_taper_is_scipys():
    ours, theirs = tapers.taylor_line(np.arange(-15, 16, 2) / 16, -30, 5), taylor(16, 5, 30)
    assert ours / ours.max() == pytest.approx(theirs / theirs.max())


@pytest.mark.parametrize("name", ["bayliss_line", "taylor_circle", "bayliss_circle"])
def test_a_large_aperture_has_the_side_lobes_of_its_taper(name):
    x, y = np.meshgrid(*[np.arange(-99, 100, 2) / 100] * 2)
    inside = np.hypot(x, y) <= 1 if "circle" in name else y == y[0, 0]
    places = (x[inside], y[inside]) if "circle" in name else (x[inside],)
    aperture = np.zeros(x.shape)
    aperture[inside] = getattr(tapers, name)(*places, -30, 8)
    pattern = np.abs(np.fft.rfft(aperture.sum(axis=0), 8192))
    first_null = pattern.argmax() + np.argmax(np.diff(pattern[pattern.argmax() :]) > 0)
    # With a finite nbar, the lobes droop a little below the level that they are designed for.
    assert -31 < 20 * np.log10(pattern[first_null:].max() / pattern.max()) < -30
