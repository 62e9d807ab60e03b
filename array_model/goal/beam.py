"""What one excitation is asked to radiate."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from array_model.base.arrays import Complex, Real, wavenumber
from array_model.base.directions import from_angles, polarisation_basis, to_angles
from array_model.base.spec import Angle, Number, word_or_angle
from array_model.goal.aim import Aim, Null, Phi, Pointed, Theta
from array_model.goal.lobes import MainLobe
from array_model.goal.masks import Footprint, PatternMask, PatternMasks
from array_model.goal.masks.along_angle import AngleMask
from array_model.goal.masks.base import BaseMask, Boresight, Bounds
from array_model.goal.region import Region
from array_model.response.polarisation import Polarisation, PolarisationName

_PlaneName = Literal["x", "y", "azimuth", "elevation"]

Radius = Annotated[Number, Field(gt=0, lt=2)]
Facing = Annotated[Angle, Field(gt=0, le=180)]
Side = Literal["a", "b"]
NamedPolarisation = Annotated[PolarisationName | float, BeforeValidator(word_or_angle(PolarisationName, "a slant"))]
Plane = Annotated[_PlaneName | float, BeforeValidator(word_or_angle(_PlaneName, "the plane's phi"))]

# The lobes of two equal halves in antiphase peak where k sin(angle) times the aperture's rms half-width is this.
_DIFFERENCE_PEAK = 1.35
_WIDEST_SPLIT = np.radians(60)


class _OnArray(NamedTuple):
    """What a beam takes from the array that forms it. lobes: theta and phi of those of a difference beam."""

    polarisation: Polarisation | None = None
    lobes: tuple[tuple[float, float], ...] = ()


class Beam(Pointed):
    """theta, phi: where it points, in degrees. main_lobe: the radius beyond which side lobes count.

    also: further main lobes of the same excitation. mask: bounds on its pattern.
    polarisation: its pattern is the part of the field in this one, and otherwise the whole field.
    port: the only one of each element's two ports that it drives.
    facing: it drives only the elements whose normals are within so many degrees of its aim.
    difference: makes it two lobes in antiphase, on either side of a null at its aim, in this plane.
    """

    theta: Theta = 0.0
    phi: Phi = 0.0
    main_lobe: Radius | None = None
    also: tuple[Aim, ...] = ()
    nulls: tuple[Null, ...] = ()
    mask: PatternMasks | None = None
    polarisation: NamedPolarisation | None = None
    port: Side | None = None
    facing: Facing | None = None
    difference: Plane | None = None
    _on_array: _OnArray = PrivateAttr(_OnArray())

    if TYPE_CHECKING:  # The fields say what a beam holds. It is given those as a project file gives them.

        def __init__(
            self,
            *,
            azimuth: float | str | None = None,
            elevation: float | str | None = None,
            theta: float | str = 0.0,
            phi: float | str = 0.0,
            main_lobe: float | None = None,
            also: Sequence[Aim | Mapping[str, Any]] = (),
            nulls: Sequence[Null | Mapping[str, Any]] = (),
            mask: PatternMask | Mapping[str, Any] | Sequence[PatternMask | Mapping[str, Any]] | None = None,
            polarisation: float | str | None = None,
            port: str | None = None,
            facing: float | str | None = None,
            difference: float | str | None = None,
        ) -> None: ...

    def _theta_of_an_azimuth_alone(self) -> float:
        return 90.0

    @model_validator(mode="after")
    def _is_consistent(self) -> "Beam":
        if self.has_floor and (self.also or self.main_lobe is None):
            raise ValueError(
                "a beam whose mask has a lower bound takes no further lobes, and needs main_lobe: "
                "how far in u-v beyond the shaped part the side lobes begin"
            )
        if self.is_difference and (self.also or self.has_floor):
            raise ValueError("a difference beam has its own two lobes; remove also, and any mask's lower bound")
        for key, aims in (("also", self.also), ("nulls", self.nulls)):
            if not self.theta and any(aim.theta is None for aim in aims):
                raise ValueError(f"one of {key} has no theta, and the beam's is 0, where phi means nothing; give one")
        return self

    @property
    def angles(self) -> Boresight:
        return Boresight(self.theta, self.phi)

    @property
    def masks(self) -> tuple[BaseMask, ...]:
        if self.mask is None:
            return ()
        return self.mask if isinstance(self.mask, tuple) else (self.mask,)

    @property
    def has_floor(self) -> bool:
        return len(self.floored(1.0)) > 0

    @property
    def has_mask_on_eirp(self) -> bool:
        return any(mask.level_unit in ("dBm", "dBW") for mask in self.masks)

    @property
    def off_axis_masks(self) -> list[AngleMask]:
        return [mask for mask in self.masks if isinstance(mask, AngleMask) and mask.is_surface]

    @property
    def is_shaped(self) -> bool:
        """Whether a mask says what its main lobe looks like."""
        return any(mask.shapes_the_beam(self.angles) for mask in self.masks)

    @property
    def is_filled(self) -> bool:
        """Whether it is a pencil beam whose mask fills its nulls."""
        return not self.is_shaped and self.has_floor

    @property
    def is_difference(self) -> bool:
        return self.difference is not None

    @property
    def is_pencil(self) -> bool:
        """Whether it has a peak to point."""
        return not (self.is_shaped or self.is_difference)

    @property
    def lacks_its_lobes(self) -> bool:
        """Whether it is a difference beam that has not been ``formed_by`` an array."""
        return self.is_difference and not self._on_array.lobes

    @property
    def has_several_lobes(self) -> bool:
        return bool(self.also) or self.is_difference

    @property
    def aim(self) -> Real:
        """The unit vector (3,) of theta and phi."""
        return from_angles(self.theta, self.phi)

    @property
    def boresight(self) -> Real:
        """The unit vector (3,) that it is steered to."""
        return self._toward_the_shape() if self.is_shaped else self.aim

    @property
    def directions(self) -> Real:
        """Unit vectors (L, 3) of its main lobes, toward which its gain is taken."""
        if self._on_array.lobes:
            return from_angles(*np.transpose(self._on_array.lobes))
        return np.array([self.boresight, *(aim.direction(self.angles) for aim in self.also)])

    def _toward_the_shape(self) -> Real:
        """A shaped beam whose aim is outside its main lobe, as when it was left out, is taken at its mask's top."""
        mask, aim = next(mask for mask in self.masks if mask.shapes_the_beam(self.angles)), self.aim
        assert self.main_lobe is not None
        if isinstance(mask, AngleMask) and not mask.is_surface:
            angles, lower, _ = mask.profile(1.0)
            ends = angles[~np.isnan(lower)][[0, -1]]
            if mask.angle == "theta" and np.abs([*ends, self.theta]).max() <= 90:
                first, last = np.sin(np.radians(ends))
                is_near = first - self.main_lobe < np.sin(np.radians(self.theta)) < last + self.main_lobe
            else:
                is_near = not np.isnan(mask.toward(self.angles, aim[None]).lower[0])
            return (
                aim if is_near else mask.on_cut(self.angles, angles[lower >= np.nanmax(lower) - 1e-6][[0, -1]].mean())
            )
        if not np.isnan(mask.toward(self.angles, aim[None]).lower[0]):
            return aim
        covered = mask.sample(self.angles, 0.01).floors().directions
        return covered[(covered @ covered.mean(axis=0)).argmax()]

    def floors(self, step: float) -> list[Bounds]:
        """For each mask, the samples, ``step`` radians apart, where it has a lower bound."""
        return [mask.sample(self.angles, step).floors() for mask in self.masks]

    def floored(self, step: float) -> Real:
        """The unit vectors (D, 3) of all those."""
        return np.concatenate([np.empty((0, 3)), *(each.directions for each in self.floors(step))])

    def footprints(self, step: float) -> Real:
        """Unit vectors (D, 3), ``step`` radians apart, along the sides of its footprints."""
        edges = [mask.edge(step) for mask in self.masks if isinstance(mask, Footprint)]
        return np.concatenate([np.empty((0, 3)), *edges])

    def outlines(self, radius: float, region: Region, centres: Real, with_floor: bool = False) -> list[MainLobe]:
        """Main lobes that reach ``radius`` from unit vectors (L, 3), or ``with_floor`` from its masks' floors."""
        if not with_floor:
            return [MainLobe.circle(centre, radius, region) for centre in centres]
        is_a_line = not any(
            mask.is_surface and len(mask.sample(self.angles, 1.0).floors().lower) for mask in self.masks
        )
        floored = self.floored(min(radius / 4, 0.02))
        # A beam with filled nulls reaches from its peak to the end of the fill.
        return [
            MainLobe.around(floored if self.is_shaped else np.vstack([floored, centres]), radius, region, is_a_line)
        ]

    @property
    def reference_polarisation(self) -> Polarisation | None:
        """What counts as co-polar: the one that it names, or that its array suggests. None leaves it to the data."""
        if self._on_array.polarisation is not None or self.polarisation is None:
            return self._on_array.polarisation
        return Polarisation.named(self.polarisation)

    def counted(self, field: Complex, directions: Real) -> Complex:
        """The part of a field (..., 2), toward unit vectors (..., 3), that is its pattern: p (p^H E), or all of it."""
        if self.polarisation is None or self.reference_polarisation is None:
            return field
        vector = self.reference_polarisation.vector(directions)
        return vector * (vector.conj() * field).sum(axis=-1, keepdims=True)

    def with_reference_polarisation(self, polarisation: Polarisation) -> "Beam":
        return self._changed(self._on_array._replace(polarisation=polarisation))

    @property
    def difference_axis(self) -> Real:
        """The unit vector (3,) along which a difference beam's aperture is halved."""
        assert self.difference is not None
        if self.difference in ("elevation", "azimuth"):
            return polarisation_basis(self.theta, self.phi)[int(self.difference == "azimuth")]
        return from_angles(90, {"x": 0.0, "y": 90.0}.get(str(self.difference), self.difference))

    def difference_tangent(self, null: Real) -> Real:
        """The unit vector (3,) along which its lobes lie from a null (3,). Across the axis, they stay as steered."""
        if self.difference in ("elevation", "azimuth"):
            angles = self.angles if np.array_equal(null, self.aim) else to_angles(null)
            return polarisation_basis(*angles)[int(self.difference == "azimuth")]
        axis = self.difference_axis
        tangent = np.cross(np.cross([0, 0, 1], axis), null)
        return tangent / np.linalg.norm(tangent) if tangent.any() and abs(null[2]) > 1e-9 else axis

    def formed_by(self, positions: Real, frequency: float, region: Region) -> "Beam":
        """With the lobes that a difference beam has on ports at (N, 3). A null on its own aim makes a beam one."""
        beam = self
        has_axial_null = any(np.allclose(null.direction(self.angles), self.aim) for null in self.nulls)
        if has_axial_null and not (self.has_several_lobes or self.has_floor):
            plane = "azimuth" if region.theta is not None else self.phi if region.phi is None else region.phi
            beam = self.model_copy(update={"difference": plane})
        if not beam.is_difference or not len(positions):
            return beam
        tangent = beam.difference_tangent(self.aim)
        rms_phase = float(wavenumber(frequency) * np.std(positions @ tangent))
        split = np.arcsin(_DIFFERENCE_PEAK / max(rms_phase, _DIFFERENCE_PEAK / np.sin(_WIDEST_SPLIT)))
        theta, phi = to_angles(region.nearest(region.walk(self.aim, tangent, [-split, split])))
        return beam._changed(beam._on_array._replace(lobes=tuple(zip(theta.tolist(), phi.tolist(), strict=True))))

    def bare_lobes(self) -> list["Beam"]:
        """Each lobe as a beam of its own, with nothing asked of its shape. A difference beam stays whole."""
        bare: dict[str, Any] = {"main_lobe": None, "also": (), "nulls": (), "mask": None}
        if self.is_difference:
            return [self.model_copy(update=bare)]
        angles = zip(*to_angles(self.directions), strict=True)
        return [self.model_copy(update=bare | {"theta": float(theta), "phi": float(phi)}) for theta, phi in angles]

    def _changed(self, on_array: _OnArray) -> "Beam":
        beam = self.model_copy()
        beam._on_array = on_array
        return beam
