"""Polarised beams, difference beams, masks and regions, checked by closed forms and plain sums."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import j0

import mlaas
from tests.support.projects import DIPOLES, changed, summary

pytestmark = pytest.mark.usefixtures("few_trials")
WAVELENGTH = 0.0299792458
PANEL = {
    "frequency": "10 GHz",
    "element": {"type": "cosine"},
    "array": {"grid": [8, 8]},
    "vary": {"excitation": "complex"},
    "solver": {"name": "ideal"},
}
ROW = changed(PANEL, element={"type": "isotropic"}, array={"grid": None, "count": 16})
STEERED = changed(PANEL, array={"grid": [2, 2]}, vary=None)
DUAL = changed(STEERED, element={"type": "dual_patch"})
OFF_AXIS = {"shape": "table", "along": "off_axis", "rows": [[15, "", -20], [90, "", -20]]}
ARC = {"grid": None, "cylinder": [4, 1], "radius": 1, "arc": 120}
KEEP_OUT = {"shape": "footprint", "upper": -30}


def unit_vectors(theta, phi):
    theta, phi = np.radians(np.broadcast_arrays(theta, phi))
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)


def array_factor(result, directions, beam=0):
    return np.exp(2j * np.pi / WAVELENGTH * directions @ result.positions.T) @ result.weights[beam]


def panel_gain(result, directions):
    """In dBi, from the pattern's shape and the reported gain toward the beam, for cosine elements."""
    power = [np.abs(array_factor(result, each)) ** 2 * each[..., 2] for each in (directions, unit_vectors(20, 0))]
    return result.beams[0].gain_dbi + 10 * np.log10(power[0] / power[1] + 1e-30)


def table_file(folder, text):
    (folder / "array.csv").write_text(text, encoding="utf-8")
    return {"grid": None, "count": None, "spacing": None, "file": str(folder / "array.csv")}


@pytest.mark.parametrize(
    ("polarisation", "share"), [(45, 1), (75, 0.75), ("x", 0.5), ("y", 0.5), ("rhcp", 0.5), ("lhcp", 0.5)]
)
def test_gain_in_a_polarisation_follows_the_polarisation_loss_factor(run, polarisation, share):
    slanted = changed(STEERED, array={"rotation": 45})
    total, named = run(slanted), run(slanted, beam=[{"polarisation": polarisation}])
    assert named.beams[0].gain_dbi == pytest.approx(total.beams[0].gain_dbi + 10 * np.log10(share), abs=0.01)


@pytest.mark.parametrize("beam", [{}, {"polarisation": 45}])
def test_a_pure_slant_has_no_cross_polar_part(run, beam):
    assert run(STEERED, array={"rotation": 45}, beam=[beam]).beams[0].cross_polar_db < -40


@pytest.mark.parametrize(("hand", "other"), [("rhcp", "lhcp"), ("lhcp", "rhcp")])
def test_a_hybrid_gives_its_own_hand_and_the_other_is_not_called_circular(run, hand, other):
    right, wrong = run(DUAL, feed={"quadrature": hand}, beam=[{"polarisation": hand}, {"polarisation": other}]).beams
    assert right.axial_ratio_db < 0.05
    assert wrong.axial_ratio_db == 100
    assert wrong.gain_dbi < right.gain_dbi - 40


def test_the_right_hand_turns_from_x_toward_y(run):
    """Port a lies along y and port b along -x, so that with exp(+jwt) x leads y by a quarter of a period."""
    along_y, along_minus_x = run(DUAL, beam=[{"polarisation": "rhcp"}]).weights[0, :2]
    assert along_y / -along_minus_x == pytest.approx(-1j, abs=1e-6)


def test_a_beam_of_one_port_leaves_the_other_off(run):
    beams = [{"port": "a", "polarisation": 45}, {"port": "b", "polarisation": -45}]
    result = run(DUAL, array={"rotation": 45}, vary=PANEL["vary"], beam=beams)
    assert not result.weights[0, 1::2].any()
    assert not result.weights[1, ::2].any()
    assert result.beams[0].gain_dbi == pytest.approx(result.beams[1].gain_dbi, abs=0.01)


