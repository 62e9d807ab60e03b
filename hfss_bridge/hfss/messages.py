"""What passes between a session and its worker. Lengths are in metres and frequencies in Hz."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from array_model.base.errors import InputError, SolverError
from array_model.geometry.design import Room


class LicenceUnavailable(SolverError):
    """AEDT says that it has no licence. This is the one failure that is waited for."""


class AedtEnded(SolverError):
    """Our own AEDT ended while it had nothing to do, so that the request can simply go to a new one."""


class TooNearBoundary(SolverError):
    """A layout brings elements too near the design's open boundary. Another layout may fit."""


class UnusableGeometry(InputError):
    """The user's design cannot be solved with these values of the parameters. AEDT is sound, and others may do."""


@dataclass(frozen=True)
class Target:
    """A design in a project file.

    design: the HFSS design's name; None for the project's only one.
    archive: an .aedtz from which the project is restored if it is not there yet.
    """

    project: Path
    design: str | None
    archive: Path | None = None


@dataclass(frozen=True)
class SurveyRequest:
    """names: the variables along x, and along y. Otherwise the elements are copies of ``component``."""

    names: tuple[tuple[str, ...], tuple[str, ...]]
    component: Path | None
    wavelength: float


@dataclass(frozen=True)
class Survey:
    """values: those of the variables. room: as in ``ArrayDesign``. notes: what the user should know, in sentences."""

    values: tuple[float, ...]
    room: Room
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Variable:
    """A variable of the design or of its project.

    value: in SI units. unit: AEDT's name for that of its definition; "" for none.
    obstacle: what keeps it from being varied. depends_on: the variables in its definition.
    """

    value: float = 0.0
    unit: str = ""
    obstacle: Literal["dependent", "array", "text", "read-only", "unit"] | None = None
    depends_on: tuple[str, ...] = ()


@dataclass(frozen=True)
class VariableList:
    """parameters: every variable that a parameter could name."""

    parameters: dict[str, Variable]


@dataclass(frozen=True)
class Assignment:
    """A parameter's value, for the variable of its name.

    value: in SI units of its ``kind``, such as "length". Without a kind, it is in whatever unit the variable has.
    is_required: whether there must be such a variable.
    """

    value: float
    kind: str | None
    is_required: bool = True


@dataclass(frozen=True)
class Nudges:
    """parameters: values to try, one at a time."""

    parameters: dict[str, Assignment]


@dataclass(frozen=True)
class Moves:
    """variables: how far any side of any part moved as each was tried. One that did more than that is left out."""

    variables: dict[str, float]


@dataclass(frozen=True)
class SolveRequest:
    """How a design of ours is made ready for one solve.

    setup: "Setup1", or "Setup1 : Sweep"; None for the design's only setup.
    frequencies: none for the setup's own.
    generated: whether we built the design, which then has no setup yet.
    max_delta_s, max_passes: for a setup that we add.
    rehearsal: whether a single pass takes the setup's place, once that has been checked.
    positions: x, y and z of each element; none for a design that is taken as it stands.
    component: a 3D component to insert at each position.
    variables: values for the design variables that hold the positions.
    ports: the sources to use; none for all.
    sphere: the last theta, and the steps of theta and phi, in degrees.
    parameters: values for other variables.
    orientations: as in ``ArrayDesign``; none if no element is turned.
    ports_per_element: how many sources each of the positions has.
    """

    setup: str | None
    frequencies: tuple[float, ...]
    generated: bool
    max_delta_s: float
    max_passes: int
    rehearsal: bool
    positions: tuple[tuple[float, float, float], ...]
    component: Path | None
    variables: dict[str, float]
    ports: tuple[str, ...]
    sphere: tuple[float, float, float]
    cores: int | None
    # The text of a request identifies stored solutions, also those of releases that had no parameters.
    parameters: dict[str, Assignment] = field(default_factory=dict, repr=False)
    orientations: tuple[tuple[float, float, float], ...] = field(default=(), repr=False)
    ports_per_element: int = field(default=1, repr=False)


@dataclass(frozen=True)
class Solution:
    """What a design that is ready will solve and export.

    sources: every mode or terminal that the design has.
    ports: those to use; none for all that HFSS exports. usual_ports: the same, had the user named none.
    notes: what the user should know of the choices made, in sentences.
    """

    setup: str
    sweep: str
    frequencies: tuple[float, ...]
    sphere: str
    sources: tuple[str, ...]
    ports: tuple[str, ...]
    usual_ports: tuple[str, ...]
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return f"{self.setup} : {self.sweep}"


@dataclass(frozen=True)
class Analysis:
    """listed: whether HFSS now lists the solution. errors: those it reported although the solve completed normally."""

    listed: bool
    errors: tuple[str, ...]
