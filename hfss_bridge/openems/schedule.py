"""Running the ports of a model in parallel."""

import math
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path
from threading import Event

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from array_model.base.errors import SolverError
from array_model.io.paths import require_short_enough
from hfss_bridge.openems.model import Model
from hfss_bridge.openems.port_run import PortResult, PortRun
from hfss_bridge.openems.timing import expected_steps
from hfss_bridge.solver import ProgressCallback

# The first runs find out how long the array rings, which spares the others a second attempt. Their number
# is fixed so that results do not depend on the number of workers.
_PILOT_RUNS = 2
_MARGIN = 1.12
_CELL_STEPS_PER_SECOND = 25e6
_BYTES_PER_CELL = 300
_LONG_SECONDS = 30
_LONGEST_NAME = "/P1000/outcome.npz.partial"


def require_short_path(folder: Path, reserve: int = 0) -> None:
    """Refuse a folder too deep for the files of ``run_ports``, had its path ``reserve`` more characters."""
    require_short_enough(folder, reserve + len(_LONGEST_NAME), "openEMS's files")


def run_ports(
    model: Model, ports: list[int], folder: Path, binary: Path, workers: int | None, progress: ProgressCallback
) -> dict[int, PortResult]:
    """The result for each port index, from what ``folder`` holds already or else from openEMS."""
    # Central elements, with neighbours all round, ring longest and so make the best pilot runs.
    positions = model.design.port_positions
    distances = np.linalg.norm(positions - positions.mean(axis=0), axis=1)
    ports = sorted(ports, key=lambda port: distances[port])
    runs = [PortRun(model, port, folder / model.design.ports[port]) for port in ports]
    results = {run.port: result for run in runs if (result := run.stored_result())}
    if len(results) == len(runs):
        return results

    require_short_path(folder)
    cores, steps, left = workers or _cores(), expected_steps(model), len(runs) - len(results)
    at_once = min(cores, _runs_in_memory(model))
    seconds = math.ceil(left / at_once) * model.cells * steps / _CELL_STEPS_PER_SECOND
    if is_long := seconds > _LONG_SECONDS:
        progress(
            f"openEMS: {left} of {len(model.feeds)} ports to run, at {model.cells:,} cells and about {steps:,} "
            f"steps each, {min(at_once, left)} at a time; expect roughly {max(round(seconds / 60), 1)} min"
        )

    for batch in (runs[:_PILOT_RUNS], runs[_PILOT_RUNS:]):
        waiting, stop = [run for run in batch if run.port not in results], Event()
        threads = max(cores // max(min(len(waiting), at_once), 1), 1)
        with threadpool_limits(1), ThreadPoolExecutor(at_once) as pool:
            try:
                pending = {pool.submit(run.solve, binary, steps, threads, stop): run.port for run in waiting}
                while pending:
                    # Without a timeout, Windows would not deliver Ctrl-C.
                    for future in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                        results[pending.pop(future)] = future.result()
                        if is_long:
                            progress(f"openEMS: {len(results)} of {len(runs)} runs done")
            finally:
                pool.shutdown(wait=False, cancel_futures=True)
                stop.set()
        steps = math.ceil(_MARGIN * max(results[port].steps_needed for port in ports[:_PILOT_RUNS]))
    return results


def _cores() -> int:
    """Physical cores, since a second thread on one adds nothing, and only those that this process may use."""
    process = psutil.Process()
    allowed = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else math.inf
    return int(min(psutil.cpu_count(logical=False) or 1, allowed))


def _runs_in_memory(model: Model) -> int:
    needed, free = model.cells * _BYTES_PER_CELL, psutil.virtual_memory().available
    if needed > free:
        raise SolverError(
            f"one run of {model.cells:,} cells needs about {needed / 1e9:.1f} GB, and {free / 1e9:.1f} GB are free; "
            "close other programs, or choose a coarser solver.mesh"
        )
    return free // needed
