"""What a run folder keeps as JSON. ``docs/run-folder.md`` describes the format.

Fields may be added with defaults. Any other change needs a new ``FORMAT_VERSION`` and a migration.
"""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator

from array_model.base.arrays import Complex, Real
from array_model.geometry.design import UNLIMITED, Room
from array_model.goal.beam_figures import BeamFigures
from surrogate.prediction import Accuracy

FORMAT_VERSION = 2


def _as_complex(value: Any) -> Complex:
    return value if isinstance(value, np.ndarray) else np.array(value, dtype=float).view(complex)[..., 0]


Positions = Annotated[
    Real,
    PlainValidator(lambda value: np.array(value, dtype=float).reshape(-1, 3)),
    PlainSerializer(lambda value: value.tolist()),
]
Weights = Annotated[
    Complex,
    PlainValidator(_as_complex),
    PlainSerializer(lambda value: np.stack([value.real, value.imag], axis=-1).tolist()),
]
Step = Literal["given", "start", "sample", "refine", "explore", "probe", "recovered"]
Stop = Literal[
    "done", "goals", "budget", "hours", "no_progress", "exhausted", "interrupted", "solver_failure", "bad_input"
]


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, populate_by_name=True)


class SolverTraits(Record):
    """What a report needs to know of a solver, as in ``Solver``, so that a run opens where a plug-in is missing."""

    label: str
    full_wave: bool
    idealised: bool


class Manifest(Record):
    """``run.json``. project: as given, in SI units. prepared_*: as the solver tuned or read them.

    orientations: of the layout's elements, as in ``ArrayDesign``. They are the same in every trial.
    patience_from: trials before this number do not count toward giving up; set when a budget is raised.
    """

    format_version: int
    name: str
    seed: int
    project: dict[str, Any]
    layout: Positions
    inputs: dict[str, str]
    orientations: Positions = Field(default_factory=lambda: np.zeros((1, 3)))
    solver_traits: SolverTraits | None = None
    prepared_element: dict[str, Any] | None = None
    prepared_positions: Positions | None = None
    prepared_room: Room = UNLIMITED
    prepared_parameters: dict[str, float] = {}
    patience_from: int = 0
    stopped: Stop | None = None
    failure: str | None = None


class Proposal(Record):
    """``proposal.json``: a layout to simulate, and what was expected of it. Written before its simulation.

    model: what ``predicted`` came from. held_out_db: each surrogate's error, where they were compared.
    trust_radius: in wavelengths, of a refinement. parameters: their values, as in ``ArrayDesign``.
    after: with parameters, how many trials the run had when the batch that this belongs to was proposed.
    """

    step: Step
    positions: Positions
    parameters: dict[str, float] = {}
    after: int = 0
    weights: Weights | None = None
    model: str | None = None
    predicted: list[BeamFigures] | None = None
    held_out_db: dict[str, float] = {}
    trust_radius: float | None = Field(None, alias="reach")
    seconds: float = 0.0


class Validation(Record):
    """``validation.json``: the best weights for a simulated layout, and their figures on that simulation.

    format_version: that of the figures. A run that was begun in one format may be continued in a later one.
    weights_by_frequency: (F, B, N), where each of the project's frequencies has its own. ``weights`` are the first.
    subarrays: from ``feed.file``, the name of each port's sub-array and its fixed share.
    """

    format_version: int = 1
    ports: tuple[str, ...]
    positions: Positions
    weights: Weights
    figures: list[BeamFigures]
    accuracy: Accuracy | None = None
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    weights_by_frequency: Weights | None = None
    subarrays: tuple[tuple[str, ...], Weights] | None = None

    @property
    def all_weights(self) -> Complex:
        """(B, N) or (F, B, N), as ``assess`` takes them."""
        return self.weights if self.weights_by_frequency is None else self.weights_by_frequency


class Failure(Record):
    """``failure.json``: why each attempt to simulate a layout failed."""

    reasons: list[str]
    seconds: float = 0.0


class FrontPoint(Record):
    """cost: the null-to-null beamwidth in degrees, or the number of elements that are on."""

    positions: Positions
    weights: Weights
    cost: float
    figures: BeamFigures


class Front(Record):
    """``front.json``. after: how many trials the run had when this was found.

    format_version: that of the figures.
    """

    format_version: int = 1
    against: Literal["beamwidth", "count"]
    is_predicted: bool
    after: int
    points: list[FrontPoint]
