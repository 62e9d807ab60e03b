"""Where a model's objects are, in millimetres, at the present values of its variables."""

import numpy as np
from scipy.optimize import lsq_linear

from tests.support.aedt import expressions

OPEN_BOUNDARIES = ("Radiation", "PML", "FE-BI")
# The axis and the side of each face of a box: top, bottom, and the four walls.
_FACES = ((2, 1), (2, 0), (1, 0), (0, 0), (1, 1), (0, 1))
_IDS_PER_OBJECT = 100


def millimetres(model, value):
    """Of a number, an expression, or lists of them."""
    if isinstance(value, list | tuple):
        return np.array([millimetres(model, each) for each in value])
    return round(expressions.si(value, model["variables"]) * 1e3, 9) if isinstance(value, str) else float(value)


def size(model, dipole, key):
    """A dipole's length, radius or impedance, in SI units. It may be an expression."""
    return expressions.si(dipole[key], model["variables"]) if isinstance(dipole[key], str) else dipole[key]


def centres(model):
    """Of the dipoles, (N, 3), in metres."""
    return millimetres(model, [each["centre"] for each in model["dipoles"].values()]) / 1e3


def direction(dipole):
    """The unit vector toward its positive terminal."""
    return np.array(dipole.get("along", [0, 1, 0]), float)


def wires_touch(model, one, other):
    """Whether the axes of two dipoles come within two radii of each other."""
    axes = np.array([direction(each) * size(model, each, "length") * 500 for each in (one, other)])
    apart = millimetres(model, one["centre"]) - millimetres(model, other["centre"])
    nearest = lsq_linear(axes.T, apart, bounds=(-1, 1), method="bvls")
    return np.linalg.norm(nearest.fun) < sum(size(model, each, "radius") for each in (one, other)) * 1e3


def objects(model):
    """All objects by name: those drawn by calls, and those that a test gave as dipoles and rods."""
    found = {name: part for name, part in model["objects"].items() if "united_with" not in part}
    for port, dipole in model["dipoles"].items():
        if dipole and not dipole.get("drawn"):
            centre, radius = millimetres(model, dipole["centre"]), size(model, dipole, "radius") * 1e3
            arm, gap = direction(dipole) * size(model, dipole, "length") * 500, np.array([radius, radius, 0])
            ends, corners = ([(centre - half).tolist(), (centre + half).tolist()] for half in (arm, gap))
            found[f"{port}_wire"] = {"material": "pec", "ends": ends, "radius": radius}
            found[f"{port}_sheet"] = {"material": None, "corners": corners}
    return found | {f"Rod{number}": {"material": "pec", **rod} for number, rod in enumerate(model["rods"], 1)}


def is_sheet(part):
    return "corners" in part and "swept" not in part


def object_id(model, name):
    return model["ids"].setdefault(name, _IDS_PER_OBJECT * len(model["ids"]) + 6)


def faces(model, name):
    """Guess: every solid has the six faces of its bounding box."""
    count = 1 if is_sheet(objects(model)[name]) else len(_FACES)
    return [object_id(model, name) + number for number in range(1, count + 1)]


def owner(model, number):
    """The object that an object's or a face's id belongs to."""
    return list(model["ids"])[int(number) // _IDS_PER_OBJECT]


def face_centre(model, face):
    name = owner(model, face)
    box = bounds(model, name)
    centre, (axis, side) = box.mean(axis=0), _FACES[faces(model, name).index(int(face))]
    if not is_sheet(objects(model)[name]):
        centre[axis] = box[side, axis]
    return centre


def bounds(model, name):
    """The low and the high corner, (2, 3)."""
    parts = [objects(model)[name], *(each for each in model["objects"].values() if each.get("united_with") == name)]
    return _span([_points(model, part) for part in parts])


def model_bounds(model):
    return _span([bounds(model, name) for name in objects(model)])


def _span(groups):
    points = np.concatenate(groups or [np.zeros((1, 3))])
    return np.array([points.min(axis=0), points.max(axis=0)])


def _points(model, part):
    if "padding" in part:
        inside = [each for each in objects(model).values() if not each.keys() & {"padding", "on_top_of"}]
        box = _span([_points(model, each) for each in inside]) + np.array([[-1], [1]]) * part["padding"]
        box[0, 2] = 0
        return box
    if "on_top_of" in part:
        low, high = bounds(model, part["on_top_of"])
        return np.array([[*low[:2], high[2]], [*high[:2], high[2] + 250]])
    if "low" in part:
        return millimetres(model, [part["low"], part["high"]])
    if "corners" in part:
        corners = millimetres(model, part["corners"])
        return np.concatenate([corners, corners + part.get("swept", 0)])
    if "ends" in part:
        ends = millimetres(model, part["ends"])
    else:
        ends = part["origin"] + np.outer([0, part["height"]], np.eye(3)["XYZ".index(part["axis"])])
    along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    across = part["radius"] * np.sqrt(np.maximum(1 - along**2, 0))
    return np.concatenate([ends - across, ends + across])


def faces_of_boundary(model, boundary):
    return boundary.get("faces") or [face for name in boundary["objects"] for face in faces(model, name)]


def _faces_with(model, wanted):
    return {face for each in model["boundaries"].values() if wanted(each) for face in faces_of_boundary(model, each)}


def air(model):
    """The name of the object with the open boundary, or None."""
    outer = _faces_with(model, lambda each: each["type"] in OPEN_BOUNDARIES)
    return owner(model, min(outer)) if outer else None


def is_grounded(model):
    return bool(_faces_with(model, lambda each: each.get("infinite")))


def require_free_space(model):
    """The wire solver knows only open space, and a ground at z = 0. Anything else must not pass for either."""
    ground = _faces_with(model, lambda each: each.get("infinite"))
    outer = _faces_with(model, lambda each: each["type"] in OPEN_BOUNDARIES)
    assert all(face_centre(model, face)[2] == 0 for face in ground), "the ground is not at z = 0"
    assert not outer or outer == set(faces(model, air(model))) - ground, "the air box is not open on every free side"
