"""The fake's solution: the wire solver's currents, and what they radiate."""

import json
import zlib
from functools import lru_cache

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.base.directions import to_angles
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole
from array_model.geometry.platform import Platform, Rod
from hfss_bridge import wire
from hfss_bridge.wire_mesh import mesh_wires
from tests.support.aedt import geometry
from tests.support.hfss_files import IMPEDANCE_OF_SPACE


def wires_of(model, coarse, noise):
    """All that the wire solver needs, in metres. A coarse mesh makes the dipoles seem 1% longer."""
    geometry.require_free_space(model)
    first = next(iter(model["dipoles"].values()))
    sizes = {key: geometry.size(model, first, key) for key in ("length", "radius", "impedance")}
    loose = [part for part in model["objects"].values() if "ends" in part and not part.get("fed")]
    return {
        "positions": geometry.centres(model).tolist(),
        "directions": [geometry.direction(each).tolist() for each in model["dipoles"].values()],
        "type": "monopole" if first.get("is_monopole") else "dipole",
        "length": sizes["length"] * (1.01 if coarse else 1),
        "radius": sizes["radius"],
        "impedance": float(sizes["impedance"]),
        "rods": [
            [*(geometry.millimetres(model, part["ends"]) / 1e3).tolist(), part["radius"] / 1e3]
            for part in model["rods"] + loose
        ],
        "ground": geometry.is_grounded(model),
        "noise": noise,
    }


def currents(wires, frequency):
    """S (N, N), points (M, 3), and current moments (N, M, 3) in A m for a unit wave into each port."""
    return _currents(json.dumps(wires), frequency)


@lru_cache(maxsize=256)
def _currents(text, frequency):
    wires = json.loads(text)
    kind, positions = wires["type"], np.array(wires["positions"])
    if kind == "monopole":
        assert wires["ground"] and np.allclose(wires["directions"], [0, 0, 1]), "a monopole needs a ground to stand on"
        positions, orientations = positions * [1, 1, 0], np.zeros(3)
    else:
        theta, phi = to_angles(np.array(wires["directions"]))
        orientations = np.column_stack([theta - 90, phi, phi - 90])
    dipole = (Monopole if kind == "monopole" else Dipole)(
        type=kind, **{key: wires[key] for key in ("length", "radius", "impedance")}
    )
    rods = [Rod(start=start, end=end, radius=radius) for start, end, radius in wires["rods"]]
    platform = Platform(ground="infinite" if wires["ground"] else "none", rods=rods)
    array = ArrayDesign((frequency,), dipole, positions, platform, orientations=orientations)
    s, points, moments = wire._currents(array, mesh_wires(array, dipole), dipole.impedance, frequency)
    # Seeded by the model, as the same model gives the same mesh.
    random = np.random.default_rng(zlib.crc32(text.encode()))
    errors = wires["noise"] * (random.normal(size=(len(s) + 1, len(s), 2)) @ [1, 1j]) / np.sqrt(2)
    return s + (errors[1:] + errors[1:].T) / np.sqrt(2), points, moments * (1 + errors[0])[:, None, None]


def patterns(wires, frequency, origins, theta, phi):
    """(N, T, P, 2), whose squares are realized gains. theta, phi: (first, last, count) in degrees."""
    _, points, moments = currents(wires, frequency)
    polar = np.linspace(*theta)
    # The wire solver's inner step, because only it takes negative angles and any phase origin.
    fields = wire._patterns(points, moments, origins, frequency, polar, np.linspace(*phi))
    if wires["ground"]:
        fields[:, np.abs(polar) > 90] = 0
    return fields


def realized_gain(wires, frequency, waves, watts, theta, phi):
    """The gain in theta and in phi polarisation, (D, 2), toward D pairs of angles in degrees.

    G = eta k^2 |sum_m I_m . e exp(jk r . r_m)|^2 / (4 pi P), from the total currents I_m, and from no pattern.
    """
    _, points, moments = currents(wires, frequency)
    total, k = np.tensordot(waves, moments, 1), 2 * np.pi * frequency / SPEED_OF_LIGHT
    t, p = np.radians(theta), np.radians(phi)
    toward = np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], axis=-1)
    along_theta = np.stack([np.cos(t) * np.cos(p), np.cos(t) * np.sin(p), -np.sin(t)], axis=-1)
    along_phi = np.stack([-np.sin(p), np.cos(p), np.zeros_like(p)], axis=-1)
    vector = np.exp(1j * k * toward @ points.T) @ total
    components = np.stack([(vector * unit).sum(axis=-1) for unit in (along_theta, along_phi)], axis=-1)
    visible = (toward[:, 2] > -1e-12) | (not wires["ground"])
    return IMPEDANCE_OF_SPACE * k**2 * np.abs(components) ** 2 / (4 * np.pi * watts) * visible[:, None]
