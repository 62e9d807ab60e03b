"""The global optimum by cone programming, where the goals are convex in the weights.

With the field toward the beam fixed at one, a ceiling on any other field is a cone, and a gain floor is a
ceiling on the weights' norm. Only side lobes that bind are constraints; the rest are checked, and added if
they rise.
"""

import numpy as np

from array_model.arrays import Complex, Real, squared
from array_model.metrics import unit_power
from optimizers.cone_program import ConeProgram, real_and_imaginary
from optimizers.weights.beam_problem import BeamProblem

# Beyond this many ports a descent reaches the same optimum many times sooner.
_MOST_PORTS_ON_A_CUT, _MOST_PORTS = 64, 25
_ROUNDS = 15
# Decibels by which limits are tightened, so that no peak between samples and no rounding breaks them.
_MARGIN = 0.01


def is_convex(problem: BeamProblem) -> bool:
    requirements, feed = problem.requirements, problem.feed
    beam = requirements.beams[0]
    return (
        feed.mode == "complex"
        and feed.dynamic_range is None
        and len(requirements.frequencies) == 1
        and not (requirements.goal.involves("arc") or beam.also or len(beam.shaped(1.0)))
        and len(problem.response.ports) <= (_MOST_PORTS if requirements.region.phi is None else _MOST_PORTS_ON_A_CUT)
    )


def solve_cone(problem: BeamProblem) -> Complex | None:
    """Weights (N,), or None if the limits cannot all be kept."""
    response, frequency, driven = problem.response, problem.requirements.frequencies[0], problem.variables.driven
    toward = response.fields(problem.requirements.beams[0].directions, frequency)[:, 0] * driven[:, None]
    weights = np.linalg.svd(toward, full_matrices=False)[0][:, 0].conj()
    region, goal = problem.requirements.region, problem.requirements.goal
    watched = np.concatenate(
        [region.cover(problem.width / 1.2), *(lobe.edge(problem.width / 4) for lobe in problem.lobes)]
    )
    if goal.involves("cross_polar"):
        fine = region.cover(problem.width / 8)
        watched = np.concatenate([watched, fine[problem.lobes[0].contains(fine)]])

    for _ in range(_ROUNDS):
        polarisation = unit_power(weights @ toward).conj()
        solved, idle = _solve(problem, watched, (toward @ polarisation)[driven])
        if solved is None:
            return None
        weights = np.zeros(len(driven), complex)
        weights[driven] = unit_power(solved)
        tops = problem.peaks(weights, within=3.0)
        before, after = (
            problem.sampled(problem.width / 12, each) for each in (watched, np.concatenate([watched, tops]))
        )
        seen, real = (each.objective.excess(*each.radiated(weights)).get("sll", 0.0) for each in (before, after))
        if real - seen < _MARGIN / 2:
            break
        watched = np.concatenate([before.samples[~idle], tops])
    return weights


def _solve(problem: BeamProblem, watched: Real, toward: Complex) -> tuple[Complex | None, np.ndarray]:
    """The driven ports' weights, and which of the watched samples are far from binding.

    Variables are the real and imaginary parts, and a factor t on whichever limits are being pushed down.
    """
    samples, goal = problem.sampled(problem.width / 12, watched), problem.requirements.goal
    objective, count = samples.objective, len(toward)
    scale = np.linalg.norm(toward)
    fields = samples.fields[problem.variables.driven, 0].astype(complex).T / scale
    fields = fields[:, squared(fields).max(axis=(0, 2)) > 1e-12 * squared(fields).max()]
    program = ConeProgram(2 * count + 1)
    program.equal(np.pad(_real_rows(toward[None] / scale), ((0, 0), (0, 1))), np.array([1.0, 0.0]))

    for name, limit in objective.limits.items():
        is_pushed = goal.minimize in (None, name)
        at = limit.plus % len(fields)
        if name == "gain":
            rows, ceilings = np.eye(2 * count)[None] / scale, 10 ** (limit.bound[:1] / 20)
        else:
            cross = objective.cross if name == "cross_polar" else None
            parts = (
                fields[at]
                if cross is None
                else (cross @ samples.fields[problem.variables.driven, 0]).T[at, None] / scale
            )
            rows, ceilings = _real_rows(parts), 10 ** (limit.bound / 20)
        ceilings = ceilings * 10 ** (-_MARGIN / 20)
        radius = np.zeros((len(rows), 2 * count + 1))
        radius[:, -1] = is_pushed
        program.cones(np.pad(rows / ceilings[:, None, None], ((0, 0), (0, 0), (0, 1))), 0.0, radius, 1.0 - is_pushed)

    # A whisper of the norm picks the most efficient among equally good weights.
    solution = program.minimise(np.eye(2 * count + 1)[-1], np.append(np.full(2 * count, 1e-7), 0))
    if solution is None or (goal.minimize is None and solution[-1] > 10 ** (_MARGIN / 20)):
        return None, np.zeros(0, bool)
    weights = solution[:count] + 1j * solution[count:-1]
    power = squared(fields @ weights).sum(axis=1)
    if "sll" not in objective.limits:
        return weights, np.zeros(len(objective.general), bool)
    side = np.isin(objective.general, objective.limits["sll"].plus)
    return weights, side & (power[objective.general] < power[objective.limits["sll"].plus].max() / 10)


def _real_rows(rows: Complex) -> Real:
    """Complex rows (..., R, N) as real ones (..., 2 R, 2 N) that act on [Re a, Im a]."""
    return real_and_imaginary(np.concatenate([rows, 1j * rows], axis=-1))
