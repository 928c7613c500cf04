"""Constructive heuristics for the makespan."""

import numpy as np

from baselines.problems.flow_shop.makespan import insertion
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import lean_kernel


def johnson(times: Ints, clock: Floats) -> Ints:
    """Return the order of Johnson's rule (1954), as extended by Campbell, Dudek and Smith (1970).

    For each k, the first k machines count as one and the last k as another. The best order wins.
    """
    firsts, lasts = np.cumsum(times, axis=1), np.cumsum(times[:, ::-1], axis=1)
    best, least = np.arange(len(times)), np.inf
    for k in range(times.shape[1] - 1):
        is_late = firsts[:, k] >= lasts[:, k]
        order = np.lexsort((np.where(is_late, -lasts[:, k], firsts[:, k]), is_late))
        if (makespan := insertion.makespan_of(times, order)) < least:
            best, least = order, makespan
        if clock[0] >= 1:
            break
    return best


def neh(times: Ints, clock: Floats) -> Ints:
    """Insert the jobs, longest first, each in its best place (Nawaz, Enscore and Ham, 1983)."""
    order = insertion.partial_order(times, np.argsort(-times.sum(axis=1), kind="stable"), 0)
    _insert_each(order, clock)
    return order.jobs


@lean_kernel
def _insert_each(order: insertion.PartialOrder, clock: Floats) -> None:
    for place in range(len(order.jobs)):
        if expired(clock):
            return
        insertion.insert(order, order.jobs[place], 0)
