"""A design as plain solids, from which every field solver builds its model. Lengths are in metres.

Metal is perfectly conducting, and overrides dielectrics. Of those only posts overlap, and then the smaller one counts.
Names are unique, and hold only letters, digits and underscores.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import shapely

from array_model.base.arrays import Real
from array_model.base.errors import InputError
from array_model.base.port_names import port_names
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole, Patch, Resonator
from array_model.geometry.overlaps import require_clear_materials
from array_model.geometry.platform import Dielectric
from array_model.geometry.sizing import strip_width, substrate_of, with_starting_dimensions


@dataclass(frozen=True, eq=False)
class Prism:
    """A dielectric that fills a polygon, which may have holes, between two heights."""

    name: str
    outline: shapely.Polygon
    bottom: float
    top: float
    material: Dielectric


@dataclass(frozen=True, eq=False)
class Cylinder:
    """An upright dielectric cylinder. centre: (2,)."""

    name: str
    centre: Real
    radius: float
    bottom: float
    top: float
    material: Dielectric


@dataclass(frozen=True, eq=False)
class Sheet:
    """Level metal of no thickness: a polygon, which may have holes, at height ``z``."""

    name: str
    outline: shapely.Polygon
    z: float


@dataclass(frozen=True, eq=False)
class Wall:
    """Upright metal of no thickness, from z = 0 to ``top``. start, end: (2,)."""

    name: str
    start: Real
    end: Real
    top: float


@dataclass(frozen=True, eq=False)
class Wire:
    """A round metal wire. start, end: (3,)."""

    name: str
    start: Real
    end: Real
    radius: float


@dataclass(frozen=True, eq=False)
class Port:
    """A lumped port whose line runs from ``start`` (3,) to the positive terminal ``end`` (3,).

    As a sheet it is ``width`` wide along the unit vector ``across`` (3,), centred on that line. impedance: in ohm.
    Where elements are not turned and have one port, the line runs along y or z, and ``across`` is x.
    """

    name: str
    start: Real
    end: Real
    width: float
    impedance: float
    across: Real = field(default_factory=lambda: np.array([1.0, 0.0, 0.0]))


Solid = Prism | Cylinder | Sheet | Wall | Wire | Port


@dataclass(frozen=True, eq=False)
class _PortPlace:
    """A port's name, its element's position (3,), and its frame (3, 3) as in ``ArrayDesign.port_frames``."""

    name: str
    at: Real
    frame: Real

    @property
    def across(self) -> Real:
        return self.frame[:, 0]

    def point(self, x: float, y: float, z: float) -> Real:
        """A point in the port's own axes, in the array's."""
        return self.at + self.frame @ [x, y, z]


def solids(design: ArrayDesign) -> list[Solid]:
    """Everything to be built but an infinite ground. Ports come in the order of ``design.ports``.

    Dimensions that the element leaves out take their closed-form estimates.
    """
    design = with_starting_dimensions(design)
    return [*platform_solids(design), *(part for parts in element_solids(design) for part in parts)]


def element_solids(design: ArrayDesign) -> Iterator[list[Solid]]:
    """The parts of each element, with its ports, for a design whose element has all its dimensions."""
    element = design.element
    if not isinstance(element, Dipole | Monopole | Patch | Resonator):
        raise InputError("element.type: only dipoles, monopoles, patches and resonators can be built; use one of those")
    if not isinstance(element, Dipole):
        _require_upright(design)
    ports = [_PortPlace(*each) for each in zip(design.ports, design.port_positions, design.port_frames, strict=True)]
    for number, name in enumerate(port_names(len(design.positions))):
        own = ports[number * element.port_count : (number + 1) * element.port_count]
        if isinstance(element, Dipole):
            wires = zip(own, element.wire_offsets(), strict=True)
            yield [part for port, offset in wires for part in _dipole(element, port, offset)]
        elif isinstance(element, Monopole):
            yield _monopole(element, own[0])
        elif isinstance(element, Patch):
            yield _patch(element, name, own, board_top(design))
        else:
            yield _resonator(element, own[0], design)


def _require_upright(design: ArrayDesign) -> None:
    """For elements that stand on the ground plane."""
    assert design.element is not None
    if isinstance(design.element, Monopole) and design.platform.ground == "none":
        raise InputError('platform.ground: a monopole is fed against the ground; set it to "infinite" or "finite"')
    if isinstance(design.element, Monopole) and design.positions[:, 2].any():
        raise InputError("array: a monopole's position is its foot, on the ground plane; make every z 0")
    if design.is_tilted:
        number = int(np.argmax(design.frames[:, 2, 2] != 1)) + 1
        raise InputError(
            f"array: element {number} is tilted, but a {design.element.type} is built on the level ground plane; "
            "give it a rotation alone, or use dipoles"
        )


def board_top(design: ArrayDesign) -> float:
    """The z of the board's upper face."""
    substrate = design.platform.substrate
    return 0.0 if substrate is None or isinstance(design.element, Resonator) else substrate.thickness


