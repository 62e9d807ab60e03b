"""The keys of ``[solver]`` for HFSS, which the solver and its sessions both read."""

from typing import Annotated

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from array_model.base.arrays import SPEED_OF_LIGHT, Real
from array_model.base.errors import InputError
from array_model.base.spec import Angle, Count, InputPath, Number, OneOrMore, Spec
from array_model.geometry.design import ArrayDesign
from array_model.geometry.parameters import Values
from hfss_bridge.exports.element_pairs import Pairs
from hfss_bridge.hfss.messages import Assignment, SolveRequest, SurveyRequest
from hfss_bridge.hfss.parameters import VariedParameters
from hfss_bridge.pattern_grid import pattern_grid

# Degrees, for a design whose size is not known here.
_DEFAULT_ANGLE_STEP = 2.0
_GENERATED_DESIGN = "Array"


class Variables(Spec):
    """The design variables that hold each element's x and y, in the order of the elements."""

    x: tuple[str, ...] = ()
    y: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _is_one_per_element(self) -> "Variables":
        if not self.names or (self.x and self.y and len(self.x) != len(self.y)):
            raise ValueError('list one variable for each element in x, in y or in both, as x = ["x1", "x2"]')
        if len(set(self.names)) < len(self.names):
            raise ValueError("a variable is listed twice; each can hold one coordinate only")
        return self

    @property
    def names(self) -> list[str]:
        return [*self.x, *self.y]

    @property
    def count(self) -> int:
        return len(self.x or self.y)

    def values(self, positions: Real) -> dict[str, float]:
        """The variables of a layout (N, 3), in metres."""
        if len(positions) != self.count:
            raise InputError(f"solver.variables: they place {self.count} elements, but the array has {len(positions)}")
        values: dict[str, float] = {}
        for axis, names, coordinates in zip("xy", (self.x, self.y), positions.T, strict=False):
            if not names and np.ptp(coordinates) > 1e-9:
                raise InputError(
                    f"solver.variables: the elements differ in {axis}; list a variable for each one's {axis}"
                )
            values.update(zip(names, coordinates.tolist(), strict=False))
        return values

    def positions(self, values: list[float]) -> Real:
        """The layout (N, 3) that values in the order of ``names`` give."""
        positions = np.zeros((self.count, 3))
        positions[: len(self.x), 0], positions[: len(self.y), 1] = values[: len(self.x)], values[len(self.x) :]
        return positions


class HfssSettings(Spec):
    """Without ``project`` the design is generated. With it the user's design is solved, in a copy: as it stands,
    with its ``variables`` set, or with a ``component`` at every position, and with the project's parameters.
    """

    project: InputPath | None = None
    design: str | None = None
    setup: str | None = None
    ports: OneOrMore[str] | None = None
    pairs: Pairs | None = None
    variables: Variables | None = None
    component: InputPath | None = None
    max_delta_s: Annotated[Number, Field(gt=0, lt=1)] = 0.02
    max_passes: Annotated[Count, Field(ge=3)] = 20
    angle_step: Annotated[Angle, Field(ge=0.1, le=10)] | None = None
    version: Annotated[str, Field(pattern=r"^20\d\d\.\d$")] | None = None
    cores: Count | None = None
    solve_hours: Annotated[Number, Field(gt=0)] = 8.0
    wait_hours: Annotated[Number, Field(ge=0)] = 1.0
    accept_unconverged: bool = False
    solve_afresh: bool = False
    same_design: bool = False
    # Not a key: it follows from [vary.parameters] whenever a project is read.
    _varied: VariedParameters | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _keys_are_compatible(self) -> "HfssSettings":
        given = {key for key, info in type(self).model_fields.items() if getattr(self, key) != info.default}
        own_design = {"design", "setup", "ports", "pairs", "variables", "component", "solve_afresh", "same_design"}
        if self.project is None and (misplaced := given & own_design):
            raise ValueError(f'{min(misplaced)} belongs to a design of your own; add project = "yours.aedt"')
        if self.project is not None and (misplaced := given & {"max_delta_s", "max_passes"}):
            raise ValueError(f"{min(misplaced)} is for generated designs; set it in your design's setup")
        if self.solve_afresh and not self.fixed:
            raise ValueError("solve_afresh is for a finished design; one whose elements move is always solved afresh")
        if self.component and (misplaced := given & {"variables", "ports"}):
            raise ValueError(f"a component brings its own port and is placed directly; remove {min(misplaced)}")
        if self.angle_step and abs(90 / self.angle_step - round(90 / self.angle_step)) > 1e-9:
            raise ValueError("angle_step must divide 90 degrees; use, say, 0.5, 1, 2 or 5")
        return self

    @property
    def varied(self) -> VariedParameters | None:
        return self._varied

    @property
    def keeps_layout(self) -> bool:
        """Whether the user's design says by itself which ports there are, and where."""
        return self.project is not None and self.variables is None and self.component is None

    @property
    def fixed(self) -> bool:
        """Whether the user's design is taken as it stands."""
        return self.keeps_layout and self.varied is None

    def assignments(self, values: Values) -> dict[str, Assignment]:
        """For the variables of the user's design. A generated one has its parameters in its geometry."""
        return self.varied.assignments(values) if self.varied and self.project else {}

    @property
    def design_name(self) -> str | None:
        return _GENERATED_DESIGN if self.project is None else self.design

    def survey_request(self, design: ArrayDesign) -> SurveyRequest:
        names = (self.variables.x, self.variables.y) if self.variables else ((), ())
        return SurveyRequest(names, self.component, SPEED_OF_LIGHT / min(design.frequencies))

    def solve_request(self, design: ArrayDesign, *, rehearsal: bool = False) -> SolveRequest:
        """What the worker needs to make a working copy ready for a layout."""
        sphere = 180.0, _DEFAULT_ANGLE_STEP, _DEFAULT_ANGLE_STEP
        if self.project is None:
            theta, phi = pattern_grid(design)
            sphere = float(theta[-1]), round(float(theta[1]), 6), float(phi[1])
        return SolveRequest(
            setup=self.setup,
            frequencies=design.frequencies,
            generated=self.project is None,
            max_delta_s=self.max_delta_s,
            max_passes=self.max_passes,
            rehearsal=rehearsal,
            positions=tuple(map(tuple, design.positions.tolist())),
            component=self.component,
            variables=self.variables.values(design.positions) if self.variables else {},
            ports=design.ports if self.project is None else self.ports or (),
            sphere=(sphere[0], self.angle_step, self.angle_step) if self.angle_step else sphere,
            cores=self.cores,
            parameters=self.assignments(design.parameters),
            orientations=tuple(map(tuple, design.orientations.tolist())) if design.is_turned else (),
            ports_per_element=design.ports_per_element if self.project is None else 1 + (self.pairs is not None),
        )
