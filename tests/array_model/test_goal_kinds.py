"""What every kind of goal must do. A new kind needs a line in CASES, and perhaps its name in NOT_CONVEX."""

from dataclasses import fields, replace

import numpy as np
import pytest

from array_model.analysis.figures import assess
from array_model.analysis.judging import excess, verdicts
from array_model.feed.network import FeedNetwork
from array_model.goal import Goal, Requirements
from array_model.goal.beam import Beam
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.kinds import GOAL_KINDS
from array_model.goal.region import Region
from optimizers.excitation import Feed
from optimizers.weights.beam_problem import BeamProblem
from optimizers.weights.cone import is_convex
from optimizers.weights.methods import synthesise
from tests.support.designs import FREQUENCY, dipoles, row, solve_wires

PENCIL = {"theta": 20, "main_lobe": 0.35}
# For each kind: a goal and a beam that plain steering misses, and that free weights can meet.
CASES = {
    "gain": ({"gain": 10.5}, {"theta": 40}),
    "directivity": ({"directivity": 10.8}, {"theta": 40}),
    "sll": ({"sll": -22}, PENCIL),
    "cross_polar": ({"cross_polar": -30}, PENCIL),
    "arc": ({"arc": -10}, PENCIL),
    "imbalance": ({"imbalance": 0.1}, {"theta": 0, "also": [{"theta": 50}]}),
    "nulls": ({}, PENCIL | {"nulls": [{"theta": -25, "depth": -45}]}),
    "mask": ({}, PENCIL | {"mask": {"shape": "table", "rows": [[-60, "", -30], [-20, "", -30]]}}),
    "beamwidth": ({"beamwidth": 12.5}, {"theta": 20}),
    "least_beamwidth": ({"beamwidth": [20, 40]}, {"theta": 20}),
    "pointing": ({"pointing": 0.2}, {"theta": 50}),
    "efficiency": ({"efficiency": "92 %"}, PENCIL),
    "eirp": ({"eirp": "39 dBm"}, {"theta": 40}),
    "axial_ratio": ({"axial_ratio": 26}, {"theta": 20, "polarisation": "rhcp"}),
    "null_depth": ({"null_depth": -40}, {"theta": 20, "difference": "x"}),
    "slope": ({"slope": 0.4}, {"theta": 20, "difference": "x"}),
}
NOT_CONVEX = ("arc", "imbalance", "least_beamwidth", "efficiency", "null_depth", "slope")
# The others are tested in tests/optimizers/test_port_goals.py.
OF_WEIGHTS = [name for name, kind in GOAL_KINDS.items() if kind.depends_on_weights]


@pytest.fixture(scope="module")
def response():
    """Coupled dipoles behind cables of unequal lengths, each turned a little, so that plain steering is poor."""
    exact, rng = solve_wires(dipoles(row(np.arange(8) * 0.5))), np.random.default_rng(1)
    phases, turns = rng.normal(0, [[0.6], [0.1]], (2, 8))[..., None, None, None]
    turned = np.cos(turns) * exact.patterns + np.sin(turns) * exact.patterns[..., ::-1] * [1, -1]
    return replace(exact, patterns=turned * np.exp(1j * phases))


def requirements_for(name):
    goal, beam = CASES[name]
    return Requirements((FREQUENCY,), (Beam(**beam),), Goal(**goal), Region(phi=0), FeedNetwork(max_power=20))


@pytest.mark.parametrize("name", GOAL_KINDS)
def test_a_kind_names_figures_that_are_reported(name):
    kind, reported = GOAL_KINDS[name], {field.name for field in fields(BeamFigures)}
    assert {kind.figure, *kind.columns} <= reported
    assert (name in Goal.model_fields) == (kind.value_type is not None)


@pytest.mark.parametrize("name", OF_WEIGHTS)
def test_a_kind_s_terms_lead_a_search_to_meet_what_is_measured(name, response):
    requirements = requirements_for(name)
    problem = BeamProblem.of(response, requirements, Feed("complex"))
    assert problem.measured(problem.plain)[name] > 0
    assert problem.coarse.excess(problem.plain)[name] > 0

    weights = synthesise(response, requirements, Feed("complex"))
    figures = assess(response, weights, requirements)
    # The search's own terms are met too, to within its margins, so they are about the same thing as the figure.
    assert problem.samples_near(weights[0], problem.coarse.samples).excess(weights[0])[name] < 0.5
    assert excess(requirements.goal, figures)[name] <= 0
    (verdict,) = [each for each in verdicts(requirements.goal, figures) if each.goal == name]
    assert verdict.met
    assert verdict.margin >= 0


@pytest.mark.parametrize("name", OF_WEIGHTS)
def test_a_cone_program_is_used_only_where_the_terms_are_convex(name, response):
    requirements = requirements_for(name)
    is_expected = name not in NOT_CONVEX
    assert is_convex(BeamProblem.of(response, requirements, Feed("complex"))) == is_expected


def test_a_figure_that_could_not_be_measured_misses_its_limit_but_no_side_lobe_meets_one():
    found = verdicts(Goal(sll=-30, arc=-10), [BeamFigures(gain_dbi=5.0)])
    assert {each.goal: each.met for each in found} == {"sll": True, "arc": False}


def test_an_efficiency_out_of_reach_is_approached_with_the_beam_still_the_highest_lobe(response):
    requirements = Requirements((FREQUENCY,), (Beam(**PENCIL),), Goal(efficiency=0.99), Region(phi=0))
    plain, found = (
        assess(response, synthesise(response, requirements, Feed(mode)), requirements)[0]
        for mode in ("uniform", "complex")
    )
    assert found.efficiency_percent > plain.efficiency_percent + 3
    assert found.sll_db < -2.9
