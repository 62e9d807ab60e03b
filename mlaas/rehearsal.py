"""Trying an HFSS job in minutes: every check, one coarse pass on a copy, the full export, and HFSS's own gain."""

from pathlib import Path

import numpy as np

from array_model.base.errors import InputError, SolverError
from array_model.base.text import gigahertz
from array_model.geometry.design import ArrayDesign
from array_model.response import ArrayResponse
from hfss_bridge.hfss.files.attempts import Attempt
from hfss_bridge.hfss.files.projects import ARCHIVE
from hfss_bridge.hfss.gain_check import ALLOWED_DIFFERENCE, solve_and_compare
from hfss_bridge.hfss.messages import Solution, TooNearBoundary, UnusableGeometry
from hfss_bridge.hfss.self_check import TWO_DIPOLES, differences
from hfss_bridge.hfss.session import Session
from hfss_bridge.hfss.solver import HfssSolver
from hfss_bridge.solver import ProgressCallback
from hfss_bridge.wire import WireSolver
from mlaas.project.checks import check_job, check_room
from mlaas.project.job import Job
from mlaas.project.reading import naming, read_project

_READY = "The job is ready to run."
_UNTRIED = "Nothing was solved, so the solver's licence and the export are still untried."


class Rehearsal:
    """Works in ``folder``, and says what it finds through ``show``. It waits for no licence.

    What the user must change raises ``InputError``. A failure of HFSS, or of our bridge, raises ``SolverError``.
    """

    def __init__(self, folder: Path, show: ProgressCallback) -> None:
        self._folder, self._show = folder, show
        self.session = Session(HfssSolver(wait_hours=0, solve_hours=1), folder, show)

    def of_two_dipoles(self) -> None:
        """A design of our own, solved to convergence and compared with the wire solver too."""
        with self.session, self.session.reporting_failure():
            response = self._solve(TWO_DIPOLES, coarse=False)
            found = differences(response, WireSolver().solve(TWO_DIPOLES, self._folder, self._show))
            self._show("Two dipoles, HFSS against the wire solver:")
            for each in found:
                self._show(f"  {each.what:30}differs by {each.value:.3f} (allowed: {each.allowed})")
            if any(each.value > each.allowed for each in found):
                raise SolverError("HFSS and the wire solver disagree")
        self._show("They agree.")

    def of_file(self, path: Path, *, solve: bool) -> None:
        """A project file, or the AEDT project of a finished design."""
        if path.suffix.lower() in (".aedt", ARCHIVE):
            self._of_design(HfssSolver(project=path), solve=solve)
            return
        with naming(str(path)):
            job = Job.of(read_project(path))
            check_job(job)
            for reading in job.readings:
                self._show(reading)
            if isinstance(solver := job.project.solver, HfssSolver):
                self._of_job(job, solver, solve=solve)
            else:
                self._show(f"The project is valid. Its solver is {solver.name!r}, and only HFSS jobs are rehearsed.")

    def _of_design(self, solver: HfssSolver, *, solve: bool) -> None:
        """At its setup's own frequency."""
        design = ArrayDesign((), None, np.empty((0, 3)))
        solver.check(design)
        self._open(solver)
        with self.session, self.session.reporting_failure():
            try:
                self._try(design, solve=solve)
            except InputError as error:
                raise InputError(f"{error}\nTo set any key, write a project file and give the doctor that.") from error
        self._show(_READY if solve else _UNTRIED)

    def _of_job(self, job: Job, solver: HfssSolver, *, solve: bool) -> None:
        start = job.first_design() if job.has_parameters else job.design
        job = job.prepared(self._open(solver).prepare(start, self._folder, self._show))
        if job.moves and not len(job.design.positions):
            raise InputError("vary.positions: the design's layout is fixed; remove the key, or add solver.variables")
        if room := check_room(job):
            self._show(room)
        check_job(job)
        first = job.first_design()
        if job.has_parameters:
            self._show(f"The first design has {job.parameter_words(first.parameters)}")
        with self.session, self.session.reporting_failure():
            if (response := self._try(first, solve=solve)) is not None:
                _check_port_names(job, response)
        self._show(_READY if solve else _UNTRIED)

    def _open(self, solver: HfssSolver) -> HfssSolver:
        solver = solver.model_copy(update={"wait_hours": 0.0})
        # An archive that is written after a refusal below must already know the job's names.
        self.session = Session(solver, self._folder, self._show)
        solver.check_machine()
        self.session = solver.new_session(self._folder, self._show)
        return solver

    def _try(self, design: ArrayDesign, *, solve: bool) -> ArrayResponse | None:
        if not solve:
            self._set_up(design, coarse=True)
            return None
        response = self._solve(design, coarse=True)
        for note in response.notes:
            self._show(f"Note: {note}")
        try:
            self.session.require_physical(design, response)
        except SolverError as error:
            raise SolverError(f"a run would refuse this result, unless its finer mesh mends it: {error}") from error
        return response

    def _set_up(self, design: ArrayDesign, *, coarse: bool) -> tuple[Attempt, Solution]:
        request = self.session.settings.solve_request(design, rehearsal=coarse)
        try:
            attempt, solution = self.session.set_up(design, request, self._folder)
        except TooNearBoundary as error:
            raise InputError(f"array: {error}") from error
        except UnusableGeometry as error:
            raise InputError(f"vary.parameters: with the first design's values, {error}") from error
        count = len(solution.ports or solution.sources)
        self._show(f"The design passes every check: {_ports(count)}, at {gigahertz(solution.frequencies)}.")
        return attempt, solution

    def _solve(self, design: ArrayDesign, *, coarse: bool) -> ArrayResponse:
        attempt, solution = self._set_up(design, coarse=coarse)
        self._show("Solving one adaptive pass on a copy, whose figures are not the design's" if coarse else "Solving")
        response, gains = solve_and_compare(self.session, design, attempt, solution)
        self._show(f"The export has the S-matrix and the patterns of {_ports(len(response.ports))}.")
        for gain in gains:
            self._show(
                f"Realized gain at {gigahertz([gain.frequency])}, steered to theta {gain.theta:g} and phi "
                f"{gain.phi:g}: {gain.ours:.2f} dBi from the export, and {gain.theirs:.2f} dBi in HFSS's own report. "
                f"Around the beam they differ by {gain.difference:.3f} dB at most (allowed: {ALLOWED_DIFFERENCE})."
            )
        if not all(gain.difference <= ALLOWED_DIFFERENCE for gain in gains):
            raise SolverError("our gain and HFSS's own disagree, so a run's figures could not be trusted")
        return response


def _ports(count: int) -> str:
    return f"{count} port{'s' * (count != 1)}"


def _check_port_names(job: Job, response: ArrayResponse) -> None:
    """Keys that name the design's ports can be checked only once HFSS has named them."""
    job.feed(response.ports)
    job.given_weights(response)
