"""Zhao and Tang's two theorems, and the nodes that their branch and bound searches."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from baselines.evaluation.reports.table import Table, number, percent
from baselines.evaluation.reproduction.experiment import (
    Experiment,
    column,
    mean_gap,
    our_heuristics,
    proved,
    results,
)
from baselines.problems.flow_shop.orders import FlowShopData, cost_of
from baselines.problems.shared.arrays import arrays_of
from sched_env.problems.flow_shop.instance import FlowShop

PROBLEM = "flow_shop"
THEOREMS = {
    "1": [(60, 99), (30, 60), (10, 30), (1, 10)],
    "2, h = 1": [(10, 20), (1, 10), (40, 99), (1, 40)],
    "2, h = 2": [(20, 30), (10, 20), (1, 10), (60, 99), (1, 60)],
}
"""Ranges of each machine's times that meet a theorem's conditions."""
THEOREM_JOBS = 6


def run(experiment: Experiment) -> Iterator[Table]:
    count, seconds = experiment.count(100, 20), 1 if experiment.quick else 10
    random, rows = np.random.default_rng(0), []
    orders = np.array(list(itertools.permutations(range(THEOREM_JOBS))))
    for theorem, ranges in THEOREMS.items():
        instances: list[Any] = []
        for _ in range(count):
            times = np.column_stack(
                [random.integers(low, high + 1, THEOREM_JOBS) for low, high in ranges]
            )
            instances.append(
                FlowShop(
                    processing_times=times.tolist(),
                    weights=random.integers(1, 11, THEOREM_JOBS).tolist(),
                )
            )
        optima = [
            min(cost_of(data, order) for order in orders)
            for data in (arrays_of(each, FlowShopData) for each in instances)
        ]
        held = (column(results(instances, "dominant-machine", seconds)) == optima).sum()
        rows.append([theorem, f"{held}/{count}"])
    yield Table(
        "The theorems",
        ["theorem", "optimal"],
        rows,
        [f"Against all orders of {THEOREM_JOBS} jobs."],
    )

    count, sizes = experiment.count(20, 3), range(6, 15 if experiment.quick else 19, 2)
    experiment.expect(len(sizes))
    heuristics, rows = our_heuristics(PROBLEM), []
    nodes: dict[str, list[float]] = {"branch-and-bound": [], "oracle": []}
    for jobs in sizes:
        instances = experiment.cell(PROBLEM, count, num_jobs=jobs)
        exact = {method: results(instances, method, seconds) for method in nodes}
        rows.append([str(jobs)])
        for method, found in exact.items():
            mean = np.nan_to_num(column(found, "nodes")).mean()
            nodes[method].append(np.log10(max(mean, 1)))
            rows[-1] += [number(mean), f"{column(found, 'seconds').mean():.3f}", proved(found)]
        bounds = column(exact["oracle"], "lower_bound")
        rows[-1] += [
            percent(mean_gap(results(instances, method, 0.2), bounds)) for method in heuristics
        ]
    experiment.plot(
        "nodes", ("jobs", "log₁₀ of the mean nodes"), sizes, nodes, "Nodes by size, 5 machines"
    )
    header = [
        "jobs",
        "branch-and-bound nodes",
        "seconds",
        "proved",
        "oracle nodes kept",
        "seconds",
        "proved",
    ]
    note = (
        f"Means of {count} instances on 5 machines. The exact methods had "
        f"{seconds} s and search 0.2 s."
    )
    yield Table("Nodes by size", [*header, *(f"{name} gap" for name in heuristics)], rows, [note])
