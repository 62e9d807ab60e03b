"""The keys of ``[scan]``: a beam for each of many directions."""

from typing import Annotated, Any

import numpy as np
from pydantic import Discriminator, Field, Tag, ValidationError, model_validator

from array_model.base.spec import Angle, OneOrMore, Spec
from array_model.goal.beam import Beam, Facing, NamedPolarisation, Plane, Radius, Side
from array_model.goal.masks import PatternMasks

MOST_BEAMS = 4096
_LIMITS = {"theta": 180, "phi": 360, "azimuth": 360, "elevation": 90}


class Steps(Spec):
    """Angles in degrees from one to another, both included."""

    start: Angle = Field(alias="from")
    end: Angle = Field(alias="to")
    step: Annotated[Angle, Field(gt=0)]

    @model_validator(mode="after")
    def _is_a_range(self) -> "Steps":
        if not 0 <= (self.end - self.start) / self.step < MOST_BEAMS:
            raise ValueError(f"make from no more than to, and step large enough for at most {MOST_BEAMS} beams")
        return self

    def angles(self) -> list[float]:
        count = int((self.end - self.start) / self.step + 1e-9) + 1
        return np.round(self.start + self.step * np.arange(count), 9).tolist()


def _form(value: Any) -> str:
    return "<steps>" if isinstance(value, dict | Steps) else "<list>"


Angles = Annotated[Annotated[Steps, Tag("<steps>")] | Annotated[OneOrMore[Angle], Tag("<list>")], Discriminator(_form)]


class Scan(Spec):
    theta: Angles | None = None
    phi: Angles | None = None
    azimuth: Angles | None = None
    elevation: Angles | None = None
    main_lobe: Radius | None = None
    mask: PatternMasks | None = None
    polarisation: NamedPolarisation | None = None
    port: Side | None = None
    facing: Facing | None = None
    difference: Plane | None = None

    @model_validator(mode="after")
    def _is_a_scan(self) -> "Scan":
        given = {key for key in _LIMITS if getattr(self, key) is not None}
        if given & {"theta", "phi"} and given & {"azimuth", "elevation"}:
            raise ValueError("give the scan as theta and phi, or as azimuth and elevation, not some of each")
        if not given - {"phi"}:
            raise ValueError("has no theta; add, say, theta = { from = -45, to = 45, step = 5 }, or scan in azimuth")
        for key in given:
            if np.abs(self._angles(key)).max() > _LIMITS[key]:
                raise ValueError(f"keep {key} within -{_LIMITS[key]} to {_LIMITS[key]} degrees")
        if np.prod([len(self._angles(key)) for key in given]) > MOST_BEAMS:
            raise ValueError(f"keep the scan to {MOST_BEAMS} beams")
        if self.theta is not None and self.phi is None:
            vars(self)["phi"] = (0.0,)
        try:
            Beam(**self._shared())
        except ValidationError as error:
            raise ValueError(error.errors()[0].get("ctx", {}).get("error", error)) from None
        return self

    def _angles(self, key: str) -> list[float]:
        angles = getattr(self, key) or (0.0,)
        return angles.angles() if isinstance(angles, Steps) else list(angles)

    def beams(self) -> list[Beam]:
        """Theta varies fastest, or else azimuth."""
        if self.theta is not None:
            aims = [(theta, phi) for phi in self._angles("phi") for theta in self._angles("theta")]
        else:
            aims = [(90 - up, phi) for up in self._angles("elevation") for phi in self._angles("azimuth")]
        return [Beam(theta=theta, phi=phi, **self._shared()) for theta, phi in aims]

    def _shared(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in type(self).model_fields if key not in _LIMITS}
