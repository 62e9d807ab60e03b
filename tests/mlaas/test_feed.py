"""Projects with a ``[feed]``, checked by plain sums over what they write."""

import numpy as np
import pandas as pd
import pytest

import mlaas
from array_model.base.arrays import SPEED_OF_LIGHT
from tests.support.projects import DIPOLES, changed, design, summary

pytestmark = pytest.mark.usefixtures("few_trials")
ROW = {
    "frequency": "10 GHz",
    "element": {"type": "isotropic"},
    "array": {"count": 16},
    "solver": {"name": "ideal"},
}
WIDE_BAND = changed(
    ROW, frequency=["10 GHz", "8 GHz", "12 GHz"], array={"count": 32, "spacing": "12 mm"}, beam=[{"theta": 45}]
)
DUAL = changed(ROW, element={"type": "dual_patch"}, array={"count": 4})
THETA = np.arange(-9000, 9001) / 100


def beam_table(result):
    return pd.read_csv(result.folder / "beam-table.csv")


def waves_of(table):
    return (table.amplitude * np.exp(1j * np.radians(table.phase_deg))).to_numpy()


def array_factor(table, waves, frequency):
    """Power at THETA."""
    phases = 2 * np.pi * frequency / SPEED_OF_LIGHT * np.outer(np.sin(np.radians(THETA)), table.x_m)
    return np.abs(np.exp(1j * phases) @ waves) ** 2


def test_the_eirp_of_equal_isotropic_elements_grows_as_the_square_of_their_number(run):
    result = run(ROW, feed={"max_power": "100 mW"})
    assert result.beams[0].eirp_dbm == pytest.approx(20 + 20 * np.log10(16), abs=0.01)
    assert "EIRP 44.08 dBm" in result.verdict
    assert "EIRP" not in run(ROW).verdict


def test_an_amplifier_s_power_is_shared_by_its_sub_array_and_a_dead_port_s_share_is_lost(run):
    feed = {"max_power": "-10 dBW", "subarray": [4, 1]}
    whole, damaged = run(ROW, feed=feed), run(ROW, feed=feed, array={"failed": [6]})
    # Each port has a quarter of 20 dBm, and the fields add.
    assert whole.beams[0].eirp_dbm == pytest.approx(20 + 10 * np.log10(16**2 / 4), abs=0.01)
    assert damaged.beams[0].eirp_dbm == pytest.approx(20 + 10 * np.log10(15**2 / 4), abs=0.01)


def test_the_most_eirp_takes_flatter_weights_than_the_most_gain(run):
    project = changed(ROW, feed={"max_power": 20}, vary={"excitation": "complex"}, beam=[{"main_lobe": 0.2}])
    gain, eirp = (run(project, goal={"sll": -20, "maximize": figure}) for figure in ("gain", "eirp"))
    assert gain.goals_met
    assert eirp.goals_met
    assert eirp.beams[0].eirp_dbm > gain.beams[0].eirp_dbm + 0.2
    assert eirp.beams[0].gain_dbi < gain.beams[0].gain_dbi


def test_a_floor_on_eirp_is_kept_where_ideal_elements_would_radiate_more_than_they_are_fed(run):
    project = changed(ROW, array={"count": 8, "spacing": 0.35}, feed={"max_power": 20}, beam=[{"main_lobe": 0.8}])
    result = run(project, vary={"excitation": "complex"}, goal={"eirp": 34, "minimize": "sll"})
    assert result.beams[0].eirp_dbm == pytest.approx(34.03, abs=0.03)


def test_stepped_hardware_is_at_the_controls_and_the_beam_table_gives_the_design(run, few_steps):
    vary = {"excitation": "complex", "phase_bits": 4, "attenuator_step": 1}
    result = run(ROW, feed={"subarray": [2, 1]}, vary=vary, beam=[{"theta": 10}], goal={"sll": -16})
    table = beam_table(result)
    assert table.feeds.tolist() == [f"P{2 * n + 1} P{2 * n + 2}" for n in range(8)]
    settings = 10 ** (-table.attenuator_code / 20) * np.exp(2j * np.pi * table.phase_code / 16)
    ratios = waves_of(design(result.folder)) / np.repeat(settings.to_numpy(), 2)
    np.testing.assert_allclose(ratios, ratios[0], rtol=1e-6)


