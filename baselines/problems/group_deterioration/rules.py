"""A dispatching rule that does not know the optimal index."""

import numpy as np

from baselines.running.run import Run, Solution
from sched_env.problems.group_deterioration.instance import GroupDeterioration


def wspt(instance: GroupDeterioration, run: Run) -> Solution:
    """Order groups by their summed rates, with the setup's, over weight, and jobs likewise."""
    groups, rates = np.array(instance.groups), np.array(instance.rates, float)
    weights = np.array(instance.weights, float)
    group_rates = np.array(instance.setup_rates, float)[groups] + np.bincount(groups, rates)[groups]
    group_ratios = group_rates / np.bincount(groups, weights)[groups]
    return Solution(instance.schedule(np.lexsort((rates / weights, groups, group_ratios))))
