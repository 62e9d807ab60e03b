"""Whether the goals are met and, if not, by how much, what stands in the way, and what is provably out of reach."""

from collections.abc import Iterator, Sequence

import numpy as np

from array_model.analysis.judging import excess, shortfalls, verdicts
from array_model.base.arrays import Complex
from array_model.base.text import gigahertz
from array_model.geometry.elements import Monopole
from array_model.goal import Requirements
from array_model.goal.beam import Beam
from array_model.goal.beam_figures import BeamFigures
from array_model.goal.goal import Goal
from array_model.goal.kinds import GOAL_KINDS
from array_model.goal.kinds.scattering import ScatteringKind
from array_model.response import ArrayResponse
from array_model.response.bounds import AimedArray
from array_model.response.metrics import radiation_matrix
from mlaas.record.history import History
from mlaas.record.records import Manifest
from mlaas.record.wording import CAUTION, STOP_REASONS, amount, outcome, summary
from mlaas.results.cautions import cautions
from mlaas.results.studies import Studies

# A goal that is met by less than this many dB is holding the others back.
_BINDING = 0.1
# Beyond this many ports the matrix of overlaps takes longer than a tighter bound is worth.
_MOST_PORTS_TO_PROVE = 256


def full_verdict(manifest: Manifest, history: History, studies: Studies) -> str:
    """The outcome of a run, a sentence to a line. ``studies`` are of its best design."""
    project, found = history.job.project, studies.validation
    sentences = [
        f"{outcome(history)}: {summary(project.goal, found.figures)}.",
        *_parameters(history),
        *_explanation(history, found.figures, studies.response),
        *(f"{CAUTION}{sentence}" for sentence in cautions(studies)),
        *_how_it_was_judged(studies),
        *([str(studies.coverage)] if studies.coverage else []),
        f"Figures from {project.solver.label}.",
        *found.notes,
    ]
    if manifest.stopped != "done" and (manifest.stopped != "goals" or history.goals_met):
        sentences.append(STOP_REASONS[manifest.stopped])
    return "\n".join(sentences)


def _how_it_was_judged(studies: Studies) -> Iterator[str]:
    """What was taken as meant, where the project does not say and the choice is not the usual one."""
    project, requirements = studies.job.project, studies.requirements
    design = studies.design
    is_no_flat_row = isinstance(design.element, Monopole) or np.ptp(design.positions[:, 2]) > design.wavelength / 4
    if project.region is None and (requirements.region.in_angles or (requirements.region.is_cut and is_no_flat_row)):
        yield f"The patterns are judged over {requirements.region}; [region] would change that."
    for number, (stated, formed) in enumerate(zip(project.beams, requirements.beams, strict=True), 1):
        if formed.is_difference and not stated.is_difference:
            yield f"Beam {number} has a null on its own aim, and so is taken as a difference beam."
    references = [beam.reference_polarisation for beam in requirements.beams if beam.polarisation is None]
    if requirements.alignments and (taken := sorted({str(each) for each in references if each is not None})):
        yield (
            f"Where a beam names no polarisation, its gain is that of the whole field, and {' or '.join(taken)} "
            "is steered to and counts as co-polar."
        )


def missed_goals(goal: Goal, beams: Sequence[BeamFigures]) -> list[str]:
    """Each goal that is missed, and by how much, in words."""
    missed = []
    for each in verdicts(goal, beams):
        if not each.met:
            kind = GOAL_KINDS[each.goal]
            by = (
                f"an unknown amount, as {kind.when_unknown}" if each.margin is None else amount(-each.margin, each.unit)
            )
            missed.append(f"{kind.words} by {by}")
    return missed


def _parameters(history: History) -> list[str]:
    job, best = history.job, history.best
    if best is None or not job.has_parameters:
        return []
    values = best.trial.proposal.parameters
    sentences = [f"Parameters: {job.parameter_words(values)}."]
    # A design that only had to keep limits, and does, has nothing to gain from more room.
    if (job.project.goal.improved or not history.goals_met) and (at_ends := job.parameters.at_an_end(values)):
        sentences.append(f"At the end of its range, so that a wider one may do better: {', '.join(at_ends)}.")
    return sentences


