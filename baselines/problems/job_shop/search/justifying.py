"""Justifying a plan for the plain makespan: to its end, and then back to its start.

Each pass takes the operations in the order in which the last one left them, and lets each drop into
the first gap that it fits. That closes many gaps at once, which tabu search is slow to do in a
large shop. The idea is from Valls, Ballestín and Quintanilla, European Journal of Operational
Research 165 (2005).
"""

import numpy as np

from baselines.problems.job_shop.plans import Plan, ShopArrays, in_order_of_time
from baselines.running.run import Run
from sched_env.core.instance import Ints
from sched_env.engine.jit import kernel

_NONE = -1
_MOST_ROUNDS, _PATIENCE = 50, 10


def justified(shop: ShopArrays, plan: Plan, run: Run) -> Plan:
    """Return the plan after some rounds. With release dates, it may be worse."""
    chosen = np.arange(shop.num_operations), plan.alternative
    times, order = shop.time[chosen], in_order_of_time(shop, plan).order
    makespans: list[int] = []
    while len(makespans) < _MOST_ROUNDS and not run.expired:
        for ready_at in (np.zeros_like(shop.release_date), shop.release_date.copy()):
            order = order[::-1].copy()
            ends = _fill_gaps(order, shop.job, shop.machine[chosen], times, ready_at)
            # An operation of no time may have dropped in just before another with its start.
            order = order[np.lexsort((times[order] > 0, (ends - times)[order]))]
        makespans.append(ends.max())
        if makespans.count(makespans[-1]) == _PATIENCE:
            break
    return Plan(order, plan.alternative)


@kernel
def _fill_gaps(order: Ints, jobs: Ints, machines: Ints, times: Ints, ready_at: Ints) -> Ints:
    """Place each operation in the earliest gap on its machine, and return their ends."""
    ends, before = np.zeros_like(order), np.full_like(order, _NONE)
    last = np.full(machines.max() + 1, _NONE)
    for operation in order:
        ready, time, machine = ready_at[jobs[operation]], times[operation], machines[operation]
        other, follower = last[machine], _NONE
        start = ready if other == _NONE else max(ready, ends[other])
        while other != _NONE and ends[other] - times[other] >= ready + time:
            opens = ready if before[other] == _NONE else max(ready, ends[before[other]])
            if opens + time <= ends[other] - times[other]:
                start, follower = opens, other
            other = before[other]
        if follower == _NONE:
            before[operation], last[machine] = last[machine], operation
        else:
            before[operation], before[follower] = before[follower], operation
        ends[operation] = ready_at[jobs[operation]] = start + time
    return ends
