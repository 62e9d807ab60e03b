"""What a project asks about the best design, beyond its goals."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from array_model.analysis.collection import Collection, collection
from array_model.analysis.coverage import coverage
from array_model.analysis.figures import assess_at, beam_pattern
from array_model.analysis.thermal import Temperatures, temperatures
from array_model.analysis.tolerance import Yield, estimate_yield
from array_model.base.arrays import LOWEST_DB, Complex, Mask
from array_model.base.element_ports import element_positions, elements_of
from array_model.geometry.design import ArrayDesign
from array_model.goal import Requirements
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.beam_pattern import BeamPattern
from array_model.goal.region import Region
from array_model.response import ArrayResponse
from array_model.response.models import s_table
from hfss_bridge.ideal import ideal_response
from mlaas.project.job import Job
from mlaas.record.records import Front, Validation
from optimizers.weights.chou import approximate_currents

# Trials times beams times frequencies, which keeps the estimate to seconds; but never so few as to say nothing.
_YIELD_CASES, _FEWEST_TRIALS, _MOST_TRIALS = 600, 30, 200


@dataclass(frozen=True)
class Coverage:
    """The level that the best beam fails to reach over each percentage of the directions within ``max_theta_deg``."""

    percentiles: list[float]
    levels: list[float]
    unit: str
    max_theta_deg: float

    def __str__(self) -> str:
        pairs = zip(self.levels, self.percentiles, strict=True)
        levels = ", ".join(f"{self._level(level)} at percentile {share:g}" for level, share in pairs)
        is_dark_behind = self.max_theta_deg > 90 and min(self.levels) <= LOWEST_DB
        hint = " To leave out what lies behind the array, give region.max_theta." if is_dark_behind else ""
        return f"Coverage of {Region(max_theta=self.max_theta_deg)} by the best beam: {levels}.{hint}"

    def _level(self, level: float) -> str:
        return f"{level:.2f} {self.unit}" if level > LOWEST_DB else "nothing"


@dataclass(frozen=True, eq=False)
class Studies:
    """``is_final``: the run has stopped, so the slow studies are worth making."""

    job: Job
    validation: Validation
    response: ArrayResponse
    front: Front | None
    is_final: bool

    @cached_property
    def requirements(self) -> Requirements:
        return self.job.requirements(self.response)

    @cached_property
    def design(self) -> ArrayDesign:
        return self.job.design.moved(element_positions(self.response.positions))

    def pattern(self, index: int, frequency: float) -> BeamPattern:
        """Of the beam at ``index``."""
        weights = self.validation.all_weights[..., index, :]
        return beam_pattern(self.response, weights, self.requirements, index, frequency)

    def waves(self, frequency: float) -> Complex:
        """The ports' waves (B, N) at any frequency."""
        return self.requirements.all_waves(self.validation.all_weights, self.response.positions, frequency)

    @cached_property
    def ideal(self) -> ArrayResponse:
        """Textbook elements at the same places."""
        return ideal_response(self.design)

    @cached_property
    def sweep(self) -> dict[float, list[BeamFigures]]:
        """Each beam's figures at each frequency, with the same settings throughout; empty for one frequency."""
        frequencies = sorted(self.job.design.frequencies) if self.is_final else []
        if len(frequencies) < 2:
            return {}
        return {
            each: assess_at(self.response, self.validation.all_weights, self.requirements, each) for each in frequencies
        }

    @cached_property
    def approximation(self) -> list[BeamFigures]:
        """Each beam's figures by Chou et al., eq. (5), which is no simulation."""
        if not self.job.project.report.approximation or self.response.s is None:
            return []
        frequency = self.requirements.frequencies[0]
        currents = approximate_currents(self.validation.weights, s_table(self.response, [frequency])[0])
        return assess_at(self.ideal, currents, self.requirements, frequency)

    @cached_property
    def tolerance(self) -> Yield | None:
        report, requirements = self.job.project.report, self.requirements
        if not self.is_final or not (report.amplitude_error or report.phase_error):
            return None
        trials = _YIELD_CASES // (len(requirements.beams) * len(requirements.frequencies))
        trials = min(max(trials, _FEWEST_TRIALS), _MOST_TRIALS)
        errors = report.amplitude_error, report.phase_error
        return estimate_yield(self.response, self.validation.all_weights, requirements, *errors, trials)

    @cached_property
    def collected(self) -> list[Collection]:
        radius, frequency = self.job.project.report.collection, self.requirements.frequencies[0]
        if radius is None or not self.response.surrounds:
            return []
        beams = zip(self.validation.weights, self.requirements.beams, strict=True)
        return [collection(self.response, own, beam.directions[0], radius, frequency) for own, beam in beams]

    @cached_property
    def heat(self) -> Temperatures | None:
        cooling = self.job.project.thermal
        return temperatures(cooling, self.design.positions[self.elements_on, :2]) if cooling else None

    @cached_property
    def elements_on(self) -> Mask:
        """Which elements (E,) some beam drives."""
        return np.bincount(elements_of(self.response.positions), self.validation.weights.any(axis=0)) > 0

    @cached_property
    def coverage(self) -> Coverage | None:
        """Of the best beam toward each direction, at the worst frequency: as EIRP if that is known, or else as gain."""
        percentiles, requirements = self.job.project.report.coverage, self.requirements
        if percentiles is None or not self.is_final:
            return None
        max_theta = self.job.project.region.max_theta if self.job.project.region else 180.0
        named = [beam.reference_polarisation if beam.polarisation is not None else None for beam in requirements.beams]
        co_polar, levels = [each and each.co_polar for each in named], []
        for frequency in requirements.frequencies:
            incident = [self.pattern(index, frequency).incident_dbm or 0.0 for index in range(len(named))]
            scales = 10 ** (np.array(incident) / 10)
            levels.append(
                coverage(self.response, self.waves(frequency), scales, frequency, max_theta, percentiles, co_polar)
            )
        unit = "dBi" if requirements.network.max_power is None else "dBm"
        return Coverage(list(percentiles), np.min(levels, axis=0).tolist(), unit, max_theta)

    def summary(self) -> dict[str, Any]:
        """For ``result.json``: only what was asked for."""
        found = {
            "frequencies": [{"hz": hz, "beams": [asdict(each) for each in beams]} for hz, beams in self.sweep.items()],
            "approximate_sll_db": [each.sll_db for each in self.approximation],
            "collection": [asdict(each) for each in self.collected],
            "coverage": self.coverage and asdict(self.coverage),
            "hottest_junction_c": self.heat and float(self.heat.junctions.max()),
            "yield": self.tolerance and {"share": self.tolerance.share, "trials": len(self.tolerance.trials)},
        }
        return {name: value for name, value in found.items() if value}