def _explanation(history: History, beams: Sequence[BeamFigures], response: ArrayResponse) -> list[str]:
    """Sentences on the goals that are not met; none if all are."""
    job, project = history.job, history.job.project
    if not (missed := missed_goals(project.goal, beams)):
        return []
    sentences, beyond = [f"Missed: {', '.join(missed)}."], excess(project.goal, beams)
    missed_kinds = [GOAL_KINDS[name] for name in shortfalls(project.goal, beams)]
    for kind in missed_kinds:
        if isinstance(kind, ScatteringKind):
            sentences += _beyond_weights(kind, response, job.requirements(response))
    varies_geometry = job.moves or job.has_parameters
    if not (varies_geometry or project.vary.excitation != "uniform" or project.vary.thinning):
        return [*sentences, *(_proofs(history, response) or ["Nothing was free to vary; see [vary] for what may be."])]
    could_weights_help = any(kind.depends_on_weights for kind in missed_kinds)
    if not (varies_geometry or could_weights_help):
        return sentences
    if could_weights_help and not (method := project.optimizer.weights).pursues_goals:
        remedy = f'The {method.method} method does not pursue the goals; with weights = "auto", a search does.'
        return [*sentences, *(_proofs(history, response) or [remedy])]
    limited = [GOAL_KINDS[each.goal] for each in verdicts(project.goal, beams) if each.limit is not None]
    # On a fixed geometry, nothing can be traded for its match or its isolation.
    traded = [kind for kind in limited if varies_geometry or kind.depends_on_weights]
    if len(tight := [kind.words for kind in traded if beyond[kind.name] > -_BINDING]) > 1:
        sentences.append(
            f"These goals conflict in the best design found, so easing one may free another: {', '.join(tight)}."
        )
    proofs = _proofs(history, response)
    return [*sentences, *(proofs or ["No bound shows the goals to be impossible; this is the best that was found."])]


def _beyond_weights(kind: ScatteringKind, response: ArrayResponse, requirements: Requirements) -> Iterator[str]:
    """That only the geometry can mend a missed limit on the S-matrix, and where it is worst."""
    if response.s is None:
        return
    entries = [
        (entry, frequency)
        for frequency in requirements.frequencies
        if (entry := kind.worst_entry(response.s[response.index_of(frequency)], requirements.network.failed))
    ]
    if entries:
        (_, *ports), frequency = max(entries)
        first, last = (response.ports[port] for port in sorted(ports))
        where = f"at port {first}" if first == last else f"between ports {first} and {last}"
        when = f" at {gigahertz([frequency])}" if len(entries) > 1 else ""
        yield f"No weights change the {kind.words}; only the geometry does. It is worst {where}{when}."


def _forbids_its_aim(beam: Beam) -> bool:
    if not beam.is_pencil:
        return False
    if any(np.linalg.norm(null.direction(beam.angles) - beam.aim) <= null.radius + 1e-9 for null in beam.nulls):
        return True
    relative = [mask for mask in beam.masks if mask.level_unit == "dB"]
    return any(mask.toward(beam.angles, beam.aim[None]).upper[0] < -3 for mask in relative)


def _proofs(history: History, response: ArrayResponse) -> list[str]:
    requirements = history.job.requirements(response)
    goal = requirements.goal
    contradictions = [
        f"Beam {number} has a null or a mask's ceiling on its own aim, which no beam that points there can meet."
        for number, beam in enumerate(requirements.beams, 1)
        if _forbids_its_aim(beam)
    ]
    aims = list(_aimed_arrays(response, requirements))
    bounds = (GOAL_KINDS[name].proof_of_impossibility(goal, aims) for name in (goal.limits() if aims else ()))
    proved = [sentence for sentence in bounds if sentence]
    if proved and history.job.has_parameters:
        proved.append("That holds for these values of the parameters, and others may do better.")
    return [*contradictions[:1], *proved]


def _aimed_arrays(response: ArrayResponse, requirements: Requirements) -> Iterator[AimedArray]:
    """Toward each lobe that has a fixed aim, which those of a difference beam have not."""
    positions, network = response.positions, requirements.network
    # Each control delivers unit power, so that the settings have the power of the waves.
    feed = network.matrix(len(positions)) / np.sqrt(np.maximum(network.delivered(len(positions)), 1e-30))
    for frequency in requirements.frequencies:
        known: dict[bytes, tuple[Complex, Complex | None, Complex | None]] = {}
        for index, beam in enumerate(requirements.beams):
            # Delay lines turn whole controls, which changes no bound.
            usable = requirements.steering(index).usable(positions)
            if usable.tobytes() not in known:
                known[usable.tobytes()] = _behind(feed[:, usable], response, frequency)
            own, s, overlaps = known[usable.tobytes()]
            fields = beam.counted(response.fields(beam.directions, frequency), beam.directions)
            for toward in () if beam.is_difference else fields.swapaxes(0, 1):
                yield AimedArray(index + 1, own.T @ toward, s, overlaps)


def _behind(feed: Complex, response: ArrayResponse, frequency: float) -> tuple[Complex, Complex | None, Complex | None]:
    """A feed's matrix M (N, C), with S M at the ports that it drives and M^H B M, where those are known."""
    s = None if response.s is None else (response.s[response.index_of(frequency)] @ feed)[feed.any(axis=1)]
    has_overlaps = response.surrounds and len(feed) <= _MOST_PORTS_TO_PROVE
    return feed, s, feed.conj().T @ radiation_matrix(response, frequency) @ feed if has_overlaps else None
