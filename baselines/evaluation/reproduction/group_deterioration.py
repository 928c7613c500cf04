"""The worked example of Tu, Xiao, Yang and Wang, and their index for waiting times."""

from collections.abc import Iterator

import numpy as np

from baselines.evaluation.reports.table import Table, percent
from baselines.evaluation.reproduction.experiment import Experiment
from baselines.problems.group_deterioration.index import log_group_indices
from sched_env import Instance, check
from sched_env.problems.group_deterioration.instance import GroupDeterioration

EXAMPLE = GroupDeterioration(
    setup_rates=[1, 2, 3],
    groups=[0, 0, 1, 1, 1, 2, 2, 2],
    rates=[0.1, 0.2, 0.2, 0.3, 0.5, 0.3, 0.4, 0.6],
    weights=[3, 2, 2, 4, 3, 3, 6, 4],
    job_names=["J11", "J12", "J21", "J22", "J23", "J31", "J32", "J33"],
)


def run(experiment: Experiment) -> Iterator[Table]:
    rows = [["printed", "J32 J31 J33 J22 J21 J23 J11 J12", "24208.58"]]
    for method in ("group-index", *experiment.our_methods):
        (result,) = experiment.solve([EXAMPLE], method, 1)
        order = " ".join(EXAMPLE.job_name(operation.job) for operation in result.operations)
        rows.append([method, order, f"{result.objective:.7f}"])
    indices = ", ".join(f"{index:.4f}" for index in np.exp(log_group_indices(EXAMPLE)[1]))
    note = f"The groups' indices are {indices}; the printed ones are 0.2531, 0.2331, 0.1851."
    yield Table("Example 1", ["", "order", "objective"], rows, [note])

    settings = {"max_rate": 2, "max_setup_rate": 2, "objective": "waiting"}
    instances = experiment.cell(experiment.count(1000, 100), num_jobs=8, num_groups=3, **settings)
    optima = experiment.solve(instances, "group-index", 1).column()
    gaps = np.array(list(map(_cost_as_printed, instances))) / optima - 1
    row = [f"{(gaps > 1e-9).sum()}/{len(gaps)}", percent(gaps.max())]
    note = "The objective is the waiting time of 8 jobs in 3 groups."
    yield Table("Lemma 4 as printed", ["misses the optimum", "by up to"], [row], [note])


def _cost_as_printed(instance: Instance) -> float:
    """Order the jobs as for waiting times, and the groups with the product running to h ≤ l."""
    assert isinstance(instance, GroupDeterioration)
    order, _ = log_group_indices(instance)
    groups, weights = np.array(instance.groups), np.array(instance.weights)
    a = (1 + np.array(instance.rates)) ** instance.exponent
    b = (1 + np.array(instance.setup_rates)) ** instance.exponent

    def index(jobs: np.ndarray) -> float:
        setup = b[groups[jobs[0]]]
        return (setup * a[jobs].prod() - 1) / (setup * (weights[jobs] * np.cumprod(a[jobs])).sum())

    by_group = (order[groups[order] == group] for group in np.unique(groups))
    return check(instance, instance.schedule(np.concatenate(sorted(by_group, key=index))))
