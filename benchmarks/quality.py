"""How good `oracle` and `search` are, on one core, with `cp-sat` at equal time beside them.

FOLDER holds the public sets `weighted_flow_shop/` (with best_known.csv) and `tanaka_araki/` (with
optima.csv); without it they are left out. Generated instances use seeds from 0, on which nothing
was tuned. All parts together take about 80 minutes.
"""

import argparse
import csv
import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import sched_env
from baselines import Result, solve
from benchmarks.report import print_table, use_cores
from sched_env import Instance, SchedEnvError
from sched_env.problems.flow_shop.taillard import TAILLARD

Rows = Iterator[list[Any]]
RIVAL_SECONDS = 5
RECORDS: list[list[Any]] = []
ORACLE_HEADER = [
    "instances",
    "limit (s)",
    "proved",
    "median (s)",
    "longest (s)",
    "widest gap to the bound",
]
SEARCH_HEADER = [
    "instances",
    "limit (s)",
    "reference",
    "mean gap",
    "worst",
    "matched or beaten",
]


def generated(problem: str, count: int, **grid: Any) -> list[Instance]:
    """`count` instances for each combination of settings, each from a seed of its own."""
    cells = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    return [sched_env.generate(problem, seed, **cell) for seed, cell in enumerate(cells * count)]


def public(
    folder: Path | None, name: str, table: str, suffix: str = ""
) -> dict[str, tuple[Instance, float]]:
    if folder is None:
        return {}
    _, *rows = csv.reader((folder / name / table).read_text().splitlines())
    return {
        key: (sched_env.load(folder / name / (key + suffix)), float(value)) for key, value in rows
    }


def oracle_row(
    label: str, instances: Sequence[Instance], limit: float
) -> tuple[list[Any], list[Result]]:
    results = [solve(instance, "oracle", time_limit=limit) for instance in instances]
    seconds, proved = [r.seconds for r in results], sum(r.status == "optimal" for r in results)
    widest = max(gap(r.objective, r.lower_bound or 0) for r in results)
    times = [f"{np.median(seconds):.3g}", f"{max(seconds):.3g}"]
    return [label, limit, f"{proved} of {len(results)}", *times, f"{widest:.2%}"], results


def gap(objective: float, reference: float) -> float:
    return objective / reference - 1 if reference else 0.0 if objective == 0 else np.inf


def search_row(
    label: str,
    instances: Sequence[Instance],
    limit: float,
    against: str,
    references: Sequence[float],
) -> list[Any]:
    results = [solve(instance, "search", time_limit=limit) for instance in instances]
    gaps = np.array([gap(r.objective, value) for r, value in zip(results, references, strict=True)])
    for result, value in zip(results, references, strict=True):
        instance = result.schedule.instance
        if instance.name in TAILLARD and result.objective < value:
            order = " ".join(map(str, dict.fromkeys(op.job for op in result.operations)))
            RECORDS.append([instance.name, int(value), int(result.objective), order])
    figures = [f"{gaps.mean():.3%}", f"{gaps.max():.3%}", f"{(gaps < 1e-12).sum()} of {len(gaps)}"]
    return [label, f"{limit:g}", against, *figures]


def periodic_maintenance(folder: Path | None) -> None:
    def oracles() -> Rows:
        for jobs, count in ((25, 10), (50, 2)):
            grid = {
                "num_jobs": [jobs],
                "max_time": [20, 40, 60, 80, 100],
                "weights_equal_times": [False],
            }
            yield oracle_row(
                f"{jobs} jobs, pmax 20 to 100", generated("periodic_maintenance", count, **grid), 60
            )[0]
        grid = {"num_jobs": [25], "max_time": [20, 60, 100], "weights_equal_times": [True]}
        yield oracle_row(
            "25 jobs, w = p, pmax 20 to 100", generated("periodic_maintenance", 2, **grid), 60
        )[0]
        yield oracle_row(
            "400 jobs, pmax 100", generated("periodic_maintenance", 3, num_jobs=[400]), 60
        )[0]

    def searches() -> Rows:
        for jobs, count, limit in ((100, 30, 1), (400, 10, 5)):
            instances = generated("periodic_maintenance", count, num_jobs=[jobs])
            ropt = [solve(instance, "ropt").objective for instance in instances]
            yield search_row(f"{jobs} jobs", instances, limit, "ropt", ropt)

    print_table("Periodic maintenance: oracle", ORACLE_HEADER, oracles())
    print_table("Periodic maintenance: search", SEARCH_HEADER, searches())


def unavailability(folder: Path | None) -> None:
    grid = {"max_time": [20, 100, 300, 500], "alpha": [0.2, 0.3, 0.4]}

    def oracles() -> Rows:
        for machines, count in ((2, 100), (3, 100), (10, 5)):
            sizes = {"num_machines": [machines], "num_jobs": [10, 20, 40, 60, 80, 100]}
            yield oracle_row(
                f"the paper's grid, m = {machines}",
                generated("unavailability", count, **sizes, **grid),
                2,
            )[0]

    def searches() -> Rows:
        for jobs, count, limit in ((100, 10, 0.1), (10_000, 1, 1)):
            instances = generated(
                "unavailability", count, num_machines=[2, 3], num_jobs=[jobs], **grid
            )
            bounds = [solve(instance, "oracle").lower_bound or 0 for instance in instances]
            yield search_row(f"{jobs:,} jobs", instances, limit, "oracle's bound", bounds)

    print_table("Unavailability: oracle", ORACLE_HEADER, oracles())
    print_table("Unavailability: search", SEARCH_HEADER, searches())


