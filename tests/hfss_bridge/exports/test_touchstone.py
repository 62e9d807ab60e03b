"""Touchstone files against closed forms, the comments of other tools, and damage."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from array_model.base.errors import InputError
from array_model.response import s_network
from hfss_bridge.exports import limits
from hfss_bridge.exports.touchstone import at_frequencies, read_touchstone, renormalised, write_touchstone
from hfss_bridge.exports.touchstone.summary import network_summary

RI = "# GHz S RI R 50\n"
ROW = "1 .1 0 .3 0 .2 0 .4 0\n"
ROW_S = [[0.1, 0.2], [0.3, 0.4]]
ROW_2 = "2" + ROW[1:]
THREE_PORT = "1 .1 0 .2 0 .3 0\n.4 0 .5 0 .6 0\n.7 0 .8 0 .9 0\n"
DIPOLES = "0.22697435 -0.036443091", "-0.069777935 -0.19156211"


def version_2(rows=ROW, keywords="", options=RI, ports=2):
    order = "[Two-Port Data Order] 21_12\n" if ports == 2 else ""
    return f"[Version] 2.0\n{options}[Number of Ports] {ports}\n{order}{keywords}[Network Data]\n{rows}[End]\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, suffix=".s2p"):
        path = tmp_path / f"net{suffix}"
        path.write_text(text, encoding="utf-8")
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda *file: read_touchstone(saved(*file))


@pytest.mark.parametrize(
    "text",
    [
        "# GHz S RI\n1 {0} {1} {1} {0}\n".format(*DIPOLES),
        "# GHz Z RI R 1\n1 73.08 0 -12.52 -29.91 -12.52 -29.91 73.08 0\n",
        "# RI R 50 75\n1 .22034939 -.030791529 -.073116235 -.19605892 -.073116235 -.19605892 .027963963 -.038389601\n",
        version_2("1 {0} {1} {0}\n".format(*DIPOLES), "[Matrix Format] Upper\n"),
        version_2("1 {0} {1} {0}\n".format(*DIPOLES), "[Matrix Format] Lower\n"),
        version_2("1 0.29675229 0.15511902 0 0 0 0 0.15719641 -0.2280052\n", "[Mixed-Mode Order] D1,2 C1,2\n"),
    ],
)
def test_two_coupled_dipoles(read, text):
    """The even and the odd mode see Z11 + Z12 and Z11 - Z12."""
    even, odd = ((z - 50) / (z + 50) for z in (73.08 + sign * (-12.52 - 29.91j) for sign in (1, -1)))
    expected = np.array([[even + odd, even - odd], [even - odd, even + odd]]) / 2
    np.testing.assert_allclose(renormalised(read(text).network, 50).s[0], expected, atol=1e-7)


SERIES_100_OHM, SHUNT_25_OHM = [[0.5, 0.5], [0.5, 0.5]], [[-0.5, 0.5], [0.5, -0.5]]


@pytest.mark.parametrize(
    ("suffix", "text", "s"),
    [
        (".y2p", "# Y RI R 200\n1 2 0 -2 0 -2 0 2 0\n", SERIES_100_OHM),
        (".y2p", "# Y RI\n1 .5 0 -.5 0 -.5 0 .5 0\n", SERIES_100_OHM),
        (".ts", version_2("1 .01 0 -.01 0 -.01 0 .01 0\n", options="# Y RI R 200\n"), SERIES_100_OHM),
        (".h2p", "# H RI R 20\n1 5 0 -1 0 1 0 0 0\n", SERIES_100_OHM),
        (".Z2P", "# Z RI R 5\n1 5 0 5 0 5 0 5 0\n", SHUNT_25_OHM),
        (".g2p", "# G RI R 100\n1 4 0 1 0 -1 0 0 0\n", SHUNT_25_OHM),
    ],
)
def test_a_resistor_in_any_parameters_is_referred_to_50_ohm(read, suffix, text, s):
    touchstone = read(text, suffix)
    np.testing.assert_allclose(touchstone.network.s[0], s, atol=1e-12)
    assert (touchstone.network.z0 == 50).all()
    assert "converted to S-parameters referred to 50 ohm" in touchstone.notes[0]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (RI + ROW, None),
        ("My antenna, 2 feeds\n" + RI + ROW + "\x1a", None),
        (RI + RI.lower() + ROW, None),
        (RI + "1\n.1 0 .3\n0 .2 0 .4\n0\n", None),
        (RI + "1 .1 0 .3 0\n.2 0 .4 0\n", None),
        (RI + "1D0 1.d-1 1.0-100 .3 0 .2 0 .4 0\n", None),
        (RI + "! Port impedance 50 ohm\n! Gamma sweep\n" + ROW, None),
        (version_2("1;0,1;0;0,3;0;0,2;0;0,4;0\n", ";;;\n[Reference] 50,0;50,0\n"), None),
        (version_2("1 .1 0\n.3 0 .2\n0 .4 0\n", "[Number_of_Frequencies]\n1\n"), None),
        (version_2(keywords="[Begin Information]\n[End Information]\n").replace("2.0", "2.1"), None),
        (version_2(keywords="[Reference]\n50\n50\n").replace("[Network Data]\n", ""), None),
        ("# RI\n" + ROW, "no R in its option line"),
        (RI + "# MHz Z DB R 75\n" + ROW, "another option line on line 2"),
        (RI + ROW + ROW, "repeats 1 GHz"),
        (RI + ROW + "1 .7 .6 69 .4\n2 .8 .5 70 .4\n", "noise data (from line 3)"),
        (RI + "1 .1 0 .3\n0 .2 0 .4 0\n1 .7 .6 69 .4\n", "noise data (from line 4)"),
        (RI + ROW.strip(), "last number was not cut short"),
        (RI + "! Port Impedance: 75 ohm\n" + ROW, "other port impedances on line 2"),
        ("! freq re:Sdd11 im:Sdd11\n" + RI + ROW, "mentions Sdd11"),
        (version_2().replace("[End]\n", ""), "no [End]"),
        (version_2().replace("[Two-Port Data Order] 21_12\n", ""), "no [Two-Port Data Order]"),
        ("#R 50\n1 .1 0 -.3 180 .2 0 .4 0\n", "negative magnitudes"),
        (RI + ROW + "! Port Impedance50 0 9 0\n! 9 0 50 0\n", "mutual impedances"),
    ],
)
def test_an_unusual_file_is_read_and_what_was_assumed_is_noted(read, text, note):
    touchstone = read(text)
    np.testing.assert_allclose(touchstone.network.s, [ROW_S], atol=1e-12)
    assert touchstone.network.f.tolist() == [1e9]
    assert (touchstone.network.z0 == 50).all()
    assert [note in written for written in touchstone.notes] == ([True] if note else [])


def test_a_name_that_the_contents_overrule_is_noted(read):
    assert "read as a 2-port" in read(version_2(), ".s4p").notes[0]
    assert "read as S-parameters" in read(RI + ROW, ".z2p").notes[0]


def test_unordered_frequencies_are_sorted_with_their_impedances(read):
    rows = [f"{n} .{n} 0 .2 0 .2 0 .1 0\n! Port Impedance {n}0 0 50 0\n" for n in (1, 3, 2)]
    touchstone = read(RI + "".join(rows))
    assert touchstone.network.f.tolist() == [1e9, 2e9, 3e9]
    assert touchstone.network.s[:, 0, 0].tolist() == [0.1, 0.2, 0.3]
    assert touchstone.network.z0[:, 0].tolist() == [10, 20, 30]
    assert "sorted" in touchstone.notes[0]


@pytest.mark.parametrize("nothing", ["-inf", "-Infinity", "-1.#INF00", "-1e308"])
def test_minus_infinite_decibels_are_zero(read, nothing):
    assert read(f"# DB R 50\n0 {nothing} 0\n1 -20 180\n", ".s1p").network.s.ravel() == pytest.approx([0, -0.1])


def test_an_impedance_that_vanishes_at_0_hz_spoils_only_that_frequency(saved):
    path = saved("# RI\n0 1 0\n! Port Impedance 0 0\n1 .5 0\n! Port Impedance 300 0\n", ".s1p")
    network = read_touchstone(path).network
    assert at_frequencies(network, [1e9], path).z0 == 300
    with pytest.raises(InputError, match="no resistance"):
        at_frequencies(network, [0], path)
    assert "A run refuses 0 GHz" in network_summary(path)[-1]


@pytest.mark.parametrize(("comment", "waves"), [("", "traveling"), ("S-parameter uses the power definition", "power")])
def test_complex_impedances_keep_their_wave_definition(read, comment, waves):
    text = f"! Data is not renormalized\n! {comment}\n# GHz S RI R\n1 .5 0\n! Port Impedance 30 -10\n"
    network = read(text, ".s1p").network
    assert (network.z0, network.s_def) == (30 - 10j, waves)


@pytest.mark.parametrize("ports", [1, 2, 3, 9])
@pytest.mark.parametrize("spread", [0, 5])
def test_what_is_written_is_read_back(tmp_path, ports, spread):
    s = np.random.default_rng(0).normal(size=(2, ports, 2 * ports)).view(complex)
    network, names = s_network([1e9, 2e9], s, 50 + spread * np.arange(ports)), [f"a[{n},1] b" for n in range(ports)]
    write_touchstone(tmp_path / f"a.s{ports}p", network, names)
    touchstone = read_touchstone(tmp_path / f"a.s{ports}p")
    np.testing.assert_allclose(touchstone.network.s, s, atol=1e-13)
    np.testing.assert_array_equal(touchstone.network.z0, network.z0)
    assert (touchstone.port_names, touchstone.notes) == (tuple(names), ())


def cst(*ports):
    return "".join(f"! Touchstone port {number} = CST {port}\n" for number, port in enumerate(ports, 1))


@pytest.mark.parametrize(
    ("comments", "names", "numbers"),
    [
        ("!  Port[2] = a:1\n!Port [1]=b[1,2] c\n", ("b[1,2] c", "a:1"), (1, 2)),
        ("! Port[0] = a\n! Port[1] = b\n", ("a", "b"), (1, 2)),
        ("! Port 1 : P2\n! Port 2 : P1\n", ("P2", "P1"), (1, 2)),
        ("! Port 1 = 2\n! Port 2 = 1\n", ("2", "1"), (1, 2)),
        ('! PORT1="left patch"\n! PORT2=cal_2 (50 ohm)\n', ("left patch", "cal_2"), (1, 2)),
        ("! Port 1: a\n! Port 1: SOLT\n! Port 2: b\n! Port 2: 50 ohm\n", ("a", "b"), (1, 2)),
        ("! Port7_U1::TX\n! Port3_U1::RX\n", ("Port7_U1::TX", "Port3_U1::RX"), (1, 2)),
        ("! %Port labels%\n! %Horn|TE.1.1.rotation(0)\n! %\n", ("Horn", "2"), (1, 2)),
        ("! %Port labels%\n! %A|TE.1.0\n! %A|TE.0.1\n", ("A|TE.1.0", "A|TE.0.1"), (1, 2)),
        (cst('MWS port 7 ("feed (left)")', 'MWS port 3 ("")'), ("feed (left)", "3"), (7, 3)),
        (cst('MWS port 4 ("") mode 1', 'MWS port 4 ("") mode 2'), ("4(1)", "4(2)"), (4, 4)),
        (cst('MWS port 5 ("feed")', 'MWS port 6 ("feed")'), ("5", "6"), (5, 6)),
        (cst('MWS port Zmax ("")', "DES external port 12"), ("Zmax", "12"), (1, 2)),
        (cst('MWS port 7 ("")', 'MWS port 3 ("")') + "! Port[1] = a\n! Port[2] = b\n", ("a", "b"), (7, 3)),
    ],
)
def test_the_port_names_of_other_tools(read, comments, names, numbers):
    touchstone = read(comments + RI + ROW)
    assert (touchstone.port_names, touchstone.port_numbers) == (names, numbers)


@pytest.mark.parametrize(
    "remark",
    [
        "Port {0}: calibrated on {0} May",
        "Port {0}: Cal kit 8505{0}D",
        "Port {0} = 5{0} Ohm",
        "Port[{0}] = 5{0} ohm",
        "Port {0}: 5{0}\N{OHM SIGN}",
        "Port {0} = 49.{0}",
        "Port {0} = 50",
        "Port{0}:50+j{0}",
        "Port {0}: Z0=5{0}",
        "Port {0}: -{0} dBm",
        "Port {0}: 3.{0} mm female",
        "Port {0}: extension {0}",
        "Port {0}: the feed of patch number {0}",
        "Port {0} is the feed",
        "Correction: S{0}{0}(Full 2 Port(1,2))",
        "PortZ Port{0}:50+j0",
    ],
)
def test_a_remark_on_a_port_is_no_name(read, remark):
    touchstone = read("".join(f"! {remark.format(port)}\n" for port in (1, 2)) + RI + ROW)
    assert (touchstone.port_names, touchstone.notes) == (None, ())


@pytest.mark.parametrize("comments", ["! Port 2 : a\n", "! Port 1: SMA\n! Port 2: SMA\n", "! Port 1: a\n! Port 3: b\n"])
def test_names_for_only_some_ports_are_noted(read, comments):
    touchstone = read(comments + RI + ROW)
    assert touchstone.port_names is None
    assert "do not give each a name" in touchstone.notes[0]


def mixed(order, keywords="", **others):
    return version_2(keywords=f"[Mixed-Mode Order] {order}\n{keywords}", **others)


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        (".txt", RI + ROW, "not a Touchstone file"),
        (".s2p", "", "no option line"),
        (".s2p", ROW + RI + ROW_2, "line 1: data come before"),
        (".s2p", RI, "no network data"),
        (".ts", RI + ROW, "how many ports"),
        (".s0p", RI + ROW, "how many ports"),
        (".s9999p", RI + ROW, "ports are beyond the limit"),
        (".s2p", "# GHz MHz\n" + ROW, "line 1: the unit is given twice"),
        (".s2p", "# GHz S RI 50\n" + ROW, "line 1: '50' is no option"),
        (".s2p", "# R 50 50 50\n" + ROW, "line 1: R has 3 values"),
        (".s2p", "# RI R\n" + ROW, "line 1: .*does not say what impedance"),
        (".s2p", "!Data is not renormalized\n# RI\n" + ROW, "line 2: .*does not say what impedance"),
        (".s2p", "# Z RI\n" + ROW + "! Port Impedance 30 0 30 0\n", "line 1: .*are normalised to"),
        (".s2p", "# Z R 0\n" + ROW, "line 1: .*zero"),
        (".s1p", "# Z RI R 50\n1 -1 0\n", "no S-matrix"),
        (".s3p", "# H\n" + THREE_PORT, "line 1: H-parameters are defined for two ports"),
        (".s2p", RI + "1 .1 0\n2 .1 0\n3 .1 0\n", r"line 2: .*1-port's.*name it \.s1p"),
        (".s1p", RI + ROW, r"name it \.s2p"),
        (".s2p", RI + THREE_PORT, r"name it \.s3p"),
        (".s2p", RI + ROW + "2 .1 0 .3 0\n", "line 3: the file is cut short, with 5 of the 9"),
        (".s2p", RI + ROW[:-3] + "\n" + ROW_2[:-1] + " 0\n", "line 2: .*middle of line 3"),
        (".s2p", RI + ROW + "1 .7 .6 69 .4\n" + ROW_2, "line 3: .*middle of line 4"),
        (".s2p", RI + ROW + ROW_2.replace(".3", "x"), "line 3: 'x' is not a number"),
        (".s3p", RI + THREE_PORT.replace(".8", "nan"), "line 4: a value is not finite"),
        (".s1p", "# DB\n1 inf 0\n", "line 2: a value is not finite"),
        (".s2p", RI + "-" + ROW, "line 2: the frequency is negative"),
        (".s2p", RI + ROW + ROW_2 + ROW.replace(".3", ".5"), "line 4: 1 GHz has other data on line 2"),
        (".s2p", RI + ROW + "! Port Impedance 50 0 50\n", "line 3: .*cut short"),
        (".s2p", RI + ROW + "! Port Impedance 50 0 50 0\n" + ROW_2, "line 3: .*for 2 frequencies"),
        (".s2p", "! Port[1] = a\n! Port[2] = a\n" + RI + ROW, "line 1: .*2 distinct ports"),
        (".s2p", cst('MWS port 1 ("")') + RI + ROW, "line 1: .*2 distinct ports"),
        (".s2p", RI + "[Reference] 50 75\n" + ROW, "line 2: keywords belong to version 2"),
        (".ts", version_2().replace("2.0", "3.0"), "line 1: .*must be 2.0 or 2.1"),
        (".ts", version_2(ports=3), r"2-port's.*correct \[Number of Ports"),
        (".ts", version_2(keywords="[Number of Frequencies] 2\n"), "line 5: .*is 2 but the data hold 1"),
        (".ts", version_2(ROW + ROW_2, "[Number of Frequencies] 1\n"), "line 5: .*is 1 but the data hold 2"),
        (".ts", version_2(keywords="[Number of Frequencies] 999999\n"), "frequencies are beyond the limit"),
        (".ts", version_2(keywords="[Number of Ports] 2\n"), "line 5: .*on line 3 already"),
        (".ts", version_2(keywords="[Matrix Format] Diagonal\n"), "line 5: .*Full, Lower or Upper"),
        (".ts", version_2(keywords="[Sparse Matrix Mapping]\n"), r"line 5: \[Sparse Matrix Mapping\] is no keyword"),
        (".ts", version_2(keywords="[Reference] 50\n"), "line 5: .*must give 2 resistances"),
        (".ts", version_2(keywords="[Reference] 50 50\n50\n"), "line 7: .*one value for each port"),
        (".ts", version_2(keywords="[Begin Information]\n"), "line 5: .*never closed"),
        (".ts", version_2(ROW + "[Noise Data]\n" + ROW_2), "line 8: .*five numbers"),
        (".ts", version_2() + ROW_2, r"line 8: .*after \[End\]"),
        *(
            (".ts", mixed(order), "line 5: the mixed-mode order")
            for order in ("D1,2 S2", "D1,3 C1,3", "S1 S1", "X1 S2")
        ),
        (".ts", mixed("D1,2 C1,2", "[Reference] 50 75\n"), "line 5: the mixed-mode pair"),
        (".ts", mixed("D1,2 C1,2", options="# H\n"), "line 5: mixed-mode H"),
        (".ts", mixed("D1,2 C1,2", rows=ROW + "! Port Impedance 100 0 25 0\n"), "line 5: mixed-mode data with"),
    ],
)
def test_a_damaged_file_is_refused_with_its_fault_and_a_remedy(read, suffix, text, message):
    with pytest.raises(InputError, match=f"net{suffix}.*{message}") as refusal:
        read(text, suffix)
    assert "; " in str(refusal.value) or suffix == ".txt"


def test_reading_stops_at_the_limit_on_frequencies(read, monkeypatch):
    monkeypatch.setattr(limits, "FREQUENCIES", 1)
    with pytest.raises(InputError, match=r"line 3: .*beyond the limit"):
        read(RI + ROW + ROW_2 + "never reached\n")


WHOLE_FILES = [
    cst('MWS port 1 ("a")', 'MWS port 2 ("")') + "# GHz Y DB R 50 75\n" + ROW + ROW_2 + "1 .7 .6 69 .4\n",
    RI + "! Port[1] = a\n! Port[2] = b\n" + ROW + "! Port Impedance50 1\n! 60 2\n",
    mixed("D1,2 C1,2", "[Reference] 75\n75\n[Number of Frequencies] 1\n[Begin Information]\n[End Information]\n"),
]


@settings(max_examples=300)
@given(st.sampled_from(WHOLE_FILES), st.integers(0, 220), st.integers(0, 20), st.text(' \n,;"!#[]-.eD019', max_size=4))
def test_any_damage_gives_a_whole_network_or_an_input_error(tmp_path_factory, whole, start, length, text):
    path = tmp_path_factory.getbasetemp() / "damaged.s2p"
    path.write_text(whole[:start] + text + whole[start + length :], encoding="utf-8")
    try:
        network = read_touchstone(path).network
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite(network.s).all()
        assert (np.diff(network.f) > 0).all()


def test_the_summary_shows_enough_to_check_a_reading(saved):
    text = cst('MWS port 7 ("a")', 'MWS port 2 ("")') + "# RI R 50 75\n" + ROW + ROW
    lines = [" ".join(line.split()) for line in network_summary(saved(text))]
    assert {"1 -20.00 50 a (CST port 7)", "2 -7.96 75 2", "S21 0.30000 0.00000 0.30000 -10.46 0.00"} <= set(lines)
    assert lines[-1].startswith("Note: net.s2p repeats")
    large = "\n".join(network_summary(saved(RI + "1" + " .1 0" * 64 + "\n", ".s8p")))
    assert "first 4 ports" in large
    assert "S55" not in large
