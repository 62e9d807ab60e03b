"""Running independent, seeded tasks on all cores."""

import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import psutil
from joblib import Parallel, cpu_count, delayed, parallel_config

_Result = TypeVar("_Result")
# Starting workers takes about this many seconds, so shorter jobs stay in this process.
_WORTH_SHARING = 2.0
_MOST_WORKERS = 16


def run_all(task: Callable[..., _Result], arguments: Sequence[tuple[Any, ...]]) -> list[_Result]:
    """``task(*each)`` for each tuple, in order. Results do not depend on how many cores there are."""
    results: list[_Result] = []
    workers, began = min(cpu_count(), _MOST_WORKERS), time.perf_counter()
    while len(results) < len(arguments):
        left = len(arguments) - len(results)
        if results and workers > 1 < left and (time.perf_counter() - began) / len(results) * left > _WORTH_SHARING:
            shares = [arguments[len(results) + first :: workers] for first in range(workers)]
            with parallel_config("loky", inner_max_num_threads=1, initializer=_end_with, initargs=(os.getpid(),)):
                done = Parallel(workers, max_nbytes=None)(delayed(_run_share)(task, share) for share in shares)
            return results + [done[index % workers][index // workers] for index in range(left)]
        results.append(task(*arguments[len(results)]))
    return results


def _run_share(task: Callable[..., _Result], arguments: Sequence[tuple[Any, ...]]) -> list[_Result]:
    return [task(*each) for each in arguments]


def _end_with(parent: int) -> None:
    """Make a worker exit once the process that started it is gone, even if that was killed outright."""
    watched = psutil.Process(parent)

    def watch() -> None:
        try:
            while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
