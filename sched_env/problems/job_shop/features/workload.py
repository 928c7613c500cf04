"""The work that each job and each machine has left, and the potential that follows from it.

An operation with a choice of machines is spread over them. It goes mostly where its time is cheap,
and the machines' prices are set so that their loads come out about even.
"""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.problems.job_shop.transition import actions_per_job, next_operation
from sched_env.shops.kernels.costs import job_cost
from sched_env.shops.kernels.placing import has_setups
from sched_env.shops.model.routes import NO_MACHINE

MEMORY = {
    "share": "float[operations, alternatives]",
    "usual_time": "float[operations]",  # The mean of its times, by those shares.
    "likely_machine": "int[operations]",
    "work_from": "float[operations]",  # The usual times from here to the end of the route.
    "load": "float[machines]",
    "price": "float[machines]",
    "mean_time": "float",
    "mean_weight": "float",
    "flexibility": "float",
    "time_cost": "float",  # What it may cost if all jobs are delayed, per job and tick.
    "with_setups": "bool",
}
_PRICING_ROUNDS = 12
_PRICING_RATE = 0.3
"""In each round, a price is multiplied by this power of the machine's load over the mean load."""
_LEAST_LOAD = 0.3
"""A load counts as at least this share of the mean, so that no price falls to zero."""


@inlined
def reset(episode: Episode) -> None:
    keep_compact()
    for machine in range(episode.num_machines):
        episode.price[machine] = 1
    for _ in range(_PRICING_ROUNDS if episode.num_alternatives > 1 else 0):
        mean_load = max(_spread_work(episode) / episode.num_machines, 1.0)
        for machine in range(episode.num_machines):
            fullness = max(episode.load[machine] / mean_load, _LEAST_LOAD)
            episode.price[machine] *= fullness**_PRICING_RATE
    episode.mean_time = max(_spread_work(episode) / episode.num_operations, 1.0)
    for job in range(episode.num_jobs):
        episode.mean_weight += episode.weight[job] / episode.num_jobs
        work, first = 0.0, episode.first_operation[job]
        for operation in range(first + episode.route_length[job] - 1, first - 1, -1):
            work += episode.usual_time[operation]
            episode.work_from[operation] = work
            episode.flexibility += (
                episode.alternative_count[operation] - 1
            ) / episode.num_operations
    episode.with_setups = has_setups(episode, episode.num_operations)
    per_weight = episode.completion_cost + episode.flow_cost + lateness_cost(episode)
    episode.time_cost = episode.mean_weight * per_weight + episode.setup_cost
    episode.time_cost += episode.makespan_cost / episode.num_jobs
    unit = episode.time_cost * episode.num_jobs * episode.mean_time / episode.scale
    episode.reward_unit = unit + episode.machines_cost


@inlined
def lateness_cost(episode: Episode) -> float:
    """Return the cost per tick and weight of a job that is about to be late."""
    return episode.tardiness_cost + episode.late_jobs_cost * episode.scale / episode.mean_time


@inlined
def _spread_work(episode: Episode) -> float:
    """Work out the shares and the loads at the present prices, and return the sum of the loads."""
    keep_compact()
    total = 0.0
    for machine in range(episode.num_machines):
        episode.load[machine] = 0
    for operation in range(episode.num_operations):
        appeals, highest, usual_time = 0.0, 0.0, 0.0
        for alternative in range(episode.alternative_count[operation]):
            machine, time = (
                episode.machine[operation, alternative],
                episode.time[operation, alternative],
            )
            if machine != NO_MACHINE:
                appeal = episode.share[operation, alternative] = (
                    1 / (episode.price[machine] * (time + 1)) ** 4
                )
                appeals += appeal
                if appeal > highest:
                    highest, episode.likely_machine[operation] = appeal, machine
        for alternative in range(episode.alternative_count[operation]):
            episode.share[operation, alternative] /= appeals
            usual_time += (
                episode.share[operation, alternative] * episode.time[operation, alternative]
            )
        episode.usual_time[operation] = usual_time
        total += usual_time
        _add_to_loads(episode, operation, 1.0)
    return total


@inlined
def _add_to_loads(episode: Episode, operation: int, sign: float) -> None:
    for alternative in range(episode.alternative_count[operation]):
        machine = episode.machine[operation, alternative]
        if machine != NO_MACHINE:
            episode.load[machine] += sign * expected_work(episode, operation, alternative)


@inlined
def expected_work(episode: Episode, operation: int, alternative: int) -> float:
    """Return the operation's part of the load of this alternative's machine."""
    return episode.share[operation, alternative] * episode.time[operation, alternative]


@inlined
def update(episode: Episode, action: int) -> None:
    _add_to_loads(episode, next_operation(episode, action // actions_per_job(episode)) - 1, -1.0)


@inlined
def potential(episode: Episode) -> float:
    """Return the cost to come if jobs waited only for their next machines, and none idled."""
    keep_compact()
    total, finish = 0.0, float(episode.makespan)
    for job in range(episode.num_jobs):
        if episode.pending[job]:
            operation = next_operation(episode, job)
            start = max(episode.ready_at[job], episode.free_at[episode.likely_machine[operation]])
            end = start + episode.work_from[operation]
            total, finish = total + job_cost(episode, job, int(end)), max(finish, end)
    for machine in range(episode.num_machines):
        finish = max(finish, episode.free_at[machine] + episode.load[machine])
    return (total + episode.makespan_cost * (finish - episode.makespan)) / episode.scale