def test_the_slope_of_two_halves_in_antiphase_is_the_closed_form(run):
    (figures,) = run(ROW, vary=None, beam=[{"difference": "x"}]).beams
    # dE/dtheta = k sum(|x|) / sqrt(N), with 16 elements half a wavelength apart.
    assert figures.slope_per_deg == pytest.approx(np.radians(np.pi * 64 / 4), rel=0.002)
    assert figures.null_depth_db < -60


def test_the_main_lobe_of_a_difference_beam_is_a_circle_about_its_aim(run):
    """Even where one lobe is pushed against the horizon."""
    beam = {"theta": 40, "difference": "x", "main_lobe": 0.9}
    result = run(STEERED, array={"grid": [2, 4], "spacing": [0.58, 0.6]}, beam=[beam])
    directions = unit_vectors([np.degrees(np.arcsin(np.sin(np.radians(40)) - 0.9))], 0)
    on_the_rim = np.abs(array_factor(result, directions)) ** 2 * directions[:, 2]
    cut = unit_vectors(np.arange(40, 90, 0.05), 0)
    weaker_peak = (np.abs(array_factor(result, cut)) ** 2 * cut[:, 2]).max()
    assert result.beams[0].sll_db == pytest.approx(10 * np.log10(on_the_rim.max() / weaker_peak), abs=0.02)


def test_the_steepest_slope_takes_a_linear_odd_taper(run):
    result = run(ROW, beam=[{"difference": "x"}], goal={"maximize": "slope"})
    steepest = np.radians(2 * np.pi * np.linalg.norm(result.positions[:, 0]) / WAVELENGTH)
    assert result.beams[0].slope_per_deg == pytest.approx(steepest, rel=0.005)


def test_a_dynamic_range_does_not_force_on_the_element_on_the_dividing_line(run):
    result = run(ROW, array={"count": 3}, vary={"dynamic_range": 3}, beam=[{"difference": "x"}], goal={"gain": 3})
    assert result.goals_met
    assert result.weights[0, 1] == 0


def test_the_null_of_a_band_squints_and_keeps_its_slope(run):
    project = changed(ROW, beam=[{"theta": 25, "difference": "x", "main_lobe": 0.26}], goal={"sll": -20})
    alone, band = run(project), run(project, frequency=["10 GHz", "9.8 GHz"])
    assert band.beams[0].slope_per_deg > 0.9 * alone.beams[0].slope_per_deg
    squint = np.degrees(np.arcsin(np.sin(np.radians(25)) / 0.98)) - 25
    assert f"null that squints by {squint:.2f} degrees at 9.8 GHz" in band.verdict


def test_a_null_on_a_beam_s_own_aim_makes_it_a_difference_beam(run):
    beam = {"main_lobe": 0.26, "nulls": [{"theta": 0, "depth": -40}]}
    result = run(ROW, beam=[beam], goal={"sll": -25, "minimize": "gain"})
    assert result.goals_met
    np.testing.assert_allclose(result.weights[0], -result.weights[0, ::-1], atol=0.01)


def test_a_mask_in_dbi_about_the_beam_holds_in_every_plane(run):
    mask = {"shape": "table", "along": "off_axis", "unit": "dBi", "rows": [[25, "", 0], [90, "", -6]]}
    directions = unit_vectors(np.arange(0, 90.0, 0.5)[:, None], np.arange(0, 360, 1.0))
    off_axis = np.degrees(np.arccos(np.clip(directions @ unit_vectors(20, 0), -1, 1)))
    bound = np.interp(off_axis, [25, 90], [0, -6], left=np.inf, right=np.inf)
    plain, result = (run(PANEL, vary=vary, beam=[{"theta": 20, "mask": mask}]) for vary in (None, {}))
    assert not plain.goals_met
    assert plain.beams[0].mask_excess_db == pytest.approx((panel_gain(plain, directions) - bound).max(), abs=0.05)
    assert result.goals_met
    assert -0.3 < (panel_gain(result, directions) - bound).max() <= 0.01


