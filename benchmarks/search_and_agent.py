"""`search` at its default limit against `agent`, by size, on one core.

Usage: python -m benchmarks.search_and_agent [--parts papers parallel_shop] [--seeds K]
Each cell is the mean, then the worst, of search's objective over the agent's, less 1. The instances
are generated from seed 0 on, and nothing was tuned on them. The papers' problems take about two
minutes, and the parallel shop takes about a quarter of an hour.
"""

import argparse
import itertools
from collections.abc import Iterable, Iterator

import numpy as np

import agents  # noqa: F401  (It adds its methods.)
import sched_env
from baselines import solve
from benchmarks.quality import gap
from benchmarks.report import print_table, use_cores
from sched_env import Instance

PARTS = ("papers", "parallel_shop")
PROBLEMS = (
    "periodic_maintenance",
    "unavailability",
    "flow_shop",
    "parallel_tardiness",
    "group_deterioration",
)
SIZES = (10, 100, 1_000, 5_000, 10_000)
SHOP_SIZES = (1_000, 3_000, 10_000)
SHOP_MACHINES = (3, 10, 1, 20, 5)
SHOP_OBJECTIVES = (
    *("completion", "flow", "tardiness", "late_jobs", "makespan", "setup"),
    "tardiness=1,machines=20000",
    None,  # The generator draws a mix.
)


def cell(instances: Iterable[Instance]) -> str:
    gaps = [gap(solve(each).objective, solve(each, "agent").objective) for each in instances]
    return f"{np.mean(gaps):.3%}, {max(gaps):.3%}"


def paper_row(problem: str, seeds: int) -> list[str]:
    def instances(jobs: int) -> Iterator[Instance]:
        return (sched_env.generate(problem, seed, num_jobs=jobs) for seed in range(seeds))

    return [problem, *(cell(instances(jobs)) for jobs in SIZES)]


def shop_rows(seeds: int) -> Iterator[list[str]]:
    """Every shop has a seed of its own, so that each draws its own mix of the options."""
    unused_seeds = itertools.count()

    def shops(objective: str | None, jobs: int) -> Iterator[Instance]:
        for seed in itertools.islice(unused_seeds, seeds):
            machines = SHOP_MACHINES[seed % len(SHOP_MACHINES)]
            yield sched_env.generate(
                "parallel_shop", seed, num_jobs=jobs, num_machines=machines, objective=objective
            )

    for objective in SHOP_OBJECTIVES:
        yield [objective or "drawn", *(cell(shops(objective, jobs)) for jobs in SHOP_SIZES)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--seeds", type=int, default=3, help="the instances per cell")
    options = parser.parse_args()
    use_cores(1)
    if "papers" in options.parts:
        header = ["problem", *(f"{jobs:,} jobs" for jobs in SIZES)]
        rows = (paper_row(problem, options.seeds) for problem in PROBLEMS)
        print_table("Search against the agent", header, rows)
    if "parallel_shop" in options.parts:
        header = ["objective", *(f"{jobs:,} jobs" for jobs in SHOP_SIZES)]
        print_table("The same in the parallel shop", header, shop_rows(options.seeds))


if __name__ == "__main__":
    main()
