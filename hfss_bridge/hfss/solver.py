"""Ansys HFSS as a solver: for the user's own design, or for one generated from the project."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar, Literal

from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from array_model.geometry.parameter_space import ParameterSpace
from array_model.geometry.sizing import with_starting_dimensions
from array_model.geometry.solids import solids
from array_model.response import ArrayResponse
from hfss_bridge.hfss.files.attempts import discard_solutions
from hfss_bridge.hfss.files.projects import ARCHIVE, lock_of, saved_by
from hfss_bridge.hfss.files.snapshot import drop_snapshot, require_saved, take_snapshot
from hfss_bridge.hfss.host import current_host
from hfss_bridge.hfss.installation import require_aedt
from hfss_bridge.hfss.parameter_survey import survey_parameters
from hfss_bridge.hfss.parameters import VariedParameters
from hfss_bridge.hfss.port_matching import matched_to_layout
from hfss_bridge.hfss.session import Session
from hfss_bridge.hfss.settings import HfssSettings
from hfss_bridge.solver import ProgressCallback, Receive, Solve, Solver, require_geometry


class HfssSolver(HfssSettings, Solver):
    """Solves in HFSS, through a ``Session``. ``HfssSettings`` describes the keys."""

    name: Literal["hfss"] = "hfss"

    label: ClassVar[str] = "full-wave simulation with Ansys HFSS"
    takes_any_placement: ClassVar[bool] = True
    operational: ClassVar[frozenset[str]] = frozenset(
        {"max_passes", "cores", "solve_hours", "wait_hours", "accept_unconverged", "solve_afresh", "same_design"}
    )
    if_input_changed: ClassVar[str] = " (if you have only saved it again, set solver.same_design = true)"

    def check(self, design: ArrayDesign) -> None:
        count = len(design.positions)
        files = ("project", self.project, (".aedt", ARCHIVE)), ("component", self.component, (".a3dcomp",))
        for key, path, suffixes in files:
            if path is not None and not (path.suffix.lower() in suffixes and path.is_file()):
                raise InputError(f"solver.{key}: there is no {' or '.join(suffixes)} file at {path}; check the path")
        if self.project is None:
            require_geometry(design, self.name)
            solids(design)
        elif self.keeps_layout and count:
            raise InputError("array: the design has its own layout; remove [array], or add solver.variables to move it")
        elif self.component and not count:
            raise InputError("array: a component needs a layout; add [array] with count, grid or file")
        elif self.variables and count:
            self.variables.values(design.positions)
            if design.is_turned:
                raise InputError(
                    "array: solver.variables move elements, but cannot turn them; remove the orientations and draw "
                    "the elements turned, or place a solver.component"
                )

    def with_parameters(self, space: ParameterSpace, unused: Sequence[str]) -> "HfssSolver":
        if self.project is None:
            super().with_parameters(space, unused)
        if self.solve_afresh:
            raise InputError("solver.solve_afresh: a design whose variables vary is always solved afresh; remove it")
        placing = {name.lower() for name in self.variables.names} if self.variables else set()
        if twice := [name for name in space.parameters if name.lower() in placing]:
            raise InputError(
                f"vary.parameters.{twice[0]}: is in solver.variables too, which sets it to an element's position; "
                "remove it from one of them"
            )
        told = self.model_copy()
        told._varied = VariedParameters.of(space, unused)
        return told

    def check_machine(self) -> None:
        if current_host() is not None:
            return
        installation = require_aedt(self.version)
        if self.project and (version := saved_by(self.project)) and version > installation.version:
            raise InputError(
                f"solver.project: was saved by AEDT {version}, and {installation} cannot open it; "
                "install that release, or name it in solver.version"
            )

    def keep_inputs(self, folder: Path) -> None:
        drop_snapshot(folder)
        if not self.fixed:
            take_snapshot(self, folder)

    def prepare(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayDesign:
        if self.fixed:
            return design
        if self.project is not None:
            with self.new_session(folder, progress) as session:
                return self._surveyed(session, design)
        sized = with_starting_dimensions(design)
        if sized.element != design.element:
            progress("The element's missing dimensions are closed-form estimates, not tuned in HFSS")
        return sized

    def _surveyed(self, session: Session, design: ArrayDesign) -> ArrayDesign:
        """With the room that the user's design leaves, and with its own layout and values as the start."""
        has_layout, as_drawn = bool(len(design.positions)), design
        if not self.keeps_layout:
            survey = session.survey(design)
            if self.variables:
                as_drawn = design.moved(self.variables.positions(list(survey.values)))
            design = replace(design if has_layout else as_drawn, room=survey.room)
        if self.varied:
            design = replace(design, parameters=survey_parameters(session, as_drawn, has_layout=has_layout))
        return design

    def solve(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayResponse:
        self.check(design)
        self.check_machine()
        self.keep_inputs(folder)
        with self.session(folder, progress) as solve:
            return solve(design, folder)

    @contextmanager
    def session(self, folder: Path, progress: ProgressCallback) -> Iterator[Solve]:
        with self.new_session(folder, progress) as session:

            def solve(design: ArrayDesign, own_folder: Path) -> ArrayResponse:
                response = session.solve(design, own_folder)
                with session.reporting_failure():
                    return matched_to_layout(session.settings, design, response)

            yield solve

    def new_session(self, folder: Path, progress: ProgressCallback) -> Session:
        if self.project and self.same_design and not self.fixed:
            progress(f"solver.same_design is set, so any change to {self.project.name} since the run began is not used")
        elif self.project and lock_of(self.project).exists() and current_host():
            progress(f"{self.project.name} is taken as it was last saved")
        if not self.fixed or self.project is None:
            return Session(self._on_snapshot(folder), folder, progress)
        # A finished design is solved once, so its gigabytes of solutions are copied straight from the original.
        require_saved(self.project)
        return Session(self, folder, progress)

    def _on_snapshot(self, folder: Path) -> "HfssSolver":
        return self.model_copy(update=take_snapshot(self, folder) | {"same_design": False})

    def shared_among(self, workers: int) -> tuple[Solver, int]:
        return self, 1 if self.fixed else workers

    def for_workers(self, folder: Path) -> tuple[Solver, Receive]:
        solver = self._on_snapshot(folder)
        for_worker = _WorkersSolver.model_construct(**dict(solver))
        for_worker._varied = self.varied
        return for_worker, partial(matched_to_layout, solver)

    def discard(self, folder: Path) -> None:
        discard_solutions(folder)

    def inputs(self) -> list[Path]:
        return [path for path in (None if self.same_design else self.project, self.component) if path is not None]


class _WorkersSolver(HfssSolver):
    """Leaves the ports as HFSS gives them. Only the run sees all layouts, and can tell if a port stays behind."""

    @contextmanager
    def session(self, folder: Path, progress: ProgressCallback) -> Iterator[Solve]:
        with Session(self, folder, progress) as session:
            yield session.solve
