"""Searches over positions, switches and parameters, behind feed networks and for polarised and difference beams.

What a search sees is compared with what is measured on its design, which is separate code.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import mlaas
from array_model.analysis.figures import assess
from array_model.analysis.judging import excess
from array_model.base.errors import InputError
from array_model.feed.network import FeedNetwork
from array_model.response.models import FixedPatterns
from mlaas.loop.parametric.avoiding import Avoidance
from mlaas.loop.parametric.modelling import modelled
from mlaas.loop.parametric.points import DesignPoints
from mlaas.loop.parametric.training import Trainer
from mlaas.loop.validating import choose_weights
from mlaas.project.checks import check_job
from mlaas.project.job import Job
from mlaas.project.reading import parse_project
from mlaas.record.history import History
from mlaas.record.run_folder import RunFolder
from optimizers.layout.fronts import _level_and_width
from optimizers.layout.gradient_search import fine_sampling
from optimizers.layout.problem import Problem
from optimizers.layout.thinning import Thinning, ThinningRules, switch_groups
from tests.support.designs import solve_wires
from tests.support.gradients import assert_gradient
from tests.support.projects import IDEAL, MOVING, TUNABLE, changed

pytestmark = pytest.mark.usefixtures("no_report", "few_steps")
BAND = ["1 GHz", "0.8 GHz", "1.2 GHz"]
ROW = changed(
    IDEAL,
    element={"type": "cosine"},
    array={"count": 6, "spacing": 0.55},
    vary={"positions": {"min_spacing": 0.4, "x": [-2.5, 2.5]}},
    beam=[{"theta": 25, "main_lobe": 0.35}],
    goal={"minimize": "sll"},
)
DELAYED = changed(ROW, frequency=BAND, feed={"steering": "delay"})
CROSSED = changed(
    ROW,
    element={"type": "crossed_dipole", "length": 0.46, "radius": 0.003, "height": 0.25},
    platform={"ground": "infinite"},
    array={"count": 4},
    beam=[{"theta": 15, "main_lobe": 0.45, "polarisation": "rhcp"}],
)
RING = changed(
    ROW,
    element={"type": "monopole", "length": 0.23, "radius": 0.003},
    platform={"ground": "infinite"},
    array={"count": None, "spacing": None, "ring": 4, "radius": 0.3},
    vary={"positions": {"min_spacing": 0.2, "x": [-0.6, 0.6], "y": [-0.6, 0.6]}},
    beam=[{"azimuth": 170, "main_lobe": 0.9}],
    optimizer=MOVING["optimizer"],
)
WIRE = {"name": "wire"}
OFF_AXIS = {"shape": "table", "along": "off_axis", "unit": "dBm", "rows": [[25, "", 25], [90, "", 20]]}
MOVING_CASES = {
    "delay lines": changed(DELAYED, goal={"gain": 14}),
    "shared delay lines": changed(DELAYED, feed={"delay_subarray": [3, 1]}, vary={"excitation": "complex"}),
    "each frequency": changed(DELAYED, feed={"steering": "per_frequency"}, goal={"minimize": None, "directivity": 15}),
    "sub-arrays": changed(ROW, feed={"subarray": [3, 1]}, beam=[{"theta": 4, "main_lobe": 0.35}]),
    "eirp of close elements": changed(
        ROW,
        array={"spacing": 0.25},
        feed={"max_power": 20},
        vary={"excitation": "amplitude", "positions": {"x": [-1, 1]}},
        goal={"minimize": None, "maximize": "eirp"},
    ),
    "eirp mask": changed(ROW, feed={"max_power": 20}, beam=[{"theta": 10, "mask": OFF_AXIS}], goal={"minimize": None}),
    "hybrids": changed(CROSSED, feed={"quadrature": "rhcp"}, goal={"axial_ratio": 0.1}),
    "one port": changed(CROSSED, solver=WIRE, beam=[{"theta": 15, "main_lobe": 0.45, "port": "b"}], goal={"arc": -20}),
    "reflection behind delay lines": changed(
        CROSSED, frequency=BAND[:2], solver=WIRE, feed={"steering": "delay"}, goal={"minimize": "arc"}
    ),
    "difference beam": changed(ROW, beam=[{"theta": 10, "difference": "x", "main_lobe": 0.5}]),
    "azimuth cut": RING,
}


def job_of(project, folder):
    job = Job.of(parse_project(project, folder))
    check_job(job)
    return job


def unevenly_placed(job):
    """A problem whose model is exact at one irregular layout, that layout's vector, and its response."""
    rng, space = np.random.default_rng(1), job.space()
    free = space.repair(space.start() + rng.normal(0, 0.04, len(space.start())))
    design = job.design.moved(space.decode(free))
    response = solve_wires(design) if job.project.solver.full_wave else job.uncoupled_response(design.positions)
    feed, requirements = job.feed(response.ports), job.requirements(response)
    problem = replace(Problem.starting_from(response, FixedPatterns(response), requirements, feed, space), margins={})
    return problem, problem.vector(free, rng), response


