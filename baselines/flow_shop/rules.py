"""Constructive heuristics: WSPT, NEH and Liu-Reeves, all with weights."""

import numpy as np

from baselines.clock import expired
from baselines.flow_shop.shop import Shop, cost_of, extend
from baselines.wspt import wspt_order
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel, lean_kernel


def wspt(shop: Shop, clock: Floats | None = None) -> Ints:
    """By falling weight over total time."""
    return wspt_order(shop.times.sum(axis=1), shop.weights.tolist())


def neh(shop: Shop, clock: Floats) -> Ints:
    """Insert the jobs, in WSPT order, each where the partial sequence then costs least."""
    return _insert_each(shop, wspt(shop), clock)


@kernel
def _insert_each(shop: Shop, order: Ints, clock: Floats) -> Ints:
    machines = shop.times.shape[1]
    trial = np.empty(machines, np.int64)
    for length in range(1, len(order)):
        job, best_place, best_cost = order[length], length, np.inf
        front, cost_before = np.zeros(machines, np.int64), 0.0
        for place in range(length + 1):
            if expired(clock):
                return order
            cost = cost_before + extend(shop, job, front, trial)
            for later in range(place, length):
                cost += extend(shop, order[later], trial, trial)
            if cost < best_cost:
                best_place, best_cost = place, cost
            cost_before += extend(shop, order[place], front, front)
        for place in range(length, best_place, -1):
            order[place] = order[place - 1]
        order[best_place] = job
    return order


def lr(shop: Shop, clock: Floats) -> Ints:
    """LR(n/m) of Liu and Reeves (2001): the best of the sequences from n/m first jobs."""
    jobs, machines = shop.times.shape
    start, loads = np.zeros(machines, np.int64), shop.times.sum(axis=0)
    indices = [_lr_index(shop, job, 0, start, loads) for job in range(jobs)]
    ranking = np.array(sorted(range(jobs), key=indices.__getitem__))
    best, best_cost = ranking, np.inf
    for first in range(max(jobs // machines, 1)):
        order = np.concatenate([ranking[[first]], np.delete(ranking, first)])
        _lr_complete(shop, order, loads.copy(), clock)
        if (cost := cost_of(shop, order)) < best_cost:
            best, best_cost = order, cost
        if expired(clock):
            break
    return best


@kernel
def _lr_complete(shop: Shop, order: Ints, loads: Ints, clock: Floats) -> None:
    front = np.zeros(len(loads), np.int64)
    for placed in range(1, len(order) - 1):
        extend(shop, order[placed - 1], front, front)
        for machine in range(len(loads)):
            loads[machine] -= shop.times[order[placed - 1], machine]
        best, best_index = placed, (np.inf, np.inf)
        for place in range(placed, len(order)):
            index = _lr_index(shop, order[place], placed, front, loads)
            if index < best_index:
                best, best_index = place, index
        order[placed], order[best] = order[best], order[placed]
        if expired(clock):
            return


@lean_kernel
def _lr_index(shop: Shop, job: int, placed: int, front: Ints, loads: Ints) -> tuple[float, float]:
    """Weighted idle time plus the ends of the job and of an average job after it; then idle time.

    The original has no weights. Here the ends count from the front, and the sum is divided by the
    job's weight, which changes nothing when weights are equal.
    """
    jobs, machines = shop.times.shape
    end, average_end, idle = 0, 0.0, 0.0
    progress, per_other = placed / max(jobs - 2, 1), 1 / max(jobs - placed - 1, 1)
    for machine in range(machines):
        if end > front[machine]:
            rank = machine + 1
            idle += (end - front[machine]) * machines / (rank + progress * (machines - rank))
        time = shop.times[job, machine]
        end = max(end, front[machine]) + time
        average_end = max(average_end, end) + (loads[machine] - time) * per_other
    index = max(jobs - placed - 2, 0) * idle + end + average_end - 2 * front[-1]
    return index / shop.weights[job], idle
