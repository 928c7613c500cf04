"""The rules of JobShop-v0: an action puts a job's next operation last on one of its machines."""

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.placing import add_cost, place, place_operation
from sched_env.shops.kernels.costs import job_cost, opening_cost
from sched_env.shops.kernels.placing import NO_FAMILY, Run, run_after
from sched_env.shops.model.routes import NO_MACHINE

NO_OPERATION = -1

PROGRESS = {
    "next_step": "int[jobs]",
    "ready_at": "time[jobs]",  # The release date, and then the end of the job's last operation.
    "free_at": "time[machines]",
    "set_up_for": "int[machines]",
    "last_operation": "int[machines]",
    "placed_on": "int[operations]",
    "placed_after": "int[operations]",  # The operation before it on its machine.
    "end": "time[operations]",
    "last_placed": "int",
    "makespan": "time",
    "first_release": "time",
    "cycle_at_first_release": "time",  # How far the cycle of the stops has come by then.
}
MOMENTS = (
    *("release_date", "due_date", "single_from", "single_to"),
    *("ready_at", "free_at", "end", "makespan"),
)


@inlined
def reset(episode: Episode) -> None:
    keep_compact()
    episode.first_release = episode.release_date[0]
    for job in range(episode.num_jobs):
        episode.ready_at[job] = episode.release_date[job]
        episode.first_release = min(episode.first_release, episode.release_date[job])
    episode.cycle_at_first_release = episode.first_release % max(episode.cycle, 1)
    for machine in range(episode.num_machines):
        episode.set_up_for[machine], episode.last_operation[machine] = NO_FAMILY, NO_OPERATION
    for operation in range(episode.num_operations):
        episode.placed_on[operation], episode.placed_after[operation] = NO_MACHINE, NO_OPERATION


@inlined
def actions_per_job(episode: Episode) -> int:
    """Return the most alternatives that the environment has room for."""
    return episode.machine.shape[1]


@inlined
def next_operation(episode: Episode, job: int) -> int:
    return episode.first_operation[job] + episode.next_step[job]


@inlined
def next_run(episode: Episode, job: int, alternative: int) -> Run:
    """Return when the job's next operation would run, if it took this alternative now."""
    operation = next_operation(episode, job)
    machine, time = episode.machine[operation, alternative], episode.time[operation, alternative]
    set_up_for, free_at = episode.set_up_for[machine], episode.free_at[machine]
    return run_after(episode, operation, machine, set_up_for, free_at, episode.ready_at[job], time)


@inlined
def legal_actions(episode: Episode, mask: np.ndarray) -> None:
    for job in range(episode.num_jobs):
        if episode.pending[job]:
            operation, first = next_operation(episode, job), job * actions_per_job(episode)
            for alternative in range(episode.alternative_count[operation]):
                mask[first + alternative] = episode.machine[operation, alternative] != NO_MACHINE


@inlined
def transition(episode: Episode, action: int) -> None:
    job, alternative = divmod(action, actions_per_job(episode))
    operation = next_operation(episode, job)
    machine = episode.machine[operation, alternative]
    start, end, setup = next_run(episode, job, alternative)

    add_cost(episode, opening_cost(episode, episode.set_up_for[machine]))
    add_cost(episode, episode.setup_cost * setup)
    episode.next_step[job] += 1
    if episode.next_step[job] < episode.route_length[job]:
        place_operation(episode, job, machine, start, end)
    else:
        place(episode, job, machine, start, end)
        add_cost(episode, job_cost(episode, job, end))
    episode.makespan = max(episode.makespan, end)
    episode.objective += episode.makespan_cost * (episode.makespan / episode.scale)

    episode.ready_at[job] = episode.free_at[machine] = episode.end[operation] = end
    episode.set_up_for[machine] = episode.family[operation]
    episode.placed_on[operation] = machine
    episode.placed_after[operation] = episode.last_operation[machine]
    episode.last_operation[machine] = episode.last_placed = operation
