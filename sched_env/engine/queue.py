"""The pending jobs, in an order of the problem's choice.

The first columns of `row.table` are the pending jobs; the others, one at least, are zero. Row ID
holds the jobs' numbers, and the rows after it whatever the problem's features need in lanes.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from sched_env.engine.lanes import (
    WIDTH,
    at_most,
    counting,
    either,
    load,
    moved_down,
    repeated,
    store,
    total,
)
from sched_env.engine.state import Row
from sched_env.engine.stepping import place_job, zero
from sched_env.jit import lean_kernel, template

SORTING_ROWS = 3
"""The least that a table needs."""
ID, _KEY, _TIES = range(SORTING_ROWS)
TIME = 1
"""The row of the times, where a problem keeps them."""


@template
def line_up(row: Row, key: Callable[[Any], Any], goes_before: Callable[[Any, Any], bool]) -> None:
    """Clear the table and queue all jobs, stably. `key` only has to sort them nearly."""
    zero(row.table)
    for job in range(row.shop.num_jobs):
        row.table[_KEY, job] = key(row.jobs[job])
    _rank_by_key(row.table, row.shop.num_jobs)
    ids = row.table[ID]
    for unsorted in range(1, row.shop.num_jobs):
        job, place = int(ids[unsorted]), unsorted
        while place > 0 and goes_before(row.jobs[job], queued(row, place - 1)):
            ids[place] = ids[place - 1]
            place -= 1
        ids[place] = job


@lean_kernel
def _rank_by_key(table: np.ndarray, count: int) -> None:
    """Comparing all pairs takes no branch, and an episode is quadratic anyway."""
    for first in range(0, count, WIDTH):
        keys, not_smaller = load(table[_KEY], first), repeated(0)
        for other in range(count):
            not_smaller += at_most(keys, table[_KEY, other])
        store(table[ID], first, count - not_smaller)
    for job in range(count):
        rank = int(table[ID, job])
        table[_KEY, job] = rank + table[_TIES, rank]
        table[_TIES, rank] += 1
    zero(table[ID])
    for job in range(count):
        table[ID, int(table[_KEY, job])] = job
    zero(table[_KEY])
    zero(table[_TIES])


@template
def line_up_by_time(row: Row) -> None:
    line_up(row, _time, _is_shorter)
    for place in range(row.shop.num_jobs):
        row.table[TIME, place] = queued(row, place).time


@lean_kernel
def _time(job: Any) -> int:
    return job.time


@lean_kernel
def _is_shorter(job: Any, other: Any) -> bool:
    return job.time < other.time


@template
def queued(row: Row, place: int) -> Any:
    return row.jobs[id_at(row, place)]


@lean_kernel
def id_at(row: Row, place: int) -> int:
    return np.uint32(row.table[ID, place])  # type: ignore[return-value]


@template
def pending_ids(row: Row) -> np.ndarray:
    return row.table[ID, : row.shop.left]


@lean_kernel
def take_job(row: Row, job: int, rows: int) -> None:
    """Place a job, and close the gap that it leaves in the first `rows` rows of the table."""
    table, left, places = row.table, row.shop.left, repeated(0)
    for first in range(0, left, WIDTH):
        is_job = at_most(abs(load(table[ID], first) - job), 0) * at_most(counting(first), left - 1)
        places += is_job * counting(first)
    place = total(places)
    for first in range(0, left, WIDTH):
        behind = at_most(place, counting(first))
        for index in range(rows):
            cells = load(table[index], first)
            moved = moved_down(cells, table[index, min(first + WIDTH, left)])
            store(table[index], first, either(behind, moved, cells))
    place_job(row, job)


@lean_kernel
def time_at(row: Row, place: int) -> int:
    """The exact time. The table is at hand, while the job's record may be out of the cache."""
    rough = row.table[TIME, place]
    return int(rough) if rough < 2**24 else queued(row, place).time


@lean_kernel
def count_up_to(row: Row, room: int) -> int:
    """How many jobs fit the room, in a queue by time. The first must fit."""
    counts, left = repeated(0), row.shop.left
    for first in range(0, left, WIDTH):
        counts += at_most(load(row.table[TIME], first), room) * at_most(counting(first), left - 1)
    count = int(total(counts))
    while time_at(row, count - 1) > room:  # In float32, a job just too long can seem to fit.
        count -= 1
    return count


@lean_kernel
def allow_first(row: Row, count: int) -> None:
    for place in range(count):
        row.mask[id_at(row, place)] = 1