@pytest.mark.parametrize("case", MOVING_CASES)
def test_a_search_over_positions_sees_the_figures_that_are_measured_and_their_gradients(case, tmp_path):
    problem, vector, response = unevenly_placed(job_of(MOVING_CASES[case], tmp_path))
    sampling, goal = fine_sampling(problem, vector), problem.requirements.goal
    seen = sampling.objective.excess(sampling.signals_of(vector))
    measured = excess(goal, assess(response, problem.decode(vector)[1], problem.requirements))
    names = (seen.keys() & measured.keys()) - {"pointing", "null_depth", "axial_ratio"}
    assert names
    assert {name: seen[name] for name in names} == pytest.approx({name: measured[name] for name in names}, abs=0.15)
    assert_gradient(lambda each: sampling.smooth(each, 1.0, 0.0), vector, step=2e-3)


def test_elements_that_move_keep_their_sub_arrays_whatever_the_order_of_their_table(tmp_path):
    (tmp_path / "row.csv").write_text("x,y\n0.9,0\n-0.9,0\n0.3,0\n-0.3,0\n", encoding="utf-8")
    (tmp_path / "feed.csv").write_text("port,subarray\nP1,right\nP2,left\nP3,right\nP4,left\n", encoding="utf-8")
    array = {"count": None, "spacing": None, "file": "row.csv"}
    job = job_of(changed(ROW, array=array, feed={"file": "feed.csv"}), tmp_path)
    np.testing.assert_allclose(job.space().decode(job.space().start()), job.design.positions, atol=1e-6)


def test_the_loop_learns_an_azimuth_cut(tmp_path):
    mlaas.run(changed(RING, solver=WIRE, surrogate={"model": "circuit"}, budget={"simulations": 2}), tmp_path)
    last = RunFolder(tmp_path).trials()[-1]
    assert last.validation.accuracy.pattern_db < -15
    assert last.proposal.predicted[0].gain_dbi == pytest.approx(last.validation.figures[0].gain_dbi, abs=0.5)


def test_a_front_takes_the_side_lobes_in_the_beam_s_polarisation(tmp_path):
    rotated = changed(CROSSED, element={"type": "dipole"}, array={"sequential_rotation": True, "count": 8})
    project = changed(rotated, beam=[{"theta": 20, "polarisation": "rhcp"}], vary={"positions": {"x": [-3, 3]}})
    problem, vector, response = unevenly_placed(job_of(project, tmp_path))
    (measured,) = assess(response, problem.decode(vector)[1], problem.requirements)
    level, width = _level_and_width(problem, vector)
    assert (10 * level, np.degrees(width)) == pytest.approx((measured.sll_db, measured.null_to_null_deg), abs=0.5)


