"""An objective's score with its corners rounded, and its gradient, for descents.

The sharpness s, per dB, says how little they are rounded. As it grows, the minimum tends to that of the score.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from array_model.base.arrays import Indices, Real
from array_model.goal import Goal
from array_model.goal.goal import SHORTFALL_WEIGHT
from array_model.goal.kinds import GOAL_KINDS
from optimizers.objective.levels import Signals
from optimizers.objective.objective import Objective

# Per unit of sharpness, what a squared decibel past a strict goal costs against a decibel of any other shortfall.
_STRICT_STIFFNESS = 3.0
# Where margins are widened, what a decibel of shortfall in an angle costs against a decibel of margin.
_ANGLE_WEIGHT = 10.0
# Violations further below the largest than this many times 1 / s add nothing to a soft maximum.
_NEGLIGIBLE = 20


class _Slopes(NamedTuple):
    """The derivative of something with respect to those of a goal's violations that it depends on."""

    rows: Indices
    values: Real


def smooth_cost(objective: Objective, signals: Signals, sharpness: float) -> tuple[float, Signals]:
    """The cost, and its gradients with respect to the signals."""
    levels = objective.levels.forward(signals, sharpness)
    cost, slopes = _cost_of_levels(objective, levels.decibels, sharpness)
    d_decibels = np.zeros(objective.levels.size)
    for name, (rows, d_violations) in slopes.items():
        # A violation is one level less another, times its scale.
        constraint = objective.constraints[name]
        plus, minus, values = constraint.plus[rows], constraint.minus[rows], d_violations * constraint.scale[rows]
        d_decibels += np.bincount(np.append(plus, minus), np.append(values, -values), len(d_decibels))
    return cost, objective.levels.backward(signals, levels, d_decibels)


def _cost_of_levels(objective: Objective, decibels: Real, sharpness: float) -> tuple[float, dict[str, _Slopes]]:
    goal, violations = objective.goal, {name: objective.violations(name, decibels) for name in objective.constraints}
    strict = [name for name in violations if GOAL_KINDS[name].is_strict]
    maxima = {name: _soft_maximum(values, sharpness) for name, values in violations.items() if name not in strict}

    excesses = np.array([excess for excess, _ in maxima.values()], float)
    cost, d_excesses = _smooth_score(goal, list(maxima), excesses, sharpness)
    slopes = {
        name: _Slopes(shares.rows, d_excess * shares.values)
        for (name, (_, shares)), d_excess in zip(maxima.items(), d_excesses, strict=True)
    }

    stiffness = _STRICT_STIFFNESS * sharpness * (1.0 if goal.objective is None else SHORTFALL_WEIGHT)
    for name in strict:
        penalty, slopes[name] = _quadratic_penalty(violations[name], stiffness)
        cost += penalty
    return cost, slopes


def _soft_maximum(violations: Real, sharpness: float) -> tuple[float, _Slopes]:
    """A goal's excess e = ln(sum exp(s v_i)) / s, with de/dv_i = exp(s v_i) / sum exp(s v_j)."""
    highest = violations.max()
    (near,) = np.nonzero(violations > highest - _NEGLIGIBLE / sharpness)
    shares = np.exp(sharpness * (violations[near] - highest))
    return highest + np.log(shares.sum()) / sharpness, _Slopes(near, shares / shares.sum())


def _quadratic_penalty(violations: Real, stiffness: float) -> tuple[float, _Slopes]:
    """stiffness * sum max(v_i, 0)^2, which is zero while the goal is kept.

    The whole range of pointing is half a decibel, which a soft maximum would swamp.
    """
    (broken,) = np.nonzero(violations > 0)
    penalty = stiffness * float(violations[broken] @ violations[broken])
    return penalty, _Slopes(broken, 2 * stiffness * violations[broken])


def _smooth_score(goal: Goal, names: list[str], excesses: Real, sharpness: float) -> tuple[float, Real]:
    """``Goal.score`` of the named goals' excesses, and its slopes.

    A goal that is only kept costs w softplus(4 s e) / (4 s). So steep a hinge keeps the heavy weight w from pushing
    far inside the limit.
    """
    is_pushed = np.array([goal.is_pushed(name) for name in names], bool)
    steep, weight = 4 * sharpness, _ANGLE_WEIGHT if goal.objective is None else SHORTFALL_WEIGHT
    hinges = weight * float(np.logaddexp(0, steep * excesses[~is_pushed]).sum()) / steep
    slopes = np.where(is_pushed, 1.0, weight * expit(steep * excesses))
    if goal.objective is not None:
        return hinges + float(excesses[is_pushed].sum()), slopes
    least_margin, slopes[is_pushed] = _shortfall_or_least_margin(excesses[is_pushed], sharpness)
    return hinges + least_margin, slopes


def _shortfall_or_least_margin(excesses: Real, sharpness: float) -> tuple[float, Real]:
    """ln(prod(1 + exp(s e)) - 1) / s: the sum of the shortfalls if there are any, and else the largest excess."""
    # Shifting keeps the exponentials from vanishing where every margin is wide.
    shift = min(sharpness * excesses.max() + 30, 0.0)
    scaled = sharpness * excesses - shift
    log_product = np.logaddexp(0, scaled).sum()
    share_above_one = -np.expm1(-log_product)
    return float(log_product + np.log(share_above_one) + shift) / sharpness, expit(scaled) / share_above_one
