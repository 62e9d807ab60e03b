import numpy as np
import pytest

from array_model.base.errors import InputError
from array_model.geometry.layout import linear_layout
from array_model.io.array_tables.port_rows import Ports
from array_model.io.array_tables.positions import read_positions
from array_model.io.array_tables.subarrays import read_subarrays

FOUR = Ports(("P1", "P2", "P3", "P4"), linear_layout(4, 0.5))
PAIRS = Ports(("P1a", "P1b", "P2a", "P2b", "P3a", "P3b"), linear_layout(3, 0.5).repeat(2, axis=0))


@pytest.mark.parametrize(
    "text",
    [
        "subarray\n1\n1\n2\n3\n",
        "port,Sub-array\nP4,3\nP1,1\nP3,2\nP2,1\n",
        "Element;Sub array no.\n4;3,0\n1;1,0\n3;2,0\n2;01\n",
        "port,channel\nP4,3\nP1,1\nP3,2\nP2,1\n",
        "channel,tile\n4,3\n1,1\n3,2\n2,1\n",
        "element,tile,subarray\n4,1,3\n1,1,1\n3,1,2\n2,1,1\n",
        "x_mm,y_mm,RF chain\n45,0,3\n0,0,1\n30,0,2\n15,0,1\n",
        "x,y,phi,module\n0,0,0,1\n1,0,90,1\n2,0,180,2\n3,0,270,3\n",
        "x,y,theta,phi,rotation,control\n0,0,5,0,9,1\n1,0,5,90,0,1\n2,0,7,180,0,2\n3,0,7,270,0,3\n",
    ],
)
def test_a_map_of_ports_as_people_write_it(saved, text):
    table = read_subarrays(saved(text), FOUR)
    assert table.labels == ("1", "1", "2", "3")
    np.testing.assert_array_equal(table.split, np.ones(4))
    assert table.reading.startswith("Read 3 sub-arrays of 1 to 2 rows from table.csv")


def test_a_map_without_any_number(saved):
    table = read_subarrays(saved("port,subarray\nP3,right\nP1,left\nP2,left\nP4,right\n"), FOUR)
    assert table.labels == ("left", "left", "right", "right")


def test_the_sub_arrays_beside_a_row_s_positions_are_not_taken_for_its_y(saved):
    layout = read_positions(saved("x,subarray\n0,1\n1,1\n2,2\n3,2\n"), 1.0, "m")
    np.testing.assert_array_equal(layout.positions, linear_layout(4, 1.0) + np.array([1.5, 0, 0]))


def test_a_fixed_amplitude_and_phase_behind_the_divider(saved):
    text = "port,group,Amplitude (dB),phase_deg\nP2,left,-6.0206,90\nP1,left,0,0\nP3,1.10,0,180\nP4,1.1,0,0\n"
    table = read_subarrays(saved(text), FOUR)
    assert table.labels == ("left", "left", "1.10", "1.1")
    np.testing.assert_allclose(table.split, [1, 0.5j, -1, 1], atol=1e-6)


@pytest.mark.parametrize("ports", [PAIRS, Ports(PAIRS.names)])
@pytest.mark.parametrize("names", [("3", "1", "2"), ("P3", "P1", "P2")])
def test_an_element_s_row_is_for_both_its_ports(saved, ports, names):
    table = read_subarrays(saved("element,subarray,amplitude\n{},B,1\n{},A,0.5\n{},A,0.7\n".format(*names)), ports)
    assert table.labels == tuple("AAAABB")
    np.testing.assert_allclose(table.split, [0.5, 0.5, 0.7, 0.7, 1, 1])
    assert "both ports" in table.reading


def test_the_two_ports_of_an_element_may_have_a_row_each(saved):
    text = "port,subarray\nP1a,1\nP2a,1\nP3a,1\nP1b,2\nP2b,2\nP3b,2\n"
    assert read_subarrays(saved(text), PAIRS).labels == tuple("121212")


@pytest.mark.parametrize("heading", ["subarray", "tile", "channel"])
@pytest.mark.parametrize("ports", [FOUR.names, [name + side for name in FOUR.names for side in "ab"]])
def test_the_table_of_positions_may_name_the_sub_arrays(saved, heading, ports):
    path, each = saved(f"element,x,y,{heading}\n3,0,1,2\n1,0,0,1\n4,1,1,2\n2,1,0,1\n"), len(ports) // 4
    layout = read_positions(path, 1.0, "m")
    table = read_subarrays(path, Ports(ports, layout.positions.repeat(each, axis=0), layout.names))
    assert table.labels == tuple(np.repeat(list("1122"), each))


@pytest.mark.parametrize(
    ("text", "ports", "message"),
    [
        ("port,subarray\nP1,1\nP2,1\nP4,2\n", FOUR, "has 3 rows; .* 4 ports .*none for 'P3'"),
        ("port,subarray\n1,A\n2,A\n4,B\n", FOUR, "none for 'P3'"),
        ("port,subarray\nP1,1\nP2,1\nP2,2\nP4,2\n", FOUR, "line 4: \"port\" has 'P2' a second time"),
        ("port,subarray\nP1,1\nP2,1\nP3,2\nP9,2\n", FOUR, "there is no port 'P9'"),
        ("port,subarray\nP1a,1\nP2a,1\nP3a,2\n", PAIRS, "none for 'P1b'"),
        ("subarray\n1\n1\n2\n2\n", PAIRS, "each of 3 elements, or of 6 ports"),
        ("port,subarray\n1,A\n2,\n3,B\n4,B\n", FOUR, "line 3: .* names no sub-array"),
        ("port,subarray\n1,A\n2,a\n3,B\n4,B\n", FOUR, "'a' and 'A' may be one"),
        ("subarray,amplitude\nA,1\nA,0\nB,0\nB,0\n", FOUR, "line 4: sub-array 'B' drives no port"),
        ("tile,module\n1,1\n1,2\n2,3\n2,3\n", FOUR, 'both "tile" and "module"'),
        ("subarray,ratio\n1,0.3\n1,0.7\n2,0.3\n2,0.7\n", FOUR, '"ratio" may be that'),
        ("port,amplitude\nP1,1\nP2,1\nP3,1\nP4,1\n", FOUR, "with a column subarray"),
    ],
)
def test_a_faulty_table_is_refused(saved, text, ports, message):
    with pytest.raises(InputError, match=message):
        read_subarrays(saved(text), ports)


def test_without_ports_the_table_is_only_checked(saved):
    assert read_subarrays(saved("subarray\n1\n1\n"), Ports(())).labels == ()
