"""Steps 4 and 5 of the loop: a simulated layout gets its best weights, and its figures."""

import contextlib
from functools import partial

import numpy as np

from array_model.analysis.figures import assess
from array_model.base.arrays import Complex, Real
from array_model.base.errors import InputError
from array_model.response import ArrayResponse
from array_model.response.checks import physical_checks
from array_model.response.metrics import unit_power
from mlaas.project.job import Job
from mlaas.record.records import FORMAT_VERSION, Validation
from mlaas.record.trial import Trial
from optimizers.layout.methods import Auto, Population
from optimizers.layout.thinning import Thinning
from optimizers.layout.thinning_goals import thin
from optimizers.layout.thinning_search import by_quick_tabu, by_tabu
from optimizers.weights.methods import synthesise, synthesise_at_each_frequency
from surrogate.prediction import Prediction


def validate(job: Job, trial: Trial, response: ArrayResponse, seed: int) -> Validation:
    weights = choose_weights(job, response, trial.proposal.weights, seed)
    accuracy = None
    with contextlib.suppress(InputError):
        accuracy = Prediction.load(trial.prediction_file).accuracy(response)
    # Elements that share one pattern never balance power where they stand close together, and nobody expects it.
    is_one_pattern = response.s is None and response.distinct_patterns.shape[1] < len(response.ports)
    concerns = [] if job.project.solver.idealised or is_one_pattern else physical_checks(response).concerns()
    given, subarrays = job.given_weights(response), job.subarray_table(response)
    readings = dict.fromkeys(
        [*job.readings, *(given[1:] if given else ()), *([subarrays.reading] if subarrays else ())]
    )
    return Validation(
        format_version=FORMAT_VERSION,
        ports=response.ports,
        positions=response.positions,
        weights=weights[0] if weights.ndim == 3 else weights,
        weights_by_frequency=weights if weights.ndim == 3 else None,
        subarrays=job.subarrays(response),
        figures=assess(response, weights, job.requirements(response)),
        accuracy=accuracy,
        notes=(*readings, *response.notes, *concerns),
    )


def choose_weights(job: Job, response: ArrayResponse, start: Complex | None, seed: int) -> Complex:
    """(B, N) by the project's method, or (F, B, N) if each frequency has its own.

    ``start`` is what the surrogate suggested.
    """
    project, feed = job.project, job.feed(response.ports)
    project.goal.require_data(response.s is not None, response.surrounds)
    project.goal.require_ports(int(feed.driven(len(response.ports)).sum()))
    if given := job.given_weights(response):
        return unit_power(given[0] * feed.driven(len(response.ports)))
    requirements = job.requirements(response)
    if rules := project.vary.thinning:
        weights = _thinned(job, Thinning(response, requirements, rules, feed.driven(len(response.ports))), seed)
        if project.feed.steering != "per_frequency":
            return weights
        return requirements.waves_by_frequency(weights, response.positions)
    if project.feed.steering == "per_frequency":
        return synthesise_at_each_frequency(response, requirements, feed, project.optimizer.weights, start, seed)
    return synthesise(response, requirements, feed, project.optimizer.weights, start, seed)


def _thinned(job: Job, thinning: Thinning, seed: int) -> Complex:
    """Weights (B, N), by the project's method for layouts."""
    method = job.project.optimizer.layout
    if isinstance(method, Population):

        def by_population(each: Thinning) -> Real:
            return each.by_population(method, np.random.default_rng(seed))

        return thin(thinning, by_population, by_population)
    searches = method.descents if isinstance(method, Auto) else None
    return thin(thinning, partial(by_tabu, searches=searches, seed=seed), partial(by_quick_tabu, seed=seed))
