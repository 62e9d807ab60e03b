"""Making a design ready to solve, with every check that needs no solution."""

from collections.abc import Iterator
from contextlib import contextmanager

from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.base.errors import InputError, SolverError
from array_model.base.text import listed
from hfss_bridge.hfss.messages import Solution, SolveRequest, TooNearBoundary, UnusableGeometry
from hfss_bridge.hfss.scripting.components import place_components
from hfss_bridge.hfss.scripting.desktop import Aedt, Hfss
from hfss_bridge.hfss.scripting.enclosure import check_clearance, open_sides, part_boxes, require_open_boundary
from hfss_bridge.hfss.scripting.message_window import NewErrors
from hfss_bridge.hfss.scripting.rebuilding import rebuild, unusable
from hfss_bridge.hfss.scripting.setups import Choice, choose_solution, make_solution
from hfss_bridge.hfss.scripting.solving import cores_notes
from hfss_bridge.hfss.scripting.sources import Sources, drive_all, require_network_solution, required_sources
from hfss_bridge.hfss.scripting.variables import read_variables, set_variables

_AT_THE_PORT = "<-Port Location->"


def prepare(aedt: Aedt, hfss: Hfss, request: SolveRequest) -> Solution:
    """Give the design its layout, solution, sphere and sources. After this, only solving and exporting can fail."""
    if request.generated:
        choice, ports, notes = Choice(None, None, request.frequencies), request.ports, list[str]()
    elif request.parameters:
        wavelength = SPEED_OF_LIGHT / min(_check_users_design(hfss, request).frequencies)
        since_rebuild = NewErrors(aedt.native, hfss.project_name, hfss.design_name)
        ports, notes = _apply_parameters(hfss, since_rebuild, request, wavelength)
        # Only now, since the frequencies of a setup or a sweep may follow a variable.
        choice = choose_solution(hfss, request)
    else:
        choice = _check_users_design(hfss, request)
        ports, notes = _apply_layout(hfss, request, SPEED_OF_LIGHT / min(choice.frequencies))
    setup, sweep = make_solution(hfss, choice, request)
    sphere = _add_sphere(hfss, *request.sphere)
    sources = required_sources(hfss)
    drive_all(hfss, sources)
    _set_phase_centres(aedt, hfss, sources)
    errors = NewErrors(aedt.native, hfss.project_name, hfss.design_name)
    if hfss.validate_simple() != 1:
        what = "the design does not pass HFSS > Validation Check"
        raise unusable(since_rebuild, what) if request.parameters else errors.failure(what)
    usual = () if sources.elements == sources.ports and not sources.others else sources.elements
    all_notes = (*choice.notes, *notes, *cores_notes(hfss, request.cores))
    return Solution(setup, sweep, choice.frequencies, sphere, sources.ports, ports or usual, usual, all_notes)


def _check_users_design(hfss: Hfss, request: SolveRequest) -> Choice:
    """Gives what to solve, or refuses with all that must change, so that the user need not find fault after fault."""
    faults: list[str] = []
    with _collecting(faults):
        if request.component:
            require_network_solution(hfss)
        else:
            _chosen_ports(required_sources(hfss), request)
    with _collecting(faults):
        require_open_boundary(hfss)
    with _collecting(faults):
        choice = choose_solution(hfss, request)
    if request.variables:
        with _collecting(faults):
            read_variables(hfss, list(request.variables))
    if faults:
        raise InputError("\n".join(faults))
    return choice


