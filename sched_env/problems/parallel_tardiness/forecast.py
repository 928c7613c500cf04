"""Estimates of the tardiness to come, if the pending jobs ran in the queue's order.

`episode.rising` holds the times at which the machines are free, sorted.
"""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.simd import lanes
from sched_env.engine.simd.forecasts import INFINITE, replace_first
from sched_env.engine.simd.lanes import WIDTH, Lanes

_HORIZON = 48
_BEFORE_ALL = np.float32(-INFINITE)


@inlined
def fluid_tardiness(episode: Episode, start: float, machines: int) -> float:
    """Return the tardiness if the work before each job were shared evenly among the machines."""
    tardiness, share = 0.0, 1 / machines
    for place in range(episode.num_pending):
        time = episode.times[place]
        tardiness += max(start + time * (1 + share) / 2 - episode.dues[place], 0.0)
        start += time * share
    return tardiness


@inlined
def job_forecast(episode: Episode, machines: int) -> tuple[Lanes, float]:
    """Forecast the tardiness of the jobs that are due soon, for each first job that could go now.

    The jobs run on the last `machines` of the working machines. Return each forecast's excess over
    the least one, and the least.
    """
    rising, times, count = episode.rising, lanes.load(episode.times, 0), min(machines, _HORIZON)
    for index in range(1, count):
        free_at = lanes.broadcast(rising[episode.num_working - machines + index])
        lanes.store(episode.forecasts[index], 0, free_at)
    first = replace_first(episode, count, times + rising[0])
    jobs = min(episode.num_pending, _HORIZON)
    costs = _follow(episode, count, first, lanes.arange(0), jobs, rising[0])
    costs = lanes.where(times, costs, INFINITE)
    return costs - lanes.reduce_min(costs), lanes.reduce_min(costs)


@inlined
def opening_forecast(episode: Episode, in_use: int) -> Lanes:
    """Return in lane k the tardiness with k more machines than are in use."""
    unused = episode.num_working - in_use
    count, first = in_use + min(unused, WIDTH - 1), lanes.broadcast(0)
    for index in range(1, count):
        lanes.store(episode.forecasts[index], 0, first)
    for index in range(count):
        if index < in_use:
            free_at = lanes.broadcast(episode.rising[unused + index])
        else:
            free_at = lanes.where(lanes.less_equal(lanes.arange(0), index - in_use), INFINITE, 0)
        first = replace_first(episode, count, free_at)
    return _follow(episode, count, first, lanes.broadcast(-1), episode.num_pending, _BEFORE_ALL)


@inlined
def _follow(
    episode: Episode, count: int, first: Lanes, gone: Lanes, jobs: int, now: float | np.float32
) -> Lanes:
    """Return the tardiness of the first `jobs`, without the one `gone` and those late `now`."""
    costs = lanes.broadcast(0)
    for place in range(jobs):
        time, due = episode.times[place], episode.dues[place]
        if now + time <= due:
            end = first + lanes.where(gone - place, time, 0)
            costs += lanes.where(gone - place, lanes.maximum(end - due, 0), 0)
            first = replace_first(episode, count, end)
    return costs
