"""The 3D modeler. Its arguments are those that PyAEDT's Primitives3D sends."""

import json
from fnmatch import fnmatchcase
from itertools import count
from pathlib import Path

import numpy as np

from tests.support.aedt import designs, expressions, geometry, project_file
from tests.support.aedt.link import Refused
from tests.support.aedt.native import Node, entries, table

_AXES = {"X Axis": "XAxis{}vec", "Y Point": "YAxis{}vec"}


class Editor(Node):
    def __init__(self, design):
        super().__init__("3D Modeler")
        self.design, self.model = design, design.model

    def is_closed(self):
        return self.design.is_closed()

    def _mm(self, text):
        """A length that names a variable stays an expression, and follows it."""
        if expressions.names_in(text := str(text)):
            return text
        value, unit = expressions.quantity(text, {})
        return round(value * (1 if unit else expressions.scale(self.model["units"])) * 1e3, 9)

    def _point(self, values, pattern):
        return [self._mm(values[pattern.format(axis)]) for axis in "XYZ"]

    def _shown(self, millimetres):
        """Coordinates come back as text, in the model's unit."""
        return [f"{value:.15g}" for value in np.ravel(millimetres) / 1e3 / expressions.scale(self.model["units"])]

    def _object(self, name):
        if name not in (known := geometry.objects(self.model)):
            raise Refused(f"there is no object {name}")
        return known[name]

    def _draw(self, attributes, **shape):
        values = table(attributes)
        name = values["Name"]
        assert name not in geometry.objects(self.model), f"{name} is drawn twice"
        assert self.GetActiveCoordinateSystem() == "Global", "drawing in a relative coordinate system"
        self.model["objects"][name] = {"material": values["MaterialValue"].strip('"'), **shape}
        return name

    def GetModelUnits(self):
        return self.model["units"]

    def SetModelUnits(self, block):
        self.model["units"] = table(block)["Units"]

    def CreateBox(self, parameters, attributes):
        low, sizes = (self._point(table(parameters), pattern) for pattern in ("{}Position", "{}Size"))
        return self._draw(attributes, low=low, high=np.add(low, sizes).tolist())

    def CreateCylinder(self, parameters, attributes):
        values = table(parameters)
        sizes = {"radius": self._mm(values["Radius"]), "height": self._mm(values["Height"])}
        return self._draw(attributes, axis=values["WhichAxis"], origin=self._point(values, "{}Center"), **sizes)

    def CreatePolyline(self, parameters, attributes):
        values = table(parameters)
        points = [self._point(each, "{}") for each in values["PolylinePoints"]["PLPoint"]]
        if values["PolylineXSection"]["XSectionType"] == "Circle":
            return self._draw(attributes, ends=points, radius=self._mm(values["PolylineXSection"]["XSectionWidth"]) / 2)
        assert values["IsPolylineCovered"] and points[0] == points[-1] != points[-2], "not a covered, closed outline"
        return self._draw(attributes, corners=points[:-1], holes=[])

    def SweepAlongVector(self, selections, parameters):
        self._object(table(selections)["Selections"])["swept"] = self._point(table(parameters), "SweepVector{}")

    def Subtract(self, selections, parameters):
        chosen, drawn = table(selections), self.model["objects"]
        take = drawn.get if table(parameters)["KeepOriginals"] else drawn.pop
        drawn[chosen["Blank Parts"]]["holes"] += [take(tool)["corners"] for tool in chosen["Tool Parts"].split(",")]

    def Unite(self, selections, parameters):
        first, *others = table(selections)["Selections"].split(",")
        for name in others:
            self._object(name)["united_with"] = first

    def GetObjectsInGroup(self, group):
        parts = geometry.objects(self.model)
        sheets = [name for name, part in parts.items() if geometry.is_sheet(part)]
        groups = {"Solids": [name for name in parts if name not in sheets], "Sheets": sheets, "Model": list(parts)}
        return groups[group] if group in groups else self.GetObjectsByMaterial(group)

    def GetObjectsByMaterial(self, material):
        parts = geometry.objects(self.model).items()
        return [name for name, part in parts if part["material"] == material and not geometry.is_sheet(part)]

    def GetNumObjects(self):
        return len(geometry.objects(self.model))

    def GetMatchedObjectName(self, pattern):
        return [name for name in geometry.objects(self.model) if fnmatchcase(name, pattern)]

    def GetPoints(self):
        return []

    def GetPlanes(self):
        return []

    def GetObjectIDByName(self, name):
        self._object(name)
        return geometry.object_id(self.model, name)

    def GetObjectNameByID(self, number):
        return self._owner(number, is_face=False)

    def GetObjectNameByFaceID(self, number):
        return self._owner(number, is_face=True)

    def _owner(self, number, is_face):
        for name in geometry.objects(self.model):
            if int(number) in (geometry.faces(self.model, name) if is_face else [self.GetObjectIDByName(name)]):
                return name
        raise Refused(f"nothing of that kind has the id {number}")

    def GetFaceIDs(self, name):
        self._object(name)
        return [str(face) for face in geometry.faces(self.model, name)]

    def GetFaceCenter(self, face):
        return self._shown(geometry.face_centre(self.model, face))

    def GetVertexIDsFromFace(self, face):
        return []

    def GetObjectBoundingBox(self, name):
        self._object(name)
        return self._shown(geometry.bounds(self.model, name))

    def GetModelBoundingBox(self):
        return self._shown(geometry.model_bounds(self.model))

    def GetChildNames(self, kind=""):
        parts = list(geometry.objects(self.model))
        return parts if kind in ("", "AllParts", "ModelParts") else []

    def child(self, name):
        if name in self.model["components"]:
            return Node(name, properties={"Name": name})
        if (part := geometry.objects(self.model).get(name)) is None:
            return None
        material = {} if geometry.is_sheet(part) else {"Material": f'"{part["material"]}"'}
        history = {"CreateRegion:1": Node("CreateRegion:1")} if "padding" in part else {}
        return Node(name, history, {"Name": name, "Model": True, **material})

    def GetAllObjectInfo(self, names):
        """The JSON from which PyAEDT refreshes its objects."""
        return json.dumps([{"id": self.GetObjectIDByName(name), **self.child(name).properties()} for name in names])

    def GetProperties(self, tab, name):
        return self.GetChildObject(name).GetPropNames()

    def GetPropertyValue(self, tab, name, key):
        value = self.GetChildObject(name).GetPropValue(key)
        return str(value).lower() if isinstance(value, bool) else value

    def GetCoordinateSystems(self):
        return ["Global", *self.model["places"]]

    def GetRelativeCoordinateSystems(self):
        return list(self.model["places"])

    def GetActiveCoordinateSystem(self):
        return self.model.get("working_place", "Global")

    def SetWCS(self, block):
        if (name := table(block)["Working Coordinate System"]) not in self.GetCoordinateSystems():
            raise Refused(f"there is no coordinate system {name}")
        self.model["working_place"] = name

    def CreateRelativeCS(self, parameters, attributes):
        """It counts from the working system, and becomes the working system (the help, "Creating a Relative CS")."""
        name, origin = table(attributes)["Name"], self._point(table(parameters), "Origin{}")
        axes = {key: self._point(table(parameters), pattern) for key, pattern in _AXES.items()}
        self.model["places"][name] = {"origin": origin, "reference": self.GetActiveCoordinateSystem(), **axes}
        self.model["working_place"] = name
        return name

    def _system(self, name):
        """Its origin, and the matrix whose columns are its axes. The y point only fixes the xy plane."""
        if name == "Global":
            return np.zeros(3), np.eye(3)
        place = self.model["places"][name]
        x, y = np.array(place.get("X Axis", [1, 0, 0]), float), place.get("Y Point", [0, 1, 0])
        own = np.column_stack([x, np.cross(np.cross(x, y), x), np.cross(x, y)])
        origin, axes = self._system(place["reference"])
        return origin + axes @ geometry.millimetres(self.model, place["origin"]), axes @ own / np.linalg.norm(
            own, axis=0
        )

    def _change_system(self, name, key, change):
        if key == "Reference CS":
            self.model["places"][name]["reference"] = change["Value"]
        elif key == "Origin":
            self.model["places"][name]["origin"] = self._point(change, "{}")
        elif key != "Mode":
            assert key in _AXES, f"changing {key} of a coordinate system"
            self.model["places"][name][key] = self._point(change, "{}")

    def Insert3DComponent(self, block):
        """Ports are named instance_port, as in a real export of an array of components."""
        values = table(block)
        path = Path(values["ComponentFile"])
        try:
            ports = project_file.load_component(path)
        except (OSError, ValueError):
            raise self.design.refusal(f"Unable to read the component file '{path}'.") from None
        name = next(name for n in count(1) if (name := f"{path.stem}{n}") not in self.model["components"])
        self.model["components"][name] = {"definition": path.stem, "ports": list(ports)}
        origin, axes = self._system(values["TargetCS"])
        for port, numbers in ports.items():
            centre, along = origin + axes @ numbers[:3], axes @ (numbers[3:] or [0, 1, 0])
            self.model["dipoles"][f"{name}_{port}"] = designs.dipole(centre.tolist(), along=along.tolist())
        return name

    def Get3DComponentDefinitionNames(self):
        return sorted({each["definition"] for each in self.model["components"].values()})

    def Get3DComponentInstanceNames(self, definition):
        return [name for name, each in self.model["components"].items() if each["definition"] == definition]

    def Get3DComponentPartNames(self, name):
        ports = self.model["components"][name]["ports"]
        return [f"{name}_{port}_{part}" for port in ports for part in ("wire", "sheet")]

    def ChangeProperty(self, tabs):
        for _, tab in entries(tabs):
            blocks = dict(entries(tab))
            for name in blocks["PropServers"][1:]:
                for key, change in table(blocks["ChangedProps"]).items():
                    if name in self.model["places"]:
                        self._change_system(name, key, change)
                    else:
                        assert key == "Name" and name in self.model["components"], f"changing {key} of {name}"
                        self._rename_component(name, change["Value"])

    def _rename_component(self, old, new):
        # Guess: its ports follow the new name.
        components, dipoles = self.model["components"], self.model["dipoles"]
        components[new] = components.pop(old)
        for port in components[new]["ports"]:
            dipoles[f"{new}_{port}"] = dipoles.pop(f"{old}_{port}")
