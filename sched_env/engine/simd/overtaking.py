"""A job *overtakes* those of higher weight / time if it goes first, which loses weighted time."""

import numpy as np

from sched_env.engine.jit import inlined
from sched_env.engine.simd.lanes import WIDTH, Lanes, broadcast, load, maximum, store


@inlined
def overtaking_loss(
    times: np.ndarray,
    weights: np.ndarray,
    first: int,
    time: float | np.float32,
    weight: float | np.float32,
) -> Lanes:
    """Return what the jobs from `first` on lose, on one machine, by going before one like this."""
    return maximum(load(times, first) * weight - load(weights, first) * time, 0)


@inlined
def sum_overtaking(times: np.ndarray, weights: np.ndarray, count: int, sums: np.ndarray) -> None:
    """Work out what each of `count` jobs loses by going before all the others."""
    for first in range(0, count, WIDTH):
        total = broadcast(0)
        for other in range(count):
            total += overtaking_loss(times, weights, first, times[other], weights[other])
        store(sums, first, total)
