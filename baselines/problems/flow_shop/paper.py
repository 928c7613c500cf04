"""The methods of Zhao and Tang: the dominant-machine theorems and branch and bound."""

import numpy as np

from baselines.problems.flow_shop.bound import (
    MachineOrders,
    least_cost,
    machine_orders,
    remaining_bound,
)
from baselines.problems.flow_shop.orders import FlowShopData, copy_into, cost_of, extend
from baselines.problems.flow_shop.rules import wspt
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.bounds import cost_step, proves, rounded_up, whole_weights
from baselines.problems.shared.wspt import wspt_order
from baselines.running.clock import expired
from baselines.running.run import Run, Solution
from sched_env import SchedEnvError
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel
from sched_env.problems.flow_shop.dominance import dominant_machine as _dominant_machine
from sched_env.problems.flow_shop.instance import FlowShop


@kernel
def dominant_machine(times: Ints) -> int:
    return _dominant_machine(times)


def has_dominant_machine(instance: FlowShop) -> bool:
    return dominant_machine(arrays_of(instance, FlowShopData).processing_time) >= 0


def by_dominant_machine(instance: FlowShop, run: Run) -> Solution:
    data = arrays_of(instance, FlowShopData)
    machine = dominant_machine(data.processing_time)
    if machine < 0:
        raise SchedEnvError(
            "dominant-machine does not apply: the processing times meet the conditions of "
            "neither theorem 1 nor theorem 2"
        )
    order = wspt_order(data.processing_time[:, machine], instance.weights)
    if machine > 0:
        first = int(np.argmin(_cost_of_going_first(data, order, machine)))
        order = np.concatenate([order[[first]], np.delete(order, first)])
    return Solution(instance.schedule(order), proved=True)


def _cost_of_going_first(data: FlowShopData, order: Ints, machine: int) -> np.ndarray:
    """Up to a constant: the dominant machine waits for the first job, and then never again."""
    whole = whole_weights(data.weight)  # As Python's integers, which neither round nor overflow.
    weights = (whole[0].astype(object) if whole else data.weight)[order]
    times = data.processing_time[order, machine]
    overtaking = times * np.cumsum(weights) - weights * np.cumsum(times)
    return (
        weights.sum(keepdims=True) * data.processing_time[order, :machine].sum(axis=1)
    ) + overtaking


def branch_and_bound(instance: FlowShop, run: Run) -> Solution:
    data = arrays_of(instance, FlowShopData)
    best = wspt(data)  # Returned only if time runs out before the first leaf.
    least_open, nodes = _depth_first(data, machine_orders(data), best, run.clock)
    cost, step = cost_of(data, best), cost_step(data.weight)
    bound = min(max(least_open, least_cost(data)), cost)
    rounded = rounded_up(bound, step) / instance.scale
    return Solution(instance.schedule(best), rounded, proves(bound, cost, step), nodes)


@kernel
def _depth_first(
    data: FlowShopData, orders: MachineOrders, best: Ints, clock: Floats
) -> tuple[float, int]:
    """Algorithm 1. Returns the least bound left open (inf if none is) and the nodes bounded."""
    jobs, machines = data.processing_time.shape
    free_times, costs = np.zeros((jobs + 1, machines), np.int64), np.zeros(jobs + 1)
    bounds = np.full((jobs, jobs), np.inf)  # Of the children not yet visited, by depth and job.
    order, pending = np.empty(jobs, np.int64), np.ones(jobs, np.bool_)
    best_cost, entered_bound, depth, nodes, entering = np.inf, 0.0, 0, 0, True
    while depth >= 0:
        for job in range(jobs if entering else 0):
            if expired(clock):
                return min(bounds[: depth + 1].min(), entered_bound), nodes
            bounds[depth, job] = np.inf
            if pending[job]:
                bound = costs[depth] + extend(data, job, free_times[depth], free_times[depth + 1])
                if depth + 1 < jobs:
                    pending[job] = False
                    bound += remaining_bound(data, orders, pending, free_times[depth + 1])
                    pending[job] = True
                bounds[depth, job], nodes = bound, nodes + 1

        job = order[depth] = int(np.argmin(bounds[depth]))
        entered_bound, bounds[depth, job] = bounds[depth, job], np.inf
        entering = entered_bound < best_cost and depth + 1 < jobs
        if entering:
            costs[depth + 1] = costs[depth] + extend(
                data, job, free_times[depth], free_times[depth + 1]
            )
            pending[job] = False
            depth += 1
            continue
        if entered_bound < best_cost:
            best_cost = entered_bound
            copy_into(best, order)
        depth -= 1
        if depth >= 0:
            pending[order[depth]] = True
    return np.inf, nodes
