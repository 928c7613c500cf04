"""Writing the rows of the actions and of the state."""

from typing import NamedTuple

import numpy as np

from sched_env.core.problem import Episode
from sched_env.engine.jit import inlined, keep_compact
from sched_env.engine.observing import EIGHTS, FOURS, HALVES, PAIRS, QUARTERS, squash_all, write
from sched_env.engine.parallel import NEVER
from sched_env.engine.placing import num_placed
from sched_env.problems.job_shop.features.columns import Action, State
from sched_env.problems.job_shop.features.outlook import Outlook
from sched_env.problems.job_shop.features.workload import expected_work, lateness_cost
from sched_env.problems.job_shop.transition import actions_per_job, next_operation
from sched_env.shops.kernels.placing import setup_before
from sched_env.shops.model.routes import NO_MACHINE

_STEPS_AHEAD = 12
"""The features look at so many of a job's later steps."""


class _Elsewhere(NamedTuple):
    """The best that an operation's other alternatives offer. With none, these are its own."""

    time: float
    price: float
    end: float
    load_end: float


class _Step(NamedTuple):
    wait: float
    time: float
    scarcity: float


_NO_STEP = _Step(0.0, 0.0, 0.0)


class _Route(NamedTuple):
    """What a job meets in its later steps."""

    next: _Step
    second: _Step
    waits: float
    feeds: float
    scarce_work: float


@inlined
def write_actions(episode: Episode, rows: np.ndarray, ahead: Outlook) -> None:
    keep_compact()
    width = actions_per_job(episode)
    for job in range(episode.num_jobs):
        for alternative in range(width):
            if episode.mask[job * width + alternative]:
                row = rows[job * width + alternative]
                write(row, _action(episode, job, alternative, ahead))
                squash_all(row, len(row))


@inlined
def _action(episode: Episode, job: int, alternative: int, ahead: Outlook) -> Action:
    operation, per_time = next_operation(episode, job), 1 / episode.mean_time
    machine, time = episode.machine[operation, alternative], episode.time[operation, alternative]
    start, end = episode.next_start[job, alternative], episode.next_end[job, alternative]
    work = episode.work_from[operation]
    work_after = work - episode.usual_time[operation]
    others, route = _elsewhere(episode, job, alternative), _route(episode, job, end)

    load_end = _load_end_with(episode, job, alternative)
    job_slack, machine_slack = ahead.finish - end - work_after, ahead.finish - load_end
    is_first = work == episode.most_work[machine]
    rival_work = episode.second_most_work[machine] if is_first else episode.most_work[machine]
    for_makespan, for_due_dates = episode.makespan_cost > 0, lateness_cost(episode) > 0
    due_slack = episode.due_date[job] - end - work_after
    weight, urgency = _weight_and_urgency(episode, job, due_slack, work_after)
    return Action(
        delay=(start - ahead.now) * per_time * HALVES,
        delay_on_machine=(start - episode.first_start[machine]) * per_time * QUARTERS,
        is_premature=(start >= ahead.first_end) & (end > ahead.first_end),
        premature_by=max(start - ahead.first_end, 0) * per_time * FOURS,
        idle=(start - episode.free_at[machine]) * per_time,
        waited=(start - episode.ready_at[job]) * per_time * PAIRS,
        length=(end - start) * per_time,
        setup=setup_before(episode, operation, machine, episode.set_up_for[machine])
        * per_time
        * HALVES,
        extra_time=max(time - others.time, 0.0) * per_time * HALVES,
        extra_price=(episode.price[machine] * time - others.price) * per_time * HALVES,
        end_against_others=(end - others.end) * per_time,
        load_against_others=(load_end - others.load_end) * per_time * PAIRS,
        choices=episode.alternative_count[operation] - 1,
        work_after=work_after / ahead.mean_work,
        job_slack=job_slack * per_time * FOURS * for_makespan,
        job_slack_share=job_slack / ahead.horizon * HALVES * for_makespan,
        lead=(work - rival_work) * per_time * PAIRS * for_makespan,
        due_slack=due_slack * per_time * FOURS * for_due_dates,
        due_slack_share=due_slack / (work + episode.mean_time) * for_due_dates,
        weight=weight,
        urgency_over_length=urgency * episode.mean_time / (end - start + 1),
        urgency_over_work=urgency * ahead.mean_work / (work + 1),
        machine_slack=machine_slack * per_time * FOURS,
        machine_slack_share=machine_slack / ahead.horizon * QUARTERS,
        backlog=(episode.backlog_end[machine] - end) * per_time * PAIRS,
        next_wait=route.next.wait * per_time,
        next_time=route.next.time * per_time,
        next_scarcity=route.next.scarcity,
        second_wait=route.second.wait * per_time * PAIRS,
        second_scarcity=route.second.scarcity,
        waits=route.waits * per_time * FOURS,
        feeds=route.feeds * HALVES,
        scarce_work=route.scarce_work * per_time * PAIRS,
    )


