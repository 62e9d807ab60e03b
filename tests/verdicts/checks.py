"""What must hold for every project. Each check yields a sentence for each thing that does not."""

import json
import math
import traceback
from dataclasses import asdict, dataclass, field
from functools import cached_property

import numpy as np

import mlaas
from tests.verdicts.antennas import frequencies
from tests.verdicts.judge import CEILINGS, FLOOR_DB, FLOORS, Judge, beams_of, exactly, smallest
from tests.verdicts.optimum import best_gain, is_convex

PLACEHOLDER_DB = 200
SEARCH_MARGIN_DB, FEASIBLE_MARGIN_DB, OPTIMUM_DB = 0.02, 0.05, 0.2
NOT_IN_DECIBELS = {"pointing", "beamwidth", "least beamwidth"}


@dataclass
class Design:
    """What a run says of itself."""

    goals_met: bool
    beams: list
    positions: np.ndarray
    weights: np.ndarray
    summary: str
    uniform_weights: np.ndarray | None = None


@dataclass
class Outcome:
    """`kinds` says what sort of project it was, and which comparisons applied to it."""

    kinds: list
    findings: list = field(default_factory=list)


def design_of(project, folder):
    result = mlaas.run(project, folder)
    summary = (folder / "result.json").read_text(encoding="utf-8")
    design = Design(result.goals_met, [asdict(b) for b in result.beams], result.positions, result.weights, summary)
    if any("also" in beam for beam in beams_of(project)):
        aims = [{key: beam[key] for key in ("theta", "phi", "also") if key in beam} for beam in beams_of(project)]
        plain = {key: table for key, table in project.items() if key not in ("vary", "goal", "optimizer")}
        design.uniform_weights = mlaas.run(plain | {"beam": aims}, folder.with_name("uniform")).weights
    return design


def examine(project, folder):
    """Run a project and check it. Findings are pairs of a check's name and a sentence."""
    try:
        design = design_of(project, folder)
    except Exception:
        return Outcome(kinds_of(project), [("runs", traceback.format_exc(limit=-3))])
    return Trial(project, design).outcome()


def kinds_of(project):
    vary = project.get("vary", {})
    kinds = {
        "wire": project["solver"]["name"] == "wire",
        "convex": is_convex(project),
        "band": len(frequencies(project)) > 1,
        "grid": min(project["array"].get("grid", [1])) > 1,
        "thinning": "thinning" in vary,
        "moving": "positions" in vary,
    }
    return [kind for kind, applies in kinds.items() if applies]


