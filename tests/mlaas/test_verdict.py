"""Jobs as a new user writes them: "Goals met" must mean a usable beam where it was asked for."""

import json
import re

import numpy as np
import pytest
from scipy.signal.windows import chebwin
from scipy.special import j1
from typer.testing import CliRunner

import mlaas
from mlaas.cli import app
from tests.support.projects import DIPOLES, changed, summary, write_project

ROW = {
    "frequency": "10 GHz",
    "element": {"type": "cosine"},
    "array": {"count": 16},
    "vary": {"excitation": "complex"},
    "solver": {"name": "ideal"},
}
STEERED = changed(ROW, vary=None)
WIDE_BAND = changed(STEERED, frequency=["10 GHz", "8 GHz", "12 GHz"], array={"count": 32, "spacing": "12 mm"})
COLUMN = changed(DIPOLES, element={"radius": 0.005}, array={"count": 10, "spacing": 0.8}, vary=ROW["vary"])
FEW_DESCENTS = {"layout": {"method": "auto", "descents": 4}}
pytestmark = pytest.mark.usefixtures("no_rendering", "few_trials")
THETA = np.arange(-9000, 9001) / 100


def cut(result, exponent=1.0, ratio=1.0):
    """The first beam's levels in dB at THETA, for cosine elements at ``ratio`` times 10 GHz, by a plain sum."""
    phases = 2 * np.pi * ratio * 1e10 / 299_792_458 * np.outer(np.sin(np.radians(THETA)), result.positions[:, 0])
    power = np.abs(np.exp(1j * phases) @ result.weights[0]) ** 2 * np.cos(np.radians(THETA)) ** exponent
    return 10 * np.log10(power / power.max() + 1e-30)


def loss_toward(levels, theta):
    return -np.interp(theta, THETA, levels)


def table(*rows):
    return {"shape": "table", "rows": list(rows)}


@pytest.mark.parametrize("beam", [{"theta": 75}, {"theta": 75, "main_lobe": 0.4}], ids=["free lobe", "given lobe"])
@pytest.mark.parametrize("goal", [{"minimize": "gain"}, {"gain": 7}, {}], ids=["raised", "floor", "limit alone"])
def test_side_lobes_are_not_bought_by_pointing_elsewhere(run, beam, goal):
    project = changed(ROW, element={"exponent": 1.5}, beam=[beam])
    plain, result = run(project, vary=None), run(project, goal={"sll": -25, **goal})
    assert not result.goals_met
    assert re.search(r"Missed: side lobes by [\d.]+ dB\.", result.verdict)
    assert loss_toward(cut(result, 1.5), 75) < loss_toward(cut(plain, 1.5), 75) + 0.025


def test_three_elements_keep_their_aim_within_half_a_decibel(run):
    result = run(ROW, element={"type": "isotropic"}, array={"count": 3}, beam=[{"theta": 45}], goal={"sll": -20})
    assert not result.goals_met
    assert 0.4 < loss_toward(cut(result, 0), 45) <= 0.5


@pytest.mark.parametrize("excitation", ["complex", "phase"])
def test_a_stated_pointing_is_kept_where_plain_steering_misses_it(run, excitation):
    project = changed(ROW, array={"count": 8}, beam=[{"theta": 60}], goal={"pointing": 0.3})
    plain, result = run(project, vary=None), run(project, vary={"excitation": excitation})
    assert re.search(r"Missed: pointing by 2\.\d\d degrees", plain.verdict)
    assert result.goals_met
    assert 0.2 < 60 - THETA[cut(result).argmax()] < 0.31


def test_a_loose_pointing_is_used_to_meet_side_lobes_and_the_verdict_says_where_the_beam_is(run):
    result = run(ROW, beam=[{"theta": 75}], goal={"pointing": 15, "sll": -20})
    assert result.goals_met
    said = float(re.search(r"peaks at theta (\S+) degrees", result.verdict)[1])
    assert said == pytest.approx(THETA[cut(result).argmax()], abs=0.06)


