"""The features and the potential of FlowShopMakespan-v0.

A machine's *bound* is when it would end with no more idle time, plus the mean *tail* of the
pending jobs: their time on the later machines. The higher its bound, the more *critical* it is.
The memory holds times as shares of the longest.
"""

import math
from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode, Features
from sched_env.engine.jit import inlined
from sched_env.engine.observing import Observation, squash, write
from sched_env.engine.simd import lanes
from sched_env.engine.simd.lanes import WIDTH, Lanes

SLOWNESS = 1.3
_SOFTNESS, _IDLE_WEIGHT = 0.2, 0.07


class Job(NamedTuple):
    """If it went next. A follower is a job of mean times that comes after it."""

    pending: Lanes
    mean_time: Lanes
    first_time: Lanes
    slope: Lanes
    roughness: Lanes
    critical_time: Lanes
    critical_slope: Lanes
    tail_excess: Lanes
    idle: Lanes
    early_idle: Lanes
    critical_idle: Lanes
    follower_idle: Lanes
    critical_follower_idle: Lanes
    slow_follower_idle: Lanes


class State(NamedTuple):
    share_left: float
    few_left: float
    is_first: float
    one_over_machines: float
    jobs_per_machine: float
    spread: float
    load_tilt: float
    critical_place: float
    critical_focus: float


class Machine(NamedTuple):
    present: float
    ready: float
    load: float | np.float32
    criticality: float | np.float32


MEMORY = {
    "longest": "int",
    "soft_bound": "float",
    **dict.fromkeys(("total_work", "work_left"), "int[machines]"),
    "bound": "float[machines]",
    **dict.fromkeys(("lag", "mean_work", "least_tail", "criticality"), "lanes[machines]"),
    **dict.fromkeys(("is_pending", "tails"), "lanes[jobs]"),
    "times": "lanes[machines, jobs]",
}


@inlined
def reset(episode: Episode) -> None:
    jobs, machines, longest = episode.num_jobs, episode.num_machines, 1
    for job in range(jobs):
        episode.is_pending[job] = 1
        for machine in range(machines):
            longest = max(longest, episode.processing_time[job, machine])
            episode.total_work[machine] += episode.processing_time[job, machine]
    episode.longest = longest
    episode.reward_unit = 6 * (1 - _tightness(episode)) * longest / episode.scale
    for machine in range(machines):
        episode.work_left[machine] = episode.total_work[machine]
        for job in range(jobs):
            episode.times[machine, job] = episode.processing_time[job, machine] * (1 / longest)
    _find_bounds(episode)


@inlined
def update(episode: Episode, job: int) -> None:
    for machine in range(episode.num_machines):
        episode.work_left[machine] -= episode.processing_time[job, machine]
    episode.is_pending[job] = 0
    if episode.num_pending > 0:
        _find_bounds(episode)


@inlined
def _find_bounds(episode: Episode) -> None:
    """Work out each machine's bound, counted from when the first machine is free."""
    per_longest, per_job, mean_tail = 1 / episode.longest, 1 / episode.num_pending, 0.0
    for first in range(0, episode.num_jobs, WIDTH):
        lanes.store(
            episode.tails, first, lanes.where(lanes.load(episode.is_pending, first), 0, 1e9)
        )
    for machine in range(episode.num_machines - 1, -1, -1):
        least = lanes.broadcast(1e9)
        for first in range(0, episode.num_jobs, WIDTH):
            tails = lanes.load(episode.tails, first)
            least = lanes.minimum(least, tails)
            lanes.store(episode.tails, first, tails + lanes.load(episode.times[machine], first))
        lag = (episode.free_at[machine] - episode.free_at[0]) * per_longest
        work, least_tail = episode.work_left[machine] * per_longest, lanes.reduce_min(least)
        episode.lag[machine], episode.least_tail[machine] = lag, least_tail
        episode.mean_work[machine] = min(work * per_job, 1.0)
        episode.bound[machine] = lag + work + mean_tail
        mean_tail += work * per_job
    _soften_bounds(episode)


@inlined
def _soften_bounds(episode: Episode) -> None:
    """Work out a smooth maximum of the bounds. Its slopes are the criticalities.

    The more jobs are left, the less sure it is which machine will decide the makespan.
    """
    softness, highest, total = _SOFTNESS * math.sqrt(episode.num_pending), 0.0, 0.0
    for machine in range(episode.num_machines):
        highest = max(highest, episode.bound[machine])
    for machine in range(episode.num_machines):
        exponent = max((episode.bound[machine] - highest) / softness, -50.0)
        episode.criticality[machine] = math.exp(np.float32(exponent))
        total += episode.criticality[machine]
    for machine in range(episode.num_machines):
        episode.criticality[machine] /= total
    episode.soft_bound = highest + softness * math.log(total / episode.num_machines)


