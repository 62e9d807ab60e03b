"""What a project amounts to: a design, its requirements, and what may vary."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.base.directions import to_angles
from array_model.base.element_ports import element_positions
from array_model.base.errors import InputError
from array_model.base.spec import Context, validated
from array_model.feed.network import FeedNetwork
from array_model.geometry.clearance import collisions
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Element
from array_model.geometry.layout import axis_azimuth
from array_model.geometry.parameter_space import ParameterSpace
from array_model.geometry.parameters import Values
from array_model.goal import Requirements
from array_model.goal.masks import TableMask
from array_model.io.array_tables.port_rows import ElementNames, Ports
from array_model.io.array_tables.positions import PositionTable
from array_model.io.array_tables.subarrays import SubarrayTable, read_subarrays
from array_model.io.array_tables.weights import read_weights
from array_model.response import ArrayResponse
from array_model.response.normals import element_normals, faces_away_from_the_zenith
from hfss_bridge.exports.placement import repeated
from hfss_bridge.exports.solver import FilesSolver
from hfss_bridge.ideal import ideal_fields, ideal_response, pattern_span
from mlaas.project.aiming import Aiming
from mlaas.project.feeding import Subarrays, failed_ports, feed_network, weights_through
from mlaas.project.layouts import elevation, position_table, project_design, regular_layout
from mlaas.project.parametric import Dimensions, ParametricProject, Template
from mlaas.project.regions import judged_region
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
    recorded_subarrays: what ``feed.file`` held, for a job that comes from a run folder.
    """

    project: Project
    design: ArrayDesign
    table: PositionTable | None = None
    recorded_subarrays: Subarrays | None = None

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
        subarrays = self.subarray_table() if self.design.element else None
        masks = [mask.reading for beam in self.project.beams for mask in beam.masks if isinstance(mask, TableMask)]
        lines = [
            self.table.reading if self.table else "",
            given[1] if given else "",
            subarrays.reading if subarrays else "",
            *masks,
        ]
        lines += self._template.notes() if self.has_parameters else []
        return tuple(dict.fromkeys(filter(None, lines)))

    def given_weights(self, response: ArrayResponse | None = None) -> tuple[Complex, str] | None:
        """The waves (B, N) or (F, B, N) in any ``array.weights``, on any scale, and how they were read.

        ``response`` gives the ports, which only the solver may know. While they are unknown, N is 0.
        """
        if (path := self.project.array.weights) is None:
            return None
        ports, aims = self._ports(response), [beam.theta for beam in self.project.beams]
        frequencies = self.project.frequency if self.project.feed.steering == "per_frequency" else ()
        if not ports.names:
            return read_weights(path, aims, ports, frequencies)
        return weights_through(self.network(response), path, aims, ports, frequencies)

    def _ports(self, response: ArrayResponse | None) -> Ports:
        """As tables name them. Without a response, there are none unless the element is known."""
        elements = self.table.names if self.table else ElementNames()
        if response is not None:
            return Ports(response.ports, response.positions, elements)
        return Ports(self.design.ports if self.design.element else (), self.design.port_positions, elements)

    def subarray_table(self, response: ArrayResponse | None = None) -> SubarrayTable | None:
        """The one in ``feed.file``, unless the job comes from a run folder."""
        path = self.project.feed.file
        return read_subarrays(path, self._ports(response)) if path and not self.recorded_subarrays else None

    def subarrays(self, response: ArrayResponse | None = None) -> Subarrays | None:
        table = self.subarray_table(response)
        return (table.labels, table.split) if table else self.recorded_subarrays

    def network(self, response: ArrayResponse | None = None) -> FeedNetwork:
        """``response`` gives the ports, which only the solver may know."""
        ports = self._ports(response)
        if not ports.names or ports.positions is None:
            return feed_network(self.project, np.empty((0, 3)), (), None)
        failed = failed_ports(self.project, tuple(ports.names))
        return feed_network(self.project, ports.positions, failed, self.subarrays(response))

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
        positions = self.design.port_positions if response is None else response.positions
        if self.design.element is None:
            return self._requirements(positions, response)
        # They depend on the ports alone, and are asked for often.
        key = None if response is None else (response.ports, positions.tobytes())
        if key not in self._known_requirements:
            self._known_requirements.clear()
            self._known_requirements[key] = self._requirements(positions, response)
        return self._known_requirements[key]

    @cached_property
    def _known_requirements(self) -> dict[object, Requirements]:
        return {}

    def _requirements(self, positions: Real, response: ArrayResponse | None) -> Requirements:
        project, design = self.project, self.design.moved(element_positions(positions))
        if response is not None and self._takes_normals_from(response):
            theta, phi = to_angles(element_normals(response))
            design = replace(design, orientations=np.column_stack([theta, phi, np.zeros(len(theta))]))
        frequency, network = project.frequency[0], self.network(response)
        region = judged_region(project, design, positions, self._span(response), self.moves and self.is_planar)
        nominal_fields: Callable[[Real], Complex] | None = None
        if design.element is not None and len(design.ports) == len(positions) > 0:
            nominal_fields = partial(ideal_fields, design, frequency=frequency)
        elif response is not None:
            nominal_fields = partial(response.local_fields, frequency=frequency)
        beams, alignments = Aiming(design, positions, network, region, nominal_fields).beams(project.beams)
        return Requirements(project.frequency, beams, project.goal, region, network, alignments)

    @property
    def _knows_its_normals(self) -> bool:
        """Otherwise the solver brings its own elements, which may face any way."""
        return self.design.element is not None or self.design.is_turned

    def _takes_normals_from(self, response: ArrayResponse) -> bool:
        """Only for beams that ask for it, as the first release judged every such array as if it faced up."""
        if self._knows_its_normals or self.moves:
            return False
        beams = self.project.beams
        is_polarised = any(beam.polarisation is not None for beam in beams)
        return any(beam.facing for beam in beams) or (is_polarised and faces_away_from_the_zenith(response))

    def mistakes_the_normals_of(self, response: ArrayResponse) -> bool:
        """Whether elements that face elsewhere are judged as if they faced up, and no ``[region]`` says where."""
        is_left_open = not (self._knows_its_normals or self.project.region or self._takes_normals_from(response))
        return is_left_open and faces_away_from_the_zenith(response)

    def _span(self, response: ArrayResponse | None) -> float:
        """The largest theta in degrees that the patterns reach, or may."""
        if self.design.element is None:
            return 180.0 if response is None else float(response.theta[-1])
        if self.project.solver.idealised:
            return pattern_span(self.design)
        return 90.0 if self.design.platform.ground == "infinite" else 180.0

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
        vary, failed = self.project.vary, failed_ports(self.project, ports)
        return Feed(vary.excitation, vary.dynamic_range, vary.phase_bits, vary.attenuator_step, failed)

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
            are_fed_alike = not self.project.feed.joins_elements
            if self.is_planar:
                self._spaces[count] = PlanarSpace(design, rules, self.project.solver.lattice(design), are_fed_alike)
            else:
                self._spaces[count] = LinearSpace(design, rules, are_fed_alike)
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
