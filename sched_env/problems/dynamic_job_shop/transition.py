"""The rules of DynamicJobShop-v0: a free machine takes an operation from its queue, or waits."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.placing import place, place_operation
from sched_env.problems.dynamic_job_shop import costs, queues, routing
from sched_env.problems.dynamic_job_shop.showing import show
from sched_env.shops.kernels import machines
from sched_env.shops.kernels.events import run_to_next_decision
from sched_env.shops.kernels.machines import WAIT


@inlined
def reset(episode: Episode) -> None:
    machines.reset(episode)
    queues.reset(episode)
    run_to_next_decision(episode, _arrive, _finish, queues.has_job_for)
    show(episode)


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    for position in range(episode.queue_length):
        mask[position] = True
    mask[WAIT] = machines.may_wait(episode)


@inlined
def transition(episode: Episode, action: int) -> None:
    keep_compact()
    if action == WAIT:
        machines.wait(episode, mean_estimate(episode))
    else:
        _start(episode, action)
    run_to_next_decision(episode, _arrive, _finish, queues.has_job_for)
    show(episode)
    for position in range(episode.queue_length):
        costs.charge(episode, episode.queue_job[position])
    episode.objective = machines.objective_so_far(episode, episode.accrued)


@inlined
def mean_estimate(episode: Episode) -> int:
    total = 0
    for position in range(episode.queue_length):
        total += episode.queue_processing_time[position]
    return total // episode.queue_length


@inlined
def _start(episode: Episode, position: int) -> None:
    job, machine, now = episode.queue_job[position], episode.asking, episode.now
    family, setup = episode.queue_family[position], episode.queue_setup[position]
    choice = episode.operation[job], queues.alternative_on(episode, job, machine)
    machines.start(episode, job, family, setup, episode.time[choice], episode.actual_time[choice])
    queues.leave(episode, job)
    if routing.steps_after(episode, job):
        place_operation(episode, job, machine, now, now)
    else:
        place(episode, job, machine, now, now)


@inlined
def _arrive(episode: Episode, job: int) -> None:
    routing.enter(episode, job, episode.now)


@inlined
def _finish(episode: Episode, job: int) -> None:
    was_last = routing.steps_after(episode, job) == 0
    routing.move_on(episode, job)
    if was_last:
        costs.settle(episode, job)
