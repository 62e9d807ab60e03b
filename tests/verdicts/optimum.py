"""The most gain that a convex project allows, by CVXPY.

The field toward the aim is fixed at one, and every ceiling is relative to it. That is a little stricter than the
manual, whose ceilings are relative to the peak, so a search may do better than this optimum but never much worse.
"""

import warnings
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from tests.verdicts.antennas import frequencies
from tests.verdicts.judge import beams_of, decibels, null_zone
from tests.verdicts.patterns import Hill, Pattern, angle_between

OVERSHOOT_DB, ROUNDS = 0.004, 40


class Optimum(NamedTuple):
    gain_dbi: float
    weights: np.ndarray


def is_convex(project):
    vary, goal = project.get("vary", {}), project.get("goal", {})
    return (
        project["solver"]["name"] == "ideal"
        and len(frequencies(project)) == 1
        and vary in ({"excitation": "complex"}, {"excitation": "amplitude"})
        and project.get("optimizer", {}).get("weights", "auto") == "auto"
        and set(goal) <= {"gain", "sll", "maximize", "minimize"}
        and goal.get("minimize", "gain") in ("gain", "sll")
        and goal.get("maximize", "gain") == "gain"
        and all(_is_convex_beam(beam, "sll" in goal) for beam in beams_of(project))
    )


def _is_convex_beam(beam, limits_side_lobes):
    mask = beam.get("mask", {"rows": []})
    only_upper = "rows" in mask and all(lower == "" for _, lower, _ in mask["rows"])
    return only_upper and "also" not in beam and ("main_lobe" in beam or not limits_side_lobes)


class Ceilings:
    """A beam's limits in dB over the field toward its aim, each tightened by a margin."""

    def __init__(self, judge, beam, margin_db):
        (self.plain,), self.margin_db = judge.plain_readings(beam), margin_db
        pattern = self.plain.pattern
        self.sll = judge.goal.get("sll")
        self.nulls = [(null_zone(pattern.region, null), null.get("depth", -40)) for null in beam.get("nulls", [])]
        self.lobe = Hill(pattern, self.plain.peaks[0])
        self.allowance = self.plain.allowed_loss().value
        highest_elsewhere = pattern(pattern.summits)[~self.lobe.holds(pattern.summits)].max(initial=0)
        self.elsewhere = max(self.allowance, decibels(highest_elsewhere) - decibels(pattern(self.plain.aims[0])) + 1)

    def at(self, directions):
        ceilings = np.where(self.lobe.holds(directions), self.allowance, self.elsewhere)
        if self.sll is not None:
            ceilings = np.where(self.plain.in_main_lobe(directions), ceilings, np.minimum(ceilings, self.sll))
        for zone, depth in self.nulls:
            ceilings = np.where(zone.holds(directions), np.minimum(ceilings, depth), ceilings)
        return ceilings - self.margin_db

    def everywhere(self):
        """Directions and their ceilings: the grid, every rim, and the mask."""
        zones = [*self.plain.lobes, *(zone for zone, _ in self.nulls)]
        directions = np.concatenate([self.plain.pattern.view.points, *(zone.rim for zone in zones)])
        ceilings, mask = self.at(directions), self.plain.mask
        if mask is None:
            return directions, ceilings
        counts = (mask.upper < 0) | ~self.plain.in_main_lobe(mask.directions)
        masked = mask.upper[counts] - self.margin_db
        return np.concatenate([directions, mask.directions[counts]]), np.concatenate([ceilings, masked])


def best_gain(judge, beam, margin_db):
    """The optimum without the gain floor, or None if CVXPY finds no weights that keep the ceilings."""
    (view,), limits = judge.views, Ceilings(judge, beam, margin_db)
    array, aim = view.array, limits.plain.aims[0]
    if np.abs(array.fields(aim)).max() < 1e-6:
        return None
    basis, positive = _basis(judge, beam)
    directions, ceilings = limits.everywhere()
    fields = array.fields(directions)

    # Only a few ceilings bind, so they are added as they are broken.
    rows = np.empty((0, len(basis)))
    for _ in range(ROUNDS):
        weights = _least_power(array, aim, rows, basis, positive)
        if weights is None:
            return None
        summits = Pattern(view, weights).summits
        scaled = np.concatenate([fields, array.fields(summits)])
        scaled /= 10 ** (np.concatenate([ceilings, limits.at(summits)])[:, None] / 20)
        broken = _worst_apart(np.concatenate([directions, summits]), decibels(np.abs(scaled @ weights)))
        if not broken:
            power = max(np.vdot(weights, weights).real, np.vdot(weights, array.overlap @ weights).real)
            return Optimum(-10 * np.log10(power), weights)
        rows = np.concatenate([rows, scaled[broken]])
    raise RuntimeError("CVXPY's solution still breaks its ceilings")


def _basis(judge, beam):
    """Weights are this matrix times real unknowns; and whether those must not be negative."""
    steered = np.diag(judge.plain_weights(beam))[:, judge.live]
    if judge.project["vary"]["excitation"] == "amplitude":
        return steered, True
    return np.hstack([steered, 1j * steered]), False


def _worst_apart(directions, excess_db):
    chosen, left = [], np.flatnonzero(excess_db > OVERSHOOT_DB)
    while left.size and len(chosen) < 60:
        chosen.append(left[excess_db[left].argmax()])
        left = left[angle_between(directions[left], directions[chosen[-1]]) > 3]
    return chosen


def _least_power(array, aim, rows, basis, positive):
    """Weights with a field of one toward the aim, and of at most one in each row."""
    unknowns, size = cp.Variable(basis.shape[1], nonneg=positive), cp.Variable()
    values, vectors = np.linalg.eigh((basis.conj().T @ array.overlap @ basis).real)
    root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
    toward, limited = array.fields(aim) @ basis, rows @ basis
    constraints = [toward.real @ unknowns == 1, toward.imag @ unknowns == 0]
    constraints += [cp.norm(unknowns) <= size, cp.norm(root @ unknowns) <= size]
    if len(rows):
        constraints.append(cp.SOC(np.ones(len(rows)), cp.vstack([limited.real @ unknowns, limited.imag @ unknowns])))
    problem = cp.Problem(cp.Minimize(size), constraints)
    with warnings.catch_warnings():
        # An inaccurate solution does no harm, since the judge looks at it before it is held against anything.
        warnings.simplefilter("ignore", UserWarning)
        try:
            problem.solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return None
    return basis @ unknowns.value if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) else None
