"""Every public function and constructor, with every argument given every kind of wrong thing."""

import inspect
import pickle
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pydantic import ValidationError

import mlaas
from array_model.base.arguments import checked, expected
from tests.support.designs import dipoles, row, solve_wires
from tests.support.projects import IDEAL

WEIGHTS = [1, 1, 1]
FUNCTIONS = [name for name in mlaas.__all__ if inspect.isfunction(getattr(mlaas, name))]

# Not what the annotation says, but they work.
STAND_INS = {
    ("ArrayResponse", "notes"): ["2.4 GHz", {"theta": 20}, [["a"], 1]],
    ("s_network", "frequencies"): [2.5, True],
    ("synthesise", "seed"): [None],
    ("synthesize", "seed"): [None],
}


class Hfss:
    project_file = design_name = project_name = "unused"


@pytest.fixture(scope="module")
def response():
    return solve_wires(dipoles(row([0, 0.5, 1.0])))


@pytest.fixture(scope="module")
def calls(response, tmp_path_factory):
    """For each name, what to call and a sound value for each argument that has no default."""
    path, surrogate = tmp_path_factory.mktemp("arguments") / "file", mlaas.learn([response], kinds=["circuit"])
    gain = {"response": response, "weights": WEIGHTS, "directions": [0, 0, 1]}
    fields = "frequencies", "ports", "positions", "theta", "phi", "patterns"
    sound = {
        "active_reflection": {"response": response, "weights": WEIGHTS},
        "check_solver": {"project": IDEAL},
        "from_angles": {"theta": 10, "phi": 0},
        "learn": {"responses": [response]},
        "load_response": {"path": path},
        "load_result": {"folder": path},
        "load_surrogate": {"path": path},
        "measure": {"response": response, "weights": WEIGHTS, "beam": mlaas.Beam()},
        "physical_checks": {"response": response},
        "realised_gain": gain,
        "realized_gain": gain,
        "register_solver": {"solver": None},
        "run": {"project": IDEAL, "out": path},
        "run_in_aedt": {"hfss": Hfss()},
        "s_network": {"frequencies": response.frequencies, "s": response.s, "impedance": 50},
        "save_response": {"response": response, "path": path},
        "save_surrogate": {"surrogate": surrogate, "path": path},
        "synthesise": {"response": response},
        "synthesize": {"response": response},
        "write_report": {"folder": path},
        "ArrayResponse": {name: getattr(response, name) for name in fields},
        "Region": {},
    }
    return {name: (getattr(mlaas, name), arguments) for name, arguments in sound.items()} | {
        "select": (response.select, {}),
        "predict": (surrogate.predict, {}),
        "accuracy": (surrogate.predict(response.positions).accuracy, {}),
        "solids": (mlaas.geometry.solids, {"design": None}),
    }


