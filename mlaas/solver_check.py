"""Checking a user's solver against the conventions of ``docs/conventions.md``, with one solve."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from array_model.base.arrays import SPEED_OF_LIGHT, Complex, squared
from array_model.base.directions import from_angles, position_phase
from array_model.base.errors import InputError, SolverError
from array_model.geometry.design import ArrayDesign
from array_model.response import ArrayResponse
from array_model.response.checks import physical_checks
from array_model.response.metrics import radiation_matrix
from hfss_bridge.ideal import ideal_fields
from hfss_bridge.solver import Solver, open_session, port_mismatch, require_placement
from mlaas.project.job import Job
from mlaas.project.reading import ProjectSource, naming, project_path, read_project

# Wavelengths by which a solver may move an element, to put it on its mesh.
_SNAPPING = 0.05
# A power balance that varies less than this among the weights is sound, whichever way it is read.
_BALANCED = 0.03


def check_solver(
    project: ProjectSource,
    out: str | PathLike[str] | None = None,
    *,
    max_loss: float = 0.1,
    progress: Callable[[str], None] | None = None,
) -> ArrayResponse:
    """Solve a project's layout once, and raise ``SolverError`` with every convention that the response breaks.

    project: as for ``run``. A row of three or four elements, about half a wavelength apart, shows the most.
    out: a folder for the solver's files; by default a temporary one.
    max_loss: the share of the incident power that may be neither radiated nor reflected.
    """
    path = project_path(project)
    show = progress or (lambda line: None)
    with naming(str(path)), tempfile.TemporaryDirectory(prefix="mlaas-", ignore_cleanup_errors=True) as scratch:
        job = Job.of(read_project(project))
        if len(job.design.positions) == 1:
            raise InputError("array: one element cannot show phases or coupling; use three or four")
        solver, folder = job.project.solver, Path(scratch if out is None else out).absolute()
        require_placement(solver, job.design)
        solver.check(job.design)
        solver.check_machine()
        design = solver.prepare(job.design, folder / "prepare", show)
        with open_session(solver, folder / "session", show) as solve:
            response = solve(design, folder / "solve")
    faults = list(_mismatches(solver, design, response)) or list(_unphysical(design, response, max_loss))
    if faults:
        raise SolverError("\n- ".join([f"The solver {solver.name!r} breaks these conventions:", *faults]))
    return response


def _mismatches(solver: Solver, design: ArrayDesign, response: ArrayResponse) -> Iterator[str]:
    """Where the response is not the one that was asked for."""
    if missing := [f for f in design.frequencies if not np.isclose(response.frequencies, f, rtol=1e-6).any()]:
        yield f"It has no data at {missing[0]:g} Hz, only at {response.frequencies}. Give design.frequencies in Hz."
    positions, name = design.port_positions, "positions" if design.ports_per_element == 1 else "port_positions"
    if len(positions) not in (0, len(response.ports)):
        yield f"It has {port_mismatch(design, response)}. Give one for each of design.ports."
    elif len(positions) and np.abs(response.positions - positions).max() > _SNAPPING * design.wavelength:
        yield f"Its positions are not the design's. Give design.{name}, in metres and in the same order."
    if not response.surrounds:
        yield "Its patterns do not cover the upper hemisphere. Give theta from 0 to 90 or more, and a full turn of phi."
    if not np.abs(response.distinct_patterns).max():
        yield "Its patterns are zero everywhere."
    if (response.network is not None) != solver.gives_s_matrix():
        yield f"It has {'no' if response.network is None else 'an'} S-matrix, but gives_s_matrix() says otherwise."


def _unphysical(design: ArrayDesign, response: ArrayResponse, max_loss: float) -> Iterator[str]:
    if _is_phased_about_the_origin(design, response):
        yield (
            "Its patterns seem to be phased about the origin. Phase each about its own port's position r, "
            "by multiplying it by exp(-j k u.r)."
        )
        return  # The power balance would be wrong too, for this reason alone.
    if _has_the_opposite_time_convention(response):
        yield (
            "Power balances far better with its patterns conjugated. Time must vary as exp(+j omega t), "
            "for the patterns and for the S-matrix. Patterns in the reverse order of the ports look like this too."
        )
    checks = physical_checks(response)
    if response.s is None:  # Uncoupled patterns may overlap, so only one port at a time must balance.
        alone = np.array([radiation_matrix(response, each).diagonal().real for each in response.frequencies])
        checks = replace(checks, excess_power=max(alone.max() - 1, 0.0))
    yield from checks.concerns()
    if (checks.missing_power or 0) > max_loss:
        yield (
            f"Some weights lose {checks.missing_power:.0%} of their power. Scale each pattern so that its squared "
            "magnitude is realized gain, and cover the whole sphere unless the ground is infinite. "
            "If the loss is real, raise max_loss."
        )


def _is_phased_about_the_origin(design: ArrayDesign, response: ArrayResponse) -> bool:
    """Identical elements have nearly the same pattern about their own positions, and so add in phase.

    Where ports are turned differently, what adds in phase is each pattern's part along its textbook one.
    """
    if np.ptp(response.positions, axis=0).max() < 0.1 * SPEED_OF_LIGHT / response.frequencies[0]:
        return False
    directions = from_angles(np.arange(10, 70, 10)[:, None], np.arange(0, 360, 45)).reshape(-1, 3)
    fields = response.local_fields(directions, response.frequencies[0])
    if design.has_turned_ports:
        textbook = ideal_fields(design, directions, response.frequencies[0])
        fields = (fields * textbook.conj()).sum(axis=-1, keepdims=True)
    phase = position_phase(response.frequencies[0], response.positions, directions)[..., None]
    as_given, *with_phase_removed = (squared((fields * turn).sum(axis=0)).sum() for turn in (1, phase, phase.conj()))
    return bool(max(with_phase_removed) > as_given)


def _has_the_opposite_time_convention(response: ArrayResponse) -> bool:
    """Only coupling shows this, through the power balance, and that hardly depends on the S-matrix's own phase."""
    if response.s is None:
        return False
    conjugated, s = replace(response, patterns=response.distinct_patterns.conj()), response.s[0]
    otherwise = min(_imbalance(conjugated, s), _imbalance(conjugated, s.conj()))
    return _imbalance(response, s) > max(_BALANCED, 2 * otherwise)


def _imbalance(response: ArrayResponse, s: Complex) -> float:
    """The range of the eigenvalues of B + S^H S at the lowest frequency. Without loss, all of them are 1."""
    return float(np.ptp(np.linalg.eigvalsh(radiation_matrix(response, response.frequencies[0]) + s.conj().T @ s)))
