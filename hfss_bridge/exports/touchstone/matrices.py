"""From a file's numbers to one complex matrix for each frequency, in ascending order."""

import numpy as np
from numpy.typing import NDArray

from array_model.base.arrays import Complex, Real
from array_model.base.text import gigahertz
from hfss_bridge.exports.touchstone.header import Header
from hfss_bridge.exports.touchstone.rows import Rows
from hfss_bridge.exports.touchstone.source import Source


def read_matrices(source: Source, header: Header, rows: Rows) -> tuple[Real, Complex]:
    """The frequencies (F,) in Hz and the matrices (F, N, N), in the file's order and of its kind of parameter."""
    table = rows.numbers.reshape(-1, header.numbers_per_frequency)
    with np.errstate(all="ignore"):
        frequencies = table[:, 0] * header.options.hertz
        values = _complex_values(table[:, 1::2], table[:, 2::2], header.options.format)

    is_sound = np.ones(table.shape, bool)
    is_sound[:, 0] = np.isfinite(frequencies) & (frequencies >= 0)
    is_sound[:, 1::2] = np.isfinite(values)
    if not is_sound.all():
        index = int(is_sound.argmin())
        fault = "a value is not finite" if index % table.shape[1] else "the frequency is negative or not finite"
        raise source.error(rows.line_of(index), f"{fault}; delete that frequency's data, or export the file again")
    if header.options.format == "MA" and (table[:, 1::2] < 0).any():
        source.note("has negative magnitudes, so check that its format is MA and not DB or RI")
    return frequencies, _square(source, header, values)


def _complex_values(first: Real, second: Real, form: str) -> Complex:
    """Pairs of real and imaginary part, or of a magnitude and an angle in degrees. A magnitude of -inf dB is zero."""
    if form == "RI":
        return first + 1j * second
    magnitudes = 10 ** (first / 20) if form == "DB" else first
    return np.asarray(magnitudes * np.exp(1j * second * np.pi / 180), complex)


def _square(source: Source, header: Header, values: Complex) -> Complex:
    """Matrices and triangles are listed row by row. Only a full two-port may be listed column by column."""
    ports = header.ports
    if header.matrix_format != "full":
        row, column = np.tril_indices(ports) if header.matrix_format == "lower" else np.triu_indices(ports)
        matrices = np.empty((len(values), ports, ports), complex)
        matrices[:, row, column] = matrices[:, column, row] = values
        return matrices
    matrices = values.reshape(-1, ports, ports)
    order = header.argument("two port data order")
    if ports != 2 or order == "12_21":
        return matrices
    if header.is_version_2 and not order:
        source.note("has no [Two-Port Data Order], so the order of version 1 is assumed: 11, 21, 12, 22")
    return matrices.transpose(0, 2, 1)


def ascending(source: Source, rows: Rows, frequencies: Real, *tables: Complex) -> NDArray[np.intp]:
    """The indices that put the frequencies in order, each once.

    tables: arrays (F, ...) that must be the same wherever a frequency is repeated.
    """
    distinct, firsts, groups = np.unique(frequencies, return_index=True, return_inverse=True)
    width = len(rows.numbers) // len(frequencies)
    originals = firsts[groups]
    repeats = np.flatnonzero(originals != np.arange(len(frequencies)))
    for repeat in repeats.tolist():
        if not all(np.array_equal(table[repeat], table[originals[repeat]]) for table in tables):
            raise source.error(
                rows.line_of(repeat * width),
                f"{gigahertz([frequencies[repeat]])} has other data on line {rows.line_of(originals[repeat] * width)}; "
                "delete one of the two, or export one sweep of one variation",
            )
    if len(repeats):
        source.note(f"repeats {gigahertz(distinct[np.unique(groups[repeats])])} with the same data, which count once")
    if (np.diff(firsts) < 0).any():
        source.note("does not list its frequencies in ascending order, so they were sorted")
    return firsts
