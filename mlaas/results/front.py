"""A project's ``[front]``: designs that trade side lobes against something else, each ready to be used."""

from pathlib import Path

import numpy as np
import pandas as pd

from array_model.analysis.figures import assess, worst
from array_model.analysis.judging import shortfalls
from array_model.base.arrays import Complex, Real
from array_model.base.element_ports import element_positions, elements_of
from array_model.io.held_files import discard, names_for
from array_model.response import ArrayResponse
from array_model.response.models import FixedPatterns
from mlaas.loop.training import train
from mlaas.record.history import History
from mlaas.record.records import FORMAT_VERSION, Front, FrontPoint
from mlaas.results.outputs import write_table
from mlaas.results.studies import Studies
from mlaas.results.tables import design_table
from optimizers.layout.fronts import beamwidth_front, count_front
from optimizers.layout.problem import Problem
from optimizers.layout.thinning import Thinning

COLUMNS = {"beamwidth": "null_to_null_deg", "count": "elements_on"}


def find_front(history: History, seed: int) -> Front:
    """On the simulated response where the layout is fixed; on the model where it moves."""
    job, best, table = history.job, history.best, history.job.project.front
    assert best is not None and table is not None
    response, settings = best.trial.response(), table.search
    requirements, feed = job.requirements(response), job.feed(response.ports)
    designs: list[tuple[Real, Complex]] = [(response.positions, best.validation.weights)]
    surrogate = None
    if job.moves and job.project.solver.full_wave:
        surrogate = train(history).oriented(best.layout, job.space(len(best.layout)).design.orientations)

    def respond(positions: Real) -> ArrayResponse:
        if not job.moves:
            return response
        layout = element_positions(positions)
        return surrogate.extrapolate(layout).response if surrogate else job.uncoupled_response(layout)

    if rules := job.project.vary.thinning:
        thinning = Thinning(response, requirements, rules, feed.driven(len(response.ports)))
        found = [(response.positions, weights) for weights in count_front(thinning, settings, seed)]
    else:
        model = surrogate.model if surrogate else FixedPatterns(response)
        problem = Problem.starting_from(response, model, requirements, feed, job.space(len(best.layout)))
        found = [problem.decode(vector) for vector in beamwidth_front(problem, settings, seed)]

    points = []
    # A named method's front shows that method's work alone.
    for positions, weights in found if settings else designs + found:
        figures = worst(assess(respond(positions), weights, requirements))
        cost = len(np.unique(elements_of(positions)[weights.any(axis=0)])) if rules else figures.null_to_null_deg
        if cost is not None and figures.sll_db is not None:
            points.append(FrontPoint(positions=positions, weights=weights, cost=cost, figures=figures))
    # Few elements make a wide beam, which the element's pattern may pull off its aim.
    goal = requirements.goal.for_weights()
    points = [each for each in points if "pointing" not in shortfalls(goal, [each.figures])] or points
    kept: list[FrontPoint] = []
    for point in sorted(points, key=lambda each: (each.cost, each.figures.sll_db)):
        if not kept or (point.figures.sll_db or 0) < (kept[-1].figures.sll_db or 0) - 1e-3:
            kept.append(point)
    return Front(
        format_version=FORMAT_VERSION,
        against=table.against,
        is_predicted=surrogate is not None,
        after=len(history.trials),
        points=kept,
    )


def write_front(folder: Path, front: Front, studies: Studies) -> None:
    """``front.csv``, and a design file for each of its rows."""
    files = [folder / f"front/{number:03d}.csv" for number in range(1, len(front.points) + 1)]
    for stale in set(folder.glob("front/[0-9][0-9][0-9].csv")) - set(files):
        for name in names_for(stale):
            discard(name)
    written = [
        write_table(file, design_table(studies, point.positions, point.weights))
        for file, point in zip(files, front.points, strict=True)
    ]
    columns = {
        COLUMNS[front.against]: np.array(
            [point.cost for point in front.points], int if front.against == "count" else float
        ),
        "sll_db": [point.figures.sll_db for point in front.points],
        "gain_dbi": [point.figures.gain_dbi for point in front.points],
        "predicted": str(front.is_predicted).lower(),
        "design": [f"front/{file.name}" for file in written],
    }
    write_table(folder / "front.csv", pd.DataFrame(columns))
