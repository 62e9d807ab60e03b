"""Weights that n-bit phase shifters and stepped attenuators can set, found by search from the continuous ones."""

from collections.abc import Iterator

import numpy as np

from array_model.base.arrays import Complex, Real
from array_model.response.metrics import unit_power
from optimizers.excitation import DEEPEST, Feed
from optimizers.weights.beam_problem import BeamProblem, BeamSamples

_MOVES, _TRIED, _TABU, _SHARPNESS = 500, 12, 4, 2.0


def realisable(problem: BeamProblem, weights: Complex) -> Complex:
    """The nearest weights (N,) that the feed can set, of unit power."""
    controls = _Controls(problem)
    return unit_power(controls.weights(rounded(controls.settings(weights), problem.feed)))


class _Controls:
    """Between one beam's weights (N,) and what its attenuators and phase shifters (C,) are set to."""

    def __init__(self, problem: BeamProblem) -> None:
        self.network, self.is_on, self._problem = problem.steering.network, problem.controls_on, problem
        self._delayed = problem.steering.delay_phasors(problem.response.positions)

    def settings(self, weights: Complex) -> Complex:
        settings = self.network.to_controls(weights)
        if self._problem.feed.weakest:
            # A control that cannot be quite off keeps its steering phase.
            faint = 1e-9 * self._problem.steering.phasors(self._problem.response.positions)
            settings = np.where(settings == 0, faint, settings)
        return settings / self._delayed

    def weights(self, settings: Complex) -> Complex:
        return self.network.to_ports(settings * self._delayed * self.is_on)

    def backward(self, d_weights: Complex) -> Complex:
        return self.network.by_control(d_weights * self.network.shares(len(d_weights)).conj()) * self._delayed.conj()


def rounded(settings: Complex, feed: Feed) -> Complex:
    """The nearest settings (C,) on the hardware's steps, the largest having amplitude one."""
    size: Real = np.abs(settings) / np.abs(settings).max()
    phase: Real = np.angle(settings)
    if feed.dynamic_range is not None:
        size = np.maximum(size, 10 ** (-feed.dynamic_range / 20))
    if feed.attenuator_step is not None:
        steps = np.round(-20 * np.log10(np.maximum(size, 1e-9)) / feed.attenuator_step)
        size = 10 ** (-np.minimum(steps, _last_step(feed)) * feed.attenuator_step / 20)
    if feed.phase_bits is not None:
        phase = np.round(phase / _phase_step(feed)) * _phase_step(feed)
    return size * np.exp(1j * phase)


def _phase_step(feed: Feed) -> float:
    return 2 * np.pi / 2 ** (feed.phase_bits or 7)


def _last_step(feed: Feed) -> int:
    return int((feed.dynamic_range or DEEPEST) / (feed.attenuator_step or 1) + 1e-9)


def search_steps(problem: BeamProblem, continuous: Complex) -> Complex:
    """Tabu search, one step of one control at a time, from the best of several ways to round."""
    feed, controls = problem.feed, _Controls(problem)
    turns = np.exp(1j * _phase_step(feed) * np.arange(16) / 16) if feed.phase_bits else np.ones(1)
    starts = [rounded(controls.settings(continuous) * turn, feed) for turn in turns]
    samples = problem.sampled(problem.width / (24 if problem.on_a_cut else 6))
    starts.sort(key=lambda settings: samples.score(controls.weights(settings)))
    found = [starts[0], *(_tabu(samples, controls, start, feed) for start in starts[:3])]
    return min((unit_power(controls.weights(settings)) for settings in found), key=problem.sort_key)


def _factors(feed: Feed) -> Iterator[complex]:
    """What one move multiplies a setting by. What varies continuously moves in fine steps."""
    for sign in (1, -1):
        if feed.mode != "amplitude":
            yield np.exp(1j * sign * _phase_step(feed))
        if feed.mode != "phase":
            yield 10 ** (sign * (feed.attenuator_step or 0.25) / 20)


def _tabu(samples: BeamSamples, controls: _Controls, settings: Complex, feed: Feed) -> Complex:
    factors, weakest = np.array(list(_factors(feed))), 10 ** (-(feed.dynamic_range or DEEPEST) / 20)
    best, lowest = settings, samples.score(controls.weights(settings))
    free_from = np.where(controls.is_on, 0, _MOVES)
    visited = set()
    for move in range(_MOVES):
        # With few controls the search soon goes round in a circle.
        waits = np.maximum(free_from - move, 0) * controls.is_on
        state = (settings.round(9) + 0.0).tobytes(), waits.tobytes(), move % 3
        if state in visited:
            break
        visited.add(state)
        moved = settings[:, None] * factors
        is_open = (np.abs(moved) <= 1 + 1e-9) & (np.abs(moved) >= weakest * (1 - 1e-9)) & (free_from <= move)[:, None]
        # The gradient ranks all moves at once; only the likeliest few are tried in full.
        waves = unit_power(controls.weights(settings))
        slope = samples.smooth(waves, _SHARPNESS)[1]
        slope = controls.backward(slope - waves * (slope @ waves.conj()).real)
        estimate = np.where(is_open, (slope.conj()[:, None] * (moved - settings[:, None])).real, np.inf)
        trials = []
        for control, factor in zip(
            *np.unravel_index(np.argsort(estimate, axis=None)[:_TRIED], estimate.shape), strict=True
        ):
            if is_open[control, factor]:
                trial = np.where(np.arange(len(settings)) == control, moved[:, factor], settings)
                trials.append((samples.score(controls.weights(trial)), control, trial))
        if not trials:
            continue
        value, control, settings = min(trials, key=lambda trial: trial[0])
        free_from[control] = move + 1 + min(_TABU + move % 3, len(settings) // 3)
        if value < lowest:
            best, lowest = settings, value
    return best
