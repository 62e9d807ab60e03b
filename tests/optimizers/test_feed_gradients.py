"""The gradients of the goals on polarisation, power and slope, through every kind of feed network."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from array_model.feed.grouping import Grouping
from array_model.feed.network import FeedNetwork
from array_model.geometry.design import ArrayDesign
from array_model.geometry.layout import grid_layout
from array_model.goal import Goal, Requirements
from array_model.goal.beam import Beam
from array_model.goal.region import Region
from optimizers.excitation import Feed
from optimizers.weights.beam_problem import BeamProblem
from optimizers.weights.gradient import cost_and_gradient
from tests.support.designs import CROSSED, FREQUENCY, GROUND, solve_wires
from tests.support.gradients import assert_gradient

BAND = (FREQUENCY, 1.08 * FREQUENCY)
HYBRIDS = FeedNetwork(
    controls=Grouping(np.arange(12) // 2), split=np.tile([0.8, -0.6j], 6), names=tuple("abcdef"), max_power=20
)
OFF_AXIS = {"shape": "table", "along": "off_axis", "unit": "dBm", "rows": [[45, "", 20], [90, "", 15]]}


@pytest.fixture(scope="module")
def response():
    return solve_wires(ArrayDesign(BAND, CROSSED, grid_layout(3, 2, 0.6, 0.6, 0.25), GROUND))


@pytest.mark.parametrize(
    ("network", "feed"),
    [
        (FeedNetwork(max_power=20), Feed("complex")),
        (HYBRIDS, Feed("complex", 10, failed=(3,))),
        (replace(HYBRIDS, steering="delay"), Feed("phase")),
        (replace(HYBRIDS, steering="delay", delay_lines=Grouping(np.arange(12) // 4)), Feed("amplitude")),
    ],
    ids=["ports", "hybrids", "delay", "shared delay"],
)
@pytest.mark.parametrize(
    ("beam", "goal"),
    [
        ({"polarisation": "rhcp"}, {"axial_ratio": 0.5}),
        ({"polarisation": 30, "main_lobe": 0.6}, {"maximize": "eirp", "arc": -15}),
        ({"polarisation": "rhcp", "mask": OFF_AXIS}, {"cross_polar": -25}),
        ({"polarisation": "rhcp", "difference": "x"}, {"slope": 0.5, "null_depth": -10}),
    ],
    ids=["axial ratio", "eirp", "mask", "difference"],
)
def test_gradients_match_finite_differences(response, network, feed, beam, goal):
    requirements = Requirements(BAND, (Beam(theta=20, phi=30, **beam),), Goal(**goal), Region(), network)
    problem = BeamProblem.of(response, requirements, feed)
    start = problem.variables.start(response.positions, np.random.default_rng(0))
    assert_gradient(partial(cost_and_gradient, problem, problem.coarse, 0.7), start, step=1e-3)
