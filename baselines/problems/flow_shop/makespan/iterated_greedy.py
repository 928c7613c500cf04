"""Iterated greedy (Ruiz and Stützle, 2007).

The partial order gets a local search as well (Dubois-Lacoste, Pagnozzi and Stützle, 2017). Ties
between places are broken at random.
"""

import numpy as np

from baselines.problems.flow_shop.makespan import insertion
from baselines.problems.flow_shop.makespan.insertion import PartialOrder, insert, remove
from baselines.problems.shared.annealing import Effort, exponential
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel
from sched_env.engine.observing import copy_into
from sched_env.engine.rng import below

_TEMPERATURE = 0.07
"""The unit is a mean time. This value and removing two jobs are Dubois-Lacoste's settings."""


def iterated_greedy(times: Ints, start: Ints, effort: Effort) -> Ints:
    """Return the best order met from `start` on."""
    best, current = start.copy(), start.copy()
    if len(start) > 2:
        order = insertion.partial_order(times, start, len(start))
        makespan = float(insertion.makespan_of(times, start))
        temperature = _TEMPERATURE * times.mean()
        _iterate(order, current, best, makespan, temperature, effort)
    return best


@lean_kernel
def _iterate(
    order: PartialOrder, current: Ints, best: Ints, makespan: float, heat: float, effort: Effort
) -> None:
    jobs, least, stream, clock = len(best), makespan, effort.stream, effort.clock
    for _ in range(effort.moves):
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
        if found - makespan <= exponential(stream, heat):
            makespan = found
            copy_into(current, order.jobs)
        else:
            copy_into(order.jobs, current)
            order.valid[0] = order.valid[1] = 0


@inlined
def _local_search(order: PartialOrder, stream: np.ndarray, clock: Floats) -> float:
    """Move random jobs to their best places, and return the makespan.

    It stops when as many moves in a row as there are jobs have gained nothing.
    """
    length, makespan, failures = order.length[0], np.inf, 0
    while failures < length:
        found = insert(order, remove(order, below(stream, length)), below(stream, length))
        makespan, failures = found, 0 if found < makespan else failures + 1
        if expired(clock):
            break
    return makespan
