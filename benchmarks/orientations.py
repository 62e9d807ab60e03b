"""How well the circuit model learns turned elements, two ports to an element and monopoles, on the wire solver.

Each case learns from five random layouts over a ground, and is judged on two others, over three seeds. The control
keeps the patterns and the S-matrix of the last layout that was learned from.
"""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import timed

from array_model.base.arrays import SPEED_OF_LIGHT, Real
from array_model.geometry.design import ArrayDesign
from array_model.geometry.elements import Dipole, Monopole
from array_model.geometry.layout import grid_layout
from array_model.geometry.platform import Platform, Rod
from hfss_bridge.wire import WireSolver
from surrogate.learning import learn
from surrogate.prediction import Prediction

SEEDS, TRAINING, TESTS, COUNT = 3, 5, 2, 12
DIPOLE = Dipole(type="dipole", length=0.46, radius=0.003)
# Each element, its height, and the rotations that repeat from one element to the next. A metre is a wavelength.
CASES = {
    "dipoles": (DIPOLE, 0.25, [0]),
    "crossed dipoles": (Dipole(type="crossed_dipole", length=0.46, radius=0.003), 0.25, [0]),
    "sequential rotation": (DIPOLE, 0.25, [0, 90, 180, 270]),
    "steps of 30 degrees": (DIPOLE, 0.25, range(0, 360, 30)),
    "45 degree slant": (DIPOLE, 0.25, [45]),
    "monopoles": (Monopole(type="monopole", length=0.23, radius=0.003), 0.0, [0]),
}
# A slanting rod beside the array, which scatters in both polarisations.
ROD = Rod(start=(-0.15, 1.5, 0.1), end=(0.15, 1.75, 0.35), radius=0.003)


def random_layout(shape: str, height: float, rng: np.random.Generator) -> Real:
    if shape == "plane":
        return grid_layout(4, 3, 0.7, 0.7, height) + rng.uniform(-0.1, 0.1, (COUNT, 3)) * [1, 1, 0]
    x = np.cumsum(rng.uniform(0.5, 0.9, COUNT))
    return np.column_stack([x - x.mean(), np.zeros(COUNT), np.full(COUNT, height)])


def measured(case: str, shape: str, seed: int) -> Iterator[dict[str, float]]:
    (element, height, rotations), rng = CASES[case], np.random.default_rng(seed)
    orientations, platform = np.outer(rotations, [0, 0, 1]), Platform(ground="infinite", rods=[ROD])
    layouts = [random_layout(shape, height, rng) for _ in range(TRAINING + TESTS)]
    designs = [ArrayDesign((SPEED_OF_LIGHT,), element, each, platform, orientations=orientations) for each in layouts]
    solved = [WireSolver().solve(design, Path(), print) for design in designs]
    middle = np.mean([ROD.start, ROD.end], axis=0)[None]
    learning = partial(learn, scatterers=middle, kinds=["circuit"], orientations=[orientations] * TRAINING)
    surrogate, seconds = timed(partial(learning, solved[:TRAINING]))
    for test in solved[TRAINING:]:
        prediction, last = surrogate.predict(test.positions), solved[TRAINING - 1]
        grid = surrogate.training_set.grid
        kept = grid.response(surrogate.training_set.samples[-1].patterns, test.positions, last.s)
        control = Prediction(kept, np.ones(kept.patterns.shape[:-1]), prediction.s_std).accuracy(test)
        controls = {"kept_pattern_db": control.pattern_db, "kept_s_db": control.s_db}
        yield {**vars(prediction.accuracy(test)), **controls, "seconds": seconds}


def main() -> None:
    rows = [
        {"shape": shape, "case": case, **figures}
        for shape in ("row", "plane")
        for case in CASES
        for seed in range(SEEDS)
        for figures in measured(case, shape, seed)
    ]
    print("Means over the seeds; seconds include the held-out fits that calibrate the error bars.")
    print(pd.DataFrame(rows).groupby(["shape", "case"], sort=False).mean().round(2).to_string())


if __name__ == "__main__":
    main()
