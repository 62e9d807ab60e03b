"""What a project amounts to: a design, its requirements, and what may vary."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.errors import InputError
from array_model.base.spec import Context, validated
from array_model.geometry.clearance import collisions
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Element
from array_model.geometry.layout import axis_azimuth
from array_model.geometry.parameter_space import ParameterSpace
from array_model.geometry.parameters import Values
from array_model.goal import Requirements
from array_model.goal.mask import TableMask
from array_model.goal.region import Region
from array_model.io.array_tables.port_rows import ElementNames, Ports
from array_model.io.array_tables.positions import PositionTable
from array_model.io.array_tables.weights import read_weights
from array_model.response import ArrayResponse
from hfss_bridge.exports.placement import repeated
from hfss_bridge.exports.solver import FilesSolver
from hfss_bridge.ideal import ideal_response
from mlaas.project.layouts import elevation, position_table, project_design, regular_layout
from mlaas.project.parametric import Dimensions, ParametricProject, Template
from mlaas.project.schema import Project
from mlaas.project.starting_values import starting_values
from optimizers.excitation import Feed
from optimizers.spaces.base import LayoutSpace
from optimizers.spaces.linear import LinearSpace
from optimizers.spaces.planar import PlanarSpace


@dataclass(frozen=True, eq=False)
class Job:
    """``design`` has the project's own layout, which is only a start where positions vary.

    table: the table of positions, where the layout has just been read from one.
    """

    project: Project
    design: ArrayDesign
    table: PositionTable | None = None

    @classmethod
    def of(cls, project: Project) -> "Job":
        table = position_table(project)
        if table is not None and table.has_own_drive and _leaves_the_weights_open(project):
            array = project.array.model_copy(update={"weights": project.array.file})
            project = project.model_copy(update={"array": array})
        if table is not None and isinstance(project.solver, FilesSolver):
            project = project.model_copy(update={"solver": project.solver.in_order_of(table.names.columns)})
        return cls(project, project_design(project, table), table)

    @cached_property
    def readings(self) -> tuple[str, ...]:
        """A line on how each table was read. That of the weights is there only if the ports are known beforehand."""
        given = self.given_weights() if self.design.element else None
        masks = [beam.mask.reading for beam in self.project.beam if isinstance(beam.mask, TableMask)]
        lines = [self.table.reading if self.table else "", given[1] if given else "", *masks]
        lines += self._template.notes() if self.has_parameters else []
        return tuple(dict.fromkeys(filter(None, lines)))

    def given_weights(self, response: ArrayResponse | None = None) -> tuple[Complex, str] | None:
        """The waves (B, N) in ``array.weights``, on any scale, and how they were read. None without that key.

        ``response`` gives the ports, which only the solver may know. While they are unknown, N is 0.
        """
        if (path := self.project.array.weights) is None:
            return None
        array = response or self.design
        positions = self.design.port_positions if response is None else response.positions
        names = array.ports if response or self.design.element else ()
        ports = Ports(names, positions, self.table.names if self.table else ElementNames())
        return read_weights(path, [beam.theta for beam in self.project.beams], ports)

    @property
    def moves(self) -> bool:
        return self.project.vary.positions is not None

    @property
    def has_parameters(self) -> bool:
        return self.project.vary.parameters is not None

    @property
    def takes_rounds(self) -> bool:
        """Whether designs are solved one after another. Ideal elements are placed in a single search."""
        return self.has_parameters or (self.moves and self.project.solver.full_wave)

    @cached_property
    def _template(self) -> Template:
        assert isinstance(self.project, ParametricProject)
        return self.project.template()

    @property
    def parameters(self) -> ParameterSpace:
        return self._template.space

    def has_expression(self, key: str) -> bool:
        """Whether a key, such as "array.spacing", is written with one."""
        return self._template.has_expression(key)

    def parameter_words(self, values: Values) -> str:
        return self.parameters.words(values)

    def at(self, values: Values) -> "Job":
        """The job with its parameters at these values. Raises ``InputError`` if the project's tables refuse them."""
        if not self.has_parameters:
            return self
        assert isinstance(self.project, ParametricProject)
        project = self.project.with_dimensions(self._template.dimensions(values))
        element, positions = _completed(project.element, self.design.element), self._positions_in(project)
        design = replace(
            self.design, element=element, positions=positions, platform=project.platform, parameters=dict(values)
        )
        return replace(self, project=project, design=design)

    def _positions_in(self, project: Project) -> Real:
        if project.array.is_generated:
            return project_design(project, None).positions
        return self.design.positions + np.array([0, 0, elevation(project) - elevation(self.project)])

    def design_for(self, values: Values, positions: Real) -> ArrayDesign:
        """The design that a proposal records."""
        return self.at(values).design.moved(positions)

    def design_of(self, values: Values, positions: Real | None = None) -> ArrayDesign:
        """What to solve for some values of the parameters. Raises ``InputError`` if that cannot be built.

        positions: (N, 3), of elements that move. By default they are at the project's start.
        """
        job = self.at(values)
        design = job.design
        if self.moves and len(design.positions):
            space = job.space()
            free = space.start() if positions is None else space.repair(space.encode(positions))
            if free is None:
                raise InputError("vary.positions: no layout of elements of this size keeps the rules; ease them")
            design = design.moved(space.decode(free))
        elif len(design.positions):
            require_clearance(design)
        self.project.solver.check(design)
        return design

    def first_design(self) -> ArrayDesign:
        """The project's own, or the nearest to it that obeys the rules. Raises ``InputError`` if there is none."""
        if not self.has_parameters:
            return self.design.moved(self.space().decode(self.space().start())) if self.moves else self.design
        space = self.parameters
        start = space.values(space.start) | dict(self.design.parameters) | space.given_starts
        return self.design_of(starting_values(space, self.design_of, start))

    @property
    def is_planar(self) -> bool:
        rules = self.project.vary.positions
        positions = self.design.positions
        return (rules is not None and rules.y is not None) or (len(positions) > 0 and axis_azimuth(positions) != 0)

    def requirements(self, response: ArrayResponse | None = None) -> Requirements:
        """``response`` gives the layout and the ports, which only the solver may know."""
        project = self.project
        if project.region is not None:
            region = Region(project.region.phi, project.region.max_theta)
        elif self.moves and self.is_planar:
            region = Region()
        else:
            region = Region.around(self.design.positions if response is None else response.positions)
        failed = () if response is None else self.feed(response.ports).failed
        return Requirements(project.frequency, project.beams, project.goal, region, failed)

    def uncoupled_response(self, positions: Real) -> ArrayResponse:
        """Elements at (N, 3) that all have one pattern: the imported one, or else the textbook's."""
        if self._imported is None:
            return ideal_response(self.design.moved(positions))
        return repeated(self._imported, positions)

    def require_movable_patterns(self) -> None:
        if self._imported is not None and len(self._imported.ports) > 1:
            raise InputError(
                "vary.positions: these patterns belong to one layout; remove the key, "
                "or give every element the same pattern by naming one port in solver.ports"
            )

    @cached_property
    def _imported(self) -> ArrayResponse | None:
        solver = self.project.solver
        return solver.read(self.design.frequencies) if isinstance(solver, FilesSolver) else None

    def feed(self, ports: tuple[str, ...]) -> Feed:
        vary, failed = self.project.vary, set()
        for port in self.project.array.failed:
            if port not in ports and port not in range(1, len(ports) + 1):
                raise InputError(f"array.failed: there is no port {port!r}; use 1 to {len(ports)}, or {ports[0]!r}...")
            failed.add(ports.index(port) if isinstance(port, str) else port - 1)
        if len(failed) == len(ports):
            raise InputError("array.failed: names every port; leave at least one working")
        return Feed(vary.excitation, vary.dynamic_range, vary.phase_bits, vary.attenuator_step, tuple(sorted(failed)))

    def space(self, count: int | None = None) -> LayoutSpace:
        """The layouts allowed, for the project's element count or another."""
        count = count or len(self.design.positions)
        if count not in self._spaces:
            rules, design = self.project.vary.positions, self.design
            assert rules is not None
            if count != len(design.positions):
                middle = design.positions.mean(axis=0)
                design = design.moved(
                    regular_layout(self.project, count, self.is_planar, middle[2]) + middle * [1, 1, 0]
                )
            if self.is_planar:
                self._spaces[count] = PlanarSpace(design, rules, self.project.solver.lattice(design))
            else:
                self._spaces[count] = LinearSpace(design, rules)
        return self._spaces[count]

    def has_room_for(self, count: int) -> bool:
        """Whether any layout of so many elements keeps the rules."""
        try:
            self.space(count).start()
        except InputError:
            return False
        return True

    @cached_property
    def _spaces(self) -> dict[int, LayoutSpace]:
        return {}

    def prepared(self, design: ArrayDesign) -> "Job":
        """The same job once the solver has filled in what the project left open."""
        return replace(self, design=design)


def require_clearance(design: ArrayDesign) -> None:
    """Refuse a layout whose parts touch."""
    if found := collisions(design):
        more = f" (and {len(found) - 1} more like it)" if len(found) > 1 else ""
        raise InputError(f"array: {found[0]}{more}; change array.spacing or the positions, or check the units")


def _completed(element: Element | None, prepared: Element | None) -> Element | None:
    """The element, with the dimensions that it leaves out as the solver chose them."""
    if element is None or prepared is None:
        return element
    dimensions = prepared.model_dump(exclude_none=True) | element.model_dump(exclude_none=True)
    return validated(Dimensions, {"element": dimensions}, Context()).element


def _leaves_the_weights_open(project: Project) -> bool:
    """Whether nothing in a project says how to drive the array: no weights, no search and no beam to steer."""
    return not (project.array.weights or project.vary.varies_more_than_parameters or project.beam or project.scan)