@inlined
def _load_end_with(episode: Episode, job: int, alternative: int) -> float:
    """Return when the machine would end all its work, if it took the job's next operation now."""
    operation = next_operation(episode, job)
    load = episode.load[episode.machine[operation, alternative]]
    return (
        episode.next_end[job, alternative] + load - expected_work(episode, operation, alternative)
    )


@inlined
def _elsewhere(episode: Episode, job: int, own: int) -> _Elsewhere:
    operation = next_operation(episode, job)
    time = price = end = load_end = float(NEVER)
    has_choice = episode.share[operation, own] < 1
    for alternative in range(episode.alternative_count[operation]):
        machine = episode.machine[operation, alternative]
        if machine != NO_MACHINE and (alternative != own or not has_choice):
            time = min(time, episode.time[operation, alternative])
            price = min(price, episode.price[machine] * episode.time[operation, alternative])
            end = min(end, episode.next_end[job, alternative])
            load_end = min(load_end, _load_end_with(episode, job, alternative))
    return _Elsewhere(time, price, end, load_end)


@inlined
def _route(episode: Episode, job: int, end: int) -> _Route:
    """Follow the job through the backlogs of its later machines, from the end of this step."""
    first = next_operation(episode, job) + 1
    after = min(episode.first_operation[job] + episode.route_length[job], first + _STEPS_AHEAD)
    next_step = _step(episode, first, float(end)) if first < after else _NO_STEP
    arrival = end + max(next_step.wait, 0.0) + next_step.time
    second_step = _step(episode, first + 1, arrival) if first + 1 < after else _NO_STEP
    arrival, feeds, scarce_work, travel = float(end), 0.0, 0.0, 0.0
    for operation in range(np.uint64(first), np.uint64(after)):  # Unsigned indices are quicker.
        machine, time = np.uint64(episode.likely_machine[operation]), episode.usual_time[operation]
        start = max(arrival, episode.backlog_end[machine])
        scarce_work += episode.scarcity[machine] * time
        feeds += episode.scarcity[machine] * time / (episode.mean_time + start - end)
        arrival, travel = start + time, travel + time
    return _Route(next_step, second_step, arrival - end - travel, feeds, scarce_work)


@inlined
def _step(episode: Episode, operation: int, arrival: float) -> _Step:
    likely = episode.likely_machine[operation]
    backlog_end = episode.backlog_end[likely]
    for alternative in range(episode.alternative_count[operation] if episode.flexibility else 0):
        machine = episode.machine[operation, alternative]
        if machine != NO_MACHINE:
            backlog_end = min(backlog_end, episode.backlog_end[machine])
    return _Step(backlog_end - arrival, episode.usual_time[operation], episode.scarcity[likely])


@inlined
def _weight_and_urgency(
    episode: Episode, job: int, due_slack: float, work_after: float
) -> tuple[float, float]:
    """Return what a delay of the job costs at most and is likely to cost, against a usual job."""
    certain, if_late = episode.completion_cost + episode.flow_cost, lateness_cost(episode)
    if episode.mean_weight * (certain + if_late) == 0:
        return 0.0, 0.0
    weight = episode.weight[job] / episode.mean_weight
    margin = max(due_slack, 0.0) / (work_after + 2 * episode.mean_time)
    at_stake = episode.tardiness_cost if due_slack < 0 else if_late / (1 + margin * margin)
    return weight, weight * (certain + at_stake) / (certain + if_late)


@inlined
def write_state(episode: Episode, row: np.ndarray, ahead: Outlook) -> None:
    placed, per_cost = num_placed(episode), 1 / episode.time_cost if episode.time_cost else 0.0
    state = State(
        progress=placed / (episode.num_operations - placed),
        horizon=ahead.horizon / episode.mean_time * EIGHTS,
        jobs_per_machine=episode.num_pending / episode.num_machines * PAIRS,
        jobs_slack=(ahead.finish - ahead.jobs_end) / ahead.horizon * QUARTERS,
        machines_slack=(ahead.finish - ahead.machines_end) / ahead.horizon * QUARTERS,
        flexibility=episode.flexibility,
        makespan_share=episode.makespan_cost / episode.num_jobs * per_cost,
        lateness_share=episode.mean_weight * lateness_cost(episode) * per_cost,
        setup_share=episode.setup_cost * per_cost,
        has_setups=episode.with_setups,
    )
    write(row, state)
