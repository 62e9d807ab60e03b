"""The solves of one run, which share a connection to AEDT."""

import hashlib
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from array_model.base.errors import InputError, SolverError
from array_model.geometry.design import ArrayDesign
from array_model.io.files import digest_of
from array_model.response import ArrayResponse
from hfss_bridge.exports.port_names import port_indices
from hfss_bridge.hfss.bug_report.bundle import BUNDLE, write_bundle
from hfss_bridge.hfss.client import Client
from hfss_bridge.hfss.files.attempts import Attempt, solved_attempt
from hfss_bridge.hfss.files.snapshot import make_working_copy
from hfss_bridge.hfss.messages import Solution, SolveRequest, Survey, TooNearBoundary
from hfss_bridge.hfss.results import Convergence, exported_response, joined, read_convergence
from hfss_bridge.hfss.scripting import steps
from hfss_bridge.hfss.settings import HfssSettings
from hfss_bridge.solver import ProgressCallback, require_physical

# AEDT grows slower over a long script, and reconnecting cures it.
SOLVES_PER_CONNECTION = 20
# The second goes over a new connection.
_EXPORTS = 2
# A row of an .ffd file.
_BYTES_PER_DIRECTION = 92
_Result = TypeVar("_Result")


class Session:
    """A context manager. AEDT is started by the first step that needs it, and logs to ``folder``."""

    def __init__(self, settings: HfssSettings, folder: Path, progress: ProgressCallback) -> None:
        self.settings, self.folder, self._progress = settings, folder, progress
        self.client = Client(settings, folder, progress)
        self._attempt: Attempt | None = None
        self._solves, self._shown = 0, set[str]()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *_: object) -> None:
        self.client.disconnect()

    @contextmanager
    def reporting_failure(self) -> Iterator[None]:
        """Write the archive for a bug report if HFSS fails, and say so in the error."""
        try:
            yield
        except TooNearBoundary:
            raise
        except SolverError as error:
            try:
                self.write_bundle(self.folder / BUNDLE, str(error))
            except Exception:  # Whatever stops the archive must not hide the failure itself.
                raise error from error.__cause__
            raise SolverError(f"{str(error).rstrip('.')}. For a bug report, see {self.folder / BUNDLE}") from error

    def write_bundle(self, path: Path, outcome: str, *, include_design: bool = False) -> str:
        """Write the archive for a bug report, and return the list of what it holds."""
        return write_bundle(path, self.folder, self._attempt, self.settings, outcome, include_design=include_design)

    def step(self, function: Callable[..., _Result], attempt: Attempt, *arguments: object) -> _Result:
        return self.client.step(function, attempt.target(self.settings.design_name), *arguments)

    def close(self, attempt: Attempt) -> None:
        self.client.close(attempt.target(self.settings.design_name))

    def show(self, notes: Iterable[str]) -> None:
        """Each note only once."""
        for note in notes:
            if note not in self._shown:
                self._progress(f"HFSS: {note}")
            self._shown.add(note)

    @contextmanager
    def trial_copy(self) -> Iterator[Attempt]:
        """A working copy of the user's design that is never solved, and is deleted unless something fails."""
        with self.reporting_failure():
            attempt = self._attempt = Attempt.new(self.folder)
            make_working_copy(self.settings, attempt.project)
            yield attempt
            self.close(attempt)
        shutil.rmtree(attempt.project.parent, ignore_errors=True)

    def survey(self, design: ArrayDesign) -> Survey:
        """What the user's design says of the layout."""
        with self.trial_copy() as attempt:
            survey = self.step(steps.take_survey, attempt, self.settings.survey_request(design))
        self.show(survey.notes)
        return survey

    def solve(self, design: ArrayDesign, folder: Path) -> ArrayResponse:
        """The response with HFSS's own ports and locations. A solution that ``folder`` holds is only exported again."""
        if self._solves % SOLVES_PER_CONNECTION == 0:
            self.client.disconnect()
        self._solves += 1
        with self.reporting_failure():
            attempt, solution = self._solved(design, folder)
            try:
                notes = self._convergence_notes(read_convergence(attempt.convergence))
                response = self.export(attempt, solution)
                self.require_physical(design, response)
            except SolverError as error:
                raise SolverError(f"{str(error).rstrip('.')}. The solution is kept in {attempt.project}") from error
            finally:
                self.close(attempt)
        return replace(response, notes=(*notes, *solution.notes, *response.notes))

    def require_physical(self, design: ArrayDesign, response: ArrayResponse) -> None:
        """A design of the user's own has as many ports as ``solver.pairs`` says, whatever its element's type."""
        is_own = self.settings.project is not None
        require_physical(design.moved(design.positions[:0]) if is_own else design, response)

    def _solved(self, design: ArrayDesign, folder: Path) -> tuple[Attempt, Solution]:
        request = self.settings.solve_request(design)
        identity = self._identity(design, request)
        if earlier := solved_attempt(folder, identity):
            attempt, solution = earlier[0], self._with_chosen_ports(earlier[1])
            self._attempt = attempt
            if self.step(steps.has_solution, attempt, solution):
                self._progress(f"HFSS has solved this already, in {attempt.project.parent}")
                return attempt, solution
        else:
            attempt, solution = self.set_up(design, request, folder)
        solution = self.analyse(attempt, solution)
        attempt.mark_solved(identity, solution)
        return attempt, solution

    def _identity(self, design: ArrayDesign, request: SolveRequest) -> str:
        """The same for all requests that one solution serves, whichever of its ports they use."""
        request = replace(request, ports=(), cores=None, component=None)
        model = (design.element, design.platform) if request.generated else self.settings.design
        files = [digest_of(path) for path in (self.settings.project, self.settings.component) if path]
        parts = request, model, files, self.settings.solve_afresh, *sorted(request.parameters.items())
        return hashlib.sha256(repr((*parts, *request.orientations)).encode()).hexdigest()

    def _with_chosen_ports(self, solution: Solution) -> Solution:
        """The ports may have been chosen since the solve, as the message about an export that does not pair advises."""
        if self.settings.project is None or self.settings.component:
            return solution
        chosen = port_indices(self.settings.ports or (), solution.sources, "solver.ports")
        return replace(solution, ports=tuple(solution.sources[index] for index in chosen) or solution.usual_ports)

    def set_up(self, design: ArrayDesign, request: SolveRequest, folder: Path) -> tuple[Attempt, Solution]:
        """A new working copy that is ready to solve."""
        attempt = self._attempt = Attempt.new(folder)
        try:
            solution = self._ready(attempt, design, request)
        except BaseException:
            attempt.discard_copied_solutions()
            raise
        self.show(solution.notes)
        return attempt, solution

    def _ready(self, attempt: Attempt, design: ArrayDesign, request: SolveRequest) -> Solution:
        if request.generated:
            self.step(steps.create, attempt)
            self.step(steps.build, attempt, design)
        else:
            make_working_copy(self.settings, attempt.project)
        return self.make_ready(attempt, request)

    def make_ready(self, attempt: Attempt, request: SolveRequest) -> Solution:
        """Set a working copy up, with every check that needs no solution."""
        solution = self.step(steps.set_up, attempt, request)
        _require_room_for_export(attempt, request, solution)
        return solution

    def analyse(self, attempt: Attempt, solution: Solution) -> Solution:
        """Solve. Gives the solution with a note on any error that did not stop HFSS."""
        analysis = self.step(steps.analyse, attempt, solution, self.settings.cores, attempt.convergence)
        convergence = read_convergence(attempt.convergence)
        if not analysis.listed and not convergence.passes:
            self.close(attempt)
            raise SolverError(f"HFSS reported success, but has no solution of {solution.setup} and no adaptive passes")
        self._progress(f"HFSS: {convergence.words}")
        notes = [f"HFSS completed the solve normally, but also reported: {line}" for line in analysis.errors]
        return replace(solution, notes=(*solution.notes, *notes))

    def _convergence_notes(self, convergence: Convergence) -> tuple[str, ...]:
        if convergence.converged is None:
            return ("HFSS's convergence table could not be read, so whether the mesh has converged is unknown.",)
        if convergence.converged:
            return ()
        if self.settings.fixed or self.settings.accept_unconverged:
            return (f"The HFSS solution has not converged: {convergence.words}.",)
        remedy = "solver.max_passes" if self.settings.project is None else "the setup's Maximum Number of Passes"
        raise SolverError(
            f"HFSS did not converge ({convergence.words}); raise {remedy}, or set solver.accept_unconverged = true"
        )

    def export(self, attempt: Attempt, solution: Solution) -> ArrayResponse:
        for _ in range(_EXPORTS - 1):
            try:
                return self._export_once(attempt, solution)
            except SolverError as error:
                self._progress(f"The export failed, and is tried again without solving: {error}")
                self.client.disconnect()
        return self._export_once(attempt, solution)

    def _export_once(self, attempt: Attempt, solution: Solution) -> ArrayResponse:
        export, parts = attempt.new_export(), []
        for number, frequency in enumerate(sorted(solution.frequencies), 1):
            (folder := export / str(number)).mkdir()
            self.step(steps.export, attempt, solution, frequency, folder)
            parts.append(exported_response(folder, solution.ports, frequency, may_choose_ports=self.settings.fixed))
        return joined(parts)


def _require_room_for_export(attempt: Attempt, request: SolveRequest, solution: Solution) -> None:
    last_theta, theta_step, phi_step = request.sphere
    directions = (last_theta / theta_step + 1) * (360 / phi_step + 1)
    needed = len(solution.sources) * len(solution.frequencies) * directions * _BYTES_PER_DIRECTION
    if needed > (free := shutil.disk_usage(attempt.project.parent).free):
        raise InputError(
            f"{attempt.project.parent}: has {free / 1e9:.3g} GB free, and the exported patterns alone would take "
            f"{needed / 1e9:.3g} GB; free some space, or raise solver.angle_step"
        )
