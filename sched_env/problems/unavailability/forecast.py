"""Forecasts of what happens if a job goes now and SPT follows. Each short job has a lane."""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.parallel import available_at
from sched_env.engine.simd import lanes
from sched_env.engine.simd.forecasts import INFINITE, replace_first
from sched_env.engine.simd.lanes import WIDTH, Lanes

_NEAR_ROUNDS = 4
"""With more jobs than this to go before the window, no filler is tried."""


class Filler(NamedTuple):
    """The job at `place` in the queue, to be played at an earlier `turn`."""

    turn: Lanes
    place: Lanes
    time: Lanes


class Forecast(NamedTuple):
    cost: Lanes
    """The cost to come, less a constant."""
    waste: Lanes
    """The idle time before the window."""
    shortfall: Lanes
    """By how much the next job misses the window."""
    jobs: Lanes
    """How many go before the window."""
    filler: Filler
    """The longest job that could stand in for the last of those."""


@inlined
def forecasts(episode: Episode) -> tuple[Forecast, Forecast]:
    """Return the forecasts without a filler and with one."""
    jobs, later_rounds = _horizon(episode)
    nowhere = lanes.broadcast(-1)
    plain = _follow(episode, jobs, later_rounds, Filler(nowhere, nowhere, nowhere))
    if lanes.reduce_min(plain.jobs) > _NEAR_ROUNDS:
        return plain, plain
    return plain, _follow(episode, jobs, later_rounds, plain.filler)


@inlined
def _horizon(episode: Episode) -> tuple[int, int]:
    """Return how many jobs to follow one by one, and how many whole rounds come after them."""
    left, working, jobs = episode.num_pending, episode.num_working, 0
    work = np.float32(episode.window_end - episode.free_at[episode.asking]) * np.float32(working)
    while jobs < left and work > 0:
        work -= episode.times[jobs]
        jobs += 1
    later_rounds = max(left - max(jobs + working, WIDTH), 0) // working
    return left - later_rounds * working, later_rounds


@inlined
def _follow(episode: Episode, jobs: int, later_rounds: int, filler: Filler) -> Forecast:
    """Play each lane's job and then the others, shortest first, but for the filler."""
    times, asking, others = episode.times, episode.asking, episode.num_machines - 1
    now, own, other = episode.free_at[asking], lanes.load(times, 0), lanes.broadcast(-1)
    opens, closes = np.float32(episode.window_start - now), np.float32(episode.window_end - now)
    for index in range(others):
        lanes.store(episode.forecasts[index], 0, other)
    for machine in range(1, episode.num_machines):
        free_at = (
            own if machine == asking else lanes.broadcast(available_at(episode, machine) - now)
        )
        other = replace_first(episode, others, free_at)
    ready = own if asking == 0 else lanes.broadcast(episode.free_at[0] - now)

    cost, limit, before, time = own, lanes.broadcast(opens), ready, own
    count, last, longest = lanes.broadcast(asking == 0), lanes.broadcast(-1), lanes.broadcast(-1)
    shortfall = room = longest_time = lanes.broadcast(0)
    for place in range(jobs - 1):
        previous, time = (
            time,
            lanes.where(lanes.less_equal(lanes.arange(0), place), times[place + 1], times[place]),
        )
        is_shifted = lanes.less_equal(filler.turn, place) * lanes.less_equal(place, filler.place)
        taken = lanes.where(
            is_shifted, lanes.where(filler.turn - place, previous, filler.time), time
        )
        fits = lanes.less_equal(ready + taken, limit)
        shortfall = lanes.where(fits, shortfall, ready + taken - limit)
        ready, limit = lanes.where(fits, ready, closes), lanes.where(fits, limit, INFINITE)
        here = lanes.less_equal(ready, other)
        end = lanes.minimum(ready, other) + taken
        early = here * lanes.less_equal(limit, opens)
        room, last = lanes.where(early, opens - ready, room), lanes.where(early, place, last)
        before, count = lanes.where(early, end, before), count + early
        could_fill = lanes.less_equal(time, room)
        longest = lanes.where(could_fill, place, longest)
        longest_time = lanes.where(could_fill, time, longest_time)
        ready = lanes.where(here, end, ready)
        other = replace_first(episode, others, lanes.where(here, other, end))
        cost += end
    # Later jobs go round the machines in turn, so each round waits out the idle time once.
    cost += lanes.where(shortfall, opens - before, 0) * later_rounds
    return Forecast(cost, opens - before, shortfall, count, Filler(last, longest, longest_time))
