"""The positions, (N, 3) in metres, that a project's ``[array]`` describes."""

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Real
from array_model.base.errors import InputError
from array_model.base.spec import unit_name
from array_model.geometry.design import ArrayDesign
from array_model.geometry.layout import grid_layout
from array_model.io.array_tables.positions import PositionTable, read_positions
from mlaas.project.array_table import MOST_PORTS
from mlaas.project.schema import Project


def project_design(project: Project, table: PositionTable | None) -> ArrayDesign:
    return ArrayDesign(project.solved_frequencies, project.element, project_layout(project, table), project.platform)


def project_layout(project: Project, table: PositionTable | None) -> Real:
    array, z, rules = project.array, elevation(project), project.vary.positions
    if table is not None:
        # A layout that was drawn flat, as for ideal elements, stands at the element's own height.
        return table.positions if table.positions[:, 2].any() else table.positions + np.array([0, 0, z])
    if array.grid is not None:
        return grid_layout(*array.grid, *_pitch(project), z)
    if array.count is not None:
        return regular_layout(project, array.count, rules is not None and rules.y is not None, z)
    return np.empty((0, 3))


def elevation(project: Project) -> float:
    """The z in metres at which the element stands, unless a table gives its own."""
    wavelength, is_grounded = SPEED_OF_LIGHT / project.frequency[0], project.platform.ground != "none"
    return 0.0 if project.element is None else project.element.elevation(wavelength, is_grounded)


def _pitch(project: Project) -> tuple[float, float]:
    spacing = project.array.spacing or (SPEED_OF_LIGHT / project.frequency[0] / 2,)
    return spacing[0], spacing[-1]


def regular_layout(project: Project, count: int, is_planar: bool, z: float) -> Real:
    """A row, or the most central sites of the squarest grid that has enough."""
    columns = int(np.ceil(np.sqrt(count))) if is_planar else count
    sites = grid_layout(columns, -(-count // columns), *_pitch(project), z)
    return sites[np.sort(np.argsort(np.hypot(*sites[:, :2].T).round(12), kind="stable")[:count])]


def position_table(project: Project) -> PositionTable | None:
    """The table that ``array.file`` names."""
    if (path := project.array.file) is None:
        return None
    unit = unit_name(project.unit) if "unit" in project.model_fields_set else None
    table = read_positions(path, SPEED_OF_LIGHT / project.frequency[0], unit)
    if len(table.positions) > MOST_PORTS:
        raise InputError(f"array.file: {path} has {len(table.positions)} elements; use at most {MOST_PORTS}")
    return table
