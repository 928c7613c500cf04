"""The pending jobs as columns for lanes, in an order of the features' choice.

`episode.queue` holds the jobs' numbers, and further arrays of the features' memory hold what they
need of each job, in the same order. Zeros follow the pending jobs.
"""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import WIDTH

QUEUE_MEMORY = {"queue": "lanes[jobs]", "ranks": "lanes[jobs]"}


@inlined
def sort_queue(episode: Episode, keys: np.ndarray) -> None:
    """Sort the queue by rising key, and keep the order of ties.

    Comparing all pairs takes no branch, and an episode takes quadratic time anyway.
    """
    queue, count = episode.queue, episode.num_jobs
    for job in range(count):
        queue[job] = keys[job]
    for first in range(0, count, WIDTH):
        own, jobs, ranks = lanes.load(queue, first), lanes.arange(first), lanes.broadcast(0)
        for other in range(count):
            is_smaller, is_no_larger = (
                1 - lanes.less_equal(own, queue[other]),
                lanes.less_equal(queue[other], own),
            )
            ranks += lanes.where(lanes.less_equal(jobs, other), is_smaller, is_no_larger)
        lanes.store(episode.ranks, first, ranks)
    for job in range(count):
        queue[int(episode.ranks[job])] = job
    for place in range(1, count):  # Keys that float32 cannot tell apart may still be out of order.
        while place > 0 and keys[queued(episode, place)] < keys[queued(episode, place - 1)]:
            queue[place], queue[place - 1] = queue[place - 1], queue[place]
            place -= 1


@inlined
def queued(episode: Episode, place: int) -> int:
    return np.uint32(episode.queue[place])  # type: ignore[return-value]


@inlined
def dequeue(episode: Episode, job: int, columns: tuple[np.ndarray, ...]) -> None:
    """Close the gap that a job just placed leaves in these columns, the queue itself included."""
    count, places = episode.num_pending + 1, lanes.broadcast(0)
    for first in range(0, count, WIDTH):
        is_job = lanes.less_equal(abs(lanes.load(episode.queue, first) - job), 0)
        places += is_job * lanes.less_equal(lanes.arange(first), count - 1) * lanes.arange(first)
    place = lanes.reduce_sum(places)
    for first in range(0, count, WIDTH):
        behind, beyond = lanes.less_equal(place, lanes.arange(first)), min(first + WIDTH, count)
        for column in columns:
            cells = lanes.load(column, first)
            lanes.store(
                column, first, lanes.where(behind, lanes.shift_down(cells, column[beyond]), cells)
            )


@inlined
def count_fitting(episode: Episode, room: int) -> int:
    """Count the jobs that take no longer than `room`. The queue must be sorted by `times`."""
    counts, left = lanes.broadcast(0), episode.num_pending
    for first in range(0, left, WIDTH):
        fits = lanes.less_equal(lanes.load(episode.times, first), room)
        counts += fits * lanes.less_equal(lanes.arange(first), left - 1)
    count = int(lanes.reduce_sum(counts))
    while (
        count > 0 and room >= 2**24 and episode.processing_time[queued(episode, count - 1)] > room
    ):
        count -= 1  # In float32, a job just too long can seem to fit.
    return count
