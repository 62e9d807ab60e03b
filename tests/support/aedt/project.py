"""A project that AEDT has open, with its lock files."""

import shutil
from pathlib import Path

from tests.support.aedt import designs, events, project_file, variables
from tests.support.aedt.design import Design, solution_type_named
from tests.support.aedt.link import Refused
from tests.support.aedt.materials import Materials
from tests.support.aedt.native import Node


def lock_of(path):
    return path.with_name(path.name + ".lock")


class Project(Node):
    """oProject. Each design's model holds a copy of the project's variables, whose names begin with $."""

    def __init__(self, desktop, path, models):
        super().__init__()
        self.desktop, self.path, self.ends_aedt = desktop, path, False
        self.designs = {name: Design(self, name, model) for name, model in models.items()}
        self.active = next(iter(self.designs.values()), None)
        self.locks = []
        shared = {k: v for model in models.values() for k, v in model["variables"].items() if k.startswith("$")}
        for model in models.values():
            model["variables"] |= shared

    @property
    def results(self):
        return self.path.with_suffix(".aedtresults")

    def semaphore(self, design):
        """Named as in users' reports of projects that were copied while open, or left by a crash."""
        return self.results / f".{design}.asol_priv.semaphore"

    def lock(self):
        """A semaphore that is there already is stale, and does not become ours."""
        self.results.mkdir(parents=True, exist_ok=True)
        for path in [lock_of(self.path), *map(self.semaphore, self.designs)]:
            if not path.exists():
                path.write_text(f"DesktopProcessID={self.desktop.process}\n", encoding="utf-8")
                self.locks.append(path)

    def unlock(self):
        while self.locks:
            self.locks.pop().unlink(missing_ok=True)

    def is_closed(self):
        return self not in self.desktop.projects

    def _variables(self):
        models = [design.model for design in self.designs.values()]
        return variables.Variables(self, models, in_project=True)

    def children(self):
        return self.designs

    def child(self, name):
        return self._variables() if name == "Variables" else self.designs.get(name)

    def GetName(self):
        return self.path.stem

    def GetObjType(self):
        return "Project"

    def GetPath(self):
        return self.path.parent.as_posix() + "/"

    def Save(self):
        try:
            project_file.save_project(self.path, **{name: design.model for name, design in self.designs.items()})
        except OSError:
            raise self.desktop.refusal(f"Unable to save '{self.path}'.", self.GetName()) from None
        events.record("save", project=self.GetName(), path=str(self.path))

    def SaveAs(self, file, overwrite):
        if Path(file).exists() and not overwrite:
            raise self.desktop.refusal(f"'{file}' exists already.", self.GetName())
        self.unlock()
        results, self.path = self.results, Path(file)
        if results.is_dir() and results != self.results:
            shutil.copytree(results, self.results, dirs_exist_ok=True)
        self.Save()
        self.lock()

    def Rename(self, file, overwrite):
        assert not self.path.exists(), "renaming a project that has been saved"
        self.SaveAs(file, overwrite)

    def GetTopDesignList(self):
        # PyAEDT's design_list strips the number that circuits have before their names.
        return [name if each.model["kind"] == "HFSS" else f"0;{name}" for name, each in self.designs.items()]

    def GetDesigns(self):
        return list(self.designs.values())

    def GetDesign(self, name):
        if name not in self.designs:
            raise Refused(f"there is no design {name}")
        return self.designs[name]

    def GetActiveDesign(self):
        return self.active

    def SetActiveDesign(self, name):
        design = self.GetDesign(name)
        events.record("view", call="SetActiveDesign", name=name, changed=design is not self.active)
        self.active = design
        return design

    def InsertDesign(self, kind, name, solution_type, _):
        # Not millimetres, since the unit of a new design is the user's preference.
        model = designs.empty_design(solution_type_named(solution_type), kind) | {"units": "cm"}
        self.active = self.designs[name] = Design(self, name, model)
        events.record("new_design", project=self.GetName(), design=name)
        if self.locks:
            self.lock()
        return self.active

    def GetDefinitionManager(self):
        return Materials(self)

    def GetVariables(self):
        return self._variables().names(arrays=False)

    def GetArrayVariables(self):
        return self._variables().names(arrays=True)

    def GetVariableValue(self, name):
        return self._variables().GetPropValue(name)

    def SetVariableValue(self, name, value):
        self._variables().SetPropValue(name, value)

    def ChangeProperty(self, tabs):
        self._variables().change(tabs)