@pytest.mark.parametrize("name", [*FUNCTIONS, "ArrayResponse", "Region", "select", "predict", "accuracy", "solids"])
def test_a_wrong_type_is_named_with_what_was_given_and_what_to_give(name, calls, response, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function, sound = calls[name]
    mistakes = [object(), "2.4 GHz", Path("night.run"), {"theta": 20}, [["a"], 1], 2.5, True, None, response, print]
    tried = 0
    for argument, parameter in inspect.signature(function).parameters.items():
        if parameter.kind == parameter.VAR_KEYWORD:
            continue
        wanted = expected(argument, parameter.annotation)
        assert not wanted.accepts(mistakes[0])
        for mistake in mistakes:
            if wanted.accepts(mistake) or mistake in STAND_INS.get((name, argument), []):
                continue
            with pytest.raises(mlaas.InputError, match=f"^{argument}: got .+; give .+"):
                function(**sound | {argument: mistake})
                pytest.fail(f"{argument}={mistake!r} was accepted")
            tried += 1
    assert tried
    assert not list(tmp_path.iterdir())


def test_common_mistakes_get_messages_that_say_what_to_do(response):
    def message(function, *args, **kwargs):
        with pytest.raises(mlaas.InputError) as caught:
            function(*args, **kwargs)
        return str(caught.value)

    assert message(mlaas.measure, response, WEIGHTS, {"theta": 20}) == (
        "beam: got {'theta': 20}; give a Beam, such as Beam(theta=20)"
    )
    assert message(mlaas.save_response, Path("a.npz"), response).startswith("response: got the path a.npz; give an Arr")
    assert "from_angles" in message(mlaas.realized_gain, response, WEIGHTS, [0, 10, 20])
    assert "from_angles" in message(mlaas.realized_gain, response, WEIGHTS, (20, 0))
    assert "hertz" in message(mlaas.realized_gain, response, WEIGHTS, [0, 0, 1], float("nan"))
    assert message(response.select, ports="P1") == (
        "ports: got 'P1'; give a list in which each item is a string, or None"
    )
    assert message(mlaas.learn, [response], neighbors="2").startswith("neighbors: got '2'; give a whole number")
    assert message(mlaas.Beam, main_lobe="wide") == "main_lobe: got 'wide'; give a plain number"
    assert message(mlaas.Beam, nulls=[{"theta": None}]).startswith("nulls[1]: has no direction; give theta")
    assert message(mlaas.Beam, 20).startswith("Beam: got 20 without a name; give keywords: azimuth=")
    assert message(mlaas.measure, response, np.ones((2, 2, 3)), mlaas.Beam()).startswith("weights: got an array of")
    assert message(mlaas.Region, max_theta=-10).startswith("max_theta: got -10")
    assert message(mlaas.ArrayDesign, [1e9], None, "row").startswith("positions: got 'row'")
    assert message(mlaas.synthesise, response, seed=-1).startswith("seed: got -1")
    assert message(mlaas.synthesise, response, goal=-20).startswith("goal: must be a table")


@pytest.mark.parametrize("key", mlaas.Beam.model_fields)
def test_a_bad_beam_can_still_be_caught_as_pydantics_error(key):
    with pytest.raises(ValidationError, match=f"^{key}: ") as caught:
        mlaas.Beam(**{key: 1j})
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert isinstance(error, mlaas.InputError)
        assert error.errors()[0]["loc"][0] == key


def test_whatever_can_stand_in_for_a_type_still_does(response, tmp_path):
    hertz, beam = response.frequencies[0], mlaas.Beam(theta=np.int64(0), nulls=[{"theta": 40}])
    gain = mlaas.realized_gain(response, np.ones(3), mlaas.from_angles(30, 0))
    for frequency in (None, hertz, int(hertz), np.float32(hertz), np.array(hertz)):
        assert mlaas.realized_gain(response, WEIGHTS, [0.5, 0, 0.866], frequency) == pytest.approx(gain, rel=1e-3)
    assert mlaas.measure(response, (1, 1, 1), beam, {}) == mlaas.measure(response, WEIGHTS, beam)
    assert response.select(iter([hertz]), np.array(["P2", "P1"])).ports == ("P2", "P1")
    assert mlaas.Region(np.int64(0), np.float32(60)).max_theta == 60
    mlaas.save_response(response, str(tmp_path / "a.npz"))
    assert mlaas.learn((mlaas.load_response(str(tmp_path / "a.npz")) for _ in range(1)), kinds=("circuit",))
    lookalike = SimpleNamespace(s=response.s, surrounds=False)
    assert mlaas.physical_checks(lookalike).passivity == mlaas.physical_checks(response).passivity


def test_tables_take_beams_and_numpy_values(response):
    np.testing.assert_array_equal(
        mlaas.synthesise(response, beam=mlaas.Beam(theta=10), frequency=response.frequencies),
        mlaas.synthesise(response, beam={"theta": np.float32(10)}),
    )


def test_a_warning_points_at_the_callers_line(response):
    with pytest.warns(UserWarning, match="Goals not met") as caught:
        mlaas.synthesise(response, vary={"excitation": "uniform"}, goal={"gain": 40})
    assert [each.filename for each in caught] == [__file__]


def test_a_fault_with_sound_arguments_is_not_blamed_on_them():
    def faulty(count: int) -> None:
        raise TypeError("a fault of its own")

    with pytest.raises(TypeError, match="of its own"):
        checked(faulty)(1)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_can_be_sent_to_other_processes(name):
    assert pickle.loads(pickle.dumps(getattr(mlaas, name))) is getattr(mlaas, name)


def test_shapes_that_do_not_fit_are_named(response, tmp_path):
    mistakes = {
        "theta and phi": lambda: mlaas.from_angles([1, 2, 3], [1, 2]),
        "s": lambda: mlaas.s_network([1e9, 2e9], response.s, 50),
        "impedance": lambda: mlaas.s_network(response.frequencies, response.s, [50, 50]),
        "directions": lambda: response.fields((10, 0)),
        ".*is a folder": lambda: mlaas.load_response(tmp_path),
    }
    for start, mistake in mistakes.items():
        with pytest.raises(mlaas.InputError, match=f"^{start}[:;]"):
            mistake()
