"""The rules of ParallelShop-v0: the machine that is free first gets a job, or retires."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine import parallel
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.placing import PASS, add_cost, place
from sched_env.shops.kernels.costs import job_cost, opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY, job_after

PROGRESS = parallel.PROGRESS | {
    "set_up_for": "int[machines]",
    "makespan": "time",
    "machines_left": "int[jobs]",  # The working machines that can take it, while it is pending.
    "jobs_left": "int[machines]",  # The pending jobs that it can take, while it is working.
}


@inlined
def reset(episode: Episode) -> None:
    keep_compact()
    parallel.start_machines(episode)
    for machine in range(episode.num_machines):
        episode.set_up_for[machine] = NO_FAMILY
        for job in range(episode.num_jobs):
            can_take = episode.time_on[job, machine] > 0
            episode.machines_left[job] += can_take
            episode.jobs_left[machine] += can_take
    _find_asking(episode)


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    is_needed = False
    for job in range(episode.num_jobs):
        can_take = episode.pending[job] & (episode.time_on[job, episode.asking] > 0)
        mask[job] = can_take
        is_needed |= can_take & (episode.machines_left[job] == 1)
    mask[PASS] = not is_needed


@inlined
def transition(episode: Episode, action: int) -> None:
    if action == PASS:
        _retire(episode)
    else:
        _run(episode, action, episode.asking)
    _find_asking(episode)


@inlined
def _run(episode: Episode, job: int, machine: int) -> None:
    set_up_for = episode.set_up_for[machine]
    start, end, setup = job_after(episode, job, machine, set_up_for, episode.free_at[machine])
    place(episode, job, machine, start, end)

    add_cost(episode, opening_cost(episode, set_up_for))
    add_cost(episode, episode.setup_cost * setup)
    add_cost(episode, job_cost(episode, job, end))
    episode.makespan = max(episode.makespan, end)
    episode.objective += episode.makespan_cost * (episode.makespan / episode.scale)

    episode.free_at[machine], episode.set_up_for[machine] = end, episode.family[job]
    episode.machines_left[job] = 0
    for other in range(episode.num_machines):
        episode.jobs_left[other] -= episode.working[other] & (episode.time_on[job, other] > 0)


@inlined
def _find_asking(episode: Episode) -> None:
    """Find the next machine to ask. One that can take no pending job retires without asking."""
    episode.asking = parallel.first_free(episode)
    while episode.num_pending > 0 and episode.jobs_left[episode.asking] == 0:
        parallel.retire(episode)
        episode.asking = parallel.first_free(episode)


@inlined
def _retire(episode: Episode) -> None:
    machine = episode.asking
    for job in range(episode.num_jobs):
        episode.machines_left[job] -= episode.pending[job] & (episode.time_on[job, machine] > 0)
    episode.jobs_left[machine] = 0
    parallel.retire(episode)
