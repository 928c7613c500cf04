"""Fixed test suites with reference values. A suite never changes; a new one gets a new version."""

import csv
import functools
from collections.abc import Iterator, Sequence
from pathlib import Path

from baselines.evaluation.cases import BEST_KNOWN, PROVED, Case, Cases, Origin, generated, listed
from sched_env import SchedEnvError
from sched_env.core.errors import unknown
from sched_env.problems.flow_shop.taillard import TAILLARD, taillard
from sched_env.problems.job_shop.taillard import TAILLARD as JOB_SHOPS
from sched_env.problems.job_shop.taillard import taillard as job_shop

REFERENCES = Path(__file__).with_name("references.csv")
_FIRST_SEED, _PER_SETTING, _PER_ONLINE_SETTING = 100_000, 10, 30
_TAILLARD_PROVED = 20
_REAL_CHOICE = {"num_machines": 10, "tardiness_factor": 0.2, "due_date_range": 0.6}
_PLAIN = {
    "max_weight": 10,
    "machine_kind": "identical",
    "eligibility": 1,
    "setup_time": 0,
    "setup_spread": 0,
    "stop_kind": "none",
    "release_range": 0,
    "tardiness_factor": 0.6,
}
_STEADY: dict[str, object] = {"num_jobs": 7000, "warmup_jobs": 1000, "trailing_jobs": 1000}
_FLOW_TIME, _FLEXIBLE = {"objective": "flow", "max_weight": 1}, {"max_alternatives": 3}

GENERATED: dict[str, list[dict[str, object]]] = {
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
    "parallel_shop-v1": [
        {"num_jobs": 12},
        {"num_jobs": 50},
        {**_PLAIN, "num_jobs": 50, "num_machines": 1, "objective": "tardiness"},
        {**_PLAIN, "num_jobs": 60, "objective": "tardiness", "setup_time": 20},
        {**_PLAIN, "num_jobs": 100, "num_machines": 5, "objective": "makespan"}
        | {"machine_kind": "unrelated"},
    ],
}
ONLINE: dict[str, dict[str, dict[str, object]]] = {
    "dynamic_shop-v1": {
        "reference shop": {},
        "load 0.6": {"load": 0.6},
        "load 0.9": {"load": 0.9},
        "no noise": {"noise": 0},
        "noise 0.6": {"noise": 0.6},
        "no breakdowns": {"mttr": 0},
        "long breakdowns": {"mttr": 150},
        "10 machines": {"num_machines": 10},
        "50 jobs": {"num_jobs": 50},
        "2000 jobs": {"num_jobs": 2000},
    },
    "dynamic_job_shop-v1": {
        "reference shop": _STEADY,
        "load 0.95": _STEADY | {"load": 0.95},
        "due factor 1.5": _STEADY | {"due_factor": 1.5},
        "load 0.95 and due factor 1.5": _STEADY | {"load": 0.95, "due_factor": 1.5},
        "flow time": _STEADY | _FLOW_TIME,
        "flow time at load 0.95": _STEADY | _FLOW_TIME | {"load": 0.95},
        "flexible": _STEADY | _FLEXIBLE | {"due_factor": 1.5},
        "flexible with flow time": _STEADY | _FLEXIBLE | _FLOW_TIME,
        "breakdowns": _STEADY | {"mtbf": 1000, "mttr": 50},
    },
}
"""Each setting makes a table of its own, whose reference is the baseline."""
_METHODS = {
    "dynamic_job_shop-v1": (
        *("fifo", "edd", "cr", "wspt", "2pt-winq-npt"),
        *("covert", "atc", "composite", "agent"),
    )
}
"""The default methods, where scenarios are too long for `random` and for hindsight."""
_TAILLARD_OBJECTIVES = {"taillard": "completion", "taillard-makespan": "makespan"}
_TAILLARD_JOB_SHOPS = "taillard-job_shop"
SUITES = [*GENERATED, *ONLINE, *_TAILLARD_OBJECTIVES, _TAILLARD_JOB_SHOPS]


def _problem_of(suite: str) -> str:
    if suite == _TAILLARD_JOB_SHOPS:
        return "job_shop"
    return "flow_shop" if suite in _TAILLARD_OBJECTIVES else suite.rpartition("-")[0]