def test_a_mask_in_eirp_is_one_in_gain_less_the_incident_power(run):
    def violation(unit, level):
        mask = {"shape": "table", "unit": unit, "rows": [[10, "", level], [90, "", level]]}
        return run(ROW, vary=None, feed={"max_power": "1 W"}, beam=[{"mask": mask}]).beams[0].mask_excess_db

    in_dbw = -10 + 10 * np.log10(16)
    assert violation("dBi", -10) > 5
    assert [violation("dBW", in_dbw), violation("dBm", in_dbw + 30)] == pytest.approx([violation("dBi", -10)] * 2)


def test_a_footprint_is_covered_to_its_corners_and_another_is_spared(run):
    covered, spared = np.array([[0.2, -0.1], [0.5, -0.1], [0.35, 0.2]]), np.array([[-0.5, 0], [-0.3, 0], [-0.4, 0.2]])
    masks = [
        {"shape": "footprint", "uv": covered.tolist(), "lower": 17, "unit": "dBi"},
        {"shape": "footprint", "uv": spared.tolist(), "upper": -15, "unit": "dBi"},
    ]
    result = run(PANEL, beam=[{"theta": 20, "main_lobe": 0.3, "mask": masks}])
    assert result.goals_met

    def gains_over(corners):
        uv = np.vstack([np.eye(3), np.random.default_rng(0).dirichlet([0.5] * 3, 3000)]) @ corners
        return panel_gain(result, np.column_stack([uv, np.sqrt(1 - (uv**2).sum(axis=1))]))

    assert gains_over(covered).min() > 16.99
    assert gains_over(spared).max() < -14.99


def test_a_ring_is_judged_in_azimuth_where_its_side_lobe_is_that_of_a_bessel_function(run, tmp_path):
    rows = [f"{x},{y}" for x, y, _ in unit_vectors(90, np.arange(24) * 15)]
    array = table_file(tmp_path, "\n".join(["x,y", *rows]))
    (figures,) = run(ROW, array=array, vary=None, beam=[{"azimuth": 30}]).beams
    assert figures.sll_db == pytest.approx(20 * np.log10(-j0(3.8317)), abs=0.02)
    assert figures.pointing_error_deg < 0.01


def test_azimuth_and_elevation_are_phi_and_the_complement_of_theta(run):
    one, other = (run(STEERED, beam=[beam]) for beam in ({"azimuth": 40, "elevation": 65}, {"theta": 25, "phi": 40}))
    np.testing.assert_allclose(one.weights, other.weights)


def test_an_array_that_faces_down_gives_what_it_gives_facing_up(run, tmp_path):
    def row_facing(theta):
        rows = [f"{x / 2},0,{theta},0" for x in range(8)]
        array = table_file(tmp_path, "\n".join(["x,y,theta,phi", *rows]))
        return run(PANEL, array=array, vary=None, beam=[{"theta": abs(theta - 20)}]).beams[0]

    up, down = row_facing(0), row_facing(180)
    for figure in ("gain_dbi", "sll_db", "beamwidth_deg"):
        assert getattr(down, figure) == pytest.approx(getattr(up, figure), abs=0.03)


def test_an_arc_leaves_off_the_elements_that_face_away_from_the_beam(run, tmp_path):
    angles = np.linspace(-78, 78, 12)
    rows = [f"{x},0,{z},{angle},0" for (x, _, z), angle in zip(2 * unit_vectors(angles, 0), angles, strict=True)]
    array = table_file(tmp_path, "\n".join(["x,y,z,theta,phi", *rows]))
    result = run(PANEL, array=array, beam=[{"theta": 60}], goal={"maximize": "gain"})
    assert np.abs(result.weights[0, angles < -45]).max() < 0.02
    # Under matched weights the elements' gains of 4 cos(angle) add up.
    matched = 4 * np.maximum(np.cos(np.radians(angles - 60)), 0).sum()
    assert result.beams[0].gain_dbi == pytest.approx(10 * np.log10(matched), abs=0.15)


