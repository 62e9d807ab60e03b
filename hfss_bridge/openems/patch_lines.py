"""The mesh lines of a patch, along its own axes."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from array_model.base.arrays import Real
from array_model.geometry.elements import Patch
from array_model.geometry.platform import Substrate
from hfss_bridge.openems.element_lines import (
    OVERHANG,
    ElementAxes,
    ElementAxis,
    ElementLines,
    Turns,
    always_uniform,
    both_ways,
    equal_cells,
    even_count,
    with_line_nearest,
)
from hfss_bridge.openems.mesh_lines import evenly_spaced, with_optional_lines

Overhang = Callable[[float], float]
"""From the length of the cells at a sheet's edge to the share of one by which it acts wider."""


def patch_lines(patch: Patch, substrate: Substrate, cell: float, turns: Turns) -> ElementAxes:
    """cell: the usual length of one, in metres."""
    assert patch.width and patch.length and patch.feed_offset
    cell = min(cell, patch.length / 4, patch.width / 2)
    layers = evenly_spaced(0, substrate.thickness, 0.75 * cell)
    overhang = partial(_microstrip_overhang, layer=layers[1], thickness=substrate.thickness)
    z = always_uniform(ElementLines.around(layers))

    def microstrip_cells(width: float, count: int) -> Real:
        return equal_cells(width, count, overhang(width / (count + 2 * OVERHANG)))

    # Numerical dispersion slows waves, so the patch, which is half a wave long, is shortened to match.
    shortening = 1 - (math.pi * cell / patch.length) ** 2 / 30
    length = patch.length * shortening
    # Of a few uniform meshes, the one that has a line nearest to the probe.
    fewest = math.ceil(length / cell - 2 * OVERHANG)
    choices = [microstrip_cells(length, count) for count in range(fewest, fewest + 4)]
    uniform = with_line_nearest(-patch.feed_offset, choices)
    probes = np.array([-patch.feed_offset]) if turns == "none" else both_ways(patch.feed_offset)
    if turns != "quarter":
        x = microstrip_cells(patch.width, even_count(patch.width, cell))
        fitted = _lines_through_probes(length, probes, cell, overhang)
        y = ElementAxis(ElementLines.around(fitted), ElementLines.around(uniform))
        return always_uniform(ElementLines.around(x)), y, z

    # A probe lies on the middle line of the axis across it, so the number of cells is even.
    width, probes = patch.width * shortening, np.append(probes, 0)
    choices = [microstrip_cells(length, count) for count in range(fewest, fewest + 6) if count % 2 == 0]
    uniform = _widened(with_line_nearest(-patch.feed_offset, choices), width)
    if abs(width - length) / 2 < cell / 6:
        fitted = _lines_through_probes(length, probes, cell, overhang)
    else:
        fitted = _lines_for_both_sides(length, width, probes, cell, overhang)
    either = ElementAxis(ElementLines.around(fitted), ElementLines.around(uniform))
    return either, either, z


def _lines_through_probes(length: float, probes: Real, cell: float, overhang: Overhang) -> Real:
    """Lines along a patch. A probe near the edge bounds the end cell itself, down to half the usual length."""
    inset = length / 2 - np.abs(probes).max()
    end_cell = max(inset / (1 + overhang(max(inset / (1 + OVERHANG), cell / 2))), cell / 2)
    if end_cell > 1.3 * cell:
        end_cell = 0.85 * cell
    edge = length / 2 - overhang(end_cell) * end_cell
    stops = with_optional_lines(np.array([-edge, end_cell - edge, edge - end_cell, edge]), probes, cell / 3)
    return _filled(stops, cell)


def _lines_for_both_sides(length: float, width: float, probes: Real, cell: float, overhang: Overhang) -> Real:
    """Lines for an oblong patch that lies either way. Equal cells join the two edges, which gives both their overhang.

    The length sets the resonance, and is exact. So is the width, unless that would need very short cells.
    """
    between = (width - length) / 2
    count = math.ceil(abs(between) / cell)
    edge_cell = max(abs(between) / count, cell / 3)
    first_edge = length / 2 - overhang(edge_cell) * edge_cell
    edges = first_edge + math.copysign(edge_cell, between) * np.arange(count + 1)
    stops = with_optional_lines(np.sort(both_ways(edges)), probes, cell / 4)
    return _filled(with_optional_lines(stops, both_ways(edges.min() - edge_cell), cell / 3), cell)


def _filled(stops: Real, cell: float) -> Real:
    """Filling stops short of the end cells, whose length the overhang depends on."""
    inner = [evenly_spaced(start, end, 1.15 * cell) for start, end in pairwise(stops[1:-1])]
    return np.unique(np.concatenate([stops, *inner]))


def _widened(lines: Real, width: float) -> Real:
    """An even number of equal cells about zero, continued if a sheet of this width needs more."""
    step = lines[1] - lines[0]
    half = max(len(lines) // 2, math.floor(width / 2 / step))
    return step * np.arange(-half, half + 1)


def _microstrip_overhang(cell: float, layer: float, thickness: float) -> float:
    """The overhang of a sheet above a ground plane, which nears half a cell on a substrate thinner than a cell.

    Fitted so that a strip's capacitance on the mesh is that of the Hammerstad-Jensen formula.
    """
    return 0.31 + 0.15 * cell**2 / (cell**2 + 9 * thickness**2) + 0.09 * (layer / cell) ** 2
