"""One table, written in any mixture of dialects, gives the same values. Any text gives values or a clear error."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from array_model.base.errors import InputError
from array_model.io.array_tables.masks import read_mask
from array_model.io.array_tables.port_rows import Ports
from array_model.io.array_tables.positions import read_positions
from array_model.io.array_tables.weights import read_weights

WAVELENGTH = 0.125
LENGTHS = {"mm": 1e-3, "metres": 1.0, "cm": 1e-2, "inches": 0.0254, "mil": 25.4e-6, "ft": 0.3048, "λ": WAVELENGTH}
ANGLES = {"deg": np.degrees, "degrees": np.degrees, "rad": np.asarray, "radians": np.asarray}
LEVELS = {
    "linear": np.asarray,
    "V": np.asarray,
    "%": lambda size: 100 * size,
    "dB": lambda size: 20 * np.log10(size),
    "dBm": lambda size: 20 * np.log10(size) + 30,
    "W": np.square,
}
DIALECTS = st.fixed_dictionaries(
    {
        "marks": st.sampled_from(
            [(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("  ", ".")]
        ),
        "units": st.sampled_from(["{} ({})", "{} [{}]", "{}_{}", "{}/{}", "{} (in {})", "row", "cells"]),
        "mark": st.sampled_from(["", "# ", "%", "! ", "// "]),
        "case": st.sampled_from([str, str.upper, str.lower]),
        "title": st.sampled_from(["", "Array of 3 June, second try\n\n", "# 8 x 8, made at 2.4 GHz\n"]),
        "number": st.sampled_from(["{:.12g}", "{:.12e}", "{:+.12f}"]),
        "file": st.sampled_from([("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-8", "\r")]),
        "seed": st.integers(0, 999),
    }
)


def written(folder, dialect, columns):
    """columns: (name, unit, values), which are shuffled. Values without a unit are text."""
    (delimiter, point), style = dialect["marks"], dialect["units"]
    columns = [columns[place] for place in np.random.default_rng(dialect["seed"]).permutation(len(columns))]
    headings = [style.format(name, unit) if unit and "{" in style else name for name, unit, _ in columns]
    lines = [dialect["mark"] + dialect["case"](delimiter.join(headings))]
    if style == "row":
        lines.append(delimiter.join(unit or "-" for _, unit, _ in columns))

    def cell(value, unit):
        if not unit:
            return value
        return dialect["number"].format(value).replace(".", point) + f" {unit}" * (style == "cells")

    for row in range(len(columns[0][2])):
        lines.append(delimiter.join(cell(values[row], unit) for _, unit, values in columns))
    encoding, line_end = dialect["file"]
    text = dialect["title"] + "\n".join(lines) + "\n"
    (folder / "dialect.txt").write_bytes(text.replace("\n", line_end).encode(encoding))
    return folder / "dialect.txt"


@settings(max_examples=150)
@given(
    DIALECTS,
    st.integers(2, 7),
    st.lists(st.sampled_from(list(LENGTHS)), min_size=3, max_size=3),
    st.sampled_from(["{}", "{}_pos", "Position_{}"]),
    st.tuples(st.sampled_from(["Amplitude", "Mag", "Weight"]), st.sampled_from(list(LEVELS))),
    st.tuples(st.sampled_from(["Phase", "Angle", "Phi"]), st.sampled_from(list(ANGLES))),
    st.tuples(st.sampled_from(["Port", "Element", "Name", "ID"]), st.sampled_from(["P{}", "{}", "el{:02d}"])),
)
def test_positions_and_weights_in_any_dialect(tmp_path_factory, dialect, count, units, axis, level, angle, name):
    random = np.random.default_rng(dialect["seed"])
    positions, sizes, radians = random.normal(size=(count, 3)), random.uniform(0.1, 1, count), random.normal(size=count)
    rows = random.permutation(count)
    columns = [(axis.format("xyz"[at]), unit, positions[rows, at] / LENGTHS[unit]) for at, unit in enumerate(units)]
    columns += [(*level, LEVELS[level[1]](sizes[rows])), (*angle, ANGLES[angle[1]](radians[rows]))]
    columns += [(name[0], "", [name[1].format(row + 1) for row in rows])]
    path = written(tmp_path_factory.getbasetemp(), dialect, columns)

    table = read_positions(path, WAVELENGTH, "um")
    np.testing.assert_allclose(table.positions, positions, atol=1e-9)
    (waves,), _ = read_weights(path, [0], Ports([f"P{row + 1}" for row in range(count)], elements=table.names))
    np.testing.assert_allclose(waves / np.abs(waves).max(), sizes * np.exp(1j * radians) / sizes.max(), atol=1e-8)


@settings(max_examples=100)
@given(
    DIALECTS, st.sampled_from([("lower", "upper"), ("Min", "Max"), ("Floor", "Ceiling")]), st.sampled_from(list(ANGLES))
)
def test_a_mask_in_any_dialect(tmp_path_factory, dialect, names, unit):
    random = np.random.default_rng(dialect["seed"])
    theta, upper = np.sort(random.uniform(-1.5, 1.5, 4)), random.uniform(-40, 0, 4)
    columns = [("Theta", unit, ANGLES[unit](theta)), (names[0], "dB", upper - 3), (names[1], "dB", upper)]
    rows = read_mask(written(tmp_path_factory.getbasetemp(), dialect, columns)).rows
    np.testing.assert_allclose(rows, np.column_stack([np.degrees(theta), upper - 3, upper]), atol=1e-8)


WORDS = ["x", "y", "amplitude", "phase", "port", "theta", "upper", "on", "beam", "mm", "dB", "in", "(", ")", "1e999"]
PIECES = st.sampled_from([*WORDS, *'0123,,;.\t\n\n\n"-ei #%|  '])


@settings(max_examples=400)
@given(st.sampled_from(["", "x;y\n", "amplitude phase\n", "theta,upper\n"]), st.lists(PIECES, max_size=25))
@example("x;y\n", ["1e999;1"])
def test_any_text_gives_finite_numbers_or_a_clear_error(tmp_path_factory, heading, pieces):
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text(heading + "".join(pieces), encoding="utf-8")
    readers = (
        lambda: read_positions(path, WAVELENGTH, None).positions,
        lambda: read_weights(path, [0], Ports(("P1", "P2"), np.eye(2, 3)))[0],
        lambda: read_mask(path)[0][:, 0],
    )
    for read in readers:
        try:
            values = read()
        except InputError as error:
            assert str(path) in str(error)
        else:
            assert values.size and np.isfinite(values).all()
