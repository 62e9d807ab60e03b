"""Generated projects, each run and then checked by a judge that shares no code with the product.

python benchmarks/verdicts.py FIRST COUNT [--out DIR] [--workers N]
python benchmarks/verdicts.py SEED

The first form resumes from what DIR holds, so name a fresh folder after any change. The second shows one project.
Seeds from 100000 on give arrays that are polarised, turned, curved or fed through networks.
"""

import argparse
import json
import multiprocessing
import os
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import nullcontext
from pathlib import Path
from pprint import pprint
from typing import Any
from unittest.mock import patch

from measuring import scratch, timed

sys.path.append(str(Path(__file__).resolve().parents[1]))

from tests.verdicts.checks import Outcome, examine
from tests.verdicts.generator import project

REPORT_EVERY = 5
Record = dict[str, Any]


def try_seed(seed: int) -> Record:
    # Drawing the report takes longer than most of these searches.
    drawing = nullcontext() if seed % REPORT_EVERY == 0 else patch("mlaas.publishing.write_report")
    with drawing, scratch() as folder:
        try:
            outcome, seconds = timed(lambda: examine(project(seed), folder / "run"))
        except Exception:
            outcome, seconds = Outcome([], [("judge", traceback.format_exc(limit=-3))]), 0.0
    return {"seed": seed, "kinds": outcome.kinds, "findings": outcome.findings, "seconds": round(seconds, 2)}


def print_findings(record: Record) -> None:
    for check, sentence in record["findings"]:
        print(f"seed {record['seed']}, {check}: {sentence}", flush=True)


def recorded(log: Path) -> dict[int, Record]:
    """Earlier records. A line that an interruption cut short is dropped."""
    text = log.read_text(encoding="utf-8") if log.exists() else ""
    whole = text[: text.rfind("\n") + 1]
    if whole != text:
        log.write_text(whole, encoding="utf-8")
    return {record["seed"]: record for record in map(json.loads, whole.splitlines())}


def sweep(seeds: range, log: Path, workers: int) -> list[Record]:
    records = recorded(log)
    for seed in sorted(records.keys() & set(seeds)):
        print_findings(records[seed])
    os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT"], "1"))
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    try:
        for future in as_completed([pool.submit(try_seed, seed) for seed in seeds if seed not in records]):
            record = future.result()
            records[record["seed"]] = record
            with log.open("a", encoding="utf-8") as file:
                file.write(json.dumps(record) + "\n")
            print_findings(record)
    finally:
        pool.shutdown(cancel_futures=True)
    return [records[seed] for seed in seeds]


def print_counts(records: list[Record]) -> None:
    seconds = sum(record["seconds"] for record in records)
    print(f"\n{len(records)} projects, {seconds / len(records):.1f} s of processor time each")
    for kind, count in sorted(Counter(kind for record in records for kind in record["kinds"]).items()):
        print(f"  {kind}: {count}")
    print(f"{sum(bool(record['findings']) for record in records)} with findings")
    for check, count in Counter(check for record in records for check in dict(record["findings"])).most_common():
        print(f"  {check}: {count}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int)
    parser.add_argument("count", type=int, nargs="?")
    parser.add_argument("--out", type=Path, default=Path("verdicts.run"))
    parser.add_argument("--workers", type=int, default=os.cpu_count())
    arguments = parser.parse_args()

    began = time.monotonic()
    if arguments.count:
        arguments.out.mkdir(parents=True, exist_ok=True)
        seeds = range(arguments.first, arguments.first + arguments.count)
        records = sweep(seeds, arguments.out / "verdicts.jsonl", arguments.workers)
    else:
        pprint(project(arguments.first), width=120, sort_dicts=False)
        records = [try_seed(arguments.first)]
        print_findings(records[0])
    print_counts(records)
    print(f"Took {time.monotonic() - began:.0f} s")
    return int(any(record["findings"] for record in records))


if __name__ == "__main__":
    sys.exit(main())
