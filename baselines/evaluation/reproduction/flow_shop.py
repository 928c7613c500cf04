"""Zhao and Tang's two theorems, and the nodes that their branch and bound searches."""

import itertools
from collections.abc import Iterator

import numpy as np

from baselines.evaluation.reports.table import Table, number, percent
from baselines.evaluation.reproduction.experiment import Experiment
from baselines.problems.flow_shop.orders import FlowShopData, cost_of
from baselines.problems.shared.arrays import arrays_of
from sched_env.problems.flow_shop.instance import FlowShop

THEOREMS = {
    "1": [(60, 99), (30, 60), (10, 30), (1, 10)],
    "2, h = 1": [(10, 20), (1, 10), (40, 99), (1, 40)],
    "2, h = 2": [(20, 30), (10, 20), (1, 10), (60, 99), (1, 60)],
}
"""Ranges of each machine's times that meet a theorem's conditions."""
THEOREM_JOBS = 6


def run(experiment: Experiment) -> Iterator[Table]:
    seconds = 1 if experiment.quick else 10
    yield _theorems(experiment, seconds)
    yield _nodes(experiment, seconds)


def _theorems(experiment: Experiment, seconds: float) -> Table:
    count, random, rows = experiment.count(100, 20), np.random.default_rng(0), []
    orders = np.array(list(itertools.permutations(range(THEOREM_JOBS))))
    for theorem, ranges in THEOREMS.items():
        instances = [_within(ranges, random) for _ in range(count)]
        all_data = (arrays_of(instance, FlowShopData) for instance in instances)
        optima = [min(cost_of(data, order) for order in orders) for data in all_data]
        found = experiment.solve(instances, "dominant-machine", seconds).column()
        rows.append([theorem, f"{(found == optima).sum()}/{count}"])
    note = f"Each optimum is the best of all orders of {THEOREM_JOBS} jobs."
    return Table("The theorems", ["theorem", "optimal"], rows, [note])


def _within(ranges: list[tuple[int, int]], random: np.random.Generator) -> FlowShop:
    times = np.column_stack([random.integers(low, high + 1, THEOREM_JOBS) for low, high in ranges])
    weights = random.integers(1, 11, THEOREM_JOBS)
    return FlowShop(processing_times=times.tolist(), weights=weights.tolist())


def _nodes(experiment: Experiment, seconds: float) -> Table:
    count, sizes = experiment.count(20, 3), range(6, 15 if experiment.quick else 19, 2)
    experiment.cells, heuristics, rows = len(sizes), experiment.our_heuristics, []
    nodes: dict[str, list[float]] = {"branch-and-bound": [], "oracle": []}
    for jobs in sizes:
        instances, row = experiment.cell(count, num_jobs=jobs), [str(jobs)]
        exact = {method: experiment.solve(instances, method, seconds) for method in nodes}
        for method, found in exact.items():
            mean = np.nan_to_num(found.column("nodes")).mean()
            nodes[method].append(np.log10(max(mean, 1)))
            row += [number(mean), f"{found.column('seconds').mean():.3f}", found.proved()]
        bounds = exact["oracle"].column("lower_bound")
        gaps = (experiment.solve(instances, method, 0.2).mean_gap(bounds) for method in heuristics)
        rows.append([*row, *map(percent, gaps)])
    labels = "jobs", "log₁₀ of the mean nodes"
    experiment.plot("nodes", labels, sizes, nodes, "Nodes by size, 5 machines")
    header = ["jobs", "branch-and-bound nodes", "seconds", "proved"]
    header += ["oracle nodes kept", "seconds", "proved", *(f"{name} gap" for name in heuristics)]
    note = f"These are means of {count} instances on 5 machines."
    limits = f"The exact methods had {seconds} s, and search had 0.2 s."
    return Table("Nodes by size", header, rows, [note, limits])
