"""``goal.pointing``: the main lobe peaks near its aim, and stays the main one.

Stated, it is a ceiling in degrees. Left out, it still holds, as a ceiling in dB on the loss toward the aim.
"""

from collections.abc import Sequence

import numpy as np

from array_model.base.arrays import HALF_POWER_DB, Indices, Real
from array_model.base.directions import angle_between
from array_model.goal.beam import Beam
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.charts import Chart
from array_model.goal.kind import Figures, GoalKind, GoalVerdict, Width
from array_model.goal.lobes import MainLobe, outside, tangents
from array_model.goal.terms import PEAK, BeamTerms, Level

# The share of a plainly steered lobe's radius that is sampled finely for its peak.
_NEAR_THE_PEAK = 0.6
# A lobe this many times wider than plain steering's has room for a ripple.
_RIPPLING = 1.3


class Pointing(GoalKind):
    name = "pointing"
    value_type = Width
    figure = "pointing_error_deg"
    unit = "degrees"
    words = "pointing"
    columns = {"pointing_error_deg": "Pointing error, deg", "pointing_loss_db": "Aim below the peak, dB"}
    without_a_beam = "a shaped or a difference beam has no one peak to point, and there is no other; remove it"
    allows_for_model_error = False
    is_strict = True

    def applies_to(self, beam: Beam) -> bool:
        return beam.is_pencil

    def measure(self, pattern: BeamPattern) -> Figures:
        if not self.applies_to(pattern.beam):
            return {}
        peaks, loss = np.array([peak.direction for peak in pattern.peaks]), pattern.pointing_loss
        return {
            "pointing_error_deg": angle_between(peaks, pattern.beam.directions).max(),
            "pointing_loss_db": loss,
            "pointing_excess_db": loss - pattern.allowed_loss,
        }

    def excess(self, limit: float | None, worst: BeamFigures, beams: Sequence[BeamFigures]) -> float:
        """ln(error / limit)."""
        assert limit is not None, "pointing is never what is improved"
        return float(np.log(max(worst.pointing_error_deg or 0.0, limit / 1000) / limit))

    def default_excess(self, worst: BeamFigures) -> float | None:
        return worst.pointing_excess_db

    def verdict(self, limit: float | None, worst: BeamFigures, excess: float, met: bool) -> GoalVerdict:
        """Where it is not stated, the loss that is allowed varies, so the verdict is on the excess over that."""
        if limit is None:
            return GoalVerdict(self.name, 0.0, excess, -excess, met, "dB")
        return super().verdict(limit, worst, excess, met)

    def phrase(self, worst: BeamFigures) -> str | None:
        error = worst.pointing_error_deg
        return None if error is None else f"pointing error {self.quantity(error)}"

    def constrain(self, terms: BeamTerms) -> None:
        limit = terms.goal.limit(self.name)
        _without_ripple(terms)
        if terms.is_plain and limit is None and not terms.frequency and not terms.has_free_lobe:
            return  # Plain steering meets this by definition. Only a row that may shrink at will must be held to it.
        if not terms.beam.is_pencil:
            _stay_highest(terms, terms.reference.lobes)
            return
        _stay_highest(terms, terms.reference.plain_lobes)
        if limit is None:
            _within_the_allowed_loss(terms)
        else:
            _within_an_angle(terms, limit)


def _without_ripple(terms: BeamTerms) -> None:
    """A lobe that has to be broadened falls steadily, since side lobes begin at its first minimum."""
    reference, width = terms.reference, terms.least_width
    ends_at_minima = terms.goal.involves("sll") and terms.beam.main_lobe is None
    if terms.is_plain or not ends_at_minima or reference.broadening(width) < _RIPPLING:
        return
    shares = np.linspace(0.15, 1.3, int(4 * reference.broadening(width)) + 4)
    for lobe, direction in enumerate(reference.centres):
        # A beam squints along its meridian, which is the first of the great circles.
        circle = reference.widths[lobe].argmax() if terms.goal.involves("least_beamwidth") else 0
        for side in (-1, 1):
            tangent = side * tangents(direction, terms.region)[circle]
            path = terms.region.walk(direction, tangent, np.radians(width / 2) * shares)
            samples = terms.sample(path[terms.region.contains(path)])
            falls = HALF_POWER_DB / 3 * np.diff(shares[: len(samples)] ** 2)
            terms.require(Pointing.name, Level("power", samples[1:]), Level("power", samples[:-1]), falls)