class Trial:
    def __init__(self, project, design):
        self.project, self.design = project, design
        self.goal, self.vary, self.beams = project.get("goal", {}), project.get("vary", {}), beams_of(project)
        self.judge = Judge(project, design.positions, design.uniform_weights)
        self.kinds = {*kinds_of(project), "met" if design.goals_met else "not met"}

    def outcome(self):
        checks = (self.summary, self.hardware, self.figures, self.verdict, self.plain_steering, self.optimum)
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
            level = key.endswith(("_db", "_dbi"))
            if not math.isfinite(number) or (level and abs(number) > PLACEHOLDER_DB):
                yield f"result.json has {key} = {number}"

    def hardware(self):
        """The weights are ones that the feed can set."""
        for number, (beam, weights) in enumerate(zip(self.beams, self.design.weights, strict=True), 1):
            for fault in self._unsettable(beam, weights):
                yield f"beam {number}: {fault}"

    def figures(self):
        """The reported figures are the judge's."""
        for number, (reported, judged) in enumerate(zip(self.design.beams, self.judged, strict=True), 1):
            for name, figure in judged.items():
                value = reported.get(name)
                if value is None:
                    value = {"sll_db": FLOOR_DB, "beamwidth_deg": np.inf, "least_beamwidth_deg": np.inf}.get(name)
                if value is None or not figure.low - 1e-9 <= value <= figure.high + 1e-9:
                    yield f"beam {number}: {name} is reported as {reported.get(name)}, but is {figure}"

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
            self._surely_meets(figures) and not any(self._unsettable(beam, self.judge.plain_weights(beam)))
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
            yield f"called not met, but CVXPY meets the goals with {min(f.gain_dbi for f in feasible):.2f} dBi"
        if self._improved() != "gain":
            return
        for number, (beam, reported, witness) in enumerate(
            zip(self.beams, self.design.beams, feasible, strict=True), 1
        ):
            if witness is not None:
                self.kinds.add("compared with the optimum")
                best = self._witness(beam, SEARCH_MARGIN_DB) or witness
                if reported["gain_dbi"] < best.gain_dbi - OPTIMUM_DB:
                    yield f"beam {number}: gain is {reported['gain_dbi']:.2f} dBi, but CVXPY has {best.gain_dbi:.2f}"

    def _witness(self, beam, margin_db):
        """CVXPY's design, if there is one and the judge agrees that it meets the goals."""
        best = best_gain(self.judge, beam, margin_db)
        if best is None or best.gain_dbi < self.goal.get("gain", -np.inf) + margin_db:
            return None
        if any(margin.value < 0 for margin in self.judge.margins(self.judge.figures(beam, best.weights)).values()):
            self.kinds.add("optimum refused by the judge")
            return None
        return best

    def _searches(self):
        if "thinning" in self.vary:
            return "on" not in self.vary["thinning"]
        method = self.project.get("optimizer", {}).get("weights", "auto")
        name = method if isinstance(method, str) else method["method"]
        return name in ("auto", "de") and self.vary.get("excitation", "uniform") != "uniform"

    def _surely_meets(self, plain):
        # Plain steering sets the default pointing's allowance, which may leave it less margin than any tolerance.
        margins = self.judge.margins(plain)
        slim = "default pointing" in margins and len(self.judge.views) == 1
        return all((m.value if slim and key == "default pointing" else m.low) > 0 for key, m in margins.items())

    def _missed(self, figures):
        return [key for key, margin in self.judge.margins(figures).items() if margin.high < 0]

    def _improved(self):
        if "thinning" in self.vary:
            return "sll"
        unasked = "the smallest margin" if "gain" in self.goal else "gain"
        return self.goal.get("minimize") or self.goal.get("maximize") or unasked

    def _merit(self, figures):
        """What the search is to improve, signed so that more is better."""
        improved = self._improved()
        if improved in FLOORS:
            return figures[FLOORS[improved]]
        if improved in CEILINGS:
            return exactly(0).minus(figures[CEILINGS[improved]])
        margins = self.judge.margins(figures)
        return smallest(m for key, m in margins.items() if key not in {*NOT_IN_DECIBELS, "default pointing"})

    def _unsettable(self, beam, weights):
        if np.any(weights[~self.judge.live] != 0):
            yield "a failed port is driven"
        on = weights != 0
        levels = 20 * np.log10(np.abs(weights[on]) / np.abs(weights).max())
        excitation = self.vary.get("excitation", "uniform")
        spread = 0 if excitation in ("uniform", "phase") else self.vary.get("dynamic_range", np.inf)
        if -levels.min() > spread + 1e-3:
            yield f"amplitudes differ by {-levels.min():.3f} dB"
        if "attenuator_step" in self.vary and not _whole(levels / self.vary["attenuator_step"]):
            yield "amplitudes are between the attenuators' steps"
        if "phase_bits" in self.vary:
            turns = np.angle(weights[on] / weights[on][0]) / (2 * np.pi)
            if not _whole(turns * 2 ** self.vary["phase_bits"]):
                yield "phases are between the shifters' steps"
        elif excitation in ("uniform", "amplitude") and "also" not in beam:
            offsets = weights[on] / self.judge.plain_weights(beam)[on]
            if np.abs(np.angle(offsets / offsets[0])).max() > 1e-4:
                yield "phases are not those of geometric steering"


def _whole(numbers):
    return np.allclose(numbers, np.round(numbers), atol=1e-4)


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
