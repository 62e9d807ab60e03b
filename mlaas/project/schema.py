"""Every key of a project file. ``docs/project-file.md`` explains them."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, SerializeAsAny, ValidationInfo, field_validator, model_validator

from array_model.analysis.thermal import Cooling
from array_model.base.arrays import SPEED_OF_LIGHT
from array_model.base.spec import Angle, Count, Frequency, InputPath, Number, OneOrMore, Spec, named, unit_name
from array_model.geometry.elements import Element
from array_model.geometry.parameter_space import ParameterSpace
from array_model.geometry.parameters import MOST_PARAMETERS, Parameter
from array_model.geometry.platform import Platform
from array_model.goal import Goal
from array_model.goal.aim import Phi
from array_model.goal.beam import Beam, Radius
from hfss_bridge.catalog import solver_class, solver_names
from hfss_bridge.solver import Solver
from mlaas.project.array_table import ArrayTable, Ports
from mlaas.project.bands import MOST_FREQUENCIES, with_bands_listed
from mlaas.project.feed_table import FeedTable
from mlaas.project.scan import MOST_BEAMS, Scan
from optimizers.algorithms.population import PopulationSettings
from optimizers.excitation import Mode
from optimizers.layout import methods as layout_methods
from optimizers.layout.thinning import ThinningRules
from optimizers.spaces.rules import PositionRules
from optimizers.weights import methods

Frequencies = Annotated[OneOrMore[Frequency], Field(max_length=MOST_FREQUENCIES), BeforeValidator(with_bands_listed)]
Positive = Annotated[Number, Field(gt=0)]
Deviation = Annotated[Number, Field(ge=0, le=90)]


class Vary(Spec):
    excitation: Mode = "uniform"
    positions: PositionRules | None = None
    count: tuple[Ports, Ports] | None = None
    thinning: ThinningRules | None = None
    dynamic_range: Positive | None = None
    phase_bits: Annotated[Count, Field(le=16)] | None = None
    attenuator_step: Positive | None = None
    parameters: Annotated[dict[str, Parameter], Field(max_length=MOST_PARAMETERS)] | None = None
    constraints: Annotated[OneOrMore[str], Field(max_length=100)] | None = None

    @field_validator("parameters", "constraints", mode="before")
    @classmethod
    def _none_if_empty(cls, value: Any) -> Any:
        """As they are once every line has been made a comment."""
        return None if value in ([], {}) else value

    @model_validator(mode="after")
    def _is_consistent(self) -> "Vary":
        for key, mode in (("dynamic_range", "amplitude"), ("attenuator_step", "amplitude"), ("phase_bits", "phase")):
            if getattr(self, key) is not None and self.excitation not in (mode, "complex"):
                raise ValueError(f'{key} needs excitation = "{mode}" or "complex"; change that, or remove it')
        if self.thinning and (self.positions or self.excitation != "uniform"):
            raise ValueError("thinning switches the equal elements of a fixed layout; remove positions and excitation")
        if self.count and (self.positions is None or not 2 <= self.count[0] <= self.count[1]):
            raise ValueError("count = [fewest, most] needs positions to vary too, and at least two elements")
        if self.constraints and not self.parameters:
            raise ValueError("constraints are inequalities between parameters; add [vary.parameters], or remove them")
        if self.parameters and (self.thinning or self.count):
            raise ValueError("parameters are varied for one set of elements; remove them, or thinning and count")
        return self

    @property
    def varies_more_than_parameters(self) -> bool:
        return bool(self.model_dump(exclude_defaults=True).keys() - {"parameters", "constraints"})

    def parameter_space(self, frequency: float, unit: str | None) -> ParameterSpace:
        """For a design frequency in Hz, and the project's ``unit`` if it states one."""
        wavelength, length_unit = SPEED_OF_LIGHT / frequency, unit_name(unit or "lambda")
        return ParameterSpace(self.parameters or {}, self.constraints or (), wavelength, length_unit, unit is not None)


