"""Feng, Chen and Qin's table and sensitivity figure, and the front that their objective weighs."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from baselines.evaluation.reports.table import Table, number, percent
from baselines.evaluation.reproduction.experiment import (
    Experiment,
    column,
    mean_gap,
    our_heuristics,
    proved,
    results,
)

PROBLEM = "parallel_tardiness"
PRINTED = {
    10: (2.78, 0.21, 0.59),
    20: (12.37, 1.29, 2.44),
    30: (20.98, 3.47, 7.82),
    40: (55.21, 5.83, 12.53),
}
"""Table 2, by jobs: the mean optimum, and the gaps in per cent of SA and of BHG."""
MACHINES = (5, 10, 20)


def run(experiment: Experiment) -> Iterator[Table]:
    count, sizes = experiment.count(10, 2), (50, 100) if experiment.quick else (50, 100, 150, 200)
    experiment.expect(len(PRINTED) + len(sizes) * len(MACHINES) + 1)
    heuristics = our_heuristics(PROBLEM)
    yield _small(experiment, count, heuristics)
    yield _sensitivity(experiment, count, sizes, heuristics)
    yield _front(experiment, count, heuristics)


def _small(experiment: Experiment, count: int, heuristics: list[str]) -> Table:
    rows, seconds = [], 0.5 if experiment.quick else 3
    for jobs, (optimum, *printed) in PRINTED.items():
        instances = experiment.cell(PROBLEM, count, num_jobs=jobs)
        exact, model = results(instances, "oracle", 60), results(instances, "position-mip", seconds)
        bounds = column(exact, "lower_bound")
        gaps = [
            percent(mean_gap(results(instances, method, 0.2), bounds))
            for method in ("sa", "bhg", *heuristics)
        ]
        gaps[:2] = [f"{gap} ({value}%)" for gap, value in zip(gaps, printed, strict=False)]
        rows.append(
            [str(jobs), f"{number(bounds.mean())} ({optimum})", proved(exact), proved(model), *gaps]
        )
    header = ["jobs", "optimum", "oracle proved", "position-mip proved", "sa", "bhg", *heuristics]
    note = (
        f"Means of {count} instances, α = 0.25, printed values in brackets. position-mip "
        f"had {seconds} s and search 0.2 s."
    )
    return Table("Table 2: five machines", header, rows, [note])


def _sensitivity(
    experiment: Experiment, count: int, sizes: tuple[int, ...], heuristics: list[str]
) -> Table:
    rows, lines = [], {f"{machines} machines": list[float]() for machines in MACHINES}
    for jobs in sizes:
        for machines in MACHINES:
            instances = experiment.cell(PROBLEM, count, num_jobs=jobs, num_machines=machines)
            bounds, annealed = (
                column(results(instances, "oracle", 60), "lower_bound"),
                results(instances, "sa", 0),
            )
            lines[f"{machines} machines"].append(column(annealed).mean())
            others = [results(instances, method, 0.2) for method in heuristics]
            gaps = [percent(mean_gap(found, bounds)) for found in (annealed, *others)]
            seconds = f"{column(annealed, 'seconds').mean():.3f}"
            rows.append([str(jobs), str(machines), number(bounds.mean()), seconds, *gaps])
    experiment.plot(
        "sensitivity",
        ("jobs", "mean objective of sa"),
        sizes,
        lines,
        "Figure 2b: available machines",
    )
    header = ["jobs", "machines", "optimum", "sa seconds", "sa", *heuristics]
    return Table(
        "Figure 2: available machines",
        header,
        rows,
        [f"Means of {count} instances, and gaps to the oracle's bound."],
    )


def _front(experiment: Experiment, count: int, heuristics: list[str]) -> Table:
    instances: list[Any] = experiment.cell(PROBLEM, count, num_jobs=40)
    counts, lines = (
        range(3, 13),
        {method: list[float]() for method in ("oracle", "sa", "bhg", *heuristics)},
    )
    for machines in counts:
        limited = [
            dataclasses.replace(instance, machines=machines, alpha=1) for instance in instances
        ]
        for method, line in lines.items():
            line.append(column(results(limited, method, 60 if method == "oracle" else 0.05)).mean())
    title = "Tardiness against machines, 40 jobs"
    experiment.plot("front", ("machines", "mean total tardiness"), counts, lines, title)
    rows = [
        [str(machines), *(number(line[place]) for line in lines.values())]
        for place, machines in enumerate(counts)
    ]
    return Table(
        title,
        ["machines", *lines],
        rows,
        [f"Mean total tardiness of {count} instances; search had 0.05 s."],
    )
