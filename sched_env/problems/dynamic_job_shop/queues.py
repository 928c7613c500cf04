"""The machines' queues. An operation waits in the queue of each machine that can take it.

A queue is in the order in which its operations became ready. Ties go to the job that arrived first.
"""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined

NOBODY = -1


@inlined
def reset(episode: Episode) -> None:
    for machine in range(episode.num_machines):
        episode.first_waiting[machine] = episode.last_waiting[machine] = NOBODY


@inlined
def has_job_for(episode: Episode, machine: int) -> bool:
    return episode.num_waiting[machine] > 0


@inlined
def alternative_on(episode: Episode, job: int, machine: int) -> int:
    """Return which alternative of the job's present operation is on this machine."""
    operation, alternative = episode.operation[job], 0
    while episode.machine[operation, alternative] != machine:
        alternative += 1
    return alternative


@inlined
def behind(episode: Episode, job: int, machine: int) -> int:
    """Return the next job in the machine's queue, or `NOBODY`."""
    return episode.job_behind[job, alternative_on(episode, job, machine)]


@inlined
def comes_before(episode: Episode, job: int, other: int) -> bool:
    if episode.ready_at[job] != episode.ready_at[other]:
        return episode.ready_at[job] < episode.ready_at[other]
    if episode.release_date[job] != episode.release_date[other]:
        return episode.release_date[job] < episode.release_date[other]
    return job < other


@inlined
def join(episode: Episode, job: int) -> None:
    """Put the job's present operation into its machines' queues."""
    operation = episode.operation[job]
    for alternative in range(episode.alternative_count[operation]):
        machine = episode.machine[operation, alternative]
        ahead, after = episode.last_waiting[machine], NOBODY
        while ahead != NOBODY and comes_before(episode, job, ahead):
            ahead, after = episode.job_ahead[ahead, alternative_on(episode, ahead, machine)], ahead
        _link(episode, machine, ahead, job)
        _link(episode, machine, job, after)
        episode.num_waiting[machine] += 1
        episode.waiting_work[machine] += share(episode, operation, alternative)


@inlined
def leave(episode: Episode, job: int) -> None:
    """Take the job's present operation out of all its queues."""
    operation = episode.operation[job]
    for alternative in range(episode.alternative_count[operation]):
        machine = episode.machine[operation, alternative]
        ahead, after = episode.job_ahead[job, alternative], episode.job_behind[job, alternative]
        _link(episode, machine, ahead, after)
        episode.num_waiting[machine] -= 1
        episode.waiting_work[machine] -= share(episode, operation, alternative)


@inlined
def _link(episode: Episode, machine: int, ahead: int, after: int) -> None:
    if ahead == NOBODY:
        episode.first_waiting[machine] = after
    else:
        episode.job_behind[ahead, alternative_on(episode, ahead, machine)] = after
    if after == NOBODY:
        episode.last_waiting[machine] = ahead
    else:
        episode.job_ahead[after, alternative_on(episode, after, machine)] = ahead


@inlined
def share(episode: Episode, operation: int, alternative: int) -> int:
    """Return the work that an operation counts for on this alternative's machine."""
    time, count = episode.time[operation, alternative], episode.alternative_count[operation]
    return time if count == 1 else time // count
