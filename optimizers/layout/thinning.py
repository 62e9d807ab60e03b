"""Which elements of a fixed array to switch on, at equal amplitudes, for the lowest side lobes.

Elements that are off stay in place, matched, so one response serves every choice. There are E elements and N ports.
The ports of an element are switched together, and so are the elements of a sub-array.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from array_model.analysis.figures import assess, worst
from array_model.base.arrays import LOWEST_DB, Complex, Mask, Real, decibels, squared
from array_model.base.element_ports import elements_of
from array_model.base.errors import InputError
from array_model.base.spec import Count, Spec
from array_model.feed.grouping import Grouping
from array_model.feed.network import FeedNetwork
from array_model.geometry.layout import extent
from array_model.goal import Requirements
from array_model.goal.lobes import lobe_width, outside
from array_model.goal.reference_beam import ReferenceBeam
from array_model.response import ArrayResponse
from array_model.response.metrics import unit_power
from optimizers.algorithms.population import PopulationSettings
from optimizers.objective.constraints import reference_beams
from optimizers.objective.free_lobe import lobe_ends

# How much wider than the full array's a thinned array's main lobe is tried, where the project gives none.
WIDENINGS = (1.25, 1.35, 1.15, 1.5)


class ThinningRules(Spec):
    """on: how many elements are on; left out, any number. keep_ends: the outermost stay on, and so the aperture."""

    on: Count | None = None
    symmetric: bool = False
    keep_ends: bool = False


def plain_weights(requirements: Requirements, positions: Real) -> Complex:
    """The waves (B, N) of plain steering at ports (N, 3), of which thinning switches some off."""
    return np.array([requirements.steering(index).plain(positions) for index in range(len(requirements.beams))])


def switch_groups(positions: Real, rules: ThinningRules, driven: Mask, network: FeedNetwork) -> tuple[Mask, Mask]:
    """The sets of elements that are switched together (G, E), and those that are always on (E,).

    positions: (N, 3), of the ports. driven: (N,), those that work and that some beam drives.
    """
    blocks, elements = _blocks(positions, network), Grouping(elements_of(positions))
    of_element = blocks.of_port[elements.first_ports]
    if np.ptp(sizes := np.bincount(of_element)):
        raise InputError("vary.thinning: switches whole sub-arrays, and these differ in size; make them all alike")
    groups, always = _switched_blocks(blocks.centres(positions), rules, blocks.sum(1.0 * driven) > 0, int(sizes[0]))
    return groups[:, of_element], always[of_element]


def _blocks(positions: Real, network: FeedNetwork) -> Grouping:
    """The ports that belong together, since they share an element or a control."""
    elements, controls = elements_of(positions), network.control_of(len(positions))
    links = sparse.csr_matrix((np.ones(len(positions)), (elements, controls)))
    return Grouping.by(connected_components(links @ links.T)[1][elements].tolist())


def _switched_blocks(positions: Real, rules: ThinningRules, driven: Mask, elements_each: int) -> tuple[Mask, Mask]:
    """As ``switch_groups``, in terms of the K blocks at positions (K, 3)."""
    # Heights count only where blocks stand above one another, as in a column or a cylinder.
    is_stacked = len(np.unique(positions[:, :2].round(9) + 0.0, axis=0)) < len(positions)
    places = positions if is_stacked else positions[:, :2]
    centred, size = places - places.mean(axis=0), extent(positions)
    partners = np.arange(len(positions))
    if rules.symmetric:
        distance, partners = KDTree(centred).query(-centred)
        if distance.max() > 1e-3 * size:
            raise InputError("vary.thinning.symmetric: the layout is not symmetric about its centre; remove the key")
    radius = np.linalg.norm(centred, axis=1)
    usable = driven & driven[partners]
    always = usable & rules.keep_ends & (radius >= radius[usable].max(initial=0) - 1e-3 * size / len(positions))
    blocks = np.arange(len(positions))
    if rules.symmetric and rules.on is not None and (alone := usable & (partners == blocks)).any():
        # The middle block has no partner, so it decides whether the count is odd.
        always, usable = always | (alone & bool(rules.on // elements_each % 2)), usable & ~alone
    leaders = blocks[usable & ~always & (blocks <= partners)]
    groups = (blocks == leaders[:, None]) | (blocks == partners[leaders, None])
    if rules.on is not None:
        step, least = elements_each * (1 + rules.symmetric), elements_each * int(always.sum())
        most = least + elements_each * int(groups.sum())
        if rules.on not in range(least, most + 1, step):
            steps = {1: "", 2: " in steps of two"}.get(step, f" in steps of {step}")
            raise InputError(
                f"vary.thinning.on: {rules.on} cannot be had; choose from {max(least, step)} to {most}{steps}"
            )
    if not len(groups):
        raise InputError("vary.thinning: leaves no element to switch; use a larger array, or remove keep_ends")
    return groups, always


@dataclass(frozen=True, eq=False)
class Thinning:
    """A choice is a bit for each group."""

    response: ArrayResponse
    requirements: Requirements
    rules: ThinningRules
    driven: Mask

    @cached_property
    def switches(self) -> tuple[Mask, Mask]:
        driven = np.count_nonzero(self.steering, axis=0) > 0
        return switch_groups(self.response.positions, self.rules, driven, self.requirements.network)

    @cached_property
    def elements(self) -> Grouping:
        return Grouping(elements_of(self.response.positions))

    @property
    def counts(self) -> np.ndarray:
        """Numbers of elements that can be on, ascending: one for each further group that is switched on."""
        groups, always = self.switches
        return np.sort(groups.sum(axis=1))[::-1].cumsum() + always.sum()

    @cached_property
    def steering(self) -> Complex:
        """(B, N), with every element on."""
        return unit_power(plain_weights(self.requirements, self.response.positions)) * self.driven

    def is_on(self, bits: Real) -> Mask:
        """Of each element, (E,)."""
        groups, always = self.switches
        return groups[bits > 0.5].any(axis=0) | always

    def weights(self, bits: Real) -> Complex:
        """(B, N)."""
        return unit_power(self.steering * self.is_on(bits)[self.elements.of_port])

    def side_lobes(self, bits: Real) -> float:
        """In dB, as the result will be judged."""
        if not self.is_on(bits).any():
            return 0.0
        return worst(assess(self.response, self.weights(bits), self.requirements)).sll_db or 0.0

    def _terms(self, directions: Real, beam: int, frequency: float) -> Complex:
        """(G + 1, C, D): each group's field in the polarisations that have any, and last that of those always on."""
        requirements, members = self.requirements, np.vstack(self.switches)[:, self.elements.of_port]
        waves = requirements.waves(self.steering[beam], beam, self.response.positions, frequency)
        fields = np.tensordot(members * waves, self.response.fields(directions, frequency), 1)
        fields = requirements.beams[beam].counted(fields, directions)
        return np.ascontiguousarray(fields.swapaxes(1, 2)[:, self._polarisations], dtype=np.complex64)

    @cached_property
    def _polarisations(self) -> Mask:
        cover = self.cover(1)
        fields = self.response.local_fields(cover, self.requirements.frequencies[0])
        polarised = {beam.polarisation: beam for beam in self.requirements.beams}.values()
        power = np.max([squared(beam.counted(fields, cover)).max(axis=(0, 1)) for beam in polarised], axis=0)
        return power > 1e-6 * power.max()

    def cover(self, per_lobe: float) -> Real:
        width = lobe_width(self.response.positions, max(self.requirements.frequencies))
        return self.requirements.region.cover(width / per_lobe)

    def fixed_terms(self, per_lobe: float, widening: float) -> list[Complex]:
        """For each beam and frequency, terms (G + 1, C, 1 + D) toward the beam and then its side lobes."""
        cover, terms = self.cover(per_lobe), []
        for index, (beam, own) in enumerate(zip(self.requirements.beams, self._references, strict=True)):
            for frequency, references in zip(self.requirements.frequencies, own, strict=True):
                lobes = [lobe.scaled(1.0 if beam.main_lobe else widening) for lobe in references.lobes]
                edge = np.concatenate([lobe.edge(0.02) for lobe in lobes])
                edge = edge[self.requirements.region.contains(edge)]
                samples = np.vstack([references.centres[0], cover[outside(lobes, cover)], edge])
                terms.append(self._terms(samples, index, frequency))
        return terms

    @cached_property
    def _references(self) -> list[list[ReferenceBeam]]:
        return reference_beams(self.response, self.requirements)

    @cached_property
    def _lobes_on_the_cut(self) -> list[tuple[float | None, float]]:
        """For each beam and frequency, the main lobe's radius if one is given, and its place along a cut."""
        beams, region = zip(self.requirements.beams, self._references, strict=True), self.requirements.region
        return [(beam.main_lobe, float(region.along(each.centres[0]))) for beam, own in beams for each in own]

    @property
    def is_a_cut(self) -> bool:
        return self.requirements.region.is_cut

    @cached_property
    def _sampled(self) -> tuple[list[Complex], Real | None]:
        """Terms for ``cost``; and where lobes end at their own minima, the samples' places along the cut."""
        requirements = self.requirements
        if not self.is_a_cut or requirements.region.in_angles or all(beam.main_lobe for beam in requirements.beams):
            return self.fixed_terms(10 if self.is_a_cut else 4, WIDENINGS[0]), None
        cover = self.cover(10)
        terms = [self._terms(cover, b, f) for b in range(len(requirements.beams)) for f in requirements.frequencies]
        return terms, requirements.region.along(cover)

    def cost(self, bits: Real) -> float:
        """The side-lobe level in dB on samples, plus a decibel for each element too many or too few."""
        (terms, along), on = self._sampled, np.append(bits > 0.5, True).astype(np.complex64)
        worst_level = LOWEST_DB
        for each, (main_lobe, aim) in zip(terms, self._lobes_on_the_cut, strict=True):
            levels = decibels(summed_power(on, each))
            if along is None:
                worst_level = max(worst_level, levels[1:].max(initial=-np.inf) - levels[0])
                continue
            if main_lobe:
                first, last = np.searchsorted(along, [aim - main_lobe, aim + main_lobe]) - [0, 1]
                last = max(last, first)
            else:
                first, last = lobe_ends(levels, along, int(np.abs(along - aim).argmin()))
            beyond = np.concatenate([levels[:first], levels[last + 1 :]])
            worst_level = max(worst_level, beyond.max() - levels[first : last + 1].max() if len(beyond) else 0.0)
        return float(worst_level) + (abs(int(self.is_on(bits).sum()) - self.rules.on) if self.rules.on else 0)

    def with_count(self, bits: Real) -> Real:
        """The same choice, with the least harmful switches thrown until the count is right."""
        bits = (bits > 0.5) * 1.0
        while self.rules.on and (surplus := int(self.is_on(bits).sum()) - self.rules.on):
            flips = np.abs(bits - np.eye(len(bits))[bits == (surplus > 0)])
            bits = min(flips, key=self.cost)
        return bits

    def with_on(self, count: int | None) -> "Thinning":
        return replace(self, rules=self.rules.model_copy(update={"on": count}))

    def by_population(self, settings: PopulationSettings, rng: np.random.Generator) -> Real:
        count = len(self.switches[0])
        return self.with_count(settings.minimise(self.cost, (np.zeros(count), np.ones(count)), rng, on_bits=True))


def summed_power(on: Complex, terms: Complex) -> Real:
    """(D,), from ones and zeros (G + 1,) and terms (G + 1, C, D)."""
    return squared(on @ terms.reshape(len(on), -1)).reshape(terms.shape[1:]).sum(axis=0)
