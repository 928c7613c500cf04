"""The methods of Zhao and Tang: the dominant-machine theorems and branch and bound."""

import numpy as np

from baselines.problems.flow_shop import bound as bounds
from baselines.problems.flow_shop.orders import FlowShopData, cost_of, extend
from baselines.problems.flow_shop.rules import wspt
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.bounds import cost_step, proves, rounded_up, whole_weights
from baselines.problems.shared.rows import with_first
from baselines.problems.shared.wspt import wspt_order
from baselines.running.clock import expired
from baselines.running.run import Run, Solution
from sched_env import SchedEnvError
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel
from sched_env.engine.observing import copy_into
from sched_env.problems.flow_shop.dominance import dominant_machine as _dominant_machine
from sched_env.problems.flow_shop.instance import FlowShop


@kernel
def dominant_machine(times: Ints) -> int:
    """Return the machine that meets a theorem's conditions, or -1. This is the compiled form."""
    return _dominant_machine(times)


def has_dominant_machine(instance: FlowShop) -> bool:
    return dominant_machine(arrays_of(instance, FlowShopData).processing_time) >= 0


def by_dominant_machine(instance: FlowShop, run: Run) -> Solution:
    """Return the optimum by the paper's theorems, or raise an error if neither applies."""
    data = arrays_of(instance, FlowShopData)
    machine = dominant_machine(data.processing_time)
    if machine < 0:
        raise SchedEnvError(
            "dominant-machine does not apply: the processing times meet the conditions of "
            "neither theorem 1 nor theorem 2; use oracle"
        )
    order = wspt_order(data.processing_time[:, machine], instance.weights)
    if machine > 0:
        order = with_first(order, int(np.argmin(_cost_of_going_first(data, order, machine))))
    return Solution(instance.schedule(order), proved=True)


def _cost_of_going_first(data: FlowShopData, order: Ints, machine: int) -> np.ndarray:
    """Return the cost with each job first, up to a constant.

    The dominant machine waits for the first job, and then never again.
    """
    whole = whole_weights(data.weight)  # As Python's integers, which neither round nor overflow.
    weights = (whole[0].astype(object) if whole else data.weight)[order]
    times = data.processing_time[order, machine]
    overtaking = times * np.cumsum(weights) - weights * np.cumsum(times)
    waits = data.processing_time[order, :machine].sum(axis=1)
    return weights.sum(keepdims=True) * waits + overtaking


def branch_and_bound(instance: FlowShop, run: Run) -> Solution:
    """Solve the instance by the paper's Algorithm 1."""
    data = arrays_of(instance, FlowShopData)
    best = wspt(data)  # Returned only if time runs out before the first leaf.
    least_open, nodes = _depth_first(data, bounds.machine_orders(data), best, run.clock)
    cost, step = cost_of(data, best), cost_step(data.weight)
    bound = min(max(least_open, bounds.least_cost(data)), cost)
    rounded = rounded_up(bound, step) / instance.scale
    return Solution(instance.schedule(best), rounded, proves(bound, cost, step), nodes)


@kernel
def _depth_first(
    data: FlowShopData, orders: bounds.MachineOrders, best: Ints, clock: Floats
) -> tuple[float, int]:
    """Run Algorithm 1. Return the least bound left open, or inf, and the number of nodes."""
    jobs, machines = data.processing_time.shape
    free_times, costs = np.zeros((jobs + 1, machines), np.int64), np.zeros(jobs + 1)
    children = np.full((jobs, jobs), np.inf)  # The bounds of those not yet visited.
    order, pending = np.empty(jobs, np.int64), np.ones(jobs, np.bool_)
    best_cost, entered_bound, depth, nodes, entering = np.inf, 0.0, 0, 0, True
    while depth >= 0:
        for job in range(jobs if entering else 0):
            if expired(clock):
                return min(children[: depth + 1].min(), entered_bound), nodes
            children[depth, job] = np.inf
            if pending[job]:
                bound = costs[depth] + extend(data, job, free_times[depth], free_times[depth + 1])
                if depth + 1 < jobs:
                    pending[job] = False
                    bound += bounds.remaining_bound(data, orders, pending, free_times[depth + 1])
                    pending[job] = True
                children[depth, job], nodes = bound, nodes + 1

        job = order[depth] = int(np.argmin(children[depth]))
        entered_bound, children[depth, job] = children[depth, job], np.inf
        entering = entered_bound < best_cost and depth + 1 < jobs
        if entering:
            cost = extend(data, job, free_times[depth], free_times[depth + 1])
            costs[depth + 1] = costs[depth] + cost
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
