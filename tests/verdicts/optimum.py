"""The most gain or EIRP that a convex project allows, by CVXPY.

The field toward the aim is fixed at one, and every ceiling is relative to it. That is a little stricter than the
manual, whose ceilings are relative to the peak, so a search may do better than this optimum but never much worse.
"""

import warnings

import cvxpy as cp
import numpy as np

from tests.verdicts.figure import decibels
from tests.verdicts.layouts import Layout
from tests.verdicts.polarisations import CIRCULAR, component
from tests.verdicts.sphere import angle_between, normalised
from tests.verdicts.tables import beams_of, dbm, frequencies, mask_tables, weights_method
from tests.verdicts.zones import Hill

OVERSHOOT_DB, ROUNDS = 0.004, 40


def is_convex(project):
    vary, goal = project.get("vary", {}), project.get("goal", {})
    return (
        project["solver"]["name"] == "ideal"
        and len(frequencies(project)) == 1
        and vary in ({"excitation": "complex"}, {"excitation": "amplitude"})
        and weights_method(project)["method"] == "auto"
        and set(goal) <= {"gain", "eirp", "sll", "cross_polar", "axial_ratio", "maximize", "minimize"}
        and goal.get("minimize", "gain") in ("gain", "sll")
        and goal.get("maximize", "gain") in ("gain", "eirp")
        and all(_is_convex_beam(beam, goal) for beam in beams_of(project))
        and (Layout(project).alike or all("polarisation" in beam for beam in beams_of(project)))
    )


def _is_convex_beam(beam, goal):
    only_upper = all(
        not {"unit", "lower", "ripple"} & set(mask) and all(lower == "" for _, lower, _ in mask.get("rows", []))
        for mask in mask_tables(beam)
    )
    needed = {"sll": {"main_lobe"}, "cross_polar": {"main_lobe", "polarisation"}}
    outlined = all(keys <= set(beam) for key, keys in needed.items() if key in goal)
    return only_upper and outlined and not {"also", "difference"} & set(beam)


class Ceilings:
    """A beam's limits in dB over the field toward its aim, each tightened by a margin."""

    def __init__(self, judge, beam, margin_db):
        (self.plain,), self.margin_db = judge.plain_readings(beam), margin_db
        pattern = self.plain.pattern
        self.sll = judge.goal.get("sll")
        self.nulls = [(self.plain.null_zone(null), null.get("depth", -40)) for null in beam.get("nulls", [])]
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
        """Directions and their ceilings: the grid, every rim, and the masks."""
        zones = [*self.plain.lobes, *(zone for zone, _ in self.nulls)]
        directions = np.concatenate([self.plain.pattern.points, *(zone.rim for zone in zones)])
        ceilings = self.at(directions)
        for mask in self.plain.masks:
            counts = (mask.upper < 0) | ~self.plain.in_main_lobe(mask.directions)
            directions = np.concatenate([directions, mask.directions[counts]])
            ceilings = np.concatenate([ceilings, mask.upper[counts] - self.margin_db])
        return directions, ceilings

    def fields(self, directions):
        """(..., ports) in the beam's polarisation, or else in the one that all the ports share."""
        pattern = self.plain.pattern
        fields = pattern.array.fields(directions)
        vectors = normalised(fields[..., 0]) if pattern.polarisation is None else pattern.polarisation.co(directions)
        return component(vectors, fields)

    def cross_polar(self):
        """Directions, and the ports' cross-polar fields (K, ports) there over their ceilings."""
        plain, goal = self.plain, self.plain.goal
        directions, ceilings = np.empty((0, 3)), []
        if "cross_polar" in goal:
            directions = plain.samples[0][plain.samples[2]]
            ceilings = [goal["cross_polar"] - self.margin_db] * len(directions)
        if "axial_ratio" in goal and plain.beam.get("polarisation") in CIRCULAR:
            ratio = 10 ** ((goal["axial_ratio"] - self.margin_db) / 20)
            directions, ceilings = np.vstack([directions, plain.aims]), [*ceilings, decibels((ratio - 1) / (ratio + 1))]
        if not ceilings:
            return directions, np.empty((0, len(plain.pattern.waves)))
        fields = component(plain.co_polar.cross(directions), plain.pattern.array.fields(directions))
        return directions, fields / 10 ** (np.array(ceilings)[:, None] / 20)


