"""Lin's table of how often the upper bound fills the time before the window."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from baselines.evaluation.reports.table import Table, percent
from baselines.evaluation.reproduction.experiment import (
    Experiment,
    column,
    mean_gap,
    ours,
    proved,
    results,
)
from baselines.running.result import Result

PROBLEM = "unavailability"
SIZES, LONGEST = (10, 20, 40, 60, 80, 100), (20, 100, 300, 500)

PRINTED = {
    0.2: [
        (65, 20, 11, 6),
        (97, 68, 46, 27),
        (100, 99, 98, 89),
        (100, 100, 99, 100),
        (100,) * 4,
        (100,) * 4,
    ],
    0.3: [
        (69, 45, 10, 11),
        (100, 79, 60, 50),
        (100, 100, 98, 98),
        (100,) * 4,
        (100, 100, 100, 99),
        (100,) * 4,
    ],
    0.4: [
        (71, 74, 13, 7),
        (100, 85, 80, 58),
        (100, 99, 100, 99),
        (100,) * 4,
        (100,) * 4,
        (100,) * 4,
    ],
}
"""Table 2 (three machines), by α, size and longest time. The two-machine table is lost."""


def _fills(result: Result) -> bool:
    instance: Any = result.schedule.instance
    return any(op.machine == 0 and op.end == instance.window[0] for op in result.operations)


def run(experiment: Experiment) -> Iterator[Table]:
    count = experiment.count(100, 5)
    methods = ["spt-swap", "lexicographic", *ours(PROBLEM)]
    experiment.expect(2 * len(PRINTED) * len(SIZES) * len(LONGEST))
    for machines in (2, 3):
        rows, everything = [], {method: list[Result]() for method in methods}
        for alpha, (place, jobs) in itertools.product(PRINTED, enumerate(SIZES)):
            rows.append([f"{alpha}", f"{jobs}"])
            for longest, printed in zip(LONGEST, PRINTED[alpha][place], strict=True):
                settings = {
                    "num_jobs": jobs,
                    "num_machines": machines,
                    "max_time": longest,
                    "alpha": alpha,
                }
                instances = experiment.cell(PROBLEM, count, **settings)
                for method in methods:
                    everything[method] += results(
                        instances, method, 0.05 if method == "lexicographic" else 2
                    )
                share = np.mean(list(map(_fills, everything["spt-swap"][-count:])))
                rows[-1].append(f"{100 * share:.0f}" + f" ({printed})" * (machines == 3))
        note = f"Per cent of {count} instances a cell" + ", with the printed value in brackets" * (
            machines == 3
        )
        header = ["α", "jobs", *(f"p to {longest}" for longest in LONGEST)]
        yield Table(f"{machines} machines: A = s", header, rows, [note + "."])

        optima = column(everything["oracle"], "lower_bound")
        rows = [
            [
                method,
                percent(mean_gap(found, optima), 3),
                proved(found),
                f"{column(found, 'seconds').mean():.4f}",
                f"{column(found, 'seconds').max():.3f}",
            ]
            for method, found in everything.items()
        ]
        header = ["method", "gap", "proved", "mean seconds", "longest"]
        yield Table(
            f"{machines} machines: all cells",
            header,
            rows,
            ["The gap is to the oracle's bound. lexicographic had 0.05 s, search and oracle 2 s."],
        )
