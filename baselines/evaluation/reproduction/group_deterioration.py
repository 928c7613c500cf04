"""The worked example of Tu, Xiao, Yang and Wang, and their index for waiting times."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from baselines.evaluation.reports.table import Table, percent
from baselines.evaluation.reproduction.experiment import Experiment, column, ours, results
from baselines.problems.group_deterioration.index import log_group_indices
from sched_env import check
from sched_env.problems.group_deterioration.instance import GroupDeterioration

PROBLEM = "group_deterioration"
EXAMPLE = GroupDeterioration(
    setup_rates=[1, 2, 3],
    groups=[0, 0, 1, 1, 1, 2, 2, 2],
    rates=[0.1, 0.2, 0.2, 0.3, 0.5, 0.3, 0.4, 0.6],
    weights=[3, 2, 2, 4, 3, 3, 6, 4],
    job_names=["J11", "J12", "J21", "J22", "J23", "J31", "J32", "J33"],
)


def run(experiment: Experiment) -> Iterator[Table]:
    rows = [["printed", "J32 J31 J33 J22 J21 J23 J11 J12", "24208.58"]]
    for method in ("group-index", *ours(PROBLEM)):
        (result,) = results([EXAMPLE], method, 1)
        order = " ".join(EXAMPLE.job_name(operation.job) for operation in result.operations)
        rows.append([method, order, f"{result.objective:.7f}"])
    indices = ", ".join(f"{index:.4f}" for index in np.exp(log_group_indices(EXAMPLE)[1]))
    note = f"The groups' indices are {indices}; the printed ones are 0.2531, 0.2331, 0.1851."
    yield Table("Example 1", ["", "order", "objective"], rows, [note])

    settings = {
        "num_jobs": 8,
        "num_groups": 3,
        "max_rate": 2,
        "max_setup_rate": 2,
        "objective": "waiting",
    }
    instances: list[Any] = experiment.cell(PROBLEM, experiment.count(1000, 100), **settings)
    optima = column(results(instances, "group-index", 1))
    gaps = (
        np.array([check(each, each.schedule(_printed_order(each))) for each in instances]) / optima
        - 1
    )
    row = [f"{(gaps > 1e-9).sum()}/{len(gaps)}", percent(gaps.max())]
    yield Table(
        "Lemma 4 as printed",
        ["misses the optimum", "by up to"],
        [row],
        ["Waiting times, 8 jobs in 3 groups."],
    )


def _printed_order(instance: GroupDeterioration) -> np.ndarray:
    """Jobs as for waiting times, and groups with the product running to h ≤ l."""
    order, _ = log_group_indices(instance)
    groups, weights = np.array(instance.groups), np.array(instance.weights)
    a, b = (
        (1 + np.array(rates)) ** instance.exponent
        for rates in (instance.rates, instance.setup_rates)
    )

    def index(jobs: np.ndarray) -> float:
        setup = b[groups[jobs[0]]]
        return (setup * a[jobs].prod() - 1) / (setup * (weights[jobs] * np.cumprod(a[jobs])).sum())

    return np.concatenate(
        sorted((order[groups[order] == group] for group in np.unique(groups)), key=index)
    )