@pytest.mark.parametrize("vary", [{}, {"phase_bits": 3}, None])
def test_a_beam_drives_only_the_sector_that_faces_it(run, few_steps, vary):
    cylinder = changed(PANEL, array={"grid": None, "cylinder": [12, 2], "radius": 1}, feed={"subarray": [1, 2]})
    result = run(cylinder, vary=vary, scan={"azimuth": [0, 105], "facing": 30})
    azimuths = np.degrees(np.arctan2(result.positions[:, 1], result.positions[:, 0])).round()
    assert [set(azimuths[weights != 0]) for weights in result.weights] == [{-30, 0, 30}, {90, 120}]


def test_the_side_lobes_of_a_cylinder_are_those_of_its_closed_form_even_from_the_saved_response(run):
    cylinder = changed(PANEL, array={"grid": None, "cylinder": [32, 1], "radius": 2.6})
    result = run(cylinder, beam=[{"azimuth": 40, "facing": 90, "main_lobe": 0.25}], goal={"sll": -25})
    azimuths = np.arange(-180, 180, 0.02)
    directions, normals = unit_vectors(90, 40 + azimuths), result.positions / (2.6 * WAVELENGTH)
    phases = np.exp(2j * np.pi / WAVELENGTH * directions @ result.positions.T)
    power = np.abs((np.sqrt(np.maximum(directions @ normals.T, 0)) * phases) @ result.weights[0]) ** 2
    level = 10 * np.log10(power[np.abs(np.radians(azimuths)) > 0.25].max() / power.max())
    assert result.beams[0].sll_db == pytest.approx(level, abs=0.03)
    beam, region = mlaas.Beam(azimuth=40, main_lobe=0.25), mlaas.Region(theta=90, max_theta=180)
    (again,) = mlaas.measure(result.response().select(), result.weights, beam, region=region)
    assert again.sll_db == pytest.approx(level, abs=0.03)


def test_a_scan_carries_its_mask_with_each_beam(run):
    scanned = run(ROW, vary=None, scan={"theta": [0, 30], "mask": OFF_AXIS})
    assert scanned.beams == run(ROW, vary=None, beam=[{"theta": theta, "mask": OFF_AXIS} for theta in (0, 30)]).beams
    assert scanned.beams[1].mask_excess_db > 1


def test_each_of_two_lobes_on_a_cylinder_has_the_elements_that_face_it(run):
    cylinder = changed(PANEL, array={"grid": None, "cylinder": [12, 1], "radius": 1})
    one, two = (run(cylinder, beam=[{"azimuth": 0, "facing": 50, "also": also}]) for also in ([], [{"azimuth": 180}]))
    assert two.beams[0].gain_dbi == pytest.approx(one.beams[0].gain_dbi - 3.01, abs=0.3)


def test_an_imported_cylinder_is_judged_and_steered_as_the_one_that_it_came_from(run):
    beam = {"azimuth": 10, "elevation": 20, "polarisation": "vertical"}
    built = run(STEERED, array={"grid": None, "cylinder": [6, 3], "radius": 0.6}, beam=[beam])
    mlaas.save_response(response := replace(built.response()), path := built.folder / "saved.npz")
    project = {"frequency": "10 GHz", "solver": {"name": "files", "path": str(path)}}
    imported = run(project, beam=[beam])
    np.testing.assert_allclose(np.abs(imported.weights), np.abs(built.weights))
    for figures in (imported.beams[0], *mlaas.measure(response, built.weights, mlaas.Beam(**beam))):
        assert figures.sll_db == pytest.approx(built.beams[0].sll_db, abs=0.1)
    assert np.count_nonzero(run(project, beam=[beam | {"facing": 30}]).weights) == 3
    assert "do not face +z" in run(project, beam=[{"azimuth": 10, "elevation": 20}]).verdict
    assert "do not face +z" not in imported.verdict


def test_hybrids_on_the_far_side_of_a_cylinder_send_the_other_hand_and_are_off(run):
    array, element = {"grid": None, "cylinder": [8, 1], "radius": 0.9}, {"type": "crossed_dipole", "length": 0.48}
    beam = {"azimuth": 0, "polarisation": "lhcp"}
    result = run(STEERED, element=element | {"radius": 0.001}, array=array, feed={"quadrature": "lhcp"}, beam=[beam])
    assert not result.weights[0, result.positions[:, 0] < -1e-6].any()


