"""What must hold for every project. Each check yields a sentence for each thing that does not."""

import json
import math
import traceback
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.constants import speed_of_light

from tests.verdicts import hardware
from tests.verdicts.coverage import coverage
from tests.verdicts.figure import FLOOR_DB, UNKNOWN, exactly, smallest
from tests.verdicts.judge import CEILINGS, FLOORS, Judge
from tests.verdicts.kinds import kinds_of
from tests.verdicts.optimum import best_weights, is_convex
from tests.verdicts.outputs import design_of
from tests.verdicts.tables import aims_of, beams_of, weights_method

PLACEHOLDER_DB = 200
SEARCH_MARGIN_DB, FEASIBLE_MARGIN_DB, OPTIMUM_DB = 0.02, 0.05, 0.2
NOT_IN_DECIBELS = {"pointing", "beamwidth", "least beamwidth"}


@dataclass
class Outcome:
    """`kinds` says what sort of project it was, and which comparisons applied to it."""

    kinds: list
    findings: list = field(default_factory=list)


def examine(project, folder):
    """Run a project and check it. Findings are pairs of a check's name and a sentence."""
    try:
        design = design_of(project, folder)
    except Exception:
        return Outcome(sorted(kinds_of(project)), [("runs", traceback.format_exc(limit=-3))])
    return Trial(project, design).outcome()


