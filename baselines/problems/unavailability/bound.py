"""A Lagrangian bound, which relaxes the limit on the load before the window.

The k-th job from the end of a machine delays k completions, so a schedule's cost is a sum of times
by positional weights, plus the window's end for each job after it. Fix the *split*: how many jobs
go before and after the window. Then only the limit on the load makes the problem hard. With a
Lagrange multiplier on the load in its place, the longest job takes the least weight. Ties, and so
the best multiplier, come at whole numbers.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.unavailability.job_sets import WindowData
from baselines.running.clock import expired
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, kernel, lean_kernel

INFEASIBLE = 2**62


class Split(NamedTuple):
    bound: int
    before: int
    after: int
    multiplier: int


@lean_kernel
def fill_weights(data: WindowData, before: int, after: int, weights: Ints) -> None:
    """The rising positional weights of the jobs that are not before the window."""
    elsewhere = len(data.processing_time) - before - after
    place, weight = 0, 1
    while after + elsewhere > 0:
        count = min(elsewhere, data.num_machines - 1) + (after > 0)
        for index in range(place, place + count):
            weights[index] = weight
        after, elsewhere = max(after - 1, 0), max(elsewhere - (data.num_machines - 1), 0)
        place, weight = place + count, weight + 1


@inlined
def solve_relaxed(
    data: WindowData, before: int, weights: Ints, multiplier: int, places: Ints
) -> tuple[int, int]:
    """The least Σ time · weight at this multiplier, and the load before the window.

    Ties give the window the shorter job. `places` gets the jobs before it, longest first.
    """
    count = len(data.processing_time)
    cost = load = taken = 0
    for rank in range(count):
        job, rest = count - 1 - rank, rank - taken
        if taken < before and (rest == count - before or taken + 1 + multiplier < weights[rest]):
            places[taken] = job
            taken += 1
            load += data.processing_time[job]
            cost += data.processing_time[job] * taken
        else:
            cost += data.processing_time[job] * weights[rest]
    return cost, load


@lean_kernel
def split_bound(data: WindowData, before: int, after: int, guess: int, work: Ints) -> Split:
    """One split's bound, at the least multiplier at which the load fits. `work` has two rows."""
    count = len(data.processing_time)
    if after < 0 or before + after > count or after * data.window_end >= INFEASIBLE // 2:
        return Split(INFEASIBLE, before, after, 0)
    fill_weights(data, before, after, work[0])
    too_low, enough, multiplier, stride, bound = -1, count + 1, guess, 1, INFEASIBLE
    while enough - too_low > 1:
        cost, load = solve_relaxed(data, before, work[0], multiplier, work[1])
        if load <= data.window_start:
            enough = multiplier
            bound = cost + after * data.window_end - multiplier * (data.window_start - load)
            multiplier = max(multiplier - stride, (too_low + enough) // 2)
        else:
            too_low = multiplier
            multiplier = min(multiplier + stride, (too_low + enough) // 2)
        stride *= 2
    return Split(bound, before, after, min(enough, count))


@lean_kernel
def best_split(data: WindowData, before: int, near: Split, work: Ints) -> Split:
    """The split of least bound with this many jobs before the window.

    The bound is the value of a linear program, so it is convex in the number after the window.
    """
    best = split_bound(
        data, before, min(near.after, len(data.processing_time) - before), near.multiplier, work
    )
    stride = 1
    while stride > 0:
        fewer = split_bound(data, before, best.after - stride, best.multiplier, work)
        if fewer.bound >= best.bound:
            fewer = split_bound(data, before, best.after + stride, best.multiplier, work)
        best, stride = (fewer, stride * 2) if fewer.bound < best.bound else (best, stride // 2)
    return best


def most_before(data: WindowData) -> int:
    return int(np.searchsorted(np.cumsum(data.processing_time), data.window_start, side="right"))


@kernel
def _splits(data: WindowData, most: int, clock: Floats) -> Ints:
    work = np.empty((2, len(data.processing_time)), np.int64)
    rows = np.empty((most + 1, 4), np.int64)
    split = Split(0, 0, 0, 0)
    for before in range(most + 1):
        if expired(clock):
            return rows[:0]
        split = best_split(data, before, split, work)
        rows[before, 0], rows[before, 1], rows[before, 2], rows[before, 3] = split
    return rows


def best_splits(data: WindowData, clock: Floats) -> list[Split]:
    """The best split for each number of jobs before the window, by bound; none if time runs out."""
    return sorted(Split(*row) for row in _splits(data, most_before(data), clock).tolist())


def cost_without_window(data: WindowData) -> int:
    return int(
        data.processing_time[::-1] @ (np.arange(len(data.processing_time)) // data.num_machines + 1)
    )


def least_cost(data: WindowData, clock: Floats) -> int:
    splits = best_splits(data, clock) if len(data.processing_time) <= 2_000 else []
    return splits[0].bound if splits else cost_without_window(data)
