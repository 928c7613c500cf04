"""The cost of an order of the jobs. `free_at` holds the time at which each machine is free."""

from typing import NamedTuple

import numpy as np

from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel


class FlowShopData(NamedTuple):
    processing_time: Ints
    """It is indexed by job and machine."""
    weight: Floats


@inlined
def extend(data: FlowShopData, job: int, free_at: Ints, new_free_at: Ints) -> float:
    """Run the job after `free_at`, which may be `new_free_at` itself. Return the job's cost."""
    end = 0
    for machine in range(len(free_at)):
        end = new_free_at[machine] = max(end, free_at[machine]) + data.processing_time[job, machine]
    return data.weight[job] * end


@kernel
def cost_of(data: FlowShopData, order: Ints) -> float:
    free_at, cost = np.zeros(data.processing_time.shape[1], np.int64), 0.0
    for job in order:
        cost += extend(data, job, free_at, free_at)
    return cost
