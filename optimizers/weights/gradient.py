"""Weights by quasi-Newton descent on smoothed maxima, with analytic gradients. Any goal, any feed."""

from functools import partial

import numpy as np

from array_model.base.arrays import Complex, Real
from optimizers.algorithms.descent import descend
from optimizers.weights.beam_problem import BeamProblem, BeamSamples

# Sharpness per dB, and iterations.
_ROUGH = ((0.3, 30), (1.5, 60), (6.0, 80))
_FINE = ((15.0, 200), (50.0, 300), (150.0, 300))


def cost_and_gradient(
    problem: BeamProblem, samples: BeamSamples, sharpness: float, variables: Real
) -> tuple[float, Real]:
    positions = problem.response.positions
    weights = problem.variables.decode(variables, positions)
    cost, d_weights = samples.smooth(weights[0], sharpness)
    return cost, problem.variables.backward(variables, positions, weights, d_weights[None])[0]


def _stage(problem: BeamProblem, samples: BeamSamples, variables: Real, sharpness: float, iterations: int) -> Real:
    cost = partial(cost_and_gradient, problem, samples, sharpness)
    return descend(cost, variables, problem.variables.bounds(), iterations, first_step=0.1 / max(sharpness, 1))


def _weights(problem: BeamProblem, variables: Real) -> Complex:
    return problem.variables.decode(variables, problem.response.positions)[0]


def descend_weights(problem: BeamProblem, start: Complex | None, rng: np.random.Generator) -> Complex:
    """The best weights (N,) found from plain steering, from ``start``, and from other guesses where those pay."""
    positions, beam = problem.response.positions, problem.requirements.beams[0]
    is_broadened = problem.references[0].broadening(problem.requirements.least_width(0)) > 1
    has_many_basins = problem.feed.mode == "phase" or beam.also or beam.has_floor or is_broadened
    guesses = [problem.variables.start(positions)]
    # Plain steering is a saddle for phases alone, and a beam's shape fixes no phases at all.
    guesses += [problem.variables.start(positions, rng) for _ in range(11 if has_many_basins else 0)]
    found = []
    for variables in guesses:
        for sharpness, iterations in _ROUGH:
            variables = _stage(problem, problem.coarse, variables, sharpness, iterations)
        found.append(variables)
    if start is not None:
        found.append(_stage(problem, problem.coarse, problem.variables.encode(start[None], positions), *_ROUGH[-1]))

    variables = min(found, key=lambda each: problem.coarse.score(_weights(problem, each)))
    return _finely(problem, variables)


def polish_weights(problem: BeamProblem, weights: Complex) -> Complex:
    """The best weights (N,) near some that were found for a problem much like this one."""
    return _finely(problem, problem.variables.encode(weights[None], problem.response.positions))


def _finely(problem: BeamProblem, variables: Real) -> Complex:
    samples = problem.coarse
    for sharpness, iterations in _FINE:
        samples = problem.samples_near(_weights(problem, variables), samples.samples)
        variables = _stage(problem, samples, variables, sharpness, iterations)
    return _weights(problem, variables)