@inlined
def potential(episode: Episode) -> float:
    """Return the makespan to come, from the smooth maximum of the bounds and the idle times.

    Idle time counts against the early machines and for the late ones, and fades as jobs are placed.
    Libralesso et al. (2022) guide a beam search by such a sum.
    """
    machines, idle, least = episode.num_machines, 0.0, 0.0
    for machine in range(machines):
        work_done = episode.total_work[machine] - episode.work_left[machine]
        idle += (episode.free_at[machine] - work_done) * (1 - (2 * machine + 1) / machines)
        end = episode.free_at[machine] + episode.work_left[machine]
        least = max(least, end + episode.least_tail[machine] * episode.longest)
    likely = episode.free_at[0] + episode.soft_bound * episode.longest
    likely += _IDLE_WEIGHT * idle * episode.num_pending / episode.num_jobs
    makespan = likely + _tightness(episode) * (least - likely)
    return (makespan - episode.free_at[machines - 1]) / episode.scale


@inlined
def _tightness(episode: Episode) -> float:
    """Return how far to trust the lower bound, which is tight with many jobs on few machines."""
    return min(episode.num_jobs / (episode.num_jobs + 1.3 * episode.num_machines**2), 0.8)


@inlined
def observe(episode: Episode, observation: Observation) -> None:
    machines, left = episode.num_machines, episode.num_pending
    tilt = place = focus = 0.0
    for machine in range(machines):
        work, criticality = episode.mean_work[machine], episode.criticality[machine]
        position = (2 * machine + 1) / machines - 1
        tilt, place = tilt + work * position, place + criticality * position
        focus = max(focus, criticality)
        features = Machine(1, squash(episode.lag[machine], machines), work, criticality)
        write(observation.machines[machine], features)
    state = State(
        share_left=left / episode.num_jobs,
        few_left=8 / (7 + left),
        is_first=left == episode.num_jobs,
        one_over_machines=1 / machines,
        jobs_per_machine=squash(left, 4 * machines),
        spread=squash(episode.lag[machines - 1], machines),
        load_tilt=squash(tilt, 0.02 * machines),
        critical_place=place,
        critical_focus=focus,
    )
    write(observation.state, state)
    for first in range(0, episode.num_jobs, WIDTH):
        _observe_jobs(episode, observation, first)


@inlined
def _observe_jobs(episode: Episode, observation: Observation, first: int) -> None:
    """Run each job next, then a follower or a slower one, and sum the idle times."""
    pending, per_machine = lanes.load(episode.is_pending, first), 1 / episode.num_machines
    total = lanes.load(episode.tails, first) * pending
    end = head = square = slope = critical_time = critical_slope = tail_excess = lanes.broadcast(0)
    idle = early_idle = critical_idle = lanes.broadcast(0)
    follower_end = follower_idle = critical_follower_idle = slow_end = slow_idle = lanes.broadcast(
        0
    )
    for machine in range(episode.num_machines):
        time, lag = lanes.load(episode.times[machine], first), episode.lag[machine]
        criticality, work = episode.criticality[machine], episode.mean_work[machine]
        earliness = 1 - (machine + 0.5) * per_machine
        start = lanes.maximum(end, lag)
        gap, end, tail = start - lag, start + time, total - head - time
        follower_start, slow_start = lanes.maximum(follower_end, end), lanes.maximum(slow_end, end)
        follower_end, slow_end = follower_start + work, slow_start + SLOWNESS * work
        square += time * time
        slope += (time - work) * (1 - 2 * earliness)
        critical_time += (time - work) * criticality
        critical_slope += (tail - head) * criticality
        tail_excess += (tail - episode.least_tail[machine]) * criticality
        idle += gap
        early_idle += gap * earliness**2
        critical_idle += gap * criticality
        follower_idle += follower_start - end
        critical_follower_idle += (follower_start - end) * criticality
        slow_idle += (slow_start - end) * earliness
        head += time
        lanes.store_inside(observation.times[machine], first, time * pending)

    mean, per_root = total * per_machine, math.sqrt(per_machine)
    features = Job(
        pending=pending,
        mean_time=lanes.clip(mean),
        first_time=pending * lanes.load(episode.times[0], first),
        slope=pending * lanes.clip(slope * (2 * per_root)),
        roughness=pending * lanes.clip(4 * (square * per_machine - mean * mean)),
        critical_time=pending * lanes.clip(2 * critical_time),
        critical_slope=pending * lanes.clip(critical_slope * (1.5 * per_machine)),
        tail_excess=pending * squash(tail_excess, 0.25 / per_root),
        idle=pending * squash(idle * per_machine, 0.2),
        early_idle=pending * squash(early_idle * per_machine, 0.05),
        critical_idle=pending * squash(critical_idle, 0.15),
        follower_idle=pending * squash(follower_idle * per_machine, 0.2),
        critical_follower_idle=pending * squash(critical_follower_idle, 0.15),
        slow_follower_idle=pending * squash(slow_idle * per_machine, 0.15),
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
