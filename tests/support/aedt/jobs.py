"""A user's row of three dipoles as an HFSS job, and the check that its response is the true one."""

import numpy as np
from typer.testing import CliRunner

from array_model.base.directions import from_angles
from array_model.geometry.design import ArrayDesign
from hfss_bridge.hfss.solver import HfssSolver
from mlaas.cli import app
from tests.support.aedt import world
from tests.support.designs import FREQUENCY, GROUND, dipoles, row, solve_wires

X = [-0.6, 0.0, 0.55]
VARIABLES = {"x": ["x1", "x2", "x3"]}
AS_IT_STANDS = ArrayDesign((FREQUENCY,), None, [])
_TOWARD = from_angles([0, 25, 55, 80], [0, 10, 200, 130])


def solver_for(folder, design, **keys):
    project = world.save_project(folder / "my array.aedt", Array=design)
    return HfssSolver(project=project, **{"angle_step": 5} | keys)


def parametric_tables(folder, design, parameters, solver=None, **tables):
    """A project that varies these parameters of a user's design."""
    project = world.save_project(folder / "my array.aedt", Array=design)
    solver = {"name": "hfss", "project": str(project), "angle_step": 5} | (solver or {})
    vary = {"parameters": parameters} | tables.pop("vary", {})
    return {"frequency": FREQUENCY, "vary": vary, "goal": {"match": -15}, "solver": solver} | tables


def solved_by_user(process, project, setup="Setup1"):
    """Open a project in the user's AEDT, and solve it there."""
    opened = world.desktop(process.pid).OpenProject(project)
    opened.GetActiveDesign().Analyze(setup)
    return opened


def assert_same_array(response, design=None, origin=(0, 0, 0)):
    """The response is the wire solver's for ``design``, by default the row, with positions counted from ``origin``."""
    design = design or dipoles(row(X, 0.25), GROUND)
    direct = solve_wires(design)
    np.testing.assert_allclose(response.positions + origin, design.port_positions, atol=1e-6)
    np.testing.assert_allclose(response.s, direct.s, atol=1e-6)
    np.testing.assert_allclose(response.local_fields(_TOWARD), direct.local_fields(_TOWARD), atol=3e-3)


def command(*words, status=0):
    outcome = CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome.output
