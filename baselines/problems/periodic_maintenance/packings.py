"""A *packing* gives each job a batch; jobs are numbered in WSPT order.

Batch b runs in period b // machines of machine b % machines.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.shared.arrays import arrays_of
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
    """The sorted arrays, with no more machines than jobs; and each job's number in the instance."""
    times, weights, machines, *stops = arrays_of(instance, PeriodicData)
    jobs = wspt_order(times, instance.weights)
    return PeriodicData(times[jobs], weights[jobs], min(machines, len(jobs)), *stops), jobs


@inlined
def cycle_of(data: PeriodicData) -> int:
    return data.uptime + data.downtime


def heaviest_first(data: PeriodicData, packing: Ints) -> Ints:
    """The same batches, numbered by falling weight."""
    order = np.argsort(-np.bincount(packing, data.weight), kind="stable")
    return np.argsort(order)[packing]


def starts_of(data: PeriodicData, packing: Ints) -> Ints:
    order = np.argsort(packing, kind="stable")
    batches = packing[order]
    before = np.cumsum(data.processing_time[order]) - data.processing_time[order]
    starts = np.empty_like(before)
    within = before - before[np.searchsorted(batches, batches)]
    starts[order] = batches // data.num_machines * cycle_of(data) + within
    return starts


def cost_of(data: PeriodicData, packing: Ints) -> float:
    return float((data.weight * (starts_of(data, packing) + data.processing_time)).sum())


def schedule_of(
    instance: PeriodicMaintenance, data: PeriodicData, jobs: Ints, packing: Ints
) -> Schedule:
    machines = packing % data.num_machines
    return one_operation_each(instance, jobs, machines, starts_of(data, packing))
