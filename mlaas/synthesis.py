"""Weights for a response that is already in hand, without a run folder."""

import warnings
from pathlib import Path
from typing import Any

from array_model.analysis.figures import assess
from array_model.base.arrays import Complex
from array_model.base.errors import InputError
from array_model.base.spelling import respelt
from array_model.response import ArrayResponse
from array_model.response.checks import overfed_ports
from mlaas.loop.validating import choose_weights
from mlaas.project.job import Job
from mlaas.project.reading import keys_as_typed, parse_project
from mlaas.results.cautions.aim import AS_IF_IT_FACED_UP
from mlaas.results.verdict import missed_goals

_TABLES = ("frequency", "beam", "scan", "region", "goal", "vary", "array", "feed", "optimizer")
# Warnings point at the user's line, which is beyond this function and the argument checks around it.
_CALLER = 3


def synthesise(response: ArrayResponse, *, seed: int = 0, **tables: Any) -> Complex:
    """Weights (B, N) of unit power, for the tables that a project file would have, given as keywords.

    They are frequency (by default all the response's), beam, scan, region, goal, vary (by default complex
    excitation), array, feed and optimizer. With delay lines or weights for each frequency, they are (F, B, N).
    If the weights miss a goal, a ``UserWarning`` says which and by how much.
    """
    if unknown := sorted(key for key in tables if respelt(key, _TABLES) not in _TABLES):
        raise InputError(f"{unknown[0]}: is no argument of synthesise; use {', '.join(_TABLES)}")
    usual = {"frequency": response.frequencies.tolist(), "vary": {"excitation": "complex"}, "solver": {"name": "ideal"}}
    with keys_as_typed():
        job = Job.of(parse_project(usual | tables, Path()))
        if job.moves:
            raise InputError("vary.positions: a response's positions are fixed; use mlaas.run to move elements")
        if fault := overfed_ports(response.select(job.project.frequency))[1]:
            warnings.warn(
                f"In this response {fault}; leave it out with response.select(ports=...).", stacklevel=_CALLER
            )
        if job.mistakes_the_normals_of(response):
            warnings.warn(AS_IF_IT_FACED_UP, stacklevel=_CALLER)
        weights, requirements = choose_weights(job, response, None, seed), job.requirements(response)
    if missed := missed_goals(job.project.goal, assess(response, weights, requirements)):
        warnings.warn(f"Goals not met: these weights miss {', '.join(missed)}.", stacklevel=_CALLER)
    if requirements.network.steering == "delay":
        return requirements.waves_by_frequency(weights, response.positions)
    return weights
