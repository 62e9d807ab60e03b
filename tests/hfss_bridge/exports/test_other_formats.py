"""The wire solver's patterns, written as other tools write them, are read back as the same fields."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from array_model.base.errors import InputError
from hfss_bridge.exports import limits
from hfss_bridge.exports.solver import FilesSolver
from tests.hfss_bridge.exports.comparing import field_error, imported
from tests.support import pattern_files as files

WRITERS = {
    "ffd": (".ffd", files.ffd),
    "ffs": (".ffs", files.ffs),
    "ffs at 2 W": (".FFS", partial(files.ffs, watts=2.0)),
    "ffe": (".ffe", files.ffe),
    "cut": (".cut", files.cut),
    "circular cut": (".cut", partial(files.cut, code=2)),
    "Ludwig-3 cut": (".cut", partial(files.cut, code=3)),
    "CST text": (".txt", files.cst_text),
    "CST text in dBi": (".txt", partial(files.cst_text, names=("Horiz", "Verti"), total="Grlz", unit="dBi   ")),
    "CST text, linear": (".txt", partial(files.cst_text, total="Grlz", unit="      ")),
    "HFSS report": (".csv", files.report),
    "chamber": (".dat", files.chamber),
    "complex cells": (".csv", files.complex_cells),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_folder_in_any_format_gives_the_same_array(trio, folder_of, writer):
    suffix, write = WRITERS[writer]
    texts = {f"port{number}{suffix}": write(each) for number, each in enumerate(files.patterns_of(trio), 1)}
    response = imported(folder_of(texts | {"readme.txt": "Three dipoles, theta 0 to 180.\n"}))
    assert response.ports == ("port1", "port2", "port3")
    assert field_error(response, trio) < 1e-5
    np.testing.assert_allclose(response.s, trio.s, atol=1e-9)
    assert not any("balance" in note for note in response.notes)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.upper().encode("utf-8-sig"),
        lambda text: text.replace("E-0", "E-00").replace("E+0", "e+").replace("  ", "\t").encode(),
    ],
    ids=["UTF-16", "upper case", "tabs and other exponents"],
)
@pytest.mark.parametrize("writer", ["ffs", "ffe", "cut", "HFSS report"])
def test_a_file_reads_the_same_however_it_was_saved(trio, tmp_path, writer, change):
    suffix, write = WRITERS[writer]
    (path := tmp_path / f"a{suffix}").write_bytes(change(write(files.patterns_of(trio, common_origin=False)[0])))
    np.testing.assert_allclose(imported(path).patterns[0, 0], trio.patterns[0, 0], atol=1e-5)


@pytest.mark.parametrize(
    ("names", "ports"),
    [
        (["ff_left_v2", "ff_mid_v2", "ff_right_v2"], ["left", "mid", "right"]),
        (["west", "centre", "east"], ["West:1", "Centre:1", "East:1"]),
        (["run3_7", "run3_8", "run3_10"], ["Port7", "Port8", "Port10"]),
        (["scan_1450_port1", "scan_1432_port2", "scan_1440_port3_redo"], ["P1", "P2", "P3"]),
        (["field_0", "field_1", "field_2"], []),
    ],
)
def test_files_pair_with_ports_by_what_tells_them_apart(trio, folder_of, names, ports):
    texts = {f"{name}.ffs": files.ffs(each) for name, each in zip(names, files.patterns_of(trio), strict=True)}
    response = imported(folder_of(texts, ports)).select(ports=names)
    np.testing.assert_allclose(response.s, trio.s, atol=1e-9)
    assert field_error(response, trio) < 1e-5


@pytest.mark.parametrize(
    ("stray", "message"),
    [("port3 - Copy", "seem to be of one port"), ("port1_2400", "needs its unit"), ("all", "'all' is not numbered")],
)
def test_a_stray_file_does_not_become_a_port(trio, folder_of, stray, message):
    texts = {f"port{n}.ffs": files.ffs(each) for n, each in enumerate(files.patterns_of(trio), 1)}
    folder = folder_of(texts | {f"{stray}.ffs": texts["port1.ffs"]}, None)
    with pytest.raises(InputError, match=message):
        imported(folder)
    assert field_error(imported(folder, ports=["port1", "port2", "port3"]), trio) < 1e-5


def test_patterns_may_lie_in_subfolders_and_beside_other_touchstone_files(trio, folder_of):
    folder = folder_of({"cal.s1p": "# GHz S RI R 50\n1 0 0\n"})
    for number, each in enumerate(files.patterns_of(trio), 1):
        (folder / f"port{number}").mkdir()
        (folder / f"port{number}/farfield.ffs").write_text(files.ffs(each), encoding="utf-8")
    response = imported(folder)
    assert field_error(response, trio) < 1e-5
    np.testing.assert_allclose(response.s, trio.s, atol=1e-9)


@pytest.mark.parametrize("form", ["! Port {} - {}", "! Port {} {}", "! {}: {}"])
def test_any_comment_that_names_the_patterns_outranks_the_numbers_in_their_names(trio, folder_of, form):
    names = ["p3", "p1", "p2"]
    folder = folder_of(
        {f"{name}.ffs": files.ffs(each) for name, each in zip(names, files.patterns_of(trio), strict=True)}
    )
    comments = "".join(form.format(number, name) + "\n" for number, name in enumerate(names, 1))
    (folder / "net.s3p").write_text(comments + (folder / "net.s3p").read_text(encoding="utf-8"), encoding="utf-8")
    np.testing.assert_allclose(imported(folder).select(ports=names).s, trio.s, atol=1e-9)


def test_files_that_cannot_be_paired_are_not_paired_by_order(trio, folder_of):
    texts = {f"{name}.ffs": files.ffs(each) for name, each in zip("abc", files.patterns_of(trio), strict=True)}
    with pytest.raises(InputError, match="3 unnamed ports for 3 patterns"):
        imported(folder_of(texts))
    with pytest.raises(InputError, match="Pattern without a port: 'a'"):
        imported(folder_of(texts, ["P1", "P2", "P3"]))


def test_cst_numbers_its_ports_in_brackets_and_may_write_a_file_for_each_frequency(trio, folder_of):
    numbers, texts = [5, 2, 10], {}
    for number, each in zip(numbers, files.patterns_of(trio), strict=True):
        other = replace(each, frequency=4e8, field=each.field / 2)
        texts[f"farfield_source_(f=0.299792458)_[{number}].ffs"] = files.ffs(each)
        texts[f"farfield_source_(f=0.4)_[{number}].ffs"] = files.ffs(other)
    folder = folder_of(texts)
    comments = "".join(f'! Touchstone port {at} = CST MWS port {n} ("feed {at}")\n' for at, n in enumerate(numbers, 1))
    (folder / "net.s3p").write_text(comments + (folder / "net.s3p").read_text(encoding="utf-8"), encoding="utf-8")
    response = imported(folder)
    assert response.ports == ("2", "5", "10")
    np.testing.assert_allclose(response.select(ports=["5", "2", "10"]).s, trio.s, atol=1e-9)
    both = FilesSolver(path=folder, touchstone=False).read()
    np.testing.assert_allclose(np.abs(both.patterns[1]), np.abs(both.patterns[0]) / 2, atol=1e-5)
    assert len(FilesSolver(path=folder).inputs()) == 7


def test_a_frequency_in_a_name_counts_where_the_file_has_none(trio, folder_of):
    text = files.cst_text(files.patterns_of(trio)[0])
    assert imported(folder_of({"farfield (f=299.792458) [1].txt": text}, None) / "farfield (f=299.792458) [1].txt")
    with pytest.raises(InputError, match=r"no data at 0\.299792458 GHz, only at 2\.45 GHz"):
        imported(folder_of({"patch_2p45GHz.txt": text}, None) / "patch_2p45GHz.txt")


def test_one_file_may_hold_all_ports_and_frequencies(trio, folder_of):
    patterns = dict(zip(("A", "B", "C"), files.patterns_of(trio), strict=True))
    heading = files.report(patterns["A"]).partition("\n")[0]
    rows = [f"{name},{row}" for name, each in patterns.items() for row in files.report(each).splitlines()[1:]]
    blocks = [
        files.ffe(replace(each, frequency=frequency, field=each.field * scale), configuration=name)
        for frequency, scale in ((2e8, 0.1), (trio.frequencies[0], 1))
        for name, each in patterns.items()
    ]
    folder = folder_of({"net.csv": "\n".join([f"Port,{heading}", *rows]), "net.ffe": "\n".join(blocks)}, list(patterns))
    for name in ("net.csv", "net.ffe"):
        response = imported(folder / name)
        assert response.ports == tuple(patterns)
        assert field_error(response, trio) < 1e-5
        np.testing.assert_allclose(response.s, trio.s, atol=1e-9)


def test_a_single_cut_of_one_polarisation(tmp_path):
    (path := tmp_path / "cut.csv").write_text(
        "Angle,Gain (dBi),Phase (deg)\n-20,3,90\n0,6,0\n20,0,0\n", encoding="utf-8"
    )
    response = imported(path)
    toward = np.array([[np.sin(angle), 0, np.cos(angle)] for angle in np.radians([-20, 0, 20])])
    expected = [[0, 1j * 10**0.15], [0, 10**0.3], [0, 1]]
    np.testing.assert_allclose(response.fields(toward)[0], expected, atol=1e-5)


@pytest.mark.parametrize(
    ("comment", "column", "volts"),
    [
        ("# Distance: 3 m", "", 3.0),
        ("", ",r [cm]", 3.0),
        ("# RMS values", "", 2**0.5),
        ("Incident power,500,mW", "", 2**0.5),
        ("# Input power = 20 dBm, measured at 2 m", "", 2 * 10**0.5),
    ],
)
def test_the_conditions_that_a_table_states_are_applied(tmp_path, comment, column, volts):
    rows = "".join(f"{theta},0,5+0j,0j{',300' * bool(column)}\n" for theta in (0, 10))
    (path := tmp_path / "a.csv").write_text(f"{comment}\ntheta,phi,co [V/m],cross [V/m]{column}\n{rows}", "utf-8")
    assert np.abs(imported(path).patterns).max() == pytest.approx(5 * volts / files.VOLTS_OF_ONE_WATT)


def drop_a_row(text):
    lines = text.splitlines(keepends=True)
    return "".join(lines[:-3] + lines[-2:])


@pytest.mark.parametrize(
    ("writer", "change", "message"),
    [
        ("ffs", drop_a_row, "702 rows, but the header announces 37 x 19"),
        ("ffs", lambda text: text.replace("0 0 1 \n", "0 1 0 \n"), "axes are turned"),
        ("ffs", lambda text: text.replace("Frequencies\n1", "Frequencies\n2"), "announces 2 frequencies but holds 1"),
        ("ffs", lambda text: text.replace("Farfield \n", "Multipoles \n"), "type 'Multipoles'"),
        ("ffs", lambda text: text.replace("37 19", "37000 19000"), "directions are beyond the limit"),
        ("ffs", lambda text: text.replace("5.000000e-01 ", "0 "), "no power drove"),
        ("ffe", drop_a_row, "702 rows"),
        ("ffe", lambda text: text.replace("Spherical", "Cartesian"), "spherical coordinates"),
        ("ffe", lambda text: text.replace("Type: RealizedGain", "Type: RCS"), "scattered field"),
        ("ffe", lambda text: text.replace("#Result", "#U-Vector: (0, 1, 0)\n#Result"), "axes are turned"),
        ("ffe", lambda text: text + text.replace("FarField1", "Cut"), "requests FarField1, Cut"),
        ("ffe", lambda text: text.replace("Samples: 19", "Samples: 1e9"), "directions are beyond the limit"),
        ("cut", drop_a_row, "18 rows"),
        ("cut", lambda text: text.replace(" 1 1 2\n", " 4 1 2\n"), "polarisation 4"),
        ("cut", lambda text: text + text.replace("E-0", "E-1"), "repeats a cut"),
        ("HFSS report", drop_a_row, "no field at theta 160, phi 360"),
        ("HFSS report", lambda text: text.replace("[mV]", "[mV] - Phi='0deg'"), "Separate Columns"),
        ("HFSS report", lambda text: text.replace("im(rEPhi)", "other"), "no second component"),
        ("HFSS report", lambda text: text.replace("Freq [GHz]", "Freq"), "outside 100 kHz"),
        ("HFSS report", lambda text: text.replace("rEPhi", "rEY").replace("rETheta", "rEX"), "Cartesian"),
        ("chamber", lambda text: "Frequency: 2 GHz\n" + text, "only at 2 GHz"),
        ("chamber", lambda text: text.replace(" (rad)", ""), "may be in radians"),
        ("chamber", lambda text: text.replace("[dBi]", "[dB]"), r"in dB, but not of what.*\[dBi\]"),
        ("chamber", lambda text: text.replace("Phase Phi", "Delay"), "two components in different forms"),
        ("chamber", lambda text: text.replace("Theta (rad);Phi (rad)", "Az;El"), "theta from the z axis"),
        (
            "CST text",
            lambda text: text.replace("Theta)", "Left )").replace("Phi  )", "Right)"),
            "other components than Theta and Phi",
        ),
    ],
)
def test_a_file_that_cannot_be_read_exactly_is_named_with_its_fault(trio, tmp_path, writer, change, message):
    suffix, write = WRITERS[writer]
    (path := tmp_path / f"a{suffix}").write_text(change(write(files.patterns_of(trio)[0])), encoding="utf-8")
    with pytest.raises(InputError, match=f"a{suffix}.*({message})"):
        imported(path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "NAME panel\nGAIN 17 dBi\nHORIZONTAL 360\n0 0.0\n", "an MSI Planet pattern"),
        ("a.out", "   NUMERICAL ELECTROMAGNETICS CODE (nec2c)\n", "a NEC listing"),
        ("a.grd", "", "a GRASP grid"),
        ("a.mat", "\0\1", "a MATLAB data file"),
        ("a.xyz", "1 2 3\n", "in no known format"),
    ],
)
def test_other_formats_are_named(tmp_path, name, text, message):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"{name}: is {message}"):
        imported(tmp_path / name)


def test_patterns_without_phase_are_not_added(trio, folder_of):
    rows = ["".join(f"{t},{p},3\n" for t in (0, 90) for p in (0, 90))] * 2
    folder = folder_of({f"p{n}.csv": "theta,phi,dB(RealizedGainTotal)\n" + each for n, each in enumerate(rows)}, None)
    assert "no phase" in str(imported(folder / "p0.csv").notes)
    with pytest.raises(InputError, match="has no phase, without which"):
        imported(folder)


def test_a_damaged_index_is_not_passed_over_for_the_files_beside_it(pair):
    (pair / "a.txt").unlink()
    (pair / "a.xml").write_text((pair / "a.xml").read_text(encoding="utf-8")[:200], encoding="utf-8")
    with pytest.raises(InputError, match=r"a\.xml"):
        imported(pair)


@pytest.mark.parametrize(
    ("writer", "limit"),
    [
        (writer, limit)
        for writer in ("ffs", "ffe", "cut", "HFSS report")
        for limit in ("PORTS", "DIRECTIONS", "SAMPLES", "FREQUENCIES", "BYTES")
        if (writer, limit) != ("cut", "FREQUENCIES")
    ],
)
def test_every_reader_keeps_the_limits(trio, folder_of, monkeypatch, writer, limit):
    suffix, write = WRITERS[writer]
    folder = folder_of({f"p{n}{suffix}": write(each) for n, each in enumerate(files.patterns_of(trio))}, None)
    for name in ("DATA_BYTES", "TABLE_BYTES") if limit == "BYTES" else (limit,):
        monkeypatch.setattr(limits, name, 0)
    with pytest.raises(InputError, match="beyond the limit"):
        imported(folder)


@pytest.mark.parametrize("writer", ["ffs", "ffe", "cut", "CST text", "HFSS report"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=60)
@given(start=st.integers(0, 600), length=st.integers(0, 30), text=st.text(' \n\t,;"/#*:()-.e019', max_size=6))
def test_any_damage_gives_a_response_or_an_input_error(trio, tmp_path, writer, start, length, text):
    suffix, write = WRITERS[writer]
    whole = files.patterns_of(trio)[0]
    original = write(replace(whole, theta=whole.theta[::6], phi=whole.phi[::12], field=whole.field[::6, ::12]))
    (path := tmp_path / f"a{suffix}").write_text(original[:start] + text + original[start + length :], encoding="utf-8")
    try:
        response = imported(path)
    except InputError as error:
        assert "solver" in str(error)
    else:
        assert np.isfinite(response.patterns).all()
