"""The positions and orientations that a project's ``[array]`` describes."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Indices, Real
from array_model.base.element_ports import element_positions
from array_model.base.errors import InputError
from array_model.base.spec import unit_name
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole
from array_model.geometry.layout import (
    circle_radius,
    grid_layout,
    ring_layout,
    sequential_rotations,
    triangular_layout,
)
from array_model.geometry.orientation import facing_outward, facing_up
from array_model.io.array_tables.orientations import TURNED
from array_model.io.array_tables.positions import PositionTable, read_positions
from array_model.response import ArrayResponse
from hfss_bridge.exports.element_pairs import pairs_of
from hfss_bridge.exports.placement import is_repeatable
from hfss_bridge.exports.solver import FilesSolver
from hfss_bridge.hfss.settings import HfssSettings
from mlaas.project.array_table import MOST_PORTS
from mlaas.project.parametric import ParametricProject
from mlaas.project.schema import Project

Placements = tuple[Real, Real]
"""Positions (E, 3) in metres, and orientations (E, 3) in degrees."""


def project_design(project: Project, table: PositionTable | None) -> ArrayDesign:
    _require_turnable(project)
    positions, orientations = _generated(project) if table is None else _tabulated(project, table)
    orientations = orientations + facing_up(project.array.rotation or 0.0)
    design = ArrayDesign(
        project.solved_frequencies, project.element, positions, project.platform, orientations=orientations
    )
    if len(design.port_positions) > MOST_PORTS:
        key = "array:" if table is None else f"array.file: {project.array.file}"
        ports = f" with {len(design.port_positions)} ports" if design.ports_per_element > 1 else ""
        raise InputError(f"{key} has {len(positions)} elements{ports}; use at most {MOST_PORTS} ports")
    return design


def _require_turnable(project: Project) -> None:
    for key in ("rotation", "sequential_rotation", "cylinder"):
        if getattr(project.array, key) and isinstance(project.element, Monopole):
            raise InputError(f"array.{key}: a monopole stands upright, and is the same from all sides; remove it")


def _tabulated(project: Project, table: PositionTable) -> Placements:
    # A layout that was drawn flat, as for ideal elements, stands at the element's own height.
    is_flat = not table.positions[:, 2].any()
    positions = table.positions + np.array([0, 0, elevation(project)]) if is_flat else table.positions
    return positions, table.orientations


def _generated(project: Project) -> Placements:
    array, z, rules = project.array, elevation(project), project.vary.positions
    if array.cylinder is not None:
        return _cylinder(project, *array.cylinder)
    if array.ring is not None:
        positions, turns = _rings(project, array.ring, z)
    elif array.grid is not None or array.diameter is not None:
        positions, turns = _lattice(project, z)
    elif array.count is not None:
        positions, turns = _central_sites(project, array.count, rules is not None and rules.y is not None, z)
    else:
        positions, turns = np.empty((0, 3)), np.empty(0)
    return positions, facing_up(turns if array.sequential_rotation else 0.0)


def elevation(project: Project) -> float:
    """The z in metres at which the element stands, unless a table gives its own."""
    is_grounded = project.platform.ground != "none"
    return 0.0 if project.element is None else project.element.elevation(_wavelength(project), is_grounded)


def _wavelength(project: Project) -> float:
    return SPEED_OF_LIGHT / project.frequency[0]


def _pitch(project: Project) -> tuple[float, float]:
    """Along a row, and from one row to the next."""
    spacing = project.array.spacing or (_wavelength(project) / 2,)
    is_equilateral = project.array.lattice == "triangular" and len(spacing) == 1
    return spacing[0], spacing[0] * np.sqrt(3) / 2 if is_equilateral else spacing[-1]


def regular_layout(project: Project, count: int, is_planar: bool, z: float) -> Real:
    """A row, or the most central sites of the squarest grid that has enough."""
    return _central_sites(project, count, is_planar, z)[0]


def _central_sites(project: Project, count: int, is_planar: bool, z: float) -> tuple[Real, Real]:
    """Positions (E, 3), and the rotations (E,) that they would have in sequence."""
    columns = int(np.ceil(np.sqrt(count))) if is_planar else count
    shape = columns, -(-count // columns)
    sites = grid_layout(*shape, *_pitch(project), z)
    kept = np.sort(np.argsort(np.hypot(*sites[:, :2].T).round(12), kind="stable")[:count])
    return sites[kept], sequential_rotations(*shape)[kept]


def _lattice(project: Project, z: float) -> tuple[Real, Real]:
    """Positions (E, 3) of a grid or a circular aperture, and the rotations (E,) that they would have in sequence."""
    array, pitch = project.array, _pitch(project)
    shape = array.grid or _shape_around(array.diameter or 0.0, pitch)
    sites = (triangular_layout if array.lattice == "triangular" else grid_layout)(*shape, *pitch, z)
    if array.grid is None:
        sites[:, :2] -= sites[len(sites) // 2, :2].copy()  # An element stands at the centre.
    kept = np.arange(len(sites)) if array.diameter is None else _within(project, sites, array.diameter)
    return sites[kept], sequential_rotations(*shape)[kept]


def _shape_around(diameter: float, pitch: tuple[float, float]) -> tuple[int, int]:
    """Odd numbers of columns and rows that cover a circle."""
    columns, rows = (2 * np.ceil(diameter / 2 / step) + 1 for step in pitch)
    if columns * rows > 10 * MOST_PORTS:
        raise InputError(
            f"array.diameter: holds far more than the limit of {MOST_PORTS} elements; check its unit, and spacing"
        )
    return int(columns), int(rows)


def _within(project: Project, sites: Real, diameter: float) -> Indices:
    if isinstance(project, ParametricProject) and project.template().has_expression("array.spacing"):
        raise InputError(
            "array.spacing: would change how many elements fit in array.diameter; write a number, or use grid alone"
        )
    # A centre on the circle counts as inside, whatever the rounding.
    kept = np.flatnonzero(np.hypot(*sites[:, :2].T) <= diameter / 2 * (1 + 1e-9))
    if len(kept) < 2:
        raise InputError("array.diameter: holds fewer than two elements; check its unit, and spacing")
    return kept


def _rings(project: Project, counts: tuple[int, ...], z: float) -> tuple[Real, Real]:
    """Positions (E, 3), and each element's azimuth (E,)."""
    chord = _pitch(project)[0]
    radii = project.array.radius or [circle_radius(chord, 360 / count) if count > 1 else 0.0 for count in counts]
    azimuths = np.concatenate([np.arange(count) * 360 / count for count in counts])
    return ring_layout(np.repeat(radii, counts), azimuths, z), azimuths


