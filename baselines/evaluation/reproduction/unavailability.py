"""Lin's table of how often the upper bound fills the time before the window."""

import itertools
from collections.abc import Iterator

import numpy as np

from baselines.evaluation.reports.table import Table, percent
from baselines.evaluation.reproduction.experiment import Experiment, Runs
from baselines.running.result import Result

ALPHAS, LONGEST = (0.2, 0.3, 0.4), (20, 100, 300, 500)
PRINTED = {
    10: {0.2: (65, 20, 11, 6), 0.3: (69, 45, 10, 11), 0.4: (71, 74, 13, 7)},
    20: {0.2: (97, 68, 46, 27), 0.3: (100, 79, 60, 50), 0.4: (100, 85, 80, 58)},
    40: {0.2: (100, 99, 98, 89), 0.3: (100, 100, 98, 98), 0.4: (100, 99, 100, 99)},
    60: {0.2: (100, 100, 99, 100), 0.3: (100, 100, 100, 100), 0.4: (100, 100, 100, 100)},
    80: {0.2: (100, 100, 100, 100), 0.3: (100, 100, 100, 99), 0.4: (100, 100, 100, 100)},
    100: {0.2: (100, 100, 100, 100), 0.3: (100, 100, 100, 100), 0.4: (100, 100, 100, 100)},
}
"""Table 2 (three machines), by size, α and longest time. The table for two machines is lost."""


def _fills(result: Result) -> bool:
    window_start = vars(result.schedule.instance)["window"][0]
    return any(op.machine == 0 and op.end == window_start for op in result.operations)


def run(experiment: Experiment) -> Iterator[Table]:
    count = experiment.count(100, 5)
    methods = ["spt-swap", "lexicographic", *experiment.our_methods]
    experiment.cells = 2 * len(PRINTED) * len(ALPHAS) * len(LONGEST)
    for machines in (2, 3):
        rows, everything = [], {method: Runs() for method in methods}
        for alpha, jobs in itertools.product(ALPHAS, PRINTED):
            rows.append([f"{alpha}", f"{jobs}"])
            for longest, printed in zip(LONGEST, PRINTED[jobs][alpha], strict=True):
                sizes = {"num_jobs": jobs, "num_machines": machines}
                instances = experiment.cell(count, **sizes, max_time=longest, alpha=alpha)
                for method in methods:
                    seconds = 0.05 if method == "lexicographic" else 2
                    everything[method] += experiment.solve(instances, method, seconds)
                share = np.mean(list(map(_fills, everything["spt-swap"][-count:])))
                rows[-1].append(f"{100 * share:.0f}" + f" ({printed})" * (machines == 3))
        notes = [f"A cell gives the per cent of {count} instances."]
        notes += ["Printed values are in brackets."] * (machines == 3)
        header = ["α", "jobs", *(f"p to {longest}" for longest in LONGEST)]
        yield Table(f"{machines} machines: A = s", header, rows, notes)
        yield _totals(machines, everything)


def _totals(machines: int, everything: dict[str, Runs]) -> Table:
    optima, rows = everything["oracle"].column("lower_bound"), []
    for method, found in everything.items():
        seconds, gap = found.column("seconds"), percent(found.mean_gap(optima), 3)
        rows.append([method, gap, found.proved(), f"{seconds.mean():.4f}", f"{seconds.max():.3f}"])
    header = ["method", "gap", "proved", "mean seconds", "longest"]
    note = "The gap is to the oracle's bound. lexicographic had 0.05 s, search and oracle 2 s."
    return Table(f"{machines} machines: all cells", header, rows, [note])
