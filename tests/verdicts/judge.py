"""A design's figures and goals as the manual defines them, from its project, positions and weights alone.

Each figure comes with the range in which a sound calculation may put it. That range has two sources: the accuracy of
fields (`antennas.Accuracy`), and ties, such as a dip so shallow that it may or may not end the main lobe. For the
ties every pattern is read twice, leaning one way and then the other.
"""

import numpy as np

from tests.verdicts.antennas import antennas_of
from tests.verdicts.feeds import Feed
from tests.verdicts.figure import blurred, either, exactly, largest, smallest
from tests.verdicts.layouts import Layout
from tests.verdicts.masks import masks_of
from tests.verdicts.patterns import Pattern
from tests.verdicts.polarisations import Polarisation
from tests.verdicts.readings import DifferenceReading, Reading
from tests.verdicts.regions import AzimuthCut, region_of
from tests.verdicts.steering import natural_polarisation, plain_waves
from tests.verdicts.tables import beams_of, dbm, sets_goals

FLOORS = {"gain": "gain_dbi", "directivity": "directivity_dbi", "eirp": "eirp_dbm", "slope": "slope_per_deg"}
CEILINGS = {
    "sll": "sll_db",
    "arc": "max_arc_db",
    "cross_polar": "cross_polar_db",
    "axial_ratio": "axial_ratio_db",
    "null_depth": "null_depth_db",
    "imbalance": "imbalance_db",
    "pointing": "pointing_error_deg",
}
LOWEST_IS_WORST = {*FLOORS.values(), "plain_gain_dbi", "least_beamwidth_deg", "isolation_db", "efficiency_percent"}


class Judge:
    """`positions` (ports, 3) are in metres. Weights are (frequencies, ports), or (ports,) for all frequencies.

    Where `knows_plain_steering` is false, that is taken from `uniform_weights` (beams, frequencies, ports), which is
    what `excitation = "uniform"` gives.
    """

    def __init__(self, project, positions, uniform_weights=None):
        self.project, self.uniform_weights, self.goal = project, uniform_weights, project.get("goal", {})
        self.layout, positions = Layout(project), np.asarray(positions)
        self.feed = Feed(project, self.layout, positions)
        self.textbook = antennas_of(project, positions, self.layout.frames, "ideal")[0]
        self.arrays = antennas_of(project, positions, self.layout.frames, project["solver"]["name"])
        self.region = region_of(project, self.layout, self.textbook)
        faces_horizon = np.abs(self.layout.normals[:, 2]).max() <= 0.5 + 1e-9
        self.upright = faces_horizon or isinstance(self.region, AzimuthCut) or project["element"]["type"] == "monopole"
        self._plain, self._masks = {}, {}

    def polarisation(self, beam):
        return Polarisation.named(beam["polarisation"], self.upright) if "polarisation" in beam else None

    def co_polar(self, beam):
        return self.polarisation(beam) or natural_polarisation(self.feed, self.textbook, beam, self.upright)

    def masks(self, beam):
        if repr(beam) not in self._masks:
            self._masks[repr(beam)] = masks_of(beam, self.region)
        return self._masks[repr(beam)]

    def knows_plain_steering(self, beam):
        """Geometry does not say how several lobes are phased against each other, nor always what is co-polar."""
        return "also" not in beam and self.co_polar(beam) is not None

    def plain_weights(self, beam):
        if not self.knows_plain_steering(beam):
            return self.uniform_weights[beams_of(self.project).index(beam)]
        return plain_waves(self.feed, self.textbook, beam, self.co_polar(beam))

    def patterns(self, beam, weights):
        """One for each frequency."""
        band = np.broadcast_to(weights, (len(self.arrays), len(self.feed.live)))
        pairs = zip(self.arrays, band, strict=True)
        return [Pattern(array, self.region, waves, self.polarisation(beam)) for array, waves in pairs]

    def plain_readings(self, beam):
        if repr(beam) not in self._plain:
            patterns = self.patterns(beam, self.plain_weights(beam))
            self._plain[repr(beam)] = [Reading(self, beam, pattern) for pattern in patterns]
        return self._plain[repr(beam)]

    def figures(self, beam, weights):
        """Each at its worst over the band. Side lobes that do not exist are at the floor, such a width is infinite."""
        band, kind = [], DifferenceReading if "difference" in beam else Reading
        for pattern, plain in zip(self.patterns(beam, weights), self.plain_readings(beam), strict=True):
            one, other = (kind(self, beam, pattern, lean).figures(plain) for lean in (-1, 1))
            band.append({name: either(one[name], other[name]) for name in one} | self.passive(pattern.array))
        return {name: (smallest if name in LOWEST_IS_WORST else largest)(at[name] for at in band) for name in band[0]}

    def passive(self, array):
        """The match and the isolation of the ports that work."""
        if array.s_matrix is None:
            return {}
        sizes, error = np.abs(array.s_matrix[self.feed.live][:, self.feed.live]), array.accuracy.reflection
        figures = {"match_db": blurred(sizes.diagonal().max(), error)}
        if len(sizes) > 1:
            coupling = blurred((sizes - np.diag(sizes.diagonal())).max(), error)
            figures["isolation_db"] = exactly(0).minus(coupling.floored())
        return figures

    def margins(self, figures):
        """How far within each of its limits a beam is; negative where it misses."""
        goal = ({"null_depth": -30} if sets_goals(self.project) else {}) | self.goal
        if "eirp" in goal:
            goal["eirp"] = dbm(goal["eirp"])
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
        above = {key: figures[name].minus(exactly(limit)) for key, (name, limit) in floors.items() if name in figures}
        below = {key: exactly(limit).minus(figures[name]) for key, (name, limit) in ceilings.items() if name in figures}
        return above | below