def _cylinder(project: Project, around: int, rows: int) -> Placements:
    array, (chord, row_pitch) = project.array, _pitch(project)
    if array.arc is None or array.arc == 360:
        azimuths = np.arange(around) * 360 / around
    else:
        azimuths = np.linspace(-array.arc / 2, array.arc / 2, around)
    radius = array.radius[0] if array.radius else circle_radius(chord, azimuths[1] - azimuths[0])
    heights = _lowest_row(project, (rows - 1) * row_pitch) + np.arange(rows) * row_pitch
    azimuths = np.tile(azimuths, rows)
    turns = sequential_rotations(around, rows) if array.sequential_rotation else 0.0
    return ring_layout(radius, azimuths, np.repeat(heights, around)), facing_outward(azimuths, turns)


def _lowest_row(project: Project, cylinder_height: float) -> float:
    """Its z in metres. A cylinder is centred on the origin, or else ends a quarter wavelength above the ground."""
    element = project.element
    if isinstance(element, Dipole) and element.height is not None:
        return element.height
    if project.platform.ground == "none":
        return -cylinder_height / 2
    return _wavelength(project) / 4 + (max(element.body()[:2]) / 2 if element else 0.0)


def position_table(project: Project) -> PositionTable | None:
    """The table that ``array.file`` names."""
    if (path := project.array.file) is None:
        return None
    unit = unit_name(project.unit) if "unit" in project.model_fields_set else None
    read = partial(read_positions, path, _wavelength(project), unit)
    if project.element is not None:
        return read(project.element.port_count)
    table = read()
    elements = len(element_positions(table.positions))
    if elements < len(table.positions) and _imports_pairs(project):
        table = read(2)
    elif 2 * elements == len(table.positions) and isinstance(project.solver, FilesSolver):
        raise InputError(
            "array.file: has two rows at each position; if those are the two ports of an element, "
            'say so in [solver], as with pairs = "adjacent"'
        )
    if not table.orientations.any() or _places_its_element(project):
        return table
    words = "the angles are not applied, as the solver brings its own elements, each turned as it is there"
    return replace(table, reading=table.reading.replace(TURNED, words), orientations=np.zeros_like(table.orientations))


def _places_its_element(project: Project) -> bool:
    """Whether a solver with an element of its own makes the array from it. Otherwise a table only describes it."""
    solver = project.solver
    if isinstance(solver, FilesSolver):
        return (imported := _imported(project, solver)) is not None and is_repeatable(imported)
    return solver.component is not None if isinstance(solver, HfssSettings) else solver.takes_any_placement


def _imports_pairs(project: Project) -> bool:
    """Whether files hold elements with two ports, and so take one position for both."""
    solver = project.solver
    if not isinstance(solver, FilesSolver):
        return False
    return solver.pairs is not None or (
        (imported := _imported(project, solver)) is not None and bool(pairs_of(imported))
    )


def _imported(project: Project, solver: FilesSolver) -> ArrayResponse | None:
    """None if the files cannot be read without a layout. Their faults are left to the solver's check."""
    with suppress(InputError):
        return solver.read(project.frequency[:1])
    return None
