"""The one type that carries an array's data, whether ideal, predicted, simulated or imported."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import skrf
from numpy.typing import ArrayLike

from array_model.base.arguments import checked, checked_constructor
from array_model.base.arrays import Complex, Real, frozen
from array_model.base.directions import ludwig3, ludwig3_basis, position_phase, to_angles
from array_model.base.errors import InputError
from array_model.base.interpolation import interpolation_matrix, is_full_turn
from array_model.base.text import gigahertz
from array_model.response.point_sources import PointSources


def s_network(frequencies: ArrayLike, s: Complex, impedance: ArrayLike) -> skrf.Network:
    """A network from frequencies (F,) in Hz, S (F, N, N), and one reference impedance or (N,) in ohm."""
    count, shape = np.size(frequencies), np.shape(s)
    if shape != (count, shape[-1], shape[-1]):
        raise InputError(f"s: has shape {shape}; give one square matrix for each of {count} frequencies")
    try:
        z0 = np.broadcast_to(impedance, shape[:2])
    except ValueError:
        raise InputError(f"impedance: has shape {np.shape(impedance)}; give one, or one for each port") from None
    return skrf.Network(frequency=skrf.Frequency.from_f(frequencies, unit="Hz"), s=s, z0=z0)


@checked_constructor()
@dataclass(frozen=True, eq=False, repr=False)
class ArrayResponse:
    """The S-matrix and embedded patterns of N ports at F frequencies. Immutable.

    frequencies: (F,) in Hz, ascending.
    ports: N distinct names.
    positions: (N, 3) in metres. Each is the phase origin of its port's pattern.
    theta: (T,) in degrees, ascending, within 0 to 180.
    phi: (P,) in degrees, ascending, from 0 up to but not including 360.
    patterns: (F, N, T, P, 2), the theta and phi components with one port driven and the rest matched,
        scaled so that their squared magnitudes add up to realized gain. Held in single precision.
        Give (F, 1, T, P, 2) where all ports have the same pattern, and it is held once.
    network: the S-matrix at the same frequencies, or None where only patterns are known.
    notes: what a reader of figures drawn from this data should be told.
    """

    frequencies: Real
    ports: tuple[str, ...]
    positions: Real
    theta: Real
    phi: Real
    patterns: Complex
    network: skrf.Network | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("frequencies", "positions", "theta", "phi"):
            object.__setattr__(self, name, frozen(getattr(self, name)))
        object.__setattr__(self, "ports", tuple(self.ports))
        object.__setattr__(self, "notes", tuple(self.notes))
        _require_axis("frequencies", self.frequencies, 1e-9, np.inf)
        _require_axis("theta", self.theta, 0, 180)
        _require_axis("phi", self.phi, 0, 360 - 1e-9)
        if not self.ports or len(set(self.ports)) < len(self.ports):
            raise InputError(f"ports must be one or more distinct names, not {self.ports}")
        _require("positions", self.positions, (len(self.ports), 3))

        patterns = frozen(_distinct(np.asarray(self.patterns)), np.complex64)
        shape = (len(self.frequencies), len(self.ports), len(self.theta), len(self.phi), 2)
        _require("patterns", patterns, (shape[0], 1, *shape[2:]) if patterns.shape[1:2] == (1,) else shape)
        object.__setattr__(self, "patterns", np.broadcast_to(patterns, shape))
        if self.network is not None:
            object.__setattr__(self, "network", self._checked(self.network))

    def _checked(self, network: skrf.Network) -> skrf.Network:
        _require("network.s", network.s, (len(self.frequencies), len(self.ports), len(self.ports)))
        if not np.allclose(network.f, self.frequencies, rtol=1e-6, atol=0):
            raise InputError(f"the network is at {network.f} Hz but the patterns at {self.frequencies} Hz")
        if not (network.z0.real > 0).all():
            raise InputError("a port's reference impedance has no resistance; renormalise the network")
        own = network.copy()
        own.port_names = list(self.ports)
        own.s.flags.writeable = False
        return own

    def __reduce__(self) -> tuple[type["ArrayResponse"], tuple[object, ...], dict[str, object]]:
        # Sent to another process, a shared pattern must stay shared, and the arrays read-only.
        grid = self.frequencies, self.ports, self.positions, self.theta, self.phi
        beside: dict[str, object] = {"overlaps": self.overlaps, "closed_form": self.closed_form}
        return ArrayResponse, (*grid, self.distinct_patterns, self.network, self.notes), beside

    def __repr__(self) -> str:
        return f"<ArrayResponse: {len(self.ports)} ports at {gigahertz(self.frequencies)}>"

    @property
    def s(self) -> Complex | None:
        """The S-matrix (F, N, N), or None."""
        return None if self.network is None else self.network.s

    @property
    def distinct_patterns(self) -> Complex:
        """``patterns``, with a port axis of length one where all ports share a pattern."""
        return _distinct(self.patterns)

    @property
    def surrounds(self) -> bool:
        """Whether the grid covers at least the upper hemisphere, so that radiated power can be summed."""
        return self.theta[0] == 0 and self.theta[-1] >= 90 and is_full_turn(self.phi)

    @checked
    def index_of(self, frequency: float | None) -> int:
        """Where a frequency in Hz stands in ``frequencies``. None stands for the only one."""
        if frequency is None:
            if len(self.frequencies) > 1:
                raise InputError(f"the data are at {gigahertz(self.frequencies)}; say which frequency is meant")
            return 0
        index = int(np.argmin(np.abs(self.frequencies - frequency)))
        if abs(self.frequencies[index] - frequency) > 1e-6 * frequency:
            raise InputError(
                f"there are no data at {gigahertz([frequency])}; choose among {gigahertz(self.frequencies)}"
            )
        return index

    @checked
    def select(self, frequencies: Sequence[float] | None = None, ports: Sequence[str] | None = None) -> "ArrayResponse":
        """Some of the frequencies, and some of the ports in the order given. The others stay matched."""
        ports = self.ports if ports is None else tuple(ports)
        if unknown := [port for port in ports if port not in self.ports]:
            raise InputError(f"there is no port {unknown[0]!r}; choose among {', '.join(self.ports)}")
        rows = sorted({self.index_of(f) for f in (self.frequencies if frequencies is None else frequencies)})
        columns = [self.ports.index(port) for port in ports]
        network, patterns = self.network, self.distinct_patterns[rows]
        if network is not None:
            s, z0 = network.s[np.ix_(rows, columns, columns)], network.z0[np.ix_(rows, columns)]
            network = s_network(self.frequencies[rows], s, z0)
        selected = replace(
            self,
            frequencies=self.frequencies[rows],
            ports=tuple(self.ports[column] for column in columns),
            positions=self.positions[columns],
            patterns=patterns if patterns.shape[1] == 1 else patterns[:, columns],
            network=network,
        )
        points = self.closed_form
        return selected.with_closed_form(replace(points, frames=points.frames[columns])) if points else selected

    @cached_property
    def closed_form(self) -> PointSources | None:
        """What ``patterns`` sample, where a grid would round its edges. It is no field, so a changed copy lacks it."""
        return None

    def with_closed_form(self, points: PointSources) -> "ArrayResponse":
        response = copy(self)
        vars(response).update(closed_form=points, overlaps={})
        return response

    @cached_property
    def overlaps(self) -> dict[int, Complex]:
        """Where ``radiation_matrix`` keeps what it has integrated, by the frequency's index."""
        return {}

    @cached_property
    def radiated_powers(self) -> dict[tuple[int, bytes], Real]:
        """Where ``radiated_power`` keeps a large array's integrals, by the frequency's index and the weights."""
        return {}

    @cached_property
    def _table(self) -> Real:
        """Ludwig-3 samples as (F, T * P, ports * 4) real numbers, the layout that sparse products like."""
        table = ludwig3(self.distinct_patterns, self.phi.astype(np.float32))
        ordered = np.ascontiguousarray(np.moveaxis(table, 1, 3), dtype=np.complex64)
        return ordered.view(np.float32).reshape(len(self.frequencies), len(self.theta) * len(self.phi), -1)

    @checked
    def local_fields(self, directions: Real, frequency: float | None = None) -> Complex:
        """Each port's field about its own position, (N, D, 2), toward unit vectors (D, 3).

        The components are Ludwig's third x and y. The grid is interpolated, never extrapolated.
        """
        theta, phi = to_angles(directions)
        # At a pole every azimuth is the same direction, so any sampled one will do.
        phi = np.where(np.hypot(directions[:, 0], directions[:, 1]) < 1e-9, self.phi[0], phi)
        matrix, covered = interpolation_matrix(self.theta, self.phi, theta, phi)
        if not covered.all():
            raise InputError(
                f"the patterns do not reach theta = {theta[~covered][0]:.1f}, phi = {phi[~covered][0]:.1f} "
                f"degrees: they hold theta {self.theta[0]:g} to {self.theta[-1]:g} and phi {self.phi[0]:g} "
                f"to {self.phi[-1]:g}; export more of the sphere, or narrow [region]"
            )
        index = self.index_of(frequency)
        if self.closed_form is not None:
            basis = ludwig3_basis(theta, phi)
            return self.closed_form.fields(directions, basis).astype(np.complex64)
        values = (matrix @ self._table[index]).view(np.complex64)
        fields = values.reshape(len(directions), -1, 2).swapaxes(0, 1)
        return np.broadcast_to(fields, (len(self.ports), len(directions), 2))

    @checked
    def fields(self, directions: Real, frequency: float | None = None) -> Complex:
        """``local_fields`` with each port's position phase, ready to be weighted and summed: (N, D, 2)."""
        phase = position_phase(self.frequencies[self.index_of(frequency)], self.positions, directions)
        return np.multiply(self.local_fields(directions, frequency), phase[..., None], order="C")


def _distinct(patterns: Complex) -> Complex:
    return patterns[:, :1] if patterns.ndim == 5 and patterns.strides[1] == 0 else patterns


def _require(name: str, values: np.ndarray, shape: tuple[int, ...]) -> None:
    if values.shape != shape:
        raise InputError(f"{name} has shape {values.shape}, but must have shape {shape}")
    if not np.isfinite(values).all():
        raise InputError(f"{name} holds values that are not finite")


def _require_axis(name: str, values: Real, lowest: float, highest: float) -> None:
    _require(name, values, (max(values.size, 1),))
    if (np.diff(values) <= 0).any() or values[0] < lowest or values[-1] > highest:
        raise InputError(f"{name} must ascend within {lowest:g} to {highest:g}, not run {values}")
