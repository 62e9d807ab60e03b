"""The default search for thinning: tabu search over swaps."""

from functools import partial

import numpy as np

from array_model.base.arrays import Complex, Mask, Real
from optimizers.algorithms.workers import run_all
from optimizers.layout.thinning import WIDENINGS, Thinning, summed_power

_MOVES, _QUICK_MOVES, _TRIED = 6000, 1500, 24


def by_tabu(thinning: Thinning, searches: int | None, seed: int, moves: int = _MOVES) -> Real:
    """The best bits of several searches; by default, fewer searches for a larger array."""
    size = len(thinning.switches[0]) * len(thinning.cover(4)) * len(thinning.requirements.beams)
    searches = searches or int(np.clip(1.5e6 / size, 2, 16))
    starts = [(WIDENINGS[index % len(WIDENINGS)], moves, [seed, index]) for index in range(searches)]
    return min(run_all(partial(_tabu, thinning), starts), key=thinning.side_lobes)


def by_quick_tabu(thinning: Thinning, seed: int) -> Real:
    """For a bisection over counts, whose result is refined afterwards."""
    return by_tabu(thinning, 2, seed, _QUICK_MOVES)


def _tabu(thinning: Thinning, widening: float, moves: int, seed: list[int]) -> Real:
    """Swap one group that is on with one that is off, always taking the best swap that is not a recent one undone."""
    rng, (groups, always) = np.random.default_rng(seed), thinning.switches
    parts = thinning.fixed_terms(4 if thinning.is_a_cut else 2.5, widening)
    if all(part.shape[2] == 1 for part in parts):
        return thinning.with_count(np.ones(len(groups)))
    fine = thinning.fixed_terms(16 if thinning.is_a_cut else 5, widening)
    (rows, base), bits = _side_lobe_fields(parts), _tapered_start(thinning, rng)
    sizes = np.append(groups.sum(axis=1), 0)
    field, count = base + rows[:-1][bits].sum(axis=0), always.sum() + sizes[:-1][bits].sum()
    free_from, best, lowest, lowest_sampled = np.zeros(len(rows), int), bits.copy(), np.inf, np.inf
    no_group = [] if thinning.rules.on else [len(groups)]
    for move in range(min(moves, 40 * len(groups) ** 2)):
        if (peak := (field**2).sum(axis=0).max() / max(count, 1) ** 2) < lowest_sampled * 1.07 and count:
            lowest_sampled = min(lowest_sampled, peak)
            if (level := _level(bits, fine)) < lowest:
                best, lowest = bits.copy(), level
        is_free = free_from[:-1] <= move
        leaving, joining = (np.append(np.flatnonzero(side & is_free), no_group).astype(int) for side in (bits, ~bits))
        if not len(leaving) or not len(joining) or not peak:
            continue
        growth = (count - sizes[leaving, None] + sizes[joining]) / max(count, 1e-3)
        out, into = _best_swap(rows, field, leaving, joining, growth)
        field, count = field - rows[out] + rows[into], count - sizes[out] + sizes[into]
        for group in (out, into):
            if group < len(groups):
                bits[group], free_from[group] = not bits[group], move + 2 + rng.integers(min(len(groups) // 8, 7) + 1)
    return best * 1.0


def _side_lobe_fields(parts: list[Complex]) -> tuple[Real, Real]:
    """Each group's field (G + 1, K, D) in K real components, and that (K, D) of the elements that are always on.

    The last row stands for "no group", with which a swap changes the count.
    """
    # Every group adds about as much to each beam's peak, so side lobes are taken relative to the full array's.
    terms = np.concatenate(
        [part[..., 1:] / np.maximum(np.linalg.norm(part[..., 0].sum(axis=0)), 1e-3) for part in parts], axis=2
    )
    components = np.concatenate([terms.real, terms.imag], axis=1)
    rows = np.concatenate([components[:-1], 0 * components[-1:]])
    live = np.abs(rows).max(axis=(0, 2)) > 1e-4 * np.abs(rows).max()
    return rows[:, live], components[-1, live]


def _tapered_start(thinning: Thinning, rng: np.random.Generator) -> Mask:
    """Random bits (G,), of which more are on near the middle."""
    (groups, always), positions = thinning.switches, thinning.elements.centres(thinning.response.positions)
    sizes = groups.sum(axis=1)
    radius = groups @ np.linalg.norm(positions - positions.mean(axis=0), axis=1) / sizes
    wanted = (thinning.rules.on - always.sum()) // sizes[0] if thinning.rules.on else round(0.75 * len(groups))
    bits = np.zeros(len(groups), bool)
    bits[np.argsort((radius / radius.max()) ** 2 + rng.random(len(groups)))[:wanted]] = True
    return bits


def _level(bits: Mask, parts: list[Complex]) -> float:
    """The highest side lobe of any beam, as a ratio of powers."""
    on = np.append(bits, True).astype(np.complex64)
    powers = (summed_power(on, part) for part in parts)
    return float(max(power[1:].max(initial=0) / (power[0] + 1e-30) for power in powers))


def _best_swap(rows: Real, field: Real, leaving: np.ndarray, joining: np.ndarray, growth: Real) -> tuple[int, int]:
    """The groups to switch off and on. growth: (L, J), the factor by which each swap changes the count.

    Swaps are ranked at once by a quadratic that is tangent to a p-norm of the side lobes, and only the best few
    are tried in full, by adding two rows to the present field.
    """
    power, growth = (field**2).sum(axis=0), np.maximum(growth, 1e-4)
    sample_weights = (power / power.max()) ** 2
    (high,) = np.nonzero(sample_weights > 0.02)
    weighted = (rows[:, :, high] * np.sqrt(sample_weights[high])).reshape(len(rows), -1)
    correlation, own = (
        weighted @ (field[:, high] * np.sqrt(sample_weights[high])).ravel(),
        3 * (weighted**2).sum(axis=1),
    )
    estimate = (
        (own - 2 * correlation)[leaving, None]
        + (own + 2 * correlation)[joining]
        - 6 * weighted[leaving] @ weighted[joining].T
    )
    estimate = (estimate + sample_weights @ power / 3) / growth**2
    estimate[leaving[:, None] == joining] = np.inf
    shortlist = np.argpartition(estimate, min(_TRIED, estimate.size) - 1, axis=None)[:_TRIED]
    out, into = np.unravel_index(shortlist, estimate.shape)
    levels = ((field - rows[leaving[out]] + rows[joining[into]]) ** 2).sum(axis=1) / power.max()
    norms = ((levels * levels) ** 2).sum(axis=1).astype(float) / growth[out, into] ** 8
    pick = np.where(np.isinf(estimate[out, into]), np.inf, norms).argmin()
    return int(leaving[out[pick]]), int(joining[into[pick]])
