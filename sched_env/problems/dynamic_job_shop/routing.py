"""A job's way through the shop, and the work that lies ahead of it."""

from typing import NamedTuple

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined
from sched_env.problems.dynamic_job_shop import queues
from sched_env.shops.model.routes import NO_MACHINE


class Stage(NamedTuple):
    """A later step, on the one of its machines that has the least work ahead."""

    machine: int
    time: int
    work_ahead: int


@inlined
def enter(episode: Episode, job: int, ready_at: int) -> None:
    """Take a job into the shop, where its first step waits from `ready_at`."""
    first = episode.first_operation[job]
    for operation in range(first, first + episode.route_length[job]):
        _count_as_coming(episode, job, operation, 1)
    episode.num_in_shop += 1
    episode.steps_in_shop += episode.route_length[job]
    _make_ready(episode, job, first, ready_at)


@inlined
def move_on(episode: Episode, job: int) -> None:
    """Send a job whose operation has ended to its next step, or out of the shop."""
    episode.steps_in_shop -= 1
    if steps_after(episode, job):
        _make_ready(episode, job, episode.operation[job] + 1, episode.now)
    else:
        episode.num_in_shop -= 1


@inlined
def _make_ready(episode: Episode, job: int, operation: int, ready_at: int) -> None:
    episode.operation[job], episode.ready_at[job] = operation, ready_at
    _count_as_coming(episode, job, operation, -1)
    queues.join(episode, job)


@inlined
def _count_as_coming(episode: Episode, job: int, operation: int, sign: int) -> None:
    count, total = episode.alternative_count[operation], 0
    for alternative in range(count):
        machine = episode.machine[operation, alternative]
        episode.coming_work[machine] += sign * queues.share(episode, operation, alternative)
        total += episode.time[operation, alternative]
    episode.work_after[job] += sign * (total // count)


@inlined
def steps_after(episode: Episode, job: int) -> int:
    return episode.first_operation[job] + episode.route_length[job] - episode.operation[job] - 1


@inlined
def work_ahead(episode: Episode, machine: int) -> int:
    """Return the estimated work that waits or runs on the machine."""
    running = max(episode.estimated_work[machine] - episode.work_done[machine], 0)
    return episode.waiting_work[machine] + running


@inlined
def later_stage(episode: Episode, job: int, steps_on: int) -> Stage:
    """Return the job's step that comes so many after its present one. Past its end, it is empty."""
    best, operation = Stage(NO_MACHINE, 0, 0), episode.operation[job] + steps_on
    if steps_on <= steps_after(episode, job):
        for alternative in range(episode.alternative_count[operation]):
            machine = episode.machine[operation, alternative]
            ahead = work_ahead(episode, machine)
            if alternative == 0 or ahead < best.work_ahead:
                best = Stage(machine, episode.time[operation, alternative], ahead)
    return best
