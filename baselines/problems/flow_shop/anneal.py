"""Annealing of a permutation, by moving or swapping jobs."""

import numpy as np

from baselines.problems.flow_shop.orders import FlowShopData, extend
from baselines.problems.shared.annealing import Effort, exponential, share_spent
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel
from sched_env.engine.observing import copy_into
from sched_env.engine.rng import below

_REACH = 12


@kernel
def anneal(data: FlowShopData, start: Ints, first_temperature: float, effort: Effort) -> Ints:
    """Return the best order met while the temperature falls to zero."""
    jobs, machines = data.processing_time.shape
    order, trial, best = start.copy(), start.copy(), start.copy()
    free_times, costs = np.zeros((jobs + 1, machines), np.int64), np.zeros(jobs + 1)
    weights_from, free_at = np.zeros(jobs + 1), np.empty(machines, np.int64)
    _update(data, order, 0, free_times, costs, weights_from)
    best_cost, stream = costs[jobs], effort.stream
    for move in range(effort.moves if jobs > 1 else 0):
        progress = share_spent(effort, move)
        if progress >= 1:
            break
        temperature = first_temperature * (1 - progress)
        first = below(stream, jobs - 1)
        last = first + 1 + below(stream, min(jobs - 1 - first, _REACH << 2 * (move % 4 == 0)))
        _change(trial, first, last, below(stream, 3))
        allowed = costs[jobs] + exponential(stream, temperature)

        cost = costs[first] + extend(data, trial[first], free_times[first], free_at)
        for place in range(first + 1, jobs):
            cost += extend(data, trial[place], free_at, free_at)
            if place >= last:  # The same jobs follow, so they shift no less than the machines do.
                shift = 2**62
                for machine in range(machines):
                    shift = min(shift, free_at[machine] - free_times[place + 1, machine])
                least = cost + costs[jobs] - costs[place + 1] + shift * weights_from[place + 1]
                if least > allowed:
                    cost = np.inf
                    break
        if cost > allowed:
            copy_into(trial[first : last + 1], order[first : last + 1])
            continue
        copy_into(order[first : last + 1], trial[first : last + 1])
        _update(data, order, first, free_times, costs, weights_from)
        if costs[jobs] < best_cost:
            best_cost = costs[jobs]
            copy_into(best, order)
    return best


@inlined
def _change(order: Ints, first: int, last: int, kind: int) -> None:
    if kind == 0:
        order[first], order[last] = order[last], order[first]
    for place in range(first, last if kind == 1 else first):
        order[place], order[place + 1] = order[place + 1], order[place]
    for place in range(last, first if kind == 2 else last, -1):
        order[place], order[place - 1] = order[place - 1], order[place]


@inlined
def _update(
    data: FlowShopData,
    order: Ints,
    first: int,
    free_times: Ints,
    costs: Floats,
    weights_from: Floats,
) -> None:
    for place in range(first, len(order)):
        cost = extend(data, order[place], free_times[place], free_times[place + 1])
        costs[place + 1] = costs[place] + cost
    for place in range(len(order) - 1, first - 1, -1):
        weights_from[place] = weights_from[place + 1] + data.weight[order[place]]
