"""Filling the fields that show the shop to the asking machine."""

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.observing import clear
from sched_env.engine.parallel import NEVER
from sched_env.problems.dynamic_job_shop import queues, routing
from sched_env.shops.kernels.placing import setup_before
from sched_env.shops.kernels.timing import has_stops, next_stop
from sched_env.shops.model.routes import NO_MACHINE


@inlined
def show(episode: Episode) -> None:
    """Show the first operations of the asking machine's queue, and the times of all machines."""
    keep_compact()
    waiting, job = episode.num_waiting[episode.asking], episode.first_waiting[episode.asking]
    episode.queue_length = min(waiting, len(episode.queue_job))
    episode.num_beyond = waiting - episode.queue_length
    for place in range(episode.queue_length):
        _show_operation(episode, place, job)
        _show_later_steps(episode, place, job)
        job = queues.behind(episode, job, episode.asking)
    episode.time_in_cycle = episode.now % episode.cycle if episode.cycle else 0
    for machine in range(episode.num_machines):
        _show_machine(episode, machine)


@inlined
def _show_operation(episode: Episode, place: int, job: int) -> None:
    machine, operation, now = episode.asking, episode.operation[job], episode.now
    time = episode.time[operation, queues.alternative_on(episode, job, machine)]
    setup = setup_before(episode, operation, machine, episode.set_up_for[machine])
    episode.queue_job[place] = job
    episode.queue_processing_time[place] = time
    episode.queue_setup[place] = setup
    episode.queue_family[place] = episode.family[operation]
    episode.queue_weight[place] = episode.weight[job]
    episode.queue_due_in[place] = episode.due_date[job] - now
    episode.queue_age[place] = now - episode.release_date[job]
    episode.queue_waited[place] = now - episode.ready_at[job]
    episode.queue_alternatives[place] = episode.alternative_count[operation]
    episode.queue_remaining_work[place] = time + episode.work_after[job]


@inlined
def _show_later_steps(episode: Episode, place: int, job: int) -> None:
    steps, stage = routing.steps_after(episode, job), routing.later_stage(episode, job, 1)
    is_last = stage.machine == NO_MACHINE
    episode.queue_remaining_steps[place] = steps + 1
    episode.queue_next_machine[place] = stage.machine
    episode.queue_next_time[place] = stage.time
    episode.queue_next_queue_work[place] = stage.work_ahead
    episode.queue_next_queue_length[place] = 0 if is_last else episode.num_waiting[stage.machine]
    work_on, first = episode.queue_later_work_on[place], episode.operation[job] + 1
    clear(work_on)
    for operation in range(first, first + steps):
        for alternative in range(episode.alternative_count[operation]):
            machine = episode.machine[operation, alternative]
            work_on[machine] += queues.share(episode, operation, alternative)


@inlined
def _show_machine(episode: Episode, machine: int) -> None:
    now = episode.now
    episode.broken_for[machine] = (now - episode.broken_since[machine]) * episode.broken[machine]
    episode.waits_for[machine] = max(episode.waits_until[machine] - now, 0)
    if has_stops(episode, machine):
        start, end = next_stop(episode, machine, now)
        episode.stop_in[machine] = max(start - now, 0) if start < NEVER else 0
        episode.stop_ends_in[machine] = end - now if start < NEVER else 0
