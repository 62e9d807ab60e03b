"""What the reader of any format gives: the far field of each port in a file, frequency by frequency."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from array_model.base.arrays import FREE_SPACE_IMPEDANCE, Complex, Real
from array_model.base.errors import InputError
from hfss_bridge.exports import limits

# The peak rE that an isotropic radiator of 1 W gives: realized gain is 2 pi |rE|^2 / (eta P).
ISOTROPIC_VOLTS = float(np.sqrt(FREE_SPACE_IMPEDANCE / (2 * np.pi)))

Location = tuple[float, float, float]


@dataclass(frozen=True)
class Watts:
    """The powers that a file states for a field; NaN for those that it does not.

    accepted: by the whole array. delivered: to the driven port, some of which goes on into its neighbours' loads.
    """

    incident: float = math.nan
    accepted: float = math.nan
    delivered: float = math.nan
    radiated: float = math.nan


Quantity = Literal["realized gain", "gain", "directivity"]
POWER_BEHIND: dict[Quantity, str] = {"realized gain": "incident", "gain": "delivered", "directivity": "radiated"}
"""The member of ``Watts`` to which each quantity refers."""


@dataclass(frozen=True, eq=False)
class Field:
    """theta (T,) and phi (P,): the file's own axes in degrees, of any sign and order.

    volts: rE as a peak phasor under exp(+j omega t), (T, P, 2), with theta and phi components.
    """

    theta: Real
    phi: Real
    volts: Complex
    watts: Watts = Watts()


@dataclass(frozen=True, eq=False)
class PortPattern:
    """One port's fields, which are parsed only when they are asked for.

    frequencies: in Hz, in the file's order. Empty if it states none, and then ``field(0)`` is its only field.
    name: the port's, where a file may hold several. origin: the phase reference in metres.
    usual_watts: the incident power of this format where none is stated.
    has_volts: false where the file holds gains, for which ``Field`` has the volts of 1 W.
    """

    frequencies: tuple[float, ...]
    field: Callable[[int], Field]
    name: str = ""
    origin: Location = (0.0, 0.0, 0.0)
    usual_watts: float = 1.0
    has_volts: bool = True
    has_phase: bool = True
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class PatternFormat:
    """suffixes: in lower case. read: raises ``InputError`` for a file that it cannot read exactly."""

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Path], Sequence[PortPattern]]


def require_distinct(frequencies: Sequence[float], path: Path) -> None:
    limits.require_within(len(frequencies), limits.FREQUENCIES, "frequencies", path)
    if len(set(frequencies)) < len(frequencies):
        raise InputError(f"{path}: holds a frequency twice; export it again")


def on_grid(theta: Real, phi: Real, values: Complex, where: object) -> tuple[Real, Real, Complex]:
    """Axes (T,) and (P,) and values (T, P, 2), from directions (R,) in degrees and values (R, 2) in any order."""
    if max(np.abs(theta).max(), np.abs(phi).max()) > 720:
        raise InputError(f"{where}: has angles beyond 720 degrees, so its columns are not what they should be")
    (thetas, rows), (phis, columns) = (np.unique(each.round(5) + 0.0, return_inverse=True) for each in (theta, phi))
    limits.require_within(float(len(thetas)) * len(phis), limits.DIRECTIONS, "directions", where)
    grid = np.full((len(thetas), len(phis), 2), np.nan, np.complex64)
    grid[rows, columns] = values
    if (differs := (grid[rows, columns] != values.astype(np.complex64)).any(axis=1)).any():
        raise InputError(
            f"{where}: has several fields at theta {theta[differs][0]:g}, phi {phi[differs][0]:g}; keep one for each "
            "direction, or tell them apart by a column of frequencies or of ports"
        )
    if (missing := np.argwhere(np.isnan(grid[..., 0]))).size:
        raise InputError(
            f"{where}: has no field at theta {thetas[missing[0, 0]]:g}, phi {phis[missing[0, 1]]:g}, nor in "
            f"{len(missing) - 1} other directions; give every theta at every phi, with the angles as commanded"
        )
    return thetas, phis, grid
