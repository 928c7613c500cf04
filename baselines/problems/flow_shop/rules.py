"""Constructive heuristics: WSPT, NEH and Liu-Reeves, all with weights."""

import numpy as np

from baselines.problems.flow_shop.orders import FlowShopData, cost_of, extend
from baselines.problems.shared.rows import insert_at, with_first
from baselines.problems.shared.wspt import wspt_order
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel, lean_kernel


def wspt(data: FlowShopData, clock: Floats | None = None) -> Ints:
    """Return the jobs by falling weight over total time."""
    return wspt_order(data.processing_time.sum(axis=1), data.weight.tolist())


def neh(data: FlowShopData, clock: Floats) -> Ints:
    """Insert the jobs, in WSPT order, each where the partial sequence then costs least."""
    return _insert_each(data, wspt(data), clock)


@kernel
def _insert_each(data: FlowShopData, order: Ints, clock: Floats) -> Ints:
    machines = data.processing_time.shape[1]
    trial = np.empty(machines, np.int64)
    for length in range(1, len(order)):
        job, best_place, best_cost = order[length], length, np.inf
        free_at, cost_before = np.zeros(machines, np.int64), 0.0
        for place in range(length + 1):
            if expired(clock):
                return order
            cost = cost_before + extend(data, job, free_at, trial)
            for later in range(place, length):
                cost += extend(data, order[later], trial, trial)
            if cost < best_cost:
                best_place, best_cost = place, cost
            cost_before += extend(data, order[place], free_at, free_at)
        insert_at(order, best_place, length, job)
    return order


def lr(data: FlowShopData, clock: Floats) -> Ints:
    """Return the best of the orders from n/m first jobs.

    This is LR(n/m) of Liu and Reeves (2001).
    """
    jobs, machines = data.processing_time.shape
    start, loads = np.zeros(machines, np.int64), data.processing_time.sum(axis=0)
    indices = [_lr_index(data, job, 0, start, loads) for job in range(jobs)]
    ranking = np.array(sorted(range(jobs), key=indices.__getitem__))
    best, best_cost = ranking, np.inf
    for first in range(max(jobs // machines, 1)):
        order = with_first(ranking, first)
        _lr_complete(data, order, loads.copy(), clock)
        if (cost := cost_of(data, order)) < best_cost:
            best, best_cost = order, cost
        if expired(clock):
            break
    return best


@kernel
def _lr_complete(data: FlowShopData, order: Ints, loads: Ints, clock: Floats) -> None:
    free_at = np.zeros(len(loads), np.int64)
    for placed in range(1, len(order) - 1):
        extend(data, order[placed - 1], free_at, free_at)
        for machine in range(len(loads)):
            loads[machine] -= data.processing_time[order[placed - 1], machine]
        best, best_index = placed, (np.inf, np.inf)
        for place in range(placed, len(order)):
            index = _lr_index(data, order[place], placed, free_at, loads)
            if index < best_index:
                best, best_index = place, index
        order[placed], order[best] = order[best], order[placed]
        if expired(clock):
            return


@lean_kernel
def _lr_index(
    data: FlowShopData, job: int, placed: int, free_at: Ints, loads: Ints
) -> tuple[float, float]:
    """Return the job's index, and its idle time, which breaks ties.

    The index is the weighted idle time plus the ends of the job and of an average job after it.

    The original has no weights. Here the ends count from the prefix's end, and the sum is divided
    by the job's weight, which changes nothing when weights are equal.
    """
    jobs, machines = data.processing_time.shape
    end, average_end, idle = 0, 0.0, 0.0
    progress, per_other = placed / max(jobs - 2, 1), 1 / max(jobs - placed - 1, 1)
    for machine in range(machines):
        if end > free_at[machine]:
            rank = machine + 1
            idle += (end - free_at[machine]) * machines / (rank + progress * (machines - rank))
        time = data.processing_time[job, machine]
        end = max(end, free_at[machine]) + time
        average_end = max(average_end, end) + (loads[machine] - time) * per_other
    index = max(jobs - placed - 2, 0) * idle + end + average_end - 2 * free_at[-1]
    return index / data.weight[job], idle
