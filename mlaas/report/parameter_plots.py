"""What a run did with its parameters, and what that did to the reflection."""

import numpy as np
from matplotlib.ticker import MaxNLocator

from array_model.base.arrays import LOWEST_DB, Real, decibels, squared
from array_model.goal.kinds import GOAL_KINDS
from array_model.response.metrics import active_reflection
from mlaas.record.history import History, RankedTrial
from mlaas.report.drawing import IDEAL, LIMIT, PREDICTED, VALIDATED, Picture, canvas, picture
from mlaas.results.sensitivity import Sensitivity

_COLUMNS = 4


def _as_text(name: str) -> str:
    """Matplotlib would take what lies between two dollar signs, as in HFSS's project variables, for a formula."""
    return name.replace("$", r"\$")


def course_picture(history: History) -> Picture:
    space, ranked = history.job.parameters, history.ranked
    failed = [trial for trial in history.trials if trial.failure]
    costs = [each.cost for each in ranked]
    best_so_far = [ranked[int(np.argmin(costs[: count + 1]))].trial for count in range(len(ranked))]
    numbers = [each.trial.number for each in ranked]
    typed = {trial: space.as_typed(trial.proposal.parameters) for trial in history.trials}

    columns = 3 if len(space) in (5, 6, 9) else min(len(space), _COLUMNS)
    figure, panels = canvas(-(-len(space) // columns), columns, height=1.7)
    for axes, (name, parameter) in zip(panels, space.parameters.items(), strict=False):
        value = {trial: values[name].number for trial, values in typed.items()}
        axes.plot(numbers, [value[each.trial] for each in ranked], ".", color=IDEAL, label="solved")
        axes.step(numbers, [value[each] for each in best_so_far], where="post", color=VALIDATED, label="best so far")
        if failed:
            axes.plot(
                [each.number for each in failed], [value[each] for each in failed], "x", color=LIMIT, label="failed"
            )
        room = (parameter.highest - parameter.lowest) / 20
        axes.set_ylim(parameter.lowest - room, parameter.highest + room)
        axes.set_title(_as_text(name) + f" ({parameter.unit})" * bool(parameter.unit), fontsize=10)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    for axes in panels[len(space) :]:
        axes.remove()
    return picture(figure, "Each parameter over its range, against the number of the simulation.")


def sensitivity_picture(sensitivity: Sensitivity) -> Picture:
    goals = list(sensitivity)[:3]
    names = sorted(sensitivity[goals[0]], key=sensitivity[goals[0]].__getitem__)
    figure, panels = canvas(1, len(goals), height=0.8 + 0.24 * len(names))
    for axes, goal in zip(panels, goals, strict=True):
        axes.barh([_as_text(name) for name in names], [sensitivity[goal][name] for name in names], color=PREDICTED)
        axes.set_xlabel(f"predicted change in {GOAL_KINDS[goal].words} (dB)")
    return picture(
        figure,
        "Which parameters matter: the larger change as one moves either way from the best design by a tenth of its "
        "range. These are the surrogate's predictions, and have not been simulated.",
    )


def _reflections(history: History, design: RankedTrial) -> tuple[Real, dict[str, Real]]:
    """Frequencies (F,) in GHz, and by goal the worst level (F,) in dB among the working ports and the beams."""
    response, weights = design.trial.response(), design.validation.all_weights
    assert response.s is not None
    working = history.job.feed(response.ports).driven(len(response.ports))
    powers = squared(response.s[:, working][:, :, working])
    levels = {"match": np.diagonal(powers, axis1=1, axis2=2).max(axis=1)}
    if working.sum() > 1:
        requirements = history.job.requirements(response)
        waves = {each: requirements.all_waves(weights, response.positions, each) for each in response.frequencies}
        active = [squared(active_reflection(response, own, each)) for each, own in waves.items()]
        levels["arc"] = np.nanmax(active, axis=(1, 2))
        levels["isolation"] = (powers * (1 - np.eye(working.sum()))).max(axis=(1, 2))
    return response.frequencies / 1e9, {name: np.maximum(decibels(each), LOWEST_DB) for name, each in levels.items()}


def reflection_picture(history: History) -> Picture:
    assert history.best is not None
    project, first = history.job.project, history.ranked[0]
    (gigahertz, before), (_, after) = _reflections(history, first), _reflections(history, history.best)
    labels = {"match": "passive reflection (dB)", "arc": "active reflection (dB)", "isolation": "coupling (dB)"}
    limits = project.goal.limits()
    if "arc" in limits and "arc" not in after:
        limits["match"] = min(limits["arc"], limits.get("match", 0.0))
    band = np.array([min(project.frequency), max(project.frequency)]) / 1e9

    figure, panels = canvas(1, len(after), height=2.9)
    for axes, name in zip(panels, after, strict=True):
        axes.plot(gigahertz, before[name], "o--", markersize=3.5, color=IDEAL, label="first design")
        axes.plot(gigahertz, after[name], "o-", markersize=3.5, color=VALIDATED, label="best design")
        if name in limits:
            axes.plot(band, [-abs(limits[name])] * 2, "_-", color=LIMIT, linewidth=1, label="goal")
        axes.set(xlabel="frequency (GHz)", ylabel=labels[name])
        axes.xaxis.set_major_locator(MaxNLocator(5))
    return picture(
        figure,
        f"Simulations {first.trial.number} and {history.best.trial.number}, at the worst port and beam. "
        "Lines only join the frequencies that were solved; report.frequencies adds more.",
    )
