"""The features and the potential of PeriodicMaintenance-v0. The queue is by rising time."""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash, write
from sched_env.engine.parallel import mean_free_at
from sched_env.engine.placing import PASS
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import WIDTH, Lanes
from sched_env.engine.simd.overtaking import overtaking_loss, sum_overtaking
from sched_env.engine.simd.queue import QUEUE_MEMORY, count_fitting, dequeue, queued, sort_queue
from sched_env.problems.periodic_maintenance.fillers import FILLER_MEMORY, find_fillers
from sched_env.problems.periodic_maintenance.transition import room_left


class Job(NamedTuple):
    """Times are shares of the uptime. Density is weight over time. Squashed means x / (|x| + h),
    for a fixed h.

    - `pending`, `time`: 1, and the job's time
    - `weight`, `density`: as shares of the greatest among pending jobs
    - `fits`: 1 if it fits the batch; otherwise the features below are 0
    - `density_among_fitting`: as a share of the greatest among those that fit
    - `overtaking`: the cost of going ahead of denser jobs, as the idle time that would cost as
      much; squashed
    - `room_after`: what is left of the batch after it
    - `share_fitting_after`: the share of pending jobs that would still fit
    - `waste_after_longest`: the room left after the longest of those too
    - `loss_alone`: overtaking plus the room after it; squashed
    - `loss_with_best_filler`: the same, after the one further job that lowers it most
    """

    pending: Lanes
    time: Lanes
    weight: Lanes
    density: Lanes
    fits: Lanes
    density_among_fitting: Lanes
    overtaking: Lanes
    room_after: Lanes
    share_fitting_after: Lanes
    waste_after_longest: Lanes
    loss_alone: Lanes
    loss_with_best_filler: Lanes


class State(NamedTuple):
    """`few_left` is 4 / (3 + jobs left); `room` is that of the asking machine's batch."""

    share_left: float
    few_left: float
    room: float
    batch_empty: float
    periods_left: float
    mean_time: float
    mean_weight: float
    downtime: float
    one_over_working: float
    share_fitting: float


class Machine(NamedTuple):
    working: float
    asking: float
    room: float
    periods_ahead: float


MEMORY = QUEUE_MEMORY | dict.fromkeys(("times", "weights", "overtaking"), "lanes[jobs]")


@inlined
def reset(episode: Episode) -> None:
    sort_queue(episode, episode.processing_time)
    time = weight = 0.0
    for place in range(episode.num_jobs):
        job = queued(episode, place)
        episode.times[place] = episode.processing_time[job]
        episode.weights[place] = episode.weight[job]
        time, weight = time + episode.processing_time[job], weight + episode.weight[job]
    sum_overtaking(episode.times, episode.weights, episode.num_jobs, episode.overtaking)
    episode.reward_unit = weight * (time / episode.num_jobs + episode.downtime) / episode.scale


@inlined
def update(episode: Episode, job: int) -> None:
    if job == PASS:
        return
    times, weights, overtaking = episode.times, episode.weights, episode.overtaking
    dequeue(episode, job, (episode.queue, times, weights, overtaking))
    time, weight = episode.processing_time[job], episode.weight[job]
    for first in range(0, episode.num_pending, WIDTH):
        loss = overtaking_loss(times, weights, first, time, weight)
        lanes.store(overtaking, first, lanes.maximum(lanes.load(overtaking, first) - loss, 0))