@contextmanager
def _collecting(faults: list[str]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults.append(str(error))


def _chosen_ports(sources: Sources, request: SolveRequest) -> tuple[str, ...]:
    ports = sources.chosen(request.ports, "solver.ports") or sources.elements
    count, each = len(request.positions), request.ports_per_element
    if count and len(ports) != count * each:
        raise InputError(
            f"solver.ports: the design has {len(ports)} sources for {count} elements; list a variable for each "
            f"element in solver.variables, or {'a source' if each == 1 else 'two sources'} for each in solver.ports, "
            f"from {listed(sources.ports, 64)}"
            + ". If each has two, say which in solver.pairs"
            * (len(ports) == 2 * count)
        )
    return ports


def _place_components(hfss: Hfss, request: SolveRequest) -> tuple[str, ...]:
    """Gives the sources of the copies, or none if the request has no component."""
    if request.component is None:
        return ()
    count = len(request.positions)
    added = place_components(hfss, request.component, request.positions, request.orientations)
    if len(added) != count * request.ports_per_element:
        raise InputError(
            f"solver.component: {count} copies of {request.component.name} add {len(added)} sources; "
            'give the component exactly one port, or give it two and set solver.pairs = "nearest"'
        )
    return added


def _apply_layout(hfss: Hfss, request: SolveRequest, wavelength: float) -> tuple[tuple[str, ...], list[str]]:
    """Move or insert the elements. Gives the sources to use, none meaning the usual ones, and notes."""
    before, notes = part_boxes(hfss) if request.positions else {}, []
    if request.component:
        ports = _place_components(hfss, request)
        return ports, check_clearance(before, part_boxes(hfss), wavelength)
    if request.positions:
        set_variables(hfss, request.variables)
        notes += check_clearance(before, part_boxes(hfss), wavelength)
    return _ports_in_use(hfss, request, notes)


def _apply_parameters(
    hfss: Hfss, errors: NewErrors, request: SolveRequest, wavelength: float
) -> tuple[tuple[str, ...], list[str]]:
    """As ``_apply_layout``, with the parameters set too. Values that will not do raise ``UnusableGeometry``."""
    before = part_boxes(hfss)
    rebuild(hfss, errors, request.variables, request.parameters)
    placed = _place_components(hfss, request)
    try:
        notes = check_clearance(before, part_boxes(hfss), wavelength, open_sides(hfss), "the ranges under [vary]")
    except TooNearBoundary as error:
        raise UnusableGeometry(str(error)) from error
    return (placed, notes) if placed else _ports_in_use(hfss, request, notes)


def _ports_in_use(hfss: Hfss, request: SolveRequest, notes: list[str]) -> tuple[tuple[str, ...], list[str]]:
    """The sources to use, none meaning the usual ones, and the notes with those on the other sources."""
    sources, notes = required_sources(hfss), list(notes)
    ports = _chosen_ports(sources, request)
    if not request.ports and (modes := [name for name in sources.ports if name not in ports]):
        notes.append(f"The higher modes {listed(modes)} are matched loads. List them in solver.ports to drive them.")
    if sources.others:
        notes.append(f"The sources {listed(sources.others)} are not ports, and are switched off.")
    return ports if request.ports else (), notes


def _set_phase_centres(aedt: Aedt, hfss: Hfss, sources: Sources) -> None:
    """Put each at its port. From 2024 R2 a failure is harmless, as the index then states the ports' locations."""
    # PyAEDT's own call would also name the sources that are not ports, and hide a failure.
    ports = [name for name in dict.fromkeys(hfss.ports) if name not in sources.others]
    try:
        hfss.oboundary.SetPhaseCenterPerPort([[f"NAME:{name}", "Coordinate System:=", _AT_THE_PORT] for name in ports])
    except Exception as error:
        if aedt.desktop.aedt_version_id[:6] == "2024.1":
            raise SolverError(
                "the far-field phase centres could not be put at the ports, and without that 2024 R1 exports no "
                "positions; use a later release"
            ) from error


def _add_sphere(hfss: Hfss, last_theta: float, theta_step: float, phi_step: float) -> str:
    sphere = hfss.insert_infinite_sphere(
        definition="Theta-Phi",
        theta_start=0,
        theta_stop=last_theta,
        theta_step=theta_step,
        phi_start=-180,
        phi_stop=180,
        phi_step=phi_step,
        name="mlaas_sphere",
    )
    return str(sphere.name)
