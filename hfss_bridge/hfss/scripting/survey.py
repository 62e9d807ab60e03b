"""Trying out, before any solve, what a design's variables move and how far its air box lets elements go."""

from contextlib import suppress

import numpy as np

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.base.text import listed
from array_model.geometry.design import UNLIMITED
from hfss_bridge.hfss.messages import Survey, SurveyRequest
from hfss_bridge.hfss.scripting.components import place_components
from hfss_bridge.hfss.scripting.desktop import Hfss
from hfss_bridge.hfss.scripting.enclosure import ADVISED_GAP, SAME, Boxes, air_box, part_boxes
from hfss_bridge.hfss.scripting.variables import read_variables, set_variables

# Wavelengths. Each variable is raised by its own amount between this and twice this, so that its parts can be told.
_NUDGE = 0.01
_Limits = tuple[float | None, float | None]


def survey(hfss: Hfss, request: SurveyRequest) -> Survey:
    """The design is changed, so it must be a copy that is then thrown away."""
    return _with_component(hfss, request) if request.component else _with_variables(hfss, request)


def _with_variables(hfss: Hfss, request: SurveyRequest) -> Survey:
    names = [*request.names[0], *request.names[1]]
    values, before = dict(zip(names, read_variables(hfss, names), strict=True)), part_boxes(hfss)
    step = _NUDGE * request.wavelength / len(names)
    nudges = {name: step * (len(names) + index) for index, name in enumerate(names)}
    set_variables(hfss, {name: values[name] + nudges[name] for name in names})
    after, air = part_boxes(hfss), air_box(before)

    parts = [name for name in before if name in after and name != air]
    boxes, moved = (np.array([each[name] for name in parts]).reshape(-1, 2, 3) for each in (before, after))
    idle, limits, has_separate_elements = [], [], False
    for axis, along in enumerate(request.names):
        extents = []
        for name in along:
            sides_follow = np.abs((moved - boxes)[:, :, axis] - nudges[name]) <= step / 4
            extents += list(boxes[sides_follow.all(axis=1), :, axis] - values[name])
            idle += [] if sides_follow.any() or not parts else [(name, "xy"[axis])]
        has_separate_elements |= bool(extents)
        present = [values[name] for name in along]
        pushed = _with_ends_pushed_out(hfss, before, axis, along, request.wavelength) if air and extents else after
        limits.append(_limits(before, pushed, axis, np.array(extents), request.wavelength, present))
    notes = _about_idle_variables(idle, is_certain=has_separate_elements)
    return Survey(tuple(values.values()), (limits[0], limits[1]), notes)


def _with_ends_pushed_out(hfss: Hfss, before: Boxes, axis: int, names: tuple[str, ...], wavelength: float) -> Boxes:
    """The parts with two elements beyond the air box. A Region grows only then, if a platform reaches further."""
    low, high = before[air_box(before)][:, axis]
    # HFSS may refuse a value at which the model cannot be drawn. The box then counts as fixed.
    with suppress(Exception):
        set_variables(hfss, {names[0]: float(low - wavelength), names[-1]: float(high + wavelength)})
    return part_boxes(hfss)


def _about_idle_variables(idle: list[tuple[str, str]], *, is_certain: bool) -> tuple[str, ...]:
    """Refuse them, unless no variable moves a whole part: elements that are united show no move of their own."""
    words = [
        f"solver.variables.{axis}: no part moves along {axis} as far as {listed(names)} is changed"
        for axis in "xy"
        if (names := [name for name, along in idle if along == axis])
    ]
    if words and is_certain:
        raise InputError("\n".join(f"{each}; list only variables that hold an element's coordinate" for each in words))
    return tuple(f"{each}. That is as it should be only if the elements are united into one part." for each in words)


def _with_component(hfss: Hfss, request: SurveyRequest) -> Survey:
    """Put one copy beyond each of two opposite corners of the air box. A box that follows the model then grows."""
    assert request.component is not None
    before = part_boxes(hfss)
    if not (air := air_box(before)):
        return Survey((), UNLIMITED, ())
    places = before[air] + request.wavelength * np.array([[-1], [1]])
    places[:, 2] = 0
    place_components(hfss, request.component, places.tolist())
    after, middle = part_boxes(hfss), places[:, 0].mean()
    extents = np.array([box - places[int(box[0, 0] > middle)] for name, box in after.items() if name not in before])
    x, y = (
        _limits(before, after, axis, extents.reshape(-1, 2, 3)[:, :, axis], request.wavelength, []) for axis in (0, 1)
    )
    return Survey((), (x, y), ())


def _limits(before: Boxes, after: Boxes, axis: int, extents: Real, wavelength: float, present: list[float]) -> _Limits:
    """The lowest and highest position along an axis that leave the advised gap. None where the air box gives way.

    extents: (P, 2), where each part of an element begins and ends, from the element's position.
    present: the user's own positions, which are always allowed.
    """
    if (air := air_box(before)) not in after or not len(extents):
        return None, None
    low, high = before[air][:, axis]
    is_fixed = np.abs(after[air][:, axis] - before[air][:, axis]) < SAME
    gap = ADVISED_GAP * wavelength
    lowest, highest = min([low + gap - extents.min(), *present]), max([high - gap - extents.max(), *present])
    return float(lowest) if is_fixed[0] else None, float(highest) if is_fixed[1] else None
