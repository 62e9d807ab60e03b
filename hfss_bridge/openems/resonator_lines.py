"""The mesh lines of a dielectric resonator and its feed, along its own axes."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from array_model.base.arrays import Real
from array_model.geometry.elements import Resonator
from array_model.geometry.platform import Substrate
from array_model.geometry.sizing import strip_width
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
from hfss_bridge.openems.mesh_lines import evenly_spaced, graded, with_optional_lines


def resonator_lines(resonator: Resonator, substrate: Substrate, cell: float, turns: Turns) -> ElementAxes:
    """cell: the usual length of one, in metres."""
    radius, height, stub = resonator.radius, resonator.height, resonator.stub_length
    assert radius and height and stub and resonator.slot_length and resonator.slot_width
    # The feed is finer than the cylinder: two cells at least span the slot, and as many the strip.
    feed_cell = 0.6 * cell
    width = strip_width(resonator.impedance, substrate)
    strip = equal_cells(width, even_count(width, feed_cell), OVERHANG)
    gaps = max(math.ceil(resonator.slot_width / feed_cell + 2 * OVERHANG - 0.2), 2)
    # A port lies on the middle line of the axis across it.
    gaps += gaps % 2 if turns == "quarter" else 0
    slot = equal_cells(resonator.slot_width, gaps, -OVERHANG)

    def lines(first: Real, groups: Sequence[ArrayLike]) -> Real:
        for candidates in groups:
            first = with_optional_lines(first, candidates if turns == "none" else both_ways(candidates), feed_cell / 2)
        return graded(first, cell)

    layers = evenly_spaced(-substrate.thickness, 0, feed_cell)
    heights = graded(with_optional_lines(np.append(layers, height), [layers[1] - layers[0]], feed_cell / 2), cell)
    z = always_uniform(ElementLines.around(heights))

    # Each edge of metal gets a line within it and one beyond it, in order of how much it matters.
    slot_end = resonator.slot_length / 2 + OVERHANG * feed_cell
    slot_ends, within_slot_ends = both_ways(-slot_end), both_ways(slot_end - feed_cell)
    strip_ends, beyond_stub = [-radius, stub - OVERHANG * feed_cell], stub + (1 - OVERHANG) * feed_cell
    beside_strip, beside_slot = ElementLines.around(strip).outer, ElementLines.around(slot).outer
    if turns == "quarter":
        both = lines(
            slot, [slot_ends, within_slot_ends, strip[-1], *strip_ends, beyond_stub, beside_strip, beside_slot]
        )
        either = ElementAxis(ElementLines.around(both), _extended(slot, both))
        return either, either, z
    x = lines(slot_ends, [strip, within_slot_ends, beside_strip, both_ways(radius)])
    y = lines(slot, [strip_ends, beyond_stub, beside_slot, radius])

    # Of a few uniform meshes that give the slot its length, the one that best gives the strip its width.
    fewest = even_count(resonator.slot_length, feed_cell)
    choices = [equal_cells(resonator.slot_length, count, -OVERHANG) for count in range(fewest, fewest + 6, 2)]
    along_slot = with_line_nearest(strip[-1], choices)
    return (
        ElementAxis(ElementLines.around(x), _extended(along_slot, x)),
        ElementAxis(ElementLines.around(y), _extended(slot, y)),
        z,
    )


def _extended(lines: Real, cover: Real) -> ElementLines:
    """Equally spaced lines, continued at their own pitch to span ``cover``."""
    step = lines[1] - lines[0]
    first, last = np.round((cover[[0, -1]] - lines[0]) / step)
    return ElementLines.around(lines[0] + step * np.arange(first, last + 1))
