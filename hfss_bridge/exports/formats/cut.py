"""GRASP's .cut: for each cut a line of text, a line of seven numbers, and a row for each direction."""

from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.directions import ludwig3
from array_model.base.errors import InputError
from array_model.io.files import read_text
from hfss_bridge.exports import limits
from hfss_bridge.exports.formats.pattern import ISOTROPIC_VOLTS, Field, PortPattern, Watts, on_grid
from hfss_bridge.exports.formats.rows import as_complex, rows_of_numbers
from hfss_bridge.exports.number_text import numbers_in

_THETA_PHI, _CIRCULAR, _LUDWIG_3 = 1, 2, 3
_POLAR, _CONICAL = 1, 2
_NOTE = "GRASP's fields are taken as scaled to realized gain; if they are scaled to directivity, so are these gains."


def read_cut(path: Path) -> list[PortPattern]:
    """One pattern, at a frequency that the file does not state."""
    text = read_text(path, limits.TABLE_BYTES).rstrip()
    lines = text.split("\n")
    starts = np.cumsum([0, *(len(line) + 1 for line in lines)]).tolist()
    thetas, phis, fields, at = [], [], [], 1
    cuts = set[tuple[float, float]]()
    while at <= len(lines):
        first, step, count, fixed, code, kind, components = _cut_header(lines, at, path)
        span = starts[at + 1], starts[min(at + 1 + int(count), len(lines))]
        rows = rows_of_numbers(path, text, span, (int(count), 1), ["Re", "Im"] * int(components))
        swept = first + step * np.arange(int(count))
        theta, phi = np.broadcast_arrays(*((swept, fixed) if kind == _POLAR else (fixed, swept)))
        if (kind, fixed) in cuts:
            raise InputError(f"{path}, line {at + 1}: repeats a cut, as for another frequency; give each its own file")
        cuts.add((kind, fixed))
        thetas.append(theta)
        phis.append(phi)
        fields.append(_spherical(as_complex(rows[:, :4]), code, phi))
        at += int(count) + 2
    grid = on_grid(np.concatenate(thetas), np.concatenate(phis), ISOTROPIC_VOLTS * np.concatenate(fields), path)
    return [PortPattern((), lambda _: Field(*grid, Watts(incident=1.0)), has_volts=False, notes=(_NOTE,))]


def _cut_header(lines: list[str], at: int, path: Path) -> list[float]:
    values = numbers_in(lines[at]) if at < len(lines) else None
    if (
        not values
        or len(values) != 7
        or values[2] < 1
        or values[5] not in (_POLAR, _CONICAL)
        or values[6] not in (2, 3)
    ):
        raise InputError(f"{path}, line {at + 1}: is not the seven numbers that start a GRASP cut; export it again")
    if values[4] not in (_THETA_PHI, _CIRCULAR, _LUDWIG_3):
        raise InputError(
            f"{path}, line {at + 1}: GRASP's polarisation {values[4]:g} cannot be read; "
            "export theta and phi, circular, or linear components"
        )
    return values


def _spherical(components: Complex, code: float, phi: Real) -> Complex:
    """Theta and phi components (R, 2). The right-hand unit vector is (co - j cross) / sqrt(2)."""
    if code == _CIRCULAR:
        components = components @ np.array([[1, -1j], [1, 1j]]) / np.sqrt(2)
    return components if code == _THETA_PHI else ludwig3(components, -phi)
