"""The way into and out of a job shop's episode. Operations are numbered job by job."""

import numpy as np
from numpy.typing import ArrayLike

from sched_env.problems.job_shop.instance import JobShop
from sched_env.shops.kernels import data as shared
from sched_env.shops.model.routes import NO_MACHINE, RoutedShop

ROUTE_DATA = {
    "weight": "float[jobs]",
    "release_date": "time[jobs]",
    "due_date": "time[jobs]",  # NO_DUE_DATE for a job that is never late.
    "first_operation": "int[jobs]",
    "route_length": "int[jobs]",
    "job": "int[operations]",
    "machine": "int[operations, alternatives]",  # NO_MACHINE if it is missing, or has no room.
    "time": "time[operations, alternatives]",
    "family": "int[operations]",
    "first_setup_time": "time[machines_or_one, operations]",
    "alternative_count": "int[operations]",
    **shared.MACHINE_DATA,
}
DATA = ROUTE_DATA | {"resumable": "bool"}


def to_data(shop: JobShop) -> dict[str, np.ndarray]:
    return route_data(shop) | {"resumable": np.array(shop.resumable)}


def route_data(shop: RoutedShop) -> dict[str, np.ndarray]:
    """Return the values of `ROUTE_DATA`."""
    machines, times, can_take = shop.alternatives
    lengths = np.diff(shop.first_operations)
    return {
        **shared.machine_data(shop),
        **shared.job_data(shop),
        "first_operation": np.array(shop.first_operations[:-1]),
        "route_length": lengths,
        "job": np.repeat(np.arange(shop.num_jobs), lengths),
        "machine": np.where(can_take, machines, NO_MACHINE),
        "time": times * can_take / shop.scale,
        "alternative_count": (machines != NO_MACHINE).sum(axis=1),
    }


def from_data(**values: ArrayLike) -> JobShop:
    data = {name: np.asarray(value) for name, value in values.items()}
    return JobShop.from_fields(route_fields(data) | {"resumable": values["resumable"]})


def route_fields(given: shared.Data) -> dict[str, object]:
    """Return the fields of a generated shop. Those at their defaults are left out."""
    data = dict(given)
    ends = np.cumsum(data["route_length"])
    for name in ("family", "first_setup_time"):  # There may be room for more operations.
        data[name] = data[name][..., : ends[-1]]
    rows = zip(
        *(data[name].tolist() for name in ("machine", "time", "alternative_count")), strict=True
    )
    steps = [list(zip(machines, times, strict=True))[:count] for machines, times, count in rows]
    routes = [steps[first:end] for first, end in zip(data["first_operation"], ends, strict=True)]
    found = shared.machine_fields(data) | shared.job_fields(data)
    if "families" in found:
        found["families"] = np.split(data["family"], ends[:-1])
    return found | {"routes": routes}