@pytest.mark.parametrize("beam", [{"theta": 45}, {"theta": 45, "main_lobe": 0.1}], ids=["free lobe", "given lobe"])
def test_the_main_lobe_is_followed_as_it_squints(run, beam):
    result = run(WIDE_BAND, beam=[beam], goal={"sll": -11})
    peaks = {ratio: THETA[cut(result, ratio=ratio).argmax()] for ratio in (0.8, 1.0, 1.2)}
    reported = [each["beams"][0]["pointing_error_deg"] for each in summary(result.folder)["frequencies"]]
    assert reported == pytest.approx([abs(peak - 45) for peak in peaks.values()], abs=0.02)
    assert -13.3 < result.beams[0].sll_db < -11
    assert not result.goals_met
    assert "peaks at theta 61.4 degrees at 8 GHz" in result.verdict
    (alone,) = mlaas.measure(result.response(), result.weights, mlaas.Beam(**beam), frequency=8e9)
    assert alone.pointing_error_deg == pytest.approx(16.44, abs=0.02)


def test_free_weights_broaden_a_beam_to_hold_its_aim_across_a_band(run):
    band = {"frequency": ["10 GHz", "9 GHz", "11 GHz"], "array": {"count": 20, "spacing": 0.45}}
    result = run(ROW, **band, beam=[{"theta": 45}], goal={"sll": -15})
    assert result.goals_met
    assert max(loss_toward(cut(result, ratio=ratio), 45) for ratio in (0.9, 1.1)) <= 3


def test_weights_that_steer_the_other_way_do_not_pass_for_a_side_lobe_on_the_aim(run, tmp_path):
    design = run(STEERED, beam=[{"theta": -32.5}]).folder / "design.csv"
    result = run(STEERED, array={"weights": str(design)}, beam=[{"theta": 32.5}], goal={"gain": -30})
    assert not result.goals_met
    assert result.beams[0].pointing_error_deg == pytest.approx(65, abs=0.2)


def test_reflection_is_not_bought_by_sending_the_power_elsewhere(run):
    result = run(DIPOLES, array={"count": 8, "spacing": 0.5}, vary=ROW["vary"], beam=[{"theta": 60}], goal={"arc": -10})
    gain = mlaas.realized_gain(result.response(), result.weights[0], mlaas.from_angles(THETA, 0))
    assert not result.goals_met
    assert gain.max() / gain[THETA == 60] < 10**0.1


def test_an_aim_toward_which_nothing_radiates_meets_no_goal(run):
    result = run(ROW, beam=[{"theta": 90}], goal={"cross_polar": -10})
    assert not result.goals_met
    assert "radiate next to nothing" in result.verdict


@pytest.mark.parametrize(
    ("goal", "status", "opening"), [(None, 0, "Result"), ({"maximize": "gain"}, 3, "Goals not met")]
)
def test_a_project_without_goals_is_told_of_its_pointing_but_does_not_fail_by_it(tmp_path, goal, status, opening):
    project = write_project(tmp_path / "p.toml", changed(WIDE_BAND, beam=[{"theta": 45}], goal=goal))
    assert CliRunner().invoke(app, ["run", str(project), "--out", str(tmp_path / "run")]).exit_code == status
    assert re.match(
        rf"{opening}: realized gain .* pointing error 16\.4\d degrees", summary(tmp_path / "run")["verdict"]
    )


@pytest.mark.parametrize(
    ("tables", "banner"),
    [
        ({"goal": {"sll": -12}}, "verdict met"),
        ({"goal": {"minimize": "sll"}}, "verdict plain"),
        ({"goal": {"gain": 5}, "array": {"spacing": 1.2}, "element": {"type": "isotropic"}}, "verdict"),
    ],
    ids=["met", "no limits", "met with a caution"],
)
def test_the_banner_is_green_only_for_limits_that_are_met_without_a_caution(tmp_path, tables, banner):
    result = mlaas.run(changed(STEERED, **tables), tmp_path)
    assert result.goals_met
    assert f'<div class="{banner}">' in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert result.verdict.startswith("Goals met") == (banner != "verdict plain")


