"""Trying a project's parameters on a copy of the user's design, so that every fault shows before any solve."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from array_model.base.errors import InputError
from array_model.base.text import listed
from array_model.geometry.design import ArrayDesign
from array_model.geometry.platform import Platform
from hfss_bridge.hfss.files.attempts import Attempt
from hfss_bridge.hfss.files.projects import unused_variables
from hfss_bridge.hfss.files.variable_units import keep_units
from hfss_bridge.hfss.messages import Nudges, UnusableGeometry, Variable
from hfss_bridge.hfss.parameters import VariedParameters
from hfss_bridge.hfss.scripting import steps
from hfss_bridge.hfss.scripting.enclosure import SAME
from hfss_bridge.hfss.session import Session


def survey_parameters(session: Session, design: ArrayDesign, *, has_layout: bool) -> dict[str, float]:
    """The parameters, with the design's present value for each that is one of its variables.

    design: with the layout that the user drew, if variables hold one. has_layout: whether the project gives its own.
    """
    varied = session.settings.varied
    assert varied is not None
    with session.trial_copy() as attempt:
        known = session.step(steps.list_variables, attempt).parameters
        varied.require_fit(known, has_layout=has_layout)
        variables = {name: known[name] for name in varied.ranges if name in known}
        present = dict(design.parameters) | {name: varied.present_value(name, each) for name, each in variables.items()}
        _require_solvable(session, attempt, replace(design, parameters=present))
        notes = [note for name, each in variables.items() for note in varied.notes(name, each)]
        notes += _about_idle_variables(session, attempt, varied, variables)
    if len(varied.unused) < len(varied.ranges) and (design.element is not None or design.platform != Platform()):
        notes.append(_about_unbuilt_tables([name for name in varied.ranges if name not in variables]))
    session.show(notes)
    keep_units(session.folder, {name: each.unit for name, each in variables.items()})
    return present


def _about_unbuilt_tables(others: list[str]) -> str:
    """others: the parameters that are no variables."""
    note = "[element] and [platform] are not built in your own design, so an expression there changes no part of it."
    return note + f" It has no variable {listed(others)}, which can change only the positions." * bool(others)


def _require_solvable(session: Session, attempt: Attempt, design: ArrayDesign) -> None:
    """A fault of the design itself would later be taken for that of one geometry after another."""
    if session.settings.component:
        # Only the most central copy, since the others may not fit for reasons that other values mend.
        distances = np.linalg.norm(design.positions - design.positions.mean(axis=0), axis=1)
        design = design.moved(design.positions[distances.argmin()])
    try:
        session.make_ready(attempt, session.settings.solve_request(design))
    except UnusableGeometry as error:
        raise InputError(f"solver.design: with the values that it has now, {error}") from error


def _about_idle_variables(
    session: Session, attempt: Attempt, varied: VariedParameters, variables: Mapping[str, Variable]
) -> list[str]:
    """Refuse those that nothing uses. Any other may set a material, say, which no outline shows."""
    nudged = {name: varied.nudged_value(name, each) for name, each in variables.items() if name in varied.unused}
    moves = session.step(steps.try_variables, attempt, Nudges(varied.assignments(nudged))).variables
    idle = [name for name, metres in moves.items() if metres < SAME]
    if unused := unused_variables(attempt.project, idle):
        remedy = "nothing in the design uses this variable; use it there and save, or remove it here"
        raise InputError("\n".join(f"vary.parameters.{name}: {remedy}" for name in unused))
    if not idle:
        return []
    return [
        f"No part's extent follows {listed(idle, 40)}. That is as it should be for a slot, a material, a port or a "
        "lumped element."
    ]
