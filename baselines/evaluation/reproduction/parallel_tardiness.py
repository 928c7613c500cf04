"""Feng, Chen and Qin's table and sensitivity figure, and the front that their objective weighs."""

import itertools
from collections.abc import Iterator

from baselines.evaluation.reports.table import Table, number, percent
from baselines.evaluation.reproduction.experiment import Experiment
from sched_env import from_dict

PRINTED = {
    10: (2.78, 0.21, 0.59),
    20: (12.37, 1.29, 2.44),
    30: (20.98, 3.47, 7.82),
    40: (55.21, 5.83, 12.53),
}
"""Table 2 by the number of jobs: the mean optimum, and the gaps of SA and BHG in per cent."""
MACHINES = (5, 10, 20)


def run(experiment: Experiment) -> Iterator[Table]:
    count, sizes = experiment.count(10, 2), (50, 100) if experiment.quick else (50, 100, 150, 200)
    experiment.cells = len(PRINTED) + len(sizes) * len(MACHINES) + 1
    yield _small(experiment, count)
    yield _sensitivity(experiment, count, sizes)
    yield _front(experiment, count)


def _small(experiment: Experiment, count: int) -> Table:
    rows, seconds = [], 0.5 if experiment.quick else 3
    methods = ["sa", "bhg", *experiment.our_heuristics]
    for jobs, (optimum, *printed) in PRINTED.items():
        instances = experiment.cell(count, num_jobs=jobs)
        exact = experiment.solve(instances, "oracle", 60)
        model = experiment.solve(instances, "position-mip", seconds)
        bounds = exact.column("lower_bound")
        gaps = [percent(experiment.solve(instances, x, 0.2).mean_gap(bounds)) for x in methods]
        gaps[:2] = [f"{gap} ({value}%)" for gap, value in zip(gaps, printed, strict=False)]
        optima = f"{number(bounds.mean())} ({optimum})"
        rows.append([str(jobs), optima, exact.proved(), model.proved(), *gaps])
    header = ["jobs", "optimum", "oracle proved", "position-mip proved", *methods]
    note = f"These are means of {count} instances with α = 0.25. Printed values are in brackets."
    limits = f"position-mip had {seconds} s, and search had 0.2 s."
    return Table("Table 2: five machines", header, rows, [note, limits])


def _sensitivity(experiment: Experiment, count: int, sizes: tuple[int, ...]) -> Table:
    rows, lines = [], {f"{machines} machines": list[float]() for machines in MACHINES}
    methods = ["sa", *experiment.our_heuristics]
    for jobs, machines in itertools.product(sizes, MACHINES):
        instances = experiment.cell(count, num_jobs=jobs, num_machines=machines)
        bounds = experiment.solve(instances, "oracle", 60).column("lower_bound")
        found = {method: experiment.solve(instances, method, 0.2) for method in methods}
        lines[f"{machines} machines"].append(found["sa"].column().mean())
        gaps = [percent(runs.mean_gap(bounds)) for runs in found.values()]
        seconds = f"{found['sa'].column('seconds').mean():.3f}"
        rows.append([str(jobs), str(machines), number(bounds.mean()), seconds, *gaps])
    labels = "jobs", "mean objective of sa"
    experiment.plot("sensitivity", labels, sizes, lines, "Figure 2b: available machines")
    header = ["jobs", "machines", "optimum", "sa seconds", *methods]
    note = f"These are means of {count} instances. The gaps are to the oracle's bound."
    return Table("Figure 2: available machines", header, rows, [note])


def _front(experiment: Experiment, count: int) -> Table:
    instances, counts, rows = experiment.cell(count, num_jobs=40), range(3, 13), []
    lines = {x: list[float]() for x in ("oracle", "sa", "bhg", *experiment.our_heuristics)}
    for machines in counts:
        limited = [from_dict(x.to_dict() | {"machines": machines, "alpha": 1}) for x in instances]
        for method, line in lines.items():
            seconds = 60 if method == "oracle" else 0.05
            line.append(experiment.solve(limited, method, seconds).column().mean())
        rows.append([str(machines), *(number(line[-1]) for line in lines.values())])
    title = "Tardiness against machines, 40 jobs"
    experiment.plot("front", ("machines", "mean total tardiness"), counts, lines, title)
    note = f"A cell is the mean total tardiness of {count} instances. search had 0.05 s."
    return Table(title, ["machines", *lines], rows, [note])
