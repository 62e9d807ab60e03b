"""How the run went, and how the design holds up."""

import textwrap

import numpy as np
from matplotlib.ticker import MaxNLocator

from array_model.analysis.figures import worst
from array_model.analysis.tolerance import Yield
from array_model.goal.kinds import GOAL_KINDS
from mlaas.record.history import History
from mlaas.record.records import Front
from mlaas.record.wording import headline_goals
from mlaas.report.drawing import LIMIT, MOST_BEAMS, PREDICTED, VALIDATED, Picture, canvas, picture, some_of
from mlaas.report.labels import frequency_unit, frequency_words
from mlaas.results.studies import Studies

_ALWAYS_SWEPT = ("gain", "sll", "pointing", "arc")
_ACROSS_THE_BAND = {
    "phase": "The same weights at every frequency that was solved.",
    "delay": "The same settings and delay lines at every frequency that was solved.",
    "per_frequency": "Each frequency with its own weights. One that is only reported takes those of the nearest.",
}


def convergence_picture(history: History) -> Picture:
    assert history.best is not None
    goal, ranked = history.job.project.goal, history.ranked
    kind = headline_goals(goal, history.best.validation.figures)[0]
    numbers = [each.trial.number for each in ranked]
    validated, predicted = (
        np.array([kind.value(worst(each)) if each else None for each in figures], dtype=float)
        for figures in ([d.validation.figures for d in ranked], [d.trial.proposal.predicted for d in ranked])
    )
    costs = [each.cost for each in ranked]
    best_so_far = [int(np.argmin(costs[: count + 1])) for count in range(len(costs))]

    figure, (convergence, error) = canvas(1, 2, height=3.2)
    convergence.step(numbers, validated[best_so_far], where="post", color=VALIDATED, linewidth=1, label="best so far")
    convergence.plot(numbers, validated, "o", color=VALIDATED, label="validated")
    convergence.plot(numbers, predicted, "x", color=PREDICTED, label="predicted")
    if (limit := kind.limit(goal)) is not None:
        convergence.axhline(limit, color=LIMIT, linewidth=1, label="goal")
    convergence.set_ylabel(f"{kind.words} ({kind.unit})")
    checked = {each.trial.number: each.validation.accuracy for each in ranked if each.validation.accuracy}
    error.plot(
        list(checked), [each.pattern_db for each in checked.values()], "s-", color="#5e35b1", label="pattern error"
    )
    error.plot(list(checked), [each.s_db for each in checked.values()], "^-", color="#00897b", label="S error")
    error.set(ylabel="surrogate's error (dB)", xlim=convergence.get_xlim())
    for axes in (convergence, error):
        axes.set_xlabel("simulation")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return picture(
        figure,
        "Left: the worst beam of each design. Right: how far each prediction was from the simulation that followed.",
    )


def front_picture(front: Front) -> Picture:
    figure, (axes,) = canvas(height=3.6)
    costs, levels = [point.cost for point in front.points], [point.figures.sll_db or 0 for point in front.points]
    axes.step(costs, levels, "o-", where="post", markersize=3.5, color=PREDICTED if front.is_predicted else VALIDATED)
    across = "elements on" if front.against == "count" else "null-to-null beamwidth (degrees)"
    axes.set(xlabel=across, ylabel="side lobes (dB)")
    caveat = " These are the surrogate's predictions, and have not been simulated." * front.is_predicted
    return picture(figure, f"The designs that no other beats on both counts. front.csv lists them.{caveat}")


def sweep_picture(studies: Studies) -> Picture:
    """The usual figures and those that have a goal, as far as the beams have them."""
    requirements, goal = studies.requirements, studies.requirements.goal
    shown = some_of(len(requirements.beams), MOST_BEAMS)
    stated = [kind for kind in headline_goals(goal, studies.validation.figures) if kind.depends_on_weights]
    curves = {
        kind: np.array(
            [[getattr(beams[index], kind.figure) for beams in studies.sweep.values()] for index in shown], float
        )
        for kind in [*(GOAL_KINDS[name] for name in _ALWAYS_SWEPT), *stated]
    }
    curves = {kind: values for kind, values in curves.items() if not np.isnan(values).all()}
    size, unit = frequency_unit(max(studies.sweep))
    columns = 2 if len(curves) in (2, 4) else min(len(curves), 3)
    figure, panels = canvas(-(-len(curves) // columns), columns, height=2.4)
    for axes, (kind, values) in zip(panels, curves.items(), strict=False):
        for index, own in zip(shown, values, strict=True):
            axes.plot(np.array(list(studies.sweep)) / size, own, "o-", markersize=3.5, label=f"beam {index + 1}")
        if (limit := kind.limit(goal)) is not None:
            band = np.array([min(requirements.frequencies), max(requirements.frequencies)])
            axes.plot(band / size, [limit] * 2, "_-", color=LIMIT, linewidth=1, label="goal")
        axes.set(xlabel=f"frequency ({unit})", ylabel=textwrap.fill(f"{kind.words} ({kind.unit})", 26))
        axes.ticklabel_format(useOffset=False)
    for unused in panels[len(curves) :]:
        unused.set_visible(False)
    caption = _ACROSS_THE_BAND[requirements.network.steering]
    if len(studies.sweep) > len(requirements.frequencies):
        caption += f" The goals were judged only at {frequency_words(*sorted(requirements.frequencies))}."
    return picture(figure, caption)


def yield_picture(studies: Studies, tolerance: Yield) -> Picture:
    goal, report = studies.requirements.goal, studies.job.project.report
    kinds = headline_goals(goal, studies.validation.figures)[:4]
    figure, panels = canvas(1, len(kinds), height=2.6)
    for axes, kind in zip(panels, kinds, strict=True):
        values = np.array([kind.value(trial) for trial in tolerance.trials], dtype=float)
        axes.hist(values[np.isfinite(values)], bins=20, color=VALIDATED)
        if (limit := kind.limit(goal)) is not None:
            axes.axvline(limit, color=LIMIT, label="goal")
        axes.set(xlabel=f"{kind.words} ({kind.unit})", ylabel="trials")
    return picture(
        figure,
        f"Yield: {tolerance.share:.0%} of {len(tolerance.trials)} trials meet every goal, with errors of "
        f"{report.amplitude_error:g} dB and {report.phase_error:g}° (standard deviations) on each port.",
    )
