"""Tables of the bounds on a pattern along one angle."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Real
from array_model.base.spec import DEGREES
from array_model.io.tables.headings import Column
from array_model.io.tables.kind import TableKind
from array_model.io.tables.reader import read_table
from array_model.io.tables.table import Table

_BOUND = "(?:limit|lim|bound|mask|level|envelope|spec|gain|eirp|copol|copolar)*"
_COLUMNS = {
    "theta": Column("(?:theta|θ|th)(?:angle)?|anglefrom(?:broadside|boresight|normal)", "angle"),
    "angle": Column("angle|ang", "angle"),
    "either side": Column("(?:plusminus|abs)(?:theta|θ|angle)|(?:theta|θ|angle)plusminus", "angle"),
    "off axis": Column("offaxis(?:angle)?", "angle"),
    "elevation": Column("(?:elevation|elev|el)(?:angle)?", "angle"),
    "lower": Column(f"{_BOUND}(?:lower|low|lo|min|minimum|floor|lb){_BOUND}", "level"),
    "upper": Column(f"{_BOUND}(?:upper|high|hi|max|maximum|ceiling|ub|sll){_BOUND}", "level"),
    "phi": Column("phi|φ|az|azimuth", "angle"),
    "frequency": Column("frequency|freq", "frequency"),
    "beam": Column("beam"),
    "unit": Column(r"\w*units?"),
    "remark": Column(r"(?:comment|note|remark|description)s?\d*|point|index|number|no|#"),
}
_BOTH_SIDES = ("either side", "off axis")
_ONE_VALUE = ("phi", "elevation", "frequency", "beam")
_UNITS = ("dB", "dBi", "dBm", "dBW")
_MASK = TableKind(
    _COLUMNS,
    ("theta", "angle", *_BOTH_SIDES),
    ", with the names theta, lower and upper, where theta is the angle from the array's normal. For an angle above "
    'the x-y plane, give the mask along = "elevation"',
    lambda columns, is_counted: ["theta", "lower", "upper"] if len(columns) == 3 else None,
)
# An upper bound this many dB above the peak is no allowance for ripple, and one of 300 dB stands for none.
_ABOVE_THE_PEAK, _NO_BOUND = 3.0, 300.0


class MaskTable(NamedTuple):
    """rows: (R, 3) of an angle in degrees and two bounds in ``unit``, NaN where there is none."""

    rows: Real
    reading: str
    unit: str
    along: str


def read_mask(path: Path, along: str | None = None, unit: str | None = None) -> MaskTable:
    """along, unit: what the angle is and the unit of the bounds, as in a mask's keys, if the project states them."""
    own = (along,) if along in ("phi", "elevation") else ()
    table = read_table(path, replace(_MASK, needs=(*own, *_MASK.needs)))
    angle = table.first_of(*own, "theta", "angle", *_BOTH_SIDES) or "theta"
    if along == "elevation" and angle not in ("elevation", "angle"):
        raise table.refusal(f"has {table.column(angle).label}, but the mask is along elevation; make them agree")
    along = along or ("off_axis" if angle == "off axis" else "theta")
    theta, unit = _angles(table, angle, along), _unit(table, unit)
    lower, upper = (_bound(table, name, unit) for name in ("lower", "upper"))
    for column in table.unused():
        if column.heading.name in _ONE_VALUE and len(set(column.texts)) > 1:
            raise table.refusal(
                f"{column.label} varies, but a mask is of one beam, in its plane, at every frequency; "
                "keep the rows of one"
            )
    if lacking := [name for name in ("lower", "upper") if name not in table]:
        headings = f"head it {' or '.join(lacking)}{', whichever it is' * (len(lacking) > 1)}"
        headings += ", once it is in dB, dBi (dBd + 2.15), dBm or dBW (a density times the signal's bandwidth)"
        table.require_no_unused_numbers(f"{' or '.join(lacking)} bound", headings, ("remark", *_ONE_VALUE))
    is_above = (upper > _ABOVE_THE_PEAK) & (upper < _NO_BOUND) & (unit == "dB")
    # In a row that has nothing else to say, the level was probably meant as so many dB below the peak.
    if (is_idle := is_above & ~(lower > -_NO_BOUND)).any() and not (upper < 0).any():
        row = int(is_idle.argmax())
        raise table.refusal(
            f"an upper bound of {upper[row]:g} dB is above the peak, so it bounds nothing. Bounds are relative to the "
            "peak, and negative below it, unless they are headed dBi, dBm or dBW; for no bound, leave the cell empty",
            row,
        )
    details = [
        f"there is no {name} bound" for name, each in (("lower", lower), ("upper", upper)) if np.isnan(each).all()
    ]
    if is_above.any():
        details.append('upper bounds above 0 dB are above the peak, and so bound nothing (for gains, add unit = "dBi")')
    rows = np.column_stack([theta, lower, upper])
    rows = rows[::-1] if (np.diff(theta) <= 0).all() else rows
    reading = table.reading(f"a mask of {len(theta)} rows", *details)
    return MaskTable(_mirrored(rows) if angle in _BOTH_SIDES else rows, reading, unit, along)


