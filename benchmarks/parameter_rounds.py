"""Time and memory of one round with 20 parameters, 16 ports and 200 simulations, beside one solve of that array.

The simulations are samples, which take about ten minutes and are kept in ``--keep``.
"""

import argparse
from pathlib import Path

from measuring import in_a_process, job_of, scratch, timed
from parameter_problems import Tables

import mlaas
from mlaas.loop.parametric.proposing import ParametricProposer
from mlaas.loop.parametric.training import Trainer
from mlaas.record.history import History
from mlaas.record.run_folder import RunFolder

SIMULATIONS = 200
GOALS: dict[str, Tables] = {
    "active reflection, equal weights": {},
    "side lobes and reflection, free weights": {"excitation": "complex", "goal": {"minimize": "sll", "arc": -8}},
}


def project(excitation: str = "uniform", goal: Tables | None = None) -> Tables:
    """A grid of 4 x 4 dipoles under eight rods, each with a length and a height of its own."""
    parameters = {"length": [0.42, 0.5], "height": [0.18, 0.3], "dx": [0.45, 0.6], "dy": [0.55, 0.7]}
    rods = []
    for number in range(8):
        parameters |= {f"l{number}": [0.25, 0.42], f"z{number}": [0.35, 0.55]}
        x, y, z = f"= {2 * (number % 2) - 1} * dx", f"= {number // 2 - 1.5} * dy", f"= z{number}"
        rods.append({"from": [x, f"{y} - l{number} / 2", z], "to": [x, f"{y} + l{number} / 2", z], "radius": 0.003})
    return {
        "frequency": ["3 GHz", "2.94 GHz", "3.06 GHz"],
        "vary": {"parameters": parameters, "excitation": excitation},
        "element": {"type": "dipole", "length": "= length", "height": "= height", "radius": 0.003},
        "platform": {"ground": "infinite", "rods": rods},
        "array": {"grid": [4, 4], "spacing": ["= dx", "= dy"]},
        "beam": [{"theta": 0}, {"theta": 30}],
        "goal": goal or {"minimize": "arc"},
        "solver": {"name": "wire"},
        "surrogate": {"samples": SIMULATIONS - 2},
        "budget": {"simulations": SIMULATIONS},
    }


def rounds(folder: Path, changes: Tables) -> list[float]:
    """The seconds of a resumed run's first round, which reads every simulation, and of a later one."""
    history, trainer = History(job_of(project(**changes)), RunFolder(folder).trials()), Trainer()
    return [timed(lambda: ParametricProposer(history, 0, print, trainer, 0).propose(1))[1] for _ in range(2)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="a run folder, to resume from")
    with scratch() as temporary:
        folder, job = parser.parse_args().keep or temporary, job_of(project())
        mlaas.run(project(), folder)
        _, solve = timed(lambda: job.project.solver.solve(job.design, temporary, print))
        print(f"One solve by the wire solver: {solve:.1f} s")
        for name, changes in GOALS.items():
            (first, later), _, gigabytes = in_a_process(rounds, folder, changes)
            print(
                f"{name}: a round takes {later:.1f} s, or {later / solve:.1f} solves; the first after a resume "
                f"{first:.1f} s; {gigabytes:.2f} GB"
            )


if __name__ == "__main__":
    main()
