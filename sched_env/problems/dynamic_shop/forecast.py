"""What may be expected of the machines and the waiting jobs, from what a policy knows."""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.parallel import NEVER
from sched_env.shops.kernels.costs import job_cost


@inlined
def time_here(episode: Episode, place: int) -> int:
    """Return the estimate on the asking machine or, if that cannot take the job, the listed one."""
    time = episode.queue_time_on[place, episode.asking]
    return time if time > 0 else episode.queue_processing_time[place]


@inlined
def mean_length(episode: Episode) -> float:
    """Return the mean length, with setups, of the operations that wait or are under way."""
    total, count = 0.0, episode.queue_length
    for place in range(episode.queue_length):
        total += time_here(episode, place) + episode.queue_setup_on[place, episode.asking]
    for machine in range(episode.num_machines):
        total, count = total + episode.estimated_work[machine], count + episode.busy[machine]
    return total / count


@inlined
def time_to_free(episode: Episode, machine: int, unit: float) -> float:
    """Return the time until the machine is expected to ask, if no planned stop comes first."""
    estimate = episode.estimated_work[machine]
    left = max(estimate - episode.work_done[machine], estimate / 4)  # A late job is not yet done.
    waiting = max(episode.waits_until[machine] - episode.now, 0) / 2  # An event may end it sooner.
    return left + waiting + unit * episode.broken[machine]


@inlined
def potential(episode: Episode) -> float:
    """Return the further cost of the jobs in the shop, if each starts after half the others."""
    keep_compact()
    unit, machines = mean_length(episode), episode.num_machines
    cost = under_way = waiting = 0.0
    for machine in range(machines):
        left = time_to_free(episode, machine, unit) if episode.busy[machine] else 0.0
        under_way += left
        if episode.busy[machine]:
            cost += _further_cost(episode, episode.running_job[machine], left)
    for place in range(episode.queue_length):
        waiting += _shortest_length(episode, place)
    for place in range(episode.queue_length):
        length = _shortest_length(episode, place)
        start = (under_way + (waiting - length) / 2) / machines
        cost += _further_cost(episode, episode.queue_job[place], start + length)
    return (cost + episode.makespan_cost * (under_way + waiting) / machines) / episode.scale


@inlined
def _further_cost(episode: Episode, job: int, time: float) -> float:
    now = episode.now
    return job_cost(episode, job, now + int(time)) - job_cost(episode, job, now)


@inlined
def _shortest_length(episode: Episode, place: int) -> int:
    shortest = NEVER
    for machine in range(episode.num_machines):
        time = episode.queue_time_on[place, machine]
        if time > 0:
            shortest = min(shortest, time + episode.queue_setup_on[place, machine])
    return shortest
