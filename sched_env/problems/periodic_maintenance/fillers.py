"""A job's *fillers* are the other jobs that would still fit its batch after it.

A filler's gain is its time less what its overtaking is worth.
"""

from typing import Any

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.simd.lanes import (
    WIDTH,
    broadcast,
    first_lane,
    less_equal,
    load_lanes,
    maximum,
    minimum,
    store_lanes,
    where,
)

FILLER_MEMORY = dict.fromkeys(("gains", "fillers", "longest_filler", "filler_gain"), "lanes[jobs]")


@inlined
def find_fillers(episode: Episode, fitting: int, room: int, per_weight: Any) -> None:
    """For each job that fits: how many fillers it has, the longest one's time, and the best gain.

    The queue has the shortest job first. From the longest jobs down, the room left grows, so each
    filler is looked at once. The two best of each kind are kept, since the best may be the job.
    """
    for first in range(0, fitting, WIDTH):
        losses = load_lanes(episode.overtaking, first) * per_weight
        store_lanes(episode.gains, first, load_lanes(episode.times, first) - losses)
    filler, count = 0, broadcast(0)
    longest = second_longest = best = second_best = broadcast(0)
    for first in range((fitting - 1) // WIDTH * WIDTH, -1, -WIDTH):
        times = load_lanes(episode.times, first)
        rooms, most_room = room - times, np.float32(room) - episode.times[first]
        while filler < fitting and episode.times[filler] <= most_room:
            time = episode.times[filler]
            fits = less_equal(time, rooms)
            gain = fits * episode.gains[filler]
            second_longest = where(fits, longest, second_longest)
            longest = where(fits, time, longest)
            second_best, best = maximum(second_best, minimum(gain, best)), maximum(best, gain)
            count += fits
            filler += 1
        itself = less_equal(times, rooms)
        is_longest = itself * less_equal(longest, times)
        is_best = itself * less_equal(best, load_lanes(episode.gains, first))
        store_lanes(episode.fillers, first, count - itself)
        store_lanes(episode.longest_filler, first, where(is_longest, second_longest, longest))
        store_lanes(episode.filler_gain, first, where(is_best, second_best, best))
        count, best, second_best = first_lane(count), first_lane(best), first_lane(second_best)
        longest, second_longest = first_lane(longest), first_lane(second_longest)
