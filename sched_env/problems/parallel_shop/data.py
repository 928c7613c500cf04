"""The way into and out of an episode, for a shop whose jobs have one operation each."""

import numpy as np
from numpy.typing import ArrayLike

from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.kernels.data import (
    MACHINE_DATA,
    Data,
    job_data,
    job_fields,
    machine_data,
    machine_fields,
)
from sched_env.shops.model import ticks
from sched_env.shops.model.one_step import OneStepShop
from sched_env.shops.model.values import JobTimes

SHOP_DATA = {
    "processing_time": "time[jobs]",  # As listed; of a row, the shortest.
    "weight": "float[jobs]",
    "release_date": "time[jobs]",
    "due_date": "time[jobs]",  # NO_DUE_DATE for a job that is never late.
    "family": "int[jobs]",
    "first_setup_time": "time[machines_or_one, jobs]",
    "time_on": "time[jobs, machines]",  # At the machine's speed, or 0 if it cannot take the job.
    **MACHINE_DATA,
}
DATA = SHOP_DATA | {"resumable": "bool"}


def shop_data(shop: OneStepShop) -> dict[str, np.ndarray]:
    """Return the values of `SHOP_DATA`."""
    return {
        **machine_data(shop),
        **job_data(shop),
        "processing_time": shortest_times(shop, shop.processing_times),
        "time_on": ticks.times_on(shop, shop.processing_times) / shop.scale,
    }


def shortest_times(shop: OneStepShop, given: JobTimes) -> np.ndarray:
    """Return each job's shortest listed time."""
    return np.nanmin(np.array(given, float).reshape(shop.num_jobs, -1), axis=1)


def to_data(instance: ParallelShop) -> dict[str, np.ndarray]:
    return shop_data(instance) | {"resumable": np.array(instance.resumable)}


def shop_fields(data: Data) -> dict[str, object]:
    """Return the fields of a generated shop. Those at their defaults are left out."""
    times = listed_times(data["processing_time"], data["time_on"], data["speed"])
    return machine_fields(data) | job_fields(data) | {"processing_times": times}


def listed_times(times: np.ndarray, times_on: np.ndarray, speeds: np.ndarray) -> JobTimes:
    """Return one time per job or, if the machines differ by more than speed, one row per job."""
    if (speeds != 1).any():
        times_on = times[:, None] * (times_on > 0)
    if (times_on == times_on[:, :1]).all():
        return times.tolist()
    return [[time or None for time in row] for row in times_on.tolist()]


def from_data(**values: ArrayLike) -> ParallelShop:
    data = {name: np.asarray(value) for name, value in values.items()}
    return ParallelShop.from_fields(shop_fields(data) | {"resumable": values["resumable"]})
