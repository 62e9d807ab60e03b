"""A design in an open project."""

from itertools import combinations
from pathlib import Path

from tests.support.aedt import exports, expressions, geometry, project_file, rebuilding, solving, variables
from tests.support.aedt.boundaries import Boundaries
from tests.support.aedt.editor import Editor
from tests.support.aedt.link import Refused
from tests.support.aedt.native import Module, Node, table
from tests.support.aedt.postprocessing import ModelSetup, RadField, Solutions
from tests.support.aedt.reports import Reports
from tests.support.aedt.results import Results
from tests.support.aedt.setups import Setups


class Unused(Module):
    """A module that PyAEDT fetches, and in which nothing is ever defined."""

    def GetChildNames(self):
        return []

    GetSetupNames = GetFieldPlotNames = GetOutputVariables = GetChildNames


_MODULES = {
    "BoundarySetup": Boundaries,
    "AnalysisSetup": Setups,
    "Solutions": Solutions,
    "RadField": RadField,
    "ModelSetup": ModelSetup,
    "ReportSetup": Reports,
} | dict.fromkeys(("Optimetrics", "FieldsReporter", "MeshSetup", "OutputVariable"), Unused)
_EMPTY_CHILDREN = ("Model", "Mesh", "Optimetrics", "Results", "Field Overlays", "Design Settings")


def solution_type_named(name):
    return next(key for key, its in project_file.SOLUTION_TYPES.items() if its == name)


class Design(Node):
    """oDesign. ``faults`` are those of its last solve."""

    def __init__(self, project, name, model):
        super().__init__(name)
        self.project, self.desktop, self.model, self.faults = project, project.desktop, model, set()
        self.results = Results(self)

    def is_closed(self):
        return self.project.is_closed()

    def say(self, level, text):
        self.desktop.say(self.project.GetName(), self.GetName(), level, text)

    def refusal(self, text):
        return self.desktop.refusal(text, self.project.GetName(), self.GetName())

    def _variables(self):
        return variables.Variables(self.project, [self.model], in_project=False)

    def children(self):
        trees = {"Analysis": Setups(self).tree(), "Radiation": RadField(self).tree(), "3D Modeler": Editor(self)}
        return trees | Boundaries(self).trees() | {name: Node(name) for name in _EMPTY_CHILDREN}

    def child(self, name):
        return self._variables() if name == "Variables" else super().child(name)

    def GetObjType(self):
        return "Design"

    def GetDesignType(self):
        return self.model["kind"]

    def GetSolutionType(self):
        return project_file.solution_type(self.model)

    def SetSolutionType(self, name, *options):
        self.model["solution_type"] = solution_type_named(name)

    def SetDesignSettings(self, block, *_):
        self.model["settings"] = self.model.get("settings", {}) | table(block)

    def GetModule(self, name):
        if self.model["kind"] != "HFSS":
            raise Refused(f"a design of this type has no module {name}")
        return _MODULES[name](self)

    def SetActiveEditor(self, name):
        return Editor(self)

    def GetVariables(self):
        return self._variables().names(arrays=False)

    def GetArrayVariables(self):
        return self._variables().names(arrays=True)

    def GetVariableValue(self, name):
        return Node(properties=self.model["variables"]).GetPropValue(name)

    def SetVariableValue(self, name, value):
        self._variables().SetPropValue(name, value)

    def GetNominalVariation(self):
        return variables.nominal_variation(self.model)

    def GetVariationVariableValue(self, variation, name):
        """In SI units (the scripting guide)."""
        assert variables.same_variation(variation or self.GetNominalVariation(), self.GetNominalVariation())
        return expressions.si(self.GetVariableValue(name), self.model["variables"])

    def ChangeProperty(self, tabs):
        self._variables().change(tabs)

    def ValidateDesign(self, log=None):
        """1 if it is valid, else 0 (PyAEDT's validate_simple), with the reasons among the messages."""
        errors = list(_errors(self.model))
        for text in errors:
            self.say(2, text)
        if log:
            Path(log).write_text("".join(f"[error] {text}\n" for text in errors), encoding="utf-8")
        return int(not errors)

    def Analyze(self, setup, blocking=True):
        return solving.analyze(self, setup, blocking)

    def ExportConvergence(self, setup, variation, file, overwrite=True):
        exports.write_convergence(self, setup, variation, file)

    def DeleteFullVariation(self, which, linked):
        assert which == "All", "deleting chosen variations"
        self.results.delete(lambda solution: True)


def _errors(model):
    """Guess: the wording, and that HFSS objects to no more. A model without an open boundary is a valid cavity."""
    yield from model.get("validation_errors", ())
    for name in rebuilding.broken(model, "body"):
        yield f"The part '{name}' has an operation that has failed."
    if not model["setups"]:
        yield "At least one solution setup must be defined."
    if not model["dipoles"] and model["solution_type"] != "Eigenmode":
        yield "At least one excitation must be defined."
    dipoles = {name: each for name, each in model["dipoles"].items() if each}
    places = {name: geometry.millimetres(model, each["centre"]) for name, each in dipoles.items()}
    if air := geometry.air(model):
        low, high = geometry.bounds(model, air)
        for name, place in places.items():
            if (place < low).any() or (place > high).any():
                yield f"Port '{name}' does not have a solved inside material on either side."
    for one, other in combinations(places, 2):
        if geometry.wires_touch(model, dipoles[one], dipoles[other]):
            yield f"Objects '{one}_wire' and '{other}_wire' intersect."
