"""Cautions on the power at the ports, and on errors in the feed."""

from collections.abc import Iterator

import numpy as np

from array_model.analysis.judging import shortfalls
from array_model.base.arrays import decibels, squared
from array_model.goal.kinds import GOAL_KINDS
from array_model.response.metrics import active_reflection
from mlaas.results.cautions.beams import at_frequency, named, patterns_of, worst_beams
from mlaas.results.studies import Studies

# Of the incident power, how far the radiated and the accepted may differ before an efficiency is qualified.
_UNACCOUNTED = 0.02
# The share of trials below which a yield is remarked on.
_POOR_YIELD = 0.9


def reflection(studies: Studies) -> Iterator[str]:
    if beams := worst_beams(studies, lambda figures: figures.max_arc_db):
        response, frequencies = studies.response, studies.requirements.frequencies
        patterns = patterns_of(studies, beams[0])
        sizes = np.array([squared(active_reflection(response, each.weights, each.frequency)) for each in patterns])
        row, port = np.unravel_index(np.nanargmax(sizes), sizes.shape)
        yield (
            f"{named(studies, beams)} reflects more than it is fed at port {response.ports[port]}"
            f"{at_frequency(studies, frequencies[row])}, "
            f"with an active reflection of {decibels(sizes[row, port]):+.1f} dB."
            + (" A limit on goal.arc would hold that down." if studies.requirements.goal.limit("arc") is None else "")
        )


def unbalanced_power(studies: Studies) -> Iterator[str]:
    if beams := worst_beams(studies, lambda figures: figures.unbalanced_gain_db):
        unbalanced = studies.validation.figures[beams[0]].unbalanced_gain_db
        yield (
            f"{named(studies, beams)} owes {unbalanced:.2f} dB of its gain "
            "to data that radiate more than their S-matrix accepts. That part does not count toward a gain goal."
        )


def doubtful_efficiency(studies: Studies) -> Iterator[str]:
    """Where the figure that a goal on efficiency is judged by is only a bound."""
    if not studies.requirements.goal.involves("efficiency"):
        return
    efficiencies = [figures.efficiency_percent for figures in studies.validation.figures]
    index = int(np.argmin([value or 0.0 for value in efficiencies]))
    powers = [
        (float(each.radiated_power), each.accepted_power)
        for each in patterns_of(studies, index)
        if each.radiated_power is not None and each.accepted_power is not None
    ]
    if not powers:
        return
    (radiated, accepted), last = min(powers, key=min), studies.response.theta[-1]
    misses_directions = last < 180 and studies.job.design.platform.ground != "infinite"
    if radiated > accepted + _UNACCOUNTED:
        yield (
            f"The total efficiency is an upper bound. The patterns radiate {100 * radiated:.1f} % of the incident "
            f"power, but the ports accept only {100 * accepted:.1f} %, which is taken instead, so no loss is counted."
        )
    elif misses_directions and radiated < accepted - _UNACCOUNTED:
        yield (
            f"The total efficiency counts only what is radiated up to theta {last:g} degrees, where the patterns end. "
            f"Unless the ground is infinite, it may be as high as {100 * accepted:.1f} %; export the whole sphere."
        )


def poor_yield(studies: Studies) -> Iterator[str]:
    found, goal = studies.tolerance, studies.requirements.goal
    if found is not None and found.share < _POOR_YIELD:
        remedy = "ease the limits or the errors"
        if goal.objective and studies.job.project.vary.excitation != "uniform":
            remedy = "give a gain floor, and neither minimize nor maximize, so that the margins are widened"
        missed = [GOAL_KINDS[name] for name in shortfalls(goal, studies.validation.figures)]
        if fixed := [kind.words for kind in missed if not kind.depends_on_weights]:
            remedy = f"mend the {' and the '.join(fixed)}, which every trial misses"
        yield (
            f"The yield is poor: {round(found.share * len(found.trials))} of {len(found.trials)} trials with the "
            f"stated errors meet every goal. For more, {remedy}."
        )