def test_a_mask_alone_is_just_met_and_the_rest_goes_to_gain(run):
    """The gain is that of a convex program."""
    beam = {"theta": 6, "mask": table([-30, "", -18], [-3, "", -18])}
    result = run(ROW, array={"count": 10, "spacing": 0.8}, beam=[beam])
    assert result.goals_met
    assert result.beams[0].gain_dbi == pytest.approx(15.95, abs=0.02)
    assert -18.1 < cut(result)[(THETA >= -30) & (THETA <= -3)].max() <= -18


def test_side_lobes_alone_get_the_gain_of_dolph_s_taper(run):
    result, taper = run(ROW, element={"type": "isotropic"}, goal={"sll": -50}), chebwin(16, 50)
    assert -50.1 < result.beams[0].sll_db <= -50
    assert result.beams[0].gain_dbi == pytest.approx(10 * np.log10(taper.sum() ** 2 / (taper**2).sum()), abs=0.03)


def test_with_a_gain_floor_the_main_lobe_widens_until_the_margins_are_equal(run):
    (figures,) = run(ROW, beam=[{"theta": 15}], goal={"sll": -20, "gain": 15}).beams
    assert -20 - figures.sll_db == pytest.approx(figures.gain_dbi - 15, abs=0.05)


def test_thinning_keeps_as_many_elements_on_as_its_limit_allows(run, short_searches):
    thinned = changed(STEERED, element={"type": "isotropic"}, array={"count": 30}, optimizer=FEW_DESCENTS)
    result = run(thinned, vary={"thinning": {"symmetric": True}}, goal={"sll": -14})
    assert result.goals_met
    assert result.weights.any(axis=0).sum() == 28


def test_thinning_keeps_a_beamwidth(run, short_searches):
    thinned = changed(STEERED, array={"count": 20}, vary={"thinning": {"on": 14}}, optimizer=FEW_DESCENTS)
    free = run(thinned, goal={"minimize": "sll"}).beams[0].beamwidth_deg
    assert run(thinned, goal={"minimize": "sll", "beamwidth": 0.8 * free}).goals_met


def test_a_row_that_moves_does_not_shrink_until_its_beam_leaves_the_aim(run):
    moving = changed(STEERED, array={"count": 8}, vary={"positions": {"x": [-3, 3], "min_spacing": 0.1}})
    result = run(moving, beam=[{"theta": 60}], goal={"minimize": "sll"}, optimizer=FEW_DESCENTS)
    assert loss_toward(cut(result), 60) < 0.52


@pytest.mark.parametrize(
    ("excitation", "goal", "widths"),
    [
        ("complex", {"beamwidth": 6.5}, (6.4, 6.5)),
        ("complex", {"beamwidth": 9, "minimize": "sll"}, (8.8, 9)),
        ("amplitude", {"beamwidth": [15, 20], "sll": -25}, (15, 15.5)),
        ("phase", {"beamwidth": [15, 20]}, (15, 15.5)),
    ],
)
def test_a_beamwidth_is_kept_with_little_to_spare(run, excitation, goal, widths):
    result = run(ROW, vary={"excitation": excitation}, beam=[{"theta": 20}], goal=goal)
    assert result.goals_met
    assert widths[0] - 0.02 <= np.ptp(THETA[cut(result) >= 10 * np.log10(0.5)]) <= widths[1]


def test_a_range_of_beamwidths_holds_at_every_frequency_and_an_endless_lobe_misses_a_ceiling(run):
    banded = run(STEERED, frequency=["10 GHz", "12 GHz"], goal={"beamwidth": [6, 7]})
    assert re.search(r"Missed: narrowest beamwidth by 0\.7\d degrees\.", banded.verdict)
    assert not run(STEERED, element={"type": "isotropic"}, array={"count": 1}, goal={"beamwidth": 90}).goals_met


