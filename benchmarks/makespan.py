"""The makespan methods on Taillard's 120 flow shops, on which nothing was tuned.

A gap is the mean of makespan over best known, less 1. `search` gets jobs × machines × 10 ms, so
the whole set takes up to 37 minutes on one core. Give each worker a core of its own.
"""

import argparse
import itertools
import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import agents  # noqa: F401  (It adds its methods.)
from baselines import solve
from benchmarks.report import print_table
from sched_env import SchedEnvError
from sched_env.problems.flow_shop.taillard import TAILLARD, taillard

HEURISTICS = ["johnson", "neh", "search"]
AGENTS = ["agent", "agent-beam"]
SEARCH_SECONDS_PER_OPERATION = 0.01
CLASSES = {
    size: list(names)
    for size, names in itertools.groupby(
        TAILLARD, lambda name: f"{TAILLARD[name].jobs}x{TAILLARD[name].machines}"
    )
}


class Outcome(NamedTuple):
    gap: float
    bound_gap: float
    proved: bool
    seconds: float


def outcome(name: str, method: str, time_limit: float | None = None) -> Outcome:
    instance, best = taillard(name, "makespan"), TAILLARD[name].best_makespan
    if method == "search":
        time_limit = SEARCH_SECONDS_PER_OPERATION * instance.num_operations
    result = solve(instance, method, time_limit=time_limit)
    gap, bound_gap = result.objective / best - 1, 1 - (result.lower_bound or 0) / best
    return Outcome(gap, bound_gap, result.status == "optimal", result.seconds)


def heuristic_rows(
    pool: Executor, classes: dict[str, list[str]], methods: list[str]
) -> Iterator[list[str]]:
    def cell(outcomes: list[Outcome]) -> str:
        gap, _, proved, seconds = np.mean(outcomes, axis=0)
        return f"{gap:.3%} in {seconds:.3f} s" + (f", {proved:.0%} proved" if proved else "")

    runs = {
        size: [[pool.submit(outcome, name, method) for name in names] for method in methods]
        for size, names in classes.items()
    }
    runs["all"] = [list(itertools.chain(*column)) for column in zip(*runs.values(), strict=True)]
    for size, row in runs.items():
        yield [size, *(cell([run.result() for run in column]) for column in row)]


def oracle_rows(
    pool: Executor, classes: dict[str, list[str]], time_limit: float
) -> Iterator[list[str]]:
    for size, names in classes.items():
        runs = {name: pool.submit(outcome, name, "oracle", time_limit) for name in names}
        outcomes = {name: run.result() for name, run in runs.items()}
        times = {name: each.seconds for name, each in outcomes.items() if each.proved}
        slowest = max(times, key=times.__getitem__, default=None)
        gap, bound_gap = np.mean(list(outcomes.values()), axis=0)[:2]
        yield [
            size,
            ", ".join(name for name in names if name not in times) or "none",
            f"{np.median(list(times.values())):.3f} s" if times else "",
            f"{times[slowest]:.3f} s ({slowest})" if slowest else "",
            f"{gap:.3%}",
            f"{bound_gap:.3%}",
        ]


def _has_agent() -> bool:
    try:
        solve(taillard("ta001", "makespan"), "agent")
    except SchedEnvError as error:
        print(f"The agents are left out: {error}")
        return False
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, choices=range(1, 11), default=10, help="of a class")
    parser.add_argument("--classes", nargs="+", choices=CLASSES, default=list(CLASSES))
    parser.add_argument("--methods", nargs="*", choices=HEURISTICS + AGENTS)
    parser.add_argument("--oracle-classes", nargs="*", choices=CLASSES, default=["20x5", "20x10"])
    parser.add_argument("--oracle-seconds", type=float, default=10.0)
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    if options.methods is None:
        options.methods = HEURISTICS + AGENTS if _has_agent() else HEURISTICS

    def chosen(sizes: list[str]) -> dict[str, list[str]]:
        return {size: CLASSES[size][: options.first] for size in sizes}

    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("spawn")) as pool:
        if options.methods:
            rows = heuristic_rows(pool, chosen(options.classes), options.methods)
            print_table("Makespan: gap to the best known", ["class", *options.methods], rows)
        if options.oracle_classes:
            header = ["class", "not proved", "median proof", "slowest proof", "gap", "bound's gap"]
            rows = oracle_rows(pool, chosen(options.oracle_classes), options.oracle_seconds)
            print_table(f"Makespan: oracle in {options.oracle_seconds:g} s", header, rows)


if __name__ == "__main__":
    main()
