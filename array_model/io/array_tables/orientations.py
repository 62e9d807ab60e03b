"""Which columns of a table of positions turn the elements. Other tools use the same headings for other angles."""

import re

import numpy as np

from array_model.base.arrays import Real
from array_model.base.directions import to_angles
from array_model.base.spec import DEGREES
from array_model.io.array_tables.columns import NORMALS, is_cst_array
from array_model.io.tables.table import Cells, Table

# Angles whose axis or sense differs from one tool to the next.
_OTHER_ANGLES = re.compile(r"az(?![a-z])|azim|elev|yaw|roll|slant|tilt|bearing|heading|euler|orient|rotat|normal(?!i)")
_DISTANCE = re.compile(r"(?:r|rho|ρ|radius|range)(?![a-z])")  # noqa: RUF001
# In degrees, which allows for rounding.
_SAME_ANGLE = 0.6
TURNED = "the elements are turned by these angles"


def read_orientations(table: Table, positions: Real, rows: list[int]) -> tuple[Real, list[str]]:
    """Theta, phi and rotation (R, 3) in degrees for every row, and in words what was done about the table's angles.

    positions: (R, 3) of every row. rows: those of one beam, which list the layout once.
    """
    orientations, doubt = np.zeros(positions.shape), ""
    if _has_normal_vectors(table):
        orientations[:, :2] = _from_normal_vectors(table)
    elif _has_normal_angles(table) and not (doubt := _other_meaning(table, positions, rows)):
        orientations[:, 0] = _degrees(table, "theta", "the normal's theta")
        orientations[:, 1] = _degrees(table, "phi", "the normal's phi") if "phi" in table else 0
        _require_polar_angles(table, orientations[:, 0], positions)
    if _is_given(table, "rotation") or ("rotation" in table and orientations.any()):
        orientations[:, 2] = _degrees(table, "rotation", "rotation")
    turned = TURNED if orientations.any() else ""
    is_phi_idle = orientations[:, 1].any() and not orientations[:, 0].any()
    idle = "phi turns nothing, as theta is 0" if is_phi_idle else ""
    return orientations, [turned, idle, _unused_angles(table, doubt)]


def _has_normal_angles(table: Table) -> bool:
    """A theta of 0 throughout counts only beside a rotation. Otherwise nothing is turned, and phi may be anything."""
    return _is_given(table, "theta") or ("theta" in table and _is_given(table, "rotation"))


def _is_given(table: Table, name: str) -> bool:
    return any(column.heading.name == name and _holds_more_than_zeros(column) for column in table.columns)


def _holds_more_than_zeros(column: Cells) -> bool:
    return any(text.strip("-+0.,eE") for text in column.texts)


def _has_normal_vectors(table: Table) -> bool:
    """Columns nx, ny and nz may also count the sites of a lattice, but then they are not unit vectors."""
    if not all(name in table for name in NORMALS):
        return False
    lengths = np.linalg.norm([table.numbers(name, np.nan) for name in NORMALS], axis=0)
    return bool((np.abs(lengths - 1) < 0.02).all())


def _from_normal_vectors(table: Table) -> Real:
    for name in NORMALS:
        table.use(table.column(name), f"the normal's {name[-1]}")
    return np.column_stack(to_angles(np.column_stack([table.numbers(name) for name in NORMALS]) + 0.0))


def _other_meaning(table: Table, positions: Real, rows: list[int]) -> str:
    """What theta and phi may be instead of the normal, in words; "" if nothing suggests anything else."""
    if is_cst_array(table):
        return "CST's Euler angles"
    angles = np.column_stack([table.numbers(name, 0.0) for name in ("theta", "phi") if name in table])
    is_one_direction = not np.ptp(angles[rows], axis=0).any()
    if is_one_direction and np.ptp(angles, axis=0).any():
        return "the aims of the beams"
    if "rotation" in table:
        return ""
    if is_one_direction and table.first_of("beam", "phase", "phase lag", "weight", "real"):
        return "the aim of a beam"
    has_distance = any(_DISTANCE.match(column.heading.text.lower()) for column in table.unused())
    if not is_one_direction and (has_distance or _is_azimuth(angles[:, 0], positions)):
        return "polar coordinates"
    return ""


def _is_azimuth(angles: Real, positions: Real) -> bool:
    """Whether they are each element's azimuth about the z axis, in degrees or in radians."""
    x, y, _ = positions.T
    azimuths, is_off_axis = np.arctan2(y, x), np.hypot(x, y) > 0
    misses = (np.abs(np.angle(np.exp(1j * (each - azimuths)), deg=True)) for each in (np.radians(angles), angles))
    return bool(y.any()) and any((miss[is_off_axis] < _SAME_ANGLE).all() for miss in misses)


def _degrees(table: Table, name: str, meaning: str) -> Real:
    values, column = table.numbers(name), table.column(name)
    is_unstated = not table.unit(name) and not any(table.cell_units(name))
    is_precise = (np.abs(values - values.round(1)) > 1e-9).any()
    if is_unstated and is_precise and np.abs(values).max() < 2 * np.pi + 0.01:
        raise table.refusal(
            f"{column.label} states no unit, and its numbers may be radians. "
            f"Head it {name}_rad or {name}_deg, whichever it is in"
        )
    return table.scaled(name, DEGREES, "deg", meaning=meaning)


def _require_polar_angles(table: Table, theta: Real, positions: Real) -> None:
    """Layout tools call a part's rotation on the board theta."""
    is_flat = not np.ptp(positions[:, 2])
    is_alone = "phi" not in table and "rotation" not in table
    if np.abs(theta).max() > 180 + _SAME_ANGLE or (is_alone and is_flat and np.abs(theta).max() > 90 - _SAME_ANGLE):
        raise table.refusal(
            f'{table.column("theta").label} may turn the elements in their plane; if so, head it "rotation". If it is '
            'the angle of their normals from +z, keep it within 180 degrees and give "phi" too. '
            'Otherwise head it "comment"'
        )


def _unused_angles(table: Table, doubt: str) -> str:
    def is_an_angle(column: Cells) -> bool:
        if column.heading.name is None:
            return _OTHER_ANGLES.search(column.heading.text.lower()) is not None
        return column.heading.name in ("theta", "phi", "other angle", *NORMALS)

    labels = [column.label for column in table.unused() if is_an_angle(column) and _holds_more_than_zeros(column)]
    if not labels:
        return ""
    if doubt:
        advice = f", which may be {doubt} (if theta and phi give the normals, add a column rotation, even of zeros)"
    else:
        advice = " (only rotation, and a normal's theta and phi, turn them)"
    return f"the elements are not turned by {', '.join(labels[:8])}{advice}"