def _angles(table: Table, name: str, along: str) -> Real:
    highest = 360 if along == "phi" else 180
    column, lowest = table.column(name), 0 if name in _BOTH_SIDES else -highest
    is_unstated = not (table.unit(name) or any(table.cell_units(name)))
    theta = table.scaled(
        name, DEGREES, "deg", meaning=along.replace("_axis", "-axis angle") + " on either side" * (not lowest)
    )
    if is_unstated and 0.3 < np.abs(theta).max() < 1.58 and any(re.search(r"[.,]\d\d", text) for text in column.texts):
        raise table.refusal(f"{column.label} may be in radians. Head it theta_rad or theta_deg, whichever it is in")
    comments = " ".join(line.text for line in table.remarks).lower()
    if along != "elevation" and re.search(r"\b(horizon|elevation angle)\b", comments):
        raise table.refusal("a comment speaks of elevation; give theta from the array's normal, and remove those words")
    if (
        lowest
        and along != "off_axis"
        and re.search(r"\bsymmetric|both sides|either side", comments)
        and (theta >= 0).all()
    ):
        raise table.refusal(f"a comment speaks of both sides, but {column.label} has one; head it ±theta for both")
    # A right angle in radians, once rounded, is a little more than one.
    if (is_outside := (theta < lowest - 0.01) | (theta > highest + 0.01)).any():
        raise table.refusal(
            f"{column.label} is outside {lowest} to {highest} degrees; give theta from the array's normal, "
            "negative on the far side of it",
            int(is_outside.argmax()),
        )
    is_right_angle = np.abs(np.abs(theta) - 90) < 0.01
    return np.where(is_right_angle, np.round(theta), np.clip(theta, lowest, highest))


def _mirrored(rows: Real) -> Real:
    """A row without bounds keeps the two sides from being joined across the main lobe."""
    gap = np.array([[0, np.nan, np.nan]] if rows[0, 0] > 0 else np.empty((0, 3)))
    return np.concatenate([rows[::-1] * [-1, 1, 1] + 0.0, gap, rows])


def _unit(table: Table, stated: str | None) -> str:
    """The one that the table or the project states. A plain dB in the table gives way to the project's."""
    names = [name for name in ("lower", "upper") if name in table]
    own = {unit for name in names for unit in (table.unit(name, "dB"), *table.cell_units(name)) if unit in _UNITS}
    if len(own) > 1:
        raise table.refusal(f"its bounds are in {' and '.join(sorted(own))}; give them in one unit, or as two masks")
    if stated and own - {"dB", stated}:
        raise table.refusal(f"its bounds are in {own.pop()}, but the mask's unit is {stated}; make them agree")
    return stated or next(iter(own), "dB")


def _bound(table: Table, name: str, unit: str) -> Real:
    if name not in table:
        return np.full(len(table.lines), np.nan)
    return table.scaled(name, {"dB": 1.0, unit: 1.0}, unit, blank=np.nan, meaning=f"the {name} bound")
