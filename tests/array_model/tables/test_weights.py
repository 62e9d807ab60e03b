from pathlib import Path

import numpy as np
import pytest

from array_model.base.errors import InputError
from array_model.io.array_tables.port_rows import ElementNames, Ports
from array_model.io.array_tables.positions import read_positions
from array_model.io.array_tables.weights import read_weights

CASES = Path(__file__).parents[2] / "cases/tables"
TWO = ("P1", "P2")


def weights(path, ports=TWO, aims=(0,), elements=None, positions=None):
    """With the strongest of each beam at size 1."""
    waves, _ = read_weights(path, aims, Ports(ports, positions, elements or ElementNames()))
    return np.squeeze(waves / np.abs(waves).max(axis=1, keepdims=True))


@pytest.mark.parametrize("path", sorted(CASES.glob("w-*")), ids=lambda path: path.name)
def test_a_taper_as_people_save_it(path):
    expected = [0.5, 1, 1, 0.5] * np.exp(-1j * np.radians([0, 45, 90, 135]))
    np.testing.assert_allclose(weights(path, ("P1", "P2", "P3", "P4")), expected, atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "Power (mW),Phase\n250,0\n1000,90\n",
        "power,phase\n0.25,0\n1,90\n",
        "Power [dBm],Phase\n3.9794,0\n10,90\n",
        "Gain (dB),Phase\n-6.0206,0\n0,90\n",
        "Atten,Phase Shift\n7.0206,0\n1,90\n",
        "Amplitude (%),Phase (°)\n50,0\n100,90\n",
        "amplitude,phase\n500mV,0\n1V,1.5707963rad\n",
        "amplitude,phase\n-6.0206 dB,0°\n0,90°\n",
        "# Amplitudes in dB, phases in radians\namplitude,phase\n0,0\n6.0206,1.5707963\n",
        "amplitude,amplitude_db,phase\n0.5,-6.0206,0\n1,0,90\n",
        "amplitude,Phase lag (deg)\n0.5,0\n1,-90\n",
        "Loss (dB),-Phase\n6.0206,0\n0,\N{EN DASH}90\n",
        "amplitude,phase,Polarity\n0.5,0,+\n1,-90,-\n",
        "n,|w|^2,arg(w)\n1,0.25,0\n2,1,90\n",
        "Re(w),Im(w)\n0.5,0\n0,1\n",
        "weight\n0.5∠0°\n1∠90°\n",
        "amplitude,attenuation_db,phase\n0.5,6,0\n1,0,90\n",
        "#,Mod,Arg\n2,1,90\n1,0.5,0\n",
        "amplitude,phase\n0.5 V,0\n0.70710678 Vrms,90\n",
        "I,Q\n64,0\n0,128\n",
        "weight\n(0.5+0j)\n1j\n",
        "0.5 + 0i\n0 + 1i\n",
        "w =\n\n   0.5000 + 0.0000i\n   0.0000 + 1.0000i\n",
        "0.5,0\n1,90\n",
        "P2,1,90\nP1,0.5,0\n",
        "Port Amplitude Phase\nPort 2 1 90\nPort 1 0.5 0\n",
        "Which,Amplitude,Phase\np2:1,1,90\np1:1,0.5,0\n",
        "Element No.,Amplitude,Phase\n2,1,90\n1,0.5,0\n",
        "Name,Amplitude,Phase\nleft,0.5,0\nright,1,90\n",
        "Element,Amplitude,Phase\n11,0.5,0\n12,1,90\n",
        "Source,Magnitude,Phase\nP2:1,4,90deg\nP2:2,0,0deg\nP1:1,1,0deg\n",
        "Source,Magnitude,Phase,Terminated,Resistance,Reactance\nP1,1V,0deg,0,200ohm,0\nP2,1V,90deg,0,50ohm,0\n",
        "Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma\n1\t0\t0\t0\t0.5\t0\t7\t8\t9\n2\t1\t0\t0\t1\t90\t7\t8\t9\n",
        "2\n0 0 0 500mV 0\n5cm 0 0 1 1.5707963\n",
        "! count\n2\n! x y z amplitude phase\n0 0 0 0.5 0\n5cm 0 0 1 90deg\n",
    ],
)
def test_two_weights_in_any_form(saved, text):
    np.testing.assert_allclose(weights(saved(text)), [0.5, 1j], atol=1e-5)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("phase\n0\n90\n", [1, 1j]),
        ("amplitude\n2\n-2\n", [1, -1]),
        ("amplitude,x,comment\n1,3,7\n0.5,9,5\n", [1, 0.5]),
        ("amplitude,phase\n1,0\n1,2.5\n", [1, np.exp(1j * np.radians(2.5))]),
        ("on,attenuation_db,phase_deg\n1,3,0\n0,,0\n", [1, 0]),
        ("amplitude_db\n-3\n-inf\n", [1, 0]),
        ("Source,Magnitude,Phase,Terminated\nP1,1,0,false\nP2,1,0,true\n", [1, 0]),
    ],
)
def test_what_a_table_leaves_out(saved, text, expected):
    np.testing.assert_allclose(weights(saved(text)), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("amplitude,Delay\n1,0\n1,45\n", 'no phase, and "Delay" may be that.*phase_deg or phase_rad'),
        ("amplitude,theta\n1,0\n1,45\n", 'no phase, and "theta" may be that'),
        ("amplitude,phase 1,phase 2\n1,0,5\n1,45,7\n", 'no phase, and "phase 1" may be that'),
        ("Drive,phase\n0.5,0\n1,45\n", 'no amplitude, and "Drive" may be that'),
        ("real,other\n0.5,0.2\n1,0.7\n", "no amplitude"),
        ("amplitude,phase\n1,0\n1,-1.571\n", "may be radians"),
        ("amplitude,phase\n1,7.854\n1,10.996\n", "may be radians"),
        ("amplitude,phase\n1,0.5rad\n1,30\n", "may be radians"),
        ("amplitude,phase\n-3,0\n2,0\n", "may be in dB or linear"),
        ("gain,phase\n12,0\n15,0\n", "may be in dB or linear"),
        ("amplitude\n500mV\n1\n", "line 3: .* has no unit here"),
        ("amplitude\n1W\n1V\n", "line 3: .* is in V, which it cannot be"),
        ("Level (-dB),phase\n6,0\n0,0\n", "attenuation_db if it is weaker"),
        ("Taper (dB)\n6\n0\n", "is positive"),
        ("amplitude,phase error (deg)\n1,3\n1,9\n", "convert it to a phase"),
        ("amplitude,phase_code\n1,3\n1,9\n", "no phase that can be read"),
        ("State,amplitude\nON,1\nOFF,1\n", "may switch ports off"),
        ("TX_EN,amplitude,phase\n1,1,0\n0,1,0\n", "may switch ports off"),
        ("Gain (dB),DSA (dB)\n10,0\n10,6\n", "gives other amplitudes"),
        ("Row,Col,amplitude\n2,1,1\n1,2,0.5\n", "does not run row by row"),
        ("# relative power\namplitude\n0.25\n1\n", "a comment speaks of power"),
        ("0,7\n1,0\n", "one with decimal commas"),
        ("weight (dB)\n-6∠0°\n0∠45°\n", "is complex and in dB"),
        ("phase\n-4.4429\n-8.8858\n", "may be radians"),
        ("Phase lags in degrees\nport,phase\n1,0\n2,45\n", "speaks of a lag"),
        ("amplitude,failed\n1,1\n1,0\n", "may switch ports off"),
        ("amplitude,Status\n1,OK\n1,failed\n", "array.failed"),
        ("0\n-45\n", "not clear"),
        ("0,0\n1,-45\n", "not clear"),
        ("attenuation\n0\n-3\n", "is negative"),
        ("amplitude,phase (mm)\n1,0\n1,7\n", "is in mm, which it cannot be; convert its numbers"),
        ("Source,amplitude,phase\nP1:1,0.25,0\nP2:1,1,0\n", "may hold powers.*power_w or amplitude_linear"),
        ("Source,Magnitude,Phase\nP1:1,$drive,0\nP2:1,1,0\n", "line 2: .*drive"),
        ("on,amplitude_db\n1,\n1,0\n", "line 2: has no amplitude"),
        ("0.5,0.2\n1,0.7\n", "not clear what its 2 columns are"),
        ("Slot,amplitude,phase\n2,1,0\n1,0.5,0\n", '"Slot" may number the ports'),
        ("port,amplitude\nP1,1\nP1,0.5\n", "there is no row for port 'P2'"),
        ("name,amplitude\nP2,1\nspare,0.5\n", "there is no port 'spare'"),
        ("element,amplitude\n12,1\n11,0.5\n", "does not name each port once"),
        ("port,amplitude\nP1,1\nP2,1\nP3,1\n", "has 3 rows; give one for each of 2 ports"),
        ("beam,amplitude\n1,1\n1,1\n2,1\n2,1\n", "holds weights for 2 beams, but the project has 1"),
    ],
)
def test_a_table_that_is_wrong_or_ambiguous_names_the_cause(saved, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        weights(saved(text))


def test_numbers_in_names_follow_the_ports_own_and_plain_ones_must_be_clear(saved):
    ports = ("Port2:1", "Port1:1")
    assert weights(saved("port,amplitude\nP1,0.5\nP2,1\n"), ports).tolist() == [1, 0.5]
    with pytest.raises(InputError, match="may be places in the list of ports"):
        weights(saved("port,amplitude\n1,0.5\n2,1\n"), ports)
    with pytest.raises(InputError, match="does not name each port once"):
        weights(saved("name,amplitude\nleft,0.5\nright,1\n"), ports)


def test_rows_follow_the_names_in_the_table_of_positions(saved):
    elements = ElementNames((("right", "left"),))
    assert weights(saved("name,amplitude\nleft,0.5\nright,1\n"), elements=elements).tolist() == [1, 0.5]
    with pytest.raises(InputError, match=r"rows of array\.file are in another order"):
        weights(saved("amplitude\n0.5\n1\n"), elements=ElementNames((("1", "2"),), is_reordered=True))


def test_names_that_were_not_understood_still_match_and_a_doubtful_order_is_refused(saved):
    elements = read_positions(saved("Part,x\nANT2,15\nANT1,0\n", "positions.csv"), 1, "mm").names
    assert weights(saved("Antenna,amplitude\nANT1,0.5\nANT2,1\n"), elements=elements).tolist() == [1, 0.5]
    for text in ("amplitude\n0.5\n1\n", "port,amplitude\n1,0.5\n2,1\n"):
        with pytest.raises(InputError, match=r'"Part" in array\.file may number the elements'):
            weights(saved(text), elements=elements)


def test_rows_without_names_follow_their_coordinates(saved):
    positions = np.array([[-0.015, 0, 0.1], [0, 0, 0.1], [0.02, 0, 0.1]])
    path = saved("x_mm,y_mm,amplitude\n15,0,1\n35,0,0.25\n0,0,0.5\n")
    assert weights(path, ("P1", "P2", "P3"), positions=positions).tolist() == [0.5, 1, 0.25]


def test_beams_are_in_the_order_of_their_numbers_or_of_their_names(saved):
    rows = "beam,port,amplitude\n{0},2,1\n{1},1,1\n{0},1,0.5\n{1},2,0.25\n"
    assert weights(saved(rows.format(10, 9)), aims=(0, 20)).tolist() == [[1, 0.25], [0.5, 1]]
    assert weights(saved(rows.format("up", "down")), aims=(0, 20)).tolist() == [[0.5, 1], [1, 0.25]]
    assert weights(saved(rows.format(20, -20)), aims=(20, -20)).tolist() == [[0.5, 1], [1, 0.25]]
