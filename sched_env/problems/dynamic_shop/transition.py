"""The rules of DynamicShop-v0: a free machine takes a job from the queue, or waits."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.placing import add_cost, place
from sched_env.problems.dynamic_shop.queue import arrive, has_job_for, mean_estimate, remove
from sched_env.shops.kernels import machines
from sched_env.shops.kernels.costs import job_cost
from sched_env.shops.kernels.events import run_to_next_decision
from sched_env.shops.kernels.machines import WAIT


@inlined
def reset(episode: Episode) -> None:
    machines.reset(episode)
    run_to_next_decision(episode, arrive, _finish, has_job_for)


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    for position in range(episode.queue_length):
        mask[position] = episode.queue_time_on[position, episode.asking] > 0
    mask[WAIT] = machines.may_wait(episode)


@inlined
def transition(episode: Episode, action: int) -> None:
    keep_compact()
    if action == WAIT:
        machines.wait(episode, mean_estimate(episode, episode.asking))
    else:
        _start(episode, action, episode.asking)
    run_to_next_decision(episode, arrive, _finish, has_job_for)
    episode.objective = machines.objective_so_far(episode, _accrued(episode))


@inlined
def _start(episode: Episode, position: int, machine: int) -> None:
    job, setup = episode.queue_job[position], episode.queue_setup_on[position, machine]
    estimate, actual = episode.time_on[job, machine], episode.actual_time_on[job, machine]
    machines.start(episode, job, episode.family[job], setup, estimate, actual)
    place(episode, job, machine, episode.now, episode.now)
    remove(episode, position)


@inlined
def _finish(episode: Episode, job: int) -> None:
    add_cost(episode, job_cost(episode, job, episode.now))


@inlined
def _accrued(episode: Episode) -> float:
    """Return what the jobs in the queue and on machines would cost if they ended now."""
    accrued = 0.0
    for position in range(episode.queue_length):
        accrued += job_cost(episode, episode.queue_job[position], episode.now)
    for machine in range(episode.num_machines):
        if episode.busy[machine]:
            accrued += job_cost(episode, episode.running_job[machine], episode.now)
    return accrued
