"""A job's *fillers* are the other jobs that would still fit its batch after it.

A filler's gain is its time less what its overtaking is worth.
"""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import WIDTH

FILLER_MEMORY = dict.fromkeys(("gains", "fillers", "longest_filler", "filler_gain"), "lanes[jobs]")


@inlined
def find_fillers(episode: Episode, fitting: int, room: int, per_weight: float | np.float32) -> None:
    """Find each fitting job's number of fillers, the longest one's time, and the best gain.

    The queue has the shortest job first. From the longest jobs down, the room left grows, so each
    filler is looked at once. The two best of each kind are kept, since the best may be the job.
    """
    for first in range(0, fitting, WIDTH):
        losses = lanes.load(episode.overtaking, first) * per_weight
        lanes.store(episode.gains, first, lanes.load(episode.times, first) - losses)
    filler, count = 0, lanes.broadcast(0)
    longest = second_longest = best = second_best = lanes.broadcast(0)
    for first in range((fitting - 1) // WIDTH * WIDTH, -1, -WIDTH):
        times = lanes.load(episode.times, first)
        rooms, most_room = room - times, np.float32(room) - episode.times[first]
        while filler < fitting and episode.times[filler] <= most_room:
            time = episode.times[filler]
            fits = lanes.less_equal(time, rooms)
            gain = fits * episode.gains[filler]
            second_longest = lanes.where(fits, longest, second_longest)
            longest = lanes.where(fits, time, longest)
            second_best, best = (
                lanes.maximum(second_best, lanes.minimum(gain, best)),
                lanes.maximum(best, gain),
            )
            count += fits
            filler += 1
        itself = lanes.less_equal(times, rooms)
        is_longest = itself * lanes.less_equal(longest, times)
        is_best = itself * lanes.less_equal(best, lanes.load(episode.gains, first))
        lanes.store(episode.fillers, first, count - itself)
        lanes.store(episode.longest_filler, first, lanes.where(is_longest, second_longest, longest))
        lanes.store(episode.filler_gain, first, lanes.where(is_best, second_best, best))
        count, best, second_best = (
            lanes.first_lane(count),
            lanes.first_lane(best),
            lanes.first_lane(second_best),
        )
        longest, second_longest = lanes.first_lane(longest), lanes.first_lane(second_longest)
