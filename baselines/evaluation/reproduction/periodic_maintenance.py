"""The four figures of the periodic maintenance paper."""

from collections.abc import Iterator

import numpy as np

from baselines.evaluation.reports.table import Table, percent
from baselines.evaluation.reproduction.experiment import Experiment, column, mean_gap, ours, results
from baselines.running.solving import lower_bound

PROBLEM = "periodic_maintenance"
RULES = ["wspt-jct", "wspt-mct", "wspt-bf", "ropt"]


def run(experiment: Experiment) -> Iterator[Table]:
    count, seconds = experiment.count(100, 1), 0.1 if experiment.quick else 0.5
    sizes = (
        [100, 200, 400, 600] if experiment.quick else [100, 200, 400, 600, 800, 1000, 1500, 2000]
    )
    sweeps = [("max_time", "pmax", [20, 40, 60, 80, 100]), ("num_jobs", "jobs", sizes)]
    experiment.expect(2 * (5 + len(sizes)))
    methods, figure = RULES + ours(PROBLEM), 0
    for equal in (False, True):
        for setting, label, values in sweeps:
            gaps: dict[str, list[float]] = {method: [] for method in methods}
            for value in values:
                settings = {"num_jobs": 400, "weights_equal_times": equal, setting: value}
                instances = experiment.cell(PROBLEM, count, **settings)
                found = {method: results(instances, method, seconds) for method in methods}
                bounds = np.maximum(
                    list(map(lower_bound, instances)), column(found["oracle"], "lower_bound")
                )
                for method in methods:
                    gaps[method].append(mean_gap(found[method], bounds))
            figure += 1
            title = f"Figure {figure}: by {label}, {'w = p' if equal else 'w from 1 to 10'}"
            lines = {method: [100 * gap for gap in gaps[method]] for method in methods}
            experiment.plot(
                f"figure{figure}", (label, "gap to our lower bound (%)"), values, lines, title
            )
            rows = [
                [str(value), *(percent(gaps[method][place]) for method in methods)]
                for place, value in enumerate(values)
            ]
            note = (
                f"Mean gap to our lower bound, on {count} instances a row; search "
                f"and oracle had {seconds} s."
            )
            yield Table(title, [label, *methods], rows, [note])
