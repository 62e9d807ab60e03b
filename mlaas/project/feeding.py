"""The feed network that a project's ``[feed]`` and ``array.failed`` describe, for an array's ports."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from array_model.base.arrays import Complex, Indices, Real, squared
from array_model.base.element_ports import SIDES, element_positions, elements_of, sides_of
from array_model.base.errors import InputError
from array_model.feed.grouping import Grouping
from array_model.feed.network import FeedNetwork
from array_model.io.array_tables.port_rows import Ports
from array_model.io.array_tables.weights import read_weights
from mlaas.project.schema import Project

Subarrays = tuple[tuple[str, ...], Complex]
"""From a table: the name (N,) of each port's sub-array, and its fixed share (N,) on any scale."""

# The share of the largest weight by which one may differ from what its control gives, for a table's rounding.
_MISFIT = 0.02
_NO_PAIRS = 'use type = "crossed_dipole" or "dual_patch", or pair an export\'s ports with solver.pairs'


def failed_ports(project: Project, ports: tuple[str, ...]) -> tuple[int, ...]:
    failed = set()
    for port in project.array.failed:
        if port not in ports and port not in range(1, len(ports) + 1):
            raise InputError(f"array.failed: there is no port {port!r}; use 1 to {len(ports)}, or {ports[0]!r}...")
        failed.add(ports.index(port) if isinstance(port, str) else port - 1)
    if ports and len(failed) == len(ports):
        raise InputError("array.failed: names every port; leave at least one working")
    return tuple(sorted(failed))


def feed_network(project: Project, positions: Real, failed: tuple[int, ...], table: Subarrays | None) -> FeedNetwork:
    """For ports at (N, 3). While the solver has yet to tell them, N is 0 and nothing is joined."""
    feed = project.feed
    network = FeedNetwork(failed, steering=feed.steering, delay_step=feed.delay_step, max_power=feed.max_power)
    if not len(positions):
        return network
    _require_pairs(project, positions)
    if feed.subarray or feed.quadrature or table:
        network = _with_controls(network, project, positions, table)
    if feed.delay_subarray:
        lines = Grouping.by(_blocks(project, positions, "delay_subarray").tolist())
        if len(set(zip(network.control_of(len(positions)), lines.of_port, strict=True))) > len(
            network.delivered(len(positions))
        ):
            raise InputError("feed.delay_subarray: cuts through a sub-array; make it a whole number of them")
        network = replace(network, delay_lines=lines)
    return network


def _require_pairs(project: Project, positions: Real) -> None:
    has_pairs = sides_of(positions).any()
    if project.feed.quadrature and not has_pairs:
        raise InputError(f"feed.quadrature: joins the two ports of an element, and these have one; {_NO_PAIRS}")
    for number, beam in enumerate(project.beams, 1):
        if beam.port and not has_pairs:
            raise InputError(
                f"beam[{number}].port: names one of an element's two ports, and these have one; {_NO_PAIRS}"
            )
        if beam.port and project.feed.quadrature:
            raise InputError(f"beam[{number}].port: feed.quadrature drives both ports of each element; remove one key")


def _with_controls(network: FeedNetwork, project: Project, positions: Real, table: Subarrays | None) -> FeedNetwork:
    """Each side of a sub-array has a control of its own, unless a hybrid joins them."""
    feed, sides = project.feed, sides_of(positions)
    split: Complex = np.ones(len(positions), complex)
    labels: Sequence[Hashable]
    if table:
        labels, split = table
    else:
        groups = _blocks(project, positions, "subarray") if feed.subarray else elements_of(positions)
        labels = [f"C{group + 1}" for group in Grouping.by(groups.tolist()).of_port]
    if feed.quadrature:
        # The second port is the first turned counter-clockwise, so it lags for the right hand.
        split = split * np.where(sides, -1j if feed.quadrature == "rhcp" else 1j, 1)
    elif sides.any():
        has_both = {label for label, side in zip(labels, sides, strict=True) if side} & {
            label for label, side in zip(labels, sides, strict=True) if not side
        }
        labels = [f"{label}{SIDES[side] * (label in has_both)}" for label, side in zip(labels, sides, strict=True)]
    controls = Grouping.by(labels)
    powers = controls.sum(squared(split))
    if not powers.all():
        raise InputError(
            f"feed.file: gives sub-array {labels[controls.first_ports[powers.argmin()]]} no amplitude; give it some"
        )
    names = tuple(str(labels[port]) for port in controls.first_ports)
    return replace(network, controls=controls, split=split / np.sqrt(powers)[controls.of_port], names=names)


def _blocks(project: Project, positions: Real, key: str) -> Indices:
    """The number (N,) of the block of columns and rows that each port lies in."""
    (wide, high), (column, row) = getattr(project.feed, key), _columns_and_rows(project, positions, key)
    columns, rows = int(column.max()) + 1, int(row.max()) + 1
    if columns % wide or rows % high:
        raise InputError(
            f"feed.{key}: blocks of {wide} by {high} do not fill {columns} columns by {rows} rows; "
            "make each a divisor, or list unequal sub-arrays in feed.file"
        )
    return (row // high * columns + column // wide)[elements_of(positions)]


def _columns_and_rows(project: Project, positions: Real, key: str) -> tuple[Indices, Indices]:
    """Of each element (E,): by its number in a generated grid or row, and otherwise by its x and y."""
    points = element_positions(positions)
    is_a_row = project.array.count and not (project.vary.positions and project.vary.positions.y)
    shape = (project.array.count, 1) if is_a_row else project.array.shape
    if shape and shape[0] and shape[0] * shape[1] == len(points):
        row, column = np.divmod(np.arange(len(points)), shape[0])
        return column, row
    tolerance = 1e-3 * np.ptp(points[:, :2], axis=0).max()
    column, row = (_ranks(along, tolerance) for along in points[:, :2].T)
    sites = set(zip(column.tolist(), row.tolist(), strict=True))
    if project.vary.positions or not len(sites) == len(points) == (column.max() + 1) * (row.max() + 1):
        raise InputError(
            f"feed.{key}: counts the columns and rows of a full grid, and this layout is none; "
            "use array.grid, or list the sub-arrays in feed.file"
        )
    return column, row


def _ranks(values: Real, tolerance: float) -> Indices:
    order, ranks = np.argsort(values), np.zeros(len(values), int)
    ranks[order[1:]] = np.cumsum(np.diff(values[order]) > tolerance)
    return ranks


def weights_through(
    network: FeedNetwork, path: Path, aims: Sequence[float], ports: Ports, frequencies: Sequence[float]
) -> tuple[Complex, str]:
    """As ``read_weights``, from a table of the ports or of the controls. Refuses what the network cannot give."""
    try:
        waves, reading = read_weights(path, aims, ports, frequencies)
    except InputError as error:
        if network.controls is None or ports.positions is None:
            raise
        try:
            controls = Ports(network.names, network.centres(ports.positions))
            settings, reading = read_weights(path, aims, controls, frequencies)
        except InputError:
            raise InputError(f"{error}. A row for each of the {len(network.names)} controls would do too") from None
        return network.to_ports(settings), f"{reading} Its rows are the controls."
    given = waves * network.working(len(ports.names))
    misfit = np.abs(network.to_ports(network.to_controls(given)) - given)
    if misfit.max() > _MISFIT * np.abs(given).max():
        control = network.names[network.control_of(len(ports.names))[misfit.argmax() % len(ports.names)]]
        raise InputError(
            f"array.weights: the ports of control {control} have weights that its divider cannot give; "
            "list a weight for each control, or remove the sub-arrays from [feed]"
        )
    return waves, reading
