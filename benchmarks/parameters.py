"""Best cost against simulations: our loop beside Optuna's TPE, CMA-ES and pymoo's differential evolution.

All get the same ranges, solver and cost, and begin at the middle of the ranges. The others keep their libraries'
defaults, except that DE has 20 members, as its default of 100 would leave it two generations. The cost is the worst
active reflection, or minus the least realized gain, in dB. It takes about half an hour, and resumes from ``--keep``.
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

import cma
import numpy as np
import optuna
from measuring import job_of, scratch
from parameter_problems import PROBLEMS
from pymoo.algorithms.soo.nonconvex.de import DE
from scipy.stats import qmc
from threadpoolctl import threadpool_limits

import mlaas
from array_model.base.arrays import Real, decibels, squared
from array_model.response import ArrayResponse, metrics
from mlaas.loop.validating import choose_weights
from mlaas.project.job import Job
from mlaas.record.run_folder import RunFolder
from optimizers.algorithms.evolution import evolve
from surrogate.prediction import STDS_FOR_90_PERCENT, Prediction

SEEDS, OURS, THEIRS = range(5), 40, 200
_MEMBERS = 20
Cost = Callable[[Real], float]


def cost_of(job: Job, response: ArrayResponse) -> float:
    weights, frequencies = choose_weights(job, response, None, 0), job.project.frequency
    if job.project.goal.improved in ("arc", "match"):
        return max(decibels(squared(metrics.active_reflection(response, weights, f))).max() for f in frequencies)
    aim = job.project.beams[0].directions
    return max(-decibels(metrics.realized_gain(response, weights, aim, f)).min() for f in frequencies)


def ours(folder: Path, problem: str) -> tuple[Real, str]:
    """The best costs so far, (seeds, simulations), and how the error bars of the predictions held, in words."""
    tables, rows, patterns, matrices = PROBLEMS[problem](), [], [], []
    for seed in SEEDS:
        budget = {"budget": {"simulations": OURS, "patience": OURS}}
        trials = RunFolder(mlaas.run(tables | budget, folder / f"{problem} {seed}.run", seed=seed).folder).trials()
        costs = [cost_of(job_of(tables), trial.response()) for trial in trials]
        # A run stops once it sees nothing more to gain.
        rows.append(np.minimum.accumulate(costs + costs[-1:] * (OURS - len(costs))))
        for trial in (each for each in trials if each.prediction_file.exists()):
            prediction, response = Prediction.load(trial.prediction_file), trial.response()
            patterns.append(prediction.accuracy(response).coverage)
            matrices.append(np.abs(prediction.response.s - response.s) < STDS_FOR_90_PERCENT * prediction.s_std)
    return np.array(rows), f"{np.mean(patterns):.0%} of the patterns' errors and {np.mean(matrices):.0%} of those in S"


def tpe(cost: Cost, size: int, seed: int) -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.enqueue_trial({str(index): 0.5 for index in range(size)})
    study.optimize(lambda trial: cost(np.array([trial.suggest_float(str(i), 0, 1) for i in range(size)])), THEIRS)


def cma_es(cost: Cost, size: int, seed: int) -> None:
    cost(middle := np.full(size, 0.5))
    strategy = cma.CMAEvolutionStrategy(middle, 0.25, {"bounds": [0, 1], "seed": seed + 1, "verbose": -9})
    while strategy.countevals < THEIRS:
        points = strategy.ask()
        strategy.tell(points, [cost(point) for point in points])


def evolution(cost: Cost, size: int, seed: int) -> None:
    first = np.vstack([np.full(size, 0.5), qmc.LatinHypercube(size, seed=seed).random(_MEMBERS - 1)])
    box = np.zeros(size), np.ones(size)
    evolve(DE(_MEMBERS, sampling=first), cost, box, THEIRS // _MEMBERS, np.random.default_rng(seed))


SEARCHES = {"TPE": tpe, "CMA-ES": cma_es, "DE": evolution}


def searched(problem: str, method: str, seed: int) -> list[float]:
    """The cost of each simulation."""
    job, found = job_of(PROBLEMS[problem]()), list[float]()

    def cost(point: Real) -> float:
        design = job.design_of(job.parameters.values(point))
        found.append(float(cost_of(job, job.project.solver.solve(design, Path(), print))))
        return found[-1]

    SEARCHES[method](cost, len(job.parameters), seed)
    return found[:THEIRS]


def theirs(folder: Path, problem: str, method: str) -> Real:
    """The best costs so far, (seeds, simulations). Each search is kept in the folder, and is not made again."""
    rows = []
    for seed in SEEDS:
        if not (file := folder / f"{problem} {method} {seed}.json").exists():
            file.write_text(json.dumps(searched(problem, method, seed)), encoding="utf-8")
        rows.append(np.minimum.accumulate(json.loads(file.read_text(encoding="utf-8"))))
    return np.array(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a folder for the searches, to resume from")
    with scratch() as temporary, threadpool_limits(1):
        folder = parser.parse_args().keep or temporary
        folder.mkdir(exist_ok=True)
        for problem in PROBLEMS:
            print(f"\n{problem}: median (worst to best) of {len(SEEDS)} seeds, in dB, after so many simulations")
            curves = {method: theirs(folder, problem, method) for method in SEARCHES}
            curves["ours"], coverage = ours(folder, problem)
            for method, costs in curves.items():
                cells = [
                    f"{count}: {np.median(at):.2f} ({at.max():.2f} to {at.min():.2f})"
                    for count in (10, 20, OURS, 100, THEIRS)
                    if len(at := costs[:, count - 1 : count].ravel())
                ]
                print(f"  {method:7}", "  ".join(cells), flush=True)
            to_beat = min(np.median(costs[:, -1]) for method, costs in curves.items() if method != "ours")
            ahead = np.flatnonzero(np.median(curves["ours"], axis=0) < to_beat)
            outcome = f"after {ahead[0] + 1} simulations" if len(ahead) else f"not within {OURS} simulations"
            print(f"  Our median passes their best median after {THEIRS}, {to_beat:.2f} dB: {outcome}.")
            print(f"  Our 90% error bars held {coverage}.", flush=True)


if __name__ == "__main__":
    main()
