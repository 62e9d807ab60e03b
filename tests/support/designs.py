"""Small designs, at a frequency where a metre is a wavelength."""

from pathlib import Path

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Isotropic, Monopole
from array_model.geometry.platform import Platform, Rod
from hfss_bridge.ideal import ideal_response
from hfss_bridge.wire import WireSolver

FREQUENCY = SPEED_OF_LIGHT
DIPOLE = Dipole(type="dipole", length=0.46, radius=0.003)
CROSSED = Dipole(type="crossed_dipole", length=0.46, radius=0.003)
MONOPOLE = Monopole(type="monopole", length=0.235, radius=0.002)
FREE_SPACE = Platform()
GROUND = Platform(ground="infinite")
FENCED = Platform(ground="infinite", rods=[Rod(start=(-2.4, -0.3, 0.2), end=(-2.4, 0.3, 0.2), radius=0.003)])


def row(x, z=0.0):
    return np.column_stack([x, np.zeros(len(x)), np.full(len(x), z)])


def dipoles(positions, platform=FREE_SPACE, frequencies=(FREQUENCY,)):
    return ArrayDesign(frequencies, DIPOLE, positions, platform)


def solve_wires(design):
    return WireSolver().solve(design, Path(), print)


def isotropic(positions):
    return ideal_response(ArrayDesign((FREQUENCY,), Isotropic(type="isotropic"), positions))
