"""The surrogate of parameters, against circuits in closed form and against the wire solver."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

from array_model.base.arrays import decibels, squared
from array_model.goal.region import Region
from array_model.response import metrics
from array_model.response.models import Placement, local_table, s_table
from mlaas.project.job import Job
from mlaas.project.reading import parse_project
from optimizers.parametric.problem import ParametricProblem
from surrogate.gp.regression import Hyperparameters, Regression
from surrogate.grid import Grid
from surrogate.parametric.components import Components
from surrogate.parametric.learning import Simulations, learn_parametric
from surrogate.parametric.network_form import best_pole, noise_factors, waves_per_current
from surrogate.prediction import STDS_FOR_90_PERCENT
from tests.support.gradients import assert_gradient
from tests.support.projects import TUNABLE, changed

pytestmark = pytest.mark.xdist_group("parametric surrogate")
ROD = {"from": [0, "= -rod / 2", 0.45], "to": [0, "= rod / 2", 0.45], "radius": 0.003}
PROJECT = changed(
    TUNABLE,
    frequency=["3 GHz", "2.9 GHz"],
    array={"count": 3, "spacing": "= pitch"},
    platform={"rods": [ROD]},
    vary={"parameters": {"length": [0.42, 0.52], "height": [0.15, 0.3], "pitch": [0.4, 0.7], "rod": [0.25, 0.4]}},
)
LEARNED = 24


def resonator(points, far_from_resonance):
    """S (R, 5, 1, 1) of a resonance of Q 40 that x moves by 30%, and whose coupling y sets."""
    detuning = np.linspace(0.98, 1.02, 5) / (1 + 0.3 * points[:, :1])
    z = (1 + 0.5 * points[:, 1:]) * (1 + 40j * (detuning - 1 / detuning))
    return (far_from_resonance * (z - 1) / (z + 1))[..., None, None]


@pytest.mark.parametrize("angle", [0, 180, 75], ids=["series", "parallel", "behind a line"])
def test_a_sharp_resonance_that_moves_is_learned_from_ten_simulations(angle):
    far, points = np.exp(1j * np.radians(angle)), qmc.LatinHypercube(2, seed=0).random(30) - 0.5
    s = resonator(points, far)
    pole = best_pole(points[:10], s[:10], np.ones_like(s[:10]), Hyperparameters.usual(2))
    assert pole * far == pytest.approx(1, abs=0.01)

    def error(pole):
        per_current = waves_per_current(s[:10], pole)
        model = Components.learned(points[:10], s[:10] @ per_current, noise_factors(per_current))
        w = np.array([model.at(point)[0] for point in points[10:]])
        return np.sqrt(squared(w / (1 + pole * w) - s[10:]).mean())

    assert error(pole) < min(0.05, error(0) / 4)


def test_the_fast_mean_and_deviation_are_scikit_learn_s():
    rng = np.random.default_rng(0)
    points, point = rng.uniform(-0.5, 0.5, (15, 3)), np.array([0.1, -0.3, 0.4])
    outputs = np.sin(3 * points[:, :2]) + rng.normal(0, 0.01, (15, 2))
    regression = Regression.tuned(points, outputs, np.ones(15))
    mean, std = regression._posterior.predict([[*point, 1, 0]], return_std=True)
    np.testing.assert_allclose(regression.mean(point)[0], mean[0] + outputs.mean(axis=0))
    assert regression.relative_std(point) == pytest.approx(std.ravel()[0], rel=1e-4)
    assert regression.hyperparameters.length_scales.argmax() == 2


@pytest.fixture(scope="module")
def solved():
    job = Job.of(parse_project(PROJECT, Path()))
    values = [job.parameters.values(point) for point in qmc.LatinHypercube(4, seed=1).random(LEARNED + 10)]
    responses = [job.project.solver.solve(job.design_of(each), Path(), print) for each in values]
    return job, np.array([job.parameters.point(each) for each in values]), responses


def learned(solved, noise=0.0):
    job, points, responses = solved[0], solved[1][:LEARNED], solved[2][:LEARNED]
    frequencies, positions = job.project.frequency, np.array([each.positions for each in responses])
    grid = replace(Grid.over(Region(0.0), frequencies, positions[0]), frequencies=np.array(frequencies))
    s = np.array([s_table(each, frequencies) for each in responses])
    s += np.random.default_rng(0).normal(0, noise / np.sqrt(2), (*s.shape, 2)) @ [1, 1j]
    patterns = [local_table(each, grid.directions, frequencies) for each in responses]
    overlaps = np.array([[metrics.radiation_matrix(each, f) for f in frequencies] for each in responses])
    simulations = Simulations(points, positions, s, patterns, overlaps)
    return learn_parametric(simulations, grid, Placement.through(points, positions), patterns_matter=True)


@pytest.fixture(scope="module")
def model(solved):
    return learned(solved)


def test_unseen_designs_are_predicted_within_their_error_bars(solved, model):
    pairs = [(model.predict(point), truth) for point, truth in zip(solved[1], solved[2], strict=True)][LEARNED:]
    accuracies = [prediction.accuracy(truth) for prediction, truth in pairs]
    assert np.median([each.s_db for each in accuracies]) < -40
    assert np.median([each.pattern_db for each in accuracies]) < -30
    assert 0.75 < np.mean([each.coverage for each in accuracies]) < 0.995
    within = [np.abs(each.response.s - truth.s) < STDS_FOR_90_PERCENT * each.s_std for each, truth in pairs]
    assert 0.75 < np.mean(within) < 0.995


def test_the_leading_components_alone_are_still_exact_at_the_centre(model):
    centre, few = np.zeros(4), model.patterns.leading(2)
    assert len(few.basis) == 3
    np.testing.assert_allclose(few.at(centre)[0], model.patterns.at(centre)[0], atol=1e-4)


def test_a_mesh_s_noise_is_smoothed_and_not_followed(solved, model):
    noisy = learned(solved, noise=0.02)
    errors = [noisy.predict(point).response.s - truth.s for point, truth in zip(*solved[1:], strict=True)]
    assert np.sqrt(squared(np.array(errors[:LEARNED])).mean()) < 0.017
    assert np.sqrt(squared(np.array(errors[LEARNED:])).mean()) < 0.025
    assert noisy.noise_distance > 3 * model.noise_distance


def test_the_search_sees_the_gain_reflection_and_radiated_power_of_the_solver(solved, model):
    point, truth = solved[1][-1], solved[2][-1]
    weights, toward = metrics.unit_power([[1, 2j, -1]]), np.array([[0.6, 0, 0.8], [0, 0, 1]])
    found = model.toward(toward)(point, weights, None)
    for row, frequency in enumerate(solved[0].project.frequency):
        gains = decibels(metrics.realized_gain(truth, weights, toward, frequency))
        np.testing.assert_allclose(decibels(squared(found.field[row]).sum(axis=0)), gains, atol=0.3)
        np.testing.assert_allclose(found.reflected[row], metrics.reflected_waves(truth, weights, frequency), atol=0.02)
        np.testing.assert_allclose(found.radiated[row], metrics.radiated_power(truth, weights, frequency), atol=0.02)


@pytest.mark.parametrize("draw", [None, 3])
@pytest.mark.parametrize(
    "goal",
    [{"minimize": "sll"}, {"minimize": "arc"}, {"maximize": "directivity"}, {"maximize": "isolation"}, {"gain": 20}],
    ids=str,
)
@pytest.mark.parametrize("pole", [None, 0.3 + 0.5j])
def test_gradients(solved, model, goal, draw, pole):
    project = changed(PROJECT, vary={"excitation": "complex"}, beam=[{"theta": 20}]) | {"goal": goal}
    job, best = Job.of(parse_project(project, Path())), solved[2][0]
    # Any pole and any loss make a model, and these make every term of the gradient count.
    lossy = model.network.mapped(lambda w: 0.02 * (w + w.conj().swapaxes(1, 2)))
    model = replace(model, pole=pole or model.pole, loss=lossy)
    weights = metrics.unit_power([[1, 0.8 - 0.9j, -0.7j]])
    feed, requirements = job.feed(best.ports), job.requirements(best)
    problem = ParametricProblem(model, requirements, feed, best, weights, "free", lambda point: (0.0, 0 * point))
    vector = np.append([0.45, 0.6, 0.3, 0.55], problem.first_weights)
    assert_gradient(lambda each: problem.cost.smooth(each, 1.0, draw), vector, step=3e-4, tolerance=0.01)
