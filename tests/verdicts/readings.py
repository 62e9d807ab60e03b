"""One beam's figures in one pattern, as docs/conventions.md and docs/beams.md define them."""

from functools import cached_property

import numpy as np

from tests.verdicts.figure import UNKNOWN, Figure, blurred, decibels, either, exactly, largest, smallest
from tests.verdicts.masks import Footprint
from tests.verdicts.polarisations import CIRCULAR
from tests.verdicts.regions import Cap
from tests.verdicts.sphere import UP, across, along, angle_between, direction, normalised
from tests.verdicts.steering import split_axis
from tests.verdicts.tables import aims_of, theta_phi
from tests.verdicts.zones import Hill, Surroundings, Union

ANGLE_DEG, WIDTH_SHARE = 0.05, 0.01
CROSS_POLAR_DB = 0.15  # its top is read off the grid, without climbing
AREA_DB = 0.05  # and so is the worst point of a mask over an area
WRONG_HAND_DB, NO_NULL_DB = 100, -8


class Reading:
    """A pencil or shaped beam. `lean` is -1 or 1, and says which way ties fall."""

    def __init__(self, judge, beam, pattern, lean=-1):
        self.pattern, self.beam, self.goal, self.feed = pattern, beam, judge.goal, judge.feed
        self.region, self.accuracy, self.lean = pattern.region, pattern.array.accuracy, lean
        self.tie_db = lean * self.accuracy.tie_db
        self.co_polar, self.masks = judge.co_polar(beam), judge.masks(beam)
        self.filling = [mask for mask in self.masks if mask.filled.size]
        self.shaped = any(mask.shaped for mask in self.masks)
        self.aims = self.squinted = aims_of(beam)
        if self.feed.steering == "phase" and pattern.array.ratio != 1:
            self.squinted = self.region.chart.squint(self.aims, pattern.array.ratio, pattern.array.positions)
        self.error = self.accuracy.field * pattern.array.strongest * np.linalg.norm(pattern.scaled)

    # The main lobes

    @cached_property
    def lobes(self):
        if "main_lobe" not in self.beam:
            return [Hill(self.pattern, peak, max(self.tie_db, 0)) for peak in self.peaks]
        if not self.filling:
            return self.circles
        if self.shaped:
            return [self.about_bounds]
        parts = [self.circles[0], Hill(self.pattern, self.uphill[0], max(self.tie_db, 0))]
        for mask in self.filling:
            if self.goal.get("sll", np.inf) <= mask.lower.max():
                nearest = mask.filled[angle_between(mask.filled, self.squinted[0]).argmin()]
                line = normalised(np.linspace(self.squinted[0], nearest, 200))
                parts += [self.surroundings(line), self.surroundings(mask.filled)]
        return [Union(parts)]

    def surroundings(self, centres):
        return Surroundings(self.region, centres, self.beam["main_lobe"])

    @cached_property
    def circles(self):
        return [self.surroundings(aim[None]) for aim in self.squinted]

    @cached_property
    def about_bounds(self):
        hulls = [mask for mask in self.filling if isinstance(mask, Footprint)]
        return Union([*(self.surroundings(mask.filled) for mask in self.filling), *hulls])

    def in_main_lobe(self, directions):
        return np.any([lobe.holds(directions) for lobe in self.lobes], axis=0)

    @cached_property
    def samples(self):
        """Directions, their levels, and whether each is in a main lobe."""
        directions, levels = self.pattern.samples(*(lobe.rim for lobe in self.lobes))
        return directions, levels, self.in_main_lobe(directions)

    @cached_property
    def uphill(self):
        followed, fixed = self.pattern.climb(self.squinted), self.pattern.climb(self.aims)
        if self.lean > 0 and self.pattern(self.aims[0]) < self.error:
            # Out of a null, the climb may go either way.
            followed = fixed = self.pattern.climb(self.region.clamp(normalised(1.1 * self.aims - 0.1 * fixed)))
        higher = decibels(self.pattern(fixed)) > decibels(self.pattern(followed)) + self.tie_db
        return np.where(higher[:, None], fixed, followed)

    @cached_property
    def peaks(self):
        """The top of the lobe at each aim."""
        if self.pattern.flat:
            return self.aims
        if len(self.aims) > 1:
            return self.pattern.climb(self.squinted)
        if "main_lobe" not in self.beam:
            return self.uphill
        zone = self.about_bounds if self.shaped else self.circles[0]
        directions, levels = self.pattern.samples(zone.rim)
        # Among equally high points, such as grating lobes, either the nearest to the aim counts or the furthest.
        nudged = decibels(levels) + self.tie_db * angle_between(directions, self.squinted[0]) / 180
        highest = directions[np.where(zone.holds(directions), nudged, -np.inf).argmax()][None]
        # The manual does not say whether a shaped beam's peak may be climbed to beyond its main lobe.
        return highest if self.shaped and self.lean > 0 else self.pattern.climb(highest)

    @cached_property
    def main_level(self):
        """The peak inside the main lobe; with several, inside the weakest."""
        directions, levels, _ = self.samples
        return self.level(min(levels[lobe.holds(directions)].max(initial=0) for lobe in self.lobes))

    # Pointing

    @cached_property
    def rivals(self):
        """The tops of the highest lobes away from every aim."""
        summits = self.pattern.summits
        others = summits[angle_between(summits[:, None], self.peaks).min(axis=1) > self.region.step]
        levels = decibels(self.pattern(others))
        order = np.argsort(-levels)
        return others[order][levels[order] >= levels.max(initial=-np.inf) - self.accuracy.tie_db]

    def overshadowed_db(self, index):
        """How far the highest lobe elsewhere stands above the one at an aim."""
        return decibels(self.pattern(self.rivals).max(initial=0)) - decibels(self.pattern(self.peaks[index]))

    def loss(self, index, peak):
        return largest([self.below(self.pattern(self.aims[index]), self.pattern(peak)), exactly(0)])

    def allowed_loss(self):
        """What another design's pointing loss may be, if this one is plain steering."""
        if self.pattern.array.ratio != 1 and self.feed.steering != "per_frequency":
            return exactly(3.0)
        loss = largest(self.loss(index, peak) for index, peak in enumerate(self.peaks))
        allowed = [0.5 if lost > 40 else max(0.5, lost + 0.02) for lost in loss]
        if loss.low <= 40 < loss.high:
            return Figure(allowed[0], 0.5, 40.02)
        return Figure(*allowed)

    def pointing(self, index, plain):
        aim, peaks = self.aims[index], [self.peaks[index]]
        over = self.overshadowed_db(index) - self.tie_db - 6
        if over > 0 and over > plain.overshadowed_db(index):
            peaks = self.rivals
        errors = []
        for peak in peaks:
            drop_db = self.accuracy.flat_db * max(1, self.pattern.array.strongest / self.pattern(peak))
            angles = angle_between(peak[None] if self.pattern.flat else self.pattern.top(peak, drop_db), aim)
            errors.append(Figure(angle_between(peak, aim), angles.min(), angles.max()).widened(ANGLE_DEG))
        loss = self.loss(index, peaks[0])
        excess = loss.minus(plain.allowed_loss())
        return {"pointing_error_deg": either(*errors), "pointing_loss_db": loss, "pointing_excess_db": excess}

    def aiming(self, plain):
        """The figures that say whether the beam is where it should be."""
        if self.shaped:
            return {}
        lobes = [self.pointing(index, plain) for index in range(len(self.aims))]
        worst = {name: largest(lobe[name] for lobe in lobes) for name in lobes[0]}
        return worst | {"plain_gain_dbi": smallest(plain.gains()).floored()}

    # Levels

    def level(self, field):
        return blurred(field, self.error)

    def below(self, field, peak):
        """How many dB a field is below a peak."""
        return self.level(peak).minus(self.level(field)).widened(self.accuracy.level_db)

    def absolute(self, field):
        return self.level(field).widened(self.accuracy.level_db)

    def relative(self, field):
        """To the main lobe's peak."""
        return self.absolute(field).minus(self.main_level).floored()

    @property
    def targets(self):
        """Toward which the gain is taken."""
        if self.shaped and not self.lobes[0].holds(self.aims[0]):
            return self.filling[0].middle()[None]
        return self.aims

    def gains(self):
        return [self.absolute(field) for field in self.pattern(self.targets)]

    def radiated(self):
        """In dB, the power in the scaled pattern."""
        return blurred(np.sqrt(min(self.pattern.radiated, 1)), self.error / self.pattern.array.strongest)

    def side_lobes(self):
        _, levels, inside = self.samples
        everywhere = self.relative(levels[~inside].max(initial=0))
        if "main_lobe" in self.beam:
            return everywhere
        # On a surface, a ridge that bends away from the peak is outside by straight paths, yet is no lobe of its own.
        summits = self.pattern.summits
        return either(self.relative(self.pattern(summits)[~self.in_main_lobe(summits)].max(initial=0)), everywhere)

    def cross_polar(self):
        if self.co_polar is None:
            return UNKNOWN
        directions, _, inside = self.samples
        directions = directions[inside]
        if self.lean > 0 and "main_lobe" not in self.beam and isinstance(self.region, Cap):
            # The outline of first minima is known only to a step, and the other polarisation may rise steeply there.
            around = self.region.travel(directions[:, None], self.region.bearings(4), self.region.step)
            directions = directions[self.in_main_lobe(around).all(axis=1)]
        crossed = self.pattern(directions, self.co_polar.cross(directions))
        return self.relative(crossed.max(initial=0)).widened(CROSS_POLAR_DB)

    def axial_ratio(self):
        ratios = []
        for aim in self.targets:
            co, cross = self.pattern(aim), self.pattern(aim, self.co_polar.cross(aim))
            share = 10 ** (np.array(self.level(cross).minus(self.level(co))) / 20)
            ratio = np.minimum(decibels(1 + share) - decibels(1 - share), WRONG_HAND_DB)
            ratios.append(Figure(*ratio).widened(self.accuracy.level_db))
        return largest(ratios)

    def beamwidth(self, peak):
        uncertainty = 10 ** (self.accuracy.level_db / 20) - 1 + 2 * self.error / max(self.pattern(peak), 1e-15)
        value, low, high = (self.pattern.width(peak, np.sqrt(0.5) * (1 + side * uncertainty)) for side in (0, 1, -1))
        return Figure(value, low * (1 - WIDTH_SHARE), high * (1 + WIDTH_SHARE))

    def offset_db(self, unit):
        """From realized gain to a mask's absolute unit."""
        return 0 if unit == "dBi" else self.feed.incident_dbm(self.pattern.waves) - 30 * (unit == "dBW")

    def mask_excess(self, mask):
        fields, upper = self.pattern(mask.directions), mask.upper
        if mask.unit == "dB":
            value, low, high = self.relative(fields)
            upper = np.where((upper >= 0) & self.in_main_lobe(mask.directions), np.inf, upper)
        else:
            value, low, high = self.absolute(fields).floored().shifted(self.offset_db(mask.unit))
        over = Figure(*(np.max(level - upper) for level in (value, low, high)))
        under = Figure(*(np.max(mask.lower - level) for level in (value, high, low)))
        if mask.on_surface and fields[np.isfinite(mask.lower)].min(initial=np.inf) < fields.max() / 10:
            under = Figure(under.value, under.low - 10, np.inf)  # how deep a null looks depends on the samples
        return largest([over, under]).widened(AREA_DB * mask.on_surface)

    def null_zone(self, null):
        return Surroundings(self.region, direction(*theta_phi(null, self.beam))[None], null.get("radius", 0))

    def null_excess(self, null):
        zone = self.null_zone(null)
        directions, levels = self.pattern.samples(zone.rim)
        return self.relative(levels[zone.holds(directions)].max()).minus(exactly(null.get("depth", -40)))

    # The ports

    def reflections(self):
        waves, shares = self.pattern.waves, self.feed.shares
        back, error = self.pattern.array.s_matrix @ waves, self.accuracy.reflection * np.abs(waves).max()
        figures = {
            "max_arc_db": _worst_reflection(waves, back, np.full(len(waves), error)),
            "tarc_db": blurred(np.linalg.norm(back), self.accuracy.reflection),
        }
        if self.feed.divides:
            errors = error * np.abs(shares).sum(axis=0)
            figures["max_control_arc_db"] = _worst_reflection(self.feed.settings(waves), back @ shares, errors)
        return figures

    def efficiency(self):
        """Wires have no loss, so all that does not come back is radiated."""
        back = np.linalg.norm(self.pattern.array.s_matrix @ self.pattern.waves)
        sizes = np.maximum(back + self.accuracy.reflection * np.array([0, 1, -1]), 0)
        return Figure(*100 * (1 - sizes**2)).widened(100 * (10 ** (self.accuracy.level_db / 10) - 1))

    def figures(self, plain):
        gains = self.gains()
        widths = [self.beamwidth(peak) for peak in self.peaks]
        figures = self.aiming(plain) | {
            "gain_dbi": smallest(gains).floored(),
            "directivity_dbi": smallest(gains).minus(self.radiated()).floored(),
            "sll_db": self.side_lobes(),
            "cross_polar_db": self.cross_polar(),
            "beamwidth_deg": largest(widths),
            "least_beamwidth_deg": smallest(widths),
        }
        if self.feed.max_power is not None:
            figures["eirp_dbm"] = figures["gain_dbi"].shifted(self.offset_db("dBm"))
        if self.beam.get("polarisation") in CIRCULAR:
            figures["axial_ratio_db"] = self.axial_ratio()
        if len(gains) > 1:
            figures["imbalance_db"] = largest(gains).floored().minus(figures["gain_dbi"])
        if self.masks:
            figures["mask_excess_db"] = largest(self.mask_excess(mask) for mask in self.masks)
        if "nulls" in self.beam:
            figures["null_excess_db"] = largest(self.null_excess(null) for null in self.beam["nulls"])
        if self.pattern.array.s_matrix is not None:
            figures |= self.reflections() | {"efficiency_percent": self.efficiency()}
        return figures


