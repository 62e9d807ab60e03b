"""The project as a run folder keeps it, which opens even where its solver is a plug-in that is not installed."""

from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

from pydantic import ConfigDict, ValidationError

from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.response import ArrayResponse
from hfss_bridge.catalog import is_known
from hfss_bridge.solver import ProgressCallback, Solver
from mlaas.project.parametric import ParametricProject
from mlaas.project.schema import Project
from mlaas.record.records import Manifest, SolverTraits


def stored_form(project: Project) -> dict[str, Any]:
    return project.model_dump(mode="json", by_alias=True, exclude_none=True)


def from_stored_form(tables: dict[str, Any]) -> Project:
    if "expressions" in tables:
        return ParametricProject.model_validate(tables).with_solver_told()
    return Project.model_validate(tables)


def solver_traits(solver: Solver) -> SolverTraits:
    return SolverTraits(label=solver.label, full_wave=solver.full_wave, idealised=solver.idealised)


def stored_project(manifest: Manifest) -> Project:
    name = manifest.project["solver"]["name"]
    if is_known(name):
        # A plug-in's keys may have changed since the run, and then it counts as missing.
        with suppress(ValidationError):
            return from_stored_form(manifest.project)
    # The first release kept no traits.
    traits = manifest.solver_traits or SolverTraits(label=f"the solver {name!r}", full_wave=True, idealised=False)
    return from_stored_form(manifest.project | {"solver": _missing_solver(manifest.project["solver"], traits)})


def _missing_solver(table: dict[str, Any], traits: SolverTraits) -> Solver:
    class MissingSolver(Solver):
        model_config = ConfigDict(extra="allow")
        label: ClassVar[str] = traits.label
        full_wave: ClassVar[bool] = traits.full_wave
        idealised: ClassVar[bool] = traits.idealised

        def check(self, design: ArrayDesign) -> None:
            raise self._refusal()

        def solve(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayResponse:
            raise self._refusal()

        def _refusal(self) -> InputError:
            return InputError(f"solver.name: {self.name!r} is not installed here; install or register it")

    return MissingSolver.model_construct(**table)
