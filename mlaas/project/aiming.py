"""A project's beams on its array: their lobes, what counts as co-polar, and which ports plain steering drives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from array_model.base.arrays import Complex, Mask, Real
from array_model.base.directions import angle_between
from array_model.base.element_ports import elements_of, sides_of
from array_model.base.errors import InputError
from array_model.feed.network import FeedNetwork
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Monopole
from array_model.goal.alignment import Alignment, align, natural_polarisation
from array_model.goal.beam import Beam
from array_model.goal.beam_steering import BeamSteering
from array_model.goal.masks import ShapedMask
from array_model.goal.region import Region
from array_model.response.polarisation import Polarisation

_ZENITH = np.array([0.0, 0.0, 1.0])
# Degrees, so that both of two elements on the edges of a sector count.
_ROUNDING = 1e-3


@dataclass(frozen=True, eq=False)
class Aiming:
    """positions: (N, 3), of the ports.

    nominal_fields: from unit vectors (D, 3) to each port's field (N, D, 2) about its own position: the textbook's
    where the element is known, since plain steering knows nothing of coupling, and otherwise the solver's.
    """

    design: ArrayDesign
    positions: Real
    network: FeedNetwork
    region: Region
    nominal_fields: Callable[[Real], Complex] | None

    @property
    def frequency(self) -> float:
        return self.design.frequencies[0]

    @cached_property
    def _has_unlike_ports(self) -> bool:
        return self.design.is_turned or bool(sides_of(self.positions).any())

    @cached_property
    def _is_upright(self) -> bool:
        """Whether the array looks toward the horizon, so that slants count from the vertical."""
        normals = self.design.frames[:, :, 2]
        faces_the_horizon = len(normals) > 0 and bool((np.abs(normals[:, 2]) < 0.5).all())
        return faces_the_horizon or self.region.theta is not None or isinstance(self.design.element, Monopole)

    def beams(self, stated: Sequence[Beam]) -> tuple[tuple[Beam, ...], tuple[Alignment, ...]]:
        """The beams as this array forms them, and their alignments: none, where geometric phases are enough."""
        if not len(self.positions):
            return self._aligned(stated)
        is_flat = self.nominal_fields is not None and not self.design.is_tilted
        if is_flat and any(beam.facing is not None for beam in stated):
            raise InputError(
                "beam.facing: chooses among elements that face different ways, and none of these is tilted; remove it"
            )
        self._require_slopes_in_elevation(stated)
        beams, alignments = self._aligned(stated)
        for index, beam in enumerate(beams):
            steering = BeamSteering(beam, self.frequency, self.network, alignments[index] if alignments else None)
            if beam.is_difference and not steering.has_two_halves(self.positions):
                raise InputError(
                    f"beam[{index + 1}].difference: needs working controls on both sides of the array's middle, and "
                    "in this plane there are none; name another plane, or use smaller sub-arrays. "
                    'A row along x has difference = "x"'
                )
        return beams, alignments

    def _require_slopes_in_elevation(self, beams: Sequence[Beam]) -> None:
        """For an upright array, the cosecant of theta would rise where that of the elevation is meant to fall."""
        for number, beam in enumerate(beams if self._is_upright and self.design.is_tilted else (), 1):
            for mask in beam.masks:
                if isinstance(mask, ShapedMask) and mask.shape == "cosecant_squared" and mask.theta:
                    raise InputError(
                        f"beam[{number}].mask: this array faces the horizon, so its cosecant-squared slope runs in "
                        f"elevation; write elevation = [{90 - mask.theta[1]:g}, {90 - mask.theta[0]:g}] for theta"
                    )

    def _aligned(self, stated: Sequence[Beam]) -> tuple[tuple[Beam, ...], tuple[Alignment, ...]]:
        beams = [
            self._with_polarisation(beam.formed_by(self.positions, self.frequency, self.region)) for beam in stated
        ]
        is_known = self.design.element is not None
        is_polarised = self._has_unlike_ports or (not is_known and any(beam.polarisation is not None for beam in beams))
        if self.nominal_fields is not None and (is_polarised or self.region.theta is not None):
            # A flat array's own polarisation is that at its zenith, whatever its elements make of it further out.
            looks_up = not (self.design.is_tilted or self._is_upright)
            aims = np.array([*(beam.boresight for beam in beams), *[_ZENITH] * looks_up])
            fields = self.nominal_fields(aims).swapaxes(0, 1)
            for index, beam in enumerate(beams):
                if beam.reference_polarisation is None and (self._has_unlike_ports or not looks_up):
                    at = -1 if looks_up else index
                    beams[index] = beam.with_reference_polarisation(self._natural(beam, fields[at], aims[at]))
            if is_polarised:
                return tuple(beams), tuple(map(self._alignment, beams, fields))
        if self.network.split is not None and self.network.split.imag.any():
            return tuple(beams), tuple(self._alignment(beam, None) for beam in beams)
        return tuple(beams), ()

    def _with_polarisation(self, beam: Beam) -> Beam:
        if beam.polarisation is not None:
            return beam.with_reference_polarisation(Polarisation.named(beam.polarisation, self._is_upright))
        if isinstance(self.design.element, Monopole):
            return beam.with_reference_polarisation(Polarisation.named("vertical"))
        return beam

    def _natural(self, beam: Beam, fields: Complex, toward: Real) -> Polarisation:
        """For a beam that names none, from the ports' fields (N, 2) toward a unit vector (3,)."""
        design, network = self.design, self.network
        own_slant = float(design.orientations[0, 2]) if len(design.positions) else 0.0
        if self._is_upright and design.is_tilted:
            own_slant -= design.orientations[0, 1] + 90
        slants = (0.0, -90.0, own_slant, own_slant + 90, 45.0, -45.0)
        linear = [Polarisation(slant=float(slant), from_vertical=self._is_upright) for slant in slants]
        choices = [*linear[:4], Polarisation(hand=1), Polarisation(hand=-1), *linear[4:]]
        of_controls = network.by_control(fields.T * network.shares(len(fields))).T
        return natural_polarisation(of_controls[self._usable(beam)], toward, choices)

    def _usable(self, beam: Beam) -> Mask:
        usable = BeamSteering(beam, self.frequency, self.network).usable(self.positions)
        if not usable.any():
            raise InputError(f"array.failed: names every port {beam.port}, which a beam is to drive; leave one working")
        return usable if beam.facing is None or not self.design.is_tilted else self._facing(beam, usable)

    def _facing(self, beam: Beam, usable: Mask) -> Mask:
        """Those of the usable controls (C,) whose elements, on average, face within ``beam.facing`` of its aim."""
        normals = self.network.by_control(self.design.frames[elements_of(self.positions), :, 2].T).T
        lengths = np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-12)
        angles = np.where(usable, angle_between(normals / lengths, beam.boresight), np.inf)
        assert beam.facing is not None
        if angles.min() > beam.facing + _ROUNDING:
            raise InputError(
                f"beam.facing: no working element faces within {beam.facing:g} degrees of the beam at theta "
                f"{beam.theta:g}, phi {beam.phi:g}; make it {np.ceil(angles.min()):g} or more"
            )
        return angles <= beam.facing + _ROUNDING

    def _alignment(self, beam: Beam, fields: Complex | None) -> Alignment:
        """From the ports' fields (N, 2) toward the beam, unless they are all alike."""
        if beam.also and self.design.is_tilted and self.nominal_fields is not None:
            # Each lobe has the elements that face it.
            toward_lobes = self.nominal_fields(beam.directions).swapaxes(0, 1)
            return reduce(Alignment.joined, map(self._alignment, beam.bare_lobes(), toward_lobes))
        reference, aim = beam.reference_polarisation, beam.boresight
        co_polar = np.ones(len(self.positions), complex)
        if fields is not None and reference is not None:
            co_polar = fields @ reference.co_polar(aim)
        return align(co_polar, self.positions, aim, self.frequency, self.network, self._usable(beam))