def _worst_reflection(incident, back, errors):
    on = incident != 0
    return largest(blurred(abs(b / a), e / abs(a)) for a, b, e in zip(incident[on], back[on], errors[on], strict=True))


class DifferenceReading(Reading):
    """Two lobes in antiphase, on either side of the aim."""

    def beside(self, aim, degrees):
        """So far to either side of the null."""
        axis = split_axis(self.beam)
        # A plane of a flat array is followed along a straight line in u-v.
        tangent = (
            across(axis, aim)
            if self.beam["difference"] in ("azimuth", "elevation")
            else aim[2] * axis - (aim @ axis) * UP
        )
        return along(aim, normalised(tangent), np.array([-degrees, degrees]))

    @cached_property
    def peaks(self):
        # The manual does not say where the climb begins, so it begins close to the null, or nearer to the peaks.
        length = np.ptp(self.pattern.array.positions @ split_axis(self.beam)) + 0.5
        degrees = (30 if self.lean < 0 else 10) / length
        return self.pattern.climb(self.region.clamp(self.beside(self.squinted[0], degrees)))

    @cached_property
    def main_level(self):
        return self.level(self.pattern(self.peaks).min())

    @property
    def targets(self):
        return self.peaks

    def aiming(self, plain):
        return {"null_depth_db": self.relative(self.pattern(self.squinted[0])), "slope_per_deg": self.slope()}

    def figures(self, plain):
        figures = super().figures(plain)
        depth = figures["null_depth_db"]
        if depth.value < NO_NULL_DB:
            return figures
        # Without a null, the manual does not say which two lobes count. The goal on its depth is missed anyway.
        by_lobes = set(figures) - {"max_arc_db", "max_control_arc_db", "tarc_db", "efficiency_percent"}
        return figures | dict.fromkeys(by_lobes, UNKNOWN) | {"null_depth_db": Figure(depth.value, -19, np.inf)}

    def slope(self):
        array, sides = self.pattern.array, self.beside(self.squinted[0], 0.05)
        middle = np.abs(self.pattern.waves) ** 2 @ array.positions
        ends = self.pattern.field(sides) / array.phases(sides, middle[None])
        slope = np.linalg.norm(ends[1] - ends[0]) / 0.1
        # An error in the field changes no faster than the fringes of the whole array.
        fringes = 2 * np.pi * np.radians(np.linalg.norm(np.ptp(array.positions, axis=0)) + 1)
        return exactly(slope).widened(slope * (10 ** (self.accuracy.level_db / 20) - 1) + self.error * fringes)
