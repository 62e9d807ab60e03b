from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from array_model.base.errors import InputError
from array_model.io.array_tables.positions import read_positions

CASES = Path(__file__).parents[2] / "cases/tables"
WAVELENGTH = 299_792_458 / 2.4e9
PLAIN = "x,y\n-1.5,0.25\n2,1e-1\n"
FORMS = {
    "plain": PLAIN,
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-le"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "decimal commas": "x;y\n-1,5;0,25\n2;0,1\n",
    "quoted decimal commas": 'x,y\n"-1,5","0,25"\n2,"0,1"\n',
    "a title in a code page": "Positions x, y für µ-Array\n\nx,y\n-1.5,0.25\n2,0.1\n".encode("cp1252"),
    "blank rows and comments": "sep=,\nx,y,\n\n-1.5,0.25,\n,,\n# moved\n2,0.1,\n\n",
    "a unit for each column": "Name,Y [cm],x_m\nA,0.025,-0.0015\nB,0.01,0.002\n",
    "words in the heading": "X position (mm),y as built [mm]\n-1.5,0.25\n2,0.1\n",
    "units in cells": "x,y\n−1.5 mm,0.025cm\n2MM,100 µm\n",
    "units in cells between blanks": "x y\n-1.5 mm 0.025 cm\n2 mm 100 um\n",
    "a unit column for each": "x,unit,y,unit\n-1.5,mm,0.025,cm\n0.2,cm,0.1,mm\n",
    "both units": "x (mm),y (mm),x (lambda),y (lambda)\n-1.5,0.25,7,7\n2,0.1,8,8\n",
    "Markdown": "| x | y |\n|---|--:|\n| -1.5 | 0.25 |\n| 2 | 0.1 |\n",
    "pandas, printed": "     x     y\n0 -1.5  0.25\n1  2.0  0.10\n",
    "pandas, saved": ",x,y\n0,-1.5,0.25\n1,2.0,0.1\n",
    "NumPy, with commas only in the heading": "# x, y\n-1.5e+00 2.5e-01\n2.0e+00 1.0e-01\n",
    "NumPy, with commas only in the rows": "# x y\n-1.5,0.25\n2,0.1\n",
    "columns in another order": "// columns: y x\n0.25 -1.5\n0.1 2\n",
    "Fortran": "X Y\n-1.5D0 2.5D-1\n2.0D0 1.0D-1\n",
    "comments after rows": "x y\n-1.5 0.25 # left\n2 0.1 ! right\n",
    "a remark of several words": "x y note\n-1.5 0.25 by the mast\n2 0.1\n",
    "names of two words": "Name x y\nLeft patch -1.5 0.25\nRight patch 2 0.1\n",
    "a footnote": "x,y\n-0.15,0.025\n0.2,0.01\nAll dimensions in cm\n",
    "a unit in a title": "Element positions (cm) at 2.4 GHz on 1.6 mm FR4\nx,y\n-0.15,0.025\n0.2,0.01\n",
    "a title about something else": "# Half wavelength spacing, height in mm: 30, 5 cm posts\n" + PLAIN,
    "a title and no heading": "% Antenna positions\n-1.5 0.25\n2 0.1\n",
    "a heading that is repeated": "x,y\n-1.5,0.25\nx,y\n2,0.1\n",
    "rows out of order": "Port,x,y\nP2,2,0.1\nP1,-1.5,0.25\n",
    "names and no heading": "A,-1.5,0.25\nB,2,0.1\n",
    "east and north": "East (mm),North (mm)\n-1.5,0.25\n2,0.1\n",
    "two beams": "beam,x,y\n1,-1.5,0.25\n1,2,0.1\n2,-1.5,0.25\n2,2,0.1\n",
    "a unit beside the heading": "x,y,,Units,cm\n-0.15,0.025\n0.2,0.01\n",
    "a unit in a name": "positions_m\nx,y\n-0.0015,0.00025\n0.002,0.0001\n",
    "R, with its row numbers": '"X","x..mm.","y..mm."\n1,-1.5,0.25\n2,2,0.1\n',
    "a heading of two rows": "Element,Position (mm),\n,X,Y\n2,2,0.1\n1,-1.5,0.25\n",
    "pick and place": "Designator,Mid X,Mid Y,Layer\nANT2,2mm,0.1mm,T\nANT1,-1.5mm,0.25mm,T\n",
    "a unit in a note": "x,y,Notes\n-0.15,0.025,all dimensions in cm\n0.2,0.01,moved by 3 mm\n",
    "a count": "2\n-1.5 0.25 0\n2 0.1 0\n",
}