def test_a_row_of_monopoles_is_judged_along_the_horizon_where_its_lobes_are_highest(run):
    element = {"type": "monopole", "length": 0.24, "radius": 0.003}
    tables = {"element": element, "platform": {"ground": "infinite"}, "array": {"count": 6, "spacing": 0.25}}
    for azimuth in (0, 90, -90):
        result = run(ROW, vary=None, beam=[{"azimuth": azimuth}], **tables)
        # The first side lobe of six equal elements.
        assert result.beams[0].sll_db == pytest.approx(-12.43, abs=0.02)
        assert "judged over the azimuth cut" in result.verdict


@pytest.mark.parametrize(("angles", "beam"), [("90,0,90", {"azimuth": 0}), ("0,0,0", {"azimuth": 90, "elevation": 10})])
def test_a_curtain_is_not_taken_for_a_row(run, tmp_path, angles, beam):
    rows = [f"{x / 3},0,{z / 2},{angles}" for x in range(2) for z in range(2)]
    array = table_file(tmp_path, "\n".join(["x,y,z,theta,phi,rotation", *rows]))
    assert "judged over the whole sphere" in run(ROW, array=array, vary=None, beam=[beam]).verdict


def test_a_grid_that_fires_along_the_horizon_is_judged_over_the_hemisphere_as_released(run):
    result = run(STEERED, element=ROW["element"], array={"grid": [3, 3], "spacing": 0.4}, beam=[{"theta": 90}])
    assert result.beams[0].beamwidth_deg == pytest.approx(104.56, abs=0.02)


def test_a_column_s_cosecant_squared_slope_falls_with_elevation(run, tmp_path):
    array = table_file(tmp_path, "\n".join(["z,theta,phi", *(f"{z / 2},90,0" for z in range(16))]))
    beam, slope = {"elevation": 6, "main_lobe": 0.15}, {"shape": "cosecant_squared", "ripple": 2}
    result = run(ROW, array=array, beam=[beam | {"mask": slope | {"elevation": [6, 40]}}])
    elevations = np.arange(6, 41.0)
    levels = 20 * np.log10(np.abs(array_factor(result, unit_vectors(90 - elevations, 0))))
    assert np.ptp(levels + 20 * np.log10(np.sin(np.radians(elevations)))) <= 2
    with pytest.raises(mlaas.InputError, match=r"write elevation = \[6, 40\]"):
        run(ROW, array=array, beam=[beam | {"mask": slope | {"theta": [50, 84]}}])


def test_a_table_s_heading_may_be_elevation_or_the_angle_off_axis(tmp_path):
    def bounds(heading, theta, phi, **keys):
        (tmp_path / "mask.csv").write_text(f"{heading},upper\n10,-20\n30,-30\n", encoding="utf-8")
        beam = mlaas.Beam(mask={"shape": "table", "file": tmp_path / "mask.csv", **keys})
        return beam.mask.is_surface, *beam.mask.toward(beam.angles, unit_vectors([theta], phi)).upper

    assert bounds("Elevation (deg)", 75, 0, along="elevation") == (False, pytest.approx(-22.5))
    assert bounds("Off-axis angle", 15, 90) == (True, pytest.approx(-22.5))


@pytest.mark.parametrize(
    ("project", "caution"),
    [
        (changed(DUAL, feed={"quadrature": "rhcp"}, beam=[{"polarisation": "lhcp"}]), "polarisation opposite"),
        (changed(STEERED, array={"sequential_rotation": True}, feed={"subarray": [2, 2]}), "ports that cancel"),
        (changed(ROW, vary=None, beam=[{"mask": OFF_AXIS}]), "checked only over the plane phi = 0"),
        (changed(STEERED, region={"max_theta": 60}, beam=[{"mask": OFF_AXIS}]), "only over theta up to 60"),
    ],
)
def test_a_caution_names_the_cause(run, project, caution):
    assert caution in run(project).verdict


