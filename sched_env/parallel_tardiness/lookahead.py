"""Estimates of the tardiness to come, for the features and the shaped reward."""

from typing import Any

import numpy as np

from sched_env.engine.forecasts import NEVER, replace_first
from sched_env.engine.lanes import (
    WIDTH,
    Lanes,
    at_most,
    counting,
    either,
    larger,
    least,
    load,
    repeated,
    store,
)
from sched_env.engine.queue import TIME
from sched_env.engine.state import Row
from sched_env.jit import lean_kernel

DUE, SHORTER_WORK, OVERTAKING, READY = range(TIME + 1, TIME + 5)
"""The queue's further rows, in list order. READY has the machines' ready times, rising."""

_HORIZON = 48


@lean_kernel
def count_shorter(row: Row, time: Any, change: int) -> None:
    """A job of this time comes (1) or goes (-1). It counts for the jobs that are longer."""
    table = row.table
    for first in range(0, row.shop.left, WIDTH):
        excess = larger(load(table[TIME], first) - time, 0)
        work = either(excess, time * change, 0)
        store(table[SHORTER_WORK], first, load(table[SHORTER_WORK], first) + work)
        store(table[OVERTAKING], first, load(table[OVERTAKING], first) + excess * change)


@lean_kernel
def note_ready(row: Row, ready: int) -> None:
    """Replace the asking machine's entry in READY, which is the first."""
    rising, value = row.table[READY], np.float32(ready)
    for index in range(1, row.shop.num_machines):
        rising[index - 1], value = min(value, rising[index]), max(value, rising[index])
    rising[row.shop.num_machines - 1] = value


@lean_kernel
def fluid_tardiness(row: Row, start: float, machines: int) -> float:
    """The pending jobs' tardiness in list order, if the work before each were shared evenly."""
    tardiness, share = 0.0, 1 / machines
    for place in range(row.shop.left):
        time = row.table[TIME, place]
        tardiness += max(start + time * (1 + share) / 2 - row.table[DUE, place], 0.0)
        start += time * share
    return tardiness


@lean_kernel
def job_forecast(row: Row, machines: int) -> tuple[Lanes, Any]:
    """For each of the first jobs, the tardiness of those due soon if it goes now, on the
    `machines` last of the working machines. Returns its excess over the least, and the least."""
    shop, rising, times = row.shop, row.table[READY], load(row.table[TIME], 0)
    count = min(machines, _HORIZON)
    for index in range(1, count):
        store(row.forecasts, index * WIDTH, repeated(rising[shop.working - machines + index]))
    first = replace_first(row, count, times + rising[0])
    costs = _follow(row, count, first, counting(0), min(shop.left, _HORIZON), rising[0])
    costs = either(times, costs, NEVER)
    return costs - least(costs), least(costs)


@lean_kernel
def opening_forecast(row: Row, in_use: int) -> Lanes:
    """In lane k, the tardiness with k more machines than are in use."""
    shop = row.shop
    unused = shop.working - in_use
    count = in_use + min(unused, WIDTH - 1)
    first = repeated(0)
    for index in range(1, count):
        store(row.forecasts, index * WIDTH, first)
    for index in range(in_use):
        first = replace_first(row, count, repeated(row.table[READY, unused + index]))
    for fresh in range(count - in_use):
        first = replace_first(row, count, either(at_most(counting(0), fresh), NEVER, 0))
    return _follow(row, count, first, repeated(-1), shop.left, -NEVER)


@lean_kernel
def _follow(row: Row, count: int, first: Lanes, gone: Lanes, jobs: int, now: Any) -> Lanes:
    """The tardiness of the first `jobs` in list order, but for the one that is `gone` and those
    that are late `now` already."""
    costs = repeated(0)
    for place in range(jobs):
        time, due = row.table[TIME, place], row.table[DUE, place]
        if now + time <= due:
            end = first + either(gone - place, time, 0)
            costs += either(gone - place, larger(end - due, 0), 0)
            first = replace_first(row, count, end)
    return costs
