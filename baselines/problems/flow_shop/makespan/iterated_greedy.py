"""Iterated greedy (Ruiz and Stützle, 2007), with local search on the partial order as well
(Dubois-Lacoste, Pagnozzi and Stützle, 2017). Ties between places are broken at random."""

import math

import numpy as np

from baselines.problems.flow_shop.makespan.insertion import (
    PartialOrder,
    insert,
    makespan_of,
    partial_order,
    remove,
)
from baselines.problems.flow_shop.orders import copy_into
from baselines.running.clock import expired
from baselines.running.run import Run
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.rng import below, uniform

_TEMPERATURE = 0.07
"""In mean processing times. This and the two jobs removed are Dubois-Lacoste's settings."""


def iterated_greedy(times: Ints, start: Ints, iterations: int, run: Run) -> Ints:
    """The best order met from `start` on."""
    best, current, order = start.copy(), start.copy(), partial_order(times, start, len(start))
    if len(start) > 2:
        makespan, temperature = float(makespan_of(times, start)), _TEMPERATURE * times.mean()
        _iterate(order, current, best, makespan, temperature, iterations, run.stream, run.clock)
    return best


@lean_kernel
def _iterate(
    order: PartialOrder,
    current: Ints,
    best: Ints,
    makespan: float,
    temperature: float,
    iterations: int,
    stream: np.ndarray,
    clock: Floats,
) -> None:
    jobs, least = len(best), makespan
    for _ in range(iterations):
        if expired(clock):
            return
        removed = remove(order, below(stream, jobs)), remove(order, below(stream, jobs - 1))
        _local_search(order, stream, clock)
        for job in removed:
            insert(order, job, below(stream, order.length[0] + 1))
        found = _local_search(order, stream, clock)
        if found < least:
            least = found
            copy_into(best, order.jobs)
        if found - makespan <= -temperature * math.log(1 - uniform(stream)):
            makespan = found
            copy_into(current, order.jobs)
        else:
            copy_into(order.jobs, current)
            order.valid[0] = order.valid[1] = 0


@inlined
def _local_search(order: PartialOrder, stream: np.ndarray, clock: Floats) -> float:
    """Move random jobs to their best places, until as many in a row as there are gain nothing."""
    length, makespan, failures = order.length[0], np.inf, 0
    while failures < length:
        found = insert(order, remove(order, below(stream, length)), below(stream, length))
        makespan, failures = found, 0 if found < makespan else failures + 1
        if expired(clock):
            break
    return makespan
