"""Files as people save them give the same response. Damaged ones give a message that names the cause."""

import json
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from array_model.base.errors import InputError
from hfss_bridge.exports import limits
from hfss_bridge.exports.export import find_export
from hfss_bridge.exports.index import read_index
from hfss_bridge.exports.number_text import numbers_in
from hfss_bridge.exports.reader import read_export
from tests.support.designs import FREQUENCY

FFD = "exportfield_1.ffd"


def edit(path, change):
    before = path.read_text(encoding="utf-8")
    assert change(before) != before
    path.write_text(change(before), encoding="utf-8")


def assert_same(first, second):
    assert [name.lower() for name in first.ports] == [name.lower() for name in second.ports]
    for field in ("frequencies", "positions", "patterns", "s"):
        np.testing.assert_allclose(getattr(first, field), getattr(second, field), atol=1e-9)


def decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


def cells(separator, quote=""):
    def row(match):
        return separator.join(quote + cell + quote for cell in match[0].strip().rsplit(maxsplit=4))

    return lambda text: re.sub(r"(?m)^[^!#\n].*$", row, text)


def between_numbers(separator):
    return lambda text: re.sub(r"(?<=\d) +(?=[-\d])", separator, text)


@pytest.mark.parametrize("index", ["a.xml", "a.txt"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_with_windows_line_ends(pair, index, encoding):
    expected = read_export(find_export(pair / index))
    for path in pair.iterdir():
        path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert_same(read_export(find_export(pair / index)), expected)


@pytest.mark.parametrize(
    ("file", "change"),
    [
        *((file, change) for file in (FFD, "a.s2p", "a.txt", "a.xml") for change in (str.upper, str.lower)),
        *(
            (file, change)
            for file in (FFD, "a.s2p", "a.txt")
            for change in (
                lambda text: "Array of 3 June, second try\n\n" + text.replace("\n", "\n\n"),
                lambda text: text.rstrip(),
                decimal_commas,
            )
        ),
        *((file, between_numbers(mark)) for file in (FFD, "a.s2p") for mark in (",", ", ", ";", "\t")),
        *((file, lambda text: between_numbers(";")(decimal_commas(text))) for file in (FFD, "a.s2p")),
        (FFD, lambda text: cells(",", '"')(decimal_commas(text)) + ",,,\n"),
        (FFD, lambda text: text.replace("0 180 19", "0.0 1.8e2 19.0")),
        (FFD, lambda text: re.sub(r"Frequency .*", "frequency 299.792458MHz", text)),
        (FFD, lambda text: re.sub(r"Frequenc.*\n", "", text)),
        ("a.s2p", lambda text: text.replace("# GHz S MA R 50.000000", "#ma R 50 s ghz")),
        ("a.txt", cells("\t")),
        ("a.txt", cells(",")),
        ("a.txt", cells(", ", '"')),
        ("a.txt", lambda text: cells(";")(decimal_commas(text))),
        ("a.txt", lambda text: text.partition("\n")[2]),
        ("a.xml", lambda text: text.replace(">export", ">C:\\Users\\Zoë\\old place\\export")),
        ("a.xml", lambda text: '\n<?xml version="1.0" encoding="utf-16"?>' + text),
    ],
)
def test_another_spelling_of_the_same_file(pair, file, change):
    index = pair / ("a.txt" if file == "a.txt" else "a.xml")
    expected = read_export(find_export(index))
    edit(pair / file, change)
    assert_same(read_export(find_export(index)), expected)


def test_pyaedt_s_json_index(pair):
    sources = {
        source.name: {"file_name": source.file, "location": source.location, "incident_power": {str(FREQUENCY): 1}}
        for source in read_index(pair / "a.xml").sources
    }
    (pair / "a.json").write_text(json.dumps({"element_pattern": sources, "touchstone_file": "a.s2p"}))
    assert_same(read_export(find_export(pair / "a.json")), read_export(find_export(pair)))


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        (FFD, lambda text: text[: text.rindex("\n", 0, -1)], "474 rows, but the header announces 19 x 25"),
        (FFD, lambda text: text[:-40], r"line 479: .* is not the 4 numbers"),
        (FFD, lambda text: text + "nan 0 0 0\n", "line 480: 'nan 0 0 0'"),
        (FFD, lambda text: text.replace("Frequencies 1", "Frequencies 2"), "announces 2 frequencies but holds 1"),
        (FFD, lambda text: text.replace("-180 180 25", "0 360 25"), "on another grid"),
        (FFD, lambda text: text.replace("0 180 19", "0 180 0.5"), "line 1: '0 180 0.5' is not an axis"),
        (FFD, lambda text: text.replace("0 180 19", "0 180 1e15"), "directions are beyond the limit"),
        (FFD, lambda text: text.replace("Frequencies 1", "Frequencies 9999999"), "frequencies are beyond the limit"),
        (FFD, lambda text: "", "empty or not an .ffd"),
        ("exportfield_0.ffd", lambda text: text.replace("0 180 19", "0 180 200000"), "too short for the grid"),
        ("a.s2p", lambda text: text.rsplit(maxsplit=6)[0], "cut short"),
        ("a.s2p", lambda text: text.replace("R 50.000000", "R 0"), "reference impedance is zero"),
        ("a.s2p", lambda text: "!Data is not renormalized\n" + text, "does not say what impedance"),
        ("a.s2p", lambda text: text.replace("GHz", "THz"), "'thz' is no option"),
        ("a.s2p", lambda text: text.replace("GHz", "MHz"), "has no data at 0.299792458 GHz"),
        ("a.s2p", lambda text: text.replace("Port[2]", "Port[3]"), "do not name 2 distinct ports"),
        ("a.s2p", lambda text: text.replace("fé", "other"), "Pattern without a port: 'fé"),
        ("a.s2p", lambda text: "[Version] 2.0\n[Number of Ports] 99999999\n" + text, "ports are beyond the limit"),
        ("a.xml", lambda text: text[:300], "line"),
        ("a.xml", lambda text: '<!DOCTYPE m [<!ENTITY a "aaaa">]>' + text, "declares XML entities"),
        ("a.xml", lambda text: text.replace("0.000000,0.25", "0.25"), "is not x, y and z in metres"),
        ("a.xml", lambda text: text.replace("exportfield_1", "exportfield_0"), "'exportfield_0.ffd' twice"),
        ("a.xml", lambda text: text.replace("a.s2p", "b.s2p"), "missing: 'b.s2p'"),
        ("a.txt", lambda text: text.rsplit(maxsplit=1)[0], "line 3, .* is not a source name"),
        ("a.txt", lambda text: "AzOverEl\n" + text, "only a Theta-Phi sphere"),
        ("a.txt", lambda text: "true\n" + text, "binary"),
    ],
)
def test_a_damaged_file_is_named_with_its_fault(pair, file, change, message):
    edit(pair / file, change)
    with pytest.raises(InputError, match=f"{re.escape(file)}.*{message}"):
        read_export(find_export(pair / ("a.txt" if file == "a.txt" else "a.xml")))


