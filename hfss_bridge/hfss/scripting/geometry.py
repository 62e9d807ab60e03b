"""Building a generated design in HFSS."""

import numpy as np
import shapely
from numpy.typing import ArrayLike

from array_model.base.arrays import SPEED_OF_LIGHT, Real
from array_model.geometry.design import ArrayDesign
from array_model.geometry.overlaps import groups_to_unite
from array_model.geometry.platform import Dielectric
from array_model.geometry.solids import Cylinder, Port, Prism, Sheet, Solid, Wall, Wire, solids
from hfss_bridge.hfss.scripting.desktop import Hfss, done

# Wavelengths of air. An absorbing boundary needs a quarter at least.
_AIR_MARGIN = 1 / 3


def build(hfss: Hfss, design: ArrayDesign) -> None:
    """Build the design, in air, in an empty modal design."""
    hfss.modeler.model_units = "mm"
    # Lets metal pass through a dielectric, which HFSS otherwise refuses as an intersection.
    done(hfss.change_material_override(True), "let metal override dielectrics")
    parts = solids(design)
    materials: dict[tuple[float, float], str] = {}
    for part in parts:
        _add(hfss, part, materials)
    if len(rods := [part.name for part in parts if part.name.startswith("rod_")]) > 1:
        done(hfss.modeler.unite(rods), "join the rods")
    for group in groups_to_unite(design.platform.posts):
        done(hfss.modeler.unite([f"post_{index + 1}" for index in group]), "join the posts that overlap")
    _add_air_box(hfss, design, np.concatenate([_corners(part) for part in parts]))


def _mm(metres: ArrayLike) -> list:
    """Plain numbers in the model's unit: PyAEDT appends the unit to some arguments as text."""
    return np.round(np.asarray(metres, float) * 1e3, 9).tolist()


def _add(hfss: Hfss, part: Solid, materials: dict[tuple[float, float], str]) -> None:
    modeler, name = hfss.modeler, part.name
    match part:
        case Prism():
            _horizontal_sheet(hfss, name, part.outline, part.bottom, _material(hfss, part.material, materials))
            done(modeler.sweep_along_vector(name, _mm([0, 0, part.top - part.bottom])), f"thicken {name}")
        case Cylinder():
            radius, height = _mm([part.radius, part.top - part.bottom])
            origin, material = _mm([*part.centre, part.bottom]), _material(hfss, part.material, materials)
            done(modeler.create_cylinder("Z", origin, radius, height, name=name, material=material), f"draw {name}")
        case Wire():
            ends, (diameter,) = _mm([part.start, part.end]), _mm([2 * part.radius])
            wire = modeler.create_polyline(
                ends, name=name, material="pec", xsection_type="Circle", xsection_width=diameter
            )
            done(wire, f"draw {name}")
        case Sheet() | Wall():
            if isinstance(part, Sheet):
                _horizontal_sheet(hfss, name, part.outline, part.z)
            else:
                _sheet(hfss, name, _corners(part))
            done(hfss.assign_perfect_e(name, name=f"{name}_metal"), f"make {name} metal")
        case Port():
            _sheet(hfss, f"{name}_sheet", _corners(part))
            line = _mm([part.start, part.end])
            port = hfss.lumped_port(f"{name}_sheet", integration_line=line, impedance=part.impedance, name=name)
            done(port, f"make the port {name}")


def _sheet(hfss: Hfss, name: str, corners: Real, material: str | None = None) -> None:
    sheet = hfss.modeler.create_polyline(_mm(corners), cover_surface=True, name=name, material=material)
    done(sheet, f"draw {name}")


def _horizontal_sheet(hfss: Hfss, name: str, outline: shapely.Polygon, z: float, material: str | None = None) -> None:
    _sheet(hfss, name, _ring(outline.exterior, z), material)
    holes = [f"{name}_hole_{number}" for number in range(1, len(outline.interiors) + 1)]
    for hole, ring in zip(holes, outline.interiors, strict=True):
        _sheet(hfss, hole, _ring(ring, z))
    if holes:
        done(hfss.modeler.subtract(name, holes, keep_originals=False), f"cut the holes in {name}")


def _ring(ring: shapely.LinearRing, z: float) -> Real:
    """Corners (M, 3), without the first one again at the end: PyAEDT closes the outline itself."""
    return np.array([(x, y, z) for x, y in ring.coords[:-1]])


def _corners(part: Solid) -> Real:
    """Points (M, 3) that span the part. For a wall or a port, its four corners in order."""
    match part:
        case Prism():
            return np.concatenate([_ring(part.outline.exterior, z) for z in (part.bottom, part.top)])
        case Cylinder():
            return np.array([[*(part.centre - part.radius), part.bottom], [*(part.centre + part.radius), part.top]])
        case Sheet():
            return _ring(part.outline.exterior, part.z)
        case Wall():
            return np.array([[*part.start, 0], [*part.end, 0], [*part.end, part.top], [*part.start, part.top]])
        case Wire():
            return np.array([end + sign * part.radius for end in (part.start, part.end) for sign in (-1, 1)])
        case Port():
            half = part.width / 2 * part.across
            return np.array([part.start - half, part.start + half, part.end + half, part.end - half])


def _material(hfss: Hfss, dielectric: Dielectric, materials: dict[tuple[float, float], str]) -> str:
    key = dielectric.permittivity, dielectric.loss_tangent
    if key not in materials:
        materials[key] = f"mlaas_dielectric_{len(materials) + 1}"
        material = done(hfss.materials.add_material(materials[key]), "add a material")
        material.permittivity, material.dielectric_loss_tangent = key
    return materials[key]


def _add_air_box(hfss: Hfss, design: ArrayDesign, points: Real) -> None:
    margin = _AIR_MARGIN * SPEED_OF_LIGHT / min(design.frequencies)
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    if grounded := design.platform.ground == "infinite":
        low[2] = 0
    air = done(hfss.modeler.create_box(_mm(low), _mm(high - low), name="air_box", material="vacuum"), "draw the air")
    faces = [face.id for face in air.faces]
    if grounded:
        faces.remove(floor := air.bottom_face_z.id)
        done(hfss.assign_perfect_e([floor], is_infinite_ground=True, name="ground"), "make the ground")
    done(hfss.assign_radiation_boundary_to_faces(faces, name="open_space"), "make the absorbing boundary")
