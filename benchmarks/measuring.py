"""What the benchmarks share. Times are processor seconds on one core, so that a busy machine skews no ratio."""

import multiprocessing
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import psutil
from threadpoolctl import threadpool_limits

import projects
from mlaas.project.job import Job
from mlaas.project.reading import parse_project, read_tables

_Result = TypeVar("_Result")
os.environ["LOKY_MAX_CPU_COUNT"] = "1"


def timed(work: Callable[[], _Result]) -> tuple[_Result, float]:
    with threadpool_limits(1):
        began = time.process_time()
        return work(), time.process_time() - began


def _watched(work: Callable[..., _Result], *arguments: Any) -> tuple[_Result, float, float]:
    peak, me, done = [0], psutil.Process(), threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], me.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    result, seconds = timed(lambda: work(*arguments))
    done.set()
    return result, seconds, peak[0] / 2**30


def in_a_process(work: Callable[..., _Result], *arguments: Any) -> tuple[_Result, float, float]:
    """The result, the seconds, and the most gigabytes that a fresh process held for it."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_watched, work, *arguments).result()


def shipped(name: str) -> dict[str, Any]:
    """The tables of an example or of a paper's case."""
    return read_tables(next(projects.FOLDER.rglob(f"{name}.toml")))


def job_of(tables: dict[str, Any]) -> Job:
    return Job.of(parse_project(tables, Path()))


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Path(folder)
