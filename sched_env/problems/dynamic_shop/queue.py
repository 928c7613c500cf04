"""The queue: the waiting jobs that a policy sees, in the order of their arrival.

When the queue is full, later jobs wait where the policy cannot see them. They enter in order of
arrival.
"""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.shops.kernels.placing import setup_before, setup_table


@inlined
def arrive(episode: Episode, job: int) -> None:
    episode.num_beyond += 1
    _admit(episode)


@inlined
def _admit(episode: Episode) -> None:
    keep_compact()
    if episode.num_beyond > 0 and episode.queue_length < len(episode.queue_job):
        job = episode.arrival_order[episode.num_arrived - episode.num_beyond]
        _show(episode, episode.queue_length, job)
        episode.queue_length += 1
        episode.num_beyond -= 1


@inlined
def remove(episode: Episode, place: int) -> None:
    """Take a job out of the queue, and update the setups on the machine that took it."""
    last = episode.queue_length = episode.queue_length - 1
    for each in range(place, last):
        _move_up(episode, each + 1)
    asking = episode.asking
    setups = episode.setup_time[setup_table(episode, asking), episode.set_up_for[asking]]
    for each in range(last):
        episode.queue_setup_on[each, asking] = setups[episode.queue_family[each]]
    episode.queue_processing_time[last] = episode.queue_weight[last] = 0
    episode.queue_release_date[last] = episode.queue_due_date[last] = 0
    episode.queue_family[last] = episode.queue_job[last] = 0
    for machine in range(episode.num_machines):
        episode.queue_time_on[last, machine] = episode.queue_setup_on[last, machine] = 0
    _admit(episode)


@inlined
def _move_up(episode: Episode, place: int) -> None:
    episode.queue_job[place - 1] = episode.queue_job[place]
    episode.queue_processing_time[place - 1] = episode.queue_processing_time[place]
    episode.queue_weight[place - 1] = episode.queue_weight[place]
    episode.queue_release_date[place - 1] = episode.queue_release_date[place]
    episode.queue_due_date[place - 1] = episode.queue_due_date[place]
    episode.queue_family[place - 1] = episode.queue_family[place]
    for machine in range(episode.num_machines):
        episode.queue_time_on[place - 1, machine] = episode.queue_time_on[place, machine]
        episode.queue_setup_on[place - 1, machine] = episode.queue_setup_on[place, machine]


@inlined
def _show(episode: Episode, place: int, job: int) -> None:
    episode.queue_job[place] = job
    episode.queue_processing_time[place] = episode.processing_time[job]
    episode.queue_weight[place] = episode.weight[job]
    episode.queue_release_date[place] = episode.release_date[job]
    episode.queue_due_date[place] = episode.due_date[job]
    episode.queue_family[place] = episode.family[job]
    for machine in range(episode.num_machines):
        episode.queue_time_on[place, machine] = episode.time_on[job, machine]
        episode.queue_setup_on[place, machine] = setup_before(
            episode, job, machine, episode.set_up_for[machine]
        )


@inlined
def has_job_for(episode: Episode, machine: int) -> bool:
    for place in range(episode.queue_length):  # noqa: SIM110 (numba has no generators here)
        if episode.queue_time_on[place, machine] > 0:
            return True
    return False


@inlined
def mean_estimate(episode: Episode, machine: int) -> int:
    """Return the mean time of the waiting jobs that the machine can take, or 0 if there is none."""
    total = count = 0
    for place in range(episode.queue_length):
        total += episode.queue_time_on[place, machine]
        count += episode.queue_time_on[place, machine] > 0
    return total // max(count, 1)