def test_two_close_elements_reach_the_directivity_of_the_closed_form_and_no_more_gain(run):
    pair = changed(ROW, element={"type": "isotropic"}, array={"count": 2, "spacing": 0.1}, beam=[{"theta": 90}])
    overlap = np.sinc(0.2)
    most = 10 * np.log10(2 * (1 - overlap * np.cos(0.2 * np.pi)) / (1 - overlap**2))
    assert run(pair, goal={"maximize": "directivity"}).beams[0].directivity_dbi == pytest.approx(most, abs=0.01)
    assert f"a directivity above {most:.2f} dBi" in run(pair, goal={"directivity": 7}).verdict
    (figures,) = run(pair, goal={"maximize": "gain"}).beams
    assert figures.gain_dbi <= figures.directivity_dbi + 1e-3


def test_an_aperture_has_no_more_gain_than_its_area_gives(run):
    result = run(STEERED, element={"exponent": 2}, array={"count": None, "grid": [8, 8]}, goal={"gain": 25})
    assert not result.goals_met
    assert result.beams[0].gain_dbi == pytest.approx(10 * np.log10(4 * np.pi * 16), abs=0.25)
    assert "Proved: on this layout no weights give beam 1 more than 23.2" in result.verdict
    toward = mlaas.realized_gain(result.response(), result.weights[0], mlaas.from_angles(0, 0))
    assert 10 * np.log10(toward) == pytest.approx(result.beams[0].gain_dbi, abs=1e-6)


def test_a_gain_that_was_physical_stays_the_element_s_times_the_count(run):
    (figures,) = run(STEERED, array={"spacing": 0.8}).beams
    assert figures.gain_dbi == pytest.approx(10 * np.log10(4 * 16), abs=1e-3)
    assert figures.directivity_dbi > figures.gain_dbi + 0.5


def test_elements_that_move_do_not_pair_up_to_make_power(run):
    vary = {"positions": {"x": [-2, 2], "min_spacing": 0.1}}
    result = run(ROW, array={"count": 8}, vary=vary, goal={"gain": 14.5, "minimize": "sll"}, optimizer=FEW_DESCENTS)
    assert result.goals_met
    # A cosine element's pattern overlaps with another's by 2 J1(k d) / (k d).
    phases = 2 * np.pi * np.abs(result.positions[:, None, 0] - result.positions[:, 0]) / 0.0299792458 + 1e-9
    radiated = (result.weights[0].conj() @ (2 * j1(phases) / phases) @ result.weights[0]).real
    assert 10 * np.log10(4 * abs(result.weights.sum()) ** 2 / max(radiated, 1)) >= 14.5


@pytest.mark.parametrize("none", ["", float("nan"), -300], ids=["empty", "nan", "as first released"])
@pytest.mark.parametrize("end", [89, 90])
def test_a_mask_out_to_the_horizon_is_met(run, end, none):
    rows = [-end, none, -25], [-12, none, -25], [-12, none, ""], [12, none, ""], [12, none, -25], [end, none, -25]
    result = run(ROW, beam=[{"mask": table(*rows)}], goal={"minimize": "gain"})
    assert result.goals_met
    assert -25.1 < cut(result)[np.abs(THETA) >= 12].max() <= -25
    assert json.loads((result.folder / "run.json").read_bytes())["project"]["beam"][0]["mask"]["rows"][0][1] is None


def test_a_mask_s_ceiling_above_the_peak_holds_a_grating_lobe(run):
    beam = {"theta": 50, "mask": table([-60, "", 0.5], [60, "", 0.5], [60, "", -5], [90, "", -5])}
    result = run(STEERED, array={"spacing": 0.8}, beam=[beam])
    assert result.beams[0].mask_excess_db == pytest.approx(loss_toward(cut(result), 50) - 0.5, abs=0.02)


def test_a_pattern_without_side_lobes_meets_their_goal_with_no_made_up_margin(run):
    (side_lobes, _) = summary(run(STEERED, array={"count": 1}, goal={"sll": -20}).folder)["goals"]
    assert (side_lobes["met"], side_lobes["achieved"], side_lobes["margin"]) == (True, None, None)


