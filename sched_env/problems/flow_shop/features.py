"""The features and the potential of FlowShop-v0.

The memory holds times as shares of the longest, and weights as shares of the heaviest.
"""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash, write
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import WIDTH, Lanes
from sched_env.engine.simd.overtaking import overtaking_loss, sum_overtaking

SLOWNESS = 1.4


class Job(NamedTuple):
    """If the job goes next. Times are shares of the longest operation.

    - `pending`, `weight`: 1, and its weight as a share of the greatest
    - `mean_time`, `first_time`: its time over all machines, and on the first
    - `roughness`: the variance of its times
    - `overtaking`: the cost of going ahead of its WSPT turn, by mean times
    - `delay`: how much later the last machine is then free
    - `idle`, `early_idle`, `busy_idle`: the idle time it causes: on all machines, the early ones,
      the busy ones
    - `follower_idle`: the idle time that a job of mean times would cause after it
    - `slow_follower_idle`: the same on the early machines, for a job 1.4 times as long

    A machine is busy in proportion to the eighth power of its remaining load. The features from
    `roughness` on are scaled, and stop at 1.
    """

    pending: Lanes
    weight: Lanes
    mean_time: Lanes
    first_time: Lanes
    roughness: Lanes
    overtaking: Lanes
    delay: Lanes
    idle: Lanes
    early_idle: Lanes
    busy_idle: Lanes
    follower_idle: Lanes
    slow_follower_idle: Lanes


class State(NamedTuple):
    """`load_tilt` is toward the late machines."""

    share_left: float
    few_left: float
    one_over_machines: float | np.float32
    spread: float
    mean_weight: float
    load_tilt: float
    load_peak: float
    jobs_per_machine: float


class Machine(NamedTuple):
    """`ready` counts from when the first machine is. The part `times` has one row per machine."""

    present: float
    ready: float
    load: float | np.float32


MEMORY = {
    "longest": "int",
    "heaviest": "float",
    "weight_left": "float",
    "work_left": "int[machines]",
    **dict.fromkeys(("lag", "mean_work", "busyness", "earliness"), "lanes[machines]"),
    **dict.fromkeys(("is_pending", "weights", "mean_time", "roughness"), "lanes[jobs]"),
    "overtaking": "lanes[jobs]",
    "times": "lanes[machines, jobs]",
}


@inlined
def reset(episode: Episode) -> None:
    jobs, machines = episode.num_jobs, episode.num_machines
    longest, heaviest, total_weight = 1, 0.0, 0.0
    for job in range(jobs):
        heaviest = max(heaviest, episode.weight[job])
        total_weight += episode.weight[job]
        for machine in range(machines):
            longest = max(longest, episode.processing_time[job, machine])
    episode.longest, episode.heaviest = longest, heaviest
    episode.weight_left = total_weight / heaviest
    episode.reward_unit = total_weight * longest / episode.scale

    per_longest, per_heaviest, per_machine = 1 / longest, 1 / heaviest, np.float32(1 / machines)
    for job in range(jobs):
        episode.is_pending[job], episode.weights[job] = 1, episode.weight[job] * per_heaviest
    for machine in range(machines):
        work = 0
        for job in range(jobs):
            work += episode.processing_time[job, machine]
            episode.times[machine, job] = episode.processing_time[job, machine] * per_longest
        episode.work_left[machine] = work
        episode.earliness[machine] = 4 * ((machines - machine) * per_machine) ** 2 * per_machine
    for first in range(0, jobs, WIDTH):
        mean = square = lanes.broadcast(0)
        for machine in range(machines):
            time = lanes.load(episode.times[machine], first)
            mean, square = mean + time * per_machine, square + time * time * per_machine
        lanes.store(episode.mean_time, first, mean)
        lanes.store(episode.roughness, first, 4 * lanes.maximum(square - mean * mean, 0))
    sum_overtaking(episode.mean_time, episode.weights, jobs, episode.overtaking)


@inlined
def update(episode: Episode, job: int) -> None:
    times, weights = episode.mean_time, episode.weights
    for machine in range(episode.num_machines):
        episode.work_left[machine] -= episode.processing_time[job, machine]
    for first in range(0, episode.num_jobs, WIDTH):
        loss = overtaking_loss(times, weights, first, times[job], weights[job])
        lanes.store(episode.overtaking, first, lanes.load(episode.overtaking, first) - loss)
    episode.weight_left -= episode.weight[job] / episode.heaviest
    episode.is_pending[job] = 0


@inlined
def potential(episode: Episode) -> float:
    """Return the cost if the pending jobs ran in WSPT order on one machine of mean times."""
    time = own = overtaking = free_at = 0.0
    for job in range(episode.num_jobs):
        if episode.pending[job]:
            time += episode.mean_time[job]
            own += episode.mean_time[job] * episode.weights[job]
            overtaking += episode.overtaking[job]
    for machine in range(episode.num_machines):
        free_at += episode.free_at[machine]
    waiting = (episode.weight_left * time - own - overtaking) / 2
    cost = episode.weight_left * (free_at / episode.num_machines)
    cost += (own * episode.num_machines / 2 + waiting) * episode.longest
    return cost * episode.heaviest / episode.scale


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    _observe_machines(episode, observation)
    per_busyness = 1 / _weigh_busyness(episode)
    for first in range(0, episode.num_jobs, WIDTH):
        _observe_jobs(episode, observation, first, np.float32(per_busyness))