def members(suite: str) -> list[tuple[int, Case]]:
    """Return each case of a generated suite, without its reference, after its number of jobs."""
    origins, found = [Origin(_problem_of(suite), each) for each in GENERATED[suite]], []
    for number in range(len(origins) * _PER_SETTING):
        origin = origins[number // _PER_SETTING]
        case = origin.case(f"{suite}-{number:02}", _FIRST_SEED + number)
        found.append((origin.sizes["jobs"], case))
    return found


def _with_references(suite: str) -> Iterator[tuple[int, Case]]:
    if objective := _TAILLARD_OBJECTIVES.get(suite):
        for place, (name, record) in enumerate(TAILLARD.items()):
            best = record.best_makespan if objective == "makespan" else record.best_known
            kind = PROVED if place < _TAILLARD_PROVED else BEST_KNOWN
            yield record.jobs, Case(name, functools.partial(taillard, name, objective), best, kind)
        return
    if suite == _TAILLARD_JOB_SHOPS:
        for name, shop in JOB_SHOPS.items():
            kind = PROVED if shop.lower_bound == shop.best_known else BEST_KNOWN
            make = functools.partial(job_shop, name)
            yield shop.jobs, Case(name, make, shop.best_known, kind)
        return
    rows = {row["instance"]: row for row in csv.DictReader(REFERENCES.read_text().splitlines())}
    for jobs, case in members(suite):
        row = rows[case.name]
        yield jobs, case._replace(reference=float(row["value"]), reference_kind=row["kind"])


def tables_of(suite: str, sizes: Sequence[object] = (), count: int | None = None) -> list[Cases]:
    """Return the suite's tables, or their cases of these sizes, or the first `count` per size."""
    if suite not in SUITES:
        raise unknown("suite", suite, SUITES)
    if suite in ONLINE:
        return _online_tables(suite, sizes, count)
    return [suite_named(suite, sizes, count)]


def suite_named(suite: str, sizes: Sequence[object] = (), count: int | None = None) -> Cases:
    """Return the one table of a suite that has reference values."""
    by_size: dict[int, list[Case]] = {}
    for jobs, case in _with_references(suite):
        by_size.setdefault(jobs, []).append(case)
    chosen = _chosen_sizes(suite, sizes, list(by_size))
    cases = [case for size in chosen for case in by_size[size][:count]]
    title = f"suite {suite}, {', '.join(map(str, chosen))} jobs"
    identity = {"suite": suite, "sizes": chosen, "count": count}
    table = listed(_problem_of(suite), title, cases, identity)
    return table._replace(baseline="neh" if suite == "taillard-makespan" else None)


def _chosen_sizes(suite: str, wanted: Sequence[object], sizes: Sequence[int]) -> list[int]:
    if not set(wanted) <= set(sizes):
        listing = ", ".join(map(str, sorted(set(sizes))))
        raise SchedEnvError(f"the suite {suite} has instances of {listing} jobs only")
    return sorted({size for size in sizes if size in wanted or not wanted})


def _online_tables(suite: str, sizes: Sequence[object], count: int | None) -> list[Cases]:
    """Return one table per setting. They share their seeds, so that luck matters less."""
    problem, tables = _problem_of(suite), []
    origins = {name: Origin(problem, settings) for name, settings in ONLINE[suite].items()}
    sizes = _chosen_sizes(suite, sizes, [origin.sizes["jobs"] for origin in origins.values()])
    for name, origin in origins.items():
        cases = [
            origin.case(f"{suite}-{name.replace(' ', '-')}-{number:02}", _FIRST_SEED + number)
            for number in range(_PER_ONLINE_SETTING)[:count]
        ]
        identity = {"suite": suite, "setting": name, "count": count}
        if origin.sizes["jobs"] in sizes:
            table = listed(problem, f"suite {suite}, {name}", cases, identity)
            tables.append(table._replace(settings=origin.settings, methods=_METHODS.get(suite)))
    return tables


def demo() -> list[Cases]:
    """Return a few instances of each problem. It has few methods, since each must be compiled."""
    tables = [
        tables_of(suite, sizes, count)[0]._replace(methods=methods.split())
        for suite, sizes, count, methods in (
            ("periodic_maintenance-v1", [25], 4, "wspt ropt agent"),
            ("unavailability-v1", [20], 4, "spt spt-swap agent"),
            ("taillard", [20, 50], 2, "wspt lr agent"),
            ("parallel_tardiness-v1", [30], 4, "edd mdd agent"),
            ("group_deterioration-v1", [20], 4, "wspt group-index agent"),
            ("parallel_shop-v1", [50], 4, "atcs agent search"),
            ("dynamic_shop-v1", [200], 12, "fifo wspt atcs family-atc agent search"),
            (_TAILLARD_JOB_SHOPS, [15], 4, "spt mwkr agent"),
        )
    ]
    with_routes = generated("dynamic_job_shop", 4, _FIRST_SEED, {})  # The suite's are too long.
    return [*tables, with_routes._replace(methods=["wspt", "composite", "agent"])]
