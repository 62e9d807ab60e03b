import numpy as np

from array_model.base.directions import from_angles
from array_model.geometry.design import ArrayDesign
from hfss_bridge.exports.solver import FilesSolver
from tests.support.designs import FREQUENCY


def imported(path, layout=(), **keys):
    """As a run gets it."""
    return FilesSolver(path=path, **keys).solve(ArrayDesign((FREQUENCY,), None, layout), path, print)


def field_error(response, expected):
    """The largest difference of any port's complex field about the origin, on the expected grid."""
    toward = from_angles(expected.theta[1:-1, None], expected.phi).reshape(-1, 3)
    return np.abs(response.fields(toward, FREQUENCY) - expected.fields(toward, FREQUENCY)).max()
