"""The classical tapers, from the formulas in Elliott's Antenna Theory and Design.

A distribution takes places across its aperture, whose rim is at 1.
"""

import warnings

import numpy as np
from scipy import special
from scipy.signal.windows import chebwin

# Bayliss's A and first four zeros, by side-lobe level.
BAYLISS = {
    -20: (1.2247, 1.6962, 2.3698, 3.2473, 4.1854),
    -25: (1.4355, 1.8826, 2.4943, 3.3351, 4.2527),
    -30: (1.6413, 2.0708, 2.6275, 3.4314, 4.3276),
    -35: (1.8431, 2.2602, 2.7675, 3.5352, 4.4093),
    -40: (2.0415, 2.4504, 2.9123, 3.6452, 4.4973),
}


def _taylor_zeros(sll, nbar, last):
    """The pattern's first nbar - 1 zeros, stretched so that the next falls at `last`."""
    zeros = np.hypot(np.arccosh(10 ** (-sll / 20)) / np.pi, np.arange(nbar) + 0.5)
    return zeros[:-1] * last / zeros[-1]


def _bayliss_zeros(sll, nbar, last):
    a, *first = BAYLISS[sll]
    zeros = np.concatenate([first, np.hypot(a, np.arange(5, nbar + 1))])[:nbar]
    return zeros[:-1] * last / zeros[-1]


def _moved(natural, zeros):
    """At each of a uniform aperture's zeros, the factor that moves all the others to the new ones."""
    others = 1 - np.divide.outer(natural, natural) ** 2 + np.eye(len(natural))
    return np.prod(1 - np.divide.outer(natural, zeros) ** 2, axis=1) / np.prod(others, axis=1)


def taylor_line(x, sll, nbar):
    orders = np.arange(1, nbar)
    sizes = -((-1.0) ** orders) * _moved(orders, _taylor_zeros(sll, nbar, nbar))
    return 1 + np.cos(np.pi * np.outer(x, orders)) @ sizes


def bayliss_line(x, sll, nbar):
    orders = np.arange(nbar) + 0.5
    sizes = (-1.0) ** np.arange(nbar) * orders**2 * _moved(orders, _bayliss_zeros(sll, nbar, nbar + 0.5))
    return np.sin(np.pi * np.outer(x, orders)) @ sizes


def taylor_circle(x, y, sll, nbar):
    *roots, last = special.jn_zeros(1, nbar)
    sizes = -_moved(np.array(roots), _taylor_zeros(sll, nbar, last)) / special.j0(roots)
    return 1 + special.j0(np.outer(np.hypot(x, y), roots)) @ sizes


def bayliss_circle(x, y, sll, nbar):
    """Split along x."""
    *roots, last = special.jnp_zeros(1, nbar + 1)
    sizes = np.square(roots) * _moved(np.array(roots), _bayliss_zeros(sll, nbar, last)) / special.j1(roots)
    return np.cos(np.arctan2(y, x)) * (special.j1(np.outer(np.hypot(x, y), roots)) @ sizes)


def expected_taper(method, sites, split=None):
    """By docs/methods.md, for controls at these sites (K, 2), where `split` is a difference beam's axis."""
    sll, nbar = method.get("sll", -20), method.get("nbar", 4)
    sites = sites - sites.mean(axis=0)
    lines = [np.unique(column.round(9), return_inverse=True) for column in sites.T]
    full_grid = np.prod([len(values) for values, _ in lines]) == len(sites)
    if full_grid and method.get("aperture") != "circle":
        taper = np.ones(len(sites))
        for axis, (values, index) in enumerate(lines):
            count = len(values)
            if method["method"] == "chebyshev":
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", UserWarning)  # that the window does not suit spectra
                    taper *= chebwin(count, -sll)[index]
            elif count > 1:
                line = bayliss_line if split is not None and abs(split[axis]) > 0.5 else taylor_line
                taper *= line((2 * index + 1) / count - 1, sll, nbar)
        return taper
    # A circle has the second moment of the elements' cells, which are as wide as a row's spacing and as high as a row.
    cell = np.diff(np.sort(sites[lines[1][1] == lines[1][1].max() // 2, 0])).min(), np.diff(lines[1][0]).min()
    radius = np.sqrt(2 * (np.mean(np.sum(sites**2, axis=1)) + np.sum(np.square(cell)) / 12))
    places = sites / np.maximum(np.linalg.norm(sites, axis=1, keepdims=True), radius)
    if split is None:
        return taylor_circle(*places.T, sll, nbar)
    return bayliss_circle(places @ split[:2], places @ [-split[1], split[0]], sll, nbar)
