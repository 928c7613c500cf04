"""A solution is the set of jobs before the window; jobs are numbered in SPT order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from baselines.problems.shared.arrays import arrays_of
from baselines.problems.shared.list_scheduling import list_schedule
from sched_env.core.instance import Ints
from sched_env.core.schedule import Schedule, one_operation_each
from sched_env.problems.unavailability.instance import Unavailability

JobSet = NDArray[np.bool_]


class WindowData(NamedTuple):
    processing_time: Ints
    num_machines: int
    window_start: int
    window_end: int


def in_spt_order(instance: Unavailability) -> WindowData:
    data = arrays_of(instance, WindowData)
    return data._replace(processing_time=np.sort(data.processing_time))


def _complete(data: WindowData, before: JobSet) -> tuple[Ints, Ints]:
    """Return machines and starts. Given the set before the window, SPT is optimal for the rest."""
    ready = np.zeros(data.num_machines, np.int64)
    ready[0] = data.window_end
    machines, starts = np.zeros_like(data.processing_time), np.zeros_like(data.processing_time)
    machines[~before], starts[~before] = list_schedule(data.processing_time[~before], ready)
    starts[before] = np.cumsum(data.processing_time[before]) - data.processing_time[before]
    return machines, starts


def cost_of(data: WindowData, before: JobSet) -> int:
    return int((_complete(data, before)[1] + data.processing_time).sum())


def schedule_of(instance: Unavailability, data: WindowData, before: JobSet) -> Schedule:
    jobs = np.argsort(instance.ticks(instance.processing_times), kind="stable")
    return one_operation_each(instance, jobs, *_complete(data, before))