FILLED = table([-30, "", -18], [-3, "", -18], [-3, "", 0], [10, "", 0], [10, -18, 0], [25, -18, 0])


def test_a_null_filled_beam_points_and_its_flank_is_no_side_lobe(run):
    """The side lobes and the gain are those of nec2c and a convex program."""
    result = run(COLUMN, vary={"dynamic_range": 10}, beam=[{"theta": 6, "main_lobe": 0.1, "mask": FILLED}])
    assert result.goals_met
    assert (result.beams[0].sll_db, result.beams[0].gain_dbi) == pytest.approx((-13.2, 18.37), abs=0.2)
    assert result.beams[0].pointing_error_deg < 0.5


def test_filled_nulls_are_exempt_from_a_side_lobe_goal_that_they_contradict(run):
    result = run(ROW, beam=[{"theta": 6, "main_lobe": 0.1, "mask": FILLED}], goal={"sll": -22})
    assert result.goals_met
    assert cut(result)[THETA > 32].max() <= -22 < -18 <= cut(result)[(THETA > 10) & (THETA < 25)].min()
    assert re.search("Caution: .*nulls are filled", result.verdict)
    assert mlaas.load_result(result.folder).verdict == result.verdict


def test_minimising_side_lobes_does_not_hide_them_in_a_null_fill(run):
    result = run(ROW, beam=[{"theta": 6, "main_lobe": 0.2, "mask": FILLED}], goal={"minimize": "sll", "gain": 15})
    assert cut(result)[np.abs(THETA - 6) > 13].max() <= result.beams[0].sll_db + 0.02


@pytest.mark.parametrize("beam", [{"nulls": [{"theta": 0}]}, {"mask": table([-10, "", -25], [10, "", -25])}])
def test_a_beam_that_forbids_its_own_aim_is_told_so(run, beam):
    assert "on its own aim" in run(ROW, beam=[beam]).verdict


def test_a_flat_top_away_from_the_default_aim_gets_all_the_power(run):
    result = run(ROW, beam=[{"main_lobe": 0.2, "mask": {"shape": "flat_top", "theta": [15, 45]}}])
    assert result.goals_met
    assert loss_toward(cut(result), 0) > 10
    assert result.beams[0].gain_dbi > 10


@pytest.mark.parametrize(("count", "spacing", "least"), [(8, 1.0, 9.03), (9, 0.5, 6.5), (3, 0.5, 2.2)])
def test_two_uniform_lobes_never_cancel(run, count, spacing, least):
    beam = {"theta": 30, "also": [{"theta": -30}]}
    result = run(STEERED, element={"type": "isotropic"}, array={"count": count, "spacing": spacing}, beam=[beam])
    assert result.beams[0].gain_dbi >= least


@pytest.mark.parametrize("seed", [0, 1])
def test_a_sparse_row_of_four_finds_its_optimum(tmp_path, no_report, seed):
    vary, layout = {"positions": {"x": [0, 8], "min_spacing": 0.5}}, {"method": "auto", "descents": 30}
    project = changed(STEERED, array={"count": 4}, vary=vary, goal={"minimize": "sll"}, optimizer={"layout": layout})
    assert mlaas.run(project, tmp_path, seed=seed).beams[0].sll_db == pytest.approx(-15.12, abs=0.02)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"beam": [{"nulls": [{"theta": 40, "phi": 45}]}]}, r"beam\[1\]\.nulls\[1\]: lies outside the plane phi = 0"),
        ({"beam": [{"also": [{"theta": 70}]}], "region": {"max_theta": 60}}, r"also\[1\]: .* raise region.max_theta"),
        ({"goal": {"minimize": "sll", "maximize": "gain"}}, "keep one"),
        ({"goal": {"beamwidth": [20, 10]}}, r"\[narrowest, widest\]"),
        ({"goal": {"pointing": 0}}, "goal.pointing"),
        (
            {"goal": {"pointing": 1}, "beam": [{"main_lobe": 0.2, "mask": {"shape": "flat_top", "theta": [-9, 9]}}]},
            "goal.pointing: a shaped or a difference beam",
        ),
    ],
)
def test_what_cannot_be_judged_is_refused_by_its_own_name(run, tables, message):
    with pytest.raises(mlaas.InputError, match=message):
        run(ROW, **tables)


