"""Refusing searches over positions that would lose track of how the elements are turned."""

import numpy as np

from array_model.base.errors import InputError
from array_model.geometry.design import ArrayDesign
from mlaas.project.job import Job
from mlaas.project.layouts import project_design
from surrogate.ports import PortKinds, Ports
from surrogate.training_set import NEEDS_ONE_KIND


def check_orientations(job: Job) -> None:
    """For a job whose elements move. A layout of another count repeats the project's orientations, or its first few."""
    project, own = job.project, Ports.of(job.design)
    if project.surrogate.model == "base_element" and len(PortKinds.among([own])) > 1:
        raise InputError(f'surrogate.model: {NEEDS_ONE_KIND}; use "circuit", or "auto"')
    if (job.design.frames == job.design.frames[0]).all():
        return
    if np.ptp(job.design.frames[:, :, 2], axis=0).max() > 1e-9:
        raise InputError(
            "vary.positions: moves elements in a plane, which would take these off their curved surface; "
            "remove it, or vary array.spacing as a parameter"
        )
    if project.vary.count:
        _check_counts(job, "vary.count", range(project.vary.count[0], project.vary.count[1] + 1))
    if sample_count := project.surrogate.sample_count:
        _check_counts(job, "surrogate.sample_count", range(sample_count, sample_count + 1))


def _check_counts(job: Job, key: str, counts: range) -> None:
    if job.project.array.count is None:
        raise InputError(
            f"{key}: the elements are not all turned alike, and [array] does not say how another number of them would "
            "be; remove it, or give a row with count and sequential_rotation"
        )
    for count in counts:
        ports = Ports.of(job.design.moved(np.zeros((count, 3))))
        if not ports.are_turned_like(Ports.of(_generated(job, count))):
            raise InputError(
                f"{key}: with {count} elements, the rotations would not go on as those in [array] do; "
                "remove it, or start from a row whose count is a multiple of 4"
            )
        # A model that learns from this layout alone would be asked about ports that it has never seen.
        if job.project.solver.full_wave and PortKinds.among([ports]).lacks(Ports.of(job.design)).any():
            raise InputError(f"{key}: {count} elements are too few to have each of the array's rotations; raise it")


def _generated(job: Job, count: int) -> ArrayDesign:
    array = job.project.array.model_copy(update={"count": count})
    return project_design(job.project.model_copy(update={"array": array}), None)
