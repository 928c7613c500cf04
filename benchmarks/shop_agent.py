"""The shipped agents of the parallel shop and of the flow shop's makespan, against the rules."""

import argparse
import dataclasses
import statistics
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import agents
import sched_env
from baselines import solve
from baselines.running.method import Method
from benchmarks.report import print_table, use_cores
from benchmarks.shop_sets import SETS
from sched_env import Instance
from sched_env.problems.flow_shop.taillard import TAILLARD, taillard

RULES = ("wspt", "spt", "lpt", "edd", "fifo", "cr", "mdd", "atcs", "wspt-bf")
PLAIN: dict[str, Any] = {
    "machine_kind": "identical",
    "eligibility": 1,
    "setup_time": 0,
    "stop_kind": "none",
}
SPREAD = PLAIN | {"objective": "tardiness", "release_range": 0, "due_date_range": 1}
LARGE: dict[str, dict[str, Any]] = {
    "spread due dates, loose": SPREAD | {"num_machines": 10, "tardiness_factor": 0.45},
    "spread due dates, tight": SPREAD | {"num_machines": 10, "tardiness_factor": 0.7},
    "spread due dates, one machine": SPREAD | {"num_machines": 1, "tardiness_factor": 0.55},
    "releases, flow time": PLAIN | {"objective": "flow", "release_range": 1},
    "all options, tardiness": {"objective": "tardiness"},
    "all options, makespan": {"objective": "makespan"},
}


def total(instances: Sequence[Instance], method: str | Method) -> float:
    return sum(solve(instance, method).objective for instance in instances)


def best_rule(instances: Sequence[Instance]) -> tuple[float, str]:
    has_due_dates = all(vars(instance)["due_dates"] for instance in instances)
    rules = [rule for rule in RULES if has_due_dates or rule not in ("edd", "mdd")]
    return min((total(instances, rule), rule) for rule in rules)


def set_rows(folder: Path, names: Sequence[str], agent: str | Method) -> Iterator[list[object]]:
    for name in names:
        members = list(SETS[name](folder))
        instances, best = [m.instance for m in members], sum(m.best_known for m in members)
        (by_rule, rule), by_agent = best_rule(instances), total(instances, agent)
        sums = (f"{value:,.0f} ({value / best - 1:+.2%})" for value in (by_rule, by_agent))
        closed = (by_rule - by_agent) / (by_rule - best)
        yield [name, len(members), rule, *sums, f"{best:,.0f}", f"{closed:.0%}"]


def large_rows(agent: str | Method) -> Iterator[list[object]]:
    for name, settings in LARGE.items():
        instances = [
            sched_env.generate("parallel_shop", seed, num_jobs=5_000, **settings)
            for seed in range(3)
        ]
        by_rule, rule = best_rule(instances)
        by_agent = total(instances, agent)
        gap = f" ({by_agent / by_rule - 1:+.2%})" if by_rule else ""
        yield [name, rule, f"{by_rule:,.0f}", f"{by_agent:,.0f}{gap}"]


def makespan_rows(count: int) -> Iterator[list[object]]:
    names = list(TAILLARD)
    for first in range(0, len(names), 10):
        gaps: dict[str, list[float]] = {method: [] for method in ("neh", "agent", "agent-beam")}
        for name in names[first : first + count]:
            instance = dataclasses.replace(taillard(name), objective="makespan")
            for method, found in gaps.items():
                found.append(solve(instance, method).objective / TAILLARD[name].best_makespan - 1)
        size = f"{instance.num_jobs} × {instance.num_machines}"
        yield [size, *(f"{statistics.mean(found):.2%}" for found in gaps.values())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of the public benchmark files")
    choices = [*SETS, "large", "makespan"]
    parser.add_argument("--sets", nargs="+", choices=choices, default=choices)
    parser.add_argument("--checkpoint", help="for the parallel shop, in place of the shipped agent")
    parser.add_argument(
        "--count", type=int, choices=range(1, 11), default=10, help="of each of Taillard's sizes"
    )
    options = parser.parse_args()
    use_cores(1)
    agent = agents.load(options.checkpoint) if options.checkpoint else "agent"
    if names := [name for name in options.sets if name in SETS]:
        header = ["set", "instances", "best rule", "its sum", "agent", "best known", "gap closed"]
        print_table("The greedy agent", header, set_rows(options.folder, names, agent))
    if "large" in options.sets:
        header = ["three instances of 5,000 jobs", "best rule", "its sum", "agent"]
        print_table("Far from the training set", header, large_rows(agent))
    if "makespan" in options.sets:
        header = ["jobs × machines", "neh", "agent", "agent-beam"]
        print_table(
            "Taillard's makespans: mean gap to the best known", header, makespan_rows(options.count)
        )


if __name__ == "__main__":
    main()
