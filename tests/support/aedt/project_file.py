"""Project files, archives and components.

The blocks are nested as in the .aedt files among PyAEDT's tests, and hold what PyAEDT's parser looks for. The fake
itself reads only a last block of its own, which holds the whole model.
"""

import json
import re
import zipfile
import zlib

from tests.support.aedt import boundaries, geometry, setups

# The names are those of PyAEDT's HfssConstants and HFSSDesignSolution.
SOLUTION_TYPES = {
    "Modal": "HFSS Modal Network",
    "Terminal": "HFSS Terminal Network",
    "Modal Composite": "HFSS Modal Composite",
    "Terminal Composite": "HFSS Terminal Composite",
    "Eigenmode": "Eigenmode",
    "SBR+": "SBR+",
}
_BLOCKS = {"HFSS": "HFSSModel", "Circuit Design": "NexximCircuit", "Maxwell 3D": "Maxwell3DModel"}
_COUNTERS = {"NextUniqueID": 0, "MoveBackwards": False}


def solution_type(model):
    name = SOLUTION_TYPES.get(model["solution_type"], model["solution_type"])
    hybrid = any(each["type"] == "FE-BI" for each in model["boundaries"].values())
    return name.replace("HFSS", "HFSS Hybrid") if hybrid else name


def save_project(path, **designs):
    project = {"Product": "ElectronicsDesktop"}
    project["Properties"] = _variables(next(iter(designs.values())), in_project=True) if designs else {}
    for name, model in designs.items():
        project.setdefault(_BLOCKS.get(model["kind"], "OtherModel"), []).append(_design(name, model))
    previews = [{"DesignName": name, "Factory": model["kind"], "IsSolved": False} for name, model in designs.items()]
    blocks = {"AnsoftProject": project, "AllReferencedFilesForProject": {}, "ProjectPreview": {"DesignInfo": previews}}
    return _write(path, blocks, designs)


def load_project(path):
    """The models by name. Raises ValueError for a file that the fake did not write."""
    text = path.read_text(encoding="utf-8")
    if not (found := re.search(r"^\tState='(\w+)'", text, re.MULTILINE)):
        raise ValueError(f"{path} holds no model")
    models = json.loads(zlib.decompress(bytes.fromhex(found[1])))
    # Links count as the text has them, since a copy of the file may have been given others.
    links = iter(re.findall(r"\$begin 'Link\d+'\s+FileName='(.*)'", text))
    for model in models.values():
        if isinstance(model, dict):
            model["linked_files"] = [next(links, link) for link in model["linked_files"]]
    return models


def save_component(path, **ports):
    """A 3D component with a dipole at each port's centre, in mm. Three more numbers give its direction."""
    return _write(path, {"AnsoftComponentHeader": {"IsEncrypted": False}}, ports)


load_component = load_project


def archive(project, *others, results=False):
    """Pack a project, and other files from its folder, as an .aedtz beside it. That is a zip file."""
    solutions = project.with_suffix(".aedtresults").rglob("*") if results else ()
    with zipfile.ZipFile(path := project.with_suffix(".aedtz"), "w") as packed:
        for file in [project, *others, *(each for each in solutions if each.suffix != ".semaphore")]:
            packed.write(file, file.relative_to(project.parent))
    return path


def _write(path, blocks, state):
    own = {"FakeModel": {"State": zlib.compress(json.dumps(state).encode()).hex()}}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(_lines(blocks | own)) + "\n", encoding="utf-8")
    return path


