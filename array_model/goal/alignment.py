"""Plain steering for ports that differ in where they face, or in how they are polarised."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from array_model.base.arrays import Complex, Mask, Real, squared
from array_model.base.directions import position_phase
from array_model.base.element_ports import elements_of
from array_model.feed.grouping import Grouping
from array_model.feed.network import FeedNetwork
from array_model.response.polarisation import Polarisation

# Of two choices that are level to within this ratio, the first is taken.
_LEVEL = 1.02
# A field this weak is only rounding, as toward a null of all the elements.
_DARK = 1e-5


class Alignment(NamedTuple):
    """phasors: (C,), which undo the phase of each control's own co-polar field toward the beam.

    is_on: (C,), the controls that are worth driving at the same amplitude as the others.
    usable: (C,), those that the beam may drive at all.
    """

    phasors: Complex
    is_on: Mask
    usable: Mask

    def joined(self, other: "Alignment") -> "Alignment":
        """For a beam that also has the other's lobe, to which the controls that this one leaves off are aligned."""
        phasors = np.where(self.is_on, self.phasors, other.phasors)
        return Alignment(phasors, self.is_on | other.is_on, self.usable | other.usable)


def align(
    co_polar: Complex, positions: Real, aim: Real, frequency: float, network: FeedNetwork, usable: Mask
) -> Alignment:
    """From each port's co-polar field (N,), about its own position (N, 3), toward a unit vector (3,).

    usable: (C,), the controls that the beam may drive.
    """
    shares = network.shares(len(positions))
    offsets = positions - network.by_port(network.centres(positions).T).T
    fields = network.by_control(shares * co_polar * position_phase(frequency, offsets, aim[None])[:, 0])
    # A hybrid adds an element's two ports. The sub-arrays' own factor is left out, as it would switch small ones off.
    control_of = network.control_of(len(positions))
    elements = Grouping.by(zip(control_of.tolist(), elements_of(positions).tolist(), strict=True))
    powers = np.bincount(control_of[elements.first_ports], squared(elements.sum(shares * co_polar)))
    strengths = np.sqrt(powers / np.maximum(network.delivered(len(shares)), 1e-30))
    phasors = np.where(strengths < _DARK, 1, np.exp(-1j * np.angle(fields)))
    return Alignment(phasors, _worth_driving(strengths * usable), usable)


def _worth_driving(strengths: Real) -> Mask:
    """The strongest n controls, for the n that gives the most gain with equal amplitudes: (sum |g|)^2 / n."""
    if strengths.max() < _DARK:
        return np.ones(len(strengths), bool)
    descending = np.sort(strengths)[::-1]
    gains = np.cumsum(descending) ** 2 / np.arange(1, len(descending) + 1)
    return strengths >= descending[gains.argmax()] * (1 - 1e-6)


def natural_polarisation(fields: Complex, direction: Real, choices: Sequence[Polarisation]) -> Polarisation:
    """The one in which fields (C, 2) toward a unit vector (3,) add up to most, once they are in phase."""
    sums = np.array([np.abs(fields @ choice.co_polar(direction)).sum() for choice in choices])
    return choices[int(np.argmax(sums * _LEVEL >= sums.max()))]