def best_weights(judge, beam, margin_db):
    """For the most gain, or the most EIRP if that is asked for; or None if CVXPY finds none that keep the limits.

    EIRP is taken without the rule on power, so the weights may fall short of their floor once they are judged.
    """
    limits = Ceilings(judge, beam, margin_db)
    toward = limits.fields(limits.plain.aims[0])
    basis, positive = _basis(judge, beam)
    if np.abs(toward @ basis).max() < 1e-6:
        return None
    (directions, ceilings), (crossed_directions, crossed) = limits.everywhere(), limits.cross_polar()
    fixed = np.concatenate([limits.fields(directions) / 10 ** (ceilings[:, None] / 20), crossed])

    # Only a few ceilings bind, so they are added as they are broken.
    rows = np.empty((0, len(basis)))
    for _ in range(ROUNDS):
        weights = _least_power(judge, toward, rows, basis, positive, margin_db)
        if weights is None:
            return None
        summits = judge.patterns(beam, weights)[0].summits
        scaled = np.concatenate([fixed, limits.fields(summits) / 10 ** (limits.at(summits)[:, None] / 20)])
        places = np.concatenate([directions, crossed_directions, summits])
        broken = _worst_apart(places, decibels(np.abs(scaled @ weights)))
        if not broken:
            return weights
        rows = np.concatenate([rows, scaled[broken]])
    raise RuntimeError("CVXPY's solution still breaks its ceilings")


def _basis(judge, beam):
    """Weights are this matrix times real unknowns; and whether those must not be negative."""
    feed = judge.feed
    if judge.project["vary"]["excitation"] == "amplitude":
        settings = feed.settings(judge.plain_weights(beam)[0])
        return (feed.shares * settings)[:, settings != 0], True
    usable = feed.shares[:, feed.usable(beam)]
    return np.hstack([usable, 1j * usable]), False


def _worst_apart(directions, excess_db):
    chosen, left = [], np.flatnonzero(excess_db > OVERSHOOT_DB)
    while left.size and len(chosen) < 60:
        chosen.append(left[excess_db[left].argmax()])
        left = left[angle_between(directions[left], directions[chosen[-1]]) > 3]
    return chosen


def _least_power(judge, toward, rows, basis, positive, margin_db):
    """Weights with a field of one toward the aim, and of at most one in each row."""
    (array,), goal, feed = judge.arrays, judge.goal, judge.feed
    unknowns, size = cp.Variable(basis.shape[1], nonneg=positive), cp.Variable()
    values, vectors = np.linalg.eigh((basis.conj().T @ array.overlap @ basis).real)
    root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
    toward, limited = toward @ basis, rows @ basis
    if positive:
        toward = toward * np.exp(-1j * np.angle(toward.sum()))
    constraints = [toward.real @ unknowns == 1, toward.imag @ unknowns == 0]
    incident = cp.multiply(np.linalg.norm(basis, axis=0), unknowns)
    constraints += [cp.norm(incident) <= size, cp.norm(root @ unknowns) <= size]
    if len(rows):
        constraints.append(cp.SOC(np.ones(len(rows)), cp.vstack([limited.real @ unknowns, limited.imag @ unknowns])))
    settings, objective = feed.settings(basis.T).T, size
    strongest = cp.max(cp.norm(cp.vstack([settings.real @ unknowns, settings.imag @ unknowns]), axis=0))
    if goal.get("maximize") == "eirp":
        objective = strongest
        if "gain" in goal:
            constraints.append(size <= 10 ** (-(goal["gain"] + margin_db) / 20))
    elif "eirp" in goal:
        constraints.append(strongest <= 10 ** ((feed.max_power - dbm(goal["eirp"]) - margin_db) / 20))
    problem = cp.Problem(cp.Minimize(objective), constraints)
    with warnings.catch_warnings():
        # An inaccurate solution does no harm, since the judge looks at it before it is held against anything.
        warnings.simplefilter("ignore", UserWarning)
        try:
            problem.solve(solver=cp.CLARABEL)
        except cp.SolverError:
            return None
    return basis @ unknowns.value if problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE) else None