class Trial:
    def __init__(self, project, design):
        self.project, self.design = project, design
        self.goal, self.vary, self.beams = project.get("goal", {}), project.get("vary", {}), beams_of(project)
        self.judge = Judge(project, design.positions, design.uniform_weights)
        self.kinds = {*kinds_of(project), "met" if design.goals_met else "not met"}

    def outcome(self):
        written = (self.summary, self.placement, self.hardware, self.python, self.figures, self.coverage, self.verdict)
        checks = (*written, self.plain_steering, self.optimum)
        findings = [(check.__name__, sentence) for check in checks for sentence in check()]
        return Outcome(sorted(self.kinds), findings)

    @cached_property
    def judged(self):
        return [self.judge.figures(*pair) for pair in zip(self.beams, self.design.weights, strict=True)]

    def summary(self):
        """result.json is strict JSON, agrees with the result, and holds no stand-in for a missing figure."""
        summary = json.loads(self.design.summary)
        if summary["goals_met"] != self.design.goals_met:
            yield "result.json has another verdict than the result"
        for key, number in _numbers(summary):
            level = key.endswith(("_db", "_dbi", "_dbm"))
            if not math.isfinite(number) or (level and abs(number) > PLACEHOLDER_DB):
                yield f"result.json has {key} = {number}"

    def placement(self):
        """The ports are named, placed and turned as the project says."""
        layout, design = self.judge.layout, self.design
        if design.names != layout.names:
            yield f"the ports are {design.names}"
        if not np.allclose(design.frames, layout.element_frames, atol=1e-6):
            yield "the elements are turned otherwise than the project says"
        shifts = design.positions * self.judge.feed.band[0] / speed_of_light - layout.sites
        if "positions" not in self.vary and np.ptp(shifts, axis=0).max() > 1e-6:
            yield f"the elements are up to {np.ptp(shifts, axis=0).max():.4f} wavelengths from their sites"

    def hardware(self):
        """The weights are ones that the feed can set, and every output gives the same ones."""
        judge, design = self.judge, self.design
        for index, beam in enumerate(self.beams):
            weights, delays = design.weights[index], design.delays[index]
            faults = [
                *hardware.unsettable(judge, beam, weights, delays),
                *hardware.wrong_delays(judge.feed, beam, delays),
                *hardware.wrong_taper(judge, beam, weights),
                *hardware.wrong_table(judge, design.beam_table, index + 1, weights, delays),
            ]
            yield from (f"beam {index + 1}: {fault}" for fault in dict.fromkeys(faults))

    def python(self):
        """`Result.weights_at` gives the waves that the files do."""
        for number, bands in enumerate(zip(self.design.weights, self.design.weights_from_python, strict=True), 1):
            if not all(map(hardware.proportional, *bands)):
                yield f"beam {number}: the result has other weights than the files"

    def figures(self):
        """The reported figures are the judge's."""
        for number, (reported, judged) in enumerate(zip(self.design.beams, self.judged, strict=True), 1):
            for name, figure in judged.items():
                value = reported.get(name)
                if value is None:
                    value = {"sll_db": FLOOR_DB, "beamwidth_deg": np.inf, "least_beamwidth_deg": np.inf}.get(name)
                if not figure.allows(value):
                    yield f"beam {number}: {name} is reported as {reported.get(name)}, but is {figure}"

    def coverage(self):
        """The reported coverage of the sphere is the judge's."""
        if percentiles := self.project.get("report", {}).get("coverage"):
            reported = json.loads(self.design.summary)["coverage"]["levels"]
            judged = coverage(self.judge, self.beams, self.design.weights, percentiles)
            for percent, level, figure in zip(percentiles, reported, judged, strict=True):
                if not figure.allows(level):
                    yield f"percentile {percent} is reported as {level}, but is {figure}"

    def verdict(self):
        """Goals are called met if and only if they are."""
        margins = [self.judge.margins(figures) for figures in self.judged]
        if self.design.goals_met:
            for number, beam in enumerate(margins, 1):
                for key, margin in beam.items():
                    if margin.high < 0:
                        yield f"beam {number}: called met, but the margin of {key} is {margin}"
        elif all(margin.low > 0 for beam in margins for margin in beam.values()):
            yield "called not met, but every goal is met"

    def plain_steering(self):
        """A search does no worse than plain steering, wherever that meets the goals."""
        if not self._searches():
            return
        plain = [self.judge.figures(beam, self.judge.plain_weights(beam)) for beam in self.beams]
        usable = [
            self._surely_meets(figures) and self._can_steer_plainly(beam)
            for beam, figures in zip(self.beams, plain, strict=True)
        ]
        if all(usable) and not self.design.goals_met:
            yield "called not met, but plain steering meets the goals"
        # Beams that share their switches can only be compared together.
        indices = list(range(len(self.beams)))
        for group in [indices] if "thinning" in self.vary else [[index] for index in indices]:
            if not all(usable[index] for index in group):
                continue
            self.kinds.add("compared with plain steering")
            label = "beam " + ", ".join(str(index + 1) for index in group)
            for key in {key for index in group for key in self._missed(self.judged[index])}:
                yield f"{label}: misses {key}, which plain steering meets"
            found, steered = (smallest(self._merit(side[index]) for index in group) for side in (self.judged, plain))
            if found.high < steered.low:
                yield f"{label}: merit in {self._improved()} is {found}, but with plain steering {steered}"

    def optimum(self):
        """A convex project gets its optimum, and is called not met only if it cannot be met."""
        if not is_convex(self.project):
            return
        feasible = [self._witness(beam, FEASIBLE_MARGIN_DB) for beam in self.beams]
        if all(feasible) and not self.design.goals_met:
            gain = min(figures["gain_dbi"].value for figures in feasible)
            yield f"called not met, but CVXPY meets the goals with {gain:.2f} dBi"
        if self._improved() not in ("gain", "eirp"):
            return
        name = FLOORS[self._improved()]
        for index, witness in enumerate(feasible):
            if witness is not None:
                self.kinds.add("compared with the optimum")
                best = (self._witness(self.beams[index], SEARCH_MARGIN_DB) or witness)[name].value
                if (reported := self.design.beams[index][name]) < best - OPTIMUM_DB:
                    yield f"beam {index + 1}: {name} is {reported:.2f}, but CVXPY has {best:.2f}"

    def _witness(self, beam, margin_db):
        """The figures of CVXPY's design, if there is one and the judge agrees that it meets the goals."""
        weights = best_weights(self.judge, beam, margin_db)
        if weights is None:
            return None
        figures = self.judge.figures(beam, weights)
        margins = self.judge.margins(figures)
        if any(margins[key].value < margin_db - 1e-3 for key in ("gain", "eirp") if key in margins):
            return None
        # A search keeps the pointing even where the project has no goal.
        if any(margin.value < 0 for margin in margins.values()) or figures["pointing_excess_db"].value > 0:
            self.kinds.add("optimum refused by the judge")
            return None
        return figures

    def _searches(self):
        if "thinning" in self.vary:
            return "on" not in self.vary["thinning"]
        name = weights_method(self.project)["method"]
        return name in ("auto", "de") and self.vary.get("excitation", "uniform") != "uniform"

    def _can_steer_plainly(self, beam):
        feed = self.judge.feed
        delays = feed.delays(aims_of(beam)[0])[feed.control_of]
        return not any(hardware.unsettable(self.judge, beam, self.judge.plain_weights(beam), delays))

    def _surely_meets(self, plain):
        # Plain steering sets the default pointing's allowance, which may leave it less margin than any tolerance.
        margins = self.judge.margins(plain)
        slim = "default pointing" in margins and len(self.judge.arrays) == 1
        return all((m.value if slim and key == "default pointing" else m.low) > 0 for key, m in margins.items())

    def _missed(self, figures):
        return [key for key, margin in self.judge.margins(figures).items() if margin.high < 0]

    def _improved(self):
        if "thinning" in self.vary:
            return "sll"
        unasked = "the smallest margin" if {"gain", "eirp"} & set(self.goal) else "gain"
        return self.goal.get("minimize") or self.goal.get("maximize") or unasked

    def _merit(self, figures):
        """What the search is to improve, signed so that more is better."""
        improved = self._improved()
        if improved in FLOORS:
            return figures.get(FLOORS[improved], UNKNOWN)
        if improved in CEILINGS:
            return exactly(0).minus(figures[CEILINGS[improved]])
        margins = self.judge.margins(figures)
        if {"axial_ratio", "slope"} & set(margins):
            return UNKNOWN  # the manual does not say how many dB their margins count for
        return smallest(m for key, m in margins.items() if key not in {*NOT_IN_DECIBELS, "default pointing"})


def _numbers(node, key=""):
    """Every number in parsed JSON, with its key. A goal's margin counts as a level unless it is an angle."""
    if isinstance(node, dict):
        level = "goal" in node and not any(word in node["goal"] for word in NOT_IN_DECIBELS)
        for name, child in node.items():
            yield from _numbers(child, f"{node['goal']}_{name}_db" if level else name)
    elif isinstance(node, list):
        for child in node:
            yield from _numbers(child, key)
    elif isinstance(node, float | int):
        yield key, node