def platform_solids(design: ArrayDesign) -> Iterator[Solid]:
    """The board and the parts, for a design whose element has all its dimensions."""
    platform, element, top = design.platform, design.element, board_top(design)
    board = ground = platform.board(design.positions, design.envelope)
    if isinstance(element, Resonator):
        assert element.slot_length and element.slot_width
        places = zip(design.positions, design.frames, strict=True)
        slots = [_rectangle(at, frame, element.slot_length, element.slot_width) for at, frame in places]
        ground = board - shapely.union_all(slots)
    if not board.is_empty:
        for number, piece in enumerate(shapely.get_parts(ground), 1):
            yield Sheet(f"ground_{number}", piece, 0.0)
    if substrate := platform.substrate:
        for number, piece in enumerate(shapely.get_parts(board), 1):
            yield Prism(f"substrate_{number}", piece, top - substrate.thickness, top, substrate)
    require_clear_materials(platform.posts)
    for number, post in enumerate(platform.posts, 1):
        yield Cylinder(f"post_{number}", np.array(post.at), post.radius, top, post.height, post)
    for number, fence in enumerate(platform.fences, 1):
        yield Wall(f"fence_{number}", np.array(fence.start), np.array(fence.end), fence.height)
    for number, rod in enumerate(platform.rods, 1):
        yield Wire(f"rod_{number}", np.array(rod.start), np.array(rod.end), rod.radius)


def _dipole(dipole: Dipole, port: _PortPlace, offset: float) -> list[Solid]:
    """offset: how far in front of the element's position the wire lies."""
    tips = [port.point(0, side * dipole.length / 2, offset) for side in (-1, 1)]
    terminals = [port.point(0, side * dipole.radius, offset) for side in (-1, 1)]
    return [
        Wire(f"{port.name}_arm_1", tips[0], terminals[0], dipole.radius),
        Wire(f"{port.name}_arm_2", terminals[1], tips[1], dipole.radius),
        Port(port.name, terminals[0], terminals[1], 2 * dipole.radius, dipole.impedance, port.across),
    ]


def _monopole(monopole: Monopole, port: _PortPlace) -> list[Solid]:
    """With its image in the ground, it is the dipole of twice its length."""
    terminal = port.point(0, 0, monopole.radius)
    return [
        Wire(f"{port.name}_arm", terminal, port.point(0, 0, monopole.length), monopole.radius),
        Port(port.name, port.at, terminal, 2 * monopole.radius, monopole.impedance, port.across),
    ]


def _patch(patch: Patch, name: str, ports: list[_PortPlace], top: float) -> list[Solid]:
    assert patch.width and patch.length and patch.feed_offset and patch.probe_radius
    parts: list[Solid] = [
        Sheet(f"{name}_patch", _rectangle(ports[0].at, ports[0].frame, patch.width, patch.length), top)
    ]
    # A flat strip has the inductance of a wire whose radius is a quarter of its width.
    width = 4 * patch.probe_radius
    for port in ports:
        x, y, _ = port.point(0, -patch.feed_offset, 0)
        parts.append(Port(port.name, np.array([x, y, 0.0]), np.array([x, y, top]), width, patch.impedance, port.across))
    return parts


def _resonator(resonator: Resonator, port: _PortPlace, design: ArrayDesign) -> list[Solid]:
    assert resonator.radius and resonator.height and resonator.stub_length
    substrate = substrate_of(design)
    width, z = strip_width(resonator.impedance, substrate), -substrate.thickness
    x, y, _ = port.point(0, -resonator.radius, 0)
    strip = shapely.box(-width / 2, -resonator.radius, width / 2, resonator.stub_length)
    return [
        Cylinder(f"{port.name}_resonator", port.at[:2], resonator.radius, 0.0, resonator.height, resonator),
        Sheet(f"{port.name}_strip", _placed(strip, port.at, port.frame), z),
        Port(port.name, np.array([x, y, 0.0]), np.array([x, y, z]), width, resonator.impedance, port.across),
    ]


def _rectangle(centre: Real, frame: Real, along_x: float, along_y: float) -> shapely.Polygon:
    """With sides along the x and the y of an element's own frame."""
    return _placed(shapely.box(-along_x / 2, -along_y / 2, along_x / 2, along_y / 2), centre, frame)


def _placed(outline: shapely.Polygon, at: Real, frame: Real) -> shapely.Polygon:
    """An outline in the axes of an element that faces up, in the array's."""
    return shapely.transform(outline, lambda corners: at[:2] + corners @ frame[:2, :2].T)
