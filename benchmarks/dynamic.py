"""The dynamic shop's methods against its best rule, `family-atc`, and the speed of its interfaces.

Rules are tuned for each setting, and the scenarios served for no tuning. A figure is the change in
the summed objective, with a paired 95% bootstrap interval. A method's time is that of `solve` per
job, with the simulation and the check.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import agents
import baselines
from benchmarks.report import print_table
from sched_env import generate
from sched_env.core.instance import Floats

PROBLEM, FIRST_SEED = "dynamic_shop", 830_000_000
BEST_RULE = "family-atc"
NAMES = [BEST_RULE, "fifo", "edd", "cr", "wspt", "covert", "atcs", "search", "agent"]


class Setting(NamedTuple):
    generator: dict[str, Any]
    scenarios: int


SETTINGS = {
    "load-0.6": Setting({"load": 0.6}, 1000),
    "load-0.75": Setting({}, 1000),
    "10-machines": Setting({"num_machines": 10}, 100),
    "2000-jobs": Setting({"num_jobs": 2000}, 12),
    "noise-0.9": Setting({"noise": 0.9}, 200),
    "load-0.9": Setting({"load": 0.9}, 60),
    "bursts": Setting({"burst_size": 4}, 60),
    "speeds": Setting({"machine_kind": "speeds", "load": 0.6}, 60),
    "unrelated": Setting({"machine_kind": "unrelated", "load": 1.2}, 100),
}
"""Faster machines leave setups as long, and a load counts an unrelated job at its mean time."""


def difference(mine: Floats, theirs: Floats) -> str:
    draws = np.random.default_rng(0).integers(len(mine), size=(4000, len(mine)))
    changes = 100 * (mine[draws].sum(axis=1) / theirs[draws].sum(axis=1) - 1)
    low, high = np.quantile(changes, [0.025, 0.975])
    return f"{100 * (mine.sum() / theirs.sum() - 1):+.1f}% ({low:+.1f} to {high:+.1f})"


def quality_rows(settings: dict[str, Any], count: int, names: list[str]) -> Iterator[list[str]]:
    names = list(dict.fromkeys([BEST_RULE, *names]))
    table = baselines.evaluate(PROBLEM, names, instances=count, seed=FIRST_SEED, **settings)
    found = {
        name: np.array([row["objective"] for row in table.rows if row["method"] == name])
        for name in names
    }
    for name, line in zip(names, table.summaries, strict=True):
        against = [
            difference(found[name], found[other]) if other in found and other != name else ""
            for other in (BEST_RULE, "search")
        ]
        yield [name, f"{line.mean_objective:,.0f}", *against, f"{1e6 * line.seconds_per_job:,.0f}"]


def seconds_of(work: Callable[[], object], repeats: int) -> float:
    """Return the median time on the wall clock, after one call that compiles."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times[1:]))


def priority_rows(count: int = 1000) -> Iterator[list[str]]:
    def atc(jobs: Any, mean_time: Any) -> Any:
        slack = np.maximum(jobs["due_date"] - jobs["now"] - jobs["time"], 0)
        return jobs["weight"] / (jobs["time"] + 8 * jobs["setup"]) * np.exp(-slack / mean_time)

    functions = {
        "weight over time": lambda jobs: jobs["weight"] / jobs["processing_time"],
        "ATC with setups": lambda jobs: atc(jobs, jobs["mean_time"]),
        "the same with .mean()": lambda jobs: atc(jobs, jobs["time"].mean()),
    }
    scenarios = [generate(PROBLEM, FIRST_SEED + number) for number in range(count)]
    decisions = sum(scenario.num_jobs for scenario in scenarios)
    for name, function in functions.items():
        evaluate = partial(baselines.evaluate, PROBLEM, [baselines.from_priority(function)])
        times = (seconds_of(partial(evaluate, instances=each), 3) for each in (count, scenarios))
        yield [name, *(f"{decisions / seconds:,.0f}" for seconds in times)]


def live_rows(lengths: tuple[int, ...]) -> Iterator[list[str]]:
    shop: Any = generate(PROBLEM, FIRST_SEED, num_jobs=max(lengths))
    now = max(shop.release_dates)
    columns = shop.processing_times, shop.release_dates, shop.due_dates, shop.weights, shop.families
    keys = "processing_time", "release_date", "due_date", "weight", "family"
    queue = [dict(zip(keys, job, strict=True)) for job in zip(*columns, strict=True)]
    busy = {"family": 1, "busy_since": now - 10, "estimated_work": 50}
    for policy in ("agent", BEST_RULE):
        live = agents.LiveShop(
            machines=3, objective="tardiness", setup_times=shop.setup_times, policy=policy
        )
        calls = (partial(live.decide, now, 0, queue[-n:], [{}, busy, busy]) for n in lengths)
        yield [policy, *(f"{1e3 * seconds_of(call, 1000):.2f}" for call in calls)]


def print_speeds() -> None:
    header = ["priority function", "generated scenarios", "a list of scenarios"]
    print_table("Decisions a second, over a whole call of evaluate", header, priority_rows())
    lengths = (10, 100, 300)
    header = ["policy", *(f"{length} waiting jobs" for length in lengths)]
    print_table("Milliseconds for LiveShop.decide", header, live_rows(lengths))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=SETTINGS)
    parser.add_argument("--methods", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--scenarios", type=int, help="of each setting; by default 12 to 1,000")
    parser.add_argument("--speed", action="store_true", help="time the interfaces instead")
    options = parser.parse_args()
    if options.speed:
        print_speeds()
        return
    header = ["method", "mean objective", f"against {BEST_RULE}", "against search", "µs per job"]
    for name in options.settings:
        settings, count = SETTINGS[name].generator, options.scenarios or SETTINGS[name].scenarios
        rows = quality_rows(settings, count, options.methods)
        print_table(f"{name}, {count} scenarios", header, rows)


if __name__ == "__main__":
    main()
