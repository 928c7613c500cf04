"""The paper's exact search, reconstructed: its pages are lost, and its shortcuts fail for m = 3."""

import numpy as np

from baselines.clock import expired
from baselines.heap import replace_least
from baselines.run import Run, Solution
from baselines.unavailability.bound import least_cost
from baselines.unavailability.shop import JobSet, Shop, cost_of, schedule_of, shop_of
from baselines.unavailability.spt import spt_swap
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel, lean_kernel
from sched_env.problems.unavailability.instance import Unavailability


def lexicographic(instance: Unavailability, run: Run) -> Solution:
    shop = shop_of(instance)
    best, floor = spt_swap(shop), least_cost(shop, run.clock)
    finished, nodes = _enumerate(shop, best, cost_of(shop, best), floor, run.clock)
    return Solution(schedule_of(instance, shop, best), floor / instance.scale, finished, nodes)


@kernel
def _enumerate(
    shop: Shop, best: JobSet, best_cost: int, floor: int, clock: Floats
) -> tuple[bool, int]:
    """Visit the sets before the window in lexicographic order, keeping the best in `best`.

    Meeting `floor`, a lower bound, ends the search: that stands in for the paper's "A = s".
    """
    times, count = shop.times, len(shop.times)
    before, heap = np.zeros(count, np.bool_), np.empty(shop.machines, np.int64)
    best_cost, nodes = min(best_cost, _visit(shop, before, best, best_cost, heap)), 1
    job = load = 0
    while best_cost > floor:
        if expired(clock):
            return False, nodes
        fits = job < count and load + times[job] <= shop.window_start
        if fits and _cost(shop, before, job, heap) < best_cost:
            before[job] = True
            load += times[job]
            best_cost = min(best_cost, _visit(shop, before, best, best_cost, heap))
            job, nodes = job + 1, nodes + 1
            continue
        while job > 0 and not before[job - 1]:
            job -= 1
        if job == 0:
            break
        dropped = times[job - 1]
        before[job - 1] = False
        load -= dropped
        while job < count and times[job] == dropped:  # An equal job would give the same sets.
            job += 1
    return True, nodes


@lean_kernel
def _visit(shop: Shop, before: JobSet, best: JobSet, best_cost: int, heap: Ints) -> int:
    cost = _cost(shop, before, len(before), heap)
    if cost < best_cost:
        for job in range(len(before)):
            best[job] = before[job]
    return cost


@lean_kernel
def _cost(shop: Shop, before: JobSet, decided: int, heap: Ints) -> int:
    """The cost of the first `decided` jobs, plus that of the rest if the window were not there."""
    others = heap[: shop.machines - 1]
    for machine in range(len(others)):
        others[machine] = 0
    cost, load, first_machine = 0, 0, shop.window_end
    for job in range(len(before)):
        time = shop.times[job]
        if job == decided:
            first_machine = load
        if before[job]:
            load += time
            cost += load
        elif first_machine <= others[0]:
            first_machine += time
            cost += first_machine
        else:
            cost += others[0] + time
            replace_least(others, others[0] + time)
    return cost
