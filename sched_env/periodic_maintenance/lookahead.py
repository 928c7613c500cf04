"""What a job would cost if it went next: the jobs it overtakes, and the room it leaves unfilled.

A job's *overtaking* is the sum, over the pending jobs of higher weight / time, of the weighted
completion time that is lost by going first on a single machine. Its *fillers* are the other jobs
that would still fit after it, and a filler's gain is its time less what its overtaking is worth.
"""

from typing import Any

import numpy as np

from sched_env.engine.lanes import (
    WIDTH,
    Lanes,
    at_most,
    either,
    first_lane,
    larger,
    load,
    repeated,
    smaller,
    store,
    total,
)
from sched_env.engine.queue import TIME
from sched_env.engine.state import Row
from sched_env.jit import lean_kernel

WEIGHT, OVERTAKING, GAIN, FILLERS, LONGEST_FILLER, FILLER_GAIN = range(TIME + 1, TIME + 7)
"""The further rows of the queue, which has the shortest job first."""


@lean_kernel
def _loss(table: np.ndarray, first: int, time: Any, weight: Any) -> Lanes:
    """What these jobs lose by going before a job of this time and weight."""
    return larger(load(table[TIME], first) * weight - load(table[WEIGHT], first) * time, 0)


@lean_kernel
def count_overtaking(row: Row) -> None:
    table = row.table
    for first in range(0, row.shop.left, WIDTH):
        overtaking = repeated(0)
        for other in range(row.shop.left):
            overtaking += _loss(table, first, table[TIME, other], table[WEIGHT, other])
        store(table[OVERTAKING], first, overtaking)


@lean_kernel
def discount_overtaking(row: Row, placed: Any) -> None:
    table = row.table
    for first in range(0, row.shop.left, WIDTH):
        loss = _loss(table, first, placed.time, placed.weight)
        store(table[OVERTAKING], first, larger(load(table[OVERTAKING], first) - loss, 0))


@lean_kernel
def wspt_totals(row: Row) -> tuple[float, float, float]:
    """The pending jobs' weight, their Σ weight · time, and their weighted waiting under WSPT."""
    weight = time = own = overtaking = repeated(0)
    for first in range(0, row.shop.left, WIDTH):
        times, weights = load(row.table[TIME], first), load(row.table[WEIGHT], first)
        weight, time, own = weight + weights, time + times, own + weights * times
        overtaking += load(row.table[OVERTAKING], first)
    pairs = np.float64(total(weight)) * total(time) - total(own)
    return total(weight), total(own), (pairs - total(overtaking)) / 2


@lean_kernel
def find_fillers(table: np.ndarray, fitting: int, room: int, per_weight: Any) -> None:
    """For each job that fits: how many fillers it has, the longest one's time, and the best gain.

    From the longest jobs down, the room left grows, so each filler is looked at once. The two best
    of each kind are kept, since the best may be the job itself.
    """
    for first in range(0, fitting, WIDTH):
        gains = load(table[TIME], first) - load(table[OVERTAKING], first) * per_weight
        store(table[GAIN], first, gains)
    filler, count = 0, repeated(0)
    longest = second_longest = best = second_best = repeated(0)
    for first in range((fitting - 1) // WIDTH * WIDTH, -1, -WIDTH):
        times = load(table[TIME], first)
        rooms, most_room = room - times, np.float32(room) - table[TIME, first]
        while filler < fitting and table[TIME, filler] <= most_room:
            time = table[TIME, filler]
            fits = at_most(time, rooms)
            gain = fits * table[GAIN, filler]
            second_longest, longest = (
                either(fits, longest, second_longest),
                either(fits, time, longest),
            )
            second_best, best = larger(second_best, smaller(gain, best)), larger(best, gain)
            count += fits
            filler += 1
        itself = at_most(times, rooms)
        own_gain = load(table[GAIN], first)
        store(table[FILLERS], first, count - itself)
        store(
            table[LONGEST_FILLER],
            first,
            either(itself * at_most(longest, times), second_longest, longest),
        )
        store(
            table[FILLER_GAIN], first, either(itself * at_most(best, own_gain), second_best, best)
        )
        count, longest, second_longest = (
            first_lane(count),
            first_lane(longest),
            first_lane(second_longest),
        )
        best, second_best = first_lane(best), first_lane(second_best)
