"""A run's simulations as a surrogate, and its goals as a problem on that."""

from mlaas.loop.parametric.avoiding import Avoidance
from mlaas.loop.parametric.training import Trainer
from optimizers.parametric.problem import ParametricProblem, WeightFreedom
from surrogate.parametric.model import ParametricSurrogate


def modelled(avoidance: Avoidance, trainer: Trainer) -> tuple[ParametricProblem, ParametricSurrogate]:
    """About the best design of the history that ``avoidance`` holds."""
    history, job = avoidance.history, avoidance.history.job
    assert history.best is not None
    best, weights = history.best.trial.response(), history.best.validation.weights
    model = trainer.train(history, avoidance.points, best)
    freedom: WeightFreedom = "free" if job.project.optimizer.weights.pursues_goals else "steered"
    if job.project.array.weights is not None:
        freedom = "fixed"
    requirements, feed = job.requirements(best), job.feed(best.ports)
    return ParametricProblem(model, requirements, feed, best, weights, freedom, avoidance.penalty), model
