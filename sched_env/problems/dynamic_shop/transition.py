"""The rules of DynamicShop-v0: a free machine takes a job from the queue, or waits."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.placing import PASS, add_cost, num_placed, place
from sched_env.problems.dynamic_shop.events import run_to_next_decision, running_job
from sched_env.problems.dynamic_shop.queue import mean_estimate, remove
from sched_env.shops.kernels.costs import job_cost, opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY

WAIT = PASS
MOST_WAITS = 10
"""After so many waits in a row a machine must take a job, so that every episode ends."""


@inlined
def reset(episode: Episode) -> None:
    for machine in range(episode.num_machines):
        episode.set_up_for[machine] = NO_FAMILY
    run_to_next_decision(episode)


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    for position in range(episode.queue_length):
        mask[position] = episode.queue_time_on[position, episode.asking] > 0
    mask[WAIT] = episode.waits[episode.asking] < MOST_WAITS


@inlined
def transition(episode: Episode, action: int) -> None:
    keep_compact()
    machine = episode.asking
    if action == WAIT:
        episode.waits[machine] += 1
        episode.waits_until[machine] = episode.now + mean_estimate(episode, machine)
    else:
        _start(episode, action, machine)
    run_to_next_decision(episode)
    episode.objective = _cost_so_far(episode)


@inlined
def _start(episode: Episode, position: int, machine: int) -> None:
    job, setup = episode.queue_job[position], episode.queue_setup_on[position, machine]
    add_cost(episode, opening_cost(episode, episode.set_up_for[machine]))
    add_cost(episode, episode.setup_cost * setup)
    episode.placement[machine] = num_placed(episode)
    place(episode, job, machine, episode.now, episode.now)  # Its end moves on with the clock.

    episode.busy[machine], episode.busy_since[machine] = True, episode.now
    episode.estimated_work[machine] = setup + episode.time_on[job, machine]
    episode.work_left[machine] = setup + episode.actual_time_on[job, machine]
    episode.set_up_for[machine] = episode.family[job]
    episode.waits[machine] = episode.waits_until[machine] = 0
    remove(episode, position)


@inlined
def _cost_so_far(episode: Episode) -> float:
    """Return the objective as it would be if the jobs in the queue and on machines ended now."""
    accrued, now = 0.0, episode.now
    for position in range(episode.queue_length):
        accrued += job_cost(episode, episode.queue_job[position], now)
    for machine in range(episode.num_machines):
        if episode.busy[machine]:
            accrued += job_cost(episode, running_job(episode, machine), now)
    settled = episode.cost + episode.cost_error
    return (settled + accrued) / episode.scale + episode.makespan_cost * (now / episode.scale)
