"""Giving the user's design other values of its variables, and telling whether it is still the same antenna."""

from contextlib import suppress

import numpy as np

from array_model.base.errors import InputError, SolverError
from array_model.base.text import listed
from hfss_bridge.hfss.messages import Assignment, LicenceUnavailable, UnusableGeometry
from hfss_bridge.hfss.scripting.definitions import expressions
from hfss_bridge.hfss.scripting.desktop import Hfss
from hfss_bridge.hfss.scripting.enclosure import part_boxes
from hfss_bridge.hfss.scripting.message_window import NewErrors
from hfss_bridge.hfss.scripting.sources import sources_of
from hfss_bridge.hfss.scripting.variables import redefine, set_variables


def unusable(errors: NewErrors, what: str) -> SolverError | UnusableGeometry:
    """The error to raise for values that HFSS objects to, with its reasons. A missing licence is not their fault."""
    error = errors.failure(what)
    return error if isinstance(error, LicenceUnavailable) else UnusableGeometry(str(error))


def rebuild(hfss: Hfss, errors: NewErrors, lengths: dict[str, float], parameters: dict[str, Assignment]) -> None:
    """Set the variables, and refuse values that HFSS does not take, or that change which ports there are.

    An error message alone refuses nothing, since it may be about another design, or about the moment between setting
    the design's variables and the project's. A part that could not be rebuilt fails the Validation Check.
    """
    before = sources_of(hfss).ports
    try:
        set_variables(hfss, lengths, parameters)
    except InputError:
        raise
    except Exception as error:
        # Without a reason from AEDT, the fault may well be ours.
        if not errors.of_the_project():
            raise
        raise unusable(errors, "HFSS cannot rebuild the model") from error
    after = sources_of(hfss).ports
    if lost := [port for port in before if port not in after]:
        raise unusable(errors, f"the design loses the port {listed(lost)}")
    if gained := [port for port in after if port not in before]:
        raise UnusableGeometry(f"the design gains the port {listed(gained)}, and all of a run must have the same")


def largest_moves(hfss: Hfss, nudges: dict[str, Assignment]) -> dict[str, float]:
    """How far, in metres, any side of any part moves as each variable alone is changed.

    A variable is left out if parts come or go, or HFSS objects. The design may be spoilt, so it must be a copy.
    """
    moves, former = {}, expressions(hfss)
    for name, nudge in nudges.items():
        before = part_boxes(hfss)
        with suppress(Exception):
            set_variables(hfss, {}, {name: nudge})
            if (after := part_boxes(hfss)).keys() == before.keys():
                moves[name] = max((float(np.abs(after[part] - before[part]).max()) for part in before), default=0.0)
        with suppress(Exception):
            redefine(hfss, {name: former[name]})
    return moves