@pytest.mark.parametrize(
    "project",
    [
        changed(
            TUNABLE,
            frequency=["3 GHz", "2.7 GHz"],
            element={"length": 0.46, "height": None},
            platform={"ground": "none"},
            array={"count": None, "cylinder": [2, 2], "arc": 40, "radius": 0.6, "spacing": "= rise"},
            feed={"steering": "delay", "max_power": 20},
            vary={"parameters": {"rise": [0.55, 0.9]}},
            beam=[{"azimuth": 0, "elevation": -25}],
            region={"phi": 0, "max_theta": 180},
            goal={"minimize": None, "maximize": "eirp"},
        ),
        changed(
            TUNABLE,
            element={"type": "crossed_dipole", "height": 0.25},
            vary={"parameters": {"length": [0.44, 0.5]}},
            beam=[{"theta": 20, "port": "a", "polarisation": 30}],
        ),
    ],
    ids=["delay lines along z", "one port"],
)
def test_a_search_over_parameters_predicts_what_is_then_simulated(project, tmp_path):
    mlaas.run(changed(project, budget={"simulations": 5}), tmp_path)
    folder = RunFolder(tmp_path)
    history = History(folder.job(), folder.trials())
    (predicted,), (simulated,) = history.trials[-1].proposal.predicted, history.trials[-1].validation.figures
    for figure in ("gain_dbi", "eirp_dbm" if "feed" in project else "max_arc_db"):
        assert getattr(predicted, figure) == pytest.approx(getattr(simulated, figure), abs=0.2)
    points = DesignPoints(history.job, dict(history.best.trial.proposal.parameters))
    problem, _ = modelled(Avoidance(history, points), Trainer())
    assert_gradient(lambda each: problem.cost.smooth(each, 1.0), np.array([0.4]), step=5e-3)


THINNED = changed(
    ROW,
    array={"count": 8, "spacing": 0.5},
    vary={"positions": None, "thinning": {"on": 6}},
    optimizer={"layout": {"method": "auto", "descents": 1}},
)
THINNING_CASES = {
    "delay lines": changed(THINNED, frequency=BAND[:2], feed={"steering": "delay"}),
    "sub-arrays": changed(
        THINNED, array={"count": 16, "spacing": 0.25}, feed={"subarray": [2, 1]}, vary={"thinning": {"on": 12}}
    ),
    "rotated pairs of ports": changed(
        THINNED,
        element=CROSSED["element"],
        platform=CROSSED["platform"],
        array={"sequential_rotation": True},
        beam=[{"theta": 25, "main_lobe": 0.35, "polarisation": "lhcp", "port": "a"}],
    ),
}


