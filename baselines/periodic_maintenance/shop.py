"""An instance as kernels see it, and the way from batches back to a schedule."""

from typing import NamedTuple

import numpy as np

from baselines.wspt import wspt_order
from sched_env.core.instance import Floats, Ints
from sched_env.core.schedule import Schedule, one_operation_each
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance


class Shop(NamedTuple):
    """Times are ticks, and jobs are numbered in WSPT order.

    A *packing* gives each job a batch. Once dealt, batch b is period b // machines of machine
    b % machines.
    """

    jobs: Ints
    """Each job's number in the instance."""
    times: Ints
    weights: Floats
    machines: int
    uptime: int
    cycle: int


def shop_of(instance: PeriodicMaintenance) -> Shop:
    times = instance.ticks(instance.processing_times)
    jobs = wspt_order(times, instance.weights)
    uptime, downtime = instance.ticks([instance.uptime, instance.downtime]).tolist()
    weights = np.array(instance.weights, dtype=float)[jobs]
    machines = min(instance.machines, instance.num_jobs)
    return Shop(jobs, times[jobs], weights, machines, uptime, uptime + downtime)


def dealt(shop: Shop, packing: Ints) -> Ints:
    """The same batches, numbered by falling weight."""
    order = np.argsort(-np.bincount(packing, shop.weights), kind="stable")
    return np.argsort(order)[packing]


def starts_of(shop: Shop, packing: Ints) -> Ints:
    order = np.argsort(packing, kind="stable")
    batches, before = packing[order], np.cumsum(shop.times[order]) - shop.times[order]
    starts = np.empty_like(before)
    within = before - before[np.searchsorted(batches, batches)]
    starts[order] = batches // shop.machines * shop.cycle + within
    return starts


def cost_of(shop: Shop, packing: Ints) -> float:
    return float((shop.weights * (starts_of(shop, packing) + shop.times)).sum())


def schedule_of(instance: PeriodicMaintenance, shop: Shop, packing: Ints) -> Schedule:
    machines = packing % shop.machines
    return one_operation_each(instance, shop.jobs, machines, starts_of(shop, packing))
