"""An instance as kernels see it, and the recurrence of a permutation.

A *front* holds the time at which each machine is free.
"""

from typing import NamedTuple

import numpy as np

from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import kernel, lean_kernel
from sched_env.problems.flow_shop.instance import FlowShop


class Shop(NamedTuple):
    times: Ints
    """Ticks, by job and machine."""
    weights: Floats


def shop_of(instance: FlowShop) -> Shop:
    return Shop(instance.ticks(instance.processing_times), np.array(instance.weights, dtype=float))


@lean_kernel
def extend(shop: Shop, job: int, front: Ints, new_front: Ints) -> float:
    """Run `job` after `front`, which may be `new_front` itself. Returns the job's cost."""
    end = 0
    for machine in range(len(front)):
        end = new_front[machine] = max(end, front[machine]) + shop.times[job, machine]
    return shop.weights[job] * end


@kernel
def cost_of(shop: Shop, order: Ints) -> float:
    front, cost = np.zeros(shop.times.shape[1], np.int64), 0.0
    for job in order:
        cost += extend(shop, job, front, front)
    return cost


@lean_kernel
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """target[:] = source, which numba is slow both to compile and to run."""
    for index in range(len(source)):
        target[index] = source[index]
