"""Blocks of rows of numbers, which are most of every pattern file."""

import io
from pathlib import Path

import numpy as np
import pandas as pd

from array_model.base.arrays import Complex, Real
from array_model.base.errors import InputError
from hfss_bridge.exports import limits
from hfss_bridge.exports.number_text import numbers_in, plain_numbers

_LARGEST = 1e30


def rows_of_numbers(path: Path, text: str, span: tuple[int, int], grid: tuple[int, int], columns: list[str]) -> Real:
    """The part of a file's text between two offsets, as (directions, columns).

    grid: the counts of angles that its header announces. columns: what each is, for messages.
    """
    limits.require_within(float(grid[0]) * grid[1], limits.DIRECTIONS, "directions", path)
    rows = plain_numbers(text[span[0] : span[1]])
    try:
        values = pd.read_csv(io.BytesIO(rows.encode()), sep=r"\s+", header=None, dtype=float).to_numpy()
    except ValueError:
        values = np.empty((0, 0))
    if values.shape == (grid[0] * grid[1], len(columns)) and (np.abs(values) < _LARGEST).all():
        return values
    first_line = text.count("\n", 0, span[0]) + 1
    filled = [(number, line) for number, line in enumerate(rows.split("\n"), first_line) if line.strip()]
    for number, line in filled:
        if len(numbers := numbers_in(line) or []) != len(columns) or max(map(abs, numbers)) >= _LARGEST:
            raise InputError(
                f"{path}, line {number}: {line.strip()[:80]!r} is not the {len(columns)} numbers of a field "
                f"({', '.join(columns)}); export the file again"
            )
    raise InputError(
        f"{path}, from line {first_line}: {len(filled)} rows, but the header announces "
        f"{grid[0]} x {grid[1]} directions (a count, not a step); export the file again"
    )


def as_complex(parts: Real) -> Complex:
    """(R, C) from columns (R, 2 C) of real and imaginary parts in turn."""
    return np.ascontiguousarray(parts, np.float32).view(np.complex64)
