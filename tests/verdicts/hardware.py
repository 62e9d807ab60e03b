"""Whether a design's weights, delays and beam table are ones that the project's feed can set.

Each function yields a sentence for each thing that is wrong.
"""

import numpy as np

from tests.verdicts.beam_table import control_rows, ports_behind, tabled
from tests.verdicts.steering import split_axis
from tests.verdicts.tables import aims_of, weights_method
from tests.verdicts.tapers import expected_taper

TAPERS = ("chebyshev", "taylor", "bayliss")
TAPER_ERROR = 0.01


def unsettable(judge, beam, weights, delays):
    """`weights` are (frequencies, ports), and `delays` are the ports'."""
    feed, vary = judge.feed, judge.project.get("vary", {})
    excitation = vary.get("excitation", "uniform")
    lag = np.exp(-2j * np.pi * feed.band[0] * delays[feed.members.argmax(axis=0)])
    for index in range(len(weights) if feed.steering == "per_frequency" else 1):
        waves, settings = weights[index], feed.settings(weights[index])
        if np.any(waves[~feed.live] != 0):
            yield "a failed port is driven"
        if not np.allclose(feed.shares @ settings, waves, atol=1e-6):
            yield "the dividers do not give these waves"
        if np.any(settings[~feed.usable(beam)] != 0):
            yield "a control that the beam may not use is on"
        on = settings != 0
        levels = 20 * np.log10(np.abs(settings[on]) / np.abs(settings).max())
        spread = 0 if excitation in ("uniform", "phase") else vary.get("dynamic_range", np.inf)
        if -levels.min() > spread + 1e-3:
            yield f"amplitudes differ by {-levels.min():.3f} dB"
        if "attenuator_step" in vary and not _whole(levels / vary["attenuator_step"]):
            yield "amplitudes are between the attenuators' steps"
        if "phase_bits" in vary:
            shifts = (settings / lag)[on]
            if not _whole(np.angle(shifts / shifts[0]) / (2 * np.pi) * 2 ** vary["phase_bits"]):
                yield "phases are between the shifters' steps"
        elif excitation in ("uniform", "amplitude") and "also" not in beam:
            plain = feed.settings(judge.plain_weights(beam)[index])
            both = on & (plain != 0)
            offsets = settings[both] / plain[both]
            if np.abs(np.angle(offsets / offsets[0])).max() > 1e-4:
                yield "phases are not those of plain steering"
            if excitation == "uniform" and "thinning" not in vary and np.any(on != (plain != 0)):
                yield "other controls are on than in plain steering"


def wrong_delays(feed, beam, delays):
    if feed.steering != "delay":
        if delays.any():
            yield "there are delays without delay lines"
        return
    used = feed.usable(beam)[feed.control_of] & feed.live
    errors = (delays - feed.geometric_delays(aims_of(beam)[0])[feed.control_of])[used]
    if delays.min() < 0 or np.ptp(errors) > feed.delay_step + 1e-15:
        yield f"delays are up to {np.ptp(errors):.3g} s from the geometric ones"
    if feed.delay_step and not _whole(delays / feed.delay_step):
        yield "delays are between the lines' steps"


def wrong_taper(judge, beam, weights):
    method, vary, feed = weights_method(judge.project), judge.project.get("vary", {}), judge.feed
    if method["method"] not in TAPERS or {"dynamic_range", "attenuator_step"} & set(vary):
        return
    settings, used = np.abs(feed.settings(weights[0])), feed.usable(beam)
    sites, site_of = np.unique(feed.middles[:, :2].round(9), axis=0, return_inverse=True)
    # Turned elements whose fields are weak may be off.
    used = used & (settings > 0) if judge.layout.turned else used
    taper = np.abs(expected_taper(method, sites, split_axis(beam) if "difference" in beam else None))[site_of.ravel()]
    error = np.abs(taper[used] / taper[used].max() - settings[used] / settings.max()).max()
    if error > TAPER_ERROR:
        yield f"amplitudes are up to {error:.3f} from the {method['method']} taper"


def wrong_table(judge, beam_table, number, weights, delays):
    """Someone who loads the beam table gets the waves of design.csv."""
    feed, vary = judge.feed, judge.project.get("vary", {})
    stepped = bool({"phase_bits", "attenuator_step"} & set(vary))
    if beam_table is None:
        if stepped or feed.divides or feed.steering != "phase" or "scan" in judge.project:
            yield "there is no beam table"
        return
    if not proportional(feed.shares @ tabled(feed, beam_table, number, feed.band[0]), weights[0]):
        yield "the beam table does not give the waves of design.csv"
    for hz in feed.band if feed.steering == "per_frequency" else feed.band[:1]:
        rows = control_rows(feed, beam_table, number, hz)
        if len(rows) != len(feed.middles):
            yield f"the beam table has {len(rows)} of {len(feed.middles)} controls"
        for control, row in rows.items():
            ports = feed.members[:, control]
            if set(ports_behind(row)) != set(np.array(feed.layout.names)[ports]):
                yield f"the beam table has {ports_behind(row)} behind {row['port']}"
            if int(row["on"]):
                columns = _wrong_columns(feed, vary, row, delays[ports & feed.live][0])
                yield from (f"{row['port']} has the wrong {column} in the beam table" for column in columns)


def _wrong_columns(feed, vary, row, delay):
    attenuation = float(row["attenuation_db"])
    shifter = float(row["phase_deg"]) + 360 * feed.band[0] * delay
    expected = {}  # by column, what one of its units is worth and what they should come to
    if "attenuator_step" in vary:
        expected["attenuator_code"] = vary["attenuator_step"], attenuation
    if "phase_bits" in vary:
        expected["phase_code"] = 360 / 2 ** vary["phase_bits"], shifter
    if feed.steering == "delay":
        expected |= {"phase_shifter_deg": (1, shifter), "delay_s": (1e15, delay * 1e15)}
    if feed.delay_step:
        expected["delay_code"] = 1, delay / feed.delay_step
    if feed.max_power is not None:
        expected["amplifier_dbm"] = 1, feed.max_power - attenuation
    for column, (step, value) in expected.items():
        error = float(row.get(column) or "nan") * step - value
        if not abs((error + 180) % 360 - 180 if column.startswith("phase") else error) < 0.01:
            yield column


def proportional(first, second):
    return np.isclose(abs(np.vdot(first, second)), np.linalg.norm(first) * np.linalg.norm(second), rtol=1e-8)


def _whole(numbers):
    return np.allclose(numbers, np.round(numbers), atol=1e-4)
