"""Fixed test suites with reference values. A suite never changes; a new one gets a new version."""

import csv
import functools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from baselines.evaluation.cases import BEST_KNOWN, PROVED, Case, Cases, listed
from sched_env import SchedEnvError, generate
from sched_env.core.errors import unknown
from sched_env.problems.flow_shop.taillard import TAILLARD, taillard

REFERENCES = Path(__file__).with_name("references.csv")
_FIRST_SEED, _PER_SETTING = 100_000, 10
_TAILLARD_PROVED = 20
_REAL_CHOICE = {"num_machines": 10, "tardiness_factor": 0.2, "due_date_range": 0.6}

GENERATED: dict[str, list[dict[str, Any]]] = {
    "periodic_maintenance-v1": [{"num_jobs": jobs} for jobs in (25, 50, 100, 400)],
    "unavailability-v1": [
        {"num_jobs": jobs, "num_machines": machines}
        for jobs in (20, 100, 1000)
        for machines in (2, 3)
    ],
    "flow_shop-v1": [
        {"num_jobs": jobs, "num_machines": machines}
        for jobs, machines in ((12, 5), (20, 10), (50, 10), (100, 20))
    ],
    "parallel_tardiness-v1": [
        {"num_jobs": 30},
        {"num_jobs": 40, **_REAL_CHOICE},
        {"num_jobs": 100, "num_machines": 10},
        {"num_jobs": 200, "num_machines": 20},
    ],
    "group_deterioration-v1": [
        {"num_jobs": jobs, "objective": objective}
        for jobs in (20, 100, 1000)
        for objective in ("completion", "waiting")
    ],
}
SUITES = [*GENERATED, "taillard"]


def members(suite: str) -> list[tuple[int, Case]]:
    """Each case of a generated suite, without its reference, beside its number of jobs."""
    problem, found = suite.rpartition("-")[0], []
    for number in range(len(GENERATED[suite]) * _PER_SETTING):
        settings = GENERATED[suite][number // _PER_SETTING]
        make = functools.partial(generate, problem, _FIRST_SEED + number, **settings)
        found.append((settings["num_jobs"], Case(f"{suite}-{number:02}", make)))
    return found


def _with_references(suite: str) -> list[tuple[int, Case]]:
    if suite == "taillard":
        return [
            (
                record.jobs,
                Case(
                    name,
                    functools.partial(taillard, name),
                    record.best_known,
                    PROVED if place < _TAILLARD_PROVED else BEST_KNOWN,
                ),
            )
            for place, (name, record) in enumerate(TAILLARD.items())
        ]
    rows = {row["instance"]: row for row in csv.DictReader(REFERENCES.read_text().splitlines())}
    return [
        (
            jobs,
            case._replace(
                reference=float(rows[case.name]["value"]), reference_kind=rows[case.name]["kind"]
            ),
        )
        for jobs, case in members(suite)
    ]


def suite_named(suite: str, sizes: Sequence[int] | None = None, count: int | None = None) -> Cases:
    """The suite, or only these sizes of it, or only the first `count` of each size."""
    if suite not in SUITES:
        raise unknown("suite", suite, SUITES)
    by_size: dict[int, list[Case]] = {}
    for jobs, case in _with_references(suite):
        by_size.setdefault(jobs, []).append(case)
    if not set(sizes or ()) <= set(by_size):
        raise SchedEnvError(
            f"the suite {suite} has instances of {', '.join(map(str, by_size))} jobs"
        )
    sizes = sorted(set(sizes or by_size))
    cases = [case for size in sizes for case in by_size[size][:count]]
    problem = "flow_shop" if suite == "taillard" else suite.rpartition("-")[0]
    title = f"suite {suite}, {', '.join(map(str, sizes))} jobs"
    return listed(problem, title, cases, {"suite": suite, "sizes": sizes, "count": count})


def demo() -> list[Cases]:
    """A few instances of each problem, all with a known reference."""
    return [
        suite_named("periodic_maintenance-v1", [25], 4),
        suite_named("unavailability-v1", [20], 4),
        suite_named("taillard", [20, 50], 2),
        suite_named("parallel_tardiness-v1", [30], 4),
        suite_named("group_deterioration-v1", [20], 4),
    ]
