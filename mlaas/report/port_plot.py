"""What each control and each port does."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from array_model.base.arrays import Indices, Real, decibels, squared
from array_model.base.element_ports import SIDES, elements_of, sides_of
from array_model.response.metrics import active_reflection, reflected_waves
from mlaas.report.drawing import LIMIT, MOST_BEAMS, Picture, canvas, picture, some_of
from mlaas.results.studies import Studies

_MOST_JOINED = 32


def port_picture(studies: Studies) -> Picture:
    has_delay_lines, has_s_matrix = studies.requirements.network.steering == "delay", studies.response.s is not None
    shown = some_of(len(studies.requirements.beams), MOST_BEAMS)
    figure, panels = canvas(1, 1 + has_delay_lines + has_s_matrix)
    sentences = [_draw_amplitudes(panels[0], studies, shown)]
    if has_delay_lines:
        sentences.append(_draw_delays(panels[1], studies, shown))
    if has_s_matrix:
        sentences.append(_draw_reflections(panels[-1], studies, shown))
    else:
        sentences.append("These data have no S-matrix, so reflection is unknown.")
    return picture(figure, " ".join(sentences))


def _draw_amplitudes(axes: Axes, studies: Studies, shown: list[int]) -> str:
    """Returns its part of the caption."""
    network = studies.requirements.network
    powers, top = network.control_powers(studies.validation.weights), network.max_power or 0.0
    levels = np.where(powers > 0, top + decibels(powers / powers.max(axis=1, keepdims=True)).round(6), np.nan)
    _by_control(axes, studies, {index: levels[index] for index in shown})
    axes.set_ylabel("amplitude (dB)" if network.max_power is None else "amplifier's power (dBm)")
    axes.set_ylim(min(axes.get_ylim()[0], top - 3), top + 0.5)
    whose = "Each port's" if network.controls is None else "In the order of beam-table.csv, each control's"
    quantity = "amplitude" if network.max_power is None else "power"
    return f"{whose} {quantity}{' at the design frequency' * (network.steering == 'per_frequency')}."


def _draw_delays(axes: Axes, studies: Studies, shown: list[int]) -> str:
    """Returns its part of the caption."""
    requirements, positions = studies.requirements, studies.response.positions
    is_on = requirements.network.control_powers(studies.validation.weights) > 0
    seconds = {index: requirements.steering(index).control_delays(positions) for index in shown}
    _by_control(axes, studies, {index: np.where(is_on[index], own * 1e9, np.nan) for index, own in seconds.items()})
    axes.set_ylabel("delay (ns)")
    return "Beside that is its delay."


def _draw_reflections(axes: Axes, studies: Studies, shown: list[int]) -> str:
    """Returns its part of the caption."""
    response, requirements = studies.response, studies.requirements
    waves = {each: studies.waves(each) for each in requirements.frequencies}
    sizes = [squared(active_reflection(response, own[shown], each)) for each, own in waves.items()]
    _by_port(axes, response.positions, dict(zip(shown, decibels(np.fmax.reduce(sizes)), strict=True)))
    axes.set_ylabel("active reflection (dB)")
    if (arc := requirements.goal.limit("arc")) is not None:
        axes.axhline(arc, color=LIMIT, linewidth=1, label="goal")
    caption = f"On the right is each port's active reflection{' at the worst frequency' * (len(waves) > 1)}."
    if (is_off := studies.validation.weights == 0).any():
        absorbed = max(squared(reflected_waves(response, own, each))[is_off].max() for each, own in waves.items())
        caption += f" Ports that are off have none; the most that one absorbs is {absorbed:.2%} of the incident power."
    return caption


def _by_control(axes: Axes, studies: Studies, values: dict[int, Real]) -> None:
    """Of the beams at some indices, (C,) each."""
    if studies.requirements.network.controls is None:
        _by_port(axes, studies.response.positions, values)
        return
    for place, (index, own) in enumerate(values.items()):
        _draw_series(axes, np.arange(len(own)), own, f"C{place}", "o", f"beam {index + 1}")
    axes.set_xlabel("control")


def _by_port(axes: Axes, positions: Real, values: dict[int, Real]) -> None:
    """The same (N,). An element's two ports both stand at the number that it has in the layout."""
    elements, sides = elements_of(positions), sides_of(positions)
    for place, (index, own) in enumerate(values.items()):
        for side in np.unique(sides[~np.isnan(own)]):
            label = f"beam {index + 1}" + f", port {SIDES[side]}" * bool(sides.any())
            _draw_series(axes, elements[sides == side], own[sides == side], f"C{place}", "ox"[side], label)
    axes.set_xlabel("element" if sides.any() else "port")


def _draw_series(axes: Axes, indices: Indices, values: Real, colour: str, marker: str, label: str) -> None:
    width = 0.7 if len(indices) <= _MOST_JOINED else 0
    axes.plot(indices + 1, values, color=colour, marker=marker, markersize=3.5, linewidth=width, label=label)
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
