"""The levels in dB that goals compare, as one vector, and the way back from their gradient to the fields.

For a real cost and a complex quantity z, "the gradient" is dcost/dRe z + j dcost/dIm z.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from array_model.base.arrays import Complex, Indices, Mask, Real, squared
from array_model.goal.terms import Level, Quantity, Terms
from optimizers.objective.polarisations import Polarisations

_DB = 10 / np.log(10)
# Added to a power before its logarithm is taken.
_FLOOR = 1e-20
# Added to the radiated power, so that a search for directivity does not chase weights that radiate only rounding.
LEAST_LOSS = 1e-6
# Per dB. So sharp a soft maximum is the maximum.
_EXACT = 1e6


class Signals(NamedTuple):
    """What an array does with its weights, or the gradients of a cost with respect to that.

    field: (F, 2, B, D). reflected: S a (F, B, N). weights: (B, N). radiated: a^H B a (F, B).
    s: the S-matrices (F, N, N), in the order of the requirements' frequencies.
    All but the field and the weights are None where no goal needs them.
    """

    field: Complex
    reflected: Complex | None
    weights: Complex
    radiated: Real | None = None
    s: Complex | None = None


class Levels(NamedTuple):
    """decibels: the vector. powers: the same as ratios, by quantity. peak_slopes: of each peak, by its samples.

    strongest_slopes: (F, B, C), of each "strongest" by its controls.
    """

    decibels: Real
    powers: dict[Quantity, Real]
    peak_slopes: list[Real | float]
    strongest_slopes: Real


class LevelVector:
    """Where each level stands in the vector: a block (F, B, ...) for each ``Quantity`` that some goal looks at.

    shape: F and B. radiates: whether the signals will hold the radiated power.
    has_reflection, has_s_matrix: whether some term needs ``Signals.reflected``, and ``Signals.s``.
    """

    def __init__(self, terms: Terms, shape: tuple[int, int], polarisations: Polarisations, radiates: bool) -> None:
        used = {side.quantity for row in terms.inequalities for side in (row.plus, row.minus)}
        self.polarisations, self.has_cross, self._network = polarisations, "cross" in used, terms.network
        self._has_controls, ports = bool(used & {"control", "strongest"}), terms.driven.shape[1]
        self._has_arc, self._has_accepted = "arc" in used, "accepted" in used
        self.has_reflection = self._has_arc or self._has_accepted
        self.has_s_matrix = "s" in used
        self._peaks = terms.peaks

        directions = terms.direction_count
        widths: dict[Quantity, int] = {
            "power": directions,
            "cross": directions if self.has_cross else 0,
            "arc": ports if self._has_arc else 0,
            "radiated": int(radiates),
            "peak": 1,
            "zero": 1,
            "accepted": int(self._has_accepted),
            "s": ports**2 if self.has_s_matrix else 0,
            "control": len(terms.network.delivered(ports)) if self._has_controls else 0,
            "strongest": int(self._has_controls),
        }
        self.size, self._blocks = 0, {}
        for quantity, width in widths.items():
            beams = 1 if quantity == "s" else shape[1]
            start, self.size = self.size, self.size + shape[0] * beams * width
            self._blocks[quantity] = slice(start, self.size), (shape[0], beams, width)

    def view(self, vector: NDArray, quantity: Quantity) -> NDArray:
        """One quantity's block (F, B, ...) of a vector, through which it can be written to."""
        block, shape = self._blocks[quantity]
        return vector[block].reshape(shape)

    def indices(self, level: Level, frequency: int, beam: int) -> Indices:
        """Where in the vector some levels of one beam at one frequency stand."""
        block, (_, beams, width) = self._blocks[level.quantity]
        return block.start + (frequency * beams + beam) * width + np.atleast_1d(level.indices)

    def located(self, indices: Indices, quantity: Quantity) -> tuple[Mask, Indices]:
        """Which indices into the vector are levels of one quantity, and their places along its last axis."""
        block, shape = self._blocks[quantity]
        is_inside = (indices >= block.start) & (indices < block.stop)
        return is_inside, (indices[is_inside] - block.start) % max(shape[-1], 1)

    def forward(self, signals: Signals, sharpness: float = _EXACT) -> Levels:
        """L = 10 log10 P for each power P. ``sharpness``, per dB, is that of the peaks."""
        powers, decibels = self._powers(signals), np.zeros(self.size)
        for quantity, power in powers.items():
            self.view(decibels, quantity)[:] = _DB * np.log(power)
        total, peaks, peak_slopes = self.view(decibels, "power"), self.view(decibels, "peak"), list[Real | float]()
        for frequency, beam, samples, sign in self._peaks:
            peaks[frequency, beam], slopes = _soft_peak(total[frequency, beam, samples], sign, sharpness)
            peak_slopes.append(slopes)
        controls = self.view(decibels, "control")
        strongest_slopes = np.zeros(controls.shape)
        for each in np.ndindex(controls.shape[:2]) if self._has_controls else ():
            self.view(decibels, "strongest")[each], strongest_slopes[each] = _soft_peak(controls[each], 1.0, sharpness)
        return Levels(decibels, powers, peak_slopes, strongest_slopes)

    def _powers(self, signals: Signals) -> dict[Quantity, Real]:
        """|E|^2 and its cross-polar part |c.E|^2, |b_n / a_n|^2 at each port, a^H B a, 1 - |b|^2 and |S_mn|^2.

        A control's power is |w_c|^2 max(1, a^H B a), as gain is scaled down by the second factor.
        """
        field, reflected, weights, radiated, s = signals
        counted = self.polarisations.counted(field)
        powers: dict[Quantity, Real] = {"power": squared(counted[:, 0]) + squared(counted[:, 1]) + _FLOOR}
        if self.has_cross:
            powers["cross"] = squared(self.polarisations.cross_polar(field)) + _FLOOR
        if self._has_controls:
            fed = 1.0 if radiated is None else np.maximum(radiated[..., None], 1)
            powers["control"] = (self._network.control_powers(weights) + _FLOOR) * fed
        if reflected is not None and self._has_arc:
            powers["arc"] = (squared(reflected) + _FLOOR) / (squared(weights) + _FLOOR)
        if radiated is not None:
            powers["radiated"] = (np.maximum(radiated[..., None], 0) + LEAST_LOSS) / (1 + LEAST_LOSS)
        if reflected is not None and self._has_accepted:
            powers["accepted"] = np.maximum(1 - squared(reflected).sum(axis=-1, keepdims=True), LEAST_LOSS)
        if s is not None and self.has_s_matrix:
            powers["s"] = squared(s).reshape(len(s), 1, -1) + _FLOOR
        return powers

    def backward(self, signals: Signals, levels: Levels, d_decibels: Real) -> Signals:
        """The gradients of the signals from that of the vector, which is changed on the way."""
        self._peaks_backward(levels, d_decibels)
        d_reflected, d_weights = self._reflection_backward(signals, levels, d_decibels)
        if (via_accepted := self._accepted_backward(signals.reflected, levels, d_decibels)) is not None:
            d_reflected = via_accepted if d_reflected is None else d_reflected + via_accepted
        if self._has_controls:
            d_weights = d_weights + self._controls_backward(signals, levels, d_decibels)
        d_field = self._field_backward(signals.field, levels, d_decibels)
        d_radiated, d_s = self._radiated_backward(levels, d_decibels), self._s_backward(signals.s, levels, d_decibels)
        return Signals(d_field, d_reflected, d_weights, d_radiated, d_s)

    def _peaks_backward(self, levels: Levels, d_decibels: Real) -> None:
        """Hand each peak's gradient on to the samples that it was taken from."""
        d_total, d_peaks = self.view(d_decibels, "power"), self.view(d_decibels, "peak")
        for (frequency, beam, samples, _), slopes in zip(self._peaks, levels.peak_slopes, strict=True):
            np.add.at(d_total[frequency, beam], samples, d_peaks[frequency, beam] * slopes)

    def _field_backward(self, field: Complex, levels: Levels, d_decibels: Real) -> Complex:
        """The gradient of 10 log10 |z|^2 is (20 / ln 10) z / |z|^2, here for z = E and for z = c.E."""
        per_unit_field = 2 * _DB * self.view(d_decibels, "power") / levels.powers["power"]
        d_field = per_unit_field.astype(field.real.dtype)[:, None] * self.polarisations.counted(field)
        if self.has_cross:
            per_unit_cross = 2 * _DB * self.view(d_decibels, "cross") / levels.powers["cross"]
            d_field += self.polarisations.cross_polar_backward(per_unit_cross * self.polarisations.cross_polar(field))
        return d_field

    def _controls_backward(self, signals: Signals, levels: Levels, d_decibels: Real) -> Complex:
        """The gradient of the weights. That of the factor max(1, a^H B a) is handed on to the radiated power."""
        d_controls = self.view(d_decibels, "control") + self.view(d_decibels, "strongest") * levels.strongest_slopes
        if signals.radiated is not None:
            self.view(d_decibels, "radiated")[..., 0] += d_controls.sum(axis=-1) * (signals.radiated > 1)
        network, weights = self._network, signals.weights
        return (
            2
            * _DB
            * network.by_port(d_controls.sum(axis=0) / (network.by_control(squared(weights)) + _FLOOR))
            * weights
        )

    def _reflection_backward(
        self, signals: Signals, levels: Levels, d_decibels: Real
    ) -> tuple[Complex | None, Complex]:
        """The level is 10 log10 |b_n|^2 - 10 log10 |a_n|^2, so it has a gradient in both b and a."""
        reflected, weights = signals.reflected, signals.weights
        if "arc" not in levels.powers or reflected is None:
            return None, np.zeros_like(weights)
        d_arc = 2 * _DB * self.view(d_decibels, "arc")
        d_reflected = d_arc * reflected / (squared(reflected) + _FLOOR)
        return d_reflected, -d_arc.sum(axis=0) * weights / (squared(weights) + _FLOOR)

    def _radiated_backward(self, levels: Levels, d_decibels: Real) -> Real | None:
        if "radiated" not in levels.powers:
            return None
        return (_DB * self.view(d_decibels, "radiated") / levels.powers["radiated"])[..., 0] / (1 + LEAST_LOSS)

    def _accepted_backward(self, reflected: Complex | None, levels: Levels, d_decibels: Real) -> Complex | None:
        """The gradient of 10 log10 (1 - |b|^2) is -(20 / ln 10) b / (1 - |b|^2)."""
        if "accepted" not in levels.powers or reflected is None:
            return None
        return -2 * _DB * self.view(d_decibels, "accepted") / levels.powers["accepted"] * reflected

    def _s_backward(self, s: Complex | None, levels: Levels, d_decibels: Real) -> Complex | None:
        if "s" not in levels.powers or s is None:
            return None
        return (2 * _DB * self.view(d_decibels, "s") / levels.powers["s"]).reshape(s.shape) * s


def _soft_peak(values: Real, sign: float, sharpness: float) -> tuple[Real | float, Real | float]:
    """p = sum w_i L_i with w = softmax(sign * sharpness * L), and dp/dL_i = w_i (1 + sign * sharpness * (L_i - p)).

    Unlike the usual soft maximum this is never above the highest level, and so does not flatter side lobes.
    """
    if len(values) == 1:
        return values, 1.0
    weight = np.exp(sharpness * (sign * values - (sign * values).max()))
    weight /= weight.sum()
    peak = weight @ values
    return peak, weight * (1 + sign * sharpness * (values - peak))
