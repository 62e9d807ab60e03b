"""The global optimum by cone programming, where the goals are convex in the weights.

With the field toward the beam fixed at one, a ceiling on any other field is a cone, and so is pointing. A floor on
gain or directivity is a ceiling on a norm of the weights. Only side lobes that bind are constraints; the rest are
checked, and added if they rise.
"""

from collections.abc import Iterator

import numpy as np

from array_model.base.arrays import Complex, Mask, Real, decibels, squared
from array_model.feed.network import FeedNetwork
from array_model.response.metrics import unit_power
from optimizers.algorithms.cone_program import ConeProgram, real_and_imaginary
from optimizers.objective.levels import LEAST_LOSS
from optimizers.objective.objective import Constraint, Objective
from optimizers.weights.beam_problem import BeamProblem, BeamSamples

# Beyond this many controls a descent reaches the same optimum many times sooner.
_MOST_PORTS_ON_A_CUT, _MOST_PORTS = 64, 25
_ROUNDS = 15
# Decibels by which a peak between the samples may be above those that were watched.
_UNSEEN = 0.005


def is_convex(problem: BeamProblem) -> bool:
    requirements, feed = problem.requirements, problem.feed
    beam, goal = requirements.beams[0], requirements.goal
    return (
        (feed.mode == "amplitude" or (feed.mode == "complex" and feed.dynamic_range is None))
        and len(requirements.frequencies) == 1
        and not (beam.has_several_lobes or beam.has_floor or any(mask.is_surface for mask in beam.masks))
        and not problem.references[0].may_stray(goal.limit("pointing"))
        and problem.variables.shape[1] <= (_MOST_PORTS_ON_A_CUT if problem.on_a_cut else _MOST_PORTS)
        and _are_cones(problem.coarse.objective, beam.directions[0])
    )


def _are_cones(objective: Objective, aim: Real) -> bool:
    """Whether every term is a ceiling on a field or a power, relative to the field toward a unit vector (3,)."""
    levels = objective.levels
    for constraint in objective.constraints.values():
        is_peak, (is_power, at) = levels.located(constraint.minus, "peak")[0], levels.located(constraint.minus, "power")
        is_relative_to_aim = (is_peak | is_power).all() and (objective.directions[at] == aim).all()
        has_no_cone = levels.located(constraint.plus, "peak")[0] | levels.located(constraint.plus, "arc")[0]
        if not is_relative_to_aim or has_no_cone.any():
            return False
    return True


def solve_cone(problem: BeamProblem) -> Complex | None:
    """Weights (N,), or None if the limits cannot all be kept."""
    toward, weights = problem.toward_the_beam(), problem.plain
    if problem.feed.mode == "complex":
        weights = (
            problem.feed_matrix @ np.linalg.svd(problem.feed_matrix.T @ toward, full_matrices=False)[0][:, 0].conj()
        )
    watched, fed = _first_samples(problem), 1.0
    for _ in range(_ROUNDS):
        polarisation = unit_power(weights @ toward).conj()
        before = problem.sampled(problem.width / 12, watched)
        if (solved := _solve(problem, before, toward @ polarisation, fed)) is None:
            return None
        weights, tops = unit_power(solved), problem.peaks(solved, within=3.0)
        after = problem.sampled(problem.width / 12, np.concatenate([watched, tops]))
        has_seen_all = after.excess(weights).get("sll", 0.0) - before.excess(weights).get("sll", 0.0) < _UNSEEN
        assumed, fed = fed, _fed_to_amplifiers(problem, weights)
        if has_seen_all and abs(decibels(fed / assumed)) < _UNSEEN:
            break
        if not has_seen_all:
            watched = np.concatenate([before.samples[~_far_from_binding(before, weights)], tops])
    return weights


def _fed_to_amplifiers(problem: BeamProblem, weights: Complex) -> float:
    """max(1, a^H B a), by which the EIRP is scaled down. That is no cone, so each round takes it from the last."""
    if problem.overlaps is None or not problem.requirements.goal.involves("eirp"):
        return 1.0
    return max(float((weights.conj() @ problem.overlaps[0] @ weights).real), 1.0)


def _first_samples(problem: BeamProblem) -> Real:
    """A coarse cover of the region, the main lobe's edge, and a finer cover of the lobe where goals look into it."""
    region, references = problem.requirements.region, problem.references[0]
    samples = [region.cover(problem.width / 1.2), *(lobe.edge(problem.width / 4) for lobe in references.lobes)]
    if problem.on_a_cut or problem.requirements.goal.involves("cross_polar"):
        fine = region.cover(problem.width / (32 if problem.on_a_cut else 8))
        samples.append(fine[references.lobes[0].contains(fine) | references.plain_lobes[0].contains(fine)])
    return np.concatenate(samples)


