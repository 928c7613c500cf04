"""List scheduling by EDD, SPT or MDD, and the search for the best machine count."""

import heapq
from collections.abc import Callable

import numpy as np

from baselines.heap import replace_least
from baselines.parallel_tardiness.shop import Plan, Shop, cost_of, list_plan
from baselines.run import Run
from sched_env.core.instance import Ints
from sched_env.engine.jit import kernel

Planner = Callable[[int], Plan]
"""Makes a plan for a given number of machines."""


def best_count(shop: Shop, planner: Planner, run: Run) -> Plan:
    """The best plan over all machine counts. All machines come first, in case time runs out."""
    best = planner(shop.machines)
    best_cost = cost_of(shop, best)
    for count in range(1, shop.machines):
        if shop.machine_cost * count >= best_cost or run.expired:
            break
        plan = planner(count)
        if (cost := cost_of(shop, plan)) < best_cost:
            best, best_cost = plan, cost
    return best


def edd_order(shop: Shop) -> Ints:
    return np.lexsort((shop.times, shop.due))


def spt_order(shop: Shop) -> Ints:
    return np.lexsort((shop.due, shop.times))


def edd(shop: Shop, run: Run) -> Planner:
    jobs = edd_order(shop)
    return lambda count: list_plan(shop, jobs, count)


def spt(shop: Shop, run: Run) -> Planner:
    jobs = spt_order(shop)
    return lambda count: list_plan(shop, jobs, count)


def mdd(shop: Shop, run: Run) -> Planner:
    orders = edd_order(shop), np.argsort(shop.due - shop.times, kind="stable")
    return lambda count: list_plan(shop, _mdd_order(shop, count, *orders), count)


@kernel
def _mdd_order(shop: Shop, count: int, by_due: Ints, by_slack: Ints) -> Ints:
    """Take the least max(due, now + time): the shortest late job or the first one due."""
    size = len(by_due)
    order, ready = np.empty(size, np.int64), np.zeros(count, np.int64)
    on_time = np.ones(size, np.bool_)
    late = [0][:0]  # time * size + job, as a heap.
    next_due = next_late = 0
    for place in range(size):
        now = ready[0]
        while next_late < size:
            job = by_slack[next_late]
            if now + shop.times[job] < shop.due[job]:
                break
            if on_time[job]:
                on_time[job] = False
                heapq.heappush(late, shop.times[job] * size + job)
            next_late += 1
        while next_due < size and not on_time[by_due[next_due]]:
            next_due += 1
        if late and (next_due == size or now + late[0] // size <= shop.due[by_due[next_due]]):
            job = heapq.heappop(late) % size
        else:
            job = by_due[next_due]
            on_time[job] = False
        order[place] = job
        replace_least(ready, now + shop.times[job])
    return order
