"""What the jobs of a dynamic job shop cost.

A job is charged what it has cost so far whenever it is shown in a queue, and the rest when it ends.
Charging every job at every step would make a step's time grow with the jobs in the shop.
"""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.placing import add_cost
from sched_env.problems.dynamic_job_shop import queues, routing
from sched_env.shops.kernels.costs import job_cost

_LEAD_TIME = 2
"""The potential expects a job's later steps to take this multiple of their times."""


@inlined
def _scored_cost(episode: Episode, job: int, end: int) -> float:
    is_scored = episode.first_scored <= job < episode.after_scored
    return job_cost(episode, job, end) if is_scored else 0.0


@inlined
def charge(episode: Episode, job: int) -> None:
    cost = _scored_cost(episode, job, episode.now)
    episode.accrued += cost - episode.charged[job]
    episode.charged[job] = cost


@inlined
def settle(episode: Episode, job: int) -> None:
    """Charge a job that has left the shop. An empty shop has accrued exactly 0."""
    add_cost(episode, _scored_cost(episode, job, episode.now))
    episode.accrued = episode.accrued - episode.charged[job] if episode.num_in_shop else 0.0


@inlined
def potential(episode: Episode) -> float:
    """Return the further cost of the jobs in the shop, if each waits for half its queue."""
    keep_compact()
    cost = work = 0.0
    for machine in range(episode.num_machines):
        ahead = routing.work_ahead(episode, machine)
        work += ahead + episode.coming_work[machine]
        if episode.busy[machine]:
            left = ahead - episode.waiting_work[machine]
            cost += _further_cost(episode, episode.running_job[machine], left)
        job = episode.first_waiting[machine]
        while job != queues.NOBODY:
            operation = episode.operation[job]
            time = episode.time[operation, queues.alternative_on(episode, job, machine)]
            own = _further_cost(episode, job, (ahead + time) // 2)
            cost += own / episode.alternative_count[operation]
            job = queues.behind(episode, job, machine)
    return (cost + episode.makespan_cost * work / episode.num_machines) / episode.scale


@inlined
def _further_cost(episode: Episode, job: int, step_ends_in: int) -> float:
    end = episode.now + step_ends_in + _LEAD_TIME * episode.work_after[job]
    return _scored_cost(episode, job, end) - episode.charged[job]
