"""A *packing* gives each job a batch; jobs are numbered in WSPT order.

Batch b runs in period b // machines of machine b % machines.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.rows import starts_in_groups
from baselines.problems.shared.wspt import wspt_order
from sched_env.core.instance import Floats, Ints
from sched_env.core.schedule import Schedule, one_operation_each
from sched_env.engine.jit import inlined
from sched_env.problems.periodic_maintenance.instance import PeriodicMaintenance


class PeriodicData(NamedTuple):
    processing_time: Ints
    weight: Floats
    num_machines: int
    uptime: int
    downtime: int


def in_wspt_order(instance: PeriodicMaintenance) -> tuple[PeriodicData, Ints]:
    """Return the sorted arrays, with at most one machine per job, and the jobs' old numbers."""
    times, weights, machines, *stops = arrays_of(instance, PeriodicData)
    jobs = wspt_order(times, instance.weights)
    return PeriodicData(times[jobs], weights[jobs], min(machines, len(jobs)), *stops), jobs


@inlined
def cycle_of(data: PeriodicData) -> int:
    return data.uptime + data.downtime


def heaviest_first(data: PeriodicData, packing: Ints) -> Ints:
    """Return the same batches, numbered by falling weight."""
    order = np.argsort(-np.bincount(packing, data.weight), kind="stable")
    return np.argsort(order)[packing]


def starts_of(data: PeriodicData, packing: Ints) -> Ints:
    order = np.argsort(packing, kind="stable")
    batches = packing[order]
    within = starts_in_groups(data.processing_time[order], batches)
    starts = np.empty_like(within)
    starts[order] = batches // data.num_machines * cycle_of(data) + within
    return starts


def cost_of(data: PeriodicData, packing: Ints) -> float:
    return float((data.weight * (starts_of(data, packing) + data.processing_time)).sum())


def cheapest(data: PeriodicData, *packings: Ints) -> Ints:
    """Return the packing of least cost. Ties go to the first."""
    return min(packings, key=lambda packing: cost_of(data, packing))


def schedule_of(
    instance: PeriodicMaintenance, data: PeriodicData, jobs: Ints, packing: Ints
) -> Schedule:
    machines = packing % data.num_machines
    return one_operation_each(instance, jobs, machines, starts_of(data, packing))
