"""Goals on match, isolation and total efficiency: their figures, and what the searches make of them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from array_model.analysis.figures import assess
from array_model.analysis.judging import excess, shortfalls, verdicts
from array_model.analysis.tolerance import estimate_yield
from array_model.base.errors import InputError
from array_model.goal import Goal, Requirements
from array_model.goal.beam import Beam
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.region import Region
from array_model.response.array_response import s_network
from array_model.response.models import FixedPatterns
from optimizers.excitation import Feed
from optimizers.layout.gradient_search import fine_descent
from optimizers.layout.problem import Problem
from optimizers.layout.thinning import Thinning, ThinningRules
from optimizers.layout.thinning_goals import thin
from optimizers.spaces.linear import LinearSpace
from optimizers.spaces.rules import PositionRules
from optimizers.weights.beam_problem import BeamProblem
from optimizers.weights.methods import Auto, Evolution, synthesise
from surrogate.base_element import model as base_element
from surrogate.learning import learn
from tests.support.designs import FREQUENCY, GROUND, dipoles, isotropic, row, solve_wires
from tests.support.gradients import assert_gradient
from tests.support.nec import run_nec

# On one worker, which then fits the shared surrogates only once.
pytestmark = pytest.mark.xdist_group("port goals")
BAND = (1.02 * FREQUENCY, FREQUENCY)
SIX = dipoles(row(np.arange(6) * 0.5, 0.25), GROUND)


def asking(goal, beams=({"theta": 20},), frequencies=(FREQUENCY,), failed=()):
    return Requirements(frequencies, tuple(Beam(**beam) for beam in beams), Goal(**goal), Region(phi=0)).with_failed(
        failed
    )


def with_s(response, s):
    return replace(response, network=s_network(response.frequencies, np.array(s, complex), 50))


def solved_row(x):
    return solve_wires(dipoles(row(x, 0.25), GROUND, BAND))


@pytest.fixture(scope="module")
def six():
    return solve_wires(SIX)


@pytest.fixture(scope="module")
def three():
    return solved_row([0, 0.45, 1.05])


@pytest.fixture(scope="module")
def models(three):
    rows = [solved_row(np.cumsum(np.random.default_rng(seed).uniform(0.4, 0.8, 4)) - 1) for seed in range(3)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(base_element, "_TUNING_ROWS", 50)
        learned = {kind: learn(rows, kinds=[kind]) for kind in ("circuit", "base_element")}
    learned["anchored"] = learned["circuit"].anchored(three)
    return {kind: each.model for kind, each in learned.items()}


def layout_problem(response, model, goal):
    requirements = asking(goal, ({"theta": 20}, {}), BAND)
    space = LinearSpace(dipoles(response.positions, GROUND), PositionRules(min_spacing=0.4, max_spacing=0.8))
    problem = Problem.starting_from(response, model, requirements, Feed(), space)
    return problem, problem.vector(space.encode(response.positions))


@pytest.mark.parametrize(
    ("typed", "percent"), [(0.8, 80), (1, 100), ("80 %", 80), ("57%", 57), ("-1 dB", 79.433), ("−3dB", 50.119)]
)
def test_an_efficiency_is_a_fraction_a_percentage_or_a_level_and_survives_being_stored(typed, percent):
    goal = Goal(efficiency=typed)
    assert goal.limit("efficiency") == pytest.approx(percent, abs=1e-3)
    assert Goal(**goal.model_dump(mode="json")) == goal


@pytest.mark.parametrize(
    ("goal", "remedy"),
    [
        ({"match": 10}, "write -10"),
        ({"isolation": -20}, "write 20"),
        ({"efficiency": 80}, 'write 0.8 or "80 %"'),
        ({"efficiency": -1}, 'write "-1 dB"'),
        ({"efficiency": "1 dB"}, 'write "-1 dB"'),
        *(({"efficiency": each}, "a fraction such as 0.8") for each in (0, "120 %", "high", True, float("nan"))),
    ],
)
def test_a_limit_in_the_wrong_form_is_refused_with_the_right_one(goal, remedy):
    with pytest.raises(InputError, match=remedy):
        Goal(**goal)


@pytest.mark.parametrize(("failed", "match", "isolation"), [((), 0.5, 0.2), ((2,), 0.3, 0.1), ((1, 2), 0.1, None)])
def test_match_and_isolation_are_the_worst_entries_of_the_working_ports_over_the_band(three, failed, match, isolation):
    low = [[0.1, 0.01, 0.2], [0.1j, 0.03, 0.02], [0.02, 0.02, 0.04]]
    high = [[0.01, 0.05, 0.01], [0.05, -0.3, 0.01], [0.01, 0.01, 0.5j]]
    requirements = asking({}, ({}, {"theta": 30}), BAND, failed)
    for figures in assess(with_s(three, [low, high]), np.eye(3)[:2] + 0j, requirements):
        assert figures.match_db == pytest.approx(20 * np.log10(match))
        assert figures.isolation_db == (isolation and pytest.approx(-20 * np.log10(isolation)))


def test_efficiency_is_what_nec_finds_not_to_be_reflected(six):
    weights = np.exp(-2.5j * np.arange(6)) * np.linspace(1, 2, 6)
    reflection = run_nec(SIX, weights, [0.0], [0.0])[1]
    expected = 1 - np.average(np.abs(reflection) ** 2, weights=np.abs(weights) ** 2)
    assert assess(six, weights[None], asking({}))[0].efficiency_percent == pytest.approx(100 * expected, abs=1.5)


@pytest.mark.parametrize(("radiated", "reflection", "percent"), [(0.6, 0.5, 60), (0.9, 0.5, 75), (1.1, 0, 100)])
def test_efficiency_counts_loss_but_never_more_than_is_accepted(radiated, reflection, percent):
    lossless = isotropic(row([0]))
    response = with_s(replace(lossless, patterns=lossless.patterns * np.sqrt(radiated)), [[[reflection]]])
    requirements, weights = asking({"efficiency": 0.8}), np.ones((1, 1), complex)
    figures = assess(response, weights, requirements)
    assert figures[0].efficiency_percent == pytest.approx(percent, abs=0.01)
    short_by = pytest.approx(10 * np.log10(80 / percent), abs=1e-3)
    assert excess(requirements.goal, figures)["efficiency"] == short_by
    problem = replace(BeamProblem.of(response, requirements, Feed("complex")), margins={})
    assert problem.coarse.excess(weights[0])["efficiency"] == short_by
    verdict = verdicts(requirements.goal, figures)[0]
    assert (verdict.limit, verdict.margin) == pytest.approx((80, percent - 80), abs=0.01)


def test_data_that_cannot_tell_a_figure_give_none_and_refuse_its_goal():
    (figures,) = assess(isotropic(row([0, 0.3])), np.ones((1, 2), complex), asking({}))
    assert (figures.match_db, figures.isolation_db, figures.efficiency_percent) == (None, None, None)
    for goal in (Goal(match=-10), Goal(maximize="isolation"), Goal(efficiency=0.5)):
        with pytest.raises(InputError, match="needs an S-matrix"):
            goal.require_data(has_s_matrix=False)
    with pytest.raises(InputError, match="upper hemisphere"):
        Goal(efficiency=0.5).require_data(has_s_matrix=True, surrounds=False)


def test_isolation_is_refused_with_one_working_port(three):
    with pytest.raises(InputError, match=r"goal\.isolation: .* 2 working ports"):
        synthesise(three, asking({"isolation": 20}), Feed(failed=(0, 1)))


def test_pointing_is_no_goal_of_an_antenna_that_is_only_asked_for_its_match():
    monopole = [BeamFigures(gain_dbi=-100, pointing_excess_db=99, match_db=-15)]
    assert not shortfalls(Goal(match=-10), monopole)
    assert "pointing" in shortfalls(Goal(match=-10, sll=-10), monopole)


@pytest.mark.parametrize(
    ("feed", "method"),
    [
        (Feed("complex"), Auto()),
        (Feed("complex", dynamic_range=20), Auto()),
        (Feed("complex", phase_bits=5), Auto()),
        (Feed("amplitude"), Evolution(method="de", generations=3)),
    ],
    ids=["cone", "gradient", "stepped", "de"],
)
def test_weights_are_the_same_with_and_without_goals_that_they_cannot_change(six, feed, method):
    beams = ({"theta": 20, "main_lobe": 0.45},)
    without = synthesise(six, asking({"sll": -18}, beams), feed, method)
    goal = {"sll": -18, "isolation": 60, "minimize": "match"}
    np.testing.assert_array_equal(synthesise(six, asking(goal, beams), feed, method), without)


def test_a_missed_isolation_does_not_widen_the_main_lobe(six, monkeypatch):
    widths, widened = [], BeamProblem.widened
    monkeypatch.setattr(BeamProblem, "widened", lambda self, factor: widths.append(factor) or widened(self, factor))
    synthesise(six, asking({"minimize": "sll", "isolation": 60}), Feed("complex"))
    assert widths == [1.0]


def test_weights_raise_the_gain_past_its_floor_where_they_cannot_change_what_is_to_be_improved():
    assert Goal(gain=5, sll=-15, minimize="match").for_weights() == Goal(gain=5, sll=-15, maximize="gain")
    assert Goal(gain=5, sll=-15, match=-10).for_weights() == Goal(gain=5, sll=-15)


def test_thinning_does_not_chase_a_missed_isolation(six):
    def must_not_search(thinning):
        raise AssertionError("all elements on meet every goal that switches can change")

    requirements = asking({"sll": -5, "isolation": 60})
    weights = thin(Thinning(six, requirements, ThinningRules(), np.ones(6, bool)), must_not_search, must_not_search)
    assert weights.all()


def test_the_gradient_of_efficiency_in_the_weights(six):
    # With a little loss, so that both the radiated and the accepted power take part.
    lossy = replace(six, patterns=0.95 * six.patterns)
    samples = BeamProblem.of(
        lossy, asking({"maximize": "efficiency", "arc": 0, "pointing": 90}), Feed("complex")
    ).coarse

    def cost(parts):
        weights = parts.view(complex) / np.linalg.norm(parts)
        value, gradient = samples.smooth(weights, 1.0)
        return value, (gradient - weights * np.vdot(weights, gradient).real).view(float) / np.linalg.norm(parts)

    assert_gradient(cost, np.exp(-1j * np.pi * np.sin(np.radians(20)) * np.arange(6)).view(float), step=1e-3)


def test_feed_errors_change_neither_match_nor_isolation(six):
    weights = synthesise(six, asking({}), Feed())
    for isolation, share in ((5, 1.0), (60, 0.0)):
        assert estimate_yield(six, weights, asking({"match": -3, "isolation": isolation}), 1, 10, 4).share == share


def test_a_position_search_sees_the_figures_that_are_measured(three):
    # Neither reciprocal nor alike at the two frequencies, which would hide a transposition or a wrong order.
    s = 0.1 * np.random.default_rng(0).normal(size=(2, 3, 3, 2)) @ [1, 1j]
    response = with_s(three, s)
    problem, vector = layout_problem(response, FixedPatterns(response), {"match": -20, "isolation": 25})
    sampling = replace(problem, margins={}).sampled(0.1)
    signals = sampling.signals_of(vector)
    np.testing.assert_allclose(signals.s, s[::-1])
    measured = excess(problem.requirements.goal, assess(response, signals.weights, problem.requirements))
    assert sampling.objective.excess(signals) == pytest.approx(measured, abs=1e-3)


@pytest.mark.parametrize("goal", [{"minimize": "match"}, {"maximize": "isolation"}, {"maximize": "efficiency"}])
@pytest.mark.parametrize("kind", ["circuit", "base_element", "anchored"])
def test_the_gradient_in_the_positions(three, models, kind, goal):
    problem, vector = layout_problem(three, models[kind], goal)
    cost = partial(problem.sampled(0.1).smooth, sharpness=2.0, stiffness=0.0)
    assert_gradient(cost, vector + np.random.default_rng(0).normal(0, 0.02, len(vector)), step=5e-4)


def test_a_position_search_raises_the_isolation_that_is_then_simulated(three, models):
    problem, vector = layout_problem(three, models["circuit"], {"maximize": "isolation"})
    positions, weights = problem.decode(fine_descent(problem, vector)[0])
    before, after = (assess(each, weights, problem.requirements)[0] for each in (three, solved_row(positions[:, 0])))
    assert after.isolation_db > before.isolation_db + 5
