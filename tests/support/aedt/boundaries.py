"""The BoundarySetup module. Its lists alternate names and types, as PyAEDT's Design.boundaries reads them."""

import numpy as np

from tests.support.aedt import expressions, geometry, sources
from tests.support.aedt.link import Refused
from tests.support.aedt.native import Module, Node, folder_of, name_of, table

_WAVE = "Plane Incident Wave"


def ports(model):
    """The type of each port. A finite array has only its unit cell's (PyAEDT issue 4764)."""
    if model["cell_ports"]:
        return dict.fromkeys(model["cell_ports"], "Lumped Port")
    return {name: "Wave Port" if sources.modes(model, name) > 1 else "Lumped Port" for name in model["dipoles"]}


def _alternating(types):
    return [word for pair in types.items() for word in pair]


def _require_across_sheet(corners, line):
    """A lumped port is a flat rectangle, whose integration line joins the middles of two opposite sides."""
    sides, middles = np.roll(corners, -1, axis=0) - corners, (np.roll(corners, -1, axis=0) + corners) / 2
    units = sides / np.linalg.norm(sides, axis=1, keepdims=True)
    assert len(corners) == 4 and np.abs((units * np.roll(units, 1, axis=0)).sum(axis=1)).max() < 1e-6, "no rectangle"
    distances = np.linalg.norm(middles[:, None] - line, axis=-1)
    assert distances.min(axis=0).max() < 1e-6 and np.ptp(distances.argmin(axis=0)) == 2, "the line misses the sheet"


class Boundaries(Module):
    def _types(self, hybrid=False):
        # FE-BI is a hybrid region, which PyAEDT asks for apart from the boundaries.
        kinds = {name: each["type"] for name, each in self.model["boundaries"].items() if each["type"] != "PML"}
        return {name: kind for name, kind in kinds.items() if (kind == "FE-BI") == hybrid}

    def _excitations(self):
        terminals = [f"{port}_T1" for port in ports(self.model)] if sources.is_terminal(self.model) else []
        waves = dict.fromkeys(self.model["incident_waves"], _WAVE)
        return ports(self.model) | dict.fromkeys(terminals, "Terminal") | waves

    def trees(self):
        """The design's children that this module fills."""
        groups = {
            "Boundaries": self._types(),
            "Hybrid Regions": self._types(hybrid=True),
            "Excitations": self._excitations(),
        }
        return {label: folder_of(label, map(self._node, types.items())) for label, types in groups.items()}

    def _node(self, name_and_type):
        name, kind = name_and_type
        values = {"Name": name, "Type": kind}
        if kind == "Perfect E":
            values["Inf Ground Plane"] = self.model["boundaries"][name].get("infinite", False)
        if kind.endswith("Port"):
            values["Num Modes"] = sources.modes(self.model, name)
        return Node(name, properties=values)

    def GetBoundaries(self):
        return _alternating(self._types())

    def GetNumBoundaries(self):
        return len(self._types())

    def GetBoundariesOfType(self, kind):
        return [name for name, its in self._types().items() if its == kind]

    def GetHybridRegions(self):
        regions = self._types(hybrid=True)
        return _alternating(regions) if self.design.desktop.release.version >= "2025.2" else list(regions)

    def GetBoundaryAssignment(self, name):
        """The ids of faces, or of whole objects (the scripting guide)."""
        if (boundary := self.model["boundaries"].get(name)) is None:
            raise Refused(f"there is no boundary {name}")
        numbers = boundary.get("faces") or [geometry.object_id(self.model, each) for each in boundary["objects"]]
        return [str(number) for number in numbers]

    GetHybridRegionAssignment = GetBoundaryAssignment

    def GetExcitations(self):
        if sources.is_terminal(self.model):
            found = {name: kind for name, kind in self._excitations().items() if not kind.endswith("Port")}
            return _alternating(found)
        found = {
            f"{port}:{mode + 1}": kind
            for port, kind in ports(self.model).items()
            for mode in range(sources.modes(self.model, port))
        }
        return _alternating(found | dict.fromkeys(self.model["incident_waves"], _WAVE))

    def GetNumExcitations(self):
        return len(self.GetExcitations()) // 2

    def GetExcitationsOfType(self, kind):
        return [name for name, its in self._excitations().items() if its == kind]

    def _assign(self, kind, block, **more):
        values = table(block)
        where = {"faces": list(map(int, values["Faces"]))} if "Faces" in values else {"objects": values["Objects"]}
        self.model["boundaries"][name_of(block)] = {"type": kind, **where, **more}

    def AssignPerfectE(self, block):
        self._assign("Perfect E", block, infinite=table(block)["InfGroundPlane"])

    def AssignRadiation(self, block):
        self._assign("Radiation", block)

    def AssignLumpedPort(self, block):
        """A port between the ends of two wires makes a dipole of them, and one from the ground to a wire a monopole."""
        name, values, drawn = name_of(block), table(block), self.model["objects"]
        (sheet,), ends = values["Objects"], values["Modes"]["Mode1"]["IntLine"]
        line = geometry.millimetres(self.model, [ends["Start"], ends["End"]]).tolist()
        impedance = expressions.si(values["Impedance"], self.model["variables"])
        assert values["Modes"]["Mode1"].get("RenormImp") in (None, values["Impedance"]), "renormalising a port"
        _require_across_sheet(np.array(drawn[sheet]["corners"]), np.array(line))
        drawn[sheet] |= {"port": name, "line": line, "impedance": impedance}
        arms = [part for part in drawn.values() if any(point in part.get("ends", []) for point in line)]
        self.model["dipoles"][name] = None
        if len(arms) == 2 or (len(arms) == 1 and line[0][2] == 0):
            along = np.subtract(line[1], line[0]) / np.linalg.norm(np.subtract(line[1], line[0]))
            points = np.array([line[0], *(end for arm in arms for end in arm["ends"])]) - line[0]
            np.testing.assert_allclose(np.cross(points, along), 0, atol=1e-5, err_msg="the wires are not in line")
            sizes = {"length": float(np.ptp(points @ along)) / 1e3, "radius": arms[0]["radius"] / 1e3}
            place = {"centre": np.mean(line, axis=0).tolist(), "along": along.tolist(), "is_monopole": len(arms) == 1}
            self.model["dipoles"][name] = {**place, **sizes, "impedance": impedance, "drawn": True}
            for arm in arms:
                arm["fed"] = True

    def SetPhaseCenterPerPort(self, blocks):
        """The blocks are those of PyAEDT's set_phase_center_per_port. Guess: which names it takes."""
        known = self._excitations().keys() | self.GetExcitations()[::2] | self.model["dipoles"].keys()
        known |= {source.name for source in sources.port_sources(self.model)}
        if (
            "global_phase" in self.design.faults
            or self.model.get("fixed_phase_centres")
            or not blocks
            or not known >= set(map(name_of, blocks))
        ):
            raise Refused("the phase centres were not set")
        places = {table(block)["Coordinate System"] for block in blocks}
        assert places in ({"<-Port Location->"}, {"Global"}), f"phase centres at {places}"
        self.model["centred"] = places != {"Global"}
