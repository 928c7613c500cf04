"""The parallel shop's `oracle` and `cp-sat`, on one core.

FOLDER holds OR-Library's `weighted_tardiness/` (wt40.txt and wtopt40.txt); without it, that part
is left out. All parts together take about 20 minutes.
"""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import sched_env
from baselines import Result, lower_bound, solve
from benchmarks.report import print_table, use_cores
from sched_env import Instance
from sched_env.shops.model.objective import TERMS

Rows = Iterator[list[Any]]
EVERY_TERM = dict.fromkeys(TERMS, 1) | {"makespan": 20}
FIRST_SEED = 1_000
"""Nothing was tuned on the seeds from here on."""


def with_all_options(jobs: int, seed: int, **settings: Any) -> Instance:
    options = {
        "objective": EVERY_TERM,
        "machine_kind": ("speeds", "unrelated")[seed % 2],
        "resumable": seed % 4 >= 2,
        "eligibility": 0.8,
        "setup_time": 20,
        "setup_spread": 1,
        "stop_kind": "cycle",
        "stopping_share": 1,
        "release_range": 0.5,
    }
    return sched_env.generate("parallel_shop", seed, num_jobs=jobs, **options | settings)


def seeds(count: int, every: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + count, every)


def proved(results: list[Result]) -> str:
    return f"{sum(result.status == 'optimal' for result in results)} of {len(results)}"


def summed_bound(results: list[Result]) -> float:
    return sum(result.lower_bound or 0 for result in results)


def proofs(_: Path | None, every: int) -> None:
    def row(jobs: int, kind: str, instances: list[Instance]) -> list[Any]:
        results = [solve(instance, "oracle", time_limit=10) for instance in instances]
        seconds = [result.seconds for result in results]
        return [jobs, kind, proved(results), f"{np.median(seconds):.3f}", f"{max(seconds):.2f}"]

    def rows() -> Rows:
        for jobs, count in ((12, 100), (16, 10)):
            drawn = seeds(count, every)
            mixed = [sched_env.generate("parallel_shop", seed, num_jobs=jobs) for seed in drawn]
            yield row(jobs, "the default mix", mixed)
            full = [with_all_options(jobs, s, num_families=jobs, eligibility=1) for s in drawn]
            yield row(jobs, "all options, a family a job", full)

    header = ["jobs", "instances", "proved", "median (s)", "longest (s)"]
    print_table("Proofs on 3 machines in 10 s", header, rows())


def or_library(folder: Path | None, every: int) -> None:
    if folder is None:
        return
    numbers, optima = (
        np.array((folder / "weighted_tardiness" / name).read_text().split(), int)
        for name in ("wt40.txt", "wtopt40.txt")
    )
    results, optima = [], optima[::every]
    for times, weights, due_dates in numbers.reshape(-1, 3, 40)[::every]:
        jobs = {"processing_times": times, "weights": weights, "due_dates": due_dates}
        shop = {"problem": "parallel_shop", "machines": 1, "objective": "tardiness"}
        results.append(solve(sched_env.from_dict(shop | jobs), "oracle", time_limit=5))
    gaps = (optima - [result.lower_bound for result in results]) / np.maximum(optima, 1)
    row = [proved(results), f"{1 - summed_bound(results) / optima.sum():.3%}", f"{gaps.max():.2%}"]
    header = ["proved", "summed bound below the optima", "worst", "bounds above the optimum"]
    print_table("OR-Library's 40 jobs in 5 s", header, [[*row, (gaps < 0).sum()]])


def hindsight(_: Path | None, every: int) -> None:
    def rows() -> Rows:
        for jobs, seconds in itertools.product((200, 2_000), (1, 10)):
            scenarios = [
                sched_env.generate("dynamic_shop", s, num_jobs=jobs) for s in seeds(5, every)
            ]
            shops = list(map(sched_env.to_parallel_shop, scenarios))
            results = [solve(shop, "oracle", time_limit=seconds) for shop in shops]
            total = sum(result.objective for result in results)
            bounds = (sum(map(lower_bound, shops)), summed_bound(results))
            yield [jobs, seconds, *(f"{bound / total:.0%}" for bound in bounds)]

    header = ["jobs", "limit (s)", "quick bound", "oracle's bound"]
    print_table("The reference shop, revealed: shares of the oracle's objective", header, rows())


def cp_sat(_: Path | None, every: int) -> None:
    def rows() -> Rows:
        for seed in seeds(12, every):
            shop = with_all_options(50, seed)
            ours, theirs = solve(shop, time_limit=1), solve(shop, "cp-sat", time_limit=30)
            ratio = theirs.objective / ours.objective - 1
            yield [seed, f"{ours.objective:.0f}", f"{theirs.objective:.0f}", f"{ratio:+.1%}"]

    header = ["seed", "search in 1 s", "cp-sat in 30 s", "cp-sat's excess"]
    print_table("50 jobs with all options", header, rows())


PARTS = {part.__name__: part for part in (proofs, or_library, hindsight, cp_sat)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take each Nth instance")
    options = parser.parse_args()
    use_cores(1)
    for part in options.parts:
        PARTS[part](options.folder, options.every)


if __name__ == "__main__":
    main()
