"""The parallel shop's `search`, on one core: public sets, `cp-sat`, and 10,000 jobs.

Usage: python -m benchmarks.shop_search FOLDER [--parts wt40,cp-sat,…] [--every K]
FOLDER holds the public files. `search` was tuned on generated shops alone, such as those of
`shop_recipes`. All parts together take half an hour.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import sched_env
from baselines import solve
from baselines.running.registry import METHODS
from benchmarks.report import print_table
from benchmarks.shop_sets import PAPERS, SETS
from sched_env import Instance

SECONDS = {
    "wt40": 0.8,
    "wt100": 2,
    "wt-parallel": 2,
    "setups": 5,
    "unrelated": 2,
    "unrelated-makespan": 2,
}
ALL_OPTIONS = {
    "objective": {"tardiness": 1, "setup": 0.5, "makespan": 1},
    **{"max_weight": 10, "machine_kind": "speeds", "eligibility": 0.8, "release_range": 0.5},
    **{"setup_time": 20, "setup_spread": 0.8, "stop_kind": "cycle", "resumable": False},
}


def best_rule(instance: Instance) -> float:
    methods = METHODS["parallel_shop"].values()
    rules = [
        m for m in methods if not m.is_time_limited and not m.name.startswith(("random", "agent"))
    ]
    return min(solve(instance, rule).objective for rule in rules)


def on_a_set(name: str, folder: Path, every: int) -> list[object]:
    """A paper's suite is measured against the paper's own `search`, in the same time.

    The mean and worst gap leave out the instances whose best known value is 0.
    """
    members, seconds = list(SETS[name](folder))[::every], SECONDS.get(name, 1)
    found = [solve(member.instance, time_limit=seconds).objective for member in members]
    known = [
        solve(original, time_limit=seconds).objective if original else best_known
        for _, best_known, original in members
    ]
    rules = sum(best_rule(member.instance) for member in members)
    reached = sum(ours <= theirs + 1e-6 for ours, theirs in zip(found, known, strict=True))
    gaps = f"{rules / sum(known) - 1:.2%}", f"{sum(found) / sum(known) - 1:.4%}"
    each = [ours / theirs - 1 for ours, theirs in zip(found, known, strict=True) if theirs]
    spread = f"{np.mean(each):.2%}, {max(each):.2%}" if each else ""
    return [name, len(members), seconds, *gaps, spread, reached]


def against_cp_sat(count: int) -> Iterator[list[object]]:
    for seed in range(count):
        instance = sched_env.generate("parallel_shop", seed, **ALL_OPTIONS)
        ours, theirs = solve(instance, time_limit=1), solve(instance, "cp-sat", time_limit=30)
        yield [
            seed,
            f"{best_rule(instance):,.0f}",
            f"{ours.objective:,.0f}",
            f"{theirs.objective:,.0f}",
        ]


def at_scale(count: int) -> Iterator[list[object]]:
    for seed in range(count):
        settings = ALL_OPTIONS if seed == 0 else {}
        instance = sched_env.generate("parallel_shop", seed, num_jobs=10_000, **settings)
        result, rule = solve(instance, time_limit=1), best_rule(instance)
        yield [seed, f"{result.seconds:.3f}", f"{result.objective / (rule or 1) - (rule > 0):.3%}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--parts", default=",".join([*SECONDS, *PAPERS, "cp-sat", "scale"]))
    parser.add_argument("--every", type=int, default=1, help="take every K-th instance")
    options = parser.parse_args()
    parts = options.parts.split(",")
    if unknown := set(parts) - {*SETS, "cp-sat", "scale"}:
        parser.error(f"unknown part {unknown.pop()}")
    solve(sched_env.generate("parallel_shop"), iterations=1)
    if names := [name for name in parts if name in SETS]:
        header = ["set", "instances", "seconds", "best rule", "search"]
        header += ["its mean and worst gap", "at the best known"]
        rows = (on_a_set(name, options.folder, options.every) for name in names)
        print_table("Summed objective over summed best known", header, rows)
    if "cp-sat" in parts:
        header = ["seed", "best rule", "search, 1 s", "cp-sat, 30 s"]
        print_table("50 jobs, all options", header, against_cp_sat(max(5 // options.every, 1)))
    if "scale" in parts:
        header = ["seed", "seconds, of 1", "against the best rule"]
        print_table("10,000 jobs", header, at_scale(max(12 // options.every, 1)))


if __name__ == "__main__":
    main()
