"""The best place for a job in an order, by the acceleration of Taillard (1990)."""

from typing import NamedTuple

import numpy as np

from sched_env.core.instance import Ints
from sched_env.engine.jit import inlined, lean_kernel


class PartialOrder(NamedTuple):
    """Some jobs in order. Heads and tails are brought up to date only when they are read."""

    jobs: Ints
    heads: Ints
    """Row k: when each machine is done with the first k jobs."""
    tails: Ints
    """Row k: how long the last k jobs take from their start on each machine."""
    counts: Ints
    """Of the jobs, and the last rows of heads and of tails that are up to date."""


LENGTH, _HEADS, _TAILS = range(3)


def partial_order(times: Ints, jobs: Ints, length: int) -> PartialOrder:
    """The first `length` of all the `jobs`."""
    heads, tails = np.zeros((2, len(times) + 1, times.shape[1]), np.int64)
    return PartialOrder(jobs.copy(), heads, tails, np.array([length, 0, 0], np.int64))


@inlined
def remove(order: PartialOrder, place: int) -> int:
    job, length = order.jobs[place], order.counts[LENGTH] - 1
    for later in range(place, length):
        order.jobs[later] = order.jobs[later + 1]
    order.counts[LENGTH] = length
    outdate(order, place, length - place)
    return job


@inlined
def outdate(order: PartialOrder, same_first: int, same_last: int) -> None:
    order.counts[_HEADS] = min(order.counts[_HEADS], same_first)
    order.counts[_TAILS] = min(order.counts[_TAILS], same_last)


@lean_kernel
def insert(times: Ints, order: PartialOrder, job: int, first_try: int) -> int:
    """Put `job` where the makespan is least, and return that.

    Places are tried in a circle from `first_try`, and the first of equals wins.
    """
    length, machines = order.counts[LENGTH], times.shape[1]
    _update(times, order)
    best_place, least = 0, 2**62
    for step in range(first_try, first_try + length + 1):
        place = step if step <= length else step - length - 1
        end = makespan = 0
        for machine in range(machines):
            end = max(end, order.heads[place, machine]) + times[job, machine]
            makespan = max(makespan, end + order.tails[length - place, machine])
            if makespan >= least:
                break
        if makespan < least:
            best_place, least = place, makespan
    for place in range(length, best_place, -1):
        order.jobs[place] = order.jobs[place - 1]
    order.jobs[best_place], order.counts[LENGTH] = job, length + 1
    order.counts[_HEADS], order.counts[_TAILS] = best_place, length - best_place
    return least


@inlined
def _update(times: Ints, order: PartialOrder) -> None:
    length, machines = order.counts[LENGTH], times.shape[1]
    for row in range(order.counts[_HEADS], length):
        job, end = np.uint64(order.jobs[row]), 0  # Unsigned, so that numba adds no wraparound.
        for machine in range(machines):
            end = max(end, order.heads[row, machine]) + times[job, machine]
            order.heads[row + 1, machine] = end
    for row in range(order.counts[_TAILS], length):
        job, end = np.uint64(order.jobs[length - 1 - row]), 0
        for step in range(machines):
            back = np.uint64(machines - 1 - step)
            end = max(end, order.tails[row, back]) + times[job, back]
            order.tails[row + 1, back] = end


@lean_kernel
def _makespan(times: Ints, jobs: Ints, ends: Ints) -> int:
    end = 0
    for job in jobs:
        end = 0
        for machine in range(len(ends)):
            end = ends[machine] = max(end, ends[machine]) + times[job, machine]
    return end


def makespan_of(times: Ints, jobs: Ints) -> int:
    return _makespan(times, jobs, np.zeros(times.shape[1], np.int64))
