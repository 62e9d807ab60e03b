"""A slice of the generated projects, and evidence that the judge is right and that the checks can fail.

`benchmarks/verdicts.py` runs as many more as there is time for.
"""

import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.constants import speed_of_light
from scipy.signal.windows import chebwin

from tests.support.nec import run_nec
from tests.support.shortcuts import skip_rendering
from tests.verdicts.antennas import WireArray
from tests.verdicts.checks import Trial, examine
from tests.verdicts.generator import FIRST_BUILT, project
from tests.verdicts.judge import Judge
from tests.verdicts.kinds import capabilities, kinds_of
from tests.verdicts.optimum import best_weights
from tests.verdicts.outputs import design_of
from tests.verdicts.sphere import direction

WAVELENGTH = speed_of_light / 1e9
pytestmark = pytest.mark.filterwarnings("ignore:This window is not suitable")


# Each of these once showed a fault: in nulls at the horizon, a fan beam's width, an aim in the dark, and so on.
ONCE_WRONG = [41, 132, 286, 342, 434, 580, 1018, 1575, 2880, 3042, 3969]


@pytest.mark.parametrize("seed", [*range(30), *ONCE_WRONG])
def test_a_generated_project_passes_every_check(seed, tmp_path, monkeypatch):
    if seed % 5:
        monkeypatch.setattr("mlaas.publishing.write_report", lambda *arguments: None)
    elif seed % 15:
        skip_rendering(monkeypatch)
    assert examine(project(seed), tmp_path / "run").findings == []


# The quickest of the built arrays that between them use every capability.
BUILT = [FIRST_BUILT + index for index in (221, 227, 229, 232, 239, 248, 265, 280, 290, 291, 296, 331, 333, 347)]


@pytest.mark.parametrize("seed", BUILT)
def test_a_built_array_passes_every_check(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("mlaas.publishing.write_report", lambda *arguments: None)
    assert examine(project(seed), tmp_path / "run").findings == []


def test_those_arrays_use_every_capability():
    used = set().union(*(kinds_of(project(seed)) for seed in BUILT))
    assert set(capabilities(project(0))) - used <= {"thinning"}


def test_the_judge_imports_nothing_of_the_product():
    script = "import sys; from tests.verdicts import coverage, generator, hardware, optimum; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2], encoding="utf-8")
    assert not {"array_model", "hfss_bridge", "mlaas", "optimizers", "surrogate"} & set(loaded.split())


def ideal(columns, rows=1, element=None, **tables):
    element = element or {"type": "isotropic"}
    array = {"grid": [columns, rows]}
    return {"frequency": "1 GHz", "solver": {"name": "ideal"}, "element": element, "array": array, **tables}


def judge_of(tables, spacing=0.5):
    x, y = np.meshgrid(*(np.arange(count) * spacing * WAVELENGTH for count in tables["array"]["grid"]))
    return Judge(tables, np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)]))


def values(judge, beam, taper=1):
    figures = judge.figures(beam, taper * judge.plain_weights(beam))
    return {name: figure.value for name, figure in figures.items()}


@pytest.mark.parametrize("rows", [1, 5])
def test_the_judge_finds_dolph_chebyshev_side_lobes(rows):
    taper = np.outer(chebwin(rows, 27), chebwin(8, 27)).ravel()
    assert values(judge_of(ideal(8, rows)), {"theta": 5}, taper)["sll_db"] == pytest.approx(-27, abs=0.005)


@pytest.mark.parametrize("spacing", [0.1, 0.5, 0.7])
def test_the_judge_finds_the_directivity_and_gain_of_two_elements(spacing):
    figures = values(judge_of(ideal(2), spacing), {})
    directivity = 2 / (1 + np.sinc(2 * spacing))
    assert figures["directivity_dbi"] == pytest.approx(10 * np.log10(directivity), abs=1e-6)
    assert figures["gain_dbi"] == pytest.approx(10 * np.log10(min(directivity, 2)), abs=1e-6)


def test_the_judge_knows_single_elements():
    cosine = values(judge_of(ideal(1, element={"type": "cosine", "exponent": 2})), {"theta": 30})
    assert cosine["gain_dbi"] == pytest.approx(10 * np.log10(6 * 0.75))
    assert cosine["beamwidth_deg"] == pytest.approx(90, abs=0.01)
    assert cosine["pointing_error_deg"] == pytest.approx(30, abs=0.01)
    assert cosine["pointing_excess_db"] == pytest.approx(-0.02)
    dipole = values(judge_of(ideal(1, element={"type": "dipole", "length": 0.5})), {})
    assert dipole["gain_dbi"] == pytest.approx(2.151, abs=0.001)


