"""How often a design still meets its goals once its feed network has random errors."""

from dataclasses import dataclass, replace

import numpy as np

from array_model.analysis.figures import assess, worst
from array_model.analysis.judging import shortfalls
from array_model.base.arrays import Complex, Real
from array_model.feed.network import FeedNetwork
from array_model.goal import Requirements
from array_model.goal.beam_figures import BeamFigures
from array_model.response import ArrayResponse, metrics


@dataclass(frozen=True)
class Yield:
    """share: of the trials in which every beam met every goal. trials: each one's worst figures over the beams."""

    share: float
    trials: tuple[BeamFigures, ...]


def with_errors(
    weights: Complex, amplitude_db: float, phase_deg: float, trials: int, rng: np.random.Generator, network: FeedNetwork
) -> Complex:
    """(trials, ..., N) from weights (..., N): each control has Gaussian errors of its own, the same in every beam."""
    shape = (trials, *[1] * (weights.ndim - 1), len(network.delivered(weights.shape[-1])))
    errors: Real = np.log(10) / 20 * amplitude_db * rng.normal(size=shape)
    factors = np.exp(errors + 1j * np.radians(phase_deg) * rng.normal(size=shape))
    return metrics.unit_power(weights * network.by_port(factors))


def estimate_yield(
    response: ArrayResponse,
    weights: Complex,
    requirements: Requirements,
    amplitude_db: float,
    phase_deg: float,
    trials: int = 200,
    seed: int = 0,
) -> Yield:
    """Monte Carlo on weights as for ``assess``, with the errors' standard deviations in dB and degrees."""
    disturbed = with_errors(weights, amplitude_db, phase_deg, trials, np.random.default_rng(seed), requirements.network)
    cases = []
    for index in range(len(requirements.beams)):
        own = requirements.only(index)
        each_trial_a_beam = replace(own, beams=own.beams * trials, alignments=own.alignments * trials)
        cases.append(assess(response, np.moveaxis(disturbed[..., index, :], 0, -2), each_trial_a_beam))
    outcomes = tuple(worst(figures) for figures in zip(*cases, strict=True))
    return Yield(float(np.mean([not shortfalls(requirements.goal, [each]) for each in outcomes])), outcomes)
