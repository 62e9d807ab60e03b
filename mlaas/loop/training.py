"""Step 3 of the loop: which simulations the surrogate learns from, and which models compete."""

from itertools import accumulate, takewhile

import numpy as np
from scipy.cluster.hierarchy import fclusterdata

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.layout import displacement
from mlaas.project.job import Job
from mlaas.record.history import History
from mlaas.record.run_folder import RunFolder
from mlaas.record.trial import Trial, read_trials
from surrogate.learning import Surrogate, learn
from surrogate.training_set import KINDS, Kind

# Time and memory per iteration stay bounded, however long the run, by learning from so many at most.
_MOST_LAYOUTS, _MOST_ELEMENTS, _MOST_SCATTERERS = 14, 400, 16
# A model that trails by this many dB is not tried again.
_FAR_BEHIND = 6.0


def earlier_trials(job: Job) -> list[Trial]:
    """The simulations of the runs that the project names, once they are known to be of the same things."""
    trials = []
    for number, path in enumerate(job.project.surrogate.runs, 1):
        other, key = RunFolder(path).job(), f"surrogate.runs[{number}]"
        if other.has_parameters:
            raise InputError(f"{key}: {path} varied parameters; name a run with one element and platform throughout")
        is_tuned = other.design.element != other.project.element
        differences = {
            "element": other.project.element != job.project.element,
            "platform": other.project.platform.model_copy(update={"forbidden": job.project.platform.forbidden})
            != job.project.platform,
            "solver": other.project.solver.name != job.project.solver.name or not other.project.solver.full_wave,
            "frequency": not set(job.project.frequency) <= set(other.design.frequencies),
            "design frequency": other.design.wavelength != job.design.wavelength and is_tuned,
        }
        if differing := [name for name, differs in differences.items() if differs]:
            raise InputError(f"{key}: {path} has another {differing[0]}; name a full-wave run with the same one")
        solved = [trial for trial in read_trials(RunFolder(path).simulations) if trial.validation is not None]
        if not solved or (job.is_planar and not other.is_planar):
            raise InputError(f"{key}: {path} has no {'planar ' * job.is_planar}simulation; name a run that has")
        trials += solved
    return trials


def scatterers(design: ArrayDesign) -> Real:
    """Points (S, 3) in metres that stand for the platform's parts: one for every cluster of their landmarks."""
    points = design.platform.landmarks()
    if len(points) < 2:
        return points
    ends = np.array([[part.start, part.end] for part in design.platform.rods]).reshape(-1, 2, 3)
    short = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) < design.wavelength
    # A short rod scatters from its middle; landmarks lists the rods' ends first.
    points = np.concatenate([ends[short].mean(axis=1), ends[~short].reshape(-1, 3), points[2 * len(ends) :]])
    if len(points) <= _MOST_SCATTERERS:
        return points
    clusters = fclusterdata(points, _MOST_SCATTERERS, criterion="maxclust", method="ward")
    return np.array([points[clusters == each].mean(axis=0) for each in np.unique(clusters)])


def train(history: History) -> Surrogate:
    """On the best design, the latest, and then the most unlike those, as far as the limits allow."""
    job, everything = history.job, [*earlier_trials(history.job), *history.solved]
    chosen = list(dict.fromkeys([*([history.best.trial] if history.best else []), everything[-1]]))
    rest = [trial for trial in everything if trial not in chosen]
    while rest and len(chosen) < _MOST_LAYOUTS:
        chosen.append(max(rest, key=lambda trial: _distance_to_nearest(trial, chosen)))
        rest.remove(chosen[-1])
    sizes = accumulate(len(trial.proposal.positions) for trial in chosen)
    chosen = chosen[: max(len(list(takewhile(lambda total: total <= _MOST_ELEMENTS, sizes))), 2)]

    # The largest sets the grid, and the latest are the ones held out.
    chosen.sort(key=lambda trial: (-len(trial.proposal.positions), everything.index(trial)))
    responses = (trial.response().select(job.project.frequency) for trial in chosen)
    neighbours = job.project.surrogate.neighbours
    return learn(responses, job.requirements().region, scatterers(job.design), _kinds(history, len(chosen)), neighbours)


def _distance_to_nearest(trial: Trial, others: list[Trial]) -> float:
    return min(displacement(trial.proposal.positions, other.proposal.positions) for other in others)


def _kinds(history: History, layouts: int) -> tuple[Kind, ...]:
    """Both models compete at three layouts, and again whenever the run has doubled, unless one is far behind."""
    asked = history.job.project.surrogate.model
    if asked in KINDS:
        return (asked,)
    comparisons = [trial for trial in history.trials if len(trial.proposal.held_out_db) > 1]
    if not comparisons:
        return KINDS if layouts >= 3 else KINDS[:1]
    errors = comparisons[-1].proposal.held_out_db
    is_close = max(errors.values()) - min(errors.values()) < _FAR_BEHIND
    if is_close and len(history.trials) >= 2 * (comparisons[-1].number - 1):
        return KINDS
    return (min(KINDS, key=errors.__getitem__),)