def millimetres(path, unit="mm"):
    return read_positions(path, WAVELENGTH, unit).positions * 1e3


@pytest.mark.parametrize("path", sorted(CASES.glob("pos-*")), ids=lambda path: path.name)
def test_a_square_as_people_save_it(path):
    np.testing.assert_allclose(millimetres(path), [[0, 0, 0], [60, 0, 0], [0, 70, 0], [60, 70, 0]], atol=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_two_positions_in_any_form(saved, form):
    np.testing.assert_allclose(millimetres(saved(FORMS[form])), [[-1.5, 0.25, 0], [2, 0.1, 0]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 2 3.5\n", [[0, 0, 0], [1, 0, 0], [2, 0, 0], [3.5, 0, 0]]),
        ("0,0\n30,20\n60,0\n", [[0, 0, 0], [30, 20, 0], [60, 0, 0]]),
        ("0,0,0\n1,0,0\n2,0,0\n", [[0, 0, 0], [1, 0, 0], [2, 0, 0]]),
        ("1 5 6 7\n2 8 9 7\n", [[5, 6, 7], [8, 9, 7]]),
        ("0\n0,5\n1\n", [[0, 0, 0], [0.5, 0, 0], [1, 0, 0]]),
        ("0,00\n0,50\n1,00\n", [[0, 0, 0], [0.5, 0, 0], [1, 0, 0]]),
        ("x,y,Height\n1,2,3\n", [[1, 2, 3]]),
        ("x,y,Width,Height\n1,2,3,4\n", [[1, 2, 0]]),
        ("n,x\n1,4\n2,5\n", [[4, 0, 0], [5, 0, 0]]),
        ("! x y z amplitude phase\n61 17 0 1 0\n", [[61, 17, 0]]),
    ],
)
def test_which_numbers_are_which_coordinate(saved, text, expected):
    np.testing.assert_allclose(millimetres(saved(text)), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,5,2,5\n", "line 2: has more cells than the 2 headings.*decimal commas"),
        ("x y\n0 0 0\n1 0 0\n2 0 0\n", "line 2: has more cells"),
        ("x;y\n1.234;2,5\n", "line 2: .* could group thousands"),
        ('x,y\n500,0\n"1,000",0\n', "line 3: .* could group thousands"),
        ("x,y\n1,2\n,4\n", "line 3: \"x\" is ''"),
        ("x,y\n1,2\nnan,4\n", "line 3: .*nan"),
        ("x,y\n1,2\n#DIV/0!,4\n", "line 3: .*DIV"),
        ("name,x,y\na,1,2\nTotal,1,2\n", "line 3: is a row of totals"),
        ("x;y\n0;0\n15.000;0\n", "line 3: .* could group thousands"),
        ("1.0e+03 *\n0.5 0\n1.5 0\n", "line 1: is a factor of all numbers"),
        ("name,x\na,1\nb,3\n,2\n", "line 4: .* a row of totals"),
        ("X,pos,y\n1,0,0\n2,15,0\n", "may only count the rows"),
        ("0,1\n0.866,-0.5\n-0.866,-0.5\n", "line 1: may be a row, or the heading that pandas"),
        ("0,0\n62,5\n125,0\n", "may be two columns, or one with decimal commas"),
        ("102 0\n101 60\n103 120\n", "not clear what its 2 columns are"),
        ("pos = [10 5;\n60 0;\n0 70];\n", "heading|cells"),
        ("# positions in half wavelengths\nx\n0\n1.5\n", "is in half wavelengths, which it cannot be"),
        ("# units of lambda/2\nx\n0\n1.5\n", "is in lambda/2"),
        ("2\n0\n60\n", "not clear what its column is"),
        ("# scale: 0.1 mm\nx\n0\n600\n", "is a factor of all numbers"),
        ("x,x\n1,2\n", "two columns named x"),
        ("x (GHz),y (mm)\n1,2\n", "is in GHz, which it cannot be; convert its numbers"),
        ("x,across\n1,2\n3,7\n", 'has no y, and "across" may be that'),
        ("x,y,z_top\n1,2,3\n3,7,5\n", '"z_top" may be z'),
        ("x (m),y (mm),z\n1,2,3\n", '"z" states no unit, and the others are in m and mm'),
        ("# Converted from inches to cm\nx,y\n1,2\n", "may or may not be the unit"),
        ("# unit: furlongs\nx,y\n1,2\n", "is in furlongs"),
        ("1,0\n2,60\n3,120\n", "not clear what its 2 columns are"),
        ("lat,lon\n51.1,0.2\n51.2,0.3\n", "line 1: 'lat,lon' is not a heading that is understood"),
        ("# r phi\n5 0\n5 90\n", "line 1: 'r phi' is not a heading"),
        ("# first y and then x\n5 0\n5 90\n", "not clear what its 2 columns are"),
        ("3\n0 0 0 1 0\n9 0 0 1 0\n", "line 1: announces 3 rows, but there are 2"),
        ("0,0\n5,0\n7\n", "line 3: does not have 2 cells"),
        ("beam,x\n1,0\n1,5\n2,0\n2,6\n", "different layouts"),
        (b"\xd0\xcf\x11\xe0\0\0", "is an .xls workbook"),
        (b"PK\x03\x04 cut short", "is not an .xlsx workbook, or is damaged"),
        ("", "found no heading"),
    ],
)
def test_a_table_that_is_wrong_or_ambiguous_names_the_cause(saved, text, message):
    with pytest.raises(InputError, match=f"table.csv.*({message})"):
        millimetres(saved(text))


