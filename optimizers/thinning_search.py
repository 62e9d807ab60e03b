"""The default search for thinning: tabu search over swaps."""

from functools import partial

import numpy as np

from array_model.arrays import Real
from optimizers.thinning import WIDENINGS, Thinning, summed_power
from optimizers.workers import run_all

_MOVES, _TRIED = 6000, 24


def by_tabu(thinning: Thinning, searches: int | None, seed: int, moves: int = _MOVES) -> Real:
    """The best bits of several searches; by default, fewer searches for a larger array."""
    size = len(thinning.switches[0]) * len(thinning.cover(4)) * len(thinning.requirements.beams)
    searches = searches or int(np.clip(1.5e6 / size, 2, 16))
    starts = [(WIDENINGS[index % len(WIDENINGS)], moves, [seed, index]) for index in range(searches)]
    return min(run_all(partial(_tabu, thinning), starts), key=thinning.side_lobes)


def _tabu(thinning: Thinning, widening: float, moves: int, seed: list[int]) -> Real:
    """Swap one group that is on with one that is off, always taking the best swap that is not a recent one undone.

    Swaps are ranked at once by a quadratic that is tangent to a p-norm of the side lobes, and only the leaders
    are tried in full, by adding two rows to the present field.
    """
    rng, (groups, always) = np.random.default_rng(seed), thinning.switches
    parts = thinning.fixed_terms(4 if thinning.is_a_cut else 2.5, widening)
    # Every group adds about as much to each beam's peak, so side lobes are taken relative to the full array's.
    scaled = [part[..., 1:] / np.linalg.norm(part[..., 0].sum(axis=0)) for part in parts]
    terms, fine = np.concatenate(scaled, axis=2), thinning.fixed_terms(16 if thinning.is_a_cut else 5, widening)
    if not terms.shape[2]:
        return thinning.with_count(np.ones(len(groups)))
    # The last row stands for "no group", with which a swap changes the count.
    rows: Real = (
        np.concatenate([terms[:-1], 0 * terms[-1:]]).view(np.float32).reshape(len(terms), terms.shape[1], -1, 2)
    )
    rows = np.ascontiguousarray(np.moveaxis(rows, 3, 1)).reshape(len(rows), -1, terms.shape[2])
    base = np.concatenate([terms[-1].real, terms[-1].imag])
    live = np.abs(rows).max(axis=(0, 2)) > 1e-4 * np.abs(rows).max()
    rows, base, sizes = rows[:, live], base[live], np.append(groups.sum(axis=1), 0)

    positions = thinning.response.positions
    radius = groups @ np.linalg.norm(positions - positions.mean(axis=0), axis=1) / sizes[:-1]
    wanted = (thinning.rules.on - always.sum()) // sizes[0] if thinning.rules.on else round(0.75 * len(groups))
    bits = np.zeros(len(groups), bool)
    bits[np.argsort((radius / radius.max()) ** 2 + rng.random(len(groups)))[:wanted]] = True
    field, count = base + rows[:-1][bits].sum(axis=0), always.sum() + sizes[:-1][bits].sum()
    free_from, best, lowest, roughly = np.zeros(len(rows), int), bits.copy(), np.inf, np.inf
    spare = [] if thinning.rules.on else [len(groups)]
    for move in range(min(moves, 40 * len(groups) ** 2)):
        power = (field**2).sum(axis=0)
        if (peak := power.max() / max(count, 1) ** 2) < roughly * 1.07 and count:
            roughly, on = min(roughly, peak), np.append(bits, True).astype(np.complex64)
            powers = (summed_power(on, part) for part in fine)
            if (level := max(each[1:].max(initial=0) / (each[0] + 1e-30) for each in powers)) < lowest:
                best, lowest = bits.copy(), level
        is_free = free_from[:-1] <= move
        leaving, joining = (np.append(np.flatnonzero(side & is_free), spare).astype(int) for side in (bits, ~bits))
        if not len(leaving) or not len(joining) or not peak:
            continue
        emphasis = (power / power.max()) ** 2
        (high,) = np.nonzero(emphasis > 0.02)
        weighted = (rows[:, :, high] * np.sqrt(emphasis[high])).reshape(len(rows), -1)
        pull, own = weighted @ (field[:, high] * np.sqrt(emphasis[high])).ravel(), 3 * (weighted**2).sum(axis=1)
        promise = (
            (own - 2 * pull)[leaving, None] + (own + 2 * pull)[joining] - 6 * weighted[leaving] @ weighted[joining].T
        )
        counts = count - sizes[leaving, None] + sizes[joining]
        promise = (promise + emphasis @ power / 3) * (count / np.maximum(counts, 1e-3)) ** 2
        promise[leaving[:, None] == joining] = np.inf
        out, into = np.unravel_index(
            np.argpartition(promise, min(_TRIED, promise.size) - 1, axis=None)[:_TRIED], promise.shape
        )
        trials = field - rows[leaving[out]] + rows[joining[into]]
        levels = (trials**2).sum(axis=1) / power.max()
        norms = ((levels * levels) ** 2).sum(axis=1) * (count / np.maximum(counts[out, into], 1e-3)) ** 8
        pick = int(np.where(np.isinf(promise[out, into]), np.inf, norms).argmin())
        field, count = trials[pick], counts[out[pick], into[pick]]
        for group in (leaving[out[pick]], joining[into[pick]]):
            if group < len(groups):
                bits[group], free_from[group] = not bits[group], move + 2 + rng.integers(min(len(groups) // 8, 7) + 1)
    return best * 1.0
