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
from sched_env.core.instance import Floats, Ints
from sched_env.engine.jit import inlined, lean_kernel

INFEASIBLE = 2**62
_MOST_JOBS = 2_000
"""With more, `least_cost` ignores the window."""


class Split(NamedTuple):
    bound: int
    before: int
    after: int
    multiplier: int


@lean_kernel
def fill_weights(data: WindowData, before: int, after: int, weights: Ints) -> None:
    """Write the rising positional weights of the jobs that are not before the window."""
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
    """Return the least Σ time · weight at this multiplier, and the load before the window.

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
    """Return a split's bound at the least multiplier at which the load fits.

    `work` has two rows to work in.
    """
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
    """Return the split of least bound with this many jobs before the window.

    The bound is the value of a linear program, so it is convex in the number after the window.
    """
    after = min(near.after, len(data.processing_time) - before)
    best, stride = split_bound(data, before, after, near.multiplier, work), 1
    while stride > 0:
        fewer = split_bound(data, before, best.after - stride, best.multiplier, work)
        if fewer.bound >= best.bound:
            fewer = split_bound(data, before, best.after + stride, best.multiplier, work)
        best, stride = (fewer, stride * 2) if fewer.bound < best.bound else (best, stride // 2)
    return best


def most_before(data: WindowData) -> int:
    """Return the most jobs that fit before the window."""
    return int(np.searchsorted(np.cumsum(data.processing_time), data.window_start, side="right"))


def best_splits(data: WindowData, clock: Floats) -> list[Split]:
    """Return the best split for each number of jobs before the window, sorted by bound.

    The list is empty if time runs out.
    """
    work, splits = np.empty((2, len(data.processing_time)), np.int64), [Split(0, 0, 0, 0)]
    for before in range(most_before(data) + 1):
        if clock[0] >= 1:
            return []
        splits.append(best_split(data, before, splits[-1], work))
    return sorted(splits[1:])


def cost_without_window(data: WindowData) -> int:
    places_from_end = np.arange(len(data.processing_time)) // data.num_machines + 1
    return int(data.processing_time[::-1] @ places_from_end)


def least_cost(data: WindowData, clock: Floats) -> int:
    """Return a lower bound on the cost, in ticks."""
    splits = best_splits(data, clock) if len(data.processing_time) <= _MOST_JOBS else []
    return splits[0].bound if splits else cost_without_window(data)
