"""The dynamic shop's methods against ATCS, which is tuned for each setting.

The scenarios served for no tuning. A figure is the change in the summed objective, with a paired
95% bootstrap interval. The time of a decision is a method's processor time for each job that it
starts, with any waits, the simulation, and the way from a scenario to arrays and to a schedule.
"""

import argparse
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import agents  # noqa: F401  (It adds its methods.)
from baselines.method import Method
from baselines.registry import METHODS
from baselines.run import Run
from baselines.tunable import Tunable
from benchmarks.report import print_table
from sched_env import Instance, check, generate
from sched_env.core.instance import Floats

PROBLEM, FIRST_SEED = "dynamic_shop", 830_000_000
NAMES = [
    n for n in ("atcs", "fifo", "edd", "wspt", "covert", "search", "agent") if n in METHODS[PROBLEM]
]


class Setting(NamedTuple):
    generator: dict[str, Any]
    scenarios: int


SETTINGS = {
    "load-0.6": Setting({"load": 0.6}, 300),
    "load-0.75": Setting({}, 300),
    "10-machines": Setting({"num_machines": 10}, 24),
    "2000-jobs": Setting({"num_jobs": 2000}, 12),
    "noise-0.9": Setting({"noise": 0.9}, 80),
    "load-0.9": Setting({"load": 0.9}, 60),
    "bursts": Setting({"burst_size": 4}, 60),
    "speeds": Setting({"machine_kind": "speeds", "load": 0.6}, 60),
    "unrelated": Setting({"machine_kind": "unrelated", "load": 1.2}, 60),
}
"""Faster machines leave setups as long, and a load counts an unrelated job at its mean time."""


def difference(mine: Floats, theirs: Floats) -> str:
    draws = np.random.default_rng(0).integers(len(mine), size=(4000, len(mine)))
    changes = 100 * (mine[draws].sum(axis=1) / theirs[draws].sum(axis=1) - 1)
    low, high = np.quantile(changes, [0.025, 0.975])
    return f"{100 * (mine.sum() / theirs.sum() - 1):+.1f}% ({low:+.1f} to {high:+.1f})"


def measured(method: Method, scenarios: list[Instance]) -> tuple[Floats, float]:
    """The objectives, by the checker, and the microseconds of a decision."""
    method.solve(scenarios[0], Run(iterations=1))  # It compiles.
    objectives, seconds = [], 0.0
    for scenario in scenarios:
        run, start = Run(), time.process_time()
        schedule = method.solve(scenario, run).schedule
        seconds += time.process_time() - start
        objectives.append(check(scenario, schedule))
    return np.array(objectives), 1e6 * seconds / sum(each.num_jobs for each in scenarios)


def rows(settings: dict[str, Any], count: int, names: list[str]) -> Iterator[list[str]]:
    scenarios = [generate(PROBLEM, FIRST_SEED + each, **settings) for each in range(count)]
    found: dict[str, Floats] = {}
    for name in (name for name in NAMES if name in ("atcs", *names)):
        method = METHODS[PROBLEM][name]
        if isinstance(method, Tunable):
            method = method.for_settings(settings)
        found[name], microseconds = measured(method, scenarios)
        against = [
            difference(found[name], found[other]) if other in found and other != name else ""
            for other in ("atcs", "search")
        ]
        yield [name, f"{found[name].mean():,.0f}", *against, f"{microseconds:,.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=SETTINGS)
    parser.add_argument("--methods", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--scenarios", type=int, help="of each setting; by default 12 to 300")
    options = parser.parse_args()
    header = ["method", "mean objective", "against atcs", "against search", "µs a decision"]
    for name in options.settings:
        settings, count = SETTINGS[name].generator, options.scenarios or SETTINGS[name].scenarios
        print_table(f"{name}, {count} scenarios", header, rows(settings, count, options.methods))


if __name__ == "__main__":
    main()