def test_the_reading_names_all_that_was_not_used(saved):
    text = "Bench of 3 June\nX (in),Y,Serial,Tilt\n0,1,A7,0\n#1,1,B2,0\n2,1,C9,90\n"
    assert read_positions(saved(text), WAVELENGTH, None).reading == (
        'Read 2 positions from table.csv: "X (in)" as x (0 to 2 inches), "Y" as y (1 inches); '
        '"Y" states no unit, so it has '
        'that of the others; the elements are not turned by "Tilt" '
        "(only rotation, and a normal's theta and phi, turn them). "
        'Not used for that: "Serial", "Tilt", the text on lines 1, 4.'
    )


def test_the_reading_says_that_a_switch_removes_no_element(saved):
    reading = read_positions(saved("x,Populated\n0,yes\n5,no\n"), WAVELENGTH, "mm").reading
    assert 'every row is an element, whatever "Populated" says' in reading


def test_a_custom_array_is_not_taken_to_be_in_wavelengths(saved):
    with pytest.raises(InputError, match=r"HFSS custom array.*set unit"):
        millimetres(saved("2\n0 0 0 1 0\n50 0 0 1 0\n"), None)


def workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_gives_the_one_sheet_that_has_positions(tmp_path):
    layout = [[None, "My array"], [], [None, "#", "X", "Y"], [None, 1, 0.1, 2], [None, 2, 1 / 3, "4 cm"]]
    path = workbook(tmp_path / "a.xlsx", notes=[["by Zoë", 3]], layout=layout)
    np.testing.assert_allclose(millimetres(path), [[0.1, 2, 0], [1 / 3, 40, 0]], rtol=1e-15)
    assert "sheet 'notes'" in read_positions(path, WAVELENGTH, "mm").reading
    with pytest.raises(InputError, match="the sheets 'old', 'new' all have a table"):
        millimetres(workbook(tmp_path / "b.xlsx", old=layout, new=layout))
    with pytest.raises(InputError, match=r"line 3: .*'=A2\+1'"):
        millimetres(workbook(tmp_path / "c.xlsx", only=[["x"], [1], ["=A2+1"]]))


def test_a_sheet_s_name_may_give_the_unit(tmp_path):
    assert millimetres(workbook(tmp_path / "a.xlsx", **{"Positions in cm": [["x"], [2]]}))[0, 0] == pytest.approx(20)


def test_a_unit_that_a_cell_only_shows_counts(tmp_path):
    book = Workbook()
    book.active.append(["x"])
    book.active.append([2])
    book.active["A2"].number_format = '0.0" in"'
    book.save(tmp_path / "a.xlsx")
    assert millimetres(tmp_path / "a.xlsx")[0, 0] == pytest.approx(50.8)


@pytest.mark.parametrize(
    ("file", "unit", "count", "first"),
    [
        ("pyuvsim/mwa_128T_layout.csv", "mm", 128, [-79.3050, 6.8975, 1.2590]),
        ("pyuvsim/layout_hex37_14.6m.csv", None, 37, [0, 0, 0]),
        ("oskar/layout.txt", "m", 2587, [-9, -38.97114, 0]),
    ],
)
def test_layouts_of_radio_telescopes(real_exports, file, unit, count, first):
    positions = read_positions(real_exports / "position_tables" / file, WAVELENGTH, unit).positions
    assert positions.shape == (count, 3)
    assert positions[0] == pytest.approx(first)
    assert 14 < np.ptp(positions[:, 0]) < 3000
