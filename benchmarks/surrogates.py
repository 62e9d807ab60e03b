"""Our model against the paper's, each learning from five layouts of 16 elements and judged on others.

python benchmarks/surrogates.py            dipoles, on bare ground and among the quick start's rods
python benchmarks/surrogates.py RUN ...    runs with six simulations in all, each held out in turn
"""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import job_of, shipped, timed

from array_model.arrays import Real
from array_model.response import ArrayResponse
from mlaas.store import RunFolder
from mlaas.training import scatterers
from surrogate.learning import KINDS, learn

SEEDS = 5
Split = tuple[str, list[ArrayResponse], list[ArrayResponse], Real]


def dipoles() -> Iterator[Split]:
    tables = shipped("scanned-on-platform")
    for name, platform in (("bare ground", {"ground": "infinite"}), ("fences and struts", tables["platform"])):
        job = job_of(tables | {"platform": platform})
        for seed in range(SEEDS):
            space, rng = job.space(), np.random.default_rng(seed)
            rows = (np.cumsum(rng.uniform(0.4, 0.85, 16)) for _ in range(7))
            layouts = (space.decode(space.repair(x - x.mean())) for x in rows)
            solved = [job.project.solver.solve(job.design.moved(each), Path(), print) for each in layouts]
            yield name, solved[:5], solved[5:], scatterers(job.design)


def from_runs(folders: list[RunFolder]) -> Iterator[Split]:
    solved = [trial.response() for folder in folders for trial in folder.trials() if trial.validation]
    for held_out in solved:
        others = [each for each in solved if each is not held_out][:5]
        yield f"{len(others)} layouts of the runs", others, [held_out], scatterers(folders[0].job().design)


def main() -> None:
    rows = []
    for name, training, tests, parts in (
        from_runs([RunFolder(Path(each)) for each in sys.argv[1:]]) if sys.argv[1:] else dipoles()
    ):
        for kind in KINDS:
            surrogate, seconds = timed(partial(learn, training, scatterers=parts, kinds=[kind]))
            for test in tests:
                accuracy = surrogate.predict(test.positions).accuracy(test)
                rows.append({"platform": name, "model": kind, **vars(accuracy), "seconds": seconds})
    print("Means; seconds include the held-out fits that calibrate the error bars.")
    print(pd.DataFrame(rows).groupby(["platform", "model"]).mean().round(2).to_string())


if __name__ == "__main__":
    main()
