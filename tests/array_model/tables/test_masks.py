from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from array_model.base.errors import InputError
from array_model.io.array_tables.masks import read_mask

CASES = Path(__file__).parents[2] / "cases/tables"
NONE = np.nan


@pytest.mark.parametrize("path", sorted(CASES.glob("m-*")), ids=lambda path: path.name)
def test_a_flat_top_as_people_save_it(path):
    np.testing.assert_array_equal(read_mask(path)[0], [[-60, NONE, -20], [-10, -3, 0], [10, -3, 0], [60, NONE, -20]])


@pytest.mark.parametrize(
    "text",
    [
        "-90,,-20\n0,-3,\n",
        "theta,lower,upper\n0,-3,#N/A\n-90,#N/A,-20\n",
        "-90 nan -20\n0 -3 NaN\n",
        "Ceiling (dB);Floor (dB);θ [rad]\n-20;-inf;-1,5707963268\n-;-3;0\n",
        "theta\tlower\tupper\n-90\t\t-20\n0\t-3\n",
        "theta\t\tlower\t\tupper\n-90\t\t\t\t-20\n0\t\t-3\n",
        "Theta   Lower limit   Upper limit\n  -90                         -20\n    0            -3\n",
    ],
)
def test_empty_cells_keep_their_places(saved, text):
    np.testing.assert_allclose(read_mask(saved(text))[0], [[-90, NONE, -20], [0, -3, NONE]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("theta lower upper\n-60 -20\n0 -3 0\n", "line 2: has fewer cells.*do not show which are empty"),
        ("theta lower upper\n-60.5 -20\n0 -3 0\n60.25 -20\n", "line 2: has fewer cells"),
        ("theta lower upper\n-60.5 -20.0\n-10.0 -3.00 0.000\n", "line 2: has fewer cells"),
        ("theta,lower,Spec A\n-60,,-20\n0,-3,0\n", 'no upper bound, and "Spec A" may be that'),
        ("theta,level\n-60,-20\n0,-20\n", "no lower or upper bound"),
        ("-60,-20\n0,-20\n", "not clear what its 2 columns are"),
        ("theta,lower (dBi),upper (dBm)\n-60,,-5\n0,12,\n", "in dBi and dBm; give them in one unit"),
        ("theta,upper (V)\n-60,0.1\n0,1\n", "is in V, which it cannot be"),
        ("theta,lower,upper\n-60,,20\n0,-3,0\n", "line 2: an upper bound of 20 dB is above the peak"),
        ("theta,upper\n0.3491,-20\n1.5708,-30\n", "may be in radians"),
        ("theta,upper\n20,-20\n340,-20\n", "line 3: .* outside -180 to 180"),
        ("phi,theta,upper\n0,20,-20\n90,60,-30\n", '"phi" varies'),
        ("theta,Spec\n20,≤ -20\n90,≤ -30\n", '"Spec" may be that'),
        ("# symmetric about broadside\ntheta,max\n20,-20\n60,-30\n", "head it ±theta"),
        ("# from the horizon\nangle,max\n20,-20\n60,-30\n", "speaks of elevation"),
        ("elevation,upper\n10,-20\n60,-20\n", "theta is the angle from the array's normal"),
    ],
)
def test_a_table_that_is_wrong_or_ambiguous_names_the_cause(saved, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read_mask(saved(text))


@pytest.mark.parametrize("heading", ["Angle (±deg)", "|theta|", "Off-axis angle"])
def test_an_angle_on_either_side_bounds_both_and_not_the_beam_between(saved, heading):
    rows = read_mask(saved(f"{heading},Max (dB)\n20,-20\n90,-30\n"))[0]
    np.testing.assert_array_equal(rows[:, [0, 2]], [[-90, -30], [-20, -20], [0, NONE], [20, -20], [90, -30]])


def test_a_cell_that_is_merged_down_holds_for_all_its_rows(tmp_path):
    book = Workbook()
    for row in (["Theta", "Limit (dB)"], [None, "Min", "Max"], [20, None, -25], [50], [60, None, -40], [90]):
        book.active.append(row)
    for cells in ("A1:A2", "B1:C1", "C3:C4", "C5:C6"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "mask.xlsx")
    assert read_mask(tmp_path / "mask.xlsx")[0][:, [0, 2]].tolist() == [[20, -25], [50, -25], [60, -40], [90, -40]]


@pytest.mark.parametrize(
    ("heading", "stated", "unit"),
    [
        ("upper (dBi)", None, "dBi"),
        ("EIRP max [dBW]", None, "dBW"),
        ("upper (dB)", "dBm", "dBm"),
        ("upper", None, "dB"),
    ],
)
def test_the_unit_of_the_bounds_is_the_table_s_or_the_project_s(saved, heading, stated, unit):
    table = read_mask(saved(f"theta,{heading}\n20,-5\n60,2\n"), unit=stated)
    assert (table.unit, table.rows[:, 2].tolist()) == (unit, [-5, 2])


def test_a_unit_that_the_project_contradicts_is_refused(saved):
    with pytest.raises(InputError, match="in dBi, but the mask's unit is dBm"):
        read_mask(saved("theta,upper (dBi)\n20,-5\n60,2\n"), unit="dBm")
