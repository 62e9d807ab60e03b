"""The radiators that an array is made of."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from array_model.spec import Length, Number, Size, Spec

Impedance = Annotated[Number, Field(gt=0)]


class BaseElement(Spec):
    """What the layout rules need to know of any element."""

    def body(self) -> tuple[float, float, float]:
        """Widths along x, y and z, in metres, of a box about the element's position that holds it."""
        return 0.0, 0.0, 0.0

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
    """A straight wire along y, fed at its centre."""

    type: Literal["dipole"]
    length: Size
    radius: Size
    height: Length | None = None
    impedance: Impedance = 50.0

    @model_validator(mode="after")
    def _is_thin(self) -> "Dipole":
        if self.length < 20 * self.radius:
            raise ValueError("a dipole must be at least 20 radii long; reduce radius, or check both units")
        return self

    def body(self) -> tuple[float, float, float]:
        return 2 * self.radius, self.length, 2 * self.radius

    def elevation(self, wavelength: float, grounded: bool) -> float:
        if self.height is not None:
            return self.height
        return wavelength / 4 if grounded else 0.0


Element = Annotated[Isotropic | Cosine | Dipole, Field(discriminator="type")]