@pytest.mark.parametrize(("limit", "message"), [("SAMPLES", "samples"), ("PORTS", "sources"), ("DATA_BYTES", "MB")])
def test_limits_on_the_whole_export(pair, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=f"{message}.* beyond the limit"):
        read_export(find_export(pair))


def test_an_ambiguous_export_is_refused_or_noted(pair):
    edit(pair / "a.s2p", lambda text: re.sub(r"! Port.*\n", "", text))
    assert "taken in the index's order" in read_export(find_export(pair)).notes[0]
    (pair / "older.s2p").touch()
    with pytest.raises(InputError, match=r"holds a\.s2p, older\.s2p.*solver\.touchstone"):
        find_export(pair / "a.txt")
    for folder in ("one", "two"):
        (pair / folder).mkdir()
        (pair / folder / FFD).write_bytes((pair / FFD).read_bytes())
    (pair / FFD).unlink()
    with pytest.raises(InputError, match="could be"):
        find_export(pair)


@given(
    st.lists(st.floats(-1e20, 1e20), min_size=2, max_size=4),
    st.sampled_from([(" ", "."), (",", "."), (", ", "."), (";", "."), ("\t", ","), (";", ","), (" ", ",")]),
)
def test_numbers_survive_any_separator_and_decimal_mark(values, marks):
    assert numbers_in(marks[0].join(f"{value:.17e}".replace(".", marks[1]) for value in values)) == values


@pytest.mark.parametrize("file", [FFD, "a.s2p", "a.xml", "a.txt"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=40)
@given(start=st.integers(0, 400), length=st.integers(0, 30), text=st.text(' \n\t,;"!#[]<>-.e019q', max_size=6))
def test_any_damage_gives_a_complete_response_or_an_input_error(pair, file, start, length, text):
    original = (pair / file).read_bytes()
    (pair / file).write_bytes(original[:start] + text.encode() + original[start + length :])
    try:
        response = read_export(find_export(pair / ("a.txt" if file == "a.txt" else "a.xml")))
    except InputError as error:
        assert str(pair) in str(error)
    else:
        assert response.patterns.shape[1:] == (len(response.ports), 19, 24, 2)
    finally:
        (pair / file).write_bytes(original)
