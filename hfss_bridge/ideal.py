"""Textbook elements that feel neither each other nor the platform's parts."""

from pathlib import Path
from typing import ClassVar, Literal

import numpy as np

from array_model.base.arrays import Complex, Indices, Real, wavenumber
from array_model.base.directions import ludwig3, to_angles
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Cosine, Dipole, Isotropic, Monopole
from array_model.response import ArrayResponse
from array_model.response.point_sources import PointSources
from hfss_bridge.ideal_patterns import fine_grid, point_pattern, wire_pattern
from hfss_bridge.solver import ProgressCallback, Solver, require_geometry, require_standing

# Where each port has a pattern of its own: steps in degrees, and the most port-direction pairs (16 bytes) for each.
_MOST_SAMPLES_BY_STEP = {1.0: 1_000_000, 2.0: 2_000_000, 3.0: 8_000_000, 5.0: np.inf}
# Radians per sample by which the phase of an image may change, for interpolation to 0.01 dB.
_MAX_PHASE_STEP = 0.75


class IdealSolver(Solver):
    """Every port gets a lossless, matched pattern, turned with its element. There is no S-matrix."""

    name: Literal["ideal"] = "ideal"
    label: ClassVar[str] = "ideal elements, without coupling or scattering"
    full_wave: ClassVar[bool] = False
    idealised: ClassVar[bool] = True
    takes_any_placement: ClassVar[bool] = True

    def check(self, design: ArrayDesign) -> None:
        require_geometry(design, self.name)
        if isinstance(design.element, Monopole):
            require_standing(design)

    def gives_s_matrix(self) -> bool:
        return False

    def solve(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayResponse:
        return ideal_response(design)


def ideal_response(design: ArrayDesign) -> ArrayResponse:
    """The design's textbook response. An element without a closed form counts as a cosine element."""
    frequencies = np.sort(design.frequencies)
    placements, of_port = _distinct_placements(design)
    is_shared = len(placements) == 1
    theta, phi = _grid(design, 1 if is_shared else len(of_port))
    patterns = np.array(
        [[_pattern(design, *each, frequency, theta[:, None], phi) for each in placements] for frequency in frequencies],
        np.complex64,
    )
    response = ArrayResponse(
        frequencies, design.ports, design.port_positions, theta, phi, patterns if is_shared else patterns[:, of_port]
    )
    if _has_tilted_points(design):
        return response.with_closed_form(PointSources(_exponent(design), design.port_frames))
    return response


def ideal_fields(design: ArrayDesign, directions: Real, frequency: float) -> Complex:
    """Each port's textbook field (N, D, 2) toward unit vectors (D, 3), without interpolation.

    As in ``ArrayResponse.local_fields``: Ludwig's third x and y, about the port's position, scaled to directivity.
    It is zero beyond ``pattern_span``.
    """
    theta, phi = to_angles(directions)
    placements, of_port = _distinct_placements(design)
    fields = ludwig3(np.array([_pattern(design, *each, frequency, theta, phi) for each in placements]), phi)
    return (fields * (theta <= pattern_span(design) + 1e-9)[:, None])[of_port]


def pattern_span(design: ArrayDesign) -> float:
    """How far in theta the ideal patterns reach: 90 or 180 degrees."""
    # Ending the grid where a pattern ends keeps its edge from being interpolated across.
    element, ground = design.element, design.platform.ground
    if ground == "infinite" or isinstance(element, Monopole):
        return 90.0
    if isinstance(element, Dipole):
        return 90.0 if ground != "none" and design.is_tilted else 180.0
    return 180.0 if isinstance(element, Isotropic) or design.is_tilted else 90.0


def _has_tilted_points(design: ArrayDesign) -> bool:
    """A wire's pattern is smooth, but a tilted point's has an edge that may run any way across the grid."""
    return design.is_tilted and not isinstance(design.element, Dipole)


def _exponent(design: ArrayDesign) -> float | None:
    if isinstance(design.element, Isotropic):
        return None
    return design.element.exponent if isinstance(design.element, Cosine) else 1.0


def _has_images(design: ArrayDesign) -> bool:
    return isinstance(design.element, Dipole) and design.platform.ground != "none"


def _distinct_placements(design: ArrayDesign) -> tuple[list[tuple[Real, float]], Indices]:
    """The frames (3, 3) and heights in metres that give different patterns, and which of them (N,) each port has."""
    heights = design.port_positions[:, 2] * _has_images(design)
    if not design.has_turned_ports:
        return [(np.eye(3), heights.mean())], np.zeros(len(heights), int)
    rows = np.column_stack([design.port_frames.reshape(-1, 9), heights])
    _, first, of_port = np.unique(rows.round(12) + 0.0, axis=0, return_index=True, return_inverse=True)
    return [(row[:9].reshape(3, 3), row[9]) for row in rows[first]], of_port.ravel()


def _grid(design: ArrayDesign, pattern_count: int) -> tuple[Real, Real]:
    """Theta and phi in degrees: the more patterns there are to hold, the coarser."""
    span = pattern_span(design)
    theta, phi = fine_grid(span)
    needs_fine_phi = _has_tilted_points(design)
    if pattern_count == 1 and not needs_fine_phi:
        return theta, phi
    step = next(
        step
        for step, most in _MOST_SAMPLES_BY_STEP.items()
        if pattern_count * span / step * (360 / step if needs_fine_phi else len(phi)) <= most
    )
    if _has_images(design):
        image_distance = 2 * wavenumber(max(design.frequencies)) * np.abs(design.positions[:, 2]).max()
        step = float(np.clip(np.degrees(_MAX_PHASE_STEP / max(image_distance, 1)), theta[1], step))
    return np.linspace(0, span, int(np.ceil(span / step)) + 1), np.arange(0, 360, step) if needs_fine_phi else phi


def _pattern(design: ArrayDesign, frame: Real, height: float, frequency: float, theta: Real, phi: Real) -> Complex:
    """The theta and phi components (..., 2) of one port."""
    element, k = design.element, float(wavenumber(frequency))
    if isinstance(element, Monopole):
        # With its image, it is a dipole of twice the length.
        return wire_pattern(k * element.length, np.array([0, 0, 1.0]), 0.0, 90.0, theta, phi)
    if isinstance(element, Dipole):
        above_ground = k * height if _has_images(design) else None
        return wire_pattern(k * element.length / 2, frame[:, 1], above_ground, pattern_span(design), theta, phi)
    return point_pattern(_exponent(design), frame, theta, phi)
