"""What every solver offers."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar, get_args

import numpy as np
from pydantic.fields import FieldInfo

from array_model.base.errors import InputError, SolverError
from array_model.base.spec import InputPath, Spec
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Monopole, Patch, Resonator
from array_model.geometry.parameter_space import ParameterSpace
from array_model.response import ArrayResponse
from array_model.response.checks import overfed_ports, physical_checks

ProgressCallback = Callable[[str], None]
Solve = Callable[[ArrayDesign, Path], ArrayResponse]
Receive = Callable[[ArrayDesign, ArrayResponse], ArrayResponse]
_IS_INPUT = "a solver's input file"
InputFile = Annotated[InputPath, _IS_INPUT]
"""The type of a key that names a file, relative to the project file, whose content decides the result."""
# ``say`` is the name that the progress callback was released under.
_CALLBACK_NAMES = ("progress", "say")
# Far beyond what a coarse mesh does, and what real exports show: data this bad would mislead every later step.
_RECIPROCITY, _PASSIVITY, _EXCESS_POWER = 0.1, 1.1, 0.5
_Returned = TypeVar("_Returned")


class Solver(Spec):
    """A project's ``[solver]`` table, which knows how to solve. A subclass needs ``label``, ``check`` and ``solve``.

    Each annotated attribute is a key of the table. The default of ``name`` is what projects call the solver.

    Bad input raises ``InputError``, with a message that starts with the project-file key at fault.
    Everything else that goes wrong raises ``SolverError``.
    """

    name: str

    label: ClassVar[str]
    """Where the figures come from, to complete "Figures from ..."."""
    full_wave: ClassVar[bool] = True
    """Whether a solve is a full-wave simulation, and so counts as one."""
    idealised: ClassVar[bool] = False
    """Whether patterns are textbook ones, which know nothing of coupling or of the platform."""
    takes_any_placement: ClassVar[bool] = False
    """Whether it knows of turned elements, two ports to an element and monopoles, and builds or itself refuses them."""
    operational: ClassVar[frozenset[str]] = frozenset()
    """The keys that do not change results, and so may change while a run is resumed."""
    if_input_changed: ClassVar[str] = ""
    """Advice to follow "... has changed", where a change to the first of ``inputs`` refuses a run."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for name in ("solve", "prepare", "session"):
            if inspect.isfunction(method := inspect.getattr_static(cls, name)) and not hasattr(method, "_adapted"):
                setattr(cls, name, _adapted(method, name))

    @abstractmethod
    def check(self, design: ArrayDesign) -> None:
        """Refuse, quickly and without writing anything, a design that this solver cannot solve."""

    def check_machine(self) -> None:
        """Refuse a machine that lacks what solving needs. Not asked of one that only sends its work to a cluster."""

    @abstractmethod
    def solve(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayResponse:
        """Solve one layout at all its frequencies, with ports in the order of ``design.ports``.

        ``folder`` is this layout's own. It may not exist yet, or may hold what a killed solve of the same
        layout left. ``progress`` shows the user a line of text.
        """

    def with_parameters(self, space: ParameterSpace, unused: Sequence[str]) -> "Solver":
        """The solver for a project that varies parameters. No expression uses those that are ``unused``."""
        if unused:
            raise InputError(
                f'vary.parameters.{unused[0]}: is not used; write "= {unused[0]}" in place of a number in [element], '
                "[platform] or array.spacing, or remove it"
            )
        return self

    def keep_inputs(self, folder: Path) -> None:
        """Copy whatever the user may edit while the run goes on. Done until something has been solved."""

    def prepare(self, design: ArrayDesign, folder: Path, progress: ProgressCallback) -> ArrayDesign:
        """Fill in what the project left to the solver, such as dimensions or positions. Done once per run."""
        return design

    @contextmanager
    def session(self, folder: Path, progress: ProgressCallback) -> Iterator[Solve]:
        """Hold what several solves share, such as a licence. Entered only if there is something to solve."""
        # By position, since a solver may give its arguments any names.
        yield lambda design, own_folder: self.solve(design, own_folder, progress)

    def lattice(self, design: ArrayDesign) -> tuple[float, float] | None:
        """Steps in metres of which x and y must be whole multiples in a planar layout, if there are any."""
        return None

    def shared_among(self, workers: int) -> tuple["Solver", int]:
        """How to use so many workers on one machine: the solver to run, and how many layouts at once."""
        return self, workers

    def for_workers(self, folder: Path) -> tuple["Solver", Receive]:
        """The solver to send to other processes or machines, and what the run does to each response that returns."""
        return self, lambda design, response: response

    def discard(self, folder: Path) -> None:
        """Delete the bulky files in a layout's folder. Called only once its response is safely stored."""

    def gives_s_matrix(self) -> bool:
        """Whether responses will have an S-matrix."""
        return True

    def inputs(self) -> list[Path]:
        """The files whose content decides the result. A run is refused once they have changed.

        By default, those in the keys of type ``InputFile``.
        """
        values = [getattr(self, key) for key, field in type(self).model_fields.items() if _holds_inputs(field)]
        listed = [each for value in values for each in (value if isinstance(value, list | tuple) else [value])]
        return [each for each in listed if isinstance(each, Path)]


def _holds_inputs(field: FieldInfo) -> bool:
    def is_marked(annotation: Any) -> bool:
        return annotation == _IS_INPUT or any(map(is_marked, get_args(annotation)))

    return _IS_INPUT in field.metadata or is_marked(field.annotation)


@contextmanager
def open_session(solver: Solver, folder: Path, progress: ProgressCallback) -> Iterator[Solve]:
    """The solver's session, refusing whatever it returns that is not a response."""
    with solver.session(folder, progress) as solve:
        yield lambda design, own_folder: _returned(solve(design, own_folder), ArrayResponse, solver, "solve")


def _adapted(method: Callable[..., Any], name: str) -> Callable[..., Any]:
    """The method, taking its progress callback by position or by either name, whatever it calls it itself."""
    place = 2 if name == "session" else 3
    own = next(iter(list(inspect.signature(method).parameters.values())[place:]), None)
    is_keyword_only = own is not None and own.kind in (own.KEYWORD_ONLY, own.VAR_KEYWORD)
    own_name = "say" if own is None or own.kind == own.VAR_KEYWORD else own.name

    @wraps(method)
    def call(*args: Any, **kwargs: Any) -> Any:
        callbacks = [*args[place : place + 1], *(kwargs.pop(each) for each in _CALLBACK_NAMES if each in kwargs)]
        if len(callbacks) > 1:
            raise InputError("progress: is given twice, also as say; remove one")
        if callbacks and (is_keyword_only or len(args) < place):
            kwargs[own_name] = callbacks.pop()
        result = method(*args[:place], *callbacks, *args[place + 1 :], **kwargs)
        return _returned(result, ArrayDesign, args[0], name) if name == "prepare" else result

    vars(call)["_adapted"] = True
    return call


def _returned(value: Any, kind: type[_Returned], solver: Solver, method: str) -> _Returned:
    # Not a ``SolverError``: that would be tried again, and a mistake in a program does not go away.
    if not isinstance(value, kind):
        found = "None" if value is None else f"an object of type {type(value).__name__}"
        raise InputError(f"solver: {type(solver).__name__}.{method} returned {found}; return an mlaas.{kind.__name__}")
    return value


def require_geometry(design: ArrayDesign, solver: str) -> None:
    """Refuse a project that leaves out the element or the layout, for a solver that builds both."""
    if design.element is None:
        raise InputError(f'element: the {solver} solver needs one; add [element] with, say, type = "dipole"')
    if not len(design.positions):
        raise InputError(f"array: the {solver} solver needs a layout; add [array] with count, grid or file")


def require_placement(solver: Solver, design: ArrayDesign) -> None:
    """Refuse turned elements, two ports to an element and monopoles, for a solver that would overlook them."""
    if solver.takes_any_placement:
        return
    advice = "or use another solver. A solver that does build them says so with takes_any_placement = True"
    if design.element is not None and (design.ports_per_element > 1 or isinstance(design.element, Monopole)):
        raise InputError(
            f'element.type: the {solver.name} solver does not build "{design.element.type}" elements; change the type, '
            + advice
        )
    if design.is_turned:
        raise InputError(
            f"array: the {solver.name} solver does not build turned elements; leave them unturned, {advice}"
        )


def require_standing(design: ArrayDesign) -> None:
    """Refuse patches, resonators and monopoles that do not stand upright on a ground, for a solver that builds them."""
    element = design.element
    if not isinstance(element, Patch | Resonator | Monopole):
        return
    if isinstance(element, Monopole) and design.platform.ground == "none":
        raise InputError('platform.ground: a monopole is fed against a ground; set ground = "infinite"')
    if len(tilted := np.flatnonzero(design.frames[:, 2, 2] != 1)):
        raise InputError(
            f"array: element {tilted[0] + 1} is tilted, but a {element.type} stands upright on the ground plane; "
            "make its theta 0, or use dipoles"
        )
    if len(raised := np.flatnonzero(design.positions[:, 2])):
        raise InputError(
            f"array: element {raised[0] + 1} does not stand on the ground plane, as a {element.type} must; make its z 0"
        )


def require_physical(design: ArrayDesign, response: ArrayResponse) -> None:
    """Refuse a full-wave response that cannot be this design's, or any passive array's."""
    if len(design.ports) not in (0, len(response.ports)):
        raise SolverError(f"it gave {port_mismatch(design, response)}")
    if not np.abs(response.distinct_patterns).max():
        raise SolverError("it gave patterns that are zero everywhere")
    checks = physical_checks(response)
    limits = (checks.reciprocity, _RECIPROCITY), (checks.passivity, _PASSIVITY), (checks.excess_power, _EXCESS_POWER)
    if any((found or 0) > limit for found, limit in limits):
        fault = overfed_ports(response)[1]
        raise SolverError(f"its data are unphysical{fault and ': ' + fault}. {' '.join(checks.concerns())}")


def port_mismatch(design: ArrayDesign, response: ArrayResponse) -> str:
    """The ports that a response has and those that it should have, in words."""
    each = " of two ports each" if design.ports_per_element == 2 else ""
    return f"{len(response.ports)} ports for {len(design.positions)} elements{each}"
