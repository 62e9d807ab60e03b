"""Where a project's elements stand and how they are turned, as docs/geometry.md says. Lengths are in wavelengths."""

import numpy as np

from tests.verdicts.sphere import direction

TWO_PORTS = ("crossed_dipole", "dual_patch")


def frame(theta=0.0, phi=0.0, rotation=0.0):
    """The columns are an element's own x, y and z."""

    def about_z(degrees):
        return np.column_stack([direction(90, degrees), direction(90, degrees + 90), direction()])

    tipped = np.column_stack([direction(theta + 90), direction(90, 90), direction(theta)])
    return about_z(phi) @ tipped @ about_z(rotation - phi)


class Layout:
    """For each port: its `sites` (ports, 3), its element's `element_frames`, its own `frames` (ports, 3, 3), the
    `elements` that they belong to, and `letters` and `names`. Sites are right but for a shift of them all."""

    def __init__(self, project):
        array = project["array"]
        make = next(make for key, make in _KINDS.items() if key in array)
        sites, angles, sequence = make(array)
        angles = np.zeros((len(sites), 3)) + angles
        angles[:, 2] += array.get("rotation", 0) + array.get("sequential_rotation", False) * sequence

        letters = ["a", "b"] if project["element"]["type"] in TWO_PORTS else [""]
        self.elements, self.letters = np.repeat(np.arange(len(sites)), len(letters)), np.tile(letters, len(sites))
        self.names = [f"P{index + 1}{letter}" for index, letter in zip(self.elements, self.letters, strict=True)]
        self.sites, angles = sites[self.elements], angles[self.elements]
        self.element_frames = np.array([frame(*row) for row in angles])
        self.frames = np.array([frame(*row) for row in angles + np.outer(self.letters == "b", [0, 0, 90])])
        self.normals = self.frames[:, :, 2]
        self.tilted = not np.allclose(self.normals, direction())
        self.turned = not np.allclose(self.frames, np.eye(3))
        self.alike = np.allclose(self.frames, self.frames[0])


def columns_and_rows(array):
    return array.get("grid") or array.get("cylinder") or [array["count"], 1]


def _cells(array):
    """Each element's column and row, and its turn under sequential rotation."""
    columns, rows = columns_and_rows(array)
    row, column = np.divmod(np.arange(columns * rows), columns)
    sequence = 90 * column if rows == 1 else np.array([[0, 90], [270, 180]])[row % 2, column % 2]
    return column, row, sequence


def _on_lattice(array, column, row):
    spacing, triangular = array.get("spacing", 0.5), array.get("lattice") == "triangular"
    dx, dy = spacing if isinstance(spacing, list) else (spacing, spacing * (np.sqrt(0.75) if triangular else 1))
    return np.column_stack([(column + triangular * (row % 2) / 2) * dx, row * dy, 0 * row])


def _grid(array):
    column, row, sequence = _cells(array)
    return _on_lattice(array, column, row), 0, sequence


def _aperture(array):
    if "grid" in array:
        sites = _grid(array)[0]
        sites -= sites.mean(axis=0)
    else:
        row, column = np.mgrid[-60:61, -60:61].reshape(2, -1)
        sites = _on_lattice(array, column, row)
    return sites[np.linalg.norm(sites, axis=1) <= array["diameter"] / 2 + 1e-9], 0, 0


def _rings(array):
    counts = np.atleast_1d(array["ring"])
    from_spacing = np.where(counts > 1, array.get("spacing", 0.5) / 2 / np.sin(np.pi / counts), 0)
    radii = np.repeat(array.get("radius", from_spacing), counts)
    azimuths = np.concatenate([np.arange(count) * 360 / count for count in counts])
    return radii[:, None] * direction(90, azimuths), 0, azimuths


def _cylinder(array):
    column, row, sequence = _cells(array)
    columns = array["cylinder"][0]
    azimuths = array["arc"] * (column / (columns - 1) - 0.5) if "arc" in array else column * 360 / columns
    sites = array["radius"] * direction(90, azimuths) + np.outer(row * array.get("spacing", 0.5), direction())
    return sites, np.column_stack([np.full(len(sites), 90), azimuths, azimuths + 90]), sequence


def _table(array):
    def columns(*names):
        return np.array([[row.get(name, 0.0) for name in names] for row in array["file"]], dtype=float)

    return columns("x", "y", "z"), columns("theta", "phi", "rotation"), 0


_KINDS = {"file": _table, "diameter": _aperture, "ring": _rings, "cylinder": _cylinder, "grid": _grid, "count": _grid}
