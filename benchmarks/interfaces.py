"""Measure the speed of priority functions and of `LiveShop`, on the reference dynamic shop."""

import argparse
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

import agents
import baselines
from benchmarks.quality.generated import DYNAMIC_SEED
from benchmarks.report import print_table
from sched_env import generate
from sched_env.core.instance import Floats

PROBLEM = "dynamic_shop"


def seconds_of(work: Callable[[], object], repeats: int) -> float:
    """Return the median time on the wall clock, after one call that compiles."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times[1:]))


def priority_rows(count: int = 1000) -> Iterator[list[str]]:
    def atc(jobs: Mapping[str, Floats], mean_time: Floats) -> Floats:
        slack = np.maximum(jobs["due_date"] - jobs["now"] - jobs["time"], 0)
        return jobs["weight"] / (jobs["time"] + 8 * jobs["setup"]) * np.exp(-slack / mean_time)

    functions = {
        "weight over time": lambda jobs: jobs["weight"] / jobs["processing_time"],
        "ATC with setups": lambda jobs: atc(jobs, jobs["mean_time"]),
        "the same with .mean()": lambda jobs: atc(jobs, jobs["time"].mean()),
    }
    scenarios = [generate(PROBLEM, DYNAMIC_SEED + number) for number in range(count)]
    decisions = sum(scenario.num_jobs for scenario in scenarios)
    for name, function in functions.items():
        evaluate = partial(baselines.evaluate, PROBLEM, [baselines.from_priority(function)])
        times = (seconds_of(partial(evaluate, instances=each), 3) for each in (count, scenarios))
        yield [name, *(f"{decisions / seconds:,.0f}" for seconds in times)]


def live_rows(lengths: tuple[int, ...]) -> Iterator[list[str]]:
    shop = generate(PROBLEM, DYNAMIC_SEED, num_jobs=max(lengths)).to_dict()
    now = max(shop["release_dates"])
    names = "processing_times", "release_dates", "due_dates", "weights", "families"
    columns = [shop[name] for name in names]
    keys = "processing_time", "release_date", "due_date", "weight", "family"
    queue = [dict(zip(keys, job, strict=True)) for job in zip(*columns, strict=True)]
    busy = {"family": 1, "busy_since": now - 10, "estimated_work": 50}
    for policy in ("agent", "family-atc"):
        live = agents.LiveShop(
            machines=3, objective="tardiness", setup_times=shop["setup_times"], policy=policy
        )
        calls = (partial(live.decide, now, 0, queue[-n:], [{}, busy, busy]) for n in lengths)
        yield [policy, *(f"{1e3 * seconds_of(call, 1000):.2f}" for call in calls)]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    header = ["priority function", "generated scenarios", "a list of scenarios"]
    print_table("Decisions a second, over a whole call of evaluate", header, priority_rows())
    lengths = (10, 100, 300)
    header = ["policy", *(f"{length} waiting jobs" for length in lengths)]
    print_table("Milliseconds for LiveShop.decide", header, live_rows(lengths))


if __name__ == "__main__":
    main()
