"""The best place for a job in an order, by the acceleration of Taillard (1990).

Ticks are held as floats, which are exact in their range. The compiler makes a branch of an integer
maximum, and these would be mispredicted.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.shared.rows import insert_at
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel, lean_kernel


class PartialOrder(NamedTuple):
    """Some jobs in order. Side 0 is the order itself; side 1 has jobs and machines reversed."""

    jobs: Ints
    length: Ints
    """It is an array of one number, so that kernels can change it."""
    times: Floats
    """It is indexed by side, job and machine."""
    ends: Floats
    """ends[side, k] says when each machine is done with the first k jobs (Taillard's e and q)."""
    valid: Ints
    """Each side's last row of `ends` that is up to date."""


def partial_order(times: Ints, jobs: Ints, length: int) -> PartialOrder:
    """Return an order of the first `length` jobs, with room for the others."""
    by_side = np.array([times, times[:, ::-1]], float, order="C")
    ends, valid = np.zeros((2, len(times) + 4, times.shape[1])), np.zeros(2, np.int64)
    return PartialOrder(jobs.copy(), np.array([length], np.int64), by_side, ends, valid)


@inlined
def remove(order: PartialOrder, place: int) -> int:
    """Take the job at `place` out of the order, and return it."""
    job, length = order.jobs[place], order.length[0] - 1
    for later in range(place, length):
        order.jobs[later] = order.jobs[later + 1]
    order.length[0] = length
    order.valid[0], order.valid[1] = min(order.valid[0], place), min(order.valid[1], length - place)
    return job


@lean_kernel
def insert(order: PartialOrder, job: int, first_try: int) -> float:
    """Put `job` where the makespan is least, and return that.

    Places are tried in a circle from `first_try`, and the first of equals wins.
    """
    length, times = order.length[0], order.times[0, job]
    for side in range(2):
        _update(order, side)
    best_place, least, critical = 0, np.inf, 0
    for step in range(first_try, first_try + length + 1):
        place = step if step <= length else step - length - 1
        heads, tails = order.ends[0, place], order.ends[1, length - place, ::-1]
        if heads[critical] + times[critical] + tails[critical] >= least:
            continue  # The machine that ruled out the last place mostly rules out this one too.
        end = makespan = 0.0
        for machine in range(len(times)):
            end = max(end, heads[machine]) + times[machine]
            makespan = max(makespan, end + tails[machine])
            if makespan >= least:
                critical = machine
                break
        if makespan < least:
            best_place, least = place, makespan
    insert_at(order.jobs, best_place, length, job)
    order.length[0] = length + 1
    order.valid[0], order.valid[1] = best_place, length - best_place
    return least


@inlined
def _update(order: PartialOrder, side: int) -> None:
    """Bring a side's ends up to date, four rows at once so that the processor overlaps them."""
    times, ends = order.times[side], order.ends[side]
    for row in range(order.valid[side], order.length[0], 4):
        a, b = times[_job_at(order, side, row)], times[_job_at(order, side, row + 1)]
        c, d = times[_job_at(order, side, row + 2)], times[_job_at(order, side, row + 3)]
        end_a = end_b = end_c = end_d = 0.0
        for machine in range(len(a)):
            end_a = ends[row + 1, machine] = max(end_a, ends[row, machine]) + a[machine]
            end_b = ends[row + 2, machine] = max(end_b, end_a) + b[machine]
            end_c = ends[row + 3, machine] = max(end_c, end_b) + c[machine]
            end_d = ends[row + 4, machine] = max(end_d, end_c) + d[machine]


@inlined
def _job_at(order: PartialOrder, side: int, place: int) -> np.uint64:
    """Return the job at a side's place, or its last job. An unsigned index is quicker."""
    last = order.length[0] - 1
    place = min(place, last)
    return np.uint64(order.jobs[np.uint64(last - place if side else place)])


@kernel
def makespan_of(times: Ints, jobs: Ints) -> int:
    ends, end = np.zeros(times.shape[1], np.int64), 0
    for job in jobs:
        end = 0
        for machine in range(len(ends)):
            end = ends[machine] = max(end, ends[machine]) + times[job, machine]
    return end