@inlined
def potential(episode: Episode) -> float:
    """Return the cost to come if the pending jobs shared the machines evenly, in WSPT order."""
    weight = time = own = overtaking = lanes.broadcast(0)
    for first in range(0, episode.num_pending, WIDTH):
        times, weights = lanes.load(episode.times, first), lanes.load(episode.weights, first)
        weight, time, own = weight + weights, time + times, own + weights * times
        overtaking += lanes.load(episode.overtaking, first)
    pairs = np.float64(lanes.reduce_sum(weight)) * lanes.reduce_sum(time) - lanes.reduce_sum(own)
    waiting = (1 + episode.downtime / episode.uptime) * ((pairs - lanes.reduce_sum(overtaking)) / 2)
    cost = lanes.reduce_sum(weight) * mean_free_at(episode) + lanes.reduce_sum(own)
    return (cost + waiting / episode.num_working) / episode.scale


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    left, room, per_uptime = episode.num_pending, room_left(episode), 1 / episode.uptime
    fitting = count_fitting(episode, room)
    total_time, total_weight, heaviest, densest, densest_fitting = _totals(episode, fitting)
    find_fillers(episode, fitting, room, 1 / total_weight)

    per_heaviest, notable_loss = 1 / heaviest, 0.1 * episode.uptime
    for first in range(0, left, WIDTH):
        times, weights = lanes.load(episode.times, first), lanes.load(episode.weights, first)
        densities, fits = (
            weights / lanes.maximum(times, 1),
            lanes.less_equal(lanes.arange(first), fitting - 1),
        )
        # Idle time delays all pending weight, so overtaking / weight compares with it directly.
        overtaking = fits * lanes.load(episode.overtaking, first) * (1 / total_weight)
        room_after = fits * (room - times)
        waste = fits * (room_after - lanes.load(episode.longest_filler, first))
        loss_alone = overtaking + room_after
        least_loss = loss_alone - fits * lanes.load(episode.filler_gain, first)
        features = Job(
            pending=1,
            time=lanes.minimum(times * per_uptime, 1),
            weight=lanes.minimum(weights * per_heaviest, 1),
            density=lanes.minimum(densities * (1 / densest), 1),
            fits=fits,
            density_among_fitting=lanes.minimum(densities * (1 / densest_fitting), fits),
            overtaking=squash(overtaking, notable_loss),
            room_after=lanes.minimum(room_after * per_uptime, 1),
            share_fitting_after=fits * lanes.load(episode.fillers, first) * (1 / left),
            waste_after_longest=lanes.minimum(waste * per_uptime, 1),
            loss_alone=squash(loss_alone, notable_loss),
            loss_with_best_filler=squash(least_loss, notable_loss),
        )
        lanes.write_rows(observation.jobs, episode.queue[:left], first, features)

    state = State(
        share_left=left / episode.num_jobs,
        few_left=4 / (3 + left),
        room=room * per_uptime,
        batch_empty=room == episode.uptime,
        periods_left=squash(total_time * per_uptime / episode.num_working, 4.0),
        mean_time=min(total_time * per_uptime / left, 1.0),
        mean_weight=min(total_weight * per_heaviest / left, 1.0),
        downtime=squash(episode.downtime, episode.uptime),
        one_over_working=1 / episode.num_working,
        share_fitting=fitting / left,
    )
    write(observation.state, state)
    for machine in range(episode.num_machines):
        if episode.working[machine]:
            stop = episode.next_stop[machine]
            own = Machine(
                working=1,
                asking=machine == episode.asking,
                room=(stop - episode.free_at[machine]) * per_uptime,
                periods_ahead=stop > episode.next_stop[episode.asking],
            )
            write(observation.machines[machine], own)


@inlined
def _totals(episode: Episode, fitting: int) -> tuple[float, ...]:
    """Return the pending time and weight, and the greatest weight, density and fitting density."""
    time = weight = heaviest = densest = densest_fitting = lanes.broadcast(0)
    for first in range(0, episode.num_pending, WIDTH):
        times, weights = lanes.load(episode.times, first), lanes.load(episode.weights, first)
        densities, fits = (
            weights / lanes.maximum(times, 1),
            lanes.less_equal(lanes.arange(first), fitting - 1),
        )
        time, weight, heaviest = time + times, weight + weights, lanes.maximum(heaviest, weights)
        densest = lanes.maximum(densest, densities)
        densest_fitting = lanes.maximum(densest_fitting, fits * densities)
    greatest = (
        lanes.reduce_max(heaviest),
        lanes.reduce_max(densest),
        lanes.reduce_max(densest_fitting),
    )
    return lanes.reduce_sum(time), lanes.reduce_sum(weight), greatest[0], greatest[1], greatest[2]


FEATURES = Features(
    columns={"jobs": Job, "state": State, "machines": Machine},
    memory=MEMORY | FILLER_MEMORY,
    reset=reset,
    update=update,
    observe=observe,
)