def test_a_tilt_that_is_built_into_the_dividers_is_kept(run, tmp_path):
    rows = [f"{port // 4},{-30 * (port % 4)}" for port in range(16)]
    (path := tmp_path / "feed.csv").write_text("\n".join(["subarray,phase_deg", *rows]), encoding="utf-8")
    aim = np.degrees(np.arcsin(30 / 180))
    result = run(ROW, feed={"file": str(path)}, beam=[{"theta": aim}])
    # Dividers and controls together make the one progression that gives the full gain.
    assert result.beams[0].gain_dbi == pytest.approx(10 * np.log10(16), abs=0.01)


def test_the_lobe_of_sub_arrays_is_named_as_theirs(run):
    result = run(ROW, feed={"subarray": [4, 1]}, beam=[{"theta": 12}])
    assert "grating lobe of its sub-arrays" in result.verdict


def test_a_hybrid_hides_the_ports_reflection_from_the_amplifier(run):
    crossed = changed(DIPOLES, element={"type": "crossed_dipole", "length": 0.42}, array={"count": 1})
    figures = run(crossed, feed={"quadrature": "rhcp"}).beams[0]
    assert figures.max_arc_db > -12
    assert figures.max_control_arc_db < figures.max_arc_db - 15


@pytest.mark.parametrize(
    ("feed", "error"),
    [({}, 16.9), ({"steering": "delay"}, 0), ({"steering": "delay", "delay_subarray": [4, 1]}, 0.2)],
    ids=["phase", "delay", "delay behind phase"],
)
def test_delay_lines_hold_the_beam_that_phase_shifters_let_squint(run, feed, error):
    result = run(WIDE_BAND, feed=feed)
    table = design(result.folder)
    delays = table.delay_s.to_numpy() if feed else 0.0
    waves = waves_of(table) * np.exp(-2j * np.pi * (8e9 - 10e9) * delays)
    peak = THETA[array_factor(table, waves, 8e9).argmax()]
    assert peak - 45 == pytest.approx(error, abs=0.25)
    assert result.beams[0].pointing_error_deg == pytest.approx(abs(peak - 45), abs=0.03)


def test_python_gives_the_waves_behind_delay_lines_at_each_frequency_and_no_eirp_without_a_feed(run):
    response = run(WIDE_BAND).response()
    weights = mlaas.synthesise(response, beam={"theta": 45}, feed={"steering": "delay"}, vary={})
    for frequency, own in zip(response.frequencies, weights, strict=True):
        ahead = 2 * np.pi * frequency / SPEED_OF_LIGHT * response.positions[:, 0] * np.sin(np.pi / 4)
        assert abs(own[0] @ np.exp(1j * ahead)) == pytest.approx(np.sqrt(32))
    beam = mlaas.Beam(mask={"shape": "table", "unit": "dBm", "rows": [[20, "", 9], [90, "", 0]]})
    with pytest.raises(mlaas.InputError, match="takes a feed"):
        mlaas.measure(response, weights[0], beam, frequency=8e9)


def test_each_frequency_may_have_weights_of_its_own(run):
    beam = {"theta": 20, "nulls": [{"theta": -20, "depth": -50}]}
    tables = {"feed": {"steering": "per_frequency"}, "vary": {"excitation": "complex"}, "beam": [beam]}
    result = run(WIDE_BAND, array={"count": 8}, **tables)
    assert result.goals_met
    assert sorted(set(beam_table(result).frequency_hz)) == [8e9, 10e9, 12e9]
    for frequency, rows in beam_table(result).groupby("frequency_hz"):
        settings = 10 ** (-rows.attenuation_db / 20) * np.exp(1j * np.radians(rows.phase_deg))
        power = array_factor(design(result.folder), settings.to_numpy(), frequency)
        assert np.interp(-20, THETA, power) < 1e-5 * power.max()
        assert THETA[power.argmax()] == pytest.approx(20, abs=1)

    given = changed(WIDE_BAND, array={"count": 8, "weights": str(result.folder / "beam-table.csv")}, beam=[beam])
    assert run(given, feed=tables["feed"]).beams[0].sll_db == pytest.approx(result.beams[0].sll_db, abs=1e-3)
    with pytest.raises(mlaas.InputError, match="has weights for several frequencies"):
        run(given)
    with pytest.raises(mlaas.InputError, match="its frequencies are not the project's"):
        run(given, feed=tables["feed"], frequency=["10 GHz", "8 GHz"])


