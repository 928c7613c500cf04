"""Bound (11) of Zhao and Tang."""

from typing import NamedTuple

import numpy as np

from baselines.flow_shop.shop import Shop
from sched_env.instance import Ints
from sched_env.jit import kernel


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
    """The least that the pending jobs, of which there must be one, can cost after `front`."""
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
