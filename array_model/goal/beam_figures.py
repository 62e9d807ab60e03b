"""The figures that are reported for a beam."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BeamFigures:
    """None stands for unknown, or for not applicable. With several main lobes, the weakest counts.

    gain_dbi, directivity_dbi: toward the beam; the gain is realized gain.
    sll_db: the highest power outside the main lobe over the peak inside it.
    max_arc_db: the largest active reflection of a driven port. tarc_db: total active reflection.
    beamformer_reflection_db: at the one input of a matched feed network that gives these weights.
    beamwidth_deg: the widest half-power width. null_to_null_deg: the widest between first minima, for a beam
        whose main lobe ends there. pointing_error_deg: from the peak to where it should be.
    cross_polar_db: the highest cross-polar power in the main lobe over the peak.
    imbalance_db: the spread of the gains toward several main lobes.
    mask_excess_db, null_excess_db: how far the pattern is past its mask or its nulls' depths; negative inside.
    pointing_loss_db: how far the gain toward the beam is below the peak. pointing_excess_db: how far that is past
        what is allowed where the project states no pointing.
    least_beamwidth_deg: the smallest ``beamwidth_deg`` among lobes and frequencies.
    plain_gain_dbi: the gain under plain steering. unbalanced_gain_db: the part of the gain that rests on the data
        radiating more than their S-matrix accepts.
    match_db: the largest passive reflection |S_nn| of a working port. isolation_db: the least -20 log10 |S_mn|
        between two of them. Both are the same for every beam.
    efficiency_percent: the total efficiency, radiated over incident power.
    eirp_dbm: toward the beam, with the strongest control at ``feed.max_power``.
    axial_ratio_db: toward a beam that names a circular polarisation; 100 if the other sense is as strong.
    max_control_arc_db: the largest active reflection at a control that feeds several ports.
    null_depth_db, slope_per_deg: of a difference beam at its aim: its level over its weaker peak, and how fast the
        square root of its gain rises.
    """

    gain_dbi: float
    sll_db: float | None = None
    max_arc_db: float | None = None
    tarc_db: float | None = None
    beamformer_reflection_db: float | None = None
    directivity_dbi: float | None = None
    beamwidth_deg: float | None = None
    null_to_null_deg: float | None = None
    pointing_error_deg: float | None = None
    cross_polar_db: float | None = None
    imbalance_db: float | None = None
    mask_excess_db: float | None = None
    null_excess_db: float | None = None
    pointing_loss_db: float | None = None
    pointing_excess_db: float | None = None
    least_beamwidth_deg: float | None = None
    plain_gain_dbi: float | None = None
    unbalanced_gain_db: float | None = None
    match_db: float | None = None
    isolation_db: float | None = None
    efficiency_percent: float | None = None
    eirp_dbm: float | None = None
    axial_ratio_db: float | None = None
    max_control_arc_db: float | None = None
    null_depth_db: float | None = None
    slope_per_deg: float | None = None