class RegionTable(Spec):
    """With ``phi``, the cut in that plane; with ``theta``, the azimuth cut; otherwise all up to ``max_theta``."""

    phi: Phi | None = None
    max_theta: Annotated[Angle, Field(gt=0, le=180)] = 90.0
    theta: Annotated[Angle, Field(gt=0, lt=180)] | None = None
    elevation: Annotated[Angle, Field(gt=-90, lt=90)] | None = None
    span: tuple[Phi, Phi] | None = None

    @model_validator(mode="after")
    def _is_one_cut(self) -> "RegionTable":
        if len(cuts := [key for key in ("phi", "theta", "elevation") if getattr(self, key) is not None]) > 1:
            raise ValueError(f"{cuts[0]} and {cuts[1]} each give a cut; keep one")
        if self.max_theta != 90 and self.cut_theta is not None:
            raise ValueError(f"an azimuth cut has one theta; remove max_theta, or {cuts[0]}")
        if self.span is not None and not (cuts and 0 < self.span[1] - self.span[0] <= 360):
            raise ValueError("span is the part of a cut that counts; give phi or theta, and span as [lowest, highest]")
        return self

    @property
    def cut_theta(self) -> float | None:
        return self.theta if self.elevation is None else 90 - self.elevation


class Optimizer(Spec):
    weights: methods.WeightMethod = methods.Auto()
    layout: layout_methods.LayoutMethod = layout_methods.Auto()


class FrontTable(Spec):
    against: Literal["beamwidth", "count"]
    search: Annotated[PopulationSettings, BeforeValidator(named("method"))] | None = None

    @model_validator(mode="after")
    def _has_two_objectives(self) -> "FrontTable":
        if self.search and self.search.method in ("ga", "de"):
            raise ValueError(f'{self.search.method} has one objective; for a front use "pso", "nsga2" or "weighted"')
        return self


class SurrogateTable(Spec):
    model: Literal["auto", "circuit", "base_element", "none"] = "auto"
    neighbours: Annotated[int, Field(strict=True, ge=0, le=8)] = 1
    samples: Annotated[int, Field(strict=True, ge=0)] = 0
    sample_count: Annotated[Ports, Field(ge=2)] | None = None
    runs: tuple[InputPath, ...] = ()


class Budget(Spec):
    simulations: Annotated[Count, Field(le=100_000)] = 10
    hours: Positive | None = None
    patience: Count = 4
    licences: Count | None = None


class ReportTable(Spec):
    frequencies: Frequencies | tuple[()] = ()
    amplitude_error: Deviation = 0.0
    phase_error: Annotated[Angle, Field(ge=0, le=90)] = 0.0
    approximation: bool = False
    collection: Radius | None = None
    coverage: OneOrMore[Annotated[Number, Field(ge=0, le=100)]] | None = None


def _one_or_many(value: Any) -> Any:
    return [value] if isinstance(value, dict | Beam) else value


class Project(Spec):
    """A project file, in SI units. ``unit`` has been applied by the time that this exists."""

    frequency: Frequencies
    unit: str = "lambda"
    element: Element | None = None
    platform: Platform = Platform()
    array: ArrayTable = ArrayTable()
    feed: FeedTable = FeedTable()
    vary: Vary = Vary()
    beam: Annotated[tuple[Beam, ...], Field(max_length=MOST_BEAMS), BeforeValidator(_one_or_many)] = ()
    scan: Scan | None = None
    region: RegionTable | None = None
    goal: Goal = Goal()
    solver: SerializeAsAny[Solver]
    optimizer: Optimizer = Optimizer()
    surrogate: SurrogateTable = SurrogateTable()
    budget: Budget = Budget()
    report: ReportTable = ReportTable()
    front: FrontTable | None = None
    thermal: Cooling | None = None

    @field_validator("frequency")
    @classmethod
    def _are_distinct(cls, frequencies: tuple[float, ...]) -> tuple[float, ...]:
        if (np.diff(np.log(sorted(frequencies))) < 1e-5).any():
            raise ValueError("the same frequency is given twice; remove one")
        return frequencies

    @field_validator("solver", mode="before")
    @classmethod
    def _by_name(cls, table: Any, info: ValidationInfo) -> Any:
        if isinstance(table, Solver):
            return table
        name = table.get("name") if isinstance(table, dict) else None
        if not isinstance(name, str):
            given = "no name is given" if name is None else f"there is no solver with name = {name!r}"
            raise ValueError(f"{given}; under [solver], set name to one of {', '.join(solver_names())}")
        return solver_class(name).model_validate(table, context=info.context)

    @property
    def beams(self) -> tuple[Beam, ...]:
        """Those listed, then those of the scan; broadside if there are none."""
        return (*self.beam, *(self.scan.beams() if self.scan else ())) or (Beam(),)

    @property
    def solved_frequencies(self) -> tuple[float, ...]:
        """Those that goals hold at, then those that are only reported."""
        extra = [f for f in self.report.frequencies if not np.isclose(f, self.frequency, rtol=1e-5).any()]
        return (*self.frequency, *dict.fromkeys(extra))
