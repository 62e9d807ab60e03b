"""Step 3 of the loop: which simulations the surrogate learns from, and which models compete."""

from collections.abc import Sequence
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
from surrogate.ports import PortKinds, Ports
from surrogate.training_set import KINDS, NEEDS_ONE_KIND, Kind

# Time and memory per iteration stay bounded, however long the run, by learning from so many at most.
_MOST_LAYOUTS, _MOST_PORTS, _MOST_SCATTERERS = 14, 400, 16
# A model that trails by this many dB is not tried again.
_FAR_BEHIND = 6.0


def earlier_trials(job: Job) -> dict[Trial, ArrayDesign]:
    """The simulations of the runs that the project names, once they are known to be of the same things."""
    trials: dict[Trial, ArrayDesign] = {}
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
        trials |= _with_designs(other, solved)
    if trials:
        _require_alike_orientations(job, list(trials.values()))
    return trials


def _with_designs(job: Job, trials: Sequence[Trial]) -> dict[Trial, ArrayDesign]:
    """Each trial with the design that it solved."""
    return {trial: job.design.moved(trial.proposal.positions) for trial in trials}


def _require_alike_orientations(job: Job, earlier: Sequence[ArrayDesign]) -> None:
    """The first layout is chosen from the earlier runs alone, and a model knows only the ports that it has seen."""
    own, theirs = (Ports.of(job.design), [Ports.of(design) for design in earlier])
    if len(unseen := own.elements[PortKinds.among(theirs).lacks(own)]):
        raise InputError(
            f"surrogate.runs: none has an element that is turned as element {unseen[0] + 1} is here; "
            "name runs that have all of this array's orientations"
        )
    if job.project.surrogate.model == "base_element" and len(PortKinds.among(theirs)) > 1:
        raise InputError(f'surrogate.runs: {NEEDS_ONE_KIND}, and theirs are not; use surrogate.model = "circuit"')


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
    job = history.job
    designs = earlier_trials(job) | _with_designs(job, history.solved)
    everything = list(designs)
    chosen = list(dict.fromkeys([*([history.best.trial] if history.best else []), everything[-1]]))
    rest = [trial for trial in everything if trial not in chosen]
    while rest and len(chosen) < _MOST_LAYOUTS:
        chosen.append(max(rest, key=lambda trial: _distance_to_nearest(trial, chosen)))
        rest.remove(chosen[-1])
    sizes = accumulate(len(designs[trial].port_positions) for trial in chosen)
    chosen = chosen[: max(len(list(takewhile(lambda total: total <= _MOST_PORTS, sizes))), 2)]
    chosen += _with_missing_orientations(job, chosen, designs)

    # The largest sets the grid, and the latest are the ones held out.
    chosen.sort(key=lambda trial: (-len(trial.proposal.positions), everything.index(trial)))
    responses = (trial.response().select(job.project.frequency) for trial in chosen)
    kinds, orientations = _kinds(history, len(chosen)), [designs[trial].orientations for trial in chosen]
    region, neighbours = job.requirements().region, job.project.surrogate.neighbours
    return learn(responses, region, scatterers(job.design), kinds, neighbours, orientations)


def _with_missing_orientations(job: Job, chosen: list[Trial], designs: dict[Trial, ArrayDesign]) -> list[Trial]:
    """Further trials, where the chosen ones leave out some way in which the project turns its elements."""
    own, added = Ports.of(job.design), list[Trial]()
    for trial, design in designs.items():
        missing = PortKinds.among(Ports.of(designs[each]) for each in [*chosen, *added]).lacks(own)
        if (missing & ~PortKinds.among([Ports.of(design)]).lacks(own)).any():
            added.append(trial)
    return added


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
