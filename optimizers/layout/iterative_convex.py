"""The iterative convex position optimisation of Aslan et al.: eq. (16) as a second-order cone program.

Each step linearises the fields in the elements' shifts (their eq. 10) and the spacing rules (eq. 14). Patterns
are the model's at the current layout, so coupling counts where the model has any. Only the side lobes that
bind become cones; a step is solved, checked on the whole grid, and solved again with those that rose.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from array_model.base.arrays import LOWEST_DB, Complex, Real, squared, wavenumber
from optimizers.algorithms.cone_program import ConeProgram, real_and_imaginary
from optimizers.layout.gradient_search import fine_sampling, score
from optimizers.layout.problem import Problem, Sampling
from optimizers.objective.levels import Signals

_FIRST_CONES, _FURTHER_CONES = 3, 2
_SMALLEST_SHIFT = 2e-3


@dataclass(frozen=True, eq=False)
class Linearised:
    """A layout's side lobes to first order in its shifts, relative to each beam's own peak.

    terms: (F, C, N, D), each port's field in the polarisations that carry any. weights: (F, B, N).
    phase_slopes: (F, B, D, dimensions), radians of phase per wavelength of shift. is_side_lobe: (F, B, D).
    jacobian: (N * dimensions, n), from the free coordinates' shifts to all ports'.
    """

    terms: Complex
    weights: Complex
    phase_slopes: Real
    is_side_lobe: np.ndarray
    jacobian: Real

    @classmethod
    def about(cls, sampling: Sampling, vector: Real) -> "Linearised":
        problem, objective = sampling.problem, sampling.objective
        positions, weights = problem.decode(vector)
        fields = sampling.radiator(positions, np.eye(len(positions), dtype=complex)).field
        strengths = squared(fields).max(axis=(0, 2, 3))
        aims = np.array([beam.directions[0] for beam in problem.requirements.beams])
        centres = np.array([each.centres[0] for own in problem.references for each in own])
        toward = problem.model.toward(centres, objective.frequencies, False)(positions, weights).field
        powers = squared(toward).sum(axis=1).reshape(len(toward), len(aims), len(aims), len(toward))
        peaks = np.sqrt(np.maximum(np.einsum("fbbf->fb", powers), 10 ** (LOWEST_DB / 10)))
        wavenumbers = wavenumber(objective.frequencies) * problem.space.wavelength
        phase_slopes = np.multiply.outer(wavenumbers, objective.directions)[:, None] - wavenumbers[0] * aims[:, None]
        return cls(
            terms=fields[:, strengths > 1e-10 * strengths.max()],
            weights=weights / peaks[..., None],
            phase_slopes=phase_slopes[..., : problem.space.dimensions],
            is_side_lobe=objective.side_lobes(Signals(weights @ fields, None, weights)),
            jacobian=problem.space.port_jacobian,
        )

    def levels(self, shift: Real) -> Real:
        """Amplitudes (F, B, D) after a shift of the free coordinates; zero where there is no side lobe."""
        moves = (self.jacobian @ shift).reshape(self.weights.shape[-1], -1)
        field = self.weights.astype(np.complex64)[:, None] @ self.terms
        for axis, move in enumerate(moves.T):
            moved_terms = (self.weights * move).astype(np.complex64)[:, None] @ self.terms
            field += 1j * self.phase_slopes[:, None, ..., axis] * moved_terms
        return np.sqrt(squared(field).sum(axis=1)) * self.is_side_lobe

    def cones(self, chosen: np.ndarray) -> tuple[Real, Real]:
        """Real rows (K, 2 C, n) and offsets (K, 2 C) of the fields at flat indices into (F, B, D)."""
        frequency, beam, direction = np.unravel_index(chosen, self.is_side_lobe.shape)
        terms = self.terms[frequency, :, :, direction] * self.weights[frequency, beam][:, None]
        slopes = 1j * terms[..., None] * self.phase_slopes[frequency, beam, direction][:, None, None]
        rows = slopes.reshape(*terms.shape[:2], -1) @ self.jacobian
        return real_and_imaginary(rows), real_and_imaginary(terms.sum(axis=-1, keepdims=True))[..., 0]

    def highest(self, levels: Real, above: float, most: int, apart: float) -> np.ndarray:
        """Flat indices of up to ``most`` of the highest samples, no two closer than ``apart`` in phase slope.

        Beams share one array factor, so a lobe that several of them see is taken about once.
        """
        (high,) = np.nonzero(levels.ravel() > above)
        high = high[np.argsort(-levels.ravel()[high], kind="stable")]
        places = self.phase_slopes.reshape(-1, self.phase_slopes.shape[-1])[high]
        tree, free, chosen = KDTree(places), np.ones(len(high), bool), list[int]()
        while len(chosen) < most and free.any():
            chosen.append(first := int(free.argmax()))
            free[tree.query_ball_point(places[first], apart)] = False
        return high[chosen]


def cone_step(
    problem: Problem, vector: Real, trust_radius: float, sampling: Sampling, tolerance: float
) -> tuple[Real, float]:
    """The shift of the free coordinates that eq. (16) asks for, with mu = ``trust_radius`` in wavelengths, and its rho.

    It is final once no sample exceeds the constrained ones by more than ``tolerance``, as a share.
    """
    linear, free = Linearised.about(sampling, vector), vector[: problem.layout_size]
    rules, limits = problem.space.linearised(free, trust_radius)
    low, high = problem.space.bounds()
    size, lobe = len(free), 2 * np.pi * problem.width(vector)
    shift: Real = np.zeros(size)
    levels = linear.levels(shift)
    if not levels.any():
        return shift, 0.0
    chosen = linear.highest(levels, levels.max() / 4, _FIRST_CONES * size + 20, lobe / 3)
    for _ in range(40):
        rows, offsets = linear.cones(chosen)
        program = ConeProgram(size + 1)
        program.at_most(np.pad(rules, ((0, 0), (0, 1))), limits)
        box = np.eye(size, size + 1)
        program.at_most(np.vstack([box, -box]), np.clip(np.append(high - free, free - low), 0, trust_radius))
        program.cones(
            np.pad(rows, ((0, 0), (0, 0), (0, 1))), offsets, np.tile(np.eye(size + 1)[-1], (len(rows), 1)), 0.0
        )
        # A small weight on the shifts' size leaves alone the elements that make no difference.
        solution = program.minimise(np.eye(size + 1)[-1], np.append(np.full(size, tolerance / 2), 0))
        if solution is None:
            break
        shift, levels = solution[:-1], linear.levels(solution[:-1])
        if levels.max() <= solution[-1] * (1 + tolerance):
            break
        still_binding = chosen[levels.ravel()[chosen] > 0.7 * solution[-1]]
        chosen = np.union1d(still_binding, linear.highest(levels, solution[-1], _FURTHER_CONES * size + 20, lobe / 6))
    return shift, float(levels.max())


def iterate(problem: Problem, vector: Real, trust_radius: float, iterations: int) -> tuple[Real, float]:
    """The best layout seen in steps of at most ``trust_radius`` wavelengths, which shrinks whenever one does harm."""
    best, last = (vector, score(problem, vector)), np.inf
    for _ in range(iterations):
        sampling = fine_sampling(problem, vector)
        shift, _ = cone_step(problem, vector, trust_radius, sampling, tolerance=min(max(trust_radius, 0.003), 0.06))
        moved = problem.repair(vector + np.pad(shift, (0, len(vector) - len(shift))))
        if moved is None:
            break
        vector, value = moved, score(problem, moved)
        if value > last - 0.005:
            trust_radius *= 0.7
        best, last = min(best, (vector, value), key=lambda each: each[1]), value
        if trust_radius < _SMALLEST_SHIFT:
            break
    return best
