"""The features of each waiting operation and of the state, before they are squashed."""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.observing import EIGHTS, FOURS, HALVES, PAIRS, THIRDS, write
from sched_env.problems.dynamic_job_shop.features import outlook
from sched_env.problems.dynamic_job_shop.features.columns import Job, State
from sched_env.problems.dynamic_job_shop.features.outlook import Queue, Shop, Units
from sched_env.problems.dynamic_job_shop.routing import later_stage
from sched_env.shops.kernels.placing import setup_before
from sched_env.shops.model.routes import NO_MACHINE

_STEPS_AHEAD = 12
"""The features look at so many of a job's later steps."""


class _Step(NamedTuple):
    time: float
    wait: float
    excess_load: float
    arriving: float


class _Route(NamedTuple):
    """Sums over a job's later steps."""

    backlog: float
    delay: float
    loaded_work: float
    feeds: float


class _Elsewhere(NamedTuple):
    later: float
    longer: float
    backlog: float


@inlined
def write_ratios(episode: Episode, jobs: np.ndarray, state: np.ndarray) -> None:
    keep_compact()
    units = outlook.units_of(episode)
    shop, queue = outlook.survey_machines(episode, units), outlook.survey_queue(episode, units)
    for place in range(episode.queue_length):
        write(jobs[place], _job(episode, place, units, queue))
    write(state, _state(episode, units, shop, queue))


@inlined
def _job(episode: Episode, place: int, units: Units, queue: Queue) -> Job:
    job, length, per_time = episode.queue_job[place], episode.length[place], units.per_time
    steps, work_after = episode.queue_remaining_steps[place], episode.work_after[job] * per_time
    setup, weight = episode.queue_setup[place], episode.queue_weight[place] * units.per_weight
    next_step = _step(episode, job, 1, length, units)
    second_step = _step(episode, job, 2, length + next_step.time, units)
    route, elsewhere = _route(episode, place, units), _elsewhere(episode, place, units)
    is_dated = units.steady_share < 1
    slack = (episode.queue_due_in[place] * per_time - length - work_after) * is_dated
    own_work = episode.queue_processing_time[place] * per_time
    family_work = episode.family_work[episode.queue_family[place]] - own_work
    return Job(
        length=length,
        setup=setup * per_time * THIRDS,
        family_work=family_work * PAIRS * (setup > 0),
        weight=weight,
        ratio=(episode.log_ratio[place] - queue.best_ratio) * PAIRS,
        index=(episode.log_index[place] - queue.best_index) * PAIRS,
        slack=slack * EIGHTS,
        slack_over_work=slack / (length + work_after) * PAIRS,
        slack_per_step=slack / steps * PAIRS,
        slack_after_backlogs=(slack - route.backlog / 2) * EIGHTS * is_dated,
        slack_over_queue=slack / (1 + episode.backlog[episode.asking]),
        delay_cost=weight * episode.urgency[place] * HALVES,
        work_after=work_after * FOURS,
        steps_after=(steps - 1) * FOURS,
        is_last=steps == 1,
        next_time=next_step.time,
        next_wait=next_step.wait * PAIRS,
        next_waiting=episode.queue_next_queue_length[place] * FOURS,
        next_arriving=next_step.arriving,
        next_load=next_step.excess_load * HALVES,
        second_time=second_step.time,
        second_wait=second_step.wait * PAIRS,
        second_load=second_step.excess_load * HALVES,
        later_backlog=route.backlog * EIGHTS * PAIRS,
        later_delay=route.delay * EIGHTS * PAIRS,
        loaded_work=route.loaded_work,
        feeds=route.feeds * HALVES,
        choices=episode.queue_alternatives[place] - 1,
        later_elsewhere=elsewhere.later * HALVES,
        longer_elsewhere=elsewhere.longer * THIRDS,
        backlog_elsewhere=elsewhere.backlog * PAIRS,
    )


@inlined
def _step(episode: Episode, job: int, steps_on: int, arrival: float, units: Units) -> _Step:
    machine, time, _ = later_stage(episode, job, steps_on)
    if machine == NO_MACHINE:
        return _Step(0.0, 0.0, 0.0, 0.0)
    wait, load = episode.backlog[machine] - arrival, episode.load[machine]
    return _Step(time * units.per_time, wait, load - 1, episode.arriving[machine])


@inlined
def _route(episode: Episode, place: int, units: Units) -> _Route:
    backlog = delay = loaded_work = feeds = travel = 0.0
    for steps_on in range(1, min(episode.queue_remaining_steps[place], _STEPS_AHEAD + 1)):
        machine, ticks, _ = later_stage(episode, episode.queue_job[place], steps_on)
        time, ahead, load = ticks * units.per_time, episode.backlog[machine], episode.load[machine]
        backlog, delay = backlog + ahead, delay + ahead * time
        loaded_work += time * (load - 1)
        feeds += time * load / (1 + travel + ahead + episode.arriving[machine]) ** 2
        travel += time + ahead / 4
    return _Route(backlog, delay, loaded_work, feeds)


@inlined
def _elsewhere(episode: Episode, place: int, units: Units) -> _Elsewhere:
    operation, length = episode.operation[episode.queue_job[place]], episode.length[place]
    best, is_found = _Elsewhere(0.0, 0.0, 0.0), False
    for alternative in range(episode.alternative_count[operation]):
        machine = episode.machine[operation, alternative]
        if machine != episode.asking:
            setup = setup_before(episode, operation, machine, episode.set_up_for[machine])
            longer = (episode.time[operation, alternative] + setup) * units.per_time - length
            later = episode.free_in[machine] + longer
            if not is_found or later < best.later:
                best, is_found = _Elsewhere(later, longer, episode.backlog[machine]), True
    return best


@inlined
def _state(episode: Episode, units: Units, shop: Shop, queue: Queue) -> State:
    asking, time_cost = episode.asking, outlook.time_cost(episode, units.time) or 1.0
    rival_in, rival_index = outlook.rival(episode, units, queue)
    return State(
        queue_length=(episode.num_waiting[asking] - 1) * FOURS,
        backlog=episode.backlog[asking] * FOURS,
        load=(episode.load[asking] - 1) * HALVES,
        arriving=episode.arriving[asking],
        mean_backlog=shop.mean_backlog * FOURS,
        jobs_per_machine=episode.num_in_shop / episode.num_machines * FOURS,
        idle_share=shop.idle_share * THIRDS,
        queue_delay_cost=queue.delay_cost * PAIRS,
        mean_setup=queue.setups / episode.queue_length * THIRDS,
        rival_in=rival_in * HALVES,
        rival_index=rival_index * PAIRS,
        waits=episode.waits[asking] * FOURS,
        flow_share=units.steady_share,
        late_jobs_share=episode.late_jobs_cost * episode.scale * units.per_time / time_cost,
        setup_share=episode.setup_cost / time_cost,
    )
