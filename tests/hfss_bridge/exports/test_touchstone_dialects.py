"""One network, written in any dialect of the standard, reads back as the same S-matrix.

The writer here starts from the ports' voltages and currents and follows the standard's definitions. It shares no
formula with the reader.
"""

from dataclasses import dataclass

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from hfss_bridge.exports.touchstone import read_touchstone

HERTZ = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}
FREQUENCIES = np.array([0, 1.5e9, 2.25e9])


@dataclass
class Dialect:
    version: str
    ports: int
    parameter: str
    form: str
    unit: str
    triangle: str
    order: str
    pairs: int
    per_port: bool
    pairs_per_line: int
    noise: bool
    remarks: bool
    fortran: bool
    naming: str
    case: object


@st.composite
def dialects(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    version, ports = one_of("1", "1", "2.0", "2.1"), one_of(2, 2, 1, 3, 4, 5)
    parameter = one_of(*("SYZGH" if ports == 2 else "SYZ"))
    has_keywords, is_hybrid = version != "1", parameter in "GH"
    return Dialect(
        version,
        ports,
        parameter,
        form=one_of("MA", "DB", "RI"),
        unit=one_of(*HERTZ),
        triangle=one_of("Full", "Lower", "Upper") if has_keywords and not is_hybrid else "Full",
        order=one_of("12_21", "21_12") if has_keywords else "21_12",
        pairs=draw(st.integers(0, ports // 2)) if has_keywords and not is_hybrid else 0,
        per_port=one_of(True, False),
        pairs_per_line=one_of(4, 1, 2, 3, 100),
        noise=ports == 2 and one_of(True, False),
        remarks=one_of(True, False),
        fortran=one_of(True, False),
        naming=one_of("", "! Port[{}] = {}", "! Port {} : {}", '! Touchstone port {0} = CST MWS port {0} ("{1}")'),
        case=one_of(str, str.upper, str.lower),
    )


def waves_ratio(volts, amperes, ohms):
    """S from N independent states of the network, which are the columns of volts and amperes (F, N, N)."""
    ohms = np.asarray(ohms)[:, None]
    return ((volts - ohms * amperes) / np.sqrt(ohms)) @ np.linalg.inv((volts + ohms * amperes) / np.sqrt(ohms))


def in_modes(modes, volts, amperes, ohms):
    """The voltages, currents and reference resistances of the modes."""

    def of_mode(kind, p, q):
        if kind == "D":
            return volts[:, p] - volts[:, q], (amperes[:, p] - amperes[:, q]) / 2, 2 * ohms[p]
        if kind == "C":
            return (volts[:, p] + volts[:, q]) / 2, amperes[:, p] + amperes[:, q], ohms[p] / 2
        return volts[:, p], amperes[:, p], ohms[p]

    return [
        np.stack(values, axis=min(1, np.ndim(values[0]))) for values in zip(*(of_mode(*m) for m in modes), strict=True)
    ]


def parameters(dialect, volts, amperes, ohms):
    if dialect.parameter == "S":
        return waves_ratio(volts, amperes, ohms)
    if dialect.version == "1":
        volts, amperes = volts / np.sqrt(ohms)[:, None], amperes * np.sqrt(ohms)[:, None]
    gives_volts = np.array({"Z": [True], "Y": [False], "H": [True, False], "G": [False, True]}[dialect.parameter])
    outputs, inputs = np.where(gives_volts[:, None], volts, amperes), np.where(gives_volts[:, None], amperes, volts)
    return outputs @ np.linalg.inv(inputs)


def pair_text(dialect, value):
    first, second = {
        "RI": (value.real, value.imag),
        "MA": (abs(value), np.angle(value, deg=True)),
        "DB": (20 * np.log10(abs(value)), np.angle(value, deg=True)),
    }[dialect.form]
    return f"{first:.15e}\t{second:+.15e}".replace("e", "D" if dialect.fortran else "e")


def data_lines(dialect, frequency, matrix):
    if dialect.triangle != "Full":
        rows = [row[: n + 1] if dialect.triangle == "Lower" else row[n:] for n, row in enumerate(matrix)]
    elif dialect.ports == 2:
        rows = [(matrix.T if dialect.order == "21_12" else matrix).ravel()]
    else:
        rows = matrix
    step = dialect.pairs_per_line
    lines = [
        " ".join(pair_text(dialect, value) for value in row[at : at + step])
        for row in rows
        for at in range(0, len(row), step)
    ]
    lines[0] = f"{frequency / HERTZ[dialect.unit]:.15g} {lines[0]}"
    return [f"  {line} ! row, 1 2 3 # [End]\n\n! 4 5 6" for line in lines] if dialect.remarks else lines


def keyword_lines(dialect, ohms, modes):
    lines = [f"[Number of Ports] {dialect.ports}", f"[Number of Frequencies] {len(FREQUENCIES)}"]
    if dialect.ports == 2:
        lines.append(f"[Two-Port Data Order] {dialect.order}")
    if dialect.noise:
        lines.append("[Number of Noise Frequencies] 2")
    if dialect.per_port:
        lines.append((" ! next\n" if dialect.remarks else " ").join(["[Reference]", *map(str, ohms)]))
    if dialect.pairs:
        words = [f"S{p + 1}" if kind == "S" else f"{kind}{p + 1},{q + 1}" for kind, p, q in modes]
        lines.append(("\n" if dialect.remarks else " ").join(["[Mixed-Mode Order]", *words]))
    if dialect.remarks:
        lines += ["[Begin Information]", "[Maker] Us", "1 2 3", "# Hz", "[End Information]"]
    return [*lines, f"[Matrix Format] {dialect.triangle}", "[Network Data]"]


def file_text(dialect, matrices, ohms, modes, random):
    resistances = ohms if dialect.per_port and dialect.version == "1" else [33 if dialect.per_port else ohms[0]]
    options = [dialect.unit, dialect.parameter, dialect.form, " ".join(["R", *map(str, resistances)])]
    defaults = ("GHz", "S", "MA") if dialect.remarks else ()
    option_line = " ".join(["#", *(option for option in random.permutation(options) if option not in defaults)])
    data = [line for row in zip(FREQUENCIES, matrices, strict=True) for line in data_lines(dialect, *row)]
    noise = [f"{hertz / HERTZ[dialect.unit]} .7 .6 69 .4" for hertz in (2.25e9, 3e9)] if dialect.noise else []
    if dialect.version == "1":
        lines = [option_line, *data, *noise]
    else:
        lines = [f"[Version] {dialect.version}", option_line, *keyword_lines(dialect, ohms, modes), *data]
        lines += [*(["[Noise Data]", *noise] if noise else []), "[End]"]
    names = [dialect.naming.format(port + 1, f"Feed_{port}") for port in range(dialect.ports)]
    return "\n".join([*names, *map(dialect.case, lines), ""])


@settings(max_examples=300)
@given(dialects(), st.integers(0, 2**32))
def test_any_dialect_gives_the_same_network(tmp_path_factory, dialect, seed):
    random, count = np.random.default_rng(seed), dialect.ports
    shape = (len(FREQUENCIES), count, count)
    z = 60 * np.eye(count) + 10 * (random.normal(size=shape) + 1j * random.normal(size=shape))
    if dialect.triangle != "Full":
        z = z + z.transpose(0, 2, 1)
    volts, amperes = z, np.broadcast_to(np.eye(count), shape)
    ohms = random.choice([1.0, 25.5, 50.0, 75.0], count if dialect.per_port else 1) * np.ones(count)

    modes = [("S", port, port) for port in range(count)]
    if dialect.pairs:
        shuffled = random.permutation(count)
        pairs, singles = shuffled[: 2 * dialect.pairs].reshape(-1, 2), shuffled[2 * dialect.pairs :]
        ohms[pairs[:, 1]] = ohms[pairs[:, 0]]
        modes = [*((kind, p, q) for p, q in pairs for kind in "DC"), *(("S", port, port) for port in singles)]
        modes = [modes[index] for index in random.permutation(count)]
    matrices = parameters(dialect, *in_modes(modes, volts, amperes, ohms))
    suffix = ".ts" if dialect.version == "2.1" else f".{dialect.parameter}{count}p"
    path = tmp_path_factory.getbasetemp() / f"dialect{suffix}"
    path.write_text(file_text(dialect, matrices, ohms, modes, random), encoding="utf-8")

    touchstone = read_touchstone(path)
    keeps_references = dialect.parameter == "S" or (dialect.per_port and dialect.version != "1")
    references = ohms if keeps_references else np.full(count, 50.0)
    np.testing.assert_allclose(touchstone.network.f, FREQUENCIES)
    np.testing.assert_array_equal(touchstone.network.z0, np.broadcast_to(references, shape[:2]))
    np.testing.assert_allclose(touchstone.network.s, waves_ratio(volts, amperes, references), atol=1e-10)
    assert touchstone.port_names == (tuple(f"Feed_{port}" for port in range(count)) if dialect.naming else None)
    assert len(touchstone.notes) == (dialect.parameter != "S") + bool(dialect.pairs) + dialect.noise
