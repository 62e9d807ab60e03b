"""The embedded full-wave solver, for dipoles, monopoles and rods. The only module that knows momwire."""

from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from array_model.base.arrays import FREE_SPACE_IMPEDANCE, SPEED_OF_LIGHT, Complex, Real, wavenumber
from array_model.base.directions import from_angles, polarisation_basis
from array_model.base.errors import InputError, SolverError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole
from array_model.response import ArrayResponse, s_network
from hfss_bridge.pattern_grid import pattern_grid
from hfss_bridge.solver import ProgressCallback, Solver, require_geometry, require_standing
from hfss_bridge.wire_mesh import SEGMENTS_PER_WAVELENGTH, Wire, mesh_wires

# The moment matrix of this many segments takes about 3 GB.
_MOST_SEGMENTS = 12_000
_THICKEST = 0.02
# Currents are sampled this often per segment for the far field; once reads gain 0.1 dB low.
_SUBDIVISIONS = 4


class WireSolver(Solver):
    """A moment method for thin, perfectly conducting wires, in free space or over an infinite ground."""

    name: Literal["wire"] = "wire"
    label: ClassVar[str] = "full-wave simulation with the embedded wire solver (momwire)"
    takes_any_placement: ClassVar[bool] = True

    def check(self, design: ArrayDesign) -> None:
        require_geometry(design, self.name)
        element, platform = _wire_element(design), design.platform
        if platform.ground not in ("none", "infinite"):
            raise InputError('platform.ground: the wire solver has "none" and "infinite"; use one, or openems')
        if extra := sorted(platform.model_dump(exclude_defaults=True).keys() - {"ground", "forbidden", "rods"}):
            raise InputError(f"platform.{extra[0]}: the wire solver models only rods; remove it, or use openems")
        require_standing(design)

        wavelength = SPEED_OF_LIGHT / max(design.frequencies)
        radii = {f"platform.rods[{number}]": rod.radius for number, rod in enumerate(platform.rods, 1)}
        for key, radius in {"element": element.radius, **radii}.items():
            if radius > _THICKEST * wavelength:
                raise InputError(
                    f"{key}.radius: {radius / wavelength:.3g} wavelengths is too thick for a thin-wire solver; "
                    f"check the unit, and keep it below {_THICKEST}"
                )
        metal = len(design.ports) * element.length
        metal += sum(float(np.linalg.norm(np.subtract(rod.end, rod.start))) for rod in platform.rods)
        if metal / wavelength * SEGMENTS_PER_WAVELENGTH > _MOST_SEGMENTS:
            raise InputError(
                f"array: elements and rods come to {metal / wavelength:.0f} wavelengths of wire, beyond the wire "
                f"solver's {_MOST_SEGMENTS // SEGMENTS_PER_WAVELENGTH}; check the unit, or use fewer"
            )
        mesh_wires(design, element)

    def solve(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayResponse:
        element, origins = _wire_element(design), design.port_positions
        wires, frequencies = mesh_wires(design, element), np.sort(design.frequencies)
        theta, phi = pattern_grid(design)
        matrices, patterns = [], []
        for frequency in frequencies:
            s, points, moments = _currents(design, wires, element.impedance, frequency)
            matrices.append(s)
            patterns.append(_patterns(points, moments, origins, frequency, theta, phi))
        network = s_network(frequencies, np.array(matrices), element.impedance)
        return ArrayResponse(frequencies, design.ports, origins, theta, phi, np.array(patterns), network)


def _wire_element(design: ArrayDesign) -> Dipole | Monopole:
    if not isinstance(design.element, Dipole | Monopole):
        raise InputError(
            'element.type: the wire solver takes only "dipole", "crossed_dipole" and "monopole"; '
            "use one of those, or another solver"
        )
    return design.element


def _currents(
    design: ArrayDesign, wires: list[Wire], impedance: float, frequency: float
) -> tuple[Complex, Real, Complex]:
    """S (N, N), source points (M, 3), and current moments (N, M, 3) in A m per unit incident wave."""
    from momwire import BSplineSolver

    count, grounded = len(design.ports), design.platform.ground == "infinite"
    middle = float(np.linalg.norm(wires[0].ends[1] - wires[0].ends[0])) / 2
    feed_point = 0.0 if isinstance(design.element, Monopole) else middle
    try:
        solver = BSplineSolver(
            wires=[wire.ends for wire in wires],
            n_per_edge_per_wire=[wire.segments for wire in wires],
            wire_radius=[wire.radius for wire in wires],
            feeds=[(port, feed_point, 1.0) for port in range(count)],
            wavelength=SPEED_OF_LIGHT / frequency,
            ground_z=0.0 if grounded else None,
        )
        solution = solver.compute_port_solution()
        # Each port is a source of 2 sqrt(Z0) a behind Z0.
        voltages = 2 * np.sqrt(impedance) * np.linalg.inv(np.eye(count) + impedance * solution.y)
        driven = [solver.element_currents(c, subdiv=_SUBDIVISIONS) for c in (solution.coeffs @ voltages).T]
    except (ValueError, RuntimeError, MemoryError) as error:
        raise SolverError(f"the wire solver failed: {error}") from error
    points, moments = driven[0][0], np.array([currents[1] for currents in driven])
    if not np.isfinite(moments).all():
        raise SolverError("the wire solver found no finite currents; look for wires that almost coincide")
    if grounded:
        points = np.concatenate([points, points * [1, 1, -1]])
        moments = np.concatenate([moments, moments * [-1, -1, 1]], axis=1)
    return voltages / np.sqrt(impedance) - np.eye(count), points, moments


def _patterns(points: Real, moments: Complex, origins: Real, frequency: float, theta: Real, phi: Real) -> Complex:
    """The radiation integral, (N, T, P, 2), each pattern phased about its origin.

    Single precision and a centred structure keep phase errors near 1e-5 rad, at a fraction of the time.
    """
    k = wavenumber(frequency)
    centre = origins.mean(axis=0)
    (axes,) = np.nonzero(np.abs(moments).max(axis=(0, 1)))
    scale = -1j * k * np.sqrt(FREE_SPACE_IMPEDANCE / (4 * np.pi))
    sources = (scale * moments[..., axes]).swapaxes(0, 1).reshape(len(points), -1)
    real_sources = np.ascontiguousarray(sources, np.complex64).view(np.float32)
    offsets = (k * (points - centre).T).astype(np.float32)

    patterns = np.empty((len(origins), len(theta), len(phi), 2), np.complex64)
    for row, polar in enumerate(theta):
        directions = from_angles(polar, phi)
        angle = directions.astype(np.float32) @ offsets
        cosine, sine = ((wave(angle) @ real_sources).view(np.complex64) for wave in (np.cos, np.sin))
        vectors = (cosine + 1j * sine).reshape(len(phi), len(origins), len(axes))
        vectors *= np.exp(-1j * k * directions @ (origins - centre).T)[..., None]
        patterns[:, row] = (vectors @ polarisation_basis(polar, phi)[..., axes].swapaxes(1, 2)).swapaxes(0, 1)
    return patterns