@pytest.mark.parametrize(
    ("project", "caution"),
    [
        (changed(ROW, goal={"beamwidth": [25, 30]}), r"pays [45]\.\d dB of gain against plain steering"),
        (
            changed(STEERED, array={"spacing": 0.8}, beam=[{"theta": 50}]),
            r"a grating lobe at theta -28\.9 degrees, 1\.3",
        ),
        (changed(ROW, array={"count": 8}, goal={"beamwidth": 3}), "has another lobe at"),
        (changed(STEERED, beam=[{"main_lobe": 0.005}]), "widen its main_lobe"),
        (changed(ROW, beam=[{"main_lobe": 0.4}], goal={"sll": -25}), r"a lobe of -13\.\d dB .* within its main_lobe"),
        (changed(ROW, array={"spacing": 0.7}, beam=[{"theta": 35}], goal={"sll": -20}), r"grating lobe .* dB lower"),
        (changed(STEERED, array={"count": 8, "spacing": 0.4}, beam=[{"theta": 75}]), "as it does under plain steering"),
        (
            changed(DIPOLES, array={"count": 6, "spacing": 0.3}, vary=ROW["vary"], goal={"maximize": "directivity"}),
            r"reflects more than it is fed at port P\d",
        ),
        (changed(ROW, goal={"sll": -30}, report={"phase_error": 5}), r"yield is poor: [01] of 30"),
    ],
    ids=[
        "gain",
        "grating lobe",
        "other lobe",
        "own flank",
        "wide main lobe",
        "missed by a grating lobe",
        "wide scan",
        "reflection",
        "yield",
    ],
)
def test_the_verdict_cautions_against_what_no_goal_covers(run, project, caution):
    result = run(project)
    assert re.search(f"Caution: .*{caution}", result.verdict)
    assert mlaas.load_result(result.folder).verdict == result.verdict


def test_a_sound_design_gets_no_caution(run):
    result = run(DIPOLES, goal={"sll": -8, "gain": 10}, report={"amplitude_error": 0.1, "phase_error": 1})
    assert re.fullmatch(r"Goals met: .* dBi.*pointing error .*\nFigures from [^\n]*", result.verdict)


@pytest.mark.filterwarnings("error")
def test_synthesise_warns_of_missed_goals_and_only_of_those(run):
    response = run(STEERED).response()
    mlaas.synthesise(response, goal={"gain": 15})
    with pytest.warns(UserWarning, match=r"realized gain by 2\.\d\d dB"):
        mlaas.synthesise(response, goal={"gain": 20})


def test_the_loop_leaves_room_for_its_model_and_spends_the_rest_on_gain(run, short_searches):
    vary, beam = {"positions": {"x": [-3, 3], "min_spacing": 0.4}}, {"theta": 15, "main_lobe": 0.2}
    project = changed(DIPOLES, array={"count": 8}, vary=vary, beam=[beam], optimizer=FEW_DESCENTS)
    tight, easy = run(project, goal={"sll": -15}), run(project, goal={"sll": -10})
    assert [summary(each.folder)["stopped"] for each in (tight, easy)] == ["goals", "goals"]
    assert tight.simulations <= 4
    assert -16.2 < tight.beams[0].sll_db <= -15
    assert easy.beams[0].gain_dbi > tight.beams[0].gain_dbi + 0.1


def test_a_miss_by_a_taper_is_not_called_the_best_that_was_found(run):
    verdict = run(ROW, goal={"sll": -30}, optimizer={"weights": {"method": "chebyshev", "sll": -20}}).verdict
    assert "The chebyshev method does not pursue the goals" in verdict
    assert "best that was found" not in verdict
