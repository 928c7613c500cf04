"""`search` at its default limit against `agent`, by size, on one core.

Each cell is the mean, then the worst, of search's objective over the agent's, less 1. The instances
are the generators' defaults from seed 0 on, on which nothing was tuned. It takes about two minutes.
"""

import numpy as np

import agents  # noqa: F401  (It adds its methods.)
import sched_env
from baselines import solve
from benchmarks.quality import gap
from benchmarks.report import print_table, use_cores

PROBLEMS = (
    "periodic_maintenance",
    "unavailability",
    "flow_shop",
    "parallel_tardiness",
    "group_deterioration",
)
SIZES = (10, 100, 1_000, 5_000, 10_000)
SEEDS = 3


def cell(problem: str, jobs: int) -> str:
    instances = [sched_env.generate(problem, seed, num_jobs=jobs) for seed in range(SEEDS)]
    gaps = [gap(solve(each).objective, solve(each, "agent").objective) for each in instances]
    return f"{np.mean(gaps):.3%}, {max(gaps):.3%}"


def main() -> None:
    use_cores(1)
    header = ["problem", *(f"{jobs:,} jobs" for jobs in SIZES)]
    rows = ([problem, *(cell(problem, jobs) for jobs in SIZES)] for problem in PROBLEMS)
    print_table("Search against the agent", header, rows)


if __name__ == "__main__":
    main()
