"""What each port does."""

from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from array_model.base.arrays import decibels, squared
from array_model.response.metrics import active_reflection, reflected_waves
from mlaas.report.drawing import LIMIT, Picture, canvas, picture, some_of
from mlaas.report.pattern_plots import MOST_BEAMS
from mlaas.results.studies import Studies


def port_picture(studies: Studies) -> Picture:
    response, weights, requirements = studies.response, studies.validation.weights, studies.requirements
    ports, shown = np.arange(1, len(response.ports) + 1), some_of(len(weights), MOST_BEAMS)
    figure, panels = canvas(1, 1 if response.s is None else 2)
    style: dict[str, Any] = {"marker": "o", "markersize": 3.5, "linewidth": 0.7 if len(ports) <= 32 else 0}
    waves = {each: studies.waves(each) for each in requirements.frequencies}
    for index in shown:
        power, label = squared(weights[index]), f"beam {index + 1}"
        panels[0].plot(ports, np.where(power > 0, decibels(power / power.max()).round(6), np.nan), label=label, **style)
        if response.s is not None:
            sizes = [squared(active_reflection(response, own[index], each)) for each, own in waves.items()]
            panels[1].plot(ports, decibels(np.max(sizes, axis=0)), **style)
    panels[0].set(ylabel="amplitude (dB)", ylim=(min(panels[0].get_ylim()[0], -3), 0.5))
    for axes in panels:
        axes.set_xlabel("port")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if response.s is None:
        return picture(figure, "Each port's amplitude. These data have no S-matrix, so reflection is unknown.")
    panels[1].set_ylabel("active reflection (dB)")
    if (arc := requirements.goal.limit("arc")) is not None:
        panels[1].axhline(arc, color=LIMIT, linewidth=1, label="goal")
    caption = "Each port's amplitude, and its active reflection at the worst frequency."
    if (is_off := weights == 0).any():
        absorbed = max(squared(reflected_waves(response, own, each))[is_off].max() for each, own in waves.items())
        caption += f" Ports that are off have none; the most that one absorbs is {absorbed:.2%} of the incident power."
    return picture(figure, caption)
