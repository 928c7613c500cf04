"""Bound (11) of Zhao and Tang."""

from typing import NamedTuple

import numpy as np

from baselines.flow_shop.shop import Shop, shop_of
from sched_env.core.instance import Floats, Ints
from sched_env.engine.episodes import Episodes
from sched_env.engine.jit import kernel
from sched_env.problems.flow_shop.instance import FlowShop


class MachineOrders(NamedTuple):
    jobs: Ints
    """Each machine's WSPT order."""
    tails: Ints
    """By machine and job: the job's time on the later machines."""


def machine_orders(shop: Shop) -> MachineOrders:
    times = np.ascontiguousarray(shop.times.T)
    jobs = np.argsort(times / shop.weights, axis=1, kind="stable")
    return MachineOrders(jobs, times.sum(axis=0) - np.cumsum(times, axis=0))


@kernel
def remaining_bound(shop: Shop, orders: MachineOrders, pending: np.ndarray, front: Ints) -> float:
    """The least that the pending jobs can cost after `front`."""
    bound, arrival = 0.0, 0
    for machine in range(len(front)):
        start = end = max(front[machine], arrival)
        cost, shortest = 0.0, 2**62
        for job in orders.jobs[machine]:
            if pending[job]:
                time = shop.times[job, machine]
                end += time
                cost += shop.weights[job] * (end + orders.tails[machine, job])
                shortest = min(shortest, time)
        bound, arrival = max(bound, cost), start + shortest
    return bound


def least_cost(shop: Shop) -> float:
    jobs, machines = shop.times.shape
    everything, start = np.ones(jobs, bool), np.zeros(machines, np.int64)
    alone = float((shop.weights * shop.times.sum(axis=1)).sum())
    return max(remaining_bound(shop, machine_orders(shop), everything, start), alone)


def cost_to_come(instance: FlowShop, episodes: Episodes) -> Floats:
    shop = shop_of(instance)
    pending, fronts = episodes["pending"].copy(), episodes["free_at"][:, : instance.num_machines]
    return _each_bound(shop, machine_orders(shop), pending, fronts.copy()) / instance.scale


@kernel
def _each_bound(shop: Shop, orders: MachineOrders, pending: np.ndarray, fronts: Ints) -> Floats:
    bounds = np.empty(len(fronts))
    for row in range(len(fronts)):
        bounds[row] = remaining_bound(shop, orders, pending[row], fronts[row])
    return bounds
