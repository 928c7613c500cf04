"""The work along the jobs' routes, as dispatching rules count it."""

import numpy as np

from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel
from sched_env.shops.model.routes import NO_MACHINE


def mean_times(machines: Ints, times: Ints, scale: float | Floats) -> Floats:
    """Return the mean time of each operation's alternatives, in the instance's unit."""
    return times.sum(axis=-1) / scale / np.maximum((machines != NO_MACHINE).sum(axis=-1), 1)


@kernel
def sums_along_routes(values: Floats, jobs: Ints) -> Floats:
    """Return the sum from each operation to the end of its route. Each row is one shop."""
    sums = values.copy()
    for shop in range(len(sums)):
        for operation in range(sums.shape[1] - 2, -1, -1):
            if jobs[shop, operation] == jobs[shop, operation + 1]:
                sums[shop, operation] += sums[shop, operation + 1]
    return sums