def test_the_judge_follows_a_beam_past_endfire_and_as_it_squints():
    endfire = values(judge_of(ideal(2), 0.25), {"theta": 90})
    assert endfire["beamwidth_deg"] == pytest.approx(180, abs=0.01)
    band = values(judge_of(ideal(16, frequency=["1 GHz", "0.8 GHz"])), {"theta": 30, "main_lobe": 0.16})
    assert band["pointing_error_deg"] == pytest.approx(np.degrees(np.arcsin(0.5 / 0.8)) - 30, abs=0.01)
    assert band["sll_db"] == pytest.approx(-13.15, abs=0.01)


@pytest.mark.parametrize("grounded", [False, True])
def test_the_judges_sum_over_wire_currents_is_nec2cs_own_pattern(grounded):
    positions = np.array([[0, 0, 0.25], [0.3, 0.1, 0.25], [0.1, 0.7, 0.25]])
    weights = np.array([1, 0.5j, -0.7]) / np.sqrt(1.74)
    dipole = {"length": 0.47, "radius": 0.002, "impedance": 50}
    platform = SimpleNamespace(ground="infinite" if grounded else "none", rods=[])
    element, orientations = SimpleNamespace(type="dipole", **dipole), np.zeros((3, 3))
    design = SimpleNamespace(
        element=element, platform=platform, wavelength=1, positions=positions, orientations=orientations
    )
    theta, phi = np.arange(0, 90, 10.0), np.arange(0, 360, 30.0)
    gain, reflection = run_nec(design, weights, theta, phi)

    array = WireArray({"type": "dipole", **dipole}, grounded, positions)
    fields = array.fields(direction(theta[:, None], phi)) @ weights
    assert np.linalg.norm(fields, axis=-1) == pytest.approx(10 ** (gain / 20), abs=0.01)
    assert array.s_matrix @ weights / weights == pytest.approx(reflection, abs=1e-3)


def test_the_optimum_is_dolphs_where_only_his_taper_fits():
    count, level = 10, 25
    stretch = np.cosh(np.arccosh(10 ** (level / 20)) / (count - 1))
    beam = {"main_lobe": 2 / np.pi * np.arccos(1 / stretch)}
    judge = judge_of(ideal(count, vary={"excitation": "complex"}, goal={"sll": -level}))
    taper = chebwin(count, level)
    dolph = 10 * np.log10(taper.sum() ** 2 / (taper @ taper))
    assert judge.figures(beam, best_weights(judge, beam, -0.001))["gain_dbi"].value == pytest.approx(dolph, abs=0.01)
    assert best_weights(judge, beam, 0.05) is None


TAPERED = ideal(10, vary={"excitation": "complex"}, beam=[{"theta": 20, "main_lobe": 0.3}], goal={"sll": -12})


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        skip_rendering(patch)
        return design_of(TAPERED, tmp_path_factory.mktemp("sound") / "run")


def failed_checks(design, tables=TAPERED):
    return {check for check, _ in Trial(tables, design).outcome().findings}


def test_the_design_that_is_doctored_below_passes(sound):
    assert failed_checks(sound) == set()


@pytest.mark.parametrize("name", ["gain_dbi", "directivity_dbi", "sll_db", "beamwidth_deg", "pointing_error_deg"])
def test_a_wrong_figure_is_caught(sound, name):
    beam = sound.beams[0]
    assert "figures" in failed_checks(replace(sound, beams=[beam | {name: beam[name] + 0.4}]))


@pytest.mark.parametrize("level", [-300, float("nan")])
def test_a_placeholder_is_caught(sound, level):
    summary = json.loads(sound.summary)
    summary["beams"][0]["sll_db"] = level
    assert failed_checks(replace(sound, summary=json.dumps(summary))) == {"summary"}


def test_a_wrong_verdict_is_caught_either_way(sound):
    assert "verdict" in failed_checks(sound, TAPERED | {"goal": {"sll": -14}})
    assert {"verdict", "plain_steering", "optimum"} <= failed_checks(replace(sound, goals_met=False))


def test_a_beam_that_points_elsewhere_is_caught(sound):
    turned = sound.weights * np.exp(0.2j * np.arange(10))
    assert "verdict" in failed_checks(replace(sound, weights=turned), TAPERED | {"goal": {"gain": 0}})


def test_a_needless_taper_is_caught_though_truly_reported(sound):
    weights = sound.weights * chebwin(10, 30)
    figures = Judge(TAPERED, sound.positions).figures(TAPERED["beam"][0], weights[0])
    timid = replace(
        sound,
        weights=weights,
        weights_from_python=weights,
        beams=[{name: figure.value for name, figure in figures.items()}],
    )
    assert failed_checks(timid) == {"plain_steering", "optimum"}


def test_weights_that_the_feed_cannot_set_are_caught(sound):
    assert "hardware" in failed_checks(sound, TAPERED | {"vary": {"excitation": "complex", "phase_bits": 3}})
