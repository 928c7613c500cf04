"""The sets that the parallel shop's methods are measured on, with their best known values."""

import csv
import dataclasses
import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import sched_env
from baselines import solve
from baselines.evaluation.cases import BOUND
from baselines.evaluation.suites import suite_named
from sched_env import Instance
from sched_env.files.loading import load_all


class Member(NamedTuple):
    instance: Instance
    best_known: float
    original: Instance | None = None
    """The paper's instance that it was converted from."""


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


@functools.cache
def _or_library(folder: Path, jobs: int) -> list[Any]:
    return load_all(folder / "weighted_tardiness" / f"wt{jobs}.txt")


def _one_machine(jobs: int, values: str, folder: Path) -> Iterator[Member]:
    listed = (folder / "weighted_tardiness" / values).read_text().split()
    instances = _or_library(folder, jobs)
    return map(Member, instances, map(float, listed[: len(instances)]))


def _several_machines(folder: Path) -> Iterator[Member]:
    for row in _rows(folder / "weighted_tardiness" / "parallel.csv"):
        if (jobs := int(row["jobs"])) in (40, 100):
            alone, machines = (
                _or_library(folder, jobs)[int(row["instance"]) - 1],
                int(row["machines"]),
            )
            due_dates = [due // machines for due in alone.due_dates]
            instance = dataclasses.replace(alone, machines=machines, due_dates=due_dates)
            yield Member(instance, float(row["best_known"]))


def _files(name: str, key: str, suffix: str, folder: Path) -> Iterator[Member]:
    for row in _rows(folder / name / "optima.csv"):
        if (path := folder / name / f"{row[key]}{suffix}").exists():
            yield Member(sched_env.load(path), float(row["optimum"]))


def _unrelated_makespan(folder: Path) -> Iterator[Member]:
    """These files look like flow shops, so `sched_env.load` would take them for such."""
    for row in _rows(folder / "unrelated_makespan" / "values.csv"):
        text = (folder / "unrelated_makespan" / row["file"]).read_text()
        jobs, machines, *times = map(int, text.split())
        shop = {"problem": "parallel_shop", "machines": machines, "objective": "makespan"}
        rows = np.reshape(times, (jobs, machines))
        instance = sched_env.from_dict(shop | {"processing_times": rows})
        yield Member(instance, float(row["best_known"]))


def _converted(problem: str, folder: Path) -> Iterator[Member]:
    suite = suite_named(f"{problem}-v1")
    for case in map(suite.case, range(suite.size)):
        if (original := case.make()).num_jobs <= 100:
            best = case.reference
            if best is None or case.reference_kind == BOUND:
                best = solve(original, iterations=2_000).objective
            yield Member(sched_env.to_parallel_shop(original), best, original)


PAPERS = ("periodic_maintenance", "unavailability", "parallel_tardiness")
SETS: dict[str, Callable[[Path], Iterator[Member]]] = {
    "wt40": functools.partial(_one_machine, 40, "wtopt40.txt"),
    "wt100": functools.partial(_one_machine, 100, "wtbest100b.txt"),
    "wt-parallel": _several_machines,
    "setups": functools.partial(_files, "setups", "file", ""),
    "unrelated": functools.partial(_files, "unrelated", "name", ".txt"),
    "unrelated-makespan": _unrelated_makespan,
    **{problem: functools.partial(_converted, problem) for problem in PAPERS},
}
"""Each takes the folder of the public files. For a suite's bound, its `search` stands in."""