@pytest.mark.parametrize(
    "beam", [{"also": [{"theta": 30}], "main_lobe": 0.24}, {"difference": "x"}], ids=["two lobes", "difference"]
)
def test_a_frequency_with_weights_of_its_own_is_judged_as_if_it_were_the_only_one(run, beam):
    project = changed(ROW, vary={"excitation": "complex"}, array={"spacing": "15 mm"}, beam=[beam], goal={"sll": -18})
    both = run(project, frequency=["10 GHz", "7 GHz"], feed={"steering": "per_frequency"})
    assert both.goals_met
    (low, _), alone = summary(both.folder)["frequencies"], run(project, frequency="7 GHz")
    assert low["beams"][0]["gain_dbi"] == pytest.approx(alone.beams[0].gain_dbi, abs=0.3)


@pytest.mark.parametrize("written", ["design.csv", "beam-table.csv"])
def test_what_a_run_writes_can_be_given_back_as_weights(run, written):
    project = changed(ROW, feed={"subarray": [2, 1], "max_power": 20}, beam=[{"theta": 10}])
    found = run(project, vary={"excitation": "complex"}, goal={"sll": -18})
    again = run(project, array={"weights": str(found.folder / written)})
    assert again.beams[0].eirp_dbm == pytest.approx(found.beams[0].eirp_dbm, abs=1e-4)
    assert again.beams[0].sll_db == pytest.approx(found.beams[0].sll_db, abs=1e-3)


def test_weights_that_the_dividers_cannot_give_are_refused(run):
    free = run(ROW, beam=[{"theta": 10}])
    with pytest.raises(mlaas.InputError, match=r"control C\d have weights that its divider cannot give"):
        run(ROW, feed={"subarray": [2, 1]}, array={"weights": str(free.folder / "design.csv")})


@pytest.mark.parametrize(
    ("project", "message"),
    [
        (changed(ROW, feed={"subarray": 4}), r"feed.subarray: .*write \[columns, rows\]"),
        (changed(ROW, feed={"subarray": [3, 1]}), "blocks of 3 by 1 do not fill 16 columns by 1 rows"),
        (changed(ROW, feed={"subarray": [1, 4]}), "blocks of 1 by 4 do not fill"),
        (changed(ROW, feed={"subarray": [2, 1]}, array={"count": None, "diameter": 3}), "this layout is none"),
        (changed(ROW, feed={"quadrature": "rhcp"}), "feed.quadrature: joins the two ports"),
        (changed(ROW, feed={"max_power": "20 dB"}), "feed.max_power: .*dBm"),
        (changed(ROW, feed={"delay_step": "5 ps"}), 'add steering = "delay"'),
        (changed(ROW, feed={"steering": "delay", "subarray": [4, 1], "delay_subarray": [2, 1]}), "cuts through"),
        (changed(ROW, goal={"eirp": "40 dBm"}), "goal.eirp: .*max_power"),
        (changed(ROW, goal={"maximize": "eirp"}), "goal.eirp: .*max_power"),
        (changed(ROW, beam=[{"port": "a"}]), r"beam\[1\].port: names one of an element's two ports"),
        (changed(DUAL, beam=[{"port": "a"}], feed={"quadrature": "lhcp"}), "drives both ports"),
    ],
)
def test_a_feed_that_cannot_be_built_is_refused_by_its_key(run, project, message):
    with pytest.raises(mlaas.InputError, match=message):
        run(project)