def test_dipoles_in_sequential_rotation_are_not_called_linear(run, tmp_path):
    array = table_file(tmp_path, "x,y,rotation\n-0.3,-0.3,0\n0.3,-0.3,90\n0.3,0.3,180\n-0.3,0.3,270\n")
    project = changed(DIPOLES, array=array, vary={"excitation": "phase"})
    assert not run(project, goal={"cross_polar": -20, "minimize": "gain"}).goals_met
    assert run(project, beam=[{"polarisation": "lhcp"}], goal={"axial_ratio": 0.2}).goals_met


def test_a_taper_that_a_small_outline_spoils_is_remarked_on(run, tmp_path):
    rows = [f"{0.6 * (column + row % 2 / 2)},{0.52 * row}" for row in range(6) for column in range(6)]
    project = changed(ROW, vary={"excitation": "amplitude"}, optimizer={"weights": {"method": "taylor", "sll": -30}})
    small, row = run(project, array=table_file(tmp_path, "\n".join(["x,y", *rows]))), run(project)
    assert "designed for -30 dB" in small.verdict
    assert "designed for" not in row.verdict


def test_the_coverage_of_one_cosine_element_is_the_closed_form(run):
    result = run(STEERED, array={"grid": [1, 1]}, report={"coverage": [25, 75, 100]})
    # Its gain is 4 cos(theta), and a quarter of the sphere lies within 60 degrees.
    levels = summary(result.folder)["coverage"]["levels"]
    assert "nothing at percentile 25" in result.verdict
    assert levels[1:] == pytest.approx(10 * np.log10([2, 4]), abs=0.03)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"beam": [{"polarisation": "circular"}]}, r"beam\[1\].polarisation: .*rhcp"),
        ({"beam": [{"theta": 10, "azimuth": 20}]}, "not some of each"),
        ({"beam": [{"theta": 120}]}, "below the horizon"),
        ({"goal": {"axial_ratio": 3}}, "goal.axial_ratio: no beam is circularly polarised"),
        ({"goal": {"null_depth": -30}}, "goal.null_depth: there is no difference beam"),
        ({"beam": [{"difference": "x", "also": [{"theta": 30}]}]}, "has its own two lobes"),
        ({"beam": [{"mask": {"shape": "table", "unit": "dBm", "rows": [[20, "", 9], [90, "", 0]]}}]}, "max_power"),
        (
            {"beam": [{"mask": {"shape": "footprint", "uv": [[0.5, 0], [0.6, 0]], "upper": -30}}]},
            "three or more corners",
        ),
        ({"beam": [{"mask": [{"shape": "flat_top", "theta": [9, -9]}]}]}, r"beam\[1\].mask\[1\]: write theta as"),
        ({"array": ARC, "vary": {"positions": {"min_spacing": 0.4}}, "goal": {"minimize": "sll"}}, "curved surface"),
        ({"beam": [{"facing": 60}]}, "beam.facing: .*none of these is tilted"),
        (
            {"array": {"grid": None, "cylinder": [4, 1], "radius": 1}, "beam": [{"azimuth": 40, "facing": 30}]},
            "it 40 or",
        ),
        ({"beam": [{"difference": "x"}], "feed": {"subarray": [2, 1]}}, "controls on both sides"),
        ({"scan": {"theta": 0, "mask": {"shape": "flat_top", "theta": [-9, 9]}}}, "scan: .*needs main_lobe"),
        (
            {"region": {"phi": 0}, "beam": [{"mask": KEEP_OUT | {"uv": [[0, 0.5], [0.5, 0.5], [0, 0.7]]}}]},
            "footprint out",
        ),
        ({"beam": [{"mask": KEEP_OUT | {"azimuth_elevation": [[330, 9], [30, 9], [0, 20]]}}]}, "the short way round"),
        ({"beam": [{"mask": {"shape": "table", "rows": [[120, "", -9], [180, "", -9]]}}]}, 'add along = "phi"'),
        ({"region": {"phi": 0, "theta": 90}}, "region"),
    ],
)
def test_a_beam_that_cannot_be_meant_is_refused_by_its_key(run, tables, message):
    with pytest.raises(mlaas.InputError, match=message):
        run(STEERED, **tables)
