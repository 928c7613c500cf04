"""Futures that a policy could expect, sampled from what the shop has shown so far.

Of the scenario, this reads only the jobs that have arrived, and the work and repairs that have
ended. Times are ticks, as floats.
"""

from typing import NamedTuple

import numpy as np

from baselines.problems.shared.annealing import exponential
from baselines.problems.shared.arrays import record
from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.engine.parallel import NEVER
from sched_env.engine.placing import num_placed
from sched_env.engine.rng import below
from sched_env.shops.kernels.timing import has_stops, work
from sched_env.shops.model.ticks import NO_DUE_DATE

JOB = record(
    like=int,  # The job that has arrived, whose estimates and setups this one has.
    family=int,
    release=float,
    due=float,
    weight=float,
    fastest=float,  # The shortest of its estimates.
    factor=float,  # Its actual time over the estimate.
)
MACHINE = record(
    free_at=float,
    expected_at=float,  # When a policy, which knows no actual time, expects it to be free.
    promised=float,  # Its expected work, with the jobs that are left to it.
    family=int,
)
_MEMORY = 256
"""Only this many of the latest jobs and breakdowns count, so decisions do not slow down."""
FAR = float(2**60)
_TRIES = 8
"""A running job's actual time is drawn this often, until it is longer than the work done."""
_LEAST_OVERRUN = 0.25
"""A job that runs over its estimate is expected to need at least this share of it more."""
_QUIET_START = 10
"""The shop counts as having run for this many more mean times with no breakdown."""


class History(NamedTuple):
    """What the shop has shown so far."""

    first: int
    """Jobs are drawn again from this place in the order of arrival on."""
    mean_gap: float
    """The mean time between two bursts of arrivals, or 0 if there has been only one."""
    mean_time: float
    mean_weight: float
    mean_undated_weight: float
    """The part of `mean_weight` that comes from jobs with no due date."""
    mean_repair: float
    slowdown: float
    """Breakdowns make work take this many times as long."""


@inlined
def history_of(episode: Episode) -> History:
    """Return the statistics of the latest jobs and breakdowns."""
    arrived, order = episode.num_arrived, episode.arrival_order
    oldest = max(arrived - _MEMORY, 0)
    first, gaps, times, weights, undated = arrived, 0, 0.0, 0.0, 0.0
    for turn in range(oldest, arrived):
        times += _fastest_time(episode, order[turn])
        weights += episode.weight[order[turn]]
        undated += undated_weight(episode, order[turn])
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
    slowdown = 1 + down / (span - down + _QUIET_START * mean_time)
    mean_weight, mean_undated = weights / count, undated / count
    return History(first, mean_gap, mean_time, mean_weight, mean_undated, mean_repair, slowdown)


@inlined
def undated_weight(episode: Episode, job: int) -> float:
    """Return the job's weight if it has no due date, and otherwise 0."""
    return episode.weight[job] * (episode.due_date[job] == NO_DUE_DATE)


@inlined
def _is_first_of_its_burst(episode: Episode, turn: int) -> bool:
    order = episode.arrival_order
    return episode.release_date[order[turn]] > episode.release_date[order[turn - 1]]


@inlined
def _fastest_time(episode: Episode, job: int) -> int:
    fastest = 0
    for machine in range(episode.num_machines):
        time = episode.time_on[job, machine]
        fastest = time if fastest == 0 or 0 < time < fastest else fastest
    return fastest


@inlined
def copy_job(episode: Episode, job: int, copy: np.record) -> None:
    """Write a job that has arrived into a record of the model."""
    copy.like, copy.family, copy.weight = job, episode.family[job], episode.weight[job]
    copy.release, copy.due = episode.release_date[job], episode.due_date[job]
    copy.fastest = _fastest_time(episode, job)


@inlined
def sample_jobs(
    episode: Episode, history: History, stream: np.ndarray, jobs: np.ndarray, waiting: int
) -> None:
    """Draw the arrivals after the `waiting` jobs, in Poisson bursts, and all actual times."""
    release = float(episode.now)
    for index in range(len(jobs)):
        job = jobs[index]
        if index >= waiting:
            turn = history.first + below(stream, episode.num_arrived - history.first)
            if index == waiting or _is_first_of_its_burst(episode, turn):
                release += exponential(stream, history.mean_gap)
            copy_job(episode, episode.arrival_order[turn], job)
            job.release, job.due = release, release + (job.due - job.release)
        job.factor = _sample_factor(episode, stream) * history.slowdown


@inlined
def _sample_factor(episode: Episode, stream: np.ndarray) -> float:
    """Draw a started job, and return its actual time over its estimate, or 1 if it still runs."""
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
    """Draw when each machine is free, and note when a policy would expect that."""
    now = float(episode.now)
    for machine in range(episode.num_machines):
        left = expected = 0.0
        if episode.busy[machine]:
            estimate = episode.time_on[episode.running_job[machine], machine]
            expected = float(episode.estimated_work[machine] - episode.work_done[machine])
            for _ in range(_TRIES):
                left = expected + (_sample_factor(episode, stream) - 1) * estimate
                if left > 0:
                    break
            overrun = max(_LEAST_OVERRUN * estimate, -expected)
            left = left if left > 0 else exponential(stream, overrun)
            expected = expected if expected > 0 else overrun
        repair = history.mean_repair if episode.broken[machine] else 0.0
        state = machines[machine]
        state.free_at = end_of(episode, machine, now + exponential(stream, repair), left)
        state.expected_at = end_of(episode, machine, now + repair, expected)
        state.family = episode.set_up_for[machine]


@inlined
def end_of(episode: Episode, machine: int, start: float, length: float) -> float:
    """Return when the work ends, with pauses over planned stops.

    With no work, return when the machine can next work.
    """
    if not has_stops(episode, machine) or start + length >= FAR:
        return start + length
    end = work(episode, machine, int(start), max(int(length), 1), NEVER)[0]
    return float(end - (length < 1))
