"""The paper's exact search, reconstructed: its pages are lost, and its shortcuts fail for m = 3."""

import numpy as np

from baselines.problems.shared.rows import replace_least
from baselines.problems.unavailability import job_sets
from baselines.problems.unavailability.bound import least_cost
from baselines.problems.unavailability.job_sets import JobSet, WindowData, cost_of, in_spt_order
from baselines.problems.unavailability.spt import spt_swap
from baselines.running.clock import expired
from baselines.running.run import Run, Solution
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel
from sched_env.engine.observing import copy_into
from sched_env.problems.unavailability.instance import Unavailability


def lexicographic(instance: Unavailability, run: Run) -> Solution:
    data = in_spt_order(instance)
    best, lower_bound = spt_swap(data), least_cost(data, run.clock)
    finished, nodes = _enumerate(data, best, cost_of(data, best), lower_bound, run.clock)
    schedule = job_sets.schedule_of(instance, data, best)
    return Solution(schedule, lower_bound / instance.scale, finished, nodes)


@kernel
def _enumerate(
    data: WindowData, best: JobSet, best_cost: int, lower_bound: int, clock: Floats
) -> tuple[bool, int]:
    """Visit the sets before the window in lexicographic order, keeping the best in `best`.

    Meeting `lower_bound`, a lower bound, ends the search: that stands in for the paper's "A = s".
    """
    times, count = data.processing_time, len(data.processing_time)
    before, heap = np.zeros(count, np.bool_), np.empty(data.num_machines, np.int64)
    best_cost, nodes = _visit(data, before, best, best_cost, heap), 1
    job = load = 0
    while best_cost > lower_bound:
        if expired(clock):
            return False, nodes
        fits = job < count and load + times[job] <= data.window_start
        if fits and _cost(data, before, job, heap) < best_cost:
            before[job] = True
            load += times[job]
            best_cost = _visit(data, before, best, best_cost, heap)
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


@inlined
def _visit(data: WindowData, before: JobSet, best: JobSet, best_cost: int, heap: Ints) -> int:
    cost = _cost(data, before, len(before), heap)
    if cost < best_cost:
        copy_into(best, before)
    return min(cost, best_cost)


@inlined
def _cost(data: WindowData, before: JobSet, decided: int, heap: Ints) -> int:
    """Return the cost of the first `decided` jobs, plus that of the rest with no window."""
    others = heap[: data.num_machines - 1]
    others[:] = 0
    cost, load, first_machine = 0, 0, data.window_end
    for job in range(len(before)):
        time = data.processing_time[job]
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
