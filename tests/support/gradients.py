import numpy as np


def assert_gradient(cost, point, step=1e-4, tolerance=0.02):
    """Against central differences along random directions. Fields are in single precision, hence the long step."""
    gradient = cost(point)[1]
    directions = np.random.default_rng(0).normal(size=(6, len(point))) / np.sqrt(len(point))
    measured = [(cost(point + step * each)[0] - cost(point - step * each)[0]) / (2 * step) for each in directions]
    assert np.abs(measured).max() > 0
    np.testing.assert_allclose(directions @ gradient, measured, atol=tolerance * np.abs(measured).max())
