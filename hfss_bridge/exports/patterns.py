"""The fields of all ports on one grid, and moving their phase origins."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.directions import from_angles, position_phase
from array_model.base.errors import InputError
from array_model.base.text import gigahertz
from hfss_bridge.exports import limits
from hfss_bridge.exports.folder import frequency_in_name
from hfss_bridge.exports.formats.catalog import open_patterns
from hfss_bridge.exports.formats.pattern import Field, PortPattern
from hfss_bridge.exports.frequencies import rows_of
from hfss_bridge.exports.sphere import fold

NO_FREQUENCY = "The patterns state no frequency"

OpenFile = Callable[[Path], Sequence[PortPattern]]


@dataclass(frozen=True)
class PortFiles:
    """Where a port's pattern is: one file, or one for each frequency.

    part: its place in a file that holds several ports. is_indexed: if not, a file's name may give its frequency.
    """

    paths: tuple[Path, ...]
    part: int | None = None
    is_indexed: bool = True

    def patterns(self, asked: Sequence[float], open_file: OpenFile = open_patterns) -> list[PortPattern]:
        patterns = []
        for path in self.paths:
            held = open_file(path)
            if self.part is None and len(held) > 1:
                raise InputError(f"{path}: holds the patterns of {len(held)} ports; name this file alone as the path")
            pattern = held[self.part or 0]
            if not (pattern.frequencies or self.is_indexed) and (named := frequency_in_name(path, asked)):
                pattern = replace(pattern, frequencies=(named,))
            patterns.append(pattern)
        stated = [frequency for pattern in patterns for frequency in pattern.frequencies or (0.0,)]
        if len(set(stated)) < len(stated):
            raise InputError(f"{self.paths[0]} and {self.paths[1].name}: are of one port and frequency; remove one")
        return patterns


@dataclass(frozen=True, eq=False)
class Powers:
    """The members of ``Watts`` for every frequency and port, each (F, N); NaN where none is stated."""

    incident: Real
    accepted: Real
    delivered: Real
    radiated: Real

    def shares(self, watts: Real) -> Real:
        """Some of these powers over the incident."""
        return watts / np.maximum(self.incident, 1e-30)


@dataclass(frozen=True, eq=False)
class Fields:
    """theta (T,) and phi (P,) in degrees; rE in volts (F, N, T, P, 2); origins (N, 3) of their phase, in metres.

    usual_watts, has_volts: as in ``PortPattern``.
    """

    theta: Real
    phi: Real
    volts: Complex
    origins: Real
    powers: Powers
    usual_watts: float
    has_volts: bool
    notes: tuple[str, ...]


def read_fields(ports: Sequence[PortFiles], frequencies: Sequence[float]) -> Fields:
    """At frequencies in Hz, each of which every port must have."""
    # Ports that share their files are read from one parse of them.
    open_file = lru_cache(maxsize=len(ports[0].paths))(open_patterns)
    stream = ((port, *each) for port, files in enumerate(ports) for each in _fields_of(files, frequencies, open_file))
    powers, origins = np.empty((4, len(frequencies), len(ports))), np.empty((len(ports), 3))
    for port, row, pattern, field in stream:
        if port == row == 0:
            first, grid, folding = pattern, field, fold(field.theta, field.phi)
            samples = len(frequencies) * len(ports) * folding.samples.size
            where = ports[0].paths[0].parent
            limits.require_within(samples, limits.SAMPLES, "samples (frequencies x ports x directions)", where)
            volts = np.empty((len(frequencies), len(ports), *folding.samples.shape, 2), np.complex64)
        _require_alike(ports[port].paths[0], pattern, field, ports[0].paths[0], first, grid)
        if not pattern.has_phase and len(set(ports)) > 1:
            raise InputError(
                f"{ports[port].paths[0]}: has no phase, without which the patterns of several ports cannot be added; "
                "export the real and imaginary parts of rETheta and rEPhi"
            )
        volts[row, port], origins[port] = folding.apply(field.volts), pattern.origin
        powers[:, row, port] = astuple(field.watts)
    # Under an infinite ground a solver writes zeros, and interpolating across that step would ring at the horizon.
    theta, above = folding.theta, np.count_nonzero(folding.theta <= 90)
    if above > 1 and theta[above - 1] == 90 and not volts[:, :, above:].any():
        theta, volts = theta[:above], volts[:, :, :above]
    notes = [*first.notes]
    if not first.frequencies:
        notes.append(f"{NO_FREQUENCY}, and are taken to hold at {gigahertz(frequencies)}.")
    if not first.has_phase:
        notes.append("The pattern has no phase, so its total gain is right but its polarisation may not be.")
    return Fields(theta, folding.phi, volts, origins, Powers(*powers), first.usual_watts, first.has_volts, tuple(notes))


def _fields_of(
    files: PortFiles, frequencies: Sequence[float], open_file: OpenFile
) -> Iterator[tuple[int, PortPattern, Field]]:
    patterns = files.patterns(frequencies, open_file)
    blocks = [(pattern, block) for pattern in patterns for block in range(len(pattern.frequencies) or 1)]
    held = [frequency for pattern in patterns for frequency in pattern.frequencies]
    for row, place in enumerate(rows_of(frequencies, held, files.paths[0]) if held else [0] * len(frequencies)):
        pattern, block = blocks[place]
        yield row, pattern, pattern.field(block)


def _require_alike(
    path: Path, pattern: PortPattern, field: Field, other: Path, first: PortPattern, grid: Field
) -> None:
    if not (np.array_equal(field.theta, grid.theta) and np.array_equal(field.phi, grid.phi)):
        raise InputError(f"{path}: is on another grid than {other.name}; export all patterns together")
    is_stated, was_stated = (np.isnan(astuple(each.watts)).tolist() for each in (field, grid))
    if (pattern.usual_watts, pattern.has_volts, is_stated) != (first.usual_watts, first.has_volts, was_stated):
        raise InputError(f"{path}: holds another quantity than {other.name}; export all patterns in the same way")


def rephased(patterns: Complex, frequencies: Real, theta: Real, phi: Real, moves: Real) -> Complex:
    """Patterns (F, N, T, P, 2) as seen from phase origins that have moved by ``moves`` (N, 3) in metres."""
    if not moves.any():
        return patterns
    directions = from_angles(theta[:, None], phi).reshape(-1, 3)
    moved = np.array(patterns, np.complex64)
    for port, move in enumerate(moves):
        moved[:, port] *= position_phase(frequencies, -move[None], directions).reshape(-1, len(theta), len(phi), 1)
    return moved
