"""Run `search` on shops that follow the recipes of the public sets, with seeds of our own.

Tune on these. Run this before and after a change to `search`, and compare.
"""

import argparse
import functools
from collections.abc import Callable

import numpy as np

import sched_env
from baselines import solve
from baselines.evaluation.suites import GENERATED
from benchmarks.quality.generated import CONVERTIBLE
from benchmarks.report import print_table
from sched_env import Instance

_FIRST_SEED = 7_000_000
_SEEDS = range(7)


def _shop(**fields: object) -> Instance:
    return sched_env.from_dict({"problem": "parallel_shop", "machines": 1, **fields})


def weighted_tardiness(seed: int, jobs: int, machines: int = 1) -> Instance:
    """Follow Potts and Van Wassenhove, and divide the due dates by the number of machines."""
    random = np.random.default_rng(_FIRST_SEED + seed)
    times, (tightness, spread) = random.integers(1, 101, jobs), random.integers(1, 6, 2) / 5
    due = times.sum() * random.uniform(1 - tightness - spread / 2, 1 - tightness + spread / 2, jobs)
    return _shop(
        machines=machines,
        objective="tardiness",
        processing_times=times,
        weights=random.integers(1, 11, jobs),
        due_dates=np.maximum(due, 0) // machines,
    )


def setups(seed: int, jobs: int = 60) -> Instance:
    """Follow Lee, Bhaskaran and Pinedo, at Cicirello's settings."""
    random = np.random.default_rng(_FIRST_SEED + seed)
    tightness, spread = (0.3, 0.6, 0.9)[seed % 3], random.choice([0.25, 0.75])
    setup = random.choice([25, 75])
    makespan = jobs * (100 + 0.3 * setup)
    mean = makespan * (1 - tightness)
    early = random.uniform(mean * (1 - spread), mean, jobs)
    late = random.uniform(mean, mean + (makespan - mean) * spread, jobs)
    return _shop(
        objective="tardiness",
        processing_times=random.integers(50, 151, jobs),
        weights=random.integers(0, 10, jobs),
        due_dates=np.where(random.random(jobs) < tightness, early, late).round(),
        setup_times=random.integers(0, 2 * setup + 1, (jobs, jobs)),
        first_setup_times=random.integers(0, 2 * setup + 1, jobs),
    )


def unrelated(seed: int, jobs: int, machines: int) -> Instance:
    random = np.random.default_rng(_FIRST_SEED + seed)
    return _shop(
        machines=machines,
        objective="completion",
        processing_times=random.integers(1, 31, (jobs, machines)),
        weights=random.integers(1, 101, jobs),
    )


def unrelated_makespan(seed: int, jobs: int, machines: int) -> Instance:
    """Take Fanjul-Peyro and Ruiz's seven kinds of times in turn. Two are correlated."""
    random, shape = np.random.default_rng(_FIRST_SEED + seed), (jobs, machines)
    by_job, by_machine = random.integers(1, 101, (jobs, 1)), random.integers(1, 101, machines)
    kinds: list[tuple[np.ndarray | int, int, int]] = [(by_job, 1, 20), (by_machine, 1, 20)]
    kinds += [(0, *ends) for ends in ((1, 100), (10, 100), (100, 200), (100, 120), (1000, 1100))]
    base, low, high = kinds[seed % len(kinds)]
    times = base + random.integers(low, high + 1, shape)
    return _shop(machines=machines, objective="makespan", processing_times=times)


def paper(seed: int, problem: str) -> Instance:
    """Return an instance of the problem itself, at a setting of its suite with up to 100 jobs."""
    settings = [x for x in GENERATED[f"{problem}-v1"] if x["num_jobs"] in range(101)]
    return sched_env.generate(problem, _FIRST_SEED + seed, **settings[-1 - seed % len(settings)])


RECIPES: dict[str, Callable[[int], Instance]] = {
    "one machine": lambda seed: weighted_tardiness(seed, 100),
    "several": lambda seed: weighted_tardiness(10 + seed, 100, 2 + 2 * (seed % 2)),
    "setups": setups,
    "unrelated": lambda seed: unrelated(seed, 200, 16),
    "unrelated makespan": lambda seed: unrelated_makespan(seed, 500, 30),
    **{problem: functools.partial(paper, problem=problem) for problem in CONVERTIBLE},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=300)
    iterations = parser.parse_args().iterations

    def objective(instance: Instance) -> str:
        return (
            f"{solve(sched_env.to_parallel_shop(instance), iterations=iterations).objective:,.10g}"
        )

    rows = ([name, *(objective(make(seed)) for seed in _SEEDS)] for name, make in RECIPES.items())
    print_table("The objective of search, by seed", ["recipe", *map(str, _SEEDS)], rows)


if __name__ == "__main__":
    main()