def _stay_highest(terms: BeamTerms, lobes: Sequence[MainLobe]) -> None:
    """No other lobe overtops the beam, beyond what plain steering shows."""
    if terms.is_plain:
        return
    goal = terms.goal
    ceilings = [(lobes, terms.references[0].plain.allowed_loss + goal.limits().get("imbalance", 0.0))]
    is_about_power = goal.involves("arc") or goal.involves("efficiency")
    if is_about_power and not (terms.beam.is_shaped or goal.involves("least_beamwidth")):
        # These goals alone gain by sending the power elsewhere, and would use all that is allowed.
        # Efficiency would also raise the lobe next to the beam until that is taken for the peak.
        room = 1.0 if goal.involves("efficiency") else 2.0
        ceilings.append(([lobe.scaled(room) for lobe in lobes], HALF_POWER_DB))
    for outlines, ceiling in ceilings:
        # Side lobes that have a limit are far lower already.
        is_unlimited = outside(outlines, terms.cover) & ~(terms.is_side_lobe & goal.involves("sll"))
        if is_unlimited.any():
            elsewhere = Level("power", terms.general[is_unlimited])
            terms.require(Pointing.name, elsewhere, PEAK, max(ceiling, terms.reference.ceiling_elsewhere))


def _within_the_allowed_loss(terms: BeamTerms) -> None:
    """Nowhere in a lobe is the level more than the allowed loss above that at its aim."""
    reference = terms.reference
    allowed = reference.plain.allowed_loss - terms.margin(Pointing.name)
    directions, samples = terms.once(_samples_about_the_peaks)
    nearest = (directions @ reference.centres.T).argmax(axis=1)
    for lobe, (outline, aim) in enumerate(zip(reference.plain_lobes, terms.aims, strict=True)):
        inside = np.append(samples[outline.contains(directions) & (nearest == lobe)], terms.centres[lobe])
        terms.require(Pointing.name, Level("power", inside), Level("power", aim), allowed)


def _within_an_angle(terms: BeamTerms, limit: float) -> None:
    """A peak lies within an angle r of its aim if the lobe falls outward all round the circle of that radius.

    For a lobe -12 ((x - e) / w)^2 dB with its peak at e, the level at r + h less that at r - h is
    48 h (e - r) / w^2, which the scale turns into (e - r) / r.
    """
    reference, may_stray = terms.reference, terms.reference.may_stray(limit)
    radius = float(np.radians(limit) * np.exp(-terms.margin(Pointing.name)))
    for lobe, direction in enumerate(terms.beam.directions):
        width = np.radians(float(reference.widths[lobe].min(initial=90.0)))
        half_step = min(radius, width / 5) if may_stray else radius
        circles = tangents(direction, terms.region)[::3]
        bearings = np.concatenate([circles, -circles])
        inner, outer = (terms.region.walk(direction, bearings, radius + side * half_step) for side in (-1, 1))
        is_on_the_lobe = reference.plain_lobes[lobe].scaled(0.8).contains(inner)
        is_on_the_lobe |= angle_between(inner, reference.centres[lobe]) < np.degrees(width / 2)
        used = is_on_the_lobe & terms.region.contains(outer)
        nearer = terms.sample(inner[used]) if may_stray else terms.aims[lobe]
        scale = min(width**2 / (48 * half_step * radius), 100.0)
        terms.require(Pointing.name, Level("power", terms.sample(outer[used])), Level("power", nearer), 0.0, scale)


def _samples_about_the_peaks(terms: BeamTerms) -> tuple[Real, Indices]:
    """The general samples with a finer grid about the lobes' peaks, which a cut does not need."""
    points: Real = np.empty((0, 3))
    if not terms.region.is_cut:
        tops = [lobe.scaled(_NEAR_THE_PEAK) for reference in terms.references for lobe in reference.plain_lobes]
        points = _grid_within(tops, terms.step / 2)
        points = points[terms.region.contains(points)]
    return np.concatenate([terms.cover, points]), np.append(terms.general, terms.sample(points))


def _grid_within(lobes: Sequence[MainLobe], step: float) -> Real:
    """Unit vectors (D, 3) of the points of a square grid, in each one's chart, that lie in any of the lobes."""
    cells: dict[Chart, list[Real]] = {}
    for lobe in lobes:
        radius = lobe.radii.max()
        low, high = (np.round(np.clip(lobe.centre + side * radius, -1, 1) / step) for side in (-1, 1))
        grid = np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).T
        cells.setdefault(lobe.chart, []).append(grid[lobe.contains(lobe.chart.to_sphere(grid * step))])
    return np.concatenate(
        [chart.to_sphere(np.unique(np.concatenate(own), axis=0) * step) for chart, own in cells.items()]
    )
