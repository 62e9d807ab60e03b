"""The radiators that an array is made of."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from array_model.base.spec import Impedance, Length, Number, Size, Spec
from array_model.geometry.platform import Dielectric


class BaseElement(Spec):
    """What the layout rules need to know of any element. It is described facing +z, before it is turned."""

    @property
    def port_count(self) -> int:
        return 1

    def body(self) -> tuple[float, float, float]:
        """Widths along x, y and z, in metres, of a box about the element's position that holds it."""
        return 0.0, 0.0, 0.0

    def port_body(self) -> tuple[float, float, float]:
        """The same for what belongs to one port, along that port's axes."""
        return self.body()

    def elevation(self, wavelength: float, grounded: bool) -> float:
        """The z of the element's position, in metres."""
        return 0.0


class Isotropic(BaseElement):
    """A point that radiates equally in all directions."""

    type: Literal["isotropic"]


class Cosine(BaseElement):
    """A point whose power pattern is cos(theta)^exponent in front, and zero behind."""

    type: Literal["cosine"]
    exponent: Annotated[Number, Field(ge=0, le=100)] = 1.0


class Dipole(BaseElement):
    """A straight wire along y, fed at its centre. A crossed dipole has a second, along x, with a port of its own."""

    type: Literal["dipole", "crossed_dipole"]
    length: Size
    radius: Size
    height: Length | None = None
    impedance: Impedance = 50.0

    @model_validator(mode="after")
    def _is_thin(self) -> "Dipole":
        if self.length < 20 * self.radius:
            raise ValueError("a dipole must be at least 20 radii long; reduce radius, or check both units")
        return self

    @property
    def port_count(self) -> int:
        return 2 if self.type == "crossed_dipole" else 1

    def wire_offsets(self) -> tuple[float, ...]:
        """How far in front of the element's position each port's wire lies, in metres. Crossed wires must not touch."""
        return (0.0,) if self.port_count == 1 else (-2 * self.radius, 2 * self.radius)

    def body(self) -> tuple[float, float, float]:
        if self.port_count == 2:
            return self.length, self.length, 6 * self.radius
        return 2 * self.radius, self.length, 2 * self.radius

    def port_body(self) -> tuple[float, float, float]:
        return 2 * self.radius, self.length, self.body()[2]

    def elevation(self, wavelength: float, grounded: bool) -> float:
        if self.height is not None:
            return self.height
        return wavelength / 4 if grounded else 0.0


class Monopole(BaseElement):
    """An upright wire that is fed against the ground. Its position is its foot, on the ground plane."""

    type: Literal["monopole"]
    length: Size
    radius: Size
    impedance: Impedance = 50.0

    @model_validator(mode="after")
    def _is_thin(self) -> "Monopole":
        if self.length < 10 * self.radius:
            raise ValueError("a monopole must be at least 10 radii long; reduce radius, or check both units")
        return self

    def body(self) -> tuple[float, float, float]:
        return 2 * self.radius, 2 * self.radius, 2 * self.length


class Patch(BaseElement):
    """A rectangle of metal on the substrate, fed by a probe at ``-feed_offset`` along y from its centre.

    Its position is on the ground plane, under its centre. Dimensions left out are the solver's to choose,
    and count as zero in ``body`` until it has. A dual patch is square, and has a second probe at ``+feed_offset``
    along x.
    """

    type: Literal["patch", "dual_patch"]
    width: Size | None = None
    length: Size | None = None
    feed_offset: Size | None = None
    probe_radius: Size | None = None
    impedance: Impedance = 50.0

    @model_validator(mode="after")
    def _is_fed_on_the_metal(self) -> "Patch":
        if self.length and self.feed_offset and self.feed_offset >= self.length / 2:
            raise ValueError("feed_offset counts from the patch's centre, so it must be less than half of length")
        return self

    @property
    def port_count(self) -> int:
        return 2 if self.type == "dual_patch" else 1

    def body(self) -> tuple[float, float, float]:
        return self.width or 0.0, self.length or 0.0, 0.0


class Resonator(BaseElement, Dielectric):
    """A dielectric cylinder on the ground plane, over a slot along x.

    Under the ground, a microstrip runs along y from the port, past the slot, to an open end ``stub_length``
    beyond it. Its position is the slot's centre. Dimensions left out are treated as for a patch.
    """

    type: Literal["resonator"]
    radius: Size | None = None
    height: Size | None = None
    slot_length: Size | None = None
    slot_width: Size | None = None
    stub_length: Size | None = None
    impedance: Impedance = 50.0

    @model_validator(mode="after")
    def _covers_its_slot(self) -> "Resonator":
        if self.radius and self.slot_length and self.slot_length >= 2 * self.radius:
            raise ValueError("the slot must lie under the cylinder; make slot_length less than twice radius")
        if self.slot_length and self.slot_width and self.slot_width > self.slot_length / 2:
            raise ValueError("the slot must be narrow; make slot_width at most half of slot_length")
        if self.slot_width and self.stub_length and self.stub_length <= self.slot_width:
            raise ValueError("the microstrip must cross the slot; make stub_length more than slot_width")
        return self

    def body(self) -> tuple[float, float, float]:
        radius = self.radius or 0.0
        return 2 * radius, 2 * max(radius, self.stub_length or 0.0), 2 * (self.height or 0.0)


Element = Annotated[Isotropic | Cosine | Dipole | Monopole | Patch | Resonator, Field(discriminator="type")]