@pytest.mark.parametrize("case", THINNING_CASES)
def test_thinning_finds_the_best_choice_that_the_hardware_has(case, tmp_path):
    job = job_of(THINNING_CASES[case], tmp_path)
    response = job.uncoupled_response(job.design.positions)
    requirements, ports = job.requirements(response), len(response.ports)
    plain = requirements.steering(0).plain(response.positions)
    thinning = Thinning(response, requirements, job.project.vary.thinning, np.ones(ports, bool))
    choices = sorted((np.isin(np.arange(8), on) for on in combinations(range(8), 6)), key=thinning.cost)[::9]
    levels = [assess(response, [plain * np.repeat(on, ports // 8)], requirements)[0].sll_db for on in choices]
    np.testing.assert_allclose([thinning.cost(1.0 * on) for on in choices], levels, atol=0.5)
    (found,) = assess(response, choose_weights(job, response, None, 0), requirements)
    assert found.sll_db == pytest.approx(min(levels), abs=0.05)


def test_thinning_keeps_the_most_amplifiers_that_the_side_lobes_allow_and_sets_each_frequency(tmp_path):
    feed = {"max_power": 20, "steering": "per_frequency"}
    project = changed(THINNED, frequency=BAND[:2], array={"count": 16}, feed=feed, vary={"thinning": {}})
    job = job_of(
        changed(project, beam=[{"theta": 25}], goal={"minimize": None, "maximize": "eirp", "sll": -14}), tmp_path
    )
    response = job.uncoupled_response(job.design.positions)
    weights = choose_weights(job, response, None, 0)
    (found,) = assess(response, weights, job.requirements(response))
    # All sixteen have side lobes of about -13 dB.
    assert (weights != 0).sum(axis=-1).tolist() == [[15], [15]]
    assert found.sll_db < -14
    assert found.pointing_error_deg < 0.5


def test_thinning_counts_only_the_elements_that_face_a_beam_and_mirrors_a_column(tmp_path):
    cylinder = changed(THINNED, array={"count": None, "cylinder": [12, 1]}, beam=[{"azimuth": 0, "facing": 60}])
    with pytest.raises(InputError, match="on: 6 cannot be had; choose from 1 to 5"):
        job_of(cylinder, tmp_path)
    column = np.outer(np.arange(6), [0, 0, 0.5])
    groups, always = switch_groups(
        column, ThinningRules(symmetric=True, keep_ends=True), np.ones(6, bool), FeedNetwork()
    )
    assert [np.flatnonzero(each).tolist() for each in (always, *groups)] == [[0, 5], [1, 4], [2, 3]]


CONVEX, PAIRED = {"layout": "convex"}, {"subarray": [2, 1]}
DIFFERENCE = [{"difference": "x"}]
TAPERED = changed(ROW, vary={"positions": None, "excitation": "amplitude"}, goal=None)


@pytest.mark.parametrize(
    ("project", "message"),
    [
        (changed(DELAYED, optimizer=CONVEX), "optimizer.layout: convex is for sum beams"),
        (changed(CROSSED, optimizer=CONVEX), "optimizer.layout: convex is for sum beams"),
        (changed(ROW, optimizer=CONVEX, beam=DIFFERENCE), "optimizer.layout: convex is for sum beams"),
        (changed(ROW, optimizer=CONVEX, feed=PAIRED), "optimizer.layout: convex steers each element"),
        (changed(ROW, feed=PAIRED, vary={"count": [4, 6]}), "vary.count: the sub-arrays"),
        (changed(ROW, feed=PAIRED, surrogate={"samples": 1, "sample_count": 4}), "sample_count: the sub-arrays"),
        (changed(CROSSED, feed=PAIRED), "vary.excitation: a sub-array's phase"),
        (changed(MOVING_CASES["each frequency"], beam=[{"also": [{"theta": 30}]}]), "feed.steering: .* further lobes"),
        (changed(THINNED, beam=DIFFERENCE), "vary.thinning: .* difference beams"),
        (changed(THINNED, feed={"subarray": [4, 1]}), "on: 6 cannot be had; choose from 4 to 8 in steps of 4"),
        (changed(ROW, beam=DIFFERENCE, front={"against": "beamwidth"}), "front.against: .* single sum beams"),
        (
            changed(
                ROW, beam=[{}], region={"phi": 0, "span": [-40, 60]}, front={"against": "beamwidth", "search": "pso"}
            ),
            "front.search: is for the plane of a row",
        ),
        (changed(TAPERED, beam=DIFFERENCE, optimizer={"weights": "chebyshev"}), "chebyshev taper is for sum beams"),
        (changed(TAPERED, optimizer={"weights": "bayliss"}), "bayliss is for difference beams"),
        (changed(TAPERED, region={"max_theta": 120}), "region.max_theta: this array has no pattern below"),
    ],
)
def test_what_a_search_cannot_honour_is_refused_before_a_solve(project, message, tmp_path):
    with pytest.raises(InputError, match=message):
        job_of(project, tmp_path)


def test_a_taper_is_checked_on_the_controls_and_a_cylinder_may_be_judged_below_the_horizon(tmp_path):
    cylinder = changed(TAPERED, array={"count": None, "cylinder": [4, 6]}, beam=[{"azimuth": 0}])
    assert job_of(changed(cylinder, region={"max_theta": 150}), tmp_path).requirements().region.max_theta == 150
    lattice = changed(TAPERED, array={"count": None, "grid": [6, 2], "lattice": "triangular"})
    lattice = changed(lattice, optimizer={"weights": "chebyshev"})
    with pytest.raises(InputError, match="needs an evenly spaced row or a full grid"):
        job_of(lattice, tmp_path)
    assert len(job_of(changed(lattice, feed={"subarray": [1, 2]}), tmp_path).network().names) == 6