def _far_from_binding(samples: BeamSamples, weights: Complex) -> Mask:
    """Which of the watched side lobes are far from binding."""
    objective = samples.objective
    power, side = (
        objective.levels.forward(samples.signals(weights)).powers["power"][0, 0],
        objective.constraints["sll"].plus,
    )
    return np.isin(objective.general, side) & (power[objective.general] < power[side].max() / 10)


def _basis(problem: BeamProblem) -> Complex:
    """The matrix (N, n) from real variables to weights: real and imaginary parts, or amplitudes."""
    matrix = problem.feed_matrix
    if problem.feed.mode == "amplitude":
        return matrix * problem.steering.phasors(problem.response.positions)[problem.controls_on]
    return np.hstack([matrix, 1j * matrix])


def _solve(problem: BeamProblem, samples: BeamSamples, toward: Complex, fed: float) -> Complex | None:
    """Weights (N,), from each port's co-polar field (N,) toward the beam. fed: of ``_fed_to_amplifiers``.

    The variables are those of the basis, the largest amplitude, and a factor t on the limits that are pushed down.
    """
    goal, basis, scale = problem.requirements.goal, _basis(problem), np.linalg.norm(problem.feed_matrix.T @ toward)
    size = basis.shape[1]
    program = ConeProgram(size + 2)
    # Amplitudes alone cannot turn the field, so only its real part is fixed, which is never more than its size.
    aim = np.pad(real_and_imaginary(toward[None] @ basis / scale), ((0, 0), (0, 2)))
    fixed = 1 if problem.feed.mode == "amplitude" else 2
    program.equal(aim[:fixed], np.array([1.0, 0.0])[:fixed])
    _bound_amplitudes(program, problem)

    for name, constraint in samples.objective.constraints.items():
        is_pushed = goal.is_pushed(name)
        for rows, ceilings in _norms(samples, constraint, problem.steering.network, fed):
            cones = np.pad(real_and_imaginary(rows @ basis) / scale / ceilings[:, None, None], ((0, 0), (0, 0), (0, 2)))
            radius = np.zeros((len(cones), size + 2))
            radius[:, -1] = is_pushed
            program.cones(cones, 0.0, radius, 1.0 - is_pushed)
    program.at_most(-np.eye(size + 2)[-1:], np.zeros(1))

    # A small weight on the norm picks the most efficient among equally good weights.
    solution = program.minimise(np.eye(size + 2)[-1], np.append(np.full(size + 1, 1e-7), 0))
    if solution is None or (goal.objective is None and solution[-1] > 1):
        return None
    variables = (
        solution[:size]
        if problem.feed.mode == "complex"
        else np.maximum(solution[:size], problem.feed.weakest * solution[:size].max())
    )
    return basis @ variables


def _bound_amplitudes(program: ConeProgram, problem: BeamProblem) -> None:
    """weakest * m <= x_n <= m, where amplitudes alone vary and m is the last variable but one."""
    if problem.feed.mode == "amplitude":
        count, weakest = program.size - 2, problem.feed.weakest
        own, largest = np.eye(count, program.size), np.eye(program.size)[-2]
        program.at_most(np.vstack([own - largest, weakest * largest - own]), np.zeros(2 * count))


def _norms(
    samples: BeamSamples, constraint: Constraint, network: FeedNetwork, fed: float
) -> Iterator[tuple[Complex, Real]]:
    """A goal as |rows[k] @ a| <= ceilings[k], for rows (K, R, N) and a field of one toward the beam."""
    levels, count = samples.objective.levels, len(samples.fields)
    each_ports, plus, ceilings = (
        samples.fields[:, 0, :, None].astype(complex),
        constraint.plus,
        10 ** (constraint.bound / 20),
    )
    fields = levels.polarisations.counted(each_ports)[:, :, 0].T
    chosen, at = levels.located(plus, "power")
    carries_power = squared(fields).max(axis=(0, 2)) > 1e-12 * squared(fields).max()
    yield fields[at][:, carries_power], ceilings[chosen]
    if levels.has_cross:
        chosen, at = levels.located(plus, "cross")
        yield levels.polarisations.cross_polar(each_ports).T[at], ceilings[chosen]
    chosen, at = levels.located(plus, "control")
    if chosen.any():
        yield network.to_controls(np.eye(count, dtype=complex)).T[at, None], ceilings[chosen] / np.sqrt(fed)
    for ceiling in ceilings[levels.located(plus, "zero")[0]]:
        yield np.eye(count, dtype=complex)[None], ceiling[None]
    for ceiling in ceilings[levels.located(plus, "radiated")[0]]:
        assert samples.overlaps is not None
        shares, modes = np.linalg.eigh(samples.overlaps[0])
        root = np.sqrt((np.maximum(shares, 0) + LEAST_LOSS) / (1 + LEAST_LOSS))[:, None] * modes.conj().T
        yield root[None], ceiling[None]
