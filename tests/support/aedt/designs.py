"""Designs such as a user would have drawn. A model is a dictionary that a test may change before it is saved.

Lengths are millimetres, or expressions. Setups and sweeps have AEDT's own keys.
"""

from tests.support.aedt import geometry
from tests.support.designs import DIPOLE, FREQUENCY


def empty_design(solution_type, kind="HFSS"):
    """solution_type: "Modal", "Terminal", "Modal Composite", "Terminal Composite", "Eigenmode" or "SBR+"."""
    tables = ("variables", "variable_properties", "dipoles", "objects", "boundaries", "materials", "components")
    tables += ("places", "ids", "setups", "spheres", "sources", "reports")
    lists = ("rods", "incident_waves", "linked_files")
    model = {"kind": kind, "solution_type": solution_type, "units": "mm", "cell_ports": None}
    return model | {key: {} for key in tables} | {key: [] for key in lists}


def user_design(x, solution_type="Modal", origin=(0, 0, 250), names=None, boundary="Radiation", air_box=None):
    """Dipoles over ground at the variables x1, x2... in metres, counted from ``origin`` in mm.

    boundary: "Radiation", "PML", "FE-BI" or None.
    air_box: the low and high corner of a fixed box. Without it, a region follows the model.
    """
    design = empty_design(solution_type)
    design["setups"]["Setup1"] = setup(Wide=sweep("200MHz", "400MHz", count=21, kind="Interpolating"))
    design["variables"] = {f"x{n}": f"{value * 1e3:g}mm" for n, value in enumerate(x, 1)} | {"turns": "3"}
    for n in range(1, len(x) + 1):
        design["variables"][f"place{n}"] = f"x{n} + {origin[0]}mm"
        design["dipoles"][names[n - 1] if names else f"feed[1,{n}]"] = dipole([f"place{n}", *origin[1:]])
    _add_air(design, boundary, air_box)
    return design


def tunable_design(x=(0,), **keys):
    """As ``user_design``, with dipoles that are too short. Their ``length`` and ``$height`` are variables."""
    design = user_design(x, **keys)
    design["variables"] |= {"length": "40cm", "$height": "250mm"}
    for each in design["dipoles"].values():
        each["length"], each["centre"][2] = "length", "$height"
    return design


def _add_air(design, boundary, corners):
    name, shape = ("AirBox", {"low": corners[0], "high": corners[1]}) if corners else ("Region", {"padding": 400})
    design["objects"][name] = {"material": "vacuum", **shape}
    top, floor, *sides = geometry.faces(design, name)
    design["boundaries"]["Ground"] = {"type": "Perfect E", "faces": [floor], "infinite": True}
    if boundary == "PML":
        # The help's PML wizard adds objects and materials named PML..., and no radiation boundary.
        # Guess: the names, and that GetBoundaries does not list the group.
        design["objects"][f"PML_{name}_1"] = {"material": "PMLGroup1_Z", "on_top_of": name}
        design["materials"]["PMLGroup1_Z"] = {"permittivity": "1"}
    if boundary:
        label = {"Radiation": "Rad1", "PML": "PMLGroup1", "FE-BI": "FE-BI1"}[boundary]
        design["boundaries"][label] = {"type": boundary, "faces": [top, *sides]}


def finite_array(x, solution_type="Modal"):
    """A row of cells, each with the unit cell's port "1". The sources are "A[1,1]1", "A[1,2]1" and so on."""
    names = [f"A[1,{n}]1" for n in range(1, len(x) + 1)]
    return user_design(x, solution_type, names=names) | {"cell_ports": ["1"]}


def dipole(centre, modes=1, along=(0, 1, 0)):
    """With more than one mode its port is a wave port, whose higher modes are cut off. ``along`` is a unit vector."""
    sizes = {"length": DIPOLE.length, "radius": DIPOLE.radius, "impedance": DIPOLE.impedance}
    return {"centre": centre, **sizes, "modes": modes, "along": list(along)}


def setup(frequency=f"{FREQUENCY}Hz", **sweeps):
    """An Advanced setup. frequency: one, a (low, high) tuple for broadband, or a list for multi-frequency."""
    if isinstance(frequency, str):
        adapt = {"SolveType": "Single", "Frequency": frequency}
    elif isinstance(frequency, tuple):
        adapt = {"SolveType": "Broadband", "MultipleAdaptiveFreqsSetup": {"Low": frequency[0], "High": frequency[1]}}
    else:
        points = [{"Frequency": each, "Delta": 0.02} for each in frequency]
        adapt = {"SolveType": "MultiFrequency", "MultipleAdaptiveFreqsSetup": {"AdaptAt": points}}
    passes = {"MaxDeltaS": 0.02, "PortsOnly": False, "MaximumPasses": 10, "MinimumPasses": 1}
    return {"SetupType": "HfssDriven", **adapt, **passes, **_SAVING, "sweeps": sweeps}


def auto_setup(start, stop, count=3, kind="Discrete"):
    """With the keys of PyAEDT's HFSSDrivenAuto template. Its one sweep is called "Sweep"."""
    ranges = {"Sweep": {"RangeType": "LinearCount", "RangeStart": start, "RangeEnd": stop, "RangeCount": count}}
    keys = {"SetupType": "HfssDrivenAuto", "AutoSolverSetting": "Balanced", "Sweeps": ranges, "Type": kind}
    return keys | _SAVING | {"sweeps": {}}


def sweep(*frequencies, count=None, step=None, per_decade=None, kind="Discrete", **keys):
    """From the first frequency to the second or, without ``count``, ``step`` or ``per_decade``, single points."""
    spacings = {
        ("LinearCount", "RangeCount"): count,
        ("LinearStep", "RangeStep"): step,
        ("LogScale", "RangeSamples"): per_decade,
    }
    ranges = [
        {"RangeType": name, "RangeStart": frequencies[0], "RangeEnd": frequencies[1], key: value}
        for (name, key), value in spacings.items()
        if value
    ] or [{"RangeType": "SinglePoints", "RangeStart": each, "RangeEnd": each} for each in frequencies]
    more = {"SweepRanges": {"Subrange": ranges[1:]}} if ranges[1:] else {}
    saving = {"SaveFields": kind != "Interpolating", "SaveRadFields": False}
    return {"IsEnabled": True, **ranges[0], **more, "Type": kind, **saving, **keys}


_SAVING = {"IsEnabled": True, "SaveRadFieldsOnly": False, "SaveAnyFields": True}