@inlined
def _observe_machines(episode: Episode, observation: Observation) -> None:
    machines, one = episode.num_machines, np.float32(1)
    count, left = np.float32(machines), np.float32(episode.num_pending)
    per_longest = one / np.float32(episode.longest)
    per_work, start = per_longest / left, episode.free_at[0]
    total = peak = tilt = np.float32(0)
    for machine in range(machines):
        work = min(np.float32(episode.work_left[machine]) * per_work, one)
        lag = np.float32(episode.free_at[machine] - start) * per_longest
        episode.mean_work[machine], episode.lag[machine] = work, lag
        total, peak = total + work, max(peak, work)
        tilt += work * np.float32(2 * machine + 1 - machines)
        write(observation.machines[machine], Machine(1, ready=squash(lag, count), load=work))
    state = State(
        share_left=episode.num_pending / episode.num_jobs,
        few_left=8 / (7 + episode.num_pending),
        one_over_machines=one / count,
        spread=squash(episode.lag[machines - 1], count),
        mean_weight=min(max(episode.weight_left / episode.num_pending, 0.0), 1.0),
        load_tilt=squash(tilt, np.float32(0.02) * count * count),
        load_peak=squash(peak - total / count, np.float32(0.1)),
        jobs_per_machine=squash(left, np.float32(4) * count),
    )
    write(observation.state, state)


@inlined
def _weigh_busyness(episode: Episode) -> np.float32:
    """Weigh each machine by the work that it has left, and return the sum of the weights."""
    total = peak = np.float32(1e-20)
    for machine in range(episode.num_machines):
        peak = max(peak, episode.mean_work[machine])
    per_peak = np.float32(1) / peak
    for machine in range(episode.num_machines):
        share = episode.mean_work[machine] * per_peak
        share *= share
        share *= share
        episode.busyness[machine] = share * share
        total += share * share
    return total


@inlined
def _observe_jobs(
    episode: Episode, observation: Observation, first: int, per_busyness: float | np.float32
) -> None:
    """Run each job next, then a job of mean times or a slower one, and sum the idle times."""
    pending = lanes.load(episode.is_pending, first)
    end = idle = early_idle = busy_idle = lanes.broadcast(0)
    follower_end = follower_idle = slow_end = slow_idle = lanes.broadcast(0)
    for machine in range(episode.num_machines):
        time, lag = lanes.load(episode.times[machine], first), episode.lag[machine]
        start = lanes.maximum(end, lag)
        gap, end = start - lag, start + time
        follower_start, slow_start = lanes.maximum(follower_end, end), lanes.maximum(slow_end, end)
        follower_end = follower_start + episode.mean_work[machine]
        slow_end = slow_start + np.float32(SLOWNESS) * episode.mean_work[machine]
        idle += gap
        early_idle += gap * episode.earliness[machine]
        busy_idle += gap * episode.busyness[machine]
        follower_idle += follower_start - end
        slow_idle += (slow_start - end) * episode.earliness[machine]
        lanes.store_inside(observation.times[machine], first, time * pending)

    per_machine, per_weight = 1 / episode.num_machines, 1 / max(episode.weight_left, 1e-12)
    overtaking = lanes.maximum(lanes.load(episode.overtaking, first), 0)
    features = Job(
        pending=pending,
        weight=pending * lanes.load(episode.weights, first),
        mean_time=lanes.minimum(pending, lanes.load(episode.mean_time, first)),
        first_time=lanes.minimum(pending, lanes.load(episode.times[0], first)),
        roughness=lanes.minimum(pending, lanes.load(episode.roughness, first)),
        overtaking=lanes.minimum(pending, overtaking * (per_weight / 2)),
        delay=lanes.minimum(
            pending, lanes.maximum(end - episode.lag[episode.num_machines - 1], 0) * 0.25
        ),
        idle=lanes.minimum(pending, idle * (per_machine / 2)),
        early_idle=lanes.minimum(pending, early_idle * 0.5),
        busy_idle=lanes.minimum(pending, busy_idle * (per_busyness / 2)),
        follower_idle=lanes.minimum(pending, follower_idle * (per_machine / 2)),
        slow_follower_idle=lanes.minimum(pending, slow_idle * 0.25),
    )
    lanes.write_rows(observation.jobs, None, first, features)


FEATURES = Features(
    columns={"jobs": Job, "state": State, "machines": Machine},
    shows_times=True,
    fills_all=True,
    memory=MEMORY,
    reset=reset,
    update=update,
    observe=observe,
)
