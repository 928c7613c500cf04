"""The four figures of the periodic maintenance paper."""

import itertools
from collections.abc import Iterator

import numpy as np

from baselines.evaluation.reports.table import Table, percent
from baselines.evaluation.reproduction.experiment import Experiment
from baselines.running.solving import lower_bound

RULES = ["wspt-jct", "wspt-mct", "wspt-bf", "ropt"]


def run(experiment: Experiment) -> Iterator[Table]:
    count, seconds = experiment.count(100, 1), 0.1 if experiment.quick else 0.5
    sizes = [100, 200, 400, 600] + ([] if experiment.quick else [800, 1000, 1500, 2000])
    sweeps = [("max_time", "pmax", [20, 40, 60, 80, 100]), ("num_jobs", "jobs", sizes)]
    experiment.cells, methods = 2 * (5 + len(sizes)), RULES + experiment.our_methods
    figures = enumerate(itertools.product((False, True), sweeps), 1)
    for figure, (equal, (setting, label, values)) in figures:
        rows, lines = [], {method: list[float]() for method in methods}
        for value in values:
            settings = {"num_jobs": 400, "weights_equal_times": equal, setting: value}
            instances = experiment.cell(count, **settings)
            found = {method: experiment.solve(instances, method, seconds) for method in methods}
            quick_bounds = list(map(lower_bound, instances))
            bounds = np.maximum(quick_bounds, found["oracle"].column("lower_bound"))
            for method, line in lines.items():
                line.append(100 * found[method].mean_gap(bounds))
            rows.append([str(value), *(percent(line[-1] / 100) for line in lines.values())])
        title = f"Figure {figure}: by {label}, {'w = p' if equal else 'w from 1 to 10'}"
        labels = label, "gap to our lower bound (%)"
        experiment.plot(f"figure{figure}", labels, values, lines, title)
        note = f"A cell is the mean gap to our lower bound on {count} instances."
        yield Table(title, [label, *methods], rows, [note, f"search and oracle had {seconds} s."])
