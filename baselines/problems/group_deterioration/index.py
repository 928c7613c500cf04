"""The optimal index rule of Tu, Xiao, Yang and Wang, with their Lemma 4 corrected."""

import numpy as np

from baselines.running.run import Run, Solution
from sched_env import check
from sched_env.core.instance import Floats, Ints
from sched_env.problems.group_deterioration.instance import GroupDeterioration


def group_index(instance: GroupDeterioration, run: Run) -> Solution:
    """Return the optimal schedule."""
    return Solution(instance.schedule(optimal_order(instance)), proved=True)


def optimum(instance: GroupDeterioration) -> float:
    """Return the objective of the optimal schedule."""
    return check(instance, instance.schedule(optimal_order(instance)))


def optimal_order(instance: GroupDeterioration) -> Ints:
    order, log_indices = log_group_indices(instance)
    groups = np.array(instance.groups)[order]
    return order[np.argsort(log_indices[groups], kind="stable")]


def log_group_indices(instance: GroupDeterioration) -> tuple[Ints, Floats]:
    """Return the jobs by group and by index within it, and the logarithm of each group's index."""
    groups, log_weights = np.array(instance.groups), np.log(np.array(instance.weights, float))
    log_a = instance.exponent * np.log1p(np.array(instance.rates, float))
    log_b = instance.exponent * np.log1p(np.array(instance.setup_rates, float))
    own = log_a * (instance.objective == "completion")  # A job's growth delays its end alone.

    order = np.lexsort((_log_expm1(log_a) - log_weights - own, groups))
    used, firsts = np.unique(groups[order], return_index=True)
    earlier = np.cumsum(log_a[order]) - log_a[order]
    earlier -= np.repeat(earlier[firsts], np.diff(firsts, append=len(order)))
    log_costs = np.logaddexp.reduceat((log_weights + own)[order] + earlier, firsts)
    log_growth = log_b[used] + np.add.reduceat(log_a[order], firsts)

    log_indices = np.zeros(len(log_b))
    log_indices[used] = _log_expm1(log_growth) - log_b[used] - log_costs
    return order, log_indices


def _log_expm1(values: Floats) -> Floats:
    with np.errstate(divide="ignore"):  # No growth gives -inf, which rightly sorts first.
        return values + np.log(-np.expm1(-values))
