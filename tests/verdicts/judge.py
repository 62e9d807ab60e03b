"""A design's figures and goals as docs/conventions.md defines them, from its project, positions and weights alone.

Each figure comes with the range in which a sound calculation may put it. That range has two sources: the accuracy of
fields (`antennas.Accuracy`), and ties, such as a dip so shallow that it may or may not end the main lobe. For the
ties every pattern is read twice, leaning one way and then the other.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tests.verdicts.antennas import antennas_of, direction
from tests.verdicts.masks import Mask
from tests.verdicts.patterns import Cut, Hemisphere, Hill, Pattern, Stretch, Union, View, angle_between, from_uv

FLOOR_DB = -100.0
ANGLE_DEG, WIDTH_SHARE = 0.05, 0.01
CROSS_POLAR_DB = 0.15  # its top is read off the grid, without climbing
LOWEST_IS_WORST = {"gain_dbi", "directivity_dbi", "plain_gain_dbi", "least_beamwidth_deg"}
LOWEST_IS_WORST |= {"isolation_db", "efficiency_percent"}
FLOORS = {"gain": "gain_dbi", "directivity": "directivity_dbi"}
CEILINGS = {
    "sll": "sll_db",
    "arc": "max_arc_db",
    "cross_polar": "cross_polar_db",
    "imbalance": "imbalance_db",
    "pointing": "pointing_error_deg",
}


class Figure(NamedTuple):
    value: float
    low: float
    high: float

    def minus(self, other):
        return Figure(self.value - other.value, self.low - other.high, self.high - other.low)

    def widened(self, by):
        return Figure(self.value, self.low - by, self.high + by)

    def floored(self):
        return Figure(*np.maximum(self, FLOOR_DB))

    def __str__(self):
        return f"{self.value:.3f} ({self.low:.3f} to {self.high:.3f})"


def exactly(value):
    return Figure(value, value, value)


def largest(figures):
    return Figure(*np.max(list(figures), axis=0))


def smallest(figures):
    return Figure(*np.min(list(figures), axis=0))


def either(first, *others):
    """The first figure, with room for the others."""
    return Figure(first.value, min(f.low for f in (first, *others)), max(f.high for f in (first, *others)))


def decibels(field):
    return 20 * np.log10(np.maximum(field, 1e-15))


def blurred(field, error):
    """In dB, a field that is known to within an error."""
    return Figure(*decibels(np.array([field, field - error, field + error])))


def beams_of(project):
    return project.get("beam", [{}])


def aims_of(beam):
    return np.array([direction(lobe.get("theta", 0), lobe.get("phi", 0)) for lobe in (beam, *beam.get("also", []))])


def region_of(project):
    columns, rows = project["array"].get("grid", [project["array"].get("count"), 1])
    # One element has no axis, so it is no linear array.
    if (columns > 1) == (rows > 1) or "y" in project.get("vary", {}).get("positions", {}):
        return Hemisphere()
    return Cut(90 if rows > 1 else 0)


def sets_goals(project):
    return bool(project.get("goal")) or any("mask" in beam or "nulls" in beam for beam in beams_of(project))


class Judge:
    """Geometry does not say how plain steering phases several lobes against each other, so for beams with `also` it
    is taken from `uniform_weights` (beams, ports): what `excitation = "uniform"` gives."""

    def __init__(self, project, positions, uniform_weights=None):
        self.project, self.uniform_weights, region = project, uniform_weights, region_of(project)
        self.views = [View(array, region) for array in antennas_of(project, np.asarray(positions))]
        self.live = ~np.isin(np.arange(1, len(positions) + 1), project["array"].get("failed", []))
        self.goal, self._plain = project.get("goal", {}), {}

    def plain_weights(self, beam):
        if "also" in beam:
            return self.live * np.exp(1j * np.angle(self.uniform_weights[beams_of(self.project).index(beam)]))
        return self.live * self.views[0].array.phases(aims_of(beam)[0]).conj()

    def plain_readings(self, beam):
        """One for each frequency."""
        if repr(beam) not in self._plain:
            weights = self.plain_weights(beam)
            self._plain[repr(beam)] = [Reading(Pattern(view, weights), beam, self.goal) for view in self.views]
        return self._plain[repr(beam)]

    def figures(self, beam, weights):
        """Each at its worst over the band. Side lobes that do not exist are at the floor, such a width is infinite."""
        band = []
        for view, plain in zip(self.views, self.plain_readings(beam), strict=True):
            pattern = Pattern(view, weights)
            one, other = (Reading(pattern, beam, self.goal, lean).figures(plain) for lean in (-1, 1))
            band.append({name: either(one[name], other[name]) for name in one} | self.passive(view.array))
        return {name: (smallest if name in LOWEST_IS_WORST else largest)(at[name] for at in band) for name in band[0]}

    def passive(self, array):
        """The match and the isolation of the ports that work."""
        if array.s_matrix is None:
            return {}
        sizes, error = np.abs(array.s_matrix[self.live][:, self.live]), array.accuracy.reflection
        figures = {"match_db": blurred(sizes.diagonal().max(), error)}
        if len(sizes) > 1:
            coupling = blurred((sizes - np.diag(sizes.diagonal())).max(), error)
            figures["isolation_db"] = exactly(0).minus(coupling.floored())
        return figures

    def margins(self, figures):
        """How far within each of its limits a beam is; negative where it misses."""
        goal = self.goal
        floors = {key: (name, goal[key]) for key, name in FLOORS.items() if key in goal}
        ceilings = {key: (name, goal[key]) for key, name in CEILINGS.items() if key in goal}
        ceilings |= {"mask": ("mask_excess_db", 0), "nulls": ("null_excess_db", 0)}
        if "pointing" not in goal and sets_goals(self.project):
            ceilings["default pointing"] = ("pointing_excess_db", 0)
        if "beamwidth" in goal:
            *narrowest, widest = np.atleast_1d(goal["beamwidth"])
            ceilings["beamwidth"] = ("beamwidth_deg", widest)
            if narrowest:
                floors["least beamwidth"] = ("least_beamwidth_deg", narrowest[0])
        above = {key: figures[name].minus(exactly(limit)) for key, (name, limit) in floors.items()}
        below = {key: exactly(limit).minus(figures[name]) for key, (name, limit) in ceilings.items() if name in figures}
        return above | below


class Reading:
    """One beam in one pattern. `lean` is -1 or 1, and says which way ties fall."""

    def __init__(self, pattern, beam, goal, lean=-1):
        self.pattern, self.beam, self.goal, self.accuracy = pattern, beam, goal, pattern.array.accuracy
        self.tie_db = lean * self.accuracy.tie_db
        self.mask = Mask(beam) if "mask" in beam else None
        self.shaped = self.mask is not None and self.mask.shaped
        self.aims = aims_of(beam)
        self.squinted = from_uv(self.aims[:, :2] / pattern.array.ratio)
        self.error = self.accuracy.field * pattern.array.strongest * np.linalg.norm(pattern.scaled)

    # The main lobes

    @cached_property
    def lobes(self):
        if "main_lobe" not in self.beam:
            return [Hill(self.pattern, peak, max(self.tie_db, 0)) for peak in self.peaks]
        if self.mask is None or not self.mask.filled.size:
            return self.circles
        if self.shaped:
            return [self.stretch_over_bounds()]
        parts = [self.circles[0], Hill(self.pattern, self.uphill[0], max(self.tie_db, 0))]
        if self.goal.get("sll", np.inf) <= self.mask.lower.max():
            parts.append(self.stretch_over_bounds(self.squinted[0]))
        return [Union(parts)]

    @cached_property
    def circles(self):
        return [Stretch(self.pattern.region, aim[:2], aim[:2], self.beam["main_lobe"]) for aim in self.squinted]

    def stretch_over_bounds(self, *also_over):
        axis = direction(90, self.mask.phi)[:2]
        held = [*np.sin(np.radians(self.mask.filled)), *(aim[:2] @ axis for aim in also_over)]
        return Stretch(self.pattern.region, min(held) * axis, max(held) * axis, self.beam["main_lobe"])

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
        zone = self.stretch_over_bounds() if self.shaped else self.circles[0]
        directions, levels = self.pattern.samples(zone.rim)
        # Among equally high points, such as grating lobes, either the nearest to the aim counts or the furthest.
        nudged = decibels(levels) + self.tie_db * angle_between(directions, self.squinted[0]) / 180
        return self.pattern.climb([directions[np.where(zone.holds(directions), nudged, -np.inf).argmax()]])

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
        others = summits[angle_between(summits[:, None], self.peaks).min(axis=1) > self.pattern.region.step]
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
        if self.pattern.array.ratio != 1:
            return exactly(3.0)
        loss = largest(self.loss(index, peak) for index, peak in enumerate(self.peaks))
        allowed = [0.5 if lost > 40 else max(0.5, lost + 0.02) for lost in loss]
        if loss.low <= 40 < loss.high:
            return Figure(allowed[0], 0.5, 40.02)
        return Figure(*allowed)

    def pointing(self, index, plain):
        aim, peaks = self.aims[index], [self.peaks[index]]
        if self.overshadowed_db(index) > 6 + max(plain.overshadowed_db(index), 0) + self.tie_db:
            peaks = self.rivals
        errors = []
        for peak in peaks:
            drop_db = self.accuracy.flat_db * max(1, self.pattern.array.strongest / self.pattern(peak))
            angles = angle_between(peak[None] if self.pattern.flat else self.pattern.top(peak, drop_db), aim)
            errors.append(Figure(angle_between(peak, aim), angles.min(), angles.max()).widened(ANGLE_DEG))
        loss = self.loss(index, peaks[0])
        excess = loss.minus(plain.allowed_loss())
        return {"pointing_error_deg": either(*errors), "pointing_loss_db": loss, "pointing_excess_db": excess}

    # Levels

    def level(self, field):
        return blurred(field, self.error)

    def below(self, field, peak):
        """How many dB a field is below a peak."""
        return self.level(peak).minus(self.level(field)).widened(self.accuracy.level_db)

    def relative(self, field):
        """To the main lobe's peak."""
        return self.level(field).minus(self.main_level).widened(self.accuracy.level_db).floored()

    def gains(self):
        aims = self.aims
        if self.shaped and not self.lobes[0].holds(aims[0]):
            aims = self.mask.middle()[None]
        return [self.level(field).widened(self.accuracy.level_db) for field in self.pattern(aims)]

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
        directions, levels, inside = self.samples
        crossed = levels[inside] * np.sqrt(self.pattern.array.cross_polar_share(directions[inside]))
        return self.relative(crossed.max(initial=0)).widened(CROSS_POLAR_DB)

    def beamwidth(self, peak):
        uncertainty = 10 ** (self.accuracy.level_db / 20) - 1 + 2 * self.error / max(self.pattern(peak), 1e-15)
        value, low, high = (self.pattern.width(peak, np.sqrt(0.5) * (1 + side * uncertainty)) for side in (0, 1, -1))
        return Figure(value, low * (1 - WIDTH_SHARE), high * (1 + WIDTH_SHARE))

    def mask_excess(self):
        mask, fields = self.mask, self.pattern(self.mask.directions)
        upper = np.where((mask.upper >= 0) & self.in_main_lobe(mask.directions), np.inf, mask.upper)
        value, low, high = self.relative(fields)
        return largest(
            [
                Figure(*(np.max(level - upper) for level in (value, low, high))),
                Figure(*(np.max(mask.lower - level) for level in (value, high, low))),
            ]
        )

    def null_excess(self, null):
        zone = null_zone(self.pattern.region, null)
        directions, levels = self.pattern.samples(zone.rim)
        return self.relative(levels[zone.holds(directions)].max()).minus(exactly(null.get("depth", -40)))

    def reflections(self):
        waves = self.pattern.waves
        back, on = self.pattern.array.s_matrix @ waves, waves != 0
        error = self.accuracy.reflection * np.abs(waves).max()
        ports = [blurred(abs(b / a), error / abs(a)) for a, b in zip(waves[on], back[on], strict=True)]
        return {"max_arc_db": largest(ports), "tarc_db": blurred(np.linalg.norm(back), self.accuracy.reflection)}

    def efficiency(self):
        """Wires have no loss, so all that does not come back is radiated."""
        back = np.linalg.norm(self.pattern.array.s_matrix @ self.pattern.waves)
        sizes = np.maximum(back + self.accuracy.reflection * np.array([0, 1, -1]), 0)
        return Figure(*100 * (1 - sizes**2)).widened(100 * (10 ** (self.accuracy.level_db / 10) - 1))

    def figures(self, plain):
        gains = self.gains()
        widths = [self.beamwidth(peak) for peak in self.peaks]
        figures = {
            "gain_dbi": smallest(gains).floored(),
            "directivity_dbi": smallest(gains).minus(self.radiated()).floored(),
            "sll_db": self.side_lobes(),
            "cross_polar_db": self.cross_polar(),
            "beamwidth_deg": largest(widths),
            "least_beamwidth_deg": smallest(widths),
        }
        if not self.shaped:
            figures["plain_gain_dbi"] = smallest(plain.gains()).floored()
            lobes = [self.pointing(index, plain) for index in range(len(self.aims))]
            figures |= {name: largest(lobe[name] for lobe in lobes) for name in lobes[0]}
        if len(gains) > 1:
            figures["imbalance_db"] = largest(gains).floored().minus(figures["gain_dbi"])
        if self.mask is not None:
            figures["mask_excess_db"] = self.mask_excess()
        if "nulls" in self.beam:
            figures["null_excess_db"] = largest(self.null_excess(null) for null in self.beam["nulls"])
        if self.pattern.array.s_matrix is not None:
            figures |= self.reflections() | {"efficiency_percent": self.efficiency()}
        return figures


def null_zone(region, null):
    centre = direction(null["theta"], null.get("phi", 0))[:2]
    return Stretch(region, centre, centre, null.get("radius", 0))
