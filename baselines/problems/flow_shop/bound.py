"""Bound (11) of Zhao and Tang."""

from typing import NamedTuple

import numpy as np

from baselines.problems.flow_shop.orders import FlowShopData
from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.bounds import cost_step, rounded_up
from sched_env.core.instance import Floats, Ints
from sched_env.engine.episodes import Episodes
from sched_env.engine.jit import kernel
from sched_env.problems.flow_shop.instance import FlowShop


class MachineOrders(NamedTuple):
    jobs: Ints
    """Each machine's WSPT order."""
    tails: Ints
    """Each job's time on the later machines, by machine and job."""


def machine_orders(data: FlowShopData) -> MachineOrders:
    times = np.ascontiguousarray(data.processing_time.T)
    jobs = np.argsort(times / data.weight, axis=1, kind="stable")
    return MachineOrders(jobs, times.sum(axis=0) - np.cumsum(times, axis=0))


@kernel
def remaining_bound(
    data: FlowShopData, orders: MachineOrders, pending: np.ndarray, free_at: Ints
) -> float:
    """Return the least that the pending jobs can cost after `free_at`."""
    bound, arrival = 0.0, 0
    for machine in range(len(free_at)):
        start = end = max(free_at[machine], arrival)
        cost, shortest = 0.0, 2**62
        for job in orders.jobs[machine]:
            if pending[job]:
                time = data.processing_time[job, machine]
                end += time
                cost += data.weight[job] * (end + orders.tails[machine, job])
                shortest = min(shortest, time)
        bound, arrival = max(bound, cost), start + shortest
    return bound


def least_cost(data: FlowShopData) -> float:
    """Return a lower bound on the cost of every order, in ticks."""
    jobs, machines = data.processing_time.shape
    everything, start = np.ones(jobs, bool), np.zeros(machines, np.int64)
    alone = float((data.weight * data.processing_time.sum(axis=1)).sum())
    return max(remaining_bound(data, machine_orders(data), everything, start), alone)


def lower_bound(instance: FlowShop) -> float:
    data = arrays_of(instance, FlowShopData)
    return rounded_up(least_cost(data), cost_step(data.weight)) / instance.scale


def cost_to_come(instance: FlowShop, episodes: Episodes) -> Floats:
    """Return a lower bound on what each episode's pending jobs will cost."""
    data = arrays_of(instance, FlowShopData)
    pending = episodes["pending"].copy()
    free_times = episodes["free_at"][:, : instance.num_machines]
    return _each_bound(data, machine_orders(data), pending, free_times.copy()) / instance.scale


@kernel
def _each_bound(
    data: FlowShopData, orders: MachineOrders, pending: np.ndarray, free_times: Ints
) -> Floats:
    bounds = np.empty(len(free_times))
    for row in range(len(free_times)):
        bounds[row] = remaining_bound(data, orders, pending[row], free_times[row])
    return bounds