def _design(name, model):
    # Guess: where a linked file is named. Real ones are scattered over the blocks that use them.
    links = {f"Link{number}": {"FileName": link} for number, link in enumerate(model["linked_files"], 1)}
    modeler = {"Properties": _variables(model, in_project=False), "GeometryCore": _geometry(model), **links}
    # Real files have each expression in the operation, port or material that uses it.
    used = _texts([model[key] for key in ("dipoles", "objects", "rods", "materials")])
    modeler["Expressions"] = {f"Value{number}": text for number, text in enumerate(dict.fromkeys(used), 1)}
    spheres = {label: {"Type": "Infinite Sphere", **keys} for label, keys in model["spheres"].items()}
    solve_setups = {label: _setup(number, keys) for number, (label, keys) in enumerate(model["setups"].items())}
    return {
        "Name": name,
        "SolutionType": solution_type(model),
        "ModelSetup": modeler,
        "BoundarySetup": _boundaries(model),
        "ArrayDefinition": _COUNTERS | ({"ArrayObject": {"Name": "A"}} if model["cell_ports"] else {}),
        "AnalysisSetup": {"SolveSetups": _COUNTERS | solve_setups},
        "RadField": {"FarFieldSetups": _COUNTERS | spheres},
    }


def _texts(value):
    if isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _texts(each)
    elif isinstance(value, str):
        yield value


def _variables(model, in_project):
    rows = []
    for name, text in model["variables"].items():
        extra = model["variable_properties"].get(name, {})
        # Guess: the letters for read-only and hidden.
        flags = "U" + "R" * extra.get("ReadOnly", False) + "H" * extra.get("Hidden", False) + "D"
        if name.startswith("$") == in_project:
            rows.append((name, flags, extra.get("Description", ""), text))
    return {"VariableProp": rows} if rows else {}


def _geometry(model):
    parts = [
        {"Attributes": {"Name": name, "MaterialValue": f'"{part["material"] or ""}"'}}
        for name, part in geometry.objects(model).items()
    ]
    operations = {"ToplevelParts": {"GeometryPart": parts} if parts else {}, "CoordinateSystems": {}}
    return {"Units": model["units"], "GeometryOperations": operations}


def _boundaries(model):
    """Guess: what a group of PMLs holds. Its place is that in a real file."""
    listed, layers = {}, {}
    for name, boundary in model["boundaries"].items():
        keys = {"BoundType": boundary["type"], "Faces": tuple(geometry.faces_of_boundary(model, boundary))}
        if boundary["type"] == "Perfect E":
            keys["InfGroundPlane"] = boundary.get("infinite", False)
        (layers if boundary["type"] == "PML" else listed)[name] = keys
    listed |= {name: {"BoundType": kind} for name, kind in boundaries.ports(model).items()}
    listed |= {name: {"BoundType": "Plane Incident Wave"} for name in model["incident_waves"]}
    listed = {name: {"ID": number, **keys} for number, (name, keys) in enumerate(listed.items())}
    return {"Boundaries": _COUNTERS | listed, "ProductSpecificData": {"PMLData": {"PMLGroups": layers}}}


def _setup(number, setup):
    """PyAEDT sends a setup's block back as it read it, so the keys are the calls'. Guess: the same for every kind."""
    keys = {"ID": number} | {key: value for key, value in setup.items() if key != "sweeps"}
    if setups.solve_type(setup) == "single":
        keys.pop("MultipleAdaptiveFreqsSetup", None)
    else:
        keys.pop("Frequency", None)
    if not setups.is_auto(setup):
        keys["Sweeps"] = _COUNTERS | {name: {"ID": n, **each} for n, (name, each) in enumerate(setup["sweeps"].items())}
    return keys


def _lines(block):
    for key, value in block.items():
        label = key if re.fullmatch(r"[A-Za-z]\w*", key) else f"'{key}'"
        repeated = isinstance(value, list) and all(isinstance(each, dict | tuple) for each in value)
        for each in value if repeated else [value]:
            if isinstance(each, dict):
                yield from (f"$begin '{key}'", *(f"\t{line}" for line in _lines(each)), f"$end '{key}'")
            elif isinstance(each, list | tuple):
                yield f"{label}({', '.join(map(_text, each))})"
            else:
                yield f"{label}={_text(each)}"


def _text(value):
    if isinstance(value, str):
        return "'" + value.replace("\\", "\\\\").replace("'", "\\'") + "'"
    return str(value).lower()
