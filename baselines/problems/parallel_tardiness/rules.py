"""List scheduling by EDD, SPT or MDD, and the search for the best machine count."""

import heapq
from collections.abc import Callable

import numpy as np

from baselines.problems.parallel_tardiness.plans import Plan, TardinessData, cost_of, list_plan
from baselines.problems.shared.rows import replace_least
from baselines.running.run import Run
from sched_env.core.instance import Ints
from sched_env.engine.jit import kernel

Planner = Callable[[int], Plan]
"""It makes a plan for a given number of machines."""


def best_count(data: TardinessData, planner: Planner, run: Run) -> Plan:
    """Return the best plan over all machine counts. The highest is first, in case time runs out."""
    best = planner(data.most_machines)
    best_cost = cost_of(data, best)
    for count in range(1, data.most_machines):
        if data.machine_cost * count >= best_cost or run.expired:
            break
        plan = planner(count)
        if (cost := cost_of(data, plan)) < best_cost:
            best, best_cost = plan, cost
    return best


def edd_order(data: TardinessData) -> Ints:
    return np.lexsort((data.processing_time, data.due_date))


def edd(data: TardinessData, run: Run) -> Planner:
    jobs = edd_order(data)
    return lambda count: list_plan(data, jobs, count)


def spt(data: TardinessData, run: Run) -> Planner:
    jobs = np.lexsort((data.due_date, data.processing_time))
    return lambda count: list_plan(data, jobs, count)


def mdd(data: TardinessData, run: Run) -> Planner:
    orders = edd_order(data), np.argsort(data.due_date - data.processing_time, kind="stable")
    return lambda count: list_plan(data, _mdd_order(data, count, *orders), count)


@kernel
def _mdd_order(data: TardinessData, count: int, by_due: Ints, by_slack: Ints) -> Ints:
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
            if now + data.processing_time[job] < data.due_date[job]:
                break
            if on_time[job]:
                on_time[job] = False
                heapq.heappush(late, data.processing_time[job] * size + job)
            next_late += 1
        while next_due < size and not on_time[by_due[next_due]]:
            next_due += 1
        if late and (next_due == size or now + late[0] // size <= data.due_date[by_due[next_due]]):
            job = heapq.heappop(late) % size
        else:
            job = by_due[next_due]
            on_time[job] = False
        order[place] = job
        replace_least(ready, now + data.processing_time[job])
    return order
