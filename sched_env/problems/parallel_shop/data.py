"""The way into and out of an episode, for a shop whose jobs have one operation each."""

import numpy as np
from numpy.typing import ArrayLike

from sched_env.problems.parallel_shop.instance import ParallelShop
from sched_env.shops.kernels.data import MACHINE_DATA, Data, machine_data, machine_fields
from sched_env.shops.model import ticks
from sched_env.shops.model.shop import Shop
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


def shop_data(shop: Shop) -> dict[str, np.ndarray]:
    """Return the values of `SHOP_DATA`."""
    return machine_data(shop) | {
        "processing_time": shortest_times(shop, shop.processing_times),
        "weight": np.array(shop.weights or [1] * shop.num_jobs),
        "release_date": np.array(shop.release_dates or [0] * shop.num_jobs),
        "due_date": ticks.due_dates(shop) / shop.scale,
        "family": ticks.family_of_jobs(shop) * bool(shop.setup_times),
        "first_setup_time": ticks.first_setups(shop) / shop.scale,
        "time_on": ticks.times_on(shop, shop.processing_times) / shop.scale,
    }


def shortest_times(shop: Shop, given: JobTimes) -> np.ndarray:
    """Return each job's shortest listed time."""
    return np.nanmin(np.array(given, float).reshape(shop.num_jobs, -1), axis=1)


def to_data(instance: ParallelShop) -> dict[str, np.ndarray]:
    return shop_data(instance) | {"resumable": np.array(instance.resumable)}


def shop_fields(data: Data) -> dict[str, object]:
    """Return the fields of a generated shop. Those at their defaults are left out."""
    times = listed_times(data["processing_time"], data["time_on"], data["speed"])
    found = machine_fields(data) | {"processing_times": times, "due_dates": data["due_date"]}
    if (data["weight"] != 1).any():
        found["weights"] = data["weight"]
    if data["release_date"].any():
        found["release_dates"] = data["release_date"]
    return found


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
