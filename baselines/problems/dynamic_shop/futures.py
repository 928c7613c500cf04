"""Futures that a policy could expect, sampled from what the shop has shown so far.

Of the scenario, this reads only the jobs that have arrived, and the work and repairs that have
ended. Times are ticks, as floats.
"""

import math
from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.parallel import NEVER
from sched_env.engine.placing import num_placed
from sched_env.engine.rng import below, uniform
from sched_env.problems.dynamic_shop.events import running_job
from sched_env.shops.kernels.timing import has_stops, work

JOB = np.dtype(
    [
        ("like", "i8"),  # The job that has arrived, whose estimates and setups this one has.
        ("family", "i8"),
        ("release", "f8"),
        ("due", "f8"),
        ("weight", "f8"),
        ("fastest", "f8"),  # The shortest of its estimates.
        ("factor", "f8"),  # Its actual time over the estimate.
    ]
)
MACHINE = np.dtype(
    [
        ("free_at", "f8"),
        ("expected_at", "f8"),  # When a policy, which knows no actual time, expects it to be free.
        ("promised", "f8"),  # Its expected work, with the jobs that are left to it.
        ("family", "i8"),
    ]
)
_MEMORY = 256
"""Only so many of the latest jobs and breakdowns count, so a decision's cost does not grow."""
FAR = float(2**60)


class History(NamedTuple):
    first: int
    """The place in the order of arrival from which jobs are resampled."""
    mean_gap: float
    """Between two times at which jobs arrive; 0 if there has been only one."""
    mean_time: float
    mean_weight: float
    mean_repair: float
    slowdown: float
    """Clock time over working time, for breakdowns."""


@inlined
def history_of(episode: Episode) -> History:
    arrived, order = episode.num_arrived, episode.arrival_order
    oldest = max(arrived - _MEMORY, 0)
    first, gaps, times, weights = arrived, 0, 0.0, 0.0
    for turn in range(oldest, arrived):
        times += fastest_time(episode, order[turn])
        weights += episode.weight[order[turn]]
        if turn > oldest and _is_first_of_its_burst(episode, turn):
            first, gaps = min(first, turn), gaps + 1
    mean_time, count = times / (arrived - oldest), arrived - oldest
    mean_gap = (episode.now - episode.release_date[order[oldest]]) / gaps if gaps else 0.0

    repairs, down, span = 0, 0.0, 0.0
    for machine in range(episode.num_machines):
        ended = episode.next_breakdown[machine]
        for each in range(max(ended - _MEMORY, 0), ended):
            down += episode.breakdown_to[machine, each] - episode.breakdown_from[machine, each]
        repairs += min(ended, _MEMORY)
        span += episode.now
        if ended > _MEMORY:
            span -= episode.breakdown_to[machine, ended - _MEMORY - 1]
    mean_repair = (down + mean_time) / (repairs + 1)  # Until there is one, a job's time is a guess.
    slowdown = 1 + down / (span - down + 10 * mean_time)
    return History(first, mean_gap, mean_time, weights / count, mean_repair, slowdown)


@inlined
def _is_first_of_its_burst(episode: Episode, turn: int) -> bool:
    order = episode.arrival_order
    return episode.release_date[order[turn]] > episode.release_date[order[turn - 1]]


@inlined
def fastest_time(episode: Episode, job: int) -> int:
    fastest = 0
    for machine in range(episode.num_machines):
        time = episode.time_on[job, machine]
        fastest = time if fastest == 0 or 0 < time < fastest else fastest
    return fastest


@inlined
def copy_job(episode: Episode, job: int, release: float, copy: np.record) -> None:
    copy.like, copy.family, copy.weight = job, episode.family[job], episode.weight[job]
    copy.release, copy.fastest = release, fastest_time(episode, job)
    copy.due = release + (episode.due_date[job] - episode.release_date[job])


@inlined
def sample_jobs(
    episode: Episode, history: History, stream: np.ndarray, jobs: np.ndarray, waiting: int
) -> None:
    """Arrivals after the `waiting` jobs, in Poisson bursts, and the actual times of all."""
    release = float(episode.now)
    for index in range(len(jobs)):
        if index >= waiting:
            turn = history.first + below(stream, episode.num_arrived - history.first)
            if index == waiting or _is_first_of_its_burst(episode, turn):
                release += _exponential(stream, history.mean_gap)
            copy_job(episode, episode.arrival_order[turn], release, jobs[index])
        jobs[index].factor = _sample_factor(episode, stream) * history.slowdown


@inlined
def _sample_factor(episode: Episode, stream: np.ndarray) -> float:
    """The actual time over the estimate of a job that has ended; 1 if the draw is still running."""
    started = num_placed(episode)
    if started == 0:
        return 1.0
    index = started - 1 - below(stream, min(started, _MEMORY))
    job, machine = episode.placements[index].job, episode.placements[index].machine
    if episode.busy[machine] and episode.placement[machine] == index:
        return 1.0
    return episode.actual_time_on[job, machine] / episode.time_on[job, machine]


@inlined
def sample_machines(
    episode: Episode, history: History, stream: np.ndarray, machines: np.ndarray
) -> None:
    """When each is free, and when a policy would expect that."""
    now = float(episode.now)
    for machine in range(episode.num_machines):
        left = expected = 0.0
        if episode.busy[machine]:
            estimate = episode.time_on[running_job(episode, machine), machine]
            expected = float(episode.estimated_work[machine] - episode.work_done[machine])
            for _ in range(8):  # Only a time that is longer than the work done is possible.
                left = expected + (_sample_factor(episode, stream) - 1) * estimate
                if left > 0:
                    break
            overrun = max(0.25 * estimate, -expected)
            left = left if left > 0 else _exponential(stream, overrun)
            expected = expected if expected > 0 else overrun
        repair = history.mean_repair if episode.broken[machine] else 0.0
        state = machines[machine]
        state.free_at = end_of(episode, machine, now + _exponential(stream, repair), left)
        state.expected_at = end_of(episode, machine, now + repair, expected)
        state.family = episode.set_up_for[machine]


@inlined
def end_of(episode: Episode, machine: int, start: float, length: float) -> float:
    """With pauses over the planned stops. With no length, when the machine can next work."""
    if not has_stops(episode, machine) or start + length >= FAR:
        return start + length
    end = work(episode, machine, int(start), max(int(length), 1), NEVER)[0]
    return float(end - (length < 1))


@inlined
def _exponential(stream: np.ndarray, mean: float) -> float:
    return -math.log(1 - uniform(stream)) * mean