def flow_shop_oracle(folder: Path | None) -> None:
    def oracles() -> Rows:
        for first, last, limit in ((1, 10, 30), (11, 20, 120), (21, 30, 30)):
            instances = [sched_env.load(f"ta{number:03}") for number in range(first, last + 1)]
            yield oracle_row(f"ta{first:03} to ta{last:03}", instances, limit)[0]

    print_table("Flow shop: oracle", ORACLE_HEADER, oracles())


def flow_shop_search(folder: Path | None) -> None:
    cases = [
        ("Taillard", sched_env.load(name), record.best_known * 1.0)
        for name, record in TAILLARD.items()
    ]
    cases += [
        ("weighted", *case)
        for case in public(folder, "weighted_flow_shop", "best_known.csv").values()
    ]

    def searches() -> Rows:
        for (kind, jobs, machines), group in itertools.groupby(
            cases, lambda c: (c[0], c[1].num_jobs, c[1].num_machines)
        ):
            _, instances, references = zip(*group, strict=True)
            yield search_row(
                f"{kind} {jobs}×{machines}",
                instances,
                jobs * machines / 100,
                "best known",
                references,
            )

    print_table("Flow shop: search", SEARCH_HEADER, searches())
    print_table("Better than the best known", ["instance", "best known", "found", "order"], RECORDS)


def parallel_tardiness(folder: Path | None) -> None:
    small = generated("parallel_tardiness", 10, num_jobs=[10, 20, 30, 40])
    large = generated(
        "parallel_tardiness", 10, num_machines=[5, 10, 20], num_jobs=[50, 100, 150, 200]
    )
    sets = {"the paper's design, 10 to 40 jobs": small, "the paper's design, 50 to 200 jobs": large}
    published = public(folder, "tanaka_araki", "optima.csv", ".dat").values()
    sets |= {"Tanaka-Araki": [instance for instance, _ in published]} if published else {}
    bounds: dict[str, list[float]] = {}

    def oracles() -> Rows:
        for label, instances in sets.items():
            row, results = oracle_row(label, instances, 60)
            bounds[label] = [result.lower_bound or 0 for result in results]
            yield row

    print_table("Parallel tardiness: oracle", ORACLE_HEADER, oracles())
    if published:
        optima = [optimum for _, optimum in published]
        print(
            "\nTanaka-Araki bounds that equal the published optimum: "
            f"{np.equal(bounds['Tanaka-Araki'], optima).sum()}"
        )
        bounds["Tanaka-Araki"] = optima
    rows = (search_row(label, sets[label], 1, "optimum", bounds[label]) for label in sets)
    print_table("Parallel tardiness: search", SEARCH_HEADER, rows)


def cp_sat(folder: Path | None) -> None:
    """A few instances of each problem, with the same limit for `oracle` and `cp-sat`."""
    choice = {"num_machines": [10], "tardiness_factor": [0.2], "due_date_range": [0.6]}
    sets = {
        "periodic maintenance, 25 jobs": generated("periodic_maintenance", 2, num_jobs=[25]),
        "periodic maintenance, 100 jobs": generated("periodic_maintenance", 2, num_jobs=[100]),
        "unavailability, 20 jobs": generated("unavailability", 2, num_jobs=[20]),
        "unavailability, 100 jobs": generated("unavailability", 2, num_jobs=[100]),
        "ta001 and ta011": [sched_env.load("ta001"), sched_env.load("ta011")],
        "ta031 and ta041": [sched_env.load("ta031"), sched_env.load("ta041")],
        "parallel tardiness, 40 jobs": generated("parallel_tardiness", 2, num_jobs=[40]),
        "the same, loose due dates": generated("parallel_tardiness", 2, num_jobs=[40], **choice),
    }

    def rows() -> Rows:
        for label, instances in sets.items():
            ours = [solve(instance, "oracle", time_limit=RIVAL_SECONDS) for instance in instances]
            row: list[Any] = [label]
            for method in ("oracle", "cp-sat"):
                try:
                    results = (
                        ours
                        if method == "oracle"
                        else [solve(i, method, time_limit=RIVAL_SECONDS) for i in instances]
                    )
                except SchedEnvError as error:
                    row += [error, "", ""]
                    continue
                pairs = list(zip(results, ours, strict=True))
                excess = np.mean([gap(r.objective, best.objective) for r, best in pairs])
                reach = np.mean([(r.lower_bound or 0) / best.objective for r, best in pairs])
                row += [
                    f"{excess:.2%}",
                    f"{reach:.1%}",
                    f"{np.mean([r.seconds for r in results]):.2f}",
                ]
            yield [label, *row[2:]]

    header = [
        "instances",
        "oracle's bound",
        "seconds",
        "cp-sat's schedule",
        "cp-sat's bound",
        "seconds",
    ]
    print_table(f"At equal time, {RIVAL_SECONDS} s, against the oracle's schedule", header, rows())


PARTS: dict[str, Callable[[Path | None], None]] = {
    part.__name__: part
    for part in (
        periodic_maintenance,
        unavailability,
        flow_shop_oracle,
        flow_shop_search,
        parallel_tardiness,
        cp_sat,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    options = parser.parse_args()
    use_cores(1)
    for part in options.parts:
        PARTS[part](options.folder)


if __name__ == "__main__":
    main()
