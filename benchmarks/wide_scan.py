"""The example wide-scan-match with five seeds: when it meets its goal, and what nec2c makes of its best design."""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import job_of, scratch, shipped

import mlaas
from array_model.analysis.figures import worst
from array_model.base.arrays import decibels, squared
from mlaas.record.run_folder import RunFolder

sys.path.append(str(Path(__file__).resolve().parents[1]))
from tests.support.nec import run_nec


def main() -> None:
    tables = shipped("wide-scan-match")
    for seed in range(5):
        with scratch() as folder:
            began = time.monotonic()
            result = mlaas.run(tables, folder, seed=seed)
            seconds = time.monotonic() - began
            found = [trial.validation for trial in RunFolder(folder).trials() if trial.validation]
        levels = [worst(each.figures).max_arc_db or 0.0 for each in found]
        met = next((number for number, level in enumerate(levels, 1) if level <= tables["goal"]["arc"]), None)
        design = job_of(tables).at(result.parameters).design
        reflections = [
            run_nec(replace(design, frequencies=(frequency,)), weights, np.zeros(1), np.zeros(1))[1]
            for frequency in design.frequencies
            for weights in result.weights
        ]
        coverage = np.mean([each.accuracy.coverage for each in found if each.accuracy])
        print(
            f"seed {seed}: met after {met} simulations; {min(levels):.2f} dB after {len(levels)}, in {seconds:.0f} s; "
            f"nec2c {decibels(squared(np.array(reflections)).max()):.2f} dB; the 90% bars held {coverage:.0%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
