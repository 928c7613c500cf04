"""An instance as kernels see it. A solution is the set of jobs before the window."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from baselines.list_scheduling import list_schedule
from sched_env.core.instance import Ints
from sched_env.core.schedule import Schedule, one_operation_each
from sched_env.problems.unavailability.instance import Unavailability

JobSet = NDArray[np.bool_]


class Shop(NamedTuple):
    """Times are ticks, and jobs are numbered in SPT order."""

    jobs: Ints
    """Each job's number in the instance."""
    times: Ints
    machines: int
    window_start: int
    window_end: int


def shop_of(instance: Unavailability) -> Shop:
    times = instance.ticks(instance.processing_times)
    jobs = np.argsort(times, kind="stable")
    return Shop(jobs, times[jobs], instance.machines, *instance.ticks(instance.window).tolist())


def _complete(shop: Shop, before: JobSet) -> tuple[Ints, Ints]:
    """Machines and starts: given the set before the window, SPT is optimal for the rest."""
    ready = np.zeros(shop.machines, np.int64)
    ready[0] = shop.window_end
    machines, starts = np.zeros_like(shop.times), np.zeros_like(shop.times)
    machines[~before], starts[~before] = list_schedule(shop.times[~before], ready)
    starts[before] = np.cumsum(shop.times[before]) - shop.times[before]
    return machines, starts


def cost_of(shop: Shop, before: JobSet) -> int:
    return int((_complete(shop, before)[1] + shop.times).sum())


def schedule_of(instance: Unavailability, shop: Shop, before: JobSet) -> Schedule:
    return one_operation_each(instance, shop.jobs, *_complete(shop, before))
