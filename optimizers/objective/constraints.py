"""Gathering the terms of every kind of goal, for every beam at every frequency."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from array_model.analysis.figures import beam_pattern
from array_model.base.arrays import Mask, Real
from array_model.goal import Requirements
from array_model.goal.kinds import GOAL_KINDS
from array_model.goal.reference_beam import ReferenceBeam
from array_model.goal.terms import BeamTerms, Terms
from array_model.response import ArrayResponse


def reference_beams(response: ArrayResponse, requirements: Requirements) -> list[list[ReferenceBeam]]:
    """For each beam and frequency. Main lobes are as asked, or else those that plain steering gives the response."""
    any_weights, found = np.ones(len(response.ports), complex), []
    for index, beam in enumerate(requirements.beams):
        own = []
        for frequency in requirements.frequencies:
            plain = beam_pattern(response, any_weights, requirements, index, frequency).plain
            reference = ReferenceBeam(plain, [])
            own.append(reference.with_lobes(reference.plain_lobes if beam.main_lobe is None else plain.outlines))
        found.append(own)
    return found


def gather_terms(
    requirements: Requirements,
    references: Sequence[Sequence[ReferenceBeam]],
    step: float,
    driven: Mask,
    margins: Mapping[str, float],
    samples: Real | None = None,
    is_plain: bool = False,
) -> Terms:
    """references: for each beam and frequency. samples: unit vectors (D, 3) in place of the region's own cover.

    driven: (B, N), or (N,) for all beams. The other arguments are those of ``Terms``.
    """
    region = requirements.region
    cover = _cover(requirements, references, step) if samples is None else samples
    driven = np.broadcast_to(driven, (len(requirements.beams), driven.shape[-1]))
    terms = Terms(
        requirements.goal, region, cover[region.contains(cover)], step, driven, margins, is_plain, requirements.network
    )
    kinds = requirements.goal.kinds if requirements.asks_only_of_the_geometry else list(GOAL_KINDS.values())
    for index, (beam, own) in enumerate(zip(requirements.beams, references, strict=True)):
        least_width, shared = requirements.least_width(index), dict[Any, Any]()
        for frequency in range(len(requirements.frequencies)):
            beam_terms = BeamTerms(terms, beam, index, frequency, own, least_width, shared)
            for kind in kinds:
                kind.constrain(beam_terms)
    return terms


def _cover(requirements: Requirements, references: Sequence[Sequence[ReferenceBeam]], step: float) -> Real:
    """Unit vectors (D, 3) all over the region, and along the edges of the main lobes."""
    goal, region, beams = requirements.goal.for_weights(), requirements.region, requirements.beams
    # The most gain at one frequency is a beam at its aim, so then nothing else need be watched.
    is_gain_alone = goal.objective in ("gain", "eirp", None) and not goal.without(
        "gain", "eirp", "axial_ratio"
    ).sets_limits(beams)
    is_one_lobe = len(requirements.frequencies) == 1 and not any(beam.has_several_lobes for beam in beams)
    if is_gain_alone and is_one_lobe and not region.is_cut:
        return np.empty((0, 3))
    edges = [lobe.edge(step / 2) for own in references for reference in own for lobe in reference.lobes]
    return np.concatenate([region.cover(step), *edges])
